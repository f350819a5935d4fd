"""A pair test in a simulation. Of all the innocents, only the best few are drawn."""

import numpy as np

from tardos_opt.certify.joint import log_ratio_bar
from tardos_opt.recipe import Recipe
from tardos_opt.scheme import UNREADABLE, PairTest
from tardos_opt.search.chernoff.bound import log_sum_exp
from tardos_opt.search.pairs.bound import fair_law
from tardos_opt.simulation.binary import BinaryCodes
from tardos_opt.simulation.joint import JointSimulator
from tardos_opt.simulation.simulator import Codes
from tardos_opt.support.arrays import Array, Bits, Indices
from tardos_opt.tracing.partners import Partners, best_matching

_TILTS = np.geomspace(0.02, 8, 40)


def _best_innocents(word: Indices, innocents: int, count: int, rng: np.random.Generator) -> Bits:
    """The codewords of the `count` who match best, from the numbers with each count of errors."""
    readable = np.flatnonzero(word != UNREADABLE)
    with_mismatches = rng.multinomial(innocents, fair_law(len(readable))).cumsum()
    mismatches = np.searchsorted(with_mismatches, np.arange(min(count, innocents)), side="right")
    rows = rng.random((len(mismatches), len(word))) < 0.5
    wrong = rng.permuted(np.arange(len(readable)) < mismatches[:, None], axis=1)
    rows[:, readable] = (word[readable] == 1) ^ wrong
    return rows


def _frame_innocent(
    test: PairTest, partners: Partners, rng: np.random.Generator
) -> tuple[Bits, float]:
    """An innocent whose bits are tilted towards completing one partner, and their log weight."""
    gains = partners.gains[: len(test.weights)]
    needed = (partners.least_counts(test.T) - partners.bases)[: len(gains), None]
    heavy = (np.abs(gains) > 1).sum(axis=1, keepdims=True)
    by_kind = ((gains.shape[1] - heavy, 1), (heavy, test.h))
    rise = sum(count * gain * np.tanh(_TILTS * gain / 2) / 2 for count, gain in by_kind)
    means = gains.sum(axis=1, keepdims=True) / 2 + rise
    logits = _TILTS[np.abs(means - needed).argmin(axis=1), None] * gains
    shares = np.array(test.weights[: len(gains)]) / sum(test.weights[: len(gains)])
    row = rng.logistic(size=gains.shape[1]) < logits[rng.choice(len(shares), p=shares)]
    log_chances = -np.logaddexp(0, np.where(row, -logits, logits)).sum(axis=1)
    return row, float(-len(row) * np.log(2) - log_sum_exp(np.log(shares) + log_chances))


class PairSimulator(JointSimulator):
    """The coalition hides among all of the recipe's users."""

    erases = False  # an erasure would point the test to both colluders

    @classmethod
    def extra_work(cls, recipe: Recipe) -> float:
        return 4e5

    def test_sets(
        self, codes: Codes, words: Indices, accused: Bits, rng: np.random.Generator
    ) -> tuple[Bits, Array]:
        test = self.recipe.pairs
        assert test is not None
        assert isinstance(codes, BinaryCodes)
        scored = codes.scored(words)
        bar = log_ratio_bar(test.T)
        count = len(test.weights) + 1
        innocents = max((self.recipe.users or 0) - self.c, 0)
        either = accused.copy()
        log_weights = np.full(len(words), -np.inf)
        for i, word in enumerate(words):
            # The coalition comes last, and so loses every tie. One more innocent is tested.
            rows = np.concatenate(
                [_best_innocents(word, innocents, count, rng), codes.coalition[i]]
            )
            leaders = best_matching(rows.view(np.uint8).__getitem__, len(rows), word, count)
            partners = Partners(test, word, rows[leaders])
            places = {user: place for place, user in enumerate(leaders)}
            users = [-1, *range(len(rows) - self.c, len(rows))]
            for j in np.flatnonzero(~accused[i]):
                either[i, j] = partners.log_ratio(codes.bits[i, j], places.get(users[j])) > bar
            row, log_weight = _frame_innocent(test, partners, rng)
            by_threshold = scored.base[i] + scored.gain[i] @ row > self.Z  # that estimate has it
            if partners.log_ratio(row) > bar and not by_threshold:
                log_weights[i] = log_weight
        return either, log_weights
