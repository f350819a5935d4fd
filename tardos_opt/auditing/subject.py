"""The code that `check` or `simulate` is asked about: a recipe, or a scheme from its parts."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeVar, cast

from tardos_opt import limits
from tardos_opt.errors import InputError
from tardos_opt.laws.beta import NAMED_SHAPES
from tardos_opt.options import checked, list_options
from tardos_opt.recipe import Recipe
from tardos_opt.request import CodeParts, Request, SchemeParts, Targets
from tardos_opt.requirement import Requirement, leaked_share, request_of, requirement_of
from tardos_opt.rounding import exact, round_up
from tardos_opt.scheme import NAMED_SCORES, Bias, Discrete, Scheme, beta_biases, require_list
from tardos_opt.storage.stored import as_recipe

T = TypeVar("T")
U = TypeVar("U")
_NO_CUTOFF = (
    "with no cutoff a single rare bit can score without limit, so no bound holds for the scheme "
    "as a whole; give its cutoff, or use trace, whose evidence needs none"
)


def either(given: T | None, stored: U) -> T | U:
    """What was given, or else what is stored."""
    return stored if given is None else given


def _refuse(parts: CodeParts, names: Iterable[str], problem: str) -> None:
    for name in names:
        if name in parts:
            raise InputError(name, problem)


def _biases(parts: CodeParts) -> Bias:
    if "p" in parts:
        _refuse(parts, ("bias", "shape", "t", "clipped"), "excludes p, which lists the biases")
        p = require_list("p", parts["p"])
        equal = (1 / max(len(p), 1),) * len(p)
        return Discrete(p, require_list("weight", parts.get("weight", equal)))
    _refuse(parts, ["weight"], "needs p: list the biases that it weighs")
    law = parts.get("bias") or ("beta" if "shape" in parts else "arcsine")
    if law in NAMED_SHAPES:
        _refuse(parts, ["shape"], f"is for bias beta, not {law}: drop one of them")
    if not (t := parts.get("t")):
        raise InputError("t", f"is {'missing' if t is None else 0}: {_NO_CUTOFF}")
    shape = limits.SHAPE.check("shape", NAMED_SHAPES.get(law, parts.get("shape")))
    return beta_biases(shape, t, parts.get("clipped", False))


def _scheme(parts: CodeParts, stored: Recipe | None) -> Scheme:
    if stored is not None:
        _refuse(parts, list_options(SchemeParts), "excludes a recipe, which has its own")
        return stored.scheme
    if not (score := parts.get("score")):
        raise InputError("score", "is missing: give a recipe, or score, m, Z, t and c0")
    return Scheme(_biases(parts), NAMED_SCORES[score])


class Subject(NamedTuple):
    """A code, and what it is held to. A length or threshold that is not known is None."""

    stored: Recipe | None
    scheme: Scheme
    m: int | None
    Z: float | None
    requirement: Requirement


def subject_of(arguments: Mapping[str, Any]) -> Subject:
    """What the arguments give, with the rest from their `recipe`. Targets may be missing.

    The argument `leaked` is left to `scored_sizes`, since here it means exactly so many.
    """
    stored = None if arguments["recipe"] is None else as_recipe(arguments["recipe"])
    parts = cast(CodeParts, checked(CodeParts, arguments))
    scheme = _scheme(parts, stored)
    needs = {name: arguments.get(name) for name in (*list_options(Targets), "requirement")}
    request = request_of(needs, stored.requirement if stored else None, has_defaults=False)
    if stored and stored.users and scheme.second_test and "users" not in request:
        eta = round_up(exact(request["eps1"] or 1) * stored.users, 15)
        request |= {"users": stored.users, "eta": min(eta, limits.RATE.high)}  # for that test
    requirement = requirement_of(request | {"q": scheme.q})
    m = cast(int | None, parts.get("m", stored.m if stored else None))
    return Subject(stored, scheme, m, parts.get("Z", stored.Z if stored else None), requirement)


def scored_sizes(leaked: float | Iterable[float], m: int | None) -> list[int]:
    """The exact numbers of positions to score, from counts or shares of m. Raises InputError."""
    given = limits.LEAKED_SIZES.listed("leaked", leaked)
    sizes = [list_options(Request)["leaked"].check("leaked", size) for size in given]
    if m is not None:
        return [int(leaked_share(size, m) * m) for size in sizes]
    if not all(isinstance(size, int) for size in sizes):
        raise InputError("leaked", "is a share, which needs the length: give m, or a count")
    return sizes
