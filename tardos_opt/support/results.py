"""What all results share: they print as their report, show as HTML, and turn into data."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar, overload

T = TypeVar("T")

# The classes keep a notebook from setting users' text between dollar signs as mathematics.
_HTML_FRAME = '<div class="tex2jax_ignore mathjax_ignore" style="max-width: 60em">'


@dataclass(frozen=True)
class Report(Generic[T]):
    """The ways to show one kind of result. A format is "text" or "html".

    Attributes:
        describe: The result for people, in a format.
        to_data: The result for programs.
        describe_in_detail: What --details prints, if that is more.
        summarise: What a console displays, if `describe` would give away secrets.
    """

    describe: Callable[[T, str], str]
    to_data: Callable[[T], object]
    describe_in_detail: Callable[[T, str], str] | None = None
    summarise: Callable[[T, str], str] | None = None


class Result:
    """A result, which prints as its report."""

    __slots__ = ()

    def _report(self) -> Report[Any]:
        """Reports stand above results, so a result loads its own only when it is shown."""
        from tardos_opt.report import fields

        return fields.REPORT

    def to_dict(self) -> Any:
        """What its command prints with --json, as dicts and lists.

        Returns:
            A list with a dict for each row, if the result has rows; and else one dict.

        Example:
            >>> import tardos_opt
            >>> tardos_opt.table(c0=10, R=0.1).to_dict()[0]["A"]
            45.8023
        """
        from tardos_opt.storage import jsontext

        return jsontext.plain(self._report().to_data(self))

    def to_json(self) -> str:
        """What its command prints with --json, without the final line end.

        Example:
            >>> import json, tardos_opt
            >>> json.loads(tardos_opt.verify("step-5").to_json())[0]["id"]
            'step-5'
        """
        from tardos_opt.storage import jsontext

        return jsontext.dumps(self.to_dict())

    def to_text(self, details: bool = False) -> str:
        """What its command prints, without the final line end. `str()` gives the same.

        Args:
            details: As with --details: add what only an implementer or an auditor needs. For a
                trace, that includes the closest of the unaccused, whose p-values are secret.

        Example:
            >>> import tardos_opt
            >>> tardos_opt.verify("step-5")[0].to_text().split()[:2]
            ['Id', 'step-5']
        """
        report = self._report()
        describe = (details and report.describe_in_detail) or report.describe
        return describe(self, "text")

    def __str__(self) -> str:
        return self.to_text()

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        # Not _repr_pretty_: IPython would prefer the __repr__ that a dataclass defines.
        report = self._report()
        text = (report.summarise or report.describe)(self, "text")
        html = f"{_HTML_FRAME}\n{report.describe(self, 'html')}\n</div>"
        return {"text/plain": text, "text/html": html}


@dataclass(frozen=True)
class Rows(Result, Sequence[T]):
    """A result that is a sequence of rows."""

    rows: tuple[T, ...]

    @overload
    def __getitem__(self, index: int) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[T, ...]: ...
    def __getitem__(self, index: int | slice) -> T | tuple[T, ...]:
        return self.rows[index]

    def __len__(self) -> int:
        return len(self.rows)
