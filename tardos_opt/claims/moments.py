"""Claims about the moments of the score sums (sections 5.2 to 5.5), per position."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.integrate import quad

from tardos_opt.claims.finding import Ruling
from tardos_opt.paper.gaussian import DEFAULT_TAU, erfcinv_twice
from tardos_opt.scheme import Arcsine, Asymmetric, Scheme
from tardos_opt.search.chernoff.grid import grid_of, log_binomial
from tardos_opt.support.arrays import Array

_SIZES = (4, 10, 80)


@dataclass(frozen=True)
class _Moments:
    """What writing a 1 at x adds to P[y = 1], to the coalition's mean and to its mean square."""

    ones: Array
    mean: Array
    square: Array

    @classmethod
    def of(cls, c: int, tau: float = DEFAULT_TAU) -> "_Moments":
        grid = grid_of(Scheme(Arcsine(tau / c), Asymmetric()), c)
        chance = np.exp(grid.log_chances(c))
        _, total, _ = grid.totals(c)  # where 1 was read
        return cls(*((chance * total**power).sum(axis=1) for power in range(3)))


def _integral(p_power: float, q_power: float, t: float) -> float:
    """The integral of p^p_power (1-p)^q_power over (t, 1-t), divided by pi - 4t'."""
    start = math.asin(math.sqrt(t))

    def in_theta(theta: float) -> float:
        return float(
            2 * math.sin(theta) ** (2 * p_power + 1) * math.cos(theta) ** (2 * q_power + 1)
        )

    value, _ = quad(in_theta, start, math.pi / 2 - start, epsabs=0, epsrel=1e-11, limit=200)
    return value / (math.pi - 4 * start)


def coalition_mean(loss: float = 2) -> Ruling:
    """The coalition's mean score, and its lower bound."""
    working = []
    error = 0.0
    slack = math.inf
    for c in _SIZES:
        t = DEFAULT_TAU / c
        mean = _Moments.of(c).mean
        high, low = np.exp(log_binomial(c, np.log([1 - t, t]), np.log([t, 1 - t]))).T
        stated = (high - low) / (math.pi - 4 * math.asin(math.sqrt(t)))
        least = mean[c] + np.minimum(mean[1:c], 0).sum()
        bound = (1 - loss * DEFAULT_TAU) / math.pi
        error = max(error, np.abs(stated - mean).max())
        slack = min(slack, least - bound)
        working.append(f"c0 = {c}: the least mu over all strategies is {least:.5f} > {bound:.5f}")
    return Ruling(
        f"The coalition's mean score mu has the stated form, and exceeds (1 - {loss:g} tau)/pi.",
        f"The formula and direct quadrature {'agree' if error < 1e-10 else 'differ'} at 1e-10. "
        f"The least margin of the bound is {slack:.4f}.",
        working,
        error < 1e-10 and slack > 0,
    )


def _expansion(
    claim: str,
    stated: Callable[[int, float], float],
    direct: Callable[[_Moments, int], float],
    k: float,
) -> Ruling:
    """Judge a moment that is said to be `stated`, and 1 - k/sqrt(pi c0) + O(1/c0)."""
    error = max(abs(stated(c, DEFAULT_TAU / c) - direct(_Moments.of(c), c)) for c in _SIZES)
    large = 10**5  # where O(1/c0) would leave 0.5% of the coefficient
    found = {
        tau: (1 - stated(large, tau / large)) * math.sqrt(math.pi * large)
        for tau in (0.1, DEFAULT_TAU, 1e-9)
    }
    near = {tau: abs(value / k - 1) < 0.01 for tau, value in found.items()}
    return Ruling(
        claim,
        f"The integral and direct quadrature {'agree' if error < 1e-9 else 'differ'} at 1e-9. "
        f"The coefficient of 1/sqrt(pi c0) is {found[DEFAULT_TAU]:.3f} at tau = 1/300, and "
        f"{found[1e-9]:.3f} as tau shrinks.",
        [f"tau = {tau:.3g}, c0 = {large}: coefficient {value:.4f}" for tau, value in found.items()],
        error < 1e-9 and near[DEFAULT_TAU],
        error < 1e-9 and near[1e-9],
    )


def innocent_variance(k: float = 1) -> Ruling:
    """The expansion of an innocent's variance, with coefficient k."""
    return _expansion(
        f"Under all-ones, sigma_j^2 = 1 - {k:g}/sqrt(pi c0) + O(1/c0).",
        lambda c, t: 1 - _integral(-0.5, c - 0.5, t),
        lambda moments, c: float(moments.ones[1:].sum()),
        k,
    )


def coalition_variance(k: float = 0.5) -> Ruling:
    """The expansion of the coalition's variance, with coefficient k."""
    return _expansion(
        f"Under all-ones, sigma^2 + mu^2 = c0 (1 - {k:g}/sqrt(pi c0) + O(1/c0)).",
        lambda c, t: 1 - c * _integral(0.5, c - 1.5, t),
        lambda moments, c: float(moments.square[1:].sum()) / c,
        k,
    )


def extremal_strategy(symbol: int = 1) -> Ruling:
    """Whether writing `symbol` wherever they can is the colluders' best strategy."""
    e1 = erfcinv_twice(math.log(1e10))
    e2 = erfcinv_twice(math.log(10))
    working = []
    gains = {}
    for tau, c in product((DEFAULT_TAU, 0.03), _SIZES):
        # Every pure strategy of a small coalition; for a large one, those with one switch.
        free = (
            np.array(list(product((0, 1), repeat=c - 1)))
            if c <= 10
            else abs(symbol - np.eye(c - 1))
        )
        psi = np.pad(
            np.vstack([np.full(c - 1, symbol), free]), ((0, 0), (1, 1)), constant_values=(0, 1)
        )
        moments = _Moments.of(c, tau)
        mean = psi @ moments.mean
        spread = np.sqrt(psi @ moments.ones) * e1 + np.sqrt(psi @ moments.square - mean**2) * e2 / c
        length = (spread / mean) ** 2
        gains[tau, c] = gain = max(0.0, float(length.max() / length[0] - 1))
        working.append(f"tau = {tau:.3g}, c0 = {c}: the best of {len(free)} adds {gain:.2%} to m")
    usual = max(gains[DEFAULT_TAU, c] for c in _SIZES)
    return Ruling(
        f"Writing a {symbol} wherever possible is the attack that needs the longest Gaussian code.",
        f"The best other strategy adds {usual:.2%} to m at tau = 1/300, and up to "
        f"{max(gains.values()):.2%} at tau = 0.03.",
        working,
        max(gains.values()) < 1e-9,
        usual < 1e-9,
    )
