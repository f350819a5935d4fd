"""What one code withstands, against the real tracer, through the public `trace`."""

import itertools
import math
from bisect import bisect_left
from functools import cache

import mpmath as mp
import numpy as np
import pytest
from common import DATA, approx, reference, said

import tardos_opt
from tardos_opt import Code, Scheme, check, trace
from tardos_opt.certify import Hint, clips
from tardos_opt.certify.verdict import FIXED_WEIGHT, START_SHARE
from tardos_opt.tracing import decoder, placing, tracer
from tardos_opt.tracing.misses import coalition_sizes, misses_of

pytestmark = pytest.mark.slow

checked = cache(check)

ASK = {"users": 1000, "eta": 1e-3, "eps2": 0.1}
PLANNED = ("c0", "users", "eta", "eps2", "flip_rate", "erasure_rate", "leaked")


@pytest.fixture
def at_its_weakest(monkeypatch):
    """Colluders cause a second start, and the learned score keeps its weight but finds nothing."""
    monkeypatch.setattr(placing, "better_start", lambda clip, start, *_: start + 1)
    monkeypatch.setattr(decoder.Decoder, "worth_examining", lambda *_: [])
    monkeypatch.setattr(tracer, "RUNNERS_UP", 1)


def traced(code, word):
    return trace([None if y == 2 else int(y) for y in word], code, users=1, start=0)


def stated(found, c):
    return next((one.eps2 for one in found.miss_bounds if one.colluders >= c), 1)


@pytest.mark.parametrize("method", ["designed", "pairs"])
@pytest.mark.parametrize("step", range(4))
def test_a_copy_is_caught_from_the_very_length_that_is_stated(at_its_weakest, method, step):
    """With fair bits and no noise, the bound is tight: a lost factor of 2 is one position."""
    recipe = tardos_opt.length(2, users=2, eta=1e-4 / 2 ** (step / 4), eps2=1e-3, method=method)
    code = Code(recipe, bytes(16))
    least = check(recipe).clips[0].leaked
    copy = code.codeword(0)
    assert traced(code, copy[:least]).accused == (0,)
    assert stated(traced(code, copy[:least]), 1) <= 1e-3
    assert not traced(code, copy[: least - 2]).accused


def best_escape_of_two(code, n):
    """Over all attacks on n fair bits. Only how many readable positions match a user counts."""
    copy = code.codeword(0)[:n]

    @cache
    def least_matches(readable):
        def is_accused(matches):
            word = np.r_[copy[:matches], 1 - copy[matches:readable], [2] * (n - readable)]
            return bool(readable and traced(code, word).accused)

        return bisect_left(range(readable + 1), True, key=is_accused)

    def can_escape(d):
        """They differ in d positions, and follow one member in a of those and the other in b."""
        choices = ((a, b) for a in range(d + 1) for b in range(min(a, d - a) + 1))
        return any(n - d + a < least_matches(n - d + a + b) for a, b in choices)

    return sum(math.comb(n, d) / 2**n for d in range(n + 1) if can_escape(d))


@pytest.mark.parametrize("n", [36, 44])
def test_no_attack_by_two_beats_the_bound(at_its_weakest, n):
    recipe = tardos_opt.length(2, eps1=0.5, eps2=1e-9, method=Scheme.of([0.5], "symmetric"))
    code = Code(recipe, bytes(16))
    assert 0 < best_escape_of_two(code, n) <= stated(traced(code, code.codeword(0)[:n]), 2) < 1


