"""Which cells of a leak's table hold what."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise, product, takewhile

import numpy as np

from tardos_opt.arguments.file_options import Options
from tardos_opt.errors import InputError
from tardos_opt.readers.formats.cells import MISSING, is_whole, real
from tardos_opt.readers.leaks.clips import WHAT
from tardos_opt.readers.order import order_error
from tardos_opt.readers.symbols import Marks, StrayError, plain_spellings
from tardos_opt.readers.tables import DataTable
from tardos_opt.support import limits
from tardos_opt.support.flags import flag
from tardos_opt.support.messages import Message

_TITLES_OF = {
    "position": ("position", "positions", "pos", "index", "idx", "segment", "segments"),
    "confidence": ("confidence", "conf", "weight", "weights", "valid"),
    "plain": ("bit", "bits", "symbol", "symbols", "variant", "leak", "value", "values"),
    "signed": ("llr", "llrs", "soft"),
    "probability": ("probability", "probabilities", "prob", "p"),
    **{f"votes{symbol}": (f"votes{symbol}",) for symbol in range(limits.SYMBOLS.high)},
}
ROLES = {title: role for role, titles in _TITLES_OF.items() for title in titles}
"""From a column's key to what it holds."""

VOTES = f"for votes for each symbol, give {flag('soft', 'votes')}"


@dataclass(frozen=True)
class LeakColumns:
    """The columns of a table with a row per position.

    Attributes:
        values: That of the symbols or soft values; or those of the votes for each symbol.
        soft: How soft values are meant; None for symbols.
        position: Where each row belongs, if a column says so.
        confidence: What each weighs, likewise.
    """

    values: tuple[int, ...]
    soft: str | None
    position: int | None = None
    confidence: int | None = None

    @property
    def used(self) -> list[int]:
        """All of these, from the left."""
        return sorted(j for j in (*self.values, self.position, self.confidence) if j is not None)


def soft_kind(role: str | None, options: Options) -> str | None:
    """How values are meant: as the user says, or else as their title does."""
    return options.get("soft") or (role if role in ("signed", "probability", "votes") else None)


def is_firm_position(table: DataTable, column: int | None) -> bool:
    """Whether a column is meant to place the rows. An index may only be left over."""
    return column is not None and "".join(table.keys[column : column + 1]).startswith(
        ("pos", "seg")
    )


def _only(table: DataTable, roles: dict[int, str | None], role: str) -> int | None:
    found = [j for j in roles if roles[j] == role]
    if len(found) > 1:
        raise InputError(WHAT, f"has the columns {table.titles(found)} for the {role}: keep one")
    return next(iter(found), None)


def _by_symbol(table: DataTable, columns: list[int], q: int, options: Options) -> list[int]:
    """Columns of votes in the order of the symbols that head them, if they have titles."""
    titles = [table.header[j] for j in columns if j < len(table.header)]
    if not any(titles):
        return columns
    shared = list(takewhile(lambda letters: len(set(letters)) == 1, zip(*titles, strict=False)))
    spellings = [*plain_spellings(q, options), Marks(["zeros", "ones"])]
    for spelling, skipped in product(spellings, (0, len(shared))):
        with suppress(StrayError):
            symbols = spelling.read([title[skipped:] for title in titles])
            if sorted(symbols) == list(range(q)):
                return [columns[symbols.index(symbol)] for symbol in range(q)]
    problem = f"has votes under {table.titles(columns)}, which name no symbols"
    remedy = f"list those titles in {flag('symbols')}, or head them votes0 to votes{q - 1}"
    raise InputError(WHAT, f"{problem}: {remedy}")


def _value_columns(
    table: DataTable, roles: dict[int, str | None], q: int, options: Options
) -> list[int]:
    """Those that the flags name, or the only ones that the header leaves."""
    if (chosen := options.get("leak_column")) is not None:
        return [table.column("leak_column", chosen)]
    of_votes = [f"votes{symbol}" for symbol in range(limits.SYMBOLS.high)]
    votes = [j for role in of_votes if (j := _only(table, roles, role)) is not None]
    single = [j for j in roles if roles[j] in ("plain", "signed", "probability")]
    unknown = [j for j in roles if roles[j] is None]
    if options.get("soft") == "votes" or (votes and not single):
        if len(votes or unknown) != q or (votes and roles[votes[-1]] != of_votes[q - 1]):
            problem = f"needs a column of votes for each of the code's {q} symbols"
            raise InputError(WHAT, f"{problem}: head them votes0 to votes{q - 1}")
        return votes or _by_symbol(table, unknown, q, options)
    as_flagged = [j for j in single if roles[j] == options.get("soft")]
    meant = as_flagged or single + votes or unknown
    if len(meant) != 1:
        raise columns_error(table, meant or list(roles))
    return meant


