import json
import math

import pytest
from common import DATA, approx, reference, said
from scipy.stats import binom, norm

import tardos_opt
from tardos_opt import InputError, Recipe, check
from tardos_opt.simulation.attempts import Attacker
from tardos_opt.simulation.simulators import simulator_of


@pytest.mark.slow
@pytest.mark.parametrize("row", reference("audits"))
def test_the_bounds_lie_below_the_chernoff_ones(row):
    found = check(**{name: row[name] for name in ("score", "m", "Z", "t", "c0", "flip_rate")})
    assert row["false_accusation_bound"] / 40 < found.bounds.eps1 < row["false_accusation_bound"]
    assert row["miss_bound"] / 60 < found.bounds.eps2 <= row["miss_bound"]
    assert (found.proven, found.worst_c) == (None, row["c0"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "proof"),
    [
        ("sharp", {"alpha": "x", "beta": []}),
        ("symmetric", {"alpha": -1.0, "beta": 1e300}),
        ("designed", None),
    ],
)
def test_a_tampered_recipe_is_refused_whatever_it_claims(recipe_for, method, proof):
    file = json.loads(recipe_for(5, users=1000, eta=1e-5, eps2=0.1, method=method).to_json())
    file |= {"bounds": {"eps1": 1e-99, "eps2": 1e-99}, "proof": proof or file["proof"]}
    assert check(Recipe.from_json(json.dumps(file))).proven
    for change in (
        {"m": int(file["m"] * 0.98)},
        {"Z": file["Z"] * 0.98},
        {"Z": file["Z"] * 1.02},
        {"c0": 6},
        {"flip_rate": 0.01},
        {"erasure_rate": 0.02},
        {"users": 2000},
        {"eps2": 0.09},
    ):
        edited = Recipe.from_json(json.dumps(file | change))
        assert edited.prove().unproven(edited.requirement)
    assert check(edited, attack=False).proven is False


@pytest.mark.slow
def test_a_gaussian_threshold_is_noticed_and_mended(recipe_for):
    estimate = recipe_for(3, 1e-15, 0.1, method="gaussian")
    found = check(estimate, attack=False)
    assert "eps1" in found.unproven
    assert "Gaussian" in found.notes[0]
    (remedy,) = found.remedies
    assert remedy.m == estimate.m
    for Z, unproven in [
        (remedy.Z_min * 0.999, ("eps1",)),
        (remedy.Z_min, ()),
        (remedy.Z_max, ()),
        (remedy.Z_max * 1.001, ("eps2",)),
    ]:
        assert estimate.replace(Z=Z).prove().unproven(estimate.requirement) == unproven
    threshold, longer = check(estimate, m=5000, Z=500, attack=False).remedies
    assert check(estimate, m=5000, Z=threshold.Z, attack=False).unproven == ("eps2",)
    assert check(estimate, m=longer.m, Z=longer.Z).proven
    assert not check(estimate, m=longer.m - 20, Z=longer.Z, attack=False).proven


@pytest.mark.slow
def test_a_symmetric_length_with_the_asymmetric_score_is_noticed(recipe_for):
    code = recipe_for(5, 1e-10, 0.1, method="symmetric")
    found = check(score="asymmetric", m=code.m, Z=code.Z, t=code.t, c0=5, eps1=1e-10, eps2=0.1)
    assert found.unproven == ("eps2",)
    assert "symmetric score" in found.notes[0]
    assert 3 * code.m < found.remedies[0].m < 4 * code.m


@pytest.mark.slow
@pytest.mark.parametrize("targets", [{"eps1": 1e-6}, {"eps2": 1e-6}, {"eps1": 1e-6, "eps2": 1e-6}])
def test_a_threshold_alone_mends_a_code_that_is_long_enough(targets):
    scheme = {"score": "symmetric", "m": 5000, "t": 0.01, "c0": 3} | targets
    (remedy,) = check(Z=100 if "eps1" in targets else 1000, attack=False, **scheme).remedies
    assert remedy.m == 5000
    assert check(Z=remedy.Z, **scheme).proven


@pytest.mark.slow
def test_a_scheme_that_no_length_saves_says_so():
    found = check(score="symmetric", m=1000, Z=200, t=0.45, c0=9, eps1=1e-6, eps2=0.1)
    assert (found.verdict, found.remedies, found.recipe) == ("broken", (), None)
    assert "no length was found" in str(found)


@pytest.mark.slow
@pytest.mark.parametrize("t", [1e-18, 0.01, 0.4999999999])
@pytest.mark.parametrize(("m", "Z"), [(1, 0), (1, 1e30), (10**18, -1e30), (10**18, 1e10), (50, -3)])
def test_extreme_schemes_get_an_answer(t, m, Z):
    targets = {"eps1": 0.01, "eps2": 0.01} if (m > 50 if t == 0.01 else t > 0.4 or Z == 0) else {}
    bounds = check(score="symmetric", m=m, Z=Z, t=t, c0=2, attack=m == 1, **targets).bounds
    assert 0 < bounds.eps1 <= 1
    assert 0 < bounds.eps2 <= 1
    assert Z > 0 or bounds.eps1 == 1


def test_the_limit_is_stated(recipe_for):
    with pytest.raises(tardos_opt.UnmetError, match="c0 = 1000"):
        check(recipe_for(1001, 1e-6, 0.1, method="paper"))


@pytest.mark.slow
def test_the_least_length_of_a_scheme():
    scheme = {
        "score": "symmetric",
        "t": 0.1,
        "c0": 1,
        "users": 1000,
        "eta": 1e-6,
        "flip_rate": 0.02,
    }
    found = check(eps2=0.1, **scheme)
    assert (found.m, found.verdict, found.recipe.m) == (79, "proven", 79)
    assert check(m=78, **scheme).bounds.eps2 > 0.1
    with pytest.raises(InputError, match="both targets"):
        check(**scheme)


def test_sigmas_are_audited_beside_the_gaussian_figure(cli):
    ask = "check --sigmas 5 --leaked 50,400 --t 0.5 --c0 1"
    for size, row in zip((50, 400), json.loads(cli(ask, "--json").out), strict=True):
        truth = binom.sf((size + 5 * math.sqrt(size)) // 2, size, 0.5)
        assert truth <= row["bounds"]["eps1"] <= 1.5 * truth
        assert (row["m"], row["gaussian"]) == (size, approx(norm.sf(5)))
    assert "without regard to the codewords, the biases or" in said(cli(ask).out)
    assert cli(f"{ask} --Z 3").status == 2


@pytest.mark.slow
def test_the_attacks_on_a_series_are_budgeted_by_what_leaks():
    series = tardos_opt.load_recipe(DATA / "format6" / "series.json")
    single = series.replace(m=series.leaked, leaked=None, works=None, tilt=None)
    most = [Attacker(simulator_of(one.scheme), one)._affordable(3) for one in (series, single)]
    assert most[0] == most[1]
