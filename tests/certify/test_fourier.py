"""Tests that an unsound or a slack refined bound would fail."""

import math
import random
from functools import partial

import mpmath as mp
import numpy as np
import oracle
import pytest
from common import random_request
from enumeration import exact_errors, random_table, random_tiny_code
from flint import arb, ctx
from scipy.stats import binom

import tardos_opt
from tardos_opt import UnmetError, check
from tardos_opt.certify import Hint, Smoothing, certify, damping, fourier
from tardos_opt.certify.bounds import bystanders_exceed
from tardos_opt.certify.cells import cell_damping
from tardos_opt.certify.enclosures import enclosure_of
from tardos_opt.families.proofs import prove
from tardos_opt.methods import METHODS
from tardos_opt.plan import Tuning
from tardos_opt.requirement import Noise, Requirement
from tardos_opt.scheme import Arcsine, Asymmetric, Discrete, Scheme, ScoreTable, Symmetric

BASE = tardos_opt.length(2, 0.1, 0.1, method="sharp")
FAIR = Scheme(Discrete((0.5,), (1.0,)), Symmetric())
TIGHT = ["sharp", "symmetric", "designed"]


def proven(code, **changes):
    code = code.replace(**changes)
    return not prove(code.scheme, code.m, code.Z, code.requirement).unproven(code.requirement)


@pytest.mark.slow
@pytest.mark.parametrize(("c0", "flip_rate"), [(3, 0), (3, 0.05), (6, 0)])
def test_rare_erasures_cost_next_to_nothing(recipe_for, c0, flip_rate):
    clean, lossy = (
        recipe_for(c0, 1e-7, 0.1, flip_rate=flip_rate, erasure_rate=e) for e in (0, 1e-4)
    )
    assert clean.m <= lossy.m <= 1.002 * clean.m + 1
    assert proven(lossy)


@pytest.mark.slow
@pytest.mark.parametrize("method", TIGHT)
@pytest.mark.parametrize("c0", [2, 10])
def test_two_percent_less_is_refused(recipe_for, method, c0):
    code = recipe_for(c0, 1e-10, 0.1, method=method)
    assert proven(code)
    assert not proven(code, m=int(0.98 * code.m))
    assert not proven(code, Z=0.98 * code.Z)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30, 38))
def test_no_length_is_above_the_chernoff_one(recipe_for, seed):
    request = random_request(seed, 6)
    for method in TIGHT:
        try:
            chernoff = METHODS[method].chernoff_plan(Requirement.of(**request), Tuning())
        except UnmetError:
            continue
        assert recipe_for(**request, method=method).m <= math.ceil(chernoff.length)


@pytest.mark.parametrize(("m", "agreeing"), [(96, 77), (300, 200), (1000, 580), (40, 33)])
def test_a_binomial_tail_lies_just_below(m, agreeing):
    truth = binom.sf(agreeing - 1, m, 0.5)
    for Z in (2 * agreeing - m - 0.01, 2 * agreeing - m - 1):
        assert truth <= prove(FAIR, m, Z, Requirement(1, None, None)).eps1 <= 1.5 * truth
    miss = prove(FAIR, m, 2 * agreeing - m, Requirement(1, None, None, Noise(0.05))).eps2
    assert binom.cdf(agreeing, m, 0.95) <= miss


@pytest.mark.slow
def test_any_hints_give_true_bounds_on_tiny_codes():
    rng, sharper = random.Random(3), [0, 0]
    for _ in range(60):
        code = random_tiny_code(rng, BASE, flip_rates=[0, 0.05, 0.2])
        c0, m = code.c0, code.m
        errors = [exact_errors(code, c) for c in range(1, c0 + 1)]
        bound = partial(certify, code.scheme, m, code.Z, c0, code.requirement.noise)
        best = prove(code.scheme, m, code.Z, code.requirement)
        chernoff = bound(Hint(best.alpha.tilt), lambda c, tilt=best.beta.tilt: Hint(tilt))
        smoothing = Smoothing(*(rng.uniform(0.02, 2) for _ in range(3)), rng.randint(1, 40))
        wild = Hint(rng.uniform(0.05, 1), smoothing)
        for found in (best, bound(wild, lambda c, hint=wild: hint)):
            assert errors[0][0] <= found.eps1 * (1 + 1e-11)
            assert max(miss for _, miss in errors) <= found.eps2 * (1 + 1e-11)
        sharper[0] += best.eps1 < 0.8 * chernoff.eps1
        sharper[1] += best.eps2 < 0.8 * chernoff.eps2
    assert min(sharper) >= 8


