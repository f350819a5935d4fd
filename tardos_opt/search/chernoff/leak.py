"""Hints for the p-values of one leak."""

import math
from collections.abc import Callable

import numpy as np

from tardos_opt.certify import Hint
from tardos_opt.certify.pvalues import BIN_RATIO
from tardos_opt.search.chernoff.smoothing import Tail, smooth_tail
from tardos_opt.search.chernoff.tails import NEGLIGIBLE
from tardos_opt.search.chernoff.tilts import minimise
from tardos_opt.support.arrays import Array


class LeakSum:
    """An innocent's gains on one leak: `count[k]` positions add `gain[k]` with chance `p[k]`."""

    def __init__(self, count: Array, p: Array, gain: Array) -> None:
        self._count = count
        self._gain = gain
        self._log_p = np.log(p)
        self._log_q = np.log(np.maximum(1 - p, 1e-300))
        _, self._bin = np.unique(np.floor(np.log(gain) / math.log(BIN_RATIO)), return_inverse=True)
        self.mean = float(count @ (p * gain))
        self.top = float(count @ gain)
        self.sigma = max(math.sqrt(count @ (p * (1 - p) * gain**2)), 1e-6 * self.top)

    def _chernoff(self, tilt: float) -> Tail:
        logs = np.logaddexp(self._log_p + tilt * self._gain, self._log_q)
        return Tail(Hint(tilt), float(self._count @ logs))

    def log_moments(self, tilts: Array) -> Array:
        """The log of the sum's generating function, at each of these tilts."""
        logs = np.logaddexp(self._log_p + np.outer(tilts, self._gain), self._log_q)
        return np.asarray(logs @ self._count)

    def _variances(self, tilt: float) -> Array:
        """Each entry's share of the tilted variance."""
        logit = self._log_p - self._log_q + tilt * self._gain
        odds = np.exp(-np.abs(logit))
        return np.asarray(self._count * odds / (1 + odds) ** 2 * self._gain**2)

    def _refine(self, tilt: float) -> Tail:
        variances = self._variances(tilt)
        by_bin = np.bincount(self._bin, variances)
        gains = np.bincount(self._bin, self._gain) / np.bincount(self._bin)

        def fall(xi: Array) -> Array:
            return np.asarray(-2 * (np.sin(np.outer(xi, gains) / 2) / gains) ** 2 @ by_bin)

        sigma = math.sqrt(variances.sum())
        return smooth_tail(tilt, self._chernoff(tilt).log_F, sigma, fall, 1, math.inf)

    def _best(self, cost: Callable[[Tail], float], enough: float) -> Hint:
        most = min(100 / float(self._gain.min()), 1e8 / self.top)
        least = min(1e-3 / self.sigma, most)
        tilt = minimise(
            lambda a: cost(self._chernoff(a)), 3 / self.sigma, least, most, 1e-3, enough
        )
        tails = [self._chernoff(tilt)]
        if (variance := float(self._variances(tilt).sum())) * tilt**2 > 1e-12:
            # The factor falls about as 1 / tilt, which moves the best tilt up.
            shift = (math.sqrt(tilt**2 + 4 / variance) - tilt) / 2
            tails.append(self._refine(tilt + min(shift, tilt + 1 / self.sigma)))
        return min(tails, key=cost).hint

    def hint_at(self, r: float) -> Hint:
        """For the least bound on the chance of reaching r."""
        return self._best(lambda tail: tail.log_bound(1, r), NEGLIGIBLE)

    def hint_for(self, level: float) -> Hint:
        """For the least r whose bound is `level`."""
        return self._best(lambda tail: tail.reach(1, -math.log(level)), -math.inf)
