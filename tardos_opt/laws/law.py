"""What every law of binary biases can do. Its proven moments are in `certify/`."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar, NamedTuple

import numpy as np

from tardos_opt.support.arrays import Array, Indices, Words


class Nodes(NamedTuple):
    """Biases p = 1 - q, with weights in proportion to their chances."""

    p: Array
    q: Array
    weight: Array


class KeyRule(NamedTuple):
    """How a key's random words become biases. This is a stored format: see docs/formats.md.

    Attributes:
        context: Spells the law, so that each law has streams of its own.
        word: The type of a random word.
        cuts: From a word per position to its bias's index in the recipe, and its cut: a user's
            bit is 1 where their own word is below the cut.
    """

    context: str
    word: str
    cuts: Callable[[Words], tuple[Indices, Words]]


class BiasLaw(ABC):
    """The distribution of one position's bias.

    Attributes:
        is_continuous: Whether its `nodes` are a quadrature rule, and not the biases themselves.
    """

    is_continuous: ClassVar[bool]

    @property
    @abstractmethod
    def name(self) -> str:
        """For people, with every digit."""

    @property
    @abstractmethod
    def flags(self) -> str:
        """How `check` and `simulate` are given this law."""

    def table(self) -> dict[str, list[str]]:
        """Its numbers by column, if they are too many for a name."""
        return {}

    @property
    @abstractmethod
    def least_chance(self) -> float:
        """The least chance that a 0 or a 1 can have."""

    @abstractmethod
    def nodes(self, c: int) -> Nodes:
        """For means over the law, fine enough for coalitions of up to c."""

    @abstractmethod
    def sample(self, count: int, rng: np.random.Generator) -> tuple[Array, Indices]:
        """Independent draws for a simulation: a list of biases, and each draw's index in it."""

    @abstractmethod
    def key_rule(self) -> KeyRule:
        """Raises InputError if no key draws exactly this law."""

    def counts(self, classes: Indices, biases: Array) -> list[tuple[int, float, int]]:
        """(positions, p, index in the recipe) for each bias that a key drew."""
        return [(1, p, 0) for p in biases.tolist()]
