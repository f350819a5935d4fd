"""The bounds of a scheme with a joint test (docs/proofs.md, "The joint test")."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import combinations, permutations, product

from flint import arb

from tardos_opt.certify.balls import ball, chance, largest, positive, precise
from tardos_opt.certify.bounds import Certificate, edges, false_positive
from tardos_opt.certify.discrete import atoms
from tardos_opt.certify.fourier import Hint
from tardos_opt.certify.moments import through_noise
from tardos_opt.errors import InputError
from tardos_opt.requirement import Requirement
from tardos_opt.scheme import Discrete, JointTest, Scheme, ScoreTable
from tardos_opt.support import limits
from tardos_opt.support.rounding import exact

TOLERANCE = 1e-4
"""A tracer accuses no log ratio up to ln T, and every one above ln T + TOLERANCE."""

Subset = tuple[int, ...]
Cover = tuple[Subset, ...]


def log_ratio_bar(T: float) -> float:
    """What a log ratio in floats must exceed: the middle of the tolerance."""
    return math.log(T) + TOLERANCE / 2


def require_within_tolerance(joint: JointTest, users: int, m: int) -> None:
    """Raise InputError for a trace so large that its rounding could exceed the tolerance."""
    limits.JOINT_LENGTH.check("a joint recipe's m", m)
    if (sets := math.comb(users, joint.size)) > limits.JOINT_SETS:
        raise InputError(
            "users",
            f"gives {sets:.2g} sets of {joint.size}, over the joint test's limit of "
            f"{limits.JOINT_SETS:.2g}: trace only those who had access",
        )


@dataclass(frozen=True)
class JointHint:
    """`shares` are the v_r in proportion. For each of `covers(c)`, `lambdas` has an exponent per
    subset, and `mus` one per member."""

    shares: Sequence[float]
    lambdas: Sequence[Sequence[float]]
    mus: Sequence[Sequence[float]]


@cache
def covers(c: int) -> list[tuple[Cover, int]]:
    """The minimal covers of c members, one of each kind, with how many relabellings it has."""
    members = range(c)
    subsets = [subset for size in range(1, c + 1) for subset in combinations(members, size)]

    def covers_all(family: Sequence[Subset]) -> bool:
        return len({j for subset in family for j in subset}) == c

    def kind(cover: Cover) -> Cover:
        return min(
            tuple(sorted(tuple(sorted(label[j] for j in subset)) for subset in cover))
            for label in permutations(members)
        )

    minimal = (
        family
        for count in range(1, c + 1)
        for family in combinations(subsets, count)
        if covers_all(family) and not any(map(covers_all, combinations(family, count - 1)))
    )
    return sorted(Counter(map(kind, minimal)).items())


def _log_weights(top: Sequence[int], p: arb) -> list[list[arb]]:
    """ln w_k(x) by [k][x], at one symbol and bias: a smaller set's is the mean over a member."""
    by_size = [[arb(weight) for weight in top]]
    while len(larger := by_size[0]) > 1:
        by_size.insert(0, [p * larger[x + 1] + (1 - p) * larger[x] for x in range(len(larger) - 1)])
    return [[weight.log() for weight in weights] for weights in by_size]


def _exponents(values: Sequence[float]) -> list[Fraction]:
    if not all(0 <= value < math.inf for value in values):
        raise ValueError(f"the proof needs exponents that are not negative, not {values}")
    return [exact(value) for value in values]


