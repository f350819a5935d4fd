"""Tests that an unsound certifier would fail."""

import itertools
import math
import random

import mpmath as mp
import numpy as np
import oracle
import pytest
from common import CERTIFIED, recipe
from flint import arb, ctx

import tardos_opt
from tardos_opt.certify import arcsine, certify, moments, sizes_to_check
from tardos_opt.certify.balls import largest
from tardos_opt.requirement import Noise
from tardos_opt.scheme import Arcsine, Asymmetric, Discrete, ScoreTable, Symmetric
from tardos_opt.search.chernoff.bound import Coalition, log_M
from tardos_opt.search.chernoff.grid import grid_of

BASE = recipe(2, 0.1, 0.1, method="sharp")


def upper(ball):
    mantissa, exponent = ball.upper().mid().man_exp()
    return mp.ldexp(int(mantissa), int(exponent))


def balls(code, alpha, beta, c):
    with ctx.workprec(128):
        M = moments.M(code.scheme, arb(alpha))
        return upper(M), upper(moments.N(code.scheme, arb(beta), c, code.requirement.noise))


def random_table(rng, biases):
    """Scores that roughly reward a match, so that the bounds are not all trivial."""

    def row(y):
        return tuple(
            tuple(rng.randint(-2, 2) + {x: 4, 1 - x: -5}.get(y, 0) for _ in range(biases))
            for x in (0, 1)
        )

    return ScoreTable(row(0), row(1), row(None))


@pytest.mark.parametrize("score", [Asymmetric(), Symmetric()])
@pytest.mark.parametrize(
    ("t", "c", "rate", "flips", "erasures"),
    [
        (1e-5, 6, 0.01, 0, 0),
        (0.01, 3, 0.3, 0.1, 0.25),
        (0.4999, 1, 20, 0, 0.5),
        (0.2, 2, 2, 0.3, 0),
    ],
)
def test_mpmath_and_the_floats_agree_with_the_balls(score, t, c, rate, flips, erasures):
    code = BASE.replace(bias=Arcsine(t), score=score, flip_rate=flips, erasure_rate=erasures)
    file, grid = oracle.saved(code), grid_of(code.scheme, c)
    floats = log_M(grid, rate), Coalition(grid, c, code.requirement.noise).log_N(rate)
    truths = oracle.M(file, rate), oracle.N(file, rate, c)
    for ball, truth, log in zip(balls(code, rate, rate, c), truths, floats, strict=True):
        assert -1e-27 < ball / truth - 1 < 1e-17
        assert log == pytest.approx(float(mp.log(truth)), rel=1e-9)


@pytest.mark.parametrize("points", [1, 2, 3, 5])
def test_the_error_term_covers_a_crude_rule(points, monkeypatch):
    monkeypatch.setattr(arcsine, "POINTS", points)
    code = BASE.replace(bias=Arcsine(0.01), score=Symmetric())
    file = oracle.saved(code)
    M, N = balls(code, 0.5, 0.2, 3)
    assert oracle.M(file, 0.5) < M < mp.inf
    assert oracle.N(file, 0.2, 3) < N < mp.inf


def test_a_ball_that_is_not_finite_proves_nothing(monkeypatch):
    assert not largest([arb(1), arb("nan"), arb(2)]).is_finite()
    code = recipe(3, 1e-6, 0.1, method="sharp")
    monkeypatch.setattr(arcsine, "MAX_PANELS", 1)  # its ellipse then holds a pole
    found = certify(code.scheme, code.m, code.Z, 3, Noise(), 0.05, {3: 0.01})
    assert (found.eps1, found.eps2) == (1, 1)


@pytest.mark.parametrize("hint", [0.0, -1.0, math.nan, math.inf])
def test_a_rate_must_be_positive(hint):
    with pytest.raises(ValueError, match="positive rate"):
        certify(BASE.scheme, 10, 1.0, 2, Noise(), hint, {2: 0.1})


def exact_errors(code, c):
    """The worst false-accusation chance, and the best attack over all strategies, enumerated.

    A strategy maps the coalition's whole matrix to a word, so each matrix is optimised alone.
    The pirate word of a false accusation may even depend on the biases.
    """
    m, Z, flip = code.m, code.Z, code.flip_rate
    p, weight, g = np.array(code.bias.p), np.array(code.bias.weight), np.array(code.score.rows)
    classes = np.array(list(itertools.product(range(len(p)), repeat=m)))
    words = np.array(list(itertools.product(range(3), repeat=m)))
    rows = np.array(list(itertools.product((0, 1), repeat=m)))
    prior = weight[classes].prod(axis=1)
    chance = np.where(rows[:, None], p[classes], 1 - p[classes]).prod(axis=2)  # [row, classes]
    accused = (
        g[words[:, None, None], rows[:, None], classes].sum(axis=3) > Z
    )  # [word, row, classes]
    false_accusation = (accused * chance).sum(axis=1).max(axis=0) @ prior

    symbol = np.array([[1 - flip, flip, 0], [flip, 1 - flip, 0], [0, 0, 1]])
    channel = symbol[words[:, None], words].prod(axis=2)  # [written, read]
    miss = 0.0
    for members in map(list, itertools.product(range(len(rows)), repeat=c)):
        safe = ~accused[:, members].any(axis=1) @ (prior * chance[members].prod(axis=0))
        held = rows[members]
        allowed = ((held != held[0]).any(axis=0) | (words == held[0])).all(axis=1)
        miss += (channel @ safe)[allowed].max()
    return false_accusation, miss


