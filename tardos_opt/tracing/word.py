"""A pirate word as the caller holds it, read into an array."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from tardos_opt.errors import InputError
from tardos_opt.messages import counted, quoted
from tardos_opt.scheme import UNREADABLE

Word = str | Iterable[int | str | None]
_SYMBOLS: dict[object, int] = {0: 0, 1: 1, "0": 0, "1": 1, "?": UNREADABLE, None: UNREADABLE}


def read_word(word: Word, m: int) -> NDArray[np.intp]:
    """0, 1 or UNREADABLE for each position."""
    if isinstance(word, np.ndarray):
        word = word.tolist()  # a masked entry becomes None
    if not isinstance(word, Iterable):
        raise InputError(
            "word", f"must be a sequence of {counted(m, 'symbol')}, not {quoted(word)}"
        )
    symbols = list(word.strip() if isinstance(word, str) else word)
    if len(symbols) != m:
        problem = (
            f"has {counted(len(symbols), 'symbol')}, not m = {m:,}: mark lost positions with '?'"
        )
        raise InputError("word", problem)
    result = np.empty(m, np.intp)
    for i, symbol in enumerate(symbols):
        try:
            result[i] = _SYMBOLS[symbol]
        except (KeyError, TypeError):
            problem = (
                f"has {quoted(symbol)} at position {i}: use 0, 1, or '?' or None if unreadable"
            )
            raise InputError("word", problem) from None
    return result
