"""What is asked."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, cast

from msgspec import Struct, structs

from tardos_opt.arguments.coverage import require_compatible, require_provable
from tardos_opt.arguments.options import checked, list_options, stated
from tardos_opt.arguments.playing_time import PlayedPositions, with_positions
from tardos_opt.arguments.request import Errors, Needs, Request
from tardos_opt.errors import InputError, refuse_missing
from tardos_opt.support import limits
from tardos_opt.support.flags import flag
from tardos_opt.support.messages import quoted
from tardos_opt.support.rounding import exact, round_down

_FALSE_POSITIVES = ("eps1", "users", "eta")


@dataclass(frozen=True)
class Noise:
    """The most that the watermark's detector errs.

    With independent `errors`, the rates are chances at each position. With chosen ones, they are
    shares of the code that the colluders may flip and erase where they like.
    """

    flip_rate: float = 0.0
    erasure_rate: float = 0.0
    errors: Errors = "independent"

    @classmethod
    def of(
        cls, flip_rate: float | None, erasure_rate: float | None, errors: str | None = None
    ) -> "Noise":
        """Checked noise, from a user's arguments. None stands for the default."""
        given = {"flip_rate": flip_rate, "erasure_rate": erasure_rate, "errors": errors}
        return cls(**checked(Needs, given))

    def __bool__(self) -> bool:
        return bool(self.flip_rate or self.erasure_rate)

    @property
    def is_chosen(self) -> bool:
        """Whether the colluders have any errors to place."""
        return self.errors == "chosen" and bool(self)

    @property
    def least_kept(self) -> float:
        """The least chance that no independent error strikes a position."""
        return 1.0 if self.is_chosen else (1 - self.erasure_rate) * (1 - self.flip_rate)

    def require_independent(self) -> None:
        """Raise InputError unless the errors are independent, as a bound for a clip needs."""
        if self.errors == "chosen":
            require_compatible({"leaked", "errors"})

    def budgets(self, m: int) -> tuple[int, int]:
        """How many of m positions the colluders may flip, and how many they may erase."""
        if not self.is_chosen:
            return 0, 0
        return math.floor(exact(self.flip_rate) * m), math.floor(exact(self.erasure_rate) * m)

    def corners(self) -> list[tuple[float, float]]:
        """The extreme pairs (flip, erasure). The worst detector is one of them."""
        return sorted({(f, e) for f in (0.0, self.flip_rate) for e in (0.0, self.erasure_rate)})


class Bounds(Struct, frozen=True):
    """Upper bounds on the chance of accusing a given innocent, and of accusing no colluder."""

    eps1: float
    eps2: float

    def __post_init__(self) -> None:
        for name in self.__struct_fields__:
            structs.force_setattr(self, name, float(getattr(self, name)))


def share_of_budget(users: float | None, eta: float | None) -> float:
    """eps1 = eta / users, rounded down."""
    share = exact(limits.RATE.check("eta", eta)) / limits.USERS.check("users", users)
    eps1 = float(share)
    if exact(eps1) > share:
        eps1 = round_down(share, 15)
    return limits.RATE.check("eta / users", eps1)


def share_of_code(leaked: Fraction | float, m: int | None) -> Fraction:
    """The share of a code that leaks, from a share or from a count, which is an int.

    Raises:
        InputError: It is out of range, or a count without the code's length m.
    """
    if not isinstance(leaked, int):
        share = leaked if isinstance(leaked, Fraction) else exact(leaked)
        if m is not None and share * m < 1:
            raise InputError("leaked", f"is less than one of the {m:,} positions: raise it")
        return share
    if m is None:
        remedy = "give a share such as 25%, or ask fit with the length m"
        raise InputError("leaked", f"is a count of positions, which needs a length: {remedy}")
    return Fraction(limits.Count(1, m).check("leaked", leaked), m)


