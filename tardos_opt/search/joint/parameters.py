"""The free parameters of a joint scheme, and the scheme in whole numbers that they round to."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tardos_opt.requirement import Requirement
from tardos_opt.scheme import (
    FAIR,
    MIRROR,
    UNIT,
    UNREADABLE,
    Discrete,
    JointTest,
    Scheme,
    ScoreTable,
)
from tardos_opt.search.joint.bound import JointPoint, entries_of
from tardos_opt.search.joint.hints import HintSpace
from tardos_opt.support.arrays import Array
from tardos_opt.support.rounding import round_up

_REACH = 10.0  # of a log weight or a score's shift, either way
_LARGEST_WEIGHT = 2**40
_LARGEST_SCORE = 2**30
_FIRST_BIAS = {2: 0.5, 3: 0.32, 4: 0.26}


class Rounded(NamedTuple):
    """A scheme, its scores' scale, and the false-positive rate that T leaves the single test."""

    scheme: Scheme
    scale: float
    single_rate: float


@dataclass(frozen=True)
class _Tables:
    """A pair of biases p and 1 - p, by [k]; weights by [y, k, x] and scores by [y, k, bit]."""

    p: Array
    weights: Array
    scores: Array
    single_share: Array


def _with_mirror(values: Array) -> Array:
    """Values by [y, x] for the bias p, as values by [y, k, x] for p and 1 - p."""
    return np.stack([values, values[..., MIRROR, ::-1]], axis=-2)


def _sigmoid(x: Array) -> Array:
    return np.asarray(1 / (1 + np.exp(-x)))


class Parameters:
    """The free numbers: the hints, then p's logit, the budget's split, the shifts, the weights.

    As in `designed`, a single score is ln(W / P), where W's logit is p's plus a shift; so the
    Chernoff bound on it is e^-Z. `gain` is how much the refined bound takes off that Z. It takes
    little off a score without variance, so the unreadable row lies lower by `offset`.
    """

    def __init__(self, requirement: Requirement, users: int, budget: float) -> None:
        self.c = requirement.c0
        self.budget = budget
        self.gain = 1.5
        self._requirement = requirement
        self.offset = 0.0
        self.space = HintSpace(self.c, users, requirement.noise)

    def start(self, single: bool = True) -> Array:
        """Weights from the chance of each symbol under the interleaving attack."""
        c = self.c
        p = _FIRST_BIAS[self.c]
        flips = max(self._requirement.noise.flip_rate, 0.01)
        one = flips + (1 - 2 * flips) * np.arange(c + 1) / c
        mixed = np.where(np.arange(c + 1) % c, 1.0, max(self._requirement.noise.erasure_rate, 0.01))
        log_weights = 0.8 * np.log([1 - one, one, mixed])
        shifts = np.array([-1, 1, 0]) * (1 - 2 * flips) * 0.7 / c / math.sqrt(p * (1 - p))
        tables = [math.log(p / (1 - p)), 0 if single else -8], shifts, log_weights.ravel()
        return np.concatenate([self.space.start(single), *tables])

    def tables(self, free: Array) -> _Tables:
        own = free[..., self.space.size :]
        # Against two, fair bits are best; the logit's reach keeps any other bias sound.
        reach = 3 if self.c > 2 else 0
        logit = reach * np.tanh(own[..., :1] / 3)
        split = own[..., 1:2]
        bounded = _REACH * np.tanh(own[..., 2:] / _REACH)
        log_weights = bounded[..., 3:].reshape(*own.shape[:-1], 3, self.c + 1)
        p = _sigmoid(logit)
        W = _sigmoid(logit + bounded[..., :3])
        scores = np.log(np.stack([(1 - W) / (1 - p), W / p], axis=-1))
        scores[..., UNREADABLE, :] -= self.offset
        pair = np.concatenate([p, 1 - p], axis=-1)
        share = 0.002 + 0.996 * _sigmoid(split)
        return _Tables(pair, _with_mirror(np.exp(log_weights)), _with_mirror(scores), share)

    def unpack(self, free: Array) -> JointPoint:
        tables = self.tables(free)
        entries = entries_of(tables.p, np.full_like(tables.p, 0.5), tables.weights, tables.scores)
        log_T = -np.log(self.budget * (1 - tables.single_share))
        Z = -np.log(self.budget * tables.single_share) - self.gain
        return self.space.point(free[..., : self.space.size], entries, log_T, Z)

    def rounded(self, free: Array) -> Rounded:
        tables = self.tables(free)
        p = round(float(tables.p[0]) * UNIT) / UNIT
        weights = tables.weights
        scores = tables.scores
        bias = Discrete((p, 1 - p), (0.5, 0.5))
        if self.c == 2:  # the pair is one bias, and its own mirror image
            shares = weights / weights.sum(axis=-1, keepdims=True)
            bias = FAIR
            weights = np.sqrt(shares.prod(axis=1, keepdims=True))
            scores = scores.mean(axis=1, keepdims=True)
        scale = _LARGEST_SCORE / float(np.abs(scores).max())
        weights = np.ceil(weights / weights.max(axis=-1, keepdims=True) * _LARGEST_WEIGHT)
        T = round_up(1 / (self.budget * (1 - float(tables.single_share[0]))), 4)
        joint = JointTest(T, *weights.transpose(0, 2, 1).tolist())
        score = ScoreTable(*np.floor(scale * scores).transpose(0, 2, 1).tolist())
        return Rounded(Scheme(bias, score, joint), scale, (self.budget - 1 / T) * (1 - 1e-9))
