"""Paragraphs, labelled lines, and tables in every format. Text never becomes markup."""

import csv
import html
import io
import re
import textwrap
from collections.abc import Collection, Iterable, Iterator, Sequence

from tabulate import tabulate
from wcwidth import wcswidth

from tardos_opt import limits
from tardos_opt.messages import escaped, one_line
from tardos_opt.report.latex import MOST_ROWS, MOST_WIDTH, latex_table
from tardos_opt.storage.csvtext import PLAIN_NUMBER, guard

TextRows = Sequence[Sequence[str]]

WIDTH = 80
FORMATS = ("text", "markdown", "latex", "csv", "json")
_SHORT_NAMES = {"md": "markdown", "tex": "latex", "txt": "text"}


def format_named(name: object, more: Sequence[str] = ()) -> str:
    """One of FORMATS or of `more`, from its name or its short one. Raises InputError."""
    return limits.choice("format", _SHORT_NAMES.get(str(name).lower(), name), (*FORMATS, *more))


def paragraph(text: str, first: str = "", rest: str | None = None) -> str:
    """Wrapped text, whose first line starts with `first` and the others with `rest`."""
    rest = " " * len(first) if rest is None else rest
    glued = re.sub(r"(?<=\w) (<?=) (?=[\w-])", "\0\\1\0", escaped(text))  # keep "x = 1" on one line
    lines = textwrap.fill(
        glued, WIDTH, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False
    )
    return lines.replace("\0", " ")


def command_line(command: str) -> str:
    """A command that can be pasted into a shell, continued over lines between its flags."""
    lines = [" "]
    for part in re.split(r" (?=--)", command):
        if len(lines[-1]) + len(part) > WIDTH - 3:
            lines.append("   ")
        lines[-1] += " " + part
    return " \\\n".join(lines)


def _for_html(text: str) -> str:
    return html.escape(one_line(text))


def _html_cell(tag: str, text: str, align: str = "left") -> str:
    return f'<{tag} style="text-align: {align}; vertical-align: top">{_for_html(text)}</{tag}>'


def _html_table(rows: Iterable[Iterable[str]], head: Iterable[str] = ()) -> str:
    """From cells that are HTML already."""
    titles = "".join(head)
    header = [f"<thead><tr>{titles}</tr></thead>"] if titles else []
    body = (f"<tr>{''.join(row)}</tr>" for row in rows)
    return "\n".join(["<table>", *header, "<tbody>", *body, "</tbody>", "</table>"])


def prose(text: str, format: str) -> str:
    """A paragraph, as text or HTML."""
    return f"<p>{_for_html(text)}</p>" if format == "html" else paragraph(text)


def bullets(title: str, entries: Iterable[str], format: str) -> str:
    """A list under its title, as text or HTML."""
    if format == "html":
        items = "".join(f"<li>{_for_html(entry)}</li>" for entry in entries)
        return f"{prose(title, format)}\n<ul>{items}</ul>"
    return "\n".join([paragraph(title), *(paragraph(entry, "  - ") for entry in entries)])


def command_block(command: str, format: str) -> str:
    """A command to paste, as text or HTML."""
    lines = command_line(command)
    return f"<pre>{html.escape(escaped(lines))}</pre>" if format == "html" else lines


def label_lines(pairs: Iterable[tuple[str, str]], format: str = "text") -> str:
    """A paragraph for each (label, text), as text or HTML."""
    if format == "html":
        rows = ([_html_cell("th", label), _html_cell("td", text)] for label, text in pairs)
        return _html_table(rows)
    lines = list(pairs)
    width = max(13, *(len(label) + 2 for label, _ in lines))
    return "\n".join(paragraph(text, label.ljust(width)) for label, text in lines)


def _for_csv(text: str) -> str:
    return guard(escaped(text))


def _for_markdown(text: str) -> str:
    plain = re.sub(r"([\\`*_\[\]|~$@]|:(?=\S)|(?<=www)\.)", r"\\\1", one_line(text))
    return plain.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _is_figure(cell: str) -> bool:
    """It may have a mark for its guarantee, or a unit."""
    return cell in ("", "-", "error") or bool(PLAIN_NUMBER.match(cell.lstrip("$~*")))


def _alignments(rows: TextRows) -> list[str]:
    columns = zip(*rows, strict=True)
    return ["right" if all(map(_is_figure, column)) else "left" for column in columns]


