"""The register's tables of leaks and corrections, and all that it holds of a series.

They are a stored format: docs/formats.md.
"""

import hashlib
import json
import re
import sqlite3
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tardos_opt.certify.verdict import NoPromise
from tardos_opt.recipe import Recipe
from tardos_opt.support.messages import one_line
from tardos_opt.tracing.issuing.recipients import Recipients
from tardos_opt.tracing.issuing.register_names import (
    DamageError,
    Issued,
    checked_time,
    format_of,
    last_row,
    now,
    read_everyone,
)
from tardos_opt.tracing.series.checksum import insert_covered, require_checksum
from tardos_opt.tracing.series.copies import (
    Holders,
    Membership,
    leak_count,
    read_holders,
    require_issued,
    work_number,
)
from tardos_opt.tracing.suspects import Doubt, RecordedLeak

_CONTRADICTIONS: dict[str | None, NoPromise | None] = {
    None: None,
    **{reason.name: reason for reason in NoPromise},
}
_FILE = re.compile(r"^([0-9a-f]{64})  (.*)$", re.MULTILINE)


class Correction(NamedTuple):
    """Once so many `leaks_before` were recorded, those with these indices were `withdrawn`."""

    leaks_before: int
    withdrawn: tuple[int, ...]
    time: str


@dataclass(frozen=True)
class SeriesRecord:
    """All that a register holds of a series. `leaks` and `corrections` are in their order."""

    issued: Issued
    works: dict[str, Holders]
    leaks: Sequence[RecordedLeak]
    corrections: Sequence[Correction]

    @cached_property
    def membership(self) -> Membership:
        return Membership(self.issued)

    @property
    def evidence(self) -> list[RecordedLeak]:
        """The leaks that count."""
        return [leak for leak in self.leaks if not leak.withdrawn]

    @property
    def versions(self) -> list[list[int]]:
        """The indices of the leaks that counted just before each correction, and that count now."""
        versions = []
        gone: set[int] = set()
        for correction in self.corrections:
            versions.append([i for i in range(correction.leaks_before) if i not in gone])
            gone.update(correction.withdrawn)
        return [*versions, [i for i in range(len(self.leaks)) if i not in gone]]

    def late_holders(self) -> int:
        """How many got a work after a leak of it that counts, and are not scored on that leak."""
        is_late = np.zeros(len(self.issued.recipients), bool)
        for i, leak in enumerate(self.leaks):
            holders = self.works[leak.work]
            if not leak.withdrawn and any((runs[:, 2] > i).any() for runs in holders):
                is_late |= self.membership.of(holders) & ~self.membership.of(holders, i)
        return int(is_late.sum())

    def content(self) -> bytes:
        """All that a verdict rests on, for a digest."""
        lines = [str(self.issued.recipients.numbered), *self.issued.names]
        for work, holders in self.works.items():
            lines += [work, *(str(runs.tolist()) for runs in holders)]
        lines += [f"{leak.work} {leak.reading}" for leak in self.leaks]
        lines += [f"{one.leaks_before} {list(one.withdrawn)}" for one in self.corrections]
        return "\n".join(lines).encode()


def _checksum(recipe: Recipe, number: int, work: str, reading: str) -> str:
    """It ties a leak to its place in the series, and to all that its verdict rests on."""
    rows = recipe.score.rows  # type: ignore[union-attr]
    scores = [score for row in rows for line in row for score in line]
    rule = [recipe.c0, recipe.flip_rate, recipe.tilt, recipe.Z, *scores]
    text = "\n".join(map(str, [*rule, number, work, reading]))
    return hashlib.sha256(text.encode()).hexdigest()


def _read_corrections(file: sqlite3.Connection) -> list[Correction]:
    query = "SELECT correction, leaks_before, withdrawn, leak FROM withdrawals ORDER BY 1, 4"
    by_correction: dict[tuple[int, int, str], list[int]] = {}
    for number, leaks_before, time, leak in file.execute(query):
        by_correction.setdefault((number, leaks_before, time), []).append(leak - 1)
    return [
        Correction(leaks_before, tuple(leaks), checked_time(time))
        for (_, leaks_before, time), leaks in by_correction.items()
    ]


