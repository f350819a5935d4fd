"""The titles of a column of names, and the header of a table of words.

Such a table's rows look much like its header. So the header is the first row with a known title,
and the rows above it must plainly be no data.
"""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise

from tardos_opt.readers.formats.cells import column_key, counts_up, is_comment
from tardos_opt.readers.formats.delimited import SEPARATORS, lines_of
from tardos_opt.readers.formats.grid import Grid
from tardos_opt.readers.formats.records import split
from tardos_opt.readers.formats.separators import in_every_line, sample_lines
from tardos_opt.support import limits

PEOPLE = (
    *("name", "user", "fullname", "username", "recipient", "recipientname"),
    *("customer", "customername", "client"),
)
CONTACTS = ("email", "emailaddress", "id", "userid", "customerid", "recipientid")
PLURALS = ("users", "names", "recipients", "customers", "clients")
PARTS = (
    *("firstname", "givenname", "forename", "lastname", "familyname", "surname"),
    *("vorname", "nachname", "familienname", "pr\u00e9nom", "prenom", "apellido", "apellidos"),
    *("cognome", "voornaam", "achternaam"),
)
NAME_TITLES = (*PEOPLE, *CONTACTS, *PLURALS)
WORD_TITLES = ("codeword", "codewords", "fingerprint", "bits", "pattern", "payload", "codebook")
HEADER_TITLES = (*NAME_TITLES, *PARTS)

_R_ROW = re.compile(r"x+( +(x+|[-\d.e]+|NA|TRUE|FALSE))+")  # in a sample, x stands for a quotation


def _find_titles(cells: Sequence[str], titles: Collection[str]) -> set[str]:
    return {key for cell in cells[:1000] if (key := column_key(cell)) in titles}


def _surely_heads(cells: Sequence[str], titles: Collection[str]) -> bool:
    """Whether a row has several titles, or one that is no role, country code or the like."""
    known = _find_titles(cells, titles)
    return len(known) > 1 or any("name" in key for key in known)


def _count(cells: Sequence[str]) -> int:
    return sum(map(bool, cells))


def _is_label(cells: Sequence[str]) -> bool:
    """Such as "User: jdoe", or "User" beside a value that is written as no title is."""
    filled = [cell for cell in cells if cell]
    if filled and filled[0].endswith(":") and not filled[-1].endswith(":"):
        return True
    if len(filled) != 2 or _surely_heads(filled, HEADER_TITLES):
        return False
    return filled[0].istitle() and (filled[1].islower() or bool(re.search(r"[\d@]", filled[1])))


def is_caption(grid: Grid, row: int, header: int) -> bool:
    """Whether a row above a header is unlike the rows of data, and so a title."""
    cells = grid.rows[row]
    is_set_apart = not all(grid.widths[row:header])
    is_narrower = _count(cells) < _count(grid.rows[header]) and _count(cells) <= 2
    is_remark = is_comment(cells) or cells[0].startswith("sep=") or _is_label(cells)
    return is_set_apart or is_narrower or is_remark or row in grid.merged


def _heads_only_the_page(grid: Grid, row: int, later: int, titles: Collection[str]) -> bool:
    """Whether a row with a known title is a page's heading or label above the real header."""
    cells = grid.rows[row]
    header = grid.rows[later]
    if row in grid.merged and later not in grid.merged:
        return True
    is_set_apart = not grid.widths[later - 1]
    if _count(cells) < _count(header) or _is_label(cells):
        return _surely_heads(header, titles) or (is_set_apart and _count(cells) < _count(header))
    return _count(cells) == 1 and is_set_apart and column_key(cells[0]) in PLURALS


def titled_row(grid: Grid, titles: Collection[str]) -> int | None:
    """The first row that has a known title, and does not head the whole page."""
    start = [i for i in grid.filled[: limits.HEADER_ROW] if i < limits.HEADER_ROW]
    titled = [i for i in start if _find_titles(grid.rows[i], titles)]
    for row, later in pairwise(titled):
        above = (i for i in start if row < i < later)
        is_above_header = all(is_caption(grid, i, later) for i in above)
        if not (is_above_header and _heads_only_the_page(grid, row, later, titles)):
            return row
    return titled[-1] if titled else None


def heads_an_index(grid: Grid) -> bool:
    """Whether the first row has no title for a column that numbers the others."""
    if len(grid.filled) < 2:
        return False
    first, *rest = (grid.rows[i] for i in grid.filled[:50])
    is_untitled = not first[0] or (grid.separator == " " and len(first) + 1 == len(rest[0]))
    return is_untitled and len(rest[0]) > 1 and counts_up([row[0] for row in rest], least=1)


def separator_of(start: str, titles: Collection[str]) -> str:
    """The one under which the header has several cells; empty if each line is one cell."""
    lines = lines_of(start)[: limits.HEADER_ROW]
    sample = sample_lines(start)
    if sample and all(map(_R_ROW.fullmatch, sample[1:] or sample)):
        return " "
    headers = []
    for separator in SEPARATORS:
        grid = Grid([split(line, separator) for line in lines])
        row = titled_row(grid, titles)
        if row is not None and len(grid.rows[row]) > 1:
            has_others = any(separator in line for line in lines[:row] + lines[row + 1 :])
            if has_others or row == 0:
                headers.append(
                    (
                        row,
                        -len(_find_titles(grid.rows[row], titles)),
                        -len(grid.rows[row]),
                        separator,
                    )
                )
    if headers:
        return min(headers)[-1]
    is_titled = titled_row(Grid([split(line, "") for line in lines]), titles) == 0
    return "" if is_titled else in_every_line(start)
