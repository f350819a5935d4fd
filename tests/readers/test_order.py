"""Rows or columns that are permuted with their labels read the same, or are refused."""

import json
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from common import DATA, read_biases, read_codewords, read_leak, refused, said
from saving import ods, xlsx

from tardos_opt import InputError, codewords, load_code, trace

LABELS = DATA / "labels"
CODE = load_code(LABELS / "bits.code")
RNG = np.random.default_rng(0)
M = 96
BITS = RNG.integers(2, size=M)
ROWS = RNG.integers(2, size=(5, M))
P = RNG.uniform(0.1, 0.9, M).round(3)
VOTES = RNG.integers(9, size=(M, 4))
RUNS = ["".join(map(str, row)) for row in BITS.reshape(12, 8)]
ROW_LABELS = {
    "segment_id": lambda n: range(n),
    "frame": lambda n: range(1, n + 1),
    "chunk": lambda n: [f"c{i}" for i in range(n)],
    "time": lambda n: (4 * np.arange(n) + np.sin(np.arange(n))).round(2) + 1,
    "clock": lambda n: [f"{i // 15}:{4 * i % 60:02}" for i in range(n)],
    "byte": lambda n: 100 * np.arange(n) + np.arange(n) % 7,
    "index": lambda n: range(n),
}
FORMS = [
    lambda frame: frame.reset_index(drop=True),
    lambda frame: frame.to_csv(index=False).encode(),
    lambda frame: frame.to_json(orient="records").encode(),
    lambda frame: frame,
    lambda frame: frame.to_csv().encode(),
]


def leak(source, **options):
    return read_leak(source, M, **options).word


def words(source):
    matrix = read_codewords(source, M)
    return matrix.symbols[np.argsort(list(map(str, matrix.users)))]


def titled(values, stem):
    return pd.DataFrame(values).rename(columns=f"{stem}{{}}".format)


BY_ROWS = {
    "positions": (leak, pd.DataFrame({"bit": BITS})),
    "soft values": (leak, pd.DataFrame({"llr": (2 * BITS - 1) * P})),
    "segments": (leak, pd.DataFrame({"bits": RUNS})),
    "biases": (read_biases, pd.DataFrame({"p": P})),
}
BY_COLUMNS = {
    "leak": (leak, titled([BITS], "b")),
    "numbered leak": (leak, titled([BITS], "")),
    "segments": (leak, titled(BITS.reshape(6, 16), "bit_")),
    "votes": (
        lambda source: leak(source, q=4, soft="votes"),
        pd.DataFrame(VOTES, columns=list("ABCD")),
    ),
    "counts": (lambda source: leak(source, q=4, soft="votes"), titled(VOTES, "n_")),
    "codewords": (words, titled(ROWS, "b")),
    "named codewords": (words, titled(ROWS, "b").set_axis(pd.Index(list("vwxyz"), name="user"))),
    "codewords by columns": (words, titled(ROWS.T, "user")),
    "biases": (read_biases, titled([P], "p")),
    "chances": (read_biases, titled(np.c_[P / 2, P / 2, 1 - P], "p")),
}


def assert_same_or_refused(read, frame, permuted):
    readable = 0
    for form in FORMS:
        try:
            expected = read(form(frame))
        except InputError:
            continue
        readable += 1
        for other in permuted:
            with suppress(InputError):
                assert np.array_equal(read(form(other)), expected)
    assert readable


def permutations(labels):
    rng = np.random.default_rng(1)
    swapped = [labels[1], labels[0], *labels[2:]]
    return [sorted(labels, key=str), labels[::-1], swapped, list(rng.permutation(labels))]


@pytest.mark.parametrize("title", ROW_LABELS)
@pytest.mark.parametrize("kind", BY_ROWS)
def test_rows(kind, title):
    read, frame = BY_ROWS[kind]
    frame = frame.copy()
    frame.insert(0, title, ROW_LABELS[title](len(frame)))
    orders = permutations(list(frame.index))
    permuted = [frame.loc[order] for order in orders]
    leftover = [frame.set_axis(order) for order in orders if title != "index"]
    assert_same_or_refused(read, frame, permuted + leftover)


