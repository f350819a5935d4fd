"""The code that `check` or `simulate` is asked about: a recipe, or a scheme from its parts."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple, TypeVar

from tardos_opt import limits
from tardos_opt.errors import InputError
from tardos_opt.families import family_of
from tardos_opt.laws.beta import NAMED_SHAPES
from tardos_opt.recipe import Recipe, require_recipe
from tardos_opt.requirement import Noise, Requirement, false_positive_target
from tardos_opt.rounding import exact, round_up
from tardos_opt.scheme import NAMED_SCORES, Bias, Discrete, Scheme, beta_biases, require_list

T = TypeVar("T")
U = TypeVar("U")
SHAPES: dict[str, float | None] = {**NAMED_SHAPES, "beta": None}
_NO_CUTOFF = (
    "with no cutoff a single rare bit can score without limit, so no bound holds for the scheme "
    "as a whole; give its cutoff, or use trace, whose evidence needs none"
)


def either(given: T | None, stored: U) -> T | U:
    """What was given, or else what is stored."""
    return stored if given is None else given


@dataclass(frozen=True)
class SchemeParts:
    """A scheme as a user describes it. `check` explains each field."""

    score: str | None = None
    bias: str | None = None
    shape: float | None = None
    t: float | None = None
    clipped: bool = False
    p: Iterable[float] | None = None
    weight: Iterable[float] | None = None

    def _refuse(self, names: Iterable[str], problem: str) -> None:
        for name in names:
            if getattr(self, name) is not None and getattr(self, name) is not False:
                raise InputError(name, problem)

    def _biases(self) -> Bias:
        if self.p is not None:
            self._refuse(("bias", "shape", "t", "clipped"), "excludes p, which lists the biases")
            p = require_list("p", self.p)
            equal = (1 / max(len(p), 1),) * len(p)
            return Discrete(
                p, equal if self.weight is None else require_list("weight", self.weight)
            )
        self._refuse(["weight"], "needs p: list the biases that it weighs")
        usual = "arcsine" if self.shape is None else "beta"
        shape = SHAPES[limits.choice("bias", either(self.bias, usual), SHAPES)]
        if shape is not None:
            self._refuse(["shape"], f"is for bias beta, not {self.bias}: drop one of them")
        if self.t is None or self.t == 0:
            raise InputError("t", f"is {'missing' if self.t is None else 0}: {_NO_CUTOFF}")
        t = 0.5 if self.t == 0.5 else limits.CUTOFF.check("t", self.t)
        return beta_biases(limits.SHAPE.check("shape", either(shape, self.shape)), t, self.clipped)

    def scheme(self, recipe: Recipe | None) -> Scheme:
        """The recipe's scheme, or the one of these parts. Raises InputError for both or neither."""
        limits.yes_or_no("clipped", self.clipped)
        if recipe is not None:
            self._refuse(vars(self), "excludes a recipe, which has its own")
            return require_recipe(recipe).scheme
        if self.score is None:
            raise InputError("score", "is missing: give a recipe, or score, m, Z, t and c0")
        score = NAMED_SCORES[limits.choice("score", self.score, NAMED_SCORES)]
        return Scheme(self._biases(), score)


class _FalsePositives(NamedTuple):
    eps1: float | None
    users: float | None
    eta: float | None


def _with_eps1(recipe: Recipe, eps1: float) -> _FalsePositives:
    """A recipe's users go with its own eps1; but a joint test needs them, and so some eta."""
    eps1 = limits.RATE.check("eps1", eps1)
    if recipe.users is None or not family_of(recipe.scheme).tests_sets:
        return _FalsePositives(eps1, None, None)
    eta = min(round_up(exact(eps1) * recipe.users, 15), limits.RATE.high)
    return _FalsePositives(eps1, recipe.users, eta)


def _false_positives(
    recipe: Recipe | None, eps1: float | None, users: float | None, eta: float | None
) -> _FalsePositives:
    """The target in both of its forms, from what was given and what is stored."""
    if recipe is not None and users is None and eta is None:
        if eps1 is not None:
            return _with_eps1(recipe, eps1)
        stored = recipe.requirement
        return _FalsePositives(stored.eps1, stored.users, stored.eta)
    if recipe is not None:
        users = either(users, recipe.users)
        eta = either(eta, recipe.eta)
    if eps1 is None and users is None and eta is None:
        return _FalsePositives(None, None, None)
    return _FalsePositives(false_positive_target(eps1, users, eta), users, eta)


def requirement_for(
    recipe: Recipe | None,
    c0: float | None,
    flip_rate: float | None,
    erasure_rate: float | None,
    eps1: float | None = None,
    eps2: float | None = None,
    users: float | None = None,
    eta: float | None = None,
    errors: str | None = None,
) -> Requirement:
    """What was given, with the rest from the recipe. Without one, the targets are optional."""
    if recipe is not None:
        c0 = either(c0, recipe.c0)
        eps2 = either(eps2, recipe.eps2)
        flip_rate = either(flip_rate, recipe.flip_rate)
        erasure_rate = either(erasure_rate, recipe.erasure_rate)
        errors = either(errors, recipe.errors)
    target, users, eta = _false_positives(recipe, eps1, users, eta)
    return Requirement(
        limits.C0.check("c0", c0),
        target,
        None if eps2 is None else limits.RATE.check("eps2", eps2),
        Noise.of(flip_rate, erasure_rate, errors),
        None if users is None else int(users),
        None if eta is None else float(eta),
        q=recipe.q if recipe else 2,
        leaked=recipe.requirement.leaked if recipe else None,
    )


def leaked_sizes(leaked: float | Iterable[float], m: float | None) -> list[int]:
    """The numbers of positions that leaked, none above m. Raises InputError."""
    sizes = (
        list(islice(leaked, limits.LEAKED_SIZES.high + 1))
        if isinstance(leaked, Iterable)
        else [leaked]
    )
    limits.LEAKED_SIZES.check("the number of sizes in leaked", len(sizes))
    span = limits.LENGTH if m is None else limits.Count(1, limits.LENGTH.check("m", m))
    return [span.check("leaked", size) for size in sizes]
