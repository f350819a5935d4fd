"""Whatever a real writer makes of a file, it gives the clean file's result or a refusal."""

import base64
import json
import os
import re
import subprocess
import textwrap
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import writers
from common import COMMAND, DATA, LAYOUTS, layout_command, read_biases, read_codewords, said
from saving import xlsx

from tardos_opt import InputError, batch, batch_workbook, codewords, html_report, load_code, trace
from tardos_opt.arguments.file_options import check_options
from tardos_opt.readers.leaks.clips import other_reading, start_of
from tardos_opt.readers.leaks.leak import read_clip
from tardos_opt.readers.names.lists import read_names
from tardos_opt.support import limits
from tardos_opt.tracing.leak import pool_clips

MISREAD = DATA / "misread"
CODE = load_code(DATA / "codefile1" / "film.code")
NAMES = ["Alpha Films", "Beta, Inc.", "G\u00e1mma; TV", "ID", "User", "NA", "#1 Fan", "Total", "x"]
NAMES += ["1004", "0110", "3 Records", 'The "Best"', "ABBA", "face", "bits", "[Pirate] Ltd", "a|b"]
LOOKALIKES = ["ID", "FR", "User", "Name", "Email", "Customer", "US", "0", "Client"]


def encoded(content):
    return content.encode() if isinstance(content, str) else content


def drawn(rng, values, count):
    return [values[i] for i in rng.choice(len(values), count, replace=False)]


def signed_clip(content, m, start, **options):
    """Raises InputError too where `trace` would ask about a second reading."""
    clip = read_clip(encoded(content), m, 2, check_options(options), start is None)
    first = start_of(clip, m, start, False)
    leak = pool_clips([(clip, first)], m, 2)
    if doubt := other_reading(clip, m, start, repeats=False):
        raise InputError("the leak", doubt.cause)
    return ((2 * leak.symbols - 1) * leak.confidence).round(6).tolist()


