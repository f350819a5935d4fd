"""What every kind of code can do."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import ClassVar, NamedTuple

from tardos_opt.certify import Certificate
from tardos_opt.families.alphabets import alphabet_of
from tardos_opt.plan import Plan
from tardos_opt.recipe import Recipe
from tardos_opt.requirement import Requirement
from tardos_opt.scheme import Scheme
from tardos_opt.support.arrays import Array


class SchemeTable(NamedTuple):
    """A table of a scheme's numbers, whose first `keys` columns name a row."""

    headers: list[str]
    rows: list[list[str]]
    caption: str = ""
    keys: int = 1


class Family(ABC):
    """One scheme, as its kind of code treats it.

    Attributes:
        second_test: The name of a test that accuses beside the threshold, if there is one.
        alphabet: Its symbols.
    """

    second_test: ClassVar[str] = ""

    def __init__(self, scheme: Scheme) -> None:
        self.scheme = scheme
        self.alphabet = alphabet_of(scheme.q)

    @abstractmethod
    def prove(
        self, m: int, Z: float, requirement: Requirement, proof: Mapping[str, object], refined: bool
    ) -> Certificate:
        """Find hints, perhaps from those in `proof`, and give them to the certifier."""

    @abstractmethod
    def thresholds(self, m: int, requirement: Requirement) -> tuple[float, float] | None:
        """About the lowest Z that proves eps1, and the highest for eps2; None if Z is not free."""

    @abstractmethod
    def shortest(self, requirement: Requirement, near: Certificate | None) -> Plan | None:
        """This scheme's shortest plan for both targets, or None. It may raise UnmetError."""

    @abstractmethod
    def lengthen(
        self, recipe: Recipe, m: int, reached: Requirement
    ) -> Iterator[tuple[Scheme, float]]:
        """Schemes with thresholds that may beat both `reached` rates at a greater length m."""

    def least_matches(self, m: int, Z: float) -> int | None:
        """How many of m readable positions must match, if that count is the whole rule."""
        return None

    def highest_score(self, m: int) -> float:
        """What no user's score exceeds; inf where another test may accuse, or it is not known."""
        return math.inf

    @abstractmethod
    def forced_readings(self, chances: Array, requirement: Requirement) -> tuple[Array, Array]:
        """What the threat model leaves the colluders no choice about.

        Returns:
            By [position, symbol]: the least chance that this is read whatever they do, and how
            much such a reading counts as a sign of the model.
        """

    def require_traceable(self, users: int, m: int) -> None:
        """Raise InputError if so many users are past a limit of this family's own."""
        return None

    @property
    @abstractmethod
    def name(self) -> str:
        """The biases and the score, with every digit that is not in one of its tables."""

    @abstractmethod
    def tables(self) -> Iterator[SchemeTable]: ...

    def tracing_cost(self, recipe: Recipe) -> str:
        """What its tests add to the time of a trace, in words."""
        return ""

    def facts(self, recipe: Recipe) -> dict[str, str]:
        """What else a reader of this recipe must know, by label."""
        return {}