def test_no_noise_beats_the_bound_on_uneven_biases(at_its_weakest):
    """A lone leaker, with the biases, bits and flips of ten positions counted by their kinds."""
    scheme = Scheme.of([0.25, 0.75], "symmetric")
    recipe = tardos_opt.length(1, eps1=0.5, eps2=1e-12, flip_rate=0.01, method=scheme)
    code = Code(recipe, bytes(16))
    n = 10
    names = list(map(str, range(20_000)))
    is_rare = code.bits(names)[:, :n] == (code.biases[:n] < 0.5)
    missed = 0
    for rare in range(n - 1):  # more are counted as missed below
        user = int(np.flatnonzero(is_rare.sum(axis=1) == rare)[0])
        order = np.argsort(~is_rare[user], kind="stable")
        for lost, gained in itertools.product(range(min(rare, 2) + 1), range(3)):
            word = code.codeword(user)[:n].astype(int)
            word[[*order[:lost], *order[rare : rare + gained]]] ^= 1
            found = trace(word, code, names=[user], start=0)
            ways = math.comb(n, rare) * math.comb(rare, lost) * math.comb(n - rare, gained)
            flips = lost + gained
            chance = ways * 0.25**rare * 0.75 ** (n - rare) * 0.01**flips * 0.99 ** (n - flips)
            missed += chance * (not found.accused)
    assert 0 < missed + 2e-4 <= misses_of(recipe, 0.5).bounds(n)[0].eps2 < 1


RECIPES = {
    "designed": lambda: tardos_opt.length(3, flip_rate=0.02, **ASK),
    "leaked": lambda: tardos_opt.length(3, leaked=0.5, **ASK),
    "joint": lambda: tardos_opt.length(3, users=20, eta=1e-3, eps2=0.1, method="joint"),
    "formula": lambda: check(score="asymmetric", p=[0.25, 0.75], c0=2, **ASK).recipe,
}


