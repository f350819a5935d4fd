"""The README and the manual say what the product does."""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from common import ROOT
from regenerate import agree

import tardos_opt
from tardos_opt import Code, check
from tardos_opt.scheme import Discrete, ScoreTable
from tardos_opt.support import limits
from tardos_opt.tracing.keys.keystream import Keystream, Places

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text_of(page), re.M | re.S)


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [p for p in PAGES if blocks(p, language)], ids=lambda p: p.name
    )


@pytest.mark.slow
@pages_with("pycon")
def test_python_examples(page):
    examples = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "pycon")), {}, page.name, None, 0
    )
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted > failed == 0


@pytest.mark.slow
@pages_with("console")
def test_command_examples(page, cli):
    for example in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.M)[1:]:
        line, shown = example.split("\n", 1)
        program, arguments = line.split(" ", 1)
        if program == "cat":
            seeding = "import random\nrandom.seed(0)\n" if arguments.endswith(".py") else ""
            Path(arguments).write_text(seeding + shown)
            continue
        if program == "for":
            path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
            looped = subprocess.run(["bash", "-c", line], env=os.environ | {"PATH": path})
            assert looped.returncode == 0
            continue
        if program == "python":
            subprocess.run([sys.executable, arguments], check=True)
            continue
        arguments, _, comment = arguments.partition("  # ")
        ran = cli(arguments)
        assert ran.status == (1 if comment == "status 1" else 0), ran.err
        lines, cut = shown.removesuffix("...\n").splitlines(), shown.endswith("...\n")
        if comment == "varies":  # with the key: the same names in the verdict, in any order
            assert set(re.findall(r"\w+", lines[0])) == set(
                re.findall(r"\w+", ran.out.split("\n")[0])
            )
            assert "Accused: " in Path("report.html").read_text(encoding="utf-8")
            continue
        printed = ran.out.splitlines()[: len(lines) if cut else None]
        if lines[:1] == ["..."]:  # only the end is shown
            lines = lines[1:]
            printed = printed[-len(lines) :]
        assert agree("\n".join(lines), "\n".join(printed)), ran.out


@pytest.mark.slow
def test_the_readme_shows_real_output(cli):
    arguments = blocks("README.md", "sh")[0].split("tardos-opt")[-1]
    assert agree(blocks("README.md", "text")[0], cli(arguments).out)


@pytest.mark.slow
def test_the_readme_has_real_headline_figures(cli):
    rows = re.findall(r"\| `tardos-opt (.*)` \| (.*) \|", text_of("README.md"))
    assert len(rows) == 6
    *rows, (line, answer) = rows
    for command in line.split(" && tardos-opt "):
        ran = cli(command)
    assert agree(answer.removesuffix(" bits"), ran.out.splitlines()[-4].split()[1])
    for line, answer in rows:
        printed = re.search(r"[\d,]+ (bits|works)", cli(line).out.splitlines()[0])
        assert agree(answer, printed[0])


def test_the_reference_lists_every_public_name_once():
    listed = re.findall(r"`(\w+)`", text_of("docs/reference.md"))
    assert (listed[:3], sorted(listed)) == (["length", "table", "verify"], tardos_opt.__all__)


def test_the_readme_leads_to_every_page():
    listed = re.findall(r"^\| \[.*?\]\(docs/(.*?)\)", text_of("README.md"), re.M)
    assert sorted(listed) == sorted(page.name for page in (ROOT / "docs").glob("*.md"))


def test_the_comparison_sees_changes_but_not_padding():
    assert agree("| A |  41.3146 | 1,018 |", "|A| 41.3147 | 1,019 |")
    assert not agree("A 41.3146", "A 41.4146")
    assert not agree("1e-10 certified", "1e-10 estimate")
    assert not agree("1,2", "1,2,3")
    assert not agree("Z = 5", "Z = -5")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", text_of(page)):
        target = page.parent / link if link else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_every_limit_is_stated_in_its_own_row():
    values = {name: value for name, value in vars(limits).items() if name.isupper()}
    values |= {f"TRIALS[{name}]": value for name, value in values.pop("TRIALS").items()}
    stated = re.findall(r"^\| .* \| ((?:from )?[-\d].*) \|$", text_of("docs/limits.md"), re.M)
    assert sorted(stated) == sorted(
        f"{value:,}" if isinstance(value, int) else str(value) for value in values.values()
    )


def test_the_payloads_are_the_generated_table():
    assert text_of("tables/payloads.md").split("\n\n")[0] in text_of("docs/watermark.md")


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_the_c_program_as_shown_is_certified_and_scores_as_code_does(recipe_for, tmp_path):
    (source,) = blocks("docs/recipe.md", "c")
    (tmp_path / "t.c").write_text(source)
    flags = ["-std=c11", "-Wall", "-Wextra", "-Wconversion", "-Werror"]
    subprocess.run(["cc", *flags, "t.c", "-o", "t"], cwd=tmp_path, check=True)

    m, Z = (int(re.search(rf"\b{name} = (-?\d+)", source)[1]) for name in "MZ")
    p, weight, *scores = map(int, re.findall(r"\{(-?\d+)\}", source))
    shown = recipe_for(2, users=1000, eta=1e-3, eps2=0.1).replace(
        m=m,
        Z=Z,
        bias=Discrete([p / 2**32], [weight / 2**32]),
        score=ScoreTable(*np.reshape(scores, (3, 2, 1))),
    )
    assert check(shown).proven
    code = Code(shown, bytes(16))
    word = [a if a == b else None for a, b in zip(code.codeword(3), code.codeword(8), strict=True)]
    stream, places = Keystream(bytes(16), f"discrete {p}:{weight}"), Places(np.arange(m), "<u4")
    positions = stream.of_biases([0], places)[0]
    symbols = [2 if y is None else y for y in word]
    for user in range(10):
        lines = zip(positions, stream.of_users([user], places)[0], symbols, strict=True)
        given = "".join(f"{a} {b} {y}\n" for a, b, y in lines)
        printed = subprocess.check_output([tmp_path / "t"], input=given, text=True)
        verdict = "accused" if user in (3, 8) else "not accused"
        assert printed == f"{code.score(word, user)} {verdict}\n"
