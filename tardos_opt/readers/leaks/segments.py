"""A leak in segments: rows that each hold a stretch of the code, and are joined in order."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tardos_opt.arguments.file_options import Options
from tardos_opt.errors import InputError
from tardos_opt.readers.formats.cells import MISSING, real
from tardos_opt.readers.leaks.clips import WHAT, Clip
from tardos_opt.readers.leaks.columns import ROLES, confidence_column, soft_kind
from tardos_opt.readers.leaks.values import ValueReader, read_positions
from tardos_opt.readers.sequences import NARROW, Series
from tardos_opt.readers.symbols import printed_entries
from tardos_opt.readers.tables import DataTable
from tardos_opt.support import limits
from tardos_opt.support.flags import flag
from tardos_opt.support.messages import counted

_VALUES = ("plain", "signed", "probability")
_SAMPLE = 9  # rows


@dataclass(frozen=True)
class Segments:
    """Rows that may be segments.

    Attributes:
        rows: Each one's values; None where it is null or blank.
        soft: How soft values are meant; None for symbols.
        used: The columns that they were taken from.
        columns: Those of the values alone.
        numbering: The one that labels the rows, if any.
        numbers: The number that a column gives each row, if one does.
        weights: Likewise its confidence.
        must_add_up: Whether they could as well be something else, unless they fill the code.
    """

    rows: Sequence[Series | None]
    soft: str | None
    used: Sequence[int] = ()
    columns: Sequence[int] = ()
    numbering: int | None = None
    numbers: Sequence[int] | None = None
    weights: Series | None = None
    must_add_up: bool = True


def segments_of_array(array: NDArray[Any], soft: str | None) -> Segments:
    """A row of NaN alone is a segment that was lost."""
    rows = [None if (row != row).all() else Series.of_array(row) for row in array]
    return Segments(rows, soft)


def _value_columns(table: DataTable, others: list[int], options: Options) -> list[int]:
    """One column, or several whose titles differ only by a number; none if it is neither."""
    if (chosen := options.get("leak_column")) is not None:
        return [table.column("leak_column", chosen)]
    keys = {j: table.keys[j] for j in others if j < len(table.keys)}
    if titled := [j for j, key in keys.items() if key in ROLES]:
        return titled if len(titled) == 1 and ROLES[keys[titled[0]]] in _VALUES else []
    are_alike = len({re.sub(r"\d+", "", key) for key in keys.values()}) <= 1
    return others if are_alike else []


def _row(table: DataTable, row: int, columns: list[int], soft: str | None) -> Series | None:
    cells = table.grid.rows[row][columns[0] : columns[-1] + 1]
    if not any(cells) or (len(cells) == 1 and cells[0].lower() in MISSING):
        return None
    if soft and len(cells) == 1:
        cells = printed_entries(cells[0]) or cells[0].split()
    return Series(cells, lambda i: f"line {row + 1}, value {i + 1}")


def segments_of_table(
    table: DataTable, first: int, m: int, reader: ValueReader, options: Options
) -> Segments | None:
    """None unless a table's rows may be segments. Its values are in no column before `first`.

    Raises:
        InputError: A column numbers the segments, but one of its cells is no whole number.
    """
    roles = {j: ROLES.get(key) for j, key in enumerate(table.keys)}
    numbering = next((j for j, role in roles.items() if role == "position"), 0 if first else None)
    others = [
        j for j in range(first, table.width) if j != numbering and roles.get(j) != "confidence"
    ]
    confidence = confidence_column(table, roles)
    if confidence is not None and options.get("take"):
        return None
    if 2 * len(table.filled) > m or not (columns := _value_columns(table, others, options)):
        return None
    soft = soft_kind(roles.get(columns[0]), options)
    is_broken_up = columns[-1] - columns[0] >= len(columns)
    if len(columns) == 2 or is_broken_up or soft == "votes":
        return None

    # One row would not do: the byte 0 or 1 looks like a single symbol.
    sample = islice(filter(None, (_row(table, i, columns, soft) for i in table.filled)), _SAMPLE)
    sizes = (len(row) if soft else reader.count(row.texts) for row in sample)
    if not 1 < next((size for size in sizes if size > 1), 0) < m:
        return None

    rows = [i for i in table.rows if table.grid.structured or i <= table.filled[-1]]
    numbers = None
    title = "" if numbering is None else "".join(table.keys[numbering : numbering + 1])
    if numbering is not None and any(real(cell) is not None for cell in table.cells(numbering)):
        rows = table.filled
        try:
            numbers = read_positions(Series.of_column(table, numbering, rows)).tolist()
        except InputError:
            if title in ROLES:
                raise
            return None  # without such a title, they may be labels of something else
        if not title.startswith("segment") and numbers == list(range(numbers[0], numbers[-1] + 1)):
            numbers = None  # they only count the rows
    values = [_row(table, i, columns, soft) for i in rows]

    has_blank_line = not table.grid.structured and not all(table.grid.widths[i] for i in rows)
    says_where = numbers is not None or (None in values and not has_blank_line)
    may_be_table = 1 < len(columns) <= NARROW or title.startswith("pos")
    return Segments(
        rows=values,
        soft=soft,
        used=sorted({*columns, *(j for j in (numbering, confidence) if j is not None)}),
        columns=columns,
        numbering=numbering,
        numbers=numbers,
        weights=None if confidence is None else Series.of_column(table, confidence, rows),
        must_add_up=may_be_table or not says_where,
    )


def _parts(segments: Segments, reader: ValueReader) -> list[Clip | None]:
    """Each row as a clip. Raises InputError for a stray value."""
    reader = reader.for_rows([row for row in segments.rows if row])
    parts = [reader.read([row], segments.soft) if row else None for row in segments.rows]
    if (weights := segments.weights) is None:
        return parts

    def weighted(part: Clip, i: int) -> Clip:
        for_each_value = [weights.cells[i]] * part.span
        return reader.weighted(part, Series(for_each_value, lambda _: weights.place(i)))

    return [part and weighted(part, i) for i, part in enumerate(parts)]


def _by_number(
    parts: list[Clip | None], numbers: Sequence[int], count: int, count_from: int | None
) -> list[Clip | None] | None:
    """All `count` segments in their order, with None for a missing one; None if they do not fit.

    Raises:
        InputError: The numbers may count from 0 or from 1.
    """
    if max(numbers) > count:
        return None
    if count_from is None:
        if 0 not in numbers and count not in numbers:
            problem = "has segments that may count from 0 or from 1"
            raise InputError(WHAT, f"{problem}: give {flag('count_from', 0)} or 1")
        count_from = int(count in numbers)
    if min(numbers) < count_from or max(numbers) >= count + count_from:
        return None
    by_number = dict(zip(numbers, parts, strict=True))
    return [by_number.get(number) for number in range(count_from, count + count_from)]


def _in_place(parts: list[Clip | None], width: int, m: int) -> Clip:
    """A lost segment becomes `width` unreadable positions. Blanks that pad the last are cut."""
    limits.LEAK_LENGTH.check("the leak's length", len(parts) * width)
    blank = Clip(np.zeros(width, np.intp), np.zeros(width))
    symbols = np.concatenate([(part or blank).symbols for part in parts])
    confidence = np.concatenate([(part or blank).confidence for part in parts])
    lost = np.concatenate([np.full((part or blank).span, part is None) for part in parts])
    end = m if len(lost) < m + width and not confidence[m:].any() else None

    model = next(filter(None, parts))
    reading = f"{model.reading} in {counted(len(parts), 'segment')}"
    if missing := sum(part is None for part in parts):
        reading += f", {missing:,} of them lost"
    return replace(
        model, symbols=symbols[:end], confidence=confidence[:end], lost=lost[:end], reading=reading
    )


def join_segments(
    segments: Segments, reader: ValueReader, m: int, count_from: int | None
) -> Clip | None:
    """The rows one after another; None if they are no segments of a code with m positions.

    Raises:
        InputError: They are, but it is unclear where they belong.
    """
    try:
        parts = _parts(segments, reader)
    except InputError:  # whatever else the rows are read as will name it
        return None
    sizes = [part.span for part in parts if part]
    width = max(sizes, default=0)
    numbers = segments.numbers
    if not 1 < width < m or (numbers and len(set(numbers)) < len(numbers)):
        return None
    if numbers:
        parts = [part for _, part in sorted(zip(numbers, parts, strict=True))]
        numbers = sorted(numbers)
    if sum(sizes) == m and (segments.must_add_up or None not in parts):
        return _in_place([part for part in parts if part], width, m)

    if any(part and part.span != width for part in parts[:-1]):
        if segments.must_add_up:
            return None
        problem = "has segments of different lengths, so the place of each is not known"
        raise InputError(WHAT, f"{problem}: write ? for each position of a lost one")
    if numbers and not segments.must_add_up:
        in_order = _by_number(parts, numbers, -(-m // width), count_from)
        clip = _in_place(in_order, width, m) if in_order else None
        return clip if clip and clip.span == m else None
    clip = _in_place(parts, width, m)
    return clip if clip.span == m or not segments.must_add_up else None
