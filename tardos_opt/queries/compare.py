"""What does each method give for one requirement?"""

from dataclasses import dataclass
from typing import Unpack

from tardos_opt.arguments.options import takes_options, usual_values
from tardos_opt.arguments.request import LengthOptions, Needs, PlayingTime, TuningParts
from tardos_opt.errors import UnmetError
from tardos_opt.fitting.answers import Solved
from tardos_opt.methods import METHODS, within_clip
from tardos_opt.plan import Tuning
from tardos_opt.progress import track
from tardos_opt.recipe import Recipe
from tardos_opt.requirement import Requirement, repeating_requirement, request_of
from tardos_opt.support.results import Report, Result, Rows
from tardos_opt.tabulating.lengths import LengthCell, Lengths


@dataclass(frozen=True)
class Refusal(Result):
    """Why a method cannot serve a request."""

    method: str
    error: str


@dataclass(frozen=True)
class Comparison(Rows[Recipe | Refusal]):
    """Every method's answer to one requirement."""

    requirement: Requirement

    def _certified_recipes(self) -> list[Recipe]:
        return [r for r in self if isinstance(r, Recipe) and r.guarantee == "certified"]

    @property
    def best(self) -> Recipe | None:
        """The shortest certified recipe that scores users alone; among equals, the first."""
        usual = (r for r in self._certified_recipes() if not r.scheme.second_test)
        return min(usual, key=lambda recipe: recipe.m, default=None)

    @property
    def shortest(self) -> Recipe | None:
        """Like `best`, but it may be the recipe of joint or pairs."""
        return min(self._certified_recipes(), key=lambda recipe: recipe.m, default=None)

    def to_table(self) -> Lengths:
        """The same answers as a table of lengths, whose `to_dict()` gives flat records.

        Returns:
            A cell for each method.

        Example:
            >>> import tardos_opt
            >>> tardos_opt.compare(c0=3, eps1=1e-6, eps2=0.1).to_table().to_dict()[0]["m"]
            12600
        """
        given = tuple(self.requirement.parts.items())
        cells = []
        for one in self:
            solved = Solved(one) if isinstance(one, Recipe) else Solved(error=UnmetError(one.error))
            cells.append(LengthCell.of((("method", one.method), *given), solved))
        return Lengths(tuple(cells))

    def _report(self) -> Report["Comparison"]:
        from tardos_opt.report import comparisons

        return comparisons.REPORT


@takes_options(Needs, TuningParts, PlayingTime, **usual_values(Needs))
def compare(
    c0: float | Requirement | None = None,
    eps1: float | None = None,
    eps2: float | None = None,
    **parts: Unpack[LengthOptions],
) -> Comparison:
    """`length` with every method.

    Args:
        c0: The largest coalition that must be caught. Or a `Requirement`, whose parts the other
            arguments then replace.
        **parts: The other parts of the request.

    Returns:
        A `Recipe` per method, or a `Refusal` where it cannot serve the request.

    Raises:
        InputError: An argument is missing or out of range.

    Example:
        >>> import tardos_opt
        >>> tardos_opt.compare(c0=3, eps1=1e-6, eps2=0.1).best.method
        'designed'
    """
    request = request_of({"c0": c0, "eps1": eps1, "eps2": eps2, **parts})
    requirement, clip = repeating_requirement(request)
    tuning = Tuning.of(request)
    answers: list[Recipe | Refusal] = []
    methods = [method for method in METHODS.values() if method.is_compared(requirement)]
    for method in track(methods, "methods"):
        try:
            answers.append(within_clip(method.solve(requirement, tuning), clip))
        except UnmetError as error:
            answers.append(Refusal(method.name, str(error)))
    return Comparison(tuple(answers), requirement)
