"""A few seconds' search for an attack that exceeds a target.

The effort is counted in bits drawn, not in seconds, so a verdict is the same on every machine.
"""

from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

from tardos_opt.recipe import Recipe
from tardos_opt.requirement import Noise
from tardos_opt.simulation.attacks import FIXED_RULES
from tardos_opt.simulation.simulator import Simulator
from tardos_opt.simulation.trials import exact_interval, run_trials
from tardos_opt.support import limits

_WORK = 3 * 10**8  # for each target
_OVERHEAD = 20  # a position costs about as much as so many colluders' bits
_LEAST_TRIALS = 12
_MOST_TRIALS = 200_000
_LARGE_COALITIONS = (20, 200)
_DOUBT = 1e-6  # of a count of misses
_STANDARD_ERRORS = 5  # of an importance-sampling estimate


@dataclass(frozen=True)
class Attempt:
    """The strongest attack that was found on one target. Its figures are estimates.

    Attributes:
        target: "eps1" or "eps2".
        attack: Its name in `simulate`, which repeats it with these colluders, noise and trials.
        rate: The estimated error rate.
        at_least: What that rate exceeds beyond sampling doubt.
        breaks: Whether that is above the target.
        within_c0: If only more than c0 colluders break eps1, the best that c0 reach.
    """

    target: str
    attack: str
    colluders: int
    flip_rate: float
    erasure_rate: float
    trials: int
    rate: float
    at_least: float
    breaks: bool
    within_c0: "Attempt | None" = None


class _Framing(NamedTuple):
    """A way to get an innocent accused, with about the log of its chance."""

    exponent: float
    recipe: Recipe
    attack: str
    colluders: int


@dataclass(frozen=True)
class Attacker:
    """Attacks one recipe, in its family's kind of simulator."""

    kind: type[Simulator]
    recipe: Recipe

    def _affordable(self, c: int) -> int:
        """The most trials that the budget allows; 0 if they are too few, or past a limit."""
        positions = self.recipe.leaked_count or self.recipe.m
        trials = int(_WORK / (positions * (c + _OVERHEAD) + self.kind.extra_work(self.recipe)))
        if 2 * trials < _LEAST_TRIALS or c > limits.SIMULATED_COLLUDERS.high:
            return 0
        return max(_LEAST_TRIALS, min(trials, _MOST_TRIALS))

    def _attempt(self, target: str, attack: str, c: int, trials: int) -> Attempt:
        recipe = self.recipe
        (outcome,) = run_trials(self.kind, recipe, [attack], c, trials, 0, weigh=target == "eps1")
        if target == "eps1":
            rate = outcome.false_accusation_estimate
            at_least = max(0.0, rate - _STANDARD_ERRORS * outcome.false_accusation_error)
        else:
            rate = outcome.miss_rate
            at_least, _ = exact_interval(outcome.misses, trials, _DOUBT)
        breaks = at_least > getattr(recipe, target)
        noise = recipe.flip_rate, recipe.erasure_rate
        return Attempt(target, attack, c, *noise, trials, rate, at_least, breaks)

    def _pursue(self, target: str, attack: str, c: int) -> Attempt:
        """A short run, and a long one unless that has settled it."""
        most = self._affordable(c)
        few = max(min(most, 100), min(most // 10, 2000))
        short = self._attempt(target, attack, c, few)
        goal = getattr(self.recipe, target)
        at_most = 2 * short.rate - short.at_least
        hopeless = target == "eps1" and 0 < at_most < goal / 2
        if short.breaks or hopeless or short.trials == most:
            return short
        return self._attempt(target, attack, c, most)

    def _framed_by(self, sizes: list[int]) -> Attempt | None:
        """The most promising rule, with or without the detector's noise, by one of these sizes."""
        readers = dict.fromkeys([self.recipe.requirement.noise, Noise()])
        options = []
        for c, noise in product(filter(self._affordable, sizes), readers):
            tried = self.recipe.replace(flip_rate=noise.flip_rate, erasure_rate=noise.erasure_rate)
            simulator = self.kind(tried, c)
            options += [
                _Framing(simulator.framing_exponent(name), tried, name, c) for name in FIXED_RULES
            ]
        if not options:
            return None
        best = max(option.exponent for option in options)
        chosen = next(option for option in options if option.exponent > best - 0.1)
        return Attacker(self.kind, chosen.recipe)._pursue("eps1", chosen.attack, chosen.colluders)

    def frame(self) -> Attempt | None:
        """Try to get an innocent accused, by fewer than all users. None if m is too long."""
        most = max(1, (self.recipe.users or limits.USERS.high) - 1)
        c0 = min(self.recipe.c0, most)
        found = self._framed_by(sorted({c0, *(min(c, most) for c in _LARGE_COALITIONS)}))
        if found is None or not found.breaks or found.colluders <= c0:
            return found
        within = self._framed_by([c0])
        return within if within and within.breaks else replace(found, within_c0=within)

    def escape(self, c: int) -> Attempt | None:
        """Try to get up to c colluders missed. None if the code is too long."""
        c = min(c, self.recipe.users or c)
        if not (most := self._affordable(c)):
            return None
        trials = max(most // 20, 4)
        pilots = run_trials(self.kind, self.recipe, self.kind.pilots, c, trials, 1, weigh=False)
        return self._pursue("eps2", max(pilots, key=self.kind.strength).attack, c)
