"""Binary codes that score each user alone."""

import math

from tardos_opt.certify import Certificate
from tardos_opt.families.binary import Binary
from tardos_opt.families.threshold import Thresholded
from tardos_opt.laws import law_of
from tardos_opt.plan import Plan
from tardos_opt.requirement import Noise, Requirement
from tardos_opt.scheme import Asymmetric, ScoreTable
from tardos_opt.search.chernoff.refinement import Refiner, refine
from tardos_opt.search.chernoff.tails import Sum
from tardos_opt.search.chernoff.tilts import Curves
from tardos_opt.support import limits
from tardos_opt.support.rounding import exact


class Single(Binary, Thresholded):
    """Any biases, under a square-root score or a table."""

    def curves(self, c: int, noise: Noise) -> Curves:
        return Curves.of(self.scheme, c, noise)

    def innocent(self) -> Sum:
        return Sum.of_innocent(self.scheme)

    def coalition(self, c: int, noise: Noise) -> Sum:
        return Sum.of_coalition(self.scheme, c, noise)

    def thresholds(self, m: int, requirement: Requirement) -> tuple[float, float] | None:
        if requirement.leaked_share:
            return super().thresholds(m, requirement)
        return Refiner(self.scheme, requirement).widest(m)(m)

    def shortest(self, requirement: Requirement, near: Certificate | None) -> Plan | None:
        tilts = self.tuner(requirement).shortest()
        if tilts is None or tilts.window.opens > limits.LENGTH.high:
            return None
        return refine(tilts.plan(self.scheme), requirement)

    def _match_scores(self) -> tuple[int, int] | None:
        """What a bit scores that matches the leak, and one that does not, if only that counts."""
        score = self.scheme.score
        if not self.scheme.is_fair or isinstance(score, Asymmetric):
            return None
        if not isinstance(score, ScoreTable):
            return 1, -1
        same = {*score.y0[0], *score.y1[1]}
        other = {*score.y0[1], *score.y1[0]}
        if len(same) > 1 or len(other) > 1 or min(same) <= min(other):
            return None
        return min(same), min(other)

    def least_matches(self, m: int, Z: float) -> int | None:
        if (scores := self._match_scores()) is None:
            return None
        same, other = scores
        return max(0, math.floor((exact(Z) - m * other) / (same - other)) + 1)

    def highest_score(self, m: int) -> float:
        score = self.scheme.score
        if isinstance(score, ScoreTable):
            return m * max(max(line) for row in score.rows for line in row)
        if self.scheme.is_fair:
            return m
        rarest = law_of(self.scheme.bias).least_chance
        return m * math.sqrt((1 - rarest) / rarest) * (1 + 1e-3)  # 1 - p may have few digits
