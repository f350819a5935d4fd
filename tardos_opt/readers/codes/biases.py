"""The biases of a code that someone else drew."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from tardos_opt.arguments.file_options import Options
from tardos_opt.errors import InputError
from tardos_opt.readers.formats.grid import Content, Grid
from tardos_opt.readers.formats.opening import read_grid
from tardos_opt.readers.formats.separators import by_numbers
from tardos_opt.readers.headers import numeric_table
from tardos_opt.readers.order import require_columns_in_order, require_rows_in_order
from tardos_opt.readers.sequences import Series, has_labels, has_row_numbers, may_be_columns
from tardos_opt.support import limits
from tardos_opt.support.arrays import Array, Bits
from tardos_opt.support.flags import flag
from tardos_opt.support.messages import concatenate, counted, public

_WHAT = "the list of biases"
_TITLES = ("p", "bias", "biases", "probability", "probabilities")
_POSITION_TITLES = ("i", "index", "position")
_SEPARATOR = partial(by_numbers, titles=_TITLES + _POSITION_TITLES, whole=False)
_CONTENT = Content(_WHAT, _TITLES, _SEPARATOR, numeric=True)
_ROUNDING = 0.006  # per entry: a row of probabilities may be rounded to two decimals


@dataclass(frozen=True)
class Biases:
    """`chances` are by [position, symbol]. A single row serves every position."""

    chances: Array
    reading: str


class _Numbers(NamedTuple):
    """The numbers in a grid.

    Attributes:
        series: Row by row.
        rows: How many rows they fill, if all are equally long; else 1.
        columns: Their columns in words, if these may mean different things.
        source: Where they stood.
        account: What was set aside.
    """

    series: Series
    rows: int = 1
    columns: str = ""
    source: str = ""
    account: str = ""


def _numbers(grid: Grid) -> _Numbers:
    if grid.array is not None:
        columns = "its columns" if min(grid.array.shape) > 1 else ""
        return _Numbers(Series.of_array(grid.array), len(grid.array), columns)

    table = numeric_table(grid, _CONTENT, lambda cell: False)
    numbering = [j for j, key in enumerate(table.keys) if key in _POSITION_TITLES]
    order = numbering[:1] or ([0] if table.has_index else [])
    as_saved = table
    if order:
        table = table.in_index_order(order[0], _WHAT)

    def require_order(values: Sequence[int]) -> None:
        require_columns_in_order(table, _WHAT, values)
        if "position" not in table.keys:
            places = {row: place for place, row in enumerate(table.filled)}
            require_rows_in_order(as_saved, _WHAT, values, [places[i] for i in as_saved.filled])

    named = [j for j, key in enumerate(table.keys) if key in _TITLES]
    if len(named) == 1 and len(table.header) > 1:
        table.require_header_width(_WHAT, hint="")
        series = Series.of_column(table, named[0], table.filled)
        require_order(named)
        columns_used = sorted(order + named)
        source = table.source(columns_used, _TITLES + _POSITION_TITLES)
        return _Numbers(series, source=source, account=table.account(columns_used))

    is_keyed = table.has_index or (0 in numbering and table.width > 1) or has_row_numbers(table)
    first = 1 if is_keyed or has_labels(table, lambda cell: False) else 0
    used = range(first, table.width)
    require_order(used)
    series = Series.of_lines(table, first, table.filled)
    is_rectangle = len({grid.widths[i] for i in table.filled}) == 1
    return _Numbers(
        series=series if any(series.cells[-1:]) else series[:-1],
        rows=len(table.filled) if is_rectangle else 1,
        columns=f"the columns {table.titles(used)}" if may_be_columns(table, first, None) else "",
        source=table.source(),
        account=table.account({*order, *used}),
    )


def _sums_to_one(table: Array) -> Bits:
    return np.asarray(abs(table.sum(axis=1) - 1) <= min(_ROUNDING * table.shape[1], 0.05))


def _rows_of_chances(values: Array) -> Array | None:
    """A row, or a column, of chances per position; None if the numbers are not that."""
    for table, unit in ((values, "row"), (values.T, "column")):
        good = _sums_to_one(table)
        if min(table.shape) == 1 or good.mean() <= 0.5:
            continue
        limits.SYMBOLS.check("the number of symbols", table.shape[1])
        if not good.all():
            i = int(good.argmin())
            problem = f"sums to {table[i].sum():g} in {unit} {i + 1} of its numbers"
            raise InputError(_WHAT, f"{problem}: a position's probabilities must sum to 1")
        return np.asarray(table / table.sum(axis=1, keepdims=True))
    return None


def _probabilities(series: Series, scale: float | None) -> Array:
    limits.BIAS_ENTRIES.check("the number of biases", len(series))
    given = series.reals(_WHAT, "fix it")
    values = given / (scale or 1)
    remedy = "a bias is a probability, from 0 to 1"
    if scale is None and np.array_equal(given, np.floor(given)):
        remedy += f"; for whole numbers over N, give {flag('bias_scale', 'N')}"
    series.refuse(_WHAT, given, ~((values >= 0) & (values <= 1)), remedy)
    if np.isin(values, (0, 1)).all():
        raise InputError(_WHAT, "must give a probability, or a row of them, for each position")
    return values


def read_biases(source: object, options: Options) -> Biases:
    """The chance of each symbol at each position.

    Args:
        source: A file's content or an array: one chance of a 1 for all positions, one for each,
            or a row of probabilities for each.
        options: How to read it.

    Raises:
        InputError: An entry is no probability, a row does not sum to 1, or columns are unclear.
    """
    numbers = _numbers(read_grid(source, _CONTENT, options))
    scale = options.get("bias_scale")
    values = _probabilities(numbers.series, scale)
    chances = _rows_of_chances(values.reshape(numbers.rows, -1))
    if chances is not None:
        count = f"{len(chances):,} rows of {chances.shape[1]} chances"
    elif numbers.columns:
        problem = f"has {numbers.columns}, which do not sum to 1"
        raise InputError(_WHAT, f"{problem}: head the chance of a 1 with p, or keep one")
    else:
        chances = np.column_stack([1 - values, values])
        count = f"{counted(len(values), 'chance')} of a 1"
        if len(values) == 1:
            count = f"{values[0]:g} at every position"
    over = f", over {scale:,.0f}" if scale else ""
    reading = concatenate([public(count), numbers.source, public(over)])
    return Biases(chances, concatenate([reading, numbers.account], "; "))


def read_law(source: object) -> tuple[list[float], list[float] | None]:
    """The biases that a scheme draws from, with their weights if a column is headed so.

    Raises:
        InputError: An entry is no probability, or the columns have two readings.
    """
    grid = read_grid(source, _CONTENT, {})
    keys: list[str] = []
    if grid.array is None:
        table = numeric_table(grid, _CONTENT, lambda cell: False)
        keys = [key for key in table.keys if key and key not in _POSITION_TITLES]
    named = [key for key in keys if key in _TITLES]
    if len(named) == 1 and keys.count("weight") == 1:
        table.require_header_width(_WHAT, hint="")
        biases, weights = (
            Series.of_column(table, table.keys.index(key), table.filled)
            for key in (*named, "weight")
        )
        return _probabilities(biases, None).tolist(), weights.reals(_WHAT, "fix it").tolist()
    numbers = _numbers(grid)
    if len(keys) > 1 or 1 < numbers.rows < len(numbers.series):
        raise InputError(_WHAT, "has several columns: head two of them p and weight, or keep one")
    return _probabilities(numbers.series, None).tolist(), None
