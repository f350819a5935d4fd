"""What a coalition does with its copies. Only errors break the marking assumption."""

import math
from collections.abc import Callable, Iterable, Sequence
from numbers import Real
from typing import Any

import numpy as np

from tardos_opt.arguments.numerals import read_numbers
from tardos_opt.errors import InputError
from tardos_opt.progress import track
from tardos_opt.recipe import Recipe
from tardos_opt.requirement import Noise
from tardos_opt.scheme import UNREADABLE, require_list
from tardos_opt.search.chernoff.bound import log_sum_exp
from tardos_opt.search.chernoff.grid import BiasGrid, grid_of
from tardos_opt.search.chernoff.tilts import minimise, typical_tilt
from tardos_opt.support import limits
from tardos_opt.support.arrays import Array, Bits, Indices
from tardos_opt.support.messages import number

# The chance of writing a 1 when the share `ones` of the coalition holds one.
_SIMPLE: dict[str, Callable[[Array], Array]] = {
    "interleave": lambda ones: ones,
    "majority": lambda ones: (1 + np.sign(ones - 0.5)) / 2,
    "minority": lambda ones: (1 - np.sign(ones - 0.5)) / 2,
    "all-ones": np.ones_like,
    "all-zeros": np.zeros_like,
    "coin-flip": lambda ones: np.full_like(ones, 0.5),
}
FIXED_RULES = (*_SIMPLE, "erase")
USUAL_ATTACKS = (*FIXED_RULES, "worst", "balance")
ATTACKS = (*USUAL_ATTACKS, "chosen")
"""The last is `balance` by colluders who choose the errors, whatever the recipe says of those."""

Attacks = str | Iterable[float] | Iterable[str | Iterable[float]] | None

_BALANCE_STEPS = 1000  # how often `balance` revises its estimates; more gains nothing


def own_rule(attack: str) -> list[float]:
    """For a user's own attack, the chance of writing a 1 for each count of ones; else nothing."""
    return [] if attack in (*ATTACKS, "all") else list(map(float, attack.split(",")))


def stream_of(attack: str) -> int:
    """Each attack draws from a random stream of its own. Users' attacks share one."""
    return len(ATTACKS) if own_rule(attack) else ATTACKS.index(attack)


def _name_of(attack: Any) -> str:
    """A user's own attack is named by its chances."""
    if isinstance(attack, str) and "," in attack:
        attack = read_numbers("attack", attack)
    if isinstance(attack, str):
        return limits.choice("attack", attack, (*ATTACKS, "all"))
    chances = [limits.Span(0, 1).check("attack", one) for one in require_list("attack", attack)]
    if chances[:1] + chances[-1:] != [0, 1]:
        problem = "must start with 0 and end with 1, since colluders who agree cannot change a bit"
        raise InputError("attack", f"{problem}: give a chance for each count of ones, from none")
    return ",".join(map(number, chances))


def attack_names(given: Attacks) -> list[str]:
    """The checked names of one attack or several, or ["all"]. Raises InputError."""
    if given is None:
        return []
    listed: Sequence[Any] = require_list(
        "attack", [given] if isinstance(given, str) else given, is_ordered=False
    )
    if listed and all(isinstance(entry, Real) for entry in listed):
        limits.refuse_unordered("attack", given)
        listed = [listed]
    names = list(dict.fromkeys(map(_name_of, listed)))
    if "all" in names and len(names) > 1:
        raise InputError("attack", "all stands by itself: drop it, or the others")
    return names


def _keep_marking(strategy: Array) -> Array:
    """The strategy, made to keep the marking assumption."""
    strategy[:, 0] = (1, 0, 0)
    strategy[:, -1] = (0, 1, 0)
    return strategy


def _greatest_of_normals(c: int) -> tuple[float, float]:
    """The mean and variance of the largest of c standard normals."""
    from scipy.special import log_ndtr

    z = np.linspace(-9, 9, 2001)
    density = np.exp((c - 1) * log_ndtr(z) - z * z / 2)
    mean = float(np.average(z, weights=density))
    return mean, float(np.average((z - mean) ** 2, weights=density))


