"""The bounds of a scheme with a pair test (docs/proofs.md, "The pair test").

Two colluders differ in d positions. The leak follows the first in a of those and the second in b,
and k of the other positions are spoilt. A chance is an integer count of `_UNIT`ths, rounded up.
"""

import heapq
import math
from bisect import bisect_right
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from itertools import accumulate
from typing import NamedTuple

from flint import arb

from tardos_opt.certify.balls import ball, chance, precise
from tardos_opt.certify.bounds import Certificate, edges
from tardos_opt.certify.counts import above_threshold, reaching
from tardos_opt.certify.joint import TOLERANCE
from tardos_opt.requirement import Noise, Requirement
from tardos_opt.scheme import PairTest, Scheme
from tardos_opt.support import limits
from tardos_opt.support.rounding import exact

_BITS = limits.PAIRS_LENGTH.high + 128
_UNIT = 2**_BITS

# These two set how tight the bound is. It is a bound for any values.
_NEGLIGIBLE = Fraction(1, 10**5)  # of the target, for each d
_ENOUGH = 1e-3  # of a sum: after so small a term, a geometric series bounds the rest


def _at_least(bound: arb) -> int:
    """The least integer that is not below a finite ball."""
    mantissa, exponent = map(int, bound.upper().man_exp())
    return mantissa << exponent if exponent >= 0 else -(-mantissa >> -exponent)


def _in_units(bound: arb) -> int:
    """A ball that is not finite proves only 1."""
    return _at_least(bound * _UNIT) if bound < 1 else _UNIT


def binomial_tail(n: int, p: arb, least: int) -> arb:
    """An upper bound on P[Bin(n, p) >= least]. The terms are summed away from the mean."""
    if least > n:
        return arb(0)
    if not (least and p < 1):
        return arb(1)
    odds = p / (1 - p)
    term = arb.bin_uiui(n, least) * odds**least * (1 - p) ** n
    total = arb(0)
    if n * p < least:
        for count in range(least, n + 1):
            ratio = odds * (n - count) / (count + 1)  # the later ratios of terms are smaller
            if term * ratio <= _ENOUGH * total:
                return total + term / (1 - ratio) if ratio < 1 else arb(1)
            total += term
            term *= ratio
        return total
    for count in range(least, 0, -1):
        term *= count / (odds * (n - count + 1))
        total += term
        if term < _ENOUGH / 100:
            break
    return 1 - total


def spoilt_law(noise: Noise, m: int, unanimous: int, negligible: int) -> list[tuple[int, int]]:
    """(k, its chance) for a number of spoilt positions that the true one is stochastically below.

    The last entry stands for all the numbers past the mean whose chance is `negligible`.
    """
    if noise.is_chosen or not noise:
        return [(min(sum(noise.budgets(m)), unanimous), _UNIT)]
    spoilt = ball(1 - (1 - exact(noise.flip_rate)) * (1 - exact(noise.erasure_rate)))
    law: list[tuple[int, int]] = []
    term = (1 - spoilt) ** unanimous
    for k in range(unanimous + 1):
        if (weight := _in_units(term)) <= negligible and k > unanimous * spoilt:
            return [*law, (unanimous, _in_units(binomial_tail(unanimous, spoilt, k)))]
        law.append((k, weight))
        term *= spoilt / (1 - spoilt) * (unanimous - k) / (k + 1)
    return law


class _Box(NamedTuple):
    """All choices of a and b within these ends."""

    least_a: int
    most_a: int
    least_b: int
    most_b: int

    def halves(self) -> Iterator["_Box"]:
        if self.most_a - self.least_a >= self.most_b - self.least_b:
            middle = (self.least_a + self.most_a) // 2
            yield self._replace(most_a=middle)
            yield self._replace(least_a=middle + 1)
        else:
            middle = (self.least_b + self.most_b) // 2
            yield self._replace(most_b=middle)
            yield self._replace(least_b=middle + 1)

    def within(self, d: int) -> "_Box":
        """Less some choices that cannot occur: a + b is at most d, and by symmetry b <= a."""
        most_a = min(self.most_a, d - self.least_b)
        most_b = min(self.most_b, d - self.least_a, most_a)
        return self._replace(most_a=most_a, most_b=most_b)


