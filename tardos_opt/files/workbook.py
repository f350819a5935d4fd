"""The cells of an .xlsx or .ods workbook, as the text that a person would type."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time
from decimal import Decimal
from itertools import islice
from typing import Any

from tardos_opt import limits
from tardos_opt.errors import InputError

Page = tuple[str, list[tuple[int, list[str]]]]
"""A worksheet's name, and its numbered rows that are not empty."""

_UNCALCULATED = "#UNCALCULATED!"


def is_workbook(data: bytes) -> bool:
    """Whether these bytes start as a workbook does, even one of the old binary kind."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def _text(value: object, percent: bool) -> str:
    """A number that is shown as a percentage keeps its sign, so no header can scale it twice."""
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal):
        midnight = isinstance(value, datetime) and value.time() == time()
        return "" if value is None else str(value).removesuffix(" 00:00:00" * midnight).strip()
    number = (Decimal(str(value)) * (100 if percent else 1)).normalize()
    plain = f"{number:f}" if -7 < number.adjusted() < 30 else f"{number:e}"
    if len(plain.partition(".")[2]) == 3:  # as text, 1.234 could group thousands
        plain += "0" * ("e" not in plain)
    return plain + "%" * percent


def _xlsx_pages(data: bytes) -> Iterator[tuple[str, Iterator[tuple[int, list[str]]]]]:
    from openpyxl import load_workbook

    def rows(values: Any, formulas: Any) -> Iterator[tuple[int, list[str]]]:
        values.reset_dimensions()  # some programs state them wrongly
        formulas.reset_dimensions()
        for number, pair in enumerate(
            zip(values.iter_rows(), formulas.iter_rows(), strict=True), 1
        ):
            cells = list(zip(*pair, strict=True))[: limits.SHEET_COLUMNS]
            yield (
                number,
                [
                    _UNCALCULATED
                    if cell.value is None and cell.data_type == "n" and source.data_type == "f"
                    else _text(cell.value, "%" in (cell.number_format or "").replace('"%"', ""))
                    for cell, source in cells
                ],
            )

    books = [load_workbook(io.BytesIO(data), True, data_only=flag) for flag in (True, False)]
    for values, formulas in zip(*(book.worksheets for book in books), strict=True):
        if values.sheet_state == "visible":
            yield values.title, rows(values, formulas)


def _ods_pages(data: bytes) -> Iterator[tuple[str, Iterator[tuple[int, list[str]]]]]:
    from odfdo import Document

    def rows(table: Any) -> Iterator[tuple[int, list[str]]]:
        number = 1
        for row in table.get_elements("descendant::table:table-row"):
            cells: list[str] = []
            for cell in row.get_elements("table:table-cell | table:covered-table-cell"):
                value = cell.value if cell.type not in (None, "string") else cell.inner_text
                repeats = min(cell.repeated or 1, limits.SHEET_COLUMNS - len(cells))
                cells += [_text(value, cell.type == "percentage")] * repeats
            repeats = row.repeated or 1
            yield from ((number + i, cells) for i in range(repeats if any(cells) else 0))
            number += repeats

    for table in Document(io.BytesIO(data)).body.tables:
        yield str(table.name), rows(table)


def read_pages(data: bytes, what: str, most_rows: int) -> list[Page]:
    """Every visible worksheet, cut off after `most_rows` rows that are not empty.

    Raises:
        InputError: The file is damaged, too large, or of another kind. It is called `what`.
    """
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings(action="ignore"):
            if sum(entry.file_size for entry in archive.infolist()) > limits.WORKBOOK_BYTES:
                raise InputError(what, f"unpacks to over {limits.WORKBOOK_BYTES:,} bytes: split it")
            reader = _ods_pages if "content.xml" in archive.namelist() else _xlsx_pages
            return [
                (name, list(islice((row for row in rows if any(row[1])), most_rows)))
                for name, rows in reader(data)
            ]
    except InputError:
        raise
    except Exception:  # the libraries raise many kinds for a damaged file
        problem = "is no workbook that can be read: save it as .xlsx, .ods or CSV, with no password"
        raise InputError(what, problem) from None
