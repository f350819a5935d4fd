"""From a leak's scoring to suspects, on one budget for false accusations."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np

from tardos_opt.arrays import Array, Bits
from tardos_opt.certify import Certificate
from tardos_opt.certify.bounds import edges
from tardos_opt.certify.evidence import evidence_level
from tardos_opt.codes.scores import strict_threshold
from tardos_opt.files.leak import Leak
from tardos_opt.progress import track
from tardos_opt.rounding import round_up
from tardos_opt.scheme import UNREADABLE, ScoreTable
from tardos_opt.tracing.code import Code
from tardos_opt.tracing.evidence import Scoring, symmetric_scoring
from tardos_opt.tracing.ranking import RUNNERS_UP, Ranking, rank
from tardos_opt.tracing.suspects import Ground, Suspect, User

_OWN_CURVES = 12  # further accused share these, so that time does not grow with their number


@dataclass(frozen=True)
class Tests:
    """A user is accused at evidence of at most `level`, or above `Z` under `by_recipe`."""

    scoring: Scoring
    level: float
    by_recipe: Scoring | None = None
    Z: float = math.inf


def word_of(leak: Leak) -> np.ndarray:
    """A binary leak as a recipe reads it: 0, 1 or UNREADABLE, whatever the confidence."""
    return np.where(leak.confidence > 0, leak.symbols, UNREADABLE)


def own_scoring(chances: Array, leak: Leak) -> Scoring:
    """For a code without a recipe; its "bit" says whether a user's symbol is the leak's."""
    return symmetric_scoring(chances[np.arange(len(chances)), leak.symbols], leak.confidence)


def keyed_scoring(code: Code, leak: Leak) -> Scoring:
    """A table's rows for 0 and 1, or else the symmetric score, times the confidence."""
    p = code.biases
    if not isinstance(code.recipe.score, ScoreTable):
        signed = np.where(leak.symbols == 1, leak.confidence, -leak.confidence)
        odds = np.sqrt(p / np.maximum(1 - p, 2.0**-64))
        return Scoring(p, -signed * odds, signed / odds)
    hard = np.isin(leak.confidence, (0, 1)).all()
    weight = leak.confidence.astype(np.int64) if hard else leak.confidence
    g0, g1 = code.scores(leak.symbols)
    return Scoring(p, weight * g0, weight * g1)


def with_recipe_test(code: Code, leak: Leak, certificate: Certificate, eps1: float) -> Tests:
    """The recipe's threshold, and the evidence test with what that leaves of eps1."""
    by_recipe = Scoring(code.biases, *code.scores(word_of(leak)))
    accusing = edges(certificate.scheme, certificate.Z)[1]
    b = by_recipe.evidence(accusing, [by_recipe.curve_at(accusing)])
    level = evidence_level(eps1, certificate, track(code.bias_counts(), "sharing the budget"), b)
    return Tests(
        keyed_scoring(code, leak),
        level,
        by_recipe,
        strict_threshold(code.recipe.score, code.recipe.Z),
    )


@dataclass(frozen=True)
class Judgement:
    """`threshold` is about the least score that accuses, or None if none does."""

    suspects: tuple[Suspect, ...]
    threshold: float | None
    ranking: Ranking


def judge(
    users: Sequence[User],
    bits: Callable[[slice], Bits],
    tests: Tests,
    jointly_accused: Collection[int] = (),
) -> Judgement:
    """Apply the tests to every user. `bits` gives the codewords of a slice of them."""
    scoring, by_recipe = tests.scoring, tests.by_recipe
    curves, threshold, bar = [], math.inf, math.inf
    if tests.level and not scoring.blank:
        curves.append(scoring.curve_for(tests.level))
        threshold = scoring.threshold(curves[0], tests.level)
        bar = threshold - scoring.spread[1]  # a user's own evidence may do better than this curve
    watched = [(scoring, bar)]
    if by_recipe and by_recipe.base == scoring.base and (by_recipe.gain == scoring.gain).all():
        watched, threshold = [(scoring, min(bar, tests.Z))], min(threshold, tests.Z)
    elif by_recipe:
        watched.append((by_recipe, tests.Z))
    ranking = rank(len(users), bits, watched)

    standings = []
    for index in {*ranking.kept, *jointly_accused}:
        (row,) = bits(slice(index, index + 1))
        above = by_recipe is not None and by_recipe.score(row) > tests.Z
        standings.append((scoring.score(row), index, above))
    standings.sort(key=lambda standing: (-standing[0], standing[1]))

    accused: list[Suspect] = []
    others: list[Suspect] = []
    for score, index, above in track(standings, "weighing suspects"):
        joint = index in jointly_accused
        if len(others) >= RUNNERS_UP and not (above or joint):
            continue
        evidence = scoring.evidence(score, curves) if len(accused) >= _OWN_CURVES else 1.0
        if evidence > tests.level:
            curves.append(scoring.curve_at(score))
            evidence = scoring.evidence(score, curves)
        held: dict[Ground, bool] = {
            "evidence": evidence <= tests.level,
            "threshold": above,
            "joint": joint,
        }
        grounds = tuple(name for name, holds in held.items() if holds)
        shown = min(round_up(evidence, 3), tests.level if held["evidence"] else 1.0)
        suspect = Suspect(users[index], score, shown, bool(grounds), grounds)
        (accused if grounds else others).append(suspect)
    threshold = min([threshold, *(s.score for s in accused if "evidence" in s.grounds)])
    top = scoring.spread[2]
    if (
        threshold > top
        and scoring.evidence(top - scoring.rounding, [scoring.curve_at(top)]) <= tests.level
    ):
        threshold = top
    reachable = threshold <= top + scoring.rounding
    return Judgement((*accused, *others), threshold if reachable else None, ranking)
