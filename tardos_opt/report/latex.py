"""Text and tables as LaTeX that needs no package. Users' text never becomes markup."""

import re
from collections.abc import Collection, Iterator, Sequence

from tardos_opt.messages import one_line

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
_DECIMAL = re.compile(r"([~*-]?)(\d[\d,]*)(\.\d+)?")
_SIGNS = {"": "", "-": "$-$", "~": r"$\approx$\,", "*": "$^{*}$"}
_SENTENCE = 60  # characters; a column with a longer cell is set as paragraphs
_WIDE = 60  # characters; a wider table is set smaller
MOST_WIDTH = 96
MOST_ROWS = 44


class Formula(str):
    """Our own text, with the LaTeX that stands for it. Users' text never becomes one."""

    latex: str

    def __new__(cls, text: str, latex: str) -> "Formula":
        formula = super().__new__(cls, text)
        formula.latex = latex
        return formula


def join_formula(*parts: str) -> Formula:
    """Text and formulas, one after another."""
    return Formula("".join(parts), "".join(map(for_latex, parts)))


def for_latex(text: str) -> str:
    if isinstance(text, Formula):
        return text.latex
    return "".join(_LATEX.get(char, char) for char in one_line(text))


def _aligned_figures(column: Sequence[str]) -> Iterator[str]:
    """Blank digits put the decimal points of a right-aligned column under each other."""
    numbers = [None if isinstance(cell, Formula) else _DECIMAL.fullmatch(cell) for cell in column]
    longest = max((len(number[3] or "") for number in numbers if number), default=0)
    for cell, number in zip(column, numbers, strict=True):
        if not number:
            yield "--" if cell == "-" else for_latex(cell)
            continue
        sign, whole, decimals = number.groups("")
        blank = ".".ljust(longest, "0")[len(decimals) : longest]
        yield _SIGNS[sign] + whole + decimals + (rf"\phantom{{{blank}}}" if blank else "")


def _is_prose(column: Sequence[str]) -> bool:
    return max(map(len, column)) > _SENTENCE


def _tabular(
    headers: Sequence[str],
    rows: Sequence[Sequence[str]],
    alignments: Sequence[str],
    rules: Collection[int],
) -> Iterator[str]:
    columns = list(zip(headers, *rows, strict=True))
    paragraph = f"p{{{0.7 / max(1, sum(map(_is_prose, columns))):.2f}\\linewidth}}"
    kinds = []
    written = []
    for (title, *cells), alignment in zip(columns, alignments, strict=True):
        kinds.append(paragraph if _is_prose([title, *cells]) else alignment[0])
        texts = _aligned_figures(cells) if alignment == "right" else map(for_latex, cells)
        written.append([for_latex(title), *texts])
    widths = [min(max(map(len, column)), _SENTENCE) for column in written]
    head, *body = (
        " " + " & ".join(map(str.ljust, line, widths)) + r" \\"
        for line in zip(*written, strict=True)
    )

    yield rf"\begin{{tabular}}{{{''.join(kinds)}}}"
    yield r"\hline"
    if any(headers):
        yield from (head, r"\hline")
    for number, line in enumerate(body):
        yield from (r"\hline", line) if number and number in rules else (line,)
    yield from (r"\hline", r"\end{tabular}")


def latex_table(
    headers: Sequence[str],
    rows: Sequence[Sequence[str]],
    alignments: Sequence[str],
    rules: Collection[int],
    caption: str,
    label: str,
    notes: Sequence[str],
) -> str:
    """A float, with a rule above each of the rows whose numbers are in `rules`."""
    columns = zip(headers, *rows, strict=True)
    width = sum(max(map(len, column)) + 3 for column in columns if not _is_prose(column))
    size = r"\footnotesize\setlength{\tabcolsep}{3pt}" if width > _WIDE or len(rows) > 30 else ""
    lines = [r"\begin{table}[htbp]", r"\centering" + size]
    lines += _tabular(headers, rows, alignments, rules)
    if notes:
        lines.append(r"\par\smallskip{\footnotesize\raggedright")
        lines += [for_latex(note) + r"\par" for note in notes]
        lines.append("}")
    if caption:
        lines.append(rf"\caption{{{for_latex(caption)}}}")
    if label:
        lines.append(rf"\label{{{label}}}")
    return "\n".join([*lines, r"\end{table}"])
