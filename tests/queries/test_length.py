import math
import pickle
from contextlib import suppress

import pytest
from common import REQUEST, random_request, reference

import tardos_opt
from tardos_opt.families.proofs import first_proven
from tardos_opt.methods import METHODS
from tardos_opt.plan import Plan, Tuning, Window
from tardos_opt.requirement import Requirement
from tardos_opt.support.rounding import exact


@pytest.mark.slow
@pytest.mark.parametrize(
    ("row", "refined"),
    list(zip(reference("lengths"), reference("tight_lengths"), strict=True)),
    ids=lambda row: f"c0={row['c0']:g}",
)
@pytest.mark.parametrize("method", ["paper", "sharp", "symmetric", "designed"])
def test_reference_lengths_are_met(recipe_for, row, refined, method):
    request = {name: row[name] for name in REQUEST}
    assert request == {name: refined[name] for name in REQUEST}
    if row[method] is None:
        with pytest.raises(tardos_opt.UnmetError, match="does not cover noise"):
            recipe_for(**request, method=method)
        return
    found = recipe_for(**request, method=method)
    chernoff = METHODS[method].chernoff_plan(found.requirement, Tuning()).length
    assert 0.995 * row[method] <= math.ceil(chernoff) <= row[method] * (1 + 2e-5)
    assert found.m == row[method] if method == "paper" else found.m < row[method]
    assert found.guarantee == "certified"
    if method != "paper":
        # Far below the reference would be suspect. It does not steady the unreadable row, though.
        least = 0.95 if method == "designed" and row["erasure_rate"] else 0.98
        assert least * refined[method] <= found.m <= 1.01 * refined[method]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(15))  # each part of a request with each method
def test_methods_are_ordered_and_asking_more_never_costs_less(recipe_for, seed):
    request = random_request(seed)
    name = REQUEST[seed // 3 % 5]
    harder = {"c0": request["c0"] + 1, "flip_rate": request["flip_rate"] + 0.01}
    harder |= {"erasure_rate": request["erasure_rate"] + 0.01}
    more = request | {name: harder.get(name) or max(1e-300, request[name] * 0.9)}
    before = {
        r.method: r for r in tardos_opt.compare(**request) if isinstance(r, tardos_opt.Recipe)
    }
    lengths = [
        before[method].m
        for method in ("designed", "symmetric", "sharp", "paper")
        if method in before
    ]
    assert len(lengths) >= 3
    assert lengths == sorted(lengths)
    # The harder request is only planned: a proof could make it no shorter.
    method = [name for name in ("designed", "symmetric", "sharp", "paper") if name in before][
        seed % 3
    ]
    with suppress(tardos_opt.UnmetError):
        METHODS[method].guarantee(requirement := Requirement.of(**more))
        planned = math.ceil(METHODS[method].plan(requirement, Tuning()).length)
        assert (
            before[method].m <= planned or before[method].m <= recipe_for(**more, method=method).m
        )
    for found in before.values():
        assert math.isfinite(found.Z)
        assert max(map(len, str(found).splitlines())) <= 80
    assert tardos_opt.check(before[method].replace(proof={})).proven


@pytest.mark.slow
@pytest.mark.parametrize("method", ["paper", "symmetric", "designed"])
def test_the_certifier_serves_500(recipe_for, method):
    found = recipe_for(500, 1e-10, 0.1, method=method)
    assert found.guarantee == "certified"
    assert 1.8 < found.A < {"paper": 41, "symmetric": 5.2, "designed": 2.2}[method]


def test_above_the_certifiers_limit_every_method_answers_or_says_why():
    answers = tardos_opt.compare(1001, 1e-10, 0.1)
    assert [a.guarantee for a in answers[:3]] == ["published", "published", "estimate"]
    assert all("limit is c0 = 1000" in a.error for a in answers[3:6])
    assert (len(answers), answers.best) == (7, None)


def test_noise_can_cancel_the_asymmetric_score(recipe_for):
    with pytest.raises(tardos_opt.UnmetError, match="use symmetric"):
        recipe_for(2, 0.1, 0.1, method="sharp", flip_rate=0.1, erasure_rate=0.9)
    assert recipe_for(2, 0.1, 0.1, method="sharp", flip_rate=0.1, erasure_rate=0.888).m > 10**6


@pytest.mark.parametrize(("users", "eta"), [(3, 0.1), (7, 1e-3), (10**6, 1e-4), (999_983, 0.2)])
def test_the_budget_is_shared_out_on_the_safe_side(recipe_for, users, eta):
    found = recipe_for(2, users=users, eta=eta, eps2=0.1, method="paper")
    assert 1 - 1e-13 < exact(found.eps1) * users / exact(eta) <= 1
    assert (found.users, found.eta) == (users, eta)


@pytest.mark.slow
def test_a_plan_that_falls_short_is_lengthened_or_refused():
    plan = METHODS["sharp"].chernoff_plan(Requirement(3, 1e-6, 0.1), Tuning())
    requirement = Requirement(3, 1e-6, 0.1)
    refined = METHODS["sharp"].plan(requirement, Tuning())
    short = Plan(refined.scheme, refined.length - 3, refined.thresholds, {}, refined.tilts)
    assert refined.length - 2 < first_proven(short, requirement).m <= math.ceil(refined.length)
    with pytest.raises(tardos_opt.UnmetError):
        first_proven(Plan(plan.scheme, 100, Window(1, 0, -1, 1), {}), requirement, refined=False)


@pytest.mark.parametrize(
    "bad",
    [
        {"c0": 0},
        {"c0": 2.5},
        {"c0": True},
        {"c0": "3"},
        {"c0": 10**5000},
        {"eps1": math.nan},
        {"eps1": 1},
        {"eps2": 0},
        {"eps2": None},
        {"flip_rate": 0.5},
        {"erasure_rate": -0.1},
        {"eta": 0.1},
        {"method": "best"},
        {"search": "optuna"},
        {"trials": 5},
        {"tau": 0.5},
    ],
    ids=lambda bad: next(iter(bad)),
)
def test_bad_input_names_the_argument(bad):
    with pytest.raises(ValueError, match=next(iter(bad))) as caught:
        tardos_opt.length(**{"c0": 3, "eps1": 1e-6, "eps2": 0.1} | bad)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_results_show_their_report_in_a_notebook(recipe_for):
    found = recipe_for(3, 1e-6, 0.1, method="paper")
    for result in (found, tardos_opt.check(found), tardos_opt.table(c0=3, R=0.1)):
        assert "proven" in result._repr_mimebundle_(include=None)["text/plain"]


def test_every_public_name_loads():
    assert all(getattr(tardos_opt, name).__doc__ for name in tardos_opt.__all__)
    assert not hasattr(tardos_opt, "lenght")


@pytest.mark.parametrize("command", ["length --c0 3 --method designed", "fit --m 400"])
def test_the_tables_of_integers_are_details(cli, command):
    line = f"{command} --eps1 1e-6 --eps2 0.1"
    plain = cli(line).out
    assert "that a given innocent is accused" in " ".join(plain.split())
    assert "y=0 x=0" not in plain
    assert "y=0 x=0" in cli(line, "--details").out