@pytest.mark.parametrize("title", ["segment_id", "frame", "chunk", "index"])
def test_rows_with_a_cell_for_each_bit(title):
    frame = titled(BITS.reshape(12, 8), "b")
    frame.insert(0, title, ROW_LABELS[title](12))
    assert_same_or_refused(leak, frame, [frame.loc[order] for order in permutations([*range(12)])])


@pytest.mark.parametrize("kind", BY_COLUMNS)
def test_columns(kind):
    read, frame = BY_COLUMNS[kind]
    assert_same_or_refused(read, frame, [frame[order] for order in permutations(list(frame))])


def test_the_samples_are_read_right_or_refused_with_a_remedy_that_works():
    segments = LABELS / "leak-segments-sorted-as-text.csv"
    with refused("'segment_id' may matter.*head it segment"):
        trace(segments, CODE, users=50)
    headed = pd.read_csv(segments, dtype=str).rename(columns={"segment_id": "segment"})
    assert trace(headed, CODE, users=50).accused == (17,)

    given = {"leak": LABELS / "leak-of-u7.txt", "eta": 1e-3}
    with refused("'b19', 'b2' out of their titles' order"):
        trace(biases=0.5, codewords=LABELS / "codewords-columns-sorted-as-text.csv", **given)
    one_file = LABELS / "one-file.json"
    assert trace(biases=one_file, codewords=one_file, **given).accused == (7,)
    with refused("--biases is missing.*--biases 0.5"):
        trace(codewords=one_file, **given)

    votes = {"code": load_code(LABELS / "symbols.code"), "users": 50, "soft": "votes"}
    assert trace(LABELS / "leak-votes-by-letter.json", symbols="A,B,C,D", **votes).accused == (17,)


def test_votes_under_words_need_their_symbols():
    records = [{"yes" if bit else "no": 3} for bit in BITS]
    with refused("name no symbols.*--symbols"):
        leak(records, soft="votes")
    assert np.array_equal(leak(records, soft="votes", symbols="no,yes"), BITS)


def test_only_the_flag_is_advised_under_which_the_readings_agree(cli):
    ask = f"trace {LABELS / 'leak-each-bit-thrice.txt'} --code {LABELS / 'bits.code'} --users 50"
    advice = cli(ask).err
    assert ("--adjacent 3" in advice, "--repeats" in advice) == (True, False)
    assert json.loads(cli(ask, "--adjacent", "3", "--json").out)["accused"] == [17]
    with refused("give --repeats$"):
        trace(np.tile(CODE.codeword(17), 3), CODE, users=50)

    soft = np.repeat(2.0 * CODE.codeword(17) - 1, 4)[40:400] + RNG.normal(0, 1, 360)
    found = trace(soft, CODE, users=50, soft="signed", adjacent=4, start=10)
    assert (found.accused, found.readable, "4 in a row" in said(found)) == ((17,), 90, True)
    with refused("does not divide"):
        trace(soft[1:], CODE, users=50, soft="signed", adjacent=4, start=10)


def test_segments_with_a_batch_dimension_may_be_lost():
    segments = list(CODE.codeword(17).reshape(-1, 1, 16))
    segments[2] = None
    found = trace(segments, CODE, users=50, decoder="fixed")
    assert (found.accused, found.readable) == ((17,), 112)


@pytest.mark.parametrize(
    ("number_format", "name"),
    [('"C-"0000', "C-0017"), ("000-0000", "000-0017"), (r"\C\-#", "C-17"), ("#,##0", "17")],
)
def test_a_workbook_cell_is_the_name_that_it_shows(tmp_path, number_format, name):
    path = tmp_path / "n.xlsx"
    path.write_bytes(
        xlsx([["id"], [17]], lambda it: setattr(it["A2"], "number_format", number_format))
    )
    assert list(codewords(CODE, path)) == [name]
    for spelling in (name, "0017" if name == "C-0017" else "17"):
        assert trace(CODE.codeword(spelling), CODE, names=path).accused == (spelling,)

    def show(document, table):
        cell = table.get_cell("A2")
        cell.set_value(17, text=name)
        table.set_cell("A2", cell)

    path.write_bytes(ods([["id"], [17]], show))
    assert list(codewords(CODE, path)) == [name]
