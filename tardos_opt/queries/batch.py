"""`length` or `fit` for each row of a spreadsheet."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import IO, Any, Unpack, cast

from tardos_opt import limits
from tardos_opt.errors import InputError, UnmetError
from tardos_opt.file_options import SheetOptions, check_options
from tardos_opt.fitting.axes import left_out
from tardos_opt.fitting.filling import with_leak_of
from tardos_opt.fitting.question import Question
from tardos_opt.messages import counted
from tardos_opt.methods import method_named, shortest
from tardos_opt.numerals import Mark
from tardos_opt.options import takes_options
from tardos_opt.parallel import job_count, spread
from tardos_opt.progress import track
from tardos_opt.readers.cells import column_key
from tardos_opt.readers.requests import COLUMNS, Columns, read_requests
from tardos_opt.recipe import Recipe
from tardos_opt.requirement import request_of, share_of_budget, whole_requirement
from tardos_opt.results import Report, Rows
from tardos_opt.storage.disk import is_file, read_input

_TOTALS = ("total", "totals", "grandtotal", "sum", "summe", "gesamt", "totale")
_PARTS = ("c0", "eps1", "eps2", "users", "eta")
_SECONDS_PER_ROW = 0.06  # about the least that a design takes

Given = tuple[tuple[str, str], ...]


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
    given: Given = field(default=(), repr=False)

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

    def _report(self) -> Report["Batch"]:
        from tardos_opt.report import batches

        return batches.REPORT


def _read_cell(name: str, text: str, mark: Mark | None) -> Any:
    return COLUMNS[name].read(name, text, mark)


def _in_plain_form(name: str, text: str, mark: Mark | None) -> str:
    """A cell as any sheet of ours spells it, so that it reads back alike."""
    try:
        value = _read_cell(name, text, mark)
    except InputError:
        return text
    return "100%" if name == "leaked" and str(value) == "1.0" else str(value)


def _request(given: Given, method: str, mark: Mark | None) -> dict[str, Any]:
    request: dict[str, Any] = {"method": method}
    request |= {name: _read_cell(name, text, mark) for name, text in given}
    if {"eps1", "users", "eta"} <= set(request):  # our own output has all three
        share = share_of_budget(request["users"], request["eta"])
        if abs(request.pop("eps1") / share - 1) > 1e-9:
            raise InputError("eps1", "is not eta / users: clear it, or clear users and eta")
    if "solved_for" in request:  # in our own output, that part is an answer
        request.pop(limits.choice("solved_for", request.pop("solved_for"), _PARTS), None)
    return request


def _solve(cells: dict[str, Any], is_our_output: bool) -> dict[str, Any]:
    request = request_of(cells | {"m": cells.get("bits", cells.get("m"))})
    if (bits := request.get("m")) is None:
        return {"recipe": shortest(request)}
    if any(left_out(request)):
        question = Question(request)
        return {"recipe": question.answer(), "bits": bits, "solved_for": question.axis.name}
    recipe = shortest(request)
    if recipe.m <= bits:
        recipe = with_leak_of(recipe, whole_requirement(request), int(bits))
    echoed = is_our_output and "bits" not in cells and bits == recipe.m
    return {"recipe": recipe, "bits": None if echoed else bits}


def _answer_request(
    method: str, mark: Mark | None, is_our_output: bool, given: Given
) -> dict[str, Any]:
    """The fields of an `Answer` to one request. A bad one gets its own error."""
    plain = {"given": tuple((name, _in_plain_form(name, text, mark)) for name, text in given)}
    try:
        return plain | _solve(_request(given, method, mark), is_our_output)
    except (InputError, UnmetError) as error:
        return plain | {"error": error.with_traceback(None)}


def _start_answer(columns: Columns, number: int, row: list[str]) -> Answer:
    header = columns.sheet.header
    error = None
    cells = row + [""] * (len(header) - len(row))
    if any(cells[len(header) :]):
        remedy = f"quote those that hold {columns.sheet.separator!r}"
        error = InputError("the row", f"has more cells than the header: {remedy}")
    passed = tuple((title, cells[i]) for title, i in columns.others.items())
    return Answer(number, None, error, passed, given=tuple(columns.texts(cells).items()))


@takes_options(SheetOptions)
def batch(
    source: str | os.PathLike[str] | IO[Any] | Iterable[object],
    *,
    method: str = "designed",
    jobs: int | None = 1,
    **options: Unpack[SheetOptions],
) -> Batch:
    """Answer each row of a spreadsheet, whose columns are named as the arguments of `length`.

    A row with `m` that leaves one part of the requirement out is answered by `fit`. With a
    whole requirement, its answer says whether the code fits.

    Args:
        source: The path of a CSV, .xlsx or .ods file, or "-" for standard input. Or an open
            file, a data frame, a dict of columns, or a list of records.
        method: For the rows that name none.
        jobs: How many processes may work; None for one per core.
        **options: How to read the file.

    Returns:
        An answer per row; a bad row holds its error. Read the `notes` too.

    Raises:
        InputError: The file cannot be read, or lacks a header or a column.

    Example:
        >>> import tardos_opt
        >>> with open("queries.csv", "w") as file:
        ...     print("c0,eps1,eps2", "3,1e-6,0.1", sep="\\n", file=file)
        >>> answers = tardos_opt.batch("queries.csv", method="tardos")
        >>> answers[0].recipe.m
        12600
    """
    method_named(method)
    content = read_input(cast(Any, source), limits.SHEET_BYTES) if is_file(source) else source
    table, notes = read_requests(content, check_options(options))
    columns = Columns.of(table)
    rows = [_start_answer(columns, number, row) for number, row in table.rows]
    requests = list(dict.fromkeys(row.given for row in rows if not row.error))
    work = partial(_answer_request, method, columns.decimal_mark(), columns.is_our_output)
    results = spread(
        work, track(requests, "rows"), len(requests), job_count(jobs), _SECONDS_PER_ROW
    )
    found = dict(zip(requests, results, strict=True))
    answers = [row if row.error else replace(row, **found[row.given]) for row in rows]
    notes += columns.notes()
    if any(column_key(text) in _TOTALS for _, text in answers[-1].columns):
        notes.append(f"row {answers[-1].row} looks like a total; if it is no request, delete it")
    return Batch(tuple(answers), tuple(notes))
