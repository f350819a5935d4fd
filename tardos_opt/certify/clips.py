"""Bounds on a miss for fewer colluders and fewer positions than a recipe was made for.

docs/proofs.md, "What one code withstands", has the proof. Each bound is that for a part of the
code, applied to a sum of scores that surely accuses whoever passes its bar.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

from flint import arb

from tardos_opt.certify import fourier
from tardos_opt.certify.balls import SMALLEST, ball, chance, positive, precise
from tardos_opt.certify.bounds import Certificate, chernoff_grows_with_size, edges
from tardos_opt.certify.budget import least_level
from tardos_opt.certify.discrete import DiscreteEnclosure, atoms
from tardos_opt.certify.fourier import Hint
from tardos_opt.certify.moments import BitScore
from tardos_opt.certify.pvalues import CHANCE_ERROR, ULP
from tardos_opt.certify.series import SeriesRule
from tardos_opt.certify.verdict import (
    FIXED_WEIGHT,
    KEPT_FOR_P_VALUES,
    START_SHARE,
    covers_clips,
    sure_threshold_from,
)
from tardos_opt.requirement import Noise
from tardos_opt.scheme import UNREADABLE, Discrete, Scheme, Score, ScoreTable, Symmetric
from tardos_opt.support.rounding import exact

LOG_UNIT = 2**36
"""A table of log ratios holds them times this, rounded down."""

STEPS_TO_DOUBLE = 32  # a designed table's best tilt sits on a kink, so the steps are small
_TILT_STEPS = range(-20 * STEPS_TO_DOUBLE, 10 * STEPS_TO_DOUBLE + 1)
_FOR_ROUNDING = Fraction(99, 100)  # levels are rounded to four digits, and tilts chosen in floats


@dataclass(frozen=True)
class SureTest:
    """On a leak of one of these sizes, whoever scores above the bar is accused.

    Attributes:
        scheme: The biases, which are listed, and the score that is summed.
        bar: What that sum must pass.
        sizes: Those numbers of positions.
        noise: The detector's errors, which are independent.
        innocent: A bound on the chance that an innocent passes the bar.
        length: The code's, if positions that did not leak score as unreadable ones; else 0.
    """

    scheme: Scheme
    bar: Fraction
    sizes: range
    noise: Noise
    innocent: Fraction
    length: int = 0

    def miss_bound(self, c: int, n: int, hint: Hint) -> float:
        """For up to c colluders, on a leak of n positions or of any larger one of the sizes."""
        if n not in self.sizes:
            return 1.0
        assert isinstance(self.scheme.bias, Discrete)
        scores = DiscreteEnclosure(self.scheme.bias, self.scheme.score)
        with precise():
            beta = positive(hint.tilt)
            bar = ball(self.bar)
            N = scores.N(beta, c, self.noise)
            log_U = sum(scores.a(beta, c)[UNREADABLE], arb(0)).log()

            def chernoff(size: int) -> arb:
                missing = max(self.length - size, 0)
                return (beta * c * bar + size * N.log() + missing * log_U).upper().exp()

            # Both bounds are convex in the size, so the larger of their two ends holds between.
            ends = n, self.sizes[-1]
            shortest, longest = map(chernoff, ends)
            scored = (max(self.length, size) for size in ends)
            grows = all(chernoff_grows_with_size(self.scheme, one, bar, beta) for one in scored)
            for_all_sizes = chance(shortest.max(longest)) if grows else 1.0
            if hint.smoothing:
                omega = positive(hint.smoothing.omega)
                damping = scores.coalition_damping(beta, omega, N, n, c, self.noise)
                shortest *= fourier.factor(beta, hint.smoothing, damping)
            with_bystanders = shortest.max(longest) + (c - 1) * ball(self.innocent)
            return min(for_all_sizes, chance(with_bystanders))


def by_threshold(certificate: Certificate) -> SureTest:
    """The recipe's own threshold, on the leaks of one work where it always runs."""
    if not covers_clips(certificate):
        raise ValueError("the proof needs listed biases and independent errors")
    scheme = certificate.scheme
    return SureTest(
        scheme=Scheme(scheme.bias, scheme.score),
        bar=edges(scheme, certificate.Z).spared,
        sizes=range(sure_threshold_from(certificate), certificate.m + 1),
        noise=certificate.noise,
        innocent=exact(certificate.eps1),
        length=0 if certificate.leaked else certificate.m,
    )


def fixed_score(scheme: Scheme) -> Score:
    """What the tracer's fixed p-value sums, at the readable positions."""
    return Symmetric() if scheme.has_formula else scheme.score


