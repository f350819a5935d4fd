"""Who was issued a codeword, and when. It is a stored format: see docs/formats.md."""

import errno
import os
import re
import sqlite3
import sys
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from time import monotonic

from tardos_opt import limits
from tardos_opt.errors import InputError, WriteError
from tardos_opt.storage.disk import REGISTER_ID, create
from tardos_opt.tracing.recipients import Recipients
from tardos_opt.users import User, identity, is_malformed

FORMAT = 1
_PATIENCE = 600  # seconds that one command waits for another
_LOCK_WAIT = 0.1  # seconds that SQLite may wait at a time, during which Ctrl-C is not heard
_SCHEMA = (
    "CREATE TABLE code (checksum TEXT NOT NULL, begun TEXT NOT NULL)",
    "CREATE TABLE numbered (users INTEGER PRIMARY KEY, issued TEXT NOT NULL)",
    "CREATE TABLE named (identity TEXT NOT NULL UNIQUE, name TEXT NOT NULL, issued TEXT NOT NULL)",
    f"PRAGMA application_id = {REGISTER_ID}",
    f"PRAGMA user_version = {FORMAT}",
)
_TIME = re.compile(r"\d{4}-\d\d-\d\d[\dT :.+Z-]*", re.ASCII)
_DAMAGED = ("SQLITE_NOTADB", "SQLITE_CORRUPT", "SQLITE_ERROR")
_READ_ONLY = ("SQLITE_READONLY", "SQLITE_CANTOPEN", "SQLITE_PERM")
_FORBIDDEN = (errno.EACCES, errno.EPERM, errno.EROFS, errno.ENOENT)


class ReadOnlyError(Exception):
    """The register, or its folder, allows no writing."""


class _DamageError(Exception):
    """The file opens, but is not whole. The message says how."""


@dataclass(frozen=True)
class Issued:
    """What a register holds. Times are in ISO 8601.

    Attributes:
        begun: When the register was.
        numbered: Each time that so many users from 0 were issued a codeword, by rising count.
        names: Those who were issued one by name, in order.
        name_times: When each of them was.
    """

    begun: str
    numbered: dict[int, str]
    names: Sequence[str]
    name_times: Sequence[str]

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


def _now() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def _error_name(error: Exception) -> str:
    return str(getattr(error, "sqlite_errorname", ""))


def _lock(file: sqlite3.Connection, kind: str) -> None:
    """Begin a transaction, waiting in short steps for any other."""
    deadline = monotonic() + _PATIENCE
    while True:
        try:
            file.execute("PRAGMA cache_size = -65536")  # 64 MB keeps a large index in memory
            file.execute(f"BEGIN {kind}")
            file.execute("SELECT 1 FROM sqlite_master")  # a reader takes its lock here
            return
        except sqlite3.OperationalError as error:
            if not _error_name(error).startswith("SQLITE_BUSY") or monotonic() > deadline:
                raise
            file.rollback()


def _pragma(file: sqlite3.Connection, name: str) -> int:
    (value,) = file.execute(f"PRAGMA {name}").fetchone()
    return int(value)


def _checked_time(value: object) -> str:
    if not (isinstance(value, str) and _TIME.fullmatch(value)):
        raise _DamageError("a time is not valid")
    return sys.intern(value)


def _contents(file: sqlite3.Connection, begun: object) -> Issued:
    """A name that was damaged would be traced under another codeword, so each is checked."""
    numbered = {}
    for count, time in file.execute("SELECT users, issued FROM numbered ORDER BY users"):
        if not 0 < count <= limits.TRACED_USERS.high:
            raise _DamageError("a number of users is not valid")
        numbered[count] = _checked_time(time)
    names = []
    times = []
    for key, name, time in file.execute("SELECT identity, name, issued FROM named ORDER BY rowid"):
        if not (isinstance(name, str) and key and str(identity(name)) == key) or is_malformed(key):
            raise _DamageError("a name is not valid text, or was changed")
        names.append(name)
        times.append(_checked_time(time))
    return Issued(_checked_time(begun), numbered, names, times)


