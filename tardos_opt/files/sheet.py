"""A workbook, or an export of any encoding and separator, as a header and rows of text."""

import csv
import io
import re
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from tardos_opt import limits
from tardos_opt.errors import InputError
from tardos_opt.files.encoding import decode
from tardos_opt.files.workbook import is_workbook, read_pages
from tardos_opt.messages import quoted

SEPARATORS = ",;\t|"
PLAIN_NUMBER = re.compile(r"[+-]?\d[\d,]*(\.\d+)?([eE][+-]?\d+)?", re.ASCII)


@dataclass(frozen=True)
class Sheet:
    """`rows` are the non-empty ones below the header, numbered as a spreadsheet shows them."""

    header: list[str]
    rows: list[tuple[int, list[str]]]
    separator: str
    notes: list[str]


def _is_risky(text: str) -> bool:
    bare = text.lstrip("'")
    starts = bare.lstrip().startswith(("=", "+", "-", "@")) or bare.startswith(("\t", "\r"))
    return starts and not PLAIN_NUMBER.fullmatch(bare)


def guarded(text: str) -> str:
    """A cell for a CSV file. A spreadsheet runs a formula, unless an apostrophe leads."""
    return "'" + text if _is_risky(text) else text


def unguarded(cell: str) -> str:
    """The text that `guarded` was given."""
    return cell[1:] if cell.startswith("'") and _is_risky(cell) else cell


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


def records(text: str, separator: str) -> Iterable[list[str]]:
    """The cells of each row. It raises csv.Error on a broken quotation."""
    csv.field_size_limit(max(csv.field_size_limit(), limits.CODE_LENGTH.high))
    stream = io.StringIO(text, newline="")
    return csv.reader(stream, delimiter=separator, skipinitialspace=True)


def _known(cells: list[str], keys: Collection[str]) -> int:
    return len({column_key(cell) for cell in cells[: limits.SHEET_COLUMNS]} & set(keys))


def _header_row(text: str, separator: str, keys: Collection[str]) -> tuple[int, int]:
    """How many known columns the best header has under this separator, and minus its row."""
    best = (0, 0)
    try:
        for number, cells in zip(
            range(1, limits.HEADER_ROW + 1), records(text, separator), strict=False
        ):
            best = max(best, (_known(cells, keys), -number))
    except csv.Error:
        pass  # a wrong separator can run into the field size limit
    return best


def _sheet(
    rows: list[tuple[int, list[str]]], separator: str, notes: list[str], what: str, most_rows: int
) -> Sheet:
    if len(rows) > most_rows + 1:
        raise InputError(what, f"has over {most_rows:,} rows: split it")
    if len(rows) < 2:
        raise InputError(what, "has no rows below its header: add one")
    return Sheet(rows[0][1], rows[1:], separator, notes)


def _in_workbook(
    data: bytes, keys: Collection[str], what: str, least_keys: int, most_rows: int
) -> Sheet | None:
    """The first worksheet that has a header. Its separator is empty."""
    found = []
    for name, rows in read_pages(data, what, most_rows + limits.HEADER_ROW + 2):
        known = [_known(cells, keys) for _, cells in rows[: limits.HEADER_ROW]]
        if max(known, default=0) >= least_keys:
            found.append((name, rows[known.index(max(known)) :]))
    if not found:
        return None
    (name, rows), *others = found
    notes = [f"only the worksheet {quoted(name)} was read, of {len(found)} with a header"] * bool(
        others
    )
    width = max(len(cells) for _, cells in rows)
    padded = [(number, cells + [""] * (width - len(cells))) for number, cells in rows]
    return _sheet(padded, "", notes, what, most_rows)


def find_sheet(
    data: bytes,
    keys: Collection[str],
    what: str,
    encoding: str | None = None,
    *,
    least_keys: int = 1,
    most_rows: int = limits.SHEET_ROWS,
) -> Sheet | None:
    """Find the header, and with it the separator, by the column names in `keys`.

    Returns:
        None if no row has `least_keys` of them.

    Raises:
        InputError: The file is broken, empty or too long. The message calls it `what`.
    """
    if is_workbook(data):
        return _in_workbook(data, keys, what, least_keys, most_rows)
    text, notes = decode(data, what, encoding)
    headers = {separator: _header_row(text, separator, keys) for separator in SEPARATORS}
    separator = max(headers, key=headers.__getitem__)
    known, first = headers[separator][0], -headers[separator][1]
    if known < least_keys:
        return None
    rows: list[tuple[int, list[str]]] = []
    number = 0
    try:
        for number, record in enumerate(records(text, separator), 1):
            cells = [unguarded(cell.strip()) for cell in record]
            if number >= first and any(cells):
                rows.append((number, cells))
            if len(rows) > most_rows + 1:
                return _sheet(rows, separator, notes, what, most_rows)
    except csv.Error as error:
        problem = f"cannot be read after row {number} ({error}): check its quotation marks"
        raise InputError(what, problem) from None
    _refuse_open_quote(text, separator, what, number)
    return _sheet(rows, separator, notes, what, most_rows)


def _refuse_open_quote(text: str, separator: str, what: str, count: int) -> None:
    """An unclosed quotation mark swallows every later row, and so one more line too."""
    if sum(1 for _ in records(text + "\nend", separator)) == count:
        raise InputError(what, f"has an unclosed quotation mark in row {count}: close it")
