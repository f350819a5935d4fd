"""How a trace spends its chance of accusing an innocent (docs/proofs.md, "One budget")."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import acb, arb, ctx

from tardos_opt import limits
from tardos_opt.certify import moments, tight
from tardos_opt.certify.balls import PRECISION, SMALLEST, ball, largest, positive
from tardos_opt.certify.bounds import Certificate, edges
from tardos_opt.errors import InputError
from tardos_opt.messages import counted
from tardos_opt.requirement import share_of_budget
from tardos_opt.rounding import exact, round_down, round_up

FIXED_SHARE = Fraction(3, 10)
"""Of the evidence's level, beside the learned score, which gets the rest."""

EVEN_SHARE = Fraction(1, 10)
"""Of the level, spread evenly over the starts that a clip may have."""

LEADING_NODES = 4  # sets how tight a bound is; it is a bound for any value


@dataclass(frozen=True)
class Budget:
    """A trace accuses any innocent with chance at most `eta`, and a given one at most `each`."""

    eta: float
    each: float

    @classmethod
    def divided(cls, eta: float, users: int) -> "Budget":
        """The same share for everyone."""
        return cls(eta, share_of_budget(users, eta))

    @classmethod
    def of_recipe(cls, eps1: float, eta: float | None, users: int) -> "Budget":
        """A recipe's own: nobody gets more than its eps1, and all together no more than its eta.

        Raises:
            InputError: It has no eta, and its eps1 promises nothing among so many.
        """
        total = exact(eps1) * users
        if eta is not None and total > exact(eta):
            return cls.divided(eta, users)
        if (stated := min(round_up(total, 12), eta or math.inf)) > limits.RATE.high:
            problem = f"is missing: the recipe's eps1 is too lax for {counted(users, 'user')}"
            raise InputError("eta", problem)
        return cls(stated, eps1)

    def halves(self) -> tuple[float, float]:
        """(a level of evidence, a joint test's T) that each spend half of one user's share."""
        level = round_down(exact(self.each) / 2, 4)
        return level, round_up(1 / exact(level), 4)


def charged(evidence: float, share: Fraction) -> float:
    """Evidence over its test's share, rounded up. If shares sum to 1, the least is evidence too."""
    if not 0 < share <= 1:
        raise ValueError(f"a share lies between 0 and 1, not {share}")
    return evidence if share == 1 else min(1.0, round_up(exact(evidence) / share, 15))


def share_of_start(weights: Sequence[int], start: int) -> Fraction:
    """One start's share. The weights may rest on the leak and the biases, but on no codeword."""
    if min(weights) < 0:
        raise ValueError("the proof needs weights that are not negative")
    return EVEN_SHARE / len(weights) + (1 - EVEN_SHARE) * Fraction(weights[start], sum(weights))


def _bound_at_own_biases(certificate: Certificate, biases: Iterable[tuple[int, float, int]]) -> arb:
    """At most H: the certificate's bound on a false accusation, before the mean over biases."""
    scheme, hint = certificate.scheme, certificate.alpha
    alpha, smoothing = positive(hint.rate), hint.smoothing
    nodes = range(min(LEADING_NODES, smoothing.terms) + 1 if smoothing else 1)
    rates = [acb(alpha, j * positive(smoothing.omega)) if smoothing else acb(alpha) for j in nodes]
    products = [arb(1) for _ in nodes]
    for count, bias, k in biases:
        rows = moments.rows_at(scheme.bias, scheme.score, k, arb(bias))
        for j, z in enumerate(rates):
            moduli = [abs(p * (z * g1).exp() + (1 - p) * (z * g0).exp()) for p, g0, g1 in rows]
            products[j] *= largest(moduli) ** count
    least = products[0]
    if smoothing:  # every term that is left out is positive
        terms = [tight.node_weight(alpha, smoothing, j) * products[j] for j in nodes]
        least = least.min(tight.prefactor(alpha, smoothing) * (2 * sum(terms, arb(0)) - terms[0]))
    return least * (-alpha * ball(edges(scheme, certificate.Z)[1])).exp()


def evidence_level(
    eps1: float, certificate: Certificate, biases: Iterable[tuple[int, float, int]], b: float
) -> float:
    """The evidence that may convict beside the recipe's own tests, so that all stay within eps1.

    Args:
        eps1: The budget for one innocent, at least the certificate's.
        certificate: The recipe's.
        biases: (count, p, index in the recipe) for the biases that this code drew.
        b: A bound on the chance that an innocent scores above Z on this leak.

    Returns:
        min(eps1, eps1 - E + max(0, H - b)), rounded down; or 0 if nothing is left.
    """
    with ctx.workprec(PRECISION):
        unspent = (_bound_at_own_biases(certificate, biases) - ball(b)).max(0)
        left = ball(eps1) - ball(certificate.eps1) + unspent
        if not left > ball(SMALLEST):
            return 0.0
        return eps1 if left >= ball(eps1) else round_down(math.nextafter(float(left.lower()), 0), 4)
