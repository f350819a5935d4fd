"""A researcher's own scheme goes wherever a method does."""

import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from common import approx, reference, refused, said
from scipy import stats

import tardos_opt
from tardos_opt import Code, Scheme, UnmetError, check, fit, length, simulate, table

ASK = {"c0": 3, "eps1": 1e-5, "eps2": 0.1}
MINE = Scheme.of([0.2, 0.8], "symmetric", name="mine")


def published(biases, score, c0):
    """The schemes of tests/data/own_schemes.csv, from their definitions."""

    def interleaving(y, x, p):
        return (x == y) / (p if y else 1 - p) - 1

    def log_likelihood(y, x, p):
        return math.log1p(interleaving(y, x, p) / c0)

    function = {"interleaving": interleaving, "log-likelihood": log_likelihood}.get(score, score)
    if biases == "gauss-legendre":
        nodes, weights = np.polynomial.legendre.leggauss(math.ceil(c0 / 2))
        return Scheme.of((nodes + 1) / 2, function, weights / np.sqrt(1 - nodes**2))
    edge = math.asin(0.1)
    theta = edge + (np.arange(64) + 0.5) / 64 * (math.pi / 2 - 2 * edge)
    return Scheme.of(np.sin(theta) ** 2, function)


@pytest.mark.slow
@pytest.mark.parametrize("row", reference("own_schemes"), ids=lambda row: row["score"])
def test_the_reference_lengths_are_met(row):
    scheme = published(row["biases"], row["score"], row["c0"])
    recipe = length(row["c0"], row["eps1"], row["eps2"], method=scheme)
    assert recipe.m == approx(row["m"], rel=0.03)
    assert check(tardos_opt.Recipe.from_json(recipe.to_json())).proven


def test_the_table_is_the_function_up_to_one_factor():
    scheme = Scheme.of(stats.beta(2, 3), lambda y, x, p: (x - p) * (y + p), points=5)
    assert scheme.bias.p == approx(stats.beta(2, 3).ppf([0.1, 0.3, 0.5, 0.7, 0.9]))
    assert sum(scheme.bias.weight) == 1
    p = np.array(scheme.bias.p)
    wanted = np.array([[(x - p) * (y + p) for x in (0, 1)] for y in (0, 1, 0.5)])
    rows = np.array(scheme.score.rows)
    assert rows / rows.max() == approx(wanted / wanted.max(), abs=1e-8)
    assert Scheme.of([0.5], "symmetric", unreadable=-2).score.rows == (
        ((1,), (-1,)),
        ((-1,), (1,)),
        ((-2,), (-2,)),
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0.5], lambda y, x, p: math.log(x)), r"fails at y = 0, x = 0, p = 0.5 \(ValueError"),
        (([0.5], lambda y, x, p: math.inf if y else 0), "gives inf at y = 1, x = 0"),
        (([0.5], lambda y, x, p: None), "finite number"),
        (([0.5], "best"), "one of symmetric"),
        (([0, 0.5], "symmetric"), "cut it off"),
        (([0.5], "symmetric", [1, 2]), "one entry per bias"),
        ((stats.norm(), "symmetric"), "each bias"),
        ((stats.beta, "symmetric"), "freeze"),
        ((np.linspace(0.1, 0.9, 300), "symmetric"), "256"),
    ],
)
def test_a_bad_scheme_gets_one_clear_error(arguments, message):
    with refused(message):
        Scheme.of(*arguments)


