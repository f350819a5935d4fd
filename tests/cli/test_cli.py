import csv
import doctest
import io
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import threading
from dataclasses import replace
from pathlib import Path

import pytest
import typer
from common import COMMAND, DATA

import tardos_opt
from tardos_opt import progress
from tardos_opt.cli.help import JOBS
from tardos_opt.cli.main import app
from tardos_opt.methods import METHODS
from tardos_opt.report.plots import PLOTS
from tardos_opt.simulation.attacks import ATTACKS
from tardos_opt.storage import disk

ASK = "--c0 3 --eps1 1e-6 --eps2 10%"
COMMANDS = ["length", "table", "fit", "batch", "check", "verify", "simulate", "plot"]
COMMANDS += ["keygen", "codewords", "issued", "trace"]
SAVED = DATA / "format1" / "designed.json"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("length --c0 0 --eps1 0.1 --eps2 0.1", "--c0"),
        ("length --c0 2.5 --eps1 0.1 --eps2 0.1", "--c0"),
        ("length --c0 1e12 --eps1 0.1 --eps2 0.1", "--c0"),
        ("length --c0 3 --eps1 9^9^9^9 --eps2 0.1", "--eps1"),
        ("length --c0 3 --eps1 nan --eps2 0.1", "--eps1"),
        ("length --c0 3 --eps1 0.1 --eps2 1.5", "--eps2"),
        ("length --c0 3 --users 5 --eps2 0.1", "--eta"),
        (f"length {ASK} --eta 0.1", "--eps1"),
        (f"length {ASK} --flip-rate 0.7", "--flip-rate"),
        (f"length {ASK} --method best", "designed"),
        (f"length {ASK} --search random --trials 1e12", "--trials"),
        (f"length {ASK} --out no/where.json", "cannot be written"),
        (f"length {ASK} --colour", "--colour"),
        ("table --R 0,02", "no comma inside"),
        ("table --c0 1,000", "no comma inside"),
        ("table --format pdf", "--format"),
        ("table --format csv --json", "--json"),
        ("check", "--score"),
        ("check missing.json", "missing.json"),
        ("check --score symmetric --m 10 --Z 1 --c0 2", "--t"),
        ("fit --c0 3 --eps2 0.1", "--m"),
        ("verify everything", "table-1"),
        ("plot lengths --out a.bmp", ".png"),
        ("plot lengths", "--out"),
        ("nonsense", "nonsense"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(cli, line, cause):
    ran = cli(line)
    assert (ran.status, ran.out, len(ran.err.splitlines())) == (2, "", 1)
    assert cause in ran.err


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        f"length {ASK} --method paper --flip-rate 1%",
        "length --c0 2000 --eps1 0.1 --eps2 0.1 --flip-rate 1%",
        "length --c0 2000 --eps1 0.1 --eps2 0.1 --out r.json",
        "fit --m 10 --eps1 1e-10 --eps2 0.1",
        "check --score symmetric --m 100 --Z 9 --t 0.01 --c0 3 --eps1 1e-9",
    ],
)
def test_what_cannot_be_met_gets_status_1(cli, line):
    assert cli(line).status == 1
    assert not list(Path().iterdir())


@pytest.mark.slow
def test_length_compares_saves_the_shortest_and_check_reads_it(cli):
    answers = json.loads(cli(f"length {ASK} --flip-rate 1% --json --out r.json").out)
    assert [answer["method"] for answer in answers] == list(METHODS)[:-1]  # pairs is for c0 = 2
    assert [set(answer) for answer in answers[:3]] == [{"method", "error"}] * 3
    assert json.loads(Path("r.json").read_text()) == answers[-2]
    checked = json.loads(cli("check r.json --json").out)
    assert (checked["proven"], checked["bounds"]) == (True, answers[-2]["bounds"])
    assert cli("check r.json --c0 4").status == 1


@pytest.mark.parametrize(
    ("line", "keys"),
    [
        ("table --c0 10 --R 0.1", {"R", "c0", "A", "B", "t"}),
        ("verify step-5", {"id", "claim", "verdict", "evidence"}),
        (f"simulate {SAVED} --trials 5 --attack worst", {"attack", "trials", "misses"}),
    ],
)
def test_json_lists(cli, line, keys):
    (entry,) = json.loads(cli(line, "--json").out)
    assert keys <= set(entry)


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        f"length {ASK} --erasure-rate 0.1",
        "length --c0 1e6 --eps1 1e-300 --eps2 1e-300",
        "table --c0 1,2,3,4,5,6,7,8,9,10,11,12 --R 0.1 --beside-paper",
        "table --coupled --beside-paper",
        "fit --m 500 --c0 2 --eta 0.01 --eps2 0.1",
        "check recipe.json --c0 9",
        "simulate recipe.json --trials 9",
        "verify lemma-2",
        *(f"{command} --help" for command in COMMANDS),
    ],
)
def test_output_is_ascii_within_80_columns(cli, line):
    shutil.copy(SAVED, "recipe.json")  # A short name: `check` prints it in a command to paste.
    out = cli(line).out
    assert out.isascii()
    assert 40 < max(map(len, out.splitlines())) <= 80


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example_and_names_every_choice(cli, command):
    text = cli(command, "--help").out
    assert f"    tardos-opt {command} " in text
    squeezed = "".join(text.split())
    assert (
        ",".join({"length": METHODS, "plot": PLOTS, "simulate": ATTACKS}.get(command, ()))
        in squeezed
    )


