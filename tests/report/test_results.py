"""From Python and notebooks: results as data and as HTML, examples, and errors."""

import doctest
import inspect
import json
import pickle
import re
from html.parser import HTMLParser
from pathlib import Path
from typing import get_args, get_overloads

import numpy as np
import pandas as pd
import pytest
import surface
import typer
from common import DATA, ROOT

import tardos_opt
from tardos_opt import InputError, UnmetError
from tardos_opt.arguments import numerals
from tardos_opt.arguments.file_options import Options
from tardos_opt.arguments.options import list_options
from tardos_opt.arguments.request import CodeParts, Request
from tardos_opt.cli.main import app
from tardos_opt.support import flags, limits

SAVED = DATA / "format1" / "designed.json"
QUERIES = DATA / "queries.csv"
SAMPLES = DATA / "samples"
OWN = {"biases": SAMPLES / "biases.csv", "codewords": SAMPLES / "codewords.csv", "eta": 1e-3}
LEAK = SAMPLES / "two-mixed.txt"
ASK = {"c0": 2, "eps1": 0.01, "eps2": 0.1}
FAIR = {"score": "symmetric", "t": 0.5, "m": 64, "c0": 1, "eps1": 1e-3}
HOSTILE = "<img src=x onerror=alert(1)> $a$ & </table>"
PUBLIC = {name: getattr(tardos_opt, name) for name in tardos_opt.__all__}
FUNCTIONS = [name for name, value in PUBLIC.items() if inspect.isfunction(value)]

# The command, the function, its arguments and its keywords.
CALLS = [
    ("length", "length", [], ASK | {"method": "designed"}),
    ("length", "compare", [], ASK),
    ("fit", "fit", [], {"m": 40, "eps1": 0.01, "eps2": 0.1}),
    ("table", "table", [], {"c0": 10, "R": 0.1}),
    ("verify", "verify", ["step-5"], {}),
    ("batch", "batch", [QUERIES], {}),
    ("check", "check", [SAVED], {"m": 600}),
    ("check", "check", [], FAIR | {"leaked": 40}),
    ("simulate", "simulate", [SAVED], {"attack": "erase", "trials": 3}),
    ("simulate", "simulate", [SAVED], {"leaked": 50, "trials": 2, "users": 9, "decoder": "fixed"}),
    ("trace", "trace", [LEAK], OWN | {"decoder": "fixed"}),
]


class Page(HTMLParser):
    def __init__(self, result):
        super().__init__()
        self.tags = []
        self.text = ""
        self.feed(result._repr_mimebundle_()["text/html"])

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)

    def handle_data(self, data):
        self.text += data


@pytest.fixture
def code(recipe_for):
    return tardos_opt.Code(recipe_for(2, users=100, eta=1e-3, eps2=0.1), bytes(32))


@pytest.mark.slow
@pytest.mark.parametrize(("command", "function", "given", "keywords"), CALLS, ids=lambda _: "")
def test_a_result_is_what_its_command_prints(cli, command, function, given, keywords):
    result = PUBLIC[function](*given, **keywords)
    typed = [part for name, value in keywords.items() for part in (f"--{name}", value)]
    printed = cli(f"{command} --json", *given, *typed).out
    assert result.to_json() + "\n" == printed
    assert result.to_dict() == json.loads(printed)
    if isinstance(result.to_dict(), list):
        assert len(pd.DataFrame(result.to_dict())) == len(result)
    assert "table" in Page(result).tags
    assert result._repr_mimebundle_()["text/plain"] == str(result)


def test_results_without_a_command_give_their_fields():
    theorem = tardos_opt.theorem1(1000, 0.1, 0.01, 0.01)
    assert json.loads(theorem.to_json()) == theorem.to_dict() == vars(theorem)
    assert str(theorem).startswith("Theorem1(A=")


def test_users_text_stays_text_in_a_notebook(code, tmp_path):
    found = tardos_opt.trace(code.codeword(HOSTILE), code, names=[HOSTILE, "Bolt"])
    (tmp_path / "q.csv").write_text(f"{HOSTILE},c0,eps1,eps2\n{HOSTILE},2,0.1,0.1\nx,<b>,1,1\n")
    for result in (
        found,
        tardos_opt.batch(tmp_path / "q.csv"),
        code.recipe.replace(method=HOSTILE),
    ):
        page = Page(result)
        assert HOSTILE in page.text
        assert not {"img", "b"} & set(page.tags)
    assert f"Accused: {HOSTILE}." in Page(found).text
    assert "Bolt" not in Page(found).text


def test_a_notebook_shows_no_codeword(code):
    issued = tardos_opt.codewords(code, ["Acme", "Bolt"])
    secret = "".join(map(str, issued["Acme"]))
    for shown in (*issued._repr_mimebundle_().values(), repr(issued)):
        assert not re.search("[01]{12}", shown)
    assert "for 2 recipients" in Page(issued).text
    assert str(issued).startswith(f"user,codeword\nAcme,{secret}\n")
    assert issued.to_dict()[0] == {"user": "Acme", "codeword": secret}


@pytest.mark.slow
@pytest.mark.parametrize("name", [*FUNCTIONS, "Code", "Table.to_dict", "Table.to_json"])
def test_every_public_function_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    owner, _, member = name.partition(".")
    text = inspect.getdoc(getattr(PUBLIC[owner], member) if member else PUBLIC[owner])
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted > failed == 0


@pytest.mark.parametrize("function", [tardos_opt.check, tardos_opt.simulate])
def test_overloads_spell_out_every_argument(function):
    def names(one):
        named = inspect.signature(one).parameters
        more = get_args(named["arguments"].annotation)[0] if "arguments" in named else None
        return {*named, *(more.__annotations__ if more else ())} - {"arguments"}

    assert [names(one) for one in get_overloads(function)] == [names(function)] * 2


