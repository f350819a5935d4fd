"""Values in Python act as files do, and nobody is issued a copy in silence."""

import csv
import io
import os
import threading
import time
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from common import DATA, refused

from tardos_opt import InputError, batch, codewords, keygen, load_code, trace

CODE = load_code(DATA / "ordinary" / "bits.code")
BITS = CODE.codeword(33)


TABLES = {
    "text file": lambda frame: io.StringIO("\ufeff" + frame.to_csv(index=False)),
    "binary file": lambda frame: io.BytesIO(frame.to_csv(index=False).encode("utf-16")),
    "frame": lambda frame: frame,
    "polars": lambda frame: pl.from_pandas(frame),
    "arrow": lambda frame: pa.Table.from_pandas(frame),
    "columns": lambda frame: frame.to_dict("list"),
    "records": lambda frame: frame.to_dict("records"),
    "csv records": lambda frame: csv.DictReader(io.StringIO(frame.to_csv(index=False))),
    "named tuples": lambda frame: frame.itertuples(index=False),
    "structured array": lambda frame: frame.to_records(index=False),
}


@pytest.fixture(params=TABLES)
def table(request):
    return lambda **columns: TABLES[request.param](pd.DataFrame(columns))


def test_names(table):
    assert list(codewords(CODE, table(town=["Leeds", "Lyon"], name=["Ann", "Bob"]))) == [
        "Ann",
        "Bob",
    ]
    assert list(codewords(CODE, table(id=[17, 4], town=["Leeds", "Lyon"]))) == ["17", "4"]
    with refused("--name-column"):
        codewords(CODE, table(firm=["Acme", "Bolt"], town=["Leeds", "Lyon"]))
    with refused("no name in row 3"):
        codewords(CODE, table(name=["Ann", None], town=["Leeds", "Lyon"]))


def test_leaks_and_codewords(table):
    leak = table(bit=BITS[::-1], position=np.arange(96)[::-1])
    runs = ["".join(map(str, CODE.codeword(user))) for user in (32, 33)]
    words = table(user=[1032, 1033], codeword=runs)
    found = trace(leak, biases=0.5, codewords=words, eta=1e-3, decoder="fixed")
    assert (found.accused, found.readable) == (("1033",), 96)


def test_requests(table):
    answers = batch(table(c0=[3, 4], eps1=1e-6, eps2=0.1, film=["a", "b"]), method="tardos")
    assert [(one.recipe.m, one.columns) for one in answers] == [
        (12600, (("film", "a"),)),
        (22400, (("film", "b"),)),
    ]


def test_a_request_loses_no_field():
    with refused("one value for 'flip_rate' beside lists"):
        batch({"c0": [2, 3], "eps1": [0.1, 0.1], "eps2": [0.1, 0.1], "flip_rate": 0.2})


def test_lists_of_names_that_are_no_tables():
    for given in ([17, np.int64(4)], pd.Series([17, 4]), {"17": "Leeds", "4": "Lyon"}):
        assert list(codewords(CODE, given)) == ["17", "4"]
    assert list(codewords(CODE, codewords(CODE, ["name", "Bob"]))) == ["name", "Bob"]
    assert np.array_equal(codewords(CODE, name=33)["33"], BITS)
    with refused("no name in item 1"):
        codewords(CODE, [True])


def test_an_open_code_file_is_not_read_as_names():
    with open(DATA / "ordinary" / "bits.code") as file, refused("its key must stay secret"):
        codewords(CODE, file)


def test_masked_entries_are_unreadable():
    masked = np.ma.masked_array(BITS, np.arange(96) % 8 == 0)
    for leak in (masked, masked[None], masked.reshape(6, 16), list(masked), [masked]):
        found = trace(leak, CODE, users=40, decoder="fixed")
        assert (found.accused, found.readable) == ((33,), 84)


def test_a_new_code_records_its_recipients_and_any_other_warns(cli, caplog):
    code = keygen(CODE.recipe, "a.code")
    copy = codewords(code, ["Bob"])["Bob"]
    assert trace(copy, "a.code").accused == trace(copy, code).accused == ("Bob",)
    assert not caplog.text
    assert "not recorded" in " ".join(codewords(load_code("a.code"), ["Cora"]).notes)
    assert "not recorded" in caplog.text