@pytest.mark.parametrize("command", COMMANDS)
def test_the_short_help_has_the_example_and_the_main_flags(cli, command):
    brief, full = (cli(command, flag).out for flag in ("-h", "--help"))
    listed = [set(re.findall(r"^  (--[\w-]+)", text, re.M)) for text in (brief, full)]
    (main,) = (flags for job in JOBS.values() for f, flags in job.items() if f.__name__ == command)
    assert listed[0] == set(main.split()) <= listed[1]
    assert len(brief.splitlines()) <= 40
    assert f"Example:\n    tardos-opt {command} " in brief
    assert brief.endswith("--help\n")


def test_help_imports_no_numerical_library():
    ran = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"], capture_output=True, text=True
    )
    imported = {line.split("|")[-1].strip() for line in ran.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "scipy", "flint", "sympy", "optuna", "matplotlib"}


def test_version_and_completion(cli):
    assert cli("--version").out == f"tardos-opt {tardos_opt.__version__}\n"
    words = {"COMP_WORDS": "tardos-opt length --method s", "COMP_CWORD": "3"}
    env = os.environ | words | {"_TARDOS_OPT_COMPLETE": "complete_bash"}
    assert subprocess.check_output(COMMAND, env=env).split() == [
        b"sharp",
        b"symmetric",
        b"shortest",
    ]


@pytest.mark.slow
def test_standard_input_and_a_pipe_under_a_locale_without_unicode():
    ran = subprocess.run(
        [*COMMAND, "batch", "-", "--method", "paper"],
        input="name,c0,eps1,eps2\n\u6620\u753b,2,0.1,0.1\n".encode(),
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        capture_output=True,
    )
    assert (ran.returncode, ran.stderr) == (0, b"")
    assert "\u6620\u753b".encode() in ran.stdout


