"""The true minimum of A, by a zooming grid over (ln t, ln alpha2)."""

from collections.abc import Callable, Iterator

import numpy as np

from tardos_opt.paper.constraints import Point, least_A, tail
from tardos_opt.plan import MAX_CUTOFF
from tardos_opt.support.arrays import Array

_POINTS = 21
_LINE = 65
_LEVELS = 7
_STEPS = np.linspace(0, 1, _POINTS)


def search_box(c0: int, R: float) -> tuple[tuple[float, float], tuple[float, float]]:
    """Ranges of ln t and ln alpha2 that hold the optimum.

    Without the tail term the best t is near 1/(pi c0)^2, and c0 alpha2 is near sqrt(R/c0)/4
    until that approaches the drift, which is at most 1/2.
    """
    t_high = min(MAX_CUTOFF, 0.5 / c0, 30 / c0**2)
    omega = min(np.sqrt(R / c0) / 4, 0.15)
    return (
        (np.log(0.01 / c0**2), np.log(t_high)),
        (np.log(omega / 10 / c0), np.log(min(10 * omega, 0.5) / c0)),
    )


def _around(grid: Array, best: int, cells: int) -> Array:
    low = grid[max(best - cells, 0)]
    high = grid[min(best + cells, len(grid) - 1)]
    return np.asarray(low + (high - low) * _STEPS)


def _zoom_rows(objective: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """Minimise many one-dimensional functions at once, a row each."""
    for _ in range(_LEVELS):
        grid = low[:, None] + (high - low)[:, None] * np.linspace(0, 1, _LINE)
        best = objective(grid).argmin(axis=1)
        rows = np.arange(len(grid))
        low = grid[rows, np.maximum(best - 1, 0)]
        high = grid[rows, np.minimum(best + 1, _LINE - 1)]
    return np.asarray(grid[rows, best])


def _along_jumps(c0: int, R: float) -> tuple[float, float]:
    """Zoom on t alone, with the best alpha2 for each t.

    The ceiling in (A.14) makes cliffs that run obliquely through a joint grid, which would
    lose an optimum on their edge.
    """
    (t_low, t_high), alpha_range = search_box(c0, R)
    log_t = t_low + (t_high - t_low) * _STEPS
    for _ in range(_LEVELS):
        t = np.exp(log_t)
        low, high = (np.full(len(t), end) for end in alpha_range)

        def objective(log_alpha: Array, t: Array = t) -> Array:
            return np.asarray(least_A(np.exp(log_alpha), t[:, None], c0, R))

        alpha2 = np.exp(_zoom_rows(objective, low, high))
        best = int(least_A(alpha2, t, c0, R).argmin())
        log_t = _around(log_t, best, 2)
    return float(alpha2[best]), float(t[best])


def improvements(c0: int, R: float) -> Iterator[tuple[int, Point]]:
    """The best point after each zoom, with the number of points tried."""
    log_t, log_alpha = (low + (high - low) * _STEPS for low, high in search_box(c0, R))
    for level in range(1, _LEVELS + 1):
        values = least_A(np.exp(log_alpha), np.exp(log_t)[:, None], c0, R)
        i, j = divmod(int(values.argmin()), _POINTS)
        found = Point.best_at(float(np.exp(log_alpha[j])), float(np.exp(log_t[i])), c0, R)
        yield level * _POINTS**2, found
        log_t = _around(log_t, i, 2)
        log_alpha = _around(log_alpha, j, 2)
    nearby = 1.05 * found.alpha2
    if tail(nearby, found.t, c0) > 1e-10 * nearby:  # a cliff is near
        polished = Point.best_at(*_along_jumps(c0, R), c0, R)
        if polished.A < found.A:
            yield _LEVELS * (_POINTS**2 + _LEVELS * _POINTS * _LINE), polished
