"""The alpha and beta that give a scheme its shortest code under the plain bound."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from tardos_opt import limits
from tardos_opt.arrays import Array
from tardos_opt.plan import Plan, Window
from tardos_opt.requirement import Requirement
from tardos_opt.scheme import Scheme
from tardos_opt.search.chernoff.bound import Coalition, log_M, window
from tardos_opt.search.chernoff.grid import Grid, grid_of


def _bracket(
    f: Callable[[float], float], x: float, low: float, high: float, enough: float
) -> tuple[float, float, float, float]:
    """Walk downhill in growing steps, upwards first: (a point below, x, a point above, f(x))."""
    best, below, above = f(x), x, x
    step = 1.5
    while best > enough and x < high:
        above = min(x * step, high)
        if (value := f(above)) >= best:
            break
        below, x, best, step = x, above, value, min(step**1.5, 30)
    went_up, step = below < x, 1 / 1.5
    while not went_up and best > enough and x > low:
        below = max(x * step, low)
        if (value := f(below)) >= best:
            break
        above, x, best, step = x, below, value, max(step**1.5, 1 / 30)
    return below, x, above, best


def minimise(
    f: Callable[[float], float],
    start: float,
    low: float,
    high: float,
    tolerance: float = 1e-7,
    enough: float = -math.inf,
) -> float:
    """Where a unimodal f is least between the positive `low` and `high`, or at most `enough`."""
    from scipy.optimize import minimize_scalar  # late, so that bad input is refused before it loads

    below, x, above, best = _bracket(f, min(max(start, low), high), low, high, enough)
    if best <= enough or below == above:
        return x
    found = minimize_scalar(
        lambda u: f(x * math.exp(u)),
        bounds=(math.log(below / x), math.log(above / x)),
        method="bounded",
        options={"xatol": tolerance},
    )
    return x * math.exp(found.x) if found.fun < best else x


def dips(scan: Array) -> NDArray[np.bool_]:
    """Where a scan has a local minimum. An end can be one, and a flat bottom counts once."""
    padded = np.r_[np.inf, scan, np.inf]
    return np.asarray((scan < padded[:-2]) & (scan <= padded[2:]))


def typical_rate(grid: Grid, m: float) -> float:
    """One over the standard deviation of a score sum: a start for either rate."""
    squares = grid.q * grid.score[:, 0] ** 2 + grid.p * grid.score[:, 1] ** 2
    return 1 / math.sqrt(m * float(grid.weight @ squares.max(axis=0)) or 1.0)


@dataclass(frozen=True)
class Rates:
    """A pair of rates, and the thresholds that they allow."""

    alpha: float
    beta: float
    window: Window

    def plan(self, scheme: Scheme) -> Plan:
        """The plan that starts where the window opens."""
        return Plan(scheme, self.window.opens, self.window, {}, (self.alpha, self.beta))


@dataclass(frozen=True)
class Curves:
    """A scheme's ln M and ln N_c by rate, a typical rate by length, and the rates to search."""

    log_M: Callable[[float], float]
    log_N: Callable[[float], float]
    typical_rate: Callable[[float], float]
    least_rate: float
    most_rate: float


class Tuner:
    """The thresholds and lengths that the plain bound allows one scheme, against c0."""

    def __init__(self, curves: Curves, need: Requirement, tolerance: float = 1e-7) -> None:
        self._curves, self._need, self._tolerance = curves, need, tolerance

    @classmethod
    def of(cls, scheme: Scheme, need: Requirement, tolerance: float = 1e-7) -> "Tuner":
        """For a binary scheme."""
        grid = grid_of(scheme, need.c0)
        log_N, rates = Coalition(grid, need.c0, need.noise).log_N, (grid.least_rate, grid.most_rate)
        return cls(
            Curves(partial(log_M, grid), log_N, partial(typical_rate, grid), *rates),
            need,
            tolerance,
        )

    def at(self, alpha: float, beta: float) -> Rates:
        """The window at given rates."""
        ln_M, ln_N = self._curves.log_M(alpha), self._curves.log_N(beta)
        return Rates(alpha, beta, window(self._need, alpha, ln_M, beta, ln_N))

    def widest(self, m: float, start: Rates | None = None) -> Rates:
        """The rates that open the window widest at length m."""
        curves, need = self._curves, self._need
        guess = curves.typical_rate(m)
        alpha, beta = (start.alpha, start.beta) if start else (guess, guess)
        reach = curves.least_rate, curves.most_rate, self._tolerance
        return self.at(
            minimise(lambda a: (need.log1 + m * curves.log_M(a)) / a, alpha, *reach),
            minimise(lambda b: (need.log2 + m * curves.log_N(b)) / b, beta, *reach),
        )

    def shortest(self, start: Rates | None = None) -> Rates | None:
        """The rates whose window opens first, by Dinkelbach's iteration; None if none opens."""
        m = start.window.opens if start else 10 * self._need.c0**2 * self._need.log1
        rates = self.widest(m, start)
        while rates.window.opens == math.inf:
            m *= 100
            if m > 100 * limits.LENGTH.high:
                return None
            rates = self.widest(m, rates)
        for _ in range(60):
            if abs(m / rates.window.opens - 1) < 100 * self._tolerance:
                break
            m = rates.window.opens
            rates = min(self.widest(m, rates), rates, key=lambda found: found.window.opens)
        return rates
