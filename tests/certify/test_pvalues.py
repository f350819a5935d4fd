"""p-values against true chances, and verdicts against counted errors."""

import itertools
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from common import DATA, approx, reference
from scipy.stats import binom
from verdicts import LEAKS, count_errors

from tardos_opt import Code, trace
from tardos_opt.certify.budget import significance_level
from tardos_opt.families.proofs import prove
from tardos_opt.requirement import Requirement
from tardos_opt.scheme import Discrete, ScoreTable
from tardos_opt.tracing.scoring import Scoring

SAMPLES = DATA / "samples"
OWN = {"biases": SAMPLES / "biases.csv", "codewords": SAMPLES / "codewords.csv", "eta": 1e-3}


@pytest.mark.slow
@pytest.mark.parametrize("row", reference("samples/expected"), ids=lambda row: row["user"])
def test_the_samples(row):
    soft = "signed" if "signed" in row["leak"] else None
    found = trace(SAMPLES / row["leak"], soft=soft, decoder="fixed", **OWN)
    suspect = next(s for s in found.suspects if s.user == row["user"])
    assert suspect.score == approx(row["score"], abs=1e-4)
    assert 0.99 * row["true_chance"] <= suspect.evidence <= 1.5 * row["true_chance"]
    assert suspect.accused == (row["guilty"] == "yes")
    assert len(found.suspects) == len(found.accused) + 5
    assert bool(found.warnings) == (row["leak"] == "unrelated.txt")


@pytest.mark.parametrize("seed", range(12))
def test_short_leaks_by_enumeration(seed):
    rng, q = np.random.default_rng(seed), 2 + seed % 3 // 2
    m = 12 if q == 2 else 8
    chances = rng.dirichlet(np.ones(q), m) if seed % 4 else np.full((m, q), 1 / q)
    everyone = np.array(list(itertools.product(range(q), repeat=m)))
    y = rng.integers(q, size=m)
    confidence = rng.random(m) if seed % 2 and q == 2 else (np.arange(m) > 0).astype(float)
    p = chances[range(m), y]
    scores = np.where(everyone == y, np.sqrt((1 - p) / p), -np.sqrt(p / (1 - p))) @ confidence
    law = chances[range(m), everyone].prod(axis=1)
    picked = np.argsort(-scores)[[0, 3, 20, 100, 900]]
    leak = (2 * y - 1) * confidence if q == 2 else np.where(confidence, y, np.nan)
    soft = "signed" if q == 2 else None  # the rows are picked, and so not random
    given = {"eta": 0.1, "soft": soft, "trust_codewords": True, "decoder": "fixed"}
    found = trace(leak, biases=chances, codewords=everyone[picked], **given)
    for suspect in found.suspects:
        assert suspect.score == approx(scores[picked[suspect.user]])
        truth = law[scores >= suspect.score - 1e-9].sum()
        assert truth <= suspect.evidence * (1 + 1e-12) <= 1.02 * truth


@pytest.mark.parametrize("seed", range(6))
def test_curves_lie_above_an_exact_convolution(seed):
    rng = np.random.default_rng(seed)
    p, gain = rng.uniform(0.02, 0.98, 150), rng.integers(-9, 10, 150) if seed else np.full(150, 2)
    law = np.ones(1)
    for chance, g in zip(np.where(gain > 0, p, 1 - p), abs(gain), strict=True):
        law = (1 - chance) * np.pad(law, (0, g)) + chance * np.pad(law, (g, 0))
    scoring, tail = Scoring(p, np.zeros(150, int), gain), law[::-1].cumsum()[::-1]
    for level in (0.1, 1e-4, 1e-20):
        r = int(np.argmax(tail < level)) // 2 * 2
        score = r + int(gain[gain < 0].sum())
        assert tail[r] <= scoring.p_value(score, [scoring.curve_at(score)]) <= 2 * tail[r]


