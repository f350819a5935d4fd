"""The tallies of a column over q symbols, and their chances as exact fractions.

A tally says how many colluders hold each symbol. The symbols are in random order, so only its
partition matters: its counts above 0, in falling order (docs/proofs.md, "More than two symbols").
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cache

Partition = tuple[int, ...]


def partitions(total: int, parts: int, largest: int | None = None) -> Iterator[Partition]:
    """Every way to split `total` into at most `parts` counts, none above `largest`."""
    if not total:
        yield ()
        return
    for first in range(min(total, largest or total), 0, -1):
        if first * parts >= total:
            yield from ((first, *rest) for rest in partitions(total - first, parts - 1, first))


def seatings(partition: Partition) -> int:
    """In how many ways the colluders can hold given symbols so often."""
    return math.factorial(sum(partition)) // math.prod(map(math.factorial, partition))


def holders(partition: Partition, q: int) -> dict[int, int]:
    """For each number of colluders, 0 included, how many symbols have so many."""
    return dict(+Counter({0: q - len(partition)}) + Counter(partition))


def without(partition: Partition, count: int) -> Partition:
    """The other symbols' counts, beside one that has `count`."""
    if not count:
        return partition
    place = partition.index(count)
    return partition[:place] + partition[place + 1 :]


def monomials(values: Sequence[int]) -> Callable[[Partition], int]:
    """For a partition, the sum over its tallies of the product of value^count."""
    repeats = Counter(values)

    @cache
    def power_sum(exponent: int) -> int:
        return sum(times * int(value**exponent) for value, times in repeats.items())

    @cache
    def ordered(partition: Partition) -> int:
        """Over all ways to give each count its own value: any for the last, less the clashes."""
        if not partition:
            return 1
        *rest, last = partition
        merged = ([*rest[:i], count + last, *rest[i + 1 :]] for i, count in enumerate(rest))
        clashes = sum(ordered(tuple(sorted(counts, reverse=True))) for counts in merged)
        return power_sum(last) * ordered(tuple(rest)) - clashes

    def unordered(partition: Partition) -> int:
        return ordered(partition) // math.prod(map(math.factorial, Counter(partition).values()))

    return unordered
