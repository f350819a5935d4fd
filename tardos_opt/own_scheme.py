"""A user's biases and score function, as the table of whole numbers that is certified."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import product
from numbers import Real
from typing import Any

from tardos_opt import limits
from tardos_opt.errors import InputError
from tardos_opt.messages import quoted
from tardos_opt.scheme import UNIT, Discrete, ScoreTable, require_list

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


def _medians(quantile: Callable[[Any], Any], points: int | None) -> list[float]:
    count = limits.BIASES.check("points", _USUAL_POINTS if points is None else points)
    try:
        return [float(p) for p in quantile([(k + 0.5) / count for k in range(count)])]
    except (TypeError, ValueError) as error:
        remedy = "freeze it with its parameters, like beta(0.5, 0.5)"
        raise InputError("the distribution", f"has no quantiles ({error}): {remedy}") from None


def _in_units(p: float) -> int:
    units = round(limits.Span(0, 1).check("each bias", p) * UNIT)
    if not 0 < units < UNIT:
        raise InputError("each bias", f"must be at least 2^-32 from 0 and 1, not {p}: cut it off")
    return units


def _whole_weights(weights: Sequence[float]) -> list[int]:
    """They sum to UNIT. The heaviest takes up the rounding."""
    total = math.fsum(weights)
    if not total:
        raise InputError("weights", "are all 0: give some bias a chance")
    whole = [round(weight / total * UNIT) for weight in weights]
    whole[whole.index(max(whole))] += UNIT - sum(whole)
    return whole


def tabulate_biases(biases: Any, weights: Iterable[float] | None, points: int | None) -> Discrete:
    """The distinct biases in rising order, with their chances. Raises InputError."""
    if quantile := getattr(biases, "ppf", None) or getattr(biases, "icdf", None):
        if weights is not None:
            raise InputError("weights", "are for a list of biases: drop them")
        listed = _medians(quantile, points)
    elif points is not None:
        raise InputError("points", "is for a distribution: drop it")
    else:
        listed = limits.CODE_LENGTH.listed("biases", biases)
    given = (1,) * len(listed) if weights is None else require_list("weights", weights)
    if len(given) != len(listed):
        raise InputError("weights", f"must have one entry per bias, {len(listed)} in all")

    merged: dict[int, float] = defaultdict(float)
    for p, weight in zip(listed, given, strict=True):
        merged[_in_units(p)] += limits.Span(0, 1e300).check("each weight", weight)
    units = sorted(merged)
    whole = _whole_weights([merged[p] for p in units])
    kept = [(p / UNIT, weight / UNIT) for p, weight in zip(units, whole, strict=True) if weight]
    return Discrete(*zip(*kept, strict=True))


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
) -> ScoreTable:
    """The scores times one factor, in whole numbers. Raises InputError."""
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

    return ScoreTable(*((line(y, 0), line(y, 1)) for y in (0, 1, None)))
