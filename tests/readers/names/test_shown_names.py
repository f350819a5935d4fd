"""A name is permanent, so it is issued as it is shown or not at all. Older spellings are traced."""

import datetime

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from common import DATA, refused

from tardos_opt import Code, codewords, trace

CODE = Code(DATA / "format1" / "designed.json", bytes(32))
PHONE = "[<=9999999]###-####;(###) ###-####"


def workbook(folder, value, number_format):
    book = openpyxl.Workbook()
    book.active.append(["name"])
    book.active.append([value])
    book.active["A2"].number_format = number_format
    book.save(folder / "names.xlsx")
    return folder / "names.xlsx"


def is_traced(name, names):
    return name in trace(CODE.codeword(name), CODE, names=names, decoder="fixed").accused


@pytest.mark.parametrize(
    ("value", "number_format", "shown", "released"),
    [
        (5551234567, PHONE, "(555) 123-4567", "555123-4567"),
        (1234567, PHONE, "123-4567", "123-4567"),
        (43, '"ID "General', "ID 43", "43"),
        (43, '[Red][$-409]"C-"000;"minus"0', "C-043", "C-043"),
        (0, '"A"0;"B"0;"none"', "none", "A0"),
        (12345, "[<1000]000;0000000", "0012345", "12345"),
        (7, "[$K-409]000", "K007", "007"),
        ("Ann", '"Dr "@', "Dr Ann", "Ann"),
        (1234, "#,##0.00", "1234", "1234"),
        (1234, '_(* #,##0_);_(* (#,##0);_(* "-"_);_(@_)', "1234", "1234"),
    ],
)
def test_a_name_is_issued_as_it_is_shown(tmp_path, value, number_format, shown, released):
    names = workbook(tmp_path, value, number_format)
    assert list(codewords(CODE, names)) == [shown]
    assert is_traced(released, names)


@pytest.mark.parametrize(
    ("value", "number_format", "released"),
    [
        (123456, "0.00E+00", "123456"),
        (123456, '"C-"#,##0', "123456"),
        (123456, "0,", "123456"),
        (12, "*x0", "12"),
        (12, "[DBNum1]0", "12"),
        (12, '[<5]0;[<9]"A"0', "12"),
        (1.5, '"C-"0', "1.5"),
        (datetime.date(2026, 3, 1), "d-mmm", "2026-03-01"),
    ],
)
def test_a_format_that_cannot_be_shown_is_not_issued(tmp_path, value, number_format, released):
    names = workbook(tmp_path, value, number_format)
    with refused("row 2.*save the column as text"):
        codewords(CODE, names)
    assert is_traced(released, names)


TABLES = {
    "pandas": lambda ids: pd.DataFrame({"name": ids, "paid": 1.5}),
    "nullable": lambda ids: pd.DataFrame({"name": pd.array(ids, "Float32")}),
    "categories": lambda ids: pd.DataFrame({"name": pd.Categorical(ids)}),
    "index": lambda ids: pd.DataFrame({"paid": [1, 2]}, pd.Index(ids, name="name")),
    "series": pd.Series,
    "dict": lambda ids: {"name": pd.Series(ids)},
    "polars": lambda ids: pl.DataFrame({"name": ids}),
    "polars series": pl.Series,
    "arrow": lambda ids: pa.table({"name": ids}),
}


@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
def test_a_narrow_float_is_checked_before_it_is_widened(table):
    assert list(codewords(CODE, table(np.float32([17, 16777215])))) == ["17", "16777215"]
    lossy = table(np.float32([17, 16777217]))
    with refused("lost digits"):
        codewords(CODE, lossy)
    assert is_traced("16777216", lossy)
