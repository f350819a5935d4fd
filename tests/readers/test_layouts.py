"""A file is read rightly, or refused with the flag that reads it. It is never misread."""

import base64
import json
from pathlib import Path

import numpy as np
import odfdo
import pytest
from common import (
    approx,
    layout_command,
    read_biases,
    read_codewords,
    read_leak,
    refused,
    said,
)
from saving import delimited, every_layout, npy, ods, xlsx

import tardos_opt
from tardos_opt import Code, InputError
from tardos_opt.support import limits


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "flags"),
    [
        ("leak.txt", ""),
        ("codewords-rows.json", ""),
        ("codewords-names.json", ""),
        ("codewords-hex.csv", "--packed hex"),
        ("fair-codewords-hex-reversed.csv", "--packed hex --bit-order reversed"),
        ("codewords-plus-minus.csv", ""),
        ("biases-16-bit.json", "--bias-scale 65535"),
        ("leak-2-unreadable.txt", "--unreadable 2"),
        ("leak-other-marks.txt", ""),
        ("leak-a-b.txt", ""),
        ("leak-votes.json", "--soft votes"),
        ("leak-bit-confidence.csv", "--start 0"),
        ("leak-positions.csv", ""),
        ("leak-positions.json", ""),
        ("leak-wraps.txt", "--repeats --start 70"),
        ("fair-leak-repeated.txt", "--repeats"),
    ],
)
def test_the_layouts_of_public_programs(cli, file, flags):
    ran = cli(layout_command(file, flags))
    assert (json.loads(ran.out)["accused"], ran.err) == ([3 if "rows" in file else "u3"], "")
    if flags:
        refused = cli(layout_command(file))
        assert refused.status == 2
        assert any(flag in refused.err for flag in flags.split() if flag.startswith("--"))


def test_one_bias_serves_every_position(cli):
    Path("p.txt").write_text("0.5\n")
    for biases in ("0.5", "1/2", "p.txt"):
        found = json.loads(cli(layout_command("fair-leak.txt"), "--biases", biases).out)
        assert (found["accused"], found["m"]) == (["u3"], 96)


