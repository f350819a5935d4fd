"""--leaked and --errors chosen, from the request to the verdict."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from common import DATA, REQUEST, approx, reference, refused, said

import tardos_opt
from tardos_opt import Code, UnmetError, check, fit, length, load_recipe, simulate, trace
from tardos_opt.certify.verdict import NoPromise
from tardos_opt.plan import Tuning
from tardos_opt.requirement import Requirement
from tardos_opt.search.design import search
from tardos_opt.search.design.objective import Objective

RATES = {"users": 1000, "eta": 1e-3, "eps2": 0.1}
FLAGS = "--users 1000 --eta 1e-3 --eps2 0.1"


@pytest.mark.slow
@pytest.mark.parametrize("row", [row for row in reference("lengths") if row["c0"] <= 10])
def test_the_part_that_must_leak_has_the_chernoff_length(row):
    recipe = length(**{name: row[name] for name in REQUEST}, leaked=0.3)
    assert recipe.guarantee == "certified"
    assert recipe.leaked == approx(row["designed"], rel=0.02)
    assert recipe.m == math.ceil(recipe.leaked * 10 / 3)


@pytest.mark.slow
@pytest.mark.parametrize("row", reference("chosen_lengths"))
def test_chosen_errors_cost_what_the_prototype_found(row):
    request = {name: row[name] for name in REQUEST} | {"errors": "chosen"}
    chernoff = search.solve_designed(Requirement.of(**request), Tuning()).length
    assert chernoff == approx(row["m"], rel=0.01)
    assert 0.85 * row["m"] < length(**request).m <= row["m"]


def test_the_design_has_the_derivatives_of_its_budgets():
    objective = Objective(Requirement.of(3, 1e-6, 0.1, None, None, 0.02, 0.1, errors="chosen"))
    candidate = search.start(objective, 3)
    tau = objective.tau(candidate, 0.1)
    model = objective.model(candidate, tau)
    step = 1e-6 * np.random.default_rng(0).normal(size=len(model.gradient))
    above, below = (candidate.at(candidate.vector() + sign * step) for sign in (1, -1))
    rise = objective.value(above, tau) - objective.value(below, tau)
    assert rise / 2 == approx(model.gradient @ step, rel=1e-4)
    bend = objective.model(above, tau).gradient - objective.model(below, tau).gradient
    assert bend / 2 == approx(model.hessian @ step, rel=1e-3, abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("q", [2, 4])
def test_fit_finds_the_least_leak_and_keeps_the_whole_payload(q):
    found = fit(1800, c0=3, find="leaked", q=q, **RATES)
    assert (found.m, found.leaked) == (1800, length(3, leaked=0.25, q=q, **RATES).leaked)
    for leaked, c0 in ((found.leaked, 3), (found.leaked - 1, 2)):
        resisting = fit(1800, leaked=leaked, q=q, fill=True, **RATES)
        assert (resisting.m, resisting.leaked, resisting.c0) == (1800, leaked, c0)


def test_other_recipes_are_saved_as_before_and_ignore_the_new_fields(recipe_for):
    recipe = recipe_for(2, **RATES)
    fields = json.loads(recipe.to_json())
    assert fields["format"] == 1
    assert not {"leaked", "errors"} & set(fields)
    assert tardos_opt.Recipe.from_dict(fields | {"leaked": "yes", "errors": 3}) == recipe


def test_an_edited_threat_loses_the_word_certified():
    fields = json.loads((DATA / "format4" / "leaked.json").read_text())
    fields["leaked"] -= 20
    assert tardos_opt.Recipe.from_dict(fields).as_proven().guarantee == "estimate"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"leaked": 300}, "count of positions"),
        ({"leaked": 0}, "leaked must"),
        ({"leaked": 0.5, "errors": "chosen"}, "excludes --errors chosen"),
        ({"errors": "chosen", "q": 3}, "binary"),
        ({"errors": "worst"}, "one of"),
    ],
)
def test_what_no_proof_covers_is_refused(changes, message):
    with refused(message):
        length(2, **RATES, **changes)


@pytest.mark.parametrize("method", ["paper", "symmetric", "joint"])
@pytest.mark.parametrize("threat", [{"leaked": 0.5}, {"errors": "chosen", "flip_rate": 0.01}])
def test_other_methods_decline(method, threat):
    with pytest.raises(UnmetError, match="use designed"):
        length(2, method=method, **RATES, **threat)


def test_a_percentage_is_never_a_count(cli):
    assert cli(f"fit --m 500 {FLAGS} --leaked 200%").status == 2
    assert json.loads(cli(f"fit --m 200 {FLAGS} --leaked 100% --json").out)["leaked"] == 200


@pytest.mark.slow
def test_an_ordinary_code_loses_to_chosen_errors_and_a_designed_one_does_not(recipe_for):
    request = RATES | {"eps2": 0.01, "erasure_rate": 0.3}
    ordinary = recipe_for(2, **request)
    (attacked,) = simulate(ordinary, "chosen", trials=300)
    assert attacked.miss_rate > 0.1
    audit = check(ordinary, errors="chosen")
    assert (audit.verdict, audit.unproven) == ("broken", ("eps2",))
    assert "--errors chosen" in said(audit)
    for recipe in (audit.recipe, length(2, errors="chosen", **request)):
        assert recipe.errors == "chosen"
        assert max(outcome.miss_interval[0] for outcome in simulate(recipe, trials=300)) < 0.01


@pytest.mark.slow
def test_a_batch_states_both_and_reads_its_own_output(cli):
    rows = ["25%,,,", "300,,,1800", ",chosen,0.02,", "30,,,1800"]
    lines = ["c0,eps1,eps2,leaked,errors,flip_rate,m", *(f"2,1e-6,0.1,{row}" for row in rows)]
    Path("in.csv").write_text("\n".join(lines))
    answers = tardos_opt.batch("in.csv")
    assert [answer.fits for answer in answers] == [None, True, None, False]
    assert (answers[1].recipe.m, answers[1].recipe.leaked) == (1800, 300)
    assert answers[2].recipe.errors == "chosen"
    Path("out.csv").write_text(tardos_opt.format_batch(answers, "csv"))
    again = tardos_opt.batch("out.csv")
    assert [answer.fits for answer in again] == [None, True, None, False]
    assert [one.recipe.leaked for one in again] == [one.recipe.leaked for one in answers]


def mixed(code, members=(3, 14, 15)):
    rows = code.bits(members[: code.recipe.c0]).astype(int)
    return rows[np.arange(code.recipe.m) % len(rows), np.arange(code.recipe.m)]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["leaked", "leaked-symbols"])
def test_eps2_is_claimed_of_a_leak_that_is_long_enough(name, one_runner_up):
    code = Code(load_recipe(DATA / "format4" / f"{name}.json"), bytes(16))
    needed = code.recipe.leaked
    word = mixed(code).tolist()

    def traced(leak, **options):
        return trace(leak, code, users=50, decoder="fixed", **options)

    clip = traced(word[100 : 100 + needed], start=100)
    assert clip.keeps_promise
    assert any("threshold" in suspect.grounds for suspect in clip.suspects)
    assert set(clip.accused) <= {3, 14, 15}
    short = traced(word[100 : 93 + needed], start=100)
    assert short.no_promise is NoPromise.PARTIAL_LEAK
    assert "7 more positions must leak" in said(short)
    assert traced(word[:70], pool=[word[100 : 30 + needed]], start=[0, 100]).keeps_promise
    overlapping = traced(word[:70], pool=[word[60 : needed - 1]], start=[0, 60])
    assert overlapping.no_promise is NoPromise.PARTIAL_LEAK
    other = mixed(code, (14, 15, 3)).tolist()
    disagreeing = traced(word[:needed], pool=[other[:needed]], start=[0, 0])
    assert disagreeing.no_promise is NoPromise.CONFLICTING_READINGS
    assert traced(word[:needed], start="auto").no_promise is NoPromise.SEARCHED_START
    scattered = {"position": list(range(0, len(word), 2)), "symbol": word[::2]}
    assert traced(scattered).keeps_promise


@pytest.mark.slow
@pytest.mark.parametrize(("c0", "is_claimed"), [(2, True), (4, False)])
def test_lost_positions_may_be_marked_unreadable_if_those_score_0(recipe_for, c0, is_claimed):
    code = Code(recipe_for(c0, leaked=0.25, **RATES), bytes(16))
    word = mixed(code, (3, 14, 15, 9)).tolist()
    kept = code.recipe.m // 3
    found = trace(word[:kept] + [None] * (code.recipe.m - kept), code, users=50)
    assert found.keeps_promise == is_claimed == code.recipe.scheme.ignores_unreadable
    assert is_claimed or "leave them out" in said(found)


@pytest.mark.slow
def test_eps2_is_claimed_within_the_budgets_and_not_far_beyond():
    code = Code(load_recipe(DATA / "format4" / "chosen.json"), bytes(16))
    flips, erasures = code.recipe.requirement.noise.budgets(code.recipe.m)
    unanimous = np.flatnonzero(np.ptp(code.bits([3, 14, 15]).astype(int), axis=0) == 0)

    def traced(erased):
        word = mixed(code).astype(object)
        word[unanimous[:flips]] = 1 - word[unanimous[:flips]]
        word[unanimous[flips : flips + erased]] = None
        return trace(word.tolist(), code, users=50)

    found = traced(erasures)
    assert found.keeps_promise
    assert found.accused
    assert f"at most {flips} of the {code.recipe.m:,} bits flipped" in said(found)
    assert traced(len(unanimous)).no_promise is NoPromise.TOO_DAMAGED
    assert not trace(mixed(code)[:-1], code, users=50, start=0).keeps_promise
