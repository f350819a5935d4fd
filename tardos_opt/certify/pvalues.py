"""Upper bounds on p-values, for one leak and one drawn code (docs/proofs.md, "The p-value")."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from operator import mul

from flint import arb

from tardos_opt.certify import fourier
from tardos_opt.certify.balls import ball, chance, positive, precise
from tardos_opt.certify.cells import least_swings
from tardos_opt.certify.fourier import Hint

# These set how tight the bounds are. They are bounds for any values.
BIN_RATIO = 1.03
SPARE = 0.03
MOST_COUNTED = 64
MOST_STATES = 6000

ULP = 2.0**-52
CHANCE_ERROR = 2 * ULP
"""What is added to a computed chance of a gain. A higher one can only raise the tail."""

Term = tuple[int, float, float]
"""(count, p, gain): so many positions each add gain > 0 with chance p, and else nothing.

The floats stand for their binary values.
"""


@dataclass(frozen=True)
class Curve:
    """The proven bound scale * e^(-tilt r) on the chance that a sum of terms reaches r."""

    tilt: arb
    scale: arb

    def at(self, r: Fraction) -> float:
        with precise():
            return chance(self.scale * (-self.tilt * ball(r)).exp())

    def reach(self, level: float) -> float:
        """About the least r whose bound is `level`; for showing and sorting, not for deciding."""
        with precise():
            return float((self.scale / level).log() / self.tilt)


def curve(terms: Iterable[Term], hint: Hint) -> Curve:
    """Bound the upper tail of a sum of independent terms."""
    with precise():
        alpha = positive(hint.tilt)
        scale = arb(1)
        depths: dict[int, arb] = defaultdict(arb)
        gains: dict[int, list[float]] = defaultdict(list)
        for count, p, gain in terms:
            g = arb(gain)
            rest = 1 - arb(p)
            raised = p * (alpha * g).exp()
            mean = raised + rest
            scale *= mean**count
            # The term's modulus is at most mean * e^(-depth (sin(xi g / 2) / g)^2).
            key = math.floor(math.log(gain, BIN_RATIO))
            depths[key] += 2 * count * raised * rest * (g / mean) ** 2
            gains[key].append(gain)
        if hint.smoothing is None:
            return Curve(alpha, scale)
        omega = positive(hint.smoothing.omega)
        gaps = [arb(min(gains[key])).union(max(gains[key])) for key in depths]

        def damping(i: int, j: int) -> arb:
            losses = map(mul, depths.values(), least_swings(i * omega, j * omega, gaps))
            return (-sum(losses, arb(0))).exp()

        return Curve(alpha, scale * fourier.factor(alpha, hint.smoothing, damping, SPARE))


def _within_room(steps: Sequence[tuple[int, float]], room: int, mass: arb) -> arb:
    """`mass` times the chance that the steps lose at most `room`; 1 if that takes too long.

    A step (gain, p) loses its gain with chance 1 - p.
    """
    states = {room: mass}  # the chance of each room that is left
    at_stake = sum(gain for gain, _ in steps)
    safe = arb(0)  # the chance that all further steps may be lost
    work = 0
    for gain, p in steps:
        after: dict[int, arb] = defaultdict(arb)
        won = arb(p)
        lost = 1 - won
        for left, weight in states.items():
            if left >= at_stake:
                safe += weight
                continue
            after[left] += weight * won
            if left >= gain:
                after[left - gain] += weight * lost
        states = after
        at_stake -= gain
        work += len(states)
        if work > MOST_STATES:
            return arb(1)
    return sum(states.values(), safe)


def exact_tail(terms: Sequence[Term], r: Fraction) -> float:
    """The chance that the terms reach r, summed over the ways to do so; 1 if those are too many.

    That serves a short leak, and a score near the highest there is, where a curve is loose.
    """
    highest = sum(count * Fraction(gain) for count, _, gain in terms)
    room = highest - r  # what may be lost
    losable = [(Fraction(gain), p, count) for count, p, gain in terms if gain <= room]
    if sum(count for _, _, count in losable) > MOST_COUNTED:
        return 1.0
    losable.sort(reverse=True)
    unit = math.lcm(*(gain.denominator for gain, _, _ in losable))
    steps = [(int(gain * unit), p) for gain, p, count in losable for _ in range(count)]
    with precise():
        needed = (arb(p) ** count for count, p, gain in terms if gain > room)
        all_needed_are_won = math.prod(needed, start=arb(1))
        return chance(_within_room(steps, math.floor(room * unit), all_needed_are_won))


def sum_error(count: int, size: float) -> float:
    """The most that a sum of `count` computed scores can be off, if their sizes sum to `size`.

    A score is off by a few units in its last place, and each addition by at most one more.
    """
    return 2 * (count + 16) * ULP * size


@dataclass(frozen=True)
class NullDistribution:
    """An innocent's score on one leak: `least`, plus the terms.

    `rounding` is the most that a computed score, or `least`, is off: 0 for integers, and else
    `sum_error`. So a bound holds for the real numbers too.
    """

    terms: Sequence[Term]
    least: Fraction
    rounding: float

    def reached(self, score: float | Fraction) -> Fraction:
        """What the terms of anyone who scores at least `score` must sum to."""
        return Fraction(score) - self.least - 2 * Fraction(self.rounding)

    def p_value(self, score: float | Fraction, curves: Iterable[Curve], count: bool) -> float:
        """A bound on the chance of scoring as high: the least of the curves.

        With `count`, the exact tail is tried too.
        """
        r = self.reached(score)
        if not self.terms and r > 0:
            return 0.0
        bounds = [one.at(r) for one in curves]
        return min([*bounds, exact_tail(self.terms, r) if count else 1.0])