def signed(leak):
    return (2 * leak.symbols - 1) * leak.confidence


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_one_table_reads_the_same_in_every_layout(seed):
    rng = np.random.default_rng(seed)
    m = int(rng.integers(20, 60))
    llr = np.round(rng.uniform(0.1, 1, m) * rng.choice([-1, 1], m), 2)
    lost = np.r_[False, rng.random(m - 2) < 0.2, False] | (np.arange(m) == seed % 2 - 1)
    kept = np.where(lost, 0, llr)
    cells = [None if gone else value for gone, value in zip(lost, llr.tolist(), strict=True)]
    bits = [value and int(value > 0) for value in cells]
    leaks = [
        (["llr"], [[v] for v in cells], kept),
        (["Bit"], [[b] for b in bits], np.sign(kept)),
        (["time", "LLR"], [[2.5 * i, v] for i, v in enumerate(cells)], kept),
        (["segment", "llr"], [[int(i), cells[i]] for i in rng.permutation(m) if cells[i]], kept),
        (
            ["bit", "valid"],
            [[int(v > 0), int(v == k)] for v, k in zip(llr, kept, strict=True)],
            np.sign(kept),
        ),
        (
            ["confidence", "symbol"],
            [[v and abs(v), b] for v, b in zip(cells, bits, strict=True)],
            kept,
        ),
        (["probability"], [[v and round((1 + v) / 2, 3)] for v in cells], kept),
        (
            ["votes1", "votes0"],
            [[5 + k, 5 - k] for k in np.sign(kept).astype(int).tolist()],
            2 * np.sign(kept),
        ),
    ]
    for header, rows, expected in leaks:
        for name, content in every_layout(header, rows):
            assert signed(read_leak(content, m)) == approx(expected), (header, name)
            if "segment" not in header:
                clip = read_leak(content, m + 30, start=7)
                assert signed(clip) == approx(np.pad(expected, (7, 23))), (header, name)
    p = np.round(rng.uniform(0.05, 0.95, m), 3)
    for header, rows in (
        (["p"], p[:, None].tolist()),
        (["i", "Bias"], list(enumerate(p.tolist()))),
    ):
        for name, content in every_layout(header, rows):
            assert (read_biases(content)[:, 1] == p).all(), name
    words, names = rng.integers(2, size=(4, m)), ["Acme, Ltd", "B\u00e9a", "007", "x y"]
    for spelt in ("01", "AB"):
        rows = [
            [n, "town", "".join(spelt[b] for b in w)] for n, w in zip(names, words, strict=True)
        ]
        for name, content in every_layout(["Full Name", "Town", "Codeword"], rows):
            matrix = read_codewords(content, m)
            assert (matrix.users, matrix.symbols.tolist()) == (names, words.tolist()), name


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        pytest.param("1,,0,1", {}, [1, 0, -1, 1], id="blank cell"),
        pytest.param(",1,0", {}, [0, 1, -1, 0], id="blank first cell"),
        pytest.param("1\n\n0\n1\n", {}, [1, 0, -1, 1], id="blank line"),
        pytest.param('bit\n""\n1\n0\n', {}, [0, 1, -1, 0], id="quoted blank"),
        pytest.param("bit\n\n1\n0\n", {}, [0, 1, -1, 0], id="blank under the header"),
        pytest.param(
            "(0.61)\n0.2\n", {"soft": "signed"}, [-0.61, 0.2, 0, 0], id="accounting minus"
        ),
        pytest.param(
            "(0,61)\n0,2\n", {"soft": "signed"}, [-0.61, 0.2, 0, 0], id="with a decimal comma"
        ),
        pytest.param("(1, 0, 1)", {}, [1, -1, 1, 0], id="tuple"),
        pytest.param("position , bit\n0,1\n2,0\n", {}, [1, 0, -1, 0], id="padded header"),
        pytest.param('```json\n{"0": 1}\n```\n', {}, [1, 0, 0, 0], id="fenced json"),
        pytest.param("# segment llr\n0 0.5\n2 -1\n", {}, [0.5, 0, -1, 0], id="commented header"),
        pytest.param(
            "t,x\n1,0.5\n2,-1\n",
            {"leak_column": "X", "soft": "signed"},
            [0.5, -1, 0, 0],
            id="column by title",
        ),
        pytest.param("7,1\n9,0\n11,0\n", {"leak_column": 2}, [1, -1, -1, 0], id="column by number"),
        pytest.param(
            "XY-X", {"symbols": ("x", "y"), "unreadable": ("-",)}, [-1, 1, 0, -1], id="own symbols"
        ),
        pytest.param('{"m": 4, "bits": [1, null, 0]}', {}, [1, 0, -1, 0], id="json record"),
        pytest.param('{"position": [0, 3], "llr": [2, -1]}', {}, [2, 0, 0, -1], id="json columns"),
        pytest.param(
            '{"0": [1, 4], "2": [3, 0]}', {"soft": "votes"}, [3, 0, -3, 0], id="json votes"
        ),
        pytest.param(npy([[1, 4], [3, 0]]), {"soft": "votes"}, [3, -3, 0, 0], id="npy votes"),
        pytest.param({0: 1, 3: 0}, {}, [1, 0, 0, -1], id="dict"),
    ],
)
def test_a_part_keeps_its_places(content, options, expected):
    assert signed(read_leak(content, 4, start=0, **options)).tolist() == expected


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        pytest.param(
            "bit,llr\n1,0.5\n0,-2\n", {}, "'bit', 'llr'.*--leak-column", id="bits and llr"
        ),
        pytest.param(
            "t,x\n0.1,1\n0.2,0\n0.3,1\n", {}, "'t', 'x'.*--leak-column", id="unknown titles"
        ),
        pytest.param(
            "1,1\n0,1\n1,0\n", {}, "columns 1, 2.*--leak-column", id="two untitled columns"
        ),
        pytest.param("1\n\n0\n\n1\n\n1\n", {}, "blank lines", id="double spacing"),
        pytest.param("\n1\n0\n1\n", {}, "blank lines", id="leading blank line"),
        pytest.param(
            "0.9\n0.1\n" * 10,
            {"soft": "signed"},
            "--soft probability",
            id="probabilities as signed",
        ),
        pytest.param("c8daab82ac4e", {}, "looks like hex.*--packed hex", id="hex"),
        pytest.param("yNqrgqxO0OD8/1Hy", {}, "looks like base64.*--packed base64", id="base64"),
        pytest.param("bit,weight\n1,2\n\n0,1\n", {}, "blank lines", id="blank row of a table"),
        pytest.param("xyyxyx", {}, "--symbols", id="letters"),
        pytest.param(
            "position,bit\n5,1\n5,0\n", {"start": None}, "twice.*--repeats", id="position twice"
        ),
        pytest.param(
            "position,bit\n5,1\n9,0\n", {"start": 5}, "own positions", id="positions and a start"
        ),
        pytest.param(
            "position,bit\n1,1\n2,0\n3,0\n", {"start": None}, "--start", id="positions from 1"
        ),
        pytest.param("segment,llr\n0,0,5\n", {}, "more cells", id="surplus cell"),
        pytest.param("bit,weight\n1,-2\n", {}, "0 or more", id="negative weight"),
    ],
)
def test_two_readings_are_refused(content, options, message):
    with refused(message):
        read_leak(content, 96, **{"start": 0} | options)


