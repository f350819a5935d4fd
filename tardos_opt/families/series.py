"""Binary codes for a series of works, whose scores add up over the leaks."""

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from tardos_opt.certify import Certificate, Hint
from tardos_opt.certify.bounds import edges
from tardos_opt.certify.series import OWN_WEIGHT, certify_series
from tardos_opt.errors import InputError, UnmetError
from tardos_opt.families.single import Single
from tardos_opt.plan import Plan, Window
from tardos_opt.recipe import Recipe
from tardos_opt.requirement import Noise, Requirement
from tardos_opt.search.chernoff.bound import window
from tardos_opt.search.chernoff.tilts import Curves, minimise
from tardos_opt.support.messages import counted
from tardos_opt.support.rounding import round_down

_SPARE = 1e-8  # of the tilt, so that float error cannot spoil a likelihood ratio


def for_own_table(requirement: Requirement) -> Requirement:
    """What the recipe's own table must meet in one long work, with its part of eps1."""
    logs = requirement.log1 - math.log(OWN_WEIGHT), requirement.log2
    return replace(requirement, logs=logs, works=None, leaked=Fraction(1))


def as_series(plan: Plan, requirement: Requirement) -> Plan:
    """A designed plan, at the largest tilt at which its table is a likelihood ratio."""
    assert plan.tilts is not None
    log_moment = Curves.of(plan.scheme, 1, Noise()).log_largest_moment
    low = 0.0
    high = 2 * plan.tilts[0]
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (low, middle) if log_moment(middle) > 0 else (middle, high)
    scheme = replace(plan.scheme, tilt=round_down(low * (1 - _SPARE), 10)) if low else None
    if not (found := scheme and Serial(scheme).shortest(requirement, None)):
        raise UnmetError("no table was found for such a series: lower c0 or the noise")
    return found


class Serial(Single):
    """The threshold is for all the leaks together. `certify/series.py` has the whole rule."""

    def _window(self, requirement: Requirement, leaked: float | None) -> tuple[float, Window]:
        """The best beta for so many positions, or else for the fewest; with its thresholds."""
        own = for_own_table(requirement)
        curves = self.curves(requirement.c0, requirement.noise)
        tilt = self.scheme.tilt or 0

        def at(beta: float) -> Window:
            return window(own, tilt, 0, beta, curves.log_N(beta))

        def cost(beta: float) -> float:
            if leaked is not None:
                return -at(beta)(leaked)[1]
            found = at(beta)  # unlike its length, the rate is finite wherever beta lies
            return -found.high_slope / (found.low - found.high)

        beta = minimise(cost, tilt, curves.least_tilt, curves.most_tilt, 1e-9)
        return beta, at(beta)

    def thresholds(self, m: int, requirement: Requirement) -> tuple[float, float] | None:
        leaked = requirement.least_leak(m)
        _, thresholds = self._window(requirement, leaked)
        return thresholds(leaked)

    def shortest(self, requirement: Requirement, near: Certificate | None) -> Plan | None:
        beta, thresholds = self._window(requirement, None)
        if thresholds.opens == math.inf:
            return None
        return Plan(self.scheme, thresholds.opens, thresholds, {}, (self.scheme.tilt or 0, beta))

    def prove(
        self, m: int, Z: float, requirement: Requirement, proof: Mapping[str, object], refined: bool
    ) -> Certificate:
        if requirement.works is None:
            raise InputError("works", "is missing: this recipe's scheme is for a series")
        c0 = requirement.c0
        leaked = requirement.least_leak(m)
        spared = float(edges(self.scheme, Z).spared)
        stored = proof.get("beta")
        start = stored if isinstance(stored, float) else None
        coalition = self.coalition(c0, requirement.noise)
        beta = coalition.least_bound(leaked, -c0 * spared, start, math.inf).hint.tilt
        return certify_series(self.scheme, m, Z, c0, requirement.noise, Hint(beta), leaked)

    def least_matches(self, m: int, Z: float) -> int | None:
        return None

    def highest_score(self, m: int) -> float:
        return math.inf

    def facts(self, recipe: Recipe) -> dict[str, str]:
        return {
            "Series": (
                f"{counted(recipe.works or 0, 'work')} must leak, or any "
                f"{counted(recipe.leaked_count or 0, 'position')}; scores add up over the leaks, "
                "and the chance of error covers every look"
            )
        }
