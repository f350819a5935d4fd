"""The bounds for a part of the code and for chosen errors, against enumeration and mpmath."""

import itertools
import math
import random

import mpmath as mp
import numpy as np
import pytest
from common import DATA, approx
from enumeration import INDEPENDENT_NOISE, assert_below, exact_errors, random_tiny_code

from tardos_opt import load_recipe
from tardos_opt.certify import Hint, Smoothing, certify
from tardos_opt.requirement import Noise
from tardos_opt.scheme import FAIR, Discrete, Scheme, ScoreTable

COUNTING = ScoreTable(((1,), (-1,)), ((-1,), (1,)), ((0,), (0,)))


@pytest.fixture
def base(recipe_for):
    return recipe_for(1, 0.1, 0.1, method="tardos").replace(proof={})


def worst_false_positive_on_any_part(code):
    """The attacker knows the biases, and picks both the word and the positions that leak."""
    p, weight = np.array(code.bias.p), np.array(code.bias.weight)
    g = np.concatenate([code.score.rows, np.zeros((1, 2, len(p)))])
    words = np.array(list(itertools.product(range(4), repeat=code.m)))
    rows = np.array(list(itertools.product((0, 1), repeat=code.m)))
    total = 0
    for classes in map(list, itertools.product(range(len(p)), repeat=code.m)):
        chance = np.where(rows, p[classes], 1 - p[classes]).prod(axis=1)
        accused = g[words[:, None], rows, classes].sum(axis=2) > code.Z
        total += weight[classes].prod() * (accused @ chance).max()
    return total


@pytest.mark.slow
def test_no_attack_on_a_part_of_a_tiny_code_beats_the_bounds(base):
    rng = random.Random(0)
    telling = np.zeros(2)
    for noise in INDEPENDENT_NOISE * 15:
        code = random_tiny_code(rng, base, [0]).replace(**noise)
        shift = rng.choice([0, 0, 3])  # lower scores, of which a short leak collects fewer
        table = ScoreTable(*(np.array(code.score.rows) - shift))
        leaked = rng.randint(2, code.m)
        code = code.replace(leaked=leaked, score=table, Z=rng.randint(-3 * shift - 2, 4))
        false_positive = worst_false_positive_on_any_part(code)
        errors = [
            (false_positive, exact_errors(code.replace(m=size, leaked=None), c)[1])
            for size in range(code.m, leaked - 1, -1)
            for c in range(1, code.c0 + 1)
        ]
        telling += assert_below(code.prove(), errors)
    assert telling.min() >= 4


@pytest.mark.slow
def test_no_choice_of_errors_in_a_tiny_code_beats_the_bound(base):
    rng = random.Random(1)
    telling = 0
    for _ in range(60):
        code = random_tiny_code(rng, base, [0])
        flips, erasures = rng.choice([(1, 0), (0, 1), (0, 2), (1, 1)])
        rates = {"flip_rate": flips / code.m + 1e-9, "erasure_rate": erasures / code.m + 1e-9}
        code = code.replace(errors="chosen", Z=rng.randint(-3 * code.m, code.m), **rates)
        errors = [exact_errors(code, c) for c in range(1, code.c0 + 1)]
        telling += assert_below(code.prove(), errors)[1]
    assert telling >= 10


def binomial(n):
    return np.array([math.comb(n, k) / 2**n for k in range(n + 1)])


@pytest.mark.parametrize(("flips", "erasures"), [(3, 0), (0, 8), (2, 4)])
def test_two_colluders_who_spend_their_budgets_stay_below_the_bound(base, flips, erasures):
    """Against a count of matches, they split the mixed columns and spoil unanimous ones."""
    m, Z = 40, 6
    rates = {"flip_rate": flips / m, "erasure_rate": erasures / m}
    code = base.replace(c0=2, m=m, Z=Z, bias=FAIR, score=COUNTING, errors="chosen", **rates)
    escapes = binomial(m)[: Z + 2 * flips + erasures + 1].sum()
    assert escapes <= code.prove().eps2 < 12 * escapes < 1


