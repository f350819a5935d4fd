"""The names that earlier releases took from a list.

A codeword follows from a name's spelling, so the copies that they issued trace only under these.
This is part of a stored format, and must not change: see docs/formats.md.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tardos_opt.readers.formats.cells import column_key
from tardos_opt.readers.formats.delimited import SEPARATORS, lines_of, text_grid
from tardos_opt.readers.formats.grid import Grid
from tardos_opt.readers.formats.records import split
from tardos_opt.storage.csvtext import unguard

_TITLES = ("name", "user")
_HEADER_ROWS = 100
_SECTION = re.compile(r'(?:"[^"]*"|\\.|[^;])+')
_FORMAT_TOKEN = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]|.')
_SHOWN_AS_IS = "-+():$ "


class _Header(NamedTuple):
    """The first row with the most of the titles: how many it has, and its index."""

    titles: int
    row: int

    @property
    def merit(self) -> tuple[int, int]:
        return self.titles, -self.row


def _header(rows: Sequence[list[str]]) -> _Header:
    counts = [len(set(map(column_key, row[:1000])) & set(_TITLES)) for row in rows[:_HEADER_ROWS]]
    if not counts:
        return _Header(0, 0)
    return _Header(max(counts), counts.index(max(counts)))


def _column(rows: Sequence[list[str]]) -> Iterator[str]:
    header = _header(rows).row
    keys = list(map(column_key, rows[header]))
    column = next(keys.index(title) for title in _TITLES if title in keys)
    return (row[column] for row in rows[header + 1 :] if column < len(row))


def _of_text(grid: Grid, text: str) -> Iterator[str]:
    start = "\n".join(lines_of(text[: 2**20])[:_HEADER_ROWS])
    rows = {mark: text_grid(start.replace('"', ""), mark, "").rows for mark in SEPARATORS}
    separator = max(rows, key=lambda mark: _header(rows[mark]).merit)
    header = _header(rows[separator])
    if header.titles and len(rows[separator][header.row]) > 1:
        if grid.separator != separator or grid.structured:
            grid = text_grid(text, separator, "the list of names")
        return map(unguard, _column(grid.rows))

    lines = [split(line, "")[0] for line in lines_of(text, any_end=True)]
    if header.titles:
        for index, line in enumerate(lines):
            if column_key(line) in _TITLES:
                return map(unguard, lines[index + 1 :])
    return iter(lines)


def _of_workbook(grids: list[Grid], hidden_too: bool) -> Iterator[str]:
    for grid in grids:
        if grid.hidden and not hidden_too:
            continue
        as_then_spelt = (
            [grid.former.get((i, j), cell) for j, cell in enumerate(row)]
            for i, row in enumerate(grid.rows)
        )
        rows = list(filter(any, as_then_spelt))
        if _header(rows).titles:
            return _column(rows)
    return iter(())


def old_spellings(grids: list[Grid], data: bytes) -> list[str]:
    """Before 0.3: whole lines, or the first column headed name or user, as then spelt."""
    first = grids[0]
    if first.text is not None:
        names = _of_text(first, first.text)
    else:  # hidden worksheets were read from .ods files
        names = _of_workbook(grids, hidden_too=bool(re.search(rb"content\.xml", data)))
    return [name for name in names if name.strip()]


def by_first_section(digits: str, number_format: str) -> str:
    """A whole number as release 0.5 showed it: by its format's first section, if that is plain."""
    section = _SECTION.match(number_format)
    tokens = _FORMAT_TOKEN.findall(section[0] if section else "")
    places = [i for i, token in enumerate(tokens) if token in ("0", "#")]
    is_plain = all(token[0] in '"\\[_*0#' or token in _SHOWN_AS_IS for token in tokens)
    if not (digits.isdigit() and places and is_plain):
        return digits
    shown = [_literal(token) for token in tokens]
    left = digits.lstrip("0")
    for i in reversed(places):
        taken = left if i == places[0] else left[-1:]
        left = left[: len(left) - len(taken)]
        shown[i] = taken or tokens[i].replace("#", "")
    return "".join(shown).strip()


def _literal(token: str) -> str:
    """The text that a token of a number format shows. Colours, locales and padding show none."""
    if token[0] in "[_*":
        return ""
    return token[1:-1] if token[0] == '"' else token[-1]
