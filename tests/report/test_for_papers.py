"""Tables and figures that go into a paper as they are."""

import csv
import json
import re
from pathlib import Path

import pytest
import sympy as sp
from sympy.parsing import sympy_parser

import tardos_opt
from tardos_opt import Scheme
from tardos_opt.claims.judges import JUDGES
from tardos_opt.claims.notation import written
from tardos_opt.report.latex import for_latex
from tardos_opt.report.layout import render
from tardos_opt.report.reasons import distinct_reasons
from tardos_opt.report.symbols import in_symbols

ASK = "--c0 2,3 --eps1 1e-6 --eps2 0.1"
GROUPED = f"table {ASK} --method designed,tardos --flip-rate 0%,4% --columns method,flip-rate"


@pytest.mark.slow
def test_headers_are_grouped(cli):
    methods, names, values = cli(GROUPED).out.splitlines()[:3]
    assert methods.split() == ["designed", "tardos"]
    assert names.split() == ["flip", "rate"] * 2
    assert values.split() == ["c0", "0", "0.04", "0", "0.04"]
    assert cli(f"{GROUPED} --format md").out.splitlines()[0].count("flip rate") == 1
    assert cli(f"{GROUPED} --format tex").out.count(r"\multicolumn{2}") == 4


def test_a_wide_table_takes_both_columns_and_then_splits_without_losing_a_cell():
    def written_with(count):
        cells = [str(10**6 + i) for i in range(count)]
        text = render(["key", *"x" * count], [["row", *cells]], "latex", "Numbers.")
        assert re.findall(r"\d{7}", text) == cells
        return re.findall(r"\\begin\{(table\*?|tabular)\}", text)

    assert written_with(2) == ["table", "tabular"]
    assert written_with(7) == ["table*", "tabular"]
    assert written_with(12) == ["table*", "tabular", "tabular"]


@pytest.mark.slow
@pytest.mark.parametrize("format", ["latex", "markdown"])
@pytest.mark.parametrize(
    "command",
    [f"table {ASK} --method tardos", "length --c0 30 --eps1 1e-6 --eps2 0.1", "batch q.csv"],
)
def test_a_bare_table_says_elsewhere_what_it_assumes(cli, command, format):
    Path("q.csv").write_text("c0,eps1,eps2\n2,1e-6,0.1\n")
    ran = cli(f"{command} --format {format} --bare")
    lines = ran.out.splitlines()
    comments = [line for line in lines if line.startswith("%")]
    assert "marking assumption" in ran.err
    assert ("marking assumption" in "".join(comments)) == (format == "latex")
    assert not re.search(r"assum|caption|begin\{table", "".join(set(lines) - set(comments)))


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("\N{GREEK SMALL LETTER ALPHA}-score", r"$\alpha$-score"),
        ("Mu\u0308ller", "Müller"),
        ("Nguyễn", r"Nguy\~{\^{e}}n"),
        ("a--b", "a-{}-b"),
        ("中", r"\texttt{U+4E2D}\allowbreak{}"),
    ],
)
def test_names_are_written_as_far_as_latex_can(text, latex, caplog):
    assert for_latex(text) == latex
    render(["name"], [[text]], "latex")
    assert ("cannot write 中" in caplog.text) == (text == "中")


def test_errors_that_differ_in_their_numbers_or_method_are_one_reason():
    errors = [
        "16 bits cannot catch 2 colluders: that takes at least 67 bits; but one thing",
        "tardos does not cover noise: use designed",
        "1,000 bits cannot catch 2 colluders: that takes at least 1,020 bits; but another",
        "paper does not cover noise: use designed",
    ]
    assert list(distinct_reasons(errors, with_advice=True)) == [
        ("so few bits cannot catch 2 colluders: that takes at least 67 or 1,020 bits", [0, 2]),
        ("tardos or paper does not cover noise: use designed", [1, 3]),
    ]


@pytest.mark.slow
def test_the_command_names_flags_and_python_names_arguments(cli):
    assert "see --find works" in " ".join(cli("table --m 8,9 --eps1 1e-6 --eps2 0.1").out.split())
    assert 'find="works"' in str(tardos_opt.table(m=[8, 9], eps1=1e-6, eps2=0.1))
    cli("length --c0 2 --eps1 1e-3 --eps2 0.1 --q 3 --method designed --out q.json")
    Path("q.csv").write_text("c0,eps1,eps2\n2,1e-6,0.1\n")
    for command in (
        "length --c0 2 --eps1 1e-6 --eps2 0.1",
        "fit --m 99 --eps1 1e-6 --eps2 0.1",
        f"table {ASK} --json",
        f"plot lengths {ASK} --out a.png",
        "batch q.csv",
    ):
        ran = cli(f"{command} --method q.json")
        assert "give --q 3" in ran.out + ran.err, command
    with pytest.raises(tardos_opt.UnmetError, match="give q=3"):
        tardos_opt.length(2, 1e-6, 0.1, method="q.json")


