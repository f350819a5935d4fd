"""The register as a file: its format, its transactions and its upgrade. See docs/formats.md.

Its tables are read and written in `register_names.py`, and for a series in `series/`.
"""

import errno
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from time import monotonic
from typing import NamedTuple

from tardos_opt.arguments.file_options import BIT_ORDERS
from tardos_opt.errors import InputError, WriteError
from tardos_opt.storage.disk import REGISTER_ID, creating, remedy_for
from tardos_opt.support import limits
from tardos_opt.tracing.code import Code
from tardos_opt.tracing.issuing.recipients import Recipients
from tardos_opt.tracing.issuing.register_names import (
    DamageError,
    Issued,
    count_with,
    enter,
    format_of,
    index_names,
    last_row,
    now,
    read_everyone,
    read_those_like,
)
from tardos_opt.tracing.series.checksum import begin_checksum, cover_names
from tardos_opt.tracing.series.copies import WorkNews, issue_work

FORMAT = 3
_PATIENCE = 600  # seconds that one command waits for another
_LOCK_WAIT = 0.1  # seconds that SQLite may wait at a time, during which Ctrl-C is not heard
_FEW = 1000  # names; a smaller register is read whole, and so is any for a longer list
_FORMAT_1 = (
    "CREATE TABLE code (checksum TEXT NOT NULL, begun TEXT NOT NULL)",
    "CREATE TABLE numbered (users INTEGER PRIMARY KEY, issued TEXT NOT NULL)",
    "CREATE TABLE named (identity TEXT NOT NULL UNIQUE, name TEXT NOT NULL, issued TEXT NOT NULL)",
    f"PRAGMA application_id = {REGISTER_ID}",
)
_FORMAT_2 = (
    "ALTER TABLE code ADD COLUMN recipients INTEGER",
    """CREATE TABLE likeness (
        digest INTEGER, name INTEGER, PRIMARY KEY (digest, name)
    ) WITHOUT ROWID""",
    """CREATE TABLE works (
        number INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, begun TEXT NOT NULL
    )""",
    """CREATE TABLE copies (
        work INTEGER, named INTEGER, first INTEGER, last INTEGER NOT NULL,
        leaks_before INTEGER NOT NULL, issued TEXT NOT NULL, PRIMARY KEY (work, named, first)
    ) WITHOUT ROWID""",
    """CREATE TABLE leaks (
        number INTEGER PRIMARY KEY, work INTEGER NOT NULL, reading TEXT NOT NULL,
        contradiction TEXT, files TEXT NOT NULL, recorded TEXT NOT NULL, checksum TEXT NOT NULL
    )""",
    "CREATE INDEX leaks_of_a_work ON leaks (work)",
    "PRAGMA user_version = 2",
)
_FORMAT_3 = (
    "ALTER TABLE code ADD COLUMN rows_checksum TEXT",
    "ALTER TABLE leaks ADD COLUMN doubts TEXT",
    """CREATE TABLE withdrawals (
        leak INTEGER PRIMARY KEY, correction INTEGER NOT NULL, leaks_before INTEGER NOT NULL,
        withdrawn TEXT NOT NULL
    )""",
    "CREATE TABLE bit_orders (work TEXT, bit_order TEXT, PRIMARY KEY (work, bit_order))",
    "PRAGMA user_version = 3",
)
_DAMAGED = ("SQLITE_NOTADB", "SQLITE_CORRUPT", "SQLITE_ERROR")
_READ_ONLY = ("SQLITE_READONLY", "SQLITE_CANTOPEN", "SQLITE_PERM")
_FORBIDDEN = (errno.EACCES, errno.EPERM, errno.EROFS, errno.ENOENT)


class ReadOnlyError(Exception):
    """The register, or its folder, allows no writing."""


class Entered(NamedTuple):
    """What the register held `before` some recipients, or None; and the news of their `work`."""

    before: Issued | None
    work: WorkNews | None = None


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


def _upgrade(file: sqlite3.Connection, code: Code) -> None:
    """To the latest format, inside the caller's transaction."""
    if format_of(file) < 2:
        count = len(read_everyone(file).recipients)
        for statement in _FORMAT_2:
            file.execute(statement)
        index_names(file, code, 0)
        file.execute("UPDATE code SET recipients = ?", [count])
    if format_of(file) < 3:
        for statement in _FORMAT_3:
            file.execute(statement)
        if code.recipe.works:
            begin_checksum(file)


