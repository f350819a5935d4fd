"""The two error bounds, for every coalition size."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple

from flint import arb

from tardos_opt.certify import fourier
from tardos_opt.certify.balls import ball, chance, largest, positive, precise
from tardos_opt.certify.enclosures import enclosure_of
from tardos_opt.certify.fourier import Hint
from tardos_opt.requirement import Bounds, Noise, Requirement
from tardos_opt.scheme import Scheme
from tardos_opt.support.rounding import exact, round_up

_CLOSE_ENOUGH = 1.0001
"""Smaller coalitions get no bound of their own if covering them costs at most this factor."""


@dataclass(frozen=True)
class Certificate:
    """Proven upper bounds, whether read as floats or as the decimals that they print as.

    Attributes:
        scheme, m, Z, c0, noise: What they are proven of.
        eps1: The false-positive bound, for one given innocent.
        eps2: The false-negative bound, for every coalition of up to c0.
        worst_c: The coalition size with the largest false-negative bound.
        alpha: The hint behind eps1; None where that is counted exactly.
        beta: The hint behind the false-negative bound for c0; None with a joint test.
        users: With a joint test, eps2 holds among at most so many.
        joint_hints: With a joint test, these stand in for beta.
        leaked: If not None, eps2 holds wherever at least so many positions leak.
        for_every_key: A bound on the threshold's false positives that takes no mean over the
            biases, if eps1 rests on one.
    """

    scheme: Scheme
    m: int
    Z: float
    c0: int
    noise: Noise
    eps1: float
    eps2: float
    worst_c: int
    alpha: Hint | None
    beta: Hint | None
    users: int | None = None
    joint_hints: dict[str, Any] = field(default_factory=dict)
    leaked: int | None = None
    for_every_key: float | None = None

    @property
    def record(self) -> dict[str, Any]:
        """The hints, for a recipe's `proof`."""
        fields = {}
        for name, suffix, hint in (("alpha", 1, self.alpha), ("beta", 2, self.beta)):
            if hint is None:
                continue
            fields[name] = float(hint.tilt)
            if any(hint.prices):
                fields["mu"], fields["nu"] = map(float, hint.prices)
            if hint.smoothing:
                fields[f"s{suffix}"] = float(hint.smoothing.s)
                fields[f"omega{suffix}"] = float(hint.smoothing.omega)
                fields[f"k{suffix}"] = float(hint.smoothing.k)
        return fields | self.joint_hints

    def unproven(self, need: Requirement) -> tuple[str, ...]:
        """The names of the targets that these bounds do not meet."""
        pairs = {"eps1": (self.eps1, need.eps1), "eps2": (self.eps2, need.eps2)}
        return tuple(name for name, (bound, target) in pairs.items() if target and bound > target)

    def bounds(self, need: Requirement) -> Bounds:
        """Rounded up to four digits, but not past a target that they meet."""

        def shown(bound: float, target: float | None) -> float:
            ceiling = target if target and bound <= target else 1.0
            return min(round_up(bound, 4), ceiling)

        return Bounds(shown(self.eps1, need.eps1), shown(self.eps2, need.eps2))


class Edges(NamedTuple):
    """A score that is not accused is at most `spared`; one that is, at least `accused`."""

    spared: Fraction
    accused: Fraction


def edges(scheme: Scheme, Z: float) -> Edges:
    if not scheme.has_whole_scores:
        return Edges(exact(Z), exact(Z))
    whole = Fraction(math.floor(exact(Z)))
    return Edges(whole, whole + 1)


def _chernoff(F: arb, m: int, tilt: arb, reach: arb) -> arb:
    """Chernoff's bound on P[a sum of m terms >= reach], if a term's moment is at most F."""
    return (m * F.log() - tilt * reach).upper().exp()


def false_positive(scheme: Scheme, m: int, Z: float, hint: Hint) -> arb:
    """The false-positive bound: on the chance that a given innocent scores above Z."""
    enclosure = enclosure_of(scheme)
    alpha = positive(hint.tilt)
    M = enclosure.M(alpha)
    chernoff = _chernoff(M, m, alpha, ball(edges(scheme, Z).accused))
    if hint.smoothing is None:
        return chernoff
    damping = enclosure.innocent_damping(alpha, positive(hint.smoothing.omega), M, m)
    return chernoff * fourier.factor(alpha, hint.smoothing, damping)


def _low_total(
    scheme: Scheme, sizes: set[int], Z: arb, c: int, noise: Noise, hint: Hint
) -> tuple[arb, arb]:
    """The Chernoff and the refined bound on P[c colluders' scores sum to at most c Z].

    They hold for every size of a leak from the least of `sizes` to the greatest.
    """
    enclosure = enclosure_of(scheme)
    beta = positive(hint.tilt)
    if noise.is_chosen:
        N = enclosure.priced_N(beta, c, noise, hint.prices)
    else:
        N = enclosure.N(beta, c, noise)
    chernoff = largest([_chernoff(N, size, beta, -c * Z) for size in sizes])
    if hint.smoothing is None:
        return chernoff, chernoff
    (m,) = sizes
    damping = enclosure.coalition_damping(beta, positive(hint.smoothing.omega), N, m, c, noise)
    return chernoff, chernoff * fourier.factor(beta, hint.smoothing, damping)


