"""The codewords of a code that someone else drew."""

import csv
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tardos_opt.arrays import Symbols
from tardos_opt.errors import InputError
from tardos_opt.files.arrays import as_numbers, load_array
from tardos_opt.files.encoding import decode, lines_of
from tardos_opt.files.names import NAME_COLUMNS, distinct_names
from tardos_opt.files.sheet import SEPARATORS, column_key, records, unguarded
from tardos_opt.files.tokens import counts_up, is_heading, real, refuse_mangled
from tardos_opt.messages import counted, quoted

_WHAT = "the list of codewords"
_WORD_COLUMNS = ("codeword", "codewords", "fingerprint")
_NAME_COLUMNS = (*NAME_COLUMNS, "recipient", "id")

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Matrix:
    """Symbols by [user, position]. Users without names are numbered from 0."""

    users: Sequence[int] | Sequence[str]
    symbols: Symbols
    notes: tuple[str, ...] = ()


def _rows(text: str) -> Iterator[Row]:
    """The cells of each line, under the separator that most of the last lines have."""
    lines = lines_of(text)
    sample = [re.sub(r'"[^"]*"', "", line[:2000]) for _, line in lines[-20:]]
    separator = max("\t;|,", key=lambda mark: sum(mark in line for line in sample))
    if not any(separator in line for line in sample):
        separator = " "
    try:
        for number, record in enumerate(records(text.replace("\r\r\n", "\n"), separator), 1):
            cells = [cell.strip() for cell in record]
            if any(cells) and not (cells[0].startswith("# ") and is_heading(cells)):
                yield number, cells
    except csv.Error as error:
        raise InputError(_WHAT, f"cannot be read ({error}): check its quotation marks") from None


def _symbols(cells: Sequence[str], q: int, place: str) -> Symbols:
    text = " ".join(cells).strip("' []")
    joined = re.sub(rf"[\s{SEPARATORS}]+", "", text)
    if q <= 10 and joined.isascii() and joined.isdigit():
        values = np.frombuffer(joined.encode(), np.uint8) - np.uint8(ord("0"))
    else:
        refuse_mangled(text, _WHAT, place)
        found: list[float] = []
        for word in re.findall(rf"[^\s{SEPARATORS}]+", text):
            run = q <= 10 and (len(word) >= 32 or real(word) is None or word.isdigit())
            for piece in word if run else [word]:
                if (value := real(piece)) is None or value not in range(q):
                    raise _stray(piece, place, len(found), q)
                found.append(value)
        values = np.array(found, np.uint8)
    if len(values) and values.max() >= q:
        position = int((values >= q).argmax())
        raise _stray(str(values[position]), place, position, q)
    return values


def _stray(symbol: str, place: str, position: int, q: int) -> InputError:
    problem = f"has the stray symbol {quoted(symbol)} in {place}, at position {position}"
    return InputError(_WHAT, f"{problem}: these biases allow 0 to {q - 1}")


def _wrong_length(count: int, place: str, m: int) -> InputError:
    problem = (
        f"has {counted(count, 'symbol')} in {place}, but there are biases for "
        f"{counted(m, 'position')}"
    )
    return InputError(_WHAT, f"{problem}: check both files (a spreadsheet drops leading zeros)")


def _is_word(cell: str) -> bool:
    """Whether a cell is no part of a codeword, not even of a damaged one."""
    digits = sum(char.isdigit() for char in cell[:60])
    return real(cell) is None and not (digits >= 20 or re.fullmatch(r"[\d\s,;|'\[\]]*", cell))


def _name_cells(rows: list[Row], m: int, q: int) -> int:
    """1 if each row starts with a name, which may be a number; else 0."""
    cells = [cell for cell in rows[0][1] if cell]
    if len(cells) < 2:
        return 0
    rest = (
        len(cells) - 1
        if len(cells) > 2
        else len(re.findall(r"\d" if q <= 10 else r"\d+", cells[1]))
    )
    return int(rest == m or _is_word(cells[0]) or counts_up([row[0] for _, row in rows]))


def _named_rows(
    rows: list[Row], header: list[str], m: int, q: int
) -> Iterator[tuple[int, str | None, list[str]]]:
    """(line, name, the codeword's cells) for each row."""
    keys = [column_key(title) for title in header]
    word = next((keys.index(key) for key in _WORD_COLUMNS if key in keys), None)
    name = next((keys.index(key) for key in _NAME_COLUMNS if key in keys), None)
    if word is not None and name is not None:
        end = None if word == len(keys) - 1 else word + 1
        for number, cells in rows:
            wrapped = len(cells) == 1 and not _is_word(cells[0])
            padded = cells + [""] * len(keys)
            yield (number, None, cells) if wrapped else (number, padded[name], cells[word:end])
        return
    named = _name_cells(rows, m, q)
    for number, cells in rows:
        count = named if len(cells) > 1 else 0
        while count and count < len(cells) - 1 and _is_word(cells[count]):  # a name with spaces
            count += 1
        yield number, " ".join(cells[:count]) if count else None, cells[count:]


