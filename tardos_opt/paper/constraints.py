"""The five constraints of section 4.1, in its order, for scalars and arrays.

Each function gives a margin: the constraint holds where the margin is positive.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Values = float | NDArray[np.float64]
Margin = Any  # a float for scalar arguments, else an array of the broadcast shape

U_MAX = 1.7
"""e^u <= 1 + u + u^2 holds below this."""


def soundness(A: Values, B: Values, alpha1: Values, c0: Values) -> Margin:
    """B c0 alpha1 - A c0^2 alpha1^2 >= 1. Section 4.1 misprints the direction."""
    return B * c0 * alpha1 - A * (c0 * alpha1) ** 2 - 1


def completeness(A: Values, B: Values, L: Values, alpha2: Values, c0: Values, R: Values) -> Margin:
    """(A/L - B) c0^2 alpha2 > R. A coalition of c has B c/c0 for B, so c = c0 is the worst."""
    return (A / L - B) * c0 * c0 * alpha2 - R


def alpha1_limit(alpha1: Values, t: Values) -> Margin:
    """alpha1 < 1.7 sqrt(t/(1-t))."""
    return U_MAX * np.sqrt(t / (1 - t)) - alpha1


def alpha2_limit(alpha2: Values, t: Values) -> Margin:
    """alpha2 < 2 sqrt(t). The paper derives it only approximately."""
    return 2 * np.sqrt(t) - alpha2


def condition_a14(L: Values, alpha2: Values, t: Values, c0: Values) -> Margin:
    """Condition (A.14) for Tardos's functions and every c <= c0, divided by alpha2."""
    return inverse_L(alpha2, t, c0) - 1 / L


def drift(t: Values, c: Values) -> Margin:
    """(2 (1-t)^c - 1) / (pi - 4 t'), the first-order term of (A.14)."""
    return (2 * np.exp(c * np.log1p(-t)) - 1) / (np.pi - 4 * np.arcsin(np.sqrt(t)))


def _reach(alpha2: Values, t: Values) -> Margin:
    return U_MAX * np.sqrt(t * (1 - t)) / alpha2


def tail(alpha2: Values, t: Values, c: Values) -> Margin:
    """e^1.7 D^(c - x_max) / (1 - D), the last term of (A.14). Infinite unless D < 1."""
    D = np.e * (c * alpha2 / U_MAX) ** 2
    usable = np.where(D < 1, D, 0.0)
    power = np.ceil(c * t + _reach(alpha2, t))
    return np.where(D < 1, np.exp(U_MAX) * usable**power / (1 - usable), np.inf)


def inverse_L(alpha2: Values, t: Values, c0: Values) -> Margin:
    """The largest 1/L that (A.14) allows for every c <= c0; not positive if there is no L.

    Every term worsens as c grows, except where the ceiling in the tail steps up. A positive
    drift needs c0 t < 1, which leaves room for one step. So the worst size is c0 or the last
    one before that step.
    """
    reach = _reach(alpha2, t)
    before_step = np.floor((np.ceil(c0 * t + reach) - 1 - reach) / t)
    smaller = np.minimum(np.maximum(before_step, 1), c0)
    at_c0, at_smaller = (
        drift(t, c) - c * alpha2 - tail(alpha2, t, c) / alpha2 for c in (c0, smaller)
    )
    return np.minimum(at_c0, at_smaller)


def step5(L: Any, alpha1: Any, alpha2: Any, c0: Any, R: Any) -> Margin:
    """The A at which soundness and completeness leave exactly one B. Also takes symbols."""
    s = 1 / (c0 * alpha1)
    return L * s / (s - L) * (s + R / (c0 * c0 * alpha2))


def best_alpha1(L: Values, alpha2: Values, t: Values, c0: Values, R: Values) -> Margin:
    """The alpha1 that minimises step 5, clipped by its limit."""
    free = 1 / (c0 * (L + np.sqrt(L * L + L * R / (c0 * c0 * alpha2))))
    return np.minimum(free, alpha1_limit(0.0, t) * (1 - 1e-12))


def least_A(alpha2: Values, t: Values, c0: Values, R: Values) -> Margin:
    """The least A for given alpha2 and t, with L and alpha1 at their best; inf if none."""
    room = inverse_L(alpha2, t, c0)
    feasible = (room > 1e-100) & (alpha2_limit(alpha2, t) > 0)
    L = 1 / np.where(feasible, room, 1.0)
    return np.where(feasible, step5(L, best_alpha1(L, alpha2, t, c0, R), alpha2, c0, R), np.inf)


@dataclass(frozen=True)
class Point:
    """A feasible choice of the paper's parameters."""

    A: float
    t: float
    L: float
    alpha1: float
    alpha2: float

    @classmethod
    def best_at(cls, alpha2: float, t: float, c0: int, R: float) -> "Point":
        """The point with the best L and alpha1 for this alpha2 and t."""
        L = 1 / float(inverse_L(alpha2, t, c0))
        alpha1 = float(best_alpha1(L, alpha2, t, c0, R))
        return cls(step5(L, alpha1, alpha2, c0, R), t, L, alpha1, alpha2)
