import csv
import io
import json
import re
import shutil
import subprocess
from pathlib import Path

import odfdo
import openpyxl
import pytest
from common import DATA

import tardos_opt
from tardos_opt.report.batches import format_batch

CLEAN = "name,c0,users,eta,eps2,method\nCaf\u00e9 f\u00eate,3,5000,0.001,0.1,paper\n"
GERMAN = "name;c0;users;eta;eps2;method\nCaf\u00e9 f\u00eate;3;5.000;1,00E-03;10 %;paper\n"


@pytest.fixture
def run(tmp_path):
    def call(content, **options):
        path = tmp_path / "sheet.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return tardos_opt.batch(path, **options)

    return call


@pytest.mark.parametrize(
    "content",
    [
        *(
            pytest.param(CLEAN.encode(name), id=name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
        ),
        pytest.param(GERMAN.encode("cp1252"), id="German"),
        pytest.param("sep=;\r\n" + GERMAN.replace("\n", "\r\n"), id="line with the separator"),
        pytest.param(CLEAN.replace(",", "\t").encode("utf-16"), id="tabs in UTF-16"),
        pytest.param(CLEAN.replace("\n", "\r"), id="old Mac line ends"),
        pytest.param(
            CLEAN.replace(",", " , ").replace("c0", "--C0").replace("paper", "Paper"),
            id="padding and capitals",
        ),
        pytest.param(CLEAN.replace("0.1", '"0,1"').replace("0.001", "1e-3"), id="decimal commas"),
        pytest.param(CLEAN.replace("5000", '"5,000"'), id="thousands"),
        pytest.param(
            "Plan; for 2027, draft\n,,\n\n" + CLEAN.replace("\n", ",,\n,,,\n"),
            id="title and blank rows",
        ),
    ],
)
def test_exports_read_alike(recipe_for, run, content):
    (answer,) = run(content)
    assert answer.recipe == recipe_for(3, users=5000, eta=0.001, eps2=0.1, method="paper")
    assert answer.columns == (("name", "Caf\u00e9 f\u00eate"),)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("\u041d\u043e\u0432\u044b\u0439 \u0444\u0438\u043b\u044c\u043c", "cp1251"),
        ("\u0414\u0435\u0433\u0438 \u0414\u0430\u0433\u0438\u043d\u043e", "cp1251"),
        ("M\u00fcller", "cp1252"),
    ],
)
def test_a_code_page_is_guessed_aloud_or_named(run, name, encoding):
    content = CLEAN.replace("Caf\u00e9 f\u00eate", name).encode(encoding)
    guessed, named = run(content), run(content, encoding=encoding)
    assert guessed[0].columns == named[0].columns == (("name", name),)
    assert encoding in guessed.notes[0]
    assert not named.notes


def test_bad_rows_get_their_own_errors(recipe_for, cli, tmp_path):
    rows = ["2;5,000;0,1;0,1", "", "2;50;0,1;0,1", "x;5;0,1;0,1", "2;5;0,1;0,1;7", "2000;5;0,1;0,1"]
    (tmp_path / "q.csv").write_text("\n".join(["c0;users;eta;eps2", *rows]))
    ran = cli("batch q.csv --json")
    answers = json.loads(ran.out)
    assert [answer.get("row") for answer in answers] == [2, None, 5, 6, 7]
    assert answers[1]["m"] == recipe_for(2, users=50, eta=0.1, eps2=0.1).m
    errors = [answer["error"] for answer in answers if "error" in answer]
    for error, cause in zip(
        errors, ["ambiguous", "not a number", "more cells", "limit"], strict=True
    ):
        assert cause in error
    assert (ran.status, len(ran.err.splitlines())) == (2, 4)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        pytest.param("", "no header", id="empty"),
        pytest.param("a,b\n1,2\n", "no header", id="unknown titles"),
        pytest.param(b"PK\x03\x04", "no workbook that can be read", id="broken workbook"),
        pytest.param("c0,eps1,eps2\n", "no rows", id="header alone"),
        pytest.param("c0,eps1\n2,0.1\n", "no column eps2", id="missing column"),
        pytest.param("c0,eps1,eps2,C0\n2,0.1,0.1,3\n", "two columns", id="column twice"),
        pytest.param(
            'c0,eps1,eps2,name\n2,0.1,0.1,"a\n3,0.1,0.1,b\n',
            "unclosed quotation mark in row 2",
            id="open quotation",
        ),
        pytest.param(
            "c0,eps1,eps2\n" + "2,0.1,0.1\n" * 10_001, "over 10,000 rows", id="too many rows"
        ),
        pytest.param(CLEAN.encode("utf-16")[:-1], "not valid", id="cut UTF-16"),
    ],
)
def test_an_unusable_sheet_gets_one_message(run, content, message):
    with pytest.raises(tardos_opt.InputError, match=message):
        run(content)


def test_a_misnamed_noise_column_is_pointed_out(run):
    assert "flip_rate" in run("c0,eps1,eps2,Flip rat\n2,0.1,0.1,5\n").notes[1]


