"""A user's biases and score function, as the table of whole numbers that is certified."""

import math
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import product
from numbers import Real
from typing import Any

from tardos_opt.errors import InputError, refuse_given
from tardos_opt.scheme import UNIT, Discrete, ScoreTable, require_list
from tardos_opt.support import limits
from tardos_opt.support.messages import quoted

_USUAL_POINTS = 64
_SCORE_BITS = 30


def _chance_of(bit: int, p: float) -> float:
    return p if bit else 1 - p


def _symmetric(y: int, x: int, p: float) -> float:
    """The score of Skoric, Katzenbeisser and Celik."""
    return (2 * y - 1) * (x - p) / math.sqrt(p * (1 - p))


_NAMED: dict[str, Callable[[int, int, float], float]] = {
    "symmetric": _symmetric,
    "asymmetric": lambda y, x, p: y * _symmetric(y, x, p),
    "interleaving": lambda y, x, p: (x == y) / _chance_of(y, p) - 1,  # Oosterwijk et al.
}


def _medians(law: Any, points: int | None) -> list[float]:
    """One bias for each of so many equally likely parts of a continuous law."""
    count = limits.BIASES.check("points", _USUAL_POINTS if points is None else points)
    quantile = getattr(law, "ppf", None) or law.icdf
    try:
        medians = [float(p) for p in quantile([(k + 0.5) / count for k in range(count)])]
    except (TypeError, ValueError) as error:
        remedy = "freeze it with its parameters, like beta(0.5, 0.5)"
        raise InputError("the distribution", f"has no quantiles ({error}): {remedy}") from None
    if _is_discrete(law, medians):
        problem = "is discrete, and its medians could leave rare biases out"
        raise InputError("the distribution", f"{problem}: give a dict of its biases and weights")
    return medians


def _is_discrete(law: Any, medians: Sequence[float]) -> bool:
    """scipy's newer laws have a `pmf` even if they are continuous, but it is then 0."""
    if not hasattr(law, "pmf"):
        return False
    with suppress(NotImplementedError):
        return not hasattr(law, "pdf") or any(law.pmf(p) > 0 for p in medians)
    return False


def _listed_law(law: Any) -> dict[float, float] | None:
    """The weight of each value of `rv_discrete(values=...)`, which may be frozen with a shift."""
    unfrozen = getattr(law, "dist", law)
    if not hasattr(unfrozen, "xk"):
        return None
    shift = law.support()[0] - min(unfrozen.xk)
    return dict(zip(unfrozen.xk + shift, unfrozen.pk, strict=True))


def _has_biases_as_labels(values: Any) -> bool:
    """Whether this is a pandas series like the one that `value_counts` gives for biases."""
    is_series = hasattr(values, "keys") and getattr(values, "ndim", None) == 1
    return is_series and all(isinstance(key, Real) and 0 < float(key) < 1 for key in values.index)


def weighted(
    argument: str, biases: Any, weights_argument: str, weights: Any
) -> tuple[Sequence[Any], Sequence[Any] | None]:
    """Listed biases, with their weights if they have any. Raises InputError.

    Either may be a mapping from each bias to its weight. The two names are for messages.
    """
    if _has_biases_as_labels(biases):
        problem = "is a series whose labels may be the biases too"
        raise InputError(argument, f"{problem}: give its to_dict(), or its to_list()")
    if isinstance(biases, Mapping):
        refuse_given({weights_argument: weights}, "excludes biases that have their own: drop it")
        return list(biases), list(biases.values())
    listed = limits.CODE_LENGTH.listed(argument, biases)
    if weights is None:
        return listed, None
    if isinstance(weights, Mapping) or _has_biases_as_labels(weights):
        by_bias = dict(weights)
        if len(by_bias) != len(listed) or any(p not in by_bias for p in listed):
            problem = "must have each listed bias once as a key, and no other"
            raise InputError(weights_argument, f"{problem}: or give a list in their order")
        return listed, [by_bias[p] for p in listed]
    limits.refuse_unordered(argument, biases)
    return listed, require_list(weights_argument, weights)


