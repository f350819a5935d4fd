"""Leaks with negative values, and codewords that stand in columns."""

import json
import shutil

import numpy as np
import pytest
from common import DATA, approx, read_leak, refused

CLIP = (
    "clip-with-minus-one.json --biases clip-biases.json --codewords clip-codewords-base64.csv "
    "--packed base64 --start 0 --eta 1e-3"
)
WHOLE = (
    "leak-with-minus-one.json --biases leak-biases.txt --codewords leak-codewords.csv --eta 1e-3"
)


@pytest.fixture
def traced(cli):
    shutil.copytree(DATA / "signs", ".", dirs_exist_ok=True)
    return lambda flags: cli(f"trace {flags} --json")


@pytest.mark.parametrize("flags", [CLIP, WHOLE], ids=["beside packed codewords", "whole"])
def test_minus_one_may_mark_an_unreadable_position(traced, flags):
    ran = traced(flags)
    assert ran.status == 2
    assert "--unreadable -1" in ran.err
    assert "--soft signed" in ran.err
    assert json.loads(traced(f"{flags} --unreadable -1").out)["accused"] == ["Person 7"]


@pytest.mark.parametrize("packed", ["hex", "base64", "bytes"])
@pytest.mark.parametrize("mark", [-1, 2])
@pytest.mark.parametrize(
    "write",
    [list, np.array, json.dumps, lambda row: " ".join(map(str, row)), lambda row: {"bits": row}],
    ids=["list", "array", "JSON", "text", "field"],
)
def test_a_list_of_numbers_is_never_packed_text(packed, mark, write):
    values = [0, 1, 1, mark] * 6
    with refused("--unreadable"):
        read_leak(write(values), 400, start=0, packed=packed)
    leak = read_leak(write(values), 400, start=0, packed=packed, unreadable=[mark])
    assert (leak.covered.sum(), leak.readable.sum()) == (24, 18)


def test_codewords_in_columns_are_named_first(traced):
    flags = "leak-of-columns.txt --biases 0.25 --codewords codewords-as-columns.csv --eta 1%"
    ran = traced(flags)
    assert ran.status == 2
    assert ran.err.startswith("tardos-opt: the leak has as many values as the codewords' file")
    assert "transposing" in ran.err


def test_votes_may_be_correlations(traced):
    code = DATA / "labels" / "symbols.code"
    ran = traced(f"correlations.csv --code {code} --users 50 --soft votes")
    assert sorted(json.loads(ran.out)["accused"]) == [17, 30]


@pytest.mark.parametrize("q", [2, 3])
def test_only_the_differences_of_votes_count(q):
    votes = np.random.default_rng(q).integers(0, 9, (20, q))
    high, low = (read_leak(votes + shift, 20, q, soft="votes") for shift in (0, -50))
    assert np.array_equal(high.strongest, low.strongest)
    assert high.confidence.tolist() == approx(low.confidence.tolist())
