"""The register's tables of works and of who holds them. They are a stored format."""

import difflib
import re
import sqlite3
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tardos_opt.arguments.users import identity
from tardos_opt.errors import InputError
from tardos_opt.support.arrays import Bits, Indices
from tardos_opt.support.messages import quoted
from tardos_opt.tracing.issuing.likeness import fold_name
from tardos_opt.tracing.issuing.recipients import Recipients
from tardos_opt.tracing.issuing.register_names import DamageError, Issued, format_of, now, rows_of
from tardos_opt.tracing.series.checksum import insert_covered

_LEADING_ZEROS = re.compile(r"(?<!\d)0+(?=\d)")


class Holders(NamedTuple):
    """Who was issued one work, as runs of user numbers and of rows of names.

    Each is by [run, (first, last, the leaks that were recorded before it was issued)].
    """

    numbered: Indices
    named: Indices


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


def work_number(file: sqlite3.Connection, work: str) -> int | None:
    row = file.execute("SELECT number FROM works WHERE name = ?", [work]).fetchone()
    return int(row[0]) if row else None


def leak_count(file: sqlite3.Connection) -> int:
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


def _work_like(file: sqlite3.Connection, work: str) -> str | None:
    """An earlier work that differs only in spelling, or of which this is just the number."""

    def folded(name: str) -> str:
        return fold_name(_LEADING_ZEROS.sub("", name))

    def is_alike(first: str, second: str) -> bool:
        is_its_number = first.isdigit() and re.findall(r"\d+", second) == [first]
        return bool(first) and (first == second or is_its_number)

    new = folded(work)
    earlier = ((name, folded(name)) for name in work_names(file))
    return next((name for name, old in earlier if is_alike(new, old) or is_alike(old, new)), None)


def _has_leaked(file: sqlite3.Connection, number: int | None) -> bool:
    query = "SELECT 1 FROM leaks WHERE work = ?"
    if format_of(file) >= 3:
        query += " AND number NOT IN (SELECT leak FROM withdrawals)"
    return file.execute(query, [number]).fetchone() is not None


class WorkNews(NamedTuple):
    """What issuing a work changes.

    Attributes:
        is_new: Whether it was never issued before.
        copies: How many get their first copy of it.
        has_leaked: Whether a leak of it counts already.
        looks_like: An earlier work with which a new one is easy to confuse.
    """

    is_new: bool
    copies: int
    has_leaked: bool
    looks_like: str | None = None


def issue_work(
    file: sqlite3.Connection, work: str, recipients: Recipients, dry_run: bool
) -> WorkNews:
    """Record who gets a work. Unless it is a dry run, they are in the register already."""
    number = work_number(file, work)
    is_new = number is None
    looks_like = _work_like(file, work) if is_new else None
    time = now()
    if is_new and not dry_run:
        (number,) = file.execute("SELECT coalesce(max(number), 0) + 1 FROM works").fetchone()
        insert_covered(file, "works", [(number, work, time)])
    rows = rows_of(file, recipients.names)
    wanted = [(0, 0, recipients.numbered - 1), *((1, *run) for run in _runs(rows))]
    gaps = [
        (named, gap) for named, *run in wanted for gap in _gaps(file, (number or 0, named), *run)
    ]
    if not dry_run:
        leaks = leak_count(file)
        entries = [(number, named, gap[0], gap[-1], leaks, time) for named, gap in gaps]
        insert_covered(file, "copies", entries)
    copies = sum(len(gap) for _, gap in gaps) + len(recipients.names) - len(rows)
    return WorkNews(is_new, copies, _has_leaked(file, number), looks_like)


def read_holders(file: sqlite3.Connection, number: int, issued: Issued) -> Holders:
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


def require_issued(work: str, works: Collection[str]) -> None:
    """Raise InputError for a work that is not among those that were issued."""
    if work not in works:
        close = difflib.get_close_matches(work, works, 3, 0)
        remedy = f"did you mean {' or '.join(map(quoted, close))}?" if close else "issue it first"
        raise InputError("work", f"{quoted(work)} was never issued: {remedy}")
