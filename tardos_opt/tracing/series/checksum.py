"""One checksum over all the rows that the verdict of a series rests on: see docs/formats.md.

It is the sum of a digest of each row. So a new row updates it at once, however large the register
is, and a row that was changed or removed no longer adds up.
"""

import hashlib
import json
import sqlite3
from collections.abc import Iterable, Iterator, Sequence

from tardos_opt.tracing.issuing.register_names import DamageError

_MODULUS = 2**256
_TABLES = ("works", "copies", "leaks", "withdrawals")

Row = Sequence[object]


def _sum_of(table: str, rows: Iterable[Row]) -> int:
    texts = (json.dumps([table, *row], default=repr) for row in rows)
    return sum(int.from_bytes(hashlib.sha256(text.encode()).digest()) for text in texts)


def _names_after(file: sqlite3.Connection, row: int) -> Iterator[Row]:
    return file.execute("SELECT rowid, identity FROM named WHERE rowid > ?", [row])


def _computed(file: sqlite3.Connection) -> int:
    total = sum(_sum_of(table, file.execute(f"SELECT * FROM {table}")) for table in _TABLES)
    return (total + _sum_of("named", _names_after(file, 0))) % _MODULUS


def _stored(file: sqlite3.Connection) -> int:
    (text,) = file.execute("SELECT rows_checksum FROM code").fetchone()
    try:
        return int(text, 16)
    except (TypeError, ValueError):
        raise DamageError("its checksum is not valid") from None


def _store(file: sqlite3.Connection, total: int) -> None:
    file.execute("UPDATE code SET rows_checksum = ?", [f"{total % _MODULUS:064x}"])


def begin_checksum(file: sqlite3.Connection) -> None:
    """Cover all that a register holds so far."""
    _store(file, _computed(file))


def cover_names(file: sqlite3.Connection, after: int) -> None:
    """Cover the names in the rows after this one."""
    if added := _sum_of("named", _names_after(file, after)):
        _store(file, _stored(file) + added)


def insert_covered(file: sqlite3.Connection, table: str, rows: Sequence[Row]) -> None:
    """Add whole rows to one of a series' tables, and cover them."""
    if rows:
        file.executemany(f"INSERT INTO {table} VALUES ({', '.join('?' * len(rows[0]))})", rows)
        _store(file, _stored(file) + _sum_of(table, rows))


def require_checksum(file: sqlite3.Connection) -> None:
    """Raise DamageError unless the rows add up."""
    if _stored(file) != _computed(file):
        raise DamageError("a name, a copy, a leak or a correction was changed or removed")
