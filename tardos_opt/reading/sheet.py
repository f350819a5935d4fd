"""A spreadsheet export, whatever its encoding and separator, as a header and rows of text."""

import csv
import io
import json
import re
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from tardos_opt import limits
from tardos_opt.errors import InputError, quoted

_SEPARATORS = ",;\t|"
_COMMON_PAGES = ["cp1252", "cp1250", "cp1251"]
_CODE_PAGES = _COMMON_PAGES + [f"cp{n}" for n in (1253, 1254, 1255, 1256, 1257, 932, 936, 949, 950)]
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class Sheet:
    """`rows` are the non-empty ones below the header, numbered as a spreadsheet shows them."""

    header: list[str]
    rows: list[tuple[int, list[str]]]
    separator: str
    notes: list[str]


def column_key(name: str) -> str:
    """A column's name without its case, padding and punctuation: "--Flip rate" is "fliprate"."""
    plain = unicodedata.normalize("NFKC", name).casefold().replace("\u03b5", "eps")
    return re.sub(r"[^\w%()/]|_", "", plain.replace("\u03b7", "eta"))


def distinct(names: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    """The names, with a number after each one that was used before."""
    used, result = dict.fromkeys(taken, 1), []
    for name in names:
        fresh = name
        while fresh in used:
            used[name] += 1
            fresh = f"{name} ({used[name]})"
        used[fresh] = 1
        result.append(fresh)
    return result


def _guess_code_page(data: bytes) -> str:
    from charset_normalizer import from_bytes

    # Only the words with a foreign letter tell code pages apart.
    words = b" ".join(
        word for word in re.split(rb"[,;\t\r\n]", data[: 2**18]) if not word.isascii()
    )
    matches = list(from_bytes(words or data, cp_isolation=_CODE_PAGES, threshold=1.0))
    for page in _COMMON_PAGES:  # short text fits many pages, so the common ones win a close call
        for match in matches:
            if page in match.could_be_from_charset and match.chaos <= matches[0].chaos + 0.1:
                return page
    return matches[0].encoding if matches else "latin-1"


def _decoded(data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    if data.startswith(_WORKBOOKS):
        raise InputError("the sheet", "is a workbook, not an export: save it as CSV")
    marked = encoding or json.detect_encoding(data)  # byte-order marks, and UTF-16 without one
    try:
        return data.decode(marked), []
    except LookupError:
        raise InputError("encoding", f"{quoted(encoding)} is unknown: try cp1252") from None
    except UnicodeError:
        if encoding or marked != "utf-8":
            raise InputError("the sheet", f"is not valid {marked}: save it as CSV UTF-8") from None
    text = data.decode(errors="replace")
    damaged = text.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", text)) > 2 * damaged:
        return text, [f"the sheet is UTF-8 but for {damaged} stray bytes, which were replaced"]
    guess = _guess_code_page(data)
    note = f"the sheet is not UTF-8 and was read as {guess}; if names look wrong, set --encoding"
    return data.decode(guess, errors="replace"), [note]


def _records(text: str, separator: str) -> Iterable[list[str]]:
    stream = io.StringIO(text, newline="")
    return csv.reader(stream, delimiter=separator, skipinitialspace=True)


def _header_row(text: str, separator: str, keys: Collection[str]) -> tuple[int, int]:
    """How many known columns the best header has under this separator, and minus its row."""
    best = (0, 0)
    try:
        for number, cells in zip(
            range(1, limits.HEADER_ROW + 1), _records(text, separator), strict=False
        ):
            best = max(
                best, (len({column_key(cell) for cell in cells[:1000]} & set(keys)), -number)
            )
    except csv.Error:
        pass  # a wrong separator can run into the field size limit
    return best


def read_sheet(data: bytes, keys: Collection[str], encoding: str | None = None) -> Sheet:
    """Find the header, and with it the separator, by the column names in `keys`."""
    text, notes = _decoded(data, encoding)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    headers = {separator: _header_row(text, separator, keys) for separator in _SEPARATORS}
    separator = max(headers, key=headers.__getitem__)
    known, first = headers[separator][0], -headers[separator][1]
    if known < 2:
        raise InputError("the sheet", "has no header: name the columns as the flags, like c0, eps2")
    rows: list[tuple[int, list[str]]] = []
    number = 0
    try:
        for number, record in enumerate(_records(text, separator), 1):
            cells = [cell.strip() for cell in record]
            if number >= first and any(cells):
                rows.append((number, cells))
            if len(rows) > limits.SHEET_ROWS + 1:
                raise InputError("the sheet", f"has over {limits.SHEET_ROWS:,} rows: split it")
    except csv.Error as error:
        problem = f"cannot be read after row {number} ({error}): check its quotation marks"
        raise InputError("the sheet", problem) from None
    if len(rows) < 2:
        raise InputError("the sheet", "has no rows below its header: add a request")
    _refuse_open_quote(text, separator, number)
    return Sheet(rows[0][1], rows[1:], separator, notes)


def _refuse_open_quote(text: str, separator: str, records: int) -> None:
    """An unclosed quotation mark swallows every later row, and so one more line too."""
    if sum(1 for _ in _records(text + "\nend", separator)) == records:
        raise InputError("the sheet", f"has an unclosed quotation mark in row {records}: close it")
