"""What one code withstands: the search finds hints, and `certify/clips.py` gives each bound."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache, partial
from itertools import count, takewhile
from typing import NamedTuple

from tardos_opt.certify import Certificate, Hint, clips
from tardos_opt.certify.series import SeriesRule
from tardos_opt.certify.verdict import covers_clips, sure_threshold_from
from tardos_opt.families.proofs import certificate_of
from tardos_opt.recipe import Recipe
from tardos_opt.scheme import Discrete
from tardos_opt.search.chernoff.clips import (
    AccusingSums,
    Choice,
    fewest_positions,
    least_bound,
    refined_positions,
)
from tardos_opt.search.chernoff.grid import grid_of
from tardos_opt.search.chernoff.tilts import typical_tilt
from tardos_opt.support.rounding import round_up
from tardos_opt.tracing.series.guesses import guesses_for

_TRIES = 3  # lengths, from the one that the floats foresee
_REFINED_SHARE = 0.92  # of the Chernoff bound's positions, about what the refined bound needs
_LEAST_SHARE = 0.8  # and less than it was ever seen to need
_ENDLESS = range(1, 2**53)


@dataclass(frozen=True)
class LeastClip:
    """The smallest leak that catches one of up to so many colluders, within a recipe's eps2.

    Attributes:
        colluders: The coalition's size.
        leaked: How many positions must leak; None if only a whole leak is covered.
    """

    colluders: int
    leaked: int | None


@dataclass(frozen=True)
class MissBound:
    """How often a leak like the one in hand would catch none of up to so many colluders.

    Attributes:
        colluders: The coalition's size.
        eps2: A certified bound on that chance; 1 if nothing is promised.
    """

    colluders: int
    eps2: float


def coalition_sizes(c0: int) -> list[int]:
    """1, 2, 3, 5, 10, 20, 50 and so on below c0; and c0.

    Example:
        >>> coalition_sizes(25)
        [1, 2, 3, 5, 10, 20, 25]
    """
    larger = (first * 10**power for power in count(1) for first in (1, 2, 5))
    small = (size for size in (1, 2, 3, 5) if size < c0)
    return [*small, *takewhile(lambda size: size < c0, larger), c0]


def series_rule(certificate: Certificate) -> SeriesRule:
    """The rule of a series whose recipe has this certificate."""
    bias = certificate.scheme.bias
    assert isinstance(bias, Discrete)
    return SeriesRule(certificate, guesses_for(bias, certificate.c0, certificate.noise.flip_rate))


class _ClipCandidate(NamedTuple):
    """Under this table and hint, the floats foresee a bound from so many positions on."""

    positions: int
    table: int
    hint: Hint


@dataclass(frozen=True)
class _Route:
    """Sure tests that serve the same sizes of leak, among which the search chooses.

    Attributes:
        tables: They, in floats.
        test: From an index to one of them.
        sizes: Those sizes.
        refined_from: Above so many positions, the refined bound is worth its time.
    """

    tables: AccusingSums
    test: Callable[[int], clips.SureTest]
    sizes: range
    refined_from: float = math.inf

    def _soonest(self, coalitions: list[int], eps2: float) -> Iterator[tuple[int, Choice, float]]:
        choice = None
        for c in coalitions:
            choice, positions = fewest_positions(self.tables, c, eps2, choice)
            yield c, choice, positions

    def _refined(self, c: int, eps2: float, choice: Choice, positions: float) -> _ClipCandidate:
        """Walk from the table that suits Chernoff's bound, for as long as that helps."""

        def at(table: int) -> _ClipCandidate:
            hint, n = refined_positions(self.test(table), c, eps2, _REFINED_SHARE * positions)
            return _ClipCandidate(n, table, hint)

        best = at(choice.table)
        for direction in (1, -1):
            while 0 <= best.table + direction < len(self.tables.bars):
                if (other := at(best.table + direction)).positions >= best.positions:
                    break
                best = other
            if best.table != choice.table:
                break
        return best

    def covered(self, coalitions: list[int], eps2: float) -> dict[int, range]:
        """For each coalition that has any, the sizes whose bound is proven to be within eps2."""
        found = {}
        for c, choice, positions in self._soonest(coalitions, eps2):
            if _LEAST_SHARE * positions > self.sizes.stop:
                break
            candidates = [
                _ClipCandidate(math.ceil(positions), choice.table, self.tables.hint(choice))
            ]
            if positions > max(self.refined_from, self.sizes.start):
                candidates.append(self._refined(c, eps2, choice, positions))
            for first, table, hint in sorted(candidates, key=lambda one: one.positions):
                tried = range(max(first, self.sizes.start), self.sizes.stop)[:_TRIES]
                proven = (n for n in tried if self.test(table).miss_bound(c, n, hint) <= eps2)
                if n := next(proven, None):
                    found[c] = range(n, self.sizes.stop)
                    break
        return found

    def bounds(self, coalitions: list[int], n: int, eps2: float) -> Iterator[tuple[int, float]]:
        """Chernoff's bound at n positions, for each coalition until there is none."""
        for c, start, _ in self._soonest(coalitions, eps2) if n in self.sizes else ():
            choice = least_bound(self.tables, c, n, start)
            if (bound := self.test(choice.table).miss_bound(c, n, self.tables.hint(choice))) == 1:
                return
            yield c, bound


