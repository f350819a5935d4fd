"""Tables that fit the page of LaTeX's `article`, in one column or two, with no package.

The author chooses the layout, so a table must fit the narrowest that it can meet. It is set as
large as fits a column. If none does, it takes both columns; then long cells are wrapped, and then
it is split. Lengths are in points.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from tardos_opt.report.latex import Formula, for_latex, least_width_of, width_of
from tardos_opt.report.tabular import Tabular

_COLUMN = 221  # one of two, on A4 paper
_PAGE = 345  # the text of an article in one column; two together are wider
_HEIGHT = 510
_WRAPPED = 85  # a text that is wrapped keeps this width, in type of 10 points
_MOST_FLOATS = 16  # that LaTeX is asked to hold back at a time


class _Size(NamedTuple):
    """A size of type, with its widths over those of 10 points, and the room that it leaves."""

    commands: str
    scale: float
    padding: float
    line: float


# The article's own type may have 12 points. The others do not depend on it.
_USUAL = _Size("", 1.18, 12, 14.5)
_SMALL = _Size(r"\fontsize{9}{11}\selectfont\setlength{\tabcolsep}{4pt}", 0.93, 8, 11)
_SMALLEST = _Size(r"\fontsize{8}{9.5}\selectfont\setlength{\tabcolsep}{3pt}", 0.86, 6, 9.5)

_DECIMAL = re.compile(r"([~*-]?)(\d[\d,]*)(\.\d+)?")
_MARKED = re.compile(r"[~*]\d")
_SIGNS = {"": "", "-": "$-$", "~": r"$\approx$\,", "*": "$^{*}$"}


def _aligned_figures(column: Sequence[str]) -> Iterator[str]:
    """Blank digits put the decimal points of a right-aligned column under each other."""
    numbers = [None if isinstance(cell, Formula) else _DECIMAL.fullmatch(cell) for cell in column]
    longest = max((len(number[3] or "") for number in numbers if number), default=0)
    for cell, number in zip(column, numbers, strict=True):
        if not number:
            mark = cell[0] if _MARKED.match(cell) else ""
            yield "--" if cell == "-" else _SIGNS[mark] + for_latex(cell[1:] if mark else cell)
            continue
        sign, whole, decimals = number.groups("")
        blank = ".".ljust(longest, "0")[len(decimals) : longest]
        yield _SIGNS[sign] + whole + decimals + (rf"\phantom{{{blank}}}" if blank else "")


def _wrapped_width(latex: str) -> float:
    return min(width_of(latex), max(least_width_of(latex), _WRAPPED))


@dataclass(frozen=True)
class _Block:
    """A table, or some of its columns, in one size of type and within so much `room`."""

    table: Tabular
    size: _Size
    room: float

    @cached_property
    def columns(self) -> list[list[str]]:
        """Each column's header and cells, as LaTeX."""
        written = []
        for (title, *cells), side in zip(self.table.columns, self.table.alignments, strict=True):
            texts = _aligned_figures(cells) if side == "right" else map(for_latex, cells)
            written.append([for_latex(title), *texts])
        return written

    def _widths(self, is_wrapped: bool) -> list[float]:
        """Of each column, with its padding. A wide spanner widens the last column under it."""
        measure = _wrapped_width if is_wrapped else width_of
        scale, padding = self.size.scale, self.size.padding
        widths = [scale * max(map(measure, column)) + padding for column in self.columns]
        for level in range(len(self.table.spanners)):
            for title, span in self.table.spans(level):
                excess = scale * measure(for_latex(title)) + padding - sum(widths[i] for i in span)
                widths[span[-1]] += max(excess, 0)
        return widths

    def fits(self, is_wrapped: bool = False) -> bool:
        return sum(self._widths(is_wrapped)) <= self.room

    @cached_property
    def widths(self) -> list[float]:
        """The room that is left goes to the wrapped columns, in proportion to what they lack."""
        least, natural = self._widths(is_wrapped=True), self._widths(is_wrapped=False)
        if sum(natural) <= max(self.room, sum(least)):
            return natural
        share = max(self.room - sum(least), 0) / (sum(natural) - sum(least))
        return [low + share * (high - low) for low, high in zip(least, natural, strict=True)]

    def _inner_width(self, span: Sequence[int]) -> float:
        return sum(self.widths[i] for i in span) - self.size.padding

    def _lines_of(self, latex: str, span: Sequence[int]) -> int:
        overflow = self.size.scale * width_of(latex) / max(self._inner_width(span), 1)
        return 1 if overflow < 1.001 else math.ceil(1.15 * overflow)  # a line ends with a gap

    def _cell(self, latex: str, span: Sequence[int], side: str, anchor: str) -> str:
        """A text that is too wide becomes a paragraph, which grows with the page."""
        if self._lines_of(latex, span) == 1:
            return latex
        share = math.floor(1000 * self._inner_width(span) / self.room) / 1000
        ragged = {"left": r"\raggedright", "right": r"\raggedleft", "centre": r"\centering"}[side]
        return rf"\parbox[{anchor}]{{{share}\linewidth}}{{{ragged}\strut {latex}\strut}}"

    @cached_property
    def heights(self) -> list[float]:
        """Of all the titles together, and then of each row."""
        lines = [
            max(self._lines_of(cell, [i]) for i, cell in enumerate(row))
            for row in zip(*self.columns, strict=True)
        ]
        for level in range(len(self.table.spanners)):
            spans = self.table.spans(level)
            lines[0] += max(self._lines_of(for_latex(title), span) for title, span in spans)
        heights = [count * self.size.line + self._gap + 0.4 for count in lines]
        return [heights[0] + self.size.line, *heights[1:]]

    @cached_property
    def _gap(self) -> int:
        """Rows of several lines are set apart."""
        is_wrapped = not self.fits()
        return 3 * is_wrapped

    def _rule_after(self, column: int) -> str:
        """An upright rule parts the groups of columns."""
        spans = self.table.spans(0) if self.table.spanners else ()
        inner_ends = [span[-1] for title, span in spans if title][:-1]
        return "|" if column in inner_ends else ""

    def _spanner_lines(self) -> Iterator[str]:
        for level in range(len(self.table.spanners)):
            cells = []
            rules = ""
            for title, span in self.table.spans(level):
                text = self._cell(for_latex(title), span, "centre", "b")
                kind = "c" + self._rule_after(span[-1])
                cells.append(rf"\multicolumn{{{len(span)}}}{{{kind}}}{{{text}}}")
                if title and level == len(self.table.spanners) - 1:
                    rules += rf"\cline{{{span.start + 1}-{span.stop}}}"
            yield f" {' & '.join(cells)} \\\\ {rules}".rstrip()

    def lines(self, rows: range) -> Iterator[str]:
        """A `tabular` of these rows, with a rule above each group."""
        sides = self.table.alignments
        written = []
        for i, (title, *cells) in enumerate(self.columns):
            column = [self._cell(title, [i], sides[i], "b")]
            column += [self._cell(cells[row], [i], sides[i], "t") for row in rows]
            length = min(max(map(len, column)), 60)
            written.append([cell.ljust(length) for cell in column])
        head, *body = (f" {' & '.join(line)} \\\\" for line in zip(*written, strict=True))

        kinds = "".join(side[0] + self._rule_after(i) for i, side in enumerate(sides))
        yield rf"\begin{{tabular}}{{{kinds}}}"
        yield r"\hline"
        yield from self._spanner_lines()
        if any(self.table.headers):
            yield from (head, r"\hline")
        for row, line in zip(rows, body, strict=True):
            if row in self.table.groups and row != rows.start:
                yield r"\hline"
            yield line
            if self._gap:
                yield rf"\noalign{{\vskip {self._gap}pt}}"
        yield from (r"\hline", r"\end{tabular}")

    def pages(self, height: float) -> Iterator[range]:
        """The rows of each part that has at most this height. A group stays whole if it can."""
        head, *rows = self.heights
        start = 0
        used = head
        for row, more in enumerate(rows):
            if used + more > height and row > start:
                end = max((one for one in self.table.groups if start < one <= row), default=row)
                yield range(start, end)
                start = end
                used = head + sum(rows[start:row])
            used += more
        yield range(start, len(rows))


