"""Every stated chance of error, and every exit status, is true."""

import errno
import json
import os
import random
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from common import DATA, LAYOUTS, refused, said
from saving import xlsx
from scipy.stats import binom

import tardos_opt
from tardos_opt import Code, InputError, Recipe, check, html_report, trace
from tardos_opt.scheme import Discrete, ScoreTable
from tardos_opt.storage import disk
from tardos_opt.support.messages import Message, concatenate, public, public_form
from tardos_opt.tracing import randomness
from tardos_opt.tracing.codebook import Listed

SAVED = DATA / "format1" / "designed.json"


@pytest.mark.slow
def test_a_short_list_gets_no_more_than_eps1_each(recipe_for):
    made = recipe_for(2, users=1000, eta=0.01, eps2=0.1)
    for seed in range(5):
        code = Code(made, bytes([seed] * 16))
        leak = code.codeword("someone else")
        closest = trace(leak, code, users=1000).suspects[0].user
        again = trace(leak, code, names=[str(closest)])
        assert (again.accused, again.eta) == ((), 1e-5)
        assert again.level <= 1e-5
    assert "without looking at scores" in said(again)
    assert "without looking at" in html_report(again)
    assert trace(leak, code, users=1, eta=0.01).eta == 0.01


@pytest.mark.slow
@pytest.mark.parametrize("name", ["counter", "lopsided"])
def test_codewords_that_are_not_random_get_no_certified_verdict(cli, name):
    m = len((LAYOUTS / f"{name}-leak.txt").read_text().strip())
    Path("p.txt").write_text("0.5\n" * m)
    line = f"trace {LAYOUTS / name}-leak.txt --codewords {LAYOUTS / name}-codewords.csv"
    ran = cli(line, "--biases", "p.txt", "--eta", "1e-3")
    assert (ran.status, ran.out, "--trust-codewords" in ran.err) == (2, "", True)
    line += " --biases p.txt --eta 1e-3 --trust-codewords"
    text = said(cli(line, "--report", "r.html").out)
    assert "Nothing is certified" in text
    assert "Nothing is certified" in Path("r.html").read_text()
    assert "at most 1 in" not in text
    assert json.loads(cli(line, "--json").out)["certified"] is False


@pytest.mark.slow
def test_each_kind_of_dependence_is_refused():
    rng = np.random.default_rng(0)
    p = np.sin(rng.uniform(0.01, 1.56, 400)) ** 2
    rows, fair = rng.random((60, 400)) < p, np.full(400, 0.5)
    coins = rng.random((3000, 400)) < 0.5
    assert "drawn independently" in said(trace(rows[0], biases=p, codewords=rows, eta=0.01))
    for biases, matrix in [
        (p[::-1], rows),
        (1 - p, rows),
        (fair, rows),
        (p, np.vstack([rows, rows[3]])),
        (fair, np.vstack([coins, coins[3]])),  # a twin who is no neighbour in the list
        (fair, np.vstack([coins[:50], ~coins[3]])),
        (fair, np.vstack([coins[:50], rng.random(400) < 0.75])),
        (fair, np.tile(coins[:200, :50], 8)),
        (fair, rng.random((300, 400)) < rng.uniform(0.45, 0.55, (300, 1))),
        (fair, np.c_[np.ones(60), coins[:60, 1:]]),
    ]:
        with pytest.raises(InputError, match="do not look drawn"):
            trace(matrix[0], biases=biases, codewords=matrix, eta=0.01)


@pytest.mark.slow
def test_honest_matrices_of_any_size_keep_to_markovs_inequality():
    """A refusal needs e^15.9. At a bar that can be counted, no test is passed too often."""
    rng, above = np.random.default_rng(1), np.zeros(6)
    for _ in range(300):
        n, m, q = rng.choice([2, 3, 30, 200]), rng.choice([1, 5, 40]), rng.choice([2, 2, 4])
        chances = rng.dirichlet(np.full(q, rng.choice([0.3, 100])), m)
        rows = (rng.random((n, m, 1)) > chances.cumsum(axis=1)[:, :-1]).sum(axis=2)
        codebook = Listed(range(n), rows.astype(np.uint8), chances)
        assert randomness.failure(codebook) is None
        above += [statistic > np.log(10) for statistic, _ in randomness.signs(codebook)]
    assert binom.sf(above.max() - 1, 300, 0.1) > 0.01
    assert above.sum()


