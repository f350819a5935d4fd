"""Where a clip may begin. These are guesses: the certifier charges for whichever is taken."""

import math

import numpy as np
from numpy.typing import NDArray

from tardos_opt.support.arrays import Array, Symbols
from tardos_opt.tracing.leak import Leak

CLEAR = 3.0
"""A lead in the log of a likelihood that chance seldom gives."""

_LEANINGS = (-0.5, -0.25, 0.12, 0.25, 0.4, 0.55, 0.7, 0.85, 0.97)


class Slider:
    """A clip that is laid over the code from every start at once, by FFT.

    Args:
        leak: The clip as if it began at 0.
        chances: Each symbol's chance, by [position, symbol].
    """

    def __init__(self, leak: Leak, chances: Array) -> None:
        read = leak.readable
        weight = leak.confidence
        if read.any():
            weight = np.minimum(weight / weight[read].mean(), 1)
        self._chances = chances
        self._spectra = {
            int(y): np.fft.rfft(np.where(leak.strongest[:, y], weight, 0)).conj()
            for y in np.flatnonzero(leak.strongest[read].any(axis=0))
        }

    def _sum_by_start(self, tables: dict[int, Array], shape: tuple[int, ...]) -> Array:
        """By start, the sum over the clip of the table for each symbol that was read."""
        if not tables:
            return np.zeros(shape)
        spectrum = sum(np.fft.rfft(table) * self._spectra[y] for y, table in tables.items())
        return np.fft.irfft(spectrum, shape[-1])

    def log_likelihoods(self) -> Array:
        """By start, how much better the biases explain the clip than fair symbols do.

        A leak leans towards each position's likelier symbols, or away from them, by some amount.
        """
        m, q = self._chances.shape
        each = []
        for leaning in _LEANINGS:
            ratios = {y: 1 + leaning * (q * self._chances[:, y] - 1) for y in self._spectra}
            tables = {y: np.log(np.maximum(ratio, 0.01)) for y, ratio in ratios.items()}
            each.append(self._sum_by_start(tables, (m,)))
        return np.asarray(np.logaddexp.reduce(each) - np.log(len(each)))

    def user_scores(self, rows: Symbols, copied: float) -> Array:
        """By [user, start], the log likelihood ratio of that share of the clip being theirs."""
        tables = {}
        for y in self._spectra:
            held = np.log1p(copied * (1 / np.maximum(self._chances[:, y], 1e-4) - 1))
            tables[y] = np.where(rows == y, held, np.log1p(-copied))
        return self._sum_by_start(tables, rows.shape)


def better_shift(logs: Array, margin: float) -> int | None:
    """The shift that the biases favour by this margin, over no shift and over chance; if any."""
    shift = int(logs.argmax())
    by_chance = math.log(len(logs)) + max(float(np.median(logs)), 0)
    return shift if logs[shift] > max(by_chance, logs[0]) + margin else None


def whole_weights(log_likelihoods: Array) -> NDArray[np.int64]:
    """In proportion to the likelihoods, as whole numbers."""
    return np.asarray(np.round(2.0**30 * np.exp(log_likelihoods - log_likelihoods.max())), np.int64)
