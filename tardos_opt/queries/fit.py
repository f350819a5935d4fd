"""I have only m bits: how much can I ask?"""

from tardos_opt.fitting.question import Question
from tardos_opt.recipe import Recipe


def fit(
    m: float | None = None,
    *,
    c0: float | None = None,
    eps1: float | None = None,
    eps2: float | None = None,
    users: float | None = None,
    eta: float | None = None,
    flip_rate: float = 0,
    erasure_rate: float = 0,
    method: str = "designed",
    find: str | None = None,
    q: float = 2,
    fill: bool = False,
    leaked: float | None = None,
    errors: str = "independent",
) -> Recipe:
    """The most that m bits allow. Leave out one of c0, eps1, eps2, users and eta.

    Args:
        m: The bits that you have.
        c0: The largest coalition that must be caught.
        eps1: The false-positive rate: the chance of accusing one given innocent. Give it, or
            `users` with `eta`.
        eps2: The false-negative rate: the chance of accusing no colluder.
        users: The number of recipients.
        eta: The chance of accusing any innocent among them.
        flip_rate: The largest chance that the detector flips a bit.
        erasure_rate: The largest chance that the detector loses a bit.
        method: Any method of `length` but gaussian.
        find: "flip-rate" or "erasure-rate": give a whole requirement, and get the most such
            noise that m bits bear. Or "leaked", for the fewest positions that must leak.
        q: The symbols that a position can hold. Above 2, only designed serves, and colluders
            are assumed to write one of the symbols that they hold (the restricted digit model).
        fill: Use exactly m positions. What is to spare lowers both certified bounds.
        leaked: How much must suffice to catch a colluder: a count of positions, or a share such
            as 0.25. They must be chosen without regard to the codewords, the biases or the
            detector's errors. The code has all m.
        errors: "independent", or "chosen" if the colluders place the flips and erasures. The two
            rates are then shares of the code.

    Returns:
        A certified recipe of at most m bits, with the largest c0, the most users, or the
        smallest eps1, eps2 or eta, or the most noise, or the smallest leak.

    Raises:
        InputError: An argument is out of range, or not exactly one part is left out.
        UnmetError: Even the least request needs more bits. It says if another method serves.

    Example:
        >>> import tardos_opt
        >>> recipe = tardos_opt.fit(256, users=1000, eta=1e-3, eps2=0.1, fill=True)
        >>> recipe.c0, recipe.m
        (2, 256)
    """
    request: dict[str, object] = {"c0": c0, "eps1": eps1, "eps2": eps2, "users": users, "eta": eta}
    request |= {"flip_rate": flip_rate, "erasure_rate": erasure_rate, "q": q}
    request |= {"leaked": leaked, "errors": errors}
    return Question.of(m, request, method, find, fill).answer()
