"""What every family's code looks like once a key has drawn it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tardos_opt.arguments.users import User
from tardos_opt.certify.budget import BiasCount
from tardos_opt.errors import InputError
from tardos_opt.support.arrays import Array, Indices, Symbols
from tardos_opt.tracing.keys.keystream import Keystream

Scores = tuple[NDArray[Any], NDArray[Any]]
"""What each position adds for a user who does not hold the marked symbol, and for one who does.

The marked symbol is 1 in a binary code. With more symbols, it is the one that was read.
"""


class Draw(ABC):
    """The biases, codewords and scores that follow from one key. No matrix is stored.

    Attributes:
        keystream: The key's random words.
        classes: Each position's index among the recipe's biases; 0 for continuous ones.
    """

    keystream: Keystream
    classes: Indices

    @property
    @abstractmethod
    def chances(self) -> Array:
        """Each symbol's chance, by [position, symbol]."""

    @property
    def biases(self) -> Array:
        """The chances as users state them."""
        return self.chances

    @abstractmethod
    def bias_counts(self) -> list[BiasCount]:
        """(count, p, index in the recipe) for each bias that was drawn."""

    @abstractmethod
    def reader(self, positions: Indices) -> Callable[[Sequence[User]], Symbols]:
        """From users to their symbols at these rising positions, by [user, position]."""

    def whole_reader(self) -> Callable[[Sequence[User]], Symbols]:
        """From users to their whole codewords."""
        return self.reader(np.arange(len(self.classes)))

    @abstractmethod
    def scores(self, word: Indices) -> Scores:
        """The recipe's scores on a word, in which the symbol q stands for unreadable."""


def whole_table(scores: object, m: int) -> NDArray[np.int64]:
    """Scores as an array. Raises InputError unless any m of them sum within 64 bits."""
    table = np.array(scores, np.int64)
    if m * int(np.abs(table).max()) >= 2**62:
        raise InputError("recipe", "has score sums beyond 64 bits: scale the table down")
    return table