@pytest.mark.parametrize("kind", RECIPES)
def test_whoever_passes_a_sure_tests_bar_is_accused(at_its_weakest, kind):
    """Leaks of every size, with erasures, that are edited until the user only just passes."""
    recipe = RECIPES[kind]()
    certificate = recipe.prove()
    sure = clips.sure_p_value(certificate, recipe.eps1)
    rng = np.random.default_rng(0)
    passed = 0
    for trial in range(24):
        code = Code(recipe, rng.bytes(16))
        tilt = clips.STEPS_TO_DOUBLE * 20 + int(rng.integers(-20, 60))
        test = clips.by_p_value(certificate, sure, tilt)
        if trial % 3 == 0 and kind != "formula":
            test = clips.by_threshold(certificate)
        n = int(rng.integers(max(test.sizes.start, test.sizes.stop // 3), test.sizes.stop))
        copy = code.codeword(0)
        word = np.r_[rng.integers(3, size=n), np.full(recipe.m - n, 2)]
        scored = np.arange(test.length or n)
        rows = np.array(test.scheme.score.rows)
        for position in rng.permutation(n):
            if rows[word[scored], copy[scored], code.draw.classes[scored]].sum() > test.bar:
                found = traced(code, word[:n])
                assert found.accused == (0,)
                if test.innocent == sure:  # the test is by the p-value
                    assert found.level * FIXED_WEIGHT * START_SHARE >= sure
                passed += 1
                break
            word[position] = copy[position]
    assert passed >= 12


def test_a_short_clip_keeps_the_level_that_its_bound_counts_on():
    """Between half and 4/5 of the needed positions, the threshold could take much of the level."""
    recipe = RECIPES["leaked"]()
    sure = clips.sure_p_value(recipe.prove(), recipe.eps1)
    code = Code(recipe, bytes(16))
    copy = code.codeword("unlisted")
    sizes = range(recipe.leaked // 2, recipe.leaked * 4 // 5, 5)
    traces = [trace(copy[:n], code, users=1000, start=0, decoder="fixed") for n in sizes]
    assert min(found.level for found in traces) * FIXED_WEIGHT * START_SHARE >= sure
    assert {found.by_threshold for found in traces} == {False, True}


def test_the_bound_is_the_stated_sum():
    """In mpmath, for a threshold that scores the missing positions as unreadable."""
    recipe = RECIPES["designed"]()
    test = clips.by_threshold(recipe.prove())
    c, n, f = 2, recipe.m - 40, mp.mpf("0.02")
    beta = 0.7 * recipe.proof["beta"]

    def a(x, y):
        laws = zip(recipe.bias.p, recipe.bias.weight, *recipe.score.rows[y], strict=True)
        return mp.binomial(c, x) * sum(
            w * p**x * (1 - p) ** (c - x) * mp.exp(-beta * (x * g1 + (c - x) * g0))
            for p, w, g0, g1 in laws
        )

    N = max(a(1, y) for y in range(3))
    N += sum(max(a(x, y), (1 - f) * a(x, y) + f * a(x, 1 - y)) for x, y in ((0, 0), (c, 1)))
    U = sum(a(x, 2) for x in range(c + 1))
    bound = mp.exp(beta * c * recipe.Z) * N**n * U**40
    assert test.miss_bound(c, n, Hint(beta)) == approx(float(bound))
    assert test.miss_bound(c, test.sizes.start - 1, Hint(beta)) == 1


@pytest.mark.parametrize(
    "row", reference("clips"), ids=lambda row: f"{row['m']:g}-{row['colluders']:g}"
)
def test_the_reference_clips_are_met(recipe_for, row):
    """Where the reference has more than half of the code, it scores the missing positions 0."""
    recipe = recipe_for(**{name: row[name] for name in PLANNED})
    found = {one.colluders: one.leaked for one in checked(recipe).clips}
    is_out_of_reach = (row["m"], row["colluders"]) == (1061, 3)
    assert found[row["colluders"]] <= (1.06 if is_out_of_reach else 1.03) * row["clip"]


@pytest.mark.parametrize("kind", ["designed", "leaked", "joint"])
def test_a_verdict_keeps_what_check_promised(kind):
    recipe = RECIPES[kind]()
    code = Code(recipe, bytes(16))
    for clip in check(recipe).clips:
        first = clip.leaked or recipe.m
        for n in {first, (first + recipe.m) // 2, recipe.m}:
            found = trace(code.codeword("unlisted")[:n], code, users=2, start=0, decoder="fixed")
            assert [one.colluders for one in found.miss_bounds] == coalition_sizes(3)
            assert stated(found, clip.colluders) <= recipe.eps2


def test_erasing_colluders_are_caught_at_the_stated_clip(recipe_for):
    recipe = recipe_for(5, flip_rate=0.02, **ASK)
    for c, size in ((one.colluders, one.leaked) for one in check(recipe).clips[:3]):
        (row,) = tardos_opt.simulate(
            recipe, "erase", colluders=c, leaked=size, trials=20, decoder="fixed"
        )
        assert row.catch_rate >= 0.9
        assert row.certified_clip == approx(size, rel=0.02)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"start": "auto"}, "searched"),
        ({"soft": "signed"}, "not covered for soft values"),
        ({"users": 2000}, "fewer users"),
        ({"stripped": True}, "only part"),
    ],
    ids=["searched", "soft", "beyond the recipe", "contradicted"],
)
def test_nothing_is_promised_outside_the_proof(recipe_for, change, reason):
    code = Code(recipe_for(5, flip_rate=0.02, **ASK), bytes(16))
    leak = code.codeword("unlisted")[:400].astype(float)
    asked = {"users": 2, "start": 0, "decoder": "fixed"} | change
    if asked.pop("stripped", False):
        leak[:] = 0
    if "soft" in asked:
        leak = (2 * leak - 1) * np.linspace(0.1, 1, 400)
    found = trace(leak, code, **asked)
    assert found.miss_bounds == ()
    assert reason in said(found)


@pytest.mark.parametrize("more", [{"method": "symmetric"}, {"q": 3}, {"errors": "chosen"}], ids=str)
def test_check_says_what_is_not_covered(more):
    found = check(tardos_opt.length(3, flip_rate=0.01, **ASK, **more))
    assert [(one.colluders, one.leaked) for one in found.clips] == [(1, None), (2, None), (3, None)]
    assert "Shorter clips are not covered for" in said(found)


def test_a_series_catches_a_lone_leaker_within_its_stated_works(tmp_path):
    recipe = tardos_opt.load_recipe(DATA / "format6" / "series.json")
    lone, _, planned = check(recipe).clips
    assert (lone.leaked < 128, planned.leaked) == (True, recipe.leaked)
    code = tardos_opt.keygen(recipe, tmp_path / "series.code")
    for work in range(2):
        found = trace(tardos_opt.codewords(code, users=3, work=work)[0], code, work=work)
    assert (found.accused, found.keeps_promise) == ((0,), False)
    assert stated(found, 1) < 0.1 < stated(found, 2)
