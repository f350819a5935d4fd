"""What all results share: they print as their report, show as HTML, and turn into data."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar, overload

T = TypeVar("T")


class Result:
    """A result. Reports stand above results, so each method loads them only when it runs."""

    __slots__ = ()

    def to_dict(self) -> Any:
        """What its command prints with --json, as dicts and lists.

        Returns:
            A list with a dict for each row, if the result has rows; and else one dict.

        Example:
            >>> import tardos_opt
            >>> tardos_opt.table(c0=10, R=0.1).to_dict()[0]["A"]
            45.8023
        """
        from tardos_opt.report import forms

        return forms.as_data(self)

    def to_json(self) -> str:
        """What its command prints with --json, without the final line end.

        Example:
            >>> import json, tardos_opt
            >>> json.loads(tardos_opt.verify("step-5").to_json())[0]["id"]
            'step-5'
        """
        from tardos_opt.report import forms

        return forms.as_json(self)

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
        from tardos_opt.report import forms

        return forms.as_text(self, details)

    def __str__(self) -> str:
        return self.to_text()

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        # Not _repr_pretty_: IPython would prefer the __repr__ that a dataclass defines.
        from tardos_opt.report import forms

        return {"text/plain": forms.as_summary(self), "text/html": forms.as_html(self)}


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
