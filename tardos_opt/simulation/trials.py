"""Runs attacks on fresh codes, and counts what they reach."""

import math
from collections.abc import Iterable

import numpy as np

from tardos_opt.progress import track
from tardos_opt.recipe import Recipe
from tardos_opt.simulation.attacks import ATTACKS, Pirates
from tardos_opt.simulation.codes import Codes, threshold_of
from tardos_opt.simulation.crowd import Crowd, crowd_work
from tardos_opt.simulation.innocents import FalseAccusations
from tardos_opt.simulation.outcome import Outcome

_KEPT_SCORES = 5000


def exact_interval(hits: int, trials: int, doubt: float = 0.025) -> tuple[float, float]:
    """Clopper and Pearson's interval, which the rate lies below or above with chance `doubt`."""
    from scipy.special import betaincinv

    low = betaincinv(hits, trials - hits + 1, doubt) if hits else 0.0
    high = betaincinv(hits + 1, trials - hits, 1 - doubt) if hits < trials else 1.0
    return float(low), float(high)


class _Tally:
    def __init__(self, attack: str, pirates: Pirates, recipe: Recipe, weigh: bool) -> None:
        self.attack, self._forge, self._Z = attack, pirates.forger(attack), threshold_of(recipe)
        self._misses = self._caught = self._counted = 0
        self._weighted = FalseAccusations() if weigh else None
        self._recipe, self._jointly = recipe, FalseAccusations()
        self._kept = np.empty((2, 0))

    def add(self, codes: Codes, rng: np.random.Generator) -> None:
        words = self._forge(codes.coalition, codes.ones, rng)
        base, gain = codes.scoring(words)
        scores = base[:, None] + np.einsum("tcm,tm->tc", codes.bits, gain)
        accused = scores > self._Z
        if (joint := self._recipe.joint) is not None:
            log_weights = np.empty(len(words))
            for i, word in enumerate(words):
                crowd = Crowd(joint, self._recipe.users or 0, codes, i, rng)
                accused[i], row, log_weights[i] = crowd.test(word, accused[i], rng)
                if base[i] + gain[i] @ row > self._Z:  # the single test's estimate counts those
                    log_weights[i] = -np.inf
            self._jointly.count(log_weights)
        self._misses += int((~accused[:, 1:].any(axis=1)).sum())
        self._caught += int(accused[:, 1:].sum())
        self._counted += int(accused[:, 0].sum())
        shown = [scores[:, 0], scores[:, 1:].max(axis=1)]
        self._kept = np.hstack([self._kept, shown])[:, :_KEPT_SCORES]
        if self._weighted:
            self._weighted.add(codes.p, gain, self._room(base), rng)

    def _room(self, base: np.ndarray) -> np.ndarray:
        """What an innocent's ones must add. It is exact wherever a 64-bit sum could reach it."""
        return np.asarray((self._Z if abs(self._Z) < 2**62 else float(self._Z)) - base)

    def outcome(self, trials: int) -> Outcome:
        innocent, top = map(tuple, self._kept.tolist())
        rate, error = self._weighted.estimate() if self._weighted else (0.0, 0.0)
        if self._recipe.joint:
            more, its_error = self._jointly.estimate()
            rate, error = rate + more, math.hypot(error, its_error)
        return Outcome(
            attack=self.attack,
            trials=trials,
            misses=self._misses,
            miss_rate=self._misses / trials,
            miss_interval=exact_interval(self._misses, trials),
            false_accusations_counted=self._counted,
            false_accusation_estimate=rate,
            false_accusation_error=error,
            innocent_scores=innocent,
            top_colluder_scores=top,
            colluders_caught=self._caught / trials,
        )


def usual_trials(recipe: Recipe) -> int:
    """As many trials as take some seconds."""
    return min(1000, max(10, int(15 * 10**6 / (recipe.m + crowd_work(recipe) / 30))))


def run_trials(
    recipe: Recipe, attacks: Iterable[str], c: int, trials: int, seed: int, weigh: bool = True
) -> tuple[Outcome, ...]:
    """An outcome per attack by c colluders. Without `weigh`, false accusations are only counted."""
    pirates, m = Pirates(recipe, c), recipe.m
    tallies = [_Tally(name, pirates, recipe, weigh) for name in attacks]
    size = max(1, min(10**6 // m, 5 * 10**7 // (m * c)))
    if recipe.joint:
        size = max(1, min(size, int(3e7 / crowd_work(recipe))))
    for start in track(range(0, trials, size), "simulating"):
        codes = Codes(recipe, min(size, trials - start), c, np.random.default_rng([seed, start, 0]))
        # A stream each, so that an attack's result does not depend on the others.
        for tally in track(tallies, "attacks"):
            tally.add(codes, np.random.default_rng([seed, start, 1 + ATTACKS.index(tally.attack)]))
    return tuple(tally.outcome(trials) for tally in tallies)
