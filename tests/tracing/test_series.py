"""A series of works, from the plan to the verdict; and works with keys of their own, joined."""

import hmac
import json
import math
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from common import DATA, approx, reference, refused, said
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

import tardos_opt
from tardos_opt import Code, UnmetError, batch, codewords, fit, keygen, length, table, trace
from tardos_opt.certify.verdict import NoPromise

RECIPE = tardos_opt.load_recipe(DATA / "format6" / "series.json")
ASK = {"users": 300, "eta": 1e-3, "eps2": 0.1, "flip_rate": 0.02}
NAMES = [f"n{i}" for i in range(30)]
PIRATES = NAMES[:3]
REGISTER = Path("series.code.issued")


@pytest.fixture
def series(cli):
    """A series with a pinned key, and no register yet."""
    return shutil.copy(DATA / "register2" / "series.code", "series.code")


def mixed(copies, users=PIRATES, seed=0):
    rows = np.array([copies[user] for user in users], int)
    places = np.arange(rows.shape[1])
    return rows[np.random.default_rng(seed).integers(len(rows), size=len(places)), places]


def leak_of(series, work, users=PIRATES, seed=0):
    return mixed(codewords(series, NAMES, work=work), users, seed)


@pytest.mark.slow
@pytest.mark.parametrize(
    "row", {(one["payload"], one["c0"]): one for one in reference("series")}.values()
)
def test_the_reference_positions_are_met(row):
    request = {name: row[name] for name in ("c0", "users", "eta", "eps2", "flip_rate")}
    recipe = fit(row["payload"], find="works", **request)
    assert recipe.leaked == approx(row["certified_positions"], rel=0.02)
    assert (recipe.m, recipe.works) == (row["payload"], math.ceil(recipe.leaked / row["payload"]))


@pytest.mark.slow
def test_works_go_wherever_a_request_does(cli):
    assert [cell.c0 for cell in table(m=64, works=[7, 8], **ASK)] == [2, 3]
    assert table(m=64, c0=3, find="works", **ASK).to_dict()[0]["works"] == 8
    assert length(3, works=4, **ASK).m == math.ceil(RECIPE.leaked / 4)
    assert length(RECIPE.requirement).m == RECIPE.m
    assert fit(64, c0=3, works=9, users=300, eta=1e-3, flip_rate=0.02).eps2 < 0.01
    Path("q.csv").write_text("m,c0,users,eta,eps2,flip_rate\n64,3,300,1e-3,0.1,2%\n")
    cli("batch q.csv --find works --out out.csv")
    assert [answer.recipe.works for answer in batch("out.csv")] == [8]
    assert "--find works" in cli("fit --m 64 --users 300 --eta 1e-3 --eps2 0.1 --flip-rate 9%").out
    assert "--find works" in cli("fit --m 16 --c0 3 --eps1 1e-6").err


@pytest.mark.parametrize("change", [{"q": 3}, {"errors": "chosen"}, {"leaked": 0.5}])
def test_what_no_proof_covers_is_refused(change):
    with refused("--works (excludes|is for binary)"):
        fit(64, works=8, **ASK, **change)
    with pytest.raises(UnmetError, match="series"):
        fit(64, works=8, method="sharp", **ASK)


def by_the_manual(key, work, user):
    bias = RECIPE.bias
    cuts, weights = ([int(value * 2**32) for value in values] for values in (bias.p, bias.weight))
    context = "discrete " + " ".join(map("{}:{}".format, cuts, weights))
    own = hmac.digest(key, f"tardos-opt/1/work/{work}".encode(), "sha256")

    def subkey(parent, purpose):
        return hmac.digest(parent, f"tardos-opt/1/{purpose}/{context}".encode(), "sha256")

    def words(purpose, first):
        cipher = Cipher(algorithms.AES(subkey(own, purpose)), modes.CTR(first))
        return np.frombuffer(cipher.encryptor().update(bytes(4 * RECIPE.m)), "<u4")

    kinds = np.searchsorted(np.cumsum(weights), words("biases", bytes(16)), "right")
    if user.isdigit():
        stream = words("codewords", (int(user) << 64).to_bytes(16))
    else:
        first = hmac.digest(subkey(key, "names"), user.encode(), "sha256")[:16]
        stream = words("named-codewords", first)
    return "".join(str(int(bit)) for bit in stream < np.array(cuts)[kinds])


