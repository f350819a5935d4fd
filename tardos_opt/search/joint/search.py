"""Designs the biases, the weights, the single score and the hints at once.

The search moves the weights, the single score, one pair of biases and the proof's exponents
together, by BFGS on a smoothed bound. It leaves 5 % of eps1 unused, so that `trace` can also
convict on a fragment. It finds a local optimum, so neighbouring requests can differ by a bit in
either direction.
"""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from tardos_opt.errors import UnmetError
from tardos_opt.plan import Plan, Planner, Tuning
from tardos_opt.progress import track
from tardos_opt.requirement import Requirement
from tardos_opt.scheme import Scheme
from tardos_opt.search.chernoff.tails import Sum
from tardos_opt.search.joint.descent import Descent
from tardos_opt.search.joint.hints import FixedTables
from tardos_opt.search.joint.parameters import Parameters
from tardos_opt.support import limits
from tardos_opt.support.rounding import round_up

_KEPT = 0.05  # of eps1, so that `trace` can also convict on a fragment
_KEPT_IN_FIT = 0.04  # a little less, so that a design that moved is as good as a fresh one
_FOR_SMALLER_COALITIONS = 0.25  # the most of eps2 that they may take
_STARTS: dict[int, list[tuple[float, bool]]] = {
    2: [(1, False), (0.4, False), (1, True)],
    3: [(1, True)],
    4: [(1, True)],
}
"""(share of the first length, whether the single test takes part). Against two it seldom helps."""

_STAGES = ((1.0, 25), (1.0, 100), (0.5, 100), (0.15, 150), (0.04, 150), (0.01, 200))
"""(softmax temperature, steps for two colluders)."""

_ROUGH_STAGES = 2
_ROUGH_ERROR = 0.035  # the later stages change a length by less than this share
_MOVING_STAGE = (0.01, 30)
_UNREADABLE_OFFSET = 5  # summed over the code
_STEADY_EPS2 = 0.5  # a descent towards this rate, or a stricter one, does not collapse
_MARGIN = 2e-3  # in the log of the false-negative bound, for hints that are rounded or found anew


def lowest_threshold(scheme: Scheme, m: float, eps: float) -> int:
    """About the least Z at which the single score errs with chance at most eps."""
    tail = Sum.of_innocent(scheme).least_reach(m, -math.log(eps))
    return math.ceil(round_up(tail.reach(m, -math.log(eps)), 5))


def refuse_out_of_reach(requirement: Requirement) -> int:
    """The number of users. Raises UnmetError for a request that the tracer could not serve."""
    if not limits.JOINT_C0.low <= requirement.c0 <= limits.JOINT_C0.high:
        raise UnmetError(f"joint supports c0 {limits.JOINT_C0}: use designed")
    if requirement.users is None:
        raise UnmetError("joint needs the number of users: ask with users and eta, not eps1")
    if (sets := math.comb(requirement.users, requirement.c0)) > limits.JOINT_SETS:
        raise UnmetError(
            f"joint would have to weigh {sets:.2g} sets of {requirement.c0} users, and its limit "
            f"is {limits.JOINT_SETS:.2g} ({most_users(requirement.c0):,} users): use designed"
        )
    return requirement.users


def most_users(c: int) -> int:
    """The most users whose sets of c are within the tracer's limit."""
    users: int = math.floor((limits.JOINT_SETS * math.factorial(c)) ** (1 / c)) + c
    while math.comb(users, c) > limits.JOINT_SETS:
        users -= 1
    return users


def _budgets(requirement: Requirement, kept: float) -> tuple[float, float]:
    """The false-positive rate to design for, and -ln of a full set's false-negative rate."""
    eps1 = math.exp(-requirement.log1)
    eps2 = math.exp(-requirement.log2)
    others = requirement.c0 - 1
    budget = min((1 - kept) * eps1, _FOR_SMALLER_COALITIONS * eps2 / others)
    return budget, -math.log(eps2 - others * budget) + _MARGIN


