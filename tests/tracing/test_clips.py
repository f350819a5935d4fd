"""Clips from unknown places, repeats and pooled leaks."""

import json

import numpy as np
import pytest
from common import LAYOUTS, approx, layout_command, refused, said
from scipy.stats import binom
from verdicts import CLIPS, count_errors

import tardos_opt
from tardos_opt import Code, trace
from tardos_opt.tracing.keys.keystream import Keystream, Places

BIASED = Code(tardos_opt.length(5, 1e-6, 0.1), bytes(32))
FAIR = Code(tardos_opt.length(2, 1e-6, 0.1), bytes(32))


@pytest.mark.slow
def test_the_samples(cli):
    found = json.loads(cli(layout_command("fair-leak-unknown-start.txt", "--start auto")).out)
    assert (found["accused"], found["start"]) == (["u3"], 37)
    found = json.loads(cli(layout_command("leak-wraps.txt", "--start auto --repeats")).out)
    assert (found["accused"], found["start"]) == (["u3"], 70)
    parts = [f"fair-leak-part{i}.txt" for i in (1, 2, 3)]
    assert [cli(layout_command(part)).status for part in parts] == [1, 1, 1]
    pooled = cli(layout_command(parts[0]), *(LAYOUTS / part for part in parts[1:]))
    assert json.loads(pooled.out)["accused"] == ["u3"]


@pytest.mark.slow
@pytest.mark.parametrize("decoder", ["learned", "fixed"])
@pytest.mark.parametrize(("code", "size"), [(BIASED, 150), (FAIR, 60)], ids=["biased", "fair"])
def test_the_price_of_an_unknown_start(code, size, decoder):
    clip, starts = code.codeword(7)[41 : 41 + size], code.recipe.m - size + 1
    known, found = (trace(clip, code, users=50, start=s, decoder=decoder) for s in (41, "auto"))
    assert (found.accused, found.start, found.keeps_promise) == ((7,), 41, False)
    price = found.suspects[0].evidence / known.suspects[0].evidence
    assert 1 < price < 4 if code is BIASED else price == approx(starts, rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("decoder", ["learned", "fixed"])
def test_soft_scraps_that_wrap_and_repeat_are_pooled(decoder):
    rng, m = np.random.default_rng(0), FAIR.recipe.m
    film = np.tile(2.0 * FAIR.codeword(7) - 1, 5)
    scraps = [film[s : s + n] + rng.normal(0, 0.8, n) for s, n in ((100, 2 * m + 9), (30, 90))]
    given = {"users": 50, "soft": "signed", "repeats": True, "decoder": decoder}
    for start in ("auto", [100, "auto"], [100, 30]):
        found = trace(scraps[0], FAIR, pool=scraps[1:], start=start, **given)
        assert (found.accused, found.starts, found.readable) == ((7,), (100, 30), m)
    total = np.bincount(np.r_[100 : 2 * m + 109, 30:120] % m, np.concatenate(scraps))
    summed = trace(total, FAIR, users=50, soft="signed", decoder=decoder)
    assert found.suspects[0].score == approx(summed.suspects[0].score)
    with refused("--repeats"):
        trace(scraps[0], FAIR, users=50, soft="signed")


@pytest.mark.slow
@pytest.mark.parametrize("kind", CLIPS)
@pytest.mark.usefixtures("one_runner_up")
def test_counted_errors_stay_below_eta(recipe_for, kind):
    lax = recipe_for(2, users=8, eta=0.3, eps2=0.2, flip_rate=0.05)
    assert binom.sf(count_errors(lax, kind, 12)[0] - 1, 12, 0.3) > 0.01


@pytest.mark.slow
@pytest.mark.parametrize(
    ("leak", "start", "advice"),
    [
        pytest.param(1 - BIASED.codeword(7)[41:241], 41, "Inverted bits: swap", id="inverted"),
        pytest.param(
            Code(BIASED.recipe, b"another key, too").codeword(7),
            None,
            "The wrong key",
            id="other key",
        ),
        pytest.param(BIASED.codeword(7)[:9], 0, "A longer clip", id="too short"),
    ],
)
def test_what_to_try_follows_from_the_leak(leak, start, advice):
    found = trace(leak, BIASED, users=50, start=start)
    assert (found.accused, advice in " ".join(found.advice)) == ((), True)
    assert advice in said(found)


@pytest.mark.parametrize("word", ["<u4", "<u8"])
def test_any_places_of_a_stream_are_those_of_the_whole(word):
    stream, users = Keystream(bytes(16), "x"), [3, "name", 2**64 - 1]
    whole = stream.of_users(users, Places(np.arange(5000), word))
    for places in (np.arange(7, 300), np.r_[1:9, 4001:4030], np.arange(3, 5000, 7), np.arange(0)):
        assert np.array_equal(stream.of_users(users, Places(places, word)), whole[:, places])
