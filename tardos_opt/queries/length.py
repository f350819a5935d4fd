"""What m for these eps1, eps2 and c0?"""

from tardos_opt.methods import method_named
from tardos_opt.plan import Tuning
from tardos_opt.recipe import Recipe
from tardos_opt.requirement import Requirement


def length(
    c0: float | None = None,
    eps1: float | None = None,
    eps2: float | None = None,
    *,
    users: float | None = None,
    eta: float | None = None,
    flip_rate: float = 0,
    erasure_rate: float = 0,
    method: str = "designed",
    search: str | None = None,
    trials: int | None = None,
    seed: int | None = None,
    tau: float | None = None,
    q: float = 2,
    leaked: float | None = None,
    errors: str = "independent",
) -> Recipe:
    """The shortest code that one method finds for a requirement.

    Args:
        c0: The largest coalition that must be caught.
        eps1: The false-positive rate: the chance of accusing one given innocent. Give it, or
            `users` with `eta`.
        eps2: The false-negative rate: the chance of accusing no colluder.
        users: The number of recipients.
        eta: The chance of accusing any innocent among them.
        flip_rate: The largest chance that the detector flips a bit.
        erasure_rate: The largest chance that the detector loses a bit.
        method: tardos, paper, gaussian, sharp, symmetric, designed, joint or pairs.
        search: For the method paper: "exact", "optuna" or "random".
        trials: The trials of those last two searches.
        seed: Their random seed.
        tau: For the method gaussian: c0 times the cutoff.
        q: The symbols that a position can hold. Above 2, only designed serves, and colluders
            are assumed to write one of the symbols that they hold (the restricted digit model).
        leaked: The share of the code, such as 0.25, that must suffice to catch a colluder. The
            positions that leak must be chosen without regard to the codewords, the biases or the
            detector's errors.
        errors: "independent", or "chosen" if the colluders place the flips and erasures. The two
            rates are then shares of the code.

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
    requirement = Requirement.of(
        c0, eps1, eps2, users, eta, flip_rate, erasure_rate, q, leaked, errors
    )
    tuning = Tuning(search, trials, seed, tau)
    return method_named(method, tuning).solve(requirement, tuning)