def _tabulate(headers: Sequence[str], rows: TextRows, style: str, align: list[str]) -> str:
    return tabulate(rows, headers, style, disable_numparse=True, colalign=align or None)


def _html(headers: Sequence[str], rows: TextRows) -> str:
    alignments = _alignments(rows) or ["left"] * len(headers)

    def cells(tag: str, row: Sequence[str]) -> list[str]:
        return [_html_cell(tag, *cell) for cell in zip(row, alignments, strict=True)]

    return _html_table((cells("td", row) for row in rows), cells("th", headers))


def _wrap_cell(cell: str) -> str:
    return "\n".join(textwrap.fill(one_line(line), 44) for line in cell.split("\n"))


def _width(cell: str) -> int:
    return max(max(wcswidth(line), 0) or len(line) for line in cell.split("\n"))


def _blocks(headers: Sequence[str], rows: TextRows, keys: int, room: int) -> Iterator[TextRows]:
    """The table with its header, in as many blocks as the room needs. Each repeats the keys."""
    widths = [
        max(_width(title) + 2, *map(_width, cells), 0)  # tabulate pads a title
        for title, *cells in zip(headers, *rows, strict=True)
    ]
    blocks = [list(range(keys))]
    for column in range(keys, len(headers)):
        used = sum(widths[i] + 2 for i in blocks[-1])
        if used + widths[column] > room and len(blocks[-1]) > keys:
            blocks.append(list(range(keys)))
        blocks[-1].append(column)
    for block in blocks:
        yield [[row[i] for i in block] for row in (headers, *rows)]


def _text(headers: Sequence[str], rows: TextRows, keys: int) -> str:
    titles, *cells = ([_wrap_cell(cell) for cell in row] for row in (headers, *rows))
    return "\n\n".join(
        _tabulate(head, body, "simple", _alignments(body))
        for head, *body in _blocks(titles, cells, keys, WIDTH)
    )


def _pages(count: int, groups: Collection[int]) -> Iterator[range]:
    """The rows of each page. A group is kept together where it can be."""
    start = 0
    while count - start > MOST_ROWS:
        breaks = [row for row in groups if start < row <= start + MOST_ROWS]
        end = max(breaks, default=start + MOST_ROWS)
        yield range(start, end)
        start = end
    yield range(start, count)


def render(
    headers: Sequence[str],
    rows: TextRows,
    format: str = "text",
    caption: str = "",
    keys: int | None = 1,
    label: str = "",
    groups: Collection[int] = (),
    notes: Sequence[str] = (),
) -> str:
    """A table as HTML, or in any format but JSON.

    CSV drops the caption and the `notes` under the table. Only LaTeX has a label, and a rule above
    each row that starts one of the `groups`. Wide text and LaTeX are split into blocks that repeat
    the first `keys` columns; None keeps them whole.
    """
    repeated = len(headers) if keys is None else keys
    if format == "csv":
        return "\n".join(csv_line([_for_csv(cell) for cell in row]) for row in (headers, *rows))
    if format == "latex":
        floats: list[str] = []
        for head, *body in _blocks(headers, rows, repeated, MOST_WIDTH):
            alignments = _alignments(body) or ["left"] * len(head)
            for page in _pages(len(body), groups):
                words = ("Continued.", "", ()) if floats else (caption, label, notes)
                rules = [row - page.start for row in groups]
                part = body[page.start : page.stop]
                floats.append(latex_table(head, part, alignments, rules, *words))
        return "\n\n".join(floats)
    if format == "markdown":
        titles, *cells = ([_for_markdown(cell) for cell in row] for row in (headers, *rows))
        listed = "\n".join(f"- {_for_markdown(note)}" for note in notes)
        parts = [
            _tabulate(titles, cells, "pipe", _alignments(rows)),
            _for_markdown(caption),
            listed,
        ]
    elif format == "html":
        parts = [_html(headers, rows), *(prose(text, format) for text in (caption, *notes) if text)]
    else:
        listed = "\n".join(paragraph(note, "- ") for note in notes)
        parts = [_text(headers, rows, repeated), paragraph(caption), listed]
    return "\n\n".join(filter(None, parts))


def csv_line(row: Sequence[str]) -> str:
    """One row of CSV, quoted where needed, without its line end."""
    line = io.StringIO()
    csv.writer(line).writerow(row)  # with its own line ending, it quotes both CR and LF
    return line.getvalue().removesuffix("\r\n")
