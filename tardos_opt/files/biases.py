"""The biases of a code that someone else drew."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from tardos_opt import limits
from tardos_opt.arrays import Array
from tardos_opt.errors import InputError
from tardos_opt.files.arrays import as_numbers, load_array
from tardos_opt.files.encoding import decode
from tardos_opt.files.sheet import column_key, find_sheet
from tardos_opt.files.tokens import Token, read_rows, real
from tardos_opt.messages import quoted

_WHAT = "the list of biases"
_COLUMNS = ("p", "bias", "biases", "probability")
_ROUNDING = 0.006  # per entry: a row of probabilities may be rounded to two decimals


def _number(token: Token) -> float:
    if (value := real(token.text)) is None:
        problem = f"has {quoted(token.text)} at {token.place()}, which is no number: mend it"
        raise InputError(_WHAT, problem)
    return value


def _rows(data: bytes) -> list[list[Token]]:
    """The column that is headed p, if it stands among others; else every number."""
    text = decode(data, _WHAT)[0]
    if sheet := find_sheet(data, _COLUMNS, _WHAT, most_rows=limits.CODE_LENGTH.high):
        named = [i for i, title in enumerate(sheet.header) if column_key(title) in _COLUMNS]
        if len(named) == 1 and len(sheet.header) > 1:
            (i,) = named
            return [[Token("".join(cells[i : i + 1]), row, i + 1)] for row, cells in sheet.rows]
    return read_rows(text, _WHAT)


def _from_text(data: bytes) -> tuple[Array, Callable[[int], str]]:
    rows = _rows(data)
    tokens = [token for row in rows for token in row]
    values = np.array([_number(token) for token in tokens])
    if len({len(row) for row in rows}) == 1:
        values = values.reshape(len(rows), -1)
    return values, lambda i: tokens[i].place()


def _sums_to_one(table: Array) -> NDArray[np.bool_]:
    return np.asarray(abs(table.sum(axis=1) - 1) <= min(_ROUNDING * table.shape[1], 0.05))


def read_biases(source: object) -> Array:
    """The chance of each symbol, by [position, symbol].

    Args:
        source: A file's content or an array: each position's chance of a 1, or a row of
            probabilities per position.

    Raises:
        InputError: An entry is no probability, or a row does not sum to 1.
    """
    place: Callable[[int], str] = "entry {}, counting from 0".format
    if isinstance(source, bytes):
        data, source = source, load_array(source, _WHAT)
        if source is None:
            source, place = _from_text(data)
    values = as_numbers(source, _WHAT).astype(float)
    if len(bad := np.flatnonzero(~((values >= 0) & (values <= 1)))):
        problem = f"has {values.flat[bad[0]]:g} at {place(int(bad[0]))}"
        raise InputError(_WHAT, f"{problem}: a bias is a probability, from 0 to 1")
    if values.ndim > 2 or np.isin(values, (0, 1)).all():
        raise InputError(_WHAT, "must give a probability, or a row of them, for each position")
    if values.ndim == 2 and min(values.shape) > 1:
        for table, unit in ((values, "row"), (values.T, "column")):
            if (good := _sums_to_one(table)).mean() > 0.5:
                limits.SYMBOLS.check("the number of symbols", table.shape[1])
                if not good.all():
                    i = int(good.argmin())
                    problem = f"sums to {table[i].sum():g} in {unit} {i + 1} of its numbers"
                    raise InputError(_WHAT, f"{problem}: a position's probabilities must sum to 1")
                return np.asarray(table / table.sum(axis=1, keepdims=True))
    return np.column_stack([1 - values.ravel(), values.ravel()])
