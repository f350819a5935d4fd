"""The joint test's false-negative bound in floats, smoothed, with its gradient.

Every cover's term is e^(exponents . costs) N^m, and the log of each summand of N is linear in
the exponents and in the `entries` of a symbol and a bias. Those are, in this order: ln w_k(x) for
each size k and x, the two single scores, ln q, ln p, and the log of the bias's chance.
"""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from tardos_opt.certify.joint import covers
from tardos_opt.requirement import Noise
from tardos_opt.search.chernoff.spectrum import coalition_options
from tardos_opt.support.arrays import Array


@dataclass(frozen=True)
class JointPoint:
    """What the bound depends on; any leading axes hold several points.

    Attributes:
        entries: By [y, k, entry].
        costs: ln(T * sets / v_r) for r = 1..c, then Z.
        exponents: By [cover, slot]: c slots for the lambdas, then c for the mus.
    """

    entries: Array
    costs: Array
    exponents: Array


def entries_of(p: Array, chance: Array, weights: Array, scores: Array) -> Array:
    """From p and chance by [k], weights by [y, k, x] and scores by [y, k, bit]."""
    p = p[..., None, :, None]
    by_size = [weights]
    while by_size[0].shape[-1] > 1:
        by_size.insert(0, p * by_size[0][..., 1:] + (1 - p) * by_size[0][..., :-1])
    biases = np.log(np.concatenate([1 - p, p, chance[..., None, :, None]], axis=-1))
    for_each_symbol = np.broadcast_to(biases, (*weights.shape[:-1], 3))
    return np.concatenate([np.log(np.concatenate(by_size, -1)), scores, for_each_symbol], -1)


class JointFalseNegativeBound:
    """ln of the sum over the covers, for sets of c users."""

    def __init__(self, c: int, noise: Noise) -> None:
        self.c = c
        kinds = covers(c)
        columns = np.array(list(product((0, 1), repeat=c)))
        ones = columns.sum(axis=1)
        every = np.arange(len(columns))
        first = [size * (size + 1) // 2 for size in range(c + 2)]  # of each size's entries
        scores = first[-1]

        self._base = np.zeros((len(columns), scores + 5))
        self._base[:, -3:] = np.column_stack([c - ones, ones, np.ones(len(columns))])
        self._slopes = np.zeros((len(kinds), 2 * c, *self._base.shape))
        self._cost_of = np.zeros((len(kinds), 2 * c, c + 1))
        for i, (cover, _) in enumerate(kinds):
            for slot, subset in enumerate(cover):
                ones_left = ones - columns[:, subset].sum(axis=1)
                self._slopes[i, slot, every, first[c - len(subset)] + ones_left] += 1
                self._slopes[i, slot, every, first[c] + ones] -= 1
                self._cost_of[i, slot, len(subset) - 1] = 1
            for member in range(c):
                self._slopes[i, c + member, every, scores + columns[:, member]] = -1
                self._cost_of[i, c + member, c] = 1
        self.concave = self._cost_of[:, :, 1:c].any(axis=-1)
        """By [cover, slot]: the exponents that must sum to at most 1."""
        self._log_copies = np.log([copies for _, copies in kinds])
        self._options = coalition_options(c, noise)[..., ones]  # by [option, y, column]

    def _summands(self, point: JointPoint) -> tuple[Array, Array, Array]:
        """Each entry's factor by [cover, column, entry], N's summands by [cover, column, y, k],
        and the coalition's options by [cover, column, option]."""
        factors = self._base + np.einsum("cs,csbe->cbe", point.exponents, self._slopes)
        logs = np.tensordot(factors, point.entries, (2, 2))
        summands = np.exp(np.minimum(logs, 300))
        options = np.einsum("oyb,cby->cbo", self._options, summands.sum(axis=-1))
        return factors, summands, options + 1e-300

    def _log_N(self, point: JointPoint) -> Array:
        """By cover, unsmoothed."""
        _, _, options = self._summands(point)
        return np.asarray(np.log(options.max(axis=-1).sum(axis=-1)))

    def _offsets(self, point: JointPoint) -> Array:
        costs = self._cost_of @ point.costs
        return np.asarray(self._log_copies + (point.exponents * costs).sum(axis=1))

    def _solve_for_length(self, point: JointPoint, log_N: Array, log_inverse: float) -> float:
        if not log_N.max() < 0:
            return math.inf
        offsets = self._offsets(point) + log_inverse
        m = float((offsets / -log_N).max())
        for _ in range(30):  # Newton from below on a convex function
            terms = np.exp(offsets + m * log_N)
            step = math.log(terms.sum()) * terms.sum() / (terms @ log_N)
            m -= step
            if abs(step) < 1e-13 * abs(m):
                break
        return max(float(m), 1.0)

    def length(self, point: JointPoint, log_inverse: float) -> float:
        """The real m at which the unsmoothed bound is e^-log_inverse; inf if there is none."""
        log_N = self._log_N(point)
        return self._solve_for_length(point, log_N, log_inverse)

    def value(self, point: JointPoint, m: float) -> float:
        """The log of the unsmoothed bound."""
        log_N = self._log_N(point)
        return float(np.logaddexp.reduce(self._offsets(point) + m * log_N))

    def smoothed(
        self, point: JointPoint, m: float, temperature: float, log_inverse: float | None = None
    ) -> tuple[float, JointPoint]:
        """The log of the bound at length m, raised by up to `temperature`, and its gradient.

        With `log_inverse` the value is instead 50 times the log of the length that meets it,
        which changes on a like scale, and m only sets the smoothing.
        """
        factors, summands, options = self._summands(point)
        top = options.max(axis=-1, keepdims=True)
        ratios = (options / top) ** (m / temperature)
        spread = ratios.sum(axis=-1, keepdims=True)
        columns = top * spread ** (temperature / m)
        N = columns.sum(axis=(1, 2))
        length = m if log_inverse is None else self._solve_for_length(point, np.log(N), log_inverse)
        logs = self._offsets(point) + length * np.log(N)
        value = float(np.logaddexp.reduce(logs))

        # Backwards: each name is the derivative of the value by that quantity.
        by_log = np.exp(logs - value)
        if log_inverse is not None:  # the implicit function theorem
            value = 50 * math.log(length)
            by_log = by_log * -50 / (length * by_log @ np.log(N))
        by_option = (length * by_log / N)[:, None, None] * (ratios / spread) * columns / options
        by_summand_log = np.einsum("oyb,cbo->cby", self._options, by_option)[..., None] * summands
        by_entry = np.tensordot(by_summand_log, factors, ((0, 1), (0, 1)))
        by_factor = np.tensordot(by_summand_log, point.entries, 2)
        by_exponent = np.einsum("csbe,cbe->cs", self._slopes, by_factor)
        by_exponent += by_log[:, None] * (self._cost_of @ point.costs)
        by_cost = np.einsum("c,cs,csr->r", by_log, point.exponents, self._cost_of)
        return value, JointPoint(by_entry, by_cost, by_exponent)
