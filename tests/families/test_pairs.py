"""The method pairs: its certificate against enumeration, and its tracer against the rule."""

import itertools
import json
import math
import random
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
from common import DATA, approx, reference, refused, said
from enumeration import NOISE_MODELS, channel_and_budgets
from flint import arb

import tardos_opt
from tardos_opt import Code, UnmetError, check, compare, fit, length, load_recipe, simulate, trace
from tardos_opt.certify import counts, pairs
from tardos_opt.scheme import FAIR, MATCHES, PairTest
from tardos_opt.search.pairs import search
from tardos_opt.tracing import second_tests
from tardos_opt.tracing.partners import pair_log_ratios

STORED = DATA / "format5" / "pairs.json"
RATES = {"users": 1000, "eta": 1e-3, "eps2": 0.1}


def tiny(m, Z, test, users, **noise):
    fields = {"m": m, "Z": Z, "pairs": test, "users": users, "eta": 0.999, "flip_rate": 0}
    return load_recipe(STORED).replace(**(fields | noise), eps2=1e-3)


def pair_verdicts(test, word, rows):
    """By [suspect's row, partner's row, rank]: the pair test as the manual states it."""
    explained = (rows == word)[None]
    differs = rows[:, None] != rows
    count = (explained & ~differs).sum(axis=2) + test.h * (~explained & differs).sum(axis=2)
    p_values = (count[:, None] <= count).mean(axis=1)
    levels = np.divide(test.weights, sum(test.weights) * test.T)
    return p_values[..., None] < np.append(levels, [0, 0, 0])


def enumerated(code):
    """The worst false positive, and the best attack of two colluders beside one or two innocents.

    By symmetry the first colluder has only zeros. Innocents win ties in the ranking.
    """
    m, test = code.m, code.pairs
    rows = np.array(list(itertools.product((0, 1), repeat=m)))
    words = np.array(list(itertools.product(range(3), repeat=m)))
    innocents = np.array(list(itertools.product(range(len(rows)), repeat=code.users - 2)))
    escapes = np.zeros((len(words), len(rows)))  # by [word that is read, second colluder]
    false_positive = 0
    for w, word in enumerate(words):
        matches = (rows == word).sum(axis=1)
        alone = 2 * matches - (word < 2).sum() > code.Z
        accuses = pair_verdicts(test, word, rows)
        others = matches[innocents]
        for second in range(len(rows)):
            spared = ~(alone[0] | alone[second]) * np.ones(len(innocents), bool)
            for suspect, partner in ((0, second), (second, 0)):
                candidates = np.column_stack([innocents, np.full(len(innocents), partner)])
                scores = np.column_stack([others, np.full(len(innocents), matches[partner])])
                order = np.argsort(-scores, axis=1, kind="stable")
                ranked = np.take_along_axis(candidates, order, 1)
                spared &= ~accuses[suspect, ranked, np.arange(ranked.shape[1])].any(axis=1)
            escapes[w, second] = spared.mean()
        either = alone[:, None, None] | accuses[:, :, None, 0] | accuses[:, None, :, 1]
        false_positive = max(false_positive, either.mean(axis=0).max())

    channel, flips, erasures = channel_and_budgets(code, words)
    by_written = channel @ escapes
    is_allowed = ((words[:, None] == 1) & (rows == 0)).sum(axis=2) <= flips
    is_allowed &= ((words[:, None] == 2) & (rows == 0)).sum(axis=2) <= erasures
    return false_positive, (by_written * is_allowed).max(axis=0).mean()


@pytest.mark.slow
def test_no_attack_on_a_tiny_code_beats_the_bounds():
    rng = random.Random(0)
    ratios = []
    for noise in NOISE_MODELS * 2:
        weights = rng.choice([(1,), (3, 1), (2, 2)])
        test = PairTest(rng.uniform(2.1, 4.5), rng.randint(1, 3), weights)
        code = tiny(4, rng.randint(1, 3), test, rng.choice([3, 4]), **noise)
        false_positive, miss = enumerated(code)
        found = code.prove()
        assert false_positive <= found.eps1
        assert miss <= found.eps2
        ratios.append(miss / found.eps2)
    assert max(ratios) > 0.8


def spoilt_chance(code, unanimous, k):
    """That k of so many positions are flipped or erased."""
    f, e = code.flip_rate, code.erasure_rate
    if code.errors == "chosen":
        return k == min(int(f * code.m + 1e-9) + int(e * code.m + 1e-9), unanimous)
    rate = f + e - f * e
    return math.comb(unanimous, k) * rate**k * (1 - rate) ** (unanimous - k)


