"""A leak's file as a clip: a row per position, a row per frame, or lines that are wrapped."""

import re
from collections.abc import Hashable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from tardos_opt.arguments.file_options import Options, marks, parse_take
from tardos_opt.errors import InputError
from tardos_opt.readers.formats.cells import column_key, has_run, is_whole, width_of
from tardos_opt.readers.formats.grid import Content, Grid
from tardos_opt.readers.formats.opening import only_line, read_grid
from tardos_opt.readers.formats.separators import by_numbers
from tardos_opt.readers.headers import numeric_table
from tardos_opt.readers.leaks.clips import OMITTED, WHAT, Clip, in_groups, take_advice
from tardos_opt.readers.leaks.columns import (
    ROLES,
    VOTES,
    LeakColumns,
    columns_error,
    find_columns,
    is_firm_position,
    order_notes,
    position_rows,
    soft_kind,
)
from tardos_opt.readers.leaks.segments import (
    Segments,
    join_segments,
    segments_of_array,
    segments_of_table,
)
from tardos_opt.readers.leaks.values import ValueReader, read_positions
from tardos_opt.readers.order import require_columns_in_order, require_rows_in_order
from tardos_opt.readers.sequences import Series, has_row_numbers, label_width, may_be_columns
from tardos_opt.readers.symbols import packing_seen, written_spelling
from tardos_opt.readers.tables import DataTable
from tardos_opt.support import limits
from tardos_opt.support.flags import flag
from tardos_opt.support.messages import concatenate, counted, public, quoted

Word = str | Iterable[int | str | None]

_TIME = re.compile(r"\d+:\d\d[\d:.]*")
_WIDE = 16  # so many columns are positions, whatever some of them are called


def _works_in(table: DataTable) -> tuple[str, ...]:
    """The different entries of a column `work`."""
    columns = (j for j, key in enumerate(table.keys) if key == "work")
    cells = (cell for j in columns for cell in table.cells(j, table.filled))
    return tuple(filter(None, dict.fromkeys(cells)))


