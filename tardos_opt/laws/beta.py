"""Beta biases between t and 1 - t, truncated or clipped. Tardos's arcsine law is one of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import arb

from tardos_opt.certify.balls import ball, precise
from tardos_opt.errors import InputError
from tardos_opt.laws.law import BiasLaw, KeyRule, Nodes
from tardos_opt.progress import track
from tardos_opt.scheme import Continuous
from tardos_opt.support.arrays import Array, Indices, Words
from tardos_opt.support.flags import flag
from tardos_opt.support.messages import number
from tardos_opt.support.rounding import exact

NAMED_SHAPES = {"arcsine": 0.5, "uniform": 1.0}
_SHAPE_NAMES = {shape: name for name, shape in NAMED_SHAPES.items()}
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)


def _arcsine_nodes(t: float, c: int) -> Nodes:
    """Gauss-Legendre in theta. Panels shrink towards the cutoff and resolve a binomial of c."""
    edges = [math.asin(math.sqrt(t))]
    while edges[-1] < math.pi / 4:
        edges.append(min(2 * edges[-1], edges[-1] + 2.5 / math.sqrt(c), math.pi / 4))
    half = np.diff(edges)[:, None] / 2
    theta = (np.array(edges[:-1])[:, None] + half * (1 + _NODES)).ravel()
    weight = (half * _WEIGHTS).ravel()
    p = np.sin(theta) ** 2
    q = np.cos(theta) ** 2
    return Nodes(np.r_[p, q[::-1]], np.r_[q, p[::-1]], np.r_[weight, weight[::-1]])


def _arcsine_cuts(t: float, words: Words) -> Words:
    """floor(2^64 sin^2(theta)) for each word, decided in ball arithmetic and so on any platform."""
    result = np.empty(len(words), np.uint64)
    pending: Sequence[int] = range(len(words))
    precision = 128
    while pending:
        undecided = []
        with precise(precision):
            start = ball(exact(t)).sqrt().asin()
            step = (arb.pi() / 2 - 2 * start) / 2**65
            unit = arb(2**64)
            for i in track(pending, "deriving biases"):
                sine = (start + step * (2 * int(words[i]) + 1)).sin()
                cut = (sine * sine * unit).floor().unique_fmpz()
                if cut is None:
                    undecided.append(i)
                else:
                    result[i] = int(cut)
        pending = undecided
        precision = 2 * precision
    return result


@dataclass(frozen=True)
class BetaLaw(BiasLaw):
    bias: Continuous
    is_continuous = True

    @property
    def name(self) -> str:
        shape = number(self.bias.shape)
        law = _SHAPE_NAMES.get(self.bias.shape, f"Beta({shape}, {shape})")
        cut = "clipped at" if self.bias.clipped else "with cutoff"
        return f"{law} biases {cut} t = {self.bias.t}"

    @property
    def flags(self) -> str:
        law = _SHAPE_NAMES.get(self.bias.shape, f"beta --shape {number(self.bias.shape)}")
        clipped = " --clipped" if self.bias.clipped else ""
        return f"--bias {law} --t {self.bias.t}{clipped}"

    @property
    def least_chance(self) -> float:
        return self.bias.t

    def _below_cutoff(self) -> float:
        """The chance of a draw below t, before it is clipped or drawn again."""
        from scipy.special import betainc

        return float(betainc(self.bias.shape, self.bias.shape, self.bias.t))

    def nodes(self, c: int) -> Nodes:
        """The arcsine's nodes, reweighted; a clipped law also has an atom at each end."""
        shape = self.bias.shape
        t = self.bias.t
        # A peaked law narrows the integrand, as so many more colluders would.
        more_colluders = math.floor(4 * shape - 2) if shape > 1 else 0
        p, q, weight = _arcsine_nodes(t, c + more_colluders)
        weight = weight * (4 * p * q) ** (shape - 0.5)
        if not self.bias.clipped:
            return Nodes(p, q, weight)
        atom = self._below_cutoff()
        inside = weight / weight.sum() * (1 - 2 * atom)
        return Nodes(np.r_[t, p, 1 - t], np.r_[1 - t, q, t], np.r_[atom, inside, atom])

    def _draws(self, count: int, rng: np.random.Generator) -> Array:
        from scipy.special import betaincinv

        shape = self.bias.shape
        t = self.bias.t
        if self.bias.clipped:
            return np.clip(rng.beta(shape, shape, count), t, 1 - t)
        if shape == 1:
            return rng.uniform(t, 1 - t, count)
        # Inverting the distribution is slow, so it serves only the draws that fell outside.
        values = rng.beta(shape, shape, count)
        outside = (values < t) | (values > 1 - t)
        tail = self._below_cutoff()
        values[outside] = betaincinv(shape, shape, rng.uniform(tail, 1 - tail, outside.sum()))
        return values

    def sample(self, count: int, rng: np.random.Generator) -> tuple[Array, Indices]:
        return np.minimum(self._draws(count, rng), 1 - 2**-53), np.arange(count)

    def key_rule(self) -> KeyRule:
        raise InputError(
            "recipe",
            "has Beta or clipped biases, which no key gives: trace your own code with "
            f"{flag('biases')} and {flag('codewords')}, or take a new recipe from length",
        )


class ArcsineLaw(BetaLaw):
    """p = sin^2(theta) with a uniform theta, which is quick to draw, and exact from a key."""

    def _draws(self, count: int, rng: np.random.Generator) -> Array:
        start = math.asin(math.sqrt(self.bias.t))
        return np.sin(rng.uniform(start, math.pi / 2 - start, count)) ** 2

    def key_rule(self) -> KeyRule:
        def cuts(words: Words) -> tuple[Indices, Words]:
            return np.zeros(len(words), np.intp), _arcsine_cuts(self.bias.t, words)

        t = exact(self.bias.t)
        return KeyRule(f"arcsine {t.numerator}/{t.denominator}", "<u8", cuts)