def test_tiny_codes_stay_below_their_bounds():
    rng, telling = random.Random(1), [0, 0]
    for _ in range(40):
        c0, m = rng.choice([(1, 5), (2, 4), (2, 4), (3, 3)])
        code = BASE.replace(
            c0=c0,
            m=m,
            Z=rng.randint(-m, 3 * m),
            flip_rate=rng.choice([0, 0, 0.05]),
            bias=Discrete((rng.uniform(0.2, 0.5), rng.uniform(0.5, 0.8)), (0.375, 0.625)),
            score=random_table(rng, 2),
        )
        bounds = tardos_opt.check(code).bounds
        for c in range(1, c0 + 1):
            false_accusation, miss = exact_errors(code, c)
            assert false_accusation <= bounds.eps1 + 1e-12
            assert miss <= bounds.eps2 + 1e-12
        telling[0] += 0 < false_accusation < bounds.eps1 < 1
        telling[1] += 0 < miss < bounds.eps2 < 1
    assert min(telling) >= 8


@pytest.mark.parametrize(("c0", "eps1", "eps2"), [(1, 0.02, 0.01), (2, 0.75, 0.7)])
def test_a_tiny_designed_code_meets_its_targets_exactly(c0, eps1, eps2):
    code = recipe(c0, eps1, eps2)
    assert code.m <= 6
    false_accusation, miss = exact_errors(code, c0)
    assert 0 < false_accusation <= eps1
    assert miss <= eps2


def test_the_largest_coalition_is_the_worst_wherever_the_certifier_says_so():
    rng, skipped = random.Random(2), 0
    for _ in range(60):
        bias = Discrete((rng.uniform(0.05, 0.5), rng.uniform(0.5, 0.95)), (0.5, 0.5))
        code = BASE.replace(bias=bias, score=random_table(rng, 2), flip_rate=0.1, erasure_rate=0.2)
        m, Z, beta = 10, rng.uniform(-20, 30), rng.uniform(0.01, 0.5)
        file = oracle.saved(code)
        logs = [beta * c * Z + m * mp.log(oracle.N(file, beta, c)) for c in range(1, 6)]
        if len(sizes_to_check(code.scheme, m, Z, 5, beta)) == 1:
            skipped += 1
            assert logs == sorted(logs)
    assert 10 < skipped < 60


def test_a_smaller_coalition_can_be_the_worst():
    """A score that ignores the word: every further member is one more chance of an accusation."""
    row = ((0,), (1,))
    code = BASE.replace(
        c0=4, m=20, Z=5, bias=Discrete((0.5,), (1.0,)), score=ScoreTable(row, row, row)
    )
    found = tardos_opt.check(code)
    assert found.worst_c == 1
    assert found.bounds.eps2 >= sum(math.comb(20, k) for k in range(6)) / 2**20


def test_sizes_after_one_that_proves_nothing_are_skipped(monkeypatch):
    zeros, ones = ((0,), (0,)), ((1,), (1,))
    code = BASE.replace(bias=Discrete((0.5,), (1.0,)), score=ScoreTable(zeros, zeros, ones))
    assert len(sizes_to_check(code.scheme, 20, 5, 50, 0.01)) == 50
    sizes, N = [], moments.N
    monkeypatch.setattr(moments, "N", lambda *given: sizes.append(given[2]) or N(*given))
    found = certify(code.scheme, 20, 5, 50, Noise(), 0.1, {50: 0.01})
    assert (found.eps2, found.worst_c, sizes) == (1, 50, [50])


@pytest.mark.parametrize("method", CERTIFIED)
def test_saved_bounds_are_true_for_every_size_by_mpmath(method):
    noise = {} if method in ("tardos", "paper") else {"flip_rate": 0.02, "erasure_rate": 0.1}
    file = oracle.saved(recipe(3, 1e-6, 0.01, method=method, **noise))
    m, Z, alpha, beta = file["m"], file["Z"], file["proof"]["alpha"], file["proof"]["beta"]
    assert mp.exp(-alpha * Z) * oracle.M(file, alpha) ** m <= file["bounds"]["eps1"] <= file["eps1"]
    misses = [mp.exp(beta * c * Z) * oracle.N(file, beta, c) ** m for c in (1, 2, 3)]
    assert max(misses) <= file["bounds"]["eps2"] <= file["eps2"]
