"""What can be proven of this recipe, or of a scheme that someone already runs?"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from tardos_opt import limits
from tardos_opt.errors import InputError, UnmetError
from tardos_opt.paper.gaussian import erfcinv_twice
from tardos_opt.plan import pick_threshold
from tardos_opt.proving import first_proven, prove
from tardos_opt.recipe import Recipe, require_recipe
from tardos_opt.requirement import Bounds, Noise, Requirement, false_accusation_target, log_inverse
from tardos_opt.scheme import NAMED_SCORES, Arcsine, Asymmetric, Scheme, ScoreTable, Symmetric
from tardos_opt.search.chernoff.rates import Tuner
from tardos_opt.search.chernoff.tightening import Tightener, tighten
from tardos_opt.showing import Shown


@dataclass(frozen=True)
class Remedy:
    """A length and threshold with which the same scheme has these certified bounds."""

    m: int
    Z: float
    bounds: Bounds
    proves: tuple[str, ...]


@dataclass(frozen=True)
class Check(Shown):
    """`proven` is None where no target was given. Not proven does not mean broken."""

    bounds: Bounds
    proven: bool | None
    worst_c: int
    m: int
    Z: float
    claim: Requirement
    unproven: tuple[str, ...]
    remedies: tuple[Remedy, ...]
    notes: tuple[str, ...]
    scheme: Scheme | None = None


def _remedies(
    scheme: Scheme, m: int, need: Requirement, unproven: tuple[str, ...]
) -> Iterator[Remedy]:
    tuner = Tuner(scheme, need)
    low, high = Tightener(scheme, need).widest(m)(m)
    both = ("eps1", "eps2") if need.eps1 and need.eps2 else None
    tries: dict[tuple[str, ...], tuple[float, float]]
    if both and low <= high:
        tries = {both: (low, high)}
    else:  # just past the edge of each unproven target alone
        edges = {"eps1": (low, low + 2e-4 * abs(low)), "eps2": (high - 2e-4 * abs(high), high)}
        tries = {(name,): edges[name] for name in unproven if name == "eps1" or not both}
    for names, interval in tries.items():
        Z = pick_threshold(scheme, *interval)
        moved = prove(scheme, m, Z, need)
        if not set(names) & set(moved.unproven(need)):
            yield Remedy(m, Z, moved.bounds(need), names)
            if names == both:
                return
    if both and (shortest := tuner.shortest()) and shortest.window.opens <= limits.LENGTH.high:
        with suppress(UnmetError):
            longer = first_proven(tighten(shortest.plan(scheme), need), need)
            yield Remedy(longer.m, longer.Z, longer.bounds(need), both)


def _notes(
    scheme: Scheme, m: int, Z: float, need: Requirement, unproven: tuple[str, ...]
) -> Iterator[str]:
    """The two usual mistakes, where the numbers look like one."""
    if need.eps1 and "eps1" in unproven and not isinstance(scheme.score, ScoreTable):
        gaussian = math.sqrt(2 * m) * erfcinv_twice(log_inverse(need.eps1))
        if abs(Z - gaussian) <= 0.03 * gaussian:
            yield "Z is close to the Gaussian formula's threshold, which is only an estimate."
    if "eps2" in unproven and isinstance(scheme.score, Asymmetric):
        other = prove(replace(scheme, score=Symmetric()), m, Z, need)
        if "eps2" not in other.unproven(need):
            yield "The symmetric score would prove eps2: this length may be meant for it."


def _either(given: float | None, stored: float | None) -> float | None:
    return stored if given is None else given


def check(
    recipe: Recipe | None = None,
    *,
    score: str | None = None,
    m: float | None = None,
    Z: float | None = None,
    t: float | None = None,
    c0: float | None = None,
    eps1: float | None = None,
    eps2: float | None = None,
    users: float | None = None,
    eta: float | None = None,
    flip_rate: float | None = None,
    erasure_rate: float | None = None,
) -> Check:
    """The best provable eps1 and eps2, of a recipe or of the arcsine scheme (score, m, Z, t, c0).

    With a recipe, any of the numbers but t replaces the recipe's own. Its `bounds` and
    `guarantee` are ignored, and its `proof` only suggests where to look.
    """
    hints = None
    if recipe is None:
        if score is None:
            raise InputError("score", "is missing: give a recipe, or score, m, Z, t and c0")
        named = NAMED_SCORES[limits.choice("score", score, NAMED_SCORES)]
        scheme = Scheme(Arcsine(limits.CUTOFF.check("t", t)), named)
    elif score is not None or t is not None:
        raise InputError("t" if score is None else "score", "excludes a recipe, which has its own")
    else:
        scheme, hints = require_recipe(recipe).scheme, recipe.proof
        m, Z, c0 = _either(m, recipe.m), _either(Z, recipe.Z), _either(c0, recipe.c0)
        eps2, flip_rate = _either(eps2, recipe.eps2), _either(flip_rate, recipe.flip_rate)
        erasure_rate = _either(erasure_rate, recipe.erasure_rate)
        if users is not None or eta is not None:
            users, eta = _either(users, recipe.users), _either(eta, recipe.eta)
        else:
            eps1 = _either(eps1, recipe.requirement.eps1)
    stated = any(value is not None for value in (eps1, users, eta))
    need = Requirement(
        limits.C0.check("c0", c0),
        false_accusation_target(eps1, users, eta) if stated else None,
        None if eps2 is None else limits.RATE.check("eps2", eps2),
        Noise.of(flip_rate, erasure_rate),
    )
    m, Z = limits.LENGTH.check("m", m), limits.threshold(Z)

    found = prove(scheme, m, Z, need, hints)
    unproven = found.unproven(need)
    return Check(
        bounds=found.bounds(need),
        proven=not unproven if need.eps1 or need.eps2 else None,
        worst_c=found.worst_c,
        m=m,
        Z=Z,
        claim=need,
        unproven=unproven,
        remedies=tuple(_remedies(scheme, m, need, unproven)) if unproven else (),
        notes=tuple(_notes(scheme, m, Z, need, unproven)),
        scheme=scheme,
    )
