"""The most demanding value of an axis that still fits, by a safeguarded secant method.

The values are few and lengths jitter, so a root of the excess is no answer: only two neighbours
are, of which one fits and the next does not.
"""

import math
from collections.abc import Callable
from itertools import count
from typing import NamedTuple

from tardos_opt.fitting.axes import Axis
from tardos_opt.progress import track

_SECANT_STEPS = 12  # after which bisection takes over


class _Probe(NamedTuple):
    demand: float
    excess: float


class _Bracket:
    """`low` fits, and `high` does not, or lies past the end of the axis."""

    def __init__(self, axis: Axis) -> None:
        self._axis = axis
        self.low = axis.least
        self.high = axis.after(axis.most)

    @property
    def is_closed(self) -> bool:
        axis = self._axis
        return axis.demand(axis.after(self.low)) >= axis.demand(self.high)

    def value_near(self, demand: float) -> float:
        """A value inside: the one at this demand, or else the middle one."""
        axis = self._axis
        low = axis.demand(self.low)
        high = axis.demand(self.high)
        is_bounded = self.high != axis.after(axis.most)
        if demand < low - 1e-3 or (is_bounded and demand > high):
            demand = (low + high) / 2
        value = axis.most if demand >= axis.demand(axis.most) else axis.at(demand)
        return value if low < axis.demand(value) < high else axis.after(self.low)


def _secant_root(older: _Probe, newer: _Probe) -> float:
    """Where the line through two probes has no excess; -inf if it gives none."""
    rise = newer.excess - older.excess
    if not rise or not math.isfinite(rise):
        return -math.inf
    return newer.demand - newer.excess * (newer.demand - older.demand) / rise


def last_that_fits(
    axis: Axis, excess: Callable[[float], float], fits: Callable[[float], bool]
) -> float:
    """A value that fits while the next does not.

    Args:
        axis: Its least value must fit.
        excess: About 0 at the answer, and nearly linear in the demand. It only guides the search.
        fits: The judge.
    """
    bracket = _Bracket(axis)
    probes = [_Probe(axis.demand(axis.least), excess(axis.least))]
    guess = probes[0].demand + axis.first_step(probes[0].excess)
    for step in track(count(1), f"fitting {axis.name}"):
        if bracket.is_closed:
            break
        value = bracket.value_near(guess)
        if fits(value):
            bracket.low = value
        else:
            bracket.high = value
        probes.append(_Probe(axis.demand(value), excess(value)))
        guess = _secant_root(*probes[-2:]) if step < _SECANT_STEPS else -math.inf
    return bracket.low