@dataclass(frozen=True)
class Requirement:
    """Accuse a given innocent with chance at most eps1; miss up to c0 with chance at most eps2.

    A target of None is not asked for. `logs` gives (log1, log2) in place of the targets, for a
    table's cell, whose eps2 can lie below every float. A position holds one of q symbols.
    If only a part of the code may leak, `leaked` is the least share of it for which eps2 holds.
    In a series, m is each work's length, and eps2 holds once `works` times m positions have leaked.

    Raises:
        InputError: No proof covers these parts together.
    """

    c0: int
    eps1: float | None
    eps2: float | None
    noise: Noise = field(default_factory=Noise)
    users: int | None = None
    eta: float | None = None
    logs: tuple[float, float] | None = field(default=None, repr=False)
    q: int = 2
    leaked: Fraction | None = None
    works: Fraction | None = None

    def __post_init__(self) -> None:
        require_provable(self)

    @property
    def parts(self) -> dict[str, Any]:
        """The arguments of `length` that ask for it, but for those that are as usual."""
        parts = checked(Needs, vars(self) | vars(self.noise))
        is_from_users = self.users and self.eps1 == share_of_budget(self.users, self.eta)
        redundant = ("eps1",) if is_from_users else ("users", "eta")
        return {name: part for name, part in parts.items() if name not in redundant}

    @property
    def leaked_share(self) -> Fraction | None:
        """`leaked`, under a name that tells it from a recipe's count of positions."""
        return self.leaked

    @property
    def share(self) -> Fraction | None:
        """The positions that must leak, over m; None if those are just the whole code."""
        return self.works or self.leaked_share

    def least_leak(self, m: int) -> int:
        """How many positions must leak for eps2 to hold, if the code has m."""
        return math.floor(m * (self.share or 1))

    def length_for(self, least_leak: int) -> int:
        """The shortest code whose `share` has so many positions."""
        return math.ceil(least_leak / (self.share or Fraction(1)))

    @cached_property
    def log1(self) -> float:
        """ln(1/eps1). A search takes a missing target as 1/2."""
        return self.logs[0] if self.logs else log_inverse(self.eps1 or 0.5)

    @cached_property
    def log2(self) -> float:
        """ln(1/eps2), likewise."""
        return self.logs[1] if self.logs else log_inverse(self.eps2 or 0.5)

    @property
    def most_c0(self) -> int:
        """The certifier's limit."""
        return (limits.CERTIFIED_C0 if self.q == 2 else limits.QARY_C0).high

    @property
    def R(self) -> float:
        """ln eps2 / ln eps1."""
        return self.log2 / self.log1

    @classmethod
    def in_logs(
        cls, c0: int, log1: float, log2: float, noise: Noise | None = None
    ) -> "Requirement":
        """The requirement with eps1 = e^-log1 and eps2 = e^-log2."""
        return cls(c0, None, None, noise or Noise(), logs=(log1, log2))

    @classmethod
    def of(
        cls,
        c0: float | None = None,
        eps1: float | None = None,
        eps2: float | None = None,
        users: float | None = None,
        eta: float | None = None,
        flip_rate: float | None = None,
        erasure_rate: float | None = None,
        q: float | None = None,
        leaked: float | None = None,
        errors: str | None = None,
        m: int | None = None,
        works: float | None = None,
    ) -> "Requirement":
        """A checked requirement, from the arguments of `length`. With m, `leaked` may be a count.

        Raises:
            InputError: A part is missing or out of range, or no proof covers the parts together.

        Example:
            >>> import tardos_opt
            >>> tardos_opt.Requirement.of(3, 1e-6, 0.1, works=8).least_leak(m=64)
            512
        """
        targets = {"c0": c0, "eps1": eps1, "eps2": eps2, "users": users, "eta": eta}
        noise = {"flip_rate": flip_rate, "erasure_rate": erasure_rate, "errors": errors}
        kind = {"q": q, "leaked": leaked, "works": works, "m": m}
        return whole_requirement(request_of(targets | noise | kind))

    def replace(self, **changes: Any) -> "Requirement":
        """A checked copy with other parts.

        Args:
            **changes: New values, named as the arguments of `length`. A new eps1 takes the place
                of users and eta, and the other way round. None drops a part.

        Returns:
            The new requirement.

        Raises:
            InputError: A value is out of range, or no proof covers the parts together.

        Example:
            >>> import tardos_opt
            >>> tardos_opt.Requirement.of(3, 1e-6, 0.1).replace(flip_rate=0.02).noise.flip_rate
            0.02
        """
        changes = vars(changes.pop("noise")) | changes if "noise" in changes else changes
        if unknown := changes.keys() - list_options(Needs).keys():
            raise InputError(min(unknown), "is no part of a requirement: see length")
        return requirement_of(checked(Request, with_changes(self, changes)))


