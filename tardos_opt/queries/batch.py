"""`length` or `fit` for each row of a spreadsheet."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import IO, Any, Unpack, cast

from tardos_opt.arguments.file_options import SheetOptions, check_options
from tardos_opt.arguments.numerals import Mark
from tardos_opt.arguments.options import checked, takes_options
from tardos_opt.arguments.request import Request
from tardos_opt.errors import InputError, UnmetError
from tardos_opt.fitting.answers import Asked, Solved, solve_each
from tardos_opt.fitting.axes import left_out
from tardos_opt.fitting.filling import with_leak_of
from tardos_opt.methods import MethodSource, method_named
from tardos_opt.readers.formats.cells import column_key
from tardos_opt.readers.requests import COLUMNS, Columns, read_requests
from tardos_opt.recipe import Recipe
from tardos_opt.requirement import request_of, share_of_budget, whole_requirement
from tardos_opt.storage.disk import is_file, read_input
from tardos_opt.support import limits
from tardos_opt.support.messages import counted
from tardos_opt.support.parallel import job_count
from tardos_opt.support.results import Report, Rows

_TOTALS = ("total", "totals", "grandtotal", "sum", "summe", "gesamt", "totale")
_PARTS = ("c0", "eps1", "eps2", "users", "eta", "flip_rate", "erasure_rate", "leaked", "works")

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


def _asked(given: Given, method: MethodSource, mark: Mark | None) -> Asked:
    """A row's request. Raises InputError."""
    cells: dict[str, Any] = {"method": method}
    cells |= {name: _read_cell(name, text, mark) for name, text in given}
    if {"eps1", "users", "eta"} <= set(cells):  # our own output has all three
        share = share_of_budget(cells["users"], cells["eta"])
        if abs(cells.pop("eps1") / share - 1) > 1e-9:
            raise InputError("eps1", "is not eta / users: clear it, or clear users and eta")
    if "solved_for" in cells:  # in our own output, that part is an answer
        cells.pop(limits.choice("solved_for", cells.pop("solved_for"), _PARTS), None)
    request = request_of(cells | {"m": cells.get("bits", cells.get("m"))})
    return Asked(request, is_fit="find" in request or ("m" in request and any(left_out(request))))


def _with_outcome(answer: Answer, asked: Asked, solved: Solved, is_our_output: bool) -> Answer:
    recipe, solved_for, error = solved
    bits = asked.arguments.get("m")
    if recipe is None or bits is None:
        return replace(answer, recipe=recipe, error=error)
    if asked.is_fit:
        return replace(answer, recipe=recipe, bits=bits, solved_for=solved_for)
    try:
        if recipe.m <= bits:
            recipe = with_leak_of(recipe, whole_requirement(asked.arguments), bits)
    except (InputError, UnmetError) as unfilled:
        return replace(answer, error=unfilled.with_traceback(None))
    is_echo = is_our_output and "bits" not in dict(answer.given) and bits == recipe.m
    return replace(answer, recipe=recipe, bits=None if is_echo else bits)


def _answer_rows(
    columns: Columns, method: MethodSource, usual: Given, jobs: int
) -> Iterator[Answer]:
    """Rows that ask the same are solved once. A bad one gets its own error."""
    mark = columns.decimal_mark()
    rows = [_start_answer(columns, number, row, usual) for number, row in columns.sheet.rows]
    requests: dict[Given, Asked] = {}
    faults: dict[Given, InputError] = {}
    for given in dict.fromkeys(row.given for row in rows if not row.error):
        try:
            requests[given] = _asked(given, method, mark)
        except InputError as error:
            faults[given] = error.with_traceback(None)
    solved = dict(zip(requests, solve_each(list(requests.values()), jobs, "rows"), strict=True))
    for row in rows:
        given = row.given
        plain = tuple((name, _in_plain_form(name, text, mark)) for name, text in given)
        if row.error:
            yield row
        elif given in faults:
            yield replace(row, given=plain, error=faults[given])
        else:
            answer = replace(row, given=plain)
            yield _with_outcome(answer, requests[given], solved[given], columns.is_our_output)


def _start_answer(columns: Columns, number: int, row: list[str], usual: Given) -> Answer:
    header = columns.sheet.header
    error = None
    cells = row + [""] * (len(header) - len(row))
    if any(cells[len(header) :]):
        remedy = f"quote those that hold {columns.sheet.separator!r}"
        error = InputError("the row", f"has more cells than the header: {remedy}")
    passed = tuple((title, cells[i]) for title, i in columns.others.items())
    texts = columns.texts(cells)
    if not texts.keys() & {"find", "works"}:
        texts |= dict(usual)
    return Answer(number, None, error, passed, given=tuple(texts.items()))


@takes_options(SheetOptions)
def batch(
    source: str | os.PathLike[str] | IO[Any] | Iterable[object],
    *,
    method: MethodSource = "designed",
    jobs: int | None = 1,
    find: str | None = None,
    works: float | None = None,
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
        find: As in `fit`, for the rows that give neither it nor `works`.
        works: As in `fit`, likewise.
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
    stated = checked(Request, {"find": find, "works": works})
    series = tuple((name, str(value)) for name, value in stated.items())
    content = read_input(cast(Any, source), limits.SHEET_BYTES) if is_file(source) else source
    table, notes = read_requests(content, check_options(options))
    columns = Columns.of(table)
    answers = tuple(_answer_rows(columns, method, series, job_count(jobs)))
    notes += columns.notes()
    if any(column_key(text) in _TOTALS for _, text in answers[-1].columns):
        notes.append(f"row {answers[-1].row} looks like a total; if it is no request, delete it")
    return Batch(answers, tuple(notes))
