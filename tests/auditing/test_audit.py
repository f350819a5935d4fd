"""Other laws of biases, and the three verdicts."""

import json
import re
import shlex
from pathlib import Path

import mpmath as mp
import numpy as np
import oracle
import pytest
from common import DATA, approx, reference, refused, said
from flint import arb, ctx
from scipy.stats import beta, binom, kstest

from tardos_opt import Code, Recipe, check, simulate
from tardos_opt.certify.cells import cell_damping
from tardos_opt.certify.enclosures import enclosure_of
from tardos_opt.laws import law_of
from tardos_opt.scheme import Asymmetric, Beta, Symmetric
from tardos_opt.search.chernoff.bound import CoalitionMoments, log_M
from tardos_opt.search.chernoff.grid import grid_of
from tardos_opt.simulation.attempts import Attacker
from tardos_opt.simulation.binary import BinarySimulator

SYMMETRIC = "check --score symmetric --json"
LAWS = [Beta(0.5, 0.02, True), Beta(1, 0.15), Beta(0.2, 0.01), Beta(3.5, 0.05, True), Beta(40, 0.3)]


@pytest.mark.slow
@pytest.mark.parametrize("row", reference("tight_audits"))
def test_reference_audits(row):
    given = {name: row[name] for name in ("score", "shape", "t", "m", "Z", "c0", "flip_rate")}
    bounds = check(clipped=row["clipped"] == "yes", **given).bounds
    assert 0.8 < bounds.eps1 / row["tight_false_accusation"] <= 1.3
    assert 0.4 < bounds.eps2 / row["tight_miss"] <= 1.3


@pytest.mark.slow
@pytest.mark.parametrize("score", [Asymmetric(), Symmetric()])
@pytest.mark.parametrize("law", LAWS, ids=str)
def test_the_integrals_agree_with_mpmath(recipe_for, law, score):
    code = recipe_for(2, 0.1, 0.1, method="sharp").replace(bias=law, score=score, flip_rate=0.1)
    file, noise, grid = oracle.saved(code), code.requirement.noise, grid_of(code.scheme, 2)
    with ctx.workprec(128):
        balls = (
            enclosure_of(code.scheme).M(arb(0.25)),
            enclosure_of(code.scheme).N(arb(0.25), 2, noise),
        )
        damped = cell_damping(law, score, arb(0.25), arb(0.0625), balls[0], 1)(1, 1)
    floats = log_M(grid, 0.25), CoalitionMoments(grid, 2, noise).log_N(0.25)
    truths = oracle.M(file, 0.25), oracle.N(file, 0.25, 2)
    for ball, log, truth in zip(balls, floats, truths, strict=True):
        assert -1e-25 < mp.mpf(ball.mid().str(35, radius=False)) / truth - 1 < 1e-15
        assert log == approx(float(mp.log(truth)), rel=1e-7)
    deficit = 1 - oracle.M(file, mp.mpc(0.25, 0.0625)) / truths[0]
    assert 0.95 * deficit < 1 - float(damped) <= deficit


