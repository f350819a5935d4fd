"""From many random kinds down to the few that give the shortest code.

The scores are log-likelihood ratios. The search moves the chances, weights and scores
together by BFGS, on a smoothed Chernoff bound. In each of up to seven rounds, it adds some random
kinds and drops those that are never drawn. The random seed is fixed, so results repeat.

With up to five symbols, each symbol has a chance of its own. With more, a kind has up to four
distinct chances. When q is far above c0, equal chances turn out best.
"""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from tardos_opt.errors import UnmetError
from tardos_opt.plan import Plan, Tuning
from tardos_opt.progress import track
from tardos_opt.requirement import Requirement
from tardos_opt.scheme import Match, Permuted, Scheme
from tardos_opt.search.chernoff.tilts import Tuner
from tardos_opt.search.qary.bound import Shape
from tardos_opt.search.qary.candidate import Groups, PositionKind, QaryCandidate
from tardos_opt.search.qary.curves import curves_of
from tardos_opt.support.arrays import Array

_FREE = 5  # up to so many symbols, each has a chance of its own
_ROUNDS = 7
_PATIENCE = 3
_SHARES = 2**16  # about the sum of a list of chances
_LARGEST_SCORE = 2**24
_STAGES = ((0.06, 70), (0.01, 90))  # (softmax temperature, steps)
_POLISH = ((3e-3, 200), (5e-4, 200), (1e-4, 200))


def _kind(requirement: Requirement, shape: Shape, p: Array, log_weight: float) -> PositionKind:
    """With scores that guess that the symbol read was copied from some colluder."""
    p = p / (p @ shape)
    copied = 0.6 * (1 - requirement.noise.flip_rate) ** 2 / requirement.c0
    return PositionKind(shape, np.log(p), np.log1p(copied / (1 - copied) / p), log_weight)


def _random_kind(
    requirement: Requirement, q: int, rng: np.random.Generator, log_weight: float
) -> PositionKind:
    """A few heavy symbols, perhaps some alike, and light ones for the rest."""
    heavy = int(rng.integers(2, max(3, min(q - 2, requirement.c0))))
    if q <= _FREE:
        shape: Shape = (1,) * q
    else:
        shapes = [(1, 1, 1, q - 3), (1, 1, 1, q - 3), (1, heavy, q - heavy - 1), (heavy, q - heavy)]
        shape = shapes[rng.integers(len(shapes))]
    masses = rng.dirichlet(np.full(len(shape), 0.5 if q <= _FREE else 1.5)) + 0.25 / requirement.c0
    if q > _FREE:
        masses[-1] = rng.uniform(0.1, 0.4) * shape[-1] / requirement.c0
    return _kind(requirement, shape, masses / shape, log_weight)


def _likeliest_first(candidate: QaryCandidate) -> list[tuple[PositionKind, Groups]]:
    def unlikeliness(entry: tuple[PositionKind, Groups]) -> float:
        kind, _ = entry
        return -kind.log_weight

    return sorted(candidate.kinds, key=unlikeliness)


def _prune(candidate: QaryCandidate, least_weight: float, gap: float) -> list[PositionKind]:
    """Without kinds that are hardly drawn, and with those that have met made one."""
    kept: list[tuple[Array, PositionKind]] = []
    for kind, groups in _likeliest_first(candidate):
        roots = np.sort(np.repeat(np.sqrt(groups.p), kind.shape))
        for i, (theirs, other) in enumerate(kept):
            if np.linalg.norm(roots - theirs) < gap:
                both = float(np.logaddexp(kind.log_weight, other.log_weight))
                kept[i] = theirs, replace(other, log_weight=both)
                break
        else:
            if groups.weight[0] >= least_weight:
                kept.append((roots, kind))
    return [kind for _, kind in kept]


def _settle(
    candidate: QaryCandidate, scale: float, stages: tuple[tuple[float, int], ...]
) -> QaryCandidate:
    for temperature, steps in stages:
        candidate.descend(scale, temperature, steps)
        scale = min(candidate.length, 3 * scale)
    return candidate


def _rough_length(requirement: Requirement) -> float:
    c = requirement.c0
    signal = (1 - requirement.noise.flip_rate) ** 2 * (1 - requirement.noise.erasure_rate)
    deviations = math.sqrt(requirement.log1) + math.sqrt(requirement.log2 / c)
    return float(2.5 * c * c * deviations**2 / signal / requirement.q**0.7)


