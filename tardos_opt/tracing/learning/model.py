"""What a leak says of its attack and of a further member, once some members are known."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from tardos_opt.families.alphabets import alphabet_of
from tardos_opt.search.chernoff.grid import log_binomial
from tardos_opt.support.arrays import Array, Indices
from tardos_opt.tracing.learning.channels import SIZES, named_channels, plain_channel, quantise

_ROUNDS = 12
_PSEUDO_COUNTS = 6  # per row of a freely fitted channel
_FREE = 0.3  # its prior share
_NEGLIGIBLE = 1e-4  # a channel's share of the posterior


@dataclass(frozen=True)
class Fit:
    """What follows from k known members.

    Attributes:
        log_weight: ln of the leak's likelihood, times the ways in which k fit into the coalition.
        log_open: The same for those k and one more, whose codeword is not known.
        sizes: The posterior of each of SIZES.
        ratios: That member's likelihood ratio, by [their bit, kind of position].
    """

    log_weight: float
    log_open: float
    sizes: Array
    ratios: Array


def _log_sum(logs: Array) -> float:
    return float(np.logaddexp.reduce(logs.ravel(), initial=-np.inf))


class LeakModel:
    """One leak. It holds no codeword, and a fit depends only on the counts that it is given.

    Args:
        p: Each position's chance of a 1.
        signed: The detector's confidence in a 1, or minus that in a 0. Some must not be 0.
        q: The code's number of symbols.
    """

    def __init__(self, p: Array, signed: Array, q: int) -> None:
        self._readings = readings = quantise(p, signed)
        self._named, prior = named_channels(readings, q)
        self._start = None
        if alphabet_of(q).count_tells_column:  # then a channel can also be fitted freely
            self._start = plain_channel(readings)
            prior = np.r_[(1 - _FREE) * prior, _FREE]
        self._log_prior = np.log(prior)
        self._outcomes = len(readings.signs)
        self._bins = len(readings.p)
        self._law = cache(self._law_of)
        self._fit = cache(self._fit_of)

    def _law_of(self, known: int) -> Array:
        """The chance that x members hold a 1 if s of the known do, by [size, (s, bin), x]."""
        p = self._readings.p
        law = np.zeros((len(SIZES), known + 1, len(p), SIZES[-1] + 1))
        for i in np.flatnonzero(known <= SIZES):
            unknown = np.exp(log_binomial(SIZES[i] - known, np.log(p), np.log1p(-p))).T
            for s in range(known + 1):
                law[i, s, :, s : s + unknown.shape[1]] = unknown
        return law.reshape(len(SIZES), -1, law.shape[-1])

    def _freely_fitted(self, law: Array, counts: Indices, start: Array) -> tuple[Array, Array]:
        """A channel for each size by EM, and the log of Occam's factor for it."""
        from scipy.special import gammaln

        prior = _PSEUDO_COUNTS * start
        channel = start
        back = law.transpose(0, 2, 1)
        for _ in range(_ROUNDS):
            expected = channel * (back @ (counts / (law @ channel)))
            channel = (expected + prior) / (expected + prior).sum(axis=2, keepdims=True)

        def log_beta(weights: Array) -> Array:
            return np.asarray(
                (gammaln(weights).sum(axis=2) - gammaln(weights.sum(axis=2))).sum(axis=1)
            )

        # Cheeseman and Stutz's approximation of the marginal likelihood.
        fitted = (expected * np.log(channel)).sum(axis=(1, 2))
        return channel, log_beta(expected + prior) - log_beta(prior) - fitted

    def _weighed_channels(self, known: int, first: int, counts: Indices) -> tuple[Array, Array]:
        """For the sizes from `first` on: the channels, and their log weights by [size, channel]."""
        sizes = SIZES[first:]
        law = self._law(known)[first:]
        channels = self._named[first:]
        logs = self._log_prior - np.log(sizes)[:, None] / 2
        if self._start is not None:
            free, occam = self._freely_fitted(law, counts, self._start[first:])
            channels = np.concatenate([channels, free[:, :, None]], axis=2)
            logs[:, -1] += occam
        for y in range(self._outcomes):
            rows = np.flatnonzero(counts[:, y])
            logs += counts[rows, y] @ np.log(law[:, rows] @ channels[..., y])
        log_seatings = np.log(sizes[:, None] - np.arange(known)).sum(axis=1, keepdims=True)
        return channels, logs + log_seatings

    def _member_ratios(self, known: int, first: int, channels: Array, posterior: Array) -> Array:
        """A further member's likelihood ratio by [bit, kind], averaged over sizes and channels."""
        law = self._law(known)[first:]
        ratios = np.zeros((2, law.shape[1], self._outcomes))
        weighty = posterior > _NEGLIGIBLE
        for i in np.flatnonzero(weighty.any(axis=1)):
            likely = channels[i].swapaxes(0, 1)[weighty[i]]  # by [channel, x, outcome]
            with_member = self._law(known + 1)[first + i] @ likely
            weights = posterior[i, weighty[i], None, None] / (law[i] @ likely)
            ratios[0] += (weights * with_member[:, : -self._bins]).sum(axis=0)
            ratios[1] += (weights * with_member[:, self._bins :]).sum(axis=0)
        return ratios.reshape(2, -1)

    def _fit_of(self, known: int, tally: bytes) -> Fit:
        first = int(np.searchsorted(SIZES, known))  # the least size that has room for them
        counts = np.frombuffer(tally, np.intp).reshape(-1, self._outcomes)
        channels, logs = self._weighed_channels(known, first, counts)
        with np.errstate(divide="ignore"):
            with_one_more = logs + np.log(SIZES[first:] - known)[:, None]
        log_weight = _log_sum(logs)
        log_open = _log_sum(with_one_more)
        return Fit(
            log_weight=log_weight,
            log_open=log_open,
            sizes=np.r_[np.zeros(first), np.exp(logs - log_weight).sum(axis=1)],
            ratios=self._member_ratios(known, first, channels, np.exp(with_one_more - log_open)),
        )

    def kinds(self, ones: Indices) -> Indices:
        """Each position's kind, where so many known members hold a 1."""
        return (ones * self._bins + self._readings.bins) * self._outcomes + self._readings.outcomes

    def fit(self, known: int, kinds: Indices) -> Fit:
        """From the number of known members, which is below the largest size, and the kinds."""
        tally = np.bincount(kinds, minlength=(known + 1) * self._bins * self._outcomes)
        return self._fit(known, tally.tobytes())
