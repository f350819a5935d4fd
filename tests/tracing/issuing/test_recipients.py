"""Lists of names, and the register: whoever was issued a copy stays traceable."""

import errno
import json
import os
import re
import shutil
import signal
import sqlite3
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest
from common import DATA, refused, said
from saving import every_layout

import tardos_opt
from tardos_opt import codewords, load_code, trace
from tardos_opt.tracing.issuing import register
from tardos_opt.tracing.issuing.recipients import Recipients

PINNED, SPELLINGS = DATA / "codefile1" / "film.code", DATA / "spellings"
CODE = load_code(PINNED)
ISSUED = json.loads((SPELLINGS / "issued.json").read_text())
TODAY = {
    "titles.csv": ["Acme", "Bolt, Inc."],
    "numbers.xlsx": ["00123", "1.234"],
    "merged.xlsx": ["Acme"],
    "parts.csv": "'First name', 'Name', 'Email'.*--name-column",
    "fault.csv": "#N/A in row 3",
    "unknown.csv": "'Nom'.*'Ville'.*--name-column",
}


@pytest.fixture
def film(cli):
    shutil.copy(PINNED, "film.code")
    return "film.code"


def leak_of(user):
    Path("leak.txt").write_text("".join(map(str, CODE.codeword(user))))
    return "leak.txt"


@pytest.mark.slow
@pytest.mark.parametrize("file", ISSUED)
def test_copies_that_earlier_releases_issued_stay_traceable(file):
    path, today = SPELLINGS / file, TODAY.get(file, ["Acme", "Bolt"])
    assert list(codewords(CODE, path, old_spellings=True)) == ISSUED[file]
    if isinstance(today, str):
        with refused(f"{today}.*--old-spellings"):
            trace(CODE.codeword(0), CODE, names=path)
        return
    assert list(codewords(CODE, path)) == today
    for name in {*today, *ISSUED[file]}:
        found = trace(CODE.codeword(name), CODE, names=path)
        assert (found.accused, found.users) == ((name,), len(today))
        assert found.eta >= found.level * len({*today, *ISSUED[file]}) * (1 - 1e-12)


@pytest.mark.parametrize("title", ["Full Name", "Recipient", "CUSTOMER", "E-mail", "ID"])
def test_one_list_reads_the_same_in_every_layout(tmp_path, title):
    names = ["Acme, Ltd", "B\u00e9a; Co", "007", "User"]
    for header, rows in (
        ([title], [[name] for name in names]),
        (["Role", title, "Dept"], [["Customer", name, "x"] for name in names]),
    ):
        for layout, content in every_layout(header, rows):
            (tmp_path / "list").write_bytes(content)
            assert list(codewords(CODE, tmp_path / "list")) == names, (header, layout)


@pytest.mark.parametrize(
    ("content", "options", "names", "note"),
    [
        pytest.param(
            "First name,Name\nA,B\n", {"name_column": "first NAME"}, ["A"], "", id="column by title"
        ),
        pytest.param("Nom;Ville\nA;B\n", {"name_column": "nom"}, ["A"], "", id="foreign title"),
        pytest.param("A;x\nB;y\n", {"name_column": 1}, ["A", "B"], "", id="column by number"),
        pytest.param(
            "Doe, A\nRoe, B\n", {}, ["Doe, A", "Roe, B"], "whole line", id="commas in names"
        ),
        pytest.param("A\nCustomer\nB\n", {}, ["A", "Customer", "B"], "", id="title among names"),
        pytest.param("name\nA\nuser\nB\n", {}, ["A", "user", "B"], "", id="title under the header"),
        pytest.param(
            "name,role\nA,User\nB,Staff\n", {}, ["A", "B"], "", id="title in another column"
        ),
        pytest.param(
            "name\nA\nTotal\n", {}, ["A", "Total"], "looks like a total", id="total without a count"
        ),
        pytest.param("name,n\nA,1\nTotal,1\n", {}, ["A"], "left out", id="total with a count"),
        pytest.param("name\nM?ller\n", {}, ["M?ller"], "code page", id="lost letter"),
        pytest.param('["A", "B"]', {}, ["A", "B"], "", id="json"),
    ],
)
def test_names(tmp_path, content, options, names, note):
    (tmp_path / "list").write_text(content)
    found = codewords(CODE, tmp_path / "list", **options)
    assert list(found) == names
    assert note in " ".join(found.notes)


