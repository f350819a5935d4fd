"""The false-positive rate by importance sampling, since counting cannot see 1e-10.

An innocent's bits are drawn with their odds tilted by e^(alpha g), which makes accusations
common, and each accusation is weighted by the likelihood ratio. Any alpha is unbiased.
"""

import math

import numpy as np

from tardos_opt.support.arrays import Array

_DRAWS = 4
_PILOT_POSITIONS = 100_000


def _centring_tilt(logit: Array, gain: Array, room: Array) -> float:
    """The alpha under which the first trials' innocents score Z on average."""
    from scipy.optimize import brentq
    from scipy.special import expit

    rows = max(1, _PILOT_POSITIONS // logit.shape[1])
    logit = logit[:rows]
    gain = gain[:rows]
    needed = room[:rows].sum(dtype=float)

    def surplus(alpha: float) -> float:
        return float((expit(logit + alpha * gain) * gain).sum() - needed)

    most = 8 / (float(np.abs(gain).mean()) or 1.0)  # beyond this, the bits are all but fixed
    if surplus(0) >= 0:
        return 0.0
    return most if surplus(most) <= 0 else float(brentq(surplus, 0, most, xtol=1e-6 * most))


def tilted_weights(p: Array, gain: Array, room: Array, rng: np.random.Generator) -> Array:
    """The log of each trial's weight, or -inf.

    A row is a trial, whose innocent is accused if their bits times `gain` exceed `room`.
    """
    odds = p / (1 - p)
    tilt = np.clip(_centring_tilt(np.log(odds), gain, room) * gain, -200, 200)
    odds *= np.exp(tilt)
    log_norm = np.log((1 - p) * (1 + odds)).sum(axis=1)
    tilted = odds / (1 + odds)
    log_weight = np.full(len(p), -np.inf)
    for _ in range(_DRAWS):
        bits = rng.random(p.shape) < tilted
        accused = np.einsum("tm,tm->t", bits, gain) > room
        log_ratio = log_norm - np.einsum("tm,tm->t", bits, tilt) - math.log(_DRAWS)
        log_weight = np.logaddexp(log_weight, np.where(accused, log_ratio, -np.inf))
    return log_weight


def log_moments(log_weights: Array) -> Array:
    """The logs of the weights' sum and of their squares' sum, which add up over batches."""
    hits = np.r_[-np.inf, log_weights[log_weights > -np.inf]]
    return np.array([np.logaddexp.reduce(hits), np.logaddexp.reduce(2 * hits)])


def estimate(moments: Array, trials: int) -> tuple[float, float]:
    """The rate and its standard error."""
    log_sum, log_squares = moments
    if not (rate := math.exp(log_sum) / trials):
        return 0.0, 0.0
    spread = trials * math.exp(log_squares - 2 * log_sum) - 1
    return rate, rate * (math.sqrt(max(spread, 0) / (trials - 1)) if trials > 1 else 1.0)
