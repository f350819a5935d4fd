"""Leaks, biases and codewords as people save them, and the report."""

import json
import pickle
import re
import textwrap
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from common import DATA, read_biases, read_codewords, read_leak, refused
from saving import npy

from tardos_opt import html_report, trace
from tardos_opt.report.phrases import odds

SAMPLES = DATA / "samples"
OWN = f"--biases {SAMPLES / 'biases.csv'} --codewords {SAMPLES / 'codewords.csv'} --eta 1e-3"
LEAK = "0110?10011101?0101001101"
VALUES = [np.nan if s == "?" else int(s) for s in LEAK]
REALS = ["0.25", "0.5", "0.125", "0.875", "0.375", "0.0625"]
WORDS = {"Acme Ltd": "011010011010", "Bolt": "001011100101", "Cab": "110100100111"}


def encoded(content):
    return content.encode() if isinstance(content, str) else content


@pytest.mark.parametrize(
    "content",
    [
        *(
            pytest.param(mark.join(LEAK), id=f"parted by {mark!r}")
            for mark in ("", " ", ",", ", ", ";", "\t", "\n", "\r\n", "\r")
        ),
        *(
            pytest.param(LEAK.encode(name), id=name)
            for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")
        ),
        pytest.param(textwrap.fill(LEAK, 7), id="wrapped"),
        pytest.param("# read on Monday\nbit\n" + "\n".join(LEAK), id="comment and header"),
        pytest.param(
            ",".join(f"b{i}" for i in range(24)) + "\n" + ",".join(f'"{s}"' for s in LEAK),
            id="titled row",
        ),
        pytest.param(
            "position,bit\n" + "".join(f"{i},{s}\n" for i, s in enumerate(LEAK)), id="positions"
        ),
        pytest.param(
            ",0\n" + "".join(f"{i},{s}\n" for i, s in enumerate(LEAK)), id="pandas column"
        ),
        pytest.param(",".join(map(str, range(24))) + "\n" + ",".join(LEAK), id="pandas row"),
        pytest.param("name;leak\nfound;" + LEAK, id="named run"),
        pytest.param("\n".join(f"{value:.18e}" for value in VALUES), id="floats"),
        pytest.param(
            json.dumps([None if s == "?" else s == "1" for s in LEAK]), id="json booleans"
        ),
        pytest.param(npy(VALUES), id="npy"),
        pytest.param(npy(np.array([VALUES]).T), id="npy column"),
        pytest.param(npy(list(LEAK)), id="npy of text"),
    ],
)
def test_leaks_read_alike(content):
    leak = read_leak(encoded(content), 24)
    assert "".join(np.where(leak.confidence, leak.symbols.astype(str), "?")) == LEAK


@pytest.mark.parametrize(
    "content",
    [
        *(
            pytest.param(mark.join(REALS), id=f"parted by {mark!r}")
            for mark in (" ", ",", ";", "\n")
        ),
        *(
            pytest.param(mark.join(REALS).replace(".", ","), id=f"decimal commas and {mark!r}")
            for mark in (" ", ";", "\t", "\r\n")
        ),
        pytest.param(
            ",".join(f'"{v}"'.replace(".", ",") for v in REALS), id="quoted decimal commas"
        ),
        pytest.param("0.25, 0.5, 0.125, 0.875,\n0.375, 0.0625", id="wrapped"),
        pytest.param(
            "Biases of the film\n\ni;p\n" + "".join(f"{i + 1};{v}\n" for i, v in enumerate(REALS)),
            id="titled table",
        ),
        pytest.param("25%\n1/2\n1.25E-01\n87.5 %\n.375\n0.0625", id="mixed spellings"),
        pytest.param(npy(np.array(REALS, np.float32)), id="float32"),
    ],
)
def test_reals_read_alike(content):
    expected = np.array(REALS, float)
    assert (read_biases(encoded(content))[:, 1] == expected).all()
    assert (read_leak(encoded(content), 6, soft="signed").confidence == expected).all()
    assert (
        read_leak(encoded(content), 6, soft="probability").confidence == abs(2 * expected - 1)
    ).all()


