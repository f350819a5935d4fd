"""Tables and figures over any parameter."""

import csv
import json
import math
from pathlib import Path

import pandas as pd
import pytest
from common import approx, refused, said

from tardos_opt import UnmetError, compare, fit, format_table, length, plot, table

RECORD = (
    "method c0 eps1 eps2 users eta flip_rate erasure_rate errors q m leaked Z t A guarantee error"
)
QUICK = {"method": "paper", "eps1": 1e-6, "eps2": 0.1}
BUDGET = {"users": 1000, "eta": 1e-3, "eps2": 0.1}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("eps1", [1e-3, 1e-9]),
        ("flip_rate", [0, 0.03]),
        ("leaked", [0.25, 1.0]),
        ("errors", ["independent", "chosen"]),
        ("q", [2, 3]),
        ("method", ["sharp", "designed"]),
    ],
)
def test_each_cell_is_what_length_answers(name, values):
    request = {"c0": 2, "eps1": 1e-5, "eps2": 0.2, "flip_rate": 0.01}
    cells = table(**request | {name: values})
    assert [cell.recipe for cell in cells] == [length(**request | {name: one}) for one in values]
    assert all(list(record)[:17] == RECORD.split() for record in cells.to_dict())


@pytest.mark.slow
def test_with_a_payload_each_cell_is_what_fit_answers():
    short, enough = table(m=[16, 256], **BUDGET)
    assert enough.recipe == fit(256, **BUDGET)
    with pytest.raises(UnmetError) as refusal:
        fit(16, **BUDGET)
    assert (short.m, short.users, short.eps1, short.error) == (None, 1000, 1e-6, str(refusal.value))
    found = table(m=600, c0=[2, 3], find="leaked", seconds_per_bit=4, **BUDGET)
    least = fit(600, c0=3, find="leaked", **BUDGET).leaked
    assert found.to_dict()[1]["leaked_seconds"] == 4 * least
    assert f"{least} {math.ceil(least / 15)} min" in said(found)


def test_what_varies_labels_the_page_and_the_rest_is_in_the_caption():
    cells = table(c0=[2, 3], **QUICK | {"eps2": [0.1, 0.5]})
    m = {(cell.c0, cell.eps2): f"{cell.m:,}" for cell in cells}
    assert f"2 {m[2, 0.1]} {m[2, 0.5]} 3 {m[3, 0.1]} {m[3, 0.5]}" in said(cells)
    assert "for method paper, eps1 = 1e-06." in said(cells)
    assert "a whole leak" in said(cells)
    turned = table(c0=[2, 3], columns="c0", **QUICK | {"eps2": [0.1, 0.5]})
    assert f"0.1 {m[2, 0.1]} {m[3, 0.1]} 0.5 {m[2, 0.5]} {m[3, 0.5]}" in said(turned)


def test_an_unmet_cell_is_a_dash_with_its_reason_and_an_estimate_is_marked(cli):
    ran = cli("table --c0 3 --eps1 1e-6 --eps2 .1 --method paper,gaussian --flip-rate 0%,2%")
    estimate = length(3, 1e-6, 0.1, method="gaussian").m
    assert ran.status == 0
    assert f"~{estimate:,} 0.02 - -" in said(ran.out)
    assert "A dash for flip rate = 0.02: paper or gaussian does not cover noise" in said(ran.out)
    assert cli("table --c0 3 --eps1 1e-6 --eps2 .1 --method paper --flip-rate 2%").status == 1


def test_the_records_are_flat_and_alike_in_every_format(cli):
    line = "table --c0 2,3 --eps1 1e-6 --eps2 .1 --method paper,pairs --data t.csv --json"
    records = json.loads(cli(line).out)
    frame = pd.DataFrame(records)
    assert list(frame) == RECORD.split()
    assert not any(isinstance(value, list | dict) for one in records for value in one.values())
    assert frame.m.isna().tolist() == [False, False, True, True]
    assert pd.read_csv("t.csv").m.equals(frame.m)


@pytest.mark.slow
def test_a_comparison_has_the_same_flat_form():
    request = {"c0": 5, "flip_rate": 0.01, **BUDGET}
    listed = table("all", **request).to_dict()
    assert compare(**request).to_table().to_dict() == [r for r in listed if r["method"] != "pairs"]


def test_constants_take_several_methods():
    both = table(["tardos", "paper"], 10, 0.1, flip_rate=[0, 0.01]).to_dict()
    assert [(one["method"], one["flip_rate"], one["A"]) for one in both[2:]] == [
        ("paper", 0, table("paper", 10, 0.1)[0].A),
        ("paper", 0.01, None),
    ]
    with pytest.raises(UnmetError, match="noise"):
        table("paper", 10, 0.1, flip_rate=0.01)


def test_a_gaussian_table_says_where_eps2_is_clamped():
    assert "Up to R = 0.03, eps2 is above 1/2" in said(table("gaussian", 10, [0.02, 0.03, 0.04]))
    assert "1/2" not in said(table("gaussian", 10, 0.04))


def test_the_papers_values_fit_beside_ours_in_one_block():
    assert format_table(table(R=0.02), beside_paper=True).count("paper A") == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"c0": range(1, 101), "eps1": [0.1**n for n in range(1, 12)]}, "number of cells"),
        ({"eps1": [0.1, 7]}, "eps1 must"),
        ({"eps1": None}, "eps1 is missing"),
        ({"R": 0.1}, "A, B and t"),
        ({"columns": "users"}, "columns must"),
        ({"find": "leaked"}, "give --m"),
        ({"m": 100, "c0": 2}, "one part"),
        ({"tau": 0.1}, "for method gaussian"),
    ],
)
def test_a_bad_table_is_refused_at_once(arguments, message):
    with refused(message):
        table(**QUICK | arguments)


def test_a_figure_draws_the_same_cells_against_any_parameter():
    request = {"c0": 3, "eps1": [1e-9, 1e-3], "eps2": 0.1, "method": ["paper", "gaussian"]}
    (axes,) = plot("lengths", y="A", **request).axes
    proven, estimate, *limits = axes.lines
    assert [*proven.get_ydata(), *estimate.get_ydata()] == [cell.A for cell in table(**request)]
    assert (list(proven.get_xdata()), axes.get_xscale()) == ([1e-9, 1e-3], "log")
    assert [line.get_ydata()[0] / math.pi**2 for line in limits] == approx([4, 2])
    assert proven.get_linestyle() != estimate.get_linestyle()
    assert "a whole leak" in said(axes.figure.get_supxlabel())


@pytest.mark.slow
def test_a_figure_for_clips_shows_playing_time(cli):
    line = "plot lengths --c0 3 --users 1k --eta 1e-3 --leaked 25%,50% --seconds-per-bit 4"
    assert cli(f"{line} --out f.svg --data f.csv").status == 0
    assert ["designed", "0.25", "1700"] in csv.reader(Path("f.csv").read_text().splitlines())
    assert "playing time" in Path("f.svg").read_text()
