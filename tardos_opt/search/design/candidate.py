"""A designed scheme while it is still in floats."""

from dataclasses import dataclass

import numpy as np

from tardos_opt.scheme import MIRROR
from tardos_opt.support.arrays import Array

MAX_LOGIT = 20.0  # keeps a bias above 2^-32, and a score finite


def sigmoid(logit: Array) -> Array:
    """The probability with this logit, without overflow."""
    return np.asarray(np.exp(-np.logaddexp(0, -logit)))


def log_ratio(logit: Array, shift: Array) -> Array:
    """ln(sigmoid(logit + shift) / sigmoid(logit)), accurate however small the shift."""
    return np.asarray(-np.log1p(sigmoid(-logit) * np.expm1(-shift)))


@dataclass(frozen=True)
class Candidate:
    """Pairs of biases p and 1 - p, scored by g = ln(W(x|y,p) / P(x|p)), so that M(1) = 1.

    Pair k has chance weight[k], split evenly. logit[k] is the logit of its p, and shift[y, k]
    is how far the logit of W(1|y,p) lies above that. The other member is the mirror image.
    There is a third row of shifts only when the detector erases.
    """

    logit: Array
    weight: Array
    shift: Array
    beta: float

    def vector(self) -> Array:
        """The free numbers: weights, logits, shifts, and ln beta."""
        return np.concatenate([self.weight, self.logit, self.shift.ravel(), [np.log(self.beta)]])

    def at(self, vector: Array) -> "Candidate":
        """The candidate of this shape that `vector` stands for."""
        weight, logit, *shift = vector[:-1].reshape(-1, len(self.logit))
        return Candidate(logit, weight, np.array(shift), float(np.exp(vector[-1])))

    @property
    def bias_count(self) -> int:
        """How many biases the pairs make; 1/2 is its own mirror image."""
        return 2 * len(self.logit) - int((np.abs(self.logit) < 1e-9).sum())

    @property
    def usable(self) -> bool:
        """Whether the weights are positive, and no bias or score is too extreme to store."""
        extreme = max(np.abs(self.logit).max(), np.abs(self.shift).max())
        return bool(self.weight.min() > 0 and extreme <= MAX_LOGIT)

    @property
    def mirrored_shift(self) -> Array:
        """The shifts of each pair's other member."""
        return -self.shift.take(MIRROR[: len(self.shift)], axis=0)

    def merged(self, gap: float, least_weight: float) -> "Candidate":
        """Without weightless pairs, and with biases less than `gap` apart in theta made one.

        The pairs come out named by their p <= 1/2, in rising order. A pair that meets its own
        mirror image gets logit 0 exactly.
        """
        logit = -np.abs(self.logit)
        shift = np.where(self.logit > 0, self.mirrored_shift, self.shift)
        order = np.array([k for k in np.argsort(logit) if self.weight[k] >= least_weight])
        theta = np.arctan(np.exp(logit[order] / 2))
        starts = np.flatnonzero(np.diff(theta, prepend=-np.inf) >= gap)
        weight = np.add.reduceat(self.weight[order], starts)

        def mean_per_cluster(values: Array) -> Array:
            weighted = (values * self.weight)[..., order]
            return np.asarray(np.add.reduceat(weighted, starts, axis=-1) / weight)

        shares = weight / weight.sum()
        result = Candidate(mean_per_cluster(logit), shares, mean_per_cluster(shift), self.beta)
        if np.pi / 2 - 2 * theta[-1] < gap:
            result.logit[-1] = 0
            result.shift[:, -1] = (result.shift + result.mirrored_shift)[:, -1] / 2
        return result