class Register:
    """The SQLite file beside a code file. It comes into being whole, and changes by transactions.

    Args:
        code_file: The code file's path.
        checksum: That of its key.
    """

    def __init__(self, code_file: str | os.PathLike[str], checksum: str) -> None:
        self.path = Path(os.path.realpath(code_file) + ".issued")
        self._checksum = checksum
        self._what = f"the register {self.path.name!r}"

    def _damage_error(self, how: object) -> InputError:
        problem = f"is damaged ({how}): restore it from a backup, or move it away"
        return InputError(self._what, problem)

    @contextmanager
    def _transaction(self, kind: str) -> Iterator[sqlite3.Connection]:
        if not self.path.is_file():
            raise self._damage_error("it is no file")
        if self.path.stat().st_size < 512:  # SQLite would take it for a new database
            raise self._damage_error("it is empty, or cut short")
        try:
            # By its path, since SQLite refuses the URI of a file on a Windows network share.
            file = sqlite3.connect(self.path, timeout=_LOCK_WAIT, isolation_level=None)
            with closing(file):
                file.text_factory = bytes.decode
                _lock(file, kind)
                yield file
                file.execute("COMMIT")
        except UnicodeError:
            raise self._damage_error("it holds text that is not valid") from None
        except _DamageError as error:
            raise self._damage_error(error) from None
        except sqlite3.DatabaseError as error:
            if _error_name(error).startswith(_DAMAGED):
                raise self._damage_error(error) from None
            raise

    def _read_issued(self, file: sqlite3.Connection) -> Issued:
        if _pragma(file, "application_id") != REGISTER_ID:
            raise InputError(self._what, "is some other database: move it away")
        if _pragma(file, "user_version") != FORMAT:
            raise InputError(self._what, f"is not of format {FORMAT}: upgrade tardos-opt")
        # SQLite reads the missing end of a page as zeros.
        size = _pragma(file, "page_count") * _pragma(file, "page_size")
        if self.path.stat().st_size < size:
            raise _DamageError("it is cut short")
        if (row := file.execute("SELECT checksum, begun FROM code").fetchone()) is None:
            raise _DamageError("it names no key")
        checksum, begun = row
        if checksum != self._checksum:
            problem = "belongs to another key: put it beside its own code file, or move it away"
            raise InputError(self._what, problem)
        if file.execute("PRAGMA quick_check(1)").fetchall() != [("ok",)]:
            raise _DamageError("its pages do not fit together")
        return _contents(file, begun)

    def read(self) -> Issued | None:
        """None if there is no register. Raises InputError if it is unreadable, or another key's."""
        if not os.path.lexists(self.path):
            return None
        try:
            with self._transaction("DEFERRED") as file:
                return self._read_issued(file)
        except sqlite3.DatabaseError as error:
            problem = f"cannot be read ({error}): check its permissions"
            raise InputError(self._what, problem) from None

    def _is_for_this_key(self, path: Path) -> bool:
        with (
            suppress(sqlite3.DatabaseError),
            closing(sqlite3.connect(path, timeout=_LOCK_WAIT)) as file,
        ):
            return file.execute("SELECT checksum FROM code").fetchall() == [(self._checksum,)]
        return False

    def misplaced_note(self) -> str | None:
        """If this register is missing, and its folder has one for the same key: what to do."""
        if os.path.lexists(self.path):
            return None
        for other in sorted(self.path.parent.glob("*.issued")):
            if other.is_file() and self._is_for_this_key(other):
                return (
                    f"{other.name!r} is a register for the same key, and was not read: if the code "
                    f"file was renamed or copied, that register belongs at {self.path.name!r}"
                )
        return None

    @property
    def seems_writable(self) -> bool:
        """Whether `record` is likely to be allowed."""
        paths = [self.path.parent, self.path] if self.path.exists() else [self.path.parent]
        return all(os.access(path, os.W_OK) for path in paths)

    def _enter(self, file: sqlite3.Connection, recipients: Recipients) -> None:
        now = _now()
        if recipients.numbered:
            file.execute("INSERT OR IGNORE INTO numbered VALUES (?, ?)", (recipients.numbered, now))
        rows = ((str(identity(name)), name, now) for name in recipients.names)
        file.executemany("INSERT OR IGNORE INTO named VALUES (?, ?, ?)", rows)
        (count,) = file.execute("SELECT count(*) FROM named").fetchone()
        if count > limits.ISSUED_NAMES:
            problem = f"would hold over {limits.ISSUED_NAMES:,} names: use numbered users"
            raise InputError(self._what, problem)

    def _begin(self, recipients: Recipients) -> bool:
        """Create the register with its first recipients. False if another command just did."""
        with closing(sqlite3.connect(":memory:", isolation_level=None)) as draft:
            for statement in _SCHEMA:
                draft.execute(statement)
            _lock(draft, "EXCLUSIVE")
            draft.execute("INSERT INTO code VALUES (?, ?)", (self._checksum, _now()))
            self._enter(draft, recipients)
            draft.execute("COMMIT")
            try:
                create(self.path, draft.serialize(), 0o600)
            except FileExistsError:
                return False
        return True

    def record(self, recipients: Recipients) -> Issued | None:
        """Enter those who are new.

        Returns:
            What the register held before; None if this began it.

        Raises:
            ReadOnlyError: The folder or the register allows no writing.
            InputError: It is damaged, or another key's.
            WriteError: Writing failed for any other reason. Nobody was entered.
        """
        try:
            if not os.path.lexists(self.path) and self._begin(recipients):
                return None
            with self._transaction("EXCLUSIVE") as file:
                before = self._read_issued(file)
                self._enter(file, recipients)
            return before
        except (OSError, sqlite3.DatabaseError) as error:
            forbidden = isinstance(error, OSError) and error.errno in _FORBIDDEN
            if forbidden or _error_name(error).startswith(_READ_ONLY):
                raise ReadOnlyError from None
            problem = f"cannot be written ({error}), so nothing was issued: make room, and repeat"
            raise WriteError(self._what, problem) from None
