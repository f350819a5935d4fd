"""M and N_c of a stored scheme over q symbols, in floats, from the certifier's exact chances."""

import math
from functools import partial

import numpy as np

from tardos_opt.certify import qary
from tardos_opt.requirement import Noise
from tardos_opt.scheme import Match, Permuted
from tardos_opt.search.chernoff.bound import log_largest_moment, log_sum_exp
from tardos_opt.search.chernoff.tilts import Curves

_NEVER = -1e300  # the log of a chance of 0


def _log_M(bias: Permuted, score: Match, alpha: float) -> float:
    p = np.array(bias.p, float)
    weight = np.array(bias.weight, float)
    p /= p.sum(axis=1, keepdims=True)
    same, other = alpha * np.array(score.rows, float)
    rows = np.logaddexp(np.log(p) + same, np.log1p(-p) + other).max(axis=1, initial=0)
    return float(log_sum_exp(np.log(weight / weight.sum()) + rows))


class _QaryCoalition:
    """A row for each tally and count of the symbol read; a tally's rows stand together."""

    def __init__(self, bias: Permuted, score: Match, c: int, noise: Noise) -> None:
        tallies = qary.chances(bias, score, c)
        self._noise = noise
        counts = np.array([count for tally in tallies for count in tally], float)[:, None]
        self._firsts = np.cumsum([0, *map(len, tallies[:-1])])
        self._held = counts[:, 0] > 0
        self._logs = np.array(
            [
                [math.log(x.numerator) - math.log(x.denominator) if x else _NEVER for x in row]
                for tally in tallies
                for row in tally.values()
            ]
        )
        same, other = np.array([(s.same, s.other) for s in qary.places(bias, score)], float).T
        self._totals = counts * same + (c - counts) * other
        self._log_chances = log_sum_exp(self._logs)[self._firsts]

    def log_N(self, beta: float) -> float:
        log_a = log_sum_exp(self._logs - beta * self._totals)
        best = np.maximum.reduceat(log_a, self._firsts)
        held = np.maximum.reduceat(np.where(self._held, log_a, _NEVER), self._firsts)

        def mixed(chance: float, usual: np.ndarray, rare: np.ndarray) -> np.ndarray:
            return (
                np.logaddexp(math.log1p(-chance) + usual, math.log(chance) + rare)
                if chance
                else usual
            )

        read = mixed(self._noise.flip_rate, held, best)
        return float(
            log_sum_exp(np.maximum(read, mixed(self._noise.erasure_rate, read, self._log_chances)))
        )


def curves_of(bias: Permuted, score: Match, c: int, noise: Noise) -> Curves:
    """For a coalition of c."""
    size = float(np.abs(score.rows).max()) or 1.0
    log_N = _QaryCoalition(bias, score, c, noise).log_N
    shares = np.array(bias.p, float)
    same, other = np.array(score.rows, float)
    return Curves(
        partial(_log_M, bias, score),
        partial(log_largest_moment, shares / shares.sum(axis=1, keepdims=True), other, same),
        log_N,
        lambda m: 3 / size / math.sqrt(m),
        1e-12 / size,
        1e6 / size,
    )
