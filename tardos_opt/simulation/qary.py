"""Fresh codes over q symbols, and attacks that write a symbol that some colluder holds."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tardos_opt.recipe import Recipe
from tardos_opt.scheme import Match, Permuted
from tardos_opt.search.chernoff.bound import log_sum_exp
from tardos_opt.search.chernoff.grid import log_binomial
from tardos_opt.simulation.attacks import USUAL_ATTACKS
from tardos_opt.simulation.simulator import Codes, Simulator, TrialScores
from tardos_opt.support.arrays import Array, Indices

_BALANCE_STEPS = 300
_LEAD = 0.5  # the highest scorer holds a symbol more often than the average member does


class QaryCodes(Codes):
    """A symbol is named by its place in the kind, since no attack here looks at names."""

    def __init__(self, simulator: "QarySimulator", trials: int, rng: np.random.Generator) -> None:
        shape = (trials, simulator.recipe.m)
        self._simulator = simulator
        self._kinds = rng.choice(len(simulator.weight), shape, p=simulator.weight)
        ends = (simulator.p.cumsum(axis=1) + np.arange(len(simulator.p))[:, None]).ravel()
        q = simulator.p.shape[1]
        drawn = (
            np.searchsorted(ends, self._kinds + rng.random(shape)) for _ in range(simulator.c + 1)
        )
        self._symbols = np.stack(
            [np.clip(i - q * self._kinds, 0, q - 1).astype(np.uint8) for i in drawn], 1
        )
        self.coalition = self._symbols[:, 1:]

    def scored(self, words: Indices) -> TrialScores:
        """The marked symbol is the one that was read."""
        simulator = self._simulator
        q = self._simulator.p.shape[1]
        same, other = np.where(words < q, simulator.scores[:, self._kinds, words % q], 0)
        p = simulator.p[self._kinds, words % q]
        return TrialScores(self._symbols == words[:, None], p, other.sum(axis=1), same - other)


def _sum_alike(coalition: NDArray[Any], weights: NDArray[Any], q: int) -> NDArray[Any]:
    """For each member and position, the weight of all the members who hold the same symbol."""
    c = coalition.shape[1]
    total = np.zeros(coalition.shape, weights.dtype)
    for i in range(min(c, q)):
        alike = coalition == (coalition[:, i : i + 1] if c <= q else i)
        total = np.where(alike, np.einsum("tcm,tc->tm", alike, weights)[:, None], total)
    return total


class QarySimulator(Simulator):
    """The detector turns a symbol into any other with equal chance."""

    attacks = tuple(name for name in USUAL_ATTACKS if name != "erase")

    def __init__(self, recipe: Recipe, c: int) -> None:
        super().__init__(recipe, c)
        assert isinstance(recipe.bias, Permuted)
        assert isinstance(recipe.score, Match)
        shares = np.array(recipe.bias.p)
        weight = np.array(recipe.bias.weight)
        self.p = shares / shares.sum(axis=1, keepdims=True)
        self.weight = weight / weight.sum()
        self.scores = np.array(recipe.score.rows, np.int64 if self.sums_exactly else float)
        # What colluders can expect of a symbol, given only how many of them hold it.
        logs = log_binomial(c, np.log(self.p).ravel(), np.log1p(-self.p).ravel())
        logs += np.log(self.weight).repeat(recipe.q)
        posterior = np.exp(logs - log_sum_exp(logs)[:, None])
        same, other = self.scores.reshape(2, -1).astype(float)
        self._other = posterior @ other
        self._gain = posterior @ (same - other)

    def draw(self, trials: int, rng: np.random.Generator) -> Codes:
        return QaryCodes(self, trials, rng)

    def _balance(self, coalition: NDArray[Any], counts: Indices) -> Indices:
        """The member to copy, so as to spare whoever is ahead."""
        trials, c, m = coalition.shape
        q = self.recipe.q
        urgency = 2 / (math.sqrt(m) * float(np.abs(self._gain).mean()) or 1.0)
        members = np.empty((trials, m), np.intp)
        estimates = np.zeros((trials, c))
        block = math.ceil(m / _BALANCE_STEPS)
        for span in (slice(start, start + block) for start in range(0, m, block)):
            part = coalition[..., span]
            held = counts[..., span]
            worry = np.exp(urgency * (estimates - estimates.max(axis=1, keepdims=True)))
            exposed = _sum_alike(part, worry / worry.sum(axis=1, keepdims=True), q)
            chosen = (self._other[held] + exposed * self._gain[held]).argmin(axis=1)[:, None]
            matches = part == np.take_along_axis(part, chosen, 1)
            estimates += (matches * self._gain[held]).sum(axis=2)
            members[:, span] = chosen[:, 0]
        return members

    def _choose_members(
        self, attack: str, coalition: NDArray[Any], counts: Indices, rng: np.random.Generator
    ) -> Indices:
        """The member whose symbol is written at each position."""
        if attack == "balance":
            return self._balance(coalition, counts)
        luck = rng.random(coalition.shape, np.float32)
        sizes = np.arange(self.c + 1, dtype=np.float64)
        costs: dict[str, Array] = {
            "interleave": 0 * sizes,
            "majority": -sizes,
            "minority": sizes,
            "worst": self._other + np.maximum(sizes / self.c, _LEAD) * self._gain,
        }
        if attack in costs:
            _, ranks = np.unique(costs[attack], return_inverse=True)
            return np.asarray((ranks[counts] + luck / 2).argmin(axis=1))
        # The symbols are in random order, so the highest or the lowest held is any held one.
        return np.asarray((-np.log1p(-luck) * counts).argmin(axis=1))

    def forge(self, attack: str, coalition: NDArray[Any], rng: np.random.Generator) -> Indices:
        """Only "erase" leaves the threat model: it destroys a mark wherever the copies differ."""
        recipe = self.recipe
        q = self.recipe.q
        counts = _sum_alike(coalition, np.ones(coalition.shape[:2], np.int16), q)
        members = self._choose_members(attack, coalition, counts, rng)
        words = np.take_along_axis(coalition, members[:, None], 1)[:, 0].astype(np.intp)
        flipped = rng.random(words.shape) < recipe.flip_rate
        words[flipped] = (words[flipped] + rng.integers(1, q, int(flipped.sum()))) % q
        words[rng.random(words.shape) < recipe.erasure_rate] = q
        return np.where(counts[:, 0] < self.c, q, words) if attack == "erase" else words

    def framing_exponent(self, attack: str) -> float:
        """Chernoff's exponent, on a sample of positions."""
        rng = np.random.default_rng(0)
        m = self.recipe.m
        codes = self.draw(math.ceil(2000 / m), rng)
        _, p, base, gain = codes.scored(self.forge(attack, codes.coalition, rng))
        tilts = np.geomspace(0.01, 30, 30) / (float(np.abs(gain).max()) or 1.0)
        logs = (np.logaddexp(np.log1p(-p), np.log(p) + tilt * gain).mean() for tilt in tilts)
        return float(
            min(
                m * log + tilt * (base.mean() - self.Z)
                for log, tilt in zip(logs, tilts, strict=True)
            )
        )
