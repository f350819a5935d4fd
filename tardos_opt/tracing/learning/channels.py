"""How a leak may have been made: the chance of each reading where x of c colluders hold a 1.

Such a table is a channel. It takes in the detector's noise. With q symbols, "a 1" stands for the
symbol that was read.
"""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from tardos_opt.families.alphabets import alphabet_of
from tardos_opt.search.chernoff.grid import log_binomial
from tardos_opt.support.arrays import Array, Indices

SIZES = np.array([1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 24])
"""The coalition sizes that are weighed."""

_LEVELS = 5  # of confidence, on either side of 0
_BINS = 20  # of biases
_FLIPS = np.array([0.003, 0.02, 0.06, 0.13, 0.25])
_INTERLEAVING = 0.6  # its prior chance among the named attacks
_SIGNS_ALONE = 0.2  # the prior chance that a larger value is no surer than a smaller one
_AVERAGING = 0.2  # the prior chance that soft values are a noisy mean of the copies
_DEVIATIONS = (0.05, 0.1, 0.2)  # of that noise, where a 0 and a 1 lie 1 apart
_OUTLIERS = 0.02  # the share of such values that says nothing


@dataclass(frozen=True)
class Quantised:
    """A leak, quantised so that few kinds of position remain.

    Attributes:
        bins: Each position's bin of biases.
        p: Each bin's mean bias.
        outcomes: Each position's kind of reading.
        signs: For each kind, 1 if it says 1, -1 if it says 0, and 0 if it is unreadable.
        sureness: Each kind's confidence, where the average of its sign is 1.
        shares: How often each kind would occur if every reading had its sign.
    """

    bins: Indices
    p: Array
    outcomes: Indices
    signs: Array
    sureness: Array
    shares: Array


class _Levels(NamedTuple):
    """Confidences of one sign in groups: each one's group, and each group's mean and share."""

    groups: Indices
    sureness: Array
    shares: Array


def _group(values: Array, edges: Array) -> Indices:
    """Indices from 0: of the distinct values if they are few, and else of the intervals."""
    distinct, indices = np.unique(values, return_inverse=True)
    if len(distinct) <= len(edges) + 1:
        return indices
    _, indices = np.unique(np.searchsorted(edges, values), return_inverse=True)
    return indices


def _means(groups: Indices, values: Array) -> Array:
    return np.asarray(np.bincount(groups, values) / np.bincount(groups))


def _levels(confidence: Array) -> _Levels:
    if not len(confidence):
        return _Levels(np.arange(0), np.ones(1), np.ones(1))
    groups = _group(confidence, np.quantile(confidence, np.arange(1, _LEVELS) / _LEVELS))
    sureness = _means(groups, confidence / confidence.mean())
    return _Levels(groups, sureness, np.bincount(groups) / len(groups))


def quantise(p: Array, signed: Array) -> Quantised:
    """From each position's chance of a 1, and its reading; 0 is unreadable, but not all are.

    Each sign gets levels of its own, since real detectors are surer of one bit than of the other.
    """
    p = np.clip(p, 1e-4, 1 - 1e-4)
    logits = np.log(p / (1 - p))
    bins = _group(logits, np.linspace(logits.min(), logits.max(), _BINS + 1)[1:-1])

    ones = _levels(signed[signed > 0])
    zeros = _levels(-signed[signed < 0])
    outcomes = np.full(len(p), len(ones.shares) + len(zeros.shares))
    outcomes[signed > 0] = ones.groups
    outcomes[signed < 0] = len(ones.shares) + zeros.groups
    readable = np.count_nonzero(signed) / len(signed)
    return Quantised(
        bins=bins,
        p=_means(bins, p),
        outcomes=outcomes,
        signs=np.r_[np.ones_like(ones.shares), -np.ones_like(zeros.shares), 0],
        sureness=np.r_[ones.sureness, zeros.sureness, 0],
        shares=np.r_[readable * ones.shares, readable * zeros.shares, max(1 - readable, 1e-4)],
    )


