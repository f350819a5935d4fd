"""The rule that decides a trace: which tests run, who is accused, and whether eps2 holds.

It is pure. The tracer brings facts about the leak, and each suspect's statistics; every
significance level and Bonferroni weight is applied here. docs/proofs.md, "The verdict", has the
proof.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from fractions import Fraction
from typing import Literal

from tardos_opt.certify.balls import SMALLEST
from tardos_opt.certify.bounds import Certificate, edges
from tardos_opt.certify.budget import BiasCount, Budget, keys_are_alike, significance_level
from tardos_opt.certify.joint import TOLERANCE, log_ratio_bar
from tardos_opt.requirement import Requirement
from tardos_opt.scheme import Discrete
from tardos_opt.support.rounding import exact, round_down, round_up

FIXED_WEIGHT = Fraction(3, 10)
"""The fixed score's Bonferroni weight, beside a learned score, which has the rest."""

EVEN_WEIGHT = Fraction(1, 10)
"""The Bonferroni weight that is spread evenly over the starts that a clip may have."""

START_SHARE = Fraction(1, 2)
"""The Bonferroni weight of the given start, and of a second one that the biases point to."""

NEARLY_ENOUGH = Fraction(4, 5)
"""On less than this share of the positions that a recipe needs, the p-values come first."""

KEPT_FOR_P_VALUES = Fraction(15, 16)
"""What the threshold must then leave of the significance level, or it is not run."""

Ground = Literal["evidence", "learned", "threshold", "joint"]
"""A test that can accuse: the fixed score's p-value, the learned score's, or the recipe's own."""


class NoPromise(Enum):
    """Why the false-negative bound eps2 is not claimed of a trace."""

    NO_RECIPE = auto()
    UNPROVEN_RECIPE = auto()
    BEYOND_RECIPE = auto()
    SEARCHED_START = auto()
    NOTHING_READABLE = auto()
    PARTIAL_LEAK = auto()
    CONFLICTING_READINGS = auto()
    TOO_DAMAGED = auto()
    MARK_REMOVED = auto()
    SECOND_START = auto()
    JOINED_CODES = auto()
    ONE_OF_A_SERIES = auto()


_WITHOUT_RECIPE = (
    NoPromise.NO_RECIPE,
    NoPromise.UNPROVEN_RECIPE,
    NoPromise.BEYOND_RECIPE,
    NoPromise.SEARCHED_START,
)


@dataclass(frozen=True)
class StartChoice:
    """The starts that one clip may have, and the index of the one that was `chosen`.

    The `prior` may rest on the leak and the biases, but on no codeword. The choice may rest on
    anything.
    """

    prior: Sequence[int]
    chosen: int

    @property
    def weight(self) -> Fraction:
        """The chosen start's Bonferroni weight. Those of all the starts sum to 1."""
        if min(self.prior) < 0:
            raise ValueError("the proof needs a prior that is not negative")
        even_part = EVEN_WEIGHT / len(self.prior)
        prior_part = (1 - EVEN_WEIGHT) * Fraction(self.prior[self.chosen], sum(self.prior))
        return even_part + prior_part


def _joint_weight(starts: Iterable[StartChoice]) -> Fraction:
    return math.prod((start.weight for start in starts), start=Fraction(1))


@dataclass(frozen=True)
class LeakFacts:
    """What the rule must know of a leak.

    Attributes:
        m: The code's length.
        covered: How many positions leaked. One that a table leaves out did not.
        readable: How many of those could be read.
        conflicting: Whether some position was read more than once, and not alike.
        contradiction: How it plainly contradicts the threat model, if it does.
        starts: One for each clip.
        has_second_start: Whether the clips are also tested in a second place. That is decided
            without any codeword.
    """

    m: int
    covered: int
    readable: int
    conflicting: bool = False
    contradiction: NoPromise | None = None
    starts: Sequence[StartChoice] = ()
    has_second_start: bool = False

    @property
    def start_weight(self) -> Fraction:
        """The Bonferroni weight of this placing of the clips, among all that were possible."""
        return _joint_weight(self.starts) * (START_SHARE if self.has_second_start else 1)

    @property
    def searched(self) -> bool:
        """Whether any clip's start was chosen among several."""
        return any(len(start.prior) > 1 for start in self.starts)


@dataclass(frozen=True)
class RecipeFacts:
    """What the rule must know of a keyed code.

    Attributes:
        requirement: What its recipe claims.
        certificate: What is proven of that recipe; None past the certifier's limit.
        is_joint: Whether the recipe has a joint test, on sets or on pairs.
        biases: Those that the key drew.
        tail: Bounds the chance that an innocent's recipe score on this leak reaches a value.
            Under a recipe with `leaked`, only the positions that leaked are scored.
    """

    requirement: Requirement
    certificate: Certificate | None
    is_joint: bool
    biases: Iterable[BiasCount]
    tail: Callable[[Fraction], float]


