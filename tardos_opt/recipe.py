"""What is answered, and its file format."""

import math
from decimal import Decimal
from typing import Any, Literal, NoReturn, get_args
from weakref import WeakValueDictionary

import msgspec
from msgspec import Struct, structs

from tardos_opt import limits
from tardos_opt.certify import Certificate
from tardos_opt.errors import InputError, UnmetError
from tardos_opt.files import jsontext
from tardos_opt.messages import quoted
from tardos_opt.paper import published
from tardos_opt.proving import prove
from tardos_opt.requirement import Bounds, Noise, Requirement, log_inverse, share_of_budget
from tardos_opt.results import Result
from tardos_opt.rounding import exact
from tardos_opt.scheme import (
    Beta,
    Bias,
    Continuous,
    Discrete,
    JointTest,
    Scheme,
    Score,
    ScoreTable,
    beta_biases,
    probability,
)

FORMAT = 2
"""The latest format. A recipe is written in the earliest one that can hold it."""

Guarantee = Literal["certified", "published", "estimate"]


_PROVEN: WeakValueDictionary[int, "Recipe"] = WeakValueDictionary()
"""The very objects that the certifier has proved in this process, by id. A copy is not one."""


class _Proof(dict[str, Any]):
    """A read-only dict, so that a recipe is frozen all the way down."""

    def _refuse(self, *args: object, **kwargs: object) -> NoReturn:
        raise TypeError("a recipe is frozen: use recipe.replace(proof=...)")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self))

    def __reduce__(self) -> tuple[type, tuple[dict[str, Any]]]:
        return _Proof, (dict(self),)


