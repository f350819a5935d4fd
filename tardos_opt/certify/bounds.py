"""The two error bounds, for every coalition size."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from flint import arb, ctx

from tardos_opt.certify import moments
from tardos_opt.certify.balls import PRECISION, ball, largest
from tardos_opt.requirement import Bounds, Noise, Requirement
from tardos_opt.rounding import exact, round_up
from tardos_opt.scheme import Discrete, Scheme, ScoreTable

SMALLEST = 1e-305
"""A smaller bound is reported as this, which a float still holds to full precision."""


@dataclass(frozen=True)
class Certificate:
    """Proven upper bounds, whether read as floats or as the decimals that they print as."""

    eps1: float
    eps2: float
    worst_c: int
    alpha: float
    beta: float

    @property
    def record(self) -> dict[str, float]:
        """The hints behind the bounds, for a recipe's `proof`."""
        return {"alpha": self.alpha, "beta": self.beta}

    def unproven(self, need: Requirement) -> tuple[str, ...]:
        """The names of the targets that these bounds do not meet."""
        pairs = {"eps1": (self.eps1, need.eps1), "eps2": (self.eps2, need.eps2)}
        return tuple(name for name, (bound, target) in pairs.items() if target and bound > target)

    def bounds(self, need: Requirement) -> Bounds:
        """Rounded up to four digits, but not past a target that they meet."""

        def shown(bound: float, target: float | None) -> float:
            return min(round_up(bound, 4), target if target and bound <= target else 1.0)

        return Bounds(shown(self.eps1, need.eps1), shown(self.eps2, need.eps2))


def _rate(hint: float) -> arb:
    if not 0 < hint < math.inf:
        raise ValueError(f"Markov's inequality needs a positive rate, not {hint}")
    return ball(exact(hint))


def _largest_is_worst(scheme: Scheme, m: int, Z: arb, beta: arb) -> bool:
    """Whether, at this beta, the miss bound provably grows with the coalition.

    One more member multiplies it by at least e^(beta Z) lambda^m, where lambda is the least
    mean of e^(-beta g) over a user's bit. A score of mean zero has lambda >= 1, by Jensen.
    """
    if not (isinstance(scheme.bias, Discrete) and isinstance(scheme.score, ScoreTable)):
        return bool(Z >= 0)
    rows = moments.tilted(scheme.bias, scheme.score, -beta)
    return all(beta * Z + m * (u + v).log() >= 0 for row in rows for _, u, v in row)


def _sizes(scheme: Scheme, m: int, Z: arb, c0: int, beta: float) -> range:
    return range(c0, c0 - 1 if _largest_is_worst(scheme, m, Z, _rate(beta)) else 0, -1)


def sizes_to_check(scheme: Scheme, m: int, Z: float, c0: int, beta: float) -> range:
    """The sizes for which `certify` will want a beta, given the beta for c0."""
    with ctx.workprec(PRECISION):
        return _sizes(scheme, m, ball(exact(Z)), c0, beta)


def _log_bounds(
    scheme: Scheme, m: int, Z: arb, c0: int, noise: Noise, alpha: float, betas: Mapping[int, float]
) -> tuple[arb, dict[int, arb]]:
    """Logs of the bound on a false accusation, and of those on a miss by coalition size."""
    a = _rate(alpha)
    misses = {}
    for c in _sizes(scheme, m, Z, c0, betas[c0]):
        b = _rate(betas.get(c, betas[c0]))
        misses[c] = b * c * Z + m * moments.N(scheme, b, c, noise).upper().log()
        if not misses[c] < 0:  # the bound is 1, and no other size can be worse
            break
    return m * moments.M(scheme, a).upper().log() - a * Z, misses


def _chance(log_bound: arb) -> float:
    if not log_bound < 0:  # also when the ball is not finite
        return 1.0
    value = float(log_bound.upper().exp().upper())
    # Two steps up: one for the conversion, one for the decimal that the float prints as.
    return min(1.0, max(SMALLEST, math.nextafter(math.nextafter(value, 2), 2)))


def certify(
    scheme: Scheme,
    m: int,
    Z: float,
    c0: int,
    noise: Noise,
    alpha: float,
    betas: Mapping[int, float],
) -> Certificate:
    """Bound both errors for every coalition of up to c0. `betas` must have an entry for c0."""
    with ctx.workprec(PRECISION):
        false_accusation, misses = _log_bounds(scheme, m, ball(exact(Z)), c0, noise, alpha, betas)
        chances = {c: _chance(log_bound) for c, log_bound in misses.items()}
        worst = max(chances, key=lambda c: (chances[c], c))
        return Certificate(_chance(false_accusation), chances[worst], worst, alpha, betas[c0])


def holds_per_unit(
    scheme: Scheme, A: float, B: float, R: float, c0: int, noise: Noise, alpha: float, beta: float
) -> bool:
    """Whether m = A c0^2 k and Z = B c0 k give eps1 = e^-k and eps2 = e^(-R k), for every k.

    Both log bounds are proportional to k, so the k for which m = 1 decides.
    """
    with ctx.workprec(PRECISION):
        k = 1 / (exact(A) * c0**2)
        Z: Fraction = exact(B) * c0 * k
        false_accusation, misses = _log_bounds(scheme, 1, ball(Z), c0, noise, alpha, {c0: beta})
        miss = largest(list(misses.values()))
        return bool(false_accusation <= -ball(k)) and bool(miss <= -ball(exact(R) * k))
