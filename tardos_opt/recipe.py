"""What is answered, and its file format."""

from decimal import Decimal
from typing import Any, Literal, NoReturn

import msgspec
from msgspec import Struct, structs

from tardos_opt import limits
from tardos_opt.errors import InputError, quoted
from tardos_opt.reading import jsontext
from tardos_opt.requirement import Bounds, Noise, Requirement, log_inverse, share_of_budget
from tardos_opt.scheme import Arcsine, Bias, Discrete, Scheme, Score, ScoreTable, probability
from tardos_opt.showing import Shown

FORMAT = 1
Guarantee = Literal["certified", "published", "estimate"]


class _Proof(dict[str, Any]):
    """A read-only dict, so that a recipe is frozen all the way down."""

    def _refuse(self, *args: object, **kwargs: object) -> NoReturn:
        raise TypeError("a recipe is frozen: use recipe.replace(proof=...)")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self))

    def __reduce__(self) -> tuple[type, tuple[dict[str, Any]]]:
        return _Proof, (dict(self),)


class Recipe(Struct, Shown, frozen=True, kw_only=True):
    """A code of m bits that accuses a user whose score is above Z."""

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

    def __post_init__(self) -> None:
        limits.LENGTH.check("m", self.m)
        limits.THRESHOLD.check("Z", self.Z)
        _ = self.requirement, self.scheme  # each checks its own fields
        structs.force_setattr(self, "proof", _Proof(self.proof))

    @property
    def requirement(self) -> Requirement:
        """What the recipe claims to meet: the stricter of eps1 and eta / users."""
        eps1 = limits.RATE.check("eps1", self.eps1)
        if self.users is not None or self.eta is not None:
            eps1 = min(eps1, share_of_budget(self.users, self.eta))
        c0, eps2 = limits.C0.check("c0", self.c0), limits.RATE.check("eps2", self.eps2)
        noise = Noise.of(self.flip_rate, self.erasure_rate)
        return Requirement(c0, eps1, eps2, noise, self.users, self.eta)

    @property
    def scheme(self) -> Scheme:
        return Scheme(self.bias, self.score)

    @property
    def t(self) -> float | None:
        """The cutoff, or None for discrete biases."""
        return self.bias.t if isinstance(self.bias, Arcsine) else None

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
        """An edited copy. Nothing is proven of it, so it is an estimate: see `check`."""
        fields: dict[str, Any] = structs.asdict(self) | {"guarantee": "estimate", "bounds": None}
        return Recipe(**(fields | changes))

    def to_dict(self) -> dict[str, Any]:
        """The file's fields. Discrete probabilities are Decimals, which keep every digit."""
        data: dict[str, Any] = {"format": FORMAT}
        for name, value in msgspec.to_builtins(self).items():
            if value is not None or name == "bounds":
                data[name] = value
            if name == "Z":
                data |= {"A": self.A, "B": self.B}
        if isinstance(self.bias, Discrete):
            for name in ("p", "weight"):
                data["bias"][name] = [
                    Decimal(value) if probability(value) == value else value
                    for value in getattr(self.bias, name)
                ]
        return data

    def to_json(self) -> str:
        return jsontext.dumps(self.to_dict())

    @classmethod
    def from_json(cls, text: str | bytes) -> "Recipe":
        """Read a recipe file's content. This checks its form only; `check` proves its claims."""
        if len(text) > limits.RECIPE_BYTES:
            raise InputError("recipe", f"is over the limit of {limits.RECIPE_BYTES:,} bytes")
        data = jsontext.loads(text, "recipe")
        if not isinstance(data, dict):
            raise InputError("recipe", "must be one JSON object, with a field `format`")
        for name in data.keys() & {"format", "c0", "users", "m", "score"}:
            data[name] = jsontext.wholes(data[name])
        version = data.get("format")
        if type(version) is int and version > FORMAT:
            problem = f"is {quoted(version)}, and this release reads {FORMAT}: upgrade tardos-opt"
            raise InputError("recipe field `format`", problem)
        if type(version) is not int or version != FORMAT:
            raise InputError("recipe field `format`", f"must be {FORMAT}, not {quoted(version)}")
        if data.get("proof") is None:
            data["proof"] = {}
        try:
            return msgspec.convert(data, cls)
        except msgspec.ValidationError as error:
            reason = str(error).replace("`$.", "field `")
            raise InputError("recipe", f"is malformed: {reason}; mend that field") from None


def require_recipe(value: object) -> Recipe:
    if not isinstance(value, Recipe):
        raise InputError("recipe", f"must be a Recipe, not {quoted(value)}: see Recipe.from_json")
    return value
