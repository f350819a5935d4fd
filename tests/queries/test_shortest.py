"""The method `shortest`, against asking each method by itself."""

import json
from contextlib import suppress
from pathlib import Path

import pytest
from common import said

import tardos_opt
from tardos_opt import Scheme, UnmetError, search

pytestmark = pytest.mark.slow

ASK = {"users": 100, "eta": 1e-3, "eps2": 0.1}


@pytest.mark.parametrize(
    ("more", "winner"),
    [
        ({"c0": 1}, "designed"),
        ({"c0": 2, "flip_rate": 0.04}, "pairs"),
        ({"c0": 2, "erasure_rate": 0.2}, "joint"),
        ({"c0": 3, "flip_rate": 0.01}, "joint"),
        ({"c0": 2, "leaked": 0.5}, "designed"),
        ({"c0": 2, "q": 3}, "designed"),
    ],
    ids=str,
)
def test_it_is_the_shortest_of_all(more, winner):
    recipe = tardos_opt.length(method="shortest", **ASK, **more)
    assert recipe.m == tardos_opt.compare(**ASK, **more).shortest.m
    assert recipe.method == winner


@pytest.mark.parametrize(
    ("asked", "part", "best"),
    [
        ({"m": 100, **ASK}, "c0", max),
        ({"m": 260, "flip_rate": 0.005, **ASK}, "c0", max),
        ({"m": 64, "c0": 2, "eta": 1e-3, "eps2": 0.1}, "users", max),
    ],
    ids=["pairs", "joint", "users"],
)
def test_it_fits_the_most(asked, part, best):
    answers = []
    for method in ("designed", "pairs", "joint")[: 3 if part == "c0" else 2]:
        with suppress(UnmetError):
            answers.append(tardos_opt.fit(method=method, **asked))
    expected = best(answers, key=lambda recipe: getattr(recipe, part))
    assert expected.method != "designed"
    assert tardos_opt.fit(method="shortest", **asked) == expected


def test_no_method_is_designed_that_cannot_win(monkeypatch):
    for name in ("solve_sharp", "solve_symmetric", "solve_joint"):
        monkeypatch.setattr(search, name, None)
    monkeypatch.setattr(search.JointPlanner, "length", None)
    assert tardos_opt.length(2, method="shortest", **ASK).method == "pairs"
    assert tardos_opt.length(6, method="shortest", **ASK).method == "designed"
    assert tardos_opt.fit(64, method="shortest", fill=True, **ASK).m == 64


def test_a_refusal_counts_the_shortest_code_and_nothing_uncertified_is_taken():
    least = tardos_opt.length(2, method="pairs", **ASK).m
    with pytest.raises(UnmetError, match=f"at least {least} bits"):
        tardos_opt.fit(20, c0=2, find="flip-rate", method="shortest", **ASK)
    with pytest.raises(UnmetError, match="needs the certifier"):
        tardos_opt.length(10**5, method="shortest", **ASK)


def test_every_command_says_which_method_gave_it(cli):
    ask = "--users 100 --eta 1e-3 --eps2 0.1 --method shortest"
    Path("q.csv").write_text("c0,users,eta,eps2\n2,100,1e-3,0.1\n")
    for command in (f"length --c0 2 {ask}", f"fit --m 64 {ask}", "batch q.csv --method shortest"):
        assert "method pairs" in " ".join(cli(command).out.lower().split())
    assert "pairs" in cli(f"table --c0 1,2 {ask}").out
    records = json.loads(cli(f"table --c0 1,2 {ask} --json").out)
    assert [record["method"] for record in records] == ["designed", "pairs"]
    assert "by pairs at c0 = 2" in cli(f"plot lengths --c0 1,2 {ask} --bare --out a.png").err
    assert "method designed" in said(tardos_opt.table("shortest", c0=3, R=0.1))


def test_a_scheme_cannot_pass_for_it():
    scheme = Scheme.of([0.5], "symmetric", name="shortest")
    assert tardos_opt.length(2, 1e-3, 0.1, method=scheme).method == "shortest (custom)"
