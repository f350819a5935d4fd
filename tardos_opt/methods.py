"""One table from a method's name to its solver and its reach."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

from tardos_opt import limits
from tardos_opt.errors import InputError, UnmetError
from tardos_opt.families.alphabets import Alphabet, BinaryAlphabet, QaryAlphabet, alphabet_of
from tardos_opt.families.proofs import first_proven
from tardos_opt.plan import Plan, Planner, Tuning
from tardos_opt.recipe import Guarantee, Recipe
from tardos_opt.requirement import Requirement
from tardos_opt.search.chernoff.refinement import refine


@dataclass(frozen=True)
class Method:
    """A way to find a code.

    Attributes:
        name: As users give it.
        takes: In a few words, what using it takes.
        solver: Its search.
        options: The fields of `Tuning` that the solver reads.
        covers_noise: Whether it serves a detector that errs.
        covers_clips: Whether it serves a leak of a part of the code.
        covers_chosen: Whether it serves errors that the colluders choose.
        refined: Whether it uses the Fourier refinement of the Chernoff bound.
        estimate: Whether its answers are unproven.
        theorem: Whether a published theorem covers a requirement beyond the certifier's reach.
        reach: Raises UnmetError for a requirement that it never serves.
        sizes: The coalition sizes that it certifies.
        most_users: For each size, if its code depends on the number of users.
        alphabet: The kind of alphabet that it serves.
        over_symbols: Its form for more than two symbols.
        own_planner: Serves `fit` faster than a fresh search for each requirement would.
        is_compared: Whether a comparison of the methods mentions it for a requirement.
    """

    name: str
    takes: str
    solver: Callable[[Requirement, Tuning], Plan]
    options: tuple[str, ...] = ()
    covers_noise: bool = False
    covers_clips: bool = False
    covers_chosen: bool = False
    refined: bool = False
    estimate: bool = False
    theorem: Callable[[Requirement], bool] = lambda requirement: False
    reach: Callable[[Requirement], object] = lambda requirement: None
    sizes: limits.Count = limits.CERTIFIED_C0
    most_users: Callable[[int], int] | None = None
    alphabet: type[Alphabet] = BinaryAlphabet
    over_symbols: "Method | None" = None
    own_planner: Callable[[int, bool], Planner] | None = None
    is_compared: Callable[[Requirement], bool] = lambda requirement: True

    def serves(self, q: int) -> bool:
        return isinstance(alphabet_of(q), self.alphabet)

    def for_symbols(self, q: int) -> "Method":
        """The form of this method that serves q symbols. Raises UnmetError if it is binary."""
        if self.serves(q):
            return self
        if self.over_symbols is None:
            raise UnmetError(f"{self.name} is binary: for q = {q}, use designed")
        return self.over_symbols

    def guarantee(self, requirement: Requirement) -> Guarantee:
        """What an answer for this requirement can claim. Raises if the method cannot serve it."""
        self.reach(requirement)
        if requirement.leaked and not self.covers_clips:
            raise UnmetError(f"{self.name} does not cover a partial leak: use designed")
        if requirement.noise.errors == "chosen" and not self.covers_chosen:
            raise UnmetError(f"{self.name} does not cover chosen errors: use designed")
        if requirement.noise and not self.covers_noise:
            raise UnmetError(f"the theory of {self.name} does not cover noise: use designed")
        if self.estimate:
            return "estimate"
        if requirement.c0 <= requirement.most_c0:
            return "certified"
        if self.theorem(requirement):
            return "published"
        other = alphabet_of(requirement.q).past_the_certifier
        raise UnmetError(
            f"{self.name} needs the certifier here, whose limit is c0 = "
            f"{requirement.most_c0}: lower c0, or use {other}"
        )

    def solve(self, requirement: Requirement, tuning: Tuning) -> Recipe:
        """This method's recipe. Raises UnmetError if it cannot serve the requirement."""
        form = self.for_symbols(requirement.q)
        form.guarantee(requirement)  # refuses before any search
        return form.recipe(form.plan(requirement, tuning), requirement)

    def plan(self, requirement: Requirement, tuning: Tuning) -> Plan:
        """The method's unproven answer, under the refined bound if it uses that."""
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


class _FreshPlanner(Planner):
    """Searches afresh for each requirement."""

    def __init__(self, method: Method) -> None:
        self._plan = cache(partial(method.plan, tuning=Tuning()))

    def plan(self, requirement: Requirement) -> Plan:
        return self._plan(requirement)


# Each search loads when it is called, since a query needs few of them.


def _solve_tardos(requirement: Requirement, tuning: Tuning) -> Plan:
    from tardos_opt.paper import tardos

    return tardos.solve(requirement, tuning)


def _tardos_theorem_applies(requirement: Requirement) -> bool:
    from tardos_opt.paper import tardos

    return tardos.theorem_applies(requirement)


