"""One pass over all users' codewords, that keeps those who matter."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tardos_opt.progress import track
from tardos_opt.support.arrays import Array, blocks
from tardos_opt.support.parallel import spread
from tardos_opt.tracing.codebook import Codebook
from tardos_opt.tracing.leak import View
from tardos_opt.tracing.scoring import Scoring
from tardos_opt.tracing.suspects import Histogram

_BATCH = 2**13  # the most users that are sorted through together
_BATCH_WORDS = 2**26  # and the most words
_BINS = 60
_MOST_SINGLE = 2**14  # up to this m, single precision sifts finely enough, and twice as fast


class Watch(NamedTuple):
    """Keep everyone who may reach `bar` under a scoring, and so many `leaders` in any case."""

    scoring: Scoring
    bar: float = math.inf
    leaders: int = 0


@dataclass(frozen=True)
class Ranking:
    """Users are given by their indices.

    Attributes:
        reached: Those who may reach a bar.
        leaders: For each watch, (minus the score, index), best first. The order of two users
            depends on their own codewords alone.
        lowest: The lowest score under the first watch.
        counts: How many have a score in each bin, likewise.
    """

    reached: list[int]
    leaders: list[list[tuple[float, int]]]
    lowest: float
    counts: Array

    def leading(self, watch: int) -> list[int]:
        """The leaders under one watch, best first."""
        return [index for _, index in self.leaders[watch]]


class _Sieve:
    """Sums in floats. A bar is lowered by their rounding, and the caller scores exactly."""

    def __init__(self, view: View, watches: Sequence[Watch]) -> None:
        gains = np.array([watch.scoring.gain for watch in watches], float)
        self._view = view
        self._m = gains.shape[1]
        self._units = np.maximum(np.abs(gains).sum(axis=1), 1e-300)
        self._kind = np.float32 if self._m <= _MOST_SINGLE else np.float64
        self._gains = (gains / self._units[:, None]).astype(self._kind)
        self._bases = np.array([float(watch.scoring.base) for watch in watches])
        self._bars = np.array([watch.bar - 2 * watch.scoring.rounding for watch in watches])
        self._bars -= (self._m + 2) * float(np.finfo(self._kind).eps) * self._units
        self.sizes = [watch.leaders for watch in watches]
        mean, deviation, _ = watches[0].scoring.spread
        self.edges = mean + deviation * np.linspace(-6, 6, _BINS + 1)

    def _scores(self, codebook: Codebook) -> Array:
        read = self._view.reader(codebook)
        sums = []
        for block in blocks(range(len(codebook.users)), self._m):
            bits = read(block).astype(self._kind)
            sums.append([bits @ gain for gain in self._gains])
        return np.asarray(np.hstack(sums).T * self._units + self._bases)

    def __call__(self, batch: tuple[int, Codebook]) -> Ranking:
        """The ranking of some users, the first of whom has the given index."""
        first, codebook = batch
        scores = self._scores(codebook)
        leaders = []
        for column, size in zip(-scores.T, self.sizes, strict=True):
            best = np.argsort(column, kind="stable")[:size] if size else np.arange(0)
            leaders.append(list(zip(column[best].tolist(), (first + best).tolist(), strict=True)))
        reached = first + np.flatnonzero((scores >= self._bars).any(axis=1))
        first_watch = scores[:, 0]
        counts, _ = np.histogram(np.clip(first_watch, self.edges[0], self.edges[-1]), self.edges)
        return Ranking(reached.tolist(), leaders, float(first_watch.min()), counts)


def batches(codebook: Codebook, width: int) -> list[slice]:
    """The parts in which users are scanned, if `width` words are read of each."""
    size = max(1, min(_BATCH, _BATCH_WORDS // max(width, 1)))
    return [slice(first, first + size) for first in range(0, len(codebook.users), size)]


def rank(
    codebook: Codebook, view: View, watches: Sequence[Watch], jobs: int = 1
) -> tuple[Ranking, Histogram]:
    """Score every user under each watch. The histogram is of the first."""
    sieve = _Sieve(view, watches)
    spans = batches(codebook, len(view.p))
    parts = ((span.start, codebook.part(span)) for span in track(spans, "tracing"))
    reached: list[int] = []
    leaders: list[list[tuple[float, int]]] = [[] for _ in watches]
    lowest = math.inf
    counts = np.zeros(_BINS)
    for part in spread(sieve, parts, len(spans), jobs):
        reached += part.reached
        for best, more, size in zip(leaders, part.leaders, sieve.sizes, strict=True):
            best[:] = sorted(best + more)[:size]
        lowest = min(lowest, part.lowest)
        counts = counts + part.counts
    histogram = Histogram(tuple(sieve.edges.tolist()), tuple(counts.astype(int).tolist()))
    return Ranking(reached, leaders, lowest, counts), histogram