@pytest.mark.parametrize("law", LAWS, ids=str)
def test_simulated_biases_follow_their_law(law):
    p, _ = law_of(law).sample(20_000, np.random.default_rng(0))
    whole = beta(law.shape, law.shape)
    outside, inner = whole.cdf(law.t), p[(p > law.t) & (p < 1 - law.t)]
    assert (p == law.t).mean() == approx(outside * law.clipped, abs=0.007)
    assert kstest(inner, lambda x: (whole.cdf(x) - outside) / (1 - 2 * outside)).pvalue > 1e-3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scheme", "low", "high"),
    [
        ("--bias uniform --t 0.15 --m 256 --Z 20 --c0 2 --eps1 1e-3", 0.09, 0.13),
        ("--t 0.1 --m 118 --Z 79.4 --c0 1 --eps1 2e-12", 4e-12, 1e-11),
        ("--p 0.2,0.8 --m 200 --Z 60 --c0 4 --eps2 0.1 --flip-rate 5%", 0.5, 1),
        ("--bias beta --shape 2 --clipped --t 0.1 --m 90 --Z -3 --c0 2 --eps1 0.1", 0.5, 0.8),
    ],
)
def test_a_broken_scheme_comes_with_the_command_that_shows_it(cli, scheme, low, high):
    ran = cli(SYMMETRIC, *scheme.split())
    found = json.loads(ran.out)
    (attack,) = found["attacks"]
    assert (ran.status, found["verdict"]) == (1, "broken")
    assert low <= attack["rate"] <= min(high, found["bounds"][attack["target"]])
    (shown,) = json.loads(cli("", *shlex.split(attack["command"])[1:], "--json").out)
    field = {"eps1": "false_accusation_estimate", "eps2": "miss_rate"}[attack["target"]]
    assert shown[field] == attack["rate"]


def test_twenty_colluders_who_vote_for_the_minority():
    (found,) = simulate(score="symmetric", t=0.1, m=118, Z=79.4, colluders=20, attack="minority")
    assert found.false_accusation_estimate == approx(5.5e-12, rel=0.15, abs=0)


@pytest.mark.slow
def test_a_sound_scheme_is_proven_and_a_near_miss_undecided():
    scheme = {
        "score": "symmetric",
        "t": 1 / 600,
        "m": 1024,
        "Z": 153.3,
        "c0": 2,
        "flip_rate": 0.136,
    }
    assert check(eps1=1.5e-5, eps2=0.01, **scheme).verdict == "proven"
    assert check(**scheme).verdict is None
    truth = binom.sf(76, 96, 0.5)
    near = check(score="symmetric", t=0.5, m=96, Z=57, c0=1, eps1=1.001 * truth)
    assert near.verdict == "undecided"
    assert near.attacks[0].rate == approx(truth, rel=0.05)
    assert "lies between about" in " ".join(str(near).split())
    assert check(score="symmetric", t=0.5, m=96, Z=57, c0=1, eps1=0.8 * truth).verdict == "broken"


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_no_attack_breaks_a_certified_recipe(recipe_for, seed, monkeypatch):
    monkeypatch.setattr("tardos_opt.simulation.attempts._WORK", 10**7)
    rng = np.random.default_rng(seed)
    eps1, eps2, flips = 10 ** -rng.uniform(0.5, 9), rng.uniform(0.05, 0.6), rng.choice([0, 0.1])
    method = ("designed", "symmetric", "sharp")[seed % 3]
    code = recipe_for(1 + seed // 4, eps1, eps2, flip_rate=flips, method=method)
    assert not Attacker(BinarySimulator, code).frame().breaks
    assert not Attacker(BinarySimulator, code).escape(code.c0).breaks


@pytest.mark.slow
@pytest.mark.parametrize(
    "biases", ["--t 0.02 --clipped", "--t 0.5", "--p 0.25,0.75", "--shape 2 --t 0.1"]
)
def test_the_lowest_threshold_is_found_and_saved(cli, biases):
    line = f"{SYMMETRIC} {biases} --m 900 --c0 2 --users 100 --eta 1e-4"
    found = json.loads(cli(line, "--out", "r.json").out)
    saved = Recipe.from_json(Path("r.json").read_text())
    assert (found["verdict"], saved.Z, saved.eps2) == (
        "proven",
        found["Z"],
        found["bounds"]["eps2"],
    )
    assert json.loads(saved.to_json())["format"] == (2 if isinstance(saved.bias, Beta) else 1)
    assert saved.as_proven().guarantee == "certified"
    assert saved.replace(Z=0.999 * saved.Z).prove().eps1 > 1e-6


@pytest.mark.slow
def test_out_saves_the_remedy(cli):
    ran = cli(f"{SYMMETRIC} --t 0.1 --m 100 --Z 20 --c0 2 --eps1 1e-6 --eps2 0.1 --out r.json")
    assert (ran.status, "holds the remedy" in ran.err) == (1, True)
    assert (
        json.loads(cli("check r.json --json").out)["m"] == json.loads(ran.out)["remedies"][-1]["m"]
    )
    assert cli("check r.json").status == 0


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--t 0 --Z 5", "use trace"),
        ("--Z 5", "use trace"),
        ("--t 0.1", "--Z is missing"),
        ("--t 0.1 --Z 5 --bias beta", "--shape is missing"),
        ("--t 0.1 --Z 5 --bias uniform --shape 2", "--shape is for bias beta"),
        ("--t 0.1 --Z 5 --p 0.5", "--t excludes p"),
        ("--t 0.1 --Z 5 --weight 1", "--weight needs p"),
        ("--Z 5 --p 0.2,0.8 --weight 0.5,0.6", "--weight must sum to 1"),
    ],
)
def test_a_scheme_that_is_not_whole_is_refused(cli, flags, message):
    ran = cli(f"{SYMMETRIC} --m 100 --c0 2 {flags}")
    assert (ran.status, message in ran.err) == (2, True)


