"""How one leak scores a codeword, and how rarely an innocent scores as high."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tardos_opt.certify import Hint
from tardos_opt.certify.pvalues import (
    CHANCE_ERROR,
    MOST_COUNTED,
    Curve,
    NullDistribution,
    curve,
    sum_error,
)
from tardos_opt.progress import track
from tardos_opt.search.chernoff.leak import LeakSum
from tardos_opt.support.arrays import Array, Bits


class Spread(NamedTuple):
    """An innocent's mean score and its standard deviation, and the highest score there is."""

    mean: float
    deviation: float
    highest: float


class Scoring:
    """A score that adds g0[i] for a 0 at position i and g1[i] for a 1, whose chance is p[i].

    This class finds hints. The bounds, and their allowance for floats, are the certifier's.
    A p-value is at most Chernoff's bound at each of the `tilts`, which a bound on a miss needs.

    Attributes:
        base: The score of a codeword of zeros.
        gain: What each 1 adds to it.
        rounding: The most that a sum of these scores in floats can be off.
    """

    def __init__(
        self, p: Array, g0: NDArray[Any], g1: NDArray[Any], tilts: Sequence[float] = ()
    ) -> None:
        self._p = p
        self._tilts = np.array(tilts)
        self.base = g0.sum().item()
        self.gain = g1 - g0
        self.rounding = sum_error(len(p), float(np.abs(g0).sum() + np.abs(g1).sum()))
        self._least = np.minimum(g0, g1).sum().item()

    @cached_property
    def _terms(self) -> tuple[NDArray[np.intp], Array, Array]:
        """The score less its least value, as counts of positive gains that are won by chance."""
        won = np.minimum(np.where(self.gain > 0, self._p, 1 - self._p) + CHANCE_ERROR, 1)
        # Complex numbers sort as pairs do, and far faster.
        pairs, counts = np.unique(
            (won + 1j * np.abs(self.gain))[self.gain != 0], return_counts=True
        )
        return counts, pairs.real, pairs.imag

    @cached_property
    def _null(self) -> NullDistribution:
        counts, won, gains = (part.tolist() for part in self._terms)
        rounding = 0 if self.gain.dtype.kind == "i" else self.rounding
        return NullDistribution(
            list(zip(counts, won, gains, strict=True)), Fraction(self._least), rounding
        )

    @cached_property
    def _sum(self) -> LeakSum:
        counts, won, gains = self._terms
        return LeakSum(counts.astype(float), won, gains)

    @property
    def blank(self) -> bool:
        """Whether every codeword gets the same score."""
        return not self.gain.any()

    @property
    def spread(self) -> Spread:
        """Where an innocent's score lies."""
        least = float(self._least)
        if self.blank:
            return Spread(least, 1.0, least)
        return Spread(least + self._sum.mean, self._sum.sigma, least + self._sum.top)

    def same_as(self, other: "Scoring") -> bool:
        """Whether both give every codeword the same score."""
        return self.base == other.base and np.array_equal(self.gain, other.gain)

    def correlation(self, other: "Scoring") -> float:
        """Between an innocent's scores under this scoring and under another of the same bits."""
        ours, theirs = (
            np.sqrt(self._p * (1 - self._p)) * one.gain / (np.abs(one.gain).max() or 1)
            for one in (self, other)
        )
        return float(ours @ theirs / (np.linalg.norm(ours) * np.linalg.norm(theirs) or 1))

    def score(self, bits: Bits) -> float:
        """One codeword's score; an exact int if the scores are integers."""
        total: float = self.base + np.einsum("m,m->", bits, self.gain).item()
        return total

    def _curve(self, hint: Hint) -> Curve:
        return curve(track(self._null.terms, "weighing evidence"), hint)

    def curve_at(self, score: float | Fraction) -> Curve:
        """A proven bound for every score, at its best near this one."""
        if self.blank:
            return curve([], Hint(1.0))
        return self._curve(self._sum.hint_at(float(self._null.reached(score))))

    def curve_for(self, level: float) -> Curve:
        """A proven bound for every score, at its best where it equals `level`."""
        return self.curve_at(0) if self.blank else self._curve(self._sum.hint_for(level))

    def p_value(self, score: float | Fraction, curves: list[Curve] | None = None) -> float:
        """A bound on the chance that an innocent scores as high; by default from its own curve."""
        counts, _, gains = self._terms
        room = counts @ gains - float(self._null.reached(score))
        few_ways = bool(counts[gains < room].sum() <= MOST_COUNTED)
        p_value = self._null.p_value(score, curves or [self.curve_at(score)], few_ways)
        if self.blank or not len(self._tilts):
            return p_value
        logs = self._log_moments - self._tilts * float(self._null.reached(score))
        if logs.min() >= math.log(p_value):  # as nearly always, the search has done better
            return p_value
        tried = self._curve(Hint(float(self._tilts[logs.argmin()])))
        return min(p_value, self._null.p_value(score, [tried], count=False))

    @cached_property
    def _log_moments(self) -> Array:
        return self._sum.log_moments(self._tilts)

    def sure_threshold(self, level: float) -> float:
        """About the least score whose bound at one of the `tilts` is below `level`."""
        if self.blank or not len(self._tilts):
            return math.inf
        reach = (self._log_moments - math.log(level)) / self._tilts
        return float(self._least) + float(reach.min())

    def threshold(self, bound: Curve, level: float) -> float:
        """About the score from which on the curve lies below `level`."""
        return math.inf if self.blank else float(self._least) + bound.reach(level)