def _read_leaks(
    file: sqlite3.Connection, recipe: Recipe, corrections: Sequence[Correction]
) -> list[RecordedLeak]:
    """Raises DamageError, also if the recipe is not the one that they were recorded under."""
    query = f"""
        SELECT name, reading, contradiction, files, recorded, checksum,
            {"doubts" if format_of(file) >= 3 else "NULL"}
        FROM leaks LEFT JOIN works ON work = works.number ORDER BY leaks.number
    """
    withdrawn = {index: one.time for one in corrections for index in one.withdrawn}
    leaks: list[RecordedLeak] = []
    for work, reading, contradiction, files, time, checksum, doubts in file.execute(query):
        is_whole = checksum == _checksum(recipe, len(leaks) + 1, work, reading)
        if not is_whole or len(reading) != recipe.m or contradiction not in _CONTRADICTIONS:
            raise DamageError("a leak was changed or removed, or else the code file's recipe was")
        leak = RecordedLeak(
            work=work,
            reading=reading,
            contradiction=_CONTRADICTIONS[contradiction],
            files=tuple((name, digest) for digest, name in _FILE.findall(str(files))),
            recorded=checked_time(time),
            doubts=tuple(Doubt(*doubt) for doubt in json.loads(doubts or "[]")),
            withdrawn=withdrawn.get(len(leaks)),
        )
        leaks.append(leak)
    return leaks


def add_leak(file: sqlite3.Connection, recipe: Recipe, leak: RecordedLeak) -> None:
    number = leak_count(file) + 1
    contradiction = leak.contradiction.name if leak.contradiction else None
    files = "".join(f"{digest}  {one_line(name)}\n" for name, digest in leak.files)
    checksum = _checksum(recipe, number, leak.work, leak.reading)
    work = work_number(file, leak.work)
    doubts = json.dumps(leak.doubts)
    row = number, work, leak.reading, contradiction, files, now(), checksum, doubts
    insert_covered(file, "leaks", [row])


def add_correction(file: sqlite3.Connection, record: SeriesRecord, leaks: Collection[int]) -> None:
    """Withdraw the leaks with these numbers, from 1. They stay in their table."""
    correction = len(record.corrections) + 1
    time = now()
    rows = [(leak, correction, len(record.leaks), time) for leak in leaks]
    insert_covered(file, "withdrawals", rows)


def with_new_leaks(file: sqlite3.Connection, recipe: Recipe, record: SeriesRecord) -> SeriesRecord:
    """A record, with the leaks and corrections that the register has now."""
    corrections = _read_corrections(file) if format_of(file) >= 3 else []
    leaks = _read_leaks(file, recipe, corrections)
    return SeriesRecord(record.issued, record.works, leaks, corrections)


def read_series(file: sqlite3.Connection, recipe: Recipe) -> SeriesRecord:
    """Raises DamageError."""
    issued = read_everyone(file)
    if last_row(file) != len(issued.names):
        raise DamageError("a name was removed")
    if format_of(file) >= 3:
        require_checksum(file)
    numbers = file.execute("SELECT number, name FROM works ORDER BY number").fetchall()
    works = {name: read_holders(file, number, issued) for number, name in numbers}
    return with_new_leaks(file, recipe, SeriesRecord(issued, works, (), ()))


def holders_of(record: SeriesRecord, work: str) -> Recipients:
    """All who have a work by now. Raises InputError if it was never issued."""
    require_issued(work, record.works)
    everyone = record.issued.recipients
    is_holder = record.membership.of(record.works[work])
    numbered = int(np.append(is_holder[: everyone.numbered], False).argmin())
    places = numbered + np.flatnonzero(is_holder[numbered:])
    return Recipients(numbered, [str(everyone[place]) for place in places.tolist()])