def leak_cases(rng):
    m, start = int(rng.integers(40, 90)), int(rng.integers(1, 12))
    for first, count in ((None, m), (start, m - start - int(rng.integers(1, 9)))):
        bits = rng.integers(2, size=count)
        sure = rng.uniform(0.1, 1, count).round(2)

        def case(how, content, values, first=first, count=count, **options):
            expected = np.pad(values, (first or 0, m - count - (first or 0))).round(6).tolist()
            return how, lambda: signed_clip(content, m, first, **options), expected, content

        sign = 2.0 * bits - 1
        for how, content in writers.of_vector(
            bits.tolist(), drawn(rng, ["bit", "bits", "x"], 1)[0]
        ):
            yield case(how, content, sign)
        for how, content in writers.of_vector((sign * sure).tolist(), "llr"):
            yield case(f"soft {how}", content, sign * sure, soft="signed")
        lost = np.r_[False, rng.random(count - 1) < 0.2]
        for how, content in writers.of_frame(pd.DataFrame({"bit": np.where(lost, np.nan, bits)})):
            yield case(f"lost {how}", content, np.where(lost, 0, sign))
        table = pd.DataFrame({"bit": bits, "confidence": sure, "note": "ok"})
        for how, content in writers.of_frame(table):
            yield case(f"table {how}", content, sign * sure)
        for how, content in writers.of_frame(table.sort_values("confidence"), index=False):
            yield case(f"sorted {how}", content, sign * sure)
        for how, content in writers.of_frame(table[~lost], index=False):
            yield case(f"dropped {how}", content, np.where(lost, 0, sign * sure))

        data = np.packbits(bits[: count // 8 * 8]).tobytes()
        kept = np.where(np.arange(count) < 8 * len(data), sign, 0)
        spaced, text = data.hex(" "), base64.b64encode(data)
        for packed, forms in {
            "hex": [data.hex(), spaced, textwrap.fill(spaced, 9), repr(data), f"key: {data.hex()}"],
            "base64": [text.decode(), repr(text), f"token\n{text.decode()}"],
        }.items():
            for content in forms if first else ():
                yield case(f"{packed} {content!r}", content, kept, packed=packed)


def codeword_cases(rng):
    m, count = int(rng.integers(3, 12)) * 8, int(rng.integers(2, 8))
    rows = rng.integers(2, size=(count, m)).tolist()
    runs = ["".join(map(str, row)) for row in rows]

    def case(how, content, users, **options):
        def read():
            matrix = read_codewords(encoded(content), m, **options)
            return list(map(str, matrix.users)), matrix.symbols.tolist()

        def by_name(users, rows):
            return dict(zip(users, rows, strict=True))

        return how, lambda: by_name(*read()), by_name(map(str, users), rows), content

    for how, content in writers.of_matrix(rows):
        yield case(how, content, range(count))
    names = drawn(rng, NAMES, count)
    accounts = (1000 + rng.choice(99, count, replace=False)).tolist()
    for title, users in (("user", names), ("account", accounts), ("licensee", names)):
        for order in (1, -1):
            table = pd.DataFrame(dict([(title, users), ("codeword", runs)][::order]))
            for how, content in writers.of_frame(table):
                yield case(f"{title} {order} {how}", content, users)
    for how, content in writers.of_frame(pd.DataFrame({"name": names, "bits": rows})):
        yield case(f"lists {how}", content, names)
    for how, content in writers.of_frame(pd.DataFrame(rows, index=names), index=False):
        yield case(f"indexed {how}", content, names)
    for words in (rows, runs):
        mapping = dict(zip(names, words, strict=True))
        yield case("json mapping", json.dumps(mapping), names)
        yield case("repr of mapping", repr(mapping), names)
    yield case("no header", pd.DataFrame(rows, index=names).to_csv(header=False), names)
    yield case("runs, no header", pd.Series(runs, index=names).to_csv(header=False), names)
    packed = [np.packbits(row).tobytes() for row in rows]
    for between in ("", " "):
        lines = [data.hex(between) if between else data.hex() for data in packed]
        yield case(f"hex {between!r}", "\n".join(lines), range(count), packed="hex")
        content = pd.Series(lines, index=names).to_csv(header=False)
        yield case(f"named hex {between!r}", content, names, packed="hex")
    lines = [base64.b64encode(data).decode() for data in packed]
    yield case("base64", "\n".join(lines), range(count), packed="base64")


def name_cases(rng):
    count = int(rng.integers(2, 7))
    names, title = drawn(rng, NAMES, count), drawn(rng, ["name", "Customer", "Recipient"], 1)[0]

    def case(how, content):
        return how, lambda: sorted(read_names(encoded(content), {}).names), sorted(names), content

    for how, content in writers.of_vector(names, title):
        # A title that begins a bare column is its header by the stated rule.
        if not (how in ("csv column", "xlsx column") and names[0] in ("ID", "User")):
            yield case(how, content)
    other = drawn(rng, LOOKALIKES, count)
    for order in (1, -1):
        table = pd.DataFrame(dict([(title, names), ("Country", other)][::order]))
        for how, content in writers.of_frame(table):
            yield case(f"table {order} {how}", content)


def bias_cases(rng):
    p = rng.uniform(0.02, 0.98, int(rng.integers(20, 50))).round(4).tolist()

    def case(how, content):
        def read():
            found = read_biases(encoded(content))[:, 1].tolist()
            if len(found) != len(p):  # the codewords then do not fit
                raise InputError("biases", "are too many or too few")
            return found

        return how, read, p, content

    for how, content in writers.of_vector(p, "p"):
        yield case(how, content)
    for how, content in writers.of_frame(pd.DataFrame({"p": p}).sort_values("p"), index=False):
        yield case(f"sorted {how}", content)


# All other kinds must be read. These are shortened, aligned with spaces, or have two readings.
MAY_BE_REFUSED = {
    leak_cases: r"(soft )?(series None False|series \w+ printed|row to_json table True)|\w+ column",
    codeword_cases: (
        r"shortened|.* to_string|(user|licensee|lists).* markdown"
        r"|(account|licensee) -1 .*|(account|licensee) 1 .*(True|index|columns|to_dict)"
    ),
    name_cases: r"csv row|series None False|series \w+ printed|.*to_string",
    bias_cases: r"series None False",
}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("cases", MAY_BE_REFUSED)
def test_every_writer_gives_the_clean_result_or_a_refusal(cases, seed):
    refusals = {}
    for how, read, expected, content in cases(np.random.default_rng(seed)):
        try:
            assert read() == expected, (how, content[:300])
        except InputError as error:
            refusals[how] = str(error)
    assert [how for how in refusals if not re.fullmatch(MAY_BE_REFUSED[cases], how)] == []
    assert "\n" not in "".join(refusals.values())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "flags", "settling", "accused"),
    [
        ("codewords-spaced-hex.txt", "--packed hex", "", 3),
        ("codewords-index-account.csv", "", "--name-column account", "1025"),
        ("codewords-index-account.csv", "", "--name-column none", 3),
        ("codewords-to-json.json", "", "--name-column account", "1025"),
        ("codewords-subscriber-last.csv", "", "--name-column subscriber", "1025"),
        ("codewords-lines.jsonl", "", "", "u3"),
        ("clip-pandas-column.csv", "--start 16", "--leak-header 1", "u3"),
        ("clip-pandas-column.csv", "--start 16 --leak-column 0", "", "u3"),
        ("clip-r-row.txt", "--start 16", "", "u3"),
        ("clip-labelled.txt", "--start 16", "", "u3"),
        ("clip-r-printed.txt", "--start 16", "", "u3"),
        ("clip-wrapped-hex.txt", "--start 16 --packed hex", "", "u3"),
        ("clip-bytes-base64.txt", "--start 16 --packed base64", "", "u3"),
        ("clip-from-one.csv", "", "--count-from 1", "u3"),
        ("leak-sorted-index.csv", "", "", "u3"),
        ("leak-array.txt", "", "", "u3"),
        ("leak-tensor.txt", "", "", "u3"),
    ],
)
def test_awkward_files_are_read_or_asked_about(cli, file, flags, settling, accused):
    if settling:
        ran = cli(layout_command(file, flags, MISREAD))
        assert (ran.status, ran.out, len(ran.err.splitlines())) == (2, "", 1)
        assert settling.split()[0] in ran.err
    settled = cli(layout_command(file, f"{flags} {settling}", MISREAD))
    assert json.loads(settled.out)["accused"] == [accused]


