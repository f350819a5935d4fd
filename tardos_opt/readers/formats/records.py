"""The records of a text file, which are split into cells only when those are needed."""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

from tardos_opt.readers.formats.cells import is_spaced_run, width_of
from tardos_opt.support import limits

QUOTED = re.compile(r'\s*"([^"]*(?:""[^"]*)*)"\s*')


@contextmanager
def long_cells() -> Iterator[None]:
    """The csv module's limit belongs to the whole process, so it is put back."""
    before = csv.field_size_limit(limits.TRACE_FILE_BYTES)
    try:
        yield
    finally:
        csv.field_size_limit(before)


def split(record: str, separator: str) -> list[str]:
    """One record's cells. With no separator it is one, and spaces count as one however many."""
    if not separator:  # a spreadsheet that saves one column quotes the cells that hold a comma
        quotation = QUOTED.fullmatch(record)
        return [(quotation[1].replace('""', '"') if quotation else record).strip()]
    if '"' not in record:
        cells = record.split(None if separator == " " else separator)
    else:
        unpadded = record.strip() if separator == " " else record
        with long_cells():
            cells = next(csv.reader([unpadded], delimiter=separator, skipinitialspace=True))
    return list(map(str.strip, cells))


class Records(Sequence[list[str]]):
    """Rows that take little more memory than their text."""

    def __init__(self, records: list[str], separator: str) -> None:
        self._records = records
        self._separator = separator
        self._split = lru_cache(maxsize=2)(lambda i: split(records[i], separator))

    def __len__(self) -> int:
        return len(self._records)

    def __getitem__(self, index: Any) -> Any:
        chosen = range(len(self))[index]
        return self._split(chosen) if isinstance(chosen, int) else list(map(self._split, chosen))

    def _cut(self, row: int, first: int) -> list[str] | None:
        record = self._records[row]
        if not self._separator or '"' in record:
            return None
        *start, rest = record.split(None if self._separator == " " else self._separator, first) or [
            ""
        ]
        if not (is_spaced_run(rest) and rest[1] == self._separator):
            return None
        return [*map(str.strip, start), rest]

    def cut(self, row: int, first: int) -> list[str]:
        """A row, in which single characters from column `first` on may stay one cell.

        A matrix of symbols is read many times faster so.
        """
        return self._cut(row, first) or self[row]

    def width(self, row: int) -> int:
        """A row's cells, up to the last that holds something."""
        if (cells := self._cut(row, 2)) is None:
            return width_of(self[row])
        return len(cells) + len(cells[-1]) // 2