def table(header, between, inside=""):
    return header + "".join(f"{name}{between}{inside.join(word)}\n" for name, word in WORDS.items())


@pytest.mark.parametrize(
    ("content", "named"),
    [
        pytest.param(table("user,codeword\n", ","), True, id="header"),
        pytest.param(
            table("Issued 2027\n\nUser;Codeword\r\n", ";").encode("utf-16"),
            True,
            id="title in UTF-16",
        ),
        pytest.param(table("", "\t"), True, id="tabs"),
        pytest.param(table("", " "), True, id="spaces"),
        pytest.param(table("", ",", " "), True, id="spaced bits"),
        pytest.param(
            table("name," + ",".join(map(str, range(12))) + "\n", ",", ","),
            True,
            id="numbered columns",
        ),
        pytest.param(
            table("name," + ",".join(f"b{i}" for i in range(12)) + "\n", ",", ","),
            True,
            id="titled columns",
        ),
        pytest.param(
            "codeword,town,name\n" + "".join(f"{w},x,{n}\n" for n, w in WORDS.items()),
            True,
            id="name last",
        ),
        pytest.param(
            "user,codeword\n" + "".join(f"{n},{w[:7]}\n{w[7:]}\n" for n, w in WORDS.items()),
            True,
            id="wrapped",
        ),
        pytest.param(
            ",".join(WORDS) + "\n" + "\n".join(map(",".join, zip(*WORDS.values(), strict=True))),
            True,
            id="users in columns",
        ),
        pytest.param("\n".join(WORDS.values()), False, id="runs alone"),
        pytest.param(
            "\n".join(" ".join(f"{s}.0" for s in word) for word in WORDS.values()),
            False,
            id="floats",
        ),
        pytest.param(npy([[s == "1" for s in word] for word in WORDS.values()]), False, id="npy"),
    ],
)
def test_codewords_read_alike(content, named):
    matrix = read_codewords(encoded(content), 12, 2)
    assert ["".join(map(str, row)) for row in matrix.symbols] == list(WORDS.values())
    assert list(matrix.users) == (list(WORDS) if named else [0, 1, 2])


@pytest.mark.parametrize(
    ("read", "content", "message"),
    [
        pytest.param("leak", LEAK[:-1], "23 symbols.* 24 positions.*--start", id="short leak"),
        pytest.param("leak", LEAK + "1", "25 symbols", id="long leak"),
        pytest.param(
            "leak",
            LEAK[:15] + "\n01x0",
            "stray symbol 'x' at position 17 .line 2, column 1, character 3",
            id="stray symbol",
        ),
        pytest.param(
            "leak", LEAK.replace("?", "2"), "'2' at position 4 .*--unreadable", id="third symbol"
        ),
        pytest.param("leak", "0.3\n0.9\n", "--soft signed.*--soft probability", id="soft values"),
        pytest.param(
            "leak",
            "0,35\n-0,9\n",
            "--soft signed.*--soft probability",
            id="soft with decimal commas",
        ),
        pytest.param("leak", "1 -1 1", "--soft signed", id="signs"),
        pytest.param("leak", "1.01E+299", "spreadsheet", id="leak as a number"),
        pytest.param("leak", "", "no symbols", id="empty leak"),
        pytest.param("leak", pickle.dumps([0, 1]), "pickle", id="pickle"),
        pytest.param("leak", npy(np.array([0, None])), "pickle", id="npy of objects"),
        pytest.param("leak", npy(VALUES)[:-9], "damaged", id="cut npy"),
        pytest.param("leak", npy(np.zeros((4, 7))), "shape", id="npy of another shape"),
        pytest.param("biases", "p\n0.5\n1.5\n", "1.5 at line 3", id="bias above 1"),
        pytest.param("biases", "p\n#DIV/0!\n0.5\n", "DIV.* at line 2", id="formula error"),
        pytest.param("biases", "note,p\nsome text,0.5\nmore,\n", "'' at line 3", id="blank bias"),
        pytest.param("biases", "0.5\n0.2\nhalf\n", "'half' at line 3", id="word as a bias"),
        pytest.param(
            "biases",
            "0.5 0.3 0.2\n0.1 0.1 0.8\n0.5 0.5 0.5",
            "sums to 1.5 in row 3",
            id="chances do not sum to 1",
        ),
        pytest.param(
            "codewords",
            "user,codeword\nA,011010011010\nB,1.01E+299",
            r"1.01E\+299.*line 3 \('B'\).*spread",
            id="codeword as a number",
        ),
        pytest.param(
            "codewords", "user,codeword\nA,1,01E+299", "line 2", id="with a decimal comma"
        ),
        pytest.param(
            "codewords", "user,codeword\nA,11010011010", "11 symbols in line 2", id="short codeword"
        ),
        pytest.param(
            "codewords",
            "user,codeword\nA,0110100x1010",
            "'x' at line 2 .*position 7",
            id="stray in a codeword",
        ),
        pytest.param(
            "codewords",
            "A,011010011010\nA,011010011011",
            "duplicate 'A', in lines 1 and 2",
            id="duplicate name",
        ),
        pytest.param("codewords", npy(np.full((2, 12), 7)), "'7' at row 0", id="wrong symbol"),
    ],
)
def test_a_fault_is_named_with_its_place(read, content, message):
    readers = {
        "leak": lambda data: read_leak(data, 24),
        "biases": read_biases,
        "codewords": lambda data: read_codewords(data, 12, 2),
    }
    with refused(message):
        readers[read](encoded(content))