def test_lists_merge_and_the_register_remembers(cli, film):
    Path("a.txt").write_text("Acme\n00042\n")
    Path("b.txt").write_text("Bolt\nAcme\n")
    first = cli(f"codewords {film} --names a.txt --names b.txt --name", "Cab  Co").out
    assert [row.split(",")[0] for row in first.split("\n")] == [
        "user",
        "Acme",
        "00042",
        "Bolt",
        "Cab Co",
        "",
    ]
    assert cli(f"codewords {film}").out == first
    assert os.name != "posix" or Path("film.code.issued").stat().st_mode & 0o777 == 0o600
    found = json.loads(cli(f"trace {leak_of('00042')} --code {film} --json").out)
    assert (found["accused"], found["users"], found["warnings"]) == (["00042"], 4, [])

    Path("a.txt").write_text("Acme\n42\n")  # as a spreadsheet saves it
    found = trace(Path("leak.txt"), film, names="a.txt", eta=1e-3)
    assert (found.accused, found.users) == (("00042",), 5)
    assert found.level <= 1e-3 / 5
    assert "'00042', 'Bolt', 'Cab Co'" in found.warnings[0]
    assert cli(f"codewords {film} --users 2 --out film.code.issued").status == 2


def test_the_register_is_pinned(film):
    shutil.copy(DATA / "register1" / "film.code.issued", ".")
    assert list(codewords(film)) == [0, 1, 2, "Caf\u00e9 Zo\u00eb", "00042", "17"]
    assert trace(CODE.codeword(17), film).accused == ("17",)
    codewords(film, ["Cafe\u0301 Zoe\u0308", "New"])
    with closing(sqlite3.connect("film.code.issued")) as file:
        rows = file.execute("SELECT identity, issued FROM named").fetchall()
    assert [name for name, _ in rows] == ["Caf\u00e9 Zo\u00eb", "00042", "17", "1", "New"]
    assert rows[0][1].startswith("2026-12-22T")


def test_another_keys_register_or_list_is_refused(cli, film):
    tardos_opt.keygen(CODE.recipe, "other.code")
    for flags in ("", "--packed base64"):
        assert cli(f"codewords other.code --name A --name B --out w.csv {flags}").status == 0
        assert cli("codewords other.code --names w.csv").status == 0
        ran = cli(f"trace {leak_of('A')} --code {film} --names w.csv")
        assert (ran.status, "another key" in ran.err) == (2, True)
    shutil.copy("other.code.issued", "film.code.issued")
    for line in (f"trace leak.txt --code {film}", f"codewords {film} --name C"):
        ran = cli(line)
        assert (ran.status, ran.out, "another key" in ran.err) == (2, "", True)
    Path("film.code.issued").write_text("not a database, whatever its name says")
    assert "damaged" in cli(f"trace leak.txt --code {film} --users 3").err


def test_without_a_register_all_works_with_a_note(cli, film, monkeypatch):
    def forbidden(*_):
        raise PermissionError(errno.EACCES, "no")

    with monkeypatch.context() as patch:
        patch.setattr(register, "creating", forbidden)
        ran = cli(f"codewords {film} --name A")
    assert (ran.status, len(ran.out.splitlines()), "not recorded" in ran.err) == (0, 2, True)
    assert "no register" in said(cli(f"trace {leak_of(1)} --code {film} --users 3").out)
    assert cli(f"trace leak.txt --code {film}").status == 2


def test_writers_wait_for_each_other_and_a_kill_loses_nobody(film):
    batches = [[f"{writer}-{i}" for i in range(300)] for writer in range(4)]
    file = register.Register(film, CODE)
    with ThreadPoolExecutor(4) as pool:
        before = list(pool.map(lambda names: file.record(Recipients(0, names)).before, batches))
    assert sorted(len(one.names) if one else 0 for one in before) == [0, 300, 600, 900]
    dying = (
        "import os, sqlite3; file = sqlite3.connect('film.code.issued');"
        "file.execute('PRAGMA cache_size = 1');"
        "file.executemany('INSERT INTO named VALUES (?, 1, 1)', zip(range(10**4))); os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", dying], check=True)
    assert Path("film.code.issued-journal").exists()
    assert sorted(codewords(film)) == sorted(name for names in batches for name in names)


def test_issuing_says_who_is_new_and_who_has_a_copy(cli, film):
    first = cli(f"codewords {film} --users 20").err
    assert "began a new register" in first
    assert "20 recipients are new" in first
    second = cli(f"codewords {film} --name 17 --name Acme --name 25").err
    assert "new register" not in second
    assert "2 recipients are new, of 3" in second
    assert re.search(r"1 recipient was already issued.*'17' on 20\d\d-", second)
    assert re.search(
        r"21 recipients were already.*: 0 on ", cli(f"codewords {film} --users 30").err
    )
    os.rename(film, "renamed.code")
    assert "began a new register" in cli("codewords renamed.code --name Acme").err


@pytest.mark.parametrize("name", ["CAF\u00c9 CO", "Cafe Co", "Caf\u00e9-Co.", "2."])
def test_a_name_that_is_nearly_anothers_is_pointed_out(film, name):
    codewords(film, users=3)
    assert "differ only" not in " ".join(codewords(film, ["Caf\u00e9 Co", "Cafe Company"]).notes)
    assert "differ only in case" in " ".join(codewords(film, name=name).notes)
    assert "differ only" not in " ".join(codewords(film, name=name).notes)


