"""A joint test in a simulation, which needs every user's codeword."""

import math

import numpy as np

from tardos_opt.arrays import Bits, Indices
from tardos_opt.codes.sets import SetWeights
from tardos_opt.recipe import Recipe
from tardos_opt.scheme import JointTest
from tardos_opt.simulation.codes import Codes


def crowd_work(recipe: Recipe) -> float:
    """What a trial of one attack spends on a joint test, in the time of drawing one bit."""
    if recipe.joint is None or recipe.users is None:
        return 0
    smaller_sets = math.comb(recipe.users, recipe.joint.size - 1)
    return 5e5 + recipe.m * (4 * recipe.users + 0.15 * smaller_sets) + 20 * smaller_sets


class Crowd:
    """One code of a batch with all its users: the innocent, the coalition, and the rest."""

    def __init__(
        self, joint: JointTest, users: int, codes: Codes, trial: int, rng: np.random.Generator
    ) -> None:
        self._joint, self._classes, self._p = joint, codes.classes[trial], codes.p[trial]
        self._watched = len(watched := codes.bits[trial])
        rest = max(users, joint.size) - self._watched
        self._bits = np.concatenate([watched, rng.random((max(rest, 0), len(self._p))) < self._p])

    def test(
        self, word: Indices, accused: Bits, rng: np.random.Generator
    ) -> tuple[Bits, Bits, float]:
        """Test the innocent and the coalition, but for those who are already `accused`.

        Returns:
            Who is accused by either. Then another innocent's bits, tilted towards completing the
            heaviest set, and the log of their importance weight if this test accuses them.
        """
        weights, bits = SetWeights(self._joint, self._classes, self._p, word), self._bits
        bars = weights.bar + weights.log_denominators(bits)
        either = accused.copy()
        for j in np.flatnonzero(~accused):
            either[j] = weights.log_best_with(bits[j], np.delete(bits, j, axis=0)) > bars[j]
        tilted = np.clip(weights.likeliest_partner(bits[1:]), 1e-9, 1 - 1e-9)
        row = rng.random(len(tilted)) < tilted
        log_weight = np.log(np.where(row, self._p / tilted, (1 - self._p) / (1 - tilted))).sum()
        framed = weights.log_best_with(row, bits[1:]) > bars[0]
        return either, row, float(log_weight) if framed else -math.inf
