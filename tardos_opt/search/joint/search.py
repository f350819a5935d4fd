"""Designs the biases, the weights, the single score and the hints at once."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tardos_opt import limits
from tardos_opt.arrays import Array
from tardos_opt.certify.joint import JointHint
from tardos_opt.errors import UnmetError
from tardos_opt.plan import Plan, Tuning
from tardos_opt.progress import track
from tardos_opt.requirement import Requirement
from tardos_opt.rounding import round_up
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
from tardos_opt.search.chernoff.tails import Sum
from tardos_opt.search.joint.bound import Point, entries_of
from tardos_opt.search.joint.descent import Descent
from tardos_opt.search.joint.hints import FixedTables, HintSpace

_KEPT_FOR_EVIDENCE = 0.05  # of eps1, so that `trace` can also convict on a fragment
_FOR_SMALLER_COALITIONS = 0.25  # the most of eps2 that they may take
_REACH = 10.0  # of a log weight or a score's shift, either way
_LARGEST_WEIGHT, _LARGEST_SCORE = 2**40, 2**30
_FIRST_BIAS = {2: 0.5, 3: 0.32, 4: 0.26}
_STARTS: dict[int, list[tuple[float, bool]]] = {
    2: [(1, False), (0.4, False), (1, True)],
    3: [(1, True)],
    4: [(1, True)],
}
"""(share of the first length, whether the single test takes part). Against two it seldom helps."""
_STAGES = ((1.0, 25), (1.0, 100), (0.5, 100), (0.15, 150), (0.04, 150), (0.01, 200))
_UNREADABLE_OFFSET = 5  # summed over the code
_MARGIN = 2e-3  # in the log of the miss bound, for hints that are rounded or found anew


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


class _Design:
    """The free numbers: the hints, then p's logit, the budget's split, the shifts, the weights.

    As in `designed`, a single score is ln(W / P), where W's logit is p's plus a shift; so the
    plain bound on it is e^-Z. `gain` is how much the tight bound takes off that Z. It takes
    little off a score without variance, so the unreadable row lies lower by `offset`.
    """

    def __init__(self, need: Requirement, users: int, budget: float) -> None:
        self.c, self._need, self.budget, self.gain = need.c0, need, budget, 1.5
        self.offset = 0.0
        self.space = HintSpace(self.c, users, need.noise)

    def start(self, single: bool = True) -> Array:
        """Weights from the chance of each symbol under the interleaving attack."""
        c, p, flips = self.c, _FIRST_BIAS[self.c], max(self._need.noise.flip_rate, 0.01)
        one = flips + (1 - 2 * flips) * np.arange(c + 1) / c
        mixed = np.where(np.arange(c + 1) % c, 1.0, max(self._need.noise.erasure_rate, 0.01))
        log_weights = 0.8 * np.log([1 - one, one, mixed])
        shifts = np.array([-1, 1, 0]) * (1 - 2 * flips) * 0.7 / c / math.sqrt(p * (1 - p))
        tables = [math.log(p / (1 - p)), 0 if single else -8], shifts, log_weights.ravel()
        return np.concatenate([self.space.start(single), *tables])

    def tables(self, free: Array) -> _Tables:
        own = free[..., self.space.size :]
        # Against two, fair bits are best; the logit's reach keeps any other bias sound.
        reach = 3 if self.c > 2 else 0
        logit, split = reach * np.tanh(own[..., :1] / 3), own[..., 1:2]
        bounded = _REACH * np.tanh(own[..., 2:] / _REACH)
        log_weights = bounded[..., 3:].reshape(*own.shape[:-1], 3, self.c + 1)
        p, W = _sigmoid(logit), _sigmoid(logit + bounded[..., :3])
        scores = np.log(np.stack([(1 - W) / (1 - p), W / p], axis=-1))
        scores[..., UNREADABLE, :] -= self.offset
        pair = np.concatenate([p, 1 - p], axis=-1)
        share = 0.002 + 0.996 * _sigmoid(split)
        return _Tables(pair, _with_mirror(np.exp(log_weights)), _with_mirror(scores), share)

    def unpack(self, free: Array) -> Point:
        tables = self.tables(free)
        entries = entries_of(tables.p, np.full_like(tables.p, 0.5), tables.weights, tables.scores)
        log_T = -np.log(self.budget * (1 - tables.single_share))
        Z = -np.log(self.budget * tables.single_share) - self.gain
        return self.space.point(free[..., : self.space.size], entries, log_T, Z)

    def rounded(self, free: Array) -> tuple[Scheme, float, float]:
        """The scheme in whole numbers, its scores' scale, and what T leaves the single test."""
        tables = self.tables(free)
        p, weights, scores = round(float(tables.p[0]) * UNIT) / UNIT, tables.weights, tables.scores
        bias = Discrete((p, 1 - p), (0.5, 0.5))
        if self.c == 2:  # the pair is one bias, and its own mirror image
            shares = weights / weights.sum(axis=-1, keepdims=True)
            bias, weights = FAIR, np.sqrt(shares.prod(axis=1, keepdims=True))
            scores = scores.mean(axis=1, keepdims=True)
        scale = _LARGEST_SCORE / float(np.abs(scores).max())
        weights = np.ceil(weights / weights.max(axis=-1, keepdims=True) * _LARGEST_WEIGHT)
        T = round_up(1 / (self.budget * (1 - float(tables.single_share[0]))), 4)
        joint = JointTest(T, *weights.transpose(0, 2, 1).tolist())
        score = ScoreTable(*np.floor(scale * scores).transpose(0, 2, 1).tolist())
        return Scheme(bias, score, joint), scale, (self.budget - 1 / T) * (1 - 1e-9)


