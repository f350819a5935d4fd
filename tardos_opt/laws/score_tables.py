"""The score of a single user, and the threshold that it must exceed."""

import math

import numpy as np

from tardos_opt.scheme import Scheme, Score, ScoreTable, Symmetric
from tardos_opt.support.arrays import Array
from tardos_opt.support.rounding import exact


def scores_at(score: Score, p: Array, q: Array) -> Array:
    """g[y, x, k] at the biases p[k]."""
    if isinstance(score, ScoreTable):
        return np.array(score.rows, dtype=float)
    read_one = np.array([-np.sqrt(p / q), np.sqrt(q / p)])
    nothing = np.zeros_like(read_one)
    read_zero = -read_one if isinstance(score, Symmetric) else nothing
    return np.array([read_zero, read_one, nothing])


def strict_threshold(scheme: Scheme, Z: float) -> float:
    """The number that a computed score must exceed, for it to exceed the decimal Z.

    That is an int for a score table, whose sums are exact, and else a float.
    """
    decimal = exact(Z)
    if not scheme.has_formula:
        return math.floor(decimal)
    nearest = float(decimal)
    return nearest if nearest <= decimal else math.nextafter(nearest, -math.inf)
