"""The methods `sharp` and `symmetric`: the best cutoff under the Chernoff bound."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tardos_opt.errors import UnmetError
from tardos_opt.plan import MAX_CUTOFF, Plan, Tuning, printable_cutoff
from tardos_opt.progress import track
from tardos_opt.requirement import Requirement
from tardos_opt.scheme import Arcsine, Asymmetric, Bias, Scheme, Score, Symmetric
from tardos_opt.search.chernoff.tilts import Tilts, Tuner, dips
from tardos_opt.search.scalar import least_between
from tardos_opt.support import limits


class _Cutoffs:
    """The length as a function of ln t, each value warm-started from the nearest known one."""

    def __init__(self, requirement: Requirement, scheme_at: Callable[[float], Scheme]) -> None:
        self._requirement = requirement
        self._scheme_at = scheme_at
        self.known: dict[float, Tilts] = {}

    def tilts(self, t: float, tolerance: float) -> Tilts | None:
        nearest = min(self.known, key=lambda other: abs(math.log(other / t)), default=None)
        tuner = Tuner.of(self._scheme_at(t), self._requirement, tolerance)
        found = tuner.shortest(None if nearest is None else self.known[nearest])
        if found:
            self.known[t] = found
        return found

    def log_length(self, log_t: float, tolerance: float = 1e-5) -> float:
        found = self.tilts(min(math.exp(log_t), MAX_CUTOFF), tolerance)
        return math.log(found.window.opens) if found else 1e3


def best_cutoff(
    requirement: Requirement, score: Score, biases_at: Callable[[float], Bias] = Arcsine
) -> Plan:
    """The shortest plan over the cutoffs of one law. Raises UnmetError if there is none."""
    cutoffs = _Cutoffs(requirement, lambda t: Scheme(biases_at(t), score))
    # What noise leaves of the coalition's mean score. The asymmetric score loses more, since
    # ones may be erased while zeros are flipped.
    f = requirement.noise.flip_rate
    e = requirement.noise.erasure_rate
    signal = (1 - e) * (1 - 2 * f) if isinstance(score, Symmetric) else (1 - e) * (1 - f) - f
    if signal <= 0:
        raise UnmetError("this much noise cancels the asymmetric score: use symmetric or designed")
    # A scan first, since small coalitions have one optimum inside and another at t = 1/2.
    low = max(0.01 * (signal / requirement.c0) ** 2, 10 * limits.CUTOFF.low)
    high = min(MAX_CUTOFF, 1.0 / requirement.c0)
    scan = np.linspace(math.log(low), math.log(high), 24 if requirement.c0 <= 4 else 8)
    values = np.array([cutoffs.log_length(x, 1e-3) for x in track(scan, "scanning cutoffs")])
    plans = []
    for i in track(np.flatnonzero(dips(values)).tolist(), "refining the cutoff"):
        bounds = scan[max(i - 1, 0)], scan[min(i + 1, len(scan) - 1)]
        found = least_between(cutoffs.log_length, *bounds, 2e-4)
        t = printable_cutoff(math.exp(found.x if found.value < values[i] else scan[i]))
        if tilts := cutoffs.tilts(t, 1e-8):
            plans.append(tilts.plan(Scheme(biases_at(t), score)))
    if plans:
        best, *others = sorted(plans, key=lambda plan: plan.length)
        return replace(best, rivals=tuple(p for p in others if p.length < 1.5 * best.length))
    raise UnmetError("no cutoff gives a code of a usable length: lower c0 or the noise")


def solve_sharp(requirement: Requirement, tuning: Tuning) -> Plan:
    """The best cutoff for Tardos's score."""
    return best_cutoff(requirement, Asymmetric())


def solve_symmetric(requirement: Requirement, tuning: Tuning) -> Plan:
    return best_cutoff(requirement, Symmetric())