def _largest_gain(scheme: Scheme) -> float:
    """The most that one bit changes the fixed score."""
    assert isinstance(scheme.bias, Discrete)
    score = scheme.score
    if not isinstance(score, ScoreTable):
        return max(1 / math.sqrt(p * (1 - p)) for p in scheme.bias.p)
    pairs = (pair for row in (score.y0, score.y1) for pair in zip(*row, strict=True))
    return max(abs(one - zero) for zero, one in pairs) or 1


def tried_tilts(scheme: Scheme) -> list[float]:
    """The tracer's fixed p-value is at most Chernoff's bound at each of these. They rise."""
    unit = _largest_gain(scheme)
    return [2 ** (step / STEPS_TO_DOUBLE) / unit for step in _TILT_STEPS]


def _floor(value: arb) -> int:
    """A whole number that is surely not above a ball."""
    whole = value.lower().floor().unique_fmpz()
    if whole is None:
        raise ValueError("the proof needs a finite score")
    return int(whole)


def _log_ratios(score: BitScore, tilt: arb, rounding: float) -> tuple[int, int]:
    """What a 0 and a 1 take from the log of the tracer's bound, with its allowances for floats."""
    highest = (tilt * score.g0.max(score.g1)).exp()
    log_moment = (score.moment(tilt) + 2 * CHANCE_ERROR * highest).log()
    ratios = (tilt * (g - rounding) - log_moment for g in (score.g0, score.g1))
    zero, one = (_floor(LOG_UNIT * ratio) for ratio in ratios)
    return zero, one


def _ratio_table(scheme: Scheme, m: int, tilt: float) -> ScoreTable:
    """Its sum is at most minus the log of the fixed p-value, which skips unreadable positions."""
    assert isinstance(scheme.bias, Discrete)
    fixed = DiscreteEnclosure(scheme.bias, fixed_score(scheme))
    rounding = 16 * (m + 16) * ULP * _largest_gain(scheme) if scheme.has_formula else 0.0
    by_bias = [fixed.scores_at(k, p) for k, (p, _) in enumerate(atoms(scheme.bias))]

    def row(y: int) -> tuple[tuple[int, ...], tuple[int, ...]]:
        pairs = [_log_ratios(scores[y], positive(tilt), rounding) for scores in by_bias]
        zeros, ones = zip(*pairs, strict=True)
        return zeros, ones

    nothing = (0,) * len(by_bias)
    return ScoreTable(row(0), row(1), (nothing, nothing))


def sure_p_value(certificate: Certificate, eps1: float) -> Fraction:
    """On a short leak, a fixed p-value of at most this accuses, whatever the key and the leak.

    `eps1` is the trace's budget for one innocent. The result is 0 if no p-value is sure to.
    """
    if not covers_clips(certificate) or certificate.eps1 > eps1:
        return Fraction(0)
    least_weight = FIXED_WEIGHT * START_SHARE
    level = KEPT_FOR_P_VALUES * exact(least_level(eps1, certificate))
    sure = _FOR_ROUNDING * least_weight * level
    return sure if sure > 100 * SMALLEST else Fraction(0)


def _bar_for(log_ratio: arb) -> Fraction:
    return Fraction(-_floor(-log_ratio))


def by_p_value(certificate: Certificate, sure: Fraction, tilt: int) -> SureTest:
    """The fixed p-value, on the shorter leaks of one work, if all readings count alike.

    Args:
        certificate: The recipe's.
        sure: What `sure_p_value` gives, which must not be 0.
        tilt: An index into `tried_tilts`.
    """
    scheme = certificate.scheme
    with precise():
        table = _ratio_table(scheme, certificate.m, tried_tilts(scheme)[tilt])
        bar = _bar_for(-LOG_UNIT * ball(sure).log())
    sizes = range(1, sure_threshold_from(certificate))
    return SureTest(Scheme(scheme.bias, table), bar, sizes, certificate.noise, sure)


def in_a_series(rule: SeriesRule, table: int, sizes: range) -> SureTest:
    """One of a series' tables: the recipe's own at its threshold, or a guess by its weight."""
    certificate = rule.certificate
    scheme = rule.tables[table]
    bar = edges(scheme, certificate.Z).spared
    if table:
        sure = _FOR_ROUNDING * rule.guess_weight * exact(rule.level)
        with precise():
            bar = _bar_for(-ball(sure).log() / positive(scheme.tilt or 0))
    # Those who make a leak may change from one to the next, which no bystander can imitate.
    return SureTest(scheme, bar, sizes, certificate.noise, innocent=Fraction(1))


def least_covered(short: range, long_from: int) -> int:
    """The least size from which on every leak is covered, given those that each test covers."""
    is_joined = bool(short) and short[-1] + 1 >= long_from
    return min(short[0], long_from) if is_joined else long_from
