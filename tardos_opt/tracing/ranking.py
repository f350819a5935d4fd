"""One pass over all users' codewords, in flat memory, that keeps those who matter."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from tardos_opt.arrays import Bits
from tardos_opt.progress import track
from tardos_opt.tracing.code import BLOCK_WORDS
from tardos_opt.tracing.evidence import Scoring
from tardos_opt.tracing.suspects import Histogram

RUNNERS_UP = 5
_BATCH = 8192  # users whose scores are sorted through together
_BINS = 60
_MOST_SINGLE = 2**14  # up to this m, single precision sifts finely enough, and twice as fast


@dataclass(frozen=True)
class Ranking:
    """`kept` are indices of users, and `lowest` is the lowest score of all."""

    kept: list[int]
    lowest: float
    histogram: Histogram


def rank(
    count: int, bits: Callable[[slice], Bits], watched: Sequence[tuple[Scoring, float]]
) -> Ranking:
    """Keep everyone who may reach one of the watched (scoring, bar) pairs, and the next few.

    The first pair's scoring orders the users. Sums are in floats here, so a bar is lowered by
    their rounding; the caller scores those who were kept exactly.
    """
    gains = np.array([scoring.gain for scoring, _ in watched], float)
    units, m = np.maximum(np.abs(gains).sum(axis=1), 1e-300), gains.shape[1]
    kind = np.float32 if m <= _MOST_SINGLE else np.float64
    gains = (gains / units[:, None]).astype(kind)
    bases = np.array([float(scoring.base) for scoring, _ in watched])
    bars = np.array([bar - 2 * scoring.rounding for scoring, bar in watched])
    bars -= (m + 2) * float(np.finfo(kind).eps) * units
    mean, deviation, _ = watched[0][0].spread
    edges = mean + deviation * np.linspace(-6, 6, _BINS + 1)
    counts, lowest = np.zeros(_BINS, int), np.inf
    kept: list[int] = []
    best: list[tuple[float, int]] = []

    size = max(1, BLOCK_WORDS // m)
    batch = size * max(1, min(_BATCH // size, 400))
    for first in track(range(0, count, batch), "tracing"):
        last = min(first + batch, count)
        sums = np.empty((len(gains), last - first), kind)
        for start in range(first, last, size):
            block = bits(slice(start, min(start + size, last))).astype(kind)
            for row, gain in zip(sums, gains, strict=True):
                np.dot(block, gain, out=row[start - first : start - first + len(block)])
        scores = sums.T * units + bases
        reached, ordering = (scores >= bars).any(axis=1), scores[:, 0]
        kept += (first + np.flatnonzero(reached)).tolist()
        others = np.flatnonzero(~reached)
        leaders = others[np.argsort(-ordering[others], kind="stable")[: 2 * RUNNERS_UP]]
        best = sorted(best + [(-ordering[i], first + int(i)) for i in leaders])[: 2 * RUNNERS_UP]
        counts += np.histogram(np.clip(ordering, edges[0], edges[-1]), edges)[0]
        lowest = min(lowest, float(ordering.min()))
    histogram = Histogram(tuple(edges.tolist()), tuple(counts.tolist()))
    return Ranking(kept + [index for _, index in best], lowest, histogram)
