"""The shortest length at which some pair test meets a requirement.

At each length, the search adjusts three things: the threshold, the factor h by which an unexplained
position counts, and how steeply the partners' weights fall with their rank. Chosen errors come in
whole numbers, so the search also tries the lengths just before the colluders gain one: at 2 %, a
code of 99 bits faces one flip, and serves more users than a code of 100 bits, which faces two. Up
to 256 ranks have a weight, or 64 among more than 100,000 users. As in `joint`, 5 % of eps1 is left
for the p-values.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

from tardos_opt.errors import UnmetError
from tardos_opt.plan import Plan, Planner, Tuning
from tardos_opt.progress import working
from tardos_opt.requirement import Noise, Requirement
from tardos_opt.scheme import FAIR, MATCHES, PairTest, Scheme
from tardos_opt.search.pairs.bound import PairBound, threshold_error
from tardos_opt.support import limits
from tardos_opt.support.rounding import round_up

_KEPT = 0.05  # of eps1, so that `trace` can also convict on a fragment
_MOST_FOR_THRESHOLD = 0.8  # of the rest
_MANY_USERS = 10**5
_RANKS_AMONG_MANY = 64  # a trace takes time for each rank
_FIRST_WEIGHT = 10**6
_FACTORS = (1, 2, 3, 4, 6, 10, 16)
_STEEPNESSES = (0.5, 1, 1.5, 2, 2.5, 3.2, 4)
_SLACK = 2e-3  # in the log of the bound, for what the certifier neglects
_BITS_PER_NAT = 4  # roughly, of the false-negative bound
_BITS_PER_ERROR = 20  # more than one chosen error has been seen to cost
_LONGEST = limits.PAIRS_LENGTH.high


class _Design(NamedTuple):
    """Indices into `_FACTORS` and `_STEEPNESSES`, and how far Z lies above its least value."""

    factor: int
    steepness: int
    raised: int

    def neighbours(self) -> Iterator["_Design"]:
        for step in (2, -2, 1, -1):  # scores move in steps of two
            if self.raised + step >= 0:
                yield self._replace(raised=self.raised + step)
        for step in (1, -1):
            if 0 <= self.steepness + step < len(_STEEPNESSES):
                yield self._replace(steepness=self.steepness + step)
            if 0 <= self.factor + step < len(_FACTORS):
                yield self._replace(factor=self.factor + step)


class _Found(NamedTuple):
    """A test at one length, and the log of its false-negative bound over the target."""

    excess: float
    m: int
    test: PairTest
    Z: int


def _spoilt_share(requirement: Requirement) -> float:
    noise = requirement.noise
    return noise.flip_rate + noise.erasure_rate if noise.is_chosen else 1 - noise.least_kept


def _too_short(requirement: Requirement) -> float:
    """A length that surely does not serve: there a colluder's mean evidence is below ln(1/eps1)."""
    f = _spoilt_share(requirement)
    if f >= 0.5:
        return math.inf
    entropy = -sum(p * math.log(p) for p in (f, 1 - f) if p)
    evidence = (math.log(2) - entropy) / 2
    return requirement.log1 / evidence * (1 if requirement.log2 > 0.5 else 0.1)


def _least_length(requirement: Requirement) -> int:
    return max(2, math.floor(_too_short(requirement)))


def _rule_budget(requirement: Requirement) -> float:
    """The part of eps1 that the threshold and the pair test share."""
    return (1 - _KEPT) * math.exp(-requirement.log1)


def _too_long() -> UnmetError:
    return UnmetError(f"pairs needs over its limit of {_LONGEST} bits here: use designed")


def require_within_reach(requirement: Requirement) -> None:
    """Raise UnmetError for a request that the method never serves."""
    if requirement.c0 != 2:
        raise UnmetError("pairs supports c0 = 2 only: use designed")
    if requirement.users is None:
        raise UnmetError("pairs needs the number of users: ask with users and eta, not eps1")
    if requirement.users > (most := limits.TRACED_USERS.high):
        raise UnmetError(f"pairs supports up to {most:,} users, as trace does: use designed")
    if _too_short(requirement) >= _LONGEST:
        raise _too_long()


def lowest_threshold(m: int, eps: float) -> int:
    """The least Z at which a count of matches errs with chance at most eps."""
    return bisect_left(range(m + 1), True, key=lambda Z: threshold_error(m, Z) <= eps)


def _excess(
    bound: PairBound, requirement: Requirement, test: PairTest, Z: int, *erased: int
) -> float:
    false_negative = bound.false_negative(test, Z, erased)
    return math.log(max(false_negative, 1e-320)) + requirement.log2 + _SLACK