@pytest.mark.parametrize(
    ("file", "first", "last"),
    [
        ("names-country-id.csv", "Alpha Films", ["Delta Post"]),
        ("names-printed-list.txt", "Alpha Films", []),
        ("names-r-table.txt", "Alpha Films", []),
        ("names-markdown.txt", "Alpha Films", []),
        ("names-two-lines.csv", "Alpha Films Berlin", []),
        ("names-carriage-return.xlsx", "Alpha Films", []),
    ],
)
def test_awkward_lists_of_names(file, first, last):
    assert list(codewords(CODE, MISREAD / file)) == [first, "Beta Media", "Gamma TV", *last]


def test_a_lone_name_that_may_be_a_list_is_asked_about():
    with pytest.raises(InputError, match=r"may be several.*name.column"):
        codewords(CODE, MISREAD / "names-one-line.txt")
    assert len(codewords(CODE, MISREAD / "names-one-line.txt", name_column=1)) == 1


def test_what_was_set_aside_is_said(cli):
    Path("a.code").write_bytes((DATA / "codefile1" / "film.code").read_bytes())
    Path("n.csv").write_text("Spring mailing\n\nname,town\nAcme,Leeds\nBolt,Lyon\n")
    bits = "".join(f"{bit},x\n" for bit in CODE.codeword("Acme"))
    Path("leak.csv").write_text(f"# read on Monday\nbit,camera\n{bits}")
    issued = cli("codewords a.code --names n.csv").err
    verdict = said(cli("trace leak.csv --code a.code --names n.csv --report r.html --details").out)
    for text in (issued, verdict):
        assert "title 'Spring mailing' in row 1" in text
        assert "ignored column 'town'" in text
    assert "'# read on Monday' in row 1" in verdict
    assert "ignored column 'camera'" in verdict
    assert "a title in row 1" in Path("r.html").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("fair", ["", "fair-"])
