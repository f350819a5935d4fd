"""The three searches behind one interface, and the method `paper`."""

from collections.abc import Iterator
from typing import Any

from tardos_opt.errors import UnmetError
from tardos_opt.paper import exact_search
from tardos_opt.paper.constraints import Point, alpha1_limit, alpha2_limit, inverse_L
from tardos_opt.plan import Plan, Tuning, Window, printable_cutoff
from tardos_opt.requirement import Requirement
from tardos_opt.scheme import Arcsine, Asymmetric, Scheme
from tardos_opt.support.rounding import round_down, round_up


def improvements(
    c0: int, R: float, tuning: Tuning, sampler: Any = None
) -> Iterator[tuple[int, Point]]:
    """Ever better points, each with the number of the trial that found it."""
    if not (run := tuning.run):
        return exact_search.improvements(c0, R)
    from tardos_opt.paper import optuna_search, random_search

    if tuning.search == "optuna":
        return optuna_search.improvements(c0, R, run["trials"], run["seed"], sampler)
    return random_search.improvements(c0, R, run["trials"], run["seed"])


def solve(requirement: Requirement, tuning: Tuning) -> Plan:
    """The best point found, rounded to decimals for which every constraint holds."""
    for _, point in reversed(list(improvements(requirement.c0, requirement.R, tuning))):
        t = printable_cutoff(point.t)
        inside = 1 - 1e-11
        alpha1 = round_down(min(point.alpha1, alpha1_limit(0.0, t)) * inside, 10)
        alpha2 = round_down(min(point.alpha2, alpha2_limit(0.0, t)) * inside, 10)
        room = float(inverse_L(alpha2, t, requirement.c0)) - 1e-11
        if room <= requirement.c0 * alpha1:
            continue
        L = round_up(1 / room, 12)
        # The two tail bounds of sections 3.2 and 3.3, each solved for Z.
        window = Window(
            requirement.log1 / alpha1,
            alpha1,
            -requirement.log2 / (alpha2 * requirement.c0),
            1 / (L * requirement.c0),
        )
        proof = {"alpha1": alpha1, "alpha2": alpha2, "L": L} | tuning.run
        return Plan(Scheme(Arcsine(t), Asymmetric()), window.opens, window, proof, (alpha1, alpha2))
    raise UnmetError("the search found no point that meets the constraints: raise trials")
