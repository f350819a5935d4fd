"""The register's tables of works, copies and leaks. They are a stored format: docs/formats.md."""

import difflib
import hashlib
import re
import sqlite3
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tardos_opt.arrays import Bits, Indices
from tardos_opt.certify.verdict import NoPromise
from tardos_opt.errors import InputError
from tardos_opt.messages import one_line, quoted
from tardos_opt.recipe import Recipe
from tardos_opt.tracing.recipients import Recipients
from tardos_opt.tracing.register_names import (
    DamageError,
    Issued,
    checked_time,
    last_row,
    now,
    read_everyone,
    rows_of,
)
from tardos_opt.tracing.suspects import RecordedLeak
from tardos_opt.users import identity

_CONTRADICTIONS: dict[str | None, NoPromise | None] = {
    None: None,
    **{reason.name: reason for reason in NoPromise},
}
_FILE = re.compile(r"^([0-9a-f]{64})  (.*)$", re.MULTILINE)


class Holders(NamedTuple):
    """Who was issued one work, as runs of user numbers and of rows of names.

    Each is by [run, (first, last, the leaks that were recorded before it was issued)].
    """

    numbered: Indices
    named: Indices


@dataclass(frozen=True)
class SeriesRecord:
    """All that a register holds of a series. The `leaks` are in the order of recording."""

    issued: Issued
    works: dict[str, Holders]
    leaks: Sequence[RecordedLeak]

    def content(self) -> bytes:
        """All that a verdict rests on, for a digest."""
        lines = [str(self.issued.recipients.numbered), *self.issued.names]
        for work, holders in self.works.items():
            lines += [work, *(str(runs.tolist()) for runs in holders)]
        lines += [f"{leak.work} {leak.reading}" for leak in self.leaks]
        return "\n".join(lines).encode()


class Membership:
    """Finds the holders of each work among all the recipients of a series."""

    def __init__(self, issued: Issued) -> None:
        everyone = issued.recipients
        self._count = len(everyone)
        self._places = np.arange(len(issued.names) + 1) + everyone.numbered - 1  # by row, from 1
        if everyone.numbered:  # a name that spells one of those numbers is that user
            later = iter(range(everyone.numbered, self._count))
            for row, known in enumerate(map(identity, issued.names), 1):
                is_numbered = isinstance(known, int) and known < everyone.numbered
                self._places[row] = known if is_numbered else next(later)

    def of(self, holders: Holders, leak: int | None = None) -> Bits:
        """Who had the work when the leak with this index was recorded; by default, by now."""

        def in_runs(runs: Indices, size: int) -> Bits:
            first, last, leaks_before = runs.T
            is_early = np.full(len(runs), True) if leak is None else leaks_before <= leak
            steps = np.bincount(first[is_early], minlength=size + 1)
            steps -= np.bincount(last[is_early] + 1, minlength=size + 1)
            return np.asarray(steps.cumsum()[:size] > 0)

        is_holder = in_runs(holders.numbered, self._count)
        is_holder[self._places[in_runs(holders.named, len(self._places))]] = True
        return is_holder


def work_names(file: sqlite3.Connection) -> list[str]:
    return [name for (name,) in file.execute("SELECT name FROM works ORDER BY number")]


def _work_number(file: sqlite3.Connection, work: str) -> int | None:
    row = file.execute("SELECT number FROM works WHERE name = ?", [work]).fetchone()
    return int(row[0]) if row else None


def _leak_count(file: sqlite3.Connection) -> int:
    return int(file.execute("SELECT max(number) FROM leaks").fetchone()[0] or 0)


def _runs(numbers: Sequence[int]) -> Iterator[tuple[int, int]]:
    """The (first, last) of each unbroken run among distinct numbers."""
    rising = np.sort(numbers)
    breaks = np.flatnonzero(np.diff(rising) > 1)
    if len(rising):
        yield from zip(
            rising[np.r_[0, breaks + 1]].tolist(), rising[np.r_[breaks, -1]].tolist(), strict=True
        )


def _gaps(file: sqlite3.Connection, key: tuple[int, int], first: int, last: int) -> list[range]:
    """The parts of a run that do not have this work yet. Stored runs never overlap."""
    query = "SELECT first, last FROM copies WHERE work = ? AND named = ? AND first <= ?"
    gaps = []
    for taken_first, taken_last in file.execute(f"{query} ORDER BY first DESC", (*key, last)):
        if taken_last < first:
            break
        gaps.append(range(taken_last + 1, last + 1))
        last = taken_first - 1
    return [gap for gap in (*gaps, range(first, last + 1)) if gap]


class WorkNews(NamedTuple):
    """Whether a work `is_new`, how many got their first `copies` of it, and if it `has_leaked`."""

    is_new: bool
    copies: int
    has_leaked: bool


