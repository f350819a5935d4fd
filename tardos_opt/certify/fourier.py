"""The factor by which the refined bound lies below the Chernoff one (docs/proofs.md)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import accumulate, pairwise

from flint import arb

from tardos_opt.certify.balls import ball, positive

# These two set how tight the bound is. It is a bound for any values.
SPARE = 2e-4
MAX_BLOCKS = 600

Damping = Callable[[int, int], arb]
"""For nodes i <= j, an upper bound on (F(alpha + i xi) / F(alpha))^m over xi_i <= xi <= xi_j.

F(alpha) is whatever upper bound on it the Chernoff bound uses.
"""


@dataclass(frozen=True)
class Smoothing:
    """The refined bound's free parameters. A formula covers the nodes past `terms`."""

    s: float
    omega: float
    k: float
    terms: int


@dataclass(frozen=True)
class Hint:
    """A tilt, and a smoothing if the refined bound is wanted.

    Where the colluders choose the errors, `prices` are mu for a flip and nu for an erasure.
    """

    tilt: float
    smoothing: Smoothing | None = None
    prices: tuple[float, float] = (0.0, 0.0)

    @property
    def rate(self) -> float:
        """The tilt, under its released name."""
        return self.tilt


def node_weight(alpha: arb, smoothing: Smoothing, j: int) -> arb:
    """e^(-s^2 xi^2 / 2) / |alpha + i xi| at node j."""
    xi = j * positive(smoothing.omega)
    return _weight(alpha, positive(smoothing.s), xi)


def _weight(alpha: arb, s: arb, xi: arb) -> arb:
    return (-s * s * xi * xi / 2).exp() / (alpha * alpha + xi * xi).sqrt()


def prefactor(alpha: arb, smoothing: Smoothing) -> arb:
    """What stands before the sum over the nodes, but for the Chernoff bound."""
    s = positive(smoothing.s)
    k = ball(smoothing.k)
    Phi = (-k / arb(2).sqrt()).erfc() / 2
    spread = (alpha * k * s + alpha * alpha * s * s / 2).exp()
    return spread / Phi * positive(smoothing.omega) / (2 * arb.pi())


def _sum_over_nodes(weights: list[arb], damping: Damping, spare: float) -> arb:
    """An upper bound on the sum of weights[j] times the damping, over j >= 1.

    The block (i, j) holds the nodes i + 1 to j, under one bound. The block with the most to
    gain is split until little is left; that choice affects only how tight the result is.
    """
    running = list(accumulate(weights))

    @cache
    def capped(i: int, j: int) -> arb:
        value = damping(i, j) if j else arb(1)
        return value.upper() if value < 1 else arb(1)

    def share(i: int, j: int) -> arb:
        first = j if j == i + 1 else i  # a block of one node is bounded at that node alone
        return (running[j] - running[i]) * capped(first, j)

    @cache
    def gain(block: tuple[int, int]) -> float:
        i, j = block
        if j == i + 1:
            return 0.0
        return float(share(i, j) - (running[j] - running[i]) * capped(i, i).min(capped(j, j)))

    last = len(weights) - 1
    powers_of_two = [2**n for n in range((last - 1).bit_length())]
    blocks = list(pairwise([0, *powers_of_two, last]))
    little = spare * float(weights[0]) / 2
    while len(blocks) < MAX_BLOCKS and sum(map(gain, blocks)) > little:
        i, j = max(blocks, key=gain)
        blocks.remove((i, j))
        middle = (i + j) // 2
        blocks += [(i, middle), (middle, j)]
    return sum((share(i, j) for i, j in blocks), arb(0))


def factor(alpha: arb, smoothing: Smoothing, damping: Damping, spare: float = SPARE) -> arb:
    """The refined bound over the Chernoff one at the same tilt, or 1 if that is less.

    It may lie about the share `spare` above what the nodes give one by one.
    """
    s = positive(smoothing.s)
    omega = positive(smoothing.omega)
    last = positive(smoothing.terms) * omega
    weights = [_weight(alpha, s, j * omega) for j in range(smoothing.terms + 1)]
    beyond = (-s * s * last * last / 2).exp() / (s * s * last * last) / omega
    one_side = _sum_over_nodes(weights, damping, spare) + beyond
    result = prefactor(alpha, smoothing) * (weights[0] + 2 * one_side)
    return result if result < 1 else arb(1)
