"""The code that `check` or `simulate` is asked about: a recipe, or a scheme from its parts."""

import math
from collections.abc import Collection, Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple, TypeVar, cast

from tardos_opt.arguments.options import checked, list_options
from tardos_opt.arguments.playing_time import Leaked, in_positions
from tardos_opt.arguments.request import CodeParts, Request, SchemeParts, Targets
from tardos_opt.errors import InputError, refuse_given, refuse_missing
from tardos_opt.families.proofs import require_certifiable
from tardos_opt.laws.beta import NAMED_SHAPES
from tardos_opt.laws.own_scheme import tabulate_biases, tabulate_score, weighted
from tardos_opt.methods import MethodSource, name_of, own_scheme_in
from tardos_opt.readers.codes.biases import read_law
from tardos_opt.recipe import Recipe
from tardos_opt.requirement import Requirement, request_of, requirement_of, share_of_code
from tardos_opt.scheme import FAIR, NAMED_SCORES, Discrete, Scheme, beta_biases
from tardos_opt.search.chernoff.arcsine import best_cutoff
from tardos_opt.search.chernoff.refinement import refine
from tardos_opt.storage.disk import is_file, read_input
from tardos_opt.storage.stored import RecipeSource, as_recipe
from tardos_opt.support import limits
from tardos_opt.support.flags import flag
from tardos_opt.support.rounding import exact, round_up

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
    listed, chances = weighted("p", parts["p"], "weight", parts.get("weight"))
    equal = (1 / max(len(listed), 1),) * len(listed)
    return Discrete(tuple(listed), tuple(equal if chances is None else chances))


def _tabulated(name: str, parts: CodeParts) -> Scheme:
    """A score without a formula in the certifier, as `Scheme.of` tabulates it."""
    if "p" not in parts and parts.get("t") != 0.5:
        problem = f"{name} is certified for a list of biases only: give {flag('p')}"
        raise InputError("score", f"{problem} with the biases that your code draws")
    bias = _listed_biases(parts) if "p" in parts else FAIR
    table, factor = tabulate_score(name, None, bias.p)
    if 0 < abs(Z := parts.get("Z") or 0) < factor:
        problem = f"is in the units of a table, which holds the {name} score times {factor:,.10g}"
        raise InputError("Z", f"{problem}: for the formula's {Z}, give {math.floor(Z * factor)}")
    return Scheme(bias, table, name=name)


def note_on_units(parts: Mapping[str, Any], scheme: Scheme) -> tuple[str, ...]:
    """For a named score that was tabulated: what its threshold counts."""
    if parts.get("score") is None or scheme.has_formula or not isinstance(scheme.bias, Discrete):
        return ()
    _, factor = tabulate_score(parts["score"], None, scheme.bias.p)
    return (f"Z is in the units of the score table, which holds the formula times {factor:,.10g}.",)


def _scheme_from_parts(parts: CodeParts, to_meet: Requirement | None) -> Scheme:
    """Without a cutoff, it gets the best one for the requirement `to_meet`."""
    name = parts["score"] or ""
    if name not in NAMED_SCORES:
        return _tabulated(name, parts)
    score = NAMED_SCORES[name]
    if "p" in parts:
        return Scheme(_listed_biases(parts), score)
    refuse_given(parts, "needs p: list the biases that it weighs", among=["weight"])
    law = parts.get("bias") or ("beta" if "shape" in parts else "arcsine")
    if law in NAMED_SHAPES:
        refuse_given(parts, f"is for bias beta, not {law}: drop one of them", among=["shape"])
    t = parts.get("t")
    if t == 0:
        raise InputError("t", f"is 0: {_NO_CUTOFF}")
    shape = limits.SHAPE.check("shape", NAMED_SHAPES.get(law, parts.get("shape")))
    biases_at = partial(beta_biases, shape, clipped=parts.get("clipped", False))
    if t or to_meet is None:
        return Scheme(biases_at(t or 0), score)
    require_certifiable(to_meet)
    return refine(best_cutoff(to_meet, score, biases_at), to_meet).scheme


def _stored_or_own(
    source: RecipeSource | Scheme | None, method: MethodSource | None
) -> tuple[Recipe | None, Scheme | None]:
    """The recipe that is given; or a scheme that is, whose m and Z are open."""
    if method is not None:
        if source is not None:
            raise InputError("method", "excludes a recipe, which has its own scheme: drop one")
        if (own := own_scheme_in(method)) is None:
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


