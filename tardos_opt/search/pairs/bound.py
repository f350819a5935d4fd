"""The false-negative bound of a pair test, in floats.

The letters are those of certify/pairs.py. Here the colluders erase at most one position, which is
nearly always their best; the certifier tries every number.
"""

import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from tardos_opt.certify.joint import TOLERANCE
from tardos_opt.requirement import Noise, Requirement
from tardos_opt.scheme import PairTest
from tardos_opt.support.arrays import Array, Indices

_NEGLIGIBLE = 1e-4  # of the target
_FURTHER_TERMS = 80  # of a binomial law, past the last rank


def _binomial_law(n: int, p: Array, terms: int) -> Array:
    """The first terms of Bin(n, p), by [p, count]."""
    count = np.arange(min(terms, n + 1.0))
    log_choose = np.concatenate([[0], np.log((n - count[:-1]) / count[1:]).cumsum()])
    p = np.clip(p, 1e-300, 1 - 1e-16)[:, None]
    logs = log_choose + count * np.log(p) + (n - count) * np.log1p(-p)
    law = np.zeros((len(p), terms))
    np.exp(logs, out=law[:, : len(count)], where=logs > -700)
    return law


@cache
def fair_law(n: int) -> Array:
    """The law of Bin(n, 1/2)."""
    law = _binomial_law(n, np.array([0.5]), n + 1)[0]
    return np.asarray(law / law.sum())


def _tail(law: Array) -> Array:
    return np.asarray(law[..., ::-1].cumsum(axis=-1)[..., ::-1])


def _count_tail(m: int, unexplained: int, h: int) -> Array:
    """An innocent's chance of reaching each count, if the partner leaves so many unexplained."""
    heavy = np.zeros(h * unexplained + 1)
    heavy[::h] = fair_law(unexplained)
    return _tail(np.convolve(fair_law(m - unexplained), heavy))


@lru_cache(maxsize=8)
def _count_tails(m: int, h: int, most_unexplained: int) -> Array:
    """Those by [unexplained, count]."""
    table = np.zeros((most_unexplained + 1, m + (h - 1) * most_unexplained + 1))
    for unexplained, row in enumerate(table):
        tail = _count_tail(m, unexplained, h)
        row[: len(tail)] = tail
    return table


def threshold_error(m: int, Z: int) -> float:
    """The most that the threshold errs, if all positions or all but one are readable."""
    return max(float(fair_law(n)[max((n + Z) // 2 + 1, 0) :].sum()) for n in (m, m - 1))


def _spoilt_law(noise: Noise, m: int, unanimous: int) -> Array:
    """The chances of k, from 0 to m."""
    if noise.is_chosen or not noise:
        return np.eye(1, m + 1, min(sum(noise.budgets(m)), unanimous)).ravel()
    return np.asarray(_binomial_law(unanimous, np.array([1 - noise.least_kept]), m + 1)[0])


class _Splits(NamedTuple):
    """By [colluder, case, split]: a p-value, and what the partner leaves unexplained."""

    p_values: Array
    unexplained: Indices
    higher_score: Indices


class PairBound:
    """The bound at one length, for any test and threshold.

    A case is a pair (d, k). With a `stride` above 1, only some values of d and some splits are
    tried, which gives an estimate.
    """

    def __init__(self, m: int, requirement: Requirement, stride: int = 1) -> None:
        self.m = m
        self._stride = stride
        self._innocents = max((requirement.users or 0) - 2, 0)
        self._alone = _spoilt_law(requirement.noise, m, m)
        least = _NEGLIGIBLE * math.exp(-requirement.log2) / m
        tried = np.arange(m // 2 % stride, m + 1, stride)
        tried = tried[fair_law(m)[tried] > least]
        laws = np.array([_spoilt_law(requirement.noise, m, m - d) for d in tried.tolist()])
        chances = stride * fair_law(m)[tried, None] * laws
        rows, k = np.nonzero(chances > least)
        self._chances = chances[rows, k, None]
        self._left_out = chances[chances <= least].sum() + fair_law(m)[fair_law(m) <= least].sum()
        self._firsts = np.flatnonzero(np.diff(rows, prepend=-1))
        self._d = tried[rows, None]
        self._k = k[:, None]
        self._most_unexplained = int((self._d + self._k).max())
        self._splits = lru_cache(4)(self._all_splits)
        self._outranked = cache(self._chances_of_rivals)

    def _all_splits(self, h: int, erased: int) -> _Splits:
        shared = np.maximum(self._d - erased, 0)
        b = np.maximum(shared // 2 - np.arange(0, shared.max() // 2 + 1, self._stride), 0)
        a = shared - b
        kept = self.m - self._d - self._k
        differing = self._d - np.array([a, b])
        unexplained = self._k + differing
        tails = _count_tails(self.m, h, self._most_unexplained)
        return _Splits(
            tails[unexplained, kept + h * differing], unexplained, kept - self._k + a - b
        )

    def _chances_of_rivals(self, erased: int, ranks: int) -> Array:
        """By [unexplained, r]: the chance that r innocents match as well as the partner."""
        by_matches = np.append(_tail(fair_law(self.m - erased)), [0] * erased)
        one = by_matches[::-1][: self._most_unexplained + 1]
        law = _binomial_law(self._innocents, one, ranks + _FURTHER_TERMS)
        beyond = 1 - law.sum(axis=1, keepdims=True)
        is_real = (beyond > 1e-9) & (self._innocents * one[:, None] > ranks / 2)
        return np.asarray(_tail(law)[:, : ranks + 1] + beyond * is_real)

    def _two_escape(self, levels: Array, h: int, Z: int, erased: int) -> Array:
        """The most that each d adds."""
        p_values, unexplained, higher_score = self._splits(h, erased)
        spared = higher_score <= Z
        worst_ranks = np.searchsorted(-levels, -p_values[:, spared])
        outranked = self._outranked(erased, len(levels))[unexplained[:, spared], worst_ranks]
        escapes = np.zeros(spared.shape)
        escapes[spared] = outranked.min(axis=0)
        return np.asarray(np.add.reduceat(self._chances * escapes, self._firsts).max(axis=1))

    def false_negative(self, test: PairTest, Z: int, erasures: tuple[int, ...]) -> float:
        """About the certified bound, for colluders who erase any of these numbers of positions."""
        weights = np.array(test.weights, float)
        levels = weights / weights.sum() / test.T / math.exp(TOLERANCE)
        by_d = np.max([self._two_escape(levels, test.h, Z, erased) for erased in erasures], axis=0)
        one_escapes = self._alone[max(math.ceil((self.m - Z) / 2), 0) :].sum()
        return float(max(by_d.sum() + self._left_out, one_escapes))
