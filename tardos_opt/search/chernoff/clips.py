"""Hints for `certify/clips.py`: which of several tables to use, and at which beta."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from tardos_opt.certify import Hint
from tardos_opt.certify.clips import LOG_UNIT, STEPS_TO_DOUBLE, SureTest, fixed_score, tried_tilts
from tardos_opt.requirement import Noise
from tardos_opt.scheme import UNREADABLE, Scheme
from tardos_opt.search.chernoff.grid import BiasGrid, grid_of, log_binomial
from tardos_opt.search.chernoff.smoothing import Tail
from tardos_opt.search.chernoff.tails import Sum
from tardos_opt.support.arrays import Array

_BETA_STEPS = range(-30 * STEPS_TO_DOUBLE, 7 * STEPS_TO_DOUBLE + 1)
_FIRST_STEP = -4 * STEPS_TO_DOUBLE  # at a small beta, the bound falls with n if it does anywhere
_STRIDES = (32, 12, 4, 1)
_LARGEST_LOG = 300.0  # a larger term only says that the bound is useless


class Choice(NamedTuple):
    """The index of a table, and the step that stands for beta."""

    table: int
    step: int


Cost = Callable[[Array, Array], Array]
"""From the log of a bound at no position, and what each one adds, to what is to be least."""


def _log_moments(grid: BiasGrid, tilted: Array) -> Array:
    """An innocent's, by [table, y, bias], from tilted scores by [table, y, x, bias]."""
    zero, one = np.log(grid.q) + tilted[:, :, 0], np.log(grid.p) + tilted[:, :, 1]
    return np.asarray(np.logaddexp(zero, one))