def _one_position(
    parts: tuple[Discrete, ScoreTable, JointTest],
    requirement: Requirement,
    lambdas: dict[Subset, arb],
    mus: Sequence[arb],
) -> arb:
    """A cover's N: the sum over all columns of what the coalition's best symbol gives."""
    bias, score, joint = parts
    c = joint.size
    biases = atoms(bias)
    log_weights = [
        [_log_weights([line[k] for line in row], p) for k, (p, _) in enumerate(biases)]
        for row in joint.rows
    ]

    def exponent(column: tuple[int, ...], y: int, k: int) -> arb:
        log_w = log_weights[y][k]  # by [size of the set][its ones]
        x = sum(column)
        total = -sum(mu * score.rows[y][bit][k] for mu, bit in zip(mus, column, strict=True))
        for subset, power in lambdas.items():
            ones_left = x - sum(column[j] for j in subset)
            total += power * (log_w[c - len(subset)][ones_left] - log_w[c][x])
        return arb(total)

    def a(column: tuple[int, ...], y: int) -> arb:
        x = sum(column)
        terms = (
            weight * p**x * (1 - p) ** (c - x) * exponent(column, y, k).exp()
            for k, (p, weight) in enumerate(biases)
        )
        return sum(terms, arb(0))

    N = arb(0)
    for column in product((0, 1), repeat=c):
        zero, one, unreadable = (a(column, y) for y in range(3))
        if not any(column):
            choices = through_noise(zero, one, unreadable, requirement.noise)
        elif all(column):
            choices = through_noise(one, zero, unreadable, requirement.noise)
        else:
            choices = [zero, one, unreadable]
        N += largest(choices)
    return N.upper()


def _lambdas(cover: Cover, hinted: Sequence[float]) -> dict[Subset, arb]:
    """Jensen's inequality needs the exponents of the subsets with innocents to sum to at most 1."""
    powers = dict(zip(cover, _exponents(hinted), strict=True))
    excess = max(1, sum(power for subset, power in powers.items() if len(subset) > 1))
    return {R: ball(power / excess if len(R) > 1 else power) for R, power in powers.items()}


def _false_negative(
    scheme: Scheme, m: int, Z: float, requirement: Requirement, users: int, hint: JointHint
) -> arb:
    """A bound on the chance that a full set of colluders escapes both tests."""
    bias = scheme.bias
    score = scheme.score
    joint = scheme.joint
    if not (isinstance(bias, Discrete) and isinstance(score, ScoreTable) and joint):
        raise ValueError("the scheme has no joint test")
    c = joint.size
    T = ball(joint.T) * ball(TOLERANCE).exp()
    shares = dict(zip(range(1, c + 1), map(positive, hint.shares), strict=True))
    all_shares = sum(math.comb(c - 1, r - 1) * share for r, share in shares.items())
    innocents = max(users - c, c)  # more only loosen the bound, and keep each count of sets above 0
    spared = ball(edges(scheme, Z).spared)

    false_negative = arb(0)
    hints = zip(covers(c), hint.lambdas, hint.mus, strict=True)
    for (cover, relabellings), hinted_lambdas, hinted_mus in hints:
        lambdas = _lambdas(cover, hinted_lambdas)
        mus = [ball(mu) for mu in _exponents(hinted_mus)]
        log_bound = m * _one_position((bias, score, joint), requirement, lambdas, mus).log()
        log_bound += spared * sum(mus)
        for subset, power in lambdas.items():
            sets = math.comb(innocents, len(subset) - 1)
            log_bound += power * (T * sets * all_shares / shares[len(subset)]).log()
        false_negative += relabellings * log_bound.upper().exp()
    return false_negative


def certify_joint(
    scheme: Scheme, m: int, Z: float, requirement: Requirement, alpha: Hint, hint: JointHint
) -> Certificate:
    """Bound false positives by either test, and false negatives among `requirement.users`."""
    if scheme.joint is None or requirement.users is None:
        raise ValueError("a joint test needs its number of users")
    with precise():
        c = scheme.joint.size
        eps1 = chance(false_positive(scheme, m, Z, alpha) + 1 / ball(scheme.joint.T))
        full_set_escapes = _false_negative(scheme, m, Z, requirement, requirement.users, hint)
        # A smaller coalition is a full one that ignores some members.
        ignored_is_accused = (c - 1) * ball(eps1)
        eps2 = chance(full_set_escapes + ignored_is_accused) if requirement.c0 <= c else 1.0
    return Certificate(
        scheme=scheme,
        m=m,
        Z=Z,
        c0=requirement.c0,
        noise=requirement.noise,
        eps1=eps1,
        eps2=eps2,
        worst_c=requirement.c0,
        alpha=alpha,
        beta=None,
        users=requirement.users,
        joint_hints={"shares": hint.shares, "lambdas": hint.lambdas, "mus": hint.mus},
    )