@pytest.mark.slow
def test_a_closed_pipe_ends_quietly():
    with subprocess.Popen(
        [*COMMAND, "table"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as child:
        child.stdout.close()
        assert child.stderr.read() == b""


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs signals and named pipes")
def test_ctrl_c_ends_quietly(tmp_path):
    os.mkfifo(tmp_path / "in.csv")
    arguments = [*COMMAND, "batch", "in.csv", "--out", "out.csv"]
    with subprocess.Popen(
        arguments,
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as child:
        with (tmp_path / "in.csv").open("w"):  # returns once the command is reading
            child.send_signal(signal.SIGINT)
        assert (child.stderr.read(), child.wait()) == (b"", 130)
    assert os.listdir(tmp_path) == ["in.csv"]


def test_an_interrupted_write_keeps_the_old_file(cli, monkeypatch):
    def interrupt(descriptor):
        raise KeyboardInterrupt

    Path("r.json").write_text("old")
    monkeypatch.setattr(disk.os, "fsync", interrupt)
    assert cli(f"length {ASK} --method paper --out r.json").status == 130
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("r.json", "old")]


@pytest.mark.slow
@pytest.mark.parametrize("name", PLOTS)
def test_figures_have_data_and_labels(name, tmp_path):
    (axes,) = tardos_opt.plot(
        name, tmp_path / "f.png", c0=[2, 3] if name == "lengths" else None
    ).axes
    assert all([axes.get_xlabel(), axes.get_ylabel(), len(axes.lines) >= 2])
    assert (tmp_path / "f.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
@pytest.mark.parametrize(("name", "start"), [("f.svg", b"<?xml"), ("f.pdf", b"%PDF")])
def test_a_simulation_draws_the_same_file_twice(cli, name, start):
    drawn = []
    for _ in range(2):
        assert cli(f"simulate {SAVED} --trials 9 --attack erase --plot {name}").status == 0
        drawn.append(Path(name).read_bytes())
    assert drawn[0] == drawn[1]
    assert drawn[0].startswith(start)


def test_the_help_starts_with_the_three_main_jobs(cli):
    listed = re.findall(r"^  ([a-z]+)  +[A-Z]", cli("--help").out, re.M)
    assert (listed[:3], sorted(listed)) == (["length", "table", "verify"], sorted(COMMANDS))


@pytest.mark.slow
def test_a_planners_picture_and_its_data(cli):
    request = "--users 50 --eta 1% --eps2 0.1 --flip-rate 2%"
    assert (
        cli(f"plot lengths {request} --c0 2,5 --m 840 --no-title --out p.pdf --data p.csv").status
        == 0
    )
    rows = [tuple(row) for row in csv.reader(Path("p.csv").read_text().splitlines())]
    m = tardos_opt.length(5, users=50, eta=0.01, eps2=0.1, flip_rate=0.02).m
    assert {("designed", "5", str(m)), ("your m = 840", "", "840")} <= set(rows)
    assert [x for series, x, _ in rows if series in ("joint", "paper")] == ["2"]
    pdf = Path("p.pdf").read_bytes()
    assert (b"/FontFile2" in pdf, b"/Type3" in pdf) == (True, False)
    assert tardos_opt.plot("coupled", title=False).axes[0].get_title() == ""
    assert cli("plot coupled --m 5 --out p.png").status == 2


def test_one_is_singular(cli):
    text = (
        cli("fit --m 1 --eps1 0.9 --eps2 0.9").out
        + cli(f"simulate {SAVED} --trials 1 --colluders 1").out
    )
    assert "for 1 bit of" in text
    assert not re.search(r"\b1 (bits|trials|colluders|users)", text)


def test_progress_moves_during_one_long_step_and_leaves_no_trace(monkeypatch):
    drawn, written = threading.Semaphore(0), []

    class Terminal(io.StringIO):
        def isatty(self):
            return True

        def write(self, text):
            written.append(text)
            drawn.release()

    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setattr(progress, "_PERIOD", 0.01)
    with tardos_opt.show_progress():
        for _ in progress.track([0], "outer"):
            with progress.working("inner"):
                while sum("outer 0/1 > inner" in text for text in written) < 3:
                    assert drawn.acquire(timeout=60)
    assert written[-1].strip() == ""


@pytest.mark.slow
def test_length_in_each_format(cli):
    ask = f"length {ASK} --flip-rate 1%"
    made = tardos_opt.length(3, 1e-6, 0.1, flip_rate=0.01)
    (row,) = csv.DictReader(cli(f"{ask} --method designed --format csv").out.splitlines())
    assert (row["m"], row["Z"], row["guarantee"]) == (str(made.m), str(made.Z), "certified")
    assert f"m = {made.m} bits" in tardos_opt.format_length(made, "md")
    assert "$2^{32}$" in tardos_opt.format_length(made, "latex")
    assert re.search(rf"designed +& +{made.m} ", cli(f"{ask} --format latex").out)


@pytest.mark.slow
def test_figures_take_sizes_and_methods(monkeypatch):
    assert len(tardos_opt.plot("a-vs-r", c0=range(10, 19)).axes[0].lines) == 10
    assert list(tardos_opt.plot("coupled", c0=[5, 3]).axes[0].lines[0].get_xdata()) == [3, 5]
    monkeypatch.setitem(METHODS, "eighth", replace(METHODS["paper"], name="eighth"))
    lines = tardos_opt.plot("lengths", c0=3, method=["tardos", "eighth"]).axes[0].lines
    assert [line.get_label() for line in lines] == ["tardos", "eighth"]
    assert lines[0].get_marker() != lines[1].get_marker()


def test_wide_characters_align_and_the_hosts_csv_limit_stays(cli):
    before = csv.field_size_limit()
    Path("q.csv").write_text('name,c0,eps1,eps2\n"\u6620\u753b",2,0.1,0.1\nabcd,2,0.1,0.1\n')
    wide, narrow = cli("batch q.csv --method tardos").out.splitlines()[2:4]
    assert (wide[2:], csv.field_size_limit()) == (narrow[4:], before)


@pytest.mark.slow
def test_the_packages_help_opens_with_an_example_that_runs():
    failed, attempted = doctest.testmod(tardos_opt)
    assert attempted > failed == 0
    assert tardos_opt.check(SAVED).proven


def test_every_command_in_one_short_story(cli):
    """It keeps the quick run, which leaves out the slow tests, from missing a command."""
    request = "--users 20 --eta 0.01 --eps2 0.5"
    Path("queries.csv").write_text("c0,eps1,eps2\n3,1e-6,0.1\n")
    story = {
        "length": (f"--c0 2 {request} --method paper --out recipe.json", "certified"),
        "table": ("--c0 10 --R 0.1", "45.8023"),
        "verify": ("step-5", "holds"),
        "fit": (f"--m 2000 {request} --method paper", "allow c0 = 2"),
        "batch": ("queries.csv --method tardos", "12,600"),
        "plot": ("lengths --c0 3 --eps1 1e-6 --method tardos --out lengths.csv", ""),
        "check": ("recipe.json", "proven: the targets hold"),
        "simulate": ("recipe.json --attack majority --trials 5", "5 trials"),
        "keygen": ("recipe.json --out film.code", "Wrote film.code"),
        "codewords": ("film.code --name Acme", "Acme,"),
        "issued": ("film.code", "Acme"),
        "trace": ("leak.txt --code film.code", "Accused: Acme."),
    }
    assert set(story) == set(typer.main.get_command(app).commands)
    for command, (arguments, expected) in story.items():
        ran = cli(f"{command} {arguments}")
        assert (ran.status, expected in ran.out) == (0, True), ran
        if command == "codewords":
            Path("leak.txt").write_text(ran.out.split(",")[-1])
    assert "tardos,3,12600" in Path("lengths.csv").read_text()
