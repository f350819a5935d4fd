"""From a start that already gives a code, down the barrier's path to the shortest one."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tardos_opt.errors import UnmetError
from tardos_opt.plan import Plan, Tuning
from tardos_opt.progress import track
from tardos_opt.requirement import Requirement
from tardos_opt.scheme import FAIR, Scheme, ScoreTable
from tardos_opt.search.chernoff.tilts import Tilts, Tuner, minimise
from tardos_opt.search.design.candidate import MAX_LOGIT, Candidate
from tardos_opt.search.design.integers import steady_unreadable_row, to_integers
from tardos_opt.search.design.newton import descend
from tardos_opt.search.design.objective import Objective
from tardos_opt.search.design.pricing import with_missing_biases
from tardos_opt.support.arrays import Array

_FIRST_MERGING_STAGE = 4  # until then, spare biases may still split off to where they help
_ROUNDS = 12
_FEW_COLLUDERS = 40
# From bold to cautious: biases this close (in binomial widths) merge, and lighter ones go.
_MERGES = ((0.3, 1e-3), (3e-2, 1e-4), (1e-3, 1e-6))
_SAME_BIAS = 1e-6  # likewise
_STEADYING = (0.02, 0.05, 0.1, 0.2, 0.4, 1.0)
_RIVAL_EXCESS = 1.2  # a rival's Chernoff length over the plan's, past which refining cannot win
_DECOY_SHARES = (0.2, 0.5, 0.8, 0.95, 0.99)
_MATCH = 2**20
_COUNTING = Scheme(FAIR, ScoreTable(((_MATCH,), (-_MATCH,)), ((-_MATCH,), (_MATCH,)), ((0,), (0,))))


def _starts(objective: Objective, p: Array, weight: Array) -> Iterator[Candidate]:
    """These biases, with multiples of the square-root score."""
    requirement = objective.requirement
    noise = requirement.noise
    logit = np.log(p / (1 - p))
    sign_by_symbol = np.array([-1, 1, 0])[: objective.rows, None]
    unit_shift = sign_by_symbol / np.sqrt(p * (1 - p))

    # The normal approximation's best multiple and beta, for a mean score of `signal` / c0.
    signal = 2 / math.pi * (1 - 2 * noise.flip_rate) * (1 - noise.erasure_rate)
    beta = math.sqrt(requirement.R / requirement.c0)
    multiple = signal / requirement.c0 / (1 + beta)
    for halvings in range(6):
        yield Candidate(logit, weight, unit_shift * multiple / 2**halvings, beta)


def _with_decoys(candidate: Candidate, c0: int) -> Iterator[Candidate]:
    """With a share of extreme biases that hardly score, on which a budget of errors is wasted."""
    logit = np.r_[-math.log(10 * c0), candidate.logit]
    shift = np.hstack([candidate.shift[:, :1] / 10, candidate.shift])
    for share in _DECOY_SHARES:
        weight = np.r_[share, (1 - share) * candidate.weight]
        yield Candidate(logit, weight, shift, candidate.beta)


def start(objective: Objective, pairs: int) -> Candidate:
    """Gauss-Legendre biases with a multiple of the square-root score.

    To first order no attack matters against that, so a small enough multiple gives a code.
    """
    requirement = objective.requirement
    nodes, node_weights = np.polynomial.legendre.leggauss(2 * pairs)
    p = (1 + nodes[:pairs]) / 2
    weight = node_weights[:pairs] / np.sqrt(p * (1 - p))
    candidates = list(_starts(objective, p, weight / weight.sum()))
    if requirement.noise.is_chosen:
        candidates += [more for one in candidates for more in _with_decoys(one, requirement.c0)]
    return min(candidates, key=objective.value)


class _Schedule(NamedTuple):
    """How the search spends its time.

    Attributes:
        stages: How many there are. Each smooths ten times less than the one before.
        widening: Those that look for missing biases.
        last_repair: The last that repairs the damage of a merge.
    """

    stages: int
    widening: tuple[int, ...]
    last_repair: int


def _schedule(requirement: Requirement) -> _Schedule:
    """Erasures bring many more local minima. With many biases each matters less, and costs more."""
    has_erasures = bool(requirement.noise.erasure_rate)
    if requirement.c0 <= _FEW_COLLUDERS:
        return _Schedule(stages=6, widening=(2, 3, 4, 5) if has_erasures else (3, 5), last_repair=6)
    return _Schedule(stages=5, widening=(3, 4) if has_erasures else (3, 5), last_repair=4)


@lru_cache(maxsize=1)  # `fit` asks for one design under many shares that leak
def optimise(requirement: Requirement, pairs: int | None = None) -> Candidate:
    """The best candidate for a coalition of two or more."""
    objective = Objective(requirement)
    # A binomial of c0 is 1 / (2 sqrt(c0)) wide in theta, which sets how many biases can help.
    width = 1 / (2 * math.sqrt(requirement.c0))
    usual_pairs = math.ceil(1.3 * math.sqrt(requirement.c0)) + 1
    candidate = start(objective, pairs or usual_pairs)
    if objective.value(candidate) == math.inf:
        raise UnmetError("no design gives a code of a usable length: lower c0 or the noise")

    schedule = _schedule(requirement)
    for stage in track(range(1, schedule.stages + 1), "designing"):
        temperature = 10.0**-stage  # about the share of the length that the barrier costs
        candidate = _settle(objective, candidate, temperature)
        if stage in schedule.widening:
            candidate = _widen(objective, candidate, temperature)
        if stage >= _FIRST_MERGING_STAGE:
            repair = stage <= schedule.last_repair
            candidate = _simplify(objective, candidate, width, repair, temperature)
    return candidate


def _settle(objective: Objective, candidate: Candidate, temperature: float) -> Candidate:
    """Descend again while that gains much, since the smoothing is relative to the candidate."""
    value = objective.value(candidate)
    if not value < math.inf:
        return candidate
    for _ in range(_ROUNDS):
        moved = descend(objective, candidate, temperature)
        gain = value - objective.value(moved)
        gives_a_code = gain > -math.inf
        if gives_a_code:
            candidate = moved
            value -= gain
        if gain < max(temperature, 1e-6):
            break
    return candidate


def _widen(objective: Objective, candidate: Candidate, temperature: float) -> Candidate:
    """Add missing biases for as long as that shortens the code."""
    for _ in range(_ROUNDS):
        tau = objective.tau(candidate, temperature)
        wider = with_missing_biases(objective, candidate, tau, temperature)
        if wider is candidate:
            break
        wider = _settle(objective, wider, 10 * temperature)
        wider = _settle(objective, wider, temperature)
        if objective.value(wider) > objective.value(candidate) - temperature / 3:
            break
        candidate = wider
    return candidate


def _repair(objective: Objective, merged: Candidate, limit: float, temperature: float) -> Candidate:
    """Restore the ties that a merge broke, for as long as ln m may still come down to `limit`."""
    # Newton crawls if the smoothing is much finer than the damage.
    coarser = max(100 * temperature, 1e-3)
    while coarser > temperature / 2:
        merged = _settle(objective, merged, coarser)
        if objective.value(merged) > limit + 2 * coarser:
            break
        coarser /= 10
    return merged


def _simplify(
    objective: Objective, candidate: Candidate, width: float, repair: bool, temperature: float
) -> Candidate:
    """The boldest merge that costs less than the smoothing does, if need be after mending."""
    limit = objective.value(candidate) + temperature / 3
    whole = candidate.merged(0, 0)
    tried = {whole.bias_count}
    for gap, least_weight in _MERGES:
        merged = candidate.merged(gap * width, least_weight)
        if merged.bias_count in tried:
            continue
        tried.add(merged.bias_count)
        if repair and objective.value(merged) > limit:
            merged = _repair(objective, merged, limit, temperature).merged(_SAME_BIAS * width, 0)
        if objective.value(merged) <= limit:
            return merged
    return whole.merged(_SAME_BIAS * width, 0)


def _one_leaker(requirement: Requirement) -> Candidate:
    """A lone leaker is a noisy channel: fair bits, and Gallager's tilt of the likelihood."""
    f = requirement.noise.flip_rate
    e = requirement.noise.erasure_rate
    log_odds = math.log((1 - f) / f) if f else math.inf

    def candidate_at(beta: float) -> Candidate:
        shift = min(log_odds / (1 + beta), MAX_LOGIT)
        by_symbol = np.array([[-shift], [shift], [0.0]])
        return Candidate(logit=np.zeros(1), weight=np.ones(1), shift=by_symbol, beta=beta)

    def length(beta: float) -> float:
        scheme, alpha = to_integers(candidate_at(beta), 1)
        return Tuner.of(scheme, requirement).at(alpha, alpha * beta).window.opens

    guess = math.sqrt(requirement.R) if f or e else 1e8
    return candidate_at(minimise(length, guess, 1e-9, 1e8))


