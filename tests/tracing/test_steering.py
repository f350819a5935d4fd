"""Colluders cannot steer the tracer, and eps2 is not claimed of a leak that plainly breaks it."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from common import DATA, approx, refused, said
from scipy.stats import binom

from tardos_opt import Code, fit, html_report, keygen, load_code, trace
from tardos_opt.certify.verdict import NoPromise
from tardos_opt.readers.leaks.clips import Clip
from tardos_opt.tracing import damage
from tardos_opt.tracing.leak import pool_clips

LABELS = DATA / "labels"


def forged(code, c):
    """A leak within the threat model, which follows the biases from position 1."""
    lean = 2.0 * code.bits(range(c)).sum(axis=0) - c
    return np.where(abs(lean) == c, lean > 0, np.roll(lean, -1) > 2.6 * lean).astype(int)


@pytest.mark.slow
def test_a_forged_start_does_not_stop_the_recipes_own_tests(recipe_for, cli):
    recipe = recipe_for(10, users=100, eta=1e-3, eps2=0.01)
    leak = forged(keygen(recipe, "film.code"), 10)
    Path("leak.txt").write_text("".join(map(str, leak)))
    ran = cli("trace leak.txt --code film.code --users 100 --decoder fixed --json")
    assert (ran.status, json.loads(ran.out)["keeps_promise"]) == (0, True)

    code = Code(recipe, bytes(32))
    found = trace(forged(code, 10), code, users=100)
    assert (found.tested_starts, found.starts, found.keeps_promise) == (((0,), (1,)), (0,), True)
    assert set(code.trace(forged(code, 10), 100)) <= set(found.accused) <= set(range(10))
    assert "The evidence is from position 0" in said(found)


@pytest.mark.slow
def test_a_forged_prior_does_not_end_the_search_for_a_start(recipe_for):
    code = Code(recipe_for(10, users=100, eta=1e-3, eps2=1e-12), bytes(32))
    found = trace(forged(code, 10), code, users=100, start="auto", repeats=True)
    assert found.start == 0
    assert set() < set(found.accused) <= set(range(10))


@pytest.mark.slow
def test_a_start_that_the_biases_point_to_is_tested_too(recipe_for):
    code = Code(recipe_for(5, 1e-6, 0.1), bytes(32))
    clip = code.codeword(7)[41:341]
    wrapped = np.roll(code.codeword(7), 90)[:300]
    for leak, start, true_start in [
        (clip, 40, 41),
        (dict(enumerate(clip.tolist(), 42)), None, 41),
        (wrapped, "auto", code.recipe.m - 90),
    ]:
        found = trace(leak, code, users=50, start=start)
        assert (found.accused, found.start, found.keeps_promise) == ((7,), true_start, False)
        for page in (said(found), html_report(found)):
            assert f"Only the start at position {true_start:,} convicts" in page
    known, second = (trace(clip, code, users=50, start=start) for start in (41, 40))
    assert second.suspects[0].evidence == approx(2 * known.suspects[0].evidence, rel=0.02)
    insisted = trace(clip, code, users=50, start=40, trust_start=True)
    assert (insisted.accused, insisted.tested_starts) == ((), ((40,),))


@pytest.mark.slow
@pytest.mark.parametrize("trust_start", [False, True])
def test_forged_biases_do_not_settle_how_positions_count(recipe_for, trust_start):
    code = Code(recipe_for(12, users=50, eta=1e-3, eps2=0.01, flip_rate=0.1, leaked=0.9), bytes(32))
    clip = dict(enumerate(forged(code, 12)[1:-1].tolist(), 2))
    asked = {"users": 50, "decoder": "fixed", "trust_start": trust_start}
    assert trace(clip, code, count_from=1, **asked).accused
    with refused("count from 0 or from 1.*--count-from"):
        trace(clip, code, **asked)


@pytest.mark.parametrize(
    ("leak", "flags", "remedy"),
    [
        ("position,bit\n" + "".join(f"{i},1\n" for i in range(5, 35)), "", "--count-from"),
        ("position,bit\n" + "".join(f"{i},1\n" for i in range(1, 99)), "--repeats", "--count-from"),
        ("0\n" + "1\n" * 63, "--start 0", "--leak-header"),
    ],
    ids=["positions", "positions with repeats", "header"],
)
def test_a_series_asks_before_it_records(cli, leak, flags, remedy):
    shutil.copy(DATA / "register2" / "series.code", ".")
    cli("codewords series.code --work one --users 3")
    Path("leak.csv").write_text(leak)
    ran = cli(f"trace leak.csv --code series.code --work one {flags}")
    assert ran.status == 2
    assert remedy in ran.err
    assert trace(None, "series.code").series.leaks == ()


def contradiction(code, word):
    leak = pool_clips([(Clip(word % 2, 1.0 * (word < 2)), 0)], code.recipe.m, 2)
    return damage.contradiction_in(leak, code.draw.chances, code.recipe)


@pytest.mark.slow
def test_a_padded_clip_is_no_whole_leak():
    made = fit(300, c0=2, users=1000, eta=1e-3, eps2=1e-3, flip_rate=0.01, find="leaked")
    code = Code(made, bytes(32))
    word = code.codeword(3).tolist()
    assert made.leaked > 180
    for kept in (range(40, 150), range(140), [i for i in range(300) if i // 16 % 2]):
        padded = [bit if i in kept else None for i, bit in enumerate(word)]
        assert not trace(padded, code, users=9, decoder="fixed").keeps_promise
    first, second = code.bits([0, 1]).astype(int)
    assert contradiction(code, np.where(first == second, first, 2)) is None


@pytest.mark.slow
@pytest.mark.parametrize("c0", [2, 4])
@pytest.mark.parametrize("mixed", [0, 2, "rarer"])
def test_honest_leaks_seldom_lose_the_claim(recipe_for, c0, mixed):
    code = Code(recipe_for(c0, users=50, eta=1e-3, eps2=0.1, flip_rate=0.01), bytes(32))
    rng = np.random.default_rng(0)
    withdrawn = 0
    for _ in range(2000):
        ones = rng.binomial(c0, code.biases)
        symbol = int((ones == c0).sum() > (ones == 0).sum()) if mixed == "rarer" else mixed
        word = np.where(ones % c0, symbol, ones // c0)
        word ^= (rng.random(len(word)) < 0.01) & (word < 2)
        withdrawn += contradiction(code, word) is not None
    assert binom.sf(withdrawn - 1, 2000, 1e-3) > 0.02


@pytest.mark.parametrize(("n", "p", "found"), [(113, 0.25, 13), (40, 0.5, 5), (2000, 0.1, 150)])
def test_a_tail_is_estimated_closely_and_from_above(n, p, found):
    estimate = damage._lower_tail(np.full((n, 1), p), np.ones((n, 1)), found)
    assert 1 <= estimate / binom.cdf(found, n, p) < 1.2


def test_a_nearly_stripped_text_looks_removed():
    found = trace(LABELS / "leak-nearly-stripped.txt", load_code(LABELS / "text.code"), users=50)
    assert found.no_promise is NoPromise.MARK_REMOVED


def test_a_leak_that_is_too_long_may_be_shifted():
    with refused("inserted.*shifted.*align the leak with the original.*only if.*--take"):
        trace(LABELS / "leak-inserted.txt", load_code(LABELS / "text.code"), users=50)


def test_a_miss_is_blamed_on_the_assumptions():
    code = load_code(LABELS / "text.code")
    found = trace(code.codeword("not listed"), code, users=50)
    assert (found.accused, found.keeps_promise) == ((), True)
    for page in (said(found), html_report(found)):
        assert "assume that none of this happened, so suspect it" in page
        assert "marking assumption" in page
        assert "Chance of a miss" not in page


def test_chosen_errors_are_printed_as_a_cap(recipe_for):
    recipe = recipe_for(1, 1e-6, 0.1, flip_rate=0.1, errors="chosen")
    assert f"at most {recipe.m // 10} of the {recipe.m} bits flipped" in said(recipe)
    assert "random errors at the same rate often exceed" in said(recipe)
    assert "cannot change a bit" not in said(recipe)
