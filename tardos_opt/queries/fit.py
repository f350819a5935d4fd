"""I have only m bits: how much can I ask?"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from functools import cache
from itertools import count

from tardos_opt import limits
from tardos_opt.errors import InputError, UnmetError
from tardos_opt.methods import method_named
from tardos_opt.plan import Plan, Tuning
from tardos_opt.progress import track
from tardos_opt.recipe import Recipe
from tardos_opt.requirement import Requirement
from tardos_opt.rounding import exact, round_down, round_up
from tardos_opt.search.joint.search import most_users

_SECANT_STEPS = 12


@dataclass(frozen=True)
class Axis:
    """The values of the open part of a requirement, from the least demanding to the most.

    Counts rise and keep six digits. Rates fall and keep four.
    """

    name: str
    least: float
    most: float

    @property
    def _rises(self) -> bool:
        return self.name in ("c0", "users")

    @property
    def _digits(self) -> Context:
        return Context(6, ROUND_FLOOR) if self._rises else Context(4, ROUND_CEILING)

    def demand(self, value: float) -> float:
        return math.log(value) if self._rises else -math.log(value)

    def at(self, demand: float) -> float:
        """The last value that does not demand more."""
        value = float(self._digits.create_decimal(math.exp(demand if self._rises else -demand)))
        return math.floor(value) if self._rises else value

    def after(self, value: float) -> float:
        if self._rises:
            return max(value + 1, int(self._digits.next_plus(Decimal(value))))
        return float(self._digits.next_minus(Decimal(str(value))))


@dataclass(frozen=True)
class NoiseAxis(Axis):
    """A reader's error rate, to four decimals. At `useless`, it reads nothing."""

    useless: float

    def demand(self, value: float) -> float:
        return -4 * math.log1p(-value / self.useless)

    def at(self, demand: float) -> float:
        return math.floor(-1e4 * self.useless * math.expm1(-demand / 4)) / 1e4

    def after(self, value: float) -> float:
        return round(value + 1e-4, 4)


NOISE_AXES = {
    "flip-rate": NoiseAxis("flip_rate", 0, limits.FLIP_RATE.high, 0.5),
    "erasure-rate": NoiseAxis("erasure_rate", 0, limits.ERASURE_RATE.high, 1),
}


