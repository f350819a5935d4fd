"""A beam search for the members that some codewords hold, and the score that follows."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tardos_opt.support.arrays import Array, Indices
from tardos_opt.tracing.learning.channels import SIZES
from tardos_opt.tracing.learning.model import Fit, LeakModel

_WIDTH = 4
_MOST_KNOWN = 16
_PATIENCE = 4.0  # how far the log weight may lie below the best, for the search to go on
_NEGLIGIBLE = 0.01  # a coalition's share of the weight


@dataclass(frozen=True)
class Learned:
    """What a search suggests.

    Attributes:
        scores: For a further member, by [their bit, position].
        members: The rows in any coalition that carries weight.
        known: How many the weightiest coalition has.
        sizes: The posterior of each of SIZES, given that one.
    """

    scores: Array
    members: frozenset[int]
    known: int
    sizes: Array

    @property
    def size(self) -> int:
        """The median of the coalition's size."""
        return int(SIZES[np.searchsorted(self.sizes.cumsum(), 0.5)])


@dataclass(frozen=True)
class _Coalition:
    """`cost` is minus the log of the prior chance that these very users are members."""

    members: frozenset[int]
    kinds: Indices
    fit: Fit
    cost: float

    @property
    def weight(self) -> float:
        return self.fit.log_weight - self.cost

    @property
    def open_weight(self) -> float:
        return self.fit.log_open - self.cost

    @property
    def ratios(self) -> Array:
        return self.fit.ratios[:, self.kinds]


def _extensions(coalition: _Coalition, rows: NDArray[np.float32]) -> dict[frozenset[int], float]:
    """The best few with one more member, and about their weight."""
    zero, one = np.log(coalition.ratios)
    scores = rows @ (one - zero).astype(np.float32) + (zero.sum() + coalition.open_weight)
    best = np.argsort(-scores, kind="stable")[: _WIDTH + len(coalition.members)].tolist()
    return {coalition.members | {i}: scores[i] for i in best if i not in coalition.members}


def _best_extensions(beam: list[_Coalition], rows: NDArray[np.float32]) -> list[frozenset[int]]:
    options: dict[frozenset[int], float] = {}
    for parent in beam:
        for members, weight in _extensions(parent, rows).items():
            options[members] = max(weight, options.get(members, -math.inf))
    return sorted(options, key=lambda members: -options[members])[:_WIDTH]


def _beam_search(
    model: LeakModel, rows: NDArray[np.float32], first: int | None, users: int
) -> list[_Coalition]:
    """Every coalition that is visited, as they grow by one member at a time."""

    def coalition(members: frozenset[int]) -> _Coalition:
        kinds = model.kinds(rows[sorted(members)].sum(axis=0).astype(np.intp))
        # Any user's prior chance is at most a half, even where few are traced.
        cost = len(members) * math.log(max(users, 2 * SIZES[-1]))
        return _Coalition(members, kinds, model.fit(len(members), kinds), cost)

    beam = [coalition(frozenset())]
    found = list(beam)
    for known in range(min(len(rows), _MOST_KNOWN)):
        chosen = _best_extensions(beam, rows)
        if first is not None and not known and frozenset([first]) not in chosen:
            chosen.append(frozenset([first]))
        beam = list(map(coalition, chosen))
        found += beam
        best = max(one.weight for one in found)
        if known and max(one.weight for one in beam) < best - _PATIENCE:
            break
        beam = [one for one in beam if one.weight > best - 3 * _PATIENCE] or beam
    return found


def learn(model: LeakModel, rows: NDArray[np.float32], first: int | None, users: int) -> Learned:
    """Find likely coalitions among some codewords, and average their scores for one more member.

    Args:
        model: The leak.
        rows: The codewords, by [user, position]. The result depends on no others.
        first: A row to try first in any case.
        users: How many are traced in all.
    """
    found = _beam_search(model, rows, first, users)
    top = max(one.open_weight for one in found)
    shares = [(math.exp(one.open_weight - top), one) for one in found]
    weighty = [(share, one) for share, one in shares if share > _NEGLIGIBLE]
    ratios = sum(share * one.ratios for share, one in weighty) / sum(share for share, _ in weighty)
    likeliest = max(found, key=lambda one: one.weight)
    members = likeliest.members.union(*(one.members for _, one in weighty))
    return Learned(np.log(ratios), members, len(likeliest.members), likeliest.fit.sizes)
