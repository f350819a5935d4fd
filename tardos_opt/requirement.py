"""What is asked."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from numbers import Integral
from typing import Literal, get_args

from msgspec import Struct, structs

from tardos_opt import limits
from tardos_opt.errors import InputError
from tardos_opt.flags import flag
from tardos_opt.rounding import exact, round_down

Errors = Literal["independent", "chosen"]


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
        return cls(
            limits.FLIP_RATE.check("flip_rate", 0 if flip_rate is None else flip_rate),
            limits.ERASURE_RATE.check("erasure_rate", 0 if erasure_rate is None else erasure_rate),
            limits.choice("errors", "independent" if errors is None else errors, get_args(Errors)),
        )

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
            problem = (
                f"excludes {flag('errors', 'chosen')}, whose budgets are shares of a whole leak"
            )
            raise InputError("leaked", f"{problem}: drop one of them")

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


def false_positive_target(eps1: float | None, users: float | None, eta: float | None) -> float:
    """eps1, from either of the two ways to state it."""
    if eps1 is not None and (users is not None or eta is not None):
        raise InputError("eps1", "excludes users and eta: give eps1 alone, or users with eta")
    if users is None and eta is None:
        if eps1 is None:
            raise InputError("eps1", "is missing: give eps1, or users with eta")
        return limits.RATE.check("eps1", eps1)
    if users is None or eta is None:
        raise InputError("users" if users is None else "eta", "is missing: give users with eta")
    return share_of_budget(users, eta)


def leaked_share(leaked: float | None, m: int | None) -> Fraction | None:
    """The share of a code that leaks. A float up to 1 is that share, and else it counts positions.

    Raises:
        InputError: It is out of range, or a count without the code's length m.
    """
    if leaked is None:
        return None
    is_count = limits.LEAKED.check("leaked", leaked) > 1 or isinstance(leaked, Integral)
    if not is_count:
        share = exact(float(leaked))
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

    def __post_init__(self) -> None:
        if self.leaked:
            self.noise.require_independent()
        if self.noise.errors == "chosen" and self.q > 2:
            raise InputError("errors", "can be chosen only in a binary code: drop it, or use q = 2")

    def least_leak(self, m: int) -> int:
        """How many of m positions must leak for eps2 to hold."""
        return math.floor(m * (self.leaked or 1))

    def length_for(self, least_leak: int) -> int:
        """The shortest code of which the `leaked` share has so many positions."""
        return math.ceil(least_leak / (self.leaked or Fraction(1)))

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
    ) -> "Requirement":
        """A checked requirement, from a user's arguments. With m, `leaked` may be a count."""
        return cls(
            limits.C0.check("c0", c0),
            false_positive_target(eps1, users, eta),
            limits.RATE.check("eps2", eps2),
            Noise.of(flip_rate, erasure_rate, errors),
            None if users is None else int(users),
            None if eta is None else float(eta),
            q=limits.SYMBOLS.check("q", 2 if q is None else q),
            leaked=leaked_share(leaked, m),
        )


def log_inverse(rate: float) -> float:
    """ln(1/rate) of the printed decimal; near 1 the float's own error would show."""
    return -math.log(rate) if rate < 0.5 else -math.log1p(float(exact(rate) - 1))
