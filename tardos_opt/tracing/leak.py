"""One leak, pooled from clips, and the bits by which it is compared with codewords."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from tardos_opt.families.alphabets import alphabet_of
from tardos_opt.readers.leaks.clips import Clip
from tardos_opt.support.arrays import Array, Bits, Indices
from tardos_opt.tracing.codebook import Codebook
from tardos_opt.tracing.scoring import Scoring


@dataclass(frozen=True)
class Leak:
    """What was read at each position of the code.

    Attributes:
        strongest: By [position, symbol], whether no other was read more surely there.
        confidence: Their lead over the next symbol; 0 where the position says nothing.
        covered: False where nothing leaked, as at a position that a table leaves out.
        conflicting: Whether some position was read more than once, and not alike.
    """

    strongest: Bits
    confidence: Array
    covered: Bits
    conflicting: bool

    @property
    def symbols(self) -> Indices:
        """A strongest symbol at each position."""
        return np.asarray(self.strongest.argmax(axis=1))

    @property
    def readable(self) -> Bits:
        """Where the leak favours some symbols over others."""
        return self.confidence > 0

    @property
    def is_weighted(self) -> bool:
        """Whether some readings count more than others, as soft values and repeats do."""
        return not np.isin(self.confidence, (0, 1)).all()

    @property
    def tied(self) -> Bits:
        """Where it favours several alike, as whole copies of different users do."""
        return np.asarray(self.readable & (self.strongest.sum(axis=1, dtype=np.uint8) > 1))

    @property
    def word(self) -> Indices:
        """The leak as a recipe reads it: one symbol a position, or q where there is no one."""
        q = self.strongest.shape[1]
        return np.where(self.readable & ~self.tied, self.symbols, q)


def _conflict(positions: Indices, outcomes: Indices, m: int) -> bool:
    one_outcome = np.empty(m, outcomes.dtype)
    one_outcome[positions] = outcomes
    return bool((one_outcome[positions] != outcomes).any())


def _two_levels(votes: Array) -> Array:
    """Counts by [entry, symbol], as 0 for the symbols with few votes and one lead for the others.

    A user's bit can only say whether they hold a marked symbol. The split is the one that keeps
    most of the counts' variance, so that it marks two colluders' symbols, but no stray vote.
    """
    q = votes.shape[1]
    falling = -np.sort(-votes, axis=1)
    sizes = np.arange(1, q)
    running = falling.cumsum(axis=1)
    leads = running[:, :-1] / sizes - (running[:, -1:] - running[:, :-1]) / (q - sizes)
    leads[falling[:, :-1] == falling[:, 1:]] = 0  # equal counts stay together
    best = (leads * np.sqrt(sizes * (q - sizes))).argmax(axis=1, keepdims=True)
    least_marked = np.take_along_axis(falling, best, axis=1)
    return np.where(votes >= least_marked, np.take_along_axis(leads, best, axis=1), 0)


def pool_clips(placed: Iterable[tuple[Clip, int]], m: int, q: int) -> Leak:
    """Clips, each from its start, as one leak.

    The confidences in each symbol add up. For bits, the lead is then the sum of signed values.
    """
    votes = np.zeros((q, m))
    all_positions = []
    all_outcomes = []
    has_split_votes = False
    for clip, start in placed:
        positions = (clip.offsets + start) % m
        if clip.votes is None:
            np.add.at(votes, (clip.symbols, positions), clip.confidence)
        else:
            np.add.at(votes.T, positions, _two_levels(clip.votes))
            has_split_votes |= bool((np.count_nonzero(clip.votes, axis=1) > 1).any())
        leaked = slice(None) if clip.lost is None else ~clip.lost
        outcomes = np.where(clip.confidence > 0, clip.symbols, q).astype(np.uint8)
        all_positions.append(positions[leaked])
        all_outcomes.append(outcomes[leaked])

    positions = np.concatenate(all_positions)
    covered = np.zeros(m, bool)
    covered[positions] = True
    conflicting = has_split_votes or _conflict(positions, np.concatenate(all_outcomes), m)
    most = votes.max(axis=0)
    strongest = votes == most
    votes[strongest] = 0
    lead = np.where(strongest.all(axis=0), 0, most - votes.max(axis=0))
    return Leak(strongest.T, lead, covered, conflicting)


class View:
    """A leak at the positions that a trace looks at, where every codeword becomes bits.

    A user's bit says whether they hold a marked symbol: 1 in a binary code, and else one of the
    strongest in the leak.

    Attributes:
        positions: Those of the code that are looked at.
        q: The code's number of symbols.
        p: An innocent's chance of that bit at each position.
        signed: The detector's confidence, with a minus sign where an unmarked symbol was read.
    """

    def __init__(self, leak: Leak, chances: Array, positions: Indices) -> None:
        self.positions = positions
        self.q = chances.shape[1]
        confidence = leak.confidence[positions]
        self._marked: Bits | None = None
        if (marked := alphabet_of(self.q).marked) is not None:
            self._rest, self.p = chances[positions].T.copy()
            is_marked = leak.strongest[positions, marked]
            self.signed: Array = np.where(is_marked, confidence, -confidence)
        else:
            self._marked = leak.strongest[positions]
            self._marked[confidence == 0, 1:] = False  # one symbol stands in where none was read
            self._marked[confidence == 0, 0] = True
            self.p = np.minimum(_exact_sums(chances[positions] * self._marked), 1)
            self._rest = 1 - self.p
            self.signed = confidence

    def reader(self, codebook: Codebook) -> Callable[[Sequence[int]], Bits]:
        """From indices of users to their bits, by [user, position]."""
        read = codebook.reader(self.positions)
        if self._marked is None:
            return lambda indices: read(indices) == 1
        marked = self._marked.ravel()
        row_starts = self.q * np.arange(len(self.positions))
        return lambda indices: marked[row_starts + read(indices)]

    def symmetric_scoring(self, tilts: Sequence[float] = ()) -> Scoring:
        """The symmetric score times the confidence, but for bits that are certain."""
        telling = (self.p > 0) & (self._rest > 0)
        odds = np.sqrt(np.where(telling, self.p, 1) / np.where(telling, self._rest, 1))
        weight = np.where(telling, self.signed, 0)
        return Scoring(self.p, -weight * odds, weight / odds, tilts)


def _exact_sums(rows: Array) -> Array:
    """Each row's sum, rounded only once: the certifier allows a chance no more error."""
    sums: Array = rows.sum(axis=1)
    for i in np.flatnonzero(np.count_nonzero(rows, axis=1) > 2):
        sums[i] = math.fsum(rows[i])
    return sums
