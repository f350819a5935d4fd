"""What parts the cells of a text, as told from its start."""

import re
from collections.abc import Collection

from tardos_opt.readers.formats.cells import column_key, counts_up, is_comment, is_prose
from tardos_opt.readers.formats.delimited import SEPARATORS, lines_of
from tardos_opt.readers.formats.records import split
from tardos_opt.support import limits

SAMPLE = 2**18  # characters
_BY_RARITY = "\t;|,"


def sample_lines(start: str) -> list[str]:
    """The lines that hold anything, with x for each quotation and without a line that is cut."""
    lines = lines_of(re.sub(r'"[^"]*"', "x", start))
    if len(start) >= SAMPLE and len(lines) > 1:
        lines.pop()
    return [line for line in lines if line.strip() and not is_comment([line.strip()])]


def by_data(start: str) -> str:
    """The separator that most of the last few lines have; else spaces."""
    lines = sample_lines(start)[-20:]
    if len(lines) > 1 and is_prose(lines[0]):  # it may be a title
        lines = lines[1:]
    counts = {mark: sum(mark in line for line in lines) for mark in _BY_RARITY}
    best = max(counts, key=counts.__getitem__)
    return best if counts[best] else " "


def by_numbers(start: str, titles: Collection[str], whole: bool) -> str:
    """As `by_data`, but commas may be decimal marks. With `whole`, "0,1" is two symbols."""
    separator = by_data(start)
    if separator != ",":
        return separator
    lines = sample_lines(start)
    header = ""
    while len(lines) > 1 and is_prose(lines[0]):
        header = lines.pop(0)
    body = "\n".join(lines)

    is_no_decimal_mark = re.search(r"\d\.\d|,[\d.eE+-]*,|,(?!\d)|(?<!\d),", body)
    parts_titles = re.search(r"(^|\S),\S", header)
    known_titles = sum(column_key(title) in titles for title in header.split(","))
    ends_row_numbers = counts_up([line.partition(",")[0].strip() for line in lines], least=4)
    parts_symbols = whole and not header and not re.search(r",\d\d|-", body)
    if is_no_decimal_mark or parts_titles or known_titles > 1 or ends_row_numbers or parts_symbols:
        return ","
    return " "


def first_titled_line(start: str, titles: Collection[str], least: int) -> str | None:
    """The separator under which a line first has `least` of these titles; None if none does."""
    for line in lines_of(start)[: limits.HEADER_ROW]:
        known = {
            separator: len(set(map(column_key, split(line, separator))) & set(titles))
            for separator in SEPARATORS
        }
        best = max(known, key=known.__getitem__)
        if known[best] >= least:
            return best
    return None


def in_every_line(start: str) -> str:
    """The separator that each of several lines has; empty if there is none."""
    lines = sample_lines(start)
    for mark in _BY_RARITY:
        if len(lines) > 1 and all(mark in line for line in lines):
            return mark
    return ""
