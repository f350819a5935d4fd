"""Tests that an unsound certifier would fail."""

import math
import random

import mpmath as mp
import numpy as np
import oracle
import pytest
from common import CERTIFIED, approx
from enumeration import NOISE_MODELS, assert_below, exact_errors, random_table, random_tiny_code
from flint import arb, ctx

import tardos_opt
from tardos_opt.certify import Hint, certify, quadrature
from tardos_opt.certify.balls import largest
from tardos_opt.certify.bounds import chernoff_grows_with_size
from tardos_opt.certify.discrete import DiscreteEnclosure
from tardos_opt.certify.enclosures import enclosure_of
from tardos_opt.requirement import Noise
from tardos_opt.scheme import Arcsine, Asymmetric, Discrete, ScoreTable, Symmetric
from tardos_opt.search.chernoff.bound import CoalitionMoments, log_M
from tardos_opt.search.chernoff.grid import grid_of

BASE = tardos_opt.length(2, 0.1, 0.1, method="sharp")


def upper(ball):
    mantissa, exponent = ball.upper().mid().man_exp()
    return mp.ldexp(int(mantissa), int(exponent))


def balls(code, alpha, beta, c):
    with ctx.workprec(128):
        M = enclosure_of(code.scheme).M(arb(alpha))
        return upper(M), upper(enclosure_of(code.scheme).N(arb(beta), c, code.requirement.noise))


@pytest.mark.slow
@pytest.mark.parametrize("score", [Asymmetric(), Symmetric()])
@pytest.mark.parametrize(
    ("t", "c", "tilt", "flips", "erasures"),
    [
        (1e-5, 6, 0.01, 0, 0),
        (0.01, 3, 0.3, 0.1, 0.25),
        (0.4999, 1, 20, 0, 0.5),
        (0.2, 2, 2, 0.3, 0),
    ],
)
def test_mpmath_and_the_floats_agree_with_the_balls(score, t, c, tilt, flips, erasures):
    code = BASE.replace(bias=Arcsine(t), score=score, flip_rate=flips, erasure_rate=erasures)
    file, grid = oracle.saved(code), grid_of(code.scheme, c)
    floats = log_M(grid, tilt), CoalitionMoments(grid, c, code.requirement.noise).log_N(tilt)
    truths = oracle.M(file, tilt), oracle.N(file, tilt, c)
    for ball, truth, log in zip(balls(code, tilt, tilt, c), truths, floats, strict=True):
        assert -1e-27 < ball / truth - 1 < 1e-17
        assert log == approx(float(mp.log(truth)), rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("points", [1, 2, 3, 5])
def test_the_error_term_covers_a_crude_rule(points, monkeypatch):
    monkeypatch.setattr(quadrature, "POINTS", points)
    code = BASE.replace(bias=Arcsine(0.01), score=Symmetric())
    file = oracle.saved(code)
    M, N = balls(code, 0.5, 0.2, 3)
    assert oracle.M(file, 0.5) < M < mp.inf
    assert oracle.N(file, 0.2, 3) < N < mp.inf


def test_a_ball_that_is_not_finite_proves_nothing(recipe_for, monkeypatch):
    assert not largest([arb(1), arb("nan"), arb(2)]).is_finite()
    code = recipe_for(3, 1e-6, 0.1, method="sharp")
    monkeypatch.setattr(quadrature, "MAX_PANELS", 1)  # its ellipse then holds a pole
    found = certify(code.scheme, code.m, code.Z, 3, Noise(), Hint(0.05), lambda c: Hint(0.01))
    assert (found.eps1, found.eps2) == (1, 1)


@pytest.mark.parametrize("hint", [0.0, -1.0, math.nan, math.inf])
def test_a_tilt_must_be_positive(hint):
    with pytest.raises(ValueError, match="positive tilt"):
        certify(BASE.scheme, 10, 1.0, 2, Noise(), Hint(hint), lambda c: Hint(0.1))


@pytest.mark.slow
def test_tiny_codes_stay_below_their_bounds():
    rng, telling = random.Random(1), np.zeros(2, int)
    for noise in NOISE_MODELS * 9:
        code = random_tiny_code(rng, BASE, flip_rates=[0]).replace(**noise)
        errors = [exact_errors(code, c) for c in range(1, code.c0 + 1)]
        telling += assert_below(code.prove(), errors)
    assert min(telling) >= 8


@pytest.mark.parametrize(("c0", "eps1", "eps2"), [(1, 0.02, 0.01), (2, 0.75, 0.7)])
def test_a_tiny_designed_code_meets_its_targets_exactly(recipe_for, c0, eps1, eps2):
    code = recipe_for(c0, eps1, eps2)
    assert code.m <= 6
    false_positive, miss = exact_errors(code, c0)
    assert 0 < false_positive <= eps1
    assert miss <= eps2


def test_the_largest_coalition_is_the_worst_wherever_the_certifier_says_so():
    rng, skipped = random.Random(2), 0
    for _ in range(60):
        bias = Discrete((rng.uniform(0.05, 0.5), rng.uniform(0.5, 0.95)), (0.5, 0.5))
        code = BASE.replace(bias=bias, score=random_table(rng, 2), flip_rate=0.1, erasure_rate=0.2)
        m, Z, beta = 10, rng.uniform(-20, 30), rng.uniform(0.01, 0.5)
        file = oracle.saved(code)
        logs = [beta * c * Z + m * mp.log(oracle.N(file, beta, c)) for c in range(1, 6)]
        if chernoff_grows_with_size(code.scheme, m, arb(Z), arb(beta)):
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
    assert not chernoff_grows_with_size(code.scheme, 20, arb(5), arb(0.01))
    sizes, N = [], DiscreteEnclosure.N
    monkeypatch.setattr(DiscreteEnclosure, "N", lambda *given: sizes.append(given[2]) or N(*given))
    found = certify(code.scheme, 20, 5, 50, Noise(), Hint(0.1), lambda c: Hint(0.01))
    assert (found.eps2, found.worst_c, sizes) == (1, 50, [50])


@pytest.mark.slow
@pytest.mark.parametrize("method", CERTIFIED)
def test_saved_bounds_are_true_for_every_size_by_mpmath(recipe_for, method):
    noise = {} if method in ("tardos", "paper") else {"flip_rate": 0.02, "erasure_rate": 0.1}
    file = oracle.saved(recipe_for(3, 1e-6, 0.01, method=method, **noise))
    m, Z, proof = file["m"], file["Z"], file["proof"]
    false_positive = oracle.tail(lambda z: oracle.M(file, z), m, Z, proof, "alpha")
    assert false_positive <= file["bounds"]["eps1"] <= file["eps1"]
    miss = oracle.tail(lambda z: oracle.N(file, z, 3), m, -3 * Z, proof, "beta")
    smaller = [
        mp.exp(proof["beta"] * c * Z) * oracle.N(file, proof["beta"], c) ** m for c in (1, 2)
    ]
    assert max(miss, *smaller) <= file["bounds"]["eps2"] <= file["eps2"]
