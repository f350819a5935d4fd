"""The worksheets of an .xlsx or .ods workbook, as the text that a person would type."""

import io
import posixpath
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from itertools import product
from typing import Any

from tardos_opt.errors import InputError
from tardos_opt.readers.formats.cells import Respelt
from tardos_opt.readers.formats.grid import Grid, require_size
from tardos_opt.readers.formats.number_formats import (
    shown_number,
    shown_text,
    shows_only_the_number,
)
from tardos_opt.readers.formats.old_spellings import by_first_section
from tardos_opt.support import limits

_UNCALCULATED = "#UNCALCULATED!"
_UNSHOWN = (
    "whose number format cannot be shown exactly, and a name is permanent: save the column as text"
)
_LITERAL = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]')
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_MERGE = re.compile(rb'<(?:\w+:)?mergeCell\s[^>]*?ref="([A-Z]+\d+:[A-Z]+\d+)"')

Cell = tuple[str, str]
"""A cell's text, and how earlier releases spelt it."""


def is_workbook(data: bytes) -> bool:
    """Whether these bytes start as a workbook does, even one of the old binary kind."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def _digits(value: float | Decimal, scaled: bool) -> str:
    number = (Decimal(str(value)) * (100 if scaled else 1)).normalize()
    return f"{number:f}" if -7 < number.adjusted() < 30 else f"{number:e}"


def _cell(value: object, scaled: bool, sign: bool, width: int, once_scaled: bool) -> Cell:
    """A number keeps its percent sign, so that no header can scale it twice.

    Args:
        value: What the cell holds.
        scaled: Whether it is shown times 100.
        sign: Whether it is shown with a percent sign.
        width: To how many digits it is filled with zeros.
        once_scaled: Whether earlier releases took it for a percentage.
    """
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal):
        if isinstance(value, datetime) and value.time() == time():
            value = value.date()
        text = "" if value is None else str(value).strip()
        return text, text
    text = _digits(value, scaled)
    former = _digits(value, once_scaled)
    if re.search(r"\.\d{3}$", former):
        former += "0"
    text = text.zfill(width) if text.isdigit() else text
    return text + "%" if sign else text, former + "%" if once_scaled else former


class _Page:
    """A worksheet's rows while they are read, within the limits."""

    def __init__(self, what: str) -> None:
        self._what = what
        self._cells = 0
        self._rows: list[list[str]] = []
        self._former: dict[tuple[int, int], str] = {}
        self._merged: set[int] = set()

    def _grow(self, rows: int, cells: int) -> None:
        self._cells += cells
        require_size(self._what, rows, self._cells)
        self._rows += [[] for _ in range(rows - len(self._rows))]

    def put(self, index: int, cells: list[Cell], repeats: int = 1) -> None:
        while cells and cells[-1] == ("", ""):
            cells.pop()
        if cells:
            self._grow(index + repeats, len(cells) * repeats)
            for i in range(index, index + repeats):
                self._rows[i] = [text for text, _ in cells]
                self._former |= {(i, j): old for j, (text, old) in enumerate(cells) if old != text}

    def merge(self, rows: range, columns: range) -> None:
        """Every cell of a merged range holds its value."""
        first = (
            self._rows[rows[0]][columns[0] : columns[0] + 1] if rows[0] < len(self._rows) else []
        )
        if not any(first):
            return
        self._grow(rows.stop, len(rows) * len(columns))
        for i, j in product(rows, columns):
            self._rows[i] += [""] * (j + 1 - len(self._rows[i]))
            self._former.setdefault((i, j), self._rows[i][j])
            self._rows[i][j] = first[0]
        if len(columns) > 1:
            self._merged.update(rows)

    def grid(self, name: str, hidden: bool) -> Grid:
        return Grid(self._rows, sheet=name, hidden=hidden, merged=self._merged, former=self._former)


