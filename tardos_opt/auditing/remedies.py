"""What would fix an unproven scheme: another threshold, or a greater length."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from tardos_opt.auditing.subject import either
from tardos_opt.certify import Certificate
from tardos_opt.errors import UnmetError
from tardos_opt.families import family_of
from tardos_opt.families.proofs import edge, first_proven, prove
from tardos_opt.plan import pick_threshold
from tardos_opt.requirement import Bounds, Requirement
from tardos_opt.scheme import Scheme


@dataclass(frozen=True)
class Remedy:
    """A length with which the same scheme proves the targets that are named in `proves`.

    Every threshold from `Z_min` to `Z_max` does so; None is an open end. `Z` is one of them,
    and `bounds` are certified for it. A share of the code that must leak stays the same.
    """

    m: int
    Z: float
    bounds: Bounds
    proves: tuple[str, ...]
    Z_min: float | None = None
    Z_max: float | None = None


def _edge_threshold(scheme: Scheme, m: int, requirement: Requirement, target: str) -> float | None:
    found = edge(scheme, m, requirement, target) if getattr(requirement, target) else None
    return found.Z if found else None


def _with_range(
    scheme: Scheme, m: int, requirement: Requirement, known: Certificate | None
) -> Iterator[tuple[Remedy, Certificate]]:
    """At length m: a remedy for both targets if there is one, or else for one of them.

    `known` proves both at this length, if that was found before.
    """
    low = _edge_threshold(scheme, m, requirement, "eps1")
    high = _edge_threshold(scheme, m, requirement, "eps2")
    if known:
        low = min(known.Z, either(low, known.Z))
        high = max(known.Z, either(high, known.Z))

    proves: tuple[str, ...]
    if low is not None and high is not None and low <= high:
        proves = ("eps1", "eps2")
        middle = pick_threshold(scheme, low, high) if low < high else low
        Z = min(max(middle, low), high)
    elif low is not None:
        proves = ("eps1",)
        Z = low
        high = None
    elif high is not None:
        proves = ("eps2",)
        Z = high
    else:
        return
    found = known or prove(scheme, m, Z, requirement)
    if set(proves).isdisjoint(found.unproven(requirement)):
        yield Remedy(m, found.Z, found.bounds(requirement), proves, low, high), found


def least_length(
    scheme: Scheme, requirement: Requirement, near: Certificate | None = None
) -> Certificate | None:
    """At the least length at which a scheme proves both targets; None if none was found."""
    with suppress(UnmetError):
        if plan := family_of(scheme).shortest(requirement, near):
            return first_proven(plan, requirement)
    return None


def remedies_for(
    failed: Certificate, requirement: Requirement
) -> Iterator[tuple[Remedy, Certificate]]:
    """Other thresholds at the same length and, if none proves all, the shortest longer code."""
    scheme = failed.scheme
    unproven = set(failed.unproven(requirement))
    for remedy, found in _with_range(scheme, failed.m, requirement, None):
        if unproven & set(remedy.proves):
            yield remedy, found
        if not found.unproven(requirement):
            return
    if (
        requirement.eps1
        and requirement.eps2
        and (longer := least_length(scheme, requirement, failed))
    ):
        yield from _with_range(scheme, longer.m, requirement, longer)