@dataclass(frozen=True)
class Statistics:
    """One suspect's result in each test. The defaults stand for a test that was not run on them.

    Attributes:
        fixed_p_value: Under the fixed score.
        learned_p_value: Under a score that was learned without their codeword.
        scores_alike: Whether that score was as good as the fixed one, and so not used. This too
            is decided without their codeword.
        recipe_score: Their score under the recipe.
        log_ratio: Their statistic in the joint test.
    """

    fixed_p_value: float = 1.0
    learned_p_value: float = 1.0
    scores_alike: bool = False
    recipe_score: float | None = None
    log_ratio: float = -math.inf


@dataclass(frozen=True)
class Decision:
    """The tests that accuse a suspect, if any, and their p-values as they may be shown.

    `p_value` is adjusted for both scores and all starts, and `fixed_p_value` for the starts.
    `joint_p_value` is that of the recipe's second test, if that test accuses.
    """

    grounds: tuple[Ground, ...]
    p_value: float
    fixed_p_value: float
    joint_p_value: float | None = None


def adjust_p_value(p_value: float, weight: Fraction) -> float:
    """Bonferroni's adjustment: the p-value over its weight, rounded up."""
    if not 0 < weight <= 1:
        raise ValueError(f"a weight lies between 0 and 1, not {weight}")
    if weight == 1:
        return p_value
    return min(1.0, round_up(exact(p_value) / weight, 15))


@dataclass(frozen=True)
class Rule:
    """The tests of one trace. `rule_for` chooses them.

    Attributes:
        level: The significance level for an adjusted p-value; 0 if none accuses.
        start_weight: The Bonferroni weight of the clips' starts.
        wants_learning: Whether learned scores were asked for.
        Z: The recipe's threshold, if it is applied.
        T: The joint test's ratio, if that is applied.
        threshold_error: A bound on the chance that Z accuses a given innocent of this leak.
        no_promise: Why eps2 is not claimed; None if it is.
        bounded_positions: For how many positions the bounds of `clips.py` are claimed; 0 if
            none is.
    """

    level: float
    start_weight: Fraction = Fraction(1)
    wants_learning: bool = False
    Z: Fraction | None = None
    T: float | None = None
    threshold_error: float = 0.0
    no_promise: NoPromise | None = NoPromise.NO_RECIPE
    bounded_positions: int = 0

    @property
    def learns(self) -> bool:
        """Whether learned scores are tested beside the fixed one."""
        return self.wants_learning and self.level > 0

    @property
    def is_within_recipe(self) -> bool:
        """Whether the recipe is proven, and was made for a trace like this."""
        return self.no_promise not in _WITHOUT_RECIPE

    @property
    def fixed_weight(self) -> Fraction:
        """The least Bonferroni weight that anyone's fixed score has."""
        return self.start_weight * FIXED_WEIGHT if self.learns else self.start_weight

    @property
    def joint_level(self) -> float | None:
        """1 / T, rounded up: the second test accuses no p-value above it."""
        return None if self.T is None else round_up(1 / exact(self.T), 4)

    def for_second_start(self, starts: Sequence[StartChoice]) -> "Rule":
        """The tests in the second place: p-values alone, with the other share of the same level."""
        if self.start_weight > 1 - START_SHARE:
            raise ValueError("the proof needs a weight that was kept for the second start")
        weight = _joint_weight(starts) * START_SHARE
        return Rule(self.level, weight, self.wants_learning, no_promise=NoPromise.SECOND_START)

    def _joint_p_value(self, statistics: Statistics) -> float | None:
        """An innocent's true log ratio reaches x with chance at most e^-x."""
        if self.joint_level is None or "joint" not in self.recipe_grounds(statistics):
            return None
        p_value = max(math.exp(TOLERANCE - statistics.log_ratio), SMALLEST)
        return min(round_up(p_value, 3), self.joint_level)

    def _adjusted_p_values(self, statistics: Statistics) -> dict[Ground, float]:
        # Whoever was not examined might have had a learned score, so its weight stays spent.
        if not self.learns or statistics.scores_alike:
            return {"evidence": adjust_p_value(statistics.fixed_p_value, self.start_weight)}
        learned_weight = self.start_weight - self.fixed_weight
        return {
            "evidence": adjust_p_value(statistics.fixed_p_value, self.fixed_weight),
            "learned": adjust_p_value(statistics.learned_p_value, learned_weight),
        }

    def recipe_grounds(self, statistics: Statistics) -> tuple[Ground, ...]:
        """Those of the recipe's own tests that accuse a suspect."""
        grounds: list[Ground] = []
        score = statistics.recipe_score
        if self.Z is not None and score is not None and Fraction(score) > self.Z:
            grounds.append("threshold")
        if self.T is not None and statistics.log_ratio > log_ratio_bar(self.T):
            grounds.append("joint")
        return tuple(grounds)

    def decide(self, statistics: Statistics) -> Decision:
        """Whether a suspect is accused, and by which tests."""
        p_values = self._adjusted_p_values(statistics)
        significant = [ground for ground, p_value in p_values.items() if p_value <= self.level]
        # Rounding up must not lift a significant p-value above the level.
        ceiling = self.level if significant else 1.0
        fixed_alone = adjust_p_value(statistics.fixed_p_value, self.start_weight)
        return Decision(
            grounds=(*significant, *self.recipe_grounds(statistics)),
            p_value=min(round_up(min(p_values.values()), 3), ceiling),
            fixed_p_value=min(round_up(fixed_alone, 3), 1.0),
            joint_p_value=self._joint_p_value(statistics),
        )


