"""Values in Python act as files do, and nobody is issued a copy in silence."""

import csv
import io
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from common import DATA, refused

from tardos_opt import batch, codewords, keygen, load_code, trace

CODE = load_code(DATA / "ordinary" / "bits.code")
BITS = CODE.codeword(33)


class Columnar:
    """What polars has in common with pandas."""

    def __init__(self, frame):
        self._frame = frame
        self.columns = list(frame.columns)

    def __len__(self):
        return len(self._frame)

    def __getitem__(self, title):
        return self._frame[title].tolist()


TABLES = {
    "text file": lambda frame: io.StringIO("\ufeff" + frame.to_csv(index=False)),
    "binary file": lambda frame: io.BytesIO(frame.to_csv(index=False).encode("utf-16")),
    "frame": lambda frame: frame,
    "other frame": Columnar,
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
