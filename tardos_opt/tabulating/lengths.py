"""What `length` or `fit` answers, for each combination of some parameters."""

from contextlib import suppress
from dataclasses import dataclass, field, fields
from typing import Any

from tardos_opt.errors import InputError, marked_message
from tardos_opt.fitting.answers import Asked, Solved, solve_each
from tardos_opt.methods import method_named
from tardos_opt.recipe import Guarantee, Recipe
from tardos_opt.requirement import share_of_budget
from tardos_opt.support.results import Report, Rows
from tardos_opt.tabulating.grid import Inputs, ParameterGrid, arguments_of

USUAL_SIZES = (2, 3, 4, 5, 6, 8, 10)


@dataclass(frozen=True, kw_only=True)
class LengthCell:
    """The fields of one recipe, side by side. One that cannot be met keeps only its inputs.

    Attributes:
        error: Why it cannot be met, if so. `m` is then None.
        recipe: The whole answer.
        works: In a series, how many must leak.
        solved_for: The part of the requirement that `fit` found.
        inputs: The (name, value) of each parameter that was given for it.
        marked_error: The error with both spellings of each option, for use in another message.
    """

    method: str
    c0: int | None = None
    eps1: float | None = None
    eps2: float | None = None
    users: int | None = None
    eta: float | None = None
    flip_rate: float = 0.0
    erasure_rate: float = 0.0
    errors: str = "independent"
    q: int = 2
    m: int | None = None
    leaked: float | None = None
    Z: float | None = None
    t: float | None = None
    A: float | None = None
    guarantee: Guarantee | None = None
    error: str | None = None
    recipe: Recipe | None = field(default=None, repr=False)
    works: int | None = field(default=None, repr=False)
    solved_for: str | None = field(default=None, repr=False)
    inputs: Inputs = field(default=(), repr=False)
    marked_error: str = field(default="", repr=False, compare=False)

    @classmethod
    def of(cls, inputs: Inputs, solved: Solved) -> "LengthCell":
        """The cell for a request and its answer."""
        if recipe := solved.recipe:
            found = {name: getattr(recipe, name) for name in (*RECORD, "works") if name != "error"}
            return cls(**found, recipe=recipe, solved_for=solved.solved_for, inputs=inputs)
        given: dict[str, Any] = {
            name: value for name, value in inputs if name in (*RECORD, "works")
        }
        given |= {"method": method_named(given["method"]).name, "m": None}
        with suppress(InputError):
            given.setdefault("eps1", share_of_budget(given.get("users"), given.get("eta")))
        assert solved.error is not None
        marked = marked_message(solved.error)
        return cls(**given, error=str(solved.error), inputs=inputs, marked_error=marked)


RECORD = tuple(one.name for one in fields(LengthCell) if one.repr)
"""The fields that every record has."""


@dataclass(frozen=True)
class Lengths(Rows[LengthCell]):
    """A sequence of `LengthCell`.

    Attributes:
        columns: The parameters that were asked to vary across the page.
        seconds_per_bit: If lengths are also shown as playing time.
    """

    columns: tuple[str, ...] | None = None
    seconds_per_bit: float | None = None

    def _report(self) -> Report["Lengths"]:
        from tardos_opt.report import length_tables

        return length_tables.REPORT


def length_cells(grid: ParameterGrid, jobs: int) -> tuple[LengthCell, ...]:
    """What `fit` answers if the grid has m, and else what `length` does.

    Raises:
        InputError: No combination is a well-formed request.
    """
    requests = [Asked(arguments_of(inputs), is_fit="m" in grid.values) for inputs in grid]
    answers = solve_each(requests, jobs, "cells")
    faults = [answer.error for answer in answers if isinstance(answer.error, InputError)]
    if len(faults) == len(answers):
        raise faults[0]
    return tuple(map(LengthCell.of, grid, answers))
