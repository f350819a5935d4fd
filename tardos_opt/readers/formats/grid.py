"""What every file becomes before anything is made of it: rows, columns and blanks."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, cast

from numpy.typing import NDArray

from tardos_opt.arguments.file_options import NO_HEADER, Options
from tardos_opt.errors import InputError
from tardos_opt.readers.formats.cells import width_of
from tardos_opt.readers.formats.records import Records
from tardos_opt.support import limits
from tardos_opt.support.messages import Message, quoted


@dataclass(frozen=True)
class Content:
    """What a file is meant to hold.

    Attributes:
        what: Its name in messages.
        titles: The keys of the column titles that it may have.
        separator: Tells from the start of its text what parts the cells.
        numeric: Whether its values are numbers or symbols, so that a line of words is none.
        named_rows: Whether each row may have a name, whose spelling must then be kept.
        needs_every_title: Whether it is an error to set aside a field that has a known title.
        marks: The symbols that the user has listed, whose characters are kept as they are.
        stated_header: The header's row from 1, or NO_HEADER, if the user has said which.
        stated_separator: The separator, or "" for none, likewise.
    """

    what: str
    titles: Collection[str]
    separator: Callable[[str], str]
    numeric: bool = False
    named_rows: bool = False
    needs_every_title: bool = False
    marks: str = ""
    stated_header: int | None = None
    stated_separator: str | None = None

    def as_stated(self, options: Options) -> "Content":
        """With the header and the separator that the options give."""
        header = cast(int | None, options.get("header"))
        return replace(self, stated_header=header, stated_separator=options.get("separator"))

    @property
    def is_verbatim(self) -> bool:
        """Whether each line is to be taken as it is."""
        return self.stated_header == NO_HEADER and self.stated_separator == ""


@dataclass(frozen=True)
class Grid:
    """The cells of one text file, worksheet, printed value or array.

    Attributes:
        rows: Unpadded text. The first is row 1, and a blank row is kept.
        array: Numbers, which stay numbers and stand in place of the rows.
        separator: What parted the cells of a text file; empty if each line is one.
        text: That file's text.
        structured: Whether the syntax says where each row and cell ends, as JSON's does.
        holds_numbers: Whether it says that the cells are numbers, and no text.
        has_header: Whether the syntax says that the first row is the header.
        has_index: Whether it says that the first column holds the rows' keys.
        index_columns: How many columns stand for a data frame's index, and so have no number.
        sheet: A worksheet's name.
        hidden: Whether that worksheet is.
        merged: The indices of the rows in which a cell spans columns. Each gets its value.
        former: By (row, column) index, how earlier releases spelt a cell, where that differs.
        set_aside: What the file holds besides these rows.
        labels: The (title, text) of each single value among that.
        notes: Doubts about the reading.
    """

    rows: Sequence[list[str]] = ()
    array: NDArray[Any] | None = None
    separator: str = ""
    text: str | None = None
    structured: bool = False
    holds_numbers: bool = False
    has_header: bool = False
    has_index: bool = False
    index_columns: int = 0
    sheet: str | None = None
    hidden: bool = False
    merged: Collection[int] = ()
    former: Mapping[tuple[int, int], str] = field(default_factory=dict)
    set_aside: tuple[str, ...] = ()
    labels: tuple[tuple[str, str], ...] = ()
    notes: tuple[str, ...] = ()

    @cached_property
    def widths(self) -> list[int]:
        """Each row's cells, up to the last that holds something; 0 for a blank row."""
        if isinstance(self.rows, Records):
            return list(map(self.rows.width, range(len(self.rows))))
        return list(map(width_of, self.rows))

    def cut(self, row: int, first: int) -> list[str]:
        """A row up to its last filled cell. Symbols from column `first` on may come as one list."""
        cells = self.rows.cut(row, first) if isinstance(self.rows, Records) else self.rows[row]
        return cells[: self.widths[row]]

    @cached_property
    def filled(self) -> list[int]:
        """The indices of the rows that are not blank."""
        return [i for i, width in enumerate(self.widths) if width]


def stated_header(grid: Grid, content: Content) -> int | None:
    """The index of the row that the user calls the header, unless the syntax has its own.

    Raises:
        InputError: That row holds nothing.
    """
    if grid.has_header:
        return 0
    if not (number := content.stated_header):
        return None
    if number > len(grid.rows) or not grid.widths[number - 1]:
        problem = f"has nothing in row {number:,}, which was given as its header"
        raise InputError(content.what, f"{problem}: count its rows from 1, blank ones too")
    return number - 1


def aside(kind: str, text: str) -> Message:
    """Says that some text was set aside. A report does not quote it, since it could be a name."""
    return Message(f"the {kind} {quoted(text)}", f"a {kind}")


def require_size(what: str, rows: int, cells: int) -> None:
    """Raise InputError for a grid that would take too much memory."""
    for count, limit, unit in (
        (rows, limits.GRID_ROWS, "rows"),
        (cells, limits.GRID_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(what, f"has over {limit:,} {unit}: split it, or save numbers as .npy")
