"""One table from a method's name to its solver and its reach."""

import math
import os
from collections import ChainMap
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple

from tardos_opt import search
from tardos_opt.arguments.coverage import gap_in
from tardos_opt.arguments.request import Request
from tardos_opt.errors import InputError, UnmetError
from tardos_opt.families.alphabets import alphabet_of
from tardos_opt.families.own import solve_own
from tardos_opt.families.proofs import first_proven
from tardos_opt.families.series import as_series, for_own_table
from tardos_opt.paper import gaussian, searches, tardos
from tardos_opt.plan import Plan, Planner, Tuning
from tardos_opt.recipe import Guarantee, Recipe
from tardos_opt.requirement import Requirement, repeating_requirement
from tardos_opt.scheme import Scheme
from tardos_opt.search.chernoff.refinement import refine
from tardos_opt.storage.stored import load_recipe
from tardos_opt.support import limits
from tardos_opt.support.flags import flag

MethodSource = str | Scheme | Recipe | os.PathLike[str]
"""A method's name; or a scheme to keep, by itself, in a recipe, or in a saved one."""

CUSTOM = "custom"


class Support(NamedTuple):
    """What a method's answer can claim, or else the reason why it has none. It is false then.

    The reason names an option in both spellings, as `flags.flag` does.
    """

    guarantee: Guarantee | None = None
    reason: str = ""

    def __bool__(self) -> bool:
        return self.guarantee is not None


@dataclass(frozen=True)
class Method:
    """A way to find a code.

    Attributes:
        name: As users give it.
        takes: In a few words, what using it takes.
        solver: Its search.
        options: The fields of `Tuning` that the solver reads.
        covers: What it serves beyond a whole leak of bits without errors: see `gap_in`.
        refined: Whether it uses the Fourier refinement of the Chernoff bound.
        estimate: Whether its answers are unproven.
        theorem: Whether a published theorem covers a requirement beyond the certifier's reach.
        reach: Raises UnmetError for a requirement that it never serves.
        sizes: The coalition sizes that it certifies.
        most_users: For each size, if its code depends on the number of users.
        over_symbols: Its form for more than two symbols.
        own_planner: Serves `fit` faster than a fresh search for each requirement would.
        is_compared: Whether a comparison of the methods mentions it for a requirement.
        scheme: A user's own, which it keeps.
        loses_to: For a requirement, a method whose code is never longer than its own, if any.
        among: For `shortest`, the methods whose best answer it takes. A tie goes to the first.
    """

    name: str
    takes: str
    solver: Callable[[Requirement, Tuning], Plan]
    options: tuple[str, ...] = ()
    covers: Collection[str] = ()
    refined: bool = False
    estimate: bool = False
    theorem: Callable[[Requirement], bool] = lambda requirement: False
    reach: Callable[[Requirement], object] = lambda requirement: None
    sizes: limits.Count = limits.CERTIFIED_C0
    most_users: Callable[[int], int] | None = None
    over_symbols: "Method | None" = None
    own_planner: Callable[[int, bool], Planner] | None = None
    is_compared: Callable[[Requirement], bool] = lambda requirement: True
    scheme: Scheme | None = None
    loses_to: Callable[[Requirement], str | None] = lambda requirement: "designed"
    among: tuple["Method", ...] = ()

    def for_symbols(self, q: int) -> "Method":
        """The form of this method that is asked about q symbols."""
        return self.over_symbols if q > 2 and self.over_symbols else self

    def supports(self, requirement: Requirement) -> Support:
        """What an answer for this requirement can claim, or why there is none. It is quick."""
        form = self.for_symbols(requirement.q)
        if gap := gap_in(form.covers, requirement):
            return Support(reason=f"{self.name} {gap.words}: use designed")
        try:
            form.reach(requirement)
        except UnmetError as error:
            return Support(reason=error.marked)
        if form.estimate:
            return Support("estimate")
        if requirement.c0 <= requirement.most_c0:
            return Support("certified")
        if form.theorem(requirement):
            return Support("published")
        other = alphabet_of(requirement.q).past_the_certifier
        return Support(
            reason=f"{self.name} needs the certifier here, whose limit is c0 = "
            f"{requirement.most_c0}: lower c0, or use {other}"
        )

    def guarantee(self, requirement: Requirement) -> Guarantee:
        """What `supports` finds. Raises UnmetError with its reason."""
        guarantee, reason = self.supports(requirement)
        if guarantee is None:
            raise UnmetError(reason)
        return guarantee

    def require_symbols(self, q: int) -> None:
        """For q above 2, raise UnmetError if this method has no code over so many symbols."""
        if q > 2:
            self.guarantee(Requirement(1, None, None, q=q))

    def solve(self, requirement: Requirement, tuning: Tuning) -> Recipe:
        """This method's recipe. Raises UnmetError if it cannot serve the requirement."""
        if self.among:
            return _shortest(self.among, requirement, tuning)
        form = self.for_symbols(requirement.q)
        form.guarantee(requirement)  # refuses before any search
        return form.recipe(form.plan(requirement, tuning), requirement)

    def plan(self, requirement: Requirement, tuning: Tuning) -> Plan:
        """The method's unproven answer, under the refined bound if it uses that."""
        if requirement.works:
            return as_series(self.chernoff_plan(for_own_table(requirement), tuning), requirement)
        chernoff = self.chernoff_plan(requirement, tuning)
        return refine(chernoff, requirement) if self.refined else chernoff

    def planner(self, bits: int, fill: bool) -> Planner:
        """What plans for `fit`, for a code within so many bits, or with `fill` of exactly that."""
        return self.own_planner(bits, fill) if self.own_planner else _FreshPlanner(self)

    def chernoff_plan(self, requirement: Requirement, tuning: Tuning) -> Plan:
        """The solver's own answer. Raises UnmetError if it has none."""
        plan = self.solver(requirement, tuning)
        if not plan.length <= requirement.least_leak(limits.LENGTH.high):
            raise UnmetError(f"{self.name} needs over {limits.LENGTH.high:.0e} bits: ask for less")
        return plan

    def recipe(self, plan: Plan, requirement: Requirement) -> Recipe:
        """The plan as a recipe, proven if the method claims that; UnmetError if that fails."""
        guarantee = self.guarantee(requirement)
        if guarantee != "certified":
            m = math.ceil(plan.length)
            unproven = Recipe.of(
                self.name, requirement, plan.scheme, m, plan.threshold(m), plan.proof
            )
            return unproven.replace(guarantee=guarantee)
        found = first_proven(plan, requirement, self.refined)
        unproven = Recipe.of(self.name, requirement, found.scheme, found.m, found.Z, plan.proof)
        return unproven.certified_by(found)


