"""A joint test in a simulation, which needs every user's codeword."""

import math

import numpy as np

from tardos_opt.recipe import Recipe
from tardos_opt.scheme import JointTest
from tardos_opt.simulation.binary import BinaryCodes, BinarySimulator
from tardos_opt.simulation.outcome import Outcome
from tardos_opt.simulation.simulator import Codes
from tardos_opt.support.arrays import Array, Bits, Indices
from tardos_opt.tracing.sets import SetWeights


class Population:
    """One code of a batch with all its users: the innocent, the coalition, and the rest."""

    def __init__(
        self, joint: JointTest, users: int, codes: BinaryCodes, trial: int, rng: np.random.Generator
    ) -> None:
        self._joint = joint
        self._classes = codes.classes[trial]
        self._p = codes.p[trial]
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
        weights = SetWeights(self._joint, self._classes, self._p, word)
        bits = self._bits
        bars = weights.bar + weights.log_denominators(bits)
        either = accused.copy()
        for j in np.flatnonzero(~accused):
            either[j] = weights.log_best_with(bits[j], np.delete(bits, j, axis=0)) > bars[j]
        tilted = np.clip(weights.likeliest_partner(bits[1:]), 1e-9, 1 - 1e-9)
        row = rng.random(len(tilted)) < tilted
        log_weight = np.log(np.where(row, self._p / tilted, (1 - self._p) / (1 - tilted))).sum()
        framed = weights.log_best_with(row, bits[1:]) > bars[0]
        return either, row, float(log_weight) if framed else -math.inf


class JointSimulator(BinarySimulator):
    """The coalition hides among all of the recipe's users."""

    # Worst and balance aim at the single score, which a joint test need not rely on.
    pilots = (*BinarySimulator.pilots, "interleave", "coin-flip")

    @classmethod
    def extra_work(cls, recipe: Recipe) -> float:
        """Drawing everyone, and summing over the smaller sets."""
        assert recipe.joint is not None
        users = recipe.users or 0
        smaller_sets = math.comb(users, recipe.joint.size - 1)
        return 5e5 + recipe.m * (4 * users + 0.15 * smaller_sets) + 20 * smaller_sets

    @classmethod
    def strength(cls, pilot: Outcome) -> tuple[float, ...]:
        """The number caught says more than the single scores do."""
        return pilot.misses, -pilot.colluders_caught, -sum(pilot.top_colluder_scores)

    def test_sets(
        self, codes: Codes, words: Indices, accused: Bits, rng: np.random.Generator
    ) -> tuple[Bits, Array]:
        assert self.recipe.joint is not None
        assert isinstance(codes, BinaryCodes)
        scored = codes.scored(words)
        either = accused.copy()
        log_weights = np.empty(len(words))
        for i, word in enumerate(words):
            population = Population(self.recipe.joint, self.recipe.users or 0, codes, i, rng)
            either[i], row, log_weights[i] = population.test(word, accused[i], rng)
            if scored.base[i] + scored.gain[i] @ row > self.Z:  # the single test's estimate has it
                log_weights[i] = -np.inf
        return either, log_weights
