"""One value per position, as a leak and the biases have: a column, a row, or wrapped lines."""

import math
import re
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tardos_opt.errors import InputError
from tardos_opt.readers.formats.cells import counts_up, is_word, real
from tardos_opt.readers.tables import DataTable
from tardos_opt.support.arrays import Array, Bits
from tardos_opt.support.messages import quoted

_LONGEST_LABEL = 8  # words
NARROW = 4  # so few columns are a table, and no wrapped lines


@dataclass(frozen=True)
class Series:
    """Cells, or numbers, in order. `place` says in words where an entry stands."""

    cells: Sequence[str] | NDArray[Any]
    place: Callable[[int], str]

    @classmethod
    def of_array(cls, numbers: NDArray[Any]) -> "Series":
        """Row by row."""
        return cls(numbers.ravel(), "entry {}, counting from 0".format)

    @classmethod
    def of_column(cls, table: DataTable, column: int, rows: Sequence[int]) -> "Series":
        """One column, in these rows."""
        return cls(table.cells(column, rows), lambda i: f"line {rows[i] + 1}, column {column + 1}")

    @classmethod
    def of_lines(cls, table: DataTable, first: int, rows: Sequence[int]) -> "Series":
        """Row by row from column `first` on, without a separator that merely ends each line."""
        grid = table.grid
        ends_each_line = len(rows) > 1 and not grid.structured and grid.text is not None
        ends_each_line = ends_each_line and not any(grid.rows[i][-1] for i in rows[:-1])
        cells: list[str] = []
        starts = []
        for i in rows:
            row = grid.rows[i]
            starts.append(len(cells))
            cells += row[first:-1] if ends_each_line and not row[-1] else row[first:]

        def place(i: int) -> str:
            k = bisect_right(starts, i) - 1
            return f"line {rows[k] + 1}, column {first + i - starts[k] + 1}"

        return cls(cells, place)

    @property
    def texts(self) -> Sequence[str]:
        """The entries as cells."""
        if isinstance(self.cells, np.ndarray):
            return [f"{number:g}" for number in self.cells.tolist()]
        return self.cells

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, part: slice) -> "Series":
        offsets = range(len(self))[part]
        return Series(self.cells[part], lambda i: self.place(offsets[i]))

    def reals(self, what: str, remedy: str, missing: Sequence[str] = ()) -> Array:
        """NaN for a blank, or a mark of a missing value. Raises InputError for other text."""
        if isinstance(self.cells, np.ndarray):
            numbers = self.cells.astype(float)
            numbers[np.isin(numbers, np.array(list(map(real, missing)), float))] = np.nan
            return numbers
        values = np.empty(len(self.cells))
        marks = {mark.casefold() for mark in missing}
        for i, cell in enumerate(self.cells):
            value = math.nan if cell.casefold() in marks else real(cell)
            if value is None:
                problem = f"has {quoted(cell)} at {self.place(i)}, which is no number"
                raise InputError(what, f"{problem}: {remedy}")
            values[i] = value
        return values

    def refuse(self, what: str, values: Array, bad: Bits, remedy: str) -> None:
        """Raise InputError for the first of the values that is bad."""
        if not bad.any():
            return
        i = int(bad.argmax())
        is_mark = isinstance(self.cells[i], str) and np.isnan(values[i])
        shown = quoted(self.cells[i]) if is_mark else f"{values[i]:g}"
        raise InputError(what, f"has {shown} at {self.place(i)}: {remedy}")


def has_labels(table: DataTable, is_value: Callable[[str], bool]) -> bool:
    """Whether each row starts with the same word, but perhaps for a number in it."""
    first_cells = table.cells(0)
    if table.width < 2 or not is_word(first_cells[0]) or is_value(first_cells[0]):
        return False
    words = {re.sub(r"\d+", "", cell) for cell in first_cells}
    is_damaged_run = len(first_cells) == 1 and re.search(r"[\d?]\D|^.?$", first_cells[0])
    return len(words) == 1 and not is_damaged_run


def label_width(table: DataTable, is_value: Callable[[str], bool]) -> int:
    """How many cells the rows' labels fill. Spaces split a label such as "Decoded payload:"."""
    if not has_labels(table, is_value):
        return 0
    cells = table.grid.rows[table.filled[0]][: min(table.width - 1, _LONGEST_LABEL)]
    words = list(takewhile(lambda cell: is_word(cell) and not is_value(cell), cells))
    is_one_label = (
        table.grid.separator == " " and len(table.filled) == 1 and words[-1].endswith(":")
    )
    return len(words) if is_one_label else 1


def has_row_numbers(table: DataTable) -> bool:
    """Whether the first of several columns counts the rows."""
    if table.width < 2 or not counts_up(table.cells(0, table.filled[:4]), least=4):
        return False
    return counts_up(table.cells(0), least=4)


def may_be_columns(table: DataTable, first: int, m: int | None) -> bool:
    """Whether the cells from column `first` on may be a table's, and not wrapped lines."""
    width = table.width - first
    count = len(table.filled)
    is_titled = sum(map(bool, table.header)) > 1
    if width < 2 or count < 2:
        return False
    return is_titled or count == m or width <= min(NARROW, count - 1)
