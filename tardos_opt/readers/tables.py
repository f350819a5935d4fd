"""A grid in parts: its header, its rows of data, and an account of all else."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from tardos_opt.errors import InputError
from tardos_opt.readers.formats.cells import column_key, counts_up, is_whole
from tardos_opt.readers.formats.grid import Grid, aside
from tardos_opt.support.flags import flag
from tardos_opt.support.messages import Message, concatenate, public, quoted, some_of

_INDEX_TITLES = ("", "unnamed0", "index")
_MOST_LISTED = 8


@dataclass(frozen=True)
class DataTable:
    """Every row of the grid is the header, is in `rows`, or is named in `set_aside`.

    Attributes:
        grid: The cells.
        header: The columns' titles; empty if there are none.
        rows: The indices of the rows of data, blank ones included.
        set_aside: Titles, comments and the like, in words.
    """

    grid: Grid
    header: list[str]
    rows: Sequence[int]
    set_aside: tuple[str, ...] = ()

    @classmethod
    def below(cls, grid: Grid, header: int | None, first: int | None = None) -> "DataTable":
        """The table with this header, from row `first` on. Any other row above is a title."""
        if first is None:
            first = 0 if header is None else header + 1
        titles = [
            row_aside("title", grid, i) for i in range(first) if i != header and grid.widths[i]
        ]
        titles_row = [] if header is None else grid.rows[header]
        table = cls(grid, titles_row, range(first, len(grid.rows)), (*grid.set_aside, *titles))
        return table._with_untitled_index()

    def _with_untitled_index(self) -> "DataTable":
        """R and pandas print no title, not even a blank one, above the rows' names."""
        if not self.header or self.grid.separator not in (" ", "\t"):
            return self
        if {self.grid.widths[i] for i in self.filled} != {len(self.header) + 1}:
            return self
        keys = self.cells(0)
        if self.grid.has_index or (all(map(is_whole, keys)) and len(set(keys)) == len(keys)):
            return replace(self, header=["", *self.header])
        return self

    def without(self, rows: Collection[int], kind: str) -> "DataTable":
        """The table with some rows set aside as being of this kind."""
        if not rows:
            return self
        named = tuple(row_aside(kind, self.grid, i) for i in sorted(rows))
        kept = [i for i in self.rows if i not in rows]
        return replace(self, rows=kept, set_aside=self.set_aside + named)

    @cached_property
    def filled(self) -> list[int]:
        """The rows that are not blank."""
        return [i for i in self.rows if self.grid.widths[i]]

    @cached_property
    def width(self) -> int:
        """How many columns hold data."""
        return max((self.grid.widths[i] for i in self.filled), default=0)

    @cached_property
    def keys(self) -> list[str]:
        """The header's titles, as they are compared."""
        return list(map(column_key, self.header))

    @property
    def has_index(self) -> bool:
        """Whether the first column holds the rows' keys or numbers, as pandas and R write them."""
        if not self.header:
            return self.grid.has_index
        return len(self.header) > 1 and self.keys[0] in _INDEX_TITLES

    @property
    def is_mapping(self) -> bool:
        """Whether each row is a key with its value."""
        return self.grid.structured and self.grid.has_index and not self.header

    def cells(self, column: int, rows: Iterable[int] | None = None) -> list[str]:
        """One column's cells, by default in the filled rows. A cell that is not there is blank."""
        found = (self.grid.cut(i, column + 1) for i in (self.filled if rows is None else rows))
        return [row[column] if column < len(row) else "" for row in found]

    def could_name(self, column: int) -> bool:
        """Whether a column tells the rows apart: each has a cell there, and no two the same."""
        cells = self.cells(column)
        return all(cells) and len(set(cells)) == len(cells)

    def titles(self, columns: Sequence[int]) -> str:
        """Some columns, for a message: each by its title, or else its number."""
        titled = [j for j, title in enumerate(self.header) if title]
        first = self.grid.index_columns
        untitled = {j: str(j + 1 - first) if j >= first else "index" for j in columns}
        shown = (quoted(self.header[j]) if j in titled else untitled[j] for j in columns)
        return some_of(shown, len(columns), _MOST_LISTED)

    def column(self, argument: str, choice: str | int) -> int:
        """The column with this title, or this number from 1. Raises InputError for neither."""
        key = column_key(str(choice))
        width = max(self.width, len(self.header))
        first = self.grid.index_columns
        # With the default index, such a frame is an array, whose columns count from 1.
        has_only_numbers = first and key != "0" and counts_up(self.header[first:], least=1)
        if self.keys.count(key) == 1 and not (has_only_numbers and is_whole(key)):
            return self.keys.index(key)
        if is_whole(key) and 1 <= int(key) <= width - first:
            return first + int(key) - 1
        problem = f"{quoted(choice)} names no single column of {self.titles(range(width))}"
        raise InputError(argument, f"{problem}: give a title, or a number from 1")

    def require_header_width(
        self, what: str, hint: str = f", or give {flag('header')} and {flag('separator')}"
    ) -> None:
        """Raise InputError for a cell that has no title, as a stray separator makes."""
        if not (self.header and self.grid.separator) or self.width <= len(self.header):
            return
        row = next(i for i in self.filled if self.grid.widths[i] > len(self.header))
        problem = f"has more cells in row {row + 1} than in its header"
        raise InputError(what, f"{problem}: quote those that hold {self.grid.separator!r}{hint}")

    def in_index_order(self, column: int, what: str) -> "DataTable":
        """The rows in the order of a column that numbers them.

        Raises:
            InputError: It leaves a number out, or has one twice.
        """
        keys = self.cells(column)
        if not all(map(is_whole, keys)):
            return self
        numbers = list(map(int, keys))
        if sorted(numbers) != list(range(min(numbers), min(numbers) + len(numbers))):
            problem = f"leaves out or repeats a number in column {self.titles([column])}"
            raise InputError(what, f"{problem}: give every position once, or delete that column")
        return replace(self, rows=[i for _, i in sorted(zip(numbers, self.filled, strict=True))])

    def _columns_in_words(self, columns: Sequence[int], known: Collection[str]) -> Message:
        """The public form has only the titles that are `known`, since another may be a name."""
        titles = [title if column_key(title) in known else "" for title in self.header]
        noun = "columns" if len(columns) > 1 else "column"
        publicly = replace(self, header=titles).titles(columns)
        return Message(f"{noun} {self.titles(columns)}", f"{noun} {publicly}")

    def source(self, columns: Sequence[int] = (), known: Collection[str] = ()) -> Message:
        """Where the values were taken from, to follow their count in a sentence."""
        parts = [public(" from "), self._columns_in_words(columns, known)] if columns else []
        if self.grid.sheet is not None:
            parts.append(Message(f" in worksheet {quoted(self.grid.sheet)}", " in a worksheet"))
        return concatenate(parts)

    def account(self, used: Collection[int]) -> Message:
        """What was set aside if these columns were used, in words; empty if nothing was."""
        parts = list(self.set_aside[:_MOST_LISTED])
        if len(self.set_aside) > _MOST_LISTED:
            parts.append(public(f"{len(self.set_aside) - _MOST_LISTED:,} more such"))
        if self.header and not (self.grid.structured and self.grid.text is None):
            parts.append(aside("header", _join_cells(self.header)))
        if ignored := [j for j in range(self.width) if j not in used]:
            parts.append(concatenate([public("the ignored "), self._columns_in_words(ignored, ())]))
        return concatenate([public("set aside "), concatenate(parts, ", ")] if parts else [])


def _join_cells(cells: Sequence[str]) -> str:
    return " ".join(filter(None, cells[:50]))


def row_aside(kind: str, grid: Grid, row: int) -> Message:
    """Says that a row was set aside as being of this kind."""
    return concatenate([aside(kind, _join_cells(grid.rows[row])), public(f" in row {row + 1}")])
