"""Recipients' names, from a list or a spreadsheet, in the one form that decides a codeword."""

import re
import unicodedata
from collections.abc import Iterable

from tardos_opt import limits
from tardos_opt.errors import InputError
from tardos_opt.files.encoding import decode, lines_of
from tardos_opt.files.sheet import SEPARATORS, Sheet, column_key, find_sheet, unguarded
from tardos_opt.files.workbook import is_workbook
from tardos_opt.messages import quoted

NAME_COLUMNS = ("name", "user")

# Spelt out, because this is part of a stored format: docs/formats.md.
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]")
_SPACES = re.compile("[\t-\r \x85\u1680\u2028\u2029]+")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


def canonical(name: str) -> str:
    """The name in Unicode's form NFKC, without invisible marks, padding or doubled spaces."""
    if name.isascii() and name.isprintable():  # the usual case, which needs no tables
        return " ".join(name.split())
    plain = unicodedata.normalize("NFKC", _INVISIBLE.sub("", name))
    return _SPACES.sub(" ", plain).strip(" ")


def distinct_names(numbered: Iterable[tuple[int, object]], what: str, unit: str) -> list[str]:
    """Names as they are shown: unpadded, and in form NFC.

    Raises:
        InputError: One is empty, malformed or a duplicate; `unit` is what the numbers count.
    """
    seen: dict[str, int] = {}
    names = []
    for number, name in numbered:
        if not isinstance(name, str) or not (key := canonical(name)):
            raise InputError(what, f"has no name in {unit} {number}: fill it in or remove it")
        if len(key) > limits.NAME_CHARACTERS or _CONTROL.search(key):
            problem = f"has a control character or too long a name in {unit} {number}: mend it"
            raise InputError(what, problem)
        if seen.setdefault(key, number) != number:
            problem = f"has the duplicate {quoted(key)}, in {unit}s {seen[key]} and {number}"
            raise InputError(what, f"{problem}: give each recipient a name of their own")
        if len(seen) > limits.NAMES:
            raise InputError(what, f"has over {limits.NAMES:,} names: use numbered users")
        shown = " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", name)).split())
        names.append(key if shown == key else shown)
    if not names:
        raise InputError(what, "has no names: add one")
    return names


def _unquoted(line: str) -> str:
    """A spreadsheet that saves one column quotes the names that hold a comma."""
    whole = re.fullmatch(r'\s*"((?:[^"]|"")*)"\s*', line)
    return whole[1].replace('""', '"') if whole else line


def _from_sheet(sheet: Sheet, what: str) -> tuple[list[str], list[str]]:
    keys = [column_key(title) for title in sheet.header]
    column = next(keys.index(key) for key in NAME_COLUMNS if key in keys)
    notes = list(sheet.notes)
    if sum(key in NAME_COLUMNS for key in keys) > 1:
        notes.append(
            f"the names were taken from column {column + 1}, {quoted(sheet.header[column])}"
        )
    for number, cells in sheet.rows:
        if any(cells[len(keys) :]):
            problem = f"has more cells in row {number} than in its header"
            raise InputError(what, f"{problem}: quote a name that holds {sheet.separator!r}")
    cells_below = ((number, "".join(cells[column : column + 1])) for number, cells in sheet.rows)
    return distinct_names(cells_below, what, "row"), notes


def read_names(data: bytes, encoding: str | None = None) -> tuple[list[str], list[str]]:
    """The names in a file, and notes on what was assumed. Raises InputError with the place."""
    what = "the list of names"
    sheet = find_sheet(data, NAME_COLUMNS, what, encoding, most_rows=limits.NAMES)
    if sheet and (len(sheet.header) > 1 or is_workbook(data)):
        return _from_sheet(sheet, what)
    if is_workbook(data):
        raise InputError(what, "is a workbook with no column name or user: head the names so")
    text, notes = decode(data, what, encoding)
    lines = [(number, _unquoted(line)) for number, line in lines_of(text) if canonical(line)]
    if sheet:  # one column, in which a comma separates nothing
        header = next(i for i, (_, line) in enumerate(lines) if column_key(line) in NAME_COLUMNS)
        if header:
            notes.append(
                f"line {lines[header][0]} was taken as a header, and all above it left out"
            )
        lines = [(number, unguarded(line)) for number, line in lines[header + 1 :]]
    elif len(lines) > 1 and any(all(mark in line for _, line in lines) for mark in SEPARATORS):
        notes.append("each whole line was taken as a name; for one column, head it name or user")
    return distinct_names(lines, what, "line"), notes