@pytest.mark.slow
def test_a_scheme_goes_wherever_a_method_does(cli):
    recipe = length(**ASK, method=MINE)
    assert (recipe.method, recipe.scheme, recipe.format) == ("mine", MINE, 1)
    assert "that table is what is certified" in said(recipe)
    assert recipe.m >= length(**ASK).m
    assert fit(recipe.m, eps1=1e-5, eps2=0.1, method=MINE).c0 == 3
    assert check(MINE, **ASK).m == check(method=MINE, **ASK).m == recipe.m
    assert simulate(MINE, "majority", trials=20, **ASK).recipe == recipe
    assert simulate(MINE, leaked=recipe.m, colluders=1, trials=2, users=9)[0].catch_rate == 1
    assert length(**ASK, leaked=0.5, method=MINE).leaked > recipe.m
    assert length(**ASK, flip_rate=0.01, errors="chosen", method=MINE).m > recipe.m
    assert table(MINE, 3, 0.2)[0].A > recipe.A
    (curve,) = tardos_opt.plot("lengths", method=MINE, **ASK).axes[0].lines
    assert (curve.get_label(), list(curve.get_ydata())) == ("mine", [recipe.m])
    code = Code(recipe, bytes(16))
    assert tardos_opt.trace(code.codeword(4), code, users=9).accused == (4,)

    Path("r.json").write_text(length(2, 0.1, 0.1, method=MINE).to_json())
    flags = "--method r.json --c0 3 --eps1 1e-5 --eps2 0.1 --json"
    assert json.loads(cli(f"length {flags}").out)["m"] == recipe.m
    assert json.loads(cli(f"table {flags}").out)[0]["m"] == recipe.m
    assert json.loads(cli(f"check {flags}").out)["m"] == recipe.m


def test_different_schemes_never_share_a_name_or_take_a_methods():
    schemes = [
        Scheme.of([p, 1 - p], "symmetric", name=name)
        for p, name in [(0.2, None), (0.3, None), (0.4, "sharp")]
    ]
    cells = table(schemes, 1, eps1=0.1, eps2=0.1)
    assert [cell.method for cell in cells] == ["custom", "custom 2", "sharp (custom)"]


@pytest.mark.slow
def test_a_scheme_without_a_length_is_refused_with_an_attack_that_works():
    scheme = published("gauss-legendre", "log-likelihood", 10)
    with pytest.raises(UnmetError, match="no threshold parts them") as refusal:
        length(10, 1e-10, 0.1, method=scheme)
    rule = str(refusal.value).split("the bits ")[1].split()[0]
    worst, usual = simulate(scheme, [rule, "interleave"], m=20_000, Z=0, trials=20)
    assert np.mean(worst.top_colluder_scores) < np.mean(usual.top_colluder_scores)


def test_an_attack_of_ones_own_is_like_the_named_one_with_its_chances(cli, recipe_for):
    recipe = recipe_for(3, 0.2, 0.4)
    own, named = simulate(recipe, [[0, 0, 1, 1], "majority"], trials=200)
    assert (own.attack, own.top_colluder_scores) == ("0,0,1,1", named.top_colluder_scores)
    Path("r.json").write_text(recipe.to_json())
    (row,) = json.loads(cli("simulate r.json --attack 0,.5,1 --trials 5 --json").out)
    assert (row["attack"], row["colluders"]) == ("0,0.5,1", 2)
    for attack, message in (([0.1, 1], "start with 0"), ([0, 2, 1], "from 0 to 1")):
        with refused(message):
            simulate(recipe, attack)
    with refused("for 2 colluders only"):
        simulate(recipe, [0, 0.5, 1], colluders=3)


@pytest.mark.slow
def test_check_finds_the_best_cutoff(recipe_for):
    best = recipe_for(**ASK, method="symmetric")
    found = check(score="symmetric", **ASK)
    assert (found.m, found.to_dict()["t"]) == (best.m, best.t)
    uniform = check(score="symmetric", bias="uniform", **ASK)
    assert uniform.m <= min(
        check(score="symmetric", bias="uniform", t=t, **ASK).m for t in (0.01, 0.1)
    )


