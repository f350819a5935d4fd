"""What the families share in which one summed score accuses."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import replace

from tardos_opt.certify import Certificate, Hint, certify
from tardos_opt.certify.bounds import edges
from tardos_opt.families.family import Family
from tardos_opt.plan import pick_threshold
from tardos_opt.recipe import Recipe
from tardos_opt.requirement import Noise, Requirement
from tardos_opt.scheme import Scheme
from tardos_opt.search.chernoff.smoothing import MARGIN
from tardos_opt.search.chernoff.tails import NEGLIGIBLE, Sum
from tardos_opt.search.chernoff.tilts import Curves, Tuner

_REFINED_SIZES = 6  # the largest coalitions that may get a refined bound, which costs more


class Thresholded(Family):
    """A user is accused if their summed score is above Z."""

    @abstractmethod
    def curves(self, c: int, noise: Noise) -> Curves:
        """The generating functions of an innocent and of c colluders, in floats."""

    @abstractmethod
    def innocent(self) -> Sum:
        """An innocent's score, in floats."""

    @abstractmethod
    def coalition(self, c: int, noise: Noise) -> Sum:
        """Minus the summed score of c colluders, in floats."""

    def _innocent_on_any_part(self) -> Sum:
        curves = self.curves(1, Noise())
        return Sum.chernoff_only(curves.log_largest_moment, curves)

    def tuner(self, requirement: Requirement) -> Tuner:
        """What finds this scheme's tilts under the Chernoff bound."""
        return Tuner(self.curves(requirement.c0, requirement.noise), requirement)

    def thresholds(self, m: int, requirement: Requirement) -> tuple[float, float] | None:
        """Under the Chernoff bound."""
        size = requirement.least_leak(m)
        return self.tuner(requirement).widest(size).window(size)

    def _certify(
        self,
        m: int,
        Z: float,
        requirement: Requirement,
        refined: bool,
        tilts: tuple[float, float] | None,
    ) -> Certificate:
        scheme = self.scheme
        alpha, beta = tilts or (None, None)
        spared, accused = map(float, edges(scheme, Z))
        size = requirement.least_leak(m)
        leaked = size if requirement.leaked_share else None
        refined = refined and not leaked
        worst = NEGLIGIBLE

        def beta_for(c: int) -> Hint:
            """Good enough that the worst size has its least bound."""
            nonlocal beta, worst
            may_refine = refined and requirement.c0 - c < _REFINED_SIZES
            enough = worst if may_refine else math.inf
            coalition = self.coalition(c, requirement.noise)
            tail = coalition.least_bound(size, -c * spared, beta, enough)
            beta = tail.hint.tilt
            worst = max(worst, tail.log_bound(size, -c * spared) - 2 * MARGIN)
            return replace(tail.hint, prices=coalition.prices(beta))

        innocent = self._innocent_on_any_part() if leaked else self.innocent()
        hint = innocent.least_bound(m, accused, alpha, NEGLIGIBLE if refined else math.inf).hint
        return certify(scheme, m, Z, requirement.c0, requirement.noise, hint, beta_for, leaked)

    def prove(
        self, m: int, Z: float, requirement: Requirement, proof: Mapping[str, object], refined: bool
    ) -> Certificate:
        """The stored tilts come second, so that the same numbers get the same bounds."""
        found = self._certify(m, Z, requirement, refined, None)
        alpha = proof.get("alpha")
        beta = proof.get("beta")
        if found.unproven(requirement) and isinstance(alpha, float) and isinstance(beta, float):
            hinted = self._certify(m, Z, requirement, refined, (alpha, beta))
            return min(
                found, hinted, key=lambda certificate: len(certificate.unproven(requirement))
            )
        return found

    def lengthen(
        self, recipe: Recipe, m: int, reached: Requirement
    ) -> Iterator[tuple[Scheme, float]]:
        """The middle of the thresholds that serve, and then others around it."""
        low, high = sorted(self.thresholds(m, reached) or (recipe.Z, recipe.Z))
        if math.isfinite(high - low):
            middle = pick_threshold(self.scheme, low, high)
            steps = (1, -1) if self.scheme.has_whole_scores else ()
            for Z in (middle, *(middle + step for step in steps), low, high):
                yield self.scheme, math.floor(Z) if self.scheme.has_whole_scores else Z
        yield self.scheme, recipe.Z