def _outside_the_promise(leak: LeakFacts, certificate: Certificate) -> NoPromise | None:
    if leak.searched:
        return NoPromise.SEARCHED_START
    if not leak.readable:
        return NoPromise.NOTHING_READABLE
    if leak.covered < (certificate.leaked or leak.m):
        return NoPromise.PARTIAL_LEAK
    if leak.conflicting:
        return NoPromise.CONFLICTING_READINGS
    return leak.contradiction


def covers_clips(certificate: Certificate) -> bool:
    """Whether `clips.py` bounds a miss for this code: listed binary biases, independent errors."""
    return isinstance(certificate.scheme.bias, Discrete) and not certificate.noise.is_chosen


def sure_threshold_from(certificate: Certificate) -> int:
    """From how many positions on the threshold runs, whatever it takes of the level."""
    return math.ceil(NEARLY_ENOUGH * (certificate.leaked or certificate.m))


def _within_recipe(
    budget: Budget, leak: LeakFacts, recipe: RecipeFacts, certificate: Certificate, learns: bool
) -> Rule:
    """The recipe's own tests, and p-values at whatever level those leave.

    The colluders choose what leaks, so that level is needed even where the tests are not run.
    """
    T = certificate.scheme.T
    no_promise = _outside_the_promise(leak, certificate)
    is_short_clip = 2 * leak.covered < leak.m and T is None and not certificate.leaked
    if leak.searched or is_short_clip:  # Z and T have no weight for a start, and need their size
        level = significance_level(budget.each, certificate, recipe.biases, b=0.0)
        return Rule(level, leak.start_weight, learns, no_promise=no_promise)

    b = recipe.tail(edges(certificate.scheme, certificate.Z).accused)
    biases = list(recipe.biases)
    level = significance_level(budget.each, certificate, biases, b)
    if covers_clips(certificate) and leak.covered < sure_threshold_from(certificate):
        whole_level = significance_level(budget.each, certificate, biases, b=0.0)
        if exact(level) < KEPT_FOR_P_VALUES * exact(whole_level):
            return Rule(whole_level, leak.start_weight, learns, T=T, no_promise=no_promise)
    return Rule(
        level=level,
        start_weight=leak.start_weight,
        wants_learning=learns,
        Z=exact(certificate.Z),
        T=T,
        threshold_error=min(b, certificate.eps1) if keys_are_alike(certificate.scheme) else b,
        no_promise=no_promise,
    )


def _beyond_recipe(
    budget: Budget, leak: LeakFacts, recipe: RecipeFacts, reason: NoPromise, learns: bool
) -> Rule:
    """p-values alone, or with a joint test that takes half of the budget."""
    if leak.searched or not recipe.is_joint:
        return Rule(budget.each, leak.start_weight, learns, no_promise=reason)
    half = round_down(exact(budget.each) / 2, 4)
    T = round_up(1 / exact(half), 4)
    return Rule(half, leak.start_weight, learns, T=T, no_promise=reason)


def rule_for(budget: Budget, leak: LeakFacts, recipe: RecipeFacts | None, learns: bool) -> Rule:
    """The tests that together accuse a given innocent with chance at most `budget.each`.

    Args:
        budget: The false-positive rate to keep.
        leak: What leaked.
        recipe: None for codewords that came without one.
        learns: Whether learned scores are wanted.
    """
    if recipe is None:
        return Rule(budget.each, leak.start_weight, learns)
    certificate = recipe.certificate
    if certificate is None or certificate.unproven(recipe.requirement):
        return _beyond_recipe(budget, leak, recipe, NoPromise.UNPROVEN_RECIPE, learns)
    too_many_users = certificate.users is not None and budget.users > certificate.users
    if certificate.eps1 > budget.each or too_many_users:
        return _beyond_recipe(budget, leak, recipe, NoPromise.BEYOND_RECIPE, learns)
    rule = _within_recipe(budget, leak, recipe, certificate, learns)
    is_lawful = leak.readable and not (leak.searched or leak.conflicting or leak.contradiction)
    return replace(rule, bounded_positions=leak.covered if is_lawful else 0)