class _NormalModel:
    """The normal approximation to P[every member scores at most Z], under a per-position strategy.

    The top score is the members' mean plus the largest deviation from it. That law depends on a
    strategy through three sums only: the mean's first two moments, and the members' scatter.
    """

    def __init__(self, recipe: Recipe, grid: BiasGrid, channel: Array, c: int) -> None:
        self._recipe = recipe
        share = np.arange(c + 1.0)[:, None] / c
        mean = grid.totals(c) / c
        gap = (grid.score[:, 1] - grid.score[:, 0])[:, None]
        scatter = share * (1 - share) * gap**2 * c / max(c - 1, 1)
        if_read = (np.array([mean, mean**2, scatter]) * np.exp(grid.log_chances(c))).sum(axis=-1)
        self._if_written = np.einsum("wy,syx->swx", channel, if_read)  # by [sum, symbol, ones]
        self._top, top_variance = _greatest_of_normals(c)
        self._top_excess = max(top_variance - 1 / c, 0)

    def _sums(self, strategy: Array) -> Array:
        return np.asarray(np.tensordot(self._if_written, strategy, 2))

    def _deviations(self, sums: Array) -> Array:
        """By how many standard deviations the top score stays below Z."""
        drift, square, scatter = sums
        m = self._recipe.m
        variance = m * (square - drift**2 + self._top_excess * scatter)
        room = self._recipe.Z - m * drift - self._top * np.sqrt(m * scatter)
        return np.asarray(room / np.sqrt(np.maximum(variance, 1e-100)))

    def safety(self, strategy: Array) -> float:
        return float(self._deviations(self._sums(strategy)))

    def _best_corner(self, sums: Array) -> Array:
        """The deterministic strategy that gains most, to first order."""
        nudge = 1e-6 * np.abs(sums) + 1e-100
        nudged = self._deviations(sums[:, None] + np.diag(nudge))
        slope = (nudged - self._deviations(sums)) / nudge
        best_symbols = np.tensordot(slope, self._if_written, 1).argmax(axis=0)
        return _keep_marking(np.eye(3)[:, best_symbols])

    def climb(self, strategy: Array) -> Array:
        """A local maximum of the safety, by the method of Frank and Wolfe."""
        steps = np.r_[0, np.geomspace(1e-4, 1, 40)]
        for _ in range(100):
            here = self._sums(strategy)
            corner = self._best_corner(here)
            line = np.outer(here, 1 - steps) + np.outer(self._sums(corner), steps)
            step = steps[self._deviations(line).argmax()]
            if not step:
                break
            strategy = (1 - step) * strategy + step * corner
        return strategy


