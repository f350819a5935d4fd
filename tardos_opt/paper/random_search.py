"""Steps 1 to 5 of section 4.1, vectorised."""

from collections.abc import Iterator

import numpy as np

from tardos_opt.paper.constraints import (
    Point,
    alpha1_limit,
    alpha2_limit,
    condition_a14,
    drift,
    step5,
)
from tardos_opt.progress import track
from tardos_opt.support.arrays import Array

_CHUNK = 4096


def _largest_alpha2(top: Array, L: Array, t: Array, c0: int) -> Array:
    """Step 4, by bisection below `top`; zero where no alpha2 serves."""
    low = np.zeros_like(top)
    high = top
    for _ in range(44):
        middle = (low + high) / 2
        holds = condition_a14(L, middle, t, c0) > 0
        low = np.where(holds, middle, low)
        high = np.where(holds, high, middle)
    return low


def improvements(c0: int, R: float, trials: int, seed: int) -> Iterator[tuple[int, Point]]:
    """Each trial that beats all before it, with its number."""
    rng = np.random.default_rng(seed)
    best = np.inf
    for start in track(range(0, trials, _CHUNK), "random search"):
        u1, u2, u3 = rng.uniform(1e-12, 1 - 1e-12, (min(_CHUNK, trials - start), 3)).T
        t = u1 / (2 * c0)  # step 1
        slope = drift(t, c0)
        alpha1 = u2 * np.minimum(alpha1_limit(0.0, t), slope / c0)  # step 2
        L = 1 / slope + u3 * (1 / (c0 * alpha1) - 1 / slope)  # step 3
        top = np.minimum(alpha2_limit(0.0, t), (slope - 1 / L) / c0)
        # A falls as alpha2 rises, so a draw that loses even at `top` can skip step 4.
        live = np.flatnonzero(top > 0)
        live = live[step5(L[live], alpha1[live], top[live], c0, R) < best]
        if not live.size:
            continue
        alpha2 = _largest_alpha2(top[live], L[live], t[live], c0)
        for i, a2 in zip(live[alpha2 > 0], alpha2[alpha2 > 0], strict=True):
            A = step5(L[i], alpha1[i], a2, c0, R)
            if 0 < A < best:
                best = A
                yield start + int(i) + 1, Point(*map(float, (A, t[i], L[i], alpha1[i], a2)))