@dataclass(frozen=True)
class AccusingSums:
    """Sums of scores, each of which accuses above its bar.

    Attributes:
        grid: The biases.
        noise: The detector's.
        scores: By [table, y, x, bias], in units in which beta is about 1.
        bars: By table, in the same units.
        units: By table, what a score was multiplied by to give those.
        are_neighbours: Whether each table is like the next, so that a search can walk along them.
        length: The code's, if the positions that do not leak are scored as unreadable; else 0.
    """

    grid: BiasGrid
    noise: Noise
    scores: Array
    bars: Array
    units: Array
    are_neighbours: bool = False
    length: int = 0

    @classmethod
    def of_p_values(cls, scheme: Scheme, noise: Noise, bar: float) -> "AccusingSums":
        """One for each tilt that the tracer tries."""
        grid = grid_of(Scheme(scheme.bias, fixed_score(scheme)), 1)
        tilted = np.multiply.outer(tried_tilts(scheme), grid.score)
        ratios = tilted - _log_moments(grid, tilted)[:, :, None]
        ratios[:, UNREADABLE] = 0
        ones = np.ones(len(ratios))
        return cls(grid, noise, ratios, bar * ones, ones / LOG_UNIT, are_neighbours=True)

    @classmethod
    def of_tests(cls, tests: Sequence[SureTest], units: Sequence[float]) -> "AccusingSums":
        """The tables of some tests with the same biases and noise."""
        grids = [grid_of(test.scheme, 1) for test in tests]
        scores = np.array([grid.score * unit for grid, unit in zip(grids, units, strict=True)])
        bars = np.multiply([float(test.bar) for test in tests], units)
        first = tests[0]
        return cls(grids[0], first.noise, scores, bars, np.array(units), length=first.length)

    def hint(self, choice: Choice) -> Hint:
        """Beta, for the table in its own units."""
        return Hint(float(2 ** (choice.step / STEPS_TO_DOUBLE) * self.units[choice.table]))

    def terms(self, c: int, choices: Sequence[Choice]) -> tuple[Array, Array]:
        """For each choice, the two terms that a `Cost` takes."""
        tables, steps = np.transpose(choices)
        betas = 2.0 ** (steps / STEPS_TO_DOUBLE)
        tilted = -betas[:, None, None, None] * self.scores[tables]  # by [choice, y, x, bias]
        grid = self.grid
        ones = np.arange(c + 1.0)[:, None]
        logs = ones * (tilted[:, :, None, 1] - tilted[:, :, None, 0])
        logs += c * tilted[:, :, None, 0]
        logs += log_binomial(c, np.log(grid.p), np.log(grid.q))
        a = np.exp(np.clip(logs, -_LARGEST_LOG, _LARGEST_LOG)) @ grid.weight  # by [choice, y, ones]

        N = a[:, :, 1:-1].max(axis=1).sum(axis=1)
        for written, column in ((0, a[:, :, 0]), (1, a[:, :, -1])):
            kept, flipped, erased = column[:, [written, 1 - written, UNREADABLE]].T
            corners = self.noise.corners()
            N += np.max(
                [(1 - e) * ((1 - f) * kept + f * flipped) + e * erased for f, e in corners], 0
            )
        log_U = np.log(a[:, UNREADABLE].sum(axis=1)) if self.length else 0
        return betas * c * self.bars[tables] + self.length * log_U, np.log(N) - log_U

    def _least_of(self, c: int, choices: Sequence[Choice], cost: Cost) -> Choice:
        return choices[int(cost(*self.terms(c, choices)).argmin())]

    def best(self, c: int, cost: Cost, near: Choice | None = None) -> Choice:
        """A choice whose neighbours cost no less. The walk begins `near` an earlier one."""
        count = len(self.bars)
        if near is None and self.are_neighbours:
            starts = [Choice(table, _FIRST_STEP) for table in range(0, count, _STRIDES[0])]
        elif near and (self.are_neighbours or count == 1):  # a larger c needs a smaller tilt
            backs = [half * STEPS_TO_DOUBLE // 2 for half in (0, 1, 2, 4)]
            starts = [Choice(max(near.table - back, 0), near.step) for back in backs]
            starts += [Choice(near.table, max(near.step - backs[-1], _BETA_STEPS[0]))]
        else:
            steps = _BETA_STEPS[:: _STRIDES[1]]
            starts = [Choice(table, step) for table in range(count) for step in steps]
        return self._walk(c, self._least_of(c, list(dict.fromkeys(starts)), cost), cost)

    def _walk(self, c: int, choice: Choice, cost: Cost) -> Choice:
        for stride in _STRIDES:
            sideways = (0, -stride, stride) if self.are_neighbours else (0,)
            while True:
                around = [
                    Choice(choice.table + across, choice.step + along)
                    for across, along in product(
                        sideways, (0, -stride, stride, -3 * stride, 3 * stride)
                    )
                    if 0 <= choice.table + across < len(self.bars)
                    and choice.step + along in _BETA_STEPS
                ]
                if (better := self._least_of(c, around, cost)) == choice:
                    break
                choice = better
        return choice


def fewest_positions(
    tables: AccusingSums, c: int, eps2: float, near: Choice | None
) -> tuple[Choice, float]:
    """The choice whose bound reaches eps2 soonest, and about when; inf if it never does."""

    def minus_rate(head: Array, log_N: Array) -> Array:
        return log_N / np.maximum(head - math.log(eps2), 1e-9)

    choice = tables.best(c, minus_rate, near)
    (rate,) = -minus_rate(*tables.terms(c, [choice]))
    return choice, 1 / float(rate) if rate > 0 else math.inf


def least_bound(tables: AccusingSums, c: int, n: int, near: Choice | None) -> Choice:
    """The choice with the least bound for n positions."""
    return tables.best(c, lambda head, log_N: head + n * log_N, near)


def refined_positions(test: SureTest, c: int, eps2: float, near: float) -> tuple[Hint, int]:
    """A hint for the refined bound at about `near` positions, and the fewest that it serves."""
    coalition = Sum.of_coalition(test.scheme, c, test.noise)
    grid = grid_of(test.scheme, c)
    unreadable = grid.totals(c)[UNREADABLE]
    log_chances = grid.log_chances(c)

    def log_bound(tail: Tail, n: float) -> float:
        missing = max(test.length - n, 0)
        log_U = (
            np.logaddexp.reduce(log_chances - tail.hint.tilt * unreadable, None) if missing else 0
        )
        return float(tail.log_bound(n, -c * float(test.bar)) + missing * log_U)

    cost = partial(log_bound, n=near)
    tail = coalition.best_refined(near, cost, coalition.best_chernoff(near, cost), None)
    log_target = math.log(max(eps2 - (c - 1) * float(test.innocent), eps2 / 2))
    index = bisect_left(test.sizes, True, key=lambda n: log_bound(tail, n) <= log_target)
    return tail.hint, test.sizes.start + index
