"""The thresholds that a scheme's targets allow, and what would mend an unproven scheme."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from tardos_opt import limits
from tardos_opt.certify import Certificate
from tardos_opt.errors import UnmetError
from tardos_opt.plan import pick_threshold
from tardos_opt.proving import first_proven, prove
from tardos_opt.requirement import Bounds, Requirement
from tardos_opt.rounding import round_down, round_up
from tardos_opt.scheme import Scheme
from tardos_opt.search.chernoff.rates import Tuner
from tardos_opt.search.chernoff.tightening import Tightener, tighten
from tardos_opt.search.joint.search import plan_for

_SPARE = 3e-4  # in the log of a bound, so that another machine proves an edge too


@dataclass(frozen=True)
class Remedy:
    """A length with which the same scheme proves the targets that are named in `proves`.

    Every threshold from `Z_min` to `Z_max` does so; None is an open end. `Z` is one of them,
    and `bounds` are certified for it.
    """

    m: int
    Z: float
    bounds: Bounds
    proves: tuple[str, ...]
    Z_min: float | None = None
    Z_max: float | None = None


def edge(scheme: Scheme, m: int, need: Requirement, target: str) -> Certificate | None:
    """At the lowest threshold that proves eps1, or the highest that proves eps2; if there is one.

    The floats give a start, and Newton's steps on the certified bound settle it.
    """
    low, high = Tightener(scheme, need).widest(m)(m)
    Z, best = low if target == "eps1" else high, None
    if target == "eps1":  # the miss bound is not needed yet, and one colluder's is the quickest
        need = replace(need, c0=1, eps2=None)
    for attempt in range(8):
        if not abs(Z) <= limits.THRESHOLD.high:
            break
        digits = 7 + max(0, math.floor(math.log10(m)) - 6)
        if target == "eps1":
            shown = math.ceil(Z) - 1 if scheme.has_whole_scores else round_up(Z, min(digits, 15))
        else:
            shown = math.floor(Z) if scheme.has_whole_scores else round_down(Z, min(digits, 15))
        found = prove(scheme, m, shown, need)
        excess = math.log(getattr(found, target) / getattr(need, target))
        if target not in found.unproven(need):
            best = found
            if attempt or excess > -3 * _SPARE or scheme.has_whole_scores:
                break
        hint = found.beta if target == "eps2" and found.beta else found.alpha
        slope = hint.rate if target == "eps1" else -need.c0 * hint.rate
        Z += (excess + _SPARE * 2**attempt) / slope
    return best


def _with_range(
    scheme: Scheme, m: int, need: Requirement, inside: float | None
) -> Iterator[tuple[Remedy, Certificate]]:
    """At length m: one remedy for both targets if there is one, or else one for either."""
    edges = {name: edge(scheme, m, need, name) for name in ("eps1", "eps2") if getattr(need, name)}
    low, high = (found.Z if (found := edges.get(name)) else None for name in ("eps1", "eps2"))
    if inside is not None:  # known to work
        low, high = (
            min(inside, inside if low is None else low),
            max(inside, inside if high is None else high),
        )
    ranges: dict[tuple[str, ...], tuple[float | None, float | None]] = {}
    if low is not None and high is not None and low <= high:
        ranges["eps1", "eps2"] = low, high
    elif low is not None:
        ranges["eps1",] = low, None
    elif high is not None:
        ranges["eps2",] = None, high
    for names, (Z_min, Z_max) in ranges.items():
        ends = [end for end in (Z_min, Z_max) if end is not None]
        middle = pick_threshold(scheme, *ends) if ends[0] < ends[-1] else ends[0]
        Z = min(max(middle, ends[0]), ends[-1]) if inside is None else inside
        found = prove(scheme, m, Z, need)
        if not set(names) & set(found.unproven(need)):
            yield Remedy(m, Z, found.bounds(need), names, Z_min, Z_max), found


def remedies_for(failed: Certificate, need: Requirement) -> Iterator[tuple[Remedy, Certificate]]:
    """Other thresholds at the same length and, if none proves all, the shortest longer code."""
    scheme, unproven = failed.scheme, set(failed.unproven(need))
    if scheme.joint:
        with suppress(UnmetError):
            found = first_proven(plan_for(scheme, need, failed.m, failed.record), need)
            both = ("eps1", "eps2")
            yield Remedy(found.m, found.Z, found.bounds(need), both, found.Z, found.Z), found
        return
    for remedy, found in _with_range(scheme, failed.m, need, None):
        if unproven & set(remedy.proves):
            yield remedy, found
        if not found.unproven(need):
            return
    shortest = Tuner(scheme, need).shortest() if need.eps1 and need.eps2 else None
    if shortest and shortest.window.opens <= limits.LENGTH.high:
        with suppress(UnmetError):
            longer = first_proven(tighten(shortest.plan(scheme), need), need)
            yield from _with_range(scheme, longer.m, need, longer.Z)
