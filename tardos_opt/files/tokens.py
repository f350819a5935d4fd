"""Symbols or numbers in a text file, in rows or columns, with any separator and header."""

import math
import re
import unicodedata
from typing import NamedTuple

from tardos_opt.errors import InputError
from tardos_opt.files.encoding import lines_of
from tardos_opt.files.numbers import read_number
from tardos_opt.messages import quoted

_WORDS = {"true": 1.0, "false": 0.0} | dict.fromkeys(
    ("?", "nan", "-nan", "na", "n/a", "#n/a", "none", "null"), math.nan
)
_COLUMN_NAMES = ("p", "bias", "probability", "bit", "symbol", "value", "leak")
_REAL = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_FAULT = re.compile(r"#[A-Z]|[+-]?inf(inity)?$", re.IGNORECASE)
_SYMBOL_RUN = re.compile(r"[\d?]{12}")
_MANGLED = re.compile(r"\d([.,]\d+)?[eE]\+?0*[1-9]\d+")
_TYPOGRAPHY = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u201c": '"', "\u201d": '"', "\u201e": '"'}
    | dict.fromkeys("[]()'\u2018\u2019", " ")
    | dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060", "")
)


class Token(NamedTuple):
    """A cell or word, and where it starts."""

    text: str
    line: int
    column: int

    def place(self, offset: int = 0) -> str:
        """Its place in words, or that of a character inside it."""
        return f"line {self.line}, column {self.column + offset}"


def real(text: str) -> float | None:
    """The number that a cell spells; NaN for a mark of a missing value; else None."""
    if _REAL.fullmatch(text):
        return float(text.replace(",", "."))
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    try:
        return float(read_number("value", text)) if re.search("[%/]", text) else None
    except InputError:
        return None


def refuse_mangled(text: str, what: str, place: str) -> None:
    """Raise InputError if a spreadsheet has read a run of symbols as one huge number."""
    if _MANGLED.fullmatch(text):
        problem = f"has {quoted(text)} at {place}: a spreadsheet made the symbols a number"
        raise InputError(what, f"{problem} and lost them; use the original file")


def is_heading(cells: list[str]) -> bool:
    """Whether a line is a title or a header: mostly words, and no long run of symbols."""
    words = sum(
        real(cell) is None and bool(re.search(r"[^\W\d]", cell)) and not _FAULT.match(cell)
        for cell in cells[:50]
    )
    return 2 * words >= len(cells[:50]) and not any(_SYMBOL_RUN.search(cell) for cell in cells)


def counts_up(cells: list[str]) -> bool:
    """Whether these are row or column numbers, from 0 or 1."""
    if len(cells) < 4 or cells[0] not in ("0", "1"):
        return False
    return all(cell == str(number) for number, cell in enumerate(cells, int(cells[0])))


def _has_decimal_commas(lines: list[str], whole: bool) -> bool:
    """Only if no number has a point, and commas alone do not part three cells."""
    text = re.sub(r'"[^"\n]*"', " ", "\n".join(lines))
    if re.search(r"\d\.\d|,[\d.eE+-]*,|,(?!\d)|(?<!\d),", text):
        return False
    if counts_up([line.partition(",")[0].strip() for line in lines[1:]]):
        return False
    return not whole or bool(re.search(r"[;\t]|,\d\d|-", text))


def _split(number: int, line: str, marks: str, what: str) -> list[Token]:
    gap = re.search(rf"[^\s{marks}]\s*[{marks}] *[{marks}](?=.*[^\s{marks}])", line)
    if gap:
        place = f"line {number}, column {gap.end()}"
        raise InputError(what, f"has an empty cell at {place}: fill it in, with ? if unreadable")
    line = re.sub(r"(?<=\d) %", "% ", line)
    tokens = []
    for cell in re.finditer(rf'"([^"]*)"|[^\s"{marks}]+', line):
        quoted_text = cell[1]
        if quoted_text is not None and real(quoted_text.strip()) is None:
            tokens += _split(number, " " * cell.start(1) + quoted_text, ",;|", what)
        else:
            tokens.append(Token((quoted_text or cell[0]).strip(), number, cell.start() + 1))
    return tokens


def read_rows(text: str, what: str, whole: bool = False) -> list[list[Token]]:
    """The rows of data, without headings, row numbers or labels.

    `whole` says that symbols are expected, so that "0,1" is two of them.

    Raises:
        InputError: A cell is empty, or there is no data.
    """
    plain = text if text.isascii() else unicodedata.normalize("NFKC", text)
    lines = [
        (number, line)
        for number, line in lines_of(plain.translate(_TYPOGRAPHY))
        if re.search(r'[^\s,;|"]', line) and not re.match(r"\s*(```|#(?![A-Z/0]+[!?]|N/A))", line)
    ]
    heading: list[str] = []
    start = 0
    for _, line in lines:
        cells = re.findall(r'[^\s,;|"]+', line)
        if not is_heading(cells) or " ".join(heading).lower() in _COLUMN_NAMES:
            break
        heading, start = cells, start + 1
    if not (lines := lines[start:]):
        raise InputError(what, "holds no symbols or numbers: check that it is the right file")
    marks = ";|" if _has_decimal_commas([line for _, line in lines], whole) else ",;|"
    rows = [row for number, line in lines if (row := _split(number, line, marks, what))]
    if len(rows) > 1 and counts_up([token.text for token in rows[0]]):
        rows = rows[1:]
    if len(rows) > 1 and [token.text for token in rows[0]] == ["0"] and len(rows[1]) == 2:
        rows = rows[1:]  # the header that pandas gives a single column
    firsts = [row[0].text for row in rows]
    labelled = all(re.match(r"[^\W\d]{2}", first) and real(first) is None for first in firsts)
    if all(len(row) > 1 for row in rows) and (labelled or counts_up(firsts)):
        return [row[1:] for row in rows]
    return rows
