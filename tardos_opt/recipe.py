"""What is answered.

A recipe is plain data. Its methods for proofs and files are conveniences that call upwards, to
`families/proofs.py` and `storage/recipes.py`, and so import those only when they run.
"""

from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, NoReturn, get_args

import msgspec
from msgspec import Struct, structs

from tardos_opt.arguments.coverage import gap_in
from tardos_opt.arguments.options import list_options
from tardos_opt.arguments.request import Errors, Needs
from tardos_opt.errors import InputError
from tardos_opt.requirement import Bounds, Requirement, log_inverse, whole_requirement
from tardos_opt.scheme import Bias, JointTest, PairTest, Scheme, Score
from tardos_opt.support import limits
from tardos_opt.support.messages import quoted
from tardos_opt.support.results import Report, Result

if TYPE_CHECKING:
    from tardos_opt.certify import Certificate

_REQUEST = (*list_options(Needs), "m")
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


def _as_proof(fields: object) -> _Proof:
    """With numpy's numbers made Python's. Raises InputError if JSON cannot hold the fields."""
    try:
        if isinstance(fields, dict):
            return _Proof(msgspec.to_builtins(dict(fields), enc_hook=lambda value: value.tolist()))
    except (AttributeError, TypeError, RecursionError):
        pass
    raise InputError("proof", f"must be a dict that JSON can hold, not {quoted(fields)}")


