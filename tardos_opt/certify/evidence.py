"""Bounds for one leak and one drawn code (docs/guarantees.md, "The evidence of one leak")."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import acb, arb, ctx

from tardos_opt.certify import moments, tight
from tardos_opt.certify.balls import PRECISION, ball, chance, largest, positive
from tardos_opt.certify.bounds import Certificate, edges
from tardos_opt.certify.cells import least_swing
from tardos_opt.certify.tight import Hint
from tardos_opt.rounding import round_down
from tardos_opt.scheme import ScoreTable

# These set how tight the bounds are. They are bounds for any values.
BIN_RATIO = 1.03
LEADING_NODES = 4
SPARE = 0.03
MOST_COUNTED = 64
MOST_STATES = 6000

Term = tuple[int, float, float]
"""(count, p, gain): so many positions each add gain > 0 with chance p, and else nothing.

The floats stand for their binary values.
"""


@dataclass(frozen=True)
class Curve:
    """The proven bound scale * e^(-rate r) on the chance that a sum of terms reaches r."""

    rate: arb
    scale: arb

    def at(self, r: Fraction) -> float:
        """The bound at r."""
        with ctx.workprec(PRECISION):
            return chance(self.scale * (-self.rate * ball(r)).exp())

    def reach(self, level: float) -> float:
        """About the least r whose bound is `level`; for showing and sorting, not for deciding."""
        with ctx.workprec(PRECISION):
            return float((self.scale / level).log() / self.rate)


def curve(terms: Iterable[Term], hint: Hint) -> Curve:
    """Bound the upper tail of a sum of independent terms."""
    with ctx.workprec(PRECISION):
        alpha, scale = positive(hint.rate), arb(1)
        depths: dict[int, arb] = defaultdict(arb)
        gains: dict[int, list[float]] = defaultdict(list)
        for count, p, gain in terms:
            g, rest = arb(gain), 1 - arb(p)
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
        bins = [(depths[key], arb(min(held)).union(max(held))) for key, held in gains.items()]

        def damping(i: int, j: int) -> arb:
            low, high = i * omega, j * omega
            return (-sum((depth * least_swing(low, high, g) for depth, g in bins), arb(0))).exp()

        return Curve(alpha, scale * tight.factor(alpha, hint.smoothing, damping, SPARE))


def exact_tail(terms: Sequence[Term], r: Fraction) -> float:
    """The chance that the terms reach r, summed over the ways to do so; 1 if those are too many.

    That serves a short leak, and a score near the highest there is, where a curve is loose.
    """
    room = sum((count * Fraction(gain) for count, _, gain in terms), -r)  # what may be lost
    losable = sorted(
        ((Fraction(gain), p, count) for count, p, gain in terms if gain <= room), reverse=True
    )
    if sum(count for _, _, count in losable) > MOST_COUNTED:
        return 1.0
    unit = math.lcm(*(gain.denominator for gain, _, _ in losable))
    steps = [(int(gain * unit), p) for gain, p, count in losable for _ in range(count)]
    with ctx.workprec(PRECISION):
        forced = math.prod(
            (arb(p) ** count for count, p, gain in terms if gain > room), start=arb(1)
        )
        states = {math.floor(room * unit): forced}  # the chance of each room that is left
        reached, at_stake, work = arb(0), sum(gain for gain, _ in steps), 0
        for gain, p in steps:
            after: dict[int, arb] = defaultdict(arb)
            won, lost = arb(p), 1 - arb(p)
            for left, mass in states.items():
                if left >= at_stake:
                    reached += mass
                    continue
                after[left] += mass * won
                if left >= gain:
                    after[left - gain] += mass * lost
            states, at_stake, work = after, at_stake - gain, work + len(after)
            if work > MOST_STATES:
                return 1.0
        return chance(sum(states.values(), reached))


def _bound_at_own_biases(certificate: Certificate, biases: Iterable[tuple[int, float, int]]) -> arb:
    """At most B: the certificate's bound on a false accusation, before the mean over biases."""
    score, hint = certificate.scheme.score, certificate.alpha
    alpha, smoothing = positive(hint.rate), hint.smoothing
    nodes = range(min(LEADING_NODES, smoothing.terms) + 1 if smoothing else 1)
    rates = [acb(alpha, j * positive(smoothing.omega)) if smoothing else acb(alpha) for j in nodes]
    products = [arb(1) for _ in nodes]
    for count, bias, k in biases:
        p = arb(bias)
        if isinstance(score, ScoreTable):
            rows = [(arb(row[0][k]), arb(row[1][k])) for row in score.rows]
        else:
            rows = moments.root_scores(score, p)
        for j, z in enumerate(rates):
            moduli = [abs(p * (z * g1).exp() + (1 - p) * (z * g0).exp()) for g0, g1 in rows]
            products[j] *= largest(moduli) ** count
    least = products[0]
    if smoothing:  # every term that is left out is positive
        terms = [tight.node_weight(alpha, smoothing, j) * products[j] for j in nodes]
        least = least.min(tight.prefactor(alpha, smoothing) * (2 * sum(terms, arb(0)) - terms[0]))
    return least * (-alpha * ball(edges(certificate.scheme, certificate.Z)[1])).exp()


def evidence_level(
    eps1: float, certificate: Certificate, biases: Iterable[tuple[int, float, int]], b: float
) -> float:
    """The evidence that may convict beside the recipe's own test, so that both stay within eps1.

    Args:
        eps1: The budget for one innocent, at least the certificate's.
        certificate: The recipe's.
        biases: (count, p, index in the recipe) for the biases that this code drew.
        b: A bound on the chance that an innocent scores above Z on this leak.

    Returns:
        min(eps1, eps1 - E + B - b), rounded down; or 0 if nothing is left.
    """
    with ctx.workprec(PRECISION):
        B = _bound_at_own_biases(certificate, biases)
        left = ball(eps1) - ball(certificate.eps1) + B - ball(b)
        if not left > ball(1e-305):
            return 0.0
        return eps1 if left >= ball(eps1) else round_down(math.nextafter(float(left.lower()), 0), 4)