def test_the_factor_bounds_a_single_point():
    """All of U lies on the threshold, so the Chernoff bound is exact and nothing may be gained."""
    rng = random.Random(4)
    for _ in range(200):
        smoothing = Smoothing(rng.uniform(0.01, 3), rng.uniform(0.05, 3), rng.uniform(-2, 3), 3)
        assert fourier.factor(arb(rng.uniform(0.01, 3)), smoothing, lambda i, j: arb(1)) >= 1


@pytest.mark.slow
@pytest.mark.parametrize("score", [Asymmetric(), Symmetric()])
@pytest.mark.parametrize(("t", "alpha"), [(1e-3, 0.06), (0.1, 0.5), (0.4999, 0.5), (0.02, 2)])
def test_the_cells_stay_above_the_true_modulus(score, t, alpha):
    start = math.asin(math.sqrt(t))
    p = np.sin(start + (np.arange(200_000) + 0.5) / 200_000 * (math.pi / 2 - 2 * start)) ** 2

    def M(z):
        signs = (1, 0, -1) if score == Symmetric() else (1, 0)
        w = np.sqrt((1 - p) / p)
        rows = [abs(p * np.exp(s * z * w) + (1 - p) * np.exp(-s * z / w)) for s in signs]
        return np.max(rows, axis=0).mean()

    with ctx.workprec(128):
        top = enclosure_of(Scheme(Arcsine(t), score)).M(arb(alpha))
        fall = cell_damping(Arcsine(t), score, arb(alpha), arb(alpha / 5), top, 1)
        for i, j in [(1, 1), (3, 3), (20, 20), (2, 6), (30, 90)]:
            truth = max(M(alpha + 1j * n * alpha / 5) for n in (i, (i + j) // 2, j)) / M(alpha)
            assert float(fall(i, j)) >= truth - 1e-9
        if alpha < 1:
            assert 1 - float(fall(1, 1)) > 0.95 * (1 - M(alpha + 1j * alpha / 5) / M(alpha))


@pytest.mark.slow
@pytest.mark.parametrize("doubt", [-1, 1e9], ids=["evaluated", "expanded"])
@pytest.mark.parametrize("kind", ["arcsine", "table"])
def test_either_damping_stays_above_mpmath(doubt, kind, monkeypatch):
    monkeypatch.setattr(damping, "DOUBT", doubt)
    code = BASE.replace(bias=Arcsine(0.05), score=Symmetric(), flip_rate=0.1, erasure_rate=0.2)
    if kind == "table":
        bias = Discrete((0.125, 0.5, 0.75), (0.25, 0.5, 0.25))
        code = code.replace(bias=bias, score=random_table(random.Random(5), 3))
    file, beta, omega = oracle.saved(code), 0.125, 1 / 64
    with ctx.workprec(128):
        N = enclosure_of(code.scheme).N(arb(beta), 2, code.requirement.noise)
        choices = partial(
            enclosure_of(code.scheme).coalition_choices, c=2, noise=code.requirement.noise
        )
        fall = damping.choice_damping(choices, arb(beta), arb(omega), N, 1)
        truth = {
            j: oracle.N(file, mp.mpc(beta, j * omega), 2) / float(N) for j in (1, 4, 9, 40, 80)
        }
        for i, j in [(1, 1), (4, 4), (40, 40), (1, 9), (9, 80)]:
            assert float(fall(i, j)) >= max(truth[n] for n in truth if i <= n <= j) - 1e-15
        assert 1 - float(fall(1, 1)) > 0.95 * (1 - truth[1]) > 0


def test_bystanders_are_bounded_for_every_word():
    row = ((-1, 0), (1, 3))
    table = Scheme(Discrete((0.5, 0.25), (0.5, 0.5)), ScoreTable(row, row, row))
    assert binom.sf(10, 20, 0.25) <= float(bystanders_exceed(table, 20, arb(30), arb(0.35))) < 0.2
    rare = Scheme(Arcsine(0.1), Symmetric())  # one position of bias 0.1 scores 3 with chance 0.1
    assert 0.1 <= float(bystanders_exceed(rare, 1, arb(2.999), arb(1))) < 0.101


@pytest.mark.slow
@pytest.mark.parametrize(("eps1", "eps2"), [(0.01, 1e-6), (0.05, 0.1), (1e-3, 1e-30)])
def test_smaller_coalitions_cost_nothing_when_eps2_is_below_eps1(recipe_for, eps1, eps2):
    code = recipe_for(30, eps1, eps2, method="symmetric")
    assert code.m == math.ceil(METHODS["symmetric"].plan(code.requirement, Tuning()).length)
    assert check(code, c0=29).bounds.eps2 <= eps2


@pytest.mark.slow
@pytest.mark.parametrize("method", TIGHT)
@pytest.mark.parametrize("asked", [(1, 1e-300, 1e-300), (1, 0.03, 1e-5), (5, 0.99, 0.99)])
def test_extreme_requests_are_served(recipe_for, method, asked):
    assert proven(recipe_for(*asked, method=method))
