"""What happens to a recipe under real attacks? Each trial draws a fresh code."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import betaincinv

from tardos_opt import limits
from tardos_opt.errors import InputError
from tardos_opt.progress import track
from tardos_opt.proving import prove
from tardos_opt.recipe import Recipe, require_recipe
from tardos_opt.requirement import Bounds
from tardos_opt.scheme import Arcsine
from tardos_opt.search.chernoff.grid import Array, scores_at
from tardos_opt.showing import Rows
from tardos_opt.simulation.attacks import ATTACKS, Pirates, Symbols
from tardos_opt.simulation.innocents import FalseAccusations

_KEPT_SCORES = 5000


@dataclass(frozen=True)
class Outcome:
    """One attack's results. All are estimates; the interval is Clopper-Pearson at 95 %."""

    attack: str
    trials: int
    misses: int
    miss_rate: float
    miss_interval: tuple[float, float]
    false_accusations_counted: int
    false_accusation_estimate: float
    false_accusation_error: float
    innocent_scores: tuple[float, ...] = field(repr=False)
    top_colluder_scores: tuple[float, ...] = field(repr=False)


@dataclass(frozen=True)
class Simulation(Rows[Outcome]):
    """`bounds` are certified anew, for the coalition that was simulated."""

    recipe: Recipe
    colluders: int
    bounds: Bounds


def exact_interval(hits: int, trials: int) -> tuple[float, float]:
    low = betaincinv(hits, trials - hits + 1, 0.025) if hits else 0.0
    high = betaincinv(hits + 1, trials - hits, 0.975) if hits < trials else 1.0
    return float(low), float(high)


class _Codes:
    """A batch of codes: the biases, the coalition's bits and one innocent's."""

    def __init__(self, recipe: Recipe, trials: int, c: int, rng: np.random.Generator) -> None:
        shape, bias = (trials, recipe.m), recipe.bias
        if isinstance(bias, Arcsine):
            start = math.asin(math.sqrt(bias.t))
            values = np.sin(rng.uniform(start, math.pi / 2 - start, trials * recipe.m)) ** 2
            values = np.minimum(values, 1 - 2**-53)
            self._index = np.arange(len(values)).reshape(shape)
        else:
            values, weight = np.array(bias.p), np.array(bias.weight)
            self._index = rng.choice(len(values), shape, p=weight / weight.sum())
        score = scores_at(recipe.score, values, 1 - values)
        self._zero, self._gain = score[:, 0].ravel(), (score[:, 1] - score[:, 0]).ravel()
        self._stride, self.p = len(values), values[self._index]
        self.bits = np.stack([rng.random(shape) < self.p for _ in range(c + 1)], axis=1)
        self.coalition = self.bits[:, 1:]
        self.ones = self.coalition.sum(axis=1, dtype=np.intp)

    def scoring(self, word: Symbols) -> tuple[Array, Array]:
        """The score of a codeword of zeros, and what each 1 adds to it."""
        entry = word * self._stride + self._index
        return self._zero[entry].sum(axis=1), self._gain[entry]


class _Tally:
    def __init__(self, attack: str, pirates: Pirates, Z: float) -> None:
        self.attack, self._forge, self._Z = attack, pirates.forger(attack), Z
        self._misses = self._counted = 0
        self._weighted = FalseAccusations()
        self._kept = np.empty((2, 0))

    def add(self, codes: _Codes, rng: np.random.Generator) -> None:
        base, gain = codes.scoring(self._forge(codes.coalition, codes.ones, rng))
        scores = base[:, None] + np.einsum("tcm,tm->tc", codes.bits, gain)
        innocent, top = scores[:, 0], scores[:, 1:].max(axis=1)
        self._misses += int((top <= self._Z).sum())
        self._counted += int((innocent > self._Z).sum())
        self._kept = np.hstack([self._kept, [innocent, top]])[:, :_KEPT_SCORES]
        self._weighted.add(codes.p, gain, self._Z - base, rng)

    def outcome(self, trials: int) -> Outcome:
        misses, (innocent, top) = self._misses, map(tuple, self._kept.tolist())
        interval, estimate = exact_interval(misses, trials), self._weighted.estimate()
        return Outcome(
            self.attack,
            trials,
            misses,
            misses / trials,
            interval,
            self._counted,
            *estimate,
            innocent,
            top,
        )


def simulate(
    recipe: Recipe,
    attack: str | Iterable[str] | None = None,
    *,
    colluders: float | None = None,
    trials: float | None = None,
    seed: float = 0,
) -> Simulation:
    """Run one attack, several, or all, by c0 colluders unless told otherwise.

    `trials` defaults to 1,000, or fewer for a long code.
    """
    m = limits.SIMULATED_LENGTH.check("the recipe's m", require_recipe(recipe).m)
    c = limits.SIMULATED_COLLUDERS.check("colluders", recipe.c0 if colluders is None else colluders)
    if m * c > limits.SIMULATED_BITS:
        raise InputError("colluders", f"times m is over {limits.SIMULATED_BITS:,}: simulate fewer")
    usual = min(1000, max(10, 15 * 10**6 // m))
    trials = limits.SIMULATED_TRIALS.check("trials", usual if trials is None else trials)
    seed = limits.SEED.check("seed", seed)
    named = [attack] if isinstance(attack, str) else list(attack or ATTACKS)
    names = dict.fromkeys(limits.choice("attack", name, ATTACKS) for name in named)

    pirates = Pirates(recipe, c)
    tallies = [_Tally(name, pirates, recipe.Z) for name in names]
    size = max(1, min(10**6 // m, 5 * 10**7 // (m * c)))
    for start in track(range(0, trials, size), "simulating"):
        codes = _Codes(
            recipe, min(size, trials - start), c, np.random.default_rng([seed, start, 0])
        )
        for tally in tallies:  # a stream each, so an attack's result does not depend on the others
            tally.add(codes, np.random.default_rng([seed, start, 1 + ATTACKS.index(tally.attack)]))
    need = replace(recipe.requirement, c0=c)
    bounds = prove(recipe.scheme, m, recipe.Z, need).bounds(need)
    return Simulation(tuple(tally.outcome(trials) for tally in tallies), recipe, c, bounds)