def test_a_header_of_0_never_clears_a_leaker(tmp_path, fair):
    bits = (LAYOUTS / f"{fair}leak.txt").read_text().strip()[16:88]
    (tmp_path / "clip").write_text("\n".join(["0", *bits]))
    own = {
        name: LAYOUTS / f"{fair}{name}.{end}"
        for name, end in (("biases", "txt"), ("codewords", "csv"))
    }
    with pytest.raises(InputError, match=r"leak.column.0"):
        trace(tmp_path / "clip", start=16, eta=1e-3, **own)
    assert trace(tmp_path / "clip", start=16, eta=1e-3, leak_column=0, **own).accused == ("u3",)
    assert trace(tmp_path / "clip", start=15, eta=1e-3, leak_column=1, **own).accused == ("u3",)


@pytest.mark.slow
def test_a_clip_that_fits_elsewhere_is_traced_there_too():
    copy = CODE.codeword(7)
    assert trace(copy[41:341], CODE, users=50, start=40).start == 41
    assert trace(np.roll(copy, -70), CODE, users=50).start == 70
    assert trace(CODE.codeword(99)[41:341], CODE, users=50, start=41).accused == ()


@pytest.mark.parametrize(
    "content",
    [
        pytest.param("__import__('os').system('exit')", id="program"),
        pytest.param("array([1, 0, ..., 1, 1])", id="shortened array"),
        pytest.param(
            "0    1\n1    0\n    ..\n94   1\nLength: 95, dtype: int64", id="shortened series"
        ),
        pytest.param(
            " [1] 1 0 1\n [ reached getOption('max.print') -- omitted 9 entries ]",
            id="shortened by R",
        ),
        pytest.param(" [1] 1 0 1\n [9] 1 0", id="gap in R"),
        pytest.param("tensor([1, 0, 1", id="unclosed"),
        pytest.param("[" * 5000, id="deeply nested"),
    ],
)
def test_a_printout_that_is_not_whole_is_refused(content):
    with pytest.raises(InputError):
        read_clip(content.encode(), 96, 2, {}, False)


def test_too_many_symbols_are_refused_before_they_take_memory(monkeypatch):
    monkeypatch.setattr(limits, "LEAK_LENGTH", limits.Count(1, 1000))
    for content, options in (("0110" * 9 + "\n", {}), ("c8da" * 3 + "\n", {"packed": "hex"})):
        with pytest.raises(InputError, match="from 1 to 1,000"):
            read_clip(content.encode() * 50, 96, 2, options, False)


@pytest.mark.slow
def test_steering_characters_reach_no_terminal_and_no_file(cli):
    hostile = "a\x1b[2Jb\u202ec\uffffd_x000D_"
    Path("q.csv").write_text(f"note,c0,eps1,eps2\n{hostile},2,0.1,0.1\n", encoding="utf-8")
    shown = [cli(f"batch q.csv --format {format}").out for format in ("text", "csv", "md", "tex")]
    Path("q.xlsx").write_bytes(batch_workbook(batch("q.csv")))
    ((_, stored),) = batch("q.xlsx")[0].columns
    assert stored == r"a\x1b[2Jb\u202ec\uffffd_x000D_"
    Path(f"{hostile}.txt").write_text("".join(map(str, CODE.codeword("\u061cA"))))
    found = trace(Path(f"{hostile}.txt"), CODE, names=["\u061cA"])
    shown += [str(found), html_report(found), cli(f"trace {hostile}x --code {hostile}").err]
    assert not set("".join(shown)) & set("\x1b\u202e\uffff\u061c")


def test_a_workbooks_escapes_are_undone(tmp_path):
    (tmp_path / "n").write_bytes(xlsx([["name"], ["A_x000D_\nB"], ["C_x005F_x000D_"]]))
    assert list(codewords(CODE, tmp_path / "n")) == ["A B", "C_x000D_"]


@pytest.mark.slow
@pytest.mark.parametrize("command", ["batch q.csv --format csv", "codewords a.code --names q.csv"])
def test_csv_is_printed_in_utf_8(tmp_path, command):
    (tmp_path / "a.code").write_bytes((DATA / "codefile1" / "film.code").read_bytes())
    (tmp_path / "q.csv").write_bytes("name,c0,eps1,eps2\n\u0141\u00f3d\u017a,1,0.1,0.1\n".encode())
    printed = subprocess.check_output(
        [*COMMAND, *command.split()],
        cwd=tmp_path,
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
    )
    assert "\u0141\u00f3d\u017a".encode() in printed
