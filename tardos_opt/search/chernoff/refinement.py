"""The lengths and thresholds that the refined bound allows one scheme."""

from dataclasses import dataclass, replace

from tardos_opt.plan import Plan
from tardos_opt.progress import working
from tardos_opt.requirement import Requirement
from tardos_opt.scheme import Scheme
from tardos_opt.search.chernoff.smoothing import Tail
from tardos_opt.search.chernoff.tails import Sum
from tardos_opt.search.scalar import root_between

_SAFETY = 1e-12  # relative; covers the float error of a threshold


@dataclass(frozen=True)
class RefinedWindow:
    """The thresholds that serve each length against c0, at fixed hints."""

    requirement: Requirement
    innocent: Tail
    coalition: Tail

    def __call__(self, m: float) -> tuple[float, float]:
        """The lowest and the highest threshold for length m."""
        low = self.innocent.reach(m, self.requirement.log1)
        high = -self.coalition.reach(m, self.requirement.log2) / self.requirement.c0
        return low + _SAFETY * abs(low), high - _SAFETY * abs(high)

    def opens(self, most: float) -> float:
        """The real length from which on there is a threshold, or `most` if that is less."""

        def width(m: float) -> float:
            low, high = self(m)
            return high - low

        if most <= 1 or not width(most) > 0:
            return most
        return 1.0 if width(1) >= 0 else root_between(width, 1, most, 1e-9 + 1e-13 * most)


class Refiner:
    """Finds the refined hints of one scheme."""

    def __init__(self, scheme: Scheme, requirement: Requirement) -> None:
        self._requirement = requirement
        self._innocent = Sum.of_innocent(scheme)
        self._coalition = Sum.of_coalition(scheme, requirement.c0, requirement.noise)

    def at(self, m: float, alpha: float, beta: float) -> RefinedWindow:
        """The window at given tilts, with the smoothing that suits length m."""
        return RefinedWindow(
            self._requirement, self._innocent.refined(alpha, m), self._coalition.refined(beta, m)
        )

    def widest(self, m: float, tilts: tuple[float, float] | None = None) -> RefinedWindow:
        """The hints that open the window widest at length m, searched from `tilts`."""
        alpha, beta = tilts or (None, None)
        return RefinedWindow(
            self._requirement,
            self._innocent.least_reach(m, self._requirement.log1, alpha),
            self._coalition.least_reach(m, self._requirement.log2, beta),
        )


def _refine_one(chernoff: Plan, requirement: Requirement) -> Plan:
    """A first length from the Chernoff tilts, then the best hints at that length."""
    refiner = Refiner(chernoff.scheme, requirement)
    m = max(1.0, 0.87 * chernoff.length)
    if chernoff.tilts:
        m = max(1.0, refiner.at(m, *chernoff.tilts).opens(chernoff.length))
    window = refiner.widest(m, chernoff.tilts)
    m = window.opens(chernoff.length)
    if m >= chernoff.length:
        return chernoff
    return replace(chernoff, length=m, thresholds=window, rivals=())


@working("refining")
def refine(chernoff: Plan, requirement: Requirement) -> Plan:
    """The shortest plan under the refined bound, for the scheme of a plan or of its rivals."""
    if requirement.leaked_share:  # a refined threshold suits one size of leak only
        return chernoff
    plans = [_refine_one(plan, requirement) for plan in (chernoff, *chernoff.rivals)]
    best = min(plans, key=lambda plan: plan.length)
    return replace(best, chernoff=chernoff) if best.length < chernoff.length else chernoff
