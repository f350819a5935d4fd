"""What m for these eps1, eps2 and c0?"""

from dataclasses import dataclass

from tardos_opt.errors import UnmetError
from tardos_opt.methods import METHODS, Method, method_named
from tardos_opt.plan import Tuning
from tardos_opt.progress import track
from tardos_opt.queries.proving import recipe_from
from tardos_opt.recipe import Recipe
from tardos_opt.requirement import Requirement
from tardos_opt.showing import Rows


def solve(need: Requirement, method: Method, tuning: Tuning) -> Recipe:
    method.guarantee(need)  # refuses before any search
    return recipe_from(method.plan(need, tuning), need, method)


def length(
    c0: float | None = None,
    eps1: float | None = None,
    eps2: float | None = None,
    *,
    users: float | None = None,
    eta: float | None = None,
    flip_rate: float = 0,
    erasure_rate: float = 0,
    method: str = "designed",
    search: str | None = None,
    trials: int | None = None,
    seed: int | None = None,
    tau: float | None = None,
) -> Recipe:
    """The shortest code that `method` finds. Give c0, eps2, and eps1 or users with eta.

    `search`, `trials` and `seed` are for the method paper, and `tau` is for gaussian.
    Raises InputError for bad input, and UnmetError if the method cannot serve the request.
    """
    need = Requirement.of(c0, eps1, eps2, users, eta, flip_rate, erasure_rate)
    tuning = Tuning(search, trials, seed, tau)
    return solve(need, method_named(method, tuning), tuning)


@dataclass(frozen=True)
class Refusal:
    """Why a method cannot serve a request."""

    method: str
    error: str


@dataclass(frozen=True)
class Comparison(Rows[Recipe | Refusal]):
    """Every method's answer to one requirement."""

    requirement: Requirement

    @property
    def best(self) -> Recipe | None:
        """The shortest certified recipe; among equals, the one nearest to Tardos's scheme."""
        certified = [r for r in self if isinstance(r, Recipe) and r.guarantee == "certified"]
        return min(certified, key=lambda recipe: recipe.m, default=None)


def compare(
    c0: float | None = None,
    eps1: float | None = None,
    eps2: float | None = None,
    *,
    users: float | None = None,
    eta: float | None = None,
    flip_rate: float = 0,
    erasure_rate: float = 0,
    search: str | None = None,
    trials: int | None = None,
    seed: int | None = None,
    tau: float | None = None,
) -> Comparison:
    """`length` with every method. One that cannot serve the request gives a Refusal."""
    need = Requirement.of(c0, eps1, eps2, users, eta, flip_rate, erasure_rate)
    tuning = Tuning(search, trials, seed, tau)
    answers: list[Recipe | Refusal] = []
    for method in track(METHODS.values(), "methods"):
        try:
            answers.append(solve(need, method, tuning))
        except UnmetError as error:
            answers.append(Refusal(method.name, str(error)))
    return Comparison(tuple(answers), need)
