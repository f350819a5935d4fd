"""The one tracer. It computes the suspects' statistics, and `certify.verdict.Rule` decides."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tardos_opt.certify.balls import SMALLEST
from tardos_opt.certify.shortlist import Shortlist
from tardos_opt.certify.verdict import Rule, Statistics, adjust_p_value
from tardos_opt.progress import track
from tardos_opt.support.arrays import Array
from tardos_opt.tracing.codebook import Codebook
from tardos_opt.tracing.decoder import Decoder, first_scoring, shortlist_size
from tardos_opt.tracing.leak import View
from tardos_opt.tracing.learning.coalitions import Learned
from tardos_opt.tracing.learning.model import LeakModel
from tardos_opt.tracing.ranking import Ranking, Watch, rank
from tardos_opt.tracing.scoring import Scoring
from tardos_opt.tracing.suspects import Histogram, Suspect

RUNNERS_UP = 5
DECODERS = ("learned", "fixed")
_OWN_CURVES = 12  # further accused share these, so that time does not grow with their number


@dataclass(frozen=True)
class Tests:
    """A rule, with the scores that it is applied to.

    Attributes:
        rule: What accuses.
        view: The leak.
        fixed: The score that is reported.
        by_recipe: The recipe's own score, if the rule has a threshold.
        log_ratios: Each user's statistic in the joint test, if the rule has that.
    """

    rule: Rule
    view: View
    fixed: Scoring
    by_recipe: Scoring | None = None
    log_ratios: Array | None = None

    @property
    def Z(self) -> float:
        """About the rule's threshold, for sifting and showing."""
        return math.inf if self.rule.Z is None else float(self.rule.Z)

    @property
    def fixed_has_threshold(self) -> bool:
        """Whether Z applies to the very score that is reported."""
        return self.by_recipe is not None and self.by_recipe.same_as(self.fixed)


class Scored(NamedTuple):
    """A user's place in the codebook, their fixed score, and their statistics by the recipe."""

    place: int
    score: float
    statistics: Statistics


@dataclass(frozen=True)
class Accusations:
    """What the tests found.

    Attributes:
        suspects: The accused and the next few, strongest first.
        threshold: About the least fixed score that accuses, or None if none does.
        convicts_a_copy: False if no codeword at all could be accused by its score.
        lowest: The lowest fixed score.
        histogram: All fixed scores.
        learned: What the learned decoder made of the leak as a whole, if it ran.
    """

    suspects: tuple[Suspect, ...]
    threshold: float | None
    convicts_a_copy: bool
    lowest: float
    histogram: Histogram
    learned: Learned | None


class _FixedPValues:
    """p-values under the fixed score.

    Attributes:
        threshold: About the score from which on they are significant.
    """

    def __init__(self, tests: Tests) -> None:
        self._scoring = tests.fixed
        self._rule = tests.rule
        self._curves = []
        self.threshold = math.inf
        if self._rule.level and not self._scoring.blank:
            needed = max(self._rule.level * float(self._rule.fixed_weight), SMALLEST)
            curve = self._scoring.curve_for(needed)
            self._curves.append(curve)
            found = self._scoring.threshold(curve, needed)
            self.threshold = min(found, self._scoring.sure_threshold(needed))

    def of(self, score: float) -> float:
        """Before any adjustment."""
        if len(self._curves) > _OWN_CURVES:
            p_value = self._scoring.p_value(score, self._curves)
            if adjust_p_value(p_value, self._rule.fixed_weight) <= self._rule.level:
                return p_value
        self._curves.append(self._scoring.curve_at(score))
        return self._scoring.p_value(score, self._curves)


def _scan(
    codebook: Codebook, tests: Tests, watches: Sequence[Watch], jobs: int = 1
) -> tuple[Ranking, Histogram]:
    """One pass over all users. The first watch is of the fixed score; the recipe's is added."""
    first, *others = watches
    if tests.fixed_has_threshold:
        first = first._replace(bar=min(first.bar, tests.Z))
    elif tests.by_recipe:
        others.append(Watch(tests.by_recipe, tests.Z))
    return rank(codebook, tests.view, [first, *others], jobs)


def _jointly_suspected(tests: Tests) -> list[int]:
    if tests.log_ratios is None or tests.rule.T is None:
        return []
    return list(map(int, np.flatnonzero(tests.log_ratios >= math.log(tests.rule.T))))


def _score_users(codebook: Codebook, tests: Tests, places: Iterable[int]) -> list[Scored]:
    """These users and any whom the joint test may accuse, highest fixed score first."""
    read = tests.view.reader(codebook)
    users = []
    for place in {*places, *_jointly_suspected(tests)}:
        (row,) = read([place])
        statistics = Statistics(
            recipe_score=tests.by_recipe.score(row) if tests.by_recipe else None,
            log_ratio=-math.inf if tests.log_ratios is None else float(tests.log_ratios[place]),
        )
        users.append(Scored(place, tests.fixed.score(row), statistics))
    return sorted(users, key=lambda user: (-user.score, user.place))


