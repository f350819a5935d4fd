"""How results print in a terminal and in a notebook."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

T = TypeVar("T")
_writer: Callable[[object], str] = repr


def print_with(writer: Callable[[object], str]) -> None:
    """Set the function that gives a result's text. The package does so when it is imported."""
    global _writer
    _writer = writer


class Shown:
    """A result that prints as its report."""

    __slots__ = ()

    def __str__(self) -> str:
        return _writer(self)

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        # Not _repr_pretty_: IPython would prefer the __repr__ that a dataclass defines.
        return {"text/plain": str(self)}


@dataclass(frozen=True)
class Rows(Shown, Sequence[T]):
    """A result that is a sequence of rows."""

    rows: tuple[T, ...]

    def __getitem__(self, index: Any) -> Any:
        return self.rows[index]

    def __len__(self) -> int:
        return len(self.rows)
