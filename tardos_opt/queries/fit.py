"""I have only m bits: how much can I ask?"""

from typing import Unpack

from tardos_opt.arguments.options import takes_options, usual_values
from tardos_opt.arguments.request import FitOptions, Needs, Payload, PlayingTime
from tardos_opt.fitting.question import Question
from tardos_opt.methods import MethodSource
from tardos_opt.recipe import Recipe
from tardos_opt.requirement import Requirement, request_of


@takes_options(Payload, Needs, PlayingTime, **usual_values(Needs))
def fit(
    m: float | None = None,
    requirement: Requirement | None = None,
    *,
    method: MethodSource = "designed",
    find: str | None = None,
    fill: bool = False,
    **parts: Unpack[FitOptions],
) -> Recipe:
    """The most that m bits allow. Leave out one of c0, eps1, eps2, users and eta.

    Args:
        requirement: A whole one, for `find` or `fill`. The other arguments replace its parts.
        method: Any method of `length` but gaussian, or a scheme to keep.
        **parts: The parts of the requirement.

    Returns:
        A certified recipe of at most m bits, with the largest c0, the most users, or the
        smallest eps1, eps2 or eta, or the most noise, the smallest leak or the fewest works.

    Raises:
        InputError: An argument is out of range, or not exactly one part is left out.
        UnmetError: Even the least request needs more bits. It says if another method serves.

    Example:
        >>> import tardos_opt
        >>> recipe = tardos_opt.fit(256, users=1000, eta=1e-3, eps2=0.1, fill=True)
        >>> recipe.c0, recipe.m
        (2, 256)
    """
    asked = {"m": m, "method": method, "find": find, "fill": fill, **parts}
    return Question(request_of(asked, requirement)).answer()
