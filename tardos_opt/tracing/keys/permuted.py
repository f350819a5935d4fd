"""How a key draws a code over q symbols. This is a stored format: see docs/formats.md.

Every choice is exact. A word that would favour some outcomes is refused, and the word 2^32
places further on in the same stream is tried.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from tardos_opt.arguments.users import User
from tardos_opt.certify.budget import BiasCount
from tardos_opt.scheme import UNIT, Match, Permuted, Scheme
from tardos_opt.support import limits
from tardos_opt.support.arrays import Array, Indices, Symbols, Words
from tardos_opt.tracing.keys.draw import Draw, Scores, whole_table
from tardos_opt.tracing.keys.keystream import Keystream, Places

_WORD = "<u4"


def _last_words(shares: NDArray[np.int64]) -> Words:
    """From shares by [position, outcome], the last word of each outcome by [outcome, position]."""
    ends = shares.cumsum(axis=1)
    return np.ascontiguousarray((ends * (UNIT // ends[:, -1:]) - 1).T, np.uint32)


def _outcomes(words: Words, lasts: Words) -> NDArray[np.uint16]:
    """A word that is refused gets the number of outcomes."""
    outcomes = np.zeros(words.shape, np.uint16)
    for last in lasts:
        outcomes += words > last
    return outcomes


def _draw_outcomes(
    stream: Callable[[Places], Words], positions: Indices, lasts: Words
) -> NDArray[np.uint16]:
    """One stream's outcome at each position, from the first word that is not refused."""
    (words,) = stream(Places(positions, _WORD))
    outcomes = _outcomes(words, lasts)
    if (refused := outcomes == len(lasts)).any():
        outcomes[refused] = _draw_outcomes(stream, positions[refused] + UNIT, lasts[:, refused])
    return outcomes


class PermutedDraw(Draw):
    """Each position draws a kind, and the place of each symbol in it.

    Raises:
        InputError: The code is too large to hold, or its scores cannot be summed exactly.
    """

    def __init__(self, scheme: Scheme, m: int, key: bytes) -> None:
        bias = scheme.bias
        score = scheme.score
        assert isinstance(bias, Permuted)
        assert isinstance(score, Match)
        limits.CODE_ENTRIES.check("the recipe's m times q", m * bias.q)
        kinds = (f"{','.join(map(str, p))}:{w}" for p, w in zip(bias.p, bias.weight, strict=True))
        self.keystream = Keystream(key, "permuted " + " ".join(kinds))
        self._table = whole_table(score.rows, m)
        self._q = bias.q
        everywhere = np.arange(m)

        def drawn(stream: int, shares: Sequence[int]) -> Indices:
            lasts = np.broadcast_to(_last_words(np.array([shares])), (len(shares), m))
            return _draw_outcomes(
                partial(self.keystream.of_biases, [stream]), everywhere, lasts
            ).astype(np.intp)

        self.classes = drawn(0, bias.weight)
        self._places = np.tile(np.arange(bias.q), (m, 1))
        for symbol in range(1, bias.q):  # Fisher and Yates's shuffle
            swap = drawn(symbol, [1] * (symbol + 1))
            self._places[:, symbol] = self._places[everywhere, swap]
            self._places[everywhere, swap] = symbol
        self._shares = np.array(bias.p)[self.classes[:, None], self._places]

    @property
    def chances(self) -> Array:
        return np.asarray(self._shares / self._shares.sum(axis=1, keepdims=True))

    def bias_counts(self) -> list[BiasCount]:
        """A kind has no single p, so that is 0."""
        counts = np.bincount(self.classes).tolist()
        return [BiasCount(count, 0.0, k) for k, count in enumerate(counts) if count]

    def reader(self, positions: Indices) -> Callable[[Sequence[User]], Symbols]:
        """Only a user with a refused word is derived again."""
        places = Places(positions, _WORD)
        lasts = _last_words(self._shares[positions])

        def rows(users: Sequence[User]) -> Symbols:
            symbols = _outcomes(self.keystream.of_users(users, places), lasts)
            for i in np.flatnonzero((symbols == self._q).any(axis=1)).tolist():
                symbols[i] = _draw_outcomes(
                    partial(self.keystream.of_users, [users[i]]), positions, lasts
                )
            return symbols.astype(np.uint8)

        return rows

    def scores(self, word: Indices) -> Scores:
        """An unreadable position scores 0."""
        place = self._places[np.arange(len(word)), word % self._q]
        same, other = np.where(word < self._q, self._table[:, self.classes, place], 0)
        return other, same
