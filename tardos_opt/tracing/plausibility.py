"""Doubts about whether a leak and a matrix belong to their biases. These are tests, not proofs."""

import math
from collections.abc import Iterator

import numpy as np

from tardos_opt.arrays import Array
from tardos_opt.files.codewords import Matrix
from tardos_opt.files.leak import Leak
from tardos_opt.messages import quoted

_SURE = 6.0  # standard deviations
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


def _columns_stray(symbols: np.ndarray, chances: Array) -> bool:
    """A chi-square test on how often each position holds its likeliest symbol."""
    n, p = len(symbols), chances.max(axis=1)
    variance = n * p * (1 - p)
    if not (usable := variance >= 1).any():
        return False
    counts = (symbols == chances.argmax(axis=1)).sum(axis=0)
    squares = (counts - n * p)[usable] ** 2 / variance[usable]
    spread = math.sqrt((2 + 1 / variance[usable] - 6 / n).sum())
    return bool(abs(squares.sum() - usable.sum()) > _SURE * spread + _SURE**2)


def matrix_doubts(matrix: Matrix, chances: Array) -> Iterator[str]:
    """The evidence rests on rows that were drawn independently from these biases."""
    symbols, logs = matrix.symbols, _log_chances(chances)
    mean, deviation = _moments(chances, logs)
    positions = np.arange(len(chances))
    scores = np.array([logs[positions, row].sum() - mean for row in symbols]) / max(deviation, 1e-6)
    worst = int(np.abs(scores).argmax())
    if abs(scores.sum()) > _SURE * math.sqrt(len(scores)) or _columns_stray(symbols, chances):
        yield (
            "the codewords do not look drawn from these biases, and the evidence holds only if "
            "they were: check that the files belong together, in the same order"
        )
    elif abs(scores[worst]) > _SURE + 2:
        yield (
            f"the codeword of {quoted(matrix.users[worst])} does not look drawn from these "
            "biases, so their evidence may not hold"
        )
    first: dict[bytes, int] = {}
    twins = [
        (j, i) for i, row in enumerate(symbols) if (j := first.setdefault(row.tobytes(), i)) != i
    ]
    if twins:
        one, other = (quoted(matrix.users[i]) for i in twins[0])
        more = f" ({len(twins):,} rows in all repeat another)" if len(twins) > 1 else ""
        yield (
            f"{one} and {other} have duplicate codewords{more}: the evidence assumes independent "
            "ones, and cannot tell such users apart"
        )
