"""The learned decoder: sound first, and then strong."""

import csv

import numpy as np
import pytest
from common import DATA, said
from decoder import keyed_code, mixed, own_code
from scipy.stats import binom

from tardos_opt import html_report, trace
from tardos_opt.tracing import decoder, tracer

ROWS = list(csv.DictReader((DATA / "decoder.csv").read_text().splitlines()))


def code_of(rng, users, m):
    p = np.sin(rng.uniform(0.15, 1.42, m)) ** 2
    return p, (rng.random((users, m)) < p).astype(np.uint8)


@pytest.mark.slow
@pytest.mark.parametrize("size", [1, 2, 4, 100])
@pytest.mark.parametrize("suspect", [0, 2, 17])
def test_the_score_built_for_a_suspect_ignores_their_codeword(monkeypatch, suspect, size):
    built = []

    def recording(self, *_):
        built.append(self.scoring_for(suspect).gain)
        return []

    def score_built(rows):
        trace(leak, biases=p, codewords=rows, eta=0.01, soft="signed", trust_codewords=True)
        return built[-1]

    monkeypatch.setattr(decoder.Decoder, "worth_examining", recording)
    monkeypatch.setattr(tracer, "shortlist_size", lambda view: size)
    monkeypatch.setattr(tracer, "RUNNERS_UP", 1)
    rng = np.random.default_rng(size)
    p, rows = code_of(rng, 20, 120)
    rows[[5, 9, 19]] = rows[1]  # ties, at the shortlist's edge too
    leak = mixed(rows[:3], "minority", 0.02, rng)
    first = score_built(rows)
    for other in (leak > 0, leak < 0, rows[1], rng.random(120) < p):
        changed = rows.copy()
        changed[suspect] = other
        assert np.array_equal(score_built(changed), first)
    rows[[1, 5, 9, 19, 2 - suspect % 17]] ^= 1
    assert size < 4 or not np.array_equal(score_built(rows), first)


@pytest.mark.slow
@pytest.mark.usefixtures("one_runner_up")
def test_false_accusations_at_a_lax_eta_among_few():
    rng, framed, traces = np.random.default_rng(0), 0, 50
    for _ in range(traces):
        p, rows = code_of(rng, 11, 24)
        leak = mixed(rows[8:], "interleave", 0.05, rng)  # by three who are not traced
        framed += bool(trace(leak, biases=p, codewords=rows[:8], eta=0.2, soft="signed").accused)
    assert framed > 0
    assert binom.sf(framed - 1, traces, 0.2) > 0.05


@pytest.mark.slow
@pytest.mark.parametrize("row", [ROWS[i] for i in (2, 7, 9, 10)], ids=lambda row: row["attack"])
def test_the_prototype_is_met(row):
    fixed, learned, informed = np.mean([own_code(row, seed) for seed in range(2)], axis=0)
    assert informed >= learned >= 0.9 * float(row["learned"]) > fixed


@pytest.mark.slow
@pytest.mark.parametrize(("q", "c", "attack"), [(2, 4, "balance"), (4, 5, "interleave")])
def test_a_keyed_code_catches_more_than_c0(recipe_for, q, c, attack):
    made = recipe_for(3, users=1000, eta=1e-3, eps2=0.1, flip_rate=0.02, q=q)
    fixed, learned = np.sum([keyed_code(made, c, attack, 1, seed) for seed in range(4)], axis=0)
    assert learned >= max(2 * fixed, 6)


def test_a_member_outside_the_shortlist_is_found(monkeypatch):
    monkeypatch.setattr(decoder, "_MOST_LEADERS", 3)
    monkeypatch.setattr(decoder, "_LEAST_LEADERS", 3)
    rng = np.random.default_rng(0)
    p, rows = code_of(rng, 300, 900)
    leak = np.where(rng.random(900) < 0.1, rows[0], rows[1:4].sum(axis=0) > 1)
    assert sorted(trace(leak, biases=p, codewords=rows, eta=1e-3).accused) == [0, 1, 2, 3]


@pytest.mark.slow
def test_the_verdict_says_why_a_modest_score_accuses():
    rng = np.random.default_rng(1)
    p, rows = code_of(rng, 100, 256)
    given = {"biases": p, "codewords": rows, "eta": 1e-3, "soft": "signed"}
    leak = mixed(rows[:4], "minority", 0, rng)
    found, fixed = trace(leak, **given), trace(leak, decoder="fixed", **given)
    assert (sorted(found.accused), found.colluders, fixed.colluders) == ([0, 1, 2, 3], 4, None)
    assert ("learned",) in [suspect.grounds for suspect in found.suspects]
    assert [s.evidence for s in found.suspects] == sorted(s.evidence for s in found.suspects)
    alone = {suspect.user: suspect for suspect in fixed.suspects}
    for suspect in (s for s in found.suspects if s.user in alone):
        assert suspect.score == alone[suspect.user].score
        assert suspect.evidence <= 1.05 * alone[suspect.user].evidence / 0.3
    details = said(found.to_text(details=True))
    assert "An estimate, not proof" in details
    for text in (details, html_report(found)):
        assert "in the light of the others" in text
    assert len(said(found).split()) < 150
    names = {f"Person {i}": row for i, row in enumerate(rows[4:])}
    nobody = html_report(trace(leak, **given | {"codewords": names}))
    assert "Person" not in nobody
