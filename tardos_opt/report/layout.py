"""Paragraphs, labelled lines, and tables in every format. Text never becomes markup."""

import csv
import html
import io
import re
import textwrap
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from tabulate import tabulate
from wcwidth import wcswidth

from tardos_opt.report import latex_tables
from tardos_opt.report.latex import unwritten
from tardos_opt.report.tabular import Tabular, TextRows
from tardos_opt.storage.csvtext import guard
from tardos_opt.support import limits
from tardos_opt.support.messages import escaped, one_line, remark, some_of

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


def _html_cell(tag: str, text: str, align: str = "left", columns: int = 1) -> str:
    span = f' colspan="{columns}"' if columns > 1 else ""
    style = f"text-align: {align}; vertical-align: top"
    return f'<{tag}{span} style="{style}">{_for_html(text)}</{tag}>'


def _html_table(rows: Iterable[Iterable[str]], heads: Iterable[Iterable[str]] = ()) -> str:
    """From cells that are HTML already."""
    titles = "".join(f"<tr>{''.join(head)}</tr>" for head in heads)
    header = [f"<thead>{titles}</thead>"] if titles else []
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


def _tabulate(table: Tabular, style: str, alignments: list[str]) -> str:
    align = alignments if table.rows else None
    return tabulate(table.rows, table.headers, style, disable_numparse=True, colalign=align)


def _html(table: Tabular) -> str:
    alignments = table.alignments

    def cells(tag: str, row: Sequence[str]) -> list[str]:
        return [_html_cell(tag, *cell) for cell in zip(row, alignments, strict=True)]

    spanners = [
        [_html_cell("th", title, "center", len(span)) for title, span in table.spans(level)]
        for level in range(len(table.spanners))
    ]
    body = (cells("td", row) for row in table.rows)
    return _html_table(body, [*spanners, cells("th", table.headers)])


def _wrap_cell(cell: str) -> str:
    return "\n".join(textwrap.fill(one_line(line), 44) for line in cell.split("\n"))


def _width(cell: str) -> int:
    return max(max(wcswidth(line), 0) or len(line) for line in cell.split("\n"))


def _text_widths(table: Tabular) -> list[int]:
    """Of each column, with the gap after it. A wide spanner widens the first column under it."""
    widths = [
        max(_width(title) + 2, *map(_width, cells), 0) + 2  # tabulate pads a title
        for title, *cells in table.columns
    ]
    for level in range(len(table.spanners)):
        for title, span in table.spans(level):
            widths[span[0]] += max(_width(one_line(title)) + 2 - sum(widths[i] for i in span), 0)
    return widths


def _text_block(table: Tabular) -> str:
    if not table.spanners:
        return _tabulate(table, "simple", table.alignments)
    widths = _text_widths(table)
    lines = []
    for level in range(len(table.spanners)):
        line = ""
        for title, span in table.spans(level):
            spare = sum(widths[i] for i in span) - 2 - _width(one_line(title))
            line += " " * (spare // 2) + one_line(title) + " " * (spare - spare // 2 + 2)
        lines.append(line.rstrip())
    headers = []
    for title, width, side in zip(table.headers, widths, table.alignments, strict=True):
        blank = " " * (width - 4 - _width(title))
        headers.append(blank + title if side == "right" else title + blank)
    return "\n".join(
        [*lines, _tabulate(replace(table, headers=headers), "simple", table.alignments)]
    )


def _text(table: Tabular) -> str:
    blocks = table.with_texts(_wrap_cell).blocks(lambda one: sum(_text_widths(one)) - 2 <= WIDTH)
    return "\n\n".join(map(_text_block, blocks))


def _latex(table: Tabular, caption: str, notes: Sequence[str], label: str, bare: bool) -> str:
    if bare:
        text = latex_tables.as_tabulars(table, caption, notes)
    else:
        text = latex_tables.as_floats(table, caption, notes, label)
    if lacking := unwritten(text):
        remark(
            f"without a package, LaTeX cannot write {some_of(lacking, len(lacking))}, so the "
            f"table has code points such as U+{ord(lacking[0]):04X}: rename it, or edit the table"
        )
    return text


def say_left_out(texts: Iterable[str]) -> None:
    """What a bare table or figure lacks. Its author must still state it."""
    for text in filter(None, texts):
        remark(f"left out: {text}")


def render(
    headers: Sequence[str],
    rows: TextRows,
    format: str = "text",
    caption: str = "",
    keys: int | None = 1,
    label: str = "",
    groups: Collection[int] = (),
    notes: Sequence[str] = (),
    spanners: TextRows = (),
    bare: bool = False,
) -> str:
    """A table as HTML, or in any format but JSON.

    Args:
        headers: One for each column.
        rows: The cells.
        format: One of FORMATS, or html.
        caption: A sentence or two. CSV drops it, and the notes.
        keys: As in `Tabular`. None keeps wide text whole, and LaTeX then repeats one column.
        label: For LaTeX's references.
        groups: As in `Tabular`; only LaTeX shows them.
        notes: Paragraphs under the table.
        spanners: As in `Tabular`; not for CSV or Markdown.
        bare: Leave out all but the table, and say what was left out.
    """
    if format == "csv":
        return "\n".join(csv_line([_for_csv(cell) for cell in row]) for row in (headers, *rows))
    if keys is None:
        keys = 1 if format == "latex" else len(headers)
    table = Tabular(headers, rows, spanners, keys, groups)
    if bare:
        say_left_out([caption, *notes])
    if format == "latex":
        return _latex(table, caption, notes, label, bare)
    if bare:
        caption, notes = "", ()
    if format == "markdown":
        listed = "\n".join(f"- {_for_markdown(note)}" for note in notes)
        grid = _tabulate(table.with_texts(_for_markdown), "pipe", table.alignments)
        parts = [grid, _for_markdown(caption), listed]
    elif format == "html":
        parts = [_html(table), *(prose(text, format) for text in (caption, *notes) if text)]
    else:
        listed = "\n".join(paragraph(note, "- ") for note in notes)
        parts = [_text(table), paragraph(caption), listed]
    return "\n\n".join(filter(None, parts))


def csv_line(row: Sequence[str]) -> str:
    """One row of CSV, quoted where needed, without its line end."""
    line = io.StringIO()
    csv.writer(line).writerow(row)  # with its own line ending, it quotes both CR and LF
    return line.getvalue().removesuffix("\r\n")
