"""A series that runs for a year: mistakes are noticed and mended, and nothing vanishes."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from common import DATA, approx, refused, said

import tardos_opt
from tardos_opt import Code, codewords, html_report, issued, trace
from tardos_opt.certify.verdict import NoPromise
from tardos_opt.readers.leaks.clips import Clip
from tardos_opt.tracing import tracer
from tardos_opt.tracing.leak import pool_clips
from tardos_opt.tracing.series import evidence
from tardos_opt.tracing.series.recording import to_record

NAMES = [f"n{i}" for i in range(30)]
REGISTER = Path("series.code.issued")


@pytest.fixture
def series(cli):
    """A series with a pinned key, and no register yet."""
    return shutil.copy(DATA / "register2" / "series.code", "series.code")


def copy_of(series, work, user="n5", **options):
    return codewords(series, NAMES, work=work, **options)[user].astype(int)


def test_a_leak_under_the_wrong_week_is_doubted_until_it_is_withdrawn(cli, series):
    second, third = copy_of(series, "week 2"), copy_of(series, "week 3")
    (warning,) = trace(third, series, work="week 2", dry_run=True).warnings
    assert "--work 'week 3'" in warning
    assert "--withdraw 1" in warning

    assert not trace(third, series, work="week 2").accused
    blocked = trace(second, series, work="week 2")
    assert blocked.series.is_new is False
    assert "If leak 1 was a mistake" in blocked.warnings[0]
    later = trace(None, series)
    assert "Leak 1 is doubted" in said(later)
    for page in (later.warnings[0], html_report(later)):
        assert "far better" in page
        assert "tardos-opt trace --code series.code --withdraw 1" in page

    ran = cli("trace --code series.code --withdraw 1 --json")
    assert (ran.status, ran.err, json.loads(ran.out)["eta"]) == (1, "", 0.002)
    mended = trace(second, series, work="week 2")
    assert (mended.accused, mended.series.newly_accused, mended.covered) == (("n5",), ("n5",), 64)
    assert (mended.warnings, mended.level) == ((), approx(2 * blocked.level))
    assert "has seen the scores of the unaccused" in said(mended)
    assert "withdrawn on" in html_report(mended)
    assert trace(third, series, work="week 3").series.newly_accused == ()


def test_an_accusation_stands_when_its_leak_is_withdrawn(series, monkeypatch):
    monkeypatch.setattr(evidence, "RUNNERS_UP", 0)
    before = trace(copy_of(series, "a"), series, work="a")
    trace(copy_of(series, "b", "n6"), series, work="b")
    trace(None, series, withdraw=[1, 2])
    after = trace(copy_of(series, "a", "n7"), series, work="a")
    since = [(one.user, one.after_leak) for one in after.series.accusations]
    assert since == [("n5", 1), ("n6", 2), ("n7", 3)]
    (standing,) = (one for one in after.suspects if one.user == "n5")
    assert standing.evidence == approx(2 * before.suspects[0].evidence, rel=0.02)
    assert (after.eta, after.series.works_leaked, len(after.series.leaks)) == (0.002, 1, 3)


@pytest.mark.slow
def test_an_accusation_does_not_lapse_under_later_leaks(series, monkeypatch):
    monkeypatch.setattr(evidence, "RUNNERS_UP", 0)
    assert trace(copy_of(series, 0), series, work=0).accused == ("n5",)
    for work in range(1, 30):
        found = trace(1 - copy_of(series, work), series, work=work)
    assert "n5" in found.accused


def test_a_correction_can_bring_an_accusation_about(series):
    for work in range(12):
        trace(1 - copy_of(series, work), series, work=work)
    assert not trace(copy_of(series, "good")[:44], series, work="good", start=0).accused
    found = trace(None, series, withdraw=range(1, 13))
    assert found.series.accusations == (tardos_opt.Accusation("n5", 13, by_correction=1),)
    assert (found.series.newly_accused, trace(None, series).series.newly_accused) == (("n5",), ())


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--withdraw 3", "from 1 to 2"),
        ("--withdraw 0", "from 1 to 2"),
        ("--withdraw 2,1", "leak 1, which was withdrawn"),
        ("--withdraw 2 --work a", "withdraw first"),
        ("--withdraw 2 --dry-run", ""),
    ],
)
def test_a_refused_correction_spends_nothing(cli, series, flags, message):
    for work in "ab":
        trace(copy_of(series, work), series, work=work)
    trace(None, series, withdraw=1)
    saved = REGISTER.read_bytes()
    ran = cli(f"trace --code {series} {flags}")
    assert (ran.status, REGISTER.read_bytes()) == (2 if message else 0, saved)
    assert message in ran.err


def test_a_series_asks_for_the_bit_order_that_it_remembers(series):
    written = dict(codewords(series, NAMES, work="a", packed="hex", bit_order="little").spelt())
    Path("leak.txt").write_text(written["n5"])
    with refused("issued with.*little.*say its order with --bit-order"):
        trace("leak.txt", series, work="a", packed="hex")
    assert trace(None, series).series.leaks == ()
    found = trace("leak.txt", series, work="a", packed="hex", bit_order="little")
    assert (found.accused, found.warnings) == (("n5",), ())


def test_a_single_work_warns_of_the_bit_order(cli):
    shutil.copy(DATA / "codefile1" / "film.code", ".")
    codewords("film.code", ["Ann"])
    ((_, token),) = codewords("film.code", packed="hex", bit_order="reversed").spelt()
    Path("leak.txt").write_text(token)
    found = trace("leak.txt", "film.code", packed="hex", repeats=True, dry_run=True)
    assert "issued with --bit-order reversed" in found.warnings[0]
    assert trace("leak.txt", "film.code", packed="hex", bit_order="reversed").warnings == ()


@pytest.mark.parametrize(
    ("work", "is_alike"), [("Week-1", True), ("week 01", True), ("01", True), ("week 10", False)]
)
def test_a_new_work_that_looks_like_an_old_one_gets_a_warning(series, work, is_alike):
    copy_of(series, "week 1")
    assert (
        "looks like 'week 1'" in " ".join(codewords(series, NAMES, work=work).notes)
    ) == is_alike


@pytest.mark.parametrize(
    "column", ["b", ["b"] * 64, ["a"] * 63 + ["b"]], ids=["field", "all", "one"]
)
def test_a_leaks_own_work_must_agree(series, column):
    bits = copy_of(series, "a").tolist()
    with refused("own column says 'b'"):
        trace({"work": column, "bit": bits}, series, work="a")
    assert trace({"work": ["a"] * 64, "bit": bits}, series, work="a").accused


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM leaks WHERE number = 3",
        "DELETE FROM withdrawals",
        "DELETE FROM copies WHERE work = 2",
        "UPDATE copies SET leaks_before = 9",
        "UPDATE copies SET first = first + 1",
        "UPDATE leaks SET doubts = '[]'",
        "UPDATE named SET name = 'X', identity = 'X' WHERE rowid = 1",
        "PRAGMA user_version = 2",
    ],
)
def test_no_accusation_vanishes_in_silence(series, statement):
    shutil.copy(DATA / "register3" / REGISTER.name, ".")
    with closing(sqlite3.connect(REGISTER)) as file, file:
        file.execute(statement)
    with refused("is damaged.*needs a new key"):
        codewords(series, ["Late"], work="week 1")  # a later write does not hide it
        trace(None, series)


def test_a_stored_series_with_a_correction_gives_the_same_verdict(series):
    shutil.copy(DATA / "register3" / REGISTER.name, ".")
    found = json.loads(trace(None, series).to_json())
    stored = json.loads((DATA / "register3" / "verdict.json").read_text())
    assert {name: found[name] for name in stored} == stored


def test_an_upgrade_keeps_the_verdict_and_its_digest(series):
    shutil.copy(DATA / "register2" / REGISTER.name, ".")
    before = trace(None, series)
    codewords(series, ["Acme"], work="one")
    after = trace(None, series)
    assert (after.suspects, after.digests) == (before.suspects, before.digests)
    assert set(before.accused) <= set(trace(None, series, withdraw=[1, 3]).accused)


def test_a_renamed_series_begins_no_second_register(series):
    copy_of(series, "a")
    Path(series).rename("new.code")
    with refused("one register only"):
        codewords("new.code", NAMES, work="b")
    assert not Path("new.code.issued").exists()


def test_recipients_beyond_the_plan_are_a_fact_and_no_warning(series):
    codewords(series, users=600, work="a")
    found = trace(None, series)
    assert (found.warnings, "planned for 300 recipients" in said(found)) == ((), True)


def test_a_late_registration_is_named(series):
    for work in range(8):
        codewords(series, NAMES, work=work)
        trace(tardos_opt.load_code(series).for_work(work).codeword("Late"), series, work=work)
        assert "eps2 does not hold" in " ".join(codewords(series, ["Late"], work=work).notes)
    text = said(trace(None, series))
    assert "1 recipient was registered for a work after its leak" in text
    assert "only after its leak was recorded" in text


def test_alone_shares_its_eta_among_the_recorded_leaks(series):
    for work in range(4):
        trace(copy_of(series, work), series, work=work)
    found = trace(copy_of(series, 0), series, work=0, alone=True, eta=0.06)
    assert (found.eta, found.level) == (0.06, approx(0.06 / 30 / 4))
    assert "only trace" not in html_report(found)


def test_alone_scores_final_positions_only(series, monkeypatch):
    copy = copy_of(series, "a")
    trace(copy[:40], series, work="a", start=0)
    with refused("has not recorded"):
        trace(copy[:40], series, work="a", start="auto", alone=True)

    scored = []
    accuse = tracer.accuse
    monkeypatch.setattr("tardos_opt.tracing.placing.better_start", lambda *_: 20)
    monkeypatch.setattr(
        "tardos_opt.tracing.verdict.accuse",
        lambda book, tests, jobs: scored.extend(tests.view.positions) or accuse(book, tests, jobs),
    )
    trace([*copy[:40], None, None], series, work="a", start=0, alone=True)
    assert scored == list(range(40))


def leak_of(word):
    return pool_clips([(Clip(word % 2, 1.0 * (word < 2)), 0)], len(word), 2)


def test_an_unreadable_position_that_scores_is_final(series):
    copy = copy_of(series, "a")
    assert not tardos_opt.load_recipe(series).scheme.ignores_unreadable
    trace([None, *copy[1:]], series, work="a")
    assert trace(copy, series, work="a").series.is_new is False


def test_readings_that_disagree_end_the_claim_until_they_are_withdrawn(series):
    for work in range(8):
        assert trace(copy_of(series, work), series, work=work).series.works_needed == 7 - work
    copy = copy_of(series, "twice")
    found = trace([*copy, 1 - copy[0]], series, work="twice", repeats=True)
    assert found.no_promise is NoPromise.CONFLICTING_READINGS
    assert trace(None, series, withdraw=9).keeps_promise


@pytest.mark.slow
@pytest.mark.parametrize("mixed", [0, 1, 2], ids=["all zeros", "all ones", "erase"])
def test_lawful_leaks_seldom_end_the_claim_of_a_series(mixed):
    recipe = tardos_opt.fit(16, c0=3, users=300, eta=1e-3, eps2=0.1, flip_rate=0.02, find="works")
    rng = np.random.default_rng(mixed)
    ended = 0
    for work in range(60 * recipe.works):
        chances = Code(recipe, bytes(16)).for_work(work).draw.chances
        ones = rng.binomial(3, chances[:, 1])
        word = np.where(ones % 3, mixed, ones // 3)
        word ^= (rng.random(16) < 0.02) & (word < 2)
        ended += to_record(leak_of(word), chances, recipe, "a", []).contradiction is not None
    assert ended <= 2  # of 60 series


def test_issued_lists_copies_and_no_codeword(cli, series):
    shutil.copy(DATA / "register2" / REGISTER.name, ".")
    assert [(one.work, one.holders, one.leaks) for one in issued(series).works] == [
        ("one", 6, (1, 2)),
        ("two", 3, (3,)),
    ]
    for work in ("one", "two"):
        listed = [str(copy.name) for copy in issued(series, work=work)]
        assert sorted(listed) == sorted(map(str, codewords(series, work=work)))
    records = json.loads(cli(f"issued {series} --name Cab --json").out)
    assert records == [
        {"name": "Cab", "work": work, "issued": "2026-12-25T05:02:26Z"} for work in ("one", "two")
    ]
    assert [copy.work for copy in issued(series, name=1)] == ["one", "two"]
    assert len(cli(f"issued {series} --format csv").out.splitlines()) == 10
    assert "No such copy was issued to 'cab'" in cli(f"issued {series} --name cab").out
    assert "did you mean" in cli(f"issued {series} --work One").err


def test_issued_lists_a_single_work(cli):
    shutil.copy(DATA / "codefile1" / "film.code", ".")
    assert list(issued("film.code")) == []
    codewords("film.code", users=2)
    codewords("film.code", ["=Ann", "1"])
    assert [(copy.name, copy.work) for copy in issued("film.code")] == [
        (0, None),
        (1, None),
        ("=Ann", None),
    ]
    assert "'=Ann,," in cli("issued film.code --format csv").out
    with refused("is for a series"):
        issued("film.code", work="a")
