"""Where the searches meet the certifier: they suggest, and it decides."""

import math
from collections.abc import Mapping

from tardos_opt import limits
from tardos_opt.certify import Certificate, certify, sizes_to_check
from tardos_opt.errors import UnmetError
from tardos_opt.plan import Plan
from tardos_opt.requirement import Requirement
from tardos_opt.scheme import Scheme
from tardos_opt.search.chernoff.rates import best_alpha, best_betas


def _rate(hints: Mapping[str, object], name: str) -> float | None:
    hint = hints.get(name)
    return hint if isinstance(hint, float) else None


def prove(
    scheme: Scheme, m: int, Z: float, need: Requirement, hints: Mapping[str, object] | None = None
) -> Certificate:
    """The best that the certifier proves of one length and threshold."""
    c0, noise = need.c0, need.noise
    alpha_hint, beta_hint = (_rate(hints or {}, name) for name in ("alpha", "beta"))
    alpha = best_alpha(scheme, m, Z, alpha_hint)
    betas = best_betas(scheme, m, Z, [c0], noise, beta_hint)
    if len(sizes := sizes_to_check(scheme, m, Z, c0, betas[c0])) > 1:
        betas = best_betas(scheme, m, Z, sizes, noise, betas[c0])
    return certify(scheme, m, Z, c0, noise, alpha, betas)


def first_proven(plan: Plan, need: Requirement) -> tuple[int, float, Certificate]:
    """(m, Z, certificate) at the plan's length or, if float error spoilt that, a little above."""
    m = max(1, math.ceil(plan.length))
    for attempt in range(12):
        Z = plan.threshold(m)
        found = prove(
            plan.scheme, m, Z, need, dict(zip(("alpha", "beta"), plan.rates or (), strict=False))
        )
        if not found.unproven(need):
            return m, Z, found
        m += max(1, round(m * 4.0**attempt * 1e-10))
        if plan.fixed or m > limits.LENGTH.high:
            break
    name = found.unproven(need)[0]
    raise UnmetError(
        f"these parameters prove only {name} = {getattr(found.bounds(need), name)}: "
        f"raise {name}, or use another method"
    )
