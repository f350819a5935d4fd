"""Lists, mappings, arrays and data frames as grids. A pickle is never loaded."""

import io
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from tardos_opt.errors import InputError
from tardos_opt.readers.formats.cells import Respelt, column_key, is_whole
from tardos_opt.readers.formats.grid import Content, Grid, aside, require_size
from tardos_opt.support.messages import quoted

NPY = b"\x93NUMPY"
NESTED = "{...}"
"""Stands for a cell that holds fields of its own. It is no name, symbol or number."""

_NARROW_FLOATS = {
    **dict.fromkeys(["float32", "float"], np.float32),  # the second of each is Arrow's name
    **dict.fromkeys(["float16", "halffloat"], np.float16),
}

Fields = dict[str, Any]


def _is_list(value: object) -> bool:
    is_scalar = isinstance(value, str | bytes) or getattr(value, "ndim", None) == 0
    return isinstance(value, Iterable) and not (is_scalar or isinstance(value, Mapping))


def _is_nested(value: object) -> bool:
    return isinstance(value, Mapping) or _is_list(value)


def _is_missing(value: object) -> bool:
    """None, NaN, a masked entry, or one of pandas's marks."""
    if isinstance(value, float | np.floating):
        return bool(np.isnan(value))
    return value is None or value is np.ma.masked or type(value).__name__ in ("NAType", "NaTType")


def _unwrapped(value: Any) -> Any:
    """A scalar of Arrow's as Python's own."""
    return value.as_py() if hasattr(value, "as_py") else value


def name_in(value: object) -> str | None:
    """The name that a value spells; None for a null, and for what has lost digits or is no text."""
    value = _unwrapped(value)
    if isinstance(value, bytes):
        with suppress(UnicodeError):
            return value.decode()
        return None
    if isinstance(value, float | np.floating):
        is_exact = abs(value) < 2 ** (np.finfo(type(value)).nmant + 1)
        if not is_exact:
            return None
        return str(value if value % 1 else int(value))
    if isinstance(value, Integral) and not isinstance(value, bool):
        return str(value)
    return value if isinstance(value, str) else None


def narrow_float_of(column: Any) -> type | None:
    """The type of a column's floats, if it has fewer digits than Python's own."""
    kind: Any = getattr(column, "dtype", getattr(column, "type", None))
    kind = getattr(getattr(kind, "categories", None), "dtype", kind)
    name = str(kind).lower().removesuffix("[pyarrow]")
    return _NARROW_FLOATS.get(name)


def _narrow_cell(value: float, narrow: type) -> Respelt:
    """Earlier releases widened it before they spelt it, and so could not see lost digits."""
    widened = name_in(value) or ""
    if (name := name_in(narrow(value))) is not None:
        return Respelt(str(value), name, widened)
    flaw = f"which may have lost digits as a {narrow.__name__}: load the column as text"
    return Respelt(str(value), widened, flaw=flaw)


def _entries(column: Any, content: Content) -> list[Any]:
    """A column's values. Iterating widens narrow floats, so names among those are spelt here."""
    narrow = None if content.numeric else narrow_float_of(column)
    if narrow is None or isinstance(column, np.ndarray):
        return list(column)
    values = map(_unwrapped, column)
    return [None if _is_missing(one) else _narrow_cell(float(one), narrow) for one in values]


def _text(value: object, content: Content) -> str:
    if isinstance(value, str):  # the usual case, which needs none of the tests below
        return value if isinstance(value, Respelt) else value.strip()
    value = _unwrapped(value)
    if _is_nested(value):
        title = next(iter(content.titles)) if isinstance(content.titles, tuple) else None
        field = f", or call the field that holds them {title}" if title else ""
        problem = f"has lists within lists that are no rows: give a list, or a list of rows{field}"
        raise InputError(content.what, problem)
    if _is_missing(value):
        return ""
    text = str(value).strip()
    may_be_name = content.named_rows or not content.numeric
    if may_be_name and isinstance(value, bytes | float | np.floating):
        return Respelt(text, name_in(value) or "")
    return text


def _row(value: Any, content: Content) -> list[str]:
    entries = list(value) if _is_list(value) else [value]
    while len(entries) == 1 and _is_list(entries[0]):  # a batch of one
        entries = list(entries[0])
    return [_text(entry, content) for entry in entries]


