"""The parts of a request, each declared once: its limit, help, flag, column and wording."""

import os
from collections.abc import Iterable
from fractions import Fraction
from numbers import Integral
from typing import Annotated, Any, Literal, TypedDict, get_args

from tardos_opt import limits
from tardos_opt.errors import InputError
from tardos_opt.numerals import Mark, read_leaked, read_numbers
from tardos_opt.options import Option

Errors = Literal["independent", "chosen"]

SEARCHES = ("exact", *limits.TRIALS)
_FINDABLE = ("flip-rate", "erasure-rate", "leaked", "works")

NEEDS = "The requirement"
_TUNING = "For single methods"
_SCHEME = "A scheme, in place of FILE"
UNRELATED = "chosen without regard to the codewords, the biases or the detector's errors"
"""What every bound for a part of the code assumes of the positions that leak."""


def _share_or_count(name: str, value: Any) -> Fraction | float:
    """A count is an int. A share is at most 1, and is none."""
    is_count = limits.LEAKED.check(name, value) > 1 or isinstance(value, Integral)
    if is_count:
        return limits.LENGTH.check(name, value)
    return value if isinstance(value, Fraction) else float(value)


def _works(name: str, value: Any) -> Fraction | int:
    """A recipe's requirement counts them as its positions over m, which need not be whole."""
    if isinstance(value, Fraction) and 0 < value <= limits.WORKS.high:
        return value
    return limits.WORKS.check(name, value)


def _numbers_or_path(name: str, text: str, mark: Mark | None) -> list[float] | str:
    try:
        return read_numbers(name, text, mark)
    except InputError:
        if text != "-" and not os.path.lexists(text) and text[:1] in "0123456789.":
            raise
        return text


class Targets(TypedDict, total=False):
    """Who attacks, among how many, how the detector errs, and the chances of error to keep."""

    c0: Annotated[
        float | None,
        Option(
            "The largest coalition that must be caught.",
            NEEDS,
            span=limits.C0,
            titles=(
                *("c", "colluders", "max colluders", "coalition", "coalition size"),
                *("pirates", "traitors"),
            ),
            label="coalition size",
            latex="c_0",
        ),
    ]
    users: Annotated[
        float | None,
        Option(
            "The number of recipients. With eta, it takes the place of eps1.",
            NEEDS,
            span=limits.USERS,
            titles=("n", "recipients", "customers", "subscribers", "number of users"),
        ),
    ]
    eta: Annotated[
        float | None,
        Option(
            "The chance of accusing any innocent among the users.",
            NEEDS,
            span=limits.RATE,
            label="chance of accusing any innocent",
            latex=r"\eta",
        ),
    ]
    flip_rate: Annotated[
        float | None,
        Option(
            "The largest chance that the detector flips a bit.",
            NEEDS,
            span=limits.FLIP_RATE,
            usual=0,
            titles=("ber", "noise", "flip", "flips", "bit error rate", "error rate", "noise rate"),
        ),
    ]
    erasure_rate: Annotated[
        float | None,
        Option(
            "The largest chance that the detector loses a bit.",
            NEEDS,
            span=limits.ERASURE_RATE,
            usual=0,
            titles=("erasure", "erasures", "loss", "loss rate"),
        ),
    ]
    errors: Annotated[
        str | None,
        Option(
            "With chosen, the colluders place the errors, and the two rates are caps on their "
            "shares of the code.",
            NEEDS,
            "NAME",
            get_args(Errors),
            usual="independent",
        ),
    ]
    eps1: Annotated[
        float | None,
        Option(
            "The false-positive rate: the chance of accusing one given innocent.",
            NEEDS,
            span=limits.RATE,
            titles=("epsilon1",),
            label="false-positive rate",
            latex=r"\varepsilon_1",
        ),
    ]
    eps2: Annotated[
        float | None,
        Option(
            "The false-negative rate: the chance of accusing no colluder.",
            NEEDS,
            span=limits.RATE,
            titles=("epsilon2", "miss rate"),
            label="false-negative rate",
            latex=r"\varepsilon_2",
        ),
    ]