def _unescape(text: str) -> str:
    """A workbook writes a character that XML cannot hold like _x000D_."""
    units = _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text)
    return units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _with_escapes_kept(data: bytes, archive: zipfile.ZipFile) -> bytes:
    """The workbook, with each x005F_ in its shared strings spelt so that openpyxl leaves it.

    openpyxl deletes those letters, which undoes the escape of an underscore only in part.
    """
    tables = [name for name in archive.namelist() if name.lower().endswith("/sharedstrings.xml")]
    if not any(b"x005F_" in archive.read(name) for name in tables):
        return data
    with zipfile.ZipFile(copy := io.BytesIO(), "w") as respelt:
        for name in archive.namelist():
            part = archive.read(name)
            if name in tables:
                part = part.replace(b"_x005F_", b"_x005f_").replace(b"x005F_", b"x005_x0046__")
            respelt.writestr(name, part)
    return copy.getvalue()


def _targets(archive: zipfile.ZipFile, part: str) -> dict[str, str]:
    """The paths of the parts that one part refers to, by the id and by the type of the link."""
    from openpyxl.xml.functions import fromstring

    folder, name = posixpath.split(part)
    targets = {}
    for link in fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels"))):
        path = posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/")
        targets[link.attrib["Id"]] = targets[posixpath.basename(link.attrib["Type"])] = path
    return targets


def _worksheet_paths(archive: zipfile.ZipFile) -> dict[str, str]:
    """Each worksheet's path in the archive, by its name."""
    from openpyxl.xml.functions import fromstring

    workbook = _targets(archive, "")["officeDocument"]
    targets = _targets(archive, workbook)
    return {
        sheet.attrib["name"]: targets[link]
        for sheet in fromstring(archive.read(workbook)).iterfind(".//{*}sheet")
        for attribute, link in sheet.items()
        if attribute.endswith("}id") and link
    }


def _is_only_a_number(shown: str) -> bool:
    return bool(re.fullmatch(r"[\d.,\s\u2019']*", shown)) and " " not in shown


def _name_in_release_5(text: str, shown: str) -> str:
    """It kept the text that is shown with a whole number, if that had all of its digits."""
    has_its_digits = text.isdigit() and text.lstrip("0") in re.sub(r"\D", "", shown)
    return shown if has_its_digits and not _is_only_a_number(shown) else text


def _with_name(text: str, shown: str | None, released: str) -> str:
    """A cell keeps its value. As a name, it is what is `shown`, or None if that is not known."""
    if shown is None:
        return Respelt(text, released, flaw=_UNSHOWN)
    has_separators = _is_only_a_number(shown) and not shown.isdigit()
    name = text if has_separators and text.isdigit() else shown
    return text if name == released == text else Respelt(text, name, released)


def _xlsx_name(value: object, text: str, number_format: str) -> str | None:
    """A number as it is shown, but for separators of thousands and added decimals."""
    if value is None or isinstance(value, bool) or number_format == "General":
        return None if isinstance(value, date | time | timedelta) else text
    if not isinstance(value, int | float):
        return None
    is_whole = value >= 0 and value % 1 == 0
    shown = shown_number(int(value), number_format) if is_whole else None
    if shown is None and shows_only_the_number(value, number_format):
        return text
    return shown


def _xlsx_cell(cell: Any, source: Any) -> Cell:
    if cell.value is None and cell.data_type == "n" and source.data_type == "f":
        return _UNCALCULATED, _UNCALCULATED
    if isinstance(cell.value, str):
        former = cell.value if source.data_type == "f" else str(source.value)
        text = _unescape(cell.value).strip()
        if text and cell.number_format not in (None, "General", "@"):
            text = _with_name(text, shown_text(text, cell.number_format), text)
        return text, former.strip()
    shown = cell.number_format or ""
    active = _LITERAL.sub("", shown).partition(";")[0]
    width = len(active) if set(active) == {"0"} else 0
    was_scaled = "%" in shown.replace('"%"', "")
    text, former = _cell(cell.value, "%" in active, "%" in shown, width, was_scaled)
    released = _name_in_release_5(text, by_first_section(text, shown))
    return _with_name(text, _xlsx_name(cell.value, text, shown or "General"), released), former


