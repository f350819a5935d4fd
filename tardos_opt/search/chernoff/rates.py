"""The best alpha and beta for a given scheme."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tardos_opt import limits
from tardos_opt.plan import Plan, Window
from tardos_opt.progress import track
from tardos_opt.requirement import Noise, Requirement
from tardos_opt.scheme import Scheme
from tardos_opt.search.chernoff.bound import Coalition, log_M, window
from tardos_opt.search.chernoff.grid import Array, Grid, grid_of

_NEGLIGIBLE = -720.0  # the log of a chance below the least that is reported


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


def _typical_rate(grid: Grid, m: float) -> float:
    """One over the standard deviation of a score sum: a start for either rate."""
    squares = grid.q * grid.score[:, 0] ** 2 + grid.p * grid.score[:, 1] ** 2
    return 1 / math.sqrt(m * float(grid.weight @ squares.max(axis=0)) or 1.0)


def _best_rate(
    log_bound: Callable[[float], float], grid: Grid, m: int, hint: float | None
) -> float:
    starts = [_typical_rate(grid, m)]
    if hint is not None and grid.least_rate <= hint <= grid.most_rate:
        starts.append(hint)
    start = min(starts, key=log_bound)
    rate = minimise(log_bound, start, grid.least_rate, grid.most_rate, 1e-9, _NEGLIGIBLE)
    # A designed scheme's best rates sit on a kink, where an error counts to first order.
    return minimise(log_bound, rate, rate * (1 - 1e-7), rate * (1 + 1e-7), 1e-13, _NEGLIGIBLE)


def best_alpha(scheme: Scheme, m: int, Z: float, hint: float | None = None) -> float:
    """The alpha of the least bound on a false accusation."""
    grid = grid_of(scheme, 1)
    return _best_rate(lambda alpha: m * log_M(grid, alpha) - alpha * Z, grid, m, hint)


def _miss_bound(coalition: Coalition, m: int, total: float) -> Callable[[float], float]:
    return lambda beta: m * coalition.log_N(beta) + beta * total


def best_betas(
    scheme: Scheme, m: int, Z: float, sizes: Sequence[int], noise: Noise, hint: float | None = None
) -> dict[int, float]:
    """A beta per coalition size, good enough that the worst size has its least bound."""
    grid = grid_of(scheme, max(sizes))
    betas: dict[int, float] = {}
    worst = -math.inf
    for c in track(sorted(sizes, reverse=True), "coalition sizes"):
        log_bound = _miss_bound(Coalition(grid, c, noise), m, c * Z)
        if not betas or hint is None or log_bound(hint) > worst:
            hint = _best_rate(log_bound, grid, m, hint)
            worst = max(worst, log_bound(hint), _NEGLIGIBLE)
        betas[c] = hint
        if worst >= 0:  # nothing is proven, whatever the other sizes give
            break
    return betas


@dataclass(frozen=True)
class Rates:
    alpha: float
    beta: float
    window: Window

    def plan(self, scheme: Scheme) -> Plan:
        return Plan(scheme, self.window.opens, self.window, {}, (self.alpha, self.beta))


class Tuner:
    """The thresholds and lengths that the exact bound allows one scheme, against c0."""

    def __init__(self, scheme: Scheme, need: Requirement, tolerance: float = 1e-7) -> None:
        self._grid = grid_of(scheme, need.c0)
        self._coalition = Coalition(self._grid, need.c0, need.noise)
        self._need, self._tolerance = need, tolerance

    def at(self, alpha: float, beta: float) -> Rates:
        ln_M, ln_N = log_M(self._grid, alpha), self._coalition.log_N(beta)
        return Rates(alpha, beta, window(self._need, alpha, ln_M, beta, ln_N))

    def widest(self, m: float, start: Rates | None = None) -> Rates:
        """The rates that open the window widest at length m."""
        grid, need = self._grid, self._need
        guess = _typical_rate(grid, m)
        alpha, beta = (start.alpha, start.beta) if start else (guess, guess)
        reach = grid.least_rate, grid.most_rate, self._tolerance
        return self.at(
            minimise(lambda a: (need.log1 + m * log_M(grid, a)) / a, alpha, *reach),
            minimise(lambda b: (need.log2 + m * self._coalition.log_N(b)) / b, beta, *reach),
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