def _in_units(p: float) -> int:
    units = round(limits.Span(0, 1).check("each bias", p) * UNIT)
    if not 0 < units < UNIT:
        raise InputError("each bias", f"must be at least 2^-32 from 0 and 1, not {p}: cut it off")
    return units


def _whole_weights(weights: Sequence[float]) -> list[int]:
    """They sum to UNIT, and none is rounded to 0. The heaviest takes up the rounding."""
    total = math.fsum(weights)
    if not total:
        raise InputError("weights", "are all 0: give some bias a chance")
    whole = [max(1, round(weight / total * UNIT)) for weight in weights]
    whole[whole.index(max(whole))] += UNIT - sum(whole)
    return whole


def tabulate_biases(biases: Any, weights: Iterable[float] | None, points: int | None) -> Discrete:
    """The distinct biases in rising order, with their chances. Raises InputError."""
    biases = _listed_law(biases) or biases
    listed: Sequence[Any]
    if hasattr(biases, "ppf") or hasattr(biases, "icdf"):
        if weights is not None:
            raise InputError("weights", "are for a list of biases: drop them")
        listed = _medians(biases, points)
    elif points is not None:
        raise InputError("points", "is for a continuous distribution: drop it")
    else:
        listed, weights = weighted("biases", biases, "weights", weights)
    given = (1,) * len(listed) if weights is None else tuple(weights)
    if len(given) != len(listed):
        raise InputError("weights", f"must have one entry per bias, {len(listed)} in all")

    merged: dict[int, float] = defaultdict(float)
    for p, weight in zip(listed, given, strict=True):
        units = _in_units(p)
        if chance := limits.Span(0, 1e300).check("each weight", weight):
            merged[units] += chance
        if len(merged) > limits.BIASES.high:
            problem = f"has over {limits.BIASES.high} different values, which is the limit"
            raise InputError("the list of biases", f"{problem}: round them, or give their law")
    rising = sorted(merged)
    whole = _whole_weights([merged[p] for p in rising])
    return Discrete(tuple(p / UNIT for p in rising), tuple(weight / UNIT for weight in whole))


def _evaluate(what: str, function: Callable[..., object], **arguments: float) -> float:
    where = ", ".join(f"{name} = {value!r}" for name, value in arguments.items())
    try:
        value = function(*arguments.values())
        is_number = isinstance(value, Real) or getattr(value, "shape", None) == ()
        if is_number and math.isfinite(number := float(value)):  # type: ignore[arg-type]
            return number
    except Exception as error:
        cause = " ".join(f"{type(error).__name__}: {error}".split())
        raise InputError(what, f"fails at {where} ({cause}): fix the function") from error
    raise InputError(what, f"gives {quoted(value)} at {where}: it must give a finite number")


def tabulate_score(
    score: str | Callable[[int, int, float], float],
    unreadable: float | Callable[[int, float], float] | None,
    biases: Sequence[float],
) -> tuple[ScoreTable, float]:
    """The scores times one factor, in whole numbers; and that factor. Raises InputError."""
    function = score if callable(score) else _NAMED[limits.choice("score", score, _NAMED)]
    g: dict[tuple[int | None, int, float], float] = {}
    for x, p in product((0, 1), biases):
        for y in (0, 1):
            g[y, x, p] = _evaluate("score", function, y=y, x=x, p=p)
        if unreadable is None:
            g[None, x, p] = g[0, x, p] / 2 + g[1, x, p] / 2
        else:
            own = unreadable if callable(unreadable) else lambda x, p: unreadable
            g[None, x, p] = _evaluate("unreadable", own, x=x, p=p)

    # The factor is a power of two, so that scores such as +1 and -1 stay exact and small.
    _, exponent = math.frexp(max(map(abs, g.values())))
    whole = {entry: round(math.ldexp(value, _SCORE_BITS - exponent)) for entry, value in g.items()}
    common = math.gcd(*whole.values()) or 1

    def line(y: int | None, x: int) -> tuple[int, ...]:
        return tuple(whole[y, x, p] // common for p in biases)

    table = ScoreTable(*((line(y, 0), line(y, 1)) for y in (0, 1, None)))
    return table, math.ldexp(1 / common, min(_SCORE_BITS - exponent, sys.float_info.max_exp - 1))
