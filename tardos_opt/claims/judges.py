"""The paper's claims, judged by the code that answers queries.

A judge is a function whose arguments default to the constants that the paper prints.
"""

from collections.abc import Callable
from functools import partial

from tardos_opt.claims import families, gaussian, moments, optimum, symbolic
from tardos_opt.claims.finding import Findings, Ruling
from tardos_opt.progress import track
from tardos_opt.support import limits

JUDGES: dict[str, Callable[..., Ruling]] = {
    "limit-4pi2": symbolic.limit_4pi2,
    "theorem-1": optimum.theorem_1,
    "lemma-1": symbolic.lemma_1,
    "lemma-2": symbolic.lemma_2,
    "beta-family": families.beta_family,
    "a14-integrals": symbolic.a14_integrals,
    "soundness-sign": optimum.soundness_sign,
    "step-5": symbolic.step_5,
    "table-1": optimum.table_1,
    "range-L": partial(optimum.stated_range, name="L/pi", low=1.001, high=1.026, digit=0.001),
    "range-alpha1": partial(optimum.stated_range, name="alpha1/alpha1T", low=1.48, high=1.58),
    "range-alpha2": partial(optimum.stated_range, name="alpha2/alpha2T", low=0.05, high=0.30),
    "below-46": optimum.below_46,
    "coupled-90": optimum.coupled_90,
    "moment-mu": moments.coalition_mean,
    "moment-sigma-j": moments.innocent_variance,
    "moment-sigma": moments.coalition_variance,
    "all-ones-extremal": moments.extremal_strategy,
    "limit-2pi2": symbolic.limit_2pi2,
    "erfc-inequality": gaussian.erfc_inequality,
    "corollary-2": gaussian.corollary_2,
    "coupled-gaussian": symbolic.coupled_gaussian,
    "five-times-shorter": gaussian.five_times_shorter,
    "gaussian-8-sigma": gaussian.eight_sigma,
}


def verify(id: str | None = None) -> Findings:
    """Judge the paper's claims.

    Args:
        id: One claim, such as "below-46". None judges them all.

    Returns:
        A sequence of `Finding`, in the paper's order.

    Raises:
        InputError: The id is unknown; the message lists the known ones.

    Example:
        >>> import tardos_opt
        >>> tardos_opt.verify("moment-mu")[0].verdict
        'holds'
    """
    ids = list(JUDGES) if id is None else [limits.choice("id", id, JUDGES)]
    return Findings(tuple(JUDGES[name]().finding(name) for name in track(ids, "claims")))
