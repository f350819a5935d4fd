"""The method `gaussian`: Theorem 2, which assumes that the score sums are exactly normal."""

import math
from statistics import NormalDist
from types import ModuleType
from typing import Any

from tardos_opt.plan import Plan, Tuning
from tardos_opt.requirement import Requirement
from tardos_opt.scheme import Arcsine, Asymmetric, Scheme
from tardos_opt.support.rounding import round_down, round_up

DEFAULT_TAU = 1 / 300
_LOG_OF_LEAST_FLOAT = 700


def erfcinv_twice(log: float) -> float:
    """Erfcinv(2 eps) for eps = e^-log, with eps capped at 1/2.

    Above 1/2 the value turns negative, and the proof's upper bounds on the two variances
    would then point the wrong way.
    """
    if log < _LOG_OF_LEAST_FLOAT:  # then scipy, which is slow to import, is not needed
        return max(0.0, -NormalDist().inv_cdf(min(math.exp(-log), 0.5)) / math.sqrt(2))
    from scipy.special import ndtri_exp

    return max(0.0, -float(ndtri_exp(-log)) / math.sqrt(2))


def theorem2_length(c0: Any, tau: Any, e1: Any, e2: Any, lib: ModuleType = math) -> Any:
    """Theorem 2's least m, where e1 = Erfcinv(2 eps1) and e2 = Erfcinv(2 eps2)."""
    return 2 * lib.pi**2 / (1 - 2 * tau) ** 2 * c0**2 * (e1 + e2 / lib.sqrt(c0)) ** 2


def corollary2_length(c0: Any, tau: Any, log1: Any, lib: ModuleType = math) -> Any:
    """Corollary 2's m, where log1 = ln(1/eps1)."""
    return theorem2_length(c0, tau, lib.sqrt(log1 - lib.log(2 * lib.pi) / 2), 0, lib)


def solve(requirement: Requirement, tuning: Tuning) -> Plan:
    """Theorem 2's length and thresholds, which are estimates."""
    tau = float(tuning.tau or DEFAULT_TAU)
    c0 = requirement.c0
    e1 = erfcinv_twice(requirement.log1)
    e2 = erfcinv_twice(requirement.log2)

    def thresholds(m: float) -> tuple[float, float]:
        mean = (1 - 2 * tau) * m / (math.pi * c0)
        return math.sqrt(2 * m) * e1, mean - math.sqrt(2 * m / c0) * e2

    length = max(1.0, theorem2_length(c0, tau, e1, e2) * (1 + 1e-12))
    low, high = thresholds(math.ceil(length))
    proof = {"tau": tau, "Z_min": round_up(low, 15), "Z_max": round_down(high, 15)}
    return Plan(Scheme(Arcsine(tau / c0), Asymmetric()), length, thresholds, proof)