def test_an_error_names_the_argument_in_python_and_the_flag_in_the_command(cli):
    Path("clip.txt").write_text("0110" * 9)
    with pytest.raises(InputError, match='give start=I or start="auto"') as caught:
        tardos_opt.trace("clip.txt", **OWN)
    assert "--" not in repr(caught.value) + caught.value.problem
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (str(copy), copy.for_command) == (str(caught.value), caught.value.for_command)
    typed = [f"--{name}={value}" for name, value in OWN.items()]
    assert "give --start I or --start auto" in cli("trace clip.txt", *typed).err


@pytest.mark.parametrize(
    ("message", "in_command", "in_python"),
    [
        (f"give {flags.flag('repeats', True)}", "give --repeats", "give repeats=True"),
        (f"leave {flags.flag('fill')} out", "leave --fill out", "leave fill out"),
        (f"like {flags.flag('take', '1:')}.", "like --take 1:.", 'like take="1:".'),
        ("has '--soft signed'", "has '--soft signed'", "has '--soft signed'"),
        (
            flags.command("fit", {"m": 9, "eta": 1e-5, "fill": True}),
            "tardos-opt fit --m 9 --eta 1e-05 --fill",
            "fit(m=9, eta=1e-05, fill=True)",
        ),
    ],
)
def test_an_option_has_both_spellings_and_other_text_stays(message, in_command, in_python):
    error = UnmetError(message)
    assert (error.for_command, str(error)) == (in_command, in_python)


def test_every_option_that_a_message_names_is_a_flag():
    known = {flag for command in surface.flags().values() for flag in command}
    sources = "".join(path.read_text("utf-8") for path in (ROOT / "tardos_opt").rglob("*.py"))
    names = set(re.findall(r"\bflag\([\"'](\w+)", sources))
    assert "start" in names
    assert {flags.as_flag(name) for name in names} <= known


@pytest.mark.parametrize("file", ["customers.csv", "LIST.TXT", "list.xlsx", "list.json"])
def test_a_files_name_in_a_list_is_asked_about(code, tmp_path, monkeypatch, file):
    monkeypatch.chdir(tmp_path)
    tardos_opt.keygen(code.recipe, "film.code")
    Path(file).write_text("Acme\nBolt\n")
    with pytest.raises(InputError, match=r"also a file.*Path.*as name"):
        tardos_opt.codewords("film.code", ["Core", file])
    with pytest.raises(InputError, match="also a file"):
        tardos_opt.trace(code.codeword(0), code, names=(file,))
    assert not Path("film.code.issued").exists()
    assert list(tardos_opt.codewords(code, name=file)) == [file]


def test_other_entries_stay_names(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("Acme").write_text("a marked copy")
    assert list(tardos_opt.codewords(code, ["Acme", "no.csv"])) == ["Acme", "no.csv"]
    table = pd.DataFrame({"name": ["Acme"]})
    assert list(tardos_opt.codewords(code, table["name"])) == ["Acme"]
    assert list(tardos_opt.codewords(code, table)) == ["Acme"]


def test_every_count_with_two_readings_is_refused(cli):
    real = {"eps1", "eps2", "eta", "flip_rate", "erasure_rate", "tau", "Z", "t", "shape", "sigmas"}
    real.add("R")
    commands = typer.main.get_command(app).commands.values()
    numbers = {one.name for command in commands for one in command.params if one.metavar == "N"}
    declared = list_options(Request, CodeParts, Options)
    counts = {name for name, option in declared.items() if isinstance(option.span, limits.Count)}
    assert numbers - real - {"pick"} <= {*numerals.COUNTS, *counts}
    for name in counts:
        with pytest.raises(InputError, match="ambiguous"):
            declared[name].read(name, "2.000")
    for command in ("check", "simulate"):
        ran = cli(f"{command} {SAVED} --leaked 50,2.000")
        assert (ran.status, "ambiguous" in ran.err) == (2, True)


def test_every_yes_or_no_argument_refuses_text(code):
    table = tardos_opt.table(c0=10, R=0.1)
    calls = {
        tardos_opt.check: ([], FAIR),
        tardos_opt.simulate: ([], {"score": "symmetric", "t": 0.5, "m": 9, "Z": 3, "c0": 1}),
        tardos_opt.fit: ([40], {"eps1": 0.01, "eps2": 0.1}),
        tardos_opt.codewords: ([code], {"users": 2}),
        tardos_opt.trace: ([LEAK], OWN),
        tardos_opt.format_table: ([table], {}),
        tardos_opt.format_batch: ([tardos_opt.batch([{"c0": 1, "eps1": 0.1, "eps2": 0.1}])], {}),
        tardos_opt.format_length: ([code.recipe], {}),
        tardos_opt.plot: (["densities"], {}),
        tardos_opt.Code: ([code.recipe, bytes(32)], {}),
        code.trace: ([code.codeword(0), 2], {}),
    }
    tried = 0
    for function in {*calls, *(PUBLIC[name] for name in FUNCTIONS)}:
        given, keywords = calls.get(function, ([], {}))
        for name, argument in inspect.signature(function).parameters.items():
            if isinstance(argument.default, bool):
                tried += 1
                with pytest.raises(InputError, match=f"^{name} must be True or False"):
                    function(*given, **keywords, **{name: "no"}).__enter__()
    assert tried >= 15
    assert tardos_opt.check(**FAIR, attack=np.False_, clipped=0).proven
