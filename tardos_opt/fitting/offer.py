"""What the method joint would allow, where `fit` was asked with the default one."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from tardos_opt.fitting.axes import Axis, within_reach
from tardos_opt.fitting.fitter import Fitter
from tardos_opt.messages import counted, number
from tardos_opt.methods import METHODS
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
        if name == "leaked" and value == 1.0 and isinstance(value, float):
            text = "100%"
        if value and value != "independent":
            flags.append(f"--{name.replace('_', '-')}" + ("" if value is True else f" {text}"))
    return " ".join(["tardos-opt fit", *flags])


def _better(fitter: Fitter, axis: Axis, answer: Recipe | None) -> Recipe | None:
    """A joint recipe that fits and asks more than the answer. For a rate, one design tells."""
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


def joint_offer(
    bits: int, axis: Axis, given: Mapping[str, Any], answer: Recipe | None
) -> Offer | None:
    """None unless joint is proven to allow more.

    Args:
        bits: The length that is available.
        axis: The open part of the requirement.
        given: The other parts.
        answer: What the default method allows, if anything.
    """
    joint = METHODS["joint"]
    has_users = axis.name != "eps1" and given.get("eps1") is None
    is_whole_and_independent = not (given.get("leaked") or axis.name == "leaked")
    if not (has_users and is_whole_and_independent and joint.serves(int(given.get("q") or 2))):
        return None
    reach = within_reach(axis, joint, given.get("c0"), given.get("users"))
    recipe = _better(Fitter(joint, bits, reach, given), reach, answer)
    if recipe is None:
        return None
    length = counted(recipe.m, "bit")
    if axis.name == "c0":
        gain = f"resists c0 = {recipe.c0} in {length}"
    elif answer is None:
        gain = f"allows {axis.name} = {number(getattr(recipe, axis.name))} in {length}"
    else:
        gain = f"needs only {length} for this, and so allows {_GAINS[axis.name]}"
    find = axis.name.replace("_", "-") if axis.name.endswith("_rate") else None
    command = fit_command(bits, {**given, "q": None, "find": find, "method": "joint"})
    return Offer(f"the method joint {gain}", command)
