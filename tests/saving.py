"""One table, saved in every kind of file."""

import csv
import io
import json

import numpy as np
import odfdo
import openpyxl


def delimited(rows, separator=",", encoding="utf-8", end="\n", mark="."):
    def cell(value):
        return str(value).replace(".", mark) if isinstance(value, float) else value

    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=end).writerows(
        map(cell, row) for row in rows
    )
    return text.getvalue().encode(encoding)


def xlsx(rows, edit=lambda page: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    edit(book.active)
    book.save(data := io.BytesIO())
    return data.getvalue()


def ods(rows, edit=lambda document, table: None):
    document, table = odfdo.Document("spreadsheet"), odfdo.Table("Sheet")
    for i, row in enumerate(rows):
        table.set_row_values(i, row)
    document.body.clear()
    document.body.append(table)
    edit(document, document.body.tables[0])
    document.save(data := io.BytesIO())
    return data.getvalue()


def npy(array):
    np.save(data := io.BytesIO(), array)
    return data.getvalue()


def every_layout(header, rows):
    """(a name, the file's content) for each."""
    table = [header, *rows]
    titled = [["Made on Monday"], [], *table]
    yield "comma", delimited(table)
    yield "titled", delimited(titled, encoding="utf-8-sig", end="\r\n")
    yield "semicolon", delimited(table, ";", "cp1252", "\r\n", ",")
    yield "tab", delimited(table, "\t", "utf-16", "\r\n")
    yield "bar", delimited(table, "|", end="\r")
    yield "xlsx", xlsx(titled)
    yield "ods", ods(titled)
    yield "records", json.dumps([dict(zip(header, row, strict=True)) for row in rows]).encode()
