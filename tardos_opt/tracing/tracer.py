"""The one tracer: from a leak's tests to suspects."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tardos_opt.certify.evidence import Curve
from tardos_opt.progress import track
from tardos_opt.recipe import Recipe
from tardos_opt.rounding import round_up
from tardos_opt.tracing.codebook import Codebook, View
from tardos_opt.tracing.evidence import Scoring
from tardos_opt.tracing.ranking import Ranking, Watch, rank
from tardos_opt.tracing.suspects import Ground, Histogram, Suspect

RUNNERS_UP = 5
_OWN_CURVES = 12  # further accused share these, so that time does not grow with their number


@dataclass(frozen=True)
class Tests:
    """All that can accuse a user.

    Attributes:
        view: The leak.
        fixed: The score that is reported, and whose evidence is weighed.
        level: The evidence that accuses; 0 if none does.
        by_recipe: The recipe's own score, which accuses above `Z`.
        in_sets: The indices of those whom a test of sets accuses.
    """

    view: View
    fixed: Scoring
    level: float = 0.0
    by_recipe: Scoring | None = None
    Z: float = math.inf
    in_sets: frozenset[int] = frozenset()

    @property
    def share_a_score(self) -> bool:
        """Whether Z applies to the very score that is reported."""
        own, fixed = self.by_recipe, self.fixed
        return own is not None and own.base == fixed.base and np.array_equal(own.gain, fixed.gain)


@dataclass(frozen=True)
class Terms:
    """On what terms a leak is traced.

    Attributes:
        tests: What accuses.
        recipe: The recipe, proven, if its promise on misses is kept.
        in_sets: Whether sets of users were tested.
        warnings: What the user should know of these terms.
    """

    tests: Tests
    recipe: Recipe | None = None
    in_sets: bool = False
    warnings: tuple[str, ...] = ()


class Standing(NamedTuple):
    """A user's exact score, and those of the recipe's own tests that accuse them."""

    index: int  # type: ignore[assignment]
    score: float
    grounds: tuple[Ground, ...]


@dataclass(frozen=True)
class Accusations:
    """What the tests found.

    Attributes:
        suspects: The accused and the next few, strongest first.
        threshold: About the least fixed score that accuses, or None if none does.
        convicts_a_copy: False if no codeword at all could be accused by its score.
        lowest: The lowest fixed score.
        histogram: All fixed scores.
    """

    suspects: tuple[Suspect, ...]
    threshold: float | None
    convicts_a_copy: bool
    lowest: float
    histogram: Histogram


def _scan(book: Codebook, tests: Tests, watches: Sequence[Watch]) -> tuple[Ranking, Histogram]:
    """The first watch is of the fixed score. The recipe's threshold is added."""
    first, *others = watches
    if tests.share_a_score:
        first = first._replace(bar=min(first.bar, tests.Z))
    elif tests.by_recipe:
        others.append(Watch(tests.by_recipe, tests.Z))
    return rank(book, tests.view, [first, *others])


def _standings(book: Codebook, tests: Tests, indices: Iterable[int]) -> list[Standing]:
    """These users and those accused in sets, highest score first."""
    read, found = tests.view.reader(book), []
    for index in {*indices, *tests.in_sets}:
        (row,) = read([index])
        held: dict[Ground, bool] = {
            "threshold": tests.by_recipe is not None and tests.by_recipe.score(row) > tests.Z,
            "joint": index in tests.in_sets,
        }
        found.append(Standing(index, tests.fixed.score(row), tuple(filter(held.get, held))))
    return sorted(found, key=lambda standing: (-standing.score, standing.index))


def accused_by_recipe(book: Codebook, tests: Tests) -> list[Standing]:
    """Those whom the recipe's own tests accuse, highest score first. No evidence is weighed."""
    ranking, _ = _scan(book, tests, [Watch(tests.fixed)])
    return [standing for standing in _standings(book, tests, ranking.reached) if standing.grounds]


def accuse(book: Codebook, tests: Tests) -> Accusations:
    """Apply the tests to every user."""
    fixed, level = tests.fixed, tests.level
    curves: list[Curve] = [fixed.curve_for(level)] if level and not fixed.blank else []
    threshold = fixed.threshold(curves[0], level) if curves else math.inf
    _, deviation, top = fixed.spread
    # A user's own curve may do better than the one at the level.
    ranking, histogram = _scan(book, tests, [Watch(fixed, threshold - deviation, 100)])

    accused: list[Suspect] = []
    others: list[Suspect] = []
    standings = _standings(book, tests, [*ranking.reached, *ranking.leading(0)])
    for index, score, grounds in track(standings, "weighing suspects"):
        if len(others) >= RUNNERS_UP and not grounds:
            continue
        evidence = fixed.evidence(score, curves) if len(accused) >= _OWN_CURVES else 1.0
        if evidence > level:
            curves.append(fixed.curve_at(score))
            evidence = fixed.evidence(score, curves)
        shown = min(round_up(evidence, 3), level if evidence <= level else 1.0)
        if evidence <= level:
            grounds, threshold = ("evidence", *grounds), min(threshold, score)
        suspect = Suspect(book.users[index], score, shown, bool(grounds), grounds)
        (accused if grounds else others).append(suspect)

    if tests.share_a_score:
        threshold = min(threshold, tests.Z)
    if threshold > top and fixed.evidence(top - fixed.rounding) <= level:
        threshold = top
    reachable = threshold <= top + fixed.rounding
    above_Z = tests.by_recipe is not None and tests.by_recipe.spread[2] > tests.Z
    return Accusations(
        (*accused, *others),
        threshold if reachable else None,
        reachable or above_Z,
        ranking.lowest,
        histogram,
    )