def _cell(value: Any, content: Content) -> str:
    """One cell of a table, which may hold a whole codeword."""
    value = _unwrapped(value)
    if not _is_nested(value):
        return _text(value, content)
    is_batch_of_one = _is_list(value) and len(value := list(value)) == 1 and _is_list(value[0])
    if is_batch_of_one:
        return _cell(value[0], content)
    if isinstance(value, Mapping) or any(map(_is_nested, value)):
        return NESTED
    return " ".join(entry or "?" for entry in _row(value, content))


def _table(
    titles: Sequence[Any], rows: Iterable[Any], content: Content, index: Sequence[Any] | None = None
) -> Grid:
    """A header above rows, with the index as a first column that has no title."""
    header = list(map(str, titles))
    body = [[_cell(entry, content) for entry in row] for row in rows]
    if index is not None:
        if len(index) != len(body):
            raise InputError(content.what, "has an index that does not fit its data: save it anew")
        header.insert(0, "")
        for key, row in zip(index, body, strict=True):
            row.insert(0, _cell(key, content))
    return Grid(
        [header, *body],
        structured=True,
        has_header=True,
        has_index=index is not None,
        index_columns=int(index is not None),
    )


def _all_keys(mappings: Iterable[Mapping[Any, Any]]) -> list[Any]:
    return list(dict.fromkeys(key for mapping in mappings for key in mapping))


def _are_numbers(keys: Iterable[Any]) -> bool:
    return all(is_whole(str(key)) for key in keys)


def _has_title(keys: Iterable[Any], content: Content) -> bool:
    return any(column_key(str(key)) in content.titles for key in keys)


def _of_records(
    records: Sequence[Mapping[Any, Any]], content: Content, index: Sequence[Any] | None = None
) -> Grid:
    titles = _all_keys(records)
    if _are_numbers(titles):  # a writer that sorts its keys puts 10 before 2
        titles.sort(key=int)
    require_size(content.what, len(records), len(records) * len(titles))
    rows = ([record.get(title) for title in titles] for record in records)
    return _table(titles, rows, content, index)


def _outer_keys_are_titles(outer: list[str], inner: list[Any], content: Content) -> bool:
    """pandas writes a mapping of mappings either way round, and does not say which."""
    if _are_numbers(outer) != _are_numbers(inner):
        return _are_numbers(inner)
    if _has_title(outer, content) != _has_title(inner, content):
        return _has_title(outer, content)
    if len(outer) == len(inner) > 1:
        problem = "does not show which of its keys are rows: save it as CSV, or as records"
        raise InputError(content.what, problem)
    return len(outer) < len(inner)


def _of_mappings(fields: Fields, content: Content) -> Grid:
    outer = list(fields)
    inner = _all_keys(fields.values())
    if not _outer_keys_are_titles(outer, inner, content):
        return _of_records(list(fields.values()), content, outer)
    require_size(content.what, len(inner), len(inner) * len(outer))
    records = [{title: fields[title].get(key) for title in outer} for key in inner]
    return _of_records(records, content, inner)


def _of_pandas_json(fields: Fields, content: Content) -> Grid | None:
    """What pandas writes in its orients "split" and "table"; None for anything else."""
    if not isinstance(data := fields.get("data"), list):
        return None
    if fields.keys() == {"schema", "data"}:
        return grid_of(data, content)
    index = fields["index"] if isinstance(fields.get("index"), list) else None
    if fields.keys() - {"index"} == {"name", "data"}:
        return _table([fields["name"] or 0], ([entry] for entry in data), content, index)
    if fields.keys() - {"index"} == {"columns", "data"} and all(map(_is_list, data)):
        return _table(_row(fields["columns"], content), data, content, index)
    return None


def _of_one_field(title: str, value: Any, content: Content) -> Grid:
    inner = grid_of(value if _is_list(value) or isinstance(value, Mapping) else [value], content)
    is_column = inner.array is None and max(inner.widths, default=0) <= 1
    if is_column and not (inner.has_header or inner.has_index):
        table = _table([title], (row or [""] for row in inner.rows), content)
        return replace(table, holds_numbers=inner.holds_numbers)
    return replace(inner, set_aside=(aside("label", title), *inner.set_aside))