def test_equal_codewords_are_pointed_out(cli):
    code = tardos_opt.keygen(tardos_opt.length(1, 0.01, 0.1), "short.code")
    codewords("short.code", users=1)
    twin = next(i for i in range(10**4) if (code.codeword(f"x{i}") == code.codeword(0)).all())
    assert f"same codeword, so no trace can tell them apart: 0 and 'x{twin}'" in (
        cli(f"codewords short.code --name x{twin}").err
    )


def test_a_dry_run_warns_alike_and_leaves_no_trace(cli, film):
    ran = cli(f"codewords {film} --name Acme --name ACME --dry-run --out w.csv")
    assert (ran.status, ran.out, os.listdir()) == (0, "", [film])
    assert all(text in ran.err for text in ("would begin", "2 recipients are new", "differ only"))
    codewords(film, ["Acme"])
    saved = Path("film.code.issued").read_bytes()
    dry = codewords(film, ["Acme", "acme"], dry_run=True)
    assert (len(dry), Path("film.code.issued").read_bytes()) == (0, saved)
    assert dry.notes == codewords(film, ["Acme", "acme"]).notes


@pytest.mark.slow
@pytest.mark.parametrize(
    "damage",
    [
        pytest.param(lambda data: b"", id="empty"),
        pytest.param(lambda data: data[:1], id="one byte"),
        pytest.param(lambda data: data[:4096], id="one page"),
        pytest.param(lambda data: data[:-1], id="last byte lost"),
        pytest.param(lambda data: data[:-3000], id="end lost"),
        pytest.param(lambda data: data.replace(b"Acme", b"Ac\xff\xfe"), id="invalid UTF-8"),
        pytest.param(lambda data: data.replace(b"AcmeAcme", b"AcmeAcne"), id="changed name"),
        pytest.param(lambda data: data.replace(b"Acme", b"Ac\0e"), id="null in a name"),
        pytest.param(lambda data: data.replace(b"CREATE", b"CRE\xffTE"), id="damaged schema"),
        pytest.param(lambda data: data.replace(b"Acme20", b"Acme\x1b["), id="escape in a time"),
    ],
)
def test_a_damaged_register_is_refused_and_left_as_it_is(cli, film, damage):
    codewords(film, ["Acme"])
    path = Path("film.code.issued")
    path.write_bytes(damaged := damage(path.read_bytes()))
    leak = leak_of("Acme")
    for line in ("codewords {} --name B", "codewords {}", f"trace {leak} --users 3 --code {{}}"):
        ran = cli(line.format(film))
        assert (ran.status, ran.out, len(ran.err.splitlines())) == (2, "", 1)
        assert ("is damaged" in ran.err, path.read_bytes()) == (True, damaged)


def test_sqlite_is_given_the_registers_path_as_it_is(film, monkeypatch):
    """A URI cannot name a Windows network share to SQLite."""
    codewords(film, ["Acme"])
    opened, connect = [], sqlite3.connect
    monkeypatch.setattr(
        sqlite3, "connect", lambda to, **how: opened.append(to) or connect(to, **how)
    )
    codewords(film, ["Bolt"])
    assert opened == [Path("film.code.issued").resolve()]


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
def test_ctrl_c_ends_the_wait_for_the_lock(cli, film):
    codewords(film, ["Acme"])
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    with closing(sqlite3.connect("film.code.issued", isolation_level=None)) as holder:
        holder.execute("BEGIN EXCLUSIVE")
        threading.Timer(1, os.kill, (os.getpid(), signal.SIGINT)).start()
        assert cli(f"codewords {film} --name Bolt").status == 130
    signal.signal(signal.SIGINT, usual)
    assert list(codewords(film)) == ["Acme"]


def test_the_report_is_private_and_names_the_accused_alone(cli, film):
    codewords(film, ["Guilty", "Honest One", "Honest Two"])
    Path("list.txt").write_text("Guilty\nHonest?\n")
    Path("r.html").touch(0o644)
    ran = cli(f"trace {leak_of('Guilty')} --code {film} --names list.txt --report r.html")
    page = Path("r.html").read_text()
    assert ("Honest Two" in ran.err, "Guilty" in page, "Honest" in page) == (True, True, False)
    assert "the list lacks 2 recipients" in page.lower()
    assert os.name != "posix" or Path("r.html").stat().st_mode & 0o777 == 0o600


def test_a_page_that_hides_rows_is_seen(tmp_path):
    code = tardos_opt.keygen(DATA / "labels" / "bits.code", tmp_path / "a.code")
    tardos_opt.codewords(code, list("abcdef"))
    register = tmp_path / "a.code.issued"
    with closing(sqlite3.connect(register)) as file:
        (page,) = file.execute("SELECT rootpage FROM sqlite_master WHERE name = 'named'").fetchone()
    data = bytearray(register.read_bytes())
    data[4096 * (page - 1) + 4] ^= 4  # the page's count of rows, from 6 to 2
    register.write_bytes(data)
    with refused("is damaged"):
        tardos_opt.trace(code.codeword("f"), code)