def open_axis(
    c0: float | None = None,
    eps1: float | None = None,
    eps2: float | None = None,
    users: float | None = None,
    eta: float | None = None,
    find: str | None = None,
    method: str = "designed",
) -> Axis:
    """The noise that `find` names, or else the one part of the requirement that was left out."""
    if find is not None:
        return NOISE_AXES[limits.choice("find", str(find).replace("_", "-"), NOISE_AXES)]
    rate = limits.RATE
    axes = [Axis("c0", 1, limits.CERTIFIED_C0.high)] if c0 is None else []
    if eps2 is None:
        axes.append(Axis("eps2", rate.high, rate.low))
    if eps1 is None and users is None and eta is None:
        axes.append(Axis("eps1", rate.high, rate.low))
    elif eps1 is None and users is None:
        most = min(limits.USERS.high, exact(rate.check("eta", eta)) // exact(rate.low))
        axes.append(Axis("users", 1, int(round_down(most, 6))))
    elif eps1 is None and eta is None:
        least_eta = round_up(limits.USERS.check("users", users) * exact(rate.low), 4)
        axes.append(Axis("eta", rate.high, least_eta))
    if len(axes) != 1:
        names = [axis.name for axis in axes]
        if not names:
            raise InputError(
                "fit",
                "needs one part of the requirement left out, or --find: drop the one to solve for",
            )
        missing = f"{', '.join(names[:-1])} and {names[-1]}"
        raise InputError(
            "fit",
            f"needs all of the requirement but one part, and {missing} are missing: give all "
            "but one of them",
        )
    return _within_joint_reach(axes[0], c0, users) if method == "joint" else axes[0]


def _within_joint_reach(axis: Axis, c0: float | None, users: float | None) -> Axis:
    """The part of an axis that the method joint can serve."""
    sizes = limits.JOINT_C0
    if axis.name == "c0":
        count = 1 if users is None else limits.USERS.check("users", users)
        served = [c for c in range(sizes.low, sizes.high + 1) if count <= most_users(c)]
        return Axis("c0", sizes.low, max(served, default=sizes.low))
    if axis.name == "users" and c0 in range(sizes.low, sizes.high + 1):
        return Axis("users", 1, min(axis.most, most_users(int(c0 or 0))))
    return axis


def _last_that_fits(
    axis: Axis, excess: Callable[[float], float], fits: Callable[[float], bool]
) -> float:
    """A value that fits while the next does not. Secants of `excess` only choose where to look."""
    low, high = axis.least, axis.after(axis.most)
    seen = [(axis.demand(low), excess(low))]
    for step in track(count(), f"fitting {axis.name}"):
        if axis.demand(axis.after(low)) >= axis.demand(high):
            break
        guess = seen[0][0] + 1
        if step:
            (x0, y0), (x1, y1) = seen[-2:]
            usable = step < _SECANT_STEPS and y0 != y1 and math.isfinite(y1 - y0)
            guess = x1 - y1 * (x1 - x0) / (y1 - y0) if usable else -math.inf
        if guess < axis.demand(low) - 1e-3 or (
            guess > axis.demand(high) and high != axis.after(axis.most)
        ):
            guess = (axis.demand(low) + axis.demand(high)) / 2
        value = axis.most if guess >= axis.demand(axis.most) else axis.at(guess)
        if not axis.demand(low) < axis.demand(value) < axis.demand(high):
            value = axis.after(low)
        low, high = (value, high) if fits(value) else (low, value)
        seen.append((axis.demand(value), excess(value)))
    return low


def fit(
    m: float | None = None,
    *,
    c0: float | None = None,
    eps1: float | None = None,
    eps2: float | None = None,
    users: float | None = None,
    eta: float | None = None,
    flip_rate: float = 0,
    erasure_rate: float = 0,
    method: str = "designed",
    find: str | None = None,
) -> Recipe:
    """The most that m bits allow. Leave out one of c0, eps1, eps2, users and eta.

    Args:
        m: The bits that you have.
        c0: The largest coalition that must be caught.
        eps1: The chance of accusing one given innocent. Give it, or `users` with `eta`.
        eps2: The chance of accusing no colluder.
        users: The number of recipients.
        eta: The chance of accusing any innocent among them.
        flip_rate: The largest chance that the reader flips a bit.
        erasure_rate: The largest chance that the reader loses a bit.
        method: Any method of `length` but gaussian.
        find: "flip-rate" or "erasure-rate": give a whole requirement, and get the most such
            noise that m bits bear.

    Returns:
        A certified recipe of at most m bits, with the largest c0, the most users, or the
        smallest eps1, eps2 or eta, or the most noise.

    Raises:
        InputError: An argument is out of range, or not exactly one part is left out.
        UnmetError: Even the least request needs more bits.
    """
    bits, chosen = limits.LENGTH.check("m", m), method_named(method)
    if chosen.estimate:
        raise InputError("method", f"{method} gives only estimates: fit needs a certified method")
    given = {"c0": c0, "eps1": eps1, "eps2": eps2, "users": users, "eta": eta}
    axis = open_axis(c0, eps1, eps2, users, eta, find, chosen.name)
    given |= {"flip_rate": flip_rate, "erasure_rate": erasure_rate}
    if find and given[axis.name]:
        raise InputError(axis.name, "is what find looks for: leave it out")
    if find and not chosen.covers_noise:
        raise InputError("method", f"{method} does not cover noise: use designed, for one")

    def need(value: float) -> Requirement:
        return Requirement.of(**given | {axis.name: value})

    @cache
    def plan(value: float) -> Plan:
        chosen.guarantee(need(value))  # refuses before any search
        return chosen.plan(need(value), Tuning())

    def planned_length(value: float) -> float:
        try:
            return plan(value).length
        except UnmetError:
            return math.inf

    def excess(value: float) -> float:
        """Zero at the answer, and nearly linear in the demand."""
        ratio = planned_length(value) / bits
        return math.log(ratio) if axis.name == "c0" or find else ratio - 1

    @cache
    def proven(value: float) -> Recipe | None:
        with suppress(UnmetError):
            if planned_length(value) <= bits:
                recipe = chosen.recipe(plan(value), need(value))
                return recipe if recipe.m <= bits else None
        return None

    least = need(axis.least)
    if chosen.guarantee(least) != "certified":
        raise UnmetError(f"fit certifies up to c0 = {limits.CERTIFIED_C0.high}: lower c0")
    if planned_length(axis.least) <= bits:
        # Lengths alone nearly always decide. Failing that, the certifier judges every probe.
        for fits in (lambda v: planned_length(v) <= bits, lambda v: proven(v) is not None):
            if recipe := proven(_last_that_fits(axis, excess, fits)):
                return recipe
    needed = chosen.recipe(plan(axis.least), least).m
    raise UnmetError(
        f"nothing fits in m = {bits:,}: the least request, {axis.name} = {axis.least}, "
        f"needs {needed:,} bits"
    )