def _rivals(plan: Plan, tilts: Tilts, requirement: Requirement) -> Iterator[Plan]:
    """Schemes that lose under the Chernoff bound, but that the refined bound can prefer."""
    if requirement.c0 <= 2 and (counting := Tuner.of(_COUNTING, requirement, 1e-9).shortest()):
        yield counting.plan(_COUNTING)
    if not requirement.noise.erasure_rate:
        return
    for share in _STEADYING:
        scheme = steady_unreadable_row(plan.scheme, tilts.alpha, share)
        rival = Tuner.of(scheme, requirement, 1e-9).at(tilts.alpha, tilts.beta).plan(scheme)
        if rival.length < _RIVAL_EXCESS * plan.length:
            yield rival


def _ignoring_unreadable(plan: Plan, tilts: Tilts, requirement: Requirement) -> Plan | None:
    """The plan with the score 0 for an unreadable position, if that takes no more positions.

    A position that is marked unreadable is then like one that did not leak.
    """
    score = plan.scheme.score
    assert isinstance(score, ScoreTable)
    zeros = (0,) * score.bias_count
    scheme = Scheme(plan.scheme.bias, ScoreTable(score.y0, score.y1, (zeros, zeros)))
    other = Tuner.of(scheme, requirement).at(tilts.alpha, tilts.beta).plan(scheme)
    return other if other.length <= math.ceil(plan.length) else None


def solve_designed(requirement: Requirement, tuning: Tuning) -> Plan:
    """A designed scheme in whole numbers. Raises UnmetError if none is usable."""
    if requirement.c0 == 1:
        candidate = _one_leaker(requirement)
        length = 1.0
    else:
        candidate = optimise(replace(requirement, leaked=None))
        length = math.exp(Objective(requirement).value(candidate))
    scheme, alpha = to_integers(candidate, length / (requirement.leaked_share or 1))
    tuner = Tuner.of(scheme, requirement, 1e-9)
    tilts = tuner.at(alpha, alpha * candidate.beta)
    if tilts.window.opens == math.inf:
        raise UnmetError("the scores are too fine for 64-bit sums: lower c0 or the noise")
    tilts = tuner.shortest(tilts) or tilts
    plan = tilts.plan(scheme)
    if requirement.leaked_share:
        return _ignoring_unreadable(plan, tilts, requirement) or plan
    return replace(plan, rivals=tuple(_rivals(plan, tilts, requirement)))