def _of_fields(fields: Fields, meant: list[str], content: Content) -> Grid:
    """The fields that are `meant`, beside every other list that is as long as theirs."""
    lists = {title: _entries(value, content) for title, value in fields.items() if _is_list(value)}
    lengths = {len(lists[title]) for title in meant if title in lists}
    if len(lengths) > 1:
        raise InputError(content.what, f"has lists of different lengths, {quoted(meant)}: fix them")
    used = [title for title, entries in lists.items() if len(entries) in lengths] or meant
    if content.needs_every_title and (single := [title for title in meant if title not in used]):
        problem = f"has one value for {quoted(single[0])} beside lists: give one for each row"
        raise InputError(content.what, problem)
    if len(used) == 1:
        (title,) = used
        is_array = content.numeric and hasattr(fields[title], "__array__")
        value = fields[title] if is_array else lists.get(title, fields[title])
        grid = _of_one_field(title, value, content)
    elif lengths:
        grid = _table(used, zip(*(lists[title] for title in used), strict=True), content)
    else:
        grid = _of_records([{title: fields[title] for title in used}], content)
    unused = (aside("field", title) for title in fields if title not in used)
    single = [title for title in fields if title not in used and not _is_nested(fields[title])]
    labels = ((title, _text(fields[title], content)) for title in single)
    return replace(grid, set_aside=(*grid.set_aside, *unused), labels=(*grid.labels, *labels))


def _are_rows(fields: Fields, content: Content) -> bool:
    """Whether all the values are alike, so that a key that looks like a title is a name too."""
    rows = [value for value in fields.values() if _is_list(value) or isinstance(value, str)]
    if len(rows) < max(len(fields), 2) or len({len(row) for row in rows}) > 1:
        return False
    if isinstance(rows[0], str):
        return True
    return all(len(set(map(str, row))) < len(row) for row in rows) and not any(
        _is_list(entry) for row in rows for entry in row
    )


def _key(key: object, content: Content) -> str:
    """A key that is a null, a float or bytes is read as such a cell is."""
    return str(key) if isinstance(key, str) or _is_nested(key) else _text(key, content)


def _of_mapping(mapping: Mapping[Any, Any], content: Content) -> Grid:
    """Known titles are fields. Otherwise each key names a row, if it can."""
    fields = {_key(key, content): value for key, value in mapping.items()}
    if grid := _of_pandas_json(fields, content):
        return grid
    known = [key for key in fields if _has_title([key], content) and fields[key] is not None]
    is_nested = bool(fields) and all(isinstance(value, Mapping) for value in fields.values())
    if is_nested and not (len(fields) == len(known) == 1):
        return _of_mappings(fields, content)
    if known and not (content.named_rows and _are_rows(fields, content)):
        return _of_fields(fields, known, content)
    lists = [key for key, value in fields.items() if _is_list(value)]
    if lists and not content.named_rows and not _are_numbers(fields):
        return _of_fields(fields, lists, content)
    rows = [[key, *_row(value, content)] for key, value in fields.items()]
    return Grid(rows, structured=True, has_index=True)


def _of_frame(frame: Any, content: Content) -> Grid | None:
    """A pandas frame or series; None if its labels only count, so that its numbers say all."""
    if _has_title(frame.index.names, content):
        columns = frame.to_frame() if frame.ndim == 1 else frame
        grid = _of_frame(columns.reset_index(allow_duplicates=True), content)
        return grid and replace(grid, index_columns=frame.index.nlevels)
    titles = list(frame.columns) if frame.ndim == 2 else [0]
    index = _entries(frame.index, content)
    if titles == list(range(len(titles))) and index == list(range(len(index))):
        return None
    require_size(content.what, len(index), frame.size)
    rows = np.array(frame.astype(object)).reshape(len(index), len(titles))
    columns = [column for _, column in frame.items()] if frame.ndim == 2 else [frame]
    for j, column in enumerate(columns):
        if narrow_float_of(column) and not content.numeric:
            rows[:, j] = np.array(_entries(column, content), object)
    return _table(titles, rows, content, None if index == list(range(len(index))) else index)


