"""Detectors' outputs: segments, votes, and whatever `codewords` writes; and the advice on them."""

import base64
import csv
import io
import itertools
import json
import random
import re

import numpy as np
import pandas as pd
import pytest
from common import DATA, read_codewords, read_leak, refused
from saving import delimited, npy, ods, xlsx

import tardos_opt
from tardos_opt import Code, InputError, codewords, load_code, trace
from tardos_opt.arguments.file_options import BIT_ORDERS, PACKINGS
from tardos_opt.scheme import Match, Permuted

ORDINARY = DATA / "ordinary"
CODE = load_code(ORDINARY / "bits.code")
SYMBOLS = load_code(ORDINARY / "symbols.code")
BITS = CODE.codeword(33)
RUN = "".join(map(str, BITS))
MARKS = [
    *'\u200b\u200c\u200d\u2060\ufeff\u200e\u2212\uff21\u00df\U0001f600XYe210-+=@#?*;|."[](){}%/\\',
    *(
        "yes",
        "no",
        "bit",
        "p",
        "-1",
        "+1",
        "10",
        "0.5",
        "nan",
        "true",
        "0x",
        "user",
        "\u200b\u200c",
    ),
]


@pytest.mark.parametrize(
    ("file", "options", "readable"),
    [
        ("leak-zero-width.txt", {"symbols": "\u200c,\u200b"}, 96),
        ("leak-one-row-log.csv", {"leak_column": "plain"}, 96),
        ("leak-null-segment.json", {}, 80),
        ("leak-segments.npy", {}, 96),
        ("leak-segments.csv", {}, 80),
        ("leak-decimal-bytes.json", {"packed": "bytes"}, 96),
        ("leak-clip-index.csv", {}, 76),
        ("leak-clip-index.csv", {"start": 20}, 76),
        ("leak-blank-confidence.csv", {}, 96),
        ("leak-labelled.txt", {}, 96),
        ("leak-symbol-votes.csv", {}, 133),
        ("leak-symbol-votes.csv", {"soft": "votes"}, 133),
    ],
)
def test_ordinary_leaks(file, options, readable):
    code = SYMBOLS if "votes" in file else CODE
    found = trace(ORDINARY / file, code, users=100, decoder="fixed", **options)
    assert (found.accused, found.readable, found.keeps_promise) == ((33,), readable, readable == 96)


def code_of(m, q):
    if q == 2:
        return Code(CODE.recipe.replace(m=m), bytes(16))
    scheme = {"bias": Permuted([[1] * q], [1]), "score": Match([[1] * q], [[0] * q])}
    return Code(SYMBOLS.recipe.replace(m=m, **scheme), bytes(16))


def spellings(rng):
    for packed, order, m in itertools.product(PACKINGS, BIT_ORDERS, (8, 13, 24, 100)):
        yield m, 2, {"packed": packed, "bit_order": order}
    for q in (3, 12):
        yield 40, q, {}
    for mark in MARKS:
        for q in (2, 2, 4):
            marks = [mark, *rng.sample([other for other in MARKS if other != mark], q - 1)]
            yield rng.choice([9, 40, 300]), q, {"symbols": rng.sample(marks, q)}


@pytest.mark.slow
def test_whatever_codewords_writes_is_read_back():
    for m, q, options in spellings(random.Random(0)):
        issued = codewords(code_of(m, q), ["Acme, Inc.", "#7", *map(str, range(6))], **options)
        text = str(issued)
        matrix = read_codewords(text.encode(), m, q, **options)
        assert list(matrix.users) == list(issued), options
        assert np.array_equal(matrix.symbols, list(issued.values())), options
        for row, symbols in zip(csv.DictReader(io.StringIO(text)), issued.values(), strict=True):
            leak = read_leak(f"{row['codeword']}\n".encode(), m, q, **options)
            assert (leak.symbols.tolist(), leak.readable.all()) == (symbols.tolist(), True), options


def test_marks_that_could_not_be_read_back_are_not_written():
    with refused("could not be read back"):
        codewords(CODE, users=1, symbols="a b,c")


