"""What m for these eps1, eps2 and c0?"""

from typing import Unpack

from tardos_opt.arguments.options import takes_options, usual_values
from tardos_opt.arguments.request import LengthOptions, Needs, PlayingTime, TuningParts
from tardos_opt.methods import MethodSource, recipe_for
from tardos_opt.recipe import Recipe
from tardos_opt.requirement import Requirement, request_of


@takes_options(Needs, TuningParts, PlayingTime, **usual_values(Needs))
def length(
    c0: float | Requirement | None = None,
    eps1: float | None = None,
    eps2: float | None = None,
    *,
    method: MethodSource = "designed",
    **parts: Unpack[LengthOptions],
) -> Recipe:
    """The shortest code that one method finds for a requirement.

    Args:
        c0: The largest coalition that must be caught. Or a `Requirement`, whose parts the other
            arguments then replace.
        method: tardos, paper, gaussian, sharp, symmetric, designed, joint or pairs; or shortest,
            for the best certified code of them all. Or a `Scheme`, a recipe or its path,
            to keep that scheme and find its m and Z.
        **parts: The other parts of the request.

    Returns:
        The recipe. Its `guarantee` says whether it is certified.

    Raises:
        InputError: An argument is missing or out of range.
        UnmetError: The method cannot serve the request.

    Example:
        >>> import tardos_opt
        >>> recipe = tardos_opt.length(c0=3, users=1000, eta=1e-3, eps2=0.1)
        >>> recipe.m, recipe.guarantee
        (349, 'certified')
    """
    request = request_of({"c0": c0, "eps1": eps1, "eps2": eps2, "method": method, **parts})
    return recipe_for(request)
