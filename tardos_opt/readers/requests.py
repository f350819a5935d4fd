"""Which column of a sheet of requests gives which argument."""

import difflib
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from tardos_opt.arguments.file_options import Options
from tardos_opt.arguments.numerals import Mark, decimal_mark_shown, read_number
from tardos_opt.arguments.options import Option, list_options
from tardos_opt.arguments.request import Request
from tardos_opt.errors import InputError
from tardos_opt.readers.formats.cells import column_key, distinct
from tardos_opt.readers.formats.grid import Content, Grid, stated_header
from tardos_opt.readers.formats.opening import candidates, read_grids
from tardos_opt.readers.formats.separators import first_titled_line
from tardos_opt.readers.tables import DataTable
from tardos_opt.storage.csvtext import unguard
from tardos_opt.support import limits
from tardos_opt.support.flags import flag
from tardos_opt.support.messages import quoted

COLUMNS = {
    **{name: one for name, one in list_options(Request).items() if name != "fill"},
    "bits": Option(
        "The bits that are available.",
        span=limits.LENGTH,
        titles=("payload", "payload bits", "available bits", "code length"),
    ),
    "solved_for": Option("In our own output: the part that was fitted.", metavar="NAME"),
}
"""The columns that give a row's arguments."""

_RESULTS = ("z", "t", "guarantee", "error", "fits")  # of our own output, and computed anew
_PERCENT = ("", "%", "(%)", "in%", "(in%)", "percent", "(percent)")


class _Meaning(NamedTuple):
    """What a column's title says."""

    argument: str
    is_own_name: bool
    in_percent: bool


KEYS = {
    column_key(title) + suffix: _Meaning(name, title == name, bool(suffix))
    for name, option in COLUMNS.items()
    for title in (name, *option.titles)
    for suffix in (_PERCENT if option.reader or isinstance(option.span, limits.Span) else [""])
}


@dataclass(frozen=True)
class RequestSheet:
    """`rows` are (number, cells) below the `header`, numbered as a spreadsheet shows them."""

    header: list[str]
    rows: list[tuple[int, list[str]]]
    separator: str


def _separator(start: str) -> str:
    return first_titled_line(start, KEYS, 3) or first_titled_line(start, KEYS, 2) or ","


def _header_row(grid: Grid, content: Content) -> int | None:
    """The first row with the three titles that a request needs, or else the first with two."""
    if content.stated_header is not None:
        return stated_header(grid, content)
    start = grid.rows[: limits.HEADER_ROW]
    known = [len(set(map(column_key, row[:1000])) & set(KEYS)) for row in start]
    rows = (i for least in (3, 2) for i, count in enumerate(known) if count >= least)
    return next(rows, None)


def _sheet(table: DataTable) -> RequestSheet:
    grid = table.grid
    if grid.text is None:  # in a workbook, a cell without a title is no stray one
        header = table.header + [""] * (table.width - len(table.header))
        return RequestSheet(header, [(i + 1, grid.rows[i]) for i in table.filled], "")
    rows = [(i + 1, list(map(unguard, grid.rows[i]))) for i in table.filled]
    return RequestSheet(list(map(unguard, table.header)), rows, grid.separator)


def read_requests(data: object, options: Options) -> tuple[RequestSheet, list[str]]:
    """The table of requests in a file, and doubts about it. Raises InputError if there is none."""
    content = Content("the sheet", KEYS, _separator, needs_every_title=True).as_stated(options)
    grids = read_grids(data, content, options.get("encoding"))
    tables = [
        DataTable.below(grid, header)
        for grid in candidates(grids, content, options.get("sheet"))
        if (header := _header_row(grid, content)) is not None
    ]
    if not tables:
        remedy = (
            "name the columns as the flags, like c0, eps2, "
            f"or give {flag('header')} and {flag('separator')}"
        )
        raise InputError("the sheet", f"has no header: {remedy}")
    table = tables[0]
    notes = list(table.grid.notes)
    if len(tables) > 1:
        name = quoted(table.grid.sheet)
        notes.append(f"only the worksheet {name} was read, of {len(tables)}: choose with --sheet")
    if len(table.filled) > limits.SHEET_ROWS:
        raise InputError("the sheet", f"has over {limits.SHEET_ROWS:,} rows: split it")
    if not table.filled:
        raise InputError("the sheet", "has no rows below its header: add one")
    return _sheet(table), notes


def _is_number(text: str) -> bool:
    for mark in (".", ","):
        try:
            read_number("cell", text, mark)
        except InputError:
            continue
        return True
    return False