def test_an_unlucky_key_is_pointed_out(recipe_for):
    """One bias in a thousand accuses everyone, and about one key in a hundred draws it."""
    bias = Discrete((0.5, 0.5), (1 - 2.0**-10, 2.0**-10))
    score = ScoreTable(((1, 8), (0, 8)), ((0, 8), (1, 8)), ((0, 0), (0, 0)))
    made = recipe_for(1, 0.1, 0.1).replace(m=8, Z=7, eps1=0.45, bias=bias, score=score)
    codes = (Code(made, seed.to_bytes(16)) for seed in range(10**4))
    lucky, unlucky = next(codes), next(code for code in codes if code.draw.classes.any())
    assert trace(lucky.codeword(0), lucky, users=1).warnings == ()
    found = trace(unlucky.codeword(9), unlucky, users=1)
    assert (found.accused, found.keeps_promise) == ((0,), True)
    assert "over the drawing of the key" in found.warnings[0]


def test_a_whole_soft_leak_is_not_called_too_short(recipe_for):
    code = Code(recipe_for(2, 1e-6, 0.1), bytes(32))
    confidence = np.random.default_rng(0).uniform(0.5, 1, code.recipe.m)
    for user, accused in ((3, (3,)), (99, ())):
        found = trace((2.0 * code.codeword(user) - 1) * confidence, code, users=9, soft="signed")
        assert found.accused == accused
        assert found.level > 0
        assert "exact copy" not in said(found)
        assert "no score" not in html_report(found)


@pytest.mark.slow
def test_attacks_stay_below_the_number_of_users(monkeypatch):
    monkeypatch.setattr("tardos_opt.simulation.attempts._WORK", 10**8)
    scheme = {"score": "symmetric", "m": 273, "t": 1 / 1800, "Z": 66, "c0": 2}
    (attack,) = check(users=12, eta=1e-3, **scheme).attacks
    assert attack.colluders <= 11
    found = check(eps1=1e-3 / 12, **scheme)
    (attack,) = found.attacks
    assert (found.verdict, attack.colluders > 2, attack.within_c0.colluders) == ("broken", True, 2)
    assert "only by a coalition above c0" in said(found)
    assert f"2 colluders reaches about {attack.within_c0.rate:.2g}" in said(found)


@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "full"), MemoryError(), KeyError(1)])
def test_unfinished_work_is_no_verdict(cli, monkeypatch, fault):
    def fail(descriptor):
        raise fault

    monkeypatch.setattr(disk.os, "fsync", fail)
    for line in (f"keygen {SAVED} --out a.code", "table --c0 10 --R 0.1 --out t.csv"):
        ran = cli(line)
        assert (ran.status, len(ran.err.splitlines()), os.listdir()) == (3, 1, [])


@pytest.mark.skipif(os.name != "posix", reason="needs permissions")
def test_codewords_are_private_even_over_an_open_file(cli):
    tardos_opt.keygen(Recipe.from_json(SAVED.read_text()), "a.code")
    Path("w.csv").touch()
    Path("w.csv").chmod(0o666)
    assert cli("codewords a.code --users 2 --out w.csv").status == 0
    assert Path("w.csv").stat().st_mode & 0o777 == 0o600


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_any_tiny_table_gets_a_verdict(seed, monkeypatch):
    monkeypatch.setattr("tardos_opt.simulation.attempts._WORK", 10**4)
    code, rng = Recipe.from_json((DATA / "overflow.json").read_text()), random.Random(seed)
    for _ in range(5):
        assert check(code).verdict in ("proven", "broken", "undecided")
        rows = ([[rng.randint(-3, 3)] for _ in range(2)] for _ in range(3))
        code = code.replace(score=ScoreTable(*rows), Z=rng.randint(-3, 3), m=rng.randint(1, 5))


def test_advice_after_a_real_trace_says_what_the_next_try_costs(recipe_for):
    code = Code(recipe_for(2, 1e-6, 0.1), bytes(32))
    cost = r"spent eta = 0\.1\. .* after one more .* at most 0\.2\."
    clip = code.codeword(7)[41:101]
    assert re.search(cost, trace(clip, code, users=9, eta=0.1, start=40).advice[-1])
    with refused(f"{cost}.*--count-from 0 or 1$"):
        trace(dict(enumerate(clip.tolist(), 42)), code, users=9, eta=0.1)