def restated(code):
    """The sum of docs/proofs.md, with every a and b tried."""
    m, test = code.m, code.pairs
    levels = np.divide(test.weights, sum(test.weights) * test.T * math.exp(1e-4))

    def tail(n, p, least):
        return sum(math.comb(n, k) * p**k * (1 - p) ** (n - k) for k in range(max(least, 0), n + 1))

    def spared(d, k, followed, other):
        u = d - followed + k
        count = m - d - k + test.h * (d - followed)
        p_value = sum(
            math.comb(u, t) / 2**u * tail(m - u, 0.5, count - test.h * t) for t in range(u + 1)
        )
        one = tail(m - d + followed + other, 0.5, m - u)
        return tail(code.users - 2, one, int((p_value <= levels).sum()))

    def escape(d, a, b):
        return sum(
            spoilt_chance(code, m - d, k) * min(spared(d, k, a, b), spared(d, k, b, a))
            for k in range(m - d + 1)
            if m - d - 2 * k + abs(a - b) <= code.Z
        )

    return sum(
        math.comb(m, d)
        / 2**m
        * max(escape(d, a, b) for a in range(d + 1) for b in range(d - a + 1))
        for d in range(m + 1)
    )


@pytest.mark.parametrize("share", [Fraction(1, 20), Fraction(1, 5), Fraction(1)], ids=str)
def test_a_distance_that_is_skipped_counts_as_an_escape(monkeypatch, share):
    monkeypatch.setattr("tardos_opt.certify.pairs._NEGLIGIBLE", share)
    code = tiny(14, 11, PairTest(20, 5, (9, 3, 1)), 12)
    chances = (math.comb(14, d) / 2**14 for d in range(15))
    skipped = sum(chance for chance in chances if chance <= share * code.eps2)
    assert code.prove().eps2 >= max(restated(code), skipped) > 0


def milder(noise):
    return noise | {name: noise[name] / 4 for name in ("flip_rate", "erasure_rate")}


@pytest.mark.parametrize(
    ("noise", "h", "Z"),
    list(
        zip(map(milder, NOISE_MODELS), [5, 2, 3, 2, 3, 2, 3], [11, 10, 7, 7, 8, 7, 6], strict=True)
    ),
)
def test_the_certifier_computes_the_stated_sum(noise, h, Z):
    code = tiny(14, Z, PairTest(20, h, (9, 3, 1)), 12, **noise)
    stated = restated(code)
    assert 0.01 < stated <= code.prove().eps2 <= 1.01 * stated < 0.99
    tails = [sum(math.comb(n, k) for k in range(n + 1) if 2 * k - n > Z) / 2**n for n in range(15)]
    assert code.prove().eps1 == approx(max(tails) + 1 / 20, rel=1e-12)
    assert code.prove().for_every_key == approx(max(tails), rel=1e-12)


@pytest.mark.parametrize("noise", NOISE_MODELS)
def test_one_colluder_is_covered(noise):
    code = tiny(14, 3, PairTest(20, 3, (1,)), 12, c0=1, **noise)
    escapes = sum(spoilt_chance(code, 14, k) for k in range(6, 15))
    assert code.prove().eps2 == approx(max(escapes, 1e-305))
    assert code.replace(c0=3).prove().eps2 == 1


@pytest.mark.parametrize("rate", ["flip_rate", "erasure_rate"])
def test_a_budget_is_counted_in_decimals(rate):
    """In floats, 0.29 times 100 is below 29."""
    code = tiny(100, 42, PairTest(20, 3, (1,)), 12, c0=1, errors="chosen", **{rate: 0.29})
    assert code.prove().eps2 == 1
    assert code.replace(Z=41).prove().eps2 < 1e-300


def test_unreadable_positions_count_in_the_pair_test():
    test = PairTest(6, 3, (5, 2, 1))
    every = np.array(list(itertools.product((0, 1), repeat=7)))
    accused = 0
    for seed in range(12):
        code = Code(tiny(7, 7, test, 9), bytes([seed] * 16))
        rows = code.bits(range(9)).astype(int)
        word = np.where(rows[0] == rows[1], rows[0], 2)
        places = rows @ 2 ** np.arange(7)[::-1]
        order = np.argsort(-(rows == word).sum(axis=1), kind="stable")
        accuses = pair_verdicts(test, word, every)
        by_the_rule = [
            j for j in range(9) if accuses[places[j], places[order[order != j]][:3], range(3)].any()
        ]
        assert code.jointly_accused(word, range(9)) == by_the_rule
        accused += len(by_the_rule)
    assert accused


