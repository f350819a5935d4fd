"""Users see how a list was read and can say otherwise; what is no list of names is refused."""

import gzip
import io
import json
import re
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from common import DATA, ROOT, read_codewords, read_leak, refused
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS
from saving import xlsx
from scipy.io import savemat

from tardos_opt import batch, codewords, load_code, trace
from tardos_opt.arguments.file_options import check_options
from tardos_opt.readers.codes.biases import read_biases
from tardos_opt.readers.names.lists import read_names

ORDINARY = DATA / "ordinary"
CODE = load_code(ORDINARY / "bits.code")
VERBATIM = {"header": "none", "separator": "none"}


def names(content, **options):
    return read_names(
        content.encode() if isinstance(content, str) else content, check_options(options)
    ).names


@pytest.mark.parametrize("more", ["--dry-run", "--out w.csv"])
def test_the_first_and_last_names_are_shown(cli, more):
    Path("a.code").write_bytes((ORDINARY / "bits.code").read_bytes())
    Path("n.txt").write_text("Company\n" + "".join(f"Firm {i}\n" for i in range(50)))
    shown = "'Company', 'Firm 0', 'Firm 1', ... 45 more ..., 'Firm 47', 'Firm 48', 'Firm 49'"
    assert shown in cli(f"codewords a.code --names n.txt {more}").err


@pytest.mark.parametrize(
    ("file", "options", "first", "count"),
    [
        ("names-lone-header.csv", {"header": 1}, "Ann Lee", 5),
        ("names-no-header.csv", {"header": "None", "name_column": 1}, "Bolt Media", 3),
        ("names-nested.json", {}, "Ann Lee", 2),
        ("names-contacts.csv", {"name_column": "E-mail 1 - Value"}, "ann@example.com", 5),
        ("names-comments.txt", VERBATIM, "# press screeners, March", 5),
    ],
)
def test_ordinary_lists(file, options, first, count):
    found = names((ORDINARY / file).read_bytes(), **options)
    assert (found[0], len(found)) == (first, count)


@pytest.mark.parametrize(
    ("file", "pattern"),
    [
        ("names-powershell.txt", "row 3.*no letter or digit"),
        ("names-underlined.txt", "row 2.*no letter or digit"),
        ("names-records.yaml", "a key with a value"),
        ("names-comments.txt", "a comment"),
        ("names-german.csv", "'Vorname', 'Name', 'Ort'.*--name-column"),
        ("names-contacts.csv", "'First Name', 'Last Name', 'E-mail 1 - Value':"),
    ],
)
def test_ordinary_lists_that_are_asked_about(file, pattern):
    with refused(pattern):
        names((ORDINARY / file).read_bytes())


@pytest.mark.parametrize(
    "lines",
    [
        ["Ann", "=====", "Bob"],
        ["\u2502 Ann \u2502", "\u2502 Bob \u2502"],
        ["Guests", "- Ann", "- Bob"],
        ["\u2022Ann", "\u2022Bob"],
        ["'Ann'", "'Bob'"],
        ["\u201cAnn\u201d", "\u201cBob\u201d"],
        ["<li>Ann</li>", "<li>Bob</li>"],
        ["first = Ann", "second = Bob"],
        ["USER1=Ann", "USER2=Bob"],
        ["ann: Ann Lee", "bob: Bob Smith"],
        ["Ann", "// added later", "Bob"],
        ["Ann  # press", "Bob"],
        ["BEGIN:VCARD", "FN:Ann", "END:VCARD"],
        ["ref  who", "a7   Ann", "b9   Bob"],
    ],
    ids=lambda lines: ascii(lines[1]),
)
def test_a_printout_is_refused_unless_its_lines_are_to_be_taken_as_they_are(lines):
    with refused("printout or another format.*--separator none --header none"):
        names("\n".join(lines))
    assert names("\n".join(lines), **VERBATIM) == [" ".join(line.split()) for line in lines]


@pytest.mark.parametrize(
    "lines",
    [
        ["viewer-17", "#1042", "#1043"],
        ["#general", "#random"],
        ["Studio: Berlin", "Acme", "Bolt"],
        ["urn:user:1", "urn:user:2"],
        ["dXNlcjE=", "dXNlcg=="],
        ["Ann <ann@example.com>", "Bob <bob@example.com>"],
        ["\u674e\u5a1c", "'t Hooft", "+44 113 496 0000", "-17"],
    ],
    ids=lambda lines: ascii(lines[0]),
)
def test_identifiers_stay_names(lines):
    assert names("\n".join(lines)) == lines


def test_whoever_was_issued_a_copy_stays_traceable(cli):
    Path("a.code").write_bytes((ORDINARY / "bits.code").read_bytes())
    issued = codewords("a.code", ["-----", "id: 101"])
    Path("w.csv").write_text(str(issued))
    for given in ({}, {"names": "w.csv"}):
        assert trace(issued["-----"], "a.code", decoder="fixed", **given).accused == ("-----",)