def test_invisible_marks_survive_in_tables_and_in_python():
    marks = "\u200b\u2060"
    text = "".join(marks[bit] for bit in BITS)
    for leak in (f"bits\n{text[:-1]}?".encode(), "\n".join(text[:-1] + "?").encode()):
        assert read_leak(leak, 96, symbols=list(marks)).readable.sum() == 95
    assert trace(text, CODE, users=40, symbols=list(marks), decoder="fixed").accused == (33,)


def layouts(rows, spell, title):
    """(how, the content) for segments of which some are None. `spell` makes one a cell."""
    width = len(next(filter(None, rows)))
    cells = [row and spell(row) for row in rows]
    numbered = [[i, cell] for i, cell in enumerate(cells) if cell]
    yield "json of cells", json.dumps(cells).encode()
    yield "json field", json.dumps({title: cells, "ok": True}).encode()
    yield "records", [cell and {"camera": "x", title: cell} for cell in cells]
    yield "lines with null", "\n".join(cell or "null" for cell in cells).encode()
    for write in (delimited, xlsx, ods):
        yield f"numbered {write.__name__}", write([["segment", title], *numbered[::-1]])
    yield "from 1", delimited([["segment", title], *([i + 1, cell] for i, cell in numbered)])
    if spell is hex_of:
        return
    yield "json of lists", json.dumps(rows).encode()
    yield "printed", repr(rows).encode()
    filled = np.array([np.pad(row or [], (0, width - len(row or []))) for row in rows], float)
    for line, row in zip(filled, rows, strict=True):
        line[len(row or []) :] = np.nan
    yield "npy", npy(filled)
    yield "frame", pd.DataFrame(filled).add_prefix("b")
    yield "frame as csv", pd.DataFrame(filled).to_csv().encode()
    yield "frame without lost rows", pd.DataFrame(filled).dropna(how="all").to_csv().encode()


def hex_of(row):
    return np.packbits(row).tobytes().hex()


@pytest.mark.slow
@pytest.mark.parametrize("lost", [(), (2,), (1, 3), (0,), (5,)])
@pytest.mark.parametrize(("kind", "m"), [("bits", 96), ("bits", 90), ("llr", 96), ("hex", 96)])
def test_segments_are_joined_in_place_in_any_file(kind, m, lost):
    signed = (2.0 * BITS - 1) * (np.linspace(0.5, 2, 96).round(2) if kind == "llr" else 1)
    values = (signed if kind == "llr" else BITS)[:m].tolist()
    rows = [None if i in lost else values[16 * i : 16 * i + 16] for i in range(6)]
    spell, options = {
        "bits": (lambda row: "".join(map(str, row)), {}),
        "llr": (lambda row: " ".join(map(str, row)), {"soft": "signed"}),
        "hex": (hex_of, {"packed": "hex"}),
    }[kind]
    kept = ~np.isin(np.arange(m) // 16, lost)
    asked = []
    for how, content in layouts(rows, spell, "llr" if kind == "llr" else "bits"):
        try:
            leak = read_leak(content, m, **options)
        except InputError as error:
            asked.append((how, str(error)))
            continue
        assert np.array_equal((2 * leak.symbols - 1) * leak.confidence, signed[:m] * kept), how
        assert np.array_equal(leak.covered, kept), how
    # Without its first or last segment, a table may not show how its numbers count.
    may_ask = {0: ("numbered", "frame without"), 5: ("from 1", "frame without")}.get(sum(lost), ())
    assert [one for one in asked if not (lost and one[0].startswith(may_ask))] == []


def test_segments_whose_place_is_unclear_are_asked_about():
    with refused("--count-from 0 or 1"):
        read_leak(b"segment,bits\n1,0110\n2,1100\n", 16)
    assert read_leak(b"segment,bits\n1,0110\n2,1100\n", 16, count_from=1).covered[:8].all()
    with refused("different lengths"):
        read_leak([[0, 1, 1, 0, 1, 1], None, [1, 1, 0, 1, 0], [0] * 6], 24)
    for omitted in (BITS.reshape(6, 16)[1:], BITS.reshape(6, 16)[1:].tolist(), RUN[16:]):
        with refused(r"omitted segment with \?"):
            read_leak(omitted, 96)


def suggested(message):
    """The options that a refusal suggests, one at a time."""
    for name, value in re.findall(
        r"--(packed|take|start|repeats)(?: ([\w:]*\d:?|hex|base64|bytes|auto))?", message
    ):
        yield {name: value or True}


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        pytest.param(f"0,{RUN},{RUN},{RUN}", [], id="three runs after a number"),
        pytest.param(RUN * 3, [{"repeats": True}], id="three repeats"),
        pytest.param(RUN * 2 + RUN[:40], [{"repeats": True}], id="repeats and a part"),
        pytest.param(
            RUN + "".join(map(str, CODE.bits([1, 2]).ravel()[:150].astype(int))),
            [],
            id="other codewords follow",
        ),
        pytest.param(RUN + "0110", [{"take": "4:"}, {"take": ":96"}], id="four bits too many"),
        pytest.param(
            " ".join(map(str, np.packbits(BITS))), [{"packed": "bytes"}], id="decimal bytes"
        ),
        pytest.param(hex_of(BITS), [{"packed": "hex"}], id="hex"),
        pytest.param(
            base64.b64encode(np.packbits(BITS)).decode(), [{"packed": "base64"}], id="base64"
        ),
        pytest.param(hex_of(BITS) + "a3f19c", [], id="hex and more"),
    ],
)
def test_only_a_reading_that_accounts_for_the_file_is_suggested(text, flags):
    with pytest.raises(InputError) as caught:
        trace(io.StringIO(text), CODE, users=40)
    assert list(suggested(caught.value.for_command)) == flags
    for options in flags[-1:]:
        assert trace(io.StringIO(text), CODE, users=40, decoder="fixed", **options).accused == (33,)