def test_the_derivation_is_pinned_and_is_the_manuals():
    key = bytes(range(16))
    for work, vectors in json.loads((DATA / "format6" / "codewords.json").read_text()).items():
        for user, word in vectors.items():
            ours = Code(RECIPE, key).for_work(f" {work} ").codeword(user)
            assert "".join(map(str, ours)) == word == by_the_manual(key, work, user)
    with refused("--work is missing"):
        Code(RECIPE, key).codeword(0)


def test_a_stored_series_gives_the_same_verdict(series):
    shutil.copy(DATA / "register2" / REGISTER.name, ".")
    found = [
        [one.user, one.accused, one.score, one.evidence] for one in trace(None, series).suspects
    ]
    assert found == json.loads((DATA / "register2" / "suspects.json").read_text())
    assert list(codewords(series, work="two")) == ["1", "Acme", "Cab"]


def test_three_colluders_are_convicted_one_work_at_a_time(series):
    verdicts = [trace(leak_of(series, i, seed=i), series, work=i) for i in range(9)]
    assert not verdicts[0].accused
    assert sorted(verdicts[-1].accused) == PIRATES
    assert [one.series.works_needed for one in verdicts] == [7, 6, 5, 4, 3, 2, 1, 0, 0]
    assert [one.keeps_promise for one in verdicts] == [False] * 7 + [True] * 2
    assert "7 more works must leak" in said(verdicts[0])
    assert trace(None, series).suspects == verdicts[-1].suspects
    page = tardos_opt.html_report(verdicts[-1])
    assert all(leak.files[0][1] in page for leak in verdicts[-1].series.leaks)
    assert repr(verdicts[-1].level) not in page  # it is shown to four digits


def test_the_first_reading_of_a_position_is_final(series):
    copy = leak_of(series, "a", ["n5"])
    other = leak_of(series, "a", ["n6"])
    first = trace(copy[10:40], series, work="a", start=10)
    saved = REGISTER.read_bytes()
    again = trace(copy[10:40], series, work="a", start=10)
    assert (again.suspects, again.series.is_new) == (first.suspects, False)
    assert REGISTER.read_bytes() == saved
    second = trace(other, series, work="a")
    assert (second.covered, second.series.leaks[1].reading[10:40]) == (64, "-" * 30)
    assert "the first reading is final" in " ".join(second.warnings)
    assert set(first.accused) <= set(second.accused)
    alone = trace(other, series, work="a", alone=True)
    assert (alone.accused, alone.keeps_promise) == (("n6",), False)
    assert "spends eta" in " ".join(alone.warnings)


def test_a_position_that_was_unreadable_can_still_be_read(series):
    copy = leak_of(series, "a", ["n5"])
    padded = trace([*copy[:8], *[None] * 56], series, work="a")
    assert (padded.readable, padded.no_promise) == (8, NoPromise.TOO_DAMAGED)
    assert "never claims eps2" in " ".join(padded.warnings)
    with refused("no readable position"):
        trace([None] * 64, series, work="a")
    whole = trace(copy, series, work="a")
    assert (whole.readable, whole.covered, whole.accused) == (64, 64, ("n5",))


def test_soft_values_count_by_their_signs(series):
    leak = leak_of(series, "a")
    found = trace((2 * leak - 1) * np.linspace(0.1, 9, 64), series, work="a", soft="signed")
    assert found.series.leaks[0].reading == "".join(map(str, leak))


def test_a_misread_or_unrelated_leak_delays_a_conviction_but_little(series):
    for work in range(4):
        trace(1 - leak_of(series, work, ["n5"]), series, work=work)
    assert trace(leak_of(series, "good", ["n5"]), series, work="good").accused == ("n5",)


def test_nobody_is_scored_on_a_work_that_they_had_not_been_issued(series):
    codewords(series, ["Left"], work="a")
    codewords(series, NAMES, work="b")
    theirs = tardos_opt.load_code(series).for_work("b").codeword("Left")
    assert not trace(theirs, series, work="b").accused
    assert "has leaked already" in " ".join(codewords(series, ["Left"], work="b").notes)
    assert not trace(None, series).accused


