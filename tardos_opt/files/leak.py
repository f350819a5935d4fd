"""A leak as the reader delivered it: symbols or soft values, whole or in part."""

import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tardos_opt import limits
from tardos_opt.errors import InputError
from tardos_opt.files.arrays import as_numbers, load_array
from tardos_opt.files.encoding import decode
from tardos_opt.files.tokens import Token, read_rows, real, refuse_mangled
from tardos_opt.messages import counted, quoted

SOFT = ("signed", "probability")
_WHAT = "the leak"
_LEAST_CONFIDENCE = 1e-100  # a smaller one would underflow in the sums

Values = NDArray[np.float64]
Place = Callable[[int], str]


@dataclass(frozen=True)
class Leak:
    """A symbol and the reader's confidence at each position; 0 confidence where unreadable."""

    symbols: NDArray[np.intp]
    confidence: Values


def _symbols_in(token: Token, q: int) -> list[float]:
    """A run like 01?1 is a symbol per character, unless symbols can have two digits."""
    text = token.text
    if q <= 10 and not text.strip("0123456789?"):
        return [math.nan if char == "?" else int(char) for char in text]
    refuse_mangled(text, _WHAT, token.place())
    if (value := real(text)) is not None and len(text) < 32:
        return [value]
    offset = next((i for i, char in enumerate(text) if char not in "0123456789?"), 0)
    problem = f"has the stray symbol {quoted(text[offset])} at {token.place(offset)}"
    raise InputError(_WHAT, f"{problem}: use {_alphabet(q)}, or ? where unreadable")


def _soft_in(token: Token) -> list[float]:
    if (value := real(token.text)) is None:
        problem = f"has {quoted(token.text)} at {token.place()}, which is no number"
        raise InputError(_WHAT, f"{problem}: mend it, or write ? where unreadable")
    return [value]


def _alphabet(q: int) -> str:
    return "0 and 1" if q == 2 else f"0 to {q - 1}"


def _from_text(text: str, q: int, soft: str | None) -> tuple[Values, Place]:
    tokens = [token for row in read_rows(text, _WHAT, whole=not soft) for token in row]
    runs = [_soft_in(token) if soft else _symbols_in(token, q) for token in tokens]
    ends = np.cumsum([len(run) for run in runs])

    def place(i: int) -> str:
        k = int(np.searchsorted(ends, i, side="right"))
        return f"position {i} ({tokens[k].place(i - int(ends[k]) + len(runs[k]))})"

    return np.array([value for run in runs for value in run], float), place


def _values(
    source: bytes | str | Iterable[object], q: int, soft: str | None
) -> tuple[Values, Place]:
    """NaN where unreadable."""
    if isinstance(source, bytes):
        array = load_array(source, _WHAT)
        source = decode(source, _WHAT)[0] if array is None else array
    if isinstance(source, np.ndarray) and source.dtype.kind in "US":
        source = " ".join(source.astype(str).ravel())
    if isinstance(source, str):
        return _from_text(source, q, soft)
    if isinstance(source, Iterable) and not isinstance(source, np.ndarray):
        source = [None if isinstance(entry, str) and entry == "?" else entry for entry in source]
    values = as_numbers(source, _WHAT)
    if max(values.shape) != values.size:
        raise InputError(_WHAT, f"has the shape {values.shape}: give one row or one column")
    return values.astype(float).ravel(), "position {}".format


def _refuse(values: Values, bad: NDArray[np.bool_], place: Place, remedy: str) -> None:
    if len(where := np.flatnonzero(bad & ~np.isnan(values))):
        raise InputError(_WHAT, f"has {values[where[0]]:g} at {place(int(where[0]))}: {remedy}")


def _interpreted(values: Values, place: Place, q: int, soft: str | None) -> Leak:
    if soft is None:
        choices = (
            "for soft values, give --soft signed (the sign is the bit) "
            "or --soft probability (the chance of a 1)"
        )
        _refuse(values, (values != np.floor(values)) | (values < 0), place, choices)
        _refuse(values, values >= q, place, f"use {_alphabet(q)}, or ? where unreadable")
        return Leak(np.nan_to_num(values).astype(np.intp), (~np.isnan(values)).astype(float))
    if soft == "probability":
        remedy = "a probability lies from 0 to 1; for other values give --soft signed"
        _refuse(values, (values < 0) | (values > 1), place, remedy)
        values = 2 * values - 1
    _refuse(values, abs(values) > limits.CONFIDENCE.high, place, f"use values {limits.CONFIDENCE}")
    signed = np.where(abs(values) >= _LEAST_CONFIDENCE, values, 0)
    return Leak((signed > 0).astype(np.intp), abs(signed))


def read_leak(
    source: bytes | str | Iterable[object],
    m: int,
    q: int = 2,
    start: float | None = None,
    soft: str | None = None,
) -> Leak:
    """Read a leak of a code with m positions and q symbols.

    Args:
        source: A file's content, text, or a sequence.
        m: The code's length.
        q: Its number of symbols.
        start: Where the leak begins, if it is a part; it may then end early.
        soft: "signed" or "probability", if it holds soft values.

    Raises:
        InputError: It has a wrong length or a stray value; the message gives the place.
    """
    if soft and q > 2:
        raise InputError("soft", "is for binary codes: give symbols, with ? where unsure")
    first = 0 if start is None else limits.Count(0, m - 1).check("start", start)
    part = _interpreted(*_values(source, q, soft), q, soft)
    count = len(part.symbols)
    if first + count > m:
        span = f" from position {first:,}" if first else ""
        problem = (
            f"has {counted(count, 'symbol')}{span}, but the code has only {counted(m, 'position')}"
        )
        raise InputError(_WHAT, f"{problem}: check the code and --start, and remove any extras")
    if start is None and count < m:
        problem = f"has {counted(count, 'symbol')}, but the code has {counted(m, 'position')}"
        raise InputError(_WHAT, f"{problem}: give --start for a part, or mark lost ones with ?")
    missing = first, m - first - count
    return Leak(np.pad(part.symbols, missing), np.pad(part.confidence, missing))


Word = str | Iterable[int | str | None]


def read_word(word: Word, m: int, q: int) -> Leak:
    """A whole leak of plain symbols, as a Python caller holds it. Raises InputError."""
    if isinstance(word, np.ndarray):
        word = word.tolist()  # a masked entry becomes None
    if not isinstance(word, Iterable):
        problem = f"must be a sequence of {counted(m, 'symbol')}, not {quoted(word)}"
        raise InputError("word", problem)
    if len(symbols := list(word.strip() if isinstance(word, str) else word)) != m:
        problem = f"has {counted(len(symbols), 'symbol')}, not m = {m:,}"
        raise InputError("word", f"{problem}: mark lost positions with '?'")
    allowed = {*range(q), *map(str, range(q)), "?", None}
    for i, symbol in enumerate(symbols):
        if not isinstance(symbol, Hashable) or symbol not in allowed:
            problem = f"has {quoted(symbol)} at position {i}: use {_alphabet(q)}"
            raise InputError("word", f"{problem}, or '?' or None if unreadable")
    return read_leak(symbols, m, q)
