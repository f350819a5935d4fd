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
        *(mark.join(LEAK) for mark in ("", " ", ",", ", ", ";", "\t", "\n", "\r\n", "\r")),
        *(LEAK.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        textwrap.fill(LEAK, 7),
        "# read on Monday\nbit\n" + "\n".join(LEAK),
        ",".join(f"b{i}" for i in range(24)) + "\n" + ",".join(f'"{s}"' for s in LEAK),
        "position,bit\n" + "".join(f"{i},{s}\n" for i, s in enumerate(LEAK)),
        ",0\n" + "".join(f"{i},{s}\n" for i, s in enumerate(LEAK)),
        ",".join(map(str, range(24))) + "\n" + ",".join(LEAK),
        "name;leak\nfound;" + LEAK,
        "\n".join(f"{value:.18e}" for value in VALUES),
        json.dumps([None if s == "?" else s == "1" for s in LEAK]),
        npy(VALUES),
        npy(np.array([VALUES]).T),
        npy(list(LEAK)),
    ],
    ids=range(25),
)
def test_leaks_read_alike(content):
    leak = read_leak(encoded(content), 24)
    assert "".join(np.where(leak.confidence, leak.symbols.astype(str), "?")) == LEAK


@pytest.mark.parametrize(
    "content",
    [
        *(mark.join(REALS) for mark in (" ", ",", ";", "\n")),
        *(mark.join(REALS).replace(".", ",") for mark in (" ", ";", "\t", "\r\n")),
        ",".join(f'"{v}"'.replace(".", ",") for v in REALS),
        "0.25, 0.5, 0.125, 0.875,\n0.375, 0.0625",
        "Biases of the film\n\ni;p\n" + "".join(f"{i + 1};{v}\n" for i, v in enumerate(REALS)),
        "25%\n1/2\n1.25E-01\n87.5 %\n.375\n0.0625",
        npy(np.array(REALS, np.float32)),
    ],
    ids=range(13),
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
        (table("user,codeword\n", ","), True),
        (table("Issued 2027\n\nUser;Codeword\r\n", ";").encode("utf-16"), True),
        (table("", "\t"), True),
        (table("", " "), True),
        (table("", ",", " "), True),
        (table("name," + ",".join(map(str, range(12))) + "\n", ",", ","), True),
        (table("name," + ",".join(f"b{i}" for i in range(12)) + "\n", ",", ","), True),
        ("codeword,town,name\n" + "".join(f"{w},x,{n}\n" for n, w in WORDS.items()), True),
        ("user,codeword\n" + "".join(f"{n},{w[:7]}\n{w[7:]}\n" for n, w in WORDS.items()), True),
        (
            ",".join(WORDS) + "\n" + "\n".join(map(",".join, zip(*WORDS.values(), strict=True))),
            True,
        ),
        ("\n".join(WORDS.values()), False),
        ("\n".join(" ".join(f"{s}.0" for s in word) for word in WORDS.values()), False),
        (npy([[s == "1" for s in word] for word in WORDS.values()]), False),
    ],
    ids=range(13),
)
def test_codewords_read_alike(content, named):
    matrix = read_codewords(encoded(content), 12, 2)
    assert ["".join(map(str, row)) for row in matrix.symbols] == list(WORDS.values())
    assert list(matrix.users) == (list(WORDS) if named else [0, 1, 2])


@pytest.mark.parametrize(
    ("read", "content", "message"),
    [
        ("leak", LEAK[:-1], "23 symbols.* 24 positions.*--start"),
        ("leak", LEAK + "1", "25 symbols"),
        (
            "leak",
            LEAK[:15] + "\n01x0",
            "stray symbol 'x' at position 17 .line 2, column 1, character 3",
        ),
        ("leak", LEAK.replace("?", "2"), "'2' at position 4 .*--unreadable"),
        ("leak", "0.3\n0.9\n", "--soft signed.*--soft probability"),
        ("leak", "0,35\n-0,9\n", "--soft signed.*--soft probability"),
        ("leak", "1 -1 1", "--soft signed"),
        ("leak", "1.01E+299", "spreadsheet"),
        ("leak", "", "no symbols"),
        ("leak", pickle.dumps([0, 1]), "pickle"),
        ("leak", npy(np.array([0, None])), "pickle"),
        ("leak", npy(VALUES)[:-9], "damaged"),
        ("leak", npy(np.zeros((4, 7))), "shape"),
        ("biases", "p\n0.5\n1.5\n", "1.5 at line 3"),
        ("biases", "p\n#DIV/0!\n0.5\n", "DIV.* at line 2"),
        ("biases", "note,p\nsome text,0.5\nmore,\n", "'' at line 3"),
        ("biases", "0.5\n0.2\nhalf\n", "'half' at line 3"),
        ("biases", "0.5 0.3 0.2\n0.1 0.1 0.8\n0.5 0.5 0.5", "sums to 1.5 in row 3"),
        (
            "codewords",
            "user,codeword\nA,011010011010\nB,1.01E+299",
            r"1.01E\+299.*line 3 \('B'\).*spread",
        ),
        ("codewords", "user,codeword\nA,1,01E+299", "line 2"),
        ("codewords", "user,codeword\nA,11010011010", "11 symbols in line 2"),
        ("codewords", "user,codeword\nA,0110100x1010", "'x' at line 2 .*position 7"),
        ("codewords", "A,011010011010\nA,011010011011", "duplicate 'A', in lines 1 and 2"),
        ("codewords", npy(np.full((2, 12), 7)), "'7' at row 0"),
    ],
    ids=range(24),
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
