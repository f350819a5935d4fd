"""A request is declared once, and means the same wherever it is asked."""

import ast
import inspect
import json
import re
import shutil
import subprocess
import sys

import pytest
import typer
from common import DATA, ROOT, refused, said

import tardos_opt
from tardos_opt import Requirement, UnmetError, check, compare, fit, length, simulate
from tardos_opt.arguments.options import list_options
from tardos_opt.arguments.request import Needs, Targets
from tardos_opt.cli.main import app
from tardos_opt.methods import METHODS
from tardos_opt.readers.requests import COLUMNS
from tardos_opt.support import flags

COMMANDS = typer.main.get_command(app).commands
SAVED = DATA / "format1" / "designed.json"
NOISY = Requirement.of(2, eps2=0.1, users=100, eta=1e-3, flip_rate=0.02)
CODE = tardos_opt.Code(tardos_opt.load_recipe(SAVED), bytes(32))
FUNCTIONS = [name for name in tardos_opt.__all__ if inspect.isfunction(getattr(tardos_opt, name))]


@pytest.mark.parametrize("name", list_options(Needs))
def test_each_part_is_an_argument_a_flag_and_a_column(name):
    for function in (length, fit, compare, tardos_opt.table, tardos_opt.plot, Requirement.of):
        assert name in inspect.signature(function).parameters
    for command in ("length", "fit"):
        assert name in {flag.name for flag in COMMANDS[command].params}
    assert name in COLUMNS


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_argument_is_documented(name):
    function = getattr(tardos_opt, name)
    explained = re.findall(r"^    \**(\w+): ", inspect.getdoc(function), re.MULTILINE)
    assert set(inspect.signature(function).parameters) <= set(explained)


def test_an_error_names_no_flag_that_does_not_exist():
    known = {name for one in COMMANDS.values() for flag in one.params for name in flag.opts}
    named = {
        flags.as_flag(node.args[0].value)
        for path in (ROOT / "tardos_opt").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call) and node.args and isinstance(node.args[0], ast.Constant)
        if ast.unparse(node.func).split(".")[-1] in ("InputError", "flag", "check", "choice")
    }
    assert "--eps1" in named
    assert {name for name in named if name.startswith("--")} <= known


def test_a_requirement_goes_wherever_its_parts_do(recipe_for):
    recipe = recipe_for(2, eps2=0.1, users=100, eta=1e-3, flip_rate=0.02)
    assert recipe.requirement == NOISY
    assert length(NOISY) == recipe
    assert length(NOISY, eps2=0.2).requirement == NOISY.replace(eps2=0.2)
    assert check(recipe, NOISY.replace(c0=1)).proven
    assert fit(recipe.m + 5, NOISY, fill=True).m == recipe.m + 5
    assert simulate(recipe, "erase", requirement=NOISY.replace(c0=1), trials=5).colluders == 1


@pytest.mark.slow
def test_a_comparison_takes_a_requirement(recipe_for):
    recipe = recipe_for(3, 1e-6, 0.1, leaked=0.25)
    assert compare(recipe.requirement).best == recipe


def test_a_replaced_part_is_checked():
    assert NOISY.replace(users=1000).eps1 == 1e-6
    assert NOISY.replace(eps1=1e-9).users is None
    assert not NOISY.replace(flip_rate=0).noise
    for change, message in [
        ({"c0": 0}, "c0 must"),
        ({"colour": 1}, "no part"),
        ({"leaked": 0.5, "errors": "chosen"}, "excludes"),
    ]:
        with refused(message):
            NOISY.replace(**change)


@pytest.mark.parametrize("change", [{}, {"q": 3}, {"leaked": 0.5}, {"errors": "chosen"}, {"c0": 5}])
def test_a_method_refuses_for_the_reason_that_supports_gives(change):
    requirement = NOISY.replace(**change)
    assert METHODS["designed"].supports(requirement)
    for name, method in METHODS.items():
        if not (support := method.supports(requirement)):
            with pytest.raises(UnmetError, match=re.escape(support.reason[:30])):
                length(requirement, method=name)


def test_the_help_lists_the_methods_that_a_command_takes():
    def listed(command):
        (flag,) = (one for one in COMMANDS[command].params if one.name == "method")
        return [name for name in METHODS if re.search(rf"\b{name}\b", flag.help)]

    assert listed("length") == listed("batch") == list(METHODS)
    assert listed("fit") == [name for name in METHODS if not METHODS[name].estimate]


@pytest.mark.slow
def test_check_and_simulate_take_a_share_and_say_that_it_is_exact(cli):
    quarter = tardos_opt.load_recipe(SAVED).m // 4
    (row,) = json.loads(cli(f"check {SAVED} --leaked 25% --json").out)
    assert row["scored"] == quarter
    assert "exactly so many" in said(cli(f"check {SAVED} --leaked 25%").out)
    (row,) = simulate(SAVED, leaked=0.25, trials=1, users=10)
    assert row.leaked == quarter


