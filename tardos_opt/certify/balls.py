"""Exact numbers into balls and back, and the one sum that every bound is made of."""

import math
import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import lru_cache
from typing import Any

from flint import acb, acb_mat, arb, arb_mat, ctx, fmpq

from tardos_opt.support.rounding import exact

PRECISION = 128

SMALLEST = 1e-305
"""A smaller bound is reported as this, which a float still holds to full precision."""

Ball = Any
"""An arb at a real tilt, and an acb at a complex one."""

Node = tuple[arb, Ball, Ball]
"""(w, u, v), standing for the terms w C(c, x) u^x v^(c-x)."""


_locks = [threading.RLock()]
if hasattr(os, "register_at_fork"):  # the thread that holds the lock is not in the child
    os.register_at_fork(after_in_child=lambda: _locks.append(threading.RLock()))


@contextmanager
def precise(bits: int = PRECISION) -> Iterator[None]:
    """Work at this precision. Arb has one for the whole process, so threads take turns."""
    with _locks[-1], ctx.workprec(bits):
        yield


def ball(value: Fraction | float) -> arb:
    """A ball that holds a fraction, or the decimal that a float prints as."""
    ratio = value if isinstance(value, Fraction) else exact(value)
    return arb(fmpq(ratio.numerator, ratio.denominator))


def positive(hint: float) -> arb:
    """A hint as a ball. Raises ValueError unless it is positive and finite, as the proofs need."""
    if not 0 < hint < math.inf:
        raise ValueError(f"the proof needs a positive tilt, not {hint}")
    return ball(hint)


def not_negative(hint: float) -> arb:
    """Likewise, for a hint that may also be 0."""
    return positive(hint) if hint else arb(0)


def chance(bound: arb) -> float:
    """A float at or above a bound on a chance. A ball that is not finite proves only 1."""
    if not bound < 1:
        return 1.0
    # Two steps up: one for the conversion, one for the decimal that the float prints as.
    value = math.nextafter(math.nextafter(float(bound.upper()), 2), 2)
    return min(1.0, max(SMALLEST, value))


def largest(values: Sequence[arb]) -> arb:
    """A ball that holds the maximum. It is not finite if any of the values is not."""
    result = values[0]
    for value in values[1:]:
        result = result.max(value)
    return result


def _powers(first: list[Ball], ratio: list[Ball], count: int) -> Any:
    rows = [first]
    while len(rows) < count:
        rows.append([value * step for value, step in zip(rows[-1], ratio, strict=True)])
    return acb_mat(rows) if isinstance(ratio[0], acb) else arb_mat(rows)


def binomial_sums(nodes: list[Node], c: int) -> list[Ball]:
    """For x = 0..c, the sum over the nodes of w C(c, x) u^x v^(c-x).

    A term is w v^c r^x with r = u/v. Writing x = i s + j makes all the sums the entries of one
    product of two matrices with about sqrt(c) rows each.
    """
    s = math.isqrt(c) + 1
    ratio = [u / v for _, u, v in nodes]
    giant = _powers([w * v**c for w, _, v in nodes], [r**s for r in ratio], c // s + 1)
    baby = _powers([arb(1)] * len(nodes), ratio, s)
    sums = (giant * baby.transpose()).entries()
    return [total * count for total, count in zip(sums, _binomials(c), strict=False)]


@lru_cache(maxsize=4)
def _binomials(c: int) -> list[arb]:
    return [arb(math.comb(c, x)) for x in range(c + 1)]
