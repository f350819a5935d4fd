"""The answers of `batch`: in full for programs, and as one table for people."""

import io
import re
import textwrap
from collections.abc import Iterator
from typing import Any

from tardos_opt.families.alphabets import alphabet_of
from tardos_opt.queries.batch import Answer, Batch
from tardos_opt.readers.formats.cells import distinct
from tardos_opt.readers.requests import COLUMNS
from tardos_opt.report.latex import join_formula
from tardos_opt.report.layout import WIDTH, format_named, prose, render
from tardos_opt.report.recipes import REQUEST, rests_on
from tardos_opt.report.symbols import figure, in_symbols, parameter
from tardos_opt.storage.csvtext import PLAIN_NUMBER
from tardos_opt.support import limits
from tardos_opt.support.messages import escaped, number, one_line
from tardos_opt.support.results import Report

_NUMBERS = (*REQUEST, "m", "Z", "t")
_SHORT_TITLES = {"flip_rate": "flips", "erasure_rate": "erasures", "bits": "available"}
_LIKE_AN_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")  # a workbook writes a CR as _x000D_
_FITS = {True: "yes", False: "no", None: ""}
_OUTCOMES = ("m", "leaked", "works", "bits", "fits", "guarantee")
_LEAST_NAME_WIDTH = 12


def _inputs(answer: Answer) -> dict[str, Any]:
    """A row's request, with numbers where it has them."""
    return {name: _to_cell_value(text) for name, text in answer.given}


def _json_value(answer: Answer) -> dict[str, object]:
    body = (
        answer.recipe.to_dict()
        if answer.recipe
        else _inputs(answer) | {"row": answer.row, "error": str(answer.error)}
    )
    if answer.bits is not None:
        body |= {"bits": answer.bits, "fits": answer.fits, "solved_for": answer.solved_for}
    return body | {"columns": dict(answer.columns)}


def to_data(batch: Batch) -> list[dict[str, object]]:
    return [_json_value(answer) for answer in batch]


def _fields(answer: Answer, options: list[str]) -> dict[str, str]:
    """A row that `batch` can read again. One that failed keeps its request as it was typed."""
    recipe = answer.recipe
    given = dict(answer.given)
    if recipe is None:
        fields = {name: given.get(name, "") for name in ("method", *_NUMBERS)}
        fields |= {"guarantee": "", "error": answer.complaint, "bits": given.get("bits", "")}
    else:
        fields = {"method": recipe.method} | {n: number(getattr(recipe, n)) for n in _NUMBERS}
        fields |= {"guarantee": recipe.guarantee, "error": "", "bits": number(answer.bits)}
        given["solved_for"] = answer.solved_for or ""
        if answer.solved_for in ("leaked", "works"):
            given[answer.solved_for] = number(getattr(recipe, answer.solved_for))
    return fields | {"fits": _FITS[answer.fits]} | {name: given.get(name, "") for name in options}


def _in_full(batch: Batch) -> tuple[list[str], list[list[str]]]:
    optional = [name for name in COLUMNS if name not in ("method", "bits", *_NUMBERS)]
    used = {name for answer in batch for name in (*dict(answer.given), answer.solved_for)}
    options = [name for name in optional if name in used]
    if "solved_for" not in options and any(answer.solved_for for answer in batch):
        options.append("solved_for")
    fields = [_fields(answer, options) for answer in batch]
    titles = distinct([title for title, _ in batch[0].columns], taken=fields[0])
    rows = [
        [*(text for _, text in answer.columns), *row.values()]
        for answer, row in zip(batch, fields, strict=True)
    ]
    return [*titles, *fields[0]], rows