@pytest.mark.parametrize("size", [40, 50, 60])
def test_a_burst_stays_below_the_bound(base, size):
    """Here the first tenth of the positions that leak are all flipped."""
    Z, burst = 4, size // 10
    code = base.replace(c0=2, m=60, leaked=40, Z=Z, bias=FAIR, score=COUNTING, flip_rate=0.1)
    total = np.convolve(binomial(size - burst), binomial(burst))  # of each colluder, plus burst
    escapes = total[: Z + burst + 1].sum()
    assert escapes <= code.prove().eps2 < 0.1


def restated(recipe, found):
    """Both Chernoff bounds for c0, from docs/proofs.md, at the certificate's hints."""
    alpha, beta = mp.mpf(found.alpha.tilt), mp.mpf(found.beta.tilt)
    c, f, e, g = recipe.c0, recipe.flip_rate, recipe.erasure_rate, recipe.score.rows
    biases = list(enumerate(zip(map(mp.mpf, recipe.bias.p), recipe.bias.weight, strict=True)))

    def a(x, y):
        return math.comb(c, x) * sum(
            w * p**x * (1 - p) ** (c - x) * mp.exp(-beta * (x * g[y][1][k] + (c - x) * g[y][0][k]))
            for k, (p, w) in biases
        )

    N = sum(max(a(x, y) for y in range(3)) for x in range(1, c))
    mu, nu = found.beta.prices
    for x, y in ((0, 0), (c, 1)):
        if recipe.errors == "chosen":
            N += max(a(x, y), mp.exp(-mu) * a(x, 1 - y), mp.exp(-nu) * a(x, 2))
        else:
            N += max(a(x, y), (1 - f) * a(x, y) + f * a(x, 1 - y))
    rho = max(
        p * mp.exp(alpha * row[1][k]) + (1 - p) * mp.exp(alpha * row[0][k])
        for row in g
        for k, (p, _) in biases
    )
    eps1 = mp.exp(-alpha * (recipe.Z + 1)) * max(1, rho) ** recipe.m
    size = recipe.leaked or recipe.m
    return eps1, mp.exp(beta * c * recipe.Z + (mu * f + nu * e) * size) * N**size


@pytest.mark.parametrize("name", ["leaked", "chosen"])
def test_the_certifier_computes_the_stated_bounds(name):
    recipe = load_recipe(DATA / "format4" / f"{name}.json")
    found = recipe.prove()
    with mp.workdps(40):
        eps1, eps2 = map(float, restated(recipe, found))
    assert found.eps2 == approx(eps2, rel=2e-4)
    if recipe.leaked:
        assert found.eps1 == approx(eps1, rel=1e-6)


@pytest.mark.parametrize("factors", [(0.9, 1), (1, 0.9), (1.1, 1.1)])
def test_any_prices_give_the_stated_bound(factors):
    recipe = load_recipe(DATA / "format4" / "chosen.json").replace(Z=0)
    best = load_recipe(DATA / "format4" / "chosen.json").prove()
    hint = Hint(best.beta.tilt, prices=tuple(np.multiply(best.beta.prices, factors).tolist()))
    found = certify(recipe.scheme, recipe.m, 0, 3, best.noise, best.alpha, lambda c: hint)
    assert found.eps2 == approx(float(restated(recipe, found)[1]), rel=2e-4)


def test_one_bias_that_favours_innocents_counts_in_full_on_a_part(base):
    """Its positions may be the only ones that leak, though the mean over all biases is low."""
    rows = ((1, -9), (1, -9))
    table = ScoreTable(rows, rows, rows)
    code = base.replace(m=40, Z=5, bias=Discrete((0.4, 0.6), (0.5, 0.5)), score=table)
    assert code.prove().eps1 < 0.001
    assert code.replace(leaked=10).prove().eps1 > binomial(40)[6:].sum()


@pytest.mark.parametrize(
    ("noise", "hint", "leaked"),
    [
        (Noise(0.1, 0, "chosen"), Hint(1, prices=(-1, 0)), None),
        (Noise(0.1, 0, "chosen"), Hint(1, Smoothing(1, 1, 1, 9)), None),
        (Noise(), Hint(1, Smoothing(1, 1, 1, 9)), 20),
    ],
)
def test_a_hint_outside_the_proof_is_refused(noise, hint, leaked):
    with pytest.raises(ValueError, match="needs"):
        certify(Scheme(FAIR, COUNTING), 20, 5, 2, noise, Hint(1), lambda c: hint, leaked)