def _height_of(texts: Sequence[str], size: _Size, room: float) -> float:
    lines = (math.ceil(1.1 * size.scale * width_of(for_latex(text)) / room) for text in texts)
    return sum(lines) * size.line


def _blocks(table: Tabular, notes: Sequence[str], caption: str) -> list[_Block]:
    """The first setting that fits. Of several in one room, it is the first that needs one page."""
    for room in (_COLUMN, _PAGE):
        settings = (_Block(table, size, room) for size in (_USUAL, _SMALL, _SMALLEST))
        if fitting := [block for block in settings if block.fits()]:
            height = _height_left(room, notes, caption)
            return [next((one for one in fitting if sum(one.heights) <= height), fitting[-1])]
    whole = _Block(table, _SMALLEST, _PAGE)
    parts = table.blocks(lambda part: replace(whole, table=part).fits(is_wrapped=True))
    return [replace(whole, table=part) for part in parts]


def _height_left(room: float, notes: Sequence[str], caption: str) -> float:
    words = _height_of([f"Table 10: {caption}"], _USUAL, room) + _height_of(notes, _SMALLEST, room)
    return max(_HEIGHT - words, _HEIGHT / 4)


def _floats(blocks: Sequence[_Block], height: float) -> list[list[str]]:
    """The tabulars of each float. Blocks stand under each other while there is room."""
    floats: list[list[str]] = []
    used = math.inf
    for block in blocks:
        for rows in block.pages(height):
            more = block.heights[0] + sum(block.heights[row + 1] for row in rows)
            if used + more > height:
                floats.append([])
                used = 0
            else:
                floats[-1].append(r"\par\medskip")
            floats[-1] += block.lines(rows)
            used += more
    return floats


