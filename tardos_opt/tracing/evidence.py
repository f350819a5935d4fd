"""How one leak scores a codeword, and how rarely an innocent scores as high."""

import math
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tardos_opt.arrays import Array, Bits
from tardos_opt.certify import Hint
from tardos_opt.certify.evidence import MOST_COUNTED, Curve, Term, curve, exact_tail
from tardos_opt.progress import track
from tardos_opt.search.chernoff.leak import LeakSum

_ULP = 2.0**-52


class Scoring:
    """A score that adds g0[i] for a 0 at position i and g1[i] for a 1, whose chance is p[i].

    Integer scores are exact. For floats, every bound allows for the rounding of the scores and
    of their sum, so it also holds for the real numbers that they stand for.
    """

    def __init__(self, p: Array, g0: NDArray[Any], g1: NDArray[Any]) -> None:
        self.base, self.gain = g0.sum().item(), g1 - g0
        self._size = float(np.abs(g0).sum() + np.abs(g1).sum())
        self.rounding = 2 * (len(p) + 16) * _ULP * self._size
        """The most that a sum of these scores in floats can be off."""
        self._whole = self.gain.dtype.kind == "i"

        # Restate the score as its least value plus positive gains, each won with some chance.
        # A higher chance only raises the tail, so rounding it up is safe.
        self._least = Fraction(np.minimum(g0, g1).sum().item())
        won = np.minimum(np.where(self.gain > 0, p, 1 - p) + 2 * _ULP, 1)
        pairs = np.column_stack([won, np.abs(self.gain)])[self.gain != 0]
        pairs, self._counts = np.unique(pairs, axis=0, return_counts=True)
        self._won, self._gains = pairs.T

    @cached_property
    def _sum(self) -> LeakSum:
        return LeakSum(self._counts.astype(float), self._won, self._gains)

    @property
    def blank(self) -> bool:
        """Whether every codeword gets the same score."""
        return not len(self._gains)

    @property
    def spread(self) -> tuple[float, float, float]:
        """An innocent's mean score and its deviation, and the highest score there is."""
        least = float(self._least)
        if self.blank:
            return least, 1.0, least
        return least + self._sum.mean, self._sum.sigma, least + self._sum.top

    def score(self, bits: Bits) -> float:
        """One codeword's score; an exact int if the scores are integers."""
        total: float = self.base + self.gain[bits].sum().item()
        return total

    def _reached(self, score: float | Fraction) -> Fraction:
        """What the gains of anyone who scores at least `score` must sum to."""
        return Fraction(score) - self._least - Fraction(0 if self._whole else 2 * self.rounding)

    @cached_property
    def _terms(self) -> list[Term]:
        return list(
            zip(self._counts.tolist(), self._won.tolist(), self._gains.tolist(), strict=True)
        )

    def _curve(self, hint: Hint) -> Curve:
        return curve(track(self._terms, "weighing evidence"), hint)

    def curve_at(self, score: float | Fraction) -> Curve:
        """A proven bound for every score, at its best near this one."""
        if self.blank:
            return curve([], Hint(1.0))
        return self._curve(self._sum.hint_at(float(self._reached(score))))

    def curve_for(self, level: float) -> Curve:
        """A proven bound for every score, at its best where it equals `level`."""
        return self.curve_at(0) if self.blank else self._curve(self._sum.hint_for(level))

    def evidence(self, score: float | Fraction, curves: list[Curve]) -> float:
        """A bound on the chance that an innocent scores as high: the curves' least, or a count."""
        if self.blank and self._reached(score) > 0:
            return 0.0
        r = self._reached(score)
        bounds = [one.at(r) for one in curves]
        if not self.blank and self._counts[self._gains < self._sum.top - r].sum() <= MOST_COUNTED:
            bounds.append(exact_tail(self._terms, r))
        return min(bounds)

    def threshold(self, bound: Curve, level: float) -> float:
        """About the score from which on the curve lies below `level`."""
        return math.inf if self.blank else float(self._least) + bound.reach(level)


def symmetric_scoring(p: Array, confidence: Array) -> Scoring:
    """The symmetric score of matching the leak, where a match has chance p.

    A position is left out if a match there is certain or impossible.
    """
    telling = (p > 0) & (p < 1)
    odds = np.sqrt(np.where(telling, p, 0.5) / np.where(telling, 1 - p, 0.5))
    weight = np.where(telling, confidence, 0)
    return Scoring(p, -weight * odds, weight / odds)
