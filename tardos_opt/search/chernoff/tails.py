"""The best hints for one error of one scheme, under the plain or the tight bound."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from tardos_opt.arrays import Array
from tardos_opt.certify import Hint
from tardos_opt.requirement import Noise
from tardos_opt.scheme import Discrete, Scheme
from tardos_opt.search.chernoff.bound import Coalition, log_M
from tardos_opt.search.chernoff.grid import grid_of
from tardos_opt.search.chernoff.rates import Curves, minimise, typical_rate
from tardos_opt.search.chernoff.smoothing import Tail, smoothed
from tardos_opt.search.chernoff.spectrum import Spectrum

NEGLIGIBLE = -720.0
"""The log of a chance below the least that is reported."""

_RIEMANN_SHARE = 0.985  # of a continuous law's damping, which the certifier's lower sums keep


@dataclass(frozen=True)
class Sum:
    """A sum of m terms whose upper tail is an error.

    `log_F` is one term's log generating function, and `tilted` is as in `Spectrum`. The rate is
    searched between `least_rate` and `most_rate`, from near `unit_rate` / sqrt(m). The certifier
    keeps the share `kept` of the damping, and is not asked for nodes beyond `most_xi`.
    """

    log_F: Callable[[float], float]
    tilted: Callable[[float, float, float], tuple[float, Callable[[Array], Array]]]
    unit_rate: float
    least_rate: float
    most_rate: float
    kept: float = 1.0
    most_xi: float = math.inf

    @classmethod
    def of_innocent(cls, scheme: Scheme) -> "Sum":
        """An innocent's score."""
        grid = grid_of(scheme, 1)
        kept = 1.0 if isinstance(scheme.bias, Discrete) else _RIEMANN_SHARE
        rates = typical_rate(grid, 1), grid.least_rate, grid.most_rate
        return cls(partial(log_M, grid), Spectrum.of_innocent(grid).tilted, *rates, kept)

    @classmethod
    def of_coalition(cls, scheme: Scheme, c: int, noise: Noise) -> "Sum":
        """Minus the summed score of c colluders."""
        grid = grid_of(scheme, c)
        rates = typical_rate(grid, 1), grid.least_rate, grid.most_rate
        most_xi = math.inf
        if not isinstance(scheme.bias, Discrete):  # further out, the quadrature gets slow
            most_xi = min(24 / c, 150 / float(abs(grid.score).max()))
        spectrum = Spectrum.of_coalition(grid, c, noise)
        return cls(Coalition(grid, c, noise).log_N, spectrum.tilted, *rates, most_xi=most_xi)

    @classmethod
    def plain_only(cls, log_F: Callable[[float], float], curves: Curves) -> "Sum":
        """One of the curves, as a sum without variance, for which no tight bound is tried."""
        rates = curves.typical_rate(1), curves.least_rate, curves.most_rate
        return cls(log_F, lambda *_: (0.0, np.zeros_like), *rates)

    def plain(self, rate: float) -> Tail:
        """The plain bound at a rate."""
        return Tail(Hint(rate), self.log_F(rate))

    def tight(self, rate: float, m: float) -> Tail:
        """The tight bound at a rate, with the smoothing that suits m."""
        log_F = self.log_F(rate)
        variance, fall = self.tilted(rate, log_F, m)
        sigma = math.sqrt(m * variance)
        return smoothed(rate, log_F, sigma, lambda xi: self.kept * fall(xi), m, self.most_xi)

    def best_plain(
        self,
        m: float,
        cost: Callable[[Tail], float],
        start: float | None = None,
        enough: float = -math.inf,
    ) -> Tail:
        """The plain tail of least cost, or one whose cost is at most `enough`."""

        def at(rate: float) -> float:
            return cost(self.plain(rate))

        starts = [self.unit_rate / math.sqrt(m)]
        if start is not None and self.least_rate <= start <= self.most_rate:
            starts.append(start)
        rate = minimise(at, min(starts, key=at), self.least_rate, self.most_rate, 1e-9, enough)
        # A designed scheme's best rates sit on a kink, where an error counts to first order.
        return self.plain(minimise(at, rate, rate * (1 - 1e-7), rate * (1 + 1e-7), 1e-13, enough))

    def best_tight(
        self, m: float, cost: Callable[[Tail], float], plain: Tail, start: float | None
    ) -> Tail:
        """The tight tail of least cost; or `plain`, the best plain one, if that is as good."""
        from scipy.optimize import minimize_scalar

        rate = plain.hint.rate
        variance = self.tilted(rate, plain.log_F, m)[0]
        if not variance > 0:
            return plain
        tight = cache(partial(self.tight, m=m))
        # The factor falls with the rate, which moves the best one up by less than 1 / sigma.
        stride = min(1 / math.sqrt(m * variance), 3 * (rate + self.unit_rate / math.sqrt(m)))
        if (most := min(rate + 1.5 * stride, self.most_rate)) <= rate:
            return plain
        found = minimize_scalar(
            lambda share: cost(tight(rate + float(share) * (most - rate))),
            bounds=(0, 1),
            method="bounded",
            options={"xatol": 1e-3},
        )
        rates = [rate, rate + float(found.x) * (most - rate)]
        if start is not None and self.least_rate <= start <= self.most_rate:
            rates.append(start)
        return min(plain, *map(tight, rates), key=cost)

    def least_bound(
        self, m: float, r: float, start: float | None = None, enough: float = NEGLIGIBLE
    ) -> Tail:
        """The tail with the least bound on P[U >= r]; plain if its log is at most `enough`."""

        def cost(tail: Tail) -> float:
            return tail.log_bound(m, r)

        plain = self.best_plain(m, cost, start, NEGLIGIBLE)
        return plain if cost(plain) <= enough else self.best_tight(m, cost, plain, start)

    def least_reach(self, m: float, log_inverse: float, start: float | None = None) -> Tail:
        """The tail that bounds P[U >= r] by e^-log_inverse from the least r on."""

        def cost(tail: Tail) -> float:
            return tail.reach(m, log_inverse)

        return self.best_tight(m, cost, self.best_plain(m, cost, start), start)
