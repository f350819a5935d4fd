"""What a search is given, and what it hands to the certifier."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from tardos_opt.arguments.options import checked
from tardos_opt.arguments.request import TuningParts
from tardos_opt.errors import InputError
from tardos_opt.requirement import Requirement
from tardos_opt.scheme import Scheme
from tardos_opt.support import limits
from tardos_opt.support.rounding import round_up, short_middle

MAX_CUTOFF = 0.4999
"""Where searches stop when the best cutoff tends to 1/2."""

_USUAL_TRIALS = {"optuna": 300, "random": 10**6}
_SAFETY = 1e-12  # relative; covers the float error of a window's coefficients


@dataclass(frozen=True)
class Tuning:
    """The options of single methods. None stands for the default."""

    search: str | None = None
    trials: int | None = None
    seed: int | None = None
    tau: float | None = None

    def __post_init__(self) -> None:
        if self.trials is not None:
            if self.search not in limits.TRIALS:
                raise InputError("trials", "is for search optuna or random: name one, or drop it")
            limits.TRIALS[self.search].check("trials", self.trials)

    @property
    def run(self) -> dict[str, Any]:
        """The search, trials and seed, with their defaults; nothing for the exact search."""
        if self.search not in _USUAL_TRIALS:
            return {}
        trials = self.trials or _USUAL_TRIALS[self.search]
        return {"search": self.search, "trials": trials, "seed": self.seed or 0}

    @classmethod
    def of(cls, request: Mapping[str, Any]) -> "Tuning":
        """Those in a request."""
        return cls(**checked(TuningParts, request))


def printable_cutoff(t: float) -> float:
    """A cutoff of four digits near t; above t where possible."""
    return min(round_up(t, 4), MAX_CUTOFF)


@dataclass(frozen=True)
class Window:
    """The thresholds that serve length m: from low + low_slope m to high + high_slope m."""

    low: float
    low_slope: float
    high: float
    high_slope: float

    def __call__(self, m: float) -> tuple[float, float]:
        """The lowest and the highest threshold for length m."""
        slack = _SAFETY * (self.low - self.high + m * abs(self.high_slope))
        return self.low + self.low_slope * m + slack, self.high + self.high_slope * m - slack

    @property
    def opens(self) -> float:
        """The real length from which on there is a threshold."""
        gain = self.high_slope - self.low_slope - 2 * _SAFETY * abs(self.high_slope)
        return (self.low - self.high) * (1 + 2 * _SAFETY) / gain if gain > 0 else math.inf


@dataclass(frozen=True)
class Plan:
    """A search's unproven answer.

    `length` is real, and counts the positions that must leak, which are mostly all of them.
    `thresholds` gives the range of Z for any length at or above it, unless
    `fixed` says that the method allows that length alone. `tilts` are hints for the Chernoff
    bound's (alpha, beta). `rivals` are other local optima, which the refined bound may prefer.
    A plan under the refined bound keeps the `chernoff` one that it came from.
    """

    scheme: Scheme
    length: float
    thresholds: Callable[[float], tuple[float, float]]
    proof: dict[str, Any]
    tilts: tuple[float, float] | None = None
    fixed: bool = False
    rivals: tuple["Plan", ...] = ()
    chernoff: "Plan | None" = None

    def threshold(self, m: int) -> float:
        """The Z to use with length m."""
        return pick_threshold(self.scheme, *self.thresholds(m))


class Planner(ABC):
    """Plans for one requirement after another, as `fit` closes in on a given length.

    Its methods raise UnmetError for a requirement that cannot be served.
    """

    @abstractmethod
    def plan(self, requirement: Requirement) -> Plan:
        """The unproven answer."""

    def length(self, requirement: Requirement) -> float:
        """That plan's length, or an estimate of it if it is far from the given one."""
        return self.plan(requirement).length

    def quick_plan(self, requirement: Requirement) -> Plan:
        """A plan that may be longer than the best one, but fits the given length if that does."""
        return self.plan(requirement)


def pick_threshold(scheme: Scheme, low: float, high: float) -> float:
    """A threshold between low and high that prints briefly; whole for a score table."""
    Z = short_middle(low, high)
    return Z if scheme.has_formula else math.floor(Z)