def _responses(q: int) -> Array:
    """Each named attack's chance of writing a 1, by [attack, size, x]. Interleaving is first."""
    share = np.minimum(np.arange(SIZES[-1] + 1) / SIZES[:, None], 1)
    if not alphabet_of(q).count_tells_column:
        return np.array([share])
    majority = (1 + np.sign(share - 0.5)) / 2
    constant = [np.full_like(share, chance) for chance in (0.5, 1, 0)]
    rules = np.array([share, majority, 1 - majority, *constant])
    is_unanimous = share % 1 == 0
    return np.where(is_unanimous, share, rules)


def _channel(leak: Quantised, q: int, response: Array, flips: float, sureness: Array) -> Array:
    """By [size, x, outcome]. A reading of higher `sureness` is less often wrong."""
    trust = np.tanh(sureness * np.arctanh(1 - 2 * flips)).clip(max=0.999)
    written = np.where(leak.signs > 0, response[..., None], 1 - response[..., None])
    given_level = np.where(leak.signs, trust * written + (1 - trust) / q, 1)
    return np.asarray(given_level * leak.shares)


def _averaging_channel(leak: Quantised, deviation: float) -> Array:
    """By [size, x, outcome], where the values rise in any way with x / c plus normal noise.

    The cuts between outcomes are put where each gets the share that it has in the leak.
    """
    from scipy.special import ndtr

    readable = np.flatnonzero(leak.signs)
    rising = readable[np.argsort(leak.signs[readable] * leak.sureness[readable])]
    counts = np.bincount(leak.outcomes, minlength=len(leak.signs))[rising] + 0.5
    shares = counts / counts.sum()
    readable_share = np.mean(leak.signs[leak.outcomes] != 0)
    bin_shares = np.bincount(leak.bins) / len(leak.bins)
    grid = np.linspace(-4 * deviation, 1 + 4 * deviation, 200)

    channel = np.tile(leak.shares, (len(SIZES), SIZES[-1] + 1, 1))
    for by_ones, c in zip(channel, SIZES, strict=True):
        means = np.arange(c + 1)[:, None] / c
        chance_of_ones = np.exp(log_binomial(c, np.log(leak.p), np.log1p(-leak.p))) @ bin_shares
        distribution = chance_of_ones @ ndtr((grid - means) / deviation)
        cuts = np.interp(shares.cumsum()[:-1], distribution, grid)
        given_ones = np.diff(ndtr((cuts - means) / deviation), prepend=0, append=1)
        robust = (1 - _OUTLIERS) * given_ones + _OUTLIERS * shares
        by_ones[: c + 1, rising] = robust * readable_share
    return channel


def named_channels(leak: Quantised, q: int) -> tuple[Array, Array]:
    """The usual attacks under several noises, by [size, x, channel, outcome]; and their prior.

    Soft values get each channel twice: trusting larger values more, and trusting the signs alone.
    They may also be an average of the copies.
    """
    responses = _responses(q)
    other_attacks = len(responses) - 1
    attack_prior = [_INTERLEAVING] + [(1 - _INTERLEAVING) / max(other_attacks, 1)] * other_attacks
    equally_sure = np.abs(leak.signs)
    trusts = [(leak.sureness, 1.0)]
    is_soft = not np.allclose(leak.sureness, equally_sure)
    if is_soft:
        trusts = [(leak.sureness, 1 - _SIGNS_ALONE), (equally_sure, _SIGNS_ALONE)]

    channels = []
    prior = []
    for response, attack_chance in zip(responses, attack_prior, strict=True):
        for (sureness, trust_chance), flips in product(trusts, _FLIPS):
            channels.append(_channel(leak, q, response, flips, sureness))
            prior.append(attack_chance * trust_chance / len(_FLIPS))
    if is_soft and alphabet_of(q).count_tells_column:
        channels += [_averaging_channel(leak, deviation) for deviation in _DEVIATIONS]
        prior = [(1 - _AVERAGING) * chance for chance in prior]
        prior += [_AVERAGING / len(_DEVIATIONS)] * len(_DEVIATIONS)
    return np.stack(channels, axis=2), np.array(prior)


def plain_channel(leak: Quantised) -> Array:
    """Interleaving of bits under some noise, by [size, x, outcome]: where a free fit starts."""
    interleaving, *_ = _responses(2)
    return _channel(leak, 2, interleaving, 0.06, leak.sureness)
