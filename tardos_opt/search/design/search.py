"""From a start that already gives a code, down the barrier's path to the shortest one."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tardos_opt.errors import UnmetError
from tardos_opt.plan import Plan, Tuning
from tardos_opt.progress import track
from tardos_opt.requirement import Requirement
from tardos_opt.scheme import FAIR, Scheme, ScoreTable
from tardos_opt.search.chernoff.rates import Rates, Tuner, minimise
from tardos_opt.search.design.draft import MAX_LOGIT, Draft
from tardos_opt.search.design.integers import steadied, to_integers
from tardos_opt.search.design.newton import descend
from tardos_opt.search.design.objective import Objective
from tardos_opt.search.design.pricing import with_missing_biases

_STAGES = 8
_ROUNDS = 12
_FEW_COLLUDERS = 40
_STEADYING = (0.02, 0.05, 0.1, 0.2, 0.4, 1.0)
_RIVAL_EXCESS = 1.2  # a rival's plain length over the plan's, past which tightening cannot win
_MATCH = 2**20
_COUNTING = Scheme(
    FAIR,
    ScoreTable(((_MATCH,), (-_MATCH,)), ((-_MATCH,), (_MATCH,)), ((0,), (0,))),
)


def start(objective: Objective, pairs: int) -> Draft:
    """Gauss-Legendre biases with a multiple of the square-root score.

    To first order no attack matters against that, so a small enough multiple gives a code.
    """
    need = objective.need
    nodes, weight = (half[:pairs] for half in np.polynomial.legendre.leggauss(2 * pairs))
    p = (1 + nodes) / 2
    root = np.sqrt(p * (1 - p))
    shape = np.array([-1, 1, 0])[: objective.rows, None] / root
    # The normal approximation's best multiple and beta, for a mean score of `signal` / c0.
    signal = 2 / math.pi * (1 - 2 * need.noise.flip_rate) * (1 - need.noise.erasure_rate)
    beta = math.sqrt(need.R / need.c0)
    multiple = signal / need.c0 / (1 + beta)
    weight = weight / root / (weight / root).sum()
    drafts = [Draft(np.log(p / (1 - p)), weight, shape * multiple / 2**k, beta) for k in range(6)]
    return min(drafts, key=objective.value)


def optimise(need: Requirement, pairs: int | None = None) -> Draft:
    """The best draft for a coalition of two or more."""
    objective = Objective(need)
    # A binomial of c0 is 1 / (2 sqrt(c0)) wide in theta, which sets how many biases can help.
    width = 1 / (2 * math.sqrt(need.c0))
    draft = start(objective, pairs or math.ceil(1.3 * math.sqrt(need.c0)) + 1)
    if objective.value(draft) == math.inf:
        raise UnmetError("no design gives a code of a usable length: lower c0 or the noise")
    # Erasures bring many more local minima. With many biases each matters less, and costs more.
    widening: tuple[int, ...] = (2, 3, 4, 5) if need.noise.erasure_rate else (3, 5)
    last_mending = _STAGES
    if need.noise.erasure_rate and need.c0 > _FEW_COLLUDERS:
        widening, last_mending = (3, 4), 4
    for stage in track(range(1, _STAGES + 1), "designing"):
        blur = 10.0**-stage  # about the share of the length that the smoothing costs
        draft = _settled(objective, draft, blur)
        if stage in widening:
            draft = _widened(objective, draft, blur)
        if stage >= 4:  # until then, spare biases may still split off to where they help
            draft = _simplified(objective, draft, width, stage <= last_mending, blur)
    return draft


def _settled(objective: Objective, draft: Draft, blur: float) -> Draft:
    """Descend again while that gains much, since the smoothing is relative to the draft."""
    value = objective.value(draft)
    for _ in range(_ROUNDS if value < math.inf else 0):
        moved = descend(objective, draft, blur)
        gain = value - objective.value(moved)
        if gain > -math.inf:
            draft, value = moved, value - gain
        if gain < max(blur, 1e-6):
            break
    return draft


def _widened(objective: Objective, draft: Draft, blur: float) -> Draft:
    """Add missing biases for as long as that shortens the code."""
    for _ in range(_ROUNDS):
        wider = with_missing_biases(objective, draft, objective.tau(draft, blur), blur)
        if wider is draft:
            break
        wider = _settled(objective, _settled(objective, wider, 10 * blur), blur)
        if objective.value(wider) > objective.value(draft) - blur / 3:
            break
        draft = wider
    return draft


def _mended(objective: Objective, merged: Draft, limit: float, blur: float) -> Draft:
    """Restore the ties that a merge broke, for as long as ln m may still come down to `limit`."""
    coarser = max(100 * blur, 1e-3)  # Newton crawls if the smoothing is much finer than the damage
    while coarser > blur / 2:
        merged = _settled(objective, merged, coarser)
        if objective.value(merged) > limit + 2 * coarser:
            break
        coarser /= 10
    return merged


def _simplified(objective: Objective, draft: Draft, width: float, mend: bool, blur: float) -> Draft:
    """The boldest merge that costs less than the smoothing does, if need be after mending."""
    limit, whole = objective.value(draft) + blur / 3, draft.merged(0, 0)
    tried = {whole.bias_count}
    for gap, least_weight in ((0.3, 1e-3), (3e-2, 1e-4), (1e-3, 1e-6)):
        merged = draft.merged(gap * width, least_weight)
        if merged.bias_count in tried:
            continue
        tried.add(merged.bias_count)
        if mend and objective.value(merged) > limit:
            merged = _mended(objective, merged, limit, blur).merged(1e-6 * width, 0)
        if objective.value(merged) <= limit:
            return merged
    return whole.merged(1e-6 * width, 0)


def _one_leaker(need: Requirement) -> Draft:
    """A lone leaker is a noisy channel: fair bits, and Gallager's tilt of the likelihood."""
    f, e = need.noise.flip_rate, need.noise.erasure_rate
    odds = math.log((1 - f) / f) if f else math.inf

    def draft_at(beta: float) -> Draft:
        shift = min(odds / (1 + beta), MAX_LOGIT)
        return Draft(np.zeros(1), np.ones(1), np.array([[-shift], [shift], [0.0]]), beta)

    def length(beta: float) -> float:
        scheme, alpha = to_integers(draft_at(beta), 1)
        return Tuner.of(scheme, need).at(alpha, alpha * beta).window.opens

    guess = math.sqrt(need.R) if f or e else 1e8
    return draft_at(minimise(length, guess, 1e-9, 1e8))


