"""A table of texts, and the parts into which a page may split it."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, groupby

from tardos_opt.storage.csvtext import PLAIN_NUMBER

TextRows = Sequence[Sequence[str]]


def _is_figure(cell: str) -> bool:
    """It may have a mark for its guarantee, or a unit."""
    return cell in ("-", "error") or bool(PLAIN_NUMBER.match(cell.lstrip("$~*")))


def _are_figures(column: Sequence[str]) -> bool:
    """A figure may have a word under it, such as the method that gave it."""
    kinds = [_is_figure(cell) for cell in column if cell]
    return all(kinds) or (kinds[0] and 2 * sum(kinds) >= len(kinds))


@dataclass(frozen=True)
class Tabular:
    """Headers and cells, without a caption.

    Attributes:
        headers: One for each column.
        rows: The cells.
        spanners: Rows of titles above the headers, with an entry for each column. Neighbours
            with the same title share it.
        keys: How many columns name a row. Each part of a table that is split repeats them.
        groups: The rows that start a group.
    """

    headers: Sequence[str]
    rows: TextRows
    spanners: TextRows = ()
    keys: int = 1
    groups: Collection[int] = ()

    @property
    def columns(self) -> list[tuple[str, ...]]:
        """Each column's header and cells."""
        return list(zip(self.headers, *self.rows, strict=True))

    @property
    def alignments(self) -> list[str]:
        """Figures stand to the right, and words to the left."""
        return ["right" if _are_figures(cells) else "left" for _, *cells in self.columns]

    def spans(self, level: int) -> Iterator[tuple[str, range]]:
        """Each title in one row of spanners, and the columns under it."""

        def titles_above(column: int) -> list[str]:
            return [row[column] for row in self.spanners[: level + 1]]

        for titles, group in groupby(range(len(self.headers)), titles_above):
            columns = list(group)
            yield titles[-1], range(columns[0], columns[-1] + 1)

    def with_texts(self, rewrite: Callable[[str], str]) -> "Tabular":
        """The table with each title and cell rewritten."""
        return replace(
            self,
            headers=list(map(rewrite, self.headers)),
            rows=[list(map(rewrite, row)) for row in self.rows],
            spanners=[list(map(rewrite, row)) for row in self.spanners],
        )

    def _with_columns(self, others: Sequence[int]) -> "Tabular":
        kept = [*range(self.keys), *others]
        return replace(
            self,
            headers=[self.headers[i] for i in kept],
            rows=[[row[i] for i in kept] for row in self.rows],
            spanners=[[row[i] for i in kept] for row in self.spanners],
        )

    def blocks(self, fits: Callable[["Tabular"], bool]) -> list["Tabular"]:
        """The table in as many blocks of columns as it takes for each to fit."""
        if fits(self):
            return [self]
        units = [[column] for column in range(self.keys, len(self.headers))]
        if self.spanners:  # the columns under one title stay together, if they can
            spans = [list(span) for _, span in self.spans(0) if span.start >= self.keys]
            if all(fits(self._with_columns(span)) for span in spans):
                units = spans
        blocks: list[list[int]] = [[]]
        for unit in units:
            if blocks[-1] and not fits(self._with_columns(blocks[-1] + unit)):
                blocks.append([])
            blocks[-1] += unit
        size = math.ceil(len(units) / len(blocks)) or 1
        even = [list(chain(*units[start : start + size])) for start in range(0, len(units), size)]
        if even and all(fits(self._with_columns(block)) for block in even):
            blocks = even
        return list(map(self._with_columns, blocks))