def test_the_biases_may_be_in_a_file(cli):
    def bounds(p):
        return cli(f"check --score symmetric --m 99 --Z 30 --c0 2 --p {p}")

    wanted = bounds("0.25,0.75 --weight 0.25,0.75").out
    Path("each.txt").write_text("0.75\n0.25\n0.75\n0.75\n")
    Path("law.csv").write_text("weight,p\n3,0.75\n1,0.25\n")
    Path("noted.csv").write_text("p,note,weight\n0.75,high,3\n0.25,low,1\n")
    assert bounds("each.txt").out == bounds("law.csv").out == bounds("noted.csv").out == wanted
    for text in ("0.25,0.25\n0.75,0.75\n", "p,share\n0.25,0.25\n0.75,0.75\n"):
        Path("two.csv").write_text(text)
        assert "several columns" in bounds("two.csv").err
    assert "missing.txt" in bounds("missing.txt").err


LOPSIDED = {0.1: 0.05, 0.5: 0.9, 0.9: 0.05}


@pytest.mark.parametrize(
    "given",
    [
        pytest.param({"biases": LOPSIDED}, id="dict"),
        pytest.param({"biases": [0.9, 0.1, 0.5], "weights": LOPSIDED}, id="weights by bias"),
        pytest.param({"biases": [0.9, 0.1, 0.5], "weights": pd.Series(LOPSIDED)}, id="series"),
        pytest.param(
            {"biases": stats.rv_discrete(values=tuple(zip(*LOPSIDED.items(), strict=True)))},
            id="scipy",
        ),
        pytest.param(
            {"biases": stats.rv_discrete(values=([0, 0.4, 0.8], [0.05, 0.9, 0.05]))(loc=0.1)},
            id="shifted",
        ),
    ],
)
def test_a_discrete_law_is_read_exactly(given):
    bias = Scheme.of(score="symmetric", **given).bias
    assert dict(zip(np.round(bias.p, 8), np.round(bias.weight, 8), strict=True)) == LOPSIDED


def test_no_rare_bias_is_dropped():
    assert len(Scheme.of({0.001: 1e-15, 0.5: 1}, "symmetric").bias.p) == 2


@pytest.mark.parametrize(
    ("biases", "weights", "message"),
    [
        (LOPSIDED, [1, 1, 1], "their own"),
        ([0.1, 0.5], LOPSIDED, "as a key"),
        ({0.1, 0.5}, [1, 2], "arbitrary"),
        (pd.Series(LOPSIDED), None, "to_dict"),
        (stats.bernoulli(0.001, loc=0.3), None, "is discrete"),
        (np.linspace(0.1, 0.9, 10**6), None, "over 256"),
    ],
    ids=["twice", "other keys", "set", "series", "scipy", "a million"],
)
def test_a_law_with_two_readings_is_refused(biases, weights, message):
    with refused(message):
        Scheme.of(biases, "symmetric", weights)


def test_check_reads_a_dict_of_biases():
    found = tardos_opt.check(score="symmetric", p=LOPSIDED, m=100, Z=30, c0=2)
    assert found.scheme.bias.weight == (0.05, 0.9, 0.05)


def test_centring_is_advised_only_where_it_helps():
    def shifted(y, x, p):
        return (2 * y - 1) * (x - p) + 5 * y

    with pytest.raises(tardos_opt.UnmetError, match="centring"):
        tardos_opt.length(3, 1e-3, 0.1, method=Scheme.of([0.2, 0.8], shifted))
    with pytest.raises(tardos_opt.UnmetError) as caught:
        tardos_opt.length(3, 1e-3, 0.1, method=Scheme.of([0.5], shifted))
    assert "centring" not in str(caught.value)


def test_check_knows_the_interleaving_score():
    asked = {"p": [0.25, 0.75], "c0": 2, "eps1": 1e-3, "eps2": 0.1}
    found = tardos_opt.check(score="interleaving", **asked)
    scheme = Scheme.of(asked.pop("p"), "interleaving")
    assert found.m == tardos_opt.check(scheme, **asked).m
    assert "units" in found.notes[-1]
    with refused("for the formula's 50, give"):
        tardos_opt.check(score="interleaving", p=[0.25, 0.75], m=99, Z=50, c0=2)
    with refused("list of biases only"):
        tardos_opt.check(score="interleaving", t=0.01, **asked)
