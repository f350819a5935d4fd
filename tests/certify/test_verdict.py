"""The rule of a trace, through the public `trace`, against enumeration of tiny codes.

A suspect is given every possible codeword in turn, so each chance here is exact.
"""

import itertools
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from common import DATA, approx, said
from decoder import soft_and_signs

import tardos_opt
from tardos_opt import Code, html_report, load_code, trace
from tardos_opt.certify.budget import Budget
from tardos_opt.certify.shortlist import Shortlist
from tardos_opt.certify.verdict import (
    LeakFacts,
    RecipeFacts,
    Rule,
    StartChoice,
    Statistics,
    adjust_p_value,
    rule_for,
)
from tardos_opt.requirement import Requirement
from tardos_opt.scheme import FAIR, JointTest, ScoreTable
from tardos_opt.support.rounding import exact
from tardos_opt.tracing import decoder

ALMOST = 1 + 1e-9
SHOWN = 1.011  # a p-value is rounded up to three digits
MATCHES = ScoreTable(((1,), (0,)), ((0,), (1,)), ((0,), (0,)))
P = np.array([0.12, 0.85, 0.3, 0.7, 0.5, 0.2])
OTHERS = np.array([[1, 1, 0, 1, 1, 0], [0, 1, 1, 1, 0, 0], [0, 0, 0, 1, 1, 1], [0, 1, 0, 0, 1, 0]])
WORDS = np.array(list(itertools.product((0, 1), repeat=6)))
CHANCES = np.where(WORDS, P, 1 - P).prod(axis=1)
LEAK = np.array([1, 0, 1, 1, 0, 1])


def own_trace(word, leak=LEAK, biases=P, others=OTHERS, level=0.19, **options):
    """User 0 has this codeword. Returns the trace, and them in it."""
    rows = np.vstack([word, others])
    given = {"biases": biases, "codewords": rows, "eta": level * len(rows)}
    found = trace(leak, trust_codewords=True, **given, **options)
    return found, next(suspect for suspect in found.suspects if suspect.user == 0)


def tail(scores, score, chances=CHANCES):
    return chances[scores >= score - 1e-9].sum()


@pytest.fixture
def learned_scores(monkeypatch):
    """Collects every score that is learned for user 0, whom each trace is made to examine."""
    built, scoring_for = [], decoder.Decoder.scoring_for

    def recording(self, suspect):
        built.append(scoring_for(self, suspect))
        return built[-1]

    monkeypatch.setattr(decoder.Decoder, "scoring_for", recording)
    monkeypatch.setattr(decoder.Decoder, "worth_examining", lambda *_: [0])
    return built


@pytest.mark.slow
@pytest.mark.parametrize("leaders", [1, 2, 700])
def test_two_scores_share_the_level_and_neither_sees_the_suspect(
    monkeypatch, learned_scores, leaders
):
    monkeypatch.setattr(decoder, "_MOST_LEADERS", leaders)
    monkeypatch.setattr(decoder, "_LEAST_LEADERS", 1)
    monkeypatch.setattr(decoder, "_ALIKE", 2)
    suspects = [own_trace(word)[1] for word in WORDS]
    assert len({scoring.gain.tobytes() for scoring in learned_scores}) == 1

    fixed, learned = np.array([s.score for s in suspects]), WORDS @ learned_scores[0].gain
    for suspect, score in zip(suspects, learned, strict=True):
        weighted = tail(fixed, suspect.score) / 0.3, tail(learned, score) / 0.7
        assert min(*weighted, 1) <= ALMOST * suspect.evidence <= SHOWN * min(weighted)
        assert ("evidence" in suspect.grounds, "learned" in suspect.grounds) == (
            weighted[0] <= 0.19,
            weighted[1] <= 0.19,
        )
    assert 0.05 < CHANCES @ [suspect.accused for suspect in suspects] <= 0.19


@pytest.mark.slow
@pytest.mark.parametrize(("examined", "weight"), [([], 0.3), ([0], 1)])
def test_only_a_suspect_whose_scores_were_found_alike_gets_the_whole_level(
    monkeypatch, examined, weight
):
    monkeypatch.setattr(decoder, "_ALIKE", -2)
    monkeypatch.setattr(decoder.Decoder, "worth_examining", lambda *_: examined)
    fixed = (WORDS - P) / np.sqrt(P * (1 - P)) @ (2 * LEAK - 1)
    for i in np.argsort(-fixed)[:24:3]:
        suspect, exact = own_trace(WORDS[i])[1], tail(fixed, fixed[i])
        assert exact <= ALMOST * suspect.fixed_evidence <= SHOWN * exact
        assert suspect.evidence == approx(min(exact / weight, 1), rel=0.011)
        assert suspect.accused == (exact <= weight * 0.19)