def test_header_and_separator_can_be_stated(tmp_path):
    text = "Spring: all firms\nFirm:Town\nAcme, Inc.:Leeds\nClient:Lyon\n"
    assert names(text, header=2, separator=":", name_column="Firm") == ["Acme, Inc.", "Client"]
    assert names("a\tb\nc\td", header="none", separator="tab", name_column=2) == ["b", "d"]
    assert names("Name\nAnn", header="none") == ["Name", "Ann"]
    assert names(xlsx([["Firm"], ["Acme"]]), header=1) == ["Acme"]

    rows = b"0,1,1,0\n1,1,0,0\n0,0,0,1\n"
    assert len(read_codewords(rows, 4, header=1).users) == 2
    assert read_codewords(b"0:1:1\n1:0:1", 3, separator=":").symbols.tolist() == [
        [0, 1, 1],
        [1, 0, 1],
    ]
    assert read_leak(b"1\n0\n1\n", 2, leak_header=1).symbols.tolist() == [0, 1]
    assert read_leak(b"0\n0\n1\n", 3, leak_header="none", header=1).symbols.tolist() == [0, 0, 1]

    (tmp_path / "q").write_text("c0:eps1:eps2\nc0:eps1:eps2\n3:1e-6:0.1\n")
    assert [row.row for row in batch(tmp_path / "q", method="tardos", header=2, separator=":")] == [
        3
    ]
    with refused("no header.*--header and --separator"):
        batch(tmp_path / "q")


@pytest.mark.parametrize(
    "options",
    [{"header": 0}, {"header": "x"}, {"header": True}, {"separator": ";;"}, {"separator": '"'}],
)
def test_what_cannot_be_stated_is_refused(options):
    with refused(f"^--{next(iter(options))} must be"):
        names("Ann", **options)
    with refused("nothing in row 7"):
        names("Ann", header=7)


def test_binary_formats_are_named_with_the_way_to_convert_them(tmp_path):
    np.savez(npz := io.BytesIO(), a=[1])
    savemat(mat := io.BytesIO(), {"a": [1]})
    with closing(sqlite3.connect(tmp_path / "d")) as database:
        database.execute("CREATE TABLE t (a)")
    files = {
        "Parquet.*to_csv": b"PAR1\x15\x04\x15",
        "gzip.*gunzip": gzip.compress(b"Ann"),
        "SQLite.*-csv": (tmp_path / "d").read_bytes(),
        r"\.npz.*numpy.save": npz.getvalue(),
        r"\.mat.*CSV": mat.getvalue(),
    }
    for pattern, content in files.items():
        for read in (names, lambda data: read_leak(data, 8), lambda data: read_codewords(data, 8)):
            with refused(pattern):
                read(content)


def test_real_valued_codewords_are_told_to_give_their_signs():
    values = np.random.default_rng(0).normal(size=(3, 8)).round(3)
    for source in (values, json.dumps(values.tolist()).encode()):
        with refused("give their signs"):
            read_codewords(source, 8)


def test_a_column_that_orders_the_biases_is_not_called_ignored():
    found = read_biases(b"position,p,note\n1,0.2,x\n0,0.7,y\n", {})
    assert found.chances[:, 1].tolist() == [0.7, 0.2]
    assert found.reading.endswith("the ignored column 'note'")


def with_shared_strings(texts):
    """A column as Excel stores it, with its text in a table of its own."""
    plain = zipfile.ZipFile(io.BytesIO(xlsx([[i] for i in range(len(texts))])))
    parts = {name: plain.read(name).decode() for name in plain.namelist()}
    parts["xl/worksheets/sheet1.xml"] = parts["xl/worksheets/sheet1.xml"].replace('t="n"', 't="s"')
    entries = "".join(f"<si><t>{text}</t></si>" for text in texts)
    parts["xl/sharedStrings.xml"] = f'<sst xmlns="{SHEET_MAIN_NS}">{entries}</sst>'
    listed = f'<Override PartName="/xl/sharedStrings.xml" ContentType="{SHARED_STRINGS}"/></Types>'
    parts["[Content_Types].xml"] = parts["[Content_Types].xml"].replace("</Types>", listed)
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return data.getvalue()


def test_escapes_in_a_workbooks_shared_strings():
    workbook = with_shared_strings(["A_x005F_x000D_", "Bx005F_", "C_x005F_x005F_", "D_x0041_"])
    assert names(workbook) == ["A_x000D_", "Bx005F_", "C_x005F_", "DA"]


def test_the_readers_lean_on_nothing_that_varies_between_releases():
    """CPython 3.11.2 and 3.11.7 match a possessive group differently (gh-106052)."""
    source = "".join(path.read_text("utf-8") for path in (ROOT / "tardos_opt").rglob("*.py"))
    assert re.findall(r"\)[*+?]\+|\(\?>", source) == []
    workbook = (ROOT / "tardos_opt" / "readers" / "formats" / "workbook.py").read_text("utf-8")
    assert re.findall(r"(?<!self)\._[a-z]\w+", workbook) == []
