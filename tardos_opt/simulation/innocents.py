"""The false-accusation rate by importance sampling, since counting cannot see 1e-10.

An innocent's bits are drawn with their odds tilted by e^(alpha g), which makes accusations
common, and each accusation is weighted by the likelihood ratio. Any alpha is unbiased.
"""

import math

import numpy as np

from tardos_opt.arrays import Array

_DRAWS = 4
_PILOT_POSITIONS = 100_000


def _centring_tilt(logit: Array, gain: Array, room: Array) -> float:
    """The alpha under which the first trials' innocents score Z on average."""
    from scipy.optimize import brentq
    from scipy.special import expit

    rows = max(1, _PILOT_POSITIONS // logit.shape[1])
    logit, gain, needed = logit[:rows], gain[:rows], room[:rows].sum(dtype=float)

    def surplus(alpha: float) -> float:
        return float((expit(logit + alpha * gain) * gain).sum() - needed)

    most = 8 / (float(np.abs(gain).mean()) or 1.0)  # beyond this, the bits are all but fixed
    if surplus(0) >= 0:
        return 0.0
    return most if surplus(most) <= 0 else float(brentq(surplus, 0, most, xtol=1e-6 * most))


class FalseAccusations:
    """A running estimate, kept in logarithms."""

    def __init__(self) -> None:
        self._alpha: float | None = None
        self._trials, self._log_sum, self._log_squares = 0, -math.inf, -math.inf

    def add(self, p: Array, gain: Array, room: Array, rng: np.random.Generator) -> None:
        """One trial per row: an innocent is accused if their bits times `gain` exceed `room`."""
        odds = p / (1 - p)
        if self._alpha is None:
            self._alpha = _centring_tilt(np.log(odds), gain, room)
        tilt = np.clip(self._alpha * gain, -200, 200)
        odds *= np.exp(tilt)
        log_norm, tilted = np.log((1 - p) * (1 + odds)).sum(axis=1), odds / (1 + odds)
        log_weight = np.full(len(p), -np.inf)
        for _ in range(_DRAWS):
            bits = rng.random(p.shape) < tilted
            accused = np.einsum("tm,tm->t", bits, gain) > room
            log_ratio = log_norm - np.einsum("tm,tm->t", bits, tilt) - math.log(_DRAWS)
            log_weight = np.logaddexp(log_weight, np.where(accused, log_ratio, -np.inf))
        self.count(log_weight)

    def count(self, log_weight: Array) -> None:
        """Add trials by the logs of their weights, which are -inf where nobody was accused."""
        self._trials += len(log_weight)
        hits = log_weight[log_weight > -np.inf]
        self._log_sum = float(np.logaddexp.reduce(np.r_[self._log_sum, hits]))
        self._log_squares = float(np.logaddexp.reduce(np.r_[self._log_squares, 2 * hits]))

    def estimate(self) -> tuple[float, float]:
        """The rate and its standard error."""
        n = self._trials
        if not (rate := math.exp(self._log_sum) / n):
            return 0.0, 0.0
        spread = n * math.exp(self._log_squares - 2 * self._log_sum) - 1
        return rate, rate * (math.sqrt(max(spread, 0) / (n - 1)) if n > 1 else 1.0)
