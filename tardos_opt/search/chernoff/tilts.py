"""The alpha and beta that give a scheme its shortest code under the Chernoff bound."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tardos_opt.plan import Plan, Window
from tardos_opt.requirement import Noise, Requirement
from tardos_opt.scheme import Scheme
from tardos_opt.search.chernoff.bound import CoalitionMoments, log_largest_moment, log_M, window
from tardos_opt.search.chernoff.grid import BiasGrid, grid_of
from tardos_opt.search.scalar import least_between
from tardos_opt.support import limits
from tardos_opt.support.arrays import Array


class _Valley(NamedTuple):
    """The least value found, at x, and a point on either side that is no better or is a limit."""

    below: float
    x: float
    above: float
    value: float


def _bracket(
    f: Callable[[float], float], x: float, low: float, high: float, enough: float
) -> _Valley:
    """Walk downhill in growing steps, upwards first. A value of `enough` ends the walk."""
    best = f(x)
    below = above = x

    step = 1.5
    while best > enough and x < high:
        above = min(x * step, high)
        value = f(above)
        if value >= best:
            break
        below = x
        x = above
        best = value
        step = min(step**1.5, 30)
    if below < x:  # it went up
        return _Valley(below, x, above, best)

    step = 1 / 1.5
    while best > enough and x > low:
        below = max(x * step, low)
        value = f(below)
        if value >= best:
            break
        above = x
        x = below
        best = value
        step = max(step**1.5, 1 / 30)
    return _Valley(below, x, above, best)


def minimise(
    f: Callable[[float], float],
    start: float,
    low: float,
    high: float,
    tolerance: float = 1e-7,
    enough: float = -math.inf,
) -> float:
    """Where a unimodal f is least between the positive `low` and `high`, or at most `enough`."""
    below, x, above, best = _bracket(f, min(max(start, low), high), low, high, enough)
    if best <= enough or below == above:
        return x
    ends = math.log(below / x), math.log(above / x)
    found = least_between(lambda u: f(x * math.exp(u)), *ends, tolerance)
    return x * math.exp(found.x) if found.value < best else x


def dips(scan: Array) -> NDArray[np.bool_]:
    """Where a scan has a local minimum. An end can be one, and a flat bottom counts once."""
    padded = np.r_[np.inf, scan, np.inf]
    return np.asarray((scan < padded[:-2]) & (scan <= padded[2:]))


def typical_tilt(grid: BiasGrid, m: float) -> float:
    """One over the standard deviation of a score sum: a start for either tilt."""
    squares = grid.q * grid.score[:, 0] ** 2 + grid.p * grid.score[:, 1] ** 2
    return 1 / math.sqrt(m * float(grid.weight @ squares.max(axis=0)) or 1.0)


@dataclass(frozen=True)
class Tilts:
    """A pair of tilts, and the thresholds that they allow."""

    alpha: float
    beta: float
    window: Window

    def plan(self, scheme: Scheme) -> Plan:
        """The plan that starts where the window opens."""
        return Plan(scheme, self.window.opens, self.window, {}, (self.alpha, self.beta))


@dataclass(frozen=True)
class Curves:
    """A scheme's ln M and ln N_c by tilt, a typical tilt by length, and the tilts to search.

    `log_largest_moment` stands for ln M where only a part of the code may leak.
    """

    log_M: Callable[[float], float]
    log_largest_moment: Callable[[float], float]
    log_N: Callable[[float], float]
    typical_tilt: Callable[[float], float]
    least_tilt: float
    most_tilt: float

    @classmethod
    def of(cls, scheme: Scheme, c: int, noise: Noise) -> "Curves":
        """For a binary scheme, and a coalition of c."""
        grid = grid_of(scheme, c)
        return cls(
            partial(log_M, grid),
            partial(log_largest_moment, grid.p, grid.score[:, 0], grid.score[:, 1]),
            CoalitionMoments(grid, c, noise).log_N,
            partial(typical_tilt, grid),
            grid.least_tilt,
            grid.most_tilt,
        )


class Tuner:
    """The thresholds and lengths that the Chernoff bound allows one scheme, against c0.

    A length counts the positions that must leak.
    """

    def __init__(self, curves: Curves, requirement: Requirement, tolerance: float = 1e-7) -> None:
        self._curves = curves
        self._requirement = requirement
        self._tolerance = tolerance

    @classmethod
    def of(cls, scheme: Scheme, requirement: Requirement, tolerance: float = 1e-7) -> "Tuner":
        """For a binary scheme."""
        return cls(Curves.of(scheme, requirement.c0, requirement.noise), requirement, tolerance)

    def _log_M(self, alpha: float) -> float:
        """Per position that must leak. An innocent may be scored on all the others too."""
        if share := self._requirement.leaked_share:
            return self._curves.log_largest_moment(alpha) / share
        return self._curves.log_M(alpha)

    def at(self, alpha: float, beta: float) -> Tilts:
        ln_M = self._log_M(alpha)
        ln_N = self._curves.log_N(beta)
        return Tilts(alpha, beta, window(self._requirement, alpha, ln_M, beta, ln_N))

    def widest(self, m: float, start: Tilts | None = None) -> Tilts:
        """The tilts that open the window widest at length m."""
        curves = self._curves
        requirement = self._requirement
        guess = curves.typical_tilt(m)
        alpha, beta = (start.alpha, start.beta) if start else (guess, guess)
        reach = curves.least_tilt, curves.most_tilt, self._tolerance
        return self.at(
            minimise(lambda a: (requirement.log1 + m * self._log_M(a)) / a, alpha, *reach),
            minimise(lambda b: (requirement.log2 + m * curves.log_N(b)) / b, beta, *reach),
        )

    def shortest(self, start: Tilts | None = None) -> Tilts | None:
        """The tilts whose window opens first, by Dinkelbach's iteration; None if none opens."""
        m = start.window.opens if start else 10 * self._requirement.c0**2 * self._requirement.log1
        tilts = self.widest(m, start)
        while tilts.window.opens == math.inf:
            m *= 100
            if m > 100 * limits.LENGTH.high:
                return None
            tilts = self.widest(m, tilts)
        for _ in range(60):
            if abs(m / tilts.window.opens - 1) < 100 * self._tolerance:
                break
            m = tilts.window.opens
            tilts = min(self.widest(m, tilts), tilts, key=lambda found: found.window.opens)
        return tilts