def _of_a_series(certificate: Certificate) -> _Route:
    rule = series_rule(certificate)
    tests = [clips.in_a_series(rule, table, _ENDLESS) for table in range(len(rule.tables))]
    tables = AccusingSums.of_tests(tests, [table.tilt or 0 for table in rule.tables])
    return _Route(tables, tests.__getitem__, _ENDLESS)


def _by_threshold(certificate: Certificate) -> _Route:
    test = clips.by_threshold(certificate)
    unit = 16 * typical_tilt(grid_of(test.scheme, 1), test.sizes.start)
    return _Route(AccusingSums.of_tests([test], [unit]), lambda _: test, test.sizes, refined_from=0)


def _by_p_value(certificate: Certificate, eps1: float) -> _Route | None:
    if not (sure := clips.sure_p_value(certificate, eps1)):
        return None
    tables = AccusingSums.of_p_values(certificate.scheme, certificate.noise, -math.log(sure))
    sizes = range(1, sure_threshold_from(certificate))
    # Colluders who erase weaken a p-value most where they are nearly as many as were planned for.
    refined_from = 0.4 * sizes.stop
    return _Route(tables, cache(partial(clips.by_p_value, certificate, sure)), sizes, refined_from)


class Misses:
    """The bounds on a miss of one proven code.

    Args:
        certificate: Its own, which meets both targets.
        eps1: A trace's budget for one innocent.
        eps2: The target for a miss.
    """

    def __init__(self, certificate: Certificate, eps1: float, eps2: float) -> None:
        self._certificate = certificate
        self._eps2 = eps2
        self._needed = certificate.leaked or certificate.m
        self.bounds = lru_cache(maxsize=16)(self._bounds)
        self._has_room = certificate.eps2 < eps2 / 2
        self._on_long_leaks = self._on_short_leaks = None
        if certificate.scheme.tilt:
            self._on_long_leaks = _of_a_series(certificate)
        elif covers_clips(certificate):
            self._on_long_leaks = _by_threshold(certificate)
            self._on_short_leaks = _by_p_value(certificate, eps1)

    def least_clips(self, coalitions: Iterable[int] = ()) -> tuple[LeastClip, ...]:
        """For the usual sizes, or for these. Above c0, not even a whole leak is covered."""
        c0 = self._certificate.c0
        asked = sorted(c for c in set(coalitions or coalition_sizes(c0)) if c <= c0)
        # The recipe was made for c0 itself, so there it would gain no more than a few positions.
        smaller = [c for c in asked if c < c0 or self._has_room]
        short, long = (
            route.covered(smaller, self._eps2) if route else {}
            for route in (self._on_short_leaks, self._on_long_leaks)
        )
        least = self._needed
        found = []
        for c in reversed(asked):  # what holds for a larger coalition holds for a smaller
            least = min(least, long[c].start if c in long else least)
            least = clips.least_covered(short.get(c, range(0)), least)
            is_whole = least == self._needed and not self._certificate.leaked
            found.append(LeastClip(c, None if is_whole else least))
        return tuple(reversed(found))

    @cached_property
    def _usual_clips(self) -> tuple[LeastClip, ...]:
        return self.least_clips()

    def _bounds(self, n: int, is_weighted: bool = False) -> tuple[MissBound, ...]:
        """For a leak of n positions; nothing if no size has a bound.

        The threshold and a series use only the signs of weighted readings, but a p-value does not.
        """
        certificate = self._certificate
        asked = coalition_sizes(certificate.c0)
        routes = [self._on_long_leaks, None if is_weighted else self._on_short_leaks]
        found = [one for route in routes if route for one in route.bounds(asked, n, self._eps2)]
        if n >= self._needed:
            found.append((certificate.c0, certificate.eps2))
        elif not is_weighted and n > self._needed / 5:  # the refined bound may reach further
            reached = (one for one in self._usual_clips if (one.leaked or math.inf) <= n)
            found += [(one.colluders, self._eps2) for one in reached]

        def shown(c: int) -> float:
            bound = min((one for size, one in found if size >= c), default=1.0)
            return min(round_up(bound, 3), self._eps2 if bound <= self._eps2 else 1.0)

        bounds = tuple(MissBound(c, shown(c)) for c in asked)
        return bounds if bounds[0].eps2 < 1 else ()


@lru_cache(maxsize=4)
def misses_of(recipe: Recipe, eps1: float) -> Misses:
    """Those of a proven recipe, for the many traces that have this budget for one innocent."""
    certificate = certificate_of(recipe)
    assert certificate is not None
    return Misses(certificate, eps1, recipe.eps2)