class _Escapes:
    """The chances that two colluders escape both tests, among so many innocents."""

    def __init__(self, test: PairTest, m: int, Z: int, innocents: int) -> None:
        self._h = test.h
        self._m = m
        self._Z = Z
        self._innocents = innocents
        level = 1 / (ball(test.T) * ball(TOLERANCE).exp() * sum(test.weights))
        # Minus the most codewords that may count as high, if that rank is surely to accuse.
        bars = (_at_least(-level * weight * 2**m) for weight in test.weights)
        self._bars = list(accumulate(bars, max))
        self._worst_rank = cache(self._last_rank_that_accuses)
        self._outranked = cache(self._chance_of_rivals)

    def _last_rank_that_accuses(self, kept: int, followed: int, d: int) -> int:
        """For a partner whom the leak follows in so many of the d positions; 0 if none does."""
        explained = kept + followed
        count = kept + self._h * (d - followed)
        as_high = reaching(explained, self._m - explained, self._h)[count]
        return bisect_right(self._bars, -as_high)

    def _chance_of_rivals(self, matches: int, mismatches: int, rivals: int) -> int:
        """That at least so many innocents match the leak as well as a partner does."""
        readable = matches + mismatches
        one = arb(reaching(readable)[matches]) / 2**readable
        return _in_units(binomial_tail(self._innocents, one, rivals))

    def _at_most(self, d: int, k: int, box: _Box) -> int:
        """Given k. Each part of the bound takes its own worst corner of the box."""
        kept = self._m - d - k
        if kept - k + max(box.least_a - box.most_b, 0) > self._Z:
            return 0
        first_rank = self._worst_rank(kept, box.most_a, d)
        second_rank = self._worst_rank(kept, box.most_b, d)
        return min(
            self._outranked(kept + box.least_a, k + box.most_b, first_rank),
            self._outranked(kept + box.least_b, k + box.most_a, second_rank),
        )

    def worst(self, d: int, law: list[tuple[int, int]], negligible: int) -> int:
        """The most over a and b, by branch and bound: halve the worst box until it is a point."""

        def entry(box: _Box) -> tuple[int, _Box]:
            bound = sum(weight * self._at_most(d, k, box) for k, weight in law)
            return -bound // _UNIT, box

        boxes = [entry(_Box(0, d, 0, d // 2))]
        while True:
            minus_bound, box = heapq.heappop(boxes)
            is_point = box.least_a == box.most_a and box.least_b == box.most_b
            if is_point or -minus_bound <= negligible:
                return -minus_bound
            for half in (half.within(d) for half in box.halves()):
                if half.least_a <= half.most_a and half.least_b <= half.most_b:
                    heapq.heappush(boxes, entry(half))


def _two_escape(test: PairTest, m: int, Z: int, requirement: Requirement) -> Fraction:
    assert requirement.users is not None
    escapes = _Escapes(test, m, Z, max(requirement.users - 2, 0))
    allowed = exact(requirement.eps2 or 1.0) * _NEGLIGIBLE
    total = Fraction(0)
    for d in range(m + 1):
        chance_of_d = Fraction(math.comb(m, d), 2**m)
        if chance_of_d <= allowed:
            total += chance_of_d
            continue
        negligible = math.floor(_UNIT * allowed / chance_of_d)
        law = spoilt_law(requirement.noise, m, m - d, negligible)
        total += chance_of_d * Fraction(escapes.worst(d, law, negligible), _UNIT)
    return total


def _one_escapes(m: int, Z: int, noise: Noise) -> Fraction:
    law = spoilt_law(noise, m, m, negligible=0)
    return Fraction(sum(weight for k, weight in law if m - 2 * k <= Z), _UNIT)


def certify_pairs(scheme: Scheme, m: int, Z: float, requirement: Requirement) -> Certificate:
    """Bound false positives by either test, and false negatives among `requirement.users`."""
    if scheme.pairs is None or requirement.users is None or requirement.leaked_share:
        raise ValueError("the proof needs a pair test, its number of users, and a whole leak")
    scheme.pairs.require_length(m)
    spared = int(edges(scheme, Z).spared)
    with precise():
        by_threshold = chance(ball(max(above_threshold(n, spared) for n in range(m + 1))))
        eps1 = chance(ball(by_threshold) + 1 / ball(scheme.pairs.T))
        escapes = {1: _one_escapes(m, spared, requirement.noise)}
        if requirement.c0 == 2:
            escapes[2] = _two_escape(scheme.pairs, m, spared, requirement)
        elif requirement.c0 > 2:
            escapes[requirement.c0] = Fraction(1)
        worst_c = max(escapes, key=escapes.__getitem__)
        eps2 = chance(ball(escapes[worst_c]))
    return Certificate(
        scheme=scheme,
        m=m,
        Z=Z,
        c0=requirement.c0,
        noise=requirement.noise,
        eps1=eps1,
        eps2=eps2,
        worst_c=worst_c,
        alpha=None,
        beta=None,
        users=requirement.users,
        for_every_key=by_threshold,
    )
