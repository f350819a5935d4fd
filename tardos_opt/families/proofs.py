"""Where the searches meet the certifier: they suggest, and it decides."""

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

from tardos_opt.certify import Certificate
from tardos_opt.errors import UnmetError
from tardos_opt.families import family_of
from tardos_opt.plan import Plan
from tardos_opt.progress import working
from tardos_opt.recipe import Recipe, require_covered
from tardos_opt.requirement import Requirement
from tardos_opt.scheme import Scheme
from tardos_opt.search.chernoff.refinement import refine
from tardos_opt.search.chernoff.smoothing import MARGIN
from tardos_opt.support import limits
from tardos_opt.support.rounding import exact, round_down, round_up

_SPARE = 3e-4  # in the log of a bound, so that another machine proves an edge too


def require_certifiable(requirement: Requirement) -> None:
    """Raise UnmetError if c0 is past the certifier's limit."""
    if requirement.c0 > requirement.most_c0:
        raise UnmetError(f"the certifier's limit is c0 = {requirement.most_c0}: lower c0")


@working("proving")
def prove(
    scheme: Scheme,
    m: int,
    Z: float,
    requirement: Requirement,
    proof: Mapping[str, object] | None = None,
    refined: bool = True,
) -> Certificate:
    """The best that the certifier proves of one length and threshold.

    The tilts in `proof` are tried only if a target is not proven without them, so that the
    same numbers get the same bounds wherever they come from. A joint test's hints are a start.
    Without `refined`, the quicker Chernoff bound is used.

    Raises:
        InputError: No proof covers this kind of scheme under the requirement's attacks.
        UnmetError: c0 is past the certifier's limit.
    """
    require_certifiable(requirement)
    require_covered(scheme, requirement)
    limits.LENGTH.check("leaked", requirement.least_leak(m))
    return family_of(scheme).prove(m, Z, requirement, proof or {}, refined)


def _attempt(plan: Plan, size: int, requirement: Requirement, refined: bool = True) -> Certificate:
    """The plan for leaks of this size."""
    m = requirement.length_for(size)
    Z = plan.threshold(size)
    tilts = dict(zip(("alpha", "beta"), plan.tilts or (), strict=False))
    return prove(plan.scheme, m, Z, requirement, plan.proof | tilts, refined)


def _first_refined(plan: Plan, chernoff: Plan, requirement: Requirement) -> Certificate | None:
    """Where the certifier proves less than the floats foresaw, aim lower by the difference."""
    aim = requirement
    for _ in range(6):
        if (m := math.ceil(plan.length)) >= math.ceil(chernoff.length):
            break
        found = _attempt(plan, m, requirement)
        if not found.unproven(requirement):
            return found
        short1 = max(0.0, math.log(found.eps1) + requirement.log1 + MARGIN)
        short2 = max(0.0, math.log(found.eps2) + requirement.log2 + MARGIN)
        aim = replace(requirement, logs=(aim.log1 + 1.2 * short1, aim.log2 + 1.2 * short2))
        plan = refine(chernoff, aim)
    return None


def first_proven(plan: Plan, requirement: Requirement, refined: bool = True) -> Certificate:
    """The plan at its own length or, if float error spoilt that, a little above it.

    Raises:
        UnmetError: No length near the plan's is proven.
    """
    if plan.chernoff:
        return _first_refined(plan, plan.chernoff, requirement) or first_proven(
            plan.chernoff, requirement
        )
    m = max(1, math.ceil(plan.length))
    for attempt in range(12):
        found = _attempt(plan, m, requirement, refined)
        if not found.unproven(requirement):
            return found
        m += max(1, round(m * 4.0**attempt * 1e-10))
        if plan.fixed or m > limits.LENGTH.high:
            break
    name, *_ = found.unproven(requirement)
    raise UnmetError(
        f"these parameters prove only {name} = {getattr(found.bounds(requirement), name)}: "
        f"raise {name}, or use another method"
    )


def _printable_threshold(scheme: Scheme, m: int, Z: float, target: str) -> float:
    """Rounded to the side that is safe for this target."""
    if scheme.has_whole_scores:
        return math.ceil(Z) - 1 if target == "eps1" else math.floor(Z)
    digits = min(15, max(7, 1 + math.floor(math.log10(m))))
    return round_up(Z, digits) if target == "eps1" else round_down(Z, digits)


def edge(scheme: Scheme, m: int, requirement: Requirement, target: str) -> Certificate | None:
    """At the lowest threshold that proves eps1, or the highest that proves eps2; if there is one.

    The floats give a start, and Newton's steps on the certified bound settle it.
    """
    window = family_of(scheme).thresholds(m, requirement)
    if window is None:
        return None
    lowest, highest = window
    Z = lowest if target == "eps1" else highest
    if target == "eps1":  # eps2 is not needed yet, and one colluder's is the quickest to bound
        requirement = replace(requirement, c0=1, eps2=None)
    best = None
    for attempt in range(8):
        if not abs(Z) <= limits.THRESHOLD.high:
            break
        found = prove(scheme, m, _printable_threshold(scheme, m, Z, target), requirement)
        excess = math.log(getattr(found, target) / getattr(requirement, target))
        if target not in found.unproven(requirement):
            best = found
            if attempt or excess > -3 * _SPARE or scheme.has_whole_scores:
                break
        hint = found.beta if target == "eps2" and found.beta else found.alpha
        assert hint is not None
        slope = hint.tilt if target == "eps1" else -requirement.c0 * hint.tilt
        Z += (excess + _SPARE * 2**attempt) / slope
    return best


@lru_cache(maxsize=4)
def _certificate(recipe: Recipe, Z: Fraction) -> Certificate | None:
    if recipe.c0 > recipe.requirement.most_c0:
        return None
    return recipe.prove()


def certificate_of(recipe: Recipe) -> Certificate | None:
    """One proof for many leaks; None past the certifier's limit."""
    # Z is in the cache's key, since equal numbers can print differently.
    return _certificate(recipe, exact(recipe.Z))
