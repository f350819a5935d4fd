"""The scores of a trace: from a codebook and a leak to the facts for its rule, and its tests."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from tardos_opt.certify.budget import BiasCount, Budget
from tardos_opt.certify.clips import tried_tilts
from tardos_opt.certify.verdict import LeakFacts, NoPromise, RecipeFacts, Rule, rule_for
from tardos_opt.families import family_of
from tardos_opt.families.proofs import certificate_of
from tardos_opt.progress import track
from tardos_opt.recipe import Recipe
from tardos_opt.scheme import Discrete
from tardos_opt.support.arrays import Array
from tardos_opt.tracing.codebook import Codebook, Keyed
from tardos_opt.tracing.damage import contradiction_in
from tardos_opt.tracing.leak import Leak, View
from tardos_opt.tracing.placing import Placed
from tardos_opt.tracing.scoring import Scoring
from tardos_opt.tracing.second_tests import second_test_of
from tardos_opt.tracing.tracer import Tests


def _facts(placed: Placed, leak: Leak, contradiction: NoPromise | None = None) -> LeakFacts:
    """Of the placed leak, as it is scored."""
    return LeakFacts(
        m=len(leak.covered),
        covered=int(leak.covered.sum()),
        readable=int(leak.readable.sum()),
        conflicting=leak.conflicting,
        contradiction=contradiction,
        starts=placed.choices,
        has_second_start=placed.second is not None,
    )


def as_scored(leak: Leak, recipe: Recipe) -> Leak:
    """The leak, without its unreadable positions where those are as good as missing.

    That is so if the recipe gives both the score 0, and enough positions are left. No score
    changes, and eps2 holds whether they were lost or erased.
    """
    if (
        recipe.leaked_count
        and recipe.scheme.ignores_unreadable
        and leak.readable.sum() >= recipe.leaked_count
    ):
        return replace(leak, covered=leak.readable)
    return leak


class RecipeScores:
    """One leak, as a keyed code's recipe scores it."""

    def __init__(self, codebook: Keyed, leak: Leak) -> None:
        self._codebook = codebook
        self._recipe = codebook.recipe
        self._leak = as_scored(leak, codebook.recipe)

    @cached_property
    def own_view(self) -> View:
        """What the recipe scores: unreadable positions too, but under `leaked`, no missing ones."""
        scored = self._leak.covered if self._recipe.leaked_count else np.ones(self._recipe.m, bool)
        return View(self._leak, self._codebook.chances, np.flatnonzero(scored))

    @cached_property
    def own(self) -> Scoring:
        """The recipe's score, whatever the detector's confidence."""
        view = self.own_view
        g0, g1 = self._codebook.draw.scores(self._leak.word)
        return Scoring(view.p, g0[view.positions], g1[view.positions])

    def _fixed_scoring(self, view: View) -> Scoring:
        """The recipe's table at the readable positions, times the confidence.

        The symmetric score serves where there is no table, or no one symbol to look up in it.
        """
        scheme = self._recipe.scheme
        may_be_certified = isinstance(scheme.bias, Discrete) and not self._leak.is_weighted
        tilts = tried_tilts(scheme) if may_be_certified else []
        if scheme.has_formula or self._leak.tied.any():
            return view.symmetric_scoring(tilts)
        g0, g1 = self._codebook.draw.scores(self._leak.symbols)
        weight = np.abs(view.signed)
        if np.isin(weight, (0, 1)).all():  # whole scores then stay exact
            weight = weight.astype(np.int64)
        return Scoring(view.p, weight * g0[view.positions], weight * g1[view.positions], tilts)

    def _drawn_biases(self) -> Iterator[BiasCount]:
        yield from track(self._codebook.draw.bias_counts(), "sharing the budget")

    def rule(self, budget: Budget, placed: Placed, learns: bool) -> Rule:
        """What the trusted core makes of this code and leak."""
        recipe = self._recipe
        facts = RecipeFacts(
            requirement=recipe.requirement,
            certificate=certificate_of(recipe),
            is_joint=recipe.scheme.T is not None,
            biases=self._drawn_biases(),
            tail=lambda score: self.own.p_value(score),
        )
        leak = self._leak
        contradiction = contradiction_in(leak, self._codebook.chances, recipe)
        return rule_for(budget, _facts(placed, leak, contradiction), facts, learns)

    def log_ratios(self, T: float) -> Array:
        """Each user's statistic in the recipe's second test, at least wherever it is above ln T."""
        test = second_test_of(self._codebook)
        assert test is not None
        return test.log_ratios(self._leak, T)

    def tests(self, rule: Rule) -> Tests:
        """The scores that a rule needs. Without a threshold, only what leaked is derived."""
        codebook = self._codebook
        log_ratios = None if rule.T is None else self.log_ratios(rule.T)
        if rule.Z is None:
            view = View(self._leak, codebook.chances, np.flatnonzero(self._leak.covered))
            return Tests(rule, view, self._fixed_scoring(view), None, log_ratios)
        return Tests(rule, self.own_view, self._fixed_scoring(self.own_view), self.own, log_ratios)


def tests_for(rule: Rule, codebook: Codebook, leak: Leak) -> Tests:
    """The scores that a rule needs. Without a recipe, the fixed score is the symmetric one."""
    if isinstance(codebook, Keyed):
        return RecipeScores(codebook, leak).tests(rule)
    uncertain = codebook.chances.max(axis=1) < 1
    view = View(leak, codebook.chances, np.flatnonzero(leak.covered & uncertain))
    return Tests(rule, view, view.symmetric_scoring())


def choose_tests(codebook: Codebook, placed: Placed, budget: Budget, decoder: str) -> Tests:
    """The tests that trace a leak within a budget.

    Args:
        codebook: Whom to trace.
        placed: What was read, and where it belongs.
        budget: The false-positive rates.
        decoder: One of `tracer.DECODERS`.

    Raises:
        InputError: There are too many users for a joint test.
    """
    learns = decoder == "learned"
    if isinstance(codebook, Keyed):
        family_of(codebook.recipe.scheme).require_traceable(budget.users, codebook.recipe.m)
        scores = RecipeScores(codebook, placed.leak)
        return scores.tests(scores.rule(budget, placed, learns))
    rule = rule_for(budget, _facts(placed, placed.leak), None, learns)
    return tests_for(rule, codebook, placed.leak)
