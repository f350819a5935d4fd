"""Fresh random codes, a batch at a time."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tardos_opt.arrays import Array, Indices
from tardos_opt.codes.scores import scores_at, strict_threshold
from tardos_opt.progress import track
from tardos_opt.recipe import Recipe
from tardos_opt.scheme import Arcsine, Continuous, Discrete, ScoreTable


def draw_biases(bias: Continuous, count: int, rng: np.random.Generator) -> Array:
    """Independent draws from a continuous law."""
    from scipy.special import betainc, betaincinv

    t, shape = bias.t, bias.shape
    if isinstance(bias, Arcsine):
        start = math.asin(math.sqrt(t))
        values = np.sin(rng.uniform(start, math.pi / 2 - start, count)) ** 2
    elif bias.clipped:
        values = np.clip(rng.beta(shape, shape, count), t, 1 - t)
    elif shape == 1:
        values = rng.uniform(t, 1 - t, count)
    else:  # inverting the distribution is slow, so it serves only the draws that fell outside
        values, outside = rng.beta(shape, shape, count), float(betainc(shape, shape, t))
        again = (values < t) | (values > 1 - t)
        values[again] = betaincinv(shape, shape, rng.uniform(outside, 1 - outside, again.sum()))
    return np.asarray(np.minimum(values, 1 - 2**-53))


def sums_exactly(recipe: Recipe) -> bool:
    """Whether the recipe has a table whose sums fit 64 bits."""
    score = recipe.score
    return isinstance(score, ScoreTable) and recipe.m * int(np.abs(score.rows).max()) < 2**62


def threshold_of(recipe: Recipe) -> float:
    """What a simulated score must exceed. Rounding must not lift one that equals Z above it."""
    return (
        strict_threshold(recipe.score, recipe.Z)
        if sums_exactly(recipe)
        else recipe.Z + 1e-12 * recipe.m
    )


class Codes:
    """A batch of codes: the biases, and the bits of one innocent and then of the coalition."""

    def __init__(self, recipe: Recipe, trials: int, c: int, rng: np.random.Generator) -> None:
        shape, bias = (trials, recipe.m), recipe.bias
        if isinstance(bias, Discrete):
            values, weight = np.array(bias.p), np.array(bias.weight)
            self.classes = rng.choice(len(values), shape, p=weight / weight.sum())
        else:
            values = draw_biases(bias, trials * recipe.m, rng)
            self.classes = np.arange(len(values)).reshape(shape)
        score: NDArray[Any] = scores_at(recipe.score, values, 1 - values)
        if sums_exactly(recipe):
            score = score.astype(np.int64)
        self._zero, self._gain = score[:, 0].ravel(), (score[:, 1] - score[:, 0]).ravel()
        self._stride, self.p = len(values), values[self.classes]
        users = track(range(c + 1), "drawing codewords")
        self.bits = np.stack([rng.random(shape) < self.p for _ in users], axis=1)
        self.coalition = self.bits[:, 1:]
        self.ones = self.coalition.sum(axis=1, dtype=np.intp)

    def scoring(self, word: Indices) -> tuple[NDArray[Any], NDArray[Any]]:
        """The score of a codeword of zeros, and what each 1 adds to it."""
        entry = word * self._stride + self.classes
        return self._zero[entry].sum(axis=1), self._gain[entry]
