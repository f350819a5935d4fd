"""The register's tables of recipients. They are a stored format: see docs/formats.md."""

import re
import sqlite3
import sys
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property

from tardos_opt.arguments.users import User, identity, is_malformed
from tardos_opt.support import limits
from tardos_opt.tracing.code import Code
from tardos_opt.tracing.issuing.likeness import digests
from tardos_opt.tracing.issuing.recipients import Recipients

_TIME = re.compile(r"\d{4}-\d\d-\d\d[\dT :.+Z-]*", re.ASCII)
_AT_A_TIME = 500  # values in one query


class DamageError(Exception):
    """The file opens, but is not whole. The message says how."""


@dataclass(frozen=True)
class Issued:
    """What a register holds, or the part of it that bears on some names. Times are in ISO 8601.

    Attributes:
        begun: When the register was.
        numbered: Each time that so many users from 0 were issued a codeword, by rising count.
        names: Those who were issued one by name, in order.
        name_times: When each of them was.
        count: How many recipients the whole register holds, if this is only a part.
    """

    begun: str
    numbered: dict[int, str]
    names: Sequence[str]
    name_times: Sequence[str]
    count: int | None = None

    @cached_property
    def recipients(self) -> Recipients:
        """Everyone, once."""
        return Recipients(max(self.numbered, default=0)) | Recipients(0, self.names)

    @cached_property
    def _time_by_identity(self) -> dict[User, str]:
        return dict(zip(map(identity, self.names), self.name_times, strict=True))

    def time_of(self, user: User) -> str | None:
        """When a user was first issued a codeword, by name or by number; None if never."""
        known = identity(user)
        times = [self._time_by_identity[known]] if known in self._time_by_identity else []
        if isinstance(known, int):
            counts = list(self.numbered)
            times += [self.numbered[count] for count in counts[bisect_right(counts, known) :]]
        return min(times, default=None)


def format_of(file: sqlite3.Connection) -> int:
    (version,) = file.execute("PRAGMA user_version").fetchone()
    return int(version)


def now() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def checked_time(value: object) -> str:
    if not (isinstance(value, str) and _TIME.fullmatch(value)):
        raise DamageError("a time is not valid")
    return sys.intern(value)


def _issued(
    file: sqlite3.Connection, rows: Iterable[Sequence[object]], count: int | None
) -> Issued:
    """A name that was damaged would be traced under another codeword, so each is checked."""
    numbered = {}
    for users, time in file.execute("SELECT users, issued FROM numbered ORDER BY users"):
        if not 0 < users <= limits.TRACED_USERS.high:
            raise DamageError("a number of users is not valid")
        numbered[users] = checked_time(time)
    names = []
    times = []
    for key, name, time in rows:
        is_whole = isinstance(name, str) and key and str(identity(name)) == key
        if not is_whole or is_malformed(str(key)):
            raise DamageError("a name is not valid text, or was changed")
        names.append(str(name))
        times.append(checked_time(time))
    (begun,) = file.execute("SELECT begun FROM code").fetchone()
    return Issued(checked_time(begun), numbered, names, times, count)


def read_everyone(file: sqlite3.Connection) -> Issued:
    """Raises DamageError."""
    if file.execute("PRAGMA quick_check(1)").fetchall() != [("ok",)]:
        raise DamageError("its pages do not fit together")
    rows = file.execute("SELECT identity, name, issued FROM named ORDER BY rowid")
    return _issued(file, rows, None)


def last_row(file: sqlite3.Connection) -> int:
    """Rows are never removed, so this is the number of names."""
    (last,) = file.execute("SELECT max(rowid) FROM named").fetchone()
    return int(last or 0)


def _where_in(file: sqlite3.Connection, query: str, values: Sequence[object]) -> Iterator[int]:
    for start in range(0, len(values), _AT_A_TIME):
        some = values[start : start + _AT_A_TIME]
        for (row,) in file.execute(f"{query} IN ({','.join('?' * len(some))})", some):
            yield row


def rows_of(file: sqlite3.Connection, names: Sequence[str]) -> list[int]:
    """The rows of those of these names that are in the register."""
    keys = [str(identity(name)) for name in names]
    return list(_where_in(file, "SELECT rowid FROM named WHERE identity", keys))


def read_those_like(file: sqlite3.Connection, code: Code, names: Sequence[str]) -> Issued:
    """These names, and those that are easy to confuse with them. Only indexes are searched."""
    wanted = [digest for digest, _ in digests(code, names)]
    alike = _where_in(file, "SELECT name FROM likeness WHERE digest", wanted)
    query = "SELECT identity, name, issued FROM named WHERE rowid = ?"
    found = (
        file.execute(query, [row]).fetchone() for row in sorted({*alike, *rows_of(file, names)})
    )
    (count,) = file.execute("SELECT recipients FROM code").fetchone()
    if not isinstance(count, int):
        raise DamageError("its number of recipients is not valid")
    return _issued(file, filter(None, found), count)


def index_names(file: sqlite3.Connection, code: Code, after: int) -> None:
    """Make the names in the rows after this one searchable by their likeness."""
    rows = file.execute("SELECT rowid, name FROM named WHERE rowid > ?", [after]).fetchall()
    found = digests(code, [name for _, name in rows])
    entries = ((digest, rows[index][0]) for digest, index in found)
    file.executemany("INSERT OR IGNORE INTO likeness VALUES (?, ?)", entries)


def count_with(before: Issued | None, recipients: Recipients) -> int:
    """How many recipients the register holds once these are entered."""
    known = before.recipients if before else Recipients()
    unread = before.count - len(known) if before and before.count is not None else 0
    return unread + len(known | recipients)


def enter(file: sqlite3.Connection, code: Code, recipients: Recipients, count: int) -> None:
    """Enter those who are new, which makes `count` recipients in all."""
    time = now()
    last = last_row(file)
    if recipients.numbered:
        file.execute("INSERT OR IGNORE INTO numbered VALUES (?, ?)", (recipients.numbered, time))
    rows = ((str(identity(name)), name, time) for name in recipients.names)
    file.executemany("INSERT OR IGNORE INTO named VALUES (?, ?, ?)", rows)
    index_names(file, code, last)
    file.execute("UPDATE code SET recipients = ? WHERE recipients IS NOT ?", (count, count))