class Needs(Targets, total=False):
    """All that a `Requirement` is made from."""

    leaked: Annotated[
        Fraction | float | None,
        Option(
            "At least this much leaks: a share of the code, or where m is given, a count. The "
            f"positions must be {UNRELATED}.",
            NEEDS,
            "P%|N",
            parse=_share_or_count,
            reader=read_leaked,
            label="least leak",
        ),
    ]
    works: Annotated[
        Fraction | float | None,
        Option(
            "Plan a series, in which the evidence of so many leaked works of m bits adds up.",
            NEEDS,
            span=limits.WORKS,
            parse=_works,
            label="leaked works",
        ),
    ]
    q: Annotated[
        float | None,
        Option(
            "The symbols that a position can hold; 2 by default. With more, colluders are assumed "
            "to write one that they hold.",
            NEEDS,
            span=limits.SYMBOLS,
            usual=2,
            titles=("symbols", "variants", "alphabet size"),
            label="alphabet size",
            latex="q",
        ),
    ]


class TuningParts(TypedDict, total=False):
    """The options of single methods."""

    search: Annotated[
        str | None, Option("For the method paper; exact by default.", _TUNING, "NAME", SEARCHES)
    ]
    trials: Annotated[
        int | None,
        Option(
            "Of optuna or random; 300 or 1e6 by default.", _TUNING, span=limits.TRIALS["random"]
        ),
    ]
    seed: Annotated[int | None, Option("Their seed; 0 by default.", _TUNING, span=limits.SEED)]
    tau: Annotated[
        float | None,
        Option(
            "For the method gaussian: c0 times the cutoff; 1/300 by default.",
            _TUNING,
            span=limits.TAU,
            latex=r"\tau",
        ),
    ]


class Payload(TypedDict, total=False):
    """What `fit` is asked beside a requirement."""

    m: Annotated[
        float | None,
        Option("The bits that you have.", NEEDS, span=limits.LENGTH, label="payload", latex="m"),
    ]
    find: Annotated[
        str | None,
        Option(
            "Give a whole requirement, and get the most such noise, the smallest leak, or the "
            "fewest leaked works of a series.",
            NEEDS,
            "NAME",
            _FINDABLE,
            parse=lambda name, text: limits.choice(name, str(text).replace("_", "-"), _FINDABLE),
        ),
    ]
    fill: Annotated[
        bool,
        Option("Use exactly m positions; spare ones lower both errors.", NEEDS, "", usual=False),
    ]


class Request(Needs, TuningParts, Payload, total=False):
    """One question to `length` or `fit`. A part that is left out, or is as usual, has no key."""

    method: Annotated[Any, Option("The method that finds the code.", metavar="NAME")]


class PlayingTime(TypedDict, total=False):
    """For a work that plays, as a film does."""

    seconds_per_bit: Annotated[
        float | None,
        Option("Also show lengths as playing time.", metavar="S", span=limits.SECONDS_PER_BIT),
    ]


class SchemeParts(TypedDict, total=False):
    """A scheme that someone already runs, as they describe it to `check` and `simulate`."""

    score: Annotated[
        str | None, Option("How users are scored.", _SCHEME, "NAME", ("asymmetric", "symmetric"))
    ]
    bias: Annotated[
        str | None,
        Option(
            "The biases' law; arcsine by default.", _SCHEME, "NAME", ("arcsine", "uniform", "beta")
        ),
    ]
    shape: Annotated[
        float | None,
        Option("For beta: they follow Beta(shape, shape).", _SCHEME, span=limits.SHAPE),
    ]
    t: Annotated[
        float | None,
        Option(
            "The cutoff: biases lie between t and 1 - t. With 0.5, they are all 1/2. Without "
            "it and m, you get the best one for both targets.",
            _SCHEME,
            span=limits.Span(0, 0.5),
        ),
    ]
    clipped: Annotated[
        bool,
        Option("A draw past the cutoff is moved to it, not drawn again.", _SCHEME, "", usual=False),
    ]
    p: Annotated[
        Iterable[float] | str | os.PathLike[str] | None,
        Option(
            "A list of biases, in place of a law. Or a file of them, perhaps with the columns p "
            "and weight.",
            _SCHEME,
            "LIST|FILE",
            reader=_numbers_or_path,
        ),
    ]
    weight: Annotated[
        Iterable[float] | None,
        Option("Their chances; equal by default.", _SCHEME, "LIST", reader=read_numbers),
    ]


class CodeParts(SchemeParts, total=False):
    """With its length and threshold."""

    m: Annotated[float | None, Option("The code length.", span=limits.LENGTH)]
    Z: Annotated[
        float | None,
        Option("The threshold.", span=limits.THRESHOLD, parse=lambda _, Z: limits.threshold(Z)),
    ]