class _LeakReader:
    """Reads a grid as a leak of a code with m positions. With `whole`, it must cover them all."""

    def __init__(self, m: int, q: int, options: Options, whole: bool) -> None:
        self._m = m
        self._q = q
        self._options = options
        self._whole = whole
        self._values = ValueReader(m, q, options, whole)
        self._wanted = m if whole and not self._values.take else None
        self._chosen = options.get("leak_column")
        titles = set(ROLES)
        if self._chosen is not None:
            titles.add(column_key(str(self._chosen)))
        self.content = Content(
            WHAT,
            titles - set("123456789"),
            self._separator,
            numeric=True,
            marks="".join(marks(options, "symbols") + marks(options, "unreadable")),
            stated_header=cast(int | None, options.get("leak_header")),
        )

    def _separator(self, start: str) -> str:
        soft = self._options.get("soft")
        separator = by_numbers(start, self.content.titles, whole=not soft)
        return "," if soft == "votes" and separator == " " and "," in start else separator

    def _is_value(self, cell: str, like: str = "") -> bool:
        """Any word could be base64, so a packed cell must be as long as the one it is `like`."""
        if self._values.is_plain(cell) or packing_seen(cell) == "hex":
            return True
        packing = self._values.packing
        if packing is None or column_key(cell) in ROLES or len(cell) < min(len(like), 200):
            return False
        return packing.count([cell[:200]]) > 0 or packing.count([cell[:200] + "A"]) > 0

    def _check_count(self, clip: Clip, source: str = "") -> Clip:
        kept = f" in {clip.frames:,} rows" if clip.frames > 1 else ""
        count = public(f"{len(clip.symbols):,} {clip.reading}{kept}")
        return replace(clip, reading=concatenate([count, source]))

    def _frames(self, rows: Iterable[Series], soft: str | None) -> Clip:
        """Rows that each hold the whole code, one after another."""
        clips: list[Clip] = []
        for series in rows:
            clip = self._values.read([series], soft)
            count = len(clip.symbols)
            if count % self._m:
                problem = (
                    f"has rows of {counted(count, 'value')} for {counted(self._m, 'position')}"
                )
                remedy = (
                    f"check {flag('take')}" if self._values.take else take_advice(count, self._m)
                )
                if count < self._m and not self._values.take:
                    remedy = f"if they are segments, {OMITTED}"
                raise InputError(WHAT, f"{problem}: {remedy}")
            clips.append(clip)
            limits.LEAK_LENGTH.check("the leak's length", len(clips) * count)
        return replace(
            clips[0],
            symbols=np.concatenate([clip.symbols for clip in clips]),
            confidence=np.concatenate([clip.confidence for clip in clips]),
            frames=len(clips),
        )

    def _join_segments(self, segments: Segments) -> Clip | None:
        return join_segments(segments, self._values, self._m, self._options.get("count_from"))

    def _of_segments(self, table: DataTable, first: int) -> Clip | None:
        """None unless the rows are segments."""
        segments = segments_of_table(table, first, self._m, self._values, self._options)
        # Reversed bytes that are wrapped over lines are one number, and reversed as a whole.
        is_one_number = self._options.get("bit_order") == "reversed" and not table.header
        if not segments or (is_one_number and segments.must_add_up):
            return None
        if is_one_number and segments.numbers is None:
            segments = replace(segments, rows=segments.rows[::-1])
        if (clip := self._join_segments(segments)) is None:
            return None
        require_columns_in_order(table, WHAT, segments.columns)
        if not is_firm_position(table, segments.numbering):
            values = set(segments.used) - {segments.numbering}
            require_rows_in_order(table, WHAT, values, segments.numbers, "segment")
        source = table.source(
            segments.used if table.header and len(segments.used) < 4 else (), ROLES
        )
        return self._check_count(replace(clip, account=table.account(segments.used)), source)

    def _of_array(self, array: NDArray[Any]) -> Clip:
        soft = self._options.get("soft")
        height, width = array.shape
        chosen = int(str(self._chosen)) if is_whole(str(self._chosen)) else 0
        if soft == "votes":
            if width == self._q:
                return self._values.read([Series.of_array(column) for column in array.T], soft)
        elif 1 <= chosen <= width:
            return self._values.read([Series.of_array(array[:, chosen - 1])], soft)
        elif min(height, width) == 1:
            return self._values.read([Series.of_array(array)], soft)
        elif width >= self._m:
            return self._frames(map(Series.of_array, array), soft)
        elif width > 2 and (clip := self._join_segments(segments_of_array(array, soft))):
            return clip
        remedy = f"give one row or one column, or choose with {flag('leak_column')}; {VOTES}"
        if array.size < self._m:
            remedy += f"; if the rows are segments, {OMITTED}"
        raise InputError(WHAT, f"has the shape {array.shape}: {remedy}")

    def _of_positions(self, table: DataTable, columns: LeakColumns) -> Clip:
        """A row per position."""
        rows = position_rows(table, self._wanted) if columns.position is None else table.filled
        values = [Series.of_column(table, j, rows) for j in columns.values]
        clip = self._values.read(values, columns.soft)
        if len(clip.symbols) != len(rows[self._values.take or slice(None)]):
            problem = "has several symbols in a cell of its table: give a row per position"
            raise InputError(WHAT, problem)
        if columns.confidence is not None:
            clip = self._values.weighted(clip, Series.of_column(table, columns.confidence, rows))
        if columns.position is not None:
            clip = self._values.numbered(clip, Series.of_column(table, columns.position, rows))
        if not is_firm_position(table, columns.position):
            places = None
            if columns.position is not None:
                places = read_positions(Series.of_column(table, columns.position, rows)).tolist()
            require_rows_in_order(table, WHAT, columns.used, places)
        return replace(
            clip,
            notes=tuple(order_notes(table, columns, self._m)),
            first_may_be_header=len(rows) > 1 and self._may_be_header(table),
        )

    def _of_patterns(self, table: DataTable, column: int) -> Clip:
        """A column with a whole pattern in each cell, as a detector lists its candidates."""
        cells = Series.of_column(table, column, table.filled)
        if len(cells) == 1:
            return self._values.read([cells], None)
        return self._frames((cells[i : i + 1] for i in range(len(cells))), None)

    def _by_columns(self, table: DataTable, first: int) -> Clip:
        columns = find_columns(table, first, self._m, self._q, self._options, self._whole)
        is_plain = columns.soft is None and columns.position is None
        if is_plain and self._holds_runs(table, columns.values[0]):
            used = list(columns.values)
            clip = self._of_patterns(table, columns.values[0])
        else:
            used = columns.used
            clip = self._of_positions(table, columns)
        source = table.source(used if table.width > 1 else (), ROLES)
        return self._check_count(replace(clip, account=table.account(used)), source)

    def _may_be_header(self, table: DataTable) -> bool:
        """Whether the first row of data is what pandas heads one or two columns with."""
        grid = table.grid
        if self.content.stated_header is not None:
            return False
        if grid.structured or table.header or table.filled[:1] != [0] or self._values.take:
            return False
        is_settled = table.width == 1 and self._chosen is not None
        return grid.rows[0] == ["0", "1"][: table.width] and not is_settled

    def _holds_runs(self, table: DataTable, column: int) -> bool:
        cells = table.cells(column, table.filled[:9])
        return any(self._values.count([cell[:200]]) > 1 or has_run(cell) for cell in cells)

    def _is_wrapped(self, table: DataTable, first: int, soft: str | None) -> bool:
        """Whether lines of several cells are one sequence, and no table."""
        cells = [cell for cell in table.grid.rows[table.filled[0]][first : first + 300] if cell]
        if sum(map(bool, table.header)) > 1 and any(map(has_run, cells)):  # a log of readings
            return False
        packing = self._values.packing
        are_signs = {"0", "1"} <= set(cells) and len(set(cells)) <= 3
        if packing and not (soft or are_signs or all(map(self._values.is_plain, cells))):
            is_one_list = len(table.filled) == 1 and table.grid.structured and not table.header
            return is_one_list or packing.is_in_groups(cells)
        if any(map(_TIME.fullmatch, cells)):  # as in a detector's listing
            return False
        are_runs = all(len(cell) > 7 and cell.isdigit() for cell in cells)
        return are_runs or not may_be_columns(table, first, self._m)

    def _by_rows(self, table: DataTable, first: int) -> Clip:
        """One row, a row per frame, or wrapped lines."""
        rows = table.filled
        soft = self._soft_of(table)
        used = range(first, table.width)
        lines = (Series.of_lines(table, first, [i]) for i in rows)
        if self._are_frames(table, first, soft):
            clip = self._frames((line[: self._length_of(table, first)] for line in lines), soft)
        elif len(used) > 1 and not self._is_wrapped(table, first, soft):
            raise columns_error(table, range(table.width))
        else:
            clip = self._of_sequence(table, first, soft)
            require_rows_in_order(table, WHAT, used, title="segment")
        require_columns_in_order(table, WHAT, used)
        return self._check_count(replace(clip, account=table.account(used)), table.source())

    def _length_of(self, table: DataTable, first: int) -> int:
        """How many cells a frame has. A header shows those that are blank at its end."""
        return max(table.width, width_of(table.header) if len(table.header) > 1 else 0) - first

    def _are_frames(self, table: DataTable, first: int, soft: str | None) -> bool:
        if len(table.filled) < 2:
            return False
        top, bottom = (table.grid.rows[i][first:] for i in (table.filled[0], table.filled[-1]))
        if len(top) != len(bottom):
            return False
        if soft or len(top) >= self._m:
            return len(top) >= self._m
        return self._values.count(top) == self._values.count(bottom) >= self._m

    def _of_sequence(self, table: DataTable, first: int, soft: str | None) -> Clip:
        """Blank cells at the end are positions if the code's length needs just those."""
        count = sum(table.grid.widths[i] - first for i in table.filled)
        limits.LEAK_LENGTH.check("the leak's length", count)
        series = Series.of_lines(table, first, table.filled)
        if table.grid.structured:
            clip = self._values.read([series], soft)
            has_null_row = table.filled[-1] - table.rows[0] >= len(table.filled)
            if has_null_row and len(clip.symbols) < self._m:
                raise InputError(WHAT, f"has a null row whose length is not known: {OMITTED}")
            return clip
        filled = width_of(series.cells)  # type: ignore[arg-type]
        clip = self._values.read([series[:filled]], soft)
        missing = (self._wanted or 0) - len(clip.symbols)
        if missing > 0 and len(series) - filled in (missing, missing + 1):
            return self._values.read([series[: filled + missing]], soft)
        return clip

    def _table(self, grid: Grid) -> DataTable:
        if str(self._chosen) == "0" and grid.filled and grid.rows[grid.filled[0]][:1] == ["0"]:
            return DataTable.below(grid, grid.filled[0])
        last_row = grid.rows[grid.filled[-1]] if grid.filled else [""]
        is_value = partial(self._is_value, like=max(last_row[:300], key=len))
        return numeric_table(grid, self.content, is_value)

    def _first_value_column(self, table: DataTable, is_wide: bool) -> int:
        """The first that does not only number or label the rows."""
        # Whoever gives `take` counts a column of frame numbers too.
        is_numbered = has_row_numbers(table) and not (is_wide and self._values.take)
        return 1 if table.has_index or is_numbered else label_width(table, self._is_value)

    def _has_roles(self, table: DataTable, first: int, is_wide: bool) -> bool:
        """Whether the leak stands in certain columns, and is not to be read along the rows."""
        is_one_column = table.width - first <= 1
        if self._options.get("soft") == "votes":
            return True
        if self._chosen is not None and (len(table.header) != 1 or is_one_column):
            return True
        if len(table.header) > 1 and any(key in ROLES for key in table.keys):
            return not is_wide
        if is_one_column:
            return bool(self._soft_of(table)) or not self._holds_runs(table, first)
        return table.is_mapping and not is_wide

    def _soft_of(self, table: DataTable) -> str | None:
        return soft_kind(ROLES.get("".join(table.keys)), self._options)

    def read(self, grid: Grid) -> Clip:
        if grid.array is not None or grid.holds_numbers:
            self._values = self._values.for_numbers()
        if grid.array is not None:
            return self._check_count(self._of_array(grid.array))
        table = self._table(grid)
        if not table.filled:  # a list of unreadable values
            return self._check_count(
                self._values.read([Series.of_column(table, 0, table.rows)], None)
            )
        is_wide = table.width >= max(self._m, _WIDE)
        first = self._first_value_column(table, is_wide)
        clip = self._of_segments(table, first)
        if clip is None and self._has_roles(table, first, is_wide):
            clip = self._by_columns(table, first)
        return replace(clip or self._by_rows(table, first), works=_works_in(table))

    def read_as_written(self, source: object) -> Clip | None:
        """A text that is nothing but symbols as `codewords` spells them; None for any other.

        Its marks may be words, separators or brackets, so it must not be taken apart as a table.
        """
        is_spelt = self._options.get("symbols") or self._options.get("packed")
        is_laid_out = self._options.keys() & {"soft", "leak_column", "leak_header"}
        if not is_spelt or is_laid_out or (text := only_line(source, self.content.marks)) is None:
            return None
        if not written_spelling(self._q, self._m, self._options).wrote(text.removeprefix("'")):
            return None
        return self._check_count(self._values.read([Series([text], lambda _: "line 1")], None))


