"""The moment-generating functions M and N_c, which each law of biases encloses in its own way.

Both are sums of maxima. A `Choices` lists, for each summand, the values among which the
attacker picks the one of largest modulus.
"""

from abc import ABC, abstractmethod
from functools import partial
from typing import NamedTuple

from flint import arb

from tardos_opt.certify.balls import Ball, ball, largest, not_negative
from tardos_opt.certify.damping import Choices, choice_damping
from tardos_opt.certify.fourier import Damping
from tardos_opt.requirement import Noise
from tardos_opt.scheme import Score, Symmetric


class BitScore(NamedTuple):
    """An innocent's score at one position, given what was read: g1 with chance p, and else g0."""

    p: arb
    g0: arb
    g1: arb

    def moment(self, tilt: Ball) -> Ball:
        """The mean of e^(tilt g)."""
        return self.p * (tilt * self.g1).exp() + (1 - self.p) * (tilt * self.g0).exp()


def root_scores(score: Score, p: arb) -> list[BitScore]:
    """A square-root score at bias p, for y = 0, 1 and unreadable."""
    g1 = ((1 - p) / p).sqrt()
    sign_of_zero = -1 if isinstance(score, Symmetric) else 0
    return [BitScore(p, -sign / g1, sign * g1) for sign in (sign_of_zero, 1, 0)]


def sum_of_maxima(choices: Choices) -> arb:
    """An upper bound on the sum of the largest moduli."""
    maxima = (largest([value.abs_upper() for value in group]) for group in choices)
    return sum(maxima, arb(0)).upper()


def through_noise(kept: Ball, flipped: Ball, erased: Ball, noise: Noise) -> list[Ball]:
    """A unanimous column's value at each corner of the detector's independent noise."""
    if noise.is_chosen:
        raise ValueError("the proof needs errors that are independent")
    corners = [(ball(f), ball(e)) for f, e in noise.corners()]
    return [(1 - e) * ((1 - f) * kept + f * flipped) + e * erased for f, e in corners]


class Enclosure(ABC):
    """Upper bounds on the moments of one law of biases under one score.

    A method that is not overridden raises ValueError, so that nothing is proven by it.
    """

    @abstractmethod
    def M(self, alpha: arb) -> arb:
        """An upper bound on M(alpha), at a real tilt."""

    @abstractmethod
    def N(self, beta: arb, c: int, noise: Noise) -> arb:
        """An upper bound on N_c(beta), at a real tilt."""

    @abstractmethod
    def scores_at(self, k: int, p: arb) -> list[BitScore]:
        """One for each symbol that can be read, at the bias p with the index k in the recipe."""

    def priced_N(self, beta: arb, c: int, noise: Noise, prices: tuple[float, float]) -> arb:
        """What stands for N_c(beta) where the colluders choose the errors, at these prices."""
        raise ValueError("chosen errors are for binary codes")

    def all_scores(self) -> list[BitScore]:
        """Those at every bias."""
        raise ValueError("only finitely many biases can be listed")

    def innocent_damping(self, alpha: arb, omega: arb, M: arb, m: int) -> Damping:
        """How far M falls at the nodes alpha + i j omega, below its upper bound `M`."""
        raise ValueError("the refined bound is for binary codes")

    def coalition_damping(
        self, beta: arb, omega: arb, N: arb, m: int, c: int, noise: Noise
    ) -> Damping:
        """The same for N_c."""
        raise ValueError("the refined bound is for binary codes")


class BinaryEnclosure(Enclosure):
    """N_c under the marking assumption, which depends on the law only through a(x, y)."""

    @abstractmethod
    def a(self, beta: Ball, c: int) -> list[list[Ball]]:
        """a(x, y) by [y][x], at a real or complex tilt."""

    def coalition_choices(self, beta: Ball, c: int, noise: Noise) -> Choices:
        """The summands of N_c: one per number of ones in a column."""
        zero, one, unreadable = self.a(beta, c)
        all_zeros = through_noise(zero[0], one[0], unreadable[0], noise)
        mixed = [[zero[x], one[x], unreadable[x]] for x in range(1, c)]
        all_ones = through_noise(one[c], zero[c], unreadable[c], noise)
        return [all_zeros, *mixed, all_ones]

    def N(self, beta: arb, c: int, noise: Noise) -> arb:
        return sum_of_maxima(self.coalition_choices(beta, c, noise))

    def priced_N(self, beta: arb, c: int, noise: Noise, prices: tuple[float, float]) -> arb:
        mu, nu = map(not_negative, prices)
        f = ball(noise.flip_rate)
        e = ball(noise.erasure_rate)

        def options(kept: arb, flipped: arb, erased: arb) -> list[arb]:
            flip = [(-mu).exp() * flipped] if noise.flip_rate else []
            erasure = [(-nu).exp() * erased] if noise.erasure_rate else []
            return [kept, *flip, *erasure]

        zero, one, unreadable = self.a(beta, c)
        all_zeros = options(zero[0], one[0], unreadable[0])
        mixed = [[zero[x], one[x], unreadable[x]] for x in range(1, c)]
        all_ones = options(one[c], zero[c], unreadable[c])
        return ((mu * f + nu * e).exp() * sum_of_maxima([all_zeros, *mixed, all_ones])).upper()

    def coalition_damping(
        self, beta: arb, omega: arb, N: arb, m: int, c: int, noise: Noise
    ) -> Damping:
        choices = partial(self.coalition_choices, c=c, noise=noise)
        return choice_damping(choices, beta, omega, N, m)