def columns_error(table: DataTable, columns: Sequence[int]) -> InputError:
    """Asks which of some columns holds the leak."""
    problem = f"has the columns {table.titles(columns)}: choose one with {flag('leak_column')}"
    return InputError(WHAT, f"{problem}, or head them like position,bit,confidence; {VOTES}")


def _index_gives_positions(table: DataTable, m: int, options: Options, whole: bool) -> bool:
    """False if the index only counts the rows. Raises InputError if it does neither for sure."""
    keys = table.cells(0)
    if table.is_mapping or "count_from" in options:
        return True
    if not all(map(is_whole, keys)):
        return False
    steps = np.diff(list(map(int, keys)))
    if whole and len(keys) < m and 1 < int(keys[0]) <= int(keys[-1]) <= m and (steps == 1).all():
        return True  # a part whose start is not given, and that was cut from a longer table
    if (steps == 1).all() or (len(keys) == m and (steps > 0).all()):
        return False
    if len(steps) > 2 and (steps == steps[0]).all() and steps[0] > 1:  # they may be times
        raise order_error(table, WHAT, 0)
    return True


def order_notes(table: DataTable, columns: LeakColumns, m: int) -> Iterator[str]:
    """What the ignored columns say of rows that were left out."""
    if columns.position is not None or len(table.filled) < 5:
        return
    for j in sorted(set(range(table.width)) - set(columns.used)):
        values = np.array([real(cell) for cell in table.cells(j)], float)
        steps = np.diff(values)
        if len(values) != m and steps.min() > 0 and steps.max() > 1.5 * np.median(steps):
            gaps = (
                "of the leak has gaps, but each row was taken as the next position: add a column "
                "position if some were left out"
            )
            yield Message(f"column {table.titles([j])} {gaps}", f"column {j + 1} {gaps}")


def confidence_column(table: DataTable, roles: dict[int, str | None]) -> int | None:
    """One that is blank throughout gives no confidences, and must not discard every value."""
    column = _only(table, roles, "confidence")
    if column is None or all(cell.lower() in MISSING for cell in table.cells(column)):
        return None
    return column


def find_columns(
    table: DataTable, first: int, m: int, q: int, options: Options, whole: bool
) -> LeakColumns:
    """Give a table's columns their roles. The values are in none before `first`.

    With `whole`, no start was given.

    Raises:
        InputError: It is unclear which column is meant.
    """
    table.require_header_width(WHAT, f", or give {flag('leak_header')}")
    roles: dict[int, str | None] = dict.fromkeys(range(first, table.width))
    roles |= {
        j: ROLES.get(key)
        for j, key in enumerate(table.keys)
        if key and (j >= first or key in ROLES)
    }
    values = _value_columns(table, roles, q, options)
    soft = soft_kind("votes" if len(values) > 1 else roles.get(values[0]), options)
    if soft == "votes" and len(values) == 1:
        raise InputError(
            "leak_column",
            f"excludes {flag('soft', 'votes')}: head the columns votes0, votes1 and on",
        )

    others = {j: role for j, role in roles.items() if j not in values}
    position = _only(table, others, "position")
    has_spare_index = table.has_index and position is None and 0 not in values
    if has_spare_index and _index_gives_positions(table, m, options, whole):
        position = 0
    return LeakColumns(tuple(values), soft, position, confidence_column(table, others))


def _spacing(table: DataTable) -> set[int]:
    """The blank rows that may be there for looks, and not for an unreadable position."""
    grid = table.grid
    if grid.structured:
        return set()
    blank = {i for i in table.rows if not grid.widths[i] and i < table.filled[-1]}
    inner = [i in blank for i in table.rows if i <= table.filled[-1]]
    is_double_spaced = len(inner) > 4 and all(a != b for a, b in pairwise(inner))
    starts_untitled = inner[0] and not any(key in ROLES for key in table.keys)
    if is_double_spaced or (starts_untitled and not table.has_index):
        return blank
    if table.width > 1 and grid.text is not None:  # a line without even a separator may be no row
        return {i for i in blank if len(grid.rows[i]) < 2}
    return set()


def position_rows(table: DataTable, wanted: int | None) -> Sequence[int]:
    """The rows that stand for consecutive positions. A blank one is an unreadable position.

    Args:
        table: It has no column of positions.
        wanted: How many there must be, if that is known. It then settles what blanks mean.

    Raises:
        InputError: Blank rows have two readings.
    """
    if table.grid.structured or len(table.filled) == len(table.rows):
        return table.rows
    spacing = _spacing(table)
    unspaced = [i for i in table.rows if i not in spacing]
    last = table.filled[-1]
    likeliest = [i for i in table.rows if i <= last]
    for rows in (likeliest, table.rows, [i for i in unspaced if i <= last], unspaced, table.filled):
        if len(rows) == wanted:
            return rows
    if spacing:
        problem = "has blank lines or cells that may or may not be positions"
        raise InputError(WHAT, f"{problem}: delete them, or write ? for each unreadable position")
    return likeliest