class Supplied(NamedTuple):
    """What a question supplies itself, so that the code's description may lack it.

    Attributes:
        length: It scores so many positions as it was told.
        threshold: It sets a threshold, or needs none.
        lowest_threshold: It finds the lowest threshold that proves eps1, if that is given.
    """

    length: bool = False
    threshold: bool = False
    lowest_threshold: bool = False


def is_to_be_planned(given: Collection[str]) -> bool:
    """Whether both targets are given, and neither m nor Z, so that those are to be found."""
    has_targets = "eps2" in given and not {"eps1", "users", "eta"}.isdisjoint(given)
    return has_targets and "m" not in given and "Z" not in given


def _require_described(given: Mapping[str, Any], has_scheme: bool, supplied: Supplied) -> None:
    """Raise one InputError for all that is missing from a code that is no recipe."""
    has_eps1 = bool(given.keys() & {"eps1", "users", "eta"})
    is_planned = is_to_be_planned(given)
    finds_cutoff = is_planned and not (supplied.length or supplied.threshold)
    has_biases = "p" in given or finds_cutoff or given.get("score") == "interleaving"
    is_needed = {
        "score": not has_scheme,
        "t": not (has_scheme or has_biases),
        "c0": True,
        "m": not (supplied.length or (is_planned and not supplied.threshold)),
        "Z": not (supplied.threshold or is_planned or (supplied.lowest_threshold and has_eps1)),
        "users": supplied.lowest_threshold and "eta" in given,
        "eta": supplied.lowest_threshold and "users" in given,
    }
    missing = [name for name, needed in is_needed.items() if needed and name not in given]
    remedy = ""
    if "score" in missing:
        remedy = "give a recipe, or describe the scheme"
    elif "t" in missing:
        remedy = _NO_CUTOFF
    elif "m" in missing:
        remedy = "give the numbers of the code, or both targets to find the least that serve"
    elif "Z" in missing and supplied.lowest_threshold:
        remedy = f"give it, or give {flag('eps1')} to find the lowest that proves it"
    options = list_options(Targets, CodeParts)
    refuse_missing({name: options[name].example for name in missing}, remedy)


def subject_of(
    source: RecipeSource | Scheme | None,
    method: MethodSource | None,
    requirement: Requirement | None,
    arguments: Mapping[str, Any],
    supplied: Supplied,
) -> Subject:
    """A code and its claim, in which the targets may be missing. Raises InputError.

    Args:
        source: A recipe, its path or a scheme, unless the arguments describe one.
        method: A scheme in place of the source.
        requirement: The claim, in place of the recipe's.
        arguments: The `CodeParts` and `Targets` that were passed. They replace all others.
        supplied: What the description need not give.
    """
    stored, scheme = _stored_or_own(source, method)
    parts = cast(CodeParts, checked(CodeParts, arguments))
    targets = {name: arguments.get(name) for name in list_options(Targets)}
    request = request_of(targets, requirement or (stored.requirement if stored else None))
    if stored is None:
        _require_described({**request, **parts}, scheme is not None, supplied)

    if scheme is None:
        is_open = is_to_be_planned({*request, *parts}) and not supplied.length
        scheme = _scheme_from_parts(parts, requirement_of(request) if is_open else None)
    else:
        refuse_given(parts, "excludes a recipe, which has its own", among=list_options(SchemeParts))
    if request.get("q", scheme.q) != scheme.q:
        problem = f"is {request['q']} in the requirement, but this code has {scheme.q} symbols"
        raise InputError("q", f"{problem}: replace it there")
    if stored and stored.users and scheme.second_test and "users" not in request:
        eta = round_up(exact(request["eps1"] or 1) * stored.users, 15)
        request |= {"users": stored.users, "eta": min(eta, limits.RATE.high)}  # for that test

    claim = requirement_of(request | {"q": scheme.q})
    m = cast(int | None, parts.get("m", stored.m if stored else None))
    return Subject(stored, scheme, m, parts.get("Z", stored.Z if stored else None), claim)


def scored_sizes(
    leaked: Leaked | Iterable[Leaked], m: int | None, seconds_per_bit: float | None
) -> list[int]:
    """The exact numbers of positions to score, from counts, shares or times. Raises InputError."""
    given = limits.LEAKED_SIZES.listed("leaked", in_positions(leaked, seconds_per_bit))
    sizes = [list_options(Request)["leaked"].check("leaked", size) for size in given]
    if m is not None:
        return [int(share_of_code(size, m) * m) for size in sizes]
    if not all(isinstance(size, int) for size in sizes):
        raise InputError("leaked", "is a share, which needs the length: give m, or a count")
    return list(map(int, sizes))
