"""The minimum and the root of a function of one number, by Brent's and the Illinois method.

scipy.optimize has both, but importing it takes a third of the time of a whole `length` command.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

_GOLDEN = (3 - math.sqrt(5)) / 2
_RESOLUTION = 1.5e-8  # relative; a smooth minimum is flat to the last digit within this
_MOST_STEPS = 500


class Sample(NamedTuple):
    """A function's value at x."""

    value: float
    x: float


def _step_to_vertex(best: Sample, second: Sample, third: Sample) -> float:
    """From the best sample to the vertex of the parabola through all three; nan if it has none."""
    near = (best.x - second.x) * (best.value - third.value)
    far = (best.x - third.x) * (best.value - second.value)
    if far == near:
        return math.nan
    return ((best.x - second.x) * near - (best.x - third.x) * far) / (2 * (far - near))


def least_between(f: Callable[[float], float], low: float, high: float, tolerance: float) -> Sample:
    """A local minimum of f between two ends, to within `tolerance` in x."""
    start = low + _GOLDEN * (high - low)
    best = second = third = Sample(float(f(start)), start)
    step = earlier_step = 0.0
    for _ in range(_MOST_STEPS):
        middle = (low + high) / 2
        least_step = _RESOLUTION * abs(best.x) + tolerance / 3
        if abs(best.x - middle) + (high - low) / 2 <= 2 * least_step:
            break

        # A parabola is trusted while its steps stay inside and shrink fast.
        leap = _step_to_vertex(best, second, third) if abs(earlier_step) > least_step else math.nan
        if abs(leap) < abs(earlier_step) / 2 and low < best.x + leap < high:
            earlier_step, step = step, leap
            if min(best.x + step - low, high - best.x - step) < 2 * least_step:
                step = math.copysign(least_step, middle - best.x)
        else:
            earlier_step = (high if best.x < middle else low) - best.x
            step = _GOLDEN * earlier_step
        x = best.x + math.copysign(max(abs(step), least_step), step)
        new = Sample(float(f(x)), x)

        if new.value <= best.value:
            low, high = (low, best.x) if x < best.x else (best.x, high)
            best, second, third = new, best, second
            continue
        low, high = (x, high) if x < best.x else (low, x)
        if new.value <= second.value or second.x == best.x:
            second, third = new, second
        elif new.value <= third.value or third.x in (best.x, second.x):
            third = new
    return best


def root_between(f: Callable[[float], float], low: float, high: float, tolerance: float) -> float:
    """An x at which f is not negative, within `tolerance` of a root; f(low) < 0 < f(high)."""
    below = f(low)
    above = f(high)
    last_side = 0
    for _ in range(_MOST_STEPS):
        if high - low <= tolerance:
            break
        x = low + (high - low) * below / (below - above)
        if not low < x < high:
            x = (low + high) / 2
        # An end that stays twice has its value halved, so that it moves too.
        if (value := f(x)) < 0:
            above /= 2 if last_side < 0 else 1
            low, below, last_side = x, value, -1
        elif value > 0:
            below /= 2 if last_side > 0 else 1
            high, above, last_side = x, value, 1
        else:
            return x
    return high
