"""`length` for each row of a spreadsheet export."""

import difflib
import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from tardos_opt import limits
from tardos_opt.errors import InputError, UnmetError, quoted
from tardos_opt.methods import method_named
from tardos_opt.progress import track
from tardos_opt.queries.length import length
from tardos_opt.reading.files import read_input
from tardos_opt.reading.numbers import Mark, decimal_mark_shown, read_number
from tardos_opt.reading.sheet import Sheet, column_key, distinct, find_sheet
from tardos_opt.recipe import Recipe
from tardos_opt.showing import Rows

_WORDS = ("method", "search")
_NUMBERS = (
    "c0",
    "eps1",
    "eps2",
    "users",
    "eta",
    "flip_rate",
    "erasure_rate",
    "trials",
    "seed",
    "tau",
)
_TOTALS = ("total", "totals", "grandtotal", "sum", "summe", "gesamt", "totale")
_ARGUMENTS = {column_key(name): name for name in (*_WORDS, *_NUMBERS)}


@dataclass(frozen=True)
class Answer:
    """One row's recipe or its error, with the (name, text) of its other columns."""

    row: int
    recipe: Recipe | None
    error: InputError | UnmetError | None
    columns: tuple[tuple[str, str], ...]

    @property
    def complaint(self) -> str:
        return f"row {self.row}: {self.error}" if self.error else ""


@dataclass(frozen=True)
class Batch(Rows[Answer]):
    """`notes` are doubts about the sheet as a whole."""

    notes: tuple[str, ...]


def _argument_columns(header: list[str]) -> dict[str, int]:
    found: dict[str, int] = {}
    for i, title in enumerate(header):
        if (name := _ARGUMENTS.get(column_key(title))) is not None:
            if name in found:
                raise InputError("the sheet", f"has two columns for {name}: keep one")
            found[name] = i
    for needed in (["c0"], ["eps2"], ["eps1", "eta"]):
        if not set(needed) & set(found):
            raise InputError("the sheet", f"has no column {' or '.join(needed)}: add one")
    return found


def _near_misses(titles: list[str], found: dict[str, int]) -> Iterator[str]:
    """A misspelt noise column would pass through, and the code would be too short."""
    absent = [key for key, name in _ARGUMENTS.items() if name not in found]
    for title in titles:
        key = column_key(title)
        close = difflib.get_close_matches(key, absent, 1, 0.8)
        close += [k for k in absent if k.endswith("rate") and key.startswith(k[:4])]
        if close:
            name = _ARGUMENTS[close[0]]
            yield f"column {quoted(title)} is only passed through; if it means {name}, name it so"


def _decimal_mark(sheet: Sheet, columns: list[int]) -> Mark | None:
    shown = {decimal_mark_shown(row[i]) for _, row in sheet.rows for i in columns if i < len(row)}
    marks = [mark for mark in shown if mark]
    if not marks and sheet.separator == ",":
        return "."
    return marks[0] if len(marks) == 1 else None


def batch(
    source: str | os.PathLike[str], *, method: str = "designed", encoding: str | None = None
) -> Batch:
    """Answer each row of a file, or of standard input for "-". A bad row gets its own error.

    `method` serves the rows that name none.
    """
    method_named(method)
    data = read_input(source, limits.SHEET_BYTES)
    sheet = find_sheet(data, _ARGUMENTS, "the sheet", encoding, least_keys=2)
    if sheet is None:
        raise InputError("the sheet", "has no header: name the columns as the flags, like c0, eps2")
    header, arguments = sheet.header, _argument_columns(sheet.header)
    mark = _decimal_mark(sheet, [i for name, i in arguments.items() if name in _NUMBERS])
    used = {i for _, row in sheet.rows for i, cell in enumerate(row) if cell}
    others = [
        i for i, title in enumerate(header) if (title or i in used) and i not in arguments.values()
    ]
    titles = distinct(header[i] or f"column {i + 1}" for i in others)
    cached_length = cache(length)

    def recipe_for(cells: list[str]) -> Recipe:
        if any(cells[len(header) :]):
            problem = f"has more cells than the header: quote those that hold {sheet.separator!r}"
            raise InputError("the row", problem)
        given = {name: cells[i] for name, i in arguments.items() if cells[i]}
        words = {"method": method} | {name: given[name].lower() for name in _WORDS if name in given}
        numbers = {
            name: read_number(name, text, mark) for name, text in given.items() if name in _NUMBERS
        }
        return cached_length(**words, **numbers)

    answers = []
    for number, row in track(sheet.rows, "rows"):
        cells = row + [""] * (len(header) - len(row))
        columns = tuple(zip(titles, (cells[i] for i in others), strict=True))
        try:
            answers.append(Answer(number, recipe_for(cells), None, columns))
        except (InputError, UnmetError) as error:
            answers.append(Answer(number, None, error.with_traceback(None), columns))
    notes = [*sheet.notes, *_near_misses(titles, arguments)]
    if any(column_key(text) in _TOTALS for _, text in answers[-1].columns):
        notes.append(f"row {answers[-1].row} looks like a total; if it is no request, delete it")
    return Batch(tuple(answers), tuple(notes))