def _xlsx_grids(data: bytes, archive: zipfile.ZipFile, what: str) -> Iterator[Grid]:
    from openpyxl import load_workbook
    from openpyxl.worksheet.cell_range import CellRange

    workbooks = [
        load_workbook(io.BytesIO(_with_escapes_kept(data, archive)), True, data_only=True),
        load_workbook(io.BytesIO(data), True, data_only=False),
    ]
    paths = _worksheet_paths(archive)
    values: Any
    formulas: Any
    for values, formulas in zip(*(workbook.worksheets for workbook in workbooks), strict=True):
        values.reset_dimensions()  # some programs state them wrongly
        formulas.reset_dimensions()
        page = _Page(what)
        for index, pair in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True)):
            page.put(index, list(map(_xlsx_cell, *pair)))
        # The streaming reader does not list merged cells.
        for reference in _MERGE.findall(archive.read(paths[values.title])):
            span = CellRange(reference.decode())
            page.merge(range(span.min_row - 1, span.max_row), range(span.min_col - 1, span.max_col))
        yield page.grid(values.title, values.sheet_state != "visible")


def _ods_cell(cell: Any) -> Cell:
    """Only a cell's own paragraphs are its text; a comment's are not."""
    paragraphs = cell.get_elements("text:p | text:h")
    shown = "\n".join(paragraph.inner_text.rstrip("\n") for paragraph in paragraphs).strip()
    if cell.formula and not paragraphs and cell.get_attribute("office:value") is None:
        return _UNCALCULATED, "0" if cell.type == "float" else ""
    if cell.type in (None, "string"):
        return shown, cell.inner_text.strip()
    scaled = cell.type == "percentage"
    width = len(shown) if shown.isdigit() else 0
    text, former = _cell(
        cell.value, scaled, scaled or "%" in shown, width if shown[:1] == "0" else 0, scaled
    )
    released = _name_in_release_5(text, shown)
    is_plain = cell.type == "boolean" or _is_only_a_number(shown.strip("-%"))
    if cell.type in ("date", "time") or not (is_plain or released == shown):
        return _with_name(text, None, released), former
    return _with_name(text, text if is_plain else shown, released), former


def _ods_row(row: Any, index: int) -> tuple[list[Cell], list[tuple[range, range]]]:
    """Its cells, and the rows and columns of each merged range that starts in it."""
    cells: list[Cell] = []
    merged = []
    for cell in row.get_elements("table:table-cell | table:covered-table-cell"):
        down = int(cell.get_attribute("table:number-rows-spanned") or 1)
        across = int(cell.get_attribute("table:number-columns-spanned") or 1)
        if down * across > 1:
            merged.append((range(index, index + down), range(len(cells), len(cells) + across)))
        room = limits.SHEET_COLUMNS - len(cells)
        cells += [_ods_cell(cell)] * min(cell.repeated or 1, room)
    return cells, merged


def _ods_page(table: Any, what: str) -> _Page:
    page = _Page(what)
    index = 0
    all_merged = []
    for row in table.get_elements("descendant::table:table-row"):
        cells, merged = _ods_row(row, index)
        all_merged += merged
        times = row.repeated or 1
        page.put(index, cells, times)
        index += times
    for rows, columns in all_merged:
        page.merge(rows, columns)
    return page


def _ods_grids(data: bytes, what: str) -> Iterator[Grid]:
    from odfdo import Document

    document = Document(io.BytesIO(data))
    hiding = "//style:style[style:table-properties/@table:display='false']"
    hiding_styles = document.content.get_elements(hiding)
    table: Any
    for table in document.body.tables:
        hidden = any(style.get_attribute("style:name") == table.style for style in hiding_styles)
        yield _ods_page(table, what).grid(str(table.name), hidden)


def workbook_grids(data: bytes, what: str) -> list[Grid]:
    """A grid for each worksheet.

    Raises:
        InputError: The file is damaged, too large, or of another kind. It is called `what`.
    """
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings(action="ignore"):
            if sum(entry.file_size for entry in archive.infolist()) > limits.WORKBOOK_BYTES:
                problem = f"unpacks to over {limits.WORKBOOK_BYTES:,} bytes: save it as CSV"
                raise InputError(what, problem)
            if "content.xml" in archive.namelist():
                return list(_ods_grids(data, what))
            return list(_xlsx_grids(data, archive, what))
    except (InputError, MemoryError):
        raise
    except Exception:  # the libraries raise many kinds for a damaged file
        problem = "is no workbook that can be read: save it as .xlsx, .ods or CSV, with no password"
        raise InputError(what, problem) from None