def _require_one_target(given: Mapping[str, Any]) -> None:
    names = stated(given).keys()
    if "eps1" in names and names & {"users", "eta"}:
        raise InputError("eps1", "excludes users and eta: give eps1 alone, or users with eta")


def with_changes(requirement: Requirement, changes: Mapping[str, Any]) -> dict[str, Any]:
    """A requirement's parts, with some of them replaced. The new values are not checked."""
    if not isinstance(requirement, Requirement):
        raise InputError("the requirement", f"must be a Requirement, not {quoted(requirement)}")
    _require_one_target(changes)
    parts = vars(requirement) | vars(requirement.noise)
    if changes.get("eps1") is not None:
        parts |= {"users": None, "eta": None}
    elif changes.get("users") is not None or changes.get("eta") is not None:
        parts |= {"eps1": None}
    return {name: parts.get(name) for name in list_options(Needs)} | dict(changes)


def request_of(arguments: Mapping[str, Any], requirement: Requirement | None = None) -> Request:
    """The checked request that the passed arguments make. Raises InputError.

    They replace the parts of a `requirement`, which may also stand in the place of c0.
    """
    given = with_positions(stated(arguments))
    if isinstance(given.get("c0"), Requirement):
        requirement = given.pop("c0")
    if requirement is None:
        _require_one_target(given)
        return cast(Request, checked(Request, given))
    return cast(Request, checked(Request, with_changes(requirement, given)))


def missing_parts(request: Mapping[str, Any]) -> list[str]:
    """The parts that a whole requirement still needs. eps1 stands for users with eta too."""
    given = stated(request)
    needed = ("users", "eta") if given.keys() & {"users", "eta"} else ("eps1",)
    return [name for name in ("c0", *needed, "eps2") if name not in given]


def examples_of(names: Iterable[str]) -> dict[str, object]:
    """A value for each missing part. For eps1 these are users and eta, which every method takes."""
    options = list_options(Request)
    offered = [one for name in names for one in (("users", "eta") if name == "eps1" else (name,))]
    return {name: options[name].example for name in offered}


def require_whole(request: Mapping[str, Any], more: Iterable[str] = ()) -> None:
    """Raise one InputError for all that a requirement lacks, and for `more` that is missing."""
    missing = [*more, *missing_parts(request)]
    remedy = ""
    if "eps1" in missing:
        remedy = f"{flag('users')} with {flag('eta')} may take the place of {flag('eps1')}"
    refuse_missing(examples_of(missing), remedy, missing)


def requirement_of(request: Mapping[str, Any]) -> Requirement:
    """The one place where a requirement is checked. Its targets may be missing.

    With all of eps1, users and eta, the stricter target counts. With m, `leaked` may be a count.
    """
    parts = checked(Request, request)
    eps1, users, eta = map(parts.get, _FALSE_POSITIVES)
    if (users is None) != (eta is None):
        refuse_missing(examples_of(["users" if users is None else "eta"]), "give users with eta")
    if users is not None:
        eps1 = min(eps1 or 1, share_of_budget(users, eta))
    return Requirement(
        c0=limits.C0.check("c0", parts.get("c0")),
        eps1=eps1,
        eps2=parts.get("eps2"),
        noise=Noise(**{name: parts[name] for name in vars(Noise()) if name in parts}),
        users=users,
        eta=eta,
        q=parts.get("q", 2),
        leaked=share_of_code(parts["leaked"], parts.get("m")) if "leaked" in parts else None,
        works=Fraction(parts["works"]) if "works" in parts else None,
    )


def whole_requirement(request: Mapping[str, Any]) -> Requirement:
    """`requirement_of`, where both targets are needed."""
    require_whole(request)
    return requirement_of(request)


def repeating_requirement(request: Mapping[str, Any]) -> tuple[Requirement, int | None]:
    """A whole requirement; and if a clip was given as a time but no m was, its positions.

    The shortest code for such a clip lies wholly inside it, and is repeated along the work.
    """
    clip = request.get("leaked")
    if not isinstance(clip, PlayedPositions) or "m" in request:
        return whole_requirement(request), None
    return whole_requirement({**request, "leaked": 1.0}), int(clip)


def log_inverse(rate: float) -> float:
    """ln(1/rate) of the printed decimal; near 1 the float's own error would show."""
    return -math.log(rate) if rate < 0.5 else -math.log1p(float(exact(rate) - 1))
