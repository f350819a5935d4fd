"""One method's most demanding recipe within a given length."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import cache

from tardos_opt.arguments.request import Request
from tardos_opt.errors import UnmetError
from tardos_opt.families import family_of
from tardos_opt.families.proofs import edge, prove
from tardos_opt.fitting.axes import Axis
from tardos_opt.fitting.bracket import last_that_fits
from tardos_opt.fitting.filling import with_leak_of
from tardos_opt.methods import Method
from tardos_opt.recipe import Recipe
from tardos_opt.requirement import Requirement, whole_requirement
from tardos_opt.support import limits
from tardos_opt.support.messages import counted

_HOWEVER_LAX = {
    "eps2": " at any chance of a miss",
    "eps1": " at any chance of error",
    "eta": " at any chance of error",
    "users": " among any number of users",
}


class Fitter:
    """Solves for the open part of a requirement.

    Args:
        method: A certified one.
        axis: The open part.
        request: The other parts, and the length that is available.
    """

    def __init__(self, method: Method, axis: Axis, request: Request) -> None:
        self._method = method
        self._bits = limits.LENGTH.check("m", request.get("m"))
        self._axis = axis
        self._request = request
        self._planner = method.planner(self._bits, request.get("fill", False))
        self.length = cache(self._planned_length)
        """About how many positions a value needs."""
        self._recipe = cache(self._shortest_recipe)
        self.proven = cache(self._prove)
        """The recipe for a value, if that is proven within the bits."""

    def requirement(self, value: float) -> Requirement:
        """The request, with this value for its open part."""
        return whole_requirement({**self._request, self._axis.name: value})

    def _planned_length(self, value: float) -> float:
        with suppress(UnmetError):
            requirement = self.requirement(value)
            if self._method.supports(requirement):
                return self._planner.length(requirement)
        return math.inf

    def _excess(self, value: float) -> float:
        ratio = self.length(value) / self.requirement(value).least_leak(self._bits)
        return math.log(ratio) if self._axis.is_logarithmic else ratio - 1

    def _seems_to_fit(self, value: float) -> bool:
        return self.length(value) <= self.requirement(value).least_leak(self._bits)

    def _shortest_recipe(self, value: float) -> Recipe:
        requirement = self.requirement(value)
        return self._method.recipe(self._planner.plan(requirement), requirement)

    def _within_bits(self, recipe: Recipe, value: float) -> Recipe | None:
        with suppress(UnmetError):
            if recipe.m <= self._bits:
                return with_leak_of(recipe, self.requirement(value), self._bits)
        return None

    def _prove(self, value: float) -> Recipe | None:
        with suppress(UnmetError):
            if self._seems_to_fit(value):
                return self._within_bits(self._recipe(value), value)
        return None

    def allows(self, value: float) -> bool:
        """Whether some recipe for this value is proven within the bits. It need not be the best."""
        requirement = self.requirement(value)
        with suppress(UnmetError):
            if self._seems_to_fit(value):
                plan = self._planner.quick_plan(requirement)
                return self._method.recipe(plan, requirement).m <= self._bits
        return False

    def _as_certified(self, axis: Axis, value: float) -> Recipe | None:
        """The most of an error rate that this value's scheme proves, at the other rate's edge."""
        if not self._method.refined or axis.is_logarithmic:
            return None
        scheme = self._planner.plan(self.requirement(value)).scheme
        least = self.requirement(axis.least)
        at_edge = edge(scheme, self._bits, least, "eps1" if axis.name == "eps2" else "eps2")
        if at_edge is None:
            return None
        found = prove(scheme, self._bits, at_edge.Z, least)
        if found.unproven(least):
            return None
        most = last_that_fits(
            axis, lambda _: math.inf, lambda v: not found.unproven(self.requirement(v))
        )
        recipe = Recipe.of(self._method.name, self.requirement(most), scheme, self._bits, found.Z)
        return recipe.certified_by(found)

    def _from(self, axis: Axis) -> Recipe | None:
        if not self._seems_to_fit(axis.least):
            return None
        # Lengths alone nearly always decide. Where the certifier proves a little less, it says
        # how much for a rate, and else it judges every probe.
        value = last_that_fits(axis, self._excess, self._seems_to_fit)
        if recipe := self.proven(value) or self._as_certified(axis, value):
            return recipe
        return self.proven(last_that_fits(axis, self._excess, lambda v: bool(self.proven(v))))

    def most(self) -> Recipe | None:
        """The answer, or None if nothing fits."""
        axis = self._axis
        for least in axis.openings:
            if recipe := self._from(replace(axis, least=least)):
                return recipe
        return None

    def least(self) -> Recipe | None:
        """The least request's recipe, if a full search fits it where the estimates did not.

        Raises:
            UnmetError: The method serves no length at all.
        """
        value = self._axis.least
        return self._within_bits(self._recipe(value), value)

    def _whole_leak_fits(self) -> bool:
        """Whether the smallest leak was sought, and a code for a whole leak would fit."""
        if self._axis.name != "leaked":
            return False
        whole = whole_requirement(self._request)
        return self._method.recipe(self._planner.plan(whole), whole).m <= self._bits

    def refusal(self, least: Recipe | None = None) -> str:
        """Why nothing fits. Raises UnmetError if the method serves no length at all.

        `least` is the least request's recipe, if another method may have a shorter one.
        """
        axis = self._axis
        recipe = least or self._recipe(axis.least)
        unit = family_of(recipe.scheme).alphabet.unit
        colluders = "even one leaker" if recipe.c0 == 1 else counted(recipe.c0, "colluder")
        if recipe.leaked_count and self._whole_leak_fits():
            return (
                f"{counted(self._bits, unit)} catch {counted(recipe.c0, 'colluder')} only from a "
                f"whole leak: a code for clips needs at least {recipe.leaked_count:,} to leak"
            )
        however = _HOWEVER_LAX.get(axis.name, "")
        needed = counted(recipe.leaked_count or recipe.m, unit)
        return (
            f"{counted(self._bits, unit)} cannot catch {colluders}{however}: that takes at least "
            f"{needed}{' to leak' if recipe.leaked_count else ''}"
        )