class Recipe(Struct, Result, frozen=True, kw_only=True, weakref=True):
    """A code of m bits that accuses a user whose score is above Z.

    The fields are those of the file, which docs/recipe.md lists. `guarantee` and `bounds` are
    claims: printing or saving a recipe proves them first, and drops what is not proven.
    """

    method: str
    guarantee: Guarantee
    c0: int
    eps1: float
    eps2: float
    users: int | None = None
    eta: float | None = None
    flip_rate: float
    erasure_rate: float
    m: int
    Z: int | float
    bias: Bias
    score: Score
    bounds: Bounds | None = None
    proof: dict[str, Any] = {}
    joint: JointTest | None = None

    def __post_init__(self) -> None:
        need, _ = self.requirement, self.scheme  # each checks its own fields
        if not isinstance(self.method, str) or not isinstance(self.bounds, Bounds | None):
            raise InputError("recipe", "needs text for `method`, and Bounds or None for `bounds`")
        if self.joint and need.users is None:
            raise InputError("users", "is missing: a joint test needs users and eta")
        plain = {
            "guarantee": limits.choice("guarantee", self.guarantee, get_args(Guarantee)),
            "c0": need.c0,
            "eps1": float(self.eps1),
            "eps2": need.eps2,
            "users": need.users,
            "eta": need.eta,
            "flip_rate": need.noise.flip_rate,
            "erasure_rate": need.noise.erasure_rate,
            "m": limits.LENGTH.check("m", self.m),
            "Z": limits.threshold(self.Z),
            "proof": _Proof(jsontext.plain("proof", self.proof)),
        }
        if isinstance(bias := self.bias, Beta):
            plain["bias"] = beta_biases(bias.shape, bias.t, bias.clipped)
        for name, value in plain.items():
            structs.force_setattr(self, name, value)

    @classmethod
    def of(
        cls,
        method: str,
        need: Requirement,
        scheme: Scheme,
        m: int,
        Z: float,
        proof: dict[str, Any] | None = None,
    ) -> "Recipe":
        """A recipe that claims nothing yet. A missing target becomes the laxest there is."""
        return cls(
            method=method,
            guarantee="estimate",
            c0=need.c0,
            eps1=need.eps1 or limits.RATE.high,
            eps2=need.eps2 or limits.RATE.high,
            users=need.users,
            eta=need.eta,
            flip_rate=need.noise.flip_rate,
            erasure_rate=need.noise.erasure_rate,
            m=m,
            Z=Z,
            bias=scheme.bias,
            score=scheme.score,
            joint=scheme.joint,
            proof=proof or {},
        )

    @property
    def requirement(self) -> Requirement:
        """What the recipe claims to meet: the stricter of eps1 and eta / users."""
        eps1 = limits.RATE.check("eps1", self.eps1)
        if self.users is not None or self.eta is not None:
            eps1 = min(eps1, share_of_budget(self.users, self.eta))
        c0, eps2 = limits.C0.check("c0", self.c0), limits.RATE.check("eps2", self.eps2)
        noise = Noise.of(self.flip_rate, self.erasure_rate)
        if self.users is None or self.eta is None:
            return Requirement(c0, eps1, eps2, noise)
        return Requirement(c0, eps1, eps2, noise, int(self.users), float(self.eta))

    @property
    def scheme(self) -> Scheme:
        """The biases and the score together."""
        return Scheme(self.bias, self.score, self.joint)

    @property
    def format(self) -> int:
        """The earliest file format that can hold this recipe."""
        return 2 if isinstance(self.bias, Beta) or self.joint else 1

    @property
    def t(self) -> float | None:
        """The cutoff, or None for discrete biases."""
        return self.bias.t if isinstance(self.bias, Continuous) else None

    @property
    def sets(self) -> int:
        """How many sets of users a trace weighs, at m multiplications each; 0 without `joint`."""
        if self.joint is None or self.users is None:
            return 0
        return math.comb(max(self.users, self.joint.size), self.joint.size)

    @property
    def A(self) -> float:
        """m / (c0^2 ln(1/eps1))."""
        return self.m / (self.c0**2 * log_inverse(self.eps1))

    @property
    def B(self) -> float | None:
        """Z / (c0 ln(1/eps1)), or None for a score table, whose unit is arbitrary."""
        if isinstance(self.score, ScoreTable):
            return None
        return self.Z / (self.c0 * log_inverse(self.eps1))

    def replace(self, **changes: Any) -> "Recipe":
        """An edited copy. Nothing is proven of it, so it is an estimate: see `check`.

        Args:
            **changes: New values, by the names of the fields.

        Raises:
            InputError: A value is out of range.
        """
        fields: dict[str, Any] = structs.asdict(self) | {"guarantee": "estimate", "bounds": None}
        return Recipe(**(fields | changes))

    def __replace__(self, **changes: Any) -> "Recipe":
        return self.replace(**changes)

    def prove(self) -> Certificate:
        """The best bounds that the certifier proves. Raises UnmetError past its limit on c0."""
        return prove(self.scheme, self.m, self.Z, self.requirement, self.proof)

    def certified_by(self, certificate: Certificate) -> "Recipe":
        """A certified copy. Raises UnmetError unless `certificate` proves these very numbers."""
        need, found = self.requirement, certificate
        ours = self.scheme, self.m, exact(self.Z), need.c0, need.noise
        same_users = not self.joint or found.users == need.users
        if ours != (found.scheme, found.m, exact(found.Z), found.c0, found.noise) or not same_users:
            raise UnmetError("the certificate is of other numbers: run check on this recipe")
        if found.unproven(need):
            raise UnmetError(f"{found.unproven(need)[0]} is not proven: run check on this recipe")
        bounds, proof = found.bounds(need), self.proof | found.record
        recipe = self.replace(guarantee="certified", bounds=bounds, proof=proof)
        _PROVEN[id(recipe)] = recipe
        return recipe

    def as_proven(self) -> "Recipe":
        """This recipe if its `guarantee` and `bounds` are true, or else a copy in which they are.

        It runs the certifier, unless that has already proved this object.
        """
        if _PROVEN.get(id(self)) is self:
            return self
        need, recipe = self.requirement, require_recipe(self)
        if self.guarantee == "published":
            if published.covers(recipe.scheme, recipe.m, recipe.Z, need, recipe.proof):
                return recipe.replace(guarantee="published")
        elif self.guarantee == "certified" and need.c0 <= limits.CERTIFIED_C0.high:
            found = recipe.prove()
            if not found.unproven(need):
                stated = recipe.bounds
                if stated and not (found.eps1 <= stated.eps1 and found.eps2 <= stated.eps2):
                    return recipe.certified_by(found)
                _PROVEN[id(recipe)] = recipe
                return recipe
        return recipe.replace()

    def to_dict(self) -> dict[str, Any]:
        """The file's fields, as proven. Probabilities are Decimals, which keep every digit."""
        data: dict[str, Any] = {"format": self.format}
        for name, value in msgspec.to_builtins(self.as_proven()).items():
            if value is not None or name == "bounds":
                data[name] = value
            if name == "Z":
                data |= {"A": self.A, "B": self.B}
        if self.joint:
            data["tracing"] = {"sets": self.sets, "multiplications": self.sets * self.m}
        if isinstance(self.bias, Discrete):
            for name in ("p", "weight"):
                data["bias"][name] = [
                    Decimal(value) if probability(value) == value else value
                    for value in getattr(self.bias, name)
                ]
        return data

    def to_json(self) -> str:
        """The content of a recipe file, which claims only what is proven."""
        return jsontext.dumps(self.to_dict())

    @classmethod
    def from_json(cls, text: str | bytes, pick: int | str | None = None) -> "Recipe":
        """Read a recipe file. This checks its form only; `check` proves its claims.

        Args:
            text: The file's content, in any Unicode encoding. A list of one recipe will do.
            pick: In a longer list, the recipe's number from 1, or its method.

        Raises:
            InputError: It is no recipe, or one of a later format; the message names the field.
        """
        if len(text) > limits.RECIPE_BYTES:
            raise InputError("recipe", f"is over the limit of {limits.RECIPE_BYTES:,} bytes")
        data = jsontext.loads(text, "recipe")
        return cls.from_dict(_picked(data, pick) if isinstance(data, list) and data else data)

    @classmethod
    def from_dict(cls, data: object) -> "Recipe":
        """`from_json` for JSON that is already parsed."""
        if not isinstance(data, dict):
            raise InputError("recipe", "must be one JSON object, with a field `format`")
        data = dict(data)
        for name in data.keys() & {"format", "c0", "users", "m", "score", "joint"}:
            data[name] = jsontext.wholes(data[name])
        version = data.get("format")
        if type(version) is int and version > FORMAT:
            problem = f"is {quoted(version)}, and this release reads {FORMAT}: upgrade tardos-opt"
            raise InputError("recipe field `format`", problem)
        if type(version) is not int or version < 1:
            raise InputError("recipe field `format`", f"must be 1 or 2, not {quoted(version)}")
        if version == 1:  # there it is an unknown field, as it always was
            data.pop("joint", None)
        if data.get("proof") is None:
            data["proof"] = {}
        try:
            recipe = msgspec.convert(data, cls)
        except msgspec.ValidationError as error:
            reason = str(error).replace("`$.", "field `")
            raise InputError("recipe", f"is malformed: {reason}; mend that field") from None
        if recipe.format > version:
            raise InputError("recipe field `format`", f"must be {recipe.format} for this bias.kind")
        return recipe


def _picked(entries: list[object], pick: int | str | None) -> object:
    """One entry of a list that `length --json` or `batch --json` wrote."""
    methods = [entry.get("method") if isinstance(entry, dict) else None for entry in entries]
    name = str(pick).lower()
    if methods.count(name) == 1:
        index = methods.index(name)
    elif name in map(str, range(1, len(entries) + 1)):
        index = int(name) - 1
    elif pick is None and len(entries) == 1:
        index = 0
    else:
        how = f"pick one with --pick and its number, from 1 to {len(entries)}, or its method"
        raise InputError("recipe", f"is a list of {len(entries)}: {how}")
    entry = entries[index]
    if isinstance(entry, dict) and "error" in entry and "format" not in entry:
        raise InputError(
            "recipe", f"is missing from entry {index + 1}, whose request failed: mend it"
        )
    return entry


def require_recipe(value: object) -> Recipe:
    """The value, if it is a well-formed Recipe. Raises InputError otherwise."""
    if not isinstance(value, Recipe):
        raise InputError("recipe", f"must be a Recipe, not {quoted(value)}: see Recipe.from_json")
    value.__post_init__()  # some releases of msgspec skip this in a copy
    return value
