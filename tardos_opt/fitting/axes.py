"""The part of a requirement that `fit` solves for, and the values that it may take."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from typing import Any, cast

from tardos_opt.arguments.request import Request
from tardos_opt.errors import InputError, refuse_missing
from tardos_opt.methods import Method
from tardos_opt.requirement import examples_of, require_whole
from tardos_opt.support import limits
from tardos_opt.support.flags import flag
from tardos_opt.support.rounding import exact, round_down, round_up


@dataclass(frozen=True)
class Axis(ABC):
    """The values of the open part of a requirement, from the least demanding to the most."""

    name: str
    least: float
    most: float

    @property
    def is_logarithmic(self) -> bool:
        """Whether it is the length's logarithm that is nearly linear in the demand."""
        return True

    @property
    def openings(self) -> list[float]:
        """Where a search may begin."""
        return [self.least]

    def first_step(self, excess: float) -> float:
        """How much more to demand after the opening, whose length has this excess."""
        return 1

    @abstractmethod
    def demand(self, value: float) -> float:
        """A scale that rises with what is asked, and along which lengths are nearly linear."""

    @abstractmethod
    def at(self, demand: float) -> float:
        """The last value that does not demand more."""

    @abstractmethod
    def after(self, value: float) -> float:
        """The next value that demands more."""


class CountAxis(Axis):
    """A count, which rises and keeps six digits."""

    _DIGITS = Context(6, ROUND_FLOOR)

    @property
    def is_logarithmic(self) -> bool:
        return False

    def demand(self, value: float) -> float:
        return math.log(value)

    def at(self, demand: float) -> float:
        return math.floor(self._DIGITS.create_decimal(math.exp(demand)))

    def after(self, value: float) -> float:
        return max(value + 1, int(self._DIGITS.next_plus(Decimal(value))))


class CoalitionAxis(CountAxis):
    """The number of colluders."""

    @property
    def is_logarithmic(self) -> bool:
        return True

    @property
    def openings(self) -> list[float]:
        """Most payloads resist two, and then no code for one need be designed."""
        return [2, self.least] if self.least < 2 <= self.most else [self.least]

    def first_step(self, excess: float) -> float:
        """Lengths grow about as the square of the coalition."""
        return -excess / 2


class RateAxis(Axis):
    """A chance of error, which falls and keeps four digits."""

    _DIGITS = Context(4, ROUND_CEILING)

    @property
    def is_logarithmic(self) -> bool:
        return False

    @property
    def openings(self) -> list[float]:
        """Designs are at their least steady for a rate next to 1."""
        return [self.least, *(rate for rate in (0.5, 0.05) if self.least > rate > self.most)]

    def first_step(self, excess: float) -> float:
        """Lengths bend sharply near a rate of 1."""
        return 20

    def demand(self, value: float) -> float:
        return -math.log(value)

    def at(self, demand: float) -> float:
        return float(self._DIGITS.create_decimal(math.exp(-demand)))

    def after(self, value: float) -> float:
        return float(self._DIGITS.next_minus(Decimal(str(value))))


@dataclass(frozen=True)
class NoiseAxis(Axis):
    """A detector's error rate, to four decimals. At `useless`, it reads nothing."""

    useless: float

    def demand(self, value: float) -> float:
        """Minus the log of what the detector keeps, which is a power of the length."""
        return -4 * math.log1p(-value / self.useless)

    def at(self, demand: float) -> float:
        return math.floor(-1e4 * self.useless * math.expm1(-demand / 4)) / 1e4

    def after(self, value: float) -> float:
        return round(value + 1e-4, 4)


class LeakAxis(Axis):
    """The number of positions that must leak, which falls."""

    def demand(self, value: float) -> float:
        return -math.log(max(value, 0.5))  # the value after the last is 0

    def at(self, demand: float) -> float:
        return math.ceil(math.exp(-demand))

    def after(self, value: float) -> float:
        return math.floor(value) - 1 - math.floor(value) // 10**12  # a float tells no more apart


