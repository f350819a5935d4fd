"""Runs attacks on fresh codes, and counts what they reach."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from tardos_opt.progress import track
from tardos_opt.recipe import Recipe
from tardos_opt.simulation.attacks import stream_of
from tardos_opt.simulation.innocents import estimate, log_moments, tilted_weights
from tardos_opt.simulation.outcome import Outcome
from tardos_opt.simulation.simulator import Codes, Simulator
from tardos_opt.support.arrays import Array
from tardos_opt.support.parallel import spread

_KEPT_SCORES = 5000


def exact_interval(hits: int, trials: int, doubt: float = 0.025) -> tuple[float, float]:
    """Clopper and Pearson's interval, which the rate lies below or above with chance `doubt`."""
    from scipy.special import betaincinv

    low = betaincinv(hits, trials - hits + 1, doubt) if hits else 0.0
    high = betaincinv(hits + 1, trials - hits, 1 - doubt) if hits < trials else 1.0
    return float(low), float(high)


@dataclass(frozen=True)
class _Tally:
    """One attack's counts. `scores` are the innocent's and the top colluder's, by trial."""

    misses: int
    caught: int
    framed: int
    moments: Array
    scores: Array

    def __add__(self, other: "_Tally") -> "_Tally":
        return _Tally(
            self.misses + other.misses,
            self.caught + other.caught,
            self.framed + other.framed,
            np.logaddexp(self.moments, other.moments),
            np.hstack([self.scores, other.scores])[:, :_KEPT_SCORES],
        )

    def outcome(self, attack: str, trials: int) -> Outcome:
        innocent, top = map(tuple, self.scores.tolist())
        rate, error = estimate(self.moments, trials)
        return Outcome(
            attack=attack,
            trials=trials,
            misses=self.misses,
            miss_rate=self.misses / trials,
            miss_interval=exact_interval(self.misses, trials),
            false_accusations_counted=self.framed,
            false_accusation_estimate=rate,
            false_accusation_error=error,
            innocent_scores=innocent,
            top_colluder_scores=top,
            colluders_caught=self.caught / trials,
        )


def _tally(
    simulator: Simulator, codes: Codes, attack: str, weigh: bool, rng: np.random.Generator
) -> _Tally:
    words = simulator.forge(attack, codes.coalition, rng)
    bits, p, base, gain = codes.scored(words)
    scores = base[:, None] + np.einsum("tcm,tm->tc", bits, gain)
    accused, log_weights = simulator.test_sets(codes, words, scores > simulator.Z, rng)
    if weigh:  # the room is exact wherever a 64-bit sum could reach it
        room = (simulator.Z if abs(simulator.Z) < 2**62 else float(simulator.Z)) - base
        log_weights = np.logaddexp(log_weights, tilted_weights(p, gain, room, rng))
    return _Tally(
        misses=int((~accused[:, 1:].any(axis=1)).sum()),
        caught=int(accused[:, 1:].sum()),
        framed=int(accused[:, 0].sum()),
        moments=log_moments(log_weights),
        scores=np.array([scores[:, 0], scores[:, 1:].max(axis=1)], float)[:, :_KEPT_SCORES],
    )


@lru_cache(maxsize=1)
def simulator_for(kind: type[Simulator], recipe: Recipe, c: int) -> Simulator:
    """One simulator for all the batches of a process, since an attack can take long to design."""
    return kind(recipe, c)


def _batch(
    kind: type[Simulator],
    recipe: Recipe,
    c: int,
    attacks: list[str],
    seed: int,
    weigh: bool,
    trials: range,
) -> list[_Tally]:
    """A random stream each, so that a result depends on no other batch or attack."""
    simulator = simulator_for(kind, recipe, c)
    codes = simulator.draw(len(trials), np.random.default_rng([seed, trials.start, 0]))
    streams = (np.random.default_rng([seed, trials.start, 1 + stream_of(a)]) for a in attacks)
    return [
        _tally(simulator, codes, attack, weigh, rng)
        for attack, rng in zip(track(attacks, "attacks"), streams, strict=True)
    ]


def usual_trials(kind: type[Simulator], recipe: Recipe) -> int:
    """As many trials as take some seconds."""
    positions = recipe.leaked_count or recipe.m
    return min(1000, max(10, int(15 * 10**6 / (positions + kind.extra_work(recipe) / 30))))


def run_trials(
    kind: type[Simulator],
    recipe: Recipe,
    attacks: Iterable[str],
    c: int,
    trials: int,
    seed: int,
    weigh: bool = True,
    jobs: int = 1,
) -> tuple[Outcome, ...]:
    """An outcome per attack by c colluders. Without `weigh`, false positives are only counted.

    Of a recipe for partial leaks, the fewest positions leak that it allows.
    """
    names = list(attacks)
    if recipe.leaked_count:
        recipe = recipe.replace(m=recipe.leaked_count, leaked=None, works=None, tilt=None)
    m = recipe.m
    by_positions = 10**6 // m
    by_bits = 5 * 10**7 // (m * c)
    by_extra_work = int(3e7 / (kind.extra_work(recipe) or 1))
    size = max(1, min(by_positions, by_bits, by_extra_work))
    batches = [range(trials)[start : start + size] for start in range(0, trials, size)]
    run = partial(_batch, kind, recipe, c, names, seed, weigh)
    totals: list[_Tally] = []
    for tallies in spread(run, track(batches, "simulating"), len(batches), jobs):
        totals = [a + b for a, b in zip(totals, tallies, strict=True)] if totals else tallies
    return tuple(total.outcome(name, trials) for name, total in zip(names, totals, strict=True))