def _explore(requirement: Requirement) -> QaryCandidate:
    """The best of some rounds, each of which adds random kinds. The seed is fixed."""
    c = requirement.c0
    q = requirement.q
    rng = np.random.default_rng(0)
    scale = _rough_length(requirement)
    beta = math.sqrt(requirement.R / c)
    uniform = _kind(requirement, (q,), np.ones(1), 0)

    def from_scratch() -> QaryCandidate:
        added = [_random_kind(requirement, q, rng, 0) for _ in range(2 + 2 * (c // 2))]
        return QaryCandidate(requirement, [uniform, *added], beta)

    def extending(known: QaryCandidate) -> QaryCandidate:
        count = 2 + c // 2
        added = [_random_kind(requirement, q, rng, -math.log(3 * count)) for _ in range(count)]
        return QaryCandidate(requirement, [*_prune(known, 3e-3, 0.03), *added], known.beta)

    best = _settle(QaryCandidate(requirement, [uniform], beta), scale, _STAGES)
    idle_rounds = 0
    for turn in track(range(_ROUNDS if c > 1 else 0), "designing"):
        afresh = turn < 2 or best.length == math.inf
        start = from_scratch() if afresh else extending(best)
        candidate = _settle(start, min(scale, best.length), _STAGES)
        has_gained = candidate.length < best.length * (1 - 3e-4)
        idle_rounds = 0 if has_gained else idle_rounds + 1
        best = min(best, candidate, key=lambda found: found.length)
        if idle_rounds >= _PATIENCE and not afresh:
            break
    return best


@lru_cache(maxsize=1)  # `fit` asks for one design under many shares that leak
def optimise(requirement: Requirement) -> QaryCandidate:
    """The best candidate that is found, with as few kinds as it needs."""
    best = _explore(requirement)
    if best.length == math.inf:
        raise UnmetError("no design gives a code of a usable length: lower c0 or the noise")
    for least_weight, gap in ((3e-3, 0.03), (1e-2, 0.05)):
        pruned = QaryCandidate(requirement, _prune(best, least_weight, gap), best.beta)
        polished = _settle(pruned, best.length, _POLISH)
        if polished.length < best.length * (1 + 1e-4):
            best = polished
    return best


def _shares(chances: Array) -> list[int]:
    shares = np.maximum(np.round(chances * _SHARES), 1).astype(int)
    return list((shares // np.gcd.reduce(shares)).tolist())


def to_integers(candidate: QaryCandidate) -> tuple[Permuted, Match, float]:
    """The scheme in whole numbers, likeliest first, and the alpha that undoes its scaling."""
    kinds = _likeliest_first(candidate)
    rows = []
    for kind, groups in kinds:
        order = np.argsort(-groups.p, kind="stable")
        p, r = (
            np.repeat(values[order], np.array(kind.shape)[order]) for values in (groups.p, groups.r)
        )
        shares = _shares(p)
        p = np.array(shares) / sum(shares)
        for share in set(shares):  # symbols of one chance get one score
            r[np.equal(shares, share)] = r[np.equal(shares, share)].mean()
        rows.append((shares, np.log(r / p), np.log((1 - r) / (1 - p))))
    p, *scores = zip(*rows, strict=True)
    scale = _LARGEST_SCORE / float(np.abs(scores).max())
    weight = _shares(np.array([groups.weight[0] for _, groups in kinds]))
    return (
        Permuted(p, tuple(weight)),
        Match(*np.floor(scale * np.array(scores)).tolist()),
        1 / scale,
    )


def solve_over_symbols(requirement: Requirement, tuning: Tuning) -> Plan:
    """A scheme over `requirement.q` symbols. Raises UnmetError if none is usable."""
    candidate = optimise(replace(requirement, leaked=None))
    bias, score, alpha = to_integers(candidate)
    tuner = Tuner(curves_of(bias, score, requirement.c0, requirement.noise), requirement, 1e-9)
    tilts = tuner.at(alpha, alpha * candidate.beta)
    if tilts.window.opens == math.inf:
        raise UnmetError("no design gives a code of a usable length: lower c0 or the noise")
    return (tuner.shortest(tilts) or tilts).plan(Scheme(bias, score))
