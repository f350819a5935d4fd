"""The one way in which a recipe earns, or keeps, the word certified."""

from weakref import WeakValueDictionary

from tardos_opt.certify import Certificate
from tardos_opt.errors import UnmetError
from tardos_opt.paper import published
from tardos_opt.recipe import Recipe, require_recipe
from tardos_opt.support.rounding import exact

_PROVEN: WeakValueDictionary[int, Recipe] = WeakValueDictionary()
"""The very objects that the certifier has proved in this process, by id. A copy is not one."""


def mark_certified(recipe: Recipe, found: Certificate) -> Recipe:
    """A certified copy. Raises UnmetError unless `found` proves these very numbers."""
    requirement = recipe.requirement
    ours = recipe.scheme, recipe.m, exact(recipe.Z), requirement.c0, requirement.noise
    theirs = found.scheme, found.m, exact(found.Z), found.c0, found.noise
    if (
        ours != theirs
        or found.leaked != recipe.leaked_count
        or found.users not in (None, requirement.users)
    ):
        raise UnmetError("the certificate is of other numbers: run check on this recipe")
    if unproven := found.unproven(requirement):
        raise UnmetError(f"{unproven[0]} is not proven: run check on this recipe")
    bounds = found.bounds(requirement)
    proof = recipe.proof | found.record
    copy = recipe.replace(guarantee="certified", bounds=bounds, proof=proof)
    _PROVEN[id(copy)] = copy
    return copy


def as_proven(recipe: Recipe) -> Recipe:
    """The recipe if its claims are true, or else a copy in which they are."""
    if _PROVEN.get(id(recipe)) is recipe:
        return recipe
    requirement = require_recipe(recipe).requirement
    if recipe.guarantee == "published":
        if published.covers(recipe.scheme, recipe.m, recipe.Z, requirement, recipe.proof):
            return recipe.replace(guarantee="published")
    elif recipe.guarantee == "certified" and requirement.c0 <= requirement.most_c0:
        found = recipe.prove()
        if not found.unproven(requirement):
            stated = recipe.bounds
            if stated and not (found.eps1 <= stated.eps1 and found.eps2 <= stated.eps2):
                return mark_certified(recipe, found)
            _PROVEN[id(recipe)] = recipe
            return recipe
    return recipe.replace()