@dataclass(frozen=True)
class WorksAxis(Axis):
    """The works of m positions that must leak, which fall by one position at a time."""

    m: int

    def demand(self, value: float) -> float:
        return -math.log(max(value, 0.5 / self.m))  # the value after the last is 0

    def first_step(self, excess: float) -> float:
        """The positions that are needed do not depend on it."""
        return -excess

    def at(self, demand: float) -> Any:
        return Fraction(math.ceil(self.m * math.exp(-demand)), self.m)

    def after(self, value: float) -> Any:
        return value - Fraction(1 + math.floor(value * self.m) // 10**12, self.m)


def found_axis(find: str, m: int) -> Axis:
    """The axis that `find` names, for a code of m positions."""
    axes = {
        "flip-rate": NoiseAxis("flip_rate", 0, limits.FLIP_RATE.high, 0.5),
        "erasure-rate": NoiseAxis("erasure_rate", 0, limits.ERASURE_RATE.high, 1),
        "leaked": LeakAxis("leaked", m, 1),
        "works": WorksAxis("works", limits.WORKS.high, cast(float, Fraction(1, m)), m),
    }
    return axes[find]


def left_out(request: Request) -> Iterator[Axis]:
    """An axis for each part of the requirement that is missing."""
    c0, eps1, eps2 = request.get("c0"), request.get("eps1"), request.get("eps2")
    users, eta = request.get("users"), request.get("eta")
    rate = limits.RATE
    if c0 is None:
        yield CoalitionAxis("c0", 1, limits.CERTIFIED_C0.high)
    if eps2 is None:
        yield RateAxis("eps2", rate.high, rate.low)
    if eps1 is not None:
        return
    if users is None and eta is None:
        yield RateAxis("eps1", rate.high, rate.low)
    elif users is None:
        most = min(limits.USERS.high, exact(rate.check("eta", eta)) // exact(rate.low))
        yield CountAxis("users", 1, int(round_down(most, 6)))
    elif eta is None:
        least_eta = round_up(limits.USERS.check("users", users) * exact(rate.low), 4)
        yield RateAxis("eta", rate.high, least_eta)


def require_one_open_part(request: Request) -> None:
    """Raise one InputError for all that a question lacks, beside the part that it asks for."""
    payload = [] if "m" in request else ["m"]
    if "find" in request:
        require_whole(request, payload)
        return
    open_parts = [axis.name for axis in left_out(request)]
    is_too_many = len(open_parts) > 1
    remedy = "give all of the requirement but the one part to solve for" if is_too_many else ""
    names = payload + open_parts if is_too_many else payload
    refuse_missing(examples_of(payload + open_parts[1:]), remedy, names)


def open_axis(request: Request, method: Method) -> Axis:
    """The one part of the requirement that was left out. Raises InputError if there is none.

    To fill a payload, none need be. The axis then has the given c0 as its only value.
    """
    axes = list(left_out(request))
    if request.get("fill") and not axes:
        size = limits.C0.check("c0", request["c0"])
        return CoalitionAxis("c0", size, size)
    if not axes:
        problem = (
            f"needs one part of the requirement left out, or {flag('find')} or {flag('fill', True)}"
        )
        raise InputError("fit", f"{problem}: drop the one to solve for")
    return within_reach(axes[0], method, request)


def within_reach(axis: Axis, method: Method, request: Request) -> Axis:
    """The part of an axis that the method can serve."""
    c0, users = request.get("c0"), request.get("users")
    sizes = range(method.sizes.low, method.sizes.high + 1)
    most_users = method.most_users or (lambda _: limits.USERS.high)
    if axis.name == "c0" and c0 is None:
        count = 1 if users is None else limits.USERS.check("users", users)
        return CoalitionAxis(
            "c0", sizes[0], max((c for c in sizes if count <= most_users(c)), default=sizes[0])
        )
    if axis.name == "users" and c0 in sizes:
        return CountAxis("users", 1, min(axis.most, most_users(int(c0 or 0))))
    return axis
