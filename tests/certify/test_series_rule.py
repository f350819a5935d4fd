"""The rule of a series, against enumeration and against mpmath."""

import itertools
import math
import random
from dataclasses import replace
from functools import cache

import mpmath
import numpy as np
import pytest
from common import DATA, approx

from tardos_opt import Discrete, Noise, Scheme, ScoreTable, fit, load_recipe
from tardos_opt.certify import Hint
from tardos_opt.certify.series import SeriesRule, certify_series, is_likelihood_ratio
from tardos_opt.certify.verdict import NoPromise
from tardos_opt.tracing.series.guesses import guesses_for

BIAS = Discrete((0.25, 0.625), (0.5, 0.5))
GUESSES = guesses_for(BIAS, 3, 0.05)
OWN = GUESSES[1]  # against two who interleave
UNIT = 2**20


def certificate(nats, leaked=4, c0=2, beta=0.5, noise=None, scheme=OWN):
    hint = Hint(beta / UNIT)
    return certify_series(scheme, 2, int(nats * UNIT), c0, noise or Noise(), hint, leaked)


def scores(rule, k, y, x):
    return tuple(table.score.rows[y][x][k] for table in rule.tables)


@pytest.mark.slow
@pytest.mark.parametrize("nats", [1.0, 1.7])
def test_no_adversary_who_sees_every_verdict_frames_an_innocent_too_often(nats):
    """Each work has one position. This adversary even sees its bias and all the earlier bits."""
    rule = SeriesRule(certificate(nats), GUESSES[:1] + GUESSES[6:7])

    @cache
    def framed(history, works_left):
        if rule.decide(history).grounds:
            return 1
        if not works_left:
            return 0

        def after(k, y):
            p = BIAS.p[k]
            later = (framed((*history, scores(rule, k, y, x)), works_left - 1) for x in (0, 1))
            return np.dot([1 - p, p], list(later))

        return max(after(k, y) for k in (0, 1) for y in range(3))

    assert rule.level / 4 < framed((), 4) <= rule.level


def test_every_product_is_a_supermartingale_and_wastes_nearly_nothing():
    recipe = load_recipe(DATA / "format6" / "series.json")
    for table in (recipe.scheme, *guesses_for(recipe.bias, 3, 0.02), *guesses_for(BIAS, 40, 0)):
        for y, (k, p) in itertools.product(range(3), enumerate(table.bias.p)):
            g0, g1 = table.score.rows[y]
            with mpmath.workdps(50):
                tilt = mpmath.mpf(str(table.tilt))
                mean = (1 - p) * mpmath.exp(tilt * g0[k]) + p * mpmath.exp(tilt * g1[k])
                assert (0 if y == 2 else 1 - 1e-5) < mean <= 1


@pytest.mark.parametrize("seed", range(10))
def test_the_p_value_is_one_over_the_highest_mean_so_far(seed):
    rng = random.Random(seed)
    rule = SeriesRule(certificate(9), GUESSES)
    leaks = np.array([[rng.randint(-4 * UNIT, 5 * UNIT) for _ in rule.tables] for _ in range(6)])
    e_values = np.exp(leaks / UNIT)
    guessed = np.hstack([e_values[:, 1:], (1 + e_values[:, 1:]) / 2]).cumprod(axis=0)
    means = e_values[:, 0].cumprod() / 2 + guessed.mean(axis=1) / 2
    p_value = 1 / max(1, means.max())
    decision = rule.decide(leaks.tolist())
    assert p_value * (1 - 1e-9) <= decision.p_value <= 1.011 * p_value
    assert bool(decision.grounds) == (p_value <= rule.level)


def test_the_threshold_accuses_from_its_edge_on_and_an_accusation_stands():
    rule = SeriesRule(certificate(5), GUESSES[:1])
    assert rule.level == approx(2 * math.exp(-5), rel=1e-5)
    ruin = -99 * UNIT
    assert "threshold" not in rule.decide([(5 * UNIT, ruin)]).grounds
    assert "threshold" in rule.decide([(5 * UNIT + 1, ruin), (ruin, ruin)]).grounds


