"""What the methods pairs and joint would allow, where `fit` was asked with the default one."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from tardos_opt import limits
from tardos_opt.fitting.axes import Axis, within_reach
from tardos_opt.fitting.fitter import Fitter
from tardos_opt.messages import counted, number
from tardos_opt.methods import METHODS, Method
from tardos_opt.recipe import Recipe

_GAINS = {
    "eps2": "a smaller eps2",
    "eta": "a smaller eta",
    "users": "more users",
    "flip_rate": "more flips",
    "erasure_rate": "more erasures",
}


class Offer(NamedTuple):
    """What another method allows, in words, and the command that gives it."""

    gain: str
    command: str


def fit_command(bits: int, given: Mapping[str, object]) -> str:
    """The command line for these arguments of `fit`, but for those that have their defaults."""
    flags = [f"--m {bits}"]
    for name, value in given.items():
        text = number(value) if isinstance(value, int | float) else value
        if value and value != "independent":
            flags.append(f"--{name.replace('_', '-')}" + ("" if value is True else f" {text}"))
    return " ".join(["tardos-opt fit", *flags])


def _better(fitter: Fitter, axis: Axis, answer: Recipe | None) -> Recipe | None:
    """A recipe that fits and asks more than the answer. For a rate, one design tells."""
    if answer is None:
        return fitter.most()
    value = getattr(answer, axis.name)
    if axis.demand(value) >= axis.demand(axis.most):
        return None
    best = fitter.proven(axis.after(value))
    while best and axis.name == "c0" and best.c0 < axis.most:
        if not (larger := fitter.proven(best.c0 + 1)):
            break
        best = larger
    return best


def _rivals(bits: int, axis: Axis, given: Mapping[str, Any], answer: Recipe | None) -> list[Method]:
    """The methods that may allow more, the most promising first."""
    pairs, joint = METHODS["pairs"], METHODS["joint"]
    next_size = max(answer.c0 + 1, 2) if answer else 2
    if (next_size if axis.name == "c0" else given.get("c0")) != 2:
        return [joint]
    # pairs counts an erasure as a flip, and has a limit on the length.
    has_erasures = given.get("erasure_rate") or axis.name == "erasure_rate"
    return [pairs, joint] if has_erasures or bits > limits.PAIRS_LENGTH.high else [pairs]


def _gain(axis: Axis, answer: Recipe | None, recipe: Recipe) -> str:
    length = counted(recipe.m, "bit")
    if axis.name == "c0":
        return f"resists c0 = {recipe.c0} in {length}"
    if answer is None:
        return f"allows {axis.name} = {number(getattr(recipe, axis.name))} in {length}"
    return f"needs only {length} for this, and so allows {_GAINS[axis.name]}"


def better_offer(
    bits: int, axis: Axis, given: Mapping[str, Any], answer: Recipe | None
) -> Offer | None:
    """None unless pairs or joint is proven to allow more.

    Args:
        bits: The length that is available.
        axis: The open part of the requirement.
        given: The other parts.
        answer: What the default method allows, if anything.
    """
    has_users = axis.name != "eps1" and given.get("eps1") is None
    is_partial = given.get("leaked") or axis.name == "leaked"
    if not has_users or is_partial or int(given.get("q") or 2) > 2:
        return None
    for method in _rivals(bits, axis, given, answer):
        reach = within_reach(axis, method, given.get("c0"), given.get("users"))
        if recipe := _better(Fitter(method, bits, reach, given), reach, answer):
            find = axis.name.replace("_", "-") if axis.name.endswith("_rate") else None
            command = fit_command(bits, {**given, "q": None, "find": find, "method": method.name})
            return Offer(f"the method {method.name} {_gain(axis, answer, recipe)}", command)
    return None
