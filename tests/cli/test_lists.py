"""A comma separates, marks decimals, or groups digits."""

import json

import pytest
from common import refused

from tardos_opt.arguments.options import list_options
from tardos_opt.arguments.request import Request
from tardos_opt.cli.lists import read_list

OPTIONS = list_options(Request)


@pytest.mark.parametrize(
    ("name", "text", "values"),
    [
        ("m", "128,256", [128, 256]),
        ("m", "1,024", [1024]),
        ("m", "1,024, 2,048", [1024, 2048]),
        ("users", "1,000,000", [10**6]),
        ("users", "100,1k,1e6", [100, 1000, 10**6]),
        ("eps2", "0,1", [0.1]),
        ("eps2", "1%,5%", [0.01, 0.05]),
        ("leaked", "25%,100%", [0.25, 1.0]),
        ("errors", "independent, chosen", ["independent", "chosen"]),
    ],
)
def test_a_list_comes_first(name, text, values):
    assert read_list(name, OPTIONS[name], text) == values


@pytest.mark.parametrize(("name", "text"), [("users", "1,000,10,000"), ("leaked", "12,5%")])
def test_a_text_with_two_readings_is_refused(name, text):
    with refused("no comma inside|two readings"):
        read_list(name, OPTIONS[name], text)


@pytest.mark.parametrize(
    ("name", "text", "value", "as_list"),
    [
        ("flip_rate", "0,3%", 0.003, "0%,3%"),
        ("flip_rate", "0,02", 0.02, "0,0.02"),
        ("users", "5,000", 5000, "5, 50"),
        ("m", "128,256", 128_256, "128, 256"),
    ],
)
def test_a_number_stays_one_and_its_note_shows_a_list(capsys, name, text, value, as_list):
    assert read_list(name, OPTIONS[name], text, [name]) == [value]
    assert as_list in capsys.readouterr().err
    assert len(read_list(name, OPTIONS[name], as_list, [name])) == 2
    assert not capsys.readouterr().err


def test_each_command_knows_which_flags_were_numbers(cli):
    ask = "--c0 2 --eta 1% --eps2 0.1 --method paper --users 100,200"
    assert [row["users"] for row in json.loads(cli(f"table {ask} --json").out)] == [100, 200]
    assert "one number 100200" in cli(f"plot lengths {ask} --out p.csv").err
