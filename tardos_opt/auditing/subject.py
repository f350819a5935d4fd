"""The code that `check` or `simulate` is asked about: a recipe, or a scheme from its parts."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple, TypeVar, cast

from tardos_opt import limits
from tardos_opt.errors import InputError, refuse_given
from tardos_opt.families.proofs import require_certifiable
from tardos_opt.laws.beta import NAMED_SHAPES
from tardos_opt.methods import name_of, own_scheme_in
from tardos_opt.options import checked, list_options
from tardos_opt.own_scheme import tabulate_biases
from tardos_opt.readers.biases import read_law
from tardos_opt.recipe import Recipe
from tardos_opt.request import CodeParts, Request, SchemeParts, Targets
from tardos_opt.requirement import Requirement, leaked_share, request_of, requirement_of
from tardos_opt.rounding import exact, round_up
from tardos_opt.scheme import NAMED_SCORES, Discrete, Scheme, beta_biases, require_list
from tardos_opt.search.chernoff.arcsine import best_cutoff
from tardos_opt.search.chernoff.refinement import refine
from tardos_opt.storage.disk import is_file, read_input
from tardos_opt.storage.stored import as_recipe

T = TypeVar("T")
U = TypeVar("U")
_NO_CUTOFF = (
    "with no cutoff a single rare bit can score without limit, so no bound holds for the scheme "
    "as a whole; give its cutoff, or both targets and no m to find the best one, "
    "or use trace, whose evidence needs none"
)


def either(given: T | None, stored: U) -> T | U:
    """What was given, or else what is stored."""
    return stored if given is None else given


def _listed_biases(parts: CodeParts) -> Discrete:
    """Those of a file are tabulated, since it may list the bias of every position."""
    refuse_given(
        parts, "excludes p, which lists the biases", among=("bias", "shape", "t", "clipped")
    )
    if is_file(parts["p"]):
        p, weights = read_law(read_input(cast(Any, parts["p"]), limits.TRACE_FILE_BYTES))
        if weights:
            refuse_given(parts, "excludes the file's own weights: drop it", among=["weight"])
        return tabulate_biases(p, weights or parts.get("weight"), None)
    listed = require_list("p", parts["p"])
    equal = (1 / max(len(listed), 1),) * len(listed)
    return Discrete(listed, require_list("weight", parts.get("weight", equal)))


def _scheme_from_parts(parts: CodeParts, to_meet: Requirement | None) -> Scheme:
    """Without a cutoff, it gets the best one for the requirement `to_meet`."""
    if not (name := parts.get("score")):
        raise InputError("score", "is missing: give a recipe, or score, m, Z, t and c0")
    score = NAMED_SCORES[name]
    if "p" in parts:
        return Scheme(_listed_biases(parts), score)
    refuse_given(parts, "needs p: list the biases that it weighs", among=["weight"])
    law = parts.get("bias") or ("beta" if "shape" in parts else "arcsine")
    if law in NAMED_SHAPES:
        refuse_given(parts, f"is for bias beta, not {law}: drop one of them", among=["shape"])
    t = parts.get("t")
    if not t and (t == 0 or to_meet is None):
        raise InputError("t", f"is {'missing' if t is None else 0}: {_NO_CUTOFF}")
    shape = limits.SHAPE.check("shape", NAMED_SHAPES.get(law, parts.get("shape")))
    biases_at = partial(beta_biases, shape, clipped=parts.get("clipped", False))
    if t or to_meet is None:
        return Scheme(biases_at(t or 0), score)
    require_certifiable(to_meet)
    return refine(best_cutoff(to_meet, score, biases_at), to_meet).scheme


def _stored_or_own(arguments: Mapping[str, Any]) -> tuple[Recipe | None, Scheme | None]:
    """The recipe that is given; or a scheme that is, whose m and Z are open."""
    source = arguments["recipe"]
    if arguments["method"] is not None:
        if source is not None:
            raise InputError("method", "excludes a recipe, which has its own scheme: drop one")
        if (own := own_scheme_in(arguments["method"])) is None:
            raise InputError("method", "must be a scheme or a saved recipe here: ask length first")
        return None, own
    if source is None or isinstance(source, Scheme):
        return None, own_scheme_in(source)
    stored = as_recipe(source)
    return stored, stored.scheme


class Subject(NamedTuple):
    """A code, and what it is held to. A length or threshold that is not known is None."""

    stored: Recipe | None
    scheme: Scheme
    m: int | None
    Z: float | None
    requirement: Requirement

    @property
    def method(self) -> str:
        """What a recipe of this code is called."""
        return self.stored.method if self.stored else name_of(self.scheme)


def subject_of(arguments: Mapping[str, Any]) -> Subject:
    """What the arguments give, with the rest from their `recipe`. Targets may be missing.

    The argument `leaked` is left to `scored_sizes`, since here it means exactly so many.
    """
    stored, scheme = _stored_or_own(arguments)
    parts = cast(CodeParts, checked(CodeParts, arguments))
    needs = {name: arguments.get(name) for name in (*list_options(Targets), "requirement")}
    request = request_of(needs, stored.requirement if stored else None, has_defaults=False)
    if scheme is None:
        has_no_length = all(arguments.get(name) is None for name in ("m", "Z", "sigmas", "leaked"))
        has_targets = {"c0", "eps2"} <= request.keys() and request.keys() & {"eps1", "eta"}
        to_meet = requirement_of(request) if has_no_length and has_targets else None
        scheme = _scheme_from_parts(parts, to_meet)
    else:
        refuse_given(parts, "excludes a recipe, which has its own", among=list_options(SchemeParts))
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
