"""The codewords of a code that someone else drew."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tardos_opt.arguments.file_options import Options
from tardos_opt.arguments.users import distinct_names
from tardos_opt.errors import InputError
from tardos_opt.families.alphabets import alphabet_of
from tardos_opt.readers.codes.columns import (
    WHAT,
    CodewordColumns,
    find_columns,
    with_whole_names,
)
from tardos_opt.readers.formats.cells import as_name, column_key, real, width_of
from tardos_opt.readers.formats.grid import Content
from tardos_opt.readers.formats.opening import read_grid
from tardos_opt.readers.formats.separators import by_data
from tardos_opt.readers.headers import numeric_table
from tardos_opt.readers.names.titles import NAME_TITLES, WORD_TITLES
from tardos_opt.readers.order import require_columns_in_order, require_rows_in_order
from tardos_opt.readers.sequences import Series, has_row_numbers
from tardos_opt.readers.symbols import (
    LOST,
    Marks,
    Spelling,
    StrayError,
    packing_advice,
    packing_of,
    packing_seen,
    plain_spellings,
    stray_error,
)
from tardos_opt.readers.tables import DataTable
from tardos_opt.storage.csvtext import unguard
from tardos_opt.support.arrays import Bits, Symbols
from tardos_opt.support.flags import flag
from tardos_opt.support.messages import concatenate, counted, public, quoted

_TITLES = (*WORD_TITLES, *NAME_TITLES)
_CONTENT = Content(WHAT, _TITLES, by_data, numeric=True, named_rows=True)


@dataclass(frozen=True)
class Matrix:
    """Symbols by [user, position]. Users without names are numbered from 0.

    `used` is False at the positions where nobody has a symbol.
    """

    users: Sequence[int] | Sequence[str]
    symbols: Symbols
    used: Bits
    reading: str
    notes: tuple[str, ...] = ()


@dataclass
class _Codeword:
    line: int
    name: str
    symbols: bytes = b""

    @property
    def place(self) -> str:
        return f"line {self.line}" + (f" ({quoted(self.name)})" if self.name else "")


def _matrix(users: Sequence[int] | Sequence[str], symbols: Symbols, how: str) -> Matrix:
    lost = symbols == LOST
    used = ~lost.all(axis=0)
    if (partly := lost.any(axis=0) & used).any():
        position = int(partly.argmax())
        user = users[int(lost[:, position].argmax())]
        problem = f"has no symbol for {quoted(user)} at position {position}"
        raise InputError(WHAT, f"{problem}, where others have one: fill it in")
    count = f"{counted(len(users), 'codeword')} of {symbols.shape[1]:,} "
    unused = "" if used.all() else f"; {counted(int((~used).sum()), 'position')} unused"
    return Matrix(users, symbols * used, used, concatenate([public(count), how, public(unused)]))


def _stack_rows(rows: Sequence[bytes]) -> Symbols:
    return np.frombuffer(b"".join(rows), np.uint8).reshape(len(rows), -1)


def _wrong_length(count: int, place: str, m: int) -> InputError:
    problem = (
        f"has {counted(count, 'symbol')} in {place}, but the code has {counted(m, 'position')}"
    )
    return InputError(WHAT, f"{problem}: check both files (a spreadsheet drops leading zeros)")


def _stray_remedy(piece: str, usual: str) -> str:
    number = real(piece)
    if number is None or not number % 1:
        return usual
    return f"for real-valued codewords, give their signs as -1 and 1, with {flag('biases', 0)}.5"


def _of_array(array: NDArray[Any], m: int | None, spellings: Sequence[Marks]) -> Matrix:
    if (array.shape[1] != m and len(array) == m) or array.shape[1] == 1:  # a column per user
        array = array.T
    if m is not None and array.shape[1] != m:
        raise _wrong_length(array.shape[1], "each row", m)
    errors = []
    for spelling in spellings:
        try:
            symbols = np.frombuffer(spelling.read_numbers(array), np.uint8)
            return _matrix(range(len(array)), symbols.reshape(array.shape), public(str(spelling)))
        except StrayError as error:
            errors.append(error)
    row, position = divmod(errors[0].offset, array.shape[1])
    place = f"row {row}, position {position}"
    piece = errors[0].piece
    raise stray_error(WHAT, piece, piece, place, _stray_remedy(piece, f"use the {spellings[0]}"))


def _read(cells: list[str], spelling: Spelling, codeword: _Codeword, m: int | None) -> bytes:
    try:
        return spelling.read(cells)
    except StrayError as error:
        place = f"{codeword.place}, position {len(codeword.symbols) + error.offset}"
        usual = (
            f"use the {spelling} (or {flag('symbols')}), "
            f"under user,codeword; or see {flag('header')}"
        )
        remedy = packing_advice(cells, m, whole=True) or _stray_remedy(error.piece, usual)
        raise stray_error(WHAT, ",".join(cells[:2]), error.piece, place, remedy) from None


def _codewords(table: DataTable, columns: CodewordColumns, m: int | None) -> Iterator[_Codeword]:
    """One for each row; but a row of symbols alone continues a codeword that is still short."""
    grid = table.grid
    spelling = columns.spelling
    is_last = columns.symbols.stop >= max(grid.widths[table.filled[0]], width_of(table.header))
    stop = None if is_last else columns.symbols.stop  # a cell too many must show
    codeword = None
    for i in table.filled:
        row = grid.cut(i, columns.symbols.start) if is_last else grid.rows[i]
        room = (m or 0) - len(codeword.symbols) if codeword and not grid.structured else 0
        if codeword and room > 0 and 0 < spelling.count(row) <= room:
            codeword.symbols += spelling.read(row)
            continue
        if codeword:
            yield codeword
        name = "" if columns.name is None else next(iter(row[columns.name :]), "")
        codeword = _Codeword(i + 1, name)
        codeword.symbols = _read(row[columns.symbols.start : stop], spelling, codeword, m)
    assert codeword is not None
    yield codeword


def _by_rows(
    table: DataTable, spellings: Sequence[Spelling], m: int | None, options: Options
) -> Matrix:
    columns = find_columns(table, spellings, m, options)
    require_columns_in_order(table, WHAT, columns.symbols)
    codewords = list(_codewords(table, columns, m))
    m = m or len(codewords[0].symbols)
    for codeword in codewords:
        if len(codeword.symbols) != m or not m:
            raise _wrong_length(len(codeword.symbols), codeword.place, m)

    users: Sequence[int] | Sequence[str] = range(len(codewords))
    named = []
    if columns.name is not None:
        names = ((codeword.line, unguard(as_name(codeword.name))) for codeword in codewords)
        users = distinct_names(names, WHAT, "line")
        named = [columns.name]
    used = {*named, *columns.symbols}
    source = table.source(sorted(used) if table.header and len(used) < 3 else (), _TITLES)
    spelt = concatenate([public(str(columns.spelling)), source])
    how = concatenate([spelt, table.account(used)], "; ")
    matrix = _matrix(users, _stack_rows([codeword.symbols for codeword in codewords]), how)
    if not named and len(codewords) < len(table.filled):
        note = f"the codewords' {len(table.filled):,} lines were joined into {len(codewords):,}"
        return replace(matrix, notes=(public(note),))
    return matrix


def _by_columns(table: DataTable, spellings: Sequence[Marks], m: int | None) -> Matrix | None:
    """A row per position and a column per user; None if the table is not that."""
    if len(table.filled) != m:
        return None
    is_numbered = table.has_index or has_row_numbers(table)
    first = 1 if is_numbered else 0
    count = table.width - first
    if count == m or table.grid.widths[table.filled[0]] != table.width:
        return None

    def rows() -> Iterator[list[str]]:
        return (table.grid.rows[i][first : table.width] for i in table.filled)

    fitting = (one for one in spellings if all(one.count(row) == count for row in rows()))
    if (spelling := next(fitting, None)) is None:
        return None
    if is_numbered:
        table = table.in_index_order(0, WHAT)
        require_rows_in_order(table, WHAT, range(first, table.width))
    titles = table.header[first : table.width]
    is_named = len(titles) == count and titles != list(map(str, range(count)))
    users = distinct_names(enumerate(titles, 1), WHAT, "column") if is_named else range(count)
    account = table.account(range(table.width))
    spelt = concatenate([public(str(spelling)), table.source(), public(", a column each")])
    how = concatenate([spelt, account], "; ")
    return _matrix(users, _stack_rows([spelling.read(row) for row in rows()]).T, how)


def _is_value(spellings: Sequence[Spelling], like: str, cell: str) -> bool:
    """Any word could be base64, so a packed cell must be about as long as the one it is `like`."""
    if column_key(cell) in _TITLES:
        return False
    start = cell[:200]
    is_long_enough = len(cell) >= min(len(like), 200) - 2
    for spelling in spellings:
        if spelling.count([start]) and (is_long_enough or isinstance(spelling, Marks)):
            return True
    return is_long_enough and packing_seen(cell) == "hex"


def read_codewords(source: object, m: int | None, q: int, options: Options) -> Matrix:
    """Read the codewords of a code with q symbols.

    Args:
        source: A file's content, an array with a row per user, or a mapping from names to rows.
        m: The number of positions, if the biases tell it.
        q: The number of symbols.
        options: How to read it.

    Raises:
        InputError: A codeword has a wrong length or a stray symbol, a name stands twice, or it
            is unclear which column holds the names.
    """
    plain = plain_spellings(q, options)
    if signs := alphabet_of(q).signs:
        plain.append(Marks(signs, unreadable=["0"]))
    packing = packing_of(options, q, m)
    spellings = [*plain, packing] if packing else list[Spelling](plain)

    content = _CONTENT.as_stated(options)
    grid = read_grid(source, content, options)
    if grid.array is not None and packing and m not in grid.array.shape:
        rows = [list(Series.of_array(row).texts) for row in grid.array]
        grid = replace(grid, rows=rows, array=None)
    if grid.array is not None:
        return _of_array(grid.array, m, plain)
    last_cell = grid.rows[grid.filled[-1]][grid.widths[grid.filled[-1]] - 1] if grid.filled else ""
    table = numeric_table(grid, content, partial(_is_value, spellings, last_cell))
    if not table.filled:
        raise InputError(WHAT, "holds no codewords: check that it is the right file")
    matrix = _by_columns(table, plain, m)
    if matrix is None:
        matrix = _by_rows(with_whole_names(table, spellings), spellings, m, options)
    return replace(matrix, notes=(*grid.notes, *matrix.notes))