def test_recipients_beyond_the_plan_raise_the_eta_that_is_stated(series):
    assert "adds the recipe's eps1" in " ".join(codewords(series, users=600, work="a").notes)
    found = trace(None, series)
    assert 600 * found.level <= found.eta == 0.002


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("leak.txt --work A", "never issued: did you mean 'a'"),
        ("leak.txt", "--work is missing"),
        ("short.txt --work a", "has 30 symbols"),
        ("short.txt --work a --start auto", "cannot be searched for"),
        ("leak.txt --work a --eta 0.1", "fixed by the recipe"),
        ("leak.txt --work a --users 9", "register says who"),
        ("leak.txt --work a --alone", "has not recorded"),
        ("leak.txt --work a --report no/where.html", "cannot be written"),
        ("rows.csv --work a", "count from 0 or from 1"),
        ("--work a", "the leak is missing"),
    ],
)
def test_a_refusal_records_nothing(cli, series, flags, message):
    word = "".join(map(str, leak_of(series, "a", ["n5"])))
    Path("leak.txt").write_text(word)
    Path("short.txt").write_text(word[:30])
    Path("rows.csv").write_text(f"position,bit\n5,{word[4]}\n9,{word[8]}\n")
    saved = REGISTER.read_bytes()
    ran = cli(f"trace {flags} --code {series}")
    assert (ran.status, len(ran.err.splitlines()), REGISTER.read_bytes()) == (2, 1, saved)
    assert message in ran.err


def test_a_dry_run_scores_and_records_nothing(cli, series):
    Path("leak.txt").write_text("".join(map(str, leak_of(series, "a", ["n5"]))))
    saved = REGISTER.read_bytes()
    ran = cli(f"trace leak.txt --code {series} --work a --dry-run")
    assert (ran.status, REGISTER.read_bytes()) == (0, saved)
    assert "would add 64 positions" in ran.out
    assert (
        "accused"
        not in ran.out.lower()
        + cli(f"trace leak.txt --code {series} --work a --dry-run --json").out
    )
    assert "would begin the work 'b'" in codewords(series, NAMES, work="b", dry_run=True).notes[0]
    assert REGISTER.read_bytes() == saved


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM leaks WHERE number = 1",
        "UPDATE leaks SET reading = replace(reading, '0', '1')",
        "UPDATE leaks SET work = 1",
        "UPDATE copies SET last = 99",
        "DELETE FROM named WHERE rowid = 1",
    ],
)
def test_a_changed_register_is_refused(series, statement):
    shutil.copy(DATA / "register2" / REGISTER.name, ".")
    with closing(sqlite3.connect(REGISTER)) as file, file:
        file.execute(statement)
    with refused("is damaged"):
        trace(None, series)


def test_a_recipe_that_was_changed_after_a_leak_is_refused(series):
    trace(leak_of(series, "a"), series, work="a")
    Path(series).write_text(Path(series).read_text().replace('"c0": 3', '"c0": 2'))
    with refused("recipe was"):
        trace(None, series)


@pytest.fixture
def own_keys(cli):
    recipe = fit(48, c0=1, users=30, eta=1e-3, eps2=0.1, fill=True)
    return [Code(recipe, bytes([key]) * 16) for key in range(6)]


def test_works_with_their_own_keys_are_traced_as_one_code(own_keys):
    leaks = [mixed(codewords(code, NAMES), seed=i) for i, code in enumerate(own_keys)]
    found = trace(leaks, own_keys, names=NAMES)
    assert (sorted(found.accused), found.m, found.keeps_promise) == (PIRATES, 288, False)
    matrix = dict(zip(NAMES, np.hstack([code.bits(NAMES) for code in own_keys]), strict=True))
    by_hand = trace(np.concatenate(leaks), biases=0.5, codewords=matrix, eta=found.eta)
    assert [one.evidence for one in found.suspects] == [one.evidence for one in by_hand.suspects]
    clips = [leak[5:] for leak in leaks]
    assert trace(clips, own_keys, names=NAMES, start=5).accused
    assert trace([leaks[0], clips[1]], own_keys[:2], users=3, start=[0, "auto"]).m == 96
    with refused("one key twice"):
        trace(leaks[:2], [own_keys[0]] * 2, names=NAMES)
    with refused("one for each leak"):
        trace(leaks[:3], own_keys[:2], names=NAMES)


def test_joined_codes_match_their_registers_by_name_and_record_nothing(cli, own_keys):
    for work, names in (("a", NAMES), ("b", [*reversed(NAMES), "late"])):
        code = keygen(own_keys[0].recipe, f"{work}.code")
        Path(f"{work}.txt").write_text("".join(map(str, codewords(code, names)["n7"])))
    saved = Path("a.code.issued").read_bytes()
    ran = cli("trace a.txt b.txt --code a.code --code b.code --eta 1e-9 --json")
    assert (json.loads(ran.out)["accused"], json.loads(ran.out)["users"]) == (["n7"], 31)
    assert "not every recipient" in ran.err
    assert Path("a.code.issued").read_bytes() == saved
