"""Every recipient's scores on the leaks of a series. `certify.series.SeriesRule` decides."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tardos_opt.arguments.users import User
from tardos_opt.certify.series import SeriesRule
from tardos_opt.progress import track
from tardos_opt.scheme import UNREADABLE
from tardos_opt.support.arrays import Array, Bits, blocks
from tardos_opt.support.parallel import spread
from tardos_opt.tracing.code import Code
from tardos_opt.tracing.keys.binary import BinaryDraw
from tardos_opt.tracing.keys.keystream import Streams
from tardos_opt.tracing.series.records import SeriesRecord
from tardos_opt.tracing.suspects import Accusation, RecordedLeak, Suspect
from tardos_opt.tracing.tracer import RUNNERS_UP, strongest

_BATCH = 2**13  # users
_MARGIN = 1.0  # in the log of an e-value; far more than sums in floats can be off
_SYMBOLS = {"0": 0, "1": 1, "?": UNREADABLE}


@dataclass(frozen=True)
class _ScoredLeak:
    """What one leak adds to a holder's score under each table.

    Attributes:
        draw: The work's code.
        positions: Those that the leak adds.
        base: The scores of a codeword of zeros, by table.
        gains: What a 1 adds to them, by [position, table].
    """

    draw: BinaryDraw
    positions: NDArray[np.intp]
    base: NDArray[np.int64]
    gains: NDArray[np.int64]

    @classmethod
    def of(cls, draw: BinaryDraw, reading: str, tables: NDArray[np.int64]) -> "_ScoredLeak":
        """The tables are by [table, y, x, bias]."""
        positions = np.array([i for i, mark in enumerate(reading) if mark in _SYMBOLS], np.intp)
        word = np.array([_SYMBOLS[reading[i]] for i in positions], np.intp)
        scores = tables[:, word, :, draw.classes[positions]]  # by [position, table, x]
        return cls(draw, positions, scores[..., 0].sum(axis=0), scores[..., 1] - scores[..., 0])

    def scores(self, streams: Streams, is_holder: Bits, kind: type) -> NDArray[Any]:
        """By [user, table], in this kind of number. Whoever did not hold the work scores 0."""
        read = self.draw.stream_reader(self.positions)
        gains: NDArray[Any] = self.gains.astype(kind)
        scores: NDArray[Any] = np.zeros((len(is_holder), len(self.base)), kind)
        holders = np.flatnonzero(is_holder)
        for block in blocks(range(len(holders)), len(self.positions)):
            users = holders[block[0] : block[-1] + 1]
            scores[users] = read(streams.of(users)).astype(kind) @ gains + self.base
        return scores


def _ceilings(
    leaks: Sequence[_ScoredLeak],
    tilts: Array,
    counts_in: Bits,
    batch: tuple[Sequence[User], Bits],
) -> Array:
    """About the log of each user's largest product so far. Their mean of products is no higher.

    `counts_in` says by [leak, version] whether a leak is evidence there.
    """
    users, holders = batch
    streams = leaks[0].draw.keystream.locate(users)
    products = np.zeros((counts_in.shape[1], len(users), len(tilts)))
    hedged = np.zeros_like(products)
    highest = np.zeros((len(users), len(tilts)))
    for leak, is_holder, versions in zip(leaks, holders, counts_in, strict=True):
        logs = leak.scores(streams, is_holder, np.float64) * tilts
        halved = np.maximum(logs, 0) + np.log1p(np.exp(-np.abs(logs))) - math.log(2)
        for version in np.flatnonzero(versions):
            products[version] += logs
            hedged[version] += halved
            np.maximum(highest, np.maximum(products[version], hedged[version]), out=highest)
    return np.asarray(highest.max(axis=1))


def _accusation(user: User, first: tuple[int, int], record: SeriesRecord) -> Accusation:
    """Leaks that were recorded before a correction can accuse only once it is made."""
    version, leak = first
    leaks_before = record.corrections[version - 1].leaks_before if version else 0
    if leak < leaks_before:
        return Accusation(user, leaks_before, by_correction=version)
    return Accusation(user, leak + 1)


def _scored_leak(code: Code, leak: RecordedLeak, tables: NDArray[np.int64]) -> _ScoredLeak:
    draw = code.for_work(leak.work).draw
    assert isinstance(draw, BinaryDraw)
    return _ScoredLeak.of(draw, leak.reading, tables)


def suspects_of(
    code: Code, record: SeriesRecord, rule: SeriesRule, jobs: int
) -> tuple[tuple[Suspect, ...], tuple[Accusation, ...]]:
    """The accused and the next few; and when each of the accused first was.

    Floats sift all recipients, and the rule gets exact scores.
    """
    if not record.leaks:
        return (), ()
    versions = record.versions
    counts_in = np.transpose([np.isin(range(len(record.leaks)), one) for one in versions])
    tables = np.array([table.score.rows for table in rule.tables], np.int64)  # type: ignore[union-attr]
    tilts = np.array([table.tilt for table in rule.tables])
    leaks = [_scored_leak(code, leak, tables) for leak in record.leaks]
    membership = record.membership
    holders = np.array(
        [membership.of(record.works[leak.work], i) for i, leak in enumerate(record.leaks)]
    )
    everyone = record.issued.recipients
    spans = [slice(first, first + _BATCH) for first in range(0, len(everyone), _BATCH)]
    batches = ((everyone[span], holders[:, span]) for span in track(spans, "tracing"))
    ceilings = np.concatenate(
        list(spread(partial(_ceilings, leaks, tilts, counts_in), batches, len(spans), jobs))
    )

    may_be_accused = np.count_nonzero(ceilings > -math.log(rule.level) - _MARGIN)
    places = np.argsort(-ceilings, kind="stable")[: may_be_accused + 3 * RUNNERS_UP]
    users = [everyone[place] for place in places.tolist()]
    streams = code.draw.keystream.locate(users)
    by_leak = [
        leak.scores(streams, is_holder[places], np.int64)
        for leak, is_holder in zip(leaks, holders, strict=True)
    ]
    suspects = []
    accusations = []
    for user, scores in zip(
        track(users, "weighing suspects"), np.swapaxes(by_leak, 0, 1), strict=True
    ):
        exact = scores.tolist()
        decision = rule.decide(exact, versions)
        if decision.first:
            accusations.append(_accusation(user, decision.first, record))
        own_score = sum(exact[leak][0] for leak in versions[-1])
        suspect = Suspect(
            user=user,
            score=own_score,
            evidence=decision.p_value,
            accused=bool(decision.grounds),
            grounds=decision.grounds,
            fixed_evidence=decision.p_value,
            recipe_score=own_score,
        )
        suspects.append(suspect)
    return strongest(suspects), tuple(sorted(accusations, key=lambda one: one.after_leak))