def _add_bit_order(file: sqlite3.Connection, work: str | None, bit_order: str | None) -> None:
    if bit_order:
        file.execute("INSERT OR IGNORE INTO bit_orders VALUES (?, ?)", (work or "", bit_order))


class Register:
    """The SQLite file beside a code file. It comes into being whole, and changes by transactions.

    Args:
        code_file: The code file's path.
        code: The code in it.
    """

    def __init__(self, code_file: str | os.PathLike[str], code: Code) -> None:
        self.path = Path(os.path.realpath(code_file) + ".issued")
        self._code = code
        self._what = f"the register {self.path.name!r}"

    def _damage_error(self, how: object) -> InputError:
        remedy = "restore it from a backup, or move it away"
        if self._code.recipe.works:  # a new register would test everyone again under the same eta
            remedy = (
                "restore it from a backup, and repeat all that was issued and recorded since, in "
                "the same order; without a backup, the series needs a new key"
            )
        return InputError(self._what, f"is damaged ({how}): {remedy}")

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
        except DamageError as error:
            raise self._damage_error(error) from None
        except sqlite3.DatabaseError as error:
            if _error_name(error).startswith(_DAMAGED):
                raise self._damage_error(error) from None
            raise

    def _require_ours(self, file: sqlite3.Connection) -> None:
        """Raises InputError unless this is a register of our key, in a format that we read."""
        if _pragma(file, "application_id") != REGISTER_ID:
            raise InputError(self._what, "is some other database: move it away")
        if not 1 <= (version := format_of(file)) <= FORMAT:
            raise InputError(self._what, f"is not of a format up to {FORMAT}: upgrade tardos-opt")
        # SQLite reads the missing end of a page as zeros.
        size = _pragma(file, "page_count") * _pragma(file, "page_size")
        if self.path.stat().st_size < size:
            raise DamageError("it is cut short")
        if (row := file.execute("SELECT checksum FROM code").fetchone()) is None:
            raise DamageError("it names no key")
        if row[0] != self._code.checksum:
            problem = "belongs to another key: put it beside its own code file, or move it away"
            raise InputError(self._what, problem)
        later = "SELECT 1 FROM sqlite_master WHERE name = 'withdrawals'"
        if version < 3 and file.execute(later).fetchone():
            raise DamageError("its format does not fit its tables")
        if version < 2 and self._code.recipe.works:
            raise InputError(
                self._what, "is that of a single work: give the series a key of its own"
            )

    @property
    def exists(self) -> bool:
        return os.path.lexists(self.path)

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        """A transaction. Raises InputError if the register is unreadable, or another key's."""
        try:
            with self._transaction("DEFERRED") as file:
                self._require_ours(file)
                yield file
        except sqlite3.DatabaseError as error:
            problem = f"cannot be read ({error}): check its permissions"
            raise InputError(self._what, problem) from None

    def read(self) -> Issued | None:
        """Everyone; None if there is no register. It raises as `reading` does."""
        if not self.exists:
            return None
        with self.reading() as file:
            return read_everyone(file)

    def _is_for_this_key(self, path: Path) -> bool:
        with (
            suppress(sqlite3.DatabaseError),
            closing(sqlite3.connect(path, timeout=_LOCK_WAIT)) as file,
        ):
            return file.execute("SELECT checksum FROM code").fetchall() == [(self._code.checksum,)]
        return False

    def misplaced_note(self) -> str | None:
        """If this register is missing, and its folder has one for the same key: what to do."""
        if self.exists:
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

    @contextmanager
    def _write_errors(self) -> Iterator[None]:
        try:
            yield
        except (OSError, sqlite3.DatabaseError) as error:
            forbidden = isinstance(error, OSError) and error.errno in _FORBIDDEN
            if forbidden or _error_name(error).startswith(_READ_ONLY):
                raise ReadOnlyError from None
            remedy = remedy_for(error) if isinstance(error, OSError) else "make room, and repeat"
            if _error_name(error).startswith("SQLITE_BUSY"):
                remedy = "close it in any other program, and repeat"
            problem = f"cannot be written ({error}), so nothing was recorded: {remedy}"
            raise WriteError(self._what, problem) from None

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """A transaction that others wait for, in the latest format. It raises as `record` does."""
        with self._write_errors(), self._transaction("EXCLUSIVE") as file:
            self._require_ours(file)
            _upgrade(file, self._code)
            yield file

    def _bearing_on(self, file: sqlite3.Connection, recipients: Recipients) -> Issued:
        """For a few names in a large register, this takes no longer as that grows."""
        is_indexed = format_of(file) >= 2
        are_few_names = not recipients.numbered and len(recipients) <= _FEW < last_row(file)
        if is_indexed and are_few_names:
            return read_those_like(file, self._code, recipients.names)
        return read_everyone(file)

    def _enter(
        self,
        file: sqlite3.Connection,
        before: Issued | None,
        recipients: Recipients,
        work: str | None,
        bit_order: str | None,
    ) -> Entered:
        count = count_with(before, recipients)
        names_before = last_row(file)
        enter(file, self._code, recipients, count)
        _add_bit_order(file, work, bit_order)
        if work:
            cover_names(file, names_before)
        if (count if work else last_row(file)) > limits.ISSUED_NAMES:
            most = f"{limits.ISSUED_NAMES:,}"
            problem = "recipients: begin another series" if work else "names: use numbered users"
            raise InputError(self._what, f"would hold over {most} {problem}")
        return Entered(before, issue_work(file, work, recipients, False) if work else None)

    def _begin(
        self, recipients: Recipients, work: str | None, bit_order: str | None
    ) -> Entered | None:
        """Create the register with its first recipients. None if another command just did."""
        with suppress(FileExistsError):
            with (
                creating(self.path, b"", 0o600) as path,
                closing(sqlite3.connect(path, isolation_level=None)) as draft,
            ):
                draft.execute("PRAGMA journal_mode = MEMORY")  # a failed draft is only removed
                _lock(draft, "EXCLUSIVE")
                for statement in _FORMAT_1:
                    draft.execute(statement)
                draft.execute("INSERT INTO code VALUES (?, ?)", (self._code.checksum, now()))
                _upgrade(draft, self._code)
                entered = self._enter(draft, None, recipients, work, bit_order)
                draft.execute("COMMIT")
            return entered
        return None

    def preview(self, recipients: Recipients, work: str | None = None) -> Entered:
        """What `record` would return. Nothing is written."""
        if not self.exists:
            return Entered(None, WorkNews(True, len(recipients), False) if work else None)
        with self.reading() as file:
            before = self._bearing_on(file, recipients)
            return Entered(before, issue_work(file, work, recipients, True) if work else None)

    def record(
        self, recipients: Recipients, work: str | None = None, bit_order: str | None = None
    ) -> Entered:
        """Enter those who are new, and in a series that they get this work.

        `bit_order` is that of their codewords, if those are packed.

        Raises:
            ReadOnlyError: The folder or the register allows no writing.
            InputError: It is damaged, or another key's.
            WriteError: Writing failed for any other reason. Nobody was entered.
        """
        with self._write_errors():
            if not self.exists and (entered := self._begin(recipients, work, bit_order)):
                return entered
        with self.writing() as file:
            before = self._bearing_on(file, recipients)
            return self._enter(file, before, recipients, work, bit_order)

    def bit_orders(self, work: str | None) -> list[str]:
        """Those in which packed codewords were issued. It raises as `reading` does."""
        if not self.exists:
            return []
        with self.reading() as file:
            if format_of(file) < 3:
                return []
            query = "SELECT bit_order FROM bit_orders WHERE work = ? ORDER BY rowid"
            found = [order for (order,) in file.execute(query, [work or ""])]
            return [order for order in found if order in BIT_ORDERS]

    def remember_bit_order(self, work: str | None, bit_order: str) -> None:
        """For codewords that are written out again. A read-only register is left as it is."""
        if bit_order not in self.bit_orders(work):
            with suppress(ReadOnlyError), self.writing() as file:
                _add_bit_order(file, work, bit_order)