FULL = {"c0": 2, "eps2": 0.2, "users": 20, "eta": 0.1, "flip_rate": 0.02, "erasure_rate": 0.05}
CHANGES = {
    "c0": ({}, 1),
    "eps1": ({}, 1e-3),
    "eps2": ({}, 0.3),
    "users": ({}, 10),
    "eta": ({}, 0.2),
    "flip_rate": ({}, 0),
    "erasure_rate": ({}, 0),
    "errors": ({"errors": "chosen"}, "independent"),
    "leaked": ({"leaked": 0.5}, 0.75),
    "works": ({"works": 2}, 3),
    "q": ({"q": 3}, 2),
}
"""For each part: what else the requirement has, and a new value, which is the default if any is."""
TINY = {"score": "symmetric", "p": 0.5, "m": 60, "Z": 20}
TAKERS = {
    "length": length,
    "compare": lambda need, **part: list(compare(need, **part)),
    "fit": lambda need, **part: fit(400, need, fill=True, **part),
    "table": lambda need, **part: tardos_opt.table(need, **part).to_dict(),
    "plot": lambda need, **part: (
        tardos_opt.plot("lengths", requirement=need, method="designed", **part)
        .axes[0]
        .lines[0]
        .get_xydata()
        .tolist()
    ),
    "check": lambda need, **part: check(None, need, attack=False, **TINY, **part).to_dict(),
    "simulate": lambda need, **part: simulate(
        None, "erase", requirement=need, trials=20, **TINY, **part
    ).to_dict(),
    "simulate clips": lambda need, **part: simulate(
        SAVED, requirement=need, leaked=60, trials=1, decoder="fixed", **part
    ).to_dict(),
}
AUDITS = ("check", "simulate", "simulate clips")


def test_the_property_below_covers_every_part_and_function():
    def takes_one(name):
        parameters = inspect.signature(getattr(tardos_opt, name)).parameters.values()
        return any("Requirement" in str(one.annotation) for one in parameters)

    assert CHANGES.keys() == list_options(Needs).keys()
    assert set(filter(takes_one, FUNCTIONS)) == {name.split()[0] for name in TAKERS}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("function", "part"),
    [
        (function, part)
        for function in TAKERS
        for part in (list_options(Targets) if function in AUDITS else CHANGES)
        if part != "c0" or function not in ("length", "compare")  # there it is the requirement
    ],
)
def test_a_part_beside_a_requirement_is_the_same_as_in_it(function, part):
    more, value = CHANGES[part]
    requirement = Requirement.of(**FULL, **more)
    replaced = requirement.replace(**{part: value})
    assert replaced != requirement
    assert TAKERS[function](requirement, **{part: value}) == TAKERS[function](replaced)


def test_none_beside_a_requirement_is_no_change():
    assert length(NOISY, flip_rate=None, eps1=None).requirement == NOISY


def test_a_table_takes_a_requirement_with_lists_beside_it():
    for table in (
        tardos_opt.table(NOISY, flip_rate=[0, 0.02]),
        tardos_opt.table("designed", NOISY, flip_rate=[0, 0.02]),
    ):
        assert [cell.recipe.requirement for cell in table] == [NOISY.replace(flip_rate=0), NOISY]
    stricter = Requirement(2, 1e-9, 0.1, users=100, eta=1e-3)
    assert tardos_opt.table(requirement=stricter)[0].eps1 == 1e-9
    with refused("twice"):
        tardos_opt.table(NOISY, NOISY)


def test_a_path_does_for_a_recipe_that_is_written_out():
    written = tardos_opt.format_length(tardos_opt.load_recipe(SAVED), "csv")
    assert tardos_opt.format_length(SAVED, "csv") == written


def test_a_requirement_for_other_symbols_is_not_passed_over():
    with refused("2 symbols"):
        check(SAVED, NOISY.replace(q=3))


@pytest.mark.slow
def test_a_part_that_is_only_declared_reaches_every_command(tmp_path):
    """The first step of adding a part, as CONTRIBUTING.md describes it."""
    shutil.copytree(ROOT / "tardos_opt", tmp_path / "tardos_opt")
    declared = tmp_path / "tardos_opt" / "arguments" / "request.py"
    field = '    burst: Annotated[float | None, Option("New.", NEEDS, span=limits.RATE)]\n'
    declared.write_text(declared.read_text().replace("    eps1: Ann", field + "    eps1: Ann"))
    for line in ("length --method sharp --c0 2", "fit --m 99", "table --c0 2"):
        words = f"-m tardos_opt {line} --eps1 0.1 --eps2 0.1 --burst 0.5".split()
        ran = subprocess.run([sys.executable, *words], cwd=tmp_path, capture_output=True)
        assert (ran.returncode, ran.stderr) == (0, b"")


@pytest.mark.parametrize(
    "call",
    [
        pytest.param(lambda: tardos_opt.table(c0={2: 3}), id="table"),
        pytest.param(lambda: check(SAVED, leaked={100: 200}), id="leaked"),
        pytest.param(lambda: simulate(SAVED, {0: 0, 0.5: 1, 1: 1}), id="attack as a dict"),
        pytest.param(lambda: simulate(SAVED, {0, 0.5, 1}), id="attack as a set"),
        pytest.param(lambda: tardos_opt.convergence(searches={"random": 9}), id="searches"),
        pytest.param(lambda: tardos_opt.Discrete({0.25: 1}, [1]), id="Discrete"),
        pytest.param(lambda: tardos_opt.codewords(CODE, users=1, symbols={"A", "B"}), id="symbols"),
        pytest.param(lambda: tardos_opt.codewords(CODE, name={"A": "B"}), id="name"),
        pytest.param(lambda: CODE.trace(dict.fromkeys(range(CODE.recipe.m)), 1), id="word"),
        pytest.param(lambda: tardos_opt.trace({0, 1}, CODE, users=1, start=0), id="leak"),
        pytest.param(
            lambda: tardos_opt.trace("01", biases={0.2, 0.7}, codewords=[[0, 1]], eta=0.1),
            id="biases",
        ),
    ],
)
def test_a_dict_or_a_set_is_not_taken_for_a_list(call):
    with refused("give a list"):
        call()
