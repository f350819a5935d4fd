"""The pair test on real codewords (docs/proofs.md, "The pair test").

A count is linear in a user's bits, so one product of matrices sifts all users beside all partners.
The certifier then weighs those who come near.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from tardos_opt.certify import counts
from tardos_opt.progress import track
from tardos_opt.scheme import UNREADABLE, PairTest
from tardos_opt.support.arrays import Array, Bits, Indices, Symbols, blocks

Rows = Callable[[Sequence[int]], Symbols]
"""From indices of users to their bits, by [user, position]."""


def _as_integer(bits: Bits | Symbols) -> int:
    return int.from_bytes(np.packbits(bits).tobytes())


def best_matching(read: Rows, users: int, word: Indices, count: int) -> list[int]:
    """So many users with the most matches, best first. Of two alike, the earlier comes first."""
    signs = np.array([-1, 1, 0], np.float32)[word]
    best = np.empty(0, np.intp)
    scores = np.empty(0, np.float32)
    for block in blocks(range(users), len(word)):
        theirs = read(block) @ signs  # whole numbers, which these floats hold exactly
        joining = np.flatnonzero(theirs > (scores[-1] if len(best) == count else -np.inf))
        if len(joining):
            best = np.concatenate([best, block[0] + joining])
            scores = np.concatenate([scores, theirs[joining]])
            order = np.argsort(-scores, kind="stable")[:count]
            best, scores = best[order], scores[order]
    return list(best.tolist())


class Partners:
    """The users who match one word best, by rank, with one more than the test has weights.

    Attributes:
        gains: By [partner, position], what a user's 1 adds to their count, over a 0.
        bases: By partner, the count of a user with only zeros.
    """

    def __init__(self, test: PairTest, word: Indices, rows: Symbols | Bits) -> None:
        self._test = test
        self._m = len(word)
        ones = rows.astype(bool)
        self._explained = (word != UNREADABLE) & (ones == (word == 1))
        worth = np.where(self._explained, 1, test.h)
        rewards_one = ones == self._explained
        self.gains: NDArray[np.int64] = np.where(rewards_one, worth, -worth)
        self.bases: NDArray[np.int64] = (worth * ~rewards_one).sum(axis=1)
        self._integers = [
            (_as_integer(row), _as_integer(mask))
            for row, mask in zip(ones, self._explained, strict=True)
        ]

    def least_counts(self, T: float, lift: int = 0) -> Indices:
        """For each partner, the least count that may accuse if their rank is `lift` better."""
        weights = self._test.weights
        least = []
        for place, explained in enumerate(self._explained.sum(axis=1).tolist()):
            weight = weights[min(max(place - lift, 0), len(weights) - 1)]
            most = math.ldexp(weight / sum(weights) / T, self._m) * (1 + 1e-9)
            as_high = counts.reaching(explained, self._m - explained, self._test.h)
            least.append(bisect_left(as_high, -most, key=lambda count: -count))
        return np.array(least, np.intp)

    def log_ratio(self, row: Symbols | Bits, own_place: int | None = None) -> float:
        """A user's statistic. If they are one of the partners, they are not ranked themselves."""
        others = [one for place, one in enumerate(self._integers) if place != own_place]
        return counts.log_ratio(self._test, self._m, _as_integer(row), others)


def pair_log_ratios(test: PairTest, T: float, read: Rows, users: int, word: Indices) -> Array:
    """Each user's statistic in the pair test, or -inf where it is plainly below ln T."""
    leaders = best_matching(read, users, word, len(test.weights) + 1)
    places = {user: place for place, user in enumerate(leaders)}
    partners = Partners(test, word, read(leaders))
    gains = partners.gains.T.astype(np.float32)
    needed = (partners.least_counts(T, lift=1) - partners.bases).astype(np.float32)

    log_ratios = np.full(users, -np.inf)
    for block in track(list(blocks(range(users), len(word))), "weighing pairs"):
        rows = read(block)
        reached = rows.astype(np.float32) @ gains >= needed
        for i in np.unique(np.flatnonzero(reached) // len(leaders)).tolist():
            log_ratios[block[i]] = partners.log_ratio(rows[i], places.get(block[i]))
    return log_ratios