def _note_lines(notes: Sequence[str]) -> Iterator[str]:
    if notes:
        yield r"\par\smallskip{\fontsize{8}{9.5}\selectfont\raggedright"
        yield from (for_latex(note) + r"\par" for note in notes)
        yield "}"


def as_floats(table: Tabular, caption: str, notes: Sequence[str], label: str) -> str:
    """One float, or several with the same number. The first has the caption and the notes."""
    blocks = _blocks(table, notes, caption)
    size, room = blocks[0].size, blocks[0].room
    kind = "table" if room == _COLUMN else "table*"
    texts = []
    for number, tabulars in enumerate(_floats(blocks, _height_left(room, notes, caption))):
        lines = [rf"\begin{{{kind}}}[htbp]", r"\centering" + size.commands, *tabulars]
        if number == 0:
            lines += _note_lines(notes)
            lines += [rf"\caption{{{for_latex(caption)}}}"] if caption else []
            lines += [rf"\label{{{label}}}"] if label else []
        elif caption:
            lines.append(r"\addtocounter{table}{-1}\caption[]{Continued.}")
        lines.append(rf"\end{{{kind}}}")
        if (number + 1) % _MOST_FLOATS == 0:
            lines.append(r"\clearpage")
        texts.append("\n".join(lines))
    return "\n\n".join(texts)


def as_tabulars(table: Tabular, caption: str, notes: Sequence[str]) -> str:
    """The same without a float. The caption and the notes are comments."""
    blocks = _blocks(table, (), "")
    lines = [f"% {for_latex(text)}" for text in (caption, *notes) if text]
    if blocks[0].room == _PAGE:
        lines.append("% In an article with two columns, this needs both.")
    commands = blocks[0].size.commands
    pages = ["\n".join(tabulars) for tabulars in _floats(blocks, _HEIGHT)]
    between = "\n\n% The rest needs another page.\n"
    text = between.join(f"{{{commands}\n{page}}}" if commands else page for page in pages)
    return "\n".join([*lines, text])
