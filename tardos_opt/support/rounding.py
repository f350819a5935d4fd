"""Decimal rounding in a chosen direction.

A stored float stands for the decimal that it prints as, so 0.1 is one tenth.
"""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction


def exact(value: float) -> Fraction:
    """The rational that `value` prints as."""
    return Fraction(str(value))


def _round(value: float | Fraction, digits: int, direction: str) -> float:
    ratio = value if isinstance(value, Fraction) else exact(value)
    context = Context(prec=digits, rounding=direction)
    return float(context.divide(Decimal(ratio.numerator), Decimal(ratio.denominator)))


def round_up(value: float | Fraction, digits: int) -> float:
    """The least decimal of `digits` (at most 15) significant digits that is not below `value`."""
    return _round(value, digits, ROUND_CEILING)


def round_down(value: float | Fraction, digits: int) -> float:
    """The greatest decimal of `digits` (at most 15) significant digits not above `value`."""
    return _round(value, digits, ROUND_FLOOR)


def short_middle(low: float, high: float) -> float:
    """The shortest decimal in the middle half of an interval, so both ends keep some slack."""
    middle = (low + high) / 2
    for digits in range(16):
        candidate = float(f"{middle:.{digits}e}")
        if abs(candidate - middle) <= (high - low) / 4:
            return candidate
    return middle