@pytest.mark.parametrize("order", ["big", "little", "reversed"])
@pytest.mark.parametrize("packed", ["hex", "base64"])
def test_packed_codewords_are_what_a_token_carries(recipe_for, packed, order):
    code = Code(recipe_for(2, 1e-6, 0.1), bytes(32))
    bits, m = "".join(map(str, code.codeword("A"))), code.recipe.m
    size = -(-m // 8)
    data = {
        "big": int(bits.ljust(8 * size, "0"), 2).to_bytes(size),
        "little": int(bits[::-1], 2).to_bytes(size, "little"),
        "reversed": int(bits[::-1], 2).to_bytes(size),
    }[order]
    text = data.hex() if packed == "hex" else base64.b64encode(data).decode()
    printed = str(tardos_opt.codewords(code, ["A"], packed=packed, bit_order=order))
    assert printed.replace("'", "") == f"user,codeword\nA,{text}"
    options = {"packed": packed, "bit_order": order}
    assert "".join(map(str, read_leak(text, m, **options).symbols)) == bits
    assert "".join(map(str, read_codewords(printed, m, **options).symbols[0])) == bits


def test_the_verdict_and_the_report_say_how_files_were_read(cli):
    ran = cli(layout_command("leak-positions.csv").replace("--json", "--report r.html"))
    for text in (said(ran.out), Path("r.html").read_text().replace("&#39;", "'")):
        assert "from columns 'position', 'bit'" in text
        assert "6 codewords of 96 symbols" in text


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["xlsx", "ods"])
def test_rates_in_a_workbook_are_what_it_shows(recipe_for, tmp_path, kind):
    rows = [["c0", "users", "eta", "eps2", "flip_rate"], [2, 9, 0.1, 0.1, 0.02], [2, 9, 0.1, 0.1]]

    def edit_xlsx(page):
        page["C2"].number_format, page["C3"].number_format = '0.0" %"', r"0.0\%"
        page.merge_cells("E2:E3")

    def edit_ods(document, table):
        for place in ("C2", "C3"):
            table.set_cell(place, odfdo.Cell(0.1, text="0.1 %"))
        table.set_span("E2:E3")

    (tmp_path / "q").write_bytes(xlsx(rows, edit_xlsx) if kind == "xlsx" else ods(rows, edit_ods))
    expected = recipe_for(2, users=9, eta=0.001, eps2=0.1, flip_rate=0.02)
    assert [answer.recipe for answer in tardos_opt.batch(tmp_path / "q")] == [expected] * 2


def test_a_formula_without_a_value_is_no_zero(tmp_path):
    def edit(document, table):
        cell = '<table:table-cell table:formula="of:=0.02" office:value-type="float"/>'
        table.set_cell("D2", odfdo.Element.from_tag(cell))

    (tmp_path / "q").write_bytes(ods([["c0", "eps1", "eps2", "flip_rate"], [2, 0.1, 0.1]], edit))
    assert "UNCALCULATED" in str(tardos_opt.batch(tmp_path / "q")[0].error)


def test_several_worksheets_need_a_choice():
    def second(page):
        page.parent.create_sheet("Later").append(["bit"])
        page.parent["Later"].append([0])

    content = xlsx([["bit"], [1]], second)
    with refused(r"'Sheet', 'Later'.*--sheet"):
        read_leak(content, 1)
    assert read_leak(content, 1, sheet="later").symbols.tolist() == [0]


def test_a_grid_past_the_limits_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "GRID_ROWS", 50)
    monkeypatch.setattr(limits, "GRID_CELLS", 80)
    column, row = [[1]] * 60, [[1] * 90]
    for content in (*map(delimited, (column, row)), xlsx(column), ods(row), json.dumps([1] * 90)):
        with pytest.raises(InputError, match="has over"):
            read_leak(content, 100, start=0)
