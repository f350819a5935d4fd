"""Fresh binary codes, a batch at a time."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tardos_opt.laws import law_of
from tardos_opt.laws.score_tables import scores_at
from tardos_opt.progress import track
from tardos_opt.recipe import Recipe
from tardos_opt.simulation.attacks import Colluders
from tardos_opt.simulation.simulator import Codes, Simulator, TrialScores
from tardos_opt.support.arrays import Indices


class BinaryCodes(Codes):
    """The biases, and the bits of one innocent and then of the coalition."""

    def __init__(self, simulator: Simulator, trials: int, rng: np.random.Generator) -> None:
        recipe = simulator.recipe
        shape = (trials, recipe.m)
        values, classes = law_of(recipe.bias).sample(trials * recipe.m, rng)
        self.classes = classes.reshape(shape)
        score: NDArray[Any] = scores_at(recipe.score, values, 1 - values)
        if simulator.sums_exactly:
            score = score.astype(np.int64)
        self._zero = score[:, 0].ravel()
        self._gain = (score[:, 1] - score[:, 0]).ravel()
        self._stride = len(values)
        self.p = values[self.classes]
        users = track(range(simulator.c + 1), "drawing codewords")
        self.bits = np.stack([rng.random(shape) < self.p for _ in users], axis=1)
        self.coalition = self.bits[:, 1:]

    def scored(self, words: Indices) -> TrialScores:
        """The marked symbol is 1."""
        entry = words * self._stride + self.classes
        return TrialScores(self.bits, self.p, self._zero[entry].sum(axis=1), self._gain[entry])


class BinarySimulator(Simulator):
    """Attacks that keep the marking assumption."""

    erases = True

    def __init__(self, recipe: Recipe, c: int) -> None:
        super().__init__(recipe, c)
        self._colluders = Colluders(recipe, c, self.erases)
        self._forger = cache(self._colluders.forger)

    def draw(self, trials: int, rng: np.random.Generator) -> Codes:
        return BinaryCodes(self, trials, rng)

    def forge(self, attack: str, coalition: NDArray[Any], rng: np.random.Generator) -> Indices:
        """With the recipe's full noise."""
        return self._forger(attack)(coalition.view(bool), coalition.sum(axis=1, dtype=np.intp), rng)

    def framing_exponent(self, attack: str) -> float:
        return self._colluders.framing_exponent(attack)