def _argument_columns(sheet: RequestSheet, keys: list[str], filled: set[int]) -> dict[str, int]:
    """Each argument's column. Its own name wins over another that means the same."""

    def holds_argument(i: int, meaning: _Meaning) -> bool:
        """Customers may be named, and not counted. Any other cell that does not parse is wrong."""
        may_be_names = meaning.argument == "users"
        is_formula = sheet.header[i].startswith("=")
        is_certain = not is_formula and (meaning.is_own_name or (i in filled and not may_be_names))
        return is_certain or _holds_numbers(sheet, i)

    def columns(own_names: bool, taken: Collection[str]) -> dict[str, int]:
        found: dict[str, int] = {}
        for i, key in enumerate(keys):
            meaning = KEYS.get(key)
            if meaning is None or meaning.is_own_name != own_names:
                continue
            name = meaning.argument
            if name in taken or not holds_argument(i, meaning):
                continue
            if name in found:
                both = " and ".join(quoted(sheet.header[k]) for k in (found[name], i))
                raise InputError("the sheet", f"has two columns for {name}, {both}: keep one")
            found[name] = i
        return found

    by_own_name = columns(own_names=True, taken=())
    return by_own_name | columns(own_names=False, taken=by_own_name)


def _require_enough(arguments: set[str]) -> None:
    """With the available bits, one part of the requirement may be left out."""
    parts = {"c0": {"c0"}, "eps2": {"eps2"}, "eps1 or eta": {"eps1", "eta"}}
    missing = [part for part, names in parts.items() if not names & arguments]
    may_be_missing = 1 if arguments & {"m", "bits"} else 0
    if len(missing) > may_be_missing:
        remedy = (
            f"add one, or if the file was misread, give {flag('header')} and {flag('separator')}"
        )
        raise InputError("the sheet", f"has no column {missing[0]}: {remedy}")


@dataclass(frozen=True)
class Columns:
    """`arguments` and `others` give each column's index; `others` pass through, by title."""

    sheet: RequestSheet
    arguments: dict[str, int]
    others: dict[str, int]
    is_our_output: bool

    @classmethod
    def of(cls, sheet: RequestSheet) -> "Columns":
        """Raises InputError if a column is missing, or stands twice."""
        keys = [column_key(title) for title in sheet.header]
        filled = {i for _, row in sheet.rows for i, cell in enumerate(row) if cell}
        arguments = _argument_columns(sheet, keys, filled)
        _require_enough(set(arguments))
        is_our_output = {"guarantee", "m", "z"} <= set(keys)

        def passes_through(i: int) -> bool:
            is_blank = not sheet.header[i] and i not in filled
            is_old_result = is_our_output and keys[i] in _RESULTS
            return not (is_blank or is_old_result or i in arguments.values())

        others = list(filter(passes_through, range(len(keys))))
        titles = distinct(sheet.header[i] or f"column {i + 1}" for i in others)
        return cls(sheet, arguments, dict(zip(titles, others, strict=True)), is_our_output)

    def decimal_mark(self) -> Mark | None:
        """The one that the numbers show, if they agree."""
        numeric = [i for name, i in self.arguments.items() if COLUMNS[name].is_number]
        cells = (row[i] for _, row in self.sheet.rows for i in numeric if i < len(row))
        marks = [mark for mark in set(map(decimal_mark_shown, cells)) if mark]
        if not marks and self.sheet.separator == ",":
            return "."
        return marks[0] if len(marks) == 1 else None

    def texts(self, cells: list[str]) -> dict[str, str]:
        """A row's filled cells by argument, with a percent sign where the header has it."""
        given = {name: cells[i] for name, i in self.arguments.items() if cells[i]}
        for name, text in given.items():
            title = self.sheet.header[self.arguments[name]]
            if KEYS[column_key(title)].in_percent and not text.endswith("%"):
                given[name] = text + "%"
        return given

    def notes(self) -> Iterator[str]:
        """How columns were read, and which were not: missed noise leaves a code too short."""
        header = self.sheet.header
        renamed = [
            f"{quoted(header[i])} as {name}"
            for name, i in self.arguments.items()
            if not KEYS[column_key(header[i])][1]
        ]
        if renamed:
            yield f"read the column {', '.join(renamed)}"
        if unused := [title for title, i in self.others.items() if _holds_numbers(self.sheet, i)]:
            yield f"these columns hold numbers but were not used: {', '.join(map(quoted, unused))}"
        absent = [
            key
            for key, (name, _, _) in KEYS.items()
            if name not in (*self.arguments, "errors", "solved_for") and len(key) > 2
        ]
        for title in self.others:
            key = column_key(title)
            close = difflib.get_close_matches(key, absent, 1, 0.8)
            close += [k for k in absent if k.endswith("rate") and key.startswith(k[:4])]
            if close:
                name = KEYS[close[0]][0]
                remedy = f"if it means {name}, name it so"
                yield f"column {quoted(title)} is only passed through; {remedy}"


def _holds_numbers(sheet: RequestSheet, column: int) -> bool:
    return any(column < len(row) and _is_number(row[column]) for _, row in sheet.rows)
