"""A request is declared once, and means the same wherever it is asked."""

import ast
import inspect
import json
import re

import pytest
import typer
from common import DATA, ROOT, refused, said

import tardos_opt
from tardos_opt import Requirement, UnmetError, check, compare, fit, flags, length, simulate
from tardos_opt.cli.main import app
from tardos_opt.methods import METHODS
from tardos_opt.options import list_options
from tardos_opt.readers.requests import COLUMNS
from tardos_opt.request import Needs

COMMANDS = typer.main.get_command(app).commands
SAVED = DATA / "format1" / "designed.json"
NOISY = Requirement.of(2, eps2=0.1, users=100, eta=1e-3, flip_rate=0.02)
FUNCTIONS = [name for name in tardos_opt.__all__ if inspect.isfunction(getattr(tardos_opt, name))]


@pytest.mark.parametrize("name", list_options(Needs))
def test_each_part_is_an_argument_a_flag_and_a_column(name):
    for function in (length, fit, compare):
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


def test_check_and_simulate_take_a_share_and_say_that_it_is_exact(cli):
    quarter = tardos_opt.load_recipe(SAVED).m // 4
    (row,) = json.loads(cli(f"check {SAVED} --leaked 25% --json").out)
    assert row["scored"] == quarter
    assert "exactly so many" in said(cli(f"check {SAVED} --leaked 25%").out)
    (row,) = simulate(SAVED, leaked=0.25, trials=1, users=10)
    assert row.leaked == quarter
