"""Recipients' names, from a list or a spreadsheet."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from tardos_opt.arguments.file_options import Options
from tardos_opt.arguments.users import canonical, distinct_names, is_malformed
from tardos_opt.errors import InputError
from tardos_opt.readers.formats.cells import (
    ELLIPSES,
    FAULT,
    SHORTENED,
    Respelt,
    as_name,
    column_key,
    counts_up,
    is_whole,
    real,
)
from tardos_opt.readers.formats.delimited import text_grid
from tardos_opt.readers.formats.grid import Content, Grid, stated_header
from tardos_opt.readers.formats.old_spellings import old_spellings
from tardos_opt.readers.formats.opening import only_grid, read_grids
from tardos_opt.readers.names.not_names import sign_of_printout
from tardos_opt.readers.names.titles import (
    CONTACTS,
    HEADER_TITLES,
    PARTS,
    PEOPLE,
    PLURALS,
    WORD_TITLES,
    heads_an_index,
    is_caption,
    separator_of,
    titled_row,
)
from tardos_opt.readers.tables import DataTable
from tardos_opt.storage.csvtext import unguard
from tardos_opt.support.flags import flag
from tardos_opt.support.messages import Message, concatenate, counted, public, quoted, some_of

_WHAT = "the list of names"
_TOTAL = r"(grand |sub ?)?(totals?|sum|count|summe|gesamt|totale)"
_FOOTER = re.compile(
    rf"{_TOTAL}( \w+)?\W*(\d[\d,.]*( \w+)?)?|\(?\d+ (rows?|records?)\)?", re.IGNORECASE
)
_OLD = f"For copies that a release before 0.3 issued from it, give {flag('old_spellings', True)}"
_AS_IT_IS = f"give {flag('name_column', 1)}"
_VERBATIM = f"to take each line as it is, give {flag('separator', 'none')} {flag('header', 'none')}"
_MOST_OFFERED = 40


@dataclass(frozen=True)
class NameList:
    """What a list of recipients says.

    Attributes:
        names: The names, as they are shown.
        reading: How they were read, in words.
        notes: Doubts about that.
        account: What was set aside, in words.
        old: The further names that earlier releases took from the same file.
        flaw: Why it may be traced, as earlier releases read it, but must not be issued.
        codewords: The (name, cell) of each row that has a column of codewords too.
    """

    names: list[str]
    reading: str
    notes: tuple[str, ...] = ()
    account: str = ""
    old: tuple[str, ...] = ()
    flaw: InputError | None = None
    codewords: tuple[tuple[str, str], ...] = ()


def _header(grid: Grid, content: Content, chosen: str | int | None) -> int | None:
    """Raises InputError if a row may be the header or a name."""
    if content.stated_header is not None:
        return stated_header(grid, content)
    if grid.has_header or (heads_an_index(grid) and not grid.structured):
        return grid.filled[0]
    is_number = chosen is not None and is_whole(str(chosen)) and str(chosen) != "0"
    if chosen is not None and not is_number:
        return titled_row(grid, [column_key(str(chosen))])
    header = titled_row(grid, HEADER_TITLES)
    if header is None or grid.has_index:
        return None
    is_data_above = not all(is_caption(grid, i, header) for i in grid.filled if i < header)
    is_one_list = grid.structured and max(grid.widths) == 1
    if not (is_data_above or is_one_list):
        return header
    title = next(cell for cell in grid.rows[header] if column_key(cell) in HEADER_TITLES)
    if is_number or (is_data_above and "name" not in column_key(title)):
        return None
    problem = f"has {quoted(title)} in row {header + 1}, which may be a header or a name"
    remedy = (
        f"give {flag('header', header + 1)} if it is the header, or else {flag('header', 'none')}"
    )
    raise InputError(_WHAT, f"{problem}: {remedy}")


def _offered_columns(table: DataTable) -> str:
    """Every column that could tell people apart, or else all. An untitled one shows a cell."""
    columns = [j for j in range(table.width) if table.could_name(j)] or list(range(table.width))

    def shown(column: int) -> str:
        if any(table.header[column : column + 1]):
            return quoted(table.header[column])
        return f"{column + 1} ({quoted(table.cells(column, table.filled[:1])[0])})"

    return some_of(map(shown, columns), len(columns), _MOST_OFFERED)


def _name_column(table: DataTable, chosen: str | int | None) -> int:
    if chosen is not None:
        return table.column("name_column", chosen)

    def titled(*kinds: Iterable[str]) -> list[int]:
        titles = {title for kind in kinds for title in kind}
        return [j for j, key in enumerate(table.keys) if key in titles]

    found = titled(PEOPLE) or titled(CONTACTS) or titled(PLURALS)
    if parts := titled(PARTS):
        found = titled(PEOPLE, CONTACTS, PARTS)
    first = 1 if table.has_index and counts_up(table.cells(0), least=1) else 0
    if table.width - first == 1 and len(found) < 2:
        return found[0] if found else first
    if len(found) == 1 and not parts:
        return found[0]
    remedy = f"choose one with {flag('name_column')} and its title or number"
    if not table.header:
        remedy += f", and give {flag('header', 1)} if the first row holds titles"
    problem = f"could take its names from the columns {_offered_columns(table)}"
    raise InputError(_WHAT, f"{problem}: {remedy}. {_OLD}")


def _is_total(table: DataTable, row: int) -> bool:
    """Whether a row says that it is a total, and its figure is the count or the sum of the rest."""
    first, *others = filter(None, table.grid.rows[row])
    if not _FOOTER.fullmatch(first):
        return False
    above = [i for i in table.filled if i < row]
    totals = [float(len(above))]
    for j in range(table.width):
        totals.append(sum(real(cell or "0") or 0 for cell in table.cells(j, above)))
    figures = [real(text.replace(",", "")) for text in re.findall(r"\d[\d,]*", first)]
    figures += map(real, others)
    if None in figures:
        return False
    return any(figure and math.isclose(figure, total) for figure in figures for total in totals)


def _without_furniture(table: DataTable) -> DataTable:
    """Without totals at the end, repeats of a header of several cells, and invisible rows."""
    rows = table.grid.rows
    if len(table.header) > 1:
        table = table.without(
            {i for i in table.filled if rows[i] == table.header}, "repeated header"
        )
    table = replace(table, rows=[i for i in table.filled if canonical("".join(rows[i]))])
    while len(table.filled) > 1 and _is_total(table, table.filled[-1]):
        table = table.without(table.filled[-1:], "total")
    return table


def _second_reading(table: DataTable, cells: list[str], content: Content) -> str | None:
    """What else the cells of a single column could be than names, with the way to say so."""
    grid = table.grid
    if table.header and table.header[0] in cells:
        return f"has its header {quoted(table.header[0])} twice: delete one, or else {_AS_IT_IS}"
    if grid.structured:
        return None
    is_quoted = grid.text is None or f'"{cells[0]}"' in grid.text
    holds_a_list = len(re.findall(r"[,;|\t]", cells[0])) > 1 or re.search(r"\S[,;]\S|\t", cells[0])
    if len(cells) == 1 and holds_a_list and not (is_quoted and table.header):
        return (
            f"has the one name {quoted(cells[0])}, which may be several: put each on a line of its "
            f"own, or else give {flag('separator', 'none')} or {flag('name_column', 1)}"
        )
    may_be_header = not table.header and content.stated_header is None
    if may_be_header and cells[0] == "0" and not counts_up(cells, least=1):
        return (
            f"starts with 0, which may be a header: give {flag('header', 1)}, "
            f"or else {flag('header', 'none')}"
        )
    for lines in (cells, cells[1:], cells[:-1]):
        numbers = [re.split(r"[.)]?\s+|$", line)[0] for line in lines[:50] if " " in line]
        if len(numbers) == len(lines[:50]) and counts_up(numbers, least=2):
            return f"has numbered lines, like a printed table: save it as CSV; {_VERBATIM}"
    return None


def _refuse_printout(table: DataTable, cells: list[str]) -> None:
    """Names that stand beside their codewords were issued, whatever they look like."""
    if _codeword_column(table, -1) is None and (sign := sign_of_printout(cells)):
        index, what = sign
        line = f"row {table.filled[index] + 1}, {quoted(cells[index])}, has {what}"
        remedy = f"save it as CSV, or with one name to a line; {_VERBATIM}"
        raise InputError(_WHAT, f"looks like a printout or another format, since {line}: {remedy}")


def _cells(table: DataTable, column: int, content: Content, is_settled: bool) -> list[str]:
    """The names as the file spells them. Raises InputError for what cannot be one.

    With `is_settled`, the user has said how to read a single column.
    """
    cells = table.cells(column)
    for row, cell in zip(table.filled, cells, strict=True):
        if cell in ELLIPSES:
            raise InputError(_WHAT, SHORTENED)
        if cell.startswith(("#", "Err:")) and FAULT.fullmatch(cell):
            problem = f"has {cell} in row {row + 1}, where a formula gave no name: fix it"
            raise InputError(_WHAT, f"{problem}. {_OLD}")
    _refuse_printout(table, cells)
    if table.width == 1 and not is_settled and (question := _second_reading(table, cells, content)):
        raise InputError(_WHAT, question)
    is_csv = table.header and table.grid.text is not None
    return list(map(unguard, cells)) if is_csv else cells


def _doubts(names: list[str]) -> Iterator[str]:
    if damaged := [name for name in names if "?" in name or "\ufffd" in name]:
        doubt = f"{counted(len(damaged), 'name')} may have lost letters to a code page"
        remedy = "save the list as UTF-8 from its source"
        yield Message(f"{doubt}, such as {quoted(damaged[0])}: {remedy}", f"{doubt}: {remedy}")
    if _FOOTER.fullmatch(names[-1]):
        doubt = "looks like a total; if it is one, delete it"
        yield Message(f"the last name, {quoted(names[-1])}, {doubt}", f"the last name {doubt}")


def _are_surnames_first(table: DataTable, chosen: str | int | None) -> bool:
    """Whether lines like "Doe, Jane" were taken for two columns."""
    grid = table.grid
    if table.header or chosen is not None or grid.structured or grid.separator != ",":
        return False
    return not re.search(r',(?! )|"', grid.text or "")


def _totals_left_out(grid: Grid, table: DataTable) -> Iterator[str]:
    for i in grid.filled[-9:]:
        if i > table.filled[-1] and _FOOTER.match(grid.rows[i][0]):
            yield public(f"row {i + 1} is a total, and was left out")


def _nulls_left_out(grid: Grid) -> Iterator[str]:
    """A blank line in a text is there for looks, but a null in a frame stands for someone."""
    if grid.structured and (nulls := len(grid.rows) - len(grid.filled)):
        yield public(f"{counted(nulls, 'row holds', 'rows hold')} only nulls, and got no name")


def _codeword_column(table: DataTable, name_column: int) -> int | None:
    titled = (j for j, key in enumerate(table.keys) if key in WORD_TITLES[:3])
    return next((j for j in titled if j != name_column), None)


def _flaws(rows: Iterable[int], cells: Iterable[str]) -> Iterator[InputError]:
    for row, cell in zip(rows, cells, strict=True):
        if isinstance(cell, Respelt) and cell.flaw:
            yield InputError(_WHAT, f"has {quoted(str(cell))} in row {row + 1}, {cell.flaw}")


def _of_grid(grid: Grid, content: Content, chosen: str | int | None) -> NameList:
    header = _header(grid, content, chosen) if grid.filled else None
    table = DataTable.below(grid, header)
    if not content.is_verbatim:
        table = _without_furniture(table)
    if not table.filled:
        remedy = (
            f"add one, or if the header is a name, give {flag('header', 'none')}"
            if table.header
            else "add one"
        )
        raise InputError(_WHAT, f"has no names: {remedy}")
    if content.stated_separator is None and _are_surnames_first(table, chosen):
        note = "each whole line was taken as a name; for one column, give --name-column"
        lines = replace(text_grid(grid.text or "", "", _WHAT), notes=(*grid.notes, public(note)))
        return _of_grid(lines, content, chosen)

    column = _name_column(table, chosen)
    table.require_header_width(_WHAT)
    row_numbers = (row + 1 for row in table.filled)
    is_settled = chosen is not None or content.stated_separator is not None
    cells = (
        table.cells(column) if content.is_verbatim else _cells(table, column, content, is_settled)
    )
    numbered = zip(row_numbers, map(as_name, cells), strict=True)
    names = distinct_names(numbered, _WHAT, "row")

    used = [column]
    codewords: tuple[tuple[str, str], ...] = ()
    if (codeword_column := _codeword_column(table, column)) is not None:
        used.append(codeword_column)
        codewords = tuple(zip(names, table.cells(codeword_column), strict=True))
    source = table.source([column] if table.header or column else [], HEADER_TITLES)
    return NameList(
        names=names,
        reading=concatenate([public(counted(len(names), "name")), source]),
        notes=(
            *grid.notes,
            *_totals_left_out(grid, table),
            *_nulls_left_out(grid),
            *_doubts(names),
        ),
        account=table.account(used),
        old=tuple(name for cell in cells if isinstance(cell, Respelt) for name in cell.former),
        flaw=next(_flaws(table.filled, cells), None),
        codewords=codewords,
    )


def _usable(names: Iterable[str]) -> dict[str, str]:
    """By their canonical form, without those that no codeword was ever issued to."""
    keyed = {canonical(name): name for name in names}
    return {key: name for key, name in keyed.items() if key and not is_malformed(key)}


def _show_names(names: Iterable[str]) -> list[str]:
    return distinct_names(enumerate(names, 1), _WHAT, "entry")


def read_names(data: object, options: Options) -> NameList:
    """The names in a file's content, or in a table.

    Raises:
        InputError: A name is missing or stands twice, or the file has two readings.
    """
    chosen = options.get("name_column")
    titles: tuple[str, ...] = HEADER_TITLES
    if chosen is not None and not is_whole(str(chosen)):
        titles = (column_key(str(chosen)),)
    content = Content(_WHAT, (*HEADER_TITLES, *titles), partial(separator_of, titles=titles))
    content = content.as_stated(options)
    grids = read_grids(data, content, options.get("encoding"))
    packed = data if isinstance(data, bytes) else b""
    if options.get("old_spellings"):
        names = _show_names(_usable(old_spellings(grids, packed)).values())
        reading = f"{counted(len(names), 'name')} as releases before 0.3 spelt them"
        return NameList(names, public(reading), grids[0].notes)

    found = _of_grid(only_grid(grids, content, options.get("sheet")), content, chosen)
    today = set(found.names)
    earlier = (*old_spellings(grids, packed), *found.old)
    further = _usable(name for name in earlier if name not in today)
    for name in found.names if further else ():
        further.pop(canonical(name), None)
    return replace(found, old=tuple(_show_names(further.values())) if further else ())