def _shortest(methods: Sequence[Method], requirement: Requirement, tuning: Tuning) -> Recipe:
    """The shortest certified recipe. Without any, it raises the first method's error."""
    recipes: dict[str, Recipe] = {}
    errors = []
    for method in methods:
        if method.loses_to(requirement) in recipes:
            continue
        try:
            if method.guarantee(requirement) == "certified":
                recipes[method.name] = method.solve(requirement, tuning)
        except UnmetError as error:
            errors.append(error)
    if not recipes:
        raise errors[0]
    return min(recipes.values(), key=lambda recipe: recipe.m)


class _FreshPlanner(Planner):
    """Searches afresh for each requirement."""

    def __init__(self, method: Method) -> None:
        self._plan = cache(partial(method.plan, tuning=Tuning()))

    def plan(self, requirement: Requirement) -> Plan:
        return self._plan(requirement)


# Each lambda loads its search only when it is called.
_DESIGNED_OVER_SYMBOLS = Method(
    name="designed",
    takes="biases and score made to fit",
    solver=lambda *asked: search.solve_over_symbols(*asked),
    covers=("q", "noise", "leaked"),
    sizes=limits.QARY_C0,
)
_ALL = (
    Method(
        name="tardos",
        takes="Tardos's scheme and constants",
        solver=tardos.solve,
        theorem=tardos.theorem_applies,
    ),
    Method(
        name="paper",
        takes="his scheme, the paper's numbers",
        solver=searches.solve,
        options=("search", "trials", "seed"),
        theorem=lambda _: True,
    ),
    Method(
        name="gaussian",
        takes="his scheme, if sums were normal",
        solver=gaussian.solve,
        options=("tau",),
        estimate=True,
    ),
    Method(
        name="sharp",
        takes="his scheme, our numbers",
        solver=lambda *asked: search.solve_sharp(*asked),
        covers=("noise",),
        refined=True,
    ),
    Method(
        name="symmetric",
        takes="his biases, a better score",
        solver=lambda *asked: search.solve_symmetric(*asked),
        covers=("noise",),
        refined=True,
    ),
    Method(
        name="designed",
        takes="biases and score made to fit",
        solver=lambda *asked: search.solve_designed(*asked),
        covers=("noise", "leaked", "errors", "works"),
        refined=True,
        over_symbols=_DESIGNED_OVER_SYMBOLS,
    ),
    Method(
        name="joint",
        takes="also scores sets of users",
        solver=lambda *asked: search.solve_joint(*asked),
        covers=("noise",),
        reach=lambda requirement: search.refuse_out_of_reach(requirement),
        sizes=limits.JOINT_C0,
        most_users=lambda c0: search.most_users(c0),
        own_planner=lambda bits, fill: search.JointPlanner(bits),
        loses_to=lambda requirement: None if requirement.noise.erasure_rate else "pairs",
    ),
    Method(
        name="pairs",
        takes="fair bits, a test of pairs",
        solver=lambda *asked: search.solve_pairs(*asked),
        covers=("noise", "errors"),
        reach=lambda requirement: search.require_within_reach(requirement),
        sizes=limits.Count(2, 2),
        most_users=lambda c0: limits.TRACED_USERS.high,
        own_planner=lambda bits, fill: search.PairPlanner(bits, fill),
        is_compared=lambda request: request.c0 == 2 and request.q == 2 and bool(request.users),
        loses_to=lambda requirement: None,
    ),
)
METHODS = {method.name: method for method in _ALL}

