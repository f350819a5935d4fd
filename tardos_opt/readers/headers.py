"""Where the data begins in a grid of numbers or symbols, and which row above it is the header.

A row that has the form of the data rows is never a title. The first row that can be the header
is the header, and all below it is data.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

from tardos_opt.errors import InputError
from tardos_opt.readers.formats.cells import (
    ELLIPSES,
    SHORTENED,
    column_key,
    counts_up,
    has_run,
    is_comment,
    is_whole,
    is_word,
    width_of,
)
from tardos_opt.readers.formats.grid import Content, Grid, stated_header
from tardos_opt.readers.tables import DataTable
from tardos_opt.support import limits

_COMPARED = 300  # cells of a row that tell its form


class _Form:
    """The form of a grid's data rows, which the last few show.

    Args:
        grid: It has a row that is filled.
        is_value: Whether a cell that has letters is a value all the same.
    """

    def __init__(self, grid: Grid, content: Content, is_value: Callable[[str], bool]) -> None:
        self._titles = content.titles
        self._is_value = is_value
        last = [i for i in grid.filled[-20:] if not is_comment(grid.rows[i])] or grid.filled
        self._last = grid.rows[last[-1]][:_COMPARED]
        self._last_width = grid.widths[last[-1]]
        # The last of some wrapped lines may be short.
        self.widths = {grid.widths[i] for i in last[-2:] if i > last[0]} or {self._last_width}

    def _is_word(self, cell: str) -> bool:
        return is_word(cell) and not self._is_value(cell)

    def _is_long(self, cell: str) -> bool:
        return has_run(cell) or (len(cell) >= 8 and is_word(cell) and self._is_value(cell))

    def has_title(self, cells: Sequence[str]) -> bool:
        return any(column_key(cell) in self._titles for cell in cells[:_COMPARED])

    def _is_like_the_last(self, cells: Sequence[str]) -> bool:
        """Whether it has words only where the last row has, and a value where that has one."""
        if width_of(cells) != self._last_width or any(map(self._is_long, self._last)):
            return False
        pairs = zip(cells, self._last, strict=False)
        at_values = [cell for cell, last in pairs if last and not self._is_word(last)]
        return any(at_values) and not any(map(self._is_word, at_values))

    def _numbers_columns(self, cells: Sequence[str]) -> bool:
        """As pandas heads the columns that have no names, perhaps after some that have."""
        start = cells[: min(width_of(cells), _COMPARED)]
        first = next((j for j, cell in enumerate(start) if is_whole(cell)), len(start))
        numbers = start[first:]
        fits = self.widths & {width_of(cells), width_of(cells) + 1}  # an index has no title
        if not (fits and numbers and all(map(is_whole, numbers))):
            return False
        are_distinct = len(set(numbers)) == len(numbers) >= 8
        if are_distinct and max(map(int, numbers)) <= width_of(cells):  # in any order
            return True
        if list(map(int, numbers)) != list(range(int(numbers[0]), int(numbers[0]) + len(numbers))):
            return False
        if len(numbers) >= 8 or counts_up(numbers, least=3):
            return True
        # So few could be data, unless they stand above an index or a run of symbols.
        return numbers[0] == "0" and (not start[0] or any(map(self._is_long, self._last)))

    def is_heading(self, cells: Sequence[str]) -> bool:
        """Whether a row is a title, a comment or a header, and so cannot be data."""
        filled = [cell for cell in cells[:_COMPARED] if cell]
        if any(self._is_long(cell) and not self.has_title([cell]) for cell in filled):
            return is_comment(cells) and width_of(cells) not in self.widths
        if self._numbers_columns(cells):
            return True
        if self._is_like_the_last(cells):
            return False
        is_labelled_value = (
            len(filled) == 2 and self.has_title(filled[:1]) and filled[1] in ("0", "1")
        )
        mostly_words = 2 * sum(map(self._is_word, filled)) >= len(filled)
        return is_comment(cells) or (mostly_words and not is_labelled_value)


def _uncomment(cells: list[str]) -> list[str]:
    """numpy writes a header as a comment."""
    return cells[1:] if cells[0] == "#" else cells


def _header(grid: Grid, headings: list[int], form: _Form) -> int | None:
    """The first with a known title, or else the first that has a title for each column."""

    def fits(i: int) -> bool:
        cells = _uncomment(grid.rows[i])
        is_merged_title = i in grid.merged and len(set(filter(None, cells))) == 1
        untitled = 1 if grid.separator in (" ", "\t") and len(cells) > 1 else 0
        is_wide_enough = width_of(cells) + untitled >= max(form.widths)
        # Spaces part the words of any sentence.
        is_sentence = grid.separator == " " and len(cells) > max(form.widths)
        return is_wide_enough and not (is_sentence or is_merged_title)

    titled = [i for i in headings if form.has_title(grid.rows[i])]
    fitting = [i for i in headings if fits(i)]
    alone = [i for i in titled if width_of(_uncomment(grid.rows[i])) == 1]
    if both := [i for i in titled if i in fitting]:
        # A single word above another title is the name of the whole.
        return next((i for i in both if i not in alone), both[-1])
    if titled and titled[-1] == headings[-1] and (grid.separator != " " or titled[-1] in alone):
        return titled[-1]
    adjacent = [i for i in fitting if all(grid.widths[i : headings[-1] + 1])]
    return next((i for i in adjacent if not is_comment(grid.rows[i])), None)


def _find(grid: Grid, form: _Form) -> DataTable:
    headings = []
    for i in grid.filled[:-1][: 10 * limits.HEADER_ROW]:  # the last row is data in any case
        if not form.is_heading(grid.rows[i]):
            break
        headings.append(i)
    if not headings:
        return DataTable.below(grid, None)
    header = _header(grid, headings, form)
    if (
        header is None
        and grid.widths[headings[-1]] == 1
        and not is_comment(grid.rows[headings[-1]])
    ):
        header = headings[-1]  # of an index and one column, or of wrapped lines
    if header is None:
        return DataTable.below(grid, None, headings[-1] + 1)
    table = DataTable.below(grid, header)
    return replace(table, header=_uncomment(table.header)) if grid.rows[header][0] == "#" else table


def numeric_table(grid: Grid, content: Content, is_value: Callable[[str], bool]) -> DataTable:
    """A grid as a table, without its comments. `is_value` says that a cell is no word.

    Raises:
        InputError: It holds no data, or is a printout that was shortened.
    """
    table = DataTable.below(grid, stated_header(grid, content))
    if grid.filled and not (grid.structured or grid.has_header):
        form = _Form(grid, content, is_value)
        if content.stated_header is None:
            table = _find(grid, form)
        if grid.text is None or "#" in grid.text:
            commented = (i for i in table.filled if is_comment(grid.rows[i]))
            table = table.without(
                {i for i in commented if form.is_heading(grid.rows[i])}, "comment"
            )
    if any(cell in ELLIPSES for i in table.filled[:40] for cell in grid.rows[i][:40]):
        raise InputError(content.what, SHORTENED)
    if not table.filled and not (grid.structured and table.rows):
        raise InputError(
            content.what, "holds no symbols or numbers: check that it is the right file"
        )
    return table