def read_clip(source: object, m: int, q: int, options: Options, whole: bool) -> Clip:
    """Read a leak of a code with m positions and q symbols.

    Args:
        source: A file's content, text, or a sequence, mapping or array.
        m: The code's length.
        q: Its number of symbols.
        options: How to read it.
        whole: Whether it must cover the code. Its length then settles what blank lines mean.

    Raises:
        InputError: It has a stray value, or two readings; the message gives the place.
    """
    adjacent = options.get("adjacent") or 1
    reader = _LeakReader(m * adjacent, q, options, whole)
    if (clip := reader.read_as_written(source)) is None:
        grid = read_grid(source, reader.content, options)
        clip = reader.read(grid)
        labelled = (text for title, text in grid.labels if column_key(title) == "work" and text)
        clip = replace(clip, notes=(*grid.notes, *clip.notes), works=(*clip.works, *labelled))
    if take := parse_take(options):
        ends = ("" if end is None else str(end) for end in (take.start, take.stop))
        taking = public(f", taking {':'.join(ends)}")
        clip = replace(clip, reading=concatenate([clip.reading, taking]))
    clip = replace(clip, count_from=options.get("count_from"))
    return in_groups(clip, adjacent) if adjacent > 1 else clip


def read_word(word: Word, m: int, q: int) -> Clip:
    """A whole leak of plain symbols, as a Python caller holds it. Raises InputError."""
    if isinstance(word, np.ndarray):
        word = word.tolist()  # a masked entry becomes None
    if not isinstance(word, Iterable):
        problem = f"must be a sequence of {counted(m, 'symbol')}, not {quoted(word)}"
        raise InputError("word", problem)
    limits.refuse_labelled("word", word)
    limits.refuse_unordered("word", word)
    symbols = list(word.strip() if isinstance(word, str) else word)
    if len(symbols) != m:
        problem = f"has {counted(len(symbols), 'symbol')}, not m = {m:,}"
        raise InputError("word", f"{problem}: mark lost positions with '?'")
    allowed = {*range(q), *map(str, range(q)), "?", None}
    for i, symbol in enumerate(symbols):
        if not isinstance(symbol, Hashable) or symbol not in allowed:
            problem = f"has {quoted(symbol)} at position {i}: use 0 to {q - 1}"
            raise InputError("word", f"{problem}, or '?' or None if unreadable")
    numbers = np.array([None if symbol == "?" else symbol for symbol in symbols], float)
    return read_clip(numbers, m, q, {}, whole=True)