@pytest.mark.slow
def test_verify_has_a_row_for_each_claim(cli):
    assert cli("verify --out claims.csv").status == 0
    table = Path("claims.csv").read_text(encoding="utf-8")
    verdicts = {row["id"]: row["verdict"] for row in csv.DictReader(table.splitlines())}
    assert list(verdicts) == list(JUDGES)
    assert "*" not in table
    found = cli("verify --format json").out
    assert [(one["id"], one["verdict"]) for one in json.loads(found)] == list(verdicts.items())
    assert "*" not in found
    assert cli("verify lemma-2 --format md --bare").out.count("\n") == 3


@pytest.mark.parametrize(
    ("formula", "text"),
    [
        ("sqrt(2)*sqrt(a)*sqrt(q)/(4*L*sqrt(p))", "sqrt(2 a q/p)/(4 L)"),
        ("-t**c + (1 - t)**c", "(1 - t)^c - t^c"),
        ("-a/(b*(c - 1)**2)", "-a/(b (c - 1)^2)"),
        ("a - (b + c)/p", "a - (b + c)/p"),
        ("1/sqrt(p + 1) + p**(3/2)", "p^(3/2) + sqrt(1/(p + 1))"),
    ],
)
def test_a_formula_is_written_plainly_and_keeps_its_value(formula, text):
    symbols = {name: sp.Symbol(name, positive=True) for name in "abcpqtL"}
    expression = sp.sympify(formula, symbols)
    assert written(expression) == text
    rules = (sympy_parser.implicit_multiplication, sympy_parser.convert_xor)
    read = sympy_parser.parse_expr(text, symbols, sympy_parser.standard_transformations + rules)
    assert sp.simplify(read - expression) == 0


def test_a_formula_within_a_sentence_is_set_whole():
    assert in_symbols("Lemma 2: g1 = sqrt(2 q/p)/(4 L), so A tends to 2 pi^2.").latex == (
        r"Lemma 2: $g_1 = \sqrt{2 q/p}/(4 L)$, so $A$ tends to $2 \pi^{2}$."
    )


LENGTHS = {"c0": [2, 3, 5], "eps1": 1e-6, "eps2": 0.1}


@pytest.mark.slow
@pytest.mark.parametrize(
    "asked", [{"name": "a-vs-r"}, {"name": "lengths", "method": ["paper", "gaussian"], **LENGTHS}]
)
def test_a_columns_figure_leaves_the_axes_most_of_the_room(asked):
    figure = tardos_opt.plot(width=3.4, **asked)
    figure.draw_without_rendering()
    axes, legend = figure.axes[0], figure.legends[0]
    assert figure.get_figwidth() == 3.4
    assert axes.get_position().width > 0.7
    assert axes.get_position().height > 0.5
    boxes = [
        one.get_window_extent() for one in (legend, axes.title, axes.xaxis.label, *figure.texts)
    ]
    for box in boxes:
        assert figure.bbox.contains(*box.p0)
        assert figure.bbox.contains(*box.p1)
        assert box.count_overlaps(boxes) == 1


def test_a_bare_figure_with_few_points_has_their_values_and_linear_axes(caplog):
    figure = tardos_opt.plot("lengths", method="tardos", bare=True, **LENGTHS)
    axes = figure.axes[0]
    assert [text.get_text() for text in axes.texts] == ["5,600", "12,600", "35,000"]
    assert (axes.get_xscale(), axes.get_yscale()) == ("linear", "linear")
    assert (axes.get_title(), figure.texts) == ("", [])
    assert "eps1 = 1e-6" in caplog.text
    assert "marking assumption" in caplog.text


def test_letters_that_the_font_lacks_are_named(tmp_path, caplog):
    scheme = Scheme.of([0.5], "symmetric", name="得分")
    asked = LENGTHS | {"c0": 2, "data": tmp_path / "a.csv"}
    tardos_opt.plot("lengths", tmp_path / "a.png", method=scheme, **asked)
    assert "font lacks 得, 分" in caplog.text
    assert "得分" in (tmp_path / "a.csv").read_text(encoding="utf-8")


def test_a_papers_figure_points_to_the_figure_of_methods(cli):
    assert "plot lengths --y A" in cli("plot a-vs-c0 --method sharp --out a.png").err
