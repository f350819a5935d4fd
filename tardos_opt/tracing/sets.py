"""The joint test on real codewords (docs/proofs.md, "The joint test").

ln L of a set is a polynomial in its members' bits, so the sets that share all but two members
are one matrix product. Within the limit on m, rounding moves a log ratio by less than half of
the certifier's tolerance, and the test compares with the middle of that tolerance.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tardos_opt.arguments.users import User
from tardos_opt.certify.joint import log_ratio_bar
from tardos_opt.families import family_of
from tardos_opt.progress import track
from tardos_opt.scheme import JointTest, Scheme
from tardos_opt.support.arrays import Array, Bits, Indices, blocks
from tardos_opt.tracing.keys.draw import Draw

_TILE_NUMBERS = 2**21  # the most that a tile's columns hold as floats


@dataclass(frozen=True)
class _Tile:
    """ln L of the sets made of `fixed`, a user of `rows` and, if there are any, one of `columns`.

    An entry that is no set, or is in another tile, is -inf.
    """

    fixed: tuple[int, ...]
    rows: slice
    columns: slice | None
    logs: Array


def _with_member(table: Array, row: Bits) -> Array:
    """Log weights by [ones, position] of the sets that hold this user, by the others' ones."""
    return np.where(row, table[1:], table[:-1])


def _pair_tiles(table: Array, bits: Bits, first: int, fixed: tuple[int, ...]) -> Iterator[_Tile]:
    n, m = bits.shape
    neither, one, both = table
    constant = neither.sum()
    linear = one - neither
    mixed = both - 2 * one + neither
    height = min(max(32, (n - first) // 6), 256)
    width = max(height, min(_TILE_NUMBERS // m, 2048))
    for left in range(first, n, width):
        columns = slice(left, min(left + width, n))
        floats = bits[columns].astype(float)
        for top in range(first, columns.stop - 1, height):
            rows = slice(top, min(top + height, columns.stop - 1))
            skip = max(0, top + 1 - left)  # a pair's second member comes after its first
            row_bits = (
                floats[top - left : rows.stop - left] if top >= left else bits[rows].astype(float)
            )
            logs = (row_bits * mixed + linear) @ floats[skip:].T
            logs += (constant + row_bits @ linear)[:, None]
            if rows.stop > left + skip:
                overlap = min(rows.stop - left - skip, logs.shape[1])
                behind = np.arange(top, rows.stop)[:, None] >= left + skip + np.arange(overlap)
                logs[:, :overlap][behind] = -np.inf
            yield _Tile(fixed, rows, slice(left + skip, columns.stop), logs)


def _tiles(
    table: Array, bits: Bits, first: int = 0, fixed: tuple[int, ...] = ()
) -> Iterator[_Tile]:
    """Every set of len(table) - 1 users from `first` on, once."""
    size = len(table) - 1
    n = len(bits)
    if size == 1:
        logs = table[0].sum() + np.einsum("um,m->u", bits[first:], table[1] - table[0])
        yield _Tile(fixed, slice(first, n), None, logs[:, None])
    elif size == 2:
        tiles = _pair_tiles(table, bits, first, fixed)
        yield from tiles if fixed else track(tiles, "weighing sets")
    else:
        users = range(first, n - size + 1)
        for user in users if fixed else track(users, "weighing sets"):
            yield from _tiles(_with_member(table, bits[user]), bits, user + 1, (*fixed, user))


def _log_total(table: Array, bits: Bits) -> float:
    """ln of the sum of L over all sets."""
    total = -math.inf
    for tile in _tiles(table, bits):
        top = float(tile.logs.max())
        total = float(np.logaddexp(total, top + math.log(np.exp(tile.logs - top).sum())))
    return total


class _WeightedSet(NamedTuple):
    log_weight: float
    members: tuple[int, ...]


def _heaviest(table: Array, bits: Bits) -> _WeightedSet:
    best = _WeightedSet(-math.inf, ())
    for tile in _tiles(table, bits):
        row, column = divmod(int(tile.logs.argmax()), tile.logs.shape[1])
        log_weight = float(tile.logs[row, column])
        if log_weight > best.log_weight:
            last = (tile.columns.start + column,) if tile.columns else ()
            best = _WeightedSet(log_weight, (*tile.fixed, tile.rows.start + row, *last))
    return best


class SetWeights:
    """A joint test on one word. `classes` and `p` are each position's bias, `word` its symbol."""

    def __init__(
        self, joint: JointTest, classes: NDArray[np.intp], p: Array, word: NDArray[np.intp]
    ) -> None:
        full = np.array(joint.rows, float)[word, :, classes].T
        lesser = p * full[1:] + (1 - p) * full[:-1]
        self._full = np.log(full)
        self._lesser = np.log(lesser)
        self._p = p
        self.bar = log_ratio_bar(joint.T)
        """What a log ratio must exceed."""

    def log_denominators(self, bits: Bits) -> Array:
        """ln D_j for every user.

        Subtracting j's sets from the total is accurate while the heaviest set is left in it.
        For that set's own members, the sum is taken anew.
        """
        top, members = _heaviest(self._lesser, bits)
        total = 0.0
        theirs = np.zeros(len(bits))
        for tile in _tiles(self._lesser, bits):
            weights = np.exp(tile.logs - top)
            whole = float(weights.sum())
            total += whole
            theirs[list(tile.fixed)] += whole
            theirs[tile.rows] += weights.sum(axis=1)
            if tile.columns:
                theirs[tile.columns] += weights.sum(axis=0)
        logs: Array = top + np.log(np.maximum(total - theirs, 1))
        for member in members:
            logs[member] = _log_total(self._lesser, np.delete(bits, member, axis=0))
        return logs

    def log_ratios(self, bits: Bits) -> Array:
        """For every user j, the log of the largest L(B + j) / D_j."""
        best = np.full(len(bits), -np.inf)
        for tile in _tiles(self._full, bits):
            by_row = tile.logs.max(axis=1)
            best[tile.rows] = np.maximum(best[tile.rows], by_row)
            best[tile.columns] = np.maximum(best[tile.columns], tile.logs.max(axis=0))
            for member in tile.fixed:
                best[member] = max(best[member], by_row.max())
        return np.asarray(best - self.log_denominators(bits))

    def log_best_with(self, row: Bits, others: Bits) -> float:
        """The log of the largest L(B + j), for one user j and the sets B of `others`."""
        return _heaviest(_with_member(self._full, row), others).log_weight

    def likeliest_partner(self, others: Bits) -> Array:
        """Each position's chance of a 1, for a user who completes the heaviest set of `others`."""
        members = _heaviest(self._lesser, others).members
        ones = others[list(members)].sum(axis=0)
        positions = np.arange(others.shape[1])
        return np.asarray(
            self._p * np.exp(self._full[ones + 1, positions] - self._lesser[ones, positions])
        )


def joint_log_ratios(scheme: Scheme, draw: Draw, word: Indices, users: Sequence[User]) -> Array:
    """Each user's statistic in a scheme's joint test.

    Too few users for one set are filled up with some who cannot have a copy.

    Raises:
        InputError: There are too many sets of users.
    """
    assert scheme.joint is not None
    m = len(word)
    family_of(scheme).require_traceable(len(users), m)
    fillers = [f"\0{i}" for i in range(scheme.joint.size - len(users))]
    read = draw.whole_reader()
    rows = np.concatenate([read(block) for block in blocks([*users, *fillers], m)])
    weights = SetWeights(scheme.joint, draw.classes, draw.biases, word)
    return weights.log_ratios(rows.view(bool))[: len(users)]