def issue_work(
    file: sqlite3.Connection, work: str, recipients: Recipients, dry_run: bool
) -> WorkNews:
    """Record who gets a work. Unless it is a dry run, they are in the register already."""
    number = _work_number(file, work)
    is_new = number is None
    time = now()
    if number is None and not dry_run:
        number = file.execute("INSERT INTO works VALUES (NULL, ?, ?)", (work, time)).lastrowid
    rows = rows_of(file, recipients.names)
    wanted = [(0, 0, recipients.numbered - 1), *((1, *run) for run in _runs(rows))]
    gaps = [
        (named, gap) for named, *run in wanted for gap in _gaps(file, (number or 0, named), *run)
    ]
    if not dry_run:
        leaks = _leak_count(file)
        entries = ((number, named, gap[0], gap[-1], leaks, time) for named, gap in gaps)
        file.executemany("INSERT INTO copies VALUES (?, ?, ?, ?, ?, ?)", entries)
    copies = sum(len(gap) for _, gap in gaps) + len(recipients.names) - len(rows)
    leaked = file.execute("SELECT 1 FROM leaks WHERE work = ?", [number]).fetchone()
    return WorkNews(is_new, copies, leaked is not None)


def _checksum(recipe: Recipe, number: int, work: str, reading: str) -> str:
    """It ties a leak to its place in the series, and to all that its verdict rests on."""
    rows = recipe.score.rows  # type: ignore[union-attr]
    scores = [score for row in rows for line in row for score in line]
    rule = [recipe.c0, recipe.flip_rate, recipe.tilt, recipe.Z, *scores]
    text = "\n".join(map(str, [*rule, number, work, reading]))
    return hashlib.sha256(text.encode()).hexdigest()


def read_leaks(file: sqlite3.Connection, recipe: Recipe) -> list[RecordedLeak]:
    """Raises DamageError, also if the recipe is not the one that they were recorded under."""
    query = """
        SELECT name, reading, contradiction, files, recorded, checksum
        FROM leaks LEFT JOIN works ON work = works.number ORDER BY leaks.number
    """
    leaks: list[RecordedLeak] = []
    for work, reading, contradiction, files, time, checksum in file.execute(query):
        is_whole = checksum == _checksum(recipe, len(leaks) + 1, work, reading)
        if not is_whole or len(reading) != recipe.m or contradiction not in _CONTRADICTIONS:
            raise DamageError("a leak was changed or removed, or else the code file's recipe was")
        named = tuple((name, digest) for digest, name in _FILE.findall(str(files)))
        reason = _CONTRADICTIONS[contradiction]
        leaks.append(RecordedLeak(work, reading, reason, named, checked_time(time)))
    return leaks


def add_leak(file: sqlite3.Connection, recipe: Recipe, leak: RecordedLeak) -> None:
    number = _leak_count(file) + 1
    contradiction = leak.contradiction.name if leak.contradiction else None
    files = "".join(f"{digest}  {one_line(name)}\n" for name, digest in leak.files)
    checksum = _checksum(recipe, number, leak.work, leak.reading)
    work = _work_number(file, leak.work)
    row = number, work, leak.reading, contradiction, files, now(), checksum
    file.execute("INSERT INTO leaks VALUES (?, ?, ?, ?, ?, ?, ?)", row)


def _holders(file: sqlite3.Connection, number: int, issued: Issued) -> Holders:
    def runs(named: int, lowest: int, highest: int) -> Indices:
        query = "SELECT first, last, leaks_before FROM copies WHERE work = ? AND named = ?"
        rows = file.execute(query, (number, named)).fetchall()
        try:
            found = np.array(rows, np.intp).reshape(-1, 3)
        except (TypeError, ValueError):
            raise DamageError("a copy is not valid") from None
        first, last, _ = found.T
        if not ((lowest <= first) & (first <= last) & (last <= highest)).all():
            raise DamageError("a copy was issued to nobody")
        return found

    return Holders(runs(0, 0, issued.recipients.numbered - 1), runs(1, 1, len(issued.names)))


def read_series(file: sqlite3.Connection, recipe: Recipe) -> SeriesRecord:
    """Raises DamageError."""
    issued = read_everyone(file)
    if last_row(file) != len(issued.names):
        raise DamageError("a name was removed")
    numbers = file.execute("SELECT number, name FROM works ORDER BY number").fetchall()
    works = {name: _holders(file, number, issued) for number, name in numbers}
    return SeriesRecord(issued, works, read_leaks(file, recipe))


def require_issued(work: str, works: Collection[str]) -> None:
    """Raise InputError for a work that is not among those that were issued."""
    if work not in works:
        close = difflib.get_close_matches(work, works, 3, 0)
        remedy = f"did you mean {' or '.join(map(quoted, close))}?" if close else "issue it first"
        raise InputError("work", f"{quoted(work)} was never issued: {remedy}")


def holders_of(record: SeriesRecord, work: str) -> Recipients:
    """All who have a work by now. Raises InputError if it was never issued."""
    require_issued(work, record.works)
    everyone = record.issued.recipients
    is_holder = Membership(record.issued).of(record.works[work])
    numbered = int(np.append(is_holder[: everyone.numbered], False).argmin())
    places = numbered + np.flatnonzero(is_holder[numbered:])
    return Recipients(numbered, [str(everyone[place]) for place in places.tolist()])
