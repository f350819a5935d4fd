"""Issuing on demand, upgrading a register, and many callers at once."""

import hashlib
import json
import os
import shutil
import sqlite3
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest
from common import DATA, refused
from flint import ctx

import tardos_opt
from tardos_opt import codewords, keygen, trace
from tardos_opt.certify.balls import precise
from tardos_opt.tracing.issuing import register, register_names

HELD = [0, 1, 2, "Caf\u00e9 Zo\u00eb", "00042", "17"]
REGISTER = Path("film.code.issued")


@pytest.fixture
def film(cli):
    return shutil.copy(DATA / "codefile1" / "film.code", "film.code")


def format_of_register():
    with closing(sqlite3.connect(REGISTER)) as file:
        return file.execute("PRAGMA user_version").fetchone()[0]


@pytest.mark.parametrize("version", [1, 2])
def test_each_format_opens_whole_and_is_upgraded_only_by_writing(film, version, monkeypatch):
    stored = Path(shutil.copy(DATA / f"register{version}" / REGISTER.name, ".")).read_bytes()
    assert list(codewords(film)) == HELD
    assert trace(tardos_opt.load_code(film).codeword(17), film).accused == ("17",)
    codewords(film, name="x", dry_run=True)
    assert REGISTER.read_bytes() == stored
    codewords(film, name="New")
    assert (list(codewords(film)), format_of_register()) == ([*HELD, "New"], 3)
    monkeypatch.setattr(register, "_FEW", 1)
    assert "differ only" in " ".join(codewords(film, name="CAFE ZOE").notes)


def test_format_1_opens_where_nothing_can_be_written(film, monkeypatch):
    stored = Path(shutil.copy(DATA / "register1" / REGISTER.name, ".")).read_bytes()
    connect = sqlite3.connect

    def read_only(path, **how):
        return connect(f"{path.as_uri()}?mode=ro", uri=True, **how)

    monkeypatch.setattr(sqlite3, "connect", read_only)
    assert "not recorded" in " ".join(codewords(film, name="New").notes)
    assert (list(codewords(film)), REGISTER.read_bytes()) == (HELD, stored)


def test_an_upgrade_that_is_killed_leaves_format_1_whole(film):
    shutil.copy(DATA / "register1" / REGISTER.name, ".")
    dying = (
        "import os, tardos_opt, tardos_opt.tracing.issuing.register as register\n"
        "def die(file, *_):\n"
        "    file.execute('PRAGMA cache_size = 1')\n"
        "    file.executemany('INSERT INTO likeness VALUES (?, 0)', zip(range(10**5)))\n"
        "    os._exit(0)\n"
        "register.enter = die\n"
        "tardos_opt.codewords('film.code', name='New')"
    )
    subprocess.run([sys.executable, "-c", dying], check=True)
    assert Path("film.code.issued-journal").exists()
    assert (list(codewords(film)), format_of_register()) == (HELD, 1)


def test_a_later_format_is_refused(film):
    codewords(film, name="x")
    with closing(sqlite3.connect(REGISTER)) as file:
        file.execute("PRAGMA user_version = 4")
    with refused("upgrade tardos-opt"):
        codewords(film, name="y")


@pytest.mark.parametrize("work", [None, "a"])
def test_one_name_reads_few_rows_of_a_large_register_and_gets_the_same_warnings(
    cli, monkeypatch, work
):
    recipe = tardos_opt.fit(12, c0=1, users=1500, eta=0.9, eps2=0.5, works=work and 2, fill=True)
    code = keygen(recipe, "film.code")
    codewords(code, users=3, work=work)
    codewords(code, [f"Name {i}" for i in range(1497)], work=work)
    asked = ["NAME-7", "Name 8", "2.", "1", "Someone"]

    def notes():
        return [codewords(code, name=name, work=work, dry_run=True).notes for name in asked]

    with monkeypatch.context() as patch:
        patch.setattr(register, "_FEW", 10**6)
        from_everyone = notes()
    monkeypatch.setattr(register, "read_everyone", None)
    assert notes() == from_everyone
    assert all(word in str(from_everyone) for word in ("differ only", "already", "not 1,501"))
    with closing(sqlite3.connect(REGISTER)) as file:
        assert len(register_names.read_those_like(file, code, ["Someone"]).names) < 20
    for name in asked:
        codewords(code, name=name, work=work)
    assert "not 1,504" in " ".join(codewords(code, name="Last", work=work).notes)


def test_threads_take_turns_at_the_precision():
    inside, may_leave, seen = threading.Event(), threading.Event(), []

    def first():
        with precise(300):
            inside.set()
            may_leave.wait()
            seen.append(ctx.prec)

    def second():
        with precise(70):
            seen.append(ctx.prec)

    threads = [threading.Thread(target=one) for one in (first, second)]
    threads[0].start()
    inside.wait()
    threads[1].start()
    threads[1].join(0.05)
    may_leave.set()
    for thread in threads:
        thread.join()
    assert seen == [300, 70]


SERVER = """
import sys
import tardos_opt

def serve(caller):
    for number in range(4):
        name = f"{caller}-{number}"
        word = tardos_opt.codewords("film.code", name=name)[name]
        assert name in tardos_opt.trace(word, "film.code", decoder="fixed").accused
        word = tardos_opt.codewords("series.code", name=name, work=name)[name]
        assert name in tardos_opt.trace(word, "series.code", work=name).accused

if __name__ == "__main__":
    serve(sys.argv[1])
"""


@pytest.mark.slow
def test_eight_threads_and_four_processes_issue_and_trace_at_once(film):
    shutil.copy(DATA / "register2" / "series.code", ".")
    shutil.copy(DATA / "register1" / REGISTER.name, ".")
    server = {"__name__": "server"}
    exec(SERVER, server)
    processes = [subprocess.Popen([sys.executable, "-c", SERVER, f"p{i}"]) for i in range(4)]
    with ThreadPoolExecutor(8) as threads:
        list(threads.map(server["serve"], [f"t{i}" for i in range(8)]))
    assert [process.wait() for process in processes] == [0] * 4
    callers = [*(f"p{i}" for i in range(4)), *(f"t{i}" for i in range(8))]
    names = {f"{caller}-{number}" for caller in callers for number in range(4)}
    assert set(codewords(film)) == {*HELD, *names}
    assert set(trace(None, "series.code").accused) == names


def test_an_outside_expert_reproduces_the_p_value(cli):
    published = cli(f"keygen {DATA / 'format1' / 'designed.json'} --out film.code").out.split()[-1]
    copies = codewords("film.code", [f"n{i}" for i in range(40)])
    Path("leak.txt").write_text("".join(map(str, copies["n1"] | copies["n2"])))
    ours = json.loads(cli("trace leak.txt --code film.code --json --report r.html").out)
    assert published in Path("r.html").read_text()

    os.mkdir("expert")
    for name in ("film.code", "film.code.issued", "leak.txt"):
        shutil.copy(name, "expert")
    assert hashlib.sha256(Path("expert/film.code").read_bytes()).hexdigest() == published
    theirs = json.loads(cli("trace expert/leak.txt --code expert/film.code --json").out)
    assert theirs["accused"]
    assert theirs["suspects"] == ours["suspects"]


def test_a_clean_first_issue_has_one_note_and_the_help_hides_old_spellings(cli, film):
    Path("names.csv").write_text("name\nAcme\nBolt\n")
    assert len(cli(f"codewords {film} --names names.csv").err.splitlines()) == 1
    assert "old-spellings" not in cli("codewords --help").out + cli("trace --help").out