def _too_long() -> UnmetError:
    return UnmetError(f"joint needs over {limits.JOINT_LENGTH.high:,} bits here: use designed")


@np.errstate(all="ignore")
def plan_for(
    scheme: Scheme,
    requirement: Requirement,
    m: float,
    proof: Mapping[str, object],
    kept: float = _KEPT,
) -> Plan:
    """The shortest length for stored tables, searched from m and the hints in `proof`.

    Raises:
        UnmetError: No length serves, or T alone uses up eps1.
    """
    users = refuse_out_of_reach(requirement)
    budget, log_miss = _budgets(requirement, kept)
    if not scheme.joint or scheme.joint.size != requirement.c0 or budget * scheme.joint.T <= 1:
        raise UnmetError("this joint test cannot meet the requirement: design a new one")
    single = (budget - 1 / scheme.joint.T) * (1 - 1e-9)
    hint = dict(proof)
    for _ in range(2):
        fixed = FixedTables(
            scheme, lowest_threshold(scheme, math.ceil(m), single), users, requirement.noise
        )
        free = fixed.best(m, hint)
        hint = vars(fixed.space.hint(free, fixed.unit))
        m = fixed.space.bound.length(fixed.unpack(free), log_miss)
        if not m <= limits.JOINT_LENGTH.high:
            raise _too_long()

    def thresholds(length: float) -> tuple[float, float]:
        return (lowest_threshold(scheme, length, single),) * 2

    return Plan(scheme, m, thresholds, hint)


