"""M and N_c for Beta biases, the arcsine among them, under a square-root score."""

from dataclasses import dataclass
from functools import lru_cache

from flint import arb

from tardos_opt.certify.balls import Ball
from tardos_opt.certify.cells import cell_damping
from tardos_opt.certify.fourier import Damping
from tardos_opt.certify.moments import BinaryEnclosure, BitScore, root_scores
from tardos_opt.certify.quadrature import integrals
from tardos_opt.certify.theta import ThetaLaw
from tardos_opt.scheme import Continuous, Score, Symmetric


@lru_cache(maxsize=4)
def _integrate_unscored(bias: Continuous, c: int) -> list[Ball]:
    """a(x, y) for a row of zeros, at any tilt."""
    return integrals(ThetaLaw.of(bias), arb(0), c)


@dataclass(frozen=True)
class BetaEnclosure(BinaryEnclosure):
    bias: Continuous
    score: Score

    def scores_at(self, k: int, p: arb) -> list[BitScore]:
        return root_scores(self.score, p)

    def M(self, alpha: arb) -> arb:
        # The row y = 1 is the largest: everywhere for the asymmetric score, and for p <= 1/2
        # for the symmetric one, whose other half is the mirror image.
        is_symmetric = isinstance(self.score, Symmetric)
        v, u = integrals(ThetaLaw.of(self.bias), alpha, 1, lower_half=is_symmetric)
        halves = 2 if is_symmetric else 1
        whole: arb = halves * (u + v)
        return whole.upper()

    def innocent_damping(self, alpha: arb, omega: arb, M: arb, m: int) -> Damping:
        return cell_damping(self.bias, self.score, alpha, omega, M, m)

    def a(self, beta: Ball, c: int) -> list[list[Ball]]:
        one = integrals(ThetaLaw.of(self.bias), -beta, c)
        unreadable = _integrate_unscored(self.bias, c)
        zero = one[::-1] if isinstance(self.score, Symmetric) else unreadable
        return [zero, one, unreadable]
