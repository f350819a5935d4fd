"""The refined bound's factor in floats, and the smoothing that makes it least."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tardos_opt.certify import Hint, Smoothing
from tardos_opt.support.arrays import Array

TERMS = 384
MARGIN = 1e-3
"""In the log of a refined bound: what the certifier's blocks, or another machine, may lose."""

_LAST_NODE = 3.8  # s times the last node's xi; beyond it the weights vanish


def spacing(tilt: float, sigma: float) -> float:
    """The omega whose period clears both the sum's spread and the decay of e^(-tilt v)."""
    return 2 * math.pi / math.hypot(4.5 * sigma, 6 / tilt)


def _best_k(x: float) -> float:
    """Nearly the k at which e^(k x) / Phi(k) is least."""
    return math.sqrt(2 * math.log1p(0.4 / x)) - 1.2 * x


def _log_factor(tilt: float, s: float, k: float, xi: Array, damped: Array) -> float:
    """`damped` is the damping over |z| at the nodes xi, which start at omega."""
    omega = float(xi[0])
    reach = s * float(xi[-1])
    beyond = math.exp(-(reach**2) / 2) / reach**2
    total = omega / tilt + 2 * (omega * float(np.exp(-((s * xi) ** 2) / 2) @ damped) + beyond)
    Phi = math.erfc(-k / math.sqrt(2)) / 2
    return tilt * k * s + (tilt * s) ** 2 / 2 + math.log(total / (2 * math.pi * Phi))


@dataclass(frozen=True)
class Tail:
    """A bound on P[U >= r] at fixed hints, for a sum U of any number m of terms.

    `log_F` is one term's log generating function at the tilt, and `fall` is how far the log
    of its modulus lies from that at each node.
    """

    hint: Hint
    log_F: float
    fall: Array | None = None

    def log_factor(self, m: float) -> float:
        """The log of the refined bound over the Chernoff one, with the margin."""
        tilt = self.hint.tilt
        smoothing = self.hint.smoothing
        if smoothing is None or self.fall is None:
            return 0.0
        xi = smoothing.omega * np.arange(1, len(self.fall) + 1, dtype=float)
        damped = np.exp(m * self.fall) / np.hypot(tilt, xi)
        return min(0.0, _log_factor(tilt, smoothing.s, smoothing.k, xi, damped) + MARGIN)

    def log_bound(self, m: float, r: float) -> float:
        """The log of the bound on P[U >= r]."""
        return m * self.log_F - self.hint.tilt * r + self.log_factor(m)

    def reach(self, m: float, log_inverse: float) -> float:
        """The least r whose bound is e^-log_inverse."""
        return (log_inverse + m * self.log_F + self.log_factor(m)) / self.hint.tilt


def _best_log_s(cost: Callable[[float], float], least_s: float, tilt: float) -> float:
    """Widen s from its least value while that helps, then fit a parabola to the last three."""
    step = 0.25
    log_s = math.log(least_s) - step
    before = cost(log_s - step)
    here = cost(log_s)
    after = cost(log_s + step)
    while after < here and tilt * math.exp(log_s) < 1:
        log_s += step
        before = here
        here = after
        after = cost(log_s + step)
    bend = before - 2 * here + after
    if bend > 0 and here <= min(before, after):
        log_s += step * (before - after) / (2 * bend)
    return log_s


def smooth_tail(
    tilt: float,
    log_F: float,
    sigma: float,
    fall: Callable[[Array], Array],
    m: float,
    most_xi: float,
) -> Tail:
    """The best tail at this tilt. `sigma` is the sum's tilted deviation; `fall` takes the nodes."""
    omega = spacing(tilt, sigma)
    xi = omega * np.arange(1, TERMS + 1, dtype=float)
    least_s = _LAST_NODE / min(xi[-1], most_xi)
    if tilt * least_s > 1:  # so wide a step gains nothing
        return Tail(Hint(tilt), log_F)
    falls = np.minimum(fall(xi), 0)
    damped = np.exp(m * np.where(xi > most_xi, 0, falls)) / np.hypot(tilt, xi)

    def cost(log_s: float) -> float:
        s = math.exp(log_s)
        return _log_factor(tilt, s, _best_k(tilt * s), xi, damped)

    s = math.exp(_best_log_s(cost, least_s, tilt))
    terms = min(TERMS, math.ceil(min(1.5 * _LAST_NODE / s, most_xi) / omega))
    return Tail(Hint(tilt, Smoothing(s, omega, _best_k(tilt * s), terms)), log_F, falls[:terms])
