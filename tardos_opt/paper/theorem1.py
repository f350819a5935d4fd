"""Theorem 1's closed form."""

import math
from dataclasses import dataclass
from types import ModuleType
from typing import Any

from tardos_opt.errors import InputError, UnmetError
from tardos_opt.support import limits
from tardos_opt.support.results import Result


@dataclass(frozen=True)
class Theorem1(Result):
    """The theorem's A, B and t, with the auxiliary values of its proof."""

    A: float
    B: float
    t: float
    L: float
    alpha1: float
    alpha2: float
    delta: float
    xi: float


# The formulas take `math` for numbers or `sympy` for symbols, so the limits are derived from
# the very expressions that are evaluated.
def delta_tail(c0: Any, tau: Any, omega: Any, D: Any, lib: ModuleType) -> Any:
    """The last term of delta."""
    power = tau + 17 * lib.sqrt(tau) * lib.sqrt(c0 - tau) / (10 * omega)
    return lib.exp(1.7) * lib.pi * c0 / (omega * (1 - D)) * D**power


def delta_of(tau: Any, omega: Any, tail: Any, lib: ModuleType) -> Any:
    """The theorem's delta, given its last term."""
    return 2 * tau + lib.pi * omega + tail


def xi_of(c0: Any, R: Any, omega: Any, delta: Any, lib: ModuleType) -> Any:
    return lib.sqrt(1 + (1 - delta) / (lib.pi * omega * c0) * R) - 1


def B_of(delta: Any, xi: Any, lib: ModuleType) -> Any:
    """B; the theorem's A is B^2 / 4."""
    return 4 * lib.pi * (1 + xi) / (1 - delta)


def theorem1(c0: int, R: float, tau: float, omega: float) -> Theorem1:
    """Evaluate the closed form of the paper's Theorem 1.

    Args:
        c0: The largest coalition that must be caught.
        R: ln eps2 / ln eps1.
        tau: c0 times the cutoff.
        omega: c0 times alpha2.

    Returns:
        A, B and t, with the auxiliary values of the proof.

    Raises:
        InputError: An argument is out of range, or c0 is too small for this tau.
        UnmetError: The theorem's condition delta < 1 fails.

    Example:
        >>> import tardos_opt
        >>> round(tardos_opt.theorem1(c0=10_000, R=0.1, tau=0.001, omega=0.002).A, 1)
        40.2
    """
    c0 = limits.C0.check("c0", c0)
    R = limits.RATIO.check("R", R)
    tau = limits.TAU.check("tau", tau)
    omega = limits.Span(1e-9, 1).check("omega", omega)
    least = 1 / (tau * (3.4 * math.pi) ** 2)
    if c0 < least:
        raise InputError("c0", f"must be at least {math.ceil(least)} for this tau: raise either")
    D = math.e * (omega / 1.7) ** 2
    delta = delta_of(tau, omega, delta_tail(c0, tau, omega, D, math), math)
    if delta >= 1:
        raise UnmetError(f"Theorem 1 needs delta < 1, and it is {delta:.3g}: lower tau or omega")
    xi = xi_of(c0, R, omega, delta, math)
    B = B_of(delta, xi, math)
    L = math.pi / (1 - delta)
    return Theorem1(B * B / 4, B, tau / c0, L, 2 / (B * c0), omega / c0, delta, xi)