def _is_header(cells: list[str], m: int, q: int) -> bool:
    """A title, column names or column numbers; not a name with a codeword, even a damaged one."""
    titles = [cell for cell in cells if cell]
    if len(titles) > q + 2 and counts_up(titles[1:]):
        return True
    spelt = any(2 * len(re.findall("[01]", title)) > m or "E+" in title for title in titles)
    return is_heading(titles) and not spelt


def _from_text(text: str, m: int, q: int) -> Matrix:
    rows, header = list(_rows(text)), []
    while rows and _is_header(rows[0][1], m, q):
        header = rows.pop(0)[1]
    if not rows:
        raise InputError(_WHAT, "holds no codewords: check that it is the right file")

    lines: list[int] = []
    names: list[str | None] = []
    words: list[Symbols] = []
    parts = [
        (
            number,
            name,
            _symbols(cells, q, f"line {number}" + (f" ({quoted(name)})" if name else "")),
        )
        for number, name, cells in _named_rows(rows, header, m, q)
    ]
    widths = {len(symbols) for _, _, symbols in parts}
    if len(parts) == m and len(widths) == 1 and m not in widths:  # a column per user
        titles = [title for title in header if title][-max(widths) :]
        users = (
            distinct_names(enumerate(titles, 1), _WHAT, "column") if len(titles) in widths else None
        )
        return Matrix(users or range(max(widths)), np.array([part[2] for part in parts]).T)
    for number, name, symbols in parts:
        if words and name is None and len(words[-1]) + len(symbols) <= m:  # a wrapped line
            words[-1] = np.concatenate([words[-1], symbols])
        else:
            lines.append(number)
            names.append(name and unguarded(name))
            words.append(symbols)
    for number, name, word in zip(lines, names, words, strict=True):
        if len(word) != m:
            raise _wrong_length(
                len(word), f"line {number}" + (f" ({quoted(name)})" if name else ""), m
            )
    if not any(names):
        wrapped = f"the codewords' {len(parts):,} lines were joined into {len(words):,}"
        return Matrix(range(len(words)), np.array(words), (wrapped,) * (len(words) < len(parts)))
    return Matrix(distinct_names(zip(lines, names, strict=True), _WHAT, "line"), np.array(words))


def _from_array(values: object, m: int, q: int) -> Symbols:
    if isinstance(values, list) and all(isinstance(word, str) for word in values):
        words = [_symbols([word], q, f"row {i}") for i, word in enumerate(values)]
        for i, word in enumerate(words):
            if len(word) != m:
                raise _wrong_length(len(word), f"row {i}", m)
        values = words
    array = np.atleast_2d(as_numbers(values, _WHAT))
    if array.ndim > 2:
        raise InputError(_WHAT, f"has the shape {array.shape}: give a row per user")
    if array.shape[1] != m and array.shape[0] == m:
        array = array.T
    if array.shape[1] != m:
        raise _wrong_length(array.shape[1], "each row", m)
    if (stray := ~np.isin(array, np.arange(q))).any():
        row, position = divmod(int(stray.argmax()), m)
        raise _stray(str(array[row, position]), f"row {row}", position, q)
    return array.astype(np.uint8)


def read_codewords(source: object, m: int, q: int, encoding: str | None = None) -> Matrix:
    """Read the codewords of a code with m positions and q symbols.

    Args:
        source: A file's content, an array with a row per user, or a mapping from names to rows.
        m: The number of positions that the biases have.
        q: Their number of symbols.
        encoding: That of a text file, where it cannot be detected.

    Raises:
        InputError: A codeword has a wrong length or a stray symbol, or a name stands twice.
    """
    if isinstance(source, Mapping):
        names = distinct_names(enumerate(map(str, source)), _WHAT, "row")
        return Matrix(names, _from_array(list(source.values()), m, q))
    if isinstance(source, bytes):
        data, source = source, load_array(source, _WHAT)
        if source is None:
            text, notes = decode(data, _WHAT, encoding)
            matrix = _from_text(text, m, q)
            return Matrix(matrix.users, matrix.symbols, (*notes, *matrix.notes))
    symbols = _from_array(source, m, q)
    return Matrix(range(len(symbols)), symbols)