def _solve_paper(requirement: Requirement, tuning: Tuning) -> Plan:
    from tardos_opt.paper import searches

    return searches.solve(requirement, tuning)


def _solve_gaussian(requirement: Requirement, tuning: Tuning) -> Plan:
    from tardos_opt.paper import gaussian

    return gaussian.solve(requirement, tuning)


def _solve_sharp(requirement: Requirement, tuning: Tuning) -> Plan:
    from tardos_opt.search.chernoff import arcsine

    return arcsine.solve_sharp(requirement, tuning)


def _solve_symmetric(requirement: Requirement, tuning: Tuning) -> Plan:
    from tardos_opt.search.chernoff import arcsine

    return arcsine.solve_symmetric(requirement, tuning)


def _solve_designed(requirement: Requirement, tuning: Tuning) -> Plan:
    from tardos_opt.search.design import search

    return search.solve(requirement, tuning)


def _solve_over_symbols(requirement: Requirement, tuning: Tuning) -> Plan:
    from tardos_opt.search.qary import search

    return search.solve(requirement, tuning)


def _solve_joint(requirement: Requirement, tuning: Tuning) -> Plan:
    from tardos_opt.search.joint import search

    return search.solve(requirement, tuning)


def _require_joint_reach(requirement: Requirement) -> None:
    from tardos_opt.search.joint import search

    search.refuse_out_of_reach(requirement)


def _most_joint_users(c0: int) -> int:
    from tardos_opt.search.joint import search

    return search.most_users(c0)


def _joint_planner(bits: int, fill: bool) -> Planner:
    from tardos_opt.search.joint import search

    return search.JointPlanner(bits)


def _solve_pairs(requirement: Requirement, tuning: Tuning) -> Plan:
    from tardos_opt.search.pairs import search

    return search.solve(requirement, tuning)


def _require_pairs_reach(requirement: Requirement) -> None:
    from tardos_opt.search.pairs import search

    search.require_within_reach(requirement)


def _pairs_planner(bits: int, fill: bool) -> Planner:
    from tardos_opt.search.pairs import search

    return search.PairPlanner(bits, fill)


_DESIGNED_OVER_SYMBOLS = Method(
    name="designed",
    takes="biases and score made to fit",
    solver=_solve_over_symbols,
    covers_noise=True,
    covers_clips=True,
    sizes=limits.QARY_C0,
    alphabet=QaryAlphabet,
)
_ALL = (
    Method(
        name="tardos",
        takes="Tardos's scheme and constants",
        solver=_solve_tardos,
        theorem=_tardos_theorem_applies,
    ),
    Method(
        name="paper",
        takes="his scheme, the paper's numbers",
        solver=_solve_paper,
        options=("search", "trials", "seed"),
        theorem=lambda _: True,
    ),
    Method(
        name="gaussian",
        takes="his scheme, if sums were normal",
        solver=_solve_gaussian,
        options=("tau",),
        estimate=True,
    ),
    Method(
        name="sharp",
        takes="his scheme, our numbers",
        solver=_solve_sharp,
        covers_noise=True,
        refined=True,
    ),
    Method(
        name="symmetric",
        takes="his biases, a better score",
        solver=_solve_symmetric,
        covers_noise=True,
        refined=True,
    ),
    Method(
        name="designed",
        takes="biases and score made to fit",
        solver=_solve_designed,
        covers_noise=True,
        covers_clips=True,
        covers_chosen=True,
        refined=True,
        over_symbols=_DESIGNED_OVER_SYMBOLS,
    ),
    Method(
        name="joint",
        takes="also scores sets of users",
        solver=_solve_joint,
        covers_noise=True,
        reach=_require_joint_reach,
        sizes=limits.JOINT_C0,
        most_users=_most_joint_users,
        own_planner=_joint_planner,
    ),
    Method(
        name="pairs",
        takes="fair bits, a test of pairs",
        solver=_solve_pairs,
        covers_noise=True,
        covers_chosen=True,
        reach=_require_pairs_reach,
        sizes=limits.Count(2, 2),
        most_users=lambda c0: limits.TRACED_USERS.high,
        own_planner=_pairs_planner,
        is_compared=lambda request: request.c0 == 2 and request.q == 2 and bool(request.users),
    ),
)
METHODS = {method.name: method for method in _ALL}


def method_named(name: str, tuning: Tuning | None = None) -> Method:
    """The method, after checking that it has the options that were set."""
    method = METHODS[limits.choice("method", name, METHODS)]
    owners = {option: other.name for other in METHODS.values() for option in other.options}
    for option, owner in owners.items():
        if getattr(tuning, option, None) is not None and option not in method.options:
            raise InputError(option, f"is for method {owner}, not {name}: drop it or change method")
    return method