@pytest.mark.slow
@pytest.mark.parametrize("clips", [[[1, 1, 0, 1]], [[1, 1, 0, 1, 0], [1, 1, 0, 1, 0]]])
@pytest.mark.parametrize("biases", [np.full(6, 0.5), P], ids=["fair", "biased"])
def test_searched_starts_keep_the_level(clips, biases):
    chances = np.where(WORDS, biases, 1 - biases).prod(axis=1)
    options = {"pool": clips[1:], "start": "auto", "decoder": "fixed", "level": 0.2}
    found = [own_trace(word, clips[0], biases, WORDS[:0], **options)[1] for word in WORDS]
    p_values = np.array([suspect.evidence for suspect in found])
    assert p_values.min() < 0.5
    for level in p_values:
        assert chances[p_values <= level].sum() <= ALMOST * level


@pytest.mark.parametrize("decoder_name", ["fixed", "learned"])
def test_the_weights_of_several_starts_multiply(decoder_name):
    word = np.random.default_rng(0).integers(2, size=40)
    given = {"biases": 0.5, "codewords": [word], "eta": 0.01, "decoder": decoder_name}
    found = trace(word[3:20], pool=[word[22:37]], start="auto", **given)
    assert found.starts == (3, 22)
    assert found.suspects[0].evidence == approx(24 * 26 * 2.0**-32, rel=0.011)


def test_the_weights_of_all_starts_sum_to_one():
    for prior in ([1], [5, 0, 2], [0, 0, 7, 1]):
        assert sum(StartChoice(prior, i).weight for i in range(len(prior))) == 1
        assert min(StartChoice(prior, i).weight for i in range(len(prior))) > 0


def test_what_the_proof_cannot_use_is_refused():
    for call in (
        lambda: StartChoice([3, -1], 0).weight,
        lambda: adjust_p_value(0.1, Fraction(11, 10)),
        lambda: adjust_p_value(0.1, Fraction(0)),
        lambda: Shortlist([[4, 2, 1], [4, 2]], 2, 9),
    ):
        with pytest.raises(ValueError, match=r"proof|weight"):
            call()


def test_each_test_accuses_from_its_edge_on():
    rule = Rule(level=0.01234, Z=Fraction(5), T=100)
    at_the_level = rule.decide(Statistics(0.01234, recipe_score=5, log_ratio=np.log(100)))
    assert (at_the_level.grounds, at_the_level.p_value) == (("evidence",), 0.01234)
    beyond = rule.decide(Statistics(0.012341, recipe_score=6, log_ratio=np.log(100) + 1e-4))
    assert (beyond.grounds, beyond.p_value, beyond.fixed_p_value) == (
        ("threshold", "joint"),
        0.0124,
        0.0124,
    )
    assert Rule(0.01).decide(Statistics(recipe_score=6, log_ratio=99)).grounds == ()
    assert Fraction(str(adjust_p_value(0.1, Fraction(3, 10)))) > Fraction(1, 3)


@cache
def tiny_code(joint=False):
    """Eight fair bits, whose threshold accuses seven matches: 9 codewords of 256."""
    made = tardos_opt.length(1, 0.1, 0.1).replace(
        m=8, Z=6, bias=FAIR, score=MATCHES, eps1=0.06, eps2=0.9
    )
    if joint:
        made = tardos_opt.length(2, users=4, eta=0.4, eps2=0.9, method="joint")
    return Code(made, bytes(16))


