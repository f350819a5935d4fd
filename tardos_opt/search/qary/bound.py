"""N_c over q symbols in floats, smoothed, with its gradient.

A kind's symbols fall into groups with one chance each; the groups' sizes are its shape. Every
a(tally, y) is then a sum of terms whose logs are linear in each group's `logs`.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np

from tardos_opt.certify.tallies import Partition, holders, partitions, seatings
from tardos_opt.requirement import Noise
from tardos_opt.support.arrays import Array

Shape = tuple[int, ...]


@lru_cache(maxsize=64)
def _slots(c: int, q: int) -> tuple[dict[tuple[Partition, int], int], int]:
    """A number for each tally and count of the symbol read; and how many a tally has room for.

    A tally's first slot is for a symbol that nobody holds.
    """
    tallies = list(partitions(c, q))
    width = 1 + max(len(set(tally)) for tally in tallies)
    return {
        (tally, count): i * width + j
        for i, tally in enumerate(tallies)
        for j, count in enumerate([0, *sorted(set(tally))])
        if count or len(tally) < q
    }, width


@cache
def _spreads(symbols: int, c: int) -> list[tuple[int, Partition, float]]:
    """(how many colluders, their partition, its tallies) within a group of so many symbols."""
    return [
        (
            total,
            part,
            math.perm(symbols, len(part)) / math.prod(map(math.factorial, Counter(part).values())),
        )
        for total in range(c + 1)
        for part in partitions(total, symbols)
    ]


def _others(sizes: Shape, c: int) -> dict[tuple[Partition, Shape], float]:
    """For the symbols that were not read: the tallies by partition and by each group's total."""
    found: dict[tuple[Partition, Shape], float] = {((), ()): 1.0}
    for size in sizes:
        grown: dict[tuple[Partition, Shape], float] = defaultdict(float)
        for (partition, totals), ways in found.items():
            room = c - sum(totals)
            for total, part, more in _spreads(size, c):
                if total > room:
                    break
                grown[tuple(sorted(partition + part, reverse=True)), (*totals, total)] += (
                    ways * more
                )
        found = grown
    return found


@lru_cache(maxsize=64)
def _terms(shape: Shape, c: int) -> tuple[Any, Array]:
    """Each slot's share of each term, as a sparse matrix; and each term's slope by each log.

    The logs are by [group, (chance, factor for a holder of y, factor for another, weight)].
    """
    from scipy.sparse import csr_array

    q = sum(shape)
    slots, width = _slots(c, sum(shape))
    share = {(tally, count): seatings(tally) / holders(tally, q)[count] for tally, count in slots}
    terms: dict[tuple[int, Shape], int] = {}
    entries = []
    for group, size in enumerate(shape):
        rest = (*shape[:group], size - 1, *shape[group + 1 :])
        for (partition, totals), ways in _others(rest, c).items():
            count = c - sum(totals)
            slot = (tuple(sorted((*partition, count), reverse=True)) if count else partition), count
            entries.append(
                (
                    slots[slot],
                    terms.setdefault((group, totals), len(terms)),
                    size * ways * share[slot],
                )
            )
    slopes = np.zeros((len(terms), len(shape), 4))
    for (group, totals), term in terms.items():
        count = c - sum(totals)
        slopes[term, :, 0] = totals
        slopes[term, group] += count, count, c - count, 1
    rows, columns, values = zip(*entries, strict=True)
    size = math.ceil((max(slots.values()) + 1) / width) * width
    return csr_array((values, (rows, columns)), (size, len(terms))), slopes.reshape(len(terms), -1)


def _soften(values: Array, sharpness: float) -> tuple[Array, Array]:
    """A little more than the largest in each row, and its slope by each value."""
    top = values.max(axis=1, keepdims=True) + 1e-300
    powers = (values / top) ** sharpness
    total = powers.sum(axis=1, keepdims=True) + 1e-300
    soft = top * total ** (1 / sharpness)
    return soft[:, 0], powers / total * soft / (values + 1e-300)


class QaryFalseNegativeBound:
    """For c colluders, against kinds of these shapes."""

    def __init__(self, shapes: Sequence[Shape], c: int, noise: Noise) -> None:
        _, self._width = _slots(c, sum(shapes[0]))
        self._noise = noise
        ends = np.cumsum([len(shape) for shape in shapes])
        self._alike = []  # the kinds of one shape are summed before the large matrix meets them
        for shape in dict.fromkeys(shapes):
            shares, slopes = _terms(shape, c)
            own = [end for end, other in zip(ends, shapes, strict=True) if other == shape]
            groups = np.add.outer(own, np.arange(-len(shape), 0))
            self._alike.append((groups, shares, shares.T, slopes))

    def _a(self, logs: Array) -> tuple[Array, list[Array]]:
        """By [tally, slot]; and for each shape its terms, by [kind, term]."""
        a = 0
        terms = []
        for groups, shares, _, slopes in self._alike:
            terms.append(
                np.exp(np.clip(logs[groups].reshape(len(groups), -1) @ slopes.T, -600, 300))
            )
            a += shares @ terms[-1].sum(axis=0)
        return np.reshape(a, (-1, self._width)), terms

    def _by_log(self, by_slot: Array, terms: list[Array]) -> Array:
        by_log = np.empty((sum(groups.size for groups, *_ in self._alike), 4))
        for (groups, _, back, slopes), own in zip(self._alike, terms, strict=True):
            by_log[groups] = (own * (back @ by_slot.ravel()) @ slopes).reshape(*groups.shape, 4)
        return by_log

    def N(self, logs: Array, sharpness: float) -> tuple[float, Array]:
        """The bound, raised by about the share 1 / sharpness; and its slope by each log."""
        f = self._noise.flip_rate
        e = self._noise.erasure_rate
        a, terms = self._a(logs)
        read = np.zeros(len(a))
        by_a = np.zeros_like(a)
        for chance, first in ((1 - f, 1), (f, 0)):  # a symbol that they hold, or any
            if chance:
                best, slope = _soften(a[:, first:], sharpness)
                read += chance * best
                by_a[:, first:] += chance * slope
        by_log = np.zeros_like(logs)
        if e:
            chances, unscored = self._a(logs * [1, 0, 0, 1])
            worse, slope = _soften(np.column_stack([read, chances[:, 1]]), sharpness)
            read = (1 - e) * read + e * worse
            by_chance = np.zeros_like(a)
            by_a *= 1 - e + e * slope[:, :1]
            by_chance[:, 1] = e * slope[:, 1]
            by_log += self._by_log(by_chance, unscored) * [1, 0, 0, 1]
        return float(read.sum()), by_log + self._by_log(by_a, terms)
