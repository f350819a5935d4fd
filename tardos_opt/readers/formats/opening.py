"""The one way in: from any file, or any value in Python, to a grid."""

import re
from dataclasses import replace
from functools import partial

from tardos_opt.arguments.file_options import Options
from tardos_opt.errors import InputError
from tardos_opt.readers.formats import nested
from tardos_opt.readers.formats.cells import column_key, without_typography
from tardos_opt.readers.formats.delimited import (
    markdown_grid,
    text_grid,
    verbatim_grid,
    with_doubled_quotes,
)
from tardos_opt.readers.formats.encoding import decode
from tardos_opt.readers.formats.grid import Content, Grid, aside
from tardos_opt.readers.formats.printed import printed_grid
from tardos_opt.readers.formats.separators import SAMPLE
from tardos_opt.readers.formats.signatures import refuse_binary_format
from tardos_opt.readers.formats.workbook import is_workbook, workbook_grids
from tardos_opt.storage.csvtext import CODEWORD_HEADER
from tardos_opt.support import limits
from tardos_opt.support.flags import flag
from tardos_opt.support.limits import HEADER_ROW
from tardos_opt.support.messages import quoted

_SERIES_FOOTER = re.compile(r"(?<=\n)(Name: .*|Length: .*)?dtype: \w+\s*$")  # as pandas prints one
_OUR_CODEWORDS = re.compile(rf"{CODEWORD_HEADER}\r?\n")
_FENCED = re.compile(r"\s*```\w*\r?\n(.*)```\s*", re.DOTALL)


def _text_grid(text: str, content: Content) -> Grid:
    if content.is_verbatim:
        return verbatim_grid(text, content.what)
    is_values = content.numeric and not content.named_rows
    tidy = partial(without_typography, kept=content.marks) if is_values else str
    if content.stated_separator is not None:
        return text_grid(text, content.stated_separator, content.what, tidy)

    if not is_values and _OUR_CODEWORDS.match(text):
        return replace(text_grid(text, ",", content.what), has_header=content.numeric)
    if fenced := _FENCED.fullmatch(text):  # as it was copied from a page
        text = fenced[1]
    if grid := printed_grid(text, content) or markdown_grid(text, content.what):
        return replace(grid, text=text)
    footer = _SERIES_FOOTER.search(text, max(len(text) - 300, 0)) if content.numeric else None
    if footer:
        text = text[: footer.start()]
    start = tidy(with_doubled_quotes(text[:SAMPLE]))
    grid = text_grid(text, content.separator(start), content.what, tidy)
    return replace(grid, set_aside=(aside("footer", footer[0].strip()),)) if footer else grid


def only_line(source: object, kept: str) -> str | None:
    """The text of a source that is one line of UTF-8; None for any other. See `decode`."""
    if not isinstance(source, str | bytes):
        return None
    try:
        text, _ = decode(source, "", "utf-8", kept)
    except InputError:
        return None
    line = text.strip()
    return None if "\n" in line else line


def read_grids(source: object, content: Content, encoding: str | None = None) -> list[Grid]:
    """A grid for each worksheet, or else one.

    Args:
        source: A file's bytes, text, or a list, mapping, array or data frame.
        content: What it is meant to hold.
        encoding: That of a text file, where it cannot be detected.

    Raises:
        InputError: It is damaged, too large, or of no kind that is read.
    """
    if not isinstance(source, str | bytes):
        if content.numeric:
            limits.refuse_unordered(content.what, source)
        return [nested.grid_of(source, content)]
    if isinstance(source, bytes):
        refuse_binary_format(source, content.what)
        if source.startswith(nested.NPY):
            return [nested.npy_grid(source, content)]
        if is_workbook(source):
            return workbook_grids(source, content.what)
    text, notes = decode(source, content.what, encoding, content.marks)
    return [replace(_text_grid(text, content), notes=tuple(notes))]


def candidates(grids: list[Grid], content: Content, sheet: str | None) -> list[Grid]:
    """The named worksheet; or the visible ones with a known title; or all visible ones."""
    if sheet is not None and grids[0].sheet is not None:
        named = [grid for grid in grids if str(grid.sheet).casefold() == sheet.strip().casefold()]
        if named or len(grids) == 1:
            return named or grids
        names = ", ".join(quoted(grid.sheet) for grid in grids)
        raise InputError("sheet", f"{quoted(sheet)} is not in {content.what}: choose from {names}")
    shown = [grid for grid in grids if not grid.hidden and grid.filled]

    def titled(grid: Grid) -> bool:
        cells = (cell for row in grid.rows[:HEADER_ROW] for cell in row)
        return any(column_key(cell) in content.titles for cell in cells)

    if len(shown) > 1:
        return list(filter(titled, shown)) or shown
    return shown or [grid for grid in grids if not grid.hidden][:1] or [Grid()]


def only_grid(grids: list[Grid], content: Content, sheet: str | None) -> Grid:
    """The one grid that can be meant. Raises InputError if several can."""
    first, *others = found = candidates(grids, content, sheet)
    if others:
        names = ", ".join(quoted(grid.sheet) for grid in found[:8])
        raise InputError(
            content.what, f"has the worksheets {names}: choose one with {flag('sheet')}"
        )
    unread = [grid for grid in grids if grid is not first and grid.filled]
    sheets = tuple(aside("worksheet", str(grid.sheet)) for grid in unread)
    return replace(first, set_aside=sheets) if sheets else first


def read_grid(source: object, content: Content, options: Options) -> Grid:
    """`read_grids`, and then `only_grid`."""
    return only_grid(
        read_grids(source, content, options.get("encoding")), content, options.get("sheet")
    )
