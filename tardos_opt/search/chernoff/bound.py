"""The moment generating functions M and N of docs/proofs.md, in floats.

Both lie within about 1/c^2 of 1, so their excess over 1 is summed. Logarithms take over where
that would overflow or cancel.
"""

import math

import numpy as np

from tardos_opt.plan import Window
from tardos_opt.requirement import Noise, Requirement
from tardos_opt.scheme import MIRROR
from tardos_opt.search.chernoff.grid import BiasGrid
from tardos_opt.support.arrays import Array

_CAP = 600.0  # e^_CAP is a finite float with room to spare


def log_sum_exp(terms: Array) -> Array:
    """Over the last axis. scipy's own costs ten times as much on arrays this small."""
    top = terms.max(axis=-1)
    return np.asarray(top + np.log(np.exp(terms - top[..., None]).sum(axis=-1)))


def reader_mixtures(noise: Noise) -> Array:
    """The chances of reading (0, 1, unreadable) for an embedded 0, a row per corner."""
    return np.array([[(1 - e) * (1 - f), (1 - e) * f, e] for f, e in noise.corners()])


def log_M(grid: BiasGrid, alpha: float) -> float:
    """ln M(alpha), which bounds an innocent's score at one position."""
    z = alpha * grid.score
    if np.abs(z).max() < 30:
        rows = grid.q * np.expm1(z[:, 0]) + grid.p * np.expm1(z[:, 1])
        excess = float(grid.weight @ rows.max(axis=0))
        if excess > -0.5:
            return math.log1p(excess)
    rows = np.logaddexp(np.log(grid.q) + z[:, 0], np.log(grid.p) + z[:, 1])
    return float(log_sum_exp(np.log(grid.weight) + rows.max(axis=0)))


def log_largest_moment(p: Array, g0: Array, g1: Array, alpha: float) -> float:
    """What stands for ln M(alpha) if any positions may leak: the most that one can add.

    An innocent scores g1 with the chance p, and else g0. A position that did not leak adds 0.
    """
    z0 = alpha * g0
    z1 = alpha * g1
    if max(z0.max(), z1.max()) < 30:
        return math.log1p(((1 - p) * np.expm1(z0) + p * np.expm1(z1)).max(initial=0))
    return float(np.logaddexp(np.log1p(-p) + z0, np.log(p) + z1).max(initial=0))


class CoalitionMoments:
    """N_c(beta) of one scheme and size, for many beta."""

    def __init__(self, grid: BiasGrid, c: int, noise: Noise) -> None:
        self._log_chance = grid.log_chances(c)
        self._chance = np.exp(self._log_chance)
        self._totals = grid.totals(c)
        self._scoring = np.flatnonzero(grid.score.any(axis=(1, 2)))
        self._loss = -self._totals[self._scoring]
        self._most_loss = float(self._loss.max(initial=0))
        self._noise = noise
        self._mixtures = reader_mixtures(noise)

    def _log_a(self, beta: float) -> tuple[Array, Array, Array]:
        return _by_kind_of_column(log_sum_exp(self._log_chance - beta * self._totals))

    def _set_prices(self, beta: float) -> tuple[float, float, float]:
        from tardos_opt.search.chernoff.prices import least_priced

        all_zeros, mixed, all_ones = self._log_a(beta)
        log_mixed = float(np.logaddexp.reduce(mixed.max(axis=0)))
        return least_priced(np.column_stack([all_zeros, all_ones]), log_mixed, self._noise)

    def prices(self, beta: float) -> tuple[float, float]:
        """The prices of a flip and of an erasure that `log_N` takes; 0 unless those are chosen."""
        return self._set_prices(beta)[1:] if self._noise.is_chosen else (0.0, 0.0)

    def log_N(self, beta: float) -> float:
        """ln N_c(beta), which bounds the coalition's summed score at one position."""
        if self._noise.is_chosen:
            return self._set_prices(beta)[0]
        z = beta * self._loss
        if beta * self._most_loss < _CAP:
            terms = self._chance * np.expm1(z)
        else:
            large = np.exp(np.minimum(self._log_chance + z, _CAP))
            terms = np.where(z < _CAP, self._chance * np.expm1(np.minimum(z, _CAP)), large)
        excess_by_symbol = np.zeros(self._totals.shape[:2])  # a(x, y) - P[x], by [y, x]
        excess_by_symbol[self._scoring] = terms.sum(axis=-1)
        all_zeros, mixed, all_ones = _by_kind_of_column(excess_by_symbol)
        unanimous = (self._mixtures @ all_zeros).max() + (self._mixtures @ all_ones).max()
        excess = float(unanimous + mixed.max(axis=0).sum())
        return math.log1p(excess) if -0.5 < excess < 1e100 else self._far_from_one(beta)

    def _far_from_one(self, beta: float) -> float:
        all_zeros, mixed, all_ones = self._log_a(beta)
        with np.errstate(divide="ignore"):
            log_mixtures = np.log(self._mixtures)
        unanimous = [log_sum_exp(log_mixtures + column).max() for column in (all_zeros, all_ones)]
        return float(log_sum_exp(np.concatenate([unanimous, mixed.max(axis=0)])))


def _by_kind_of_column(values: Array) -> tuple[Array, Array, Array]:
    """Split values by [y, x] into the column of zeros, the mixed ones, and the column of ones.

    Both unanimous columns come in the order kept, flipped, unreadable.
    """
    return values[:, 0], values[:, 1:-1], values[MIRROR, -1]


def window(requirement: Requirement, alpha: float, ln_M: float, beta: float, ln_N: float) -> Window:
    """The two bounds, each solved for Z, by the number of positions that leak."""
    tilt = beta * requirement.c0
    return Window(requirement.log1 / alpha, ln_M / alpha, -requirement.log2 / tilt, -ln_N / tilt)