def accused_by_recipe(codebook: Codebook, tests: Tests) -> list[Scored]:
    """Those whom the recipe's own tests accuse, highest score first. No p-value is computed."""
    ranking, _ = _scan(codebook, tests, [Watch(tests.fixed)])
    scored = _score_users(codebook, tests, ranking.reached)
    return [user for user in scored if tests.rule.recipe_grounds(user.statistics)]


def _judge_users(
    codebook: Codebook,
    rule: Rule,
    scored: list[Scored],
    p_values: _FixedPValues,
    examined: dict[int, Statistics],
) -> Iterator[Suspect]:
    """Each user with the rule's decision, but for those who trail several who were spared."""
    spared = 0
    for user in track(scored, "weighing suspects"):
        may_be_accused = user.place in examined or rule.recipe_grounds(user.statistics)
        if spared >= RUNNERS_UP and not may_be_accused:
            continue
        statistics = replace(
            examined.get(user.place, Statistics()),
            fixed_p_value=p_values.of(user.score),
            recipe_score=user.statistics.recipe_score,
            log_ratio=user.statistics.log_ratio,
        )
        decision = rule.decide(statistics)
        if not decision.grounds:
            spared += 1
        yield Suspect(
            user=codebook.users[user.place],
            score=user.score,
            evidence=decision.p_value,
            accused=bool(decision.grounds),
            grounds=decision.grounds,
            fixed_evidence=decision.fixed_p_value,
            joint_evidence=decision.joint_p_value,
            recipe_score=user.statistics.recipe_score,
        )


def strongest(suspects: Iterable[Suspect]) -> tuple[Suspect, ...]:
    """The accused and the next few, each by their p-value."""
    in_order = sorted(suspects, key=lambda suspect: suspect.evidence)
    accused = [suspect for suspect in in_order if suspect.accused]
    spared = [suspect for suspect in in_order if not suspect.accused]
    return (*accused, *spared[:RUNNERS_UP])


def _highest_is_significant(tests: Tests, scores_alike: bool) -> bool:
    """Whether the highest fixed score there is would be accused by its p-value."""
    p_value = tests.fixed.p_value(tests.fixed.spread.highest - tests.fixed.rounding)
    return bool(tests.rule.decide(Statistics(p_value, scores_alike=scores_alike)).grounds)


def _shown_threshold(tests: Tests, about: float, suspects: Iterable[Suspect]) -> float | None:
    """About the least fixed score that accuses by itself, if one does."""
    accusing = [about, *(suspect.score for suspect in suspects if "evidence" in suspect.grounds)]
    if tests.fixed_has_threshold:
        accusing.append(tests.Z)
    highest = tests.fixed.spread.highest
    if min(accusing) <= highest + tests.fixed.rounding:
        return min(accusing)
    return highest if _highest_is_significant(tests, scores_alike=False) else None


def _convicts_a_copy(tests: Tests, threshold: float | None) -> bool:
    if threshold is not None:
        return True
    if tests.by_recipe is not None and tests.by_recipe.spread.highest > tests.Z:
        return True
    return tests.rule.learns and _highest_is_significant(tests, scores_alike=True)


def accuse(codebook: Codebook, tests: Tests, jobs: int = 1) -> Accusations:
    """Apply the tests to every user, in up to `jobs` processes."""
    rule = tests.rule
    view = tests.view
    p_values = _FixedPValues(tests)
    size = shortlist_size(view)

    # A user's own curve may do better than the one at the level, so the bar is set lower.
    bar = p_values.threshold - tests.fixed.spread.deviation
    watches = [Watch(tests.fixed, bar, leaders=size + 1)]
    model = None
    if rule.learns and not tests.fixed.blank:
        model = LeakModel(view.p, view.signed, view.q)
        watches.append(Watch(first_scoring(view, model), leaders=size + 1))
    ranking, histogram = _scan(codebook, tests, watches, jobs)
    closest = ranking.leading(0)[: len(ranking.reached) + 2 * RUNNERS_UP]

    decoder = None
    examined: dict[int, Statistics] = {}
    if model:
        shortlist = Shortlist([ranking.leading(0), ranking.leading(1)], size, len(codebook.users))
        decoder = Decoder(codebook, view, model, shortlist)
        contenders = {closest[0], *ranking.reached}
        near = [place for place in closest if place in contenders]
        chosen = decoder.worth_examining(near, rule.level * float(rule.start_weight), jobs)
        for place in track(chosen, "examining suspects"):
            examined[place] = decoder.examine(place, tests.fixed)

    scored = _score_users(codebook, tests, [*ranking.reached, *closest, *examined])
    suspects = strongest(_judge_users(codebook, rule, scored, p_values, examined))
    threshold = _shown_threshold(tests, p_values.threshold, suspects)
    return Accusations(
        suspects=suspects,
        threshold=threshold,
        convicts_a_copy=_convicts_a_copy(tests, threshold),
        lowest=ranking.lowest,
        histogram=histogram,
        learned=decoder.overall if decoder else None,
    )