def _bit_moments(scheme: Scheme, tilt: arb) -> list[arb]:
    """For listed scores: the mean of e^(tilt g) over a user's bit, at every bias and reading."""
    return [score.moment(tilt) for score in enclosure_of(scheme).all_scores()]


def chernoff_grows_with_size(scheme: Scheme, m: int, Z: arb, beta: arb) -> bool:
    """Whether, at this beta, Chernoff's false-negative bound provably grows with the coalition.

    One more member multiplies it by at least e^(beta Z) lambda^m, where lambda is the least
    mean of e^(-beta g) over a user's bit. A score of mean zero has lambda >= 1, by Jensen.
    """
    if scheme.has_formula:
        return bool(Z >= 0)
    return all(beta * Z + m * moment.log() >= 0 for moment in _bit_moments(scheme, -beta))


def false_positive_on_any_part(scheme: Scheme, m: int, reach: arb, alpha: arb) -> arb:
    """A bound on the chance that innocents average `reach`, for any biases, word and positions."""
    not_leaked = arb(1)
    most = largest([not_leaked, *_bit_moments(scheme, alpha)])
    return _chernoff(most.upper(), m, alpha, reach)


def bystanders_exceed(scheme: Scheme, m: int, Z: arb, alpha: arb) -> arb:
    """A bound on the chance that innocents average above Z, for any biases and any word."""
    if not scheme.has_formula:
        return _chernoff(largest(_bit_moments(scheme, alpha)).upper(), m, alpha, Z)
    return m / (m + Z * Z) if Z > 0 else arb(1)  # Cantelli's inequality


def certify(
    scheme: Scheme,
    m: int,
    Z: float,
    c0: int,
    noise: Noise,
    alpha: Hint,
    beta_for: Callable[[int], Hint],
    leaked: int | None = None,
) -> Certificate:
    """Bound both errors for every coalition of up to c0.

    `beta_for` is asked for a hint for size c0, then c0 - 1 and so on, for as long as that helps.
    With `leaked`, only some of the positions are scored: any for eps1, and at least so many for
    eps2.
    """
    with precise():
        spared, accused = map(ball, edges(scheme, Z))
        tilt = positive(alpha.tilt)
        if leaked is None:
            sizes = {m}
            eps1 = chance(false_positive(scheme, m, Z, alpha))
            exceed = chance(bystanders_exceed(scheme, m, spared, tilt))
        else:
            sizes = {leaked, m}
            eps1 = chance(false_positive_on_any_part(scheme, m, accused, tilt))
            exceed = chance(false_positive_on_any_part(scheme, m, spared, tilt))
        hints: dict[int, Hint] = {}
        false_negatives: dict[int, float] = {}
        eps2 = 1.0
        for c in range(c0, 0, -1):
            hints[c] = beta_for(c)
            if hints[c].smoothing and (leaked or noise.is_chosen):
                raise ValueError("the refined bound needs a whole leak with independent errors")
            chernoff, bound = _low_total(scheme, sizes, spared, c, noise, hints[c])
            false_negatives[c] = chance(bound)
            # Three bounds for all sizes below c: docs/proofs.md, "Every size up to c0".
            smaller = [bound + (c - 1) * ball(eps1), bound / (1 - ball(exceed))]
            beta = positive(hints[c].tilt)
            if all(chernoff_grows_with_size(scheme, size, spared, beta) for size in sizes):
                smaller.append(chernoff)
            worst = max(false_negatives.values())
            all_sizes = max(worst, min(map(chance, smaller)))
            eps2 = min(eps2, all_sizes)
            if eps2 <= worst * _CLOSE_ENOUGH:
                break
        worst_c = max(false_negatives, key=false_negatives.__getitem__)
    found = Certificate(scheme, m, Z, c0, noise, eps1, eps2, worst_c, alpha, hints[c0])
    return found if leaked is None else replace(found, leaked=leaked, for_every_key=eps1)


def holds_per_unit(
    scheme: Scheme, A: float, B: float, R: float, c0: int, noise: Noise, alpha: float, beta: float
) -> bool:
    """Whether m = A c0^2 k and Z = B c0 k give eps1 = e^-k and eps2 = e^(-R k), for every k.

    The logs of both Chernoff bounds are proportional to k, so the k for which m = 1 decides.
    """
    with precise():
        enclosure = enclosure_of(scheme)
        k = ball(1 / (exact(A) * c0**2))
        Z = ball(B) * c0 * k
        a = positive(alpha)
        b = positive(beta)

        def is_complete(c: int) -> bool:
            return bool(enclosure.N(b, c, noise).log() + b * c * Z <= -ball(R) * k)

        sizes = [c0] if chernoff_grows_with_size(scheme, 1, Z, b) else range(c0, 0, -1)
        is_sound = bool(enclosure.M(a).log() - a * Z <= -k)
        return is_sound and all(map(is_complete, sizes))
