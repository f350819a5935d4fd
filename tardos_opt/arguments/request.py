"""The parts of a request, each declared once: its limit, help, flag, column and wording."""

import os
from collections.abc import Iterable
from fractions import Fraction
from numbers import Integral
from typing import Annotated, Any, Literal, TypedDict, get_args

from tardos_opt.arguments.numerals import Mark, read_leaked, read_numbers
from tardos_opt.arguments.options import Option
from tardos_opt.arguments.playing_time import Leaked, PlayedPositions
from tardos_opt.errors import InputError
from tardos_opt.support import limits

Errors = Literal["independent", "chosen"]

SEARCHES = ("exact", *limits.TRIALS)
_FINDABLE = ("flip-rate", "erasure-rate", "leaked", "works")

NEEDS = "The requirement"
_TUNING = "For single methods"
_SCHEME = "A scheme, in place of FILE"
UNRELATED = "chosen without regard to the codewords, the biases or the detector's errors"
"""What every bound for a part of the code assumes of the positions that leak."""


def _share_or_count(name: str, value: Any) -> Fraction | float:
    """An integer is a count of positions. Any other number up to 1 is a share of the code."""
    if isinstance(value, PlayedPositions):
        return PlayedPositions(limits.LENGTH.check(name, value))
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


class _LargestCoalition(TypedDict, total=False):
    """Who attacks."""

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
            example=3,
        ),
    ]


class Deployment(TypedDict, total=False):
    """How many users there are, the chance of accusing any of them, and how the detector errs."""

    users: Annotated[
        float | None,
        Option(
            "The number of recipients. With eta, it takes the place of eps1.",
            NEEDS,
            span=limits.USERS,
            titles=("n", "recipients", "customers", "subscribers", "number of users"),
            example=1000,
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
            example=1e-3,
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


class _Rates(TypedDict, total=False):
    """The two chances of error that a code must keep."""

    eps1: Annotated[
        float | None,
        Option(
            "The false-positive rate: the chance of accusing one given innocent.",
            NEEDS,
            span=limits.RATE,
            titles=("epsilon1",),
            label="false-positive rate",
            latex=r"\varepsilon_1",
            example=1e-6,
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
            example=0.1,
        ),
    ]


class Targets(_LargestCoalition, Deployment, _Rates, total=False):
    """What `check` and `simulate` can hold any given code to."""


class CodeKind(TypedDict, total=False):
    """The kind of code that is planned: for clips, for a series, or over more symbols."""

    leaked: Annotated[
        Fraction | Leaked | None,
        Option(
            "At least this much leaks: a share of the code, a time such as 10min, or where m is "
            f"given, a count. The positions must be {UNRELATED}.",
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


class Needs(Targets, CodeKind, total=False):
    """All that a `Requirement` is made from."""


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


class Sought(TypedDict, total=False):
    """The bits that are available, and what to find for them."""

    m: Annotated[
        float | None,
        Option(
            "The bits that you have.",
            NEEDS,
            span=limits.LENGTH,
            label="payload",
            latex="m",
            example=2048,
        ),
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


class Payload(Sought, total=False):
    """What `fit` is asked beside a requirement."""

    fill: Annotated[
        bool,
        Option("Use exactly m positions; spare ones lower both errors.", NEEDS, "", usual=False),
    ]


class PlayingTime(TypedDict, total=False):
    """For a work that plays, as a film does."""

    seconds_per_bit: Annotated[
        float | None,
        Option(
            "How long one bit plays. Lengths are then also shown as times.",
            metavar="S",
            span=limits.SECONDS_PER_BIT,
        ),
    ]


class FitOptions(Needs, PlayingTime, total=False):
    """The parts that `fit` takes by keyword."""


class LengthOptions(Deployment, CodeKind, TuningParts, PlayingTime, total=False):
    """What `length` and `compare` take by keyword alone."""


class Request(Needs, TuningParts, Payload, total=False):
    """One question to `length` or `fit`. A part that is left out, or is as usual, has no key."""

    method: Annotated[Any, Option("The method that finds the code.", metavar="NAME")]


class SchemeParts(TypedDict, total=False):
    """A scheme that someone already runs, as they describe it to `check` and `simulate`."""

    score: Annotated[
        str | None,
        Option(
            "How users are scored. The interleaving score needs a list of biases, and its "
            "threshold is in the units of a table of whole numbers.",
            _SCHEME,
            "NAME",
            ("asymmetric", "symmetric", "interleaving"),
            example="symmetric",
        ),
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
            example=0.01,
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
        Option(
            "The chance of each listed bias; equal by default.",
            _SCHEME,
            "LIST",
            reader=read_numbers,
        ),
    ]


class CodeParts(SchemeParts, total=False):
    """With its length and threshold."""

    m: Annotated[float | None, Option("The code length.", span=limits.LENGTH, example=1000)]
    Z: Annotated[
        float | None,
        Option(
            "The threshold.",
            span=limits.THRESHOLD,
            parse=lambda _, Z: limits.threshold(Z),
            example=160,
        ),
    ]


class AuditedParts(CodeParts, Targets, PlayingTime, total=False):
    """A code, and the claim that `check` or `simulate` holds it to."""
