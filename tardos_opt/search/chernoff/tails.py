"""The best hints for one error of one scheme, under the Chernoff or the refined bound."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise

import numpy as np

from tardos_opt.certify import Hint
from tardos_opt.laws import law_of
from tardos_opt.requirement import Noise
from tardos_opt.scheme import Scheme
from tardos_opt.search.chernoff.bound import CoalitionMoments, log_M
from tardos_opt.search.chernoff.grid import grid_of
from tardos_opt.search.chernoff.smoothing import Tail, smooth_tail
from tardos_opt.search.chernoff.spectrum import Spectrum
from tardos_opt.search.chernoff.tilts import Curves, minimise, typical_tilt
from tardos_opt.search.scalar import least_between
from tardos_opt.support.arrays import Array

NEGLIGIBLE = -720.0
"""The log of a chance below the least that is reported."""

_RIEMANN_SHARE = 0.985  # of a continuous law's damping, which the certifier's lower sums keep
_PROBES = (0, 4e-4, 0.013, 0.021, 0.034, 0.056, 0.09, 0.146, 0.236, 0.382)
"""As dense as a golden-section search, since a designed scheme's cost can have a narrow dip."""


def _without_variance(*_: float) -> tuple[float, Callable[[Array], Array]]:
    """In place of a spectrum, where no refined bound is to be tried."""
    return 0.0, np.zeros_like


def _best_share(cost: Callable[[float], float]) -> float:
    """Where a cost is least from 0 to 1. That is often at 0, which a search reaches slowly."""
    only_rises = all(near < far for near, far in pairwise(map(cost, _PROBES)))
    return 0 if only_rises else least_between(cost, 0, 1, 1e-3).x


@dataclass(frozen=True)
class Sum:
    """A sum of m terms whose upper tail is an error.

    `log_F` is one term's log generating function, and `tilted` is as in `Spectrum`. The tilt is
    searched between `least_tilt` and `most_tilt`, from near `unit_tilt` / sqrt(m). The certifier
    keeps the share `kept` of the damping, and is not asked for nodes beyond `most_xi`. `prices`
    gives those of chosen errors, by tilt.
    """

    log_F: Callable[[float], float]
    tilted: Callable[[float, float, float], tuple[float, Callable[[Array], Array]]]
    unit_tilt: float
    least_tilt: float
    most_tilt: float
    kept: float = 1.0
    most_xi: float = math.inf
    prices: Callable[[float], tuple[float, float]] = lambda tilt: (0.0, 0.0)

    @classmethod
    def of_innocent(cls, scheme: Scheme) -> "Sum":
        """An innocent's score."""
        grid = grid_of(scheme, 1)
        kept = _RIEMANN_SHARE if law_of(scheme.bias).is_continuous else 1.0
        tilts = typical_tilt(grid, 1), grid.least_tilt, grid.most_tilt
        return cls(partial(log_M, grid), Spectrum.of_innocent(grid).tilted, *tilts, kept)

    @classmethod
    def of_coalition(cls, scheme: Scheme, c: int, noise: Noise) -> "Sum":
        """Minus the summed score of c colluders."""
        grid = grid_of(scheme, c)
        tilts = typical_tilt(grid, 1), grid.least_tilt, grid.most_tilt
        moments = CoalitionMoments(grid, c, noise)
        if noise.is_chosen:
            return cls(moments.log_N, _without_variance, *tilts, prices=moments.prices)
        most_xi = math.inf
        if law_of(scheme.bias).is_continuous:  # further out, the quadrature gets slow
            most_xi = min(24 / c, 150 / float(abs(grid.score).max()))
        spectrum = Spectrum.of_coalition(grid, c, noise)
        return cls(moments.log_N, spectrum.tilted, *tilts, most_xi=most_xi)

    @classmethod
    def chernoff_only(cls, log_F: Callable[[float], float], curves: Curves) -> "Sum":
        """One of the curves, as a sum without variance, for which no refined bound is tried."""
        tilts = curves.typical_tilt(1), curves.least_tilt, curves.most_tilt
        return cls(log_F, _without_variance, *tilts)

    def chernoff(self, tilt: float) -> Tail:
        return Tail(Hint(tilt), self.log_F(tilt))

    def refined(self, tilt: float, m: float) -> Tail:
        """The refined bound at a tilt, with the smoothing that suits m."""
        log_F = self.log_F(tilt)
        variance, fall = self.tilted(tilt, log_F, m)
        if self.tilted is _without_variance:
            return Tail(Hint(tilt), log_F)
        sigma = math.sqrt(m * variance)
        return smooth_tail(tilt, log_F, sigma, lambda xi: self.kept * fall(xi), m, self.most_xi)

    def best_chernoff(
        self,
        m: float,
        cost: Callable[[Tail], float],
        start: float | None = None,
        enough: float = -math.inf,
    ) -> Tail:
        """The Chernoff tail of least cost, or one whose cost is at most `enough`."""

        def at(tilt: float) -> float:
            return cost(self.chernoff(tilt))

        starts = [self.unit_tilt / math.sqrt(m)]
        if start is not None and self.least_tilt <= start <= self.most_tilt:
            starts.append(start)
        tilt = minimise(at, min(starts, key=at), self.least_tilt, self.most_tilt, 1e-9, enough)
        # A designed scheme's best tilts sit on a kink, where an error counts to first order.
        return self.chernoff(
            minimise(at, tilt, tilt * (1 - 1e-7), tilt * (1 + 1e-7), 1e-13, enough)
        )

    def best_refined(
        self, m: float, cost: Callable[[Tail], float], chernoff: Tail, start: float | None
    ) -> Tail:
        """The refined tail of least cost; or `chernoff` if that is as good."""
        tilt = chernoff.hint.tilt
        variance, _ = self.tilted(tilt, chernoff.log_F, m)
        if not variance > 0:
            return chernoff
        refined = cache(partial(self.refined, m=m))
        # The factor falls with the tilt, which moves the best one up by less than 1 / sigma.
        stride = min(1 / math.sqrt(m * variance), 3 * (tilt + self.unit_tilt / math.sqrt(m)))
        if (most := min(tilt + 1.5 * stride, self.most_tilt)) <= tilt:
            return chernoff
        share = _best_share(lambda share: cost(refined(tilt + share * (most - tilt))))
        tilts = [tilt, tilt + share * (most - tilt)]
        if start is not None and self.least_tilt <= start <= self.most_tilt:
            tilts.append(start)
        return min(chernoff, *map(refined, tilts), key=cost)

    def least_bound(
        self, m: float, r: float, start: float | None = None, enough: float = NEGLIGIBLE
    ) -> Tail:
        """The tail with the least bound on P[U >= r]; unrefined if its log is at most `enough`."""

        def cost(tail: Tail) -> float:
            return tail.log_bound(m, r)

        chernoff = self.best_chernoff(m, cost, start, NEGLIGIBLE)
        return chernoff if cost(chernoff) <= enough else self.best_refined(m, cost, chernoff, start)

    def least_reach(self, m: float, log_inverse: float, start: float | None = None) -> Tail:
        """The tail that bounds P[U >= r] by e^-log_inverse from the least r on."""

        def cost(tail: Tail) -> float:
            return tail.reach(m, log_inverse)

        return self.best_refined(m, cost, self.best_chernoff(m, cost, start), start)
