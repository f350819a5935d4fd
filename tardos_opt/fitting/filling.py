"""A recipe at exactly the length of a payload."""

from dataclasses import replace

from tardos_opt.certify import Certificate
from tardos_opt.errors import UnmetError
from tardos_opt.families import family_of
from tardos_opt.families.proofs import prove
from tardos_opt.recipe import Recipe
from tardos_opt.requirement import Bounds, Requirement
from tardos_opt.support import limits
from tardos_opt.support.flags import flag


def _gains(found: Certificate, before: Bounds) -> int:
    """How many of the two bounds are lower, or as low as a bound is ever reported."""
    floor = limits.RATE.low
    return (found.eps1 < max(before.eps1, floor)) + (found.eps2 < max(before.eps2, floor))


def with_leak_of(recipe: Recipe, requirement: Requirement, m: int) -> Recipe:
    """The recipe, or its scheme at length m if what must leak is counted in codes of all m."""
    return fill_payload(recipe, m, requirement) if requirement.share else recipe


def fill_payload(recipe: Recipe, m: int, requirement: Requirement | None = None) -> Recipe:
    """A certified recipe's scheme and targets at length m, where both its bounds are lower.

    `requirement` is the one that it was made for, whose `leaked` share the recipe has rounded.

    Raises:
        InputError: Such a code could not be traced.
        UnmetError: No threshold is proven at that length.
    """
    if recipe.m == m:
        return recipe
    requirement = requirement or recipe.requirement
    before = recipe.bounds
    assert before is not None
    family = family_of(recipe.scheme)
    family.require_traceable(1, m)

    least = limits.RATE.low
    reached = replace(requirement, eps1=max(before.eps1, least), eps2=max(before.eps2, least))
    proven = []
    for scheme, Z in family.lengthen(recipe, m, reached):
        found = prove(scheme, m, Z, requirement, recipe.proof)
        if not found.unproven(requirement):
            proven.append(found)
            if _gains(found, before) == 2:
                break
    if not proven:
        raise UnmetError(f"no threshold is proven for exactly m = {m:,}: leave {flag('fill')} out")
    best = max(proven, key=lambda found: _gains(found, before))
    return Recipe.of(recipe.method, requirement, best.scheme, m, best.Z).certified_by(best)