@pytest.mark.slow
def test_lists_of_recipes(cli):
    Path("q.csv").write_text("c0,eps1,eps2\n2,0.01,0.1\n")
    cli("batch q.csv --out one.json")
    assert cli("check one.json").status == 0
    Path("all.json").write_text(
        cli("length --c0 2 --eps1 0.01 --eps2 0.1 --flip-rate 1% --json").out
    )
    assert "--pick" in cli("check all.json").err
    assert "request failed" in cli("check all.json --pick 1").err
    assert cli("check all.json --pick sharp").out == cli("check all.json --pick 4").out != ""


def test_clipped_biases_need_format_2_and_have_no_key():
    text = (DATA / "format2" / "clipped.json").read_text()
    stored = Recipe.from_json(text)
    assert (stored.bias, stored.format) == (Beta(0.5, 0.02, True), 2)
    assert stored.replace(bias=Beta(0.5, 0.02)).format == 1
    with refused("--biases"):
        Code(stored, bytes(16))


@pytest.mark.parametrize("Z", [31, 32, 32.5, 33.9, -100])
def test_a_threshold_on_fair_bits_is_a_count_of_matches(Z):
    found = check(score="symmetric", t=0.5, m=64, Z=Z, c0=1)
    assert found.matches == min(k for k in range(65) if 2 * k - 64 > Z)
    assert f"at least {found.matches} of 64 bits match" in said(found)
    assert binom.sf(found.matches - 1, 64, 0.5) <= found.bounds.eps1
    assert check(score="asymmetric", t=0.5, m=64, Z=Z, c0=1).matches is None


@pytest.mark.parametrize("c0", [1, 2])
def test_a_designed_count_of_matches_is_the_recipes_own_rule(recipe_for, c0):
    code = Code(recipe_for(c0, 1e-6, 0.1, flip_rate=0.02), bytes(16))
    k, m = map(int, re.search(r"at least (\d+) of (\d+) bits match", said(code.recipe)).groups())
    for count, accused in ((k, [0]), (k - 1, [])):
        assert list(code.trace(code.codeword(0) ^ (np.arange(m) >= count), 1)) == accused


def test_a_threshold_that_nobody_can_pass_is_pointed_out(cli):
    text = said(cli("check --t 0.5 --score symmetric --m 8 --c0 1 --eps1 1e-6").out)
    assert "nobody can ever be accused" in text
    assert "20 bits would do" in text
    assert "at least 13 bits" in check(score="symmetric", t=0.5, m=8, Z=12, c0=1).notes[0]
    assert check(score="symmetric", t=0.5, m=20, c0=1, eps1=1e-6).can_accuse
    assert not check(score="symmetric", t=0.2, m=8, Z=17, c0=1).can_accuse
