"""The method `tardos`: the constants of Tardos's construction, as section 2.2 gives them."""

import math

from tardos_opt.plan import Plan, Tuning
from tardos_opt.requirement import Requirement
from tardos_opt.scheme import Arcsine, Asymmetric, Scheme

A, B = 100, 20


def cutoff(c0: int) -> float:
    """Tardos's t."""
    return 1 / (300 * c0)


def rates(c0: int) -> tuple[float, float]:
    """Tardos's alpha1 and alpha2."""
    return 1 / (10 * c0), 1 / (20 * c0)


def code_length(c0: int, log1: float) -> int:
    """Tardos's m, where log1 = ln(1/eps1)."""
    return A * c0**2 * math.ceil(log1)


def theorem_applies(need: Requirement) -> bool:
    """Tardos proves eps2 = eps1^(c0/4), for c0 >= 7."""
    return need.c0 >= 7 and need.log2 <= need.c0 / 4 * math.ceil(need.log1)


def solve(need: Requirement, tuning: Tuning) -> Plan:
    """Tardos's scheme, with its one length and threshold."""
    Z = float(B * need.c0 * math.ceil(need.log1))
    scheme = Scheme(Arcsine(cutoff(need.c0)), Asymmetric())
    m = code_length(need.c0, need.log1)
    return Plan(scheme, m, lambda _: (Z, Z), {}, rates(need.c0), fixed=True)
