"""LaTeX that can go into a paper."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

import tardos_opt
from tardos_opt import Scheme
from tardos_opt.report.layout import render
from tardos_opt.report.symbols import in_symbols, playing_time

ASK = "--c0 2 --users 100 --eta 1e-8 --eps2 0.1"
NAMES = ["α-score", "Müller & Søn, ½ m² ą 中", "W" * 70]  # noqa: RUF001
COMMANDS = [
    f"length {ASK}",
    *(f"length {ASK} --method {name}" for name in ("paper", "gaussian", "designed", "pairs")),
    "length --c0 3 --users 20 --eta 1e-3 --eps2 0.1 --erasure-rate 5% --method joint",
    f"length {ASK} --method designed --q 3 --leaked 50%",
    f"length {ASK} --method 1.json",
    "batch q.csv",
    "table --beside-paper",
    "table --coupled --method paper,gaussian",
    "table --c0 10,11,12,13,14,15,16,17,18,19,20 --R 0.1,0.2",
    f"table {ASK} --flip-rate 0%,1% --method paper,gaussian,sharp --seconds-per-bit 4",
    f"table {ASK} --flip-rate 0%,1%,2% --method designed,pairs,tardos --columns method,flip-rate",
    f"table {ASK} --flip-rate 0%,1% --method 0.json,1.json,2.json --columns method,flip-rate",
    f"table {ASK} --erasure-rate 0%,1% --method 0.json,2.json --columns erasure-rate",
    "table --m 16,64,128 --users 1000 --eta 1e-3 --eps2 0.1 --flip-rate 0%,4% --method shortest",
    "table --m 16,64 --eps1 1e-6,2.5e-9 --eps2 0.1",
    "verify",
    "issued film.code",
]
FIGURES = [
    "lengths --c0 2,3,5 --eps1 1e-6 --method paper,gaussian,0.json",
    "lengths --c0 2,3,5 --eps1 1e-6 --method paper,tardos --bare",
    "a-vs-r",
    "densities",
]
LAYOUTS = ["onecolumn", "twocolumn", "twocolumn,a4paper,12pt"]


def write_inputs():
    long_name = "A customer whose name goes on and on, for much longer than a line of a table"
    rows = [f'"{name}",2,1e-10,0.1' for name in ("[a_b] & $c \\d", long_name, *NAMES)]
    Path("q.csv").write_text("\n".join(["name,c0,eps1,eps2", *rows]), encoding="utf-8")
    for number, name in enumerate(NAMES):
        scheme = Scheme.of([0.5], "symmetric", name=name)
        recipe = tardos_opt.length(2, 1e-3, 0.1, method=scheme)
        Path(f"{number}.json").write_text(recipe.to_json(), encoding="utf-8")
    tardos_opt.codewords(tardos_opt.keygen(recipe, "film.code"), NAMES)


def in_a_float(bare):
    kind = "table*" if "needs both" in bare else "table"
    return f"\\begin{{{kind}}}\n{bare}\n\\end{{{kind}}}"


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_every_kind_of_output_fits_the_page_in_each_layout(cli):
    write_inputs()
    tables = [cli(f"{line} --format latex").out for line in COMMANDS]
    assert all(r"\begin{tabular}" in table for table in tables)
    in_print = re.sub(r"\\label\{.*\}", "", "".join(tables))
    assert not re.findall(r"eps[12]|\bc0|\de-\d|our numbers|command|\w--[a-z]| --[a-z]", in_print)
    for caption in re.findall(r"\\caption\{(.*)\}", in_print):
        assert len(re.findall(r"\.(?: [A-Z]|$)", caption)) <= 2, caption

    tables += [in_a_float(cli(f"{line} --format tex --bare").out) for line in COMMANDS[8:10]]
    for number, line in enumerate(FIGURES):
        assert cli(f"plot {line} --width 3.05 --out figure{number}.pdf").status == 0
        picture = rf"\pdfximage{{figure{number}.pdf}}\pdfrefximage\pdflastximage"
        tables.append(rf"\begin{{figure}}\centering{picture}\end{{figure}}")
    for number, layout in enumerate(LAYOUTS):
        parts = [
            rf"\documentclass[{layout}]{{article}}\begin{{document}}",
            *tables,
            r"\end{document}",
        ]
        Path(f"paper{number}.tex").write_text("\n\n".join(parts), encoding="utf-8")
        subprocess.run(
            ["pdflatex", "-halt-on-error", f"paper{number}"], check=True, capture_output=True
        )
        log = Path(f"paper{number}.log").read_text(errors="replace")
        assert not re.findall(r"(?:Overfull|.*too large|Missing character).*", log), layout


def test_symbols_and_powers_are_set_but_words_are_not():
    assert in_symbols("A cell has A = 2, eps1 = 2.5e-09 & 10%").latex == (
        r"A cell has $A = 2$, $\varepsilon_1 = 2.5 \times 10^{-9}$ \& 10\%"
    )


def test_digits_are_aligned_and_groups_are_ruled():
    lines = render(["x"], [["1.25"], ["3"], ["-2.5"]], "latex", groups=[0, 2]).splitlines()
    assert [line.strip(" \\") for line in lines[6:10]] == [
        "1.25",
        r"3\phantom{.00}",
        "hline",
        r"$-$2.5\phantom{0}",
    ]


def test_a_long_table_continues_and_loses_no_row():
    text = render(["n"], [[str(n)] for n in range(1000, 1100)], "latex", "Numbers.")
    assert re.findall(r"\d{4}", text) == [str(n) for n in range(1000, 1100)]
    assert text.count("Continued") == 2


@pytest.mark.parametrize(
    ("positions", "time"), [(1, "4 s"), (30, "2 min"), (151, "11 min"), (1900, "2 h 7 min")]
)
def test_playing_time_is_rounded_up(positions, time):
    assert playing_time(positions, 4) == time
