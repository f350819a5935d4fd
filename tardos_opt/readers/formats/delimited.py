"""Lines of text as a grid: CSV and its kin, and Markdown tables."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence

from tardos_opt.errors import InputError
from tardos_opt.readers.formats.grid import Grid, aside, require_size
from tardos_opt.readers.formats.records import QUOTED, Records, long_cells, split
from tardos_opt.support import limits

SEPARATORS = ",;\t|"
_KEPT_CELLS = 2**22  # more are split again whenever they are needed, to save memory
_LINE_END = re.compile(r"\r\r\n|\r\n|\r|\n")
_ANY_LINE_END = re.compile(rf"{_LINE_END.pattern}|[\x85\u2028\u2029]")
_OPEN_QUOTATION = re.compile(r'\s*"[^"]*(?:""[^"]*)*')
_ROW_NAME = re.compile(r'"[\w .-]+"[ ,;\t][^"]+')
_R_CELL = r'(?:"[^"\\\n]*(?:\\.[^"\\\n]*)*"|[\w.+-]+)'
_R_LINE = re.compile(rf"^{_R_CELL}(?: {_R_CELL})*\r?$", re.MULTILINE)
_RULE = re.compile(r"(?=.*[|+])(?=.*--)[\s|+:=-]+|\s*\|(\s*:?-:?\s*\|)+\s*")


def lines_of(text: str, any_end: bool = False) -> list[str]:
    """The lines; with `any_end`, Unicode's line ends count too. The last starts no further line."""
    if "\r" in text or (any_end and not text.isascii()):
        lines = (_ANY_LINE_END if any_end else _LINE_END).split(text)
    else:
        lines = text.split("\n")
    return lines if lines[-1] or len(lines) == 1 else lines[:-1]


def with_doubled_quotes(text: str) -> str:
    """R's tables escape a quotation mark with a backslash, where CSV doubles it."""
    if '\\"' not in text:
        return text
    return _R_LINE.sub(lambda line: line[0].replace('\\"', '""'), text)


def _quoted_lines(lines: list[str]) -> Iterator[str]:
    """A record for each line, but one for a quotation that runs over several."""
    i = 0
    while i < len(lines):
        count = 1
        if _OPEN_QUOTATION.fullmatch(lines[i]):
            spans = (n for n in range(2, 21) if QUOTED.fullmatch("\n".join(lines[i : i + n])))
            count = next(spans, 1)
        yield "\n".join(lines[i : i + count])
        i += count


def _records(lines: list[str], separator: str, what: str) -> list[str]:
    """The lines, joined where a quoted cell holds a line end."""
    if not any('"' in line for line in lines):
        return lines
    if not separator:
        return list(_quoted_lines(lines))
    records: list[str] = []
    start = 0
    with long_cells():
        reader = csv.reader([*lines, "end"], delimiter=separator, skipinitialspace=True)
        for _ in reader:
            if start < len(lines) < reader.line_num:  # the quotation swallowed every later line
                problem = f"has an unclosed quotation mark in row {len(records) + 1}: close it"
                raise InputError(what, problem)
            records.append("\n".join(lines[start : reader.line_num]))
            start = reader.line_num
    return records[:-1]


def text_grid(text: str, separator: str, what: str, tidy: Callable[[str], str] = str) -> Grid:
    """Split text, after passing each line through `tidy`.

    Raises:
        InputError: It is too large, or a quotation is not closed. It is called `what`.
    """
    any_end = not separator.strip(" ")
    line_count = text.count("\n")
    if "\r" in text:
        line_count = max(line_count, text.count("\r") - text.count("\r\r\n"))
    line_count += sum(map(text.count, "\x85\u2028\u2029")) if any_end else 0
    cell_count = line_count + (text.count(separator) if separator else 0)
    require_size(what, line_count, cell_count)

    lines = lines_of(with_doubled_quotes(text), any_end)
    records = _records(list(map(tidy, lines)), separator, what)
    rows: Sequence[list[str]] = Records(records, separator)
    if cell_count <= _KEPT_CELLS:
        rows = [split(record, separator) for record in records]
    # R quotes the names of its rows, and no number.
    body = [record for record in records[1:] or records if record]
    has_index = bool(separator and body) and all(map(_ROW_NAME.fullmatch, body))
    return Grid(rows, separator=separator, text=text, has_index=has_index)


def verbatim_grid(text: str, what: str) -> Grid:
    """Each line as one cell, quotation marks and all. Raises InputError if they are too many."""
    require_size(what, max(text.count("\n"), text.count("\r")), 0)
    return Grid([[line.strip()] for line in lines_of(text, any_end=True)], text=text)


def _markdown_cells(line: str) -> list[str]:
    inner = re.sub(r"^\||(?<!\\)\|$", "", line.strip())
    cells = re.split(r"(?<!\\)\|", inner)
    return [re.sub(r"\\([^\w\s]|_)", r"\1", cell).strip() for cell in cells]


def markdown_grid(text: str, what: str) -> Grid | None:
    """A table of bars with a rule below its header; None if the text has none.

    Raises:
        InputError: It is too large, or text follows it.
    """
    start = lines_of(text[: 2**18])[: limits.HEADER_ROW]
    rules = (i for i in range(1, len(start)) if _RULE.fullmatch(start[i]) and "|" in start[i - 1])
    if (rule := next(rules, None)) is None:
        return None
    require_size(what, text.count("\n"), 2 * text.count("|"))
    lines = lines_of(text)
    rows = [_markdown_cells(lines[rule - 1])]
    for number, line in enumerate(lines[rule + 1 :], rule + 2):
        if "|" in line:
            rows.append(_markdown_cells(line))
        elif line.strip() and not _RULE.fullmatch(line):
            raise InputError(what, f"has text below its table, in line {number}: delete it")
    above = (line.strip() for line in lines[: rule - 1] if not _RULE.fullmatch(line))
    titles = tuple(aside("title", line) for line in above if line)
    return Grid(rows, separator="|", structured=True, has_header=True, set_aside=titles)
