"""A series of works: evidence that adds up, and a verdict that may be looked at after every leak.

docs/proofs.md, "A series of works", has the proof.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from tardos_opt.certify.balls import ball, chance, positive, precise
from tardos_opt.certify.bounds import Certificate, edges
from tardos_opt.certify.enclosures import enclosure_of
from tardos_opt.certify.fourier import Hint
from tardos_opt.certify.verdict import Decision, Ground, NoPromise, adjust_p_value
from tardos_opt.requirement import Noise
from tardos_opt.scheme import Scheme
from tardos_opt.support.rounding import round_up

OWN_WEIGHT = Fraction(1, 2)
"""The weight of the recipe's own table in the mean of the e-values. The guesses share the rest."""


def is_likelihood_ratio(scheme: Scheme) -> bool:
    """Whether an innocent's mean of e^(tilt g) is at most 1, at every bias and reading."""
    if scheme.tilt is None:
        return False
    with precise():
        tilt = positive(scheme.tilt)
        return all(score.moment(tilt) <= 1 for score in enclosure_of(scheme).all_scores())


def certify_series(
    scheme: Scheme, m: int, Z: float, c0: int, noise: Noise, beta: Hint, leaked: int
) -> Certificate:
    """eps1 holds for ever, and eps2 once at least `leaked` positions have leaked."""
    eps1 = eps2 = 1.0
    alpha = None
    if scheme.tilt and is_likelihood_ratio(scheme):
        alpha = Hint(scheme.tilt)
        with precise():
            spared, accused = map(ball, edges(scheme, Z))
            eps1 = chance((-positive(scheme.tilt) * accused).exp() / ball(OWN_WEIGHT))
            N = enclosure_of(scheme).N(positive(beta.tilt), c0, noise)
            if spared >= 0 and N <= 1:  # then fewer colluders, and more positions, only help
                eps2 = chance((positive(beta.tilt) * c0 * spared + leaked * N.log()).exp())
    return Certificate(scheme, m, Z, c0, noise, eps1, eps2, c0, alpha, beta, leaked=leaked)


class _Look(NamedTuple):
    """A user's p-value after some leaks, and whether their own score has been above Z."""

    p_value: float
    has_passed_threshold: bool


@dataclass(frozen=True)
class SeriesDecision(Decision):
    """`first` has the indices of the version and of the leak by which they were first accused."""

    first: tuple[int, int] | None = None


@dataclass(frozen=True)
class SeriesRule:
    """Who is accused on all the leaks so far.

    Attributes:
        certificate: That of the recipe. Its eps1 is the significance level.
        guesses: Further tables for the same biases, each with its tilt.

    Raises:
        ValueError: A table is no likelihood ratio for these biases.
    """

    certificate: Certificate
    guesses: Sequence[Scheme]

    def __post_init__(self) -> None:
        bias = self.certificate.scheme.bias
        if not all(table.bias == bias and is_likelihood_ratio(table) for table in self.tables):
            raise ValueError("the proof needs likelihood ratios")

    @property
    def tables(self) -> list[Scheme]:
        """The recipe's own, and then the guesses."""
        return [self.certificate.scheme, *self.guesses]

    @property
    def guess_weight(self) -> Fraction:
        """That of each guess's product in the mean, and of its hedged product."""
        return (1 - OWN_WEIGHT) / max(2 * len(self.guesses), 1)

    @property
    def level(self) -> float:
        """A given innocent is ever accused with at most this chance, in one version."""
        return self.certificate.eps1

    def level_after(self, corrections: int) -> float:
        """That chance over all versions of the series. Each correction begins another."""
        return adjust_p_value(self.level, Fraction(1, corrections + 1))

    def _look_after_each(self, scores: Iterable[Sequence[int]]) -> Iterator[_Look]:
        """One version: a user's standing after each of its leaks."""
        threshold = edges(self.certificate.scheme, self.certificate.Z).accused
        has_passed_threshold = False
        own_score = 0
        own_tilt, *tilts = (positive(table.tilt or 0) for table in self.tables)
        guess_weight = ball(self.guess_weight)
        products = [arb(1)] * len(tilts)
        hedged = [arb(1)] * len(tilts)
        highest = arb(1)
        for own, *guessed in scores:
            own_score += own
            has_passed_threshold |= own_score >= threshold
            for i, (tilt, score) in enumerate(zip(tilts, guessed, strict=True)):
                e_value = (tilt * score).exp()
                products[i] = products[i] * e_value
                hedged[i] = hedged[i] * (1 + e_value) / 2
            mean = ball(OWN_WEIGHT) * (own_tilt * own_score).exp()
            mean += guess_weight * sum(products + hedged, arb(0))
            highest = highest.max(mean.lower())
            yield _Look(chance(1 / highest), has_passed_threshold)

    def decide(
        self, scores: Sequence[Sequence[int]], versions: Sequence[Sequence[int]] | None = None
    ) -> SeriesDecision:
        """Whether a user is accused in any version of the series.

        Args:
            scores: Their score under each of the `tables`, for each leak in the order of
                recording. A leak of a work that they had not been issued has the scores 0.
            versions: The indices of the leaks that count in each. Within one version, each
                position of a work is scored in one leak at most. By default there is one, of all.
        """
        versions = [range(len(scores))] if versions is None else versions
        least_p_value = 1.0
        has_passed_threshold = False
        first = None
        with precise():
            for version, leaks in enumerate(versions):
                looks = self._look_after_each(scores[leak] for leak in leaks)
                for leak, look in zip(leaks, looks, strict=True):
                    least_p_value = min(least_p_value, look.p_value)
                    has_passed_threshold |= look.has_passed_threshold
                    if first is None and (has_passed_threshold or least_p_value <= self.level):
                        first = version, leak

        grounds: list[Ground] = []
        if least_p_value <= self.level:
            grounds.append("evidence")
        if has_passed_threshold:  # the true p-value is then within the level, whatever rounding did
            grounds.append("threshold")
        p_value = adjust_p_value(least_p_value, Fraction(1, len(versions)))
        ceiling = self.level_after(len(versions) - 1) if grounds else 1.0
        shown = min(round_up(p_value, 3), ceiling)
        return SeriesDecision(tuple(grounds), shown, shown, first=first)

    def no_promise(self, leaked: int, contradictions: Iterable[NoPromise]) -> NoPromise | None:
        """Why eps2 is not claimed, after so many positions have leaked; None if it is."""
        is_too_few = leaked < (self.certificate.leaked or 0)
        return next(iter(contradictions), NoPromise.PARTIAL_LEAK if is_too_few else None)