def _cells(answer: Answer) -> dict[str, str]:
    """What answers a row's question, for people."""
    recipe = answer.recipe
    if recipe is None:
        given = dict(answer.given)
        return given | {"m": "error", "bits": given.get("bits") or given.get("m", "")}
    cells = {"method": recipe.method, "q": str(recipe.q)}
    for name in REQUEST:
        if name != "eps1" or recipe.users is None:
            cell = figure(getattr(recipe, name), grouped=name == "users")
            cells[name] = join_formula(cell, "*") if name == answer.solved_for else cell
    cells |= {"m": figure(recipe.m, grouped=True), "bits": figure(answer.bits, grouped=True)}
    for name in ("leaked", "works"):
        cell = figure(getattr(recipe, name), grouped=True)
        cells[name] = join_formula(cell, "*") if name == answer.solved_for else cell
    cells["errors"] = recipe.errors if recipe.errors == "chosen" else ""
    return cells | {"fits": _FITS[answer.fits], "guarantee": recipe.guarantee}


def _answer_columns(batch: Batch) -> tuple[dict[str, list[str]], list[str]]:
    """The columns by title; and, as parts of a sentence, the values that all answers share."""
    cells = [_cells(answer) for answer in batch]
    served = [row for row, answer in zip(cells, batch, strict=True) if answer.recipe]
    q = ["q"] if any(row.get("q", "2") != "2" for row in cells) else []
    columns: dict[str, list[str]] = {}
    shared: list[str] = []
    for name in ("method", *q, *REQUEST, "errors", *_OUTCOMES):
        title = parameter(_SHORT_TITLES.get(name, name))
        values = {row.get(name, "") for row in served}
        values |= {row[name] for row in cells if row.get(name)}  # an unmet row keeps its inputs
        is_essential = name in ("m", "c0", "works", "fits") and values - {""}
        if is_essential or len(values) > 1:
            columns[title] = [row.get(name, "") for row in cells]
        elif values - {"", "0"}:
            lead = ", " if shared else "For all rows: "
            link = " " if name in ("method", "errors", "guarantee") else " = "
            shared += [lead, title, link, *values]
    return columns, shared


def _own_columns(batch: Batch, answers: dict[str, list[str]], format: str) -> dict[str, list[str]]:
    """The user's columns that pass through, after the rows' numbers where those are needed."""
    titles = distinct([title for title, _ in batch[0].columns], taken=answers)
    rows = [[text for _, text in answer.columns] for answer in batch]
    passed = {title: [row[i] for row in rows] for i, title in enumerate(titles)}
    if format in ("text", "latex"):
        passed = _narrow(passed, answers, wrap=format == "text")
    if passed and all(answer.recipe for answer in batch):
        return passed
    return {"row": [str(answer.row) for answer in batch]} | passed


def _notes(batch: Batch, format: str) -> Iterator[str]:
    sentences = list(rests_on([answer.recipe for answer in batch if answer.recipe]))
    if any(answer.solved_for for answer in batch):
        sentences.append("A star marks the most that the available bits allow.")
    if format != "latex":
        sentences.append("CSV adds thresholds and cutoffs, and JSON holds the whole recipes.")
    if sentences:
        yield in_symbols(" ".join(sentences))


def describe(batch: Batch, format: str, with_errors: bool = True, bare: bool = False) -> str:
    """One table. What all rows share moves to the caption."""
    alphabet = alphabet_of(max((one.recipe.q for one in batch if one.recipe), default=2))
    answers, shared = _answer_columns(batch)
    table = _own_columns(batch, answers, format) | answers
    rows = [list(row) for row in zip(*table.values(), strict=True)]
    subject = in_symbols(f"The code length m in {alphabet.unit}s.")
    caption = join_formula(subject, " ", *shared, ".") if shared else subject
    notes = list(_notes(batch, format))
    label = "tab:tardos-lengths"
    text = render(list(table), rows, format, caption, None, label, notes=notes, bare=bare)
    if format not in ("text", "html") or not with_errors:
        return text
    errors = [prose(one_line(answer.complaint), format) for answer in batch if answer.error]
    return "\n\n".join([text, "\n".join(errors)]) if errors else text


