"""Which cells of a table of codewords hold the symbols, and which the names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import groupby, takewhile

from tardos_opt.arguments.file_options import Options
from tardos_opt.errors import InputError
from tardos_opt.readers.formats.cells import column_key, counts_up, is_word, real
from tardos_opt.readers.names.titles import NAME_TITLES, WORD_TITLES
from tardos_opt.readers.symbols import Spelling
from tardos_opt.readers.tables import DataTable
from tardos_opt.support.flags import flag

WHAT = "the list of codewords"
_SAMPLED_ROWS = 12


@dataclass(frozen=True)
class CodewordColumns:
    """The columns that hold a row's `symbols`, in some `spelling`, and that of its `name`."""

    spelling: Spelling
    symbols: range
    name: int | None = None


def _sample(table: DataTable) -> list[list[str]]:
    """Some rows from both ends, without the lines that only continue another."""
    width = table.grid.widths[table.filled[0]]
    ends = dict.fromkeys(table.filled[:_SAMPLED_ROWS] + table.filled[-_SAMPLED_ROWS:])
    return [table.grid.rows[i] for i in ends if table.grid.widths[i] == width]


def _column_counts(rows: list[list[str]], spelling: Spelling) -> list[int]:
    """How many symbols each column holds; 0 unless most rows agree, as a damaged one may not."""
    counts = []
    count = cache(lambda cell: spelling.count([cell]))
    for cells in zip(*rows, strict=False):
        found = sorted(map(count, cells))
        is_numbering = counts_up(cells[:4], least=3)
        counts.append(0 if is_numbering and 0 in found else found[len(found) // 2])
    return counts


def _symbol_columns(counts: list[int], m: int | None) -> range:
    """One column that holds a whole codeword, or else the neighbours that hold most symbols."""
    whole = [j for j, count in enumerate(counts) if count == m]
    if len(whole) > 1:
        raise InputError(WHAT, "has several columns of codewords: head the right one codeword")
    if whole:
        return range(whole[0], whole[0] + 1)
    runs = []
    for has_symbols, group in groupby(range(len(counts)), key=lambda j: counts[j] > 0):
        columns = list(group)
        if has_symbols:
            runs.append(range(columns[0], columns[-1] + 1))
    run = max(runs, key=lambda run: sum(counts[j] for j in run), default=range(0))
    if len(run) < 2:
        return run
    # A name may be a number that is spelt like symbols.
    rest = sum(counts[j] for j in run[1:])
    is_unlike_the_rest = counts[run[0]] < counts[run[1]] or counts[run[1]] == 1 < counts[run[0]]
    is_one_too_many = rest == m and run.start == 0
    return (
        run[1:] if is_one_too_many or (is_unlike_the_rest and rest + counts[run[0]] != m) else run
    )


def _find_without_titles(
    table: DataTable, spellings: Sequence[Spelling], m: int | None
) -> CodewordColumns:
    """The spelling under which the rows hold m symbols, or else the most."""
    rows = _sample(table)
    found = []
    for spelling in spellings:
        counts = _column_counts(rows, spelling)[: table.width]
        for j in range(len(counts)):
            if (j == 0 and table.has_index) or "".join(table.keys[j : j + 1]) in NAME_TITLES:
                counts[j] = 0
        columns = _symbol_columns(counts, m)
        cells = [row[columns.start : columns.stop] for row in rows]
        length = max(map(spelling.count, cells))
        if length == m:
            return CodewordColumns(spelling, columns)
        is_read = all(map(spelling.count, cells))
        characters = sum(map(len, cells[-1]))
        found.append(((characters, is_read), CodewordColumns(spelling, columns)))
    _, best = max(found, key=lambda option: option[0])
    if best.symbols:
        return best
    # Where the symbols should stand, so that the error can say what stands there.
    numbers = len(list(takewhile(lambda cell: real(cell) is not None, reversed(rows[-1]))))
    return replace(best, symbols=range(table.width - max(numbers, 1), table.width))


def _find_by_titles(
    table: DataTable, word: int, spellings: Sequence[Spelling], m: int | None
) -> CodewordColumns:
    """A codeword in the last column may run on through further cells."""
    is_last = not any(table.keys[word + 1 :])
    if not is_last:
        table.require_header_width(WHAT)
    columns = range(word, max(table.width, word + 1) if is_last else word + 1)
    cells = [row[columns.start : columns.stop] for row in _sample(table)]

    def merit(spelling: Spelling) -> tuple[int, int]:
        """Packed bits may look like plain symbols, but then they are too few."""
        counts = list(map(spelling.count, cells))
        return counts.count(m or -1), sum(map(bool, counts))

    return CodewordColumns(max(spellings, key=merit), columns)


def _name_column(table: DataTable, symbols: range, options: Options) -> int | None:
    """None if the rows count from 0. Raises InputError if it is unclear which column names them."""
    chosen = options.get("name_column")
    if chosen is not None:
        is_none = column_key(str(chosen)) == "none"
        return None if is_none else table.column("name_column", chosen)
    others = [j for j in range(table.width) if j not in symbols]
    for title in NAME_TITLES:
        if title in table.keys and table.keys.index(title) in others:
            return table.keys.index(title)
    rivals = [j for j in others if j > 0 and table.could_name(j)]
    if rivals:
        columns = table.titles(sorted({0, *rivals} & set(others)))
        remedy = (
            f"give {flag('name_column')} and a title or number, or none to count the rows from 0"
        )
        raise InputError(WHAT, f"could take its names from column {columns}: {remedy}")
    return 0 if 0 in others else None


def with_whole_names(table: DataTable, spellings: Sequence[Spelling]) -> DataTable:
    """A table whose cells spaces part, in which the words of each name are one cell again."""
    if table.grid.separator != " " or len(table.header) > 2 or table.has_index:
        return table

    def is_name_part(cell: str) -> bool:
        looks_like_one = is_word(cell) or re.fullmatch(r"&|\d*[2-9]\d*", cell)
        return bool(looks_like_one) and not any(one.count([cell]) for one in spellings)

    def joined(cells: list[str]) -> list[str]:
        count = 1
        while count < len(cells) - 1 and is_word(cells[0]) and is_name_part(cells[count]):
            count += 1
        return [" ".join(cells[:count]), *cells[count:]] if cells else []

    if not any(map(is_word, table.cells(0))):
        return table
    rows = [joined(cells) for cells in table.grid.rows]
    return replace(table, grid=replace(table.grid, rows=rows))


def find_columns(
    table: DataTable, spellings: Sequence[Spelling], m: int | None, options: Options
) -> CodewordColumns:
    """Give a table's columns their roles.

    Raises:
        InputError: It is unclear which columns hold the codewords, or which their names.
    """
    word = next((table.keys.index(key) for key in WORD_TITLES if key in table.keys), None)
    columns = (
        _find_without_titles(table, spellings, m)
        if word is None
        else _find_by_titles(table, word, spellings, m)
    )
    return replace(columns, name=_name_column(table, columns.symbols, options))
