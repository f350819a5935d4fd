"""LaTeX that can go into a paper."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

from tardos_opt.report.layout import render
from tardos_opt.report.symbols import in_symbols, playing_time

ASK = "--c0 2 --users 100 --eta 1e-8 --eps2 0.1"
COMMANDS = [
    f"length {ASK}",
    *(f"length {ASK} --method {name}" for name in ("paper", "gaussian", "designed", "pairs")),
    f"length {ASK} --method designed --q 3 --leaked 50%",
    "batch q.csv",
    "table --beside-paper",
    "table --coupled --method paper,gaussian",
    f"table {ASK} --flip-rate 0%,1% --method paper,gaussian,sharp --seconds-per-bit 4",
    "table --m 16,64 --eps1 1e-6,2.5e-9 --eps2 0.1",
]


@pytest.mark.slow
def test_every_kind_of_output_is_mathematics_without_the_terminals_prose_and_compiles(cli):
    Path("q.csv").write_text("name,c0,eps1,eps2\n[a_b] & $c \\d,2,1e-10,0.1\n")
    text = "\n\n".join(cli(f"{line} --format latex").out for line in COMMANDS)
    assert text.count(r"\begin{table}") >= len(COMMANDS)
    in_print = re.sub(r"\\label\{.*\}", "", text)
    assert not re.findall(r"eps[12]|\bc0|\de-\d|our numbers|command|\w--[a-z]| --[a-z]", in_print)
    if shutil.which("pdflatex"):
        Path("a.tex").write_text(
            rf"\documentclass{{article}}\begin{{document}}{text}\end{{document}}"
        )
        subprocess.run(["pdflatex", "-halt-on-error", "a.tex"], check=True, capture_output=True)
        assert not re.search("Overfull|too large", Path("a.log").read_text(errors="replace"))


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
