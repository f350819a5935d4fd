"""Where the searches meet the certifier: they suggest, and it decides."""

import math
from collections.abc import Mapping
from dataclasses import replace

from tardos_opt import limits
from tardos_opt.certify import Certificate, Hint, certify
from tardos_opt.certify.bounds import edges
from tardos_opt.certify.joint import certify_joint
from tardos_opt.errors import InputError, UnmetError
from tardos_opt.plan import Plan
from tardos_opt.progress import working
from tardos_opt.requirement import Requirement
from tardos_opt.scheme import Scheme
from tardos_opt.search.chernoff.smoothing import MARGIN
from tardos_opt.search.chernoff.tails import NEGLIGIBLE, Sum
from tardos_opt.search.chernoff.tightening import tighten
from tardos_opt.search.joint.hints import FixedTables

_TIGHT_SIZES = 6  # the largest coalitions that may get a tight bound, which costs more


def _certified(
    scheme: Scheme,
    m: int,
    Z: float,
    need: Requirement,
    tight: bool,
    rates: tuple[float, float] | None = None,
) -> Certificate:
    alpha, beta = rates or (None, None)
    spared, accused = map(float, edges(scheme, Z))
    worst = NEGLIGIBLE

    def beta_for(c: int) -> Hint:
        """Good enough that the worst size has its least bound."""
        nonlocal beta, worst
        enough = worst if tight and need.c0 - c < _TIGHT_SIZES else math.inf
        tail = Sum.of_coalition(scheme, c, need.noise).least_bound(m, -c * spared, beta, enough)
        beta, worst = tail.hint.rate, max(worst, tail.log_bound(m, -c * spared) - 2 * MARGIN)
        return tail.hint

    innocent = Sum.of_innocent(scheme).least_bound(
        m, accused, alpha, NEGLIGIBLE if tight else math.inf
    )
    return certify(scheme, m, Z, need.c0, need.noise, innocent.hint, beta_for)


def _certified_joint(
    scheme: Scheme, m: int, Z: float, need: Requirement, proof: Mapping[str, object]
) -> Certificate:
    if need.users is None:
        raise InputError("users", "is missing: a joint test's promise on misses depends on it")
    spared, accused = map(float, edges(scheme, Z))
    tables = FixedTables(scheme, spared, need.users, need.noise)
    hint = tables.space.hint(tables.best(m, proof), tables.unit)
    alpha = Sum.of_innocent(scheme).least_bound(m, accused).hint
    return certify_joint(scheme, m, Z, need, alpha, hint)


def require_certifiable(need: Requirement) -> None:
    """Raise UnmetError if c0 is past the certifier's limit."""
    if need.c0 > limits.CERTIFIED_C0.high:
        raise UnmetError(f"the certifier's limit is c0 = {limits.CERTIFIED_C0.high}: lower c0")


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
    if scheme.joint:
        return _certified_joint(scheme, m, Z, need, proof or {})
    found = _certified(scheme, m, Z, need, tight)
    alpha, beta = ((proof or {}).get(name) for name in ("alpha", "beta"))
    if found.unproven(need) and isinstance(alpha, float) and isinstance(beta, float):
        hinted = _certified(scheme, m, Z, need, tight, (alpha, beta))
        return min(found, hinted, key=lambda certificate: len(certificate.unproven(need)))
    return found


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
