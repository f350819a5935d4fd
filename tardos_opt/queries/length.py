"""What m for these eps1, eps2 and c0?"""

from tardos_opt.methods import MethodSource, shortest
from tardos_opt.options import explains
from tardos_opt.recipe import Recipe
from tardos_opt.request import Request
from tardos_opt.requirement import Requirement, request_of


@explains(Request)
def length(
    c0: float | Requirement | None = None,
    eps1: float | None = None,
    eps2: float | None = None,
    *,
    users: float | None = None,
    eta: float | None = None,
    flip_rate: float = 0,
    erasure_rate: float = 0,
    method: MethodSource = "designed",
    search: str | None = None,
    trials: int | None = None,
    seed: int | None = None,
    tau: float | None = None,
    q: float = 2,
    leaked: float | None = None,
    errors: str = "independent",
    works: float | None = None,
) -> Recipe:
    """The shortest code that one method finds for a requirement.

    Args:
        c0: The largest coalition that must be caught. Or a `Requirement`, whose parts the other
            arguments then replace.
        method: tardos, paper, gaussian, sharp, symmetric, designed, joint or pairs. Or a `Scheme`,
            a recipe or its path, to keep that scheme and find its m and Z.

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
    return shortest(request_of(locals()))
