"""Where the searches meet the certifier: they suggest, and it decides."""

import math
from collections.abc import Mapping
from dataclasses import replace

from tardos_opt import limits
from tardos_opt.certify import Certificate
from tardos_opt.errors import UnmetError
from tardos_opt.families import family_of
from tardos_opt.plan import Plan
from tardos_opt.progress import working
from tardos_opt.requirement import Requirement
from tardos_opt.scheme import Scheme
from tardos_opt.search.chernoff.smoothing import MARGIN
from tardos_opt.search.chernoff.tightening import tighten


def require_certifiable(need: Requirement) -> None:
    """Raise UnmetError if c0 is past the certifier's limit."""
    if need.c0 > need.most_c0:
        raise UnmetError(f"the certifier's limit is c0 = {need.most_c0}: lower c0")


@working("proving")
def prove(
    scheme: Scheme,
    m: int,
    Z: float,
    need: Requirement,
    proof: Mapping[str, object] | None = None,
    tight: bool = True,
) -> Certificate:
    """The best that the certifier proves of one length and threshold.

    The rates in `proof` are tried only if a target is not proven without them, so that the
    same numbers get the same bounds wherever they come from. A joint test's hints are a start.
    Without `tight`, the quicker plain bound is used.

    Raises:
        UnmetError: c0 is past the certifier's limit.
    """
    require_certifiable(need)
    return family_of(scheme).prove(m, Z, need, proof or {}, tight)


def _attempt(plan: Plan, m: int, need: Requirement, tight: bool = True) -> Certificate:
    Z, rates = plan.threshold(m), dict(zip(("alpha", "beta"), plan.rates or (), strict=False))
    return prove(plan.scheme, m, Z, need, plan.proof | rates, tight)


def _first_tight(plan: Plan, plain: Plan, need: Requirement) -> Certificate | None:
    """Where the certifier proves less than the floats foresaw, aim lower by the difference."""
    aim = need
    for _ in range(6):
        if (m := math.ceil(plan.length)) >= math.ceil(plain.length):
            break
        found = _attempt(plan, m, need)
        if not found.unproven(need):
            return found
        short1 = max(0.0, math.log(found.eps1) + need.log1 + MARGIN)
        short2 = max(0.0, math.log(found.eps2) + need.log2 + MARGIN)
        aim = replace(need, logs=(aim.log1 + 1.2 * short1, aim.log2 + 1.2 * short2))
        plan = tighten(plain, aim)
    return None


def first_proven(plan: Plan, need: Requirement, tight: bool = True) -> Certificate:
    """The plan at its own length or, if float error spoilt that, a little above it.

    Raises:
        UnmetError: No length near the plan's is proven.
    """
    if plan.plain:
        return _first_tight(plan, plan.plain, need) or first_proven(plan.plain, need)
    m = max(1, math.ceil(plan.length))
    for attempt in range(12):
        found = _attempt(plan, m, need, tight)
        if not found.unproven(need):
            return found
        m += max(1, round(m * 4.0**attempt * 1e-10))
        if plan.fixed or m > limits.LENGTH.high:
            break
    name = found.unproven(need)[0]
    raise UnmetError(
        f"these parameters prove only {name} = {getattr(found.bounds(need), name)}: "
        f"raise {name}, or use another method"
    )