def test_a_total_row_is_pointed_out(run):
    assert "row 3 looks like a total" in run(CLEAN + "Total,3,5000,0.001,0.1,\n").notes[0]


def test_a_stray_byte_spoils_only_itself(run):
    answers = run(CLEAN.encode() + b"\xc3\xa9\xff,3,5000,0.001,0.1,paper")
    assert [a.columns[0][1] for a in answers] == ["Caf\u00e9 f\u00eate", "\u00e9\ufffd"]
    assert "1 stray" in answers.notes[0]


HOSTILE = ["=1+1", "@SUM(A1)", "-2+3", "+cmd", r"\input{x} 50% & $a_b^#~", "[a](b) <b>|*c*\n`d`"]


@pytest.fixture
def hostile(run):
    text = io.StringIO()
    rows = [["=m", "Z", "c0", "eps1", "eps2"], *([cell, "-5", 2, 0.1, 0.1] for cell in HOSTILE)]
    csv.writer(text).writerows(rows)
    return run(text.getvalue(), method="paper")


def test_text_stays_text(hostile):
    header, *rows = csv.reader(io.StringIO(format_batch(hostile, "csv")))
    assert header[:2] == ["'=m", "Z (2)"]
    assert [row[0] for row in rows] == ["'" + cell for cell in HOSTILE[:4]] + HOSTILE[4:]
    assert rows[0][1] == "-5"
    assert [a["columns"]["=m"] for a in json.loads(format_batch(hostile, "json"))] == HOSTILE
    assert r"\[a\](b) &lt;b&gt;\|\*c\* \`d\`" in format_batch(hostile, "markdown")
    latex = r"\textbackslash{}input\{x\} 50\% \& \$a\_b\textasciicircum{}\#\textasciitilde{}"
    assert latex in format_batch(hostile, "latex")
    assert max(map(len, str(hostile).splitlines())) <= 80


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_latex_compiles(hostile, tmp_path):
    table = tardos_opt.format_table(tardos_opt.table(c0=10), "latex", beside_paper=True)
    body = format_batch(hostile, "latex") + table
    (tmp_path / "t.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    )
    ran = subprocess.run(["pdflatex", "-halt-on-error", "t.tex"], cwd=tmp_path, capture_output=True)
    assert ran.returncode == 0, ran.stdout


@pytest.mark.slow
def test_the_clean_sample(cli):
    answers = json.loads(cli("batch --json", DATA / "queries.csv").out)
    assert [(a["columns"]["name"], a["method"]) for a in answers] == [
        ("feature film", "symmetric"),
        ("board papers", "paper"),
        ("screener", "sharp"),
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    "content",
    [
        "Colluders,N,eta,eps2,BER\n3,10k,1 in 1000,0.1,0.1",
        "coalition size;Recipients;eta (%);Miss rate;Flip rate (%)\n3;10.000;0,1;0,1;10",
        "c0,users,eta,eps2,noise,Flip rate [%],method\n3,0.01M,0.001,0.1,0.3,10 %,DESIGNED",
    ],
)
def test_the_usual_other_names(recipe_for, run, content):
    assert run(content)[0].recipe == recipe_for(3, users=10_000, eta=1e-3, eps2=0.1, flip_rate=0.1)


def test_numeric_columns_that_were_not_used_are_named(run):
    answers = run("title,c0,eps1,eps2,flip_rate,BER,Fehlerquote\nA,2,0.1,0.1,0,0.2,10%")
    assert answers.notes == ("these columns hold numbers but were not used: 'BER', 'Fehlerquote'",)
    with pytest.raises(tardos_opt.InputError, match="two columns for flip_rate"):
        run("c0,eps1,eps2,BER,noise\n2,0.1,0.1,0.1,0.2")


MIXED = (
    "name,c0,users,eta,eps1,eps2,m,method,tau\n"
    "=a,2,3,0.1,,0.1,,,\nb,,,,1e-6,0.1,500,,\nc,3,,,1e-6,0.1,5000,tardos,\n"
    "d,2,,,1e-6,0.1,200,,\ne,x,,,0.1,0.1,,,\nf,4,,,0.01,0.1,,gaussian,0.01\n"
)


@pytest.mark.slow
def test_a_row_with_m_is_fitted_or_judged(run, cli):
    answers = run(MIXED)
    assert answers[1].recipe == tardos_opt.fit(500, eps1=1e-6, eps2=0.1)
    assert [a.solved_for for a in answers[:3]] == [None, "c0", None]
    assert [a.fits for a in answers] == [None, True, False, True, None, None]
    Path("q.csv").write_text("c0,eps1,eps2,m\n3,1e-6,0.1,100")
    ran = cli("batch q.csv")
    assert (ran.status, "does not fit" in ran.err) == (1, True)


@pytest.mark.slow
def test_output_reads_back_as_input(run):
    first = run(MIXED)
    text = format_batch(first, "csv")
    again = run(text)
    assert (format_batch(again, "csv"), again.notes) == (text, ())
    assert format_batch(run(tardos_opt.batch_workbook(first)), "csv") == text
    assert "not eta / users" in str(run(text.replace("2,3,0.1", "2,30,0.1"))[0].error)


def test_a_workbook_holds_numbers_exactly_and_text_as_text(run, hostile):
    page = openpyxl.load_workbook(io.BytesIO(tardos_opt.batch_workbook(hostile))).active
    assert [(cell.value, cell.data_type) for cell in page["A"][1:]] == [(t, "s") for t in HOSTILE]
    answers = run("c0,eps1,eps2,method\n3,1e-6,0.1,tardos")
    page = openpyxl.load_workbook(io.BytesIO(tardos_opt.batch_workbook(answers))).active
    row = dict(zip(*page.values, strict=True))
    assert (row["m"], row["eps1"], row["t"]) == (answers[0].recipe.m, 1e-6, str(1 / 900))


@pytest.mark.slow
def test_workbooks_read_alike(recipe_for, run):
    rows = [["Plan"], [], ["name", "c0", "users", "eta", "eps2", "BER (%)"]]
    rows += [["a", 2, 1234, 1e-9, 0.125, 0.05], ["b", 2.0, "1234", 1e-9, 0.125, 5]]
    book = openpyxl.Workbook()
    book.active.append(["notes only"])
    page = book.create_sheet("requests")
    for row in [*rows, ["c", 2, 1234, 1e-9, 0.125, "=F5"]]:
        page.append(row)
    page["F4"].number_format = "0%"
    book.save(xlsx := io.BytesIO())
    document, table = odfdo.Document("spreadsheet"), odfdo.Table("requests")
    for i, row in enumerate(rows):
        table.set_row_values(i, row)
    table.set_cell("F4", odfdo.Cell(0.05, cell_type="percentage"))
    table.append_row(odfdo.Row(1000, repeated=10**6))
    document.body.clear()
    document.body.append(table)
    document.save(ods := io.BytesIO())
    expected = recipe_for(2, users=1234, eta=1e-9, eps2=0.125, flip_rate=0.05)
    for data in (xlsx, ods):
        assert [(a.row, a.recipe) for a in run(data.getvalue())][:2] == [
            (4, expected),
            (5, expected),
        ]
    assert "UNCALCULATED" in str(run(xlsx.getvalue())[2].error)


def test_thirty_rows_print_as_one_table(recipe_for, run):
    rows = [
        f"Feature film number {i},{2 + i % 3},{1000 + i},0.001,0.1,0.02,paper" for i in range(30)
    ]
    text = str(run("\n".join(["name,c0,users,eta,eps2,budget,method", *rows])))
    assert text.count("\n---") == 1
    assert max(map(len, text.splitlines())) <= 80
    line = next(line for line in text.splitlines() if "number 29" in line)
    assert f"{recipe_for(4, users=1029, eta=1e-3, eps2=0.1, method='paper').m:,}" in line


def test_latex_is_ready_to_paste(cli):
    text = cli("table --c0 10 --R 0.1 --beside-paper --format TeX --method Paper").out
    for part in (r"$m = A\,c_0^2 \ln(1/\varepsilon_1)$", r"$t/t_{\mathrm{T}}$", r"\label{tab:"):
        assert part in text
    assert not re.search(r"textasciicircum|eps1|\[1\]|t/tT", text)
    assert cli("table --c0 10 --R 0.1 --format md").out.startswith("|")


@pytest.mark.parametrize("title", ["errors", "m", "q", "leaked", "bits", "BER", "payload"])
def test_a_column_that_does_not_parse_is_an_error_of_its_row(run, title):
    (answer,) = run(f"c0,eps1,eps2,{title}\n3,1e-6,0.1,128 or so")
    assert isinstance(answer.error, tardos_opt.InputError)


@pytest.mark.slow
@pytest.mark.parametrize(
    "content",
    [
        (DATA / "labels" / "batch-read-back.csv").read_text(),
        "c0;users;eta;eps2;m;leaked;BER (%)\n2;5.000;0,01;;200;;1,5\n2;;0,01;0,1;150;100%;\n"
        "2;90;;0,1;200;0,75;\n2;90;0,1;0,1;;1/3;\n9;90;0,1;;20;;2,5",
    ],
    ids=["sample", "fitted"],
)
def test_every_kind_of_row_reads_back(run, content):
    first = run(content)
    assert format_batch(run(format_batch(first, "csv")), "csv") == format_batch(first, "csv")


@pytest.mark.parametrize("format", ["text", "markdown", "latex", "csv", "json"])
def test_an_unmet_row_keeps_its_inputs(run, format):
    answers = run("c0,eps1,eps2,BER\n3,1e-6,0.1,0\n77,1e-6,0.375,0.0125", method="tardos")
    text = format_batch(answers, format)
    assert [value for value in ("77", "0.375", "0.0125") if value not in text] == []
