"""How a key draws a binary code. This is a stored format: see docs/formats.md."""

from collections.abc import Callable, Sequence

import numpy as np

from tardos_opt.arguments.users import User
from tardos_opt.certify.budget import BiasCount
from tardos_opt.laws import law_of
from tardos_opt.laws.score_tables import scores_at
from tardos_opt.scheme import Scheme, ScoreTable
from tardos_opt.support.arrays import Array, Bits, Indices, Symbols
from tardos_opt.tracing.keys.draw import Draw, Scores, whole_table
from tardos_opt.tracing.keys.keystream import Keystream, Places, Streams


class BinaryDraw(Draw):
    """A user's bit is 1 where their word is below the position's cut.

    Raises:
        InputError: The scheme cannot be sampled or summed exactly.
    """

    def __init__(self, scheme: Scheme, m: int, key: bytes, work: str | None = None) -> None:
        self._law = law_of(scheme.bias)
        self._score = score = scheme.score
        rule = self._law.key_rule()
        self._word = rule.word
        self._unit = 2.0 ** np.iinfo(np.dtype(rule.word)).bits
        self.keystream = Keystream(key, rule.context, work)
        words = self.keystream.of_biases([0], Places(np.arange(m), rule.word)).ravel()
        self.classes, self._cuts = rule.cuts(words)
        self._table = whole_table(score.rows, m) if isinstance(score, ScoreTable) else None

    @property
    def biases(self) -> Array:
        """Each position's chance of a 1."""
        return np.asarray(self._cuts / self._unit)

    @property
    def chances(self) -> Array:
        """The chance of a 0 comes without cancellation."""
        return np.column_stack([(~self._cuts + 1.0) / self._unit, self.biases])

    def bias_counts(self) -> list[BiasCount]:
        return [BiasCount(*one) for one in self._law.counts(self.classes, self.biases)]

    def stream_reader(self, positions: Indices) -> Callable[[Streams], Bits]:
        """From users' streams to their bits. Only those parts of the keystream are derived."""
        places = Places(positions, self._word)
        cuts = self._cuts[positions]
        return lambda streams: self.keystream.of_streams(streams, places) < cuts

    def reader(self, positions: Indices) -> Callable[[Sequence[User]], Symbols]:
        read = self.stream_reader(positions)
        return lambda users: read(self.keystream.locate(users)).view(np.uint8)

    def scores(self, word: Indices) -> Scores:
        """Integers for a table, and else floats."""
        if self._table is not None:
            g0, g1 = self._table[word, :, self.classes].T
        else:
            q, p = self.chances.T
            g0, g1 = scores_at(self._score, p, q)[word, :, np.arange(len(word))].T
        return g0, g1
