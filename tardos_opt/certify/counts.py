"""Exact counts of codewords of fair bits, and the pair test that rests on them."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate

from flint import fmpz_poly

from tardos_opt.scheme import PairTest


@lru_cache(maxsize=1024)
def reaching(ordinary: int, heavy: int = 0, h: int = 1) -> list[int]:
    """For s = 0, 1, ..., how many codewords have a count of at least s. The last entry is 0.

    Each of the `ordinary` positions adds 1 for one of its bits, and each `heavy` one adds h.
    """
    polynomial = fmpz_poly([1, 1]) ** ordinary * (fmpz_poly([1, 1]) ** heavy).inflate(h)
    exactly = map(int, reversed(polynomial.coeffs()))
    return list(accumulate(exactly, initial=0))[::-1]


def above_threshold(readable: int, Z: int) -> Fraction:
    """The chance that an innocent's matches exceed their mismatches by more than Z."""
    least_matches = min(max((readable + Z) // 2 + 1, 0), readable + 1)
    return Fraction(reaching(readable)[least_matches], 2**readable)


def log_ratio(test: PairTest, m: int, suspect: int, partners: Sequence[tuple[int, int]]) -> float:
    """A suspect's statistic: the log of the largest Bonferroni weight over its p-value.

    Args:
        test: The recipe's.
        m: The number of positions that leaked.
        suspect: Their codeword there, as the bits of an integer.
        partners: The other users by rank, which must not depend on the suspect's codeword. Each is
            given by their codeword, and by a mask of the positions where the leak has their bit.
    """
    total = sum(test.weights)
    best = -math.inf
    for weight, (partner, explained) in zip(test.weights, partners, strict=False):
        differing = suspect ^ partner
        matches = (explained & ~differing).bit_count()
        count = matches + test.h * (differing & ~explained).bit_count()
        ordinary = explained.bit_count()
        as_high = reaching(ordinary, m - ordinary, test.h)[count]
        best = max(best, math.log(weight * 2**m) - math.log(total * as_high))
    return best
