"""Doubts about whether a leak belongs to its code. These are tests, not proofs."""

import math
from collections.abc import Iterator

import numpy as np

from tardos_opt.arrays import Array
from tardos_opt.files.clips import Leak

INVERTED = (
    "the leak looks inverted, with 0 for 1: the code or the bit order may be wrong, "
    "or the reader's polarity"
)


def _log_chances(chances: Array) -> Array:
    return np.asarray(np.log(np.maximum(chances, 1e-4)))  # so that no one position decides


def _moments(law: Array, values: Array) -> tuple[float, float]:
    """The mean and the deviation of a sum of values[i, y], with y drawn from law[i]."""
    means = (law * values).sum(axis=1, keepdims=True)
    return float(means.sum()), math.sqrt((law * (values - means) ** 2).sum())


def leak_doubts(leak: Leak, chances: Array) -> Iterator[str]:
    """A leak favours each position's likelier symbol; a shuffled or a foreign one does not."""
    readable = leak.confidence > 0
    if not readable.any():
        return
    symbols, chances = leak.symbols[readable], chances[readable]
    logs = _log_chances(chances)
    logs -= logs.mean(axis=0)  # what a symbol's overall share explains is no sign of order
    shares = np.bincount(symbols, minlength=chances.shape[1]) / len(symbols)
    _, deviation = _moments(shares[None], logs)
    if deviation < 1e-9:
        return
    found = logs[np.arange(len(symbols)), symbols].sum() / deviation
    of_a_copy = _moments(chances, logs)[0] / deviation
    if found < -3.5 and chances.shape[1] == 2:
        yield INVERTED
    elif found < min(3, of_a_copy - 3):
        yield (
            "the leak does not follow this code's biases: the code or the bit order may be "
            "wrong, or the start, unless many colluders mixed it"
        )
