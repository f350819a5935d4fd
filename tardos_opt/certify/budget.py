"""How a trace spends its chance of accusing an innocent (docs/proofs.md, "One budget")."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial, reduce
from typing import NamedTuple

from flint import acb, arb

from tardos_opt.certify import fourier
from tardos_opt.certify.balls import SMALLEST, ball, largest, positive, precise
from tardos_opt.certify.bounds import Certificate, edges
from tardos_opt.certify.discrete import atoms
from tardos_opt.certify.enclosures import enclosure_of
from tardos_opt.errors import InputError
from tardos_opt.requirement import Requirement, share_of_budget
from tardos_opt.scheme import Discrete, Scheme
from tardos_opt.support import limits
from tardos_opt.support.messages import counted
from tardos_opt.support.rounding import exact, round_down, round_up

LEADING_NODES = 4  # sets how tight a bound is; it is a bound for any value

Products = Callable[[list[acb]], list[arb]]
"""For each tilt z, what stands for M(z)^m."""


class BiasCount(NamedTuple):
    """So many `positions` of a code drew the bias p, which has the index k in its recipe."""

    positions: int
    p: float
    k: int


@dataclass(frozen=True)
class Budget:
    """The false-positive rates of a trace.

    Attributes:
        eta: The chance of accusing any innocent.
        each: The chance of accusing a given one.
        users: How many are traced.
    """

    eta: float
    each: float
    users: int

    @classmethod
    def divided(cls, eta: float, users: int) -> "Budget":
        """eta in equal parts."""
        return cls(eta, share_of_budget(users, eta), users)

    @classmethod
    def of_recipe(cls, eps1: float, eta: float | None, users: int) -> "Budget":
        """A recipe's own: nobody gets more than its eps1, and all together no more than its eta.

        Raises:
            InputError: It has no eta, and its eps1 promises nothing among so many.
        """
        total = exact(eps1) * users
        if eta is not None and total > exact(eta):
            return cls.divided(eta, users)
        stated = min(round_up(total, 12), eta or math.inf)
        if stated > limits.RATE.high:
            problem = f"is missing: the recipe's eps1 is too lax for {counted(users, 'user')}"
            raise InputError("eta", problem)
        return cls(stated, eps1, users)

    @classmethod
    def of_trace(cls, requirement: Requirement, eta: float | None, users: int) -> "Budget":
        """The eta that was asked for, or else that of the recipe with this requirement."""
        if eta is not None:
            return cls.divided(eta, users)
        assert requirement.eps1 is not None
        return cls.of_recipe(requirement.eps1, requirement.eta, users)

    def for_one_of(self, choices: int) -> "Budget":
        """The same eta, for a trace that may have been picked from so many by its looks."""
        each = self.each if choices <= 1 else round_down(exact(self.each) / choices, 15)
        return Budget(self.eta, each, self.users)


def lasting_eta(requirement: Requirement, users: int, corrections: int = 0) -> float:
    """The chance that a series ever accuses any innocent among so many recipients.

    Nobody's level can be lowered once they were tested, so recipients beyond the plan raise it.
    Each correction spends it once more.
    """
    total = exact(requirement.eps1 or 1) * users
    if requirement.eta is not None and total <= exact(requirement.eta):
        once = requirement.eta
    else:
        once = min(round_up(total, 4), 1.0)
    return min(round_up(exact(once) * (corrections + 1), 15), 1.0) if corrections else once


def keys_are_alike(scheme: Scheme) -> bool:
    """Whether every key draws the same biases, so that a mean over the keys holds for each."""
    return scheme.bias.kinds_of_position == 1


def _product_of_moduli(scheme: Scheme, biases: Iterable[BiasCount], tilts: list[acb]) -> list[arb]:
    """For each tilt z, what stands for M(z)^m once the biases are drawn."""
    enclosure = enclosure_of(scheme)
    products = [arb(1) for _ in tilts]
    for count, p, k in biases:
        scores = enclosure.scores_at(k, arb(p))
        for j, z in enumerate(tilts):
            products[j] *= largest([abs(score.moment(z)) for score in scores]) ** count
    return products


def _least_product_of_moduli(scheme: Scheme, m: int, tilts: list[acb]) -> list[arb]:
    """For each tilt, what no key falls below: all m positions have the bias that gives least."""
    assert isinstance(scheme.bias, Discrete)
    enclosure = enclosure_of(scheme)
    by_bias = [enclosure.scores_at(k, p) for k, (p, _) in enumerate(atoms(scheme.bias))]

    def least(z: acb) -> arb:
        moduli = (largest([abs(score.moment(z)) for score in scores]) for scores in by_bias)
        return reduce(arb.min, moduli)

    return [least(z) ** m for z in tilts]


def _bound_at_own_biases(certificate: Certificate, products_at: Products) -> arb:
    """At most H: the certificate's false-positive bound, before the mean over the biases."""
    if certificate.for_every_key is not None:
        return ball(certificate.for_every_key)
    assert certificate.alpha is not None
    scheme = certificate.scheme
    alpha = positive(certificate.alpha.tilt)
    smoothing = certificate.alpha.smoothing
    decay = (-alpha * ball(edges(scheme, certificate.Z).accused)).exp()
    if smoothing is None:
        (chernoff,) = products_at([acb(alpha)])
        return chernoff * decay

    # Every term of the series that is left out is positive.
    nodes = range(min(LEADING_NODES, smoothing.terms) + 1)
    tilts = [acb(alpha, j * positive(smoothing.omega)) for j in nodes]
    products = products_at(tilts)
    terms = [fourier.node_weight(alpha, smoothing, j) * products[j] for j in nodes]
    both_sides = 2 * sum(terms, arb(0)) - terms[0]
    refined = fourier.prefactor(alpha, smoothing) * both_sides
    chernoff = products[0]
    return chernoff.min(refined) * decay


def significance_level(
    eps1: float, certificate: Certificate, biases: Iterable[BiasCount], b: float
) -> float:
    """The p-value that may accuse beside the recipe's own tests, so that all stay within eps1.

    Args:
        eps1: The budget for one innocent, at least the certificate's.
        certificate: The recipe's.
        biases: (count, p, index in the recipe) for the biases that this code drew.
        b: A bound on the chance that an innocent scores above Z on this leak.

    Returns:
        min(eps1, eps1 - E + max(0, H - b)), rounded down; or 0 if nothing is left.
    """
    return _level(eps1, certificate, partial(_product_of_moduli, certificate.scheme, biases), b)


def least_level(eps1: float, certificate: Certificate) -> float:
    """The least significance level of any key, if the threshold is not run. For listed biases."""
    products_at = partial(_least_product_of_moduli, certificate.scheme, certificate.m)
    return _level(eps1, certificate, products_at, b=0.0)


def _level(eps1: float, certificate: Certificate, products_at: Products, b: float) -> float:
    with precise():
        unspent = (_bound_at_own_biases(certificate, products_at) - ball(b)).max(0)
        left = ball(eps1) - ball(certificate.eps1) + unspent
        if not left > ball(SMALLEST):
            return 0.0
        if left >= ball(eps1):
            return eps1
        return round_down(math.nextafter(float(left.lower()), 0), 4)