def test_decimal_bytes_are_not_read_as_hex():
    with refused("give --packed bytes"):
        read_leak((ORDINARY / "leak-decimal-bytes.json").read_bytes(), 96, packed="hex")
    assert np.array_equal(read_leak(np.packbits(BITS), 96, packed="bytes").symbols, BITS)
    rows = np.packbits(CODE.bits(range(3)), axis=1)
    assert np.array_equal(read_codewords(rows, 96, packed="bytes").symbols, CODE.bits(range(3)))


@pytest.mark.slow
def test_counts_catch_more_colluders_than_the_most_voted_symbols():
    rng = np.random.default_rng(0)
    made = tardos_opt.length(2, users=100, eta=1e-3, eps2=0.1, q=4, flip_rate=0.1)
    by_counts = by_symbols = 0
    for _ in range(8):
        code = Code(made, rng.bytes(16))
        shares = 0.8 * np.eye(4)[code.bits(range(3))].mean(axis=0) + 0.05
        votes = rng.multinomial(12, shares)
        by_counts += len(trace(votes, code, users=100, soft="votes", decoder="fixed").accused)
        by_symbols += len(trace(votes.argmax(axis=1), code, users=100, decoder="fixed").accused)
    assert by_counts >= max(by_symbols + 4, 20)


def numbered_segments(order, spelling="{}"):
    return [f"{spelling.format(i)},{RUN[16 * i : 16 * i + 16]}" for i in order]


def read_segments(rows):
    return read_leak("\n".join(["segment,bits", *rows]).encode(), len(RUN))