class _Designer:
    """Tests for one requirement, at one length."""

    def __init__(self, requirement: Requirement, m: int) -> None:
        self._requirement = requirement
        self._m = m
        is_noisy = bool(requirement.noise) and not requirement.noise.is_chosen
        self._stride = 1 + 2 * (m // 120) if is_noisy else 1
        self._rough_bound = PairBound(m, requirement, self._stride)
        self._budget = _rule_budget(requirement)
        self._least_Z = lowest_threshold(m, _MOST_FOR_THRESHOLD * self._budget)
        self.roughly = cache(self._rough)

    def _rough(self, design: _Design) -> _Found:
        Z = self._least_Z + design.raised
        T = round_up(1 / (self._budget - threshold_error(self._m, Z)), 5)
        users = self._requirement.users or 0
        most = limits.PAIRS_RANKS.high if users <= _MANY_USERS else _RANKS_AMONG_MANY
        ranks = range(1, min(most, max(users - 1, 1)) + 1)
        steepness = _STEEPNESSES[design.steepness]
        weights = tuple(math.ceil(_FIRST_WEIGHT / rank**steepness) for rank in ranks)
        test = PairTest(T, _FACTORS[design.factor], weights)
        excess = _excess(self._rough_bound, self._requirement, test, Z, 0)
        return _Found(excess, self._m, test, Z)

    def improve(self, design: _Design) -> _Design:
        """Move from this design to a better neighbour, for as long as there is one."""
        while True:
            wanted = self.roughly(design).excess - 0.01
            better = (one for one in design.neighbours() if self.roughly(one).excess < wanted)
            if (moved := next(better, None)) is None:
                return design
            design = moved

    def best_from(self, design: _Design) -> _Found:
        """The test that this design improves to, under the exact bound."""
        found = self.roughly(self.improve(design))
        bound = PairBound(self._m, self._requirement) if self._stride > 1 else self._rough_bound
        return found._replace(excess=_excess(bound, self._requirement, found.test, found.Z, 0, 1))


def _usual_design(requirement: Requirement) -> _Design:
    """The less noise, the more a position that the partner does not explain should count."""
    f = _spoilt_share(requirement)
    h = 16 if f < 0.002 else 4 if f < 0.02 else 3 if f < 0.1 else 2
    steepness = 1.5 if f < 0.002 else 2.5 if f < 0.1 else 3.2
    return _Design(_FACTORS.index(h), _STEEPNESSES.index(steepness), 2 if f < 0.02 else 4)


def _first_length(excess: Callable[[int], float], low: int, high: int) -> int:
    """About where the excess falls to 0, from `low` on; `high` if it does not before."""
    above = min(math.ceil(1.5 * low), high)  # long codes are slow to bound, so come from below
    while excess(above) > 0:
        if above == high:
            return high
        low, above = above, min(math.ceil(1.25 * above), high)
    while above - low > 1:
        fall = excess(low) - excess(above)
        share = min(max(excess(low) / fall, 0.2), 0.9) if fall > 0 else 0.5
        middle = min(max(round(low + share * (above - low)), low + 1), above - 1)
        low, above = (middle, above) if excess(middle) > 0 else (low, middle)
    return above


def _with_fewer_errors(at: Callable[[int], _Found], noise: Noise, m: int) -> Iterator[_Found]:
    """The tests at those lengths below m where one more bit would allow one more chosen error.

    The bound jumps up after such a length, so it can serve where m does not. The walk ends well
    below the best test so far. Independent errors have no such lengths.
    """
    best = at(m)
    for shorter in range(m - 1, 1, -1):
        if shorter < best.m - _BITS_PER_ERROR:
            return
        if noise.budgets(shorter) != noise.budgets(shorter + 1):
            yield (found := at(shorter))
            if found.excess < best.excess:
                best = found


def _shorter_that_serves(at: Callable[[int], _Found], noise: Noise, m: int) -> _Found | None:
    return next((found for found in _with_fewer_errors(at, noise, m) if found.excess <= 0), None)


def _as_plan(found: _Found, requirement: Requirement) -> Plan:
    def thresholds(m: float) -> tuple[float, float]:
        if m > _LONGEST:
            raise _too_long()
        left = _rule_budget(requirement) - 1 / found.test.T
        Z = found.Z if m == found.m else lowest_threshold(int(m), max(left, 0))
        return Z, Z

    return Plan(Scheme(FAIR, MATCHES, pairs=found.test), found.m, thresholds, {})


@working("designing")
def _shortest(requirement: Requirement, known: _Found | None = None) -> _Found:
    """Estimates find a design and about its length, and the exact bound then settles that."""
    designer = cache(partial(_Designer, requirement))
    longest = known.m if known else _LONGEST
    shortest = min(_least_length(requirement), longest)

    def length_of(design: _Design, low: int) -> int:
        return _first_length(lambda m: designer(m).roughly(design).excess, low, longest)

    design = _usual_design(requirement)
    m = length_of(design, shortest)
    while True:
        design = designer(m).improve(design)
        spare = math.floor(-designer(m).roughly(design).excess * _BITS_PER_NAT)
        if m <= 2 or designer(m - 1).roughly(designer(m - 1).improve(design)).excess > 0:
            break
        m = max(m - max(spare, 1), 2)

    @cache
    def at(length: int) -> _Found:
        return designer(length).best_from(design)

    serving = (found for found in map(at, range(m, longest + 1)) if found.excess <= 0)
    best = next(serving, known)
    if shorter := _shorter_that_serves(at, requirement.noise, best.m if best else longest):
        return _shortest(requirement, shorter)
    if best is None:
        raise _too_long()
    return best


def solve_pairs(requirement: Requirement, tuning: Tuning) -> Plan:
    """A pair test for the request. Raises UnmetError if it is out of the method's reach."""
    require_within_reach(requirement)
    return _as_plan(_shortest(requirement), requirement)


def plan_for(test: PairTest, requirement: Requirement) -> Plan:
    """The shortest length for a stored test. Raises UnmetError if none serves."""
    require_within_reach(requirement)
    left = _rule_budget(requirement) - 1 / test.T
    if left <= 0:
        raise UnmetError("this pair test cannot meet the requirement: design a new one")

    @cache
    def at(m: int) -> _Found:
        Z = lowest_threshold(m, left)
        return _Found(_excess(PairBound(m, requirement), requirement, test, Z, 0, 1), m, test, Z)

    def up_to(longest: int) -> _Found:
        return at(_first_length(lambda m: at(m).excess, 2, longest))

    found = up_to(_LONGEST)
    while shorter := _shorter_that_serves(at, requirement.noise, found.m):
        found = up_to(shorter.m)
    if found.excess > 0:
        raise _too_long()
    return _as_plan(found, requirement)


def _best_at(requirement: Requirement, m: int) -> _Found:
    return _Designer(requirement, m).best_from(_usual_design(requirement))


def plan_at(requirement: Requirement, m: int) -> Plan:
    """The best test that is found for exactly this length. It may not meet the requirement."""
    return _as_plan(_best_at(requirement, m), requirement)


class PairPlanner(Planner):
    """Judges each requirement at the available length, and shortens only the answer.

    Unless the code must fill that length, shorter ones with fewer chosen errors are judged too.
    """

    def __init__(self, bits: int, fill: bool) -> None:
        self._bits = bits
        self._m = min(bits, _LONGEST)
        self._fill = fill
        self._best = cache(self._best_within)

    def _best_within(self, requirement: Requirement) -> _Found:
        at = cache(partial(_best_at, requirement))
        shorter = [] if self._fill else _with_fewer_errors(at, requirement.noise, self._m)
        return min([at(self._m), *shorter], key=lambda found: found.excess)

    def _found(self, requirement: Requirement) -> _Found:
        """A test's bound hardly depends on the target, so nearby values of eps2 share one."""
        decades = 4 * math.ceil(requirement.log2 / math.log(10**4))
        stricter = replace(requirement, eps2=10.0 ** -min(decades, 300))
        found = self._best(stricter)
        return found._replace(excess=found.excess + requirement.log2 - stricter.log2)

    def length(self, requirement: Requirement) -> float:
        require_within_reach(requirement)
        # A very short code faces less than the stated share of chosen errors.
        least = 2 if requirement.noise.is_chosen else _least_length(requirement)
        if self._m < least:
            return 2 * self._bits
        excess = self._found(requirement).excess
        log_ratio = max(excess * _BITS_PER_NAT / self._m, -700)  # a length of 0 has no logarithm
        return self._bits * math.exp(min(log_ratio, 1))

    def plan(self, requirement: Requirement) -> Plan:
        fits = self.length(requirement) <= self._bits
        known = self._found(requirement) if fits else None
        return _as_plan(_shortest(requirement, known), requirement)

    def quick_plan(self, requirement: Requirement) -> Plan:
        """The test by which the requirement was judged, if that serves."""
        if self.length(requirement) <= self._bits:
            return _as_plan(self._found(requirement), requirement)
        return self.plan(requirement)