def _lowest_threshold(scheme: Scheme, m: float, eps: float) -> int:
    tail = Sum.of_innocent(scheme).least_reach(m, -math.log(eps))
    return math.ceil(round_up(tail.reach(m, -math.log(eps)), 5))


def refuse_out_of_reach(need: Requirement) -> int:
    """The number of users. Raises UnmetError for a request that the tracer could not serve."""
    if not limits.JOINT_C0.low <= need.c0 <= limits.JOINT_C0.high:
        raise UnmetError(f"joint serves c0 {limits.JOINT_C0}: use designed")
    if need.users is None:
        raise UnmetError("joint needs the number of users: ask with users and eta, not eps1")
    if (sets := math.comb(need.users, need.c0)) > limits.JOINT_SETS:
        raise UnmetError(
            f"joint would have to weigh {sets:.2g} sets of {need.c0} users, and its limit is "
            f"{limits.JOINT_SETS:.2g} ({most_users(need.c0):,} users): use designed"
        )
    return need.users


def most_users(c: int) -> int:
    """The most users whose sets of c are within the tracer's limit."""
    users: int = math.floor((limits.JOINT_SETS * math.factorial(c)) ** (1 / c)) + c
    while math.comb(users, c) > limits.JOINT_SETS:
        users -= 1
    return users


def _budgets(need: Requirement) -> tuple[float, float]:
    """The chance of a false accusation to design for, and minus the log of a full set's miss."""
    eps1, eps2, others = math.exp(-need.log1), math.exp(-need.log2), need.c0 - 1
    budget = min((1 - _KEPT_FOR_EVIDENCE) * eps1, _FOR_SMALLER_COALITIONS * eps2 / others)
    return budget, -math.log(eps2 - others * budget) + _MARGIN


def _too_long() -> UnmetError:
    return UnmetError(f"joint needs over {limits.JOINT_LENGTH.high:,} bits here: use designed")


@np.errstate(all="ignore")
def plan_for(scheme: Scheme, need: Requirement, m: float, proof: Mapping[str, object]) -> Plan:
    """The shortest length for stored tables, searched from m and the hints in `proof`.

    Raises:
        UnmetError: No length serves, or T alone uses up eps1.
    """
    users, (budget, log_miss) = refuse_out_of_reach(need), _budgets(need)
    if not scheme.joint or scheme.joint.size != need.c0 or budget * scheme.joint.T <= 1:
        raise UnmetError("this joint test cannot meet the requirement: design a new one")
    single = (budget - 1 / scheme.joint.T) * (1 - 1e-9)
    hint = dict(proof)
    for _ in range(2):
        fixed = FixedTables(
            scheme, _lowest_threshold(scheme, math.ceil(m), single), users, need.noise
        )
        free = fixed.best(m, hint)
        hint = vars(fixed.space.hint(free, fixed.unit))
        m = fixed.space.bound.length(fixed.unpack(free), log_miss)
        if not m <= limits.JOINT_LENGTH.high:
            raise _too_long()

    def thresholds(length: float) -> tuple[float, float]:
        return (_lowest_threshold(scheme, length, single),) * 2

    return Plan(scheme, m, thresholds, hint)


def _designed(
    need: Requirement, users: int, m: float, single: bool
) -> tuple[float, Scheme, JointHint]:
    """From length m, where the bound can go far below its target, down to the least length."""
    budget, log_miss = _budgets(need)
    design = _Design(need, users, budget)
    bound = design.space.bound
    descent = Descent(bound, design.unpack, design.start(single))
    for stage, (blur, steps) in enumerate(track(_STAGES, "designing")):
        design.offset = _UNREADABLE_OFFSET * (1 - need.noise.erasure_rate) ** 2 / m
        feasible = stage and bound.length(descent.point, log_miss) < 3 * m
        descent.run(m, blur, steps * need.c0 // 2, log_miss if feasible else None)
        m = min(2 * m, bound.length(descent.point, log_miss))
        scheme, scale, left = design.rounded(descent.free)
        design.gain = -math.log(left) - _lowest_threshold(scheme, m, left) / scale
    return m, scheme, design.space.hint(descent.free[: design.space.size], scale)


@np.errstate(all="ignore")  # a trial step may overflow, and is then not taken
def solve(need: Requirement, tuning: Tuning) -> Plan:
    """A joint scheme for the request. Raises UnmetError if it is out of the method's reach."""
    users, c = refuse_out_of_reach(need), need.c0
    budget, log_miss = _budgets(need)
    signal = (1 - 2 * need.noise.flip_rate) ** 2 * (1 - need.noise.erasure_rate)
    long = 2.5 * c * c * (math.sqrt(-math.log(budget)) + math.sqrt(log_miss + c)) ** 2 / signal
    if long > 12 * limits.JOINT_LENGTH.high:
        raise _too_long()
    designs = [_designed(need, users, share * long, single) for share, single in _STARTS[c]]
    m, scheme, hint = min(designs, key=lambda design: design[0])
    return plan_for(scheme, need, m, vars(hint))