@cache
def one_user_per_codeword(code):
    _, first = np.unique(code.bits(range(5000)), axis=0, return_index=True)
    assert len(first) == 2**code.recipe.m
    return [str(user) for user in first]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("leak", "options", "by_threshold"),
    [
        ("10110100", {}, True),
        ("1011?100", {}, True),
        ("1011010", {"start": 0}, True),
        ("101", {"start": 2}, False),
        ("1011010", {"start": "auto"}, False),
        ("1011010", {"start": ["auto", 7], "pool": ["0"]}, False),
        ("10110100", {"start": "auto", "repeats": True}, False),
    ],
)
def test_a_recipes_tests_and_the_p_value_stay_within_eps1(leak, options, by_threshold):
    """Fair bits are the same under every key, so the chance for one key is the whole chance."""
    code = tiny_code()
    users = one_user_per_codeword(code)
    traces = [trace(leak, code, names=[user], decoder="fixed", **options) for user in users]
    assert np.mean([bool(found.accused) for found in traces]) <= 0.06
    grounds = {ground for found in traces for ground in found.suspects[0].grounds}
    assert ("threshold" in grounds) == by_threshold == traces[0].by_threshold
    assert traces[0].level + np.mean(["threshold" in t.suspects[0].grounds for t in traces]) <= 0.06


@pytest.mark.slow
def test_a_fragment_gets_only_what_the_threshold_would_leave_with_this_key(recipe_for):
    """Colluders may choose between a whole leak and a fragment, knowing something of the key."""
    made, levels = recipe_for(3, 1e-3, 0.1, method="symmetric"), []
    for seed in range(8):
        code = Code(made, bytes([seed] * 16))
        levels.append(trace(code.codeword(0)[:20], code, users=1, start=0, decoder="fixed").level)
    assert min(levels) < 0.95e-3
    assert max(levels) <= 1e-3


def test_an_unproven_recipe_lends_neither_its_threshold_nor_its_promise():
    code = Code(tiny_code().recipe.replace(flip_rate=0.3, eps2=0.01), bytes(16))
    found = trace(code.codeword(0), code, users=1)
    assert (found.by_threshold, found.keeps_promise, found.recipe) == (False, False, None)
    assert (found.level, found.suspects[0].grounds) == (0.06, ("evidence",))
    assert "not proven" in found.warnings[0]


@pytest.mark.slow
def test_a_joint_test_beyond_its_recipe_takes_half_of_the_budget():
    heavy = ((1,), (30,), (900,))
    joint = JointTest(1000, heavy[::-1], heavy, ((1,), (1,), (1,)))
    code = Code(tiny_code().recipe.replace(joint=joint, c0=2, users=2, eta=0.12), bytes(16))
    traces = [
        trace("10110100", code, names=[user], eta=0.02, decoder="fixed")
        for user in one_user_per_codeword(tiny_code())
    ]
    assert (traces[0].level, traces[0].joint, traces[0].keeps_promise) == (0.01, True, False)
    by_joint = np.mean(["joint" in found.suspects[0].grounds for found in traces])
    assert 0 < by_joint <= 0.01
    # The ratio of an exact copy lies between 1 / 0.02 and 1 / 0.01 here.
    exact_copy = [*code.codeword(0)[:6], None, None]
    assert not trace(exact_copy, code, users=1, eta=0.02, decoder="fixed").accused
    assert not trace("1011010", code, users=2, eta=0.02, start="auto").joint


@pytest.mark.slow
def test_a_joint_promise_ends_with_its_users():
    code = tiny_code(joint=True)
    assert trace(code.codeword(0), code, users=4).keeps_promise
    beyond = trace(code.codeword(0), code, users=5, eta=0.5)
    assert (beyond.keeps_promise, beyond.by_threshold, beyond.level) == (False, False, 0.05)


@pytest.mark.slow
@pytest.mark.parametrize("q", [3, 16])
@pytest.mark.parametrize("decoder_name", ["fixed", "learned"])
def test_whole_copies_of_several_users_are_all_caught(recipe_for, q, decoder_name):
    made = recipe_for(2, users=100, eta=1e-3, eps2=0.1, q=q)
    for seed in range(4):
        code = Code(made, bytes([seed] * 16))
        first, second = code.codeword(3), code.codeword(71)
        given = {"users": 100, "decoder": decoder_name}
        for found in (
            trace(np.r_[first, second], code, repeats=True, **given),
            trace(first, code, pool=[second], **given),
        ):
            assert (sorted(found.accused), found.keeps_promise) == ([3, 71], False)
            assert "overlap and disagree" in said(found)
    assert trace(first, code, pool=[first], **given).keeps_promise


