"""What all results share: they print as their report, in a terminal and in a notebook."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

T = TypeVar("T")


class Result:
    """A result that prints as its report."""

    __slots__ = ()

    def __str__(self) -> str:
        from tardos_opt.report.text import describe  # late: reports stand above results

        return describe(self)

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        # Not _repr_pretty_: IPython would prefer the __repr__ that a dataclass defines.
        return {"text/plain": str(self)}


@dataclass(frozen=True)
class Rows(Result, Sequence[T]):
    """A result that is a sequence of rows."""

    rows: tuple[T, ...]

    def __getitem__(self, index: Any) -> Any:
        return self.rows[index]

    def __len__(self) -> int:
        return len(self.rows)