def _rivals(plan: Plan, rates: Rates, need: Requirement) -> Iterator[Plan]:
    """Schemes that lose under the plain bound, but that the tight bound can prefer."""
    if need.c0 <= 2 and (counting := Tuner.of(_COUNTING, need, 1e-9).shortest()):
        yield counting.plan(_COUNTING)
    for share in _STEADYING if need.noise.erasure_rate else ():
        scheme = steadied(plan.scheme, rates.alpha, share)
        rival = Tuner.of(scheme, need, 1e-9).at(rates.alpha, rates.beta).plan(scheme)
        if rival.length < _RIVAL_EXCESS * plan.length:
            yield rival


def solve(need: Requirement, tuning: Tuning) -> Plan:
    """A designed scheme in whole numbers. Raises UnmetError if none is usable."""
    if need.c0 == 1:
        draft, length = _one_leaker(need), 1.0
    else:
        draft = optimise(need)
        length = math.exp(Objective(need).value(draft))
    scheme, alpha = to_integers(draft, length)
    tuner = Tuner.of(scheme, need, 1e-9)
    rates = tuner.at(alpha, alpha * draft.beta)
    if rates.window.opens == math.inf:
        raise UnmetError("the scores are too fine for 64-bit sums: lower c0 or the noise")
    rates = tuner.shortest(rates) or rates
    plan = rates.plan(scheme)
    return replace(plan, rivals=tuple(_rivals(plan, rates, need)))