@pytest.mark.parametrize("spelling", ["{}", "{}.0", "{}E+00", "+{}"])
@pytest.mark.parametrize("order", [(5, 0, 2, 1, 4, 3), (0, 1, 3, 4, 5)])
def test_a_segments_number_counts_however_it_is_spelt(spelling, order):
    leak = read_segments(numbered_segments(order, spelling))
    kept = np.isin(np.arange(len(RUN)) // 16, order)
    assert ((leak.confidence > 0) == kept).all()
    assert (leak.symbols[kept] == BITS[kept]).all()


@pytest.mark.parametrize("stray", ["-,", "total,", "2.5,", f",{RUN[32:48]}"])
def test_a_stray_cell_does_not_make_the_segments_numbers_void(stray):
    with refused("line 2, column 1"):
        read_segments([stray, *numbered_segments((0, 1, 3, 4, 5))])


def packed_groups(packed, order, size):
    """The codeword as groups of `size` bytes, in the order in which they are written."""
    data = np.packbits(BITS, bitorder="big" if order == "big" else "little").tobytes()
    data = data[::-1] if order == "reversed" else data
    groups = [data[i : i + size] for i in range(0, len(data), size)]
    spell = {"bytes": ord, "hex": bytes.hex, "base64": lambda g: base64.b64encode(g).decode()}
    return [spell[packed](group) for group in groups]


def as_line(values):
    return ",".join("" if value is None else str(value) for value in values)


def assert_second_group_is_lost(leak, order, size):
    kept = np.arange(len(BITS)) // (8 * size) != 1
    kept = kept[::-1] if order == "reversed" else kept
    assert ((leak.confidence > 0) == kept).all()
    assert (leak.symbols[kept] == BITS[kept]).all()


@pytest.mark.parametrize("order", BIT_ORDERS)
@pytest.mark.parametrize(
    "write",
    [
        as_line,
        lambda values: f"{as_line(values).replace(',,', ',?,')},",
        lambda values: json.dumps([values]),
        lambda values: json.dumps({"payloads": [values], "ok": True}),
        lambda values: json.dumps({"payload": str(values)}),
        lambda values: json.dumps({"payload": f"{as_line(values)},"}),
    ],
)
def test_a_missing_byte_keeps_its_place(write, order):
    first, _, *rest = packed_groups("bytes", order, 1)
    text = write([first, None, *rest])
    leak = read_leak(text.encode(), len(BITS), start=0, packed="bytes", bit_order=order)
    assert_second_group_is_lost(leak, order, 1)


@pytest.mark.parametrize("order", BIT_ORDERS)
@pytest.mark.parametrize(("packed", "size"), [("bytes", 1), ("hex", 1), ("hex", 4), ("base64", 3)])
def test_a_null_in_a_list_of_packed_groups_keeps_its_place(packed, size, order):
    first, _, *rest = packed_groups(packed, order, size)
    text = json.dumps([first, None, *rest])
    leak = read_leak(text.encode(), len(BITS), packed=packed, bit_order=order)
    assert_second_group_is_lost(leak, order, size)


@pytest.mark.parametrize("order", BIT_ORDERS)
@pytest.mark.parametrize(
    ("packed", "text"),
    [
        ("hex", "4c,,77,ab"),
        ("hex", "4c::77:ab"),
        ("hex", '{"payload": "4c,,77,ab"}'),
        ("hex", '{"payloads": [["4c", null, "77", "ab"]], "ok": true}'),
        ("base64", '{"payloads": [["THer", null, "THer"]], "ok": true}'),
    ],
)
def test_a_blank_among_the_packed_digits_of_a_clip_is_refused(packed, text, order):
    with refused(f"has a blank among its {packed} digits"):
        read_leak(text.encode(), len(BITS), start=0, packed=packed, bit_order=order)


@pytest.mark.parametrize("order", BIT_ORDERS)
@pytest.mark.parametrize("where", [0, 1, 12])
def test_a_blank_hides_nothing_where_the_digits_fill_the_code(where, order):
    groups = packed_groups("hex", order, 1)
    groups.insert(where, None)
    leak = read_leak(as_line(groups).encode(), len(BITS), packed="hex", bit_order=order)
    assert leak.confidence.all()
    assert (leak.symbols == BITS).all()


@pytest.mark.parametrize(
    ("packed", "problem"),
    [("bytes", "no symbol for 'bob' at position 8"), ("hex", "has 88 symbols in line 2")],
)
def test_a_codeword_with_a_missing_byte_is_refused(packed, problem):
    groups = packed_groups(packed, "big", 1)
    rows = [["ann", *groups], ["bob", groups[0], None, *groups[2:]]]
    with refused(problem):
        read_codewords("\n".join(map(as_line, rows)).encode(), len(BITS), packed=packed)


@pytest.mark.parametrize("text", ["[[0, 1], null, [1, 1]]", '["1", null, "110"]'])
def test_a_null_row_of_unknown_length_is_never_dropped(text):
    with refused(r"each position of .* \?|\? for each position"):
        read_leak(text.encode(), len(BITS), start=0)
