"""`length` or `fit` for each row of a spreadsheet."""

import os
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

from tardos_opt import limits
from tardos_opt.errors import InputError, UnmetError
from tardos_opt.files.cells import column_key
from tardos_opt.files.columns import NUMBERS, Columns, read_requests
from tardos_opt.files.disk import read_input
from tardos_opt.files.numbers import read_number
from tardos_opt.files.options import Options
from tardos_opt.messages import counted
from tardos_opt.methods import method_named
from tardos_opt.progress import track
from tardos_opt.queries.axes import open_axis
from tardos_opt.queries.fit import fit
from tardos_opt.queries.length import length
from tardos_opt.recipe import Recipe
from tardos_opt.requirement import share_of_budget
from tardos_opt.results import Rows

_TOTALS = ("total", "totals", "grandtotal", "sum", "summe", "gesamt", "totale")
_PARTS = ("c0", "eps1", "eps2", "users", "eta")
OPTIONS = ("search", "trials", "seed", "tau")


@dataclass(frozen=True)
class Answer:
    """One row's recipe or its error.

    Attributes:
        row: Its number, as a spreadsheet shows it.
        recipe: The answer, unless there is an error.
        error: Why there is none.
        columns: The (title, text) of the columns that pass through.
        bits: The bits that the row says are available, if it does.
        solved_for: The part of the requirement that was left out and fitted, if any.
        given: The (argument, text) of its request.
    """

    row: int
    recipe: Recipe | None
    error: InputError | UnmetError | None
    columns: tuple[tuple[str, str], ...]
    bits: int | None = None
    solved_for: str | None = None
    given: tuple[tuple[str, str], ...] = field(default=(), repr=False)

    @property
    def fits(self) -> bool | None:
        """Whether the code fits the available bits; None if either is not known."""
        return None if self.bits is None or self.recipe is None else self.recipe.m <= self.bits

    @property
    def complaint(self) -> str:
        """What is wrong with this row, or nothing."""
        if self.recipe and self.fits is False:
            needed = counted(self.recipe.m, "bit")
            return f"row {self.row}: does not fit: it needs {needed}, and has {self.bits:,}"
        return f"row {self.row}: {self.error}" if self.error else ""


@dataclass(frozen=True)
class Batch(Rows[Answer]):
    """An `Answer` per row. `notes` are doubts about the sheet as a whole."""

    notes: tuple[str, ...]


class _Answerer:
    def __init__(self, columns: Columns, method: str) -> None:
        self._columns, self._method, self._mark = columns, method, columns.decimal_mark()
        self._length, self._fit = cache(length), cache(fit)

    def _request(self, given: dict[str, str]) -> dict[str, Any]:
        request: dict[str, Any] = {"method": self._method}
        for name, text in given.items():
            request[name] = read_number(name, text, self._mark) if name in NUMBERS else text
        if {"eps1", "users", "eta"} <= set(request):  # our own output has all three
            share = share_of_budget(request["users"], request["eta"])
            if abs(request.pop("eps1") / share - 1) > 1e-9:
                raise InputError("eps1", "is not eta / users: clear it, or clear users and eta")
        return request

    def _solved(self, blank: Answer) -> Answer:
        request = self._request(dict(blank.given))
        m, available = request.pop("m", None), request.pop("bits", None)
        bits = m if available is None else available
        if bits is None:
            return replace(blank, recipe=self._length(**request))
        bits = limits.LENGTH.check("m", bits)
        if {"c0", "eps2"} <= set(request) and (
            "eps1" in request or {"users", "eta"} <= set(request)
        ):
            recipe = self._length(**request)
            echoed = self._columns.is_our_output and available is None and bits == recipe.m
            return replace(blank, recipe=recipe, bits=None if echoed else bits)
        if options := sorted(set(OPTIONS) & set(request)):
            raise InputError(
                options[0], "is for length, not fit: clear it, or give a whole requirement"
            )
        axis = open_axis(**{name: request[name] for name in _PARTS if name in request})
        return replace(blank, recipe=self._fit(bits, **request), bits=bits, solved_for=axis.name)

    def answer(self, number: int, row: list[str]) -> Answer:
        """A bad row gets its own error."""
        sheet = self._columns.sheet
        cells = row + [""] * (len(sheet.header) - len(row))
        passed = tuple((title, cells[i]) for title, i in self._columns.others.items())
        blank = Answer(number, None, None, passed, given=tuple(self._columns.texts(cells).items()))
        try:
            if any(cells[len(sheet.header) :]):
                remedy = f"quote those that hold {sheet.grid.separator!r}"
                raise InputError("the row", f"has more cells than the header: {remedy}")
            return self._solved(blank)
        except (InputError, UnmetError) as error:
            return replace(blank, error=error.with_traceback(None))


def batch(
    source: str | os.PathLike[str],
    *,
    method: str = "designed",
    encoding: str | None = None,
    sheet: str | None = None,
) -> Batch:
    """Answer each row of a spreadsheet, whose columns are named as the arguments of `length`.

    A row with `m` that leaves one part of the requirement out is answered by `fit`. With a
    whole requirement, its answer says whether the code fits.

    Args:
        source: The path of a CSV, .xlsx or .ods file, or "-" for standard input.
        method: For the rows that name none.
        encoding: That of a CSV file, where it cannot be detected.
        sheet: The worksheet to read; by default the first visible one with a header.

    Returns:
        An answer per row; a bad row holds its error. Read the `notes` too.

    Raises:
        InputError: The file cannot be read, or lacks a header or a column.
    """
    method_named(method)
    table, notes = read_requests(read_input(source, limits.SHEET_BYTES), Options(encoding, sheet))
    columns = Columns.of(table)
    answerer = _Answerer(columns, method)
    answers = [answerer.answer(number, row) for number, row in track(table.rows, "rows")]
    notes += columns.notes()
    if any(column_key(text) in _TOTALS for _, text in answers[-1].columns):
        notes.append(f"row {answers[-1].row} looks like a total; if it is no request, delete it")
    return Batch(tuple(answers), tuple(notes))