def _narrow(
    passed: dict[str, list[str]], columns: dict[str, list[str]], wrap: bool
) -> dict[str, list[str]]:
    """The first column that names the rows, and as many others as the line has room for."""

    def width(title: str, cells: list[str]) -> int:
        return max(len(title) + 2, *map(len, cells)) + 2

    room = WIDTH + 2 - sum(width(*column) for column in columns.items())
    if "error" in columns["m"]:
        room -= width("row", [""])
    named = [
        title for title, cells in passed.items() if not all(map(PLAIN_NUMBER.fullmatch, cells))
    ]
    kept: dict[str, list[str]] = {}
    for title in dict.fromkeys([*named[:1], *passed]):
        cells = passed[title]
        if not kept and wrap:
            size = max(room - 2, _LEAST_NAME_WIDTH)
            cells = [textwrap.fill(one_line(cell), size) for cell in cells]
        if not kept or width(title, cells) <= room:
            kept[title] = cells
            room = room - width(title, cells)
    return kept


def format_batch(batch: Batch, format: str = "text", *, bare: bool = False) -> str:
    """Write the answers out.

    Args:
        batch: A result of `batch`.
        format: text, markdown (or md), latex (or tex), csv or json. CSV reads back as input.
        bare: Write only the table. Its caption and notes are logged, and in LaTeX are comments.

    Returns:
        The text, without a final line end.

    Raises:
        InputError: The format is unknown.

    Example:
        >>> import tardos_opt
        >>> with open("queries.csv", "w") as file:
        ...     print("c0,eps1,eps2", "3,1e-6,0.1", sep="\\n", file=file)
        >>> answers = tardos_opt.batch("queries.csv", method="tardos")
        >>> tardos_opt.format_batch(answers, "csv").split(",")[:3]
        ['method', 'c0', 'users']
    """
    format = format_named(format)
    bare = limits.yes_or_no("bare", bare)
    if format == "json":
        return batch.to_json()
    return (
        render(*_in_full(batch), "csv") if format == "csv" else describe(batch, format, bare=bare)
    )


def _to_cell_value(text: str) -> str | float:
    """A number if a workbook's 15 digits hold it exactly, and else the text."""
    if PLAIN_NUMBER.fullmatch(text) and "," not in text:
        value = float(text)
        if number(value) == text and float(f"{value:.15g}") == value:
            return int(value) if value.is_integer() and abs(value) < 1e15 else value
    return text


def batch_workbook(batch: Batch) -> bytes:
    """The columns of the CSV format as an .xlsx file, in which no text is a formula.

    Args:
        batch: A result of `batch`.

    Returns:
        The file's content.

    Example:
        >>> import tardos_opt
        >>> with open("queries.csv", "w") as file:
        ...     print("c0,eps1,eps2", "3,1e-6,0.1", sep="\\n", file=file)
        >>> answers = tardos_opt.batch("queries.csv", method="tardos")
        >>> with open("lengths.xlsx", "wb") as file:
        ...     size = file.write(tardos_opt.batch_workbook(answers))
    """
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    headers, rows = _in_full(batch)
    workbook = Workbook()
    page = workbook.worksheets[0]
    page.title = "Lengths"
    page.freeze_panes = "A2"
    for i, column in enumerate(zip(headers, *rows, strict=True), 1):
        page.column_dimensions[get_column_letter(i)].width = min(max(map(len, column)) + 3, 50)
        for j, text in enumerate(column, 1):
            value = _to_cell_value(_LIKE_AN_ESCAPE.sub("_x005F_", escaped(text)))
            cell = page.cell(j, i, None if value == "" else value)
            if isinstance(value, str) and value:
                cell.data_type = "s"
        page.cell(1, i).font = Font(bold=True)
    workbook.save(data := io.BytesIO())
    return data.getvalue()


REPORT = Report(describe, to_data)
