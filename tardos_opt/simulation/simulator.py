"""What a simulation needs of a kind of code: fresh codes, and attacks on them."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tardos_opt.laws.score_tables import strict_threshold
from tardos_opt.recipe import Recipe
from tardos_opt.scheme import Match, ScoreTable
from tardos_opt.simulation.attacks import USUAL_ATTACKS
from tardos_opt.simulation.outcome import Outcome
from tardos_opt.support.arrays import Array, Bits, Indices


class TrialScores(NamedTuple):
    """How each trial's word scores a codeword.

    Attributes:
        bits: Who holds the marked symbol, by [trial, user, position]: an innocent, then the
            coalition.
        p: Its chance, by [trial, position].
        base: The score of a user who never holds it, by trial.
        gain: What holding it adds, by [trial, position].
    """

    bits: Bits
    p: Array
    base: NDArray[Any]
    gain: NDArray[Any]


class Codes(ABC):
    """A batch of fresh codes. `coalition` holds its symbols, by [trial, member, position]."""

    coalition: NDArray[Any]

    @abstractmethod
    def scored(self, words: Indices) -> TrialScores:
        """The scores on a word per trial, in which the symbol q stands for unreadable."""


class Simulator(ABC):
    """A recipe, and c colluders who know it but not the biases.

    Attributes:
        attacks: Those within the threat model.
        pilots: The attacks that may be the strongest on the false-negative bound.
        Z: What a simulated score must exceed. Rounding must not lift one that equals Z above it.
    """

    attacks: ClassVar[tuple[str, ...]] = USUAL_ATTACKS
    pilots: ClassVar[tuple[str, ...]] = ("worst", "balance")

    def __init__(self, recipe: Recipe, c: int) -> None:
        self.recipe = recipe
        self.c = c
        score = recipe.score
        largest = int(np.abs(score.rows).max()) if isinstance(score, ScoreTable | Match) else 2**62
        self.sums_exactly = recipe.m * largest < 2**62
        exact = strict_threshold(recipe.scheme, recipe.Z)
        self.Z = exact if self.sums_exactly else recipe.Z + 1e-12 * recipe.m

    @classmethod
    def extra_work(cls, recipe: Recipe) -> float:
        """What a trial costs besides its codewords, in the time of drawing one bit."""
        return 0

    @classmethod
    def strength(cls, pilot: Outcome) -> tuple[float, ...]:
        """Orders attacks. With few misses to count, the lower top scores tell the stronger."""
        return pilot.misses, -sum(pilot.top_colluder_scores)

    @abstractmethod
    def draw(self, trials: int, rng: np.random.Generator) -> Codes:
        """A fresh code for each trial."""

    @abstractmethod
    def forge(self, attack: str, coalition: NDArray[Any], rng: np.random.Generator) -> Indices:
        """The words that are read, from the symbols by [trial, member, position]."""

    @abstractmethod
    def framing_exponent(self, attack: str) -> float:
        """About the log of the chance that a per-position attack gets an innocent accused."""

    def test_sets(
        self, codes: Codes, words: Indices, accused: Bits, rng: np.random.Generator
    ) -> tuple[Bits, Array]:
        """Apply a test of sets, if there is one.

        Returns:
            Who is accused by now, by [trial, user]. Then, for each trial, the log of the
            importance weight of an innocent whom this test alone accuses, or -inf.
        """
        return accused, np.full(len(words), -np.inf)
