"""Labels that give an order. Wherever cells are read as a sequence, no label may contradict it."""

import re
from collections.abc import Collection, Sequence
from itertools import groupby, pairwise

import numpy as np

from tardos_opt.errors import InputError
from tardos_opt.readers.formats.cells import column_key, is_whole, real
from tardos_opt.readers.tables import DataTable

_DIGITS = re.compile(r"\d+")
_ORDER_TITLE = re.compile("time|frame|segment|chunk|offset|start|order|^t$|^secs?$|^seconds$|^pts$")
_TELLING = 5  # labels, from which on their steps are no coincidence

Keys = list[tuple[float, ...]]


def _stem(label: str) -> str:
    """What labels of one series share: "b" of b0 and b10, and nothing of A and B."""
    return "" if len(label) == 1 else _DIGITS.sub("", label)


def _sort_keys(labels: Sequence[str]) -> Keys | None:
    """None unless the labels differ, and only by their numbers or as single letters."""
    if len(set(labels)) < len(labels) or not all(labels):
        return None
    numbers = [real(label) for label in labels]
    if all(number is not None and number == number for number in numbers):
        return [(number or 0,) for number in numbers]
    if all(len(label) == 1 for label in labels):
        return [(ord(label.upper()[0]),) for label in labels]
    if len(set(map(_stem, labels))) > 1:
        return None
    return [tuple(map(float, _DIGITS.findall(label))) for label in labels]


def _rise(keys: Keys) -> bool:
    return all(earlier <= later for earlier, later in pairwise(keys))


def _are_labels(table: DataTable, column: int, cells: Sequence[str], keys: Keys) -> bool:
    """Numbers with fractions may be measurements, unless their title or their steps say so."""
    if all(map(is_whole, cells)) or real(cells[0]) is None:
        return True
    if _ORDER_TITLE.search(column_key("".join(table.header[column : column + 1]))):
        return True
    steps = np.diff(sorted(key for key, *_ in keys))
    return len(keys) >= _TELLING and (_rise(keys) or bool(np.allclose(steps, steps[0])))


def order_error(table: DataTable, what: str, column: int, title: str = "position") -> InputError:
    """Asks what a column means that may give the order of the rows."""
    problem = f"has rows whose order or steps in column {table.titles([column])} may matter"
    remedy = f"sort the rows by it and drop any index, or head it {title}, or else delete it"
    return InputError(what, f"{problem}: {remedy}")


def require_rows_in_order(
    table: DataTable,
    what: str,
    values: Collection[int],
    places: Sequence[int] | None = None,
    title: str = "position",
) -> None:
    """Raise InputError if a column labels the rows in another order than they are read in.

    Args:
        table: Its rows are read one after another.
        what: Its name in messages.
        values: The columns that hold no labels.
        places: Each filled row's place, if an index gives that. Such an index may be left over
            from before the rows were sorted.
        title: What a column must be called to be obeyed.
    """
    for column in sorted(set(range(table.width)) - set(values)):
        cells = table.cells(column)
        keys = _sort_keys(cells)
        if keys is None or not _are_labels(table, column, cells, keys):
            continue
        as_read = keys if places is None else [keys[i] for i in np.argsort(places, kind="stable")]
        if not _rise(as_read):
            raise order_error(table, what, column, title)


def require_columns_in_order(table: DataTable, what: str, columns: Sequence[int]) -> None:
    """Raise InputError if the titles of columns that are read from the left give another order."""
    titled = [j for j in columns if j < len(table.header)]
    for _, group in groupby(titled, key=lambda j: _stem(table.header[j])):
        series = list(group)
        keys = _sort_keys([table.header[j] for j in series])
        if keys is None or _rise(keys):
            continue
        i = next(i for i in range(len(keys)) if keys[i] > keys[i + 1])
        problem = f"has the columns {table.titles(series[i : i + 2])} out of their titles' order"
        remedy = "sort them by their numbers, or if they stand as they should, title them anew"
        raise InputError(what, f"{problem}: {remedy}")