@pytest.mark.parametrize("q", [2, 4])
def test_positions_that_a_table_leaves_out_did_not_leak(recipe_for, q):
    code = Code(recipe_for(2, 1e-6, 0.1, q=q), bytes(32))
    table = dict(enumerate(code.codeword(7).tolist()))
    assert trace(table, code, users=9).keeps_promise
    del table[5]
    found = trace(table, code, users=9)
    assert (found.accused, found.keeps_promise) == ((7,), False)


@pytest.mark.slow
@pytest.mark.parametrize(("c0", "q"), [(1, 2), (2, 2), (5, 2), (2, 4)])
def test_a_leak_of_one_symbol_looks_removed(recipe_for, c0, q):
    code = Code(recipe_for(c0, 1e-6, 0.1, q=q), bytes(32))
    for symbol in (0, 1):
        found = trace([symbol] * code.recipe.m, code, users=9, decoder="fixed")
        assert (found.accused, found.keeps_promise) == ((), False)
        assert "the mark looks removed" in found.warnings[0]
        assert "the mark looks removed" in said(found)


def test_a_leak_that_nearly_lacks_a_symbol_contradicts_the_model(recipe_for):
    code = Code(recipe_for(2, 1e-6, 0.1), bytes(32))
    first, second = code.bits([0, 1])
    assert trace(first & second, code, users=9, decoder="fixed").keeps_promise
    faded = first & (np.arange(code.recipe.m) % 16 == 0)
    assert not trace(faded, code, users=9, decoder="fixed").keeps_promise


@pytest.mark.slow
@pytest.mark.parametrize("method", ["designed", "symmetric"])
def test_an_ordinary_key_draws_no_warning(method):
    for m in (96, 200):
        made = tardos_opt.fit(
            m, c0=1, users=100, eta=1e-3, flip_rate=0.05, fill=True, method=method
        )
        code = Code(made, bytes(16))
        assert trace(code.codeword(3), code, users=100, decoder="fixed").warnings == ()


def test_text_is_private_unless_it_is_marked():
    assert public_form("Acme Ltd") == ""
    mixed = concatenate(
        [public("2 names"), "from Acme Ltd", Message("in 'Bolt'", "in a sheet")], " "
    )
    assert (mixed, public_form(mixed)) == ("2 names from Acme Ltd in 'Bolt'", "2 names in a sheet")
    code = Code(Recipe.from_json(SAVED.read_text()), bytes(16))
    found = trace(code.codeword(0), code, users=1, decoder="fixed")
    unmarked = replace(found, warnings=("about Acme",), readings=(("leak", "from Acme"),))
    assert [page for page in displays(unmarked) if "Acme" in page] == []


def displays(found):
    return [str(found), repr(found), html_report(found), *found._repr_mimebundle_().values()]


@pytest.mark.slow
def test_no_default_display_names_anyone_who_is_not_accused(tmp_path):
    code = Code(Recipe.from_json(SAVED.read_text()), bytes(16))
    rows = [["For Spared"], [], ["Name", "Spared's town"], ["Guilty", "x"], ["Spared", "y"]]
    (tmp_path / "n.xlsx").write_bytes(xlsx(rows, lambda page: setattr(page, "title", "Spared")))
    gaps = np.r_[0:9, 20:311]
    lines = (f"{bit},{gap}" for bit, gap in zip(code.codeword("Guilty"), gaps, strict=False))
    (tmp_path / "l.csv").write_text(
        "# sent by Spared\nSpared copy,Spared time\n" + "\n".join(lines)
    )
    given = {"names": tmp_path / "n.xlsx", "leak_column": "Spared copy", "start": 0}
    found = trace(tmp_path / "l.csv", code, **given)
    assert (found.accused, len(found.warnings)) == (("Guilty",), 1)
    assert [page for page in displays(found) if "Spared" in page or "Guilty" not in page] == []
    for text in (found.to_text(details=True), found.to_json()):
        assert "worksheet 'Spared'" in " ".join(text.split())
        assert str(found.suspects[1].evidence).removesuffix(".0") in text