def _columns_of(value: Any) -> Fields | None:
    """The columns of a polars frame, an Arrow table or a structured array; else None."""
    if not is_table(value):
        return None
    if hasattr(value, "to_pydict"):
        return dict(zip(value.schema.names, value.columns, strict=True))
    titles = value.columns if hasattr(value, "columns") else value.dtype.names
    return {title: value[title] for title in titles}


def is_table(value: object) -> bool:
    """Whether a value has titled columns, as a data frame does.

    Raises:
        InputError: It is a lazy frame, which has no rows yet.
    """
    if hasattr(type(value), "collect"):
        raise InputError("a lazy frame", "has no rows yet: give the result of its collect()")
    return hasattr(value, "columns") or bool(getattr(getattr(value, "dtype", None), "names", None))


def _scalars(array: Any) -> list[Any]:
    return [_scalars(part) if array.ndim > 1 else part for part in array]


def _of_array(array: Any, content: Content) -> Grid:
    if np.ma.isMaskedArray(array) and array.dtype.kind in "biuf":
        array = np.ma.filled(array.astype(float), np.nan) if array.mask.any() else array.data
    if array.dtype.kind not in "biuf" or not array.size or not content.numeric:
        require_size(content.what, len(np.atleast_1d(array)), array.size)
        texts = array.astype(str) if array.dtype.kind == "S" else array
        entries = np.atleast_1d(texts)
        # A narrower float must keep its type, which tells whether it has lost digits.
        return grid_of(_scalars(entries) if array.dtype.kind == "f" else entries.tolist(), content)
    if array.ndim > 2:
        array = array.squeeze()
    if array.ndim > 2:
        raise InputError(content.what, f"has the shape {array.shape}: give rows and columns only")
    return Grid(array=array if array.ndim == 2 else array.reshape(-1, 1), structured=True)


def _is_array(value: object) -> bool:
    return hasattr(value, "__array__") and value is not np.ma.masked


def _as_array(value: object) -> Any:
    return value if np.ma.isMaskedArray(value) else np.asarray(value)


def grid_of(value: Any, content: Content) -> Grid:
    """A list as a column, a list of lists or of records as rows, and a mapping by its keys.

    Raises:
        InputError: It is none of those.
    """
    if isinstance(value, Mapping):
        return _of_mapping(value, content)
    if hasattr(value, "iloc"):
        return _of_frame(value, content) or _of_array(np.asarray(value), content)
    if columns := _columns_of(value):
        require_size(content.what, len(value), len(value) * len(columns))
        by_column = [_entries(column, content) for column in columns.values()]
        return _table(list(columns), zip(*by_column, strict=True), content)
    if _is_array(value):
        return _of_array(_as_array(value), content)
    if not _is_list(value):
        raise InputError(content.what, f"must be a path, a list or an array, not {quoted(value)}")
    entries = list(map(_unwrapped, value))
    records = [entry for entry in entries if entry is not None]
    if records and all(isinstance(record, Mapping) for record in records):
        return _of_records([entry or {} for entry in entries], content)
    if entries and all(hasattr(entry, "_asdict") for entry in entries):  # named tuples
        return _of_records([entry._asdict() for entry in entries], content)
    if (
        content.numeric
        and entries
        and all(map(_is_array, entries))
        and len(set(map(np.shape, entries))) == 1
    ):
        is_masked = any(map(np.ma.isMaskedArray, entries))
        return _of_array(np.ma.stack(entries) if is_masked else np.array(entries), content)
    if len(entries) == 1 and _is_list(entries[0]) and any(map(_is_list, entries[0])):
        return grid_of(entries[0], content)  # a batch of one
    rows = [_row(entry, content) for entry in entries]
    holds_numbers = all(isinstance(entry, int | float) for entry in records)
    return Grid(rows, structured=True, holds_numbers=holds_numbers)


def npy_grid(data: bytes, content: Content) -> Grid:
    """Raises InputError if the file is damaged, or holds anything but numbers or text."""
    try:
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except Exception:  # numpy's header parser raises many kinds
        problem = "is a damaged .npy file, or holds a pickle: save an array of numbers"
        raise InputError(content.what, problem) from None
    return _of_array(array, content)
