"""From a search's plan to a recipe, by way of the certifier."""

import math

from tardos_opt import limits
from tardos_opt.certify import Certificate, certify, sizes_to_check
from tardos_opt.errors import UnmetError
from tardos_opt.methods import Method
from tardos_opt.plan import Plan
from tardos_opt.recipe import Recipe
from tardos_opt.requirement import Requirement
from tardos_opt.scheme import Scheme
from tardos_opt.search.chernoff.rates import best_alpha, best_betas

Hints = tuple[float | None, float | None]


def prove(
    scheme: Scheme, m: int, Z: float, need: Requirement, hints: Hints | None = None
) -> Certificate:
    """The best that the certifier proves of one length and threshold."""
    c0, noise = need.c0, need.noise
    alpha_hint, beta_hint = hints or (None, None)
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
        found = prove(plan.scheme, m, Z, need, plan.rates)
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


def recipe_from(plan: Plan, need: Requirement, method: Method) -> Recipe:
    """The plan as a recipe, proven if the method claims that. Raises UnmetError if that fails."""
    assert need.eps1 and need.eps2
    guarantee = method.guarantee(need)
    if guarantee == "certified":
        m, Z, found = first_proven(plan, need)
        bounds = found.bounds(need)
        proof = plan.proof | {"alpha": found.alpha, "beta": found.beta}
    else:
        m = math.ceil(plan.length)
        Z, bounds, proof = plan.threshold(m), None, plan.proof
    return Recipe(
        method=method.name,
        guarantee=guarantee,
        c0=need.c0,
        eps1=need.eps1,
        eps2=need.eps2,
        users=need.users,
        eta=need.eta,
        flip_rate=need.noise.flip_rate,
        erasure_rate=need.noise.erasure_rate,
        m=m,
        Z=Z,
        bias=plan.scheme.bias,
        score=plan.scheme.score,
        bounds=bounds,
        proof=proof,
    )