class Colluders:
    """c colluders who know the recipe, but not the biases, and who may erase as they balance."""

    def __init__(self, recipe: Recipe, c: int, erases: bool = True) -> None:
        self._erases = erases
        self._recipe = recipe
        self._c = c
        self._grid = grid_of(recipe.scheme, c)
        self._noise = recipe.requirement.noise
        independent = Noise() if self._noise.is_chosen else self._noise
        f = independent.flip_rate
        e = independent.erasure_rate
        kept = (1 - e) * (1 - f)
        flipped = (1 - e) * f
        self._channel = np.array([[kept, flipped, e], [flipped, kept, e], [0, 0, 1]])

    def strategy(self, attack: str) -> Array:
        """A per-position attack's chance of writing y when x members hold a 1, by [y, x]."""
        if attack == "worst":
            return self._worst()
        if attack == "erase":
            return _keep_marking(np.outer(np.arange(3) == UNREADABLE, np.ones(self._c + 1)))
        shares = np.arange(self._c + 1) / self._c
        one = _SIMPLE[attack](shares) if attack in _SIMPLE else np.array(own_rule(attack))
        return _keep_marking(np.array([1 - one, one, 0 * one]))

    def framing_exponent(self, attack: str) -> float:
        """The log of Chernoff's false-positive bound under one per-position attack."""
        grid = self._grid
        recipe = self._recipe
        read = self._channel.T @ self.strategy(attack) @ np.exp(grid.log_chances(self._c))
        mass = read[:, None] * np.array([grid.q, grid.p])
        log_mass = np.log(mass[mass > 0])
        score = grid.score[mass > 0]

        def exponent(tilt: float) -> float:
            return recipe.m * float(log_sum_exp(log_mass + tilt * score)) - tilt * recipe.Z

        start = typical_tilt(grid, recipe.m)
        return exponent(minimise(exponent, start, grid.least_tilt, grid.most_tilt, 1e-3, -1e3))

    def _worst(self) -> Array:
        model = _NormalModel(self._recipe, self._grid, self._channel, self._c)
        climbed = (model.climb(self.strategy(name)) for name in FIXED_RULES)
        return max(climbed, key=model.safety)

    def _balance(self, bits: Bits, ones: Indices) -> Indices:
        """Greedily minimise the sum of e^(urgency * score), which spares whoever is ahead."""
        trials, c, m = bits.shape
        grid = self._grid
        log_chance = grid.log_chances(c)
        posterior = np.exp(log_chance - log_sum_exp(log_chance)[:, None])
        # The expected score of a member with bit b, given x and what is written: [b, x, y].
        expected = np.einsum("wy,ybk,xk->bxw", self._channel, grid.score, posterior)
        gap = expected[1] - expected[0]
        share = np.arange(c + 1.0)[:, None] / c
        gaps = grid.score[:, 1] - grid.score[:, 0]
        # How much a position scatters the members' true scores about their mean: [x, y].
        scatter = share * (1 - share) * np.einsum("wy,yk,xk->xw", self._channel, gaps**2, posterior)
        spread = math.sqrt(m * np.exp(log_sum_exp(log_chance)) @ scatter.max(axis=1))
        urgency = 1 / (spread or 1.0)
        cost = expected[0] + urgency / 2 * scatter
        cost[0, 1:] = cost[c, ::2] = np.inf  # the marking assumption
        if not self._erases:
            cost[:, UNREADABLE] = np.inf

        word = np.empty((trials, m), np.intp)
        estimates = np.zeros((trials, c))
        block = math.ceil(m / _BALANCE_STEPS)
        for start in track(range(0, m, block), "balancing"):
            part = bits[:, :, start : start + block]
            x = ones[:, start : start + block]
            worry = np.exp(urgency * (estimates - estimates.max(axis=1, keepdims=True)))
            exposed = np.einsum("tc,tcm->tm", worry / worry.sum(axis=1, keepdims=True), part)
            y = (cost[x] + exposed[..., None] * gap[x]).argmin(axis=-1)
            estimates += np.einsum("tcm,tm->tc", part, gap[x, y])
            word[:, start : start + block] = y
        return word

    def _with_chosen_errors(self, words: Indices, ones: Indices) -> Indices:
        """Spend both budgets on the unanimous columns where they lower the scores most.

        The colluders cannot tell two columns of zeros apart, nor two columns of ones.
        """
        log_chance = self._grid.log_chances(self._c)[[0, -1]]
        posterior = np.exp(log_chance - log_sum_exp(log_chance)[:, None])
        expected = np.einsum("ybk,bk->by", self._grid.score, posterior)  # by [their bit, reading]
        flips, erasures = self._noise.budgets(words.shape[1])
        left = {"flip": np.full(len(words), flips), "erase": np.full(len(words), erasures)}
        moves = [(bit, "flip", 1 - bit) for bit in (0, 1)]
        moves += [(bit, "erase", UNREADABLE) for bit in (0, 1)]
        gains = {move: expected[move[0], move[0]] - expected[move[0], move[2]] for move in moves}
        for bit, budget, reading in sorted(moves, key=gains.__getitem__, reverse=True):
            if gains[bit, budget, reading] > 0:
                untouched = (ones == bit * self._c) & (words == bit)
                spoilt = untouched & (untouched.cumsum(axis=1) <= left[budget][:, None])
                words[spoilt] = reading
                left[budget] -= spoilt.sum(axis=1)
        return words

    def forger(self, attack: str) -> Callable[[Bits, Indices, np.random.Generator], Indices]:
        """From bits by [trial, member, position], and their sums, to the words that are read."""
        if attack == "chosen":
            choosing = self._recipe.replace(errors="chosen", leaked=None, joint=None)
            return Colluders(choosing, self._c, self._erases).forger("balance")
        strategy = None if attack == "balance" else self.strategy(attack)

        def forge(bits: Bits, ones: Indices, rng: np.random.Generator) -> Indices:
            if strategy is None:
                law = self._channel.T
                cause = self._balance(bits, ones)
            else:
                law = self._channel.T @ strategy
                cause = ones
            draw = rng.random(cause.shape)
            not_zero = draw >= law[0][cause]
            lost = draw >= 1 - law[UNREADABLE][cause]
            words: Indices = np.add(not_zero, lost, dtype=np.intp)
            return self._with_chosen_errors(words, ones) if self._noise.is_chosen else words

        return forge