@pytest.mark.slow
def test_whom_only_the_pair_test_accuses_is_shown_with_that_evidence():
    recipe = load_recipe(STORED)
    for seed in range(40):
        code = Code(recipe, bytes([seed] * 16))
        first, second = code.bits([3, 8])
        word = np.where((first != second).cumsum() % 2, first, second) ^ (np.arange(102) % 25 == 0)
        found = trace(word, code, users=1000, decoder="fixed")
        if (suspect := found.suspects[0]).grounds == ("joint",):
            break
    assert suspect.joint_evidence <= found.joint_level < 1.001 / recipe.pairs.T < suspect.evidence
    for page in (said(found), found.to_text(details=True), tardos_opt.html_report(found)):
        assert f"p-value {suspect.joint_evidence}" in page
        assert ("pair test" in page, "joint test" in page) == (True, False)
    assert str(suspect.evidence) not in said(found)


@pytest.mark.parametrize("n", [1, 30, 10**7])
@pytest.mark.parametrize("mean", [1e-9, 0.3, 0.9, 20])
@pytest.mark.parametrize("least", [0, 1, 2, 19, 25, 200])
def test_a_binomial_tail_is_bounded_closely(n, mean, least):
    p = min(mean / n, 0.75)
    with mp.workdps(40):
        counts_above = range(least, min(n, least + 150) + 1)
        true = sum(
            mp.binomial(n, k) * mp.mpf(p) ** k * (1 - mp.mpf(p)) ** (n - k) for k in counts_above
        )
        mantissa, exponent = pairs.binomial_tail(n, arb(p), least).upper().man_exp()
        assert true * (1 - 1e-15) <= mp.ldexp(int(mantissa), int(exponent)) <= 1.01 * true


def test_the_sieve_finds_whomever_the_rule_accuses():
    rng = np.random.default_rng(0)
    test = PairTest(6, 3, (5, 2, 1))
    every = np.array(list(itertools.product((0, 1), repeat=7)))
    for _ in range(30):
        word = rng.choice(3, 7, p=[0.45, 0.45, 0.1])
        users = rng.choice(len(every), rng.integers(1, 25))
        rows = every[users].astype(np.uint8)
        accuses = pair_verdicts(test, word, every)
        order = np.argsort(-(rows == word).sum(axis=1), kind="stable")
        found = pair_log_ratios(test, test.T, rows.__getitem__, len(rows), word)
        for j, user in enumerate(users):
            partners = users[order[order != j]][:3]
            assert (found[j] > math.log(6) + 5e-5) == accuses[
                user, partners, range(len(partners))
            ].any()
    assert counts.above_threshold(4, 2) == Fraction(1, 16)


@pytest.mark.slow
@pytest.mark.parametrize("row", reference("pairs_lengths"))
def test_lengths_reach_the_prototypes(row):
    request = {name: value for name, value in row.items() if name != "m"}
    recipe = length(2, method="pairs", **request)
    assert recipe.guarantee == "certified"
    assert recipe.m == approx(row["m"], rel=0.03)
    assert recipe.bounds.eps1 <= 0.951 * recipe.eps1


@pytest.mark.slow
def test_the_real_tracer_misses_about_as_often_as_the_bound_allows():
    recipe = load_recipe(STORED)
    rng = np.random.default_rng(0)
    misses = 0
    for _ in range(300):
        code = Code(recipe, rng.bytes(16))
        first, second = code.bits([998, 999])
        word = np.where((first != second).cumsum() % 2, first, second) ^ (
            rng.random(recipe.m) < 0.04
        )
        accused = code.trace(word.astype(int).tolist(), 1000)
        assert set(accused) <= {998, 999}
        misses += not accused
    assert 10 < misses < 300 * recipe.eps2 + 15
    outcomes = simulate(recipe, ["balance", "erase"], trials=300)
    assert 10 < outcomes[0].misses < 300 * recipe.eps2 + 15
    assert all(1e-8 < one.false_accusation_estimate < 1.2 * recipe.eps1 for one in outcomes)


def test_a_pair_test_is_no_count_of_matches():
    recipe = load_recipe(STORED)
    assert (recipe.format, recipe.bias, recipe.score) == (5, FAIR, MATCHES)
    audit = check(recipe)
    assert (audit.proven, audit.matches) == (True, None)
    assert "bits match" not in said(audit) + said(recipe)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"pairs": {"T": 5, "h": 3, "weights": [1, 2]}}, "must not rise"),
        ({"pairs": {"T": 5, "h": 0, "weights": [1]}}, "pairs.h"),
        ({"score": {"kind": "symmetric"}}, "needs the bias 0.5"),
        ({"m": 513}, "512"),
        ({"leaked": 50}, "partial leak"),
    ],
)
def test_a_file_outside_the_proof_is_refused(change, message):
    with refused(message):
        tardos_opt.Recipe.from_dict(json.loads(STORED.read_text()) | change)


@pytest.mark.parametrize(
    ("changes", "message"),
    [({"c0": 3}, "c0 = 2 only"), ({"flip_rate": 0.4}, "512 bits"), ({"leaked": 0.5}, "partial")],
)
def test_it_declines_in_one_line(changes, message):
    with pytest.raises(UnmetError, match=message):
        length(**({"c0": 2} | RATES | changes), method="pairs")


