"""A text that is a printout: of JSON, of lines of values with or without labels, or of R."""

import json
import re
from dataclasses import replace

from tardos_opt.errors import InputError
from tardos_opt.readers.formats.cells import SHORTENED, is_prose, without_typography
from tardos_opt.readers.formats.delimited import lines_of
from tardos_opt.readers.formats.grid import Content, Grid, aside, require_size
from tardos_opt.readers.formats.literals import (
    NoLiteralError,
    Parser,
    ShortenedError,
    Value,
    literal,
)
from tardos_opt.readers.formats.nested import grid_of
from tardos_opt.storage.jsontext import unique_fields
from tardos_opt.support import limits

_OPENER = r"""(?=[\[{(]|b?'|b"|[\w.]+\()"""
_LABEL = r"""[^][(){}"',;|\t\n]{1,200}?"""
_ASSIGNED = re.compile(rf"[ \t]*(?:({_LABEL}) *(?::|=|<-)\s*)??{_OPENER}")
_LABELLED = re.compile(rf"[ \t]*(?:({_LABEL}) *(?:(?::|=|<-)\s*|[ ,;\t] *))??{_OPENER}")
_LINE_END = re.compile(r"[ \t,;]*(?:\s*\Z|(?:[ \t]*[\r\n])+)")
_LINE = re.compile(r"([^\r\n]*)[\r\n]+")
_SURELY_PRINTED = re.compile(r"""\s*(\[\s*)*(\{\s*["']|\[["']|array\(|tensor\(|c\(")""")
_R_COUNTER = re.compile(r" *\[(?P<first>\d+)\] +(?P<entries>\S.*)")
_R_COLUMNS = re.compile(r"( *\[,\d+\])+ *")
_R_ROW = re.compile(r" *(?P<label>\S+) +(?P<entries>\S.*)")


def _json(text: str, what: str) -> object:
    """None if the text is no JSON list or object. Numbers keep their spelling."""
    if not re.match(r"\s*[\[{]", text):
        return None
    try:
        return json.loads(text, parse_int=str, parse_float=str, object_pairs_hook=unique_fields)
    except (json.JSONDecodeError, RecursionError):
        return None
    except ValueError as error:
        raise InputError(what, f"is malformed: {error}") from None


def _entries(line: str) -> list[Value]:
    entries = literal(f"[{line}]")
    assert isinstance(entries, list)
    return entries


def _r_vector(lines: list[str]) -> Value:
    """Each line starts with the number of its first entry."""
    entries: list[Value] = []
    for line in lines:
        match = _R_COUNTER.fullmatch(line)
        if not match or int(match["first"]) != len(entries) + 1:
            raise NoLiteralError
        entries += _entries(match["entries"])
    return entries


def _r_matrix(lines: list[str]) -> Value:
    """A wide one is printed in blocks of columns, each of which has all the rows."""
    rows: dict[str, list[Value]] = {}
    for line in lines:
        if _R_COLUMNS.fullmatch(line):
            continue
        if not (match := _R_ROW.fullmatch(line)):
            raise NoLiteralError
        rows.setdefault(match["label"], []).extend(_entries(match["entries"]))
    return list(rows.values()) if "[1,]" in rows else dict(rows)


def _of_r(text: str) -> Value | None:
    first_line = text.lstrip("\r\n")[:2000].splitlines()[:1]
    for pattern, read in ((_R_COUNTER, _r_vector), (_R_COLUMNS, _r_matrix)):
        if any(map(pattern.fullmatch, first_line)):
            if "[ reached " in text:
                raise ShortenedError
            return read([line for line in lines_of(text) if line.strip()])
    return None


def _next_value(text: str, position: int) -> tuple[Value, int]:
    """The value from this position, and where it ends. JSON's escapes are not quite Python's."""
    if text.startswith('{"', position):
        decoder = json.JSONDecoder(parse_int=str, parse_float=str, object_pairs_hook=unique_fields)
        try:
            return decoder.raw_decode(text, position)
        except ValueError:
            raise NoLiteralError from None
    parser = Parser(text, position)
    return parser.value(), parser.position


def _labelled_values(text: str, position: int, start: re.Pattern[str]) -> list[tuple[str, Value]]:
    """(its label, the value) for each line or run of lines, to the end of the text."""
    values = []
    while position < len(text):
        if not (label := start.match(text, position)):
            raise NoLiteralError
        value, position = _next_value(text, label.end())
        if not (end := _LINE_END.match(text, position)):
            raise NoLiteralError
        values.append((label[1] or "", value))
        position = end.end()
    return values


def _first_value(text: str, content: Content) -> tuple[int, list[str]] | None:
    """Where the first value's line starts, and the titles above it; None if there is no value."""
    position = 0
    titles: list[str] = []
    for _ in range(limits.HEADER_ROW):
        if (_LABELLED if content.numeric else _ASSIGNED).match(text, position):
            return position, titles
        line = _LINE.match(text, position)
        if not line or (line[1].strip() and not (content.numeric and is_prose(line[1]))):
            break
        titles += line[1].split(None, 0)
        position = line.end()
    return None


def _of_lines(text: str, position: int, content: Content) -> Grid:
    if content.numeric and not content.named_rows:
        text = without_typography(text[position:], content.marks)
        position = 0
    pairs = _labelled_values(text, position, _LABELLED if content.numeric else _ASSIGNED)
    labels = {label for label, _ in pairs}
    values = [value for _, value in pairs]
    if len(labels) == len(pairs) and "" not in labels:
        return grid_of(dict(pairs), content)
    is_quoted_text = not content.numeric and all(isinstance(value, str) for value in values)
    if len(labels) > 1 or is_quoted_text:  # a name may stand in quotation marks
        raise NoLiteralError
    is_one_list = len(values) == 1 and not isinstance(values[0], str)
    grid = grid_of(values[0] if is_one_list else values, content)
    repeated = (aside("label", label) for label in labels if label)
    return replace(grid, set_aside=(*grid.set_aside, *repeated))


def _require_size(text: str, what: str) -> None:
    """Parsed values take twice the memory of a grid's cells."""
    entries = text.count(",") or text.count(" ")
    brackets = text.count("[") + text.count("{")
    require_size(what, entries if brackets <= 1 else brackets, 2 * entries)


def _parse(text: str, content: Content) -> Grid | None:
    if (value := _of_r(text)) is not None:
        return grid_of(value, content)
    if (first := _first_value(text, content)) is None:
        return None
    _require_size(text, content.what)
    if (parsed := _json(text, content.what)) is not None:
        return grid_of(parsed, content)
    position, titles = first
    grid = _of_lines(text, position, content)
    return replace(grid, set_aside=(*(aside("title", title) for title in titles), *grid.set_aside))


def printed_grid(text: str, content: Content) -> Grid | None:
    """None if the text is no printout.

    Raises:
        InputError: It is one, but shortened, cut short or too large.
    """
    try:
        return _parse(text, content)
    except ShortenedError:
        raise InputError(content.what, SHORTENED) from None
    except (NoLiteralError, RecursionError):
        if _SURELY_PRINTED.match(text):
            problem = "is cut short, or holds more than its printed values: save it anew"
            raise InputError(content.what, problem) from None
        return None
