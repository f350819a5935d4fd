"""Many requests to `length` or `fit`: the rows of a batch, and the cells of a table."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from tardos_opt.errors import InputError, UnmetError
from tardos_opt.fitting.question import Question
from tardos_opt.methods import recipe_for
from tardos_opt.progress import track
from tardos_opt.recipe import Recipe
from tardos_opt.requirement import request_of
from tardos_opt.support.parallel import spread

_SECONDS_EACH = 0.06  # about the least that a design takes


class Asked(NamedTuple):
    """The arguments of `fit`, or else of `length`."""

    arguments: Mapping[str, Any]
    is_fit: bool


class Solved(NamedTuple):
    """A recipe, with the part that `fit` found; or else the reason why there is none."""

    recipe: Recipe | None = None
    solved_for: str | None = None
    error: InputError | UnmetError | None = None


def _solve(asked: Asked) -> Solved:
    try:
        request = request_of(asked.arguments)
        if not asked.is_fit:
            return Solved(recipe_for(request))
        question = Question(request)
        return Solved(question.answer(), question.axis.name)
    except (InputError, UnmetError) as error:
        return Solved(error=error.with_traceback(None))


def solve_each(requests: Sequence[Asked], jobs: int, label: str) -> list[Solved]:
    """An answer to each request, from up to `jobs` processes. Progress counts them as `label`."""
    return list(spread(_solve, track(requests, label), len(requests), jobs, _SECONDS_EACH))