@pytest.mark.slow
def test_length_mentions_it_only_for_two_colluders_among_known_users():
    both = compare(2, flip_rate=0.04, **RATES)
    assert (both.shortest.method, both.best.pairs) == ("pairs", None)
    assert "pairs" not in said(compare(2, 1e-3, 0.1)) + said(compare(1, **RATES))


@pytest.mark.slow
def test_two_colluders_in_128_noisy_bits(cli):
    request = "--m 128 --users 1000 --eta 1e-3 --eps2 0.1 --flip-rate 4% --fill"
    assert "the method pairs resists c0 = 2" in said(cli(f"fit {request}").out)
    assert cli(f"fit {request} --method pairs --out r.json").status == 0
    recipe = load_recipe("r.json")
    assert recipe.m == 128
    assert recipe.bounds.eps1 < 5e-7
    assert recipe.bounds.eps2 < 0.05

    code = Code(recipe, bytes(16))
    first, second = code.bits([17, 400])
    word = np.where((first != second).cumsum() % 2, first, second) ^ (np.arange(128) % 25 == 0)
    found = trace(word.astype(int).tolist(), code, users=1000)
    assert (sorted(found.accused), found.keeps_promise) == ([17, 400], True)
    fragment = trace(first[:60].astype(int).tolist(), code, users=1000, start=0)
    assert (fragment.accused, fragment.keeps_promise) == ((17,), False)
    assert not trace(word.astype(int).tolist(), code, users=3000).keeps_promise


@pytest.mark.slow
@pytest.mark.parametrize("left_out", ["eps2", "users", "eta"])
def test_fit_uses_the_bits(left_out):
    request = RATES | {"c0": 2, "flip_rate": 0.02, left_out: None}
    recipe = fit(96, method="pairs", **request)
    assert 93 <= recipe.m <= 96
    assert recipe.guarantee == "certified"


CHOSEN = {"c0": 2, "eta": 1e-3, "eps2": 0.1, "errors": "chosen", "method": "pairs"}


@pytest.mark.slow
@pytest.mark.parametrize(("flip_rate", "m"), [(0.02, 100), (0.04, 125)])
def test_the_bit_that_allows_one_more_chosen_error_is_left_unused(flip_rate, m):
    request = CHOSEN | {"flip_rate": flip_rate}
    before = fit(m - 1, **request)
    assert fit(m, **request).users >= before.users
    assert length(users=before.users * 9 // 10, **request).m < m

    filled = fit(m, fill=True, **request)
    assert filled.m == m
    assert filled.users < before.users
    assert check(filled, attack=False).proven


@pytest.mark.slow
def test_a_stored_test_is_mended_at_the_length_with_fewer_chosen_errors():
    recipe = fit(99, flip_rate=0.02, **CHOSEN)
    easier = recipe.replace(users=recipe.users * 9 // 10)
    assert search.plan_for(recipe.scheme.pairs, easier.requirement).length < 100


@pytest.mark.parametrize(
    ("m", "changes"),
    [
        (2, {"users": 1, "eta": 0.5, "eps2": None, "flip_rate": 0.3}),
        (3, {"c0": None, "users": 1, "eta": 0.9, "eps2": 0.9, "flip_rate": 0.1}),
        (6, {"eta": 0.5, "flip_rate": 0.1, "erasure_rate": 0.1}),
        (32, {"users": 1, "eta": None, "flip_rate": 0.3, "erasure_rate": 0.1}),
    ],
)
def test_a_tiny_code_that_serves_is_not_refused(m, changes):
    recipe = fit(m, **(CHOSEN | changes))
    assert recipe.m <= m
    assert check(recipe, attack=False).proven


@pytest.mark.slow
def test_check_mends_a_recipe_under_more_noise():
    audit = check(STORED, flip_rate=0.07, attack=False)
    assert audit.unproven == ("eps2",)
    assert audit.recipe.pairs == load_recipe(STORED).pairs
    assert 110 < audit.recipe.m < 140


@pytest.mark.slow
def test_codewords_that_are_kept_give_the_same_trace(monkeypatch):
    code = Code(load_recipe(STORED), bytes(16))
    word = np.where(np.arange(102) % 2, *code.bits(["u3", "u8"])).astype(int).tolist()
    names = [f"u{i}" for i in range(300)]
    kept = trace(word[5:], code, names=names, start=5).to_json()
    monkeypatch.setattr(second_tests, "_MOST_PACKED", 0)
    assert trace(word[5:], code, names=names, start=5).to_json() == kept


def test_a_plan_at_the_limit_declines_to_grow():
    plan = search.plan_at(load_recipe(STORED).requirement, 102)
    with pytest.raises(UnmetError, match="512 bits"):
        plan.threshold(513)