def test_a_register_under_another_name_is_pointed_out(cli):
    keygen(CODE.recipe, "other.code")
    assert "renamed" not in cli("codewords other.code --name Ann").err
    leak = codewords(keygen(CODE.recipe, "old.code"), ["Bob"])["Bob"]
    Path("leak").write_text("".join(map(str, leak)))
    os.rename("old.code", "new.code")
    for line in (
        "trace leak --code new.code",
        "trace leak --code new.code --users 3",
        "codewords new.code",
        "codewords new.code --name Cora",
    ):
        assert "'old.code.issued' is a register for the same key" in cli(line).err


def test_a_file_with_other_codewords_is_kept(cli):
    keygen(CODE.recipe, "a.code")
    cli("codewords a.code --name =Ann --name 7 --out w.csv")
    assert "kept" not in cli("codewords a.code --name 7 --name =Ann --name Bob --out w.csv").err
    three = Path("w.csv").read_text()
    assert (
        "2 codewords that the new one lacks" in cli("codewords a.code --name Bob --out w.csv").err
    )
    assert Path("w.old1.csv").read_text() == three
    assert os.name != "posix" or Path("w.old1.csv").stat().st_mode & 0o777 == 0o600


COLUMNS = {
    "list": list,
    "array": np.array,
    "series": pd.Series,
    "frame": lambda values: pd.DataFrame({"id": values}),
    "untitled frame": pd.DataFrame,
    "polars series": pl.Series,
    "polars": lambda values: pl.DataFrame({"id": values}),
    "arrow array": pa.array,
    "arrow": lambda values: pa.table({"id": values}),
    "records": lambda values: [{"id": value} for value in values],
}


@pytest.mark.parametrize("column", COLUMNS.values(), ids=COLUMNS)
def test_a_name_is_a_value_and_not_its_printout(column):
    assert list(codewords(CODE, column([101.0, 7.0]))) == ["101", "7"]
    assert list(codewords(CODE, column([b"Ann", b"Bob"]))) == ["Ann", "Bob"]
    with refused("no name in"):
        codewords(CODE, column([101.0, 2.0**60]))
    for null in (None, float("nan")):
        try:
            issued = codewords(CODE, column([101.0, null, 7.0]))
            outcome = list(issued) == ["101", "7"] and " ".join(issued.notes)
        except InputError as error:
            outcome = str(error)
        assert "no name" in outcome


def test_copies_issued_to_a_float_stay_traceable():
    frame = pd.DataFrame({"id": [101.0, 7.0]})
    for name in ("101.0", "101"):
        assert trace(CODE.codeword(name), CODE, names=frame, decoder="fixed").accused == (name,)
    assert list(codewords(CODE, name=b"Ann")) == ["Ann"]


@pytest.mark.parametrize("titles", [["a", "b", "c"], [0, 1, 2]])
@pytest.mark.parametrize("index", [range(96), range(5, 101), pd.Index(range(96), name="position")])
def test_an_index_has_no_column_number(titles, index):
    frame = pd.DataFrame(np.c_[1 - BITS, BITS, 1 - BITS], index, titles)
    assert trace(frame, CODE, users=40, leak_column=2, decoder="fixed").accused == (33,)
    people = pd.DataFrame([["Leeds", "Ann"], ["Lyon", "Bob"]], [7, 3], ["town", "who"])
    assert list(codewords(CODE, people, name_column=2)) == ["Ann", "Bob"]


def test_objects_with_two_readings_or_no_rows_are_refused(tmp_path):
    with refused("index is called 'name'.*to_list"):
        codewords(CODE, pd.Series(["Leeds", "Lyon"], pd.Index(["Ann", "Bob"], name="name")))
    frame = pd.DataFrame({"name": ["Ann", "Bob"], "read": [1, 0]})
    assert list(codewords(CODE, frame)) == ["Ann", "Bob"]
    frame.to_csv(tmp_path / "n.csv")
    for ask in (lambda it: codewords(CODE, it), lambda it: trace(it, CODE, users=3), batch):
        with refused("collect"):
            ask(pl.from_pandas(frame).lazy())
        with pd.read_csv(tmp_path / "n.csv", chunksize=1) as chunks, refused("pandas.concat"):
            ask(chunks)


def test_an_unbuffered_pipe_is_read_to_its_end():
    reading, writing = os.pipe()

    def write():
        with open(writing, "wb", buffering=0) as pipe:
            pipe.write(b"Ann\n")
            time.sleep(0.05)
            pipe.write(b"Bob\n")

    threading.Thread(target=write).start()
    with open(reading, "rb", buffering=0) as pipe:
        assert list(codewords(CODE, pipe)) == ["Ann", "Bob"]