class Recipe(Struct, Result, frozen=True, kw_only=True, weakref=True):
    """A code of m positions that accuses a user whose score is above Z.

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
    errors: Errors = "independent"
    m: int
    leaked: int | None = None
    Z: int | float
    bias: Bias
    score: Score
    bounds: Bounds | None = None
    proof: dict[str, Any] = {}
    joint: JointTest | None = None
    pairs: PairTest | None = None
    works: int | None = None
    tilt: float | None = None

    def __post_init__(self) -> None:
        scheme = self.scheme
        if self.leaked is not None:  # here it is a count, even as the float 1.0
            structs.force_setattr(self, "leaked", limits.LENGTH.check("leaked", self.leaked))
        if self.works is not None or self.tilt is not None:
            self._check_series()
        requirement = self.requirement
        require_covered(scheme, requirement)
        if not isinstance(self.method, str) or not isinstance(self.bounds, Bounds | None):
            raise InputError("recipe", "needs text for `method`, and Bounds or None for `bounds`")
        bias = self.bias.for_recipe()
        if scheme.T and requirement.users is None:
            raise InputError("users", "is missing: a joint test needs users and eta")
        plain = {
            **{name: getattr(requirement, name) for name in ("c0", "eps2", "users", "eta")},
            **vars(requirement.noise),
            "guarantee": limits.choice("guarantee", self.guarantee, get_args(Guarantee)),
            "eps1": limits.RATE.check("eps1", self.eps1),
            "m": limits.LENGTH.check("m", self.m),
            "Z": limits.threshold(self.Z),
            "bias": bias,
            "proof": _as_proof(self.proof),
        }
        if test := scheme.second_test:
            test.require_length(self.m)
        for name, value in plain.items():
            structs.force_setattr(self, name, value)

    def _check_series(self) -> None:
        m = limits.LENGTH.check("m", self.m)
        works = limits.WORKS.check("works", self.works)
        if self.tilt is None or not m * (works - 1) < (self.leaked or 0) <= m * works:
            raise InputError("works", "must be leaked over m, rounded up, and needs a tilt")
        structs.force_setattr(self, "works", works)
        structs.force_setattr(self, "tilt", float(self.tilt))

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
            **vars(need.noise),
            m=m,
            leaked=need.least_leak(m) if need.share else None,
            works=-(-need.least_leak(m) // m) if need.works else None,
            tilt=scheme.tilt,
            Z=Z,
            bias=scheme.bias,
            score=scheme.score,
            joint=scheme.joint,
            pairs=scheme.pairs,
            proof=proof or {},
        )

    @property
    def requirement(self) -> Requirement:
        """What the recipe claims to meet: the stricter of eps1 and eta / users."""
        parts = {name: getattr(self, name, None) for name in _REQUEST}
        if self.works:
            parts |= {"works": Fraction(self.leaked or 0, int(self.m)), "leaked": None}
        return whole_requirement(parts)

    @property
    def leaked_count(self) -> int | None:
        """`leaked`, under a name that tells it from a requirement's share of the code."""
        return self.leaked

    @property
    def scheme(self) -> Scheme:
        """The biases and the score together. It checks every table, so keep it out of loops."""
        return Scheme(self.bias, self.score, self.joint, self.pairs, tilt=self.tilt)

    @property
    def format(self) -> int:
        """The earliest file format that can hold this recipe."""
        from tardos_opt.storage import recipes

        return recipes.format_of(self)

    @property
    def q(self) -> int:
        """How many symbols a position can hold."""
        return self.bias.q

    @property
    def t(self) -> float | None:
        """The cutoff, or None for discrete biases."""
        return self.bias.cutoff

    @property
    def sets(self) -> int:
        """How many sets of users a trace weighs, at m multiplications each; 0 without `joint`."""
        test = self.scheme.second_test
        return test.sets(self.users) if test and self.users else 0

    @property
    def A(self) -> float:
        """m / (c0^2 ln(1/eps1))."""
        return self.m / (self.c0**2 * log_inverse(self.eps1))

    @property
    def B(self) -> float | None:
        """Z / (c0 ln(1/eps1)), or None for a score table, whose unit is arbitrary."""
        if not self.scheme.has_formula:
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

    def prove(self) -> "Certificate":
        """The best bounds that the certifier proves. Raises UnmetError past its limit on c0."""
        from tardos_opt.families import proofs

        return proofs.prove(self.scheme, self.m, self.Z, self.requirement, self.proof)

    def certified_by(self, certificate: "Certificate") -> "Recipe":
        """A certified copy. Raises UnmetError unless `certificate` proves these very numbers."""
        from tardos_opt.families import guarantees

        return guarantees.mark_certified(self, certificate)

    def as_proven(self) -> "Recipe":
        """This recipe if its `guarantee` and `bounds` are true, or else a copy in which they are.

        It runs the certifier, unless that has already proved this object.
        """
        from tardos_opt.families import guarantees

        return guarantees.as_proven(self)

    def to_dict(self) -> dict[str, Any]:
        """The file's fields, as proven. Probabilities are Decimals, which keep every digit."""
        return dict(super().to_dict())

    @classmethod
    def from_json(cls, text: str | bytes, pick: int | str | None = None) -> "Recipe":
        """Read a recipe file. This checks its form only; `check` proves its claims.

        Args:
            text: The file's content, in any Unicode encoding. A list of one recipe will do.
            pick: In a longer list, the recipe's number from 1, or its method.

        Raises:
            InputError: It is no recipe, or one of a later format; the message names the field.
        """
        from tardos_opt.storage import recipes

        return recipes.from_text(text, pick, cls)

    @classmethod
    def from_dict(cls, data: object) -> "Recipe":
        """`from_json` for JSON that is already parsed."""
        from tardos_opt.storage import recipes

        return recipes.from_fields(data, cls)

    def _report(self) -> Report["Recipe"]:
        from tardos_opt.report import recipes

        return recipes.REPORT


def require_covered(scheme: Scheme, requirement: Requirement) -> None:
    """Raise InputError if no proof covers this kind of scheme under the requirement's attacks."""
    gap = gap_in(scheme.covers, requirement)
    if gap and (gap.argument != "errors" or requirement.noise):
        problem = f"is not for this kind of scheme, which {gap.words}"
        raise InputError(gap.argument, f"{problem}: use designed")


def require_recipe(value: object) -> Recipe:
    """The value, if it is a well-formed Recipe. Raises InputError otherwise."""
    if not isinstance(value, Recipe):
        raise InputError("recipe", f"must be a Recipe, not {quoted(value)}: see load_recipe")
    value.__post_init__()  # some releases of msgspec skip this in a copy
    return value