class _Run:
    """One descent, from a length m at which the bound can go far below its target."""

    def __init__(
        self, requirement: Requirement, kept: float, m: float, single: bool = True
    ) -> None:
        self.requirement = requirement
        self.m = m
        self._kept = kept
        budget, self._log_miss = _budgets(requirement, kept)
        self._parameters = Parameters(requirement, refuse_out_of_reach(requirement), budget)
        self._bound = self._parameters.space.bound
        self._descent = Descent(
            self._bound, self._parameters.unpack, self._parameters.start(single)
        )
        self._stages_done = 0

    def _length(self) -> float:
        return self._bound.length(self._descent.point, self._log_miss)

    @property
    @np.errstate(all="ignore")
    def has_collapsed(self) -> bool:
        """Whether its bound hardly falls with the length.

        Exponents near 0 give a bound near 1 at any length. A descent towards a rate next to 1 can
        end there, with a short length that the rounded tables do not keep.
        """
        return not self._bound.length(self._descent.point, self._log_miss + 0.1) < 1.2 * self.m

    def _stage(self, temperature: float, steps: int) -> None:
        parameters = self._parameters
        parameters.offset = (
            _UNREADABLE_OFFSET * (1 - self.requirement.noise.erasure_rate) ** 2 / self.m
        )
        feasible = self._stages_done and self._length() < 3 * self.m
        target = self._log_miss if feasible else None
        self._descent.run(self.m, temperature, steps * self.requirement.c0 // 2, target)
        self.m = min(2 * self.m, self._length())
        scheme, scale, single_rate = parameters.rounded(self._descent.free)
        Z = lowest_threshold(scheme, self.m, single_rate)
        parameters.gain = -math.log(single_rate) - Z / scale
        self._stages_done += 1

    @np.errstate(all="ignore")  # a trial step may overflow, and is then not taken
    def through(self, stages: int) -> "_Run":
        for temperature, steps in track(_STAGES[self._stages_done : stages], "designing"):
            self._stage(temperature, steps)
        return self

    @np.errstate(all="ignore")
    def moved_to(self, requirement: Requirement) -> "_Run":
        """This design, adapted to a requirement that is near its own."""
        run = _Run(requirement, self._kept, self.m)
        run._descent.take_over(self._descent)
        run._parameters.gain = self._parameters.gain
        run._stages_done = self._stages_done
        run._stage(*_MOVING_STAGE)
        return run

    def _own_plan(self) -> Plan:
        space = self._parameters.space
        scheme, scale, _ = self._parameters.rounded(self._descent.free)
        hint = space.hint(self._descent.free[: space.size], scale)
        return plan_for(scheme, self.requirement, self.m, vars(hint), self._kept)

    def plan(self) -> Plan:
        """A lax request that its own design does not serve falls back on a stricter one's."""
        if (self.requirement.eps2 or 0) <= _STEADY_EPS2:
            return self._own_plan()
        with suppress(UnmetError):
            if not self.has_collapsed:
                return self._own_plan()
        stricter = replace(self.requirement, eps2=_STEADY_EPS2)
        return _shortest(_runs(stricter, self._kept), len(_STAGES)).plan()


def _runs(requirement: Requirement, kept: float) -> list[_Run]:
    c = requirement.c0
    budget, log_miss = _budgets(requirement, kept)
    signal = (1 - 2 * requirement.noise.flip_rate) ** 2 * (1 - requirement.noise.erasure_rate)
    ample = 2.5 * c * c * (math.sqrt(-math.log(budget)) + math.sqrt(log_miss + c)) ** 2 / signal
    if ample > 12 * limits.JOINT_LENGTH.high:
        raise _too_long()
    return [_Run(requirement, kept, share * ample, single) for share, single in _STARTS[c]]


def _shortest(runs: list[_Run], stages: int) -> _Run:
    return min((run.through(stages) for run in runs), key=lambda run: (run.has_collapsed, run.m))


def solve_joint(requirement: Requirement, tuning: Tuning) -> Plan:
    """A joint scheme for the request. Raises UnmetError if it is out of the method's reach."""
    refuse_out_of_reach(requirement)
    return _shortest(_runs(requirement, _KEPT), len(_STAGES)).plan()


class JointPlanner(Planner):
    """A rough design tells most lengths from `bits`. One near them is finished, and then moved."""

    def __init__(self, bits: int) -> None:
        self._bits = bits
        self._rough: dict[Requirement, _Run] = {}
        self._finished: dict[Requirement, _Run] = {}
        self._plans: dict[Requirement, Plan] = {}

    def _is_near(self, length: float) -> bool:
        return abs(length / self._bits - 1) < _ROUGH_ERROR

    def _rough_run(self, requirement: Requirement) -> _Run:
        if requirement not in self._rough:
            self._rough[requirement] = _shortest(_runs(requirement, _KEPT_IN_FIT), _ROUGH_STAGES)
        return self._rough[requirement]

    def _moved_run(self, requirement: Requirement) -> _Run | None:
        latest = next(reversed(self._finished.values()), None)
        if latest is None or latest.requirement.c0 != requirement.c0:
            return None
        moved = latest.moved_to(requirement)
        return moved if self._is_near(moved.m) else None

    def plan(self, requirement: Requirement) -> Plan:
        refuse_out_of_reach(requirement)
        if requirement not in self._finished:
            self._finished[requirement] = self._rough_run(requirement).through(len(_STAGES))
        if requirement not in self._plans:
            self._plans[requirement] = self._finished[requirement].plan()
        return self._plans[requirement]

    def length(self, requirement: Requirement) -> float:
        refuse_out_of_reach(requirement)
        is_new = requirement not in self._finished and requirement not in self._rough
        if is_new and (moved := self._moved_run(requirement)):
            self._finished[requirement] = moved
        if requirement not in self._finished and not self._is_near(
            rough := self._rough_run(requirement).m
        ):
            return rough
        return self.plan(requirement).length

    def quick_plan(self, requirement: Requirement) -> Plan:
        """The rough design's, if the later stages are not needed to make it fit."""
        if requirement not in self._finished and self.length(requirement) < self._bits:
            with suppress(UnmetError):
                if (plan := self._rough_run(requirement).plan()).length < self._bits - 1:
                    return plan
        return self.plan(requirement)