@pytest.mark.parametrize("q", [4, 16])
def test_a_code_of_q_symbols_from_files(cli, q):
    rng = np.random.default_rng(q)
    chances = rng.dirichlet(np.full(q, 0.5), 120)
    rows = np.array([rng.choice(q, 40, p=p) for p in chances]).T
    np.savetxt("p.csv", chances, "%.6f", ",")
    np.savetxt("x.txt", rows, "%d")
    Path("y.txt").write_text(" ".join(["?", *map(str, np.r_[rows[7, 1:60], rows[9, 60:]])]))
    ran = cli("trace y.txt --biases p.csv --codewords x.txt --eta 1e-4 --json")
    assert (sorted(json.loads(ran.out)["accused"]), ran.err) == ([7, 9], "")


@pytest.mark.slow
def test_json_and_exit_status(cli):
    ran = cli(f"trace {SAMPLES / 'fragment.txt'} {OWN} --json")
    found = json.loads(ran.out)
    assert (ran.status, found["accused"], found["users"], found["readable"]) == (
        0,
        ["copy-13"],
        30,
        60,
    )
    assert {"user", "score", "evidence", "accused"} <= set(found["suspects"][0])
    assert "copy-" not in cli(f"trace {SAMPLES / 'unrelated.txt'} {OWN}").out
    ran = cli(f"trace {SAMPLES / 'unrelated.txt'} {OWN} --details")
    assert (ran.status, "copy-27" in ran.out) == (1, True)
    assert max(map(len, ran.out.splitlines())) <= 80


def test_the_report_is_one_page_in_which_names_stay_text():
    name, rng = "<b>A & B</b> $x$ {{7*7}}", np.random.default_rng(0)
    rows = rng.integers(2, size=(2, 80))
    found = trace(
        rows[0], biases=np.full(80, 0.5), codewords={name: rows[0], "<script>": rows[1]}, eta=1e-6
    )
    page, tags, words = html_report(found), set(), []
    parser = HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.add(tag), words.append
    parser.feed(page)
    assert "svg" in tags
    assert not tags & {"b", "script", "link", "img"}
    assert f"Accused: {name}." in words
    assert "1 in 1 million" in page
    assert all(digest in page for _, _, digest in found.digests)
    assert not re.search(r"https?:|href=\"[^#]", page)


@pytest.mark.parametrize(
    ("bound", "words"),
    [
        (1, "100 in 100"),
        (0.251, "26 in 100"),
        (3e-3, "1 in 330"),
        (3.01e-7, "1 in 3.3 million"),
        (1.1e-20, "1 in 10^19"),
    ],
)
def test_odds_round_to_the_safe_side(bound, words):
    assert odds(bound) == words
