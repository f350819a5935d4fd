import json
from pathlib import Path

import numpy as np
import pytest
from common import DATA, approx, said
from scipy.stats import binom, binomtest

import tardos_opt
from tardos_opt import load_recipe, simulate
from tardos_opt.simulation.attacks import ATTACKS, Colluders
from tardos_opt.simulation.trials import exact_interval

NOISE = {"flip_rate": 0.05, "erasure_rate": 0.2}


@pytest.mark.slow
@pytest.mark.parametrize("method", ["sharp", "symmetric", "designed"])
@pytest.mark.parametrize("noise", [{}, NOISE])
def test_every_attack_stays_under_the_bounds_and_sampling_agrees_with_counting(
    recipe_for, method, noise
):
    code, counted = recipe_for(3, 0.2, 0.4, method=method, **noise), 0
    for outcome in simulate(code, trials=2000):
        assert outcome.miss_interval[1] <= code.bounds.eps2
        assert outcome.false_accusation_estimate <= code.bounds.eps1
        test = binomtest(outcome.false_accusations_counted, 2000, outcome.false_accusation_estimate)
        assert test.pvalue > 1e-4
        counted += outcome.false_accusations_counted
    assert counted > 20


def test_importance_sampling_finds_a_known_tiny_rate(recipe_for):
    """With fair bits and a word of 0 and 1, an innocent's matches are binomial."""
    code = recipe_for(2, 1e-10, 0.1)
    miss, match = (line[0] for line in code.score.y1)
    exact = binom.sf((code.Z - code.m * miss) // (match - miss), code.m, 0.5)
    (outcome,) = simulate(code, "interleave", trials=3000)
    assert (
        abs(outcome.false_accusation_estimate - exact)
        < 4 * outcome.false_accusation_error
        < exact / 5
    )


def test_the_miss_rate_matches_a_known_one(recipe_for):
    """A lone leaker is missed when too many bits flip."""
    code = recipe_for(1, 1e-3, 0.5, flip_rate=0.2)
    miss, match = (line[0] for line in code.score.y1)
    exact = binom.cdf((code.Z - code.m * miss) // (match - miss), code.m, 0.8)
    for outcome in simulate(code, ["worst", "balance"], trials=5000):
        assert binomtest(outcome.misses, 5000, exact).pvalue > 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("method", ["symmetric", "designed"])
def test_a_third_of_the_code_or_twice_the_coalition_does_miss(recipe_for, method):
    code = recipe_for(3, 1e-6, 0.1, method=method)
    assert all(o.misses > 40 for o in simulate(code.replace(m=code.m // 3), trials=50))
    population = simulate(code, "worst", colluders=6, trials=50)
    assert population[0].misses > 25
    assert "above c0" in str(population)


@pytest.mark.slow
def test_the_optimised_attacks_are_the_strongest(recipe_for):
    code = recipe_for(6, 1e-6, 0.1)
    misses = {o.attack: o.misses for o in simulate(code.replace(m=int(code.m * 0.68)), trials=600)}
    balance, worst = misses.pop("balance"), misses.pop("worst")
    assert balance > worst > max(misses.values()) - 30 > 0


@pytest.mark.slow
@pytest.mark.parametrize("attack", ATTACKS)
def test_attacks_keep_the_marking_assumption(recipe_for, attack):
    code, rng = recipe_for(3, 0.2, 0.4), np.random.default_rng(0)
    bits = rng.random((20, 3, code.m)) < 0.5
    ones = bits.sum(axis=1)
    word = Colluders(code, 3).forger(attack)(bits, ones, rng)
    assert (set(word[ones == 0]), set(word[ones == 3])) == ({0}, {1})
    fixed = {"majority": {0}, "minority": {1}, "all-ones": {1}, "all-zeros": {0}, "erase": {2}}
    assert set(word[ones == 1]) <= fixed.get(attack, {0, 1, 2})


def test_a_seed_repeats_whichever_attacks_run(recipe_for):
    code = recipe_for(3, 0.2, 0.4)
    alone = simulate(code, "worst", trials=50, seed=3)[0]
    assert alone in simulate(code, trials=50, seed=3)
    assert alone != simulate(code, "worst", trials=50, seed=4)[0]


@pytest.mark.parametrize("hits", [0, 3, 50])
def test_the_interval_is_clopper_pearson(hits):
    assert exact_interval(hits, 50) == approx(binomtest(hits, 50).proportion_ci())


@pytest.mark.slow
def test_clips_are_simulated_with_the_real_tracer(cli):
    """One exact copy of fair bits convicts once 2^-size is within the level."""
    fair = {"score": "symmetric", "t": 0.5, "colluders": 1, "users": 100, "eta": 1e-3}
    for decoder in ("learned", "fixed"):
        short, enough = simulate(leaked=[16, 19], trials=4, decoder=decoder, **fair)
        assert (short.catch_rate, enough.catch_rate, enough.colluders_caught) == (0, 1, 1)
    ask = f"simulate {DATA / 'format1' / 'designed.json'} --leaked 10,400 --colluders 2 --trials 2"
    assert [row["catch_rate"] for row in json.loads(cli(ask, "--json").out)] == [0, 1]
    assert "An estimate" in cli(ask, "--plot", "c.png").out
    assert Path("c.png").read_bytes().startswith(b"\x89PNG")


def test_the_number_caught(recipe_for):
    code = recipe_for(1, 1e-3, 0.5, flip_rate=0.2)
    (alone,) = simulate(code, "erase", trials=400)
    assert alone.colluders_caught == approx(1 - alone.miss_rate)
    (pair,) = simulate(
        score="symmetric", t=0.5, m=200, Z=50, colluders=2, attack="erase", trials=50
    )
    assert pair.colluders_caught == 2


@pytest.mark.slow
def test_a_sample_of_the_innocents_leaves_the_colluders_verdicts_alone(monkeypatch):
    request = {"leaked": [150, 250], "colluders": [2, 3], "users": 3000, "trials": 8, "eta": 0.9}

    def simulated():
        return simulate(DATA / "format1" / "designed.json", decoder="fixed", **request)

    sampled = simulated()
    monkeypatch.setattr("tardos_opt.simulation.catches._SAMPLE", 3000)
    assert [row.colluders_caught for row in sampled] == [r.colluders_caught for r in simulated()]
    assert [(row.colluders, row.innocents_scored) for row in sampled][1:3] == [(2, 998), (3, 997)]
    assert 0 < max(row.false_accusation_estimate for row in sampled) < 3
    assert "a sample of 998 innocents" in said(sampled)


@pytest.mark.slow
def test_the_certified_length_is_marked_only_where_it_holds(cli):
    path = DATA / "format4" / "leaked.json"
    recipe = load_recipe(path)
    ask = f"simulate {path} --leaked 50 --trials 1 --decoder fixed --seconds-per-bit 6"
    rows = json.loads(cli(f"{ask} --colluders {recipe.c0},9 --json --plot c.svg").out)
    assert [(row["certified_leak"], row["seconds"]) for row in rows] == [
        (recipe.leaked, 300),
        (None, 300),
    ]
    assert 0 < rows[0]["certified_clip"] <= recipe.leaked
    assert "certified clip" in Path("c.svg").read_text()
    assert "Certified" not in cli(f"{ask} --users 1e6 --eta 1e-9").out
    assert cli(f"simulate {path} --colluders 2,3").status == 2


@pytest.mark.slow
def test_a_sample_of_innocents_says_what_it_can_resolve(recipe_for):
    recipe = recipe_for(2, users=1e6, eta=1e-3, eps2=0.1)
    text = said(tardos_opt.simulate(recipe, leaked=50, trials=20, decoder="fixed"))
    assert "cannot show fewer than 50 false accusations a trace" in text
    assert "up to 0" not in text