def test_the_p_value_of_tied_symbols_by_enumeration():
    chances = np.random.default_rng(0).dirichlet(np.ones(4), 4)
    words = np.array(list(itertools.product(range(4), repeat=4)))
    law = chances[range(4), words].prod(axis=1)
    readings = np.array([[0, 1, 2, 3], [1, 1, 0, 2], [2, 3, 0, 1]])
    given = {"biases": chances, "codewords": words[::37], "eta": 0.5, "trust_codewords": True}
    found = trace(readings[0], pool=readings[1:], decoder="fixed", **given)
    marked = np.array([[1, 1, 1, 0], [0, 1, 0, 0], [1, 0, 0, 0], [0, 1, 1, 1]], bool)
    p = (chances * marked).sum(axis=1)
    scores = ((marked[range(4), words] - p) / np.sqrt(p * (1 - p))).sum(axis=1)
    for suspect in found.suspects:
        assert suspect.score == approx(scores[37 * suspect.user])
        exact = tail(scores, suspect.score, law)
        assert exact <= ALMOST * suspect.evidence <= SHOWN * exact


@pytest.mark.slow
@pytest.mark.parametrize(("c0", "q"), [(1, 2), (2, 2), (5, 2), (10, 2), (2, 4)])
def test_the_promise_is_not_claimed_of_a_leak_that_is_plainly_outside_it(recipe_for, c0, q):
    code = Code(recipe_for(c0, 1e-6, 0.1, q=q), bytes(32))
    copy, m = code.codeword(0), code.recipe.m
    given = {"users": 20, "decoder": "fixed"}
    for reason, found in {
        "only part of the code": trace(copy[: m // 5], code, start=0, **given),
        "only part": trace(copy[:-1], code, start=0, **given),
        "more unreadable": trace(np.where(np.arange(m) % 5, np.nan, copy), code, **given),
        "nothing of it is readable": trace(np.full(m, np.nan), code, **given),
        "searched for": trace(copy[1:], code, start="auto", **given),
    }.items():
        assert not found.keeps_promise, reason
        assert reason in said(found)
        assert reason in " ".join(html_report(found).split())
    copies = code.bits(range(c0))
    erased = np.where((copies == copies[0]).all(axis=0) | (q > 2), copies[0], np.nan)
    assert trace(erased, code, **given).keeps_promise


@pytest.mark.slow
def test_the_promise_is_claimed_within_the_recipes_noise(recipe_for):
    rng = np.random.default_rng(0)
    made = recipe_for(3, 1e-4, 0.1, flip_rate=0.1, erasure_rate=0.5)
    for _ in range(10):
        code = Code(made, rng.bytes(16))
        copies = code.bits(range(3))
        lost = (copies != copies[0]).any(axis=0) | (rng.random(made.m) < 0.5)
        leak = np.where(lost, np.nan, copies[0] ^ (rng.random(made.m) < 0.1))
        assert trace(leak, code, users=3, decoder="fixed").keeps_promise


@pytest.mark.slow
@pytest.mark.parametrize("mix", ["negative", "average"])
def test_a_real_watermarks_soft_values_convict_all_six(mix):
    code = load_code(DATA / "watermark" / "photo.code")
    found = trace(DATA / "watermark" / f"{mix}-6.txt", code, users=500, soft="probability")
    assert (sorted(found.accused), found.warnings) == ([3, 11, 19, 27, 42, 58], ())


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_soft_values_do_as_well_as_their_signs(seed):
    made = load_code(DATA / "watermark" / "photo.code").recipe
    soft, signs = soft_and_signs(made, 6, "negative", seed)
    assert soft >= max(signs - 1, 5)


def test_a_few_huge_values_do_not_outvote_the_signs():
    rng = np.random.default_rng(0)
    rows = rng.integers(2, size=(50, 200))
    leak = (2 * rows[7] - 1) * rng.uniform(0.5, 1, 200)
    leak[:6] *= -1e6
    assert trace(leak, biases=0.5, codewords=rows, eta=1e-6, soft="signed").accused == (7,)


@pytest.mark.parametrize("eta", [0.0123457, 0.02, 1 / 300, 7.77777e-9])
def test_the_two_halves_of_a_budget_stay_within_it_as_rounded(eta):
    unproven = RecipeFacts(Requirement(2, 0.1, 0.1), None, True, [], lambda _: 1.0)
    rule = rule_for(Budget.divided(eta, 1), LeakFacts(8, 8, 8), unproven, learns=False)
    assert 0.999 * eta < exact(rule.level) + 1 / exact(rule.T) <= exact(eta)