def best_escape(Z, holders, flip):
    """The best attack on works of one position, each held by some of two colluders."""
    g = np.array(OWN.score.rows)
    n = len(holders)
    total = 0
    for bits in itertools.product((0, 1), repeat=2 * n):
        columns = np.reshape(bits, (n, 2))
        held = [column[list(who)] for column, who in zip(columns, holders, strict=True)]
        best = 0
        for word in itertools.product(*(range(3) if np.ptp(x) else x[:1] for x in held)):
            law = {(0, 0): 1.0}
            for column, who, y in zip(columns, holders, word, strict=True):
                readings = [(y, 1)] if y == 2 else [(y, 1 - flip), (1 - y, flip)]
                step = {}
                for (k, p), (read, chance), (sums, mass) in itertools.product(
                    enumerate(BIAS.p), readings, law.items()
                ):
                    new = tuple(sums[j] + g[read, column[j], k] * (j in who) for j in (0, 1))
                    weight = BIAS.weight[k] * np.prod(np.where(column, p, 1 - p)) * chance
                    step[new] = step.get(new, 0) + mass * weight
                law = step
            best = max(best, sum(mass for sums, mass in law.items() if max(sums) <= Z))
        total += best
    return total


@pytest.mark.slow
@pytest.mark.parametrize("flip", [0, 0.05])
@pytest.mark.parametrize("holders", [[(0, 1)] * 3, [(0, 1), (0,), (1,)], [(0,)] * 3])
def test_no_pool_escapes_more_often_than_the_bound(holders, flip):
    bound = certificate(0.05, leaked=3, noise=Noise(flip)).eps2
    assert best_escape(int(0.05 * UNIT), holders, flip) <= bound < 1


def test_the_bound_on_a_miss_is_that_of_the_manual():
    g = np.array(OWN.score.rows) / UNIT
    p = np.array(BIAS.p)

    def a(ones, y):
        chance = math.comb(2, ones) * p**ones * (1 - p) ** (2 - ones)
        return (BIAS.weight * chance) @ np.exp(-0.5 * (ones * g[y, 1] + (2 - ones) * g[y, 0]))

    N = a(0, 0) + max(a(1, y) for y in range(3)) + a(2, 1)
    assert certificate(3, leaked=90).eps2 == approx(math.exp(0.5 * 2 * 3) * N**90)


def test_what_the_proof_cannot_use_proves_nothing():
    (g0, g1), *rest = OWN.score.rows
    lifted = Scheme(BIAS, ScoreTable((g0, (g1[0] + 9, g1[1])), *rest), tilt=OWN.tilt)
    for scheme in (lifted, replace(OWN, tilt=1.001 / UNIT)):
        assert not is_likelihood_ratio(scheme)
        assert certificate(9, scheme=scheme).eps1 == 1
        with pytest.raises(ValueError, match="likelihood ratios"):
            SeriesRule(certificate(9), [scheme])
    with pytest.raises(ValueError, match="likelihood ratios"):
        SeriesRule(certificate(9), guesses_for(Discrete((0.5, 0.5), (0.5, 0.5)), 3, 0))
    assert certificate(-1, leaked=900).eps2 == certificate(0, beta=9).eps2 == 1


def test_eps2_is_claimed_from_the_certified_positions_on():
    rule = SeriesRule(certificate(3, leaked=90), GUESSES)
    assert [rule.no_promise(n, []) for n in (89, 90)] == [NoPromise.PARTIAL_LEAK, None]
    assert rule.no_promise(900, [NoPromise.TOO_DAMAGED]) is NoPromise.TOO_DAMAGED


def test_an_edited_series_loses_the_word_certified():
    recipe = fit(32, c0=2, eps1=1e-4, eps2=0.1, find="works")
    fewer = {"leaked": recipe.leaked - 32, "works": recipe.works - 1}
    for change in (fewer, {"tilt": recipe.tilt * 1.001}, {"Z": recipe.Z * 9 // 10}):
        assert recipe.replace(**change, guarantee="certified").as_proven().guarantee == "estimate"
