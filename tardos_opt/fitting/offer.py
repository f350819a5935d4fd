"""What the methods pairs and joint would allow, where `fit` was asked with the default one."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

from tardos_opt.arguments.options import checked
from tardos_opt.arguments.request import Request
from tardos_opt.fitting.axes import Axis, within_reach
from tardos_opt.fitting.fitter import Fitter
from tardos_opt.methods import METHODS, Method
from tardos_opt.recipe import Recipe
from tardos_opt.support import limits
from tardos_opt.support.flags import command
from tardos_opt.support.messages import number

_GAINS = {
    "eps2": "a smaller eps2",
    "eta": "a smaller eta",
    "users": "more users",
    "flip_rate": "more flips",
    "erasure_rate": "more erasures",
}


class Offer(NamedTuple):
    """What another method allows, in words, and the request to `fit` that gives it."""

    gain: str
    request: Request

    @property
    def command(self) -> str:
        """For a message: the command that takes it up."""
        return fit_command(self.request)


def fit_command(request: Mapping[str, object]) -> str:
    """For a message: `fit` with these arguments, but for those that have their defaults."""
    stated = checked(Request, request)
    if stated.get("method") == "designed":
        del stated["method"]
    return command("fit", {"m": stated["m"], **stated})


def _better(fitter: Fitter, axis: Axis, answer: Recipe | None) -> float | None:
    """A value that fits and asks more than the answer. For a rate, one design tells."""
    if answer is None:
        recipe = fitter.most()
        return getattr(recipe, axis.name) if recipe else None
    value: float = getattr(answer, axis.name)
    if axis.demand(value) >= axis.demand(axis.most) or not fitter.allows(axis.after(value)):
        return None
    value = axis.after(value)
    while axis.name == "c0" and value < axis.most and fitter.allows(value + 1):
        value += 1
    return value


def _least_share(answer: Recipe) -> float:
    """Of the default method's length for one more colluder, less than joint has been seen to need.

    Flips take away most of joint's advantage, and very small error rates add to it. A share that
    was too high would only withhold an offer.
    """
    share = 0.45 + 0.05 * (answer.c0 + 1) + 1.1 * math.sqrt(answer.flip_rate)
    is_strict = answer.eps2 < 1e-3 or answer.eps1 < 1e-13
    return min(share, 0.9) * (0.5 if is_strict else 1)


def _rivals(axis: Axis, request: Request, answer: Recipe | None) -> list[Method]:
    """The methods that may allow more, the most promising first."""
    pairs, joint = METHODS["pairs"], METHODS["joint"]
    next_size = max(answer.c0 + 1, 2) if answer else 2
    if (request.get("c0") or next_size) != 2:
        return [joint]
    # pairs counts an erasure as a flip, and has a limit on the length.
    has_erasures = "erasure_rate" in request or axis.name == "erasure_rate"
    is_long = (request["m"] or 0) > limits.PAIRS_LENGTH.high
    return [pairs, joint] if has_erasures or is_long else [pairs]


def _gain(axis: Axis, answer: Recipe | None, value: float) -> str:
    if axis.name == "c0":
        return f"resists c0 = {value}"
    return f"allows {_GAINS[axis.name]}" if answer else f"allows {axis.name} = {number(value)}"


def better_offer(
    axis: Axis, request: Request, answer: Recipe | None, usual_length: Callable[[float], float]
) -> Offer | None:
    """None unless pairs or joint is proven to allow more.

    Args:
        axis: The open part of the requirement.
        request: The other parts, and the length that is available.
        answer: What the default method allows, if anything.
        usual_length: What that method needs for a value of the axis.
    """
    if axis.name == "works" or (answer and axis.least == axis.most):
        return None
    if answer and axis.name == "c0" and 2 <= answer.c0 < limits.JOINT_C0.high:
        least_for_joint = _least_share(answer) * usual_length(answer.c0 + 1)
        if least_for_joint > (request["m"] or 0):
            return None
    for method in _rivals(axis, request, answer):
        reach = within_reach(axis, method, request)
        if (value := _better(Fitter(method, reach, request), reach, answer)) is not None:
            gain = f"the method {method.name} {_gain(axis, answer, value)}"
            return Offer(gain, request | {"method": method.name})
    return None
