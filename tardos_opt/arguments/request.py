"""The parts of a request, each declared once.

Each field below is one part, and its `Option` holds its help and its limit. From that one
declaration come the argument of a function, the flag of a command and the column of a sheet. The
classes group the parts, so that each function can name the groups that it takes.
"""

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
_TUNING = "For one method only"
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
    """A user gives a whole number of works. A saved recipe gives a fraction.

    That fraction is the positions that must leak, divided by the positions of one work.
    """
    if isinstance(value, Fraction) and 0 < value <= limits.WORKS.high:
        return value
    return limits.WORKS.check(name, value)


def _numbers_or_path(name: str, text: str, mark: Mark | None) -> list[float] | str:
    """A list of numbers, or else a path. Text that starts like a number must be a list."""
    try:
        return read_numbers(name, text, mark)
    except InputError:
        if text != "-" and not os.path.lexists(text) and text[:1] in "0123456789.":
            raise
        return text


class _LargestCoalition(TypedDict, total=False):
    """The size of the coalition. It has a class of its own, so that it comes first."""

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
            "With chosen, the colluders decide which bits are flipped or lost, and the two rates "
            "say what share of the code that may be at most.",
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
    """The parts of a requirement that `check` and `simulate` can test on an existing code."""


class CodeKind(TypedDict, total=False):
    """The kind of code that is planned: for clips, for a series, or over more symbols."""

    leaked: Annotated[
        Fraction | Leaked | None,
        Option(
            "The least part that leaks: a share such as 25%, a time such as 10min, or a count of "
            f"positions if m is given. The positions must be {UNRELATED}.",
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
            "Plan a series of works, of which this many must leak. Their evidence adds up.",
            NEEDS,
            span=limits.WORKS,
            parse=_works,
            label="leaked works",
        ),
    ]
    q: Annotated[
        float | None,
        Option(
            "How many symbols a position can hold; 2 by default. With more, the colluders are "
            "assumed to write only symbols that they hold.",
            NEEDS,
            span=limits.SYMBOLS,
            usual=2,
            titles=("symbols", "variants", "alphabet size"),
            label="alphabet size",
            latex="q",
        ),
    ]


class Needs(Targets, CodeKind, total=False):
    """All the parts from which a `Requirement` is made."""


class TuningParts(TypedDict, total=False):
    """The options that only one method reads, such as the search of the method paper."""

    search: Annotated[
        str | None,
        Option(
            "The search that the method paper uses; exact by default.", _TUNING, "NAME", SEARCHES
        ),
    ]
    trials: Annotated[
        int | None,
        Option(
            "How many points the optuna or random search tries; 300 or 1e6 by default.",
            _TUNING,
            span=limits.TRIALS["random"],
        ),
    ]
    seed: Annotated[
        int | None,
        Option("The seed of the optuna or random search; 0 by default.", _TUNING, span=limits.SEED),
    ]
    tau: Annotated[
        float | None,
        Option(
            "The method gaussian takes the cutoff tau / c0. By default tau is 1/300.",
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
            "For a whole requirement, find the highest such error rate, the smallest leak, or the "
            "fewest leaked works that the bits allow.",
            NEEDS,
            "NAME",
            _FINDABLE,
            parse=lambda name, text: limits.choice(name, str(text).replace("_", "-"), _FINDABLE),
        ),
    ]


class Payload(Sought, total=False):
    """The parts of a question to `fit` that are not part of the requirement."""

    fill: Annotated[
        bool,
        Option(
            "Use all m positions. The spare ones lower both chances of error.",
            NEEDS,
            "",
            usual=False,
        ),
    ]


class PlayingTime(TypedDict, total=False):
    """How positions turn into time, in a work such as a film or a song."""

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
    """The parts that `length` and `compare` take only by keyword."""


class Request(Needs, TuningParts, Payload, total=False):
    """One question to `length` or `fit`. It has no key for a part that has its default value."""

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
            "The distribution of the biases; arcsine by default.",
            _SCHEME,
            "NAME",
            ("arcsine", "uniform", "beta"),
        ),
    ]
    shape: Annotated[
        float | None,
        Option(
            "With the distribution beta, the biases follow Beta(shape, shape).",
            _SCHEME,
            span=limits.SHAPE,
        ),
    ]
    t: Annotated[
        float | None,
        Option(
            "The cutoff: biases lie between t and 1 - t, so 0.5 gives fair bits. If you give "
            "neither t nor m, the best cutoff is found.",
            _SCHEME,
            span=limits.Span(0, 0.5),
            example=0.01,
        ),
    ]
    clipped: Annotated[
        bool,
        Option(
            "A bias beyond the cutoff is moved to the cutoff, and not drawn again.",
            _SCHEME,
            "",
            usual=False,
        ),
    ]
    p: Annotated[
        Iterable[float] | str | os.PathLike[str] | None,
        Option(
            "A list of biases, in place of a distribution. It may be a file, which may have the "
            "columns p and weight.",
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
    """A scheme, together with the length and the threshold that are used with it."""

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
    """A code, and the targets against which `check` or `simulate` tests it."""
