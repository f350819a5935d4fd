"""The claim that the arcsine is the best density of the Beta family (section 3.6)."""

from functools import lru_cache
from itertools import product

import numpy as np

from tardos_opt.claims.finding import Ruling
from tardos_opt.support.arrays import Array


@lru_cache(maxsize=32)
def _biases(t: float, c: int) -> tuple[Array, Array, Array]:
    """The biases up to 1/2; and for all, the chances that c users hold only ones, or both bits."""
    low = np.geomspace(t, 0.5, 1500)
    p = np.r_[low, 1 - low[-2::-1]]
    return low, p**c, 1 - p**c - (1 - p) ** c


def family_drift(a: float, b: float, t: float, c: int) -> float:
    """The first-order term of (A.14), with the paper's bound on the sum of the K terms.

    The density is p^(a-1) (1-p)^(b-1) below 1/2 and its mirror image above, and g1 is Tardos's.
    """
    low, all_ones, mixed = _biases(t, c)
    density = low ** (a - 1) * (1 - low) ** (b - 1)
    half = density / (2 * np.trapezoid(density, low)) * np.sqrt(low * (1 - low))
    s = np.r_[half, half[-2::-1]]  # p f g1
    rising = np.maximum(np.diff(s), 0) @ (mixed[1:] + mixed[:-1]) / 2
    return float(np.trapezoid(s, all_ones) - s[0] * mixed[0] - rising)


def beta_family(a: float = 0.5, b: float = 0.5) -> Ruling:
    """Whether the shape (a, b) gives the largest drift on a grid of shapes."""
    shapes = {(a, b), *product(np.arange(6, 15) / 20, np.arange(2, 9) / 10)}
    working = []
    gains = {}
    for c in (10, 80, 10**4):
        cutoffs = np.geomspace(1e-4, 1, 25) / c**2
        best = {shape: max(family_drift(*shape, t, c) for t in cutoffs) for shape in sorted(shapes)}
        winner = max(best, key=best.__getitem__)
        gains[c] = 1 - (max(best[a, b], 0) / best[winner]) ** 2  # A goes as 1 / drift^2
        working.append(
            f"c0 = {c}: the best is a = {winner[0]:g}, b = {winner[1]:g}, with L = "
            f"{1 / best[winner]:.4f}; the stated shape has L = {1 / best[a, b]:.4f}"
        )
    found = ", ".join(f"{gain:.2%} at c0 = {c}" for c, gain in gains.items())
    return Ruling(
        f"a = {a:g}, b = {b:g} is the best of the densities p^(a-1) (1-p)^(b-1).",
        f"With the best cutoff for each of {len(shapes)} shapes, another shape saves {found}.",
        working,
        max(gains.values()) <= 1e-4,
        gains[10**4] <= 1e-4,
    )
