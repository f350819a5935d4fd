"""Paragraphs, labelled lines, and tables in every format. Text never becomes markup."""

import csv
import html
import io
import re
import textwrap
from collections.abc import Iterable, Sequence

from tabulate import tabulate
from wcwidth import wcswidth

from tardos_opt import limits
from tardos_opt.messages import escaped
from tardos_opt.storage.csvtext import PLAIN_NUMBER, guard

TextRows = Sequence[Sequence[str]]

WIDTH = 80
FORMATS = ("text", "markdown", "latex", "csv", "json")
_SHORT_NAMES = {"md": "markdown", "tex": "latex", "txt": "text"}

_LINE_BREAKS = re.compile(r"[\t-\r\x85\u2028\u2029]+")
_LATEX = {char: "\\" + char for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After a row's end, these would be read as arguments of the line break.
    "[": "{[}",
    "*": "{*}",
}


class Formula(str):
    """Our own text, with the LaTeX that stands for it. Users' text never becomes one."""

    latex: str

    def __new__(cls, text: str, latex: str) -> "Formula":
        formula = super().__new__(cls, text)
        formula.latex = latex
        return formula


def join_formula(*parts: str) -> Formula:
    """Text and formulas, one after another."""
    return Formula("".join(parts), "".join(map(_for_latex, parts)))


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
    return "\n".join([title, *(paragraph(entry, "  - ") for entry in entries)])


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


def one_line(text: str) -> str:
    """The text without line breaks, and with nothing that a terminal would obey."""
    return escaped(_LINE_BREAKS.sub(" ", text))


def _for_csv(text: str) -> str:
    return guard(escaped(text))


def _for_markdown(text: str) -> str:
    plain = re.sub(r"([\\`*_\[\]|~$@]|:(?=\S)|(?<=www)\.)", r"\\\1", one_line(text))
    return plain.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _for_latex(text: str) -> str:
    if isinstance(text, Formula):
        return text.latex
    return "".join(_LATEX.get(char, char) for char in one_line(text))


def _is_figure(cell: str) -> bool:
    return cell in ("", "-", "error") or cell.startswith("$") or bool(PLAIN_NUMBER.match(cell))


def _alignments(rows: TextRows) -> list[str]:
    columns = zip(*rows, strict=True)
    return ["right" if all(map(_is_figure, column)) else "left" for column in columns]


def _tabulate(headers: Sequence[str], rows: TextRows, style: str) -> str:
    align = _alignments(rows) or None
    return tabulate(rows, headers, style, disable_numparse=True, colalign=align)


def _html(headers: Sequence[str], rows: TextRows) -> str:
    alignments = _alignments(rows) or ["left"] * len(headers)

    def cells(tag: str, row: Sequence[str]) -> list[str]:
        return [_html_cell(tag, *cell) for cell in zip(row, alignments, strict=True)]

    return _html_table((cells("td", row) for row in rows), cells("th", headers))


def _wrap_cell(cell: str) -> str:
    return "\n".join(textwrap.fill(one_line(line), 44) for line in cell.split("\n"))


def _width(cell: str) -> int:
    return max(max(wcswidth(line), 0) or len(line) for line in cell.split("\n"))


def _text(headers: Sequence[str], rows: TextRows, keys: int) -> str:
    """As many blocks as the width needs, each repeating the first `keys` columns."""
    head, *body = ([_wrap_cell(cell) for cell in row] for row in (headers, *rows))
    widths = [
        max(_width(title) + 2, *map(_width, cells), 0)  # tabulate pads a title
        for title, *cells in zip(head, *body, strict=True)
    ]
    blocks = [list(range(keys))]
    for column in range(keys, len(head)):
        used = sum(widths[i] + 2 for i in blocks[-1])
        if used + widths[column] > WIDTH and len(blocks[-1]) > keys:
            blocks.append(list(range(keys)))
        blocks[-1].append(column)
    return "\n\n".join(
        _tabulate([head[i] for i in block], [[row[i] for i in block] for row in body], "simple")
        for block in blocks
    )


def render(
    headers: Sequence[str],
    rows: TextRows,
    format: str = "text",
    caption: str = "",
    keys: int | None = 1,
    label: str = "",
) -> str:
    """A table as HTML, or in any format but JSON.

    CSV drops the caption, and only LaTeX has a label.
    Wide text is split into blocks that repeat the first `keys` columns; None keeps it whole.
    """
    if format in ("text", "html"):
        repeated = len(headers) if keys is None else keys
        table = _html(headers, rows) if format == "html" else _text(headers, rows, repeated)
        return f"{table}\n\n{prose(caption, format)}" if caption else table
    escape = {"csv": _for_csv, "markdown": _for_markdown, "latex": _for_latex}[format]
    head, *body = ([escape(cell) for cell in row] for row in (headers, *rows))
    if format == "csv":
        return "\n".join(csv_line(row) for row in (head, *body))
    if format == "markdown":
        return "\n\n".join(filter(None, [_tabulate(head, body, "pipe"), escape(caption)]))
    table = _tabulate(head, body, "latex_raw")
    if not caption:
        return table
    wide = sum(max(map(len, column)) + 3 for column in zip(headers, *rows, strict=True)) > 70
    size = r"\centering" + (r"\footnotesize\setlength{\tabcolsep}{3pt}" if wide else "")
    lines = [r"\begin{table}[htbp]", size, table, f"\\caption{{{escape(caption)}}}"]
    if label:
        lines.append(f"\\label{{{label}}}")
    return "\n".join([*lines, r"\end{table}"])


def csv_line(row: Sequence[str]) -> str:
    """One row of CSV, quoted where needed, without its line end."""
    line = io.StringIO()
    csv.writer(line).writerow(row)  # with its own line ending, it quotes both CR and LF
    return line.getvalue().removesuffix("\r\n")
