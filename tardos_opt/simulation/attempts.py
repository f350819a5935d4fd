"""A few seconds' search for an attack that exceeds a target.

The effort is counted in bits drawn, not in seconds, so a verdict is the same on every machine.
"""

from dataclasses import dataclass
from itertools import product

from tardos_opt import limits
from tardos_opt.recipe import Recipe
from tardos_opt.requirement import Noise
from tardos_opt.simulation.attacks import FIXED_RULES, Pirates
from tardos_opt.simulation.crowd import crowd_work
from tardos_opt.simulation.trials import exact_interval, run_trials

_WORK = 3 * 10**8  # for each target
_OVERHEAD = 20  # a position costs about as much as so many colluders' bits
_LEAST_TRIALS, _MOST_TRIALS = 12, 200_000
_CROWDS = (20, 200)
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


def _affordable(recipe: Recipe, c: int) -> int:
    """The most trials that the budget allows; 0 if they are too few, or past simulate's limits."""
    trials = int(_WORK / (recipe.m * (c + _OVERHEAD) + crowd_work(recipe)))
    if 2 * trials < _LEAST_TRIALS or c > limits.SIMULATED_COLLUDERS.high:
        return 0
    return max(_LEAST_TRIALS, min(trials, _MOST_TRIALS))


def _attempt(
    recipe: Recipe, target: str, attack: str, c: int, trials: int, seed: int = 0
) -> Attempt:
    (outcome,) = run_trials(recipe, [attack], c, trials, seed, weigh=target == "eps1")
    if target == "eps1":
        rate = outcome.false_accusation_estimate
        at_least = max(0.0, rate - _STANDARD_ERRORS * outcome.false_accusation_error)
    else:
        rate, at_least = outcome.miss_rate, exact_interval(outcome.misses, trials, _DOUBT)[0]
    breaks = at_least > getattr(recipe, target)
    noise = recipe.flip_rate, recipe.erasure_rate
    return Attempt(target, attack, c, *noise, trials, rate, at_least, breaks)


def _pursued(recipe: Recipe, target: str, attack: str, c: int) -> Attempt:
    """A short run, and a long one unless that has settled it."""
    most = _affordable(recipe, c)
    short = _attempt(recipe, target, attack, c, max(min(most, 100), min(most // 10, 2000)))
    goal = getattr(recipe, target)
    hopeless = target == "eps1" and 0 < 2 * short.rate - short.at_least < goal / 2
    if short.breaks or hopeless or short.trials == most:
        return short
    return _attempt(recipe, target, attack, c, most)


def frame(recipe: Recipe) -> Attempt | None:
    """Try to get an innocent accused, by a coalition of any size. None if m is too long."""
    readers = dict.fromkeys([recipe.requirement.noise, Noise()])
    sizes = [c for c in sorted({recipe.c0, *_CROWDS}) if _affordable(recipe, c)]
    options = []
    for c, noise in product(sizes, readers):
        tried = recipe.replace(flip_rate=noise.flip_rate, erasure_rate=noise.erasure_rate)
        pirates = Pirates(tried, c)
        options += [(pirates.framing_exponent(name), tried, name, c) for name in FIXED_RULES]
    if not options:
        return None
    best = max(option[0] for option in options)
    _, tried, attack, c = next(option for option in options if option[0] > best - 0.1)
    return _pursued(tried, "eps1", attack, c)


def escape(recipe: Recipe, c: int) -> Attempt | None:
    """Try to get a coalition of c missed. None if the code is too long."""
    if not (most := _affordable(recipe, c)):
        return None
    # Worst and balance aim at the single score, which a joint test need not rely on.
    names = ["worst", "balance", *(["interleave", "coin-flip"] if recipe.joint else [])]
    pilots = run_trials(recipe, names, c, max(most // 20, 4), 1, weigh=False)
    # With few misses to count, the lower top scores tell the stronger attack.
    best = max(
        pilots,
        key=lambda pilot: (
            pilot.misses,
            -pilot.colluders_caught * bool(recipe.joint),
            -sum(pilot.top_colluder_scores),
        ),
    )
    return _pursued(recipe, "eps2", best.attack, c)