_CONTENDERS = ("designed", "symmetric", "sharp", "paper", "tardos", "pairs", "joint")
SHORTEST = replace(
    METHODS["designed"],  # which covers all that any other does
    name="shortest",
    takes="the best of the others",
    among=tuple(METHODS[name] for name in _CONTENDERS),
)
_NAMED = ChainMap({SHORTEST.name: SHORTEST}, METHODS)


def own_scheme_in(source: object) -> Scheme | None:
    """The scheme that stands where a method may, with its name. A method's name is no path."""
    if isinstance(source, Scheme):
        return replace(source, tilt=None) if source.tilt else source
    is_path = isinstance(source, os.PathLike)
    if isinstance(source, str) and source.strip().lower() not in _NAMED:
        is_path = os.path.lexists(source) or source.lower().endswith(".json")
    recipe = load_recipe(source) if is_path else source  # type: ignore[arg-type]
    if not isinstance(recipe, Recipe):
        return None
    is_named = recipe.method.strip() and recipe.method not in (*_NAMED, CUSTOM)
    fallback = str(source) if is_path else None
    return replace(recipe.scheme, name=recipe.method if is_named else fallback, tilt=None)


def name_of(scheme: Scheme) -> str:
    """What a recipe calls a user's scheme. It is never a method's name."""
    name = scheme.name or CUSTOM
    return f"{name} ({CUSTOM})" if name in _NAMED else name


def _own_method(scheme: Scheme) -> Method:
    if scheme.second_test:
        problem = "has a second test, which suits only its own length: name joint or pairs instead"
        raise InputError("method", problem)

    def require_its_symbols(requirement: Requirement) -> None:
        if requirement.q != scheme.q:
            raise UnmetError(f"this scheme has {scheme.q} symbols: give {flag('q', scheme.q)}")

    return Method(
        name=name_of(scheme),
        takes="your own scheme",
        solver=partial(solve_own, scheme),
        covers=scheme.covers,
        refined=scheme.q == 2,
        reach=require_its_symbols,
        sizes=limits.CERTIFIED_C0 if scheme.q == 2 else limits.QARY_C0,
        scheme=scheme,
    )


def method_named(source: MethodSource) -> Method:
    """The method with this name, or one that keeps this scheme. Raises InputError."""
    if scheme := own_scheme_in(source):
        return _own_method(scheme)
    try:
        return _NAMED[limits.choice("method", source, _NAMED)]
    except InputError as error:
        raise InputError("method", f"{error.marked}; or give a saved recipe's path") from None


def require_options(methods: Collection[Method], given: Collection[str]) -> None:
    """Raise InputError for a given option of a single method that none of these reads."""
    for owner in METHODS.values():
        for option in owner.options:
            if option in given and not any(option in method.options for method in methods):
                names = " or ".join(method.name for method in methods)
                problem = f"is for method {owner.name}, not {names}: drop it or change method"
                raise InputError(option, problem)


def within_clip(recipe: Recipe, clip: int | None) -> Recipe:
    """The recipe. Raises UnmetError if it needs more positions than a `clip` holds."""
    if clip is not None and recipe.m > clip:
        problem = f"a clip of that time holds {clip:,} positions, and {recipe.m:,} must leak"
        raise UnmetError(f"{problem}: ask for a longer clip, or for less")
    return recipe


def recipe_for(request: Request) -> Recipe:
    """What `length` answers. With m, `leaked` may count positions of that many."""
    tuning = Tuning.of(request)
    requirement, clip = repeating_requirement(request)
    method = method_named(request.get("method", "designed"))
    require_options([method], request)
    return within_clip(method.solve(requirement, tuning), clip)
