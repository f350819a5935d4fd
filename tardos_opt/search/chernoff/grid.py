"""A scheme as arrays: its biases, or quadrature nodes that stand in for continuous ones."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tardos_opt.laws import law_of
from tardos_opt.laws.score_tables import scores_at
from tardos_opt.scheme import Scheme
from tardos_opt.support.arrays import Array


@dataclass(frozen=True)
class BiasGrid:
    """Bias p[k] = 1 - q[k] has chance weight[k] and scores score[y, x, k].

    The tilts alpha and beta are searched between `least_tilt` and `most_tilt`.
    """

    p: Array
    q: Array
    weight: Array
    score: Array
    least_tilt: float
    most_tilt: float

    def log_chances(self, c: int) -> Array:
        """ln P[bias k, and x of c users hold a 1], by [x, k]."""
        return log_binomial(c, np.log(self.p), np.log(self.q)) + np.log(self.weight)

    def totals(self, c: int) -> Array:
        """The summed score of c users of whom x hold a 1, by [y, x, k]."""
        x = np.arange(c + 1.0)[:, None]
        return x * self.score[:, None, 1] + (c - x) * self.score[:, None, 0]


@lru_cache(maxsize=4)
def _log_choose(c: int) -> Array:
    x = np.arange(c + 1.0)
    return np.concatenate([[0.0], np.cumsum(np.log((c - x[:-1]) / x[1:]))])


def log_binomial(c: int, log_p: Array, log_q: Array) -> Array:
    """ln of C(c, x) p^x q^(c-x), by [x, k]."""
    x = np.arange(c + 1.0)
    return np.asarray(_log_choose(c)[:, None] + x[:, None] * log_p + (c - x[:, None]) * log_q)


def grid_of(scheme: Scheme, c: int) -> BiasGrid:
    """The scheme's arrays, fine enough for coalitions of up to c."""
    law = law_of(scheme.bias)
    p, q, weight = law.nodes(c)
    score = scores_at(scheme.score, p, q)
    size = float(np.abs(score).max()) or 1.0
    most_tilt = 1e8 / size
    if law.is_continuous:  # keep the integrands within the quadratures' reach
        most_tilt = min(most_tilt, 1000 / float(np.ptp(score[1, 1])))
    used = weight > 1e-300
    return BiasGrid(
        p=p[used],
        q=q[used],
        weight=weight[used] / weight.sum(),
        score=score[..., used],
        least_tilt=1e-16 / size,
        most_tilt=most_tilt,
    )