def test_both_tests_together_stay_within_the_budget_by_enumeration(recipe_for):
    """Over all biases of a tiny code, with the word that is worst for each."""
    m, bias = 5, Discrete((0.25, 0.5), (0.5, 0.5))
    score = ScoreTable(((2, 4), (-7, -5)), ((-3, -5), (9, 4)), ((0, 0), (0, 0)))
    rows, g = np.array(list(itertools.product((0, 1), repeat=m))), np.array(score.rows)
    code = recipe_for(1, 0.1, 0.1).replace(m=m, Z=16, bias=bias, score=score)
    certificate = prove(code.scheme, m, code.Z, Requirement(1, None, None))
    eps1, total, used = 1.01 * certificate.eps1, 0.0, []
    for ones in range(m + 1):
        k = (np.arange(m) < ones).astype(int)
        law = np.where(rows, np.array(bias.p)[k], 1 - np.array(bias.p)[k]).prod(axis=1)
        worst = max(law @ (g[y, rows, k].sum(axis=1) > code.Z) for y in rows)
        drawn = [(m - ones, 0.25, 0), (ones, 0.5, 1)]
        used.append(significance_level(eps1, certificate, drawn, worst))
        total += binom.pmf(ones, m, 0.5) * (worst + used[-1])
    assert eps1 / 4 < total <= eps1
    assert min(used) > 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "method"), list(zip(LEAKS, ["designed", "symmetric"] * 2, strict=True))
)
@pytest.mark.usefixtures("one_runner_up")
def test_counted_errors_stay_below_their_bounds(recipe_for, kind, method):
    code = recipe_for(2, users=8, eta=0.3, eps2=0.2, flip_rate=0.05, method=method)
    framed, missed = count_errors(code, kind, 20)
    assert binom.sf(framed - 1, 20, 0.3) > 0.01
    assert kind != "whole" or missed <= 0.2 * 20


@pytest.mark.slow
def test_a_fragment_convicts_and_the_recipes_promise_is_kept(recipe_for):
    code = Code(recipe_for(10, 1e-10, 0.1), bytes(32))
    copy = code.codeword(77)
    for start in (0, 2500, len(copy) - 300):
        found = trace(copy[start : start + 300], code, users=1000, start=start)
        assert (found.accused, found.readable, found.eta) == ((77,), 300, 1e-7)
        assert found.level > 0.5e-10
    assert trace(np.where(np.arange(len(copy)) % 20, np.nan, copy), code, users=1000).accused == (
        77,
    )
    copies = code.bits(range(10))
    mixed = copies[np.random.default_rng(0).integers(10, size=len(copy)), range(len(copy))]
    found = trace(mixed, code, users=1000)
    assert {*code.trace(mixed, 1000)} <= {*found.accused} <= {*range(10)}
    assert found.accused
    assert found.keeps_promise
    assert found.suspects[0].score == code.score(mixed, found.suspects[0].user)


def test_more_users_keep_eta_but_lose_the_promise(recipe_for):
    code = Code(recipe_for(2, users=100, eta=0.01, eps2=0.1), bytes(32))
    found = trace(code.codeword(5), code, users=20_000)
    assert (found.accused, found.level, found.keeps_promise) == ((5,), 5e-7, False)
    assert "bound on a miss does not" in found.warnings[0]


@pytest.mark.slow
@pytest.mark.parametrize("c0", [2, 5])
def test_an_inverted_or_shuffled_leak_is_pointed_out(recipe_for, c0):
    code = Code(recipe_for(c0, 1e-6, 0.1), bytes(32))
    copy = code.codeword(5)
    assert "inverted" in trace(1 - copy, code, users=50).warnings[0]
    assert trace(code.codeword(99), code, users=50).warnings == ()
    if c0 > 2:
        assert "bit order may be wrong" in trace(copy[::-1], code, users=50).warnings[0]


def test_a_blank_or_tiny_leak_says_what_that_means(recipe_for):
    code = Code(recipe_for(2, 1e-6, 0.1), bytes(32))
    blank = trace("?" * code.recipe.m, code, users=3)
    assert (blank.accused, blank.threshold, {s.evidence for s in blank.suspects}) == ((), None, {1})
    tiny = " ".join(str(trace(code.codeword(1)[:9], code, users=3, start=0)).split())
    assert "even an exact copy" in tiny


@pytest.mark.slow
def test_memory_is_flat_in_the_number_of_users(recipe_for):
    code, peaks = Code(recipe_for(3, 1e-9, 0.1), bytes(32)), []
    for users in (20, 20_000, 80_000):
        tracemalloc.start()
        assert trace(code.codeword(users - 1), code, users=users).accused == (users - 1,)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


@pytest.mark.parametrize("gain", [1, -1])
@pytest.mark.parametrize("p", [1e-13, 0.1, 1 - 1e-13])
def test_a_chance_that_was_rounded_to_a_float_counts_at_its_higher_end(p, gain):
    """The true chance of the better bit may lie half a unit in the last place of 1 above."""
    scoring = Scoring(np.array([p]), np.array([0]), np.array([gain]))
    won = Fraction(p) if gain > 0 else 1 - Fraction(p)
    assert won + Fraction(1, 2**54) <= scoring.p_value(max(gain, 0)) <= won + Fraction(1, 2**49)
