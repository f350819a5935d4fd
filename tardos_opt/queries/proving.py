"""From a search's plan to a recipe, by way of the certifier."""

import math
from dataclasses import dataclass

from tardos_opt import limits
from tardos_opt.certify import Certificate, certify, sizes_to_check
from tardos_opt.errors import UnmetError
from tardos_opt.methods import Method
from tardos_opt.plan import Goal, Plan
from tardos_opt.recipe import Bounds, Recipe
from tardos_opt.requirement import Noise, Requirement
from tardos_opt.rounding import round_up
from tardos_opt.scheme import Scheme
from tardos_opt.search.chernoff.rates import best_alpha, best_betas

Hints = tuple[float | None, float | None]


@dataclass(frozen=True)
class Claim:
    """What is to be proven. A target of None is not claimed."""

    c0: int
    noise: Noise
    eps1: float | None
    eps2: float | None


@dataclass(frozen=True)
class Audit:
    """The best that the certifier proves of one length and threshold."""

    m: int
    Z: float
    claim: Claim
    certificate: Certificate
    alpha: float
    beta: float

    def _errors(self) -> dict[str, tuple[float, float | None]]:
        found, claim = self.certificate, self.claim
        return {"eps1": (found.eps1, claim.eps1), "eps2": (found.eps2, claim.eps2)}

    @property
    def unproven(self) -> tuple[str, ...]:
        errors = self._errors().items()
        return tuple(name for name, (bound, target) in errors if target and not bound <= target)

    @property
    def bounds(self) -> Bounds:
        """Rounded up to four digits, but not past a target that they meet."""
        return Bounds(
            *(
                min(round_up(bound, 4), target if target and bound <= target else 1.0)
                for bound, target in self._errors().values()
            )
        )


def audit(scheme: Scheme, m: int, Z: float, claim: Claim, hints: Hints | None = None) -> Audit:
    c0, noise = claim.c0, claim.noise
    alpha_hint, beta_hint = hints or (None, None)
    alpha = best_alpha(scheme, m, Z, alpha_hint)
    betas = best_betas(scheme, m, Z, [c0], noise, beta_hint)
    if len(sizes := sizes_to_check(scheme, m, Z, c0, betas[c0])) > 1:
        betas = best_betas(scheme, m, Z, sizes, noise, betas[c0])
    return Audit(m, Z, claim, certify(scheme, m, Z, c0, noise, alpha, betas), alpha, betas[c0])


def first_proven(plan: Plan, claim: Claim) -> Audit:
    """The plan at its own length or, if float error spoilt that, a little above it."""
    m = max(1, math.ceil(plan.length))
    for attempt in range(12):
        found = audit(plan.scheme, m, plan.threshold(m), claim, plan.rates)
        if not found.unproven:
            return found
        m += max(1, round(m * 4.0**attempt * 1e-10))
        if plan.fixed or m > limits.LENGTH.high:
            break
    name = found.unproven[0]
    raise UnmetError(
        f"these parameters prove only {name} = {getattr(found.bounds, name)}: "
        f"raise {name}, or use another method"
    )


def recipe_from(plan: Plan, need: Requirement, method: Method) -> Recipe:
    guarantee = method.guarantee(Goal.of(need))
    if guarantee == "certified":
        found = first_proven(plan, Claim(need.c0, need.noise, need.eps1, need.eps2))
        m, Z, bounds = found.m, found.Z, found.bounds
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
