"""The kinds of array that modules hand each other, and the blocks that they come in."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Bits = NDArray[np.bool_]
Indices = NDArray[np.intp]
Words = NDArray[np.unsignedinteger]
Symbols = NDArray[np.uint8]

T = TypeVar("T")
BLOCK_WORDS = 2**17  # stays in cache


def blocks(rows: Sequence[T], width: int) -> Iterator[Sequence[T]]:
    """The rows, as many at a time as fit the cache if each is `width` numbers long."""
    size = max(1, BLOCK_WORDS // max(width, 1))
    return (rows[start : start + size] for start in range(0, len(rows), size))
