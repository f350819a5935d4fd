"""The lengths and thresholds that the tight bound allows one scheme."""

from dataclasses import dataclass, replace

from tardos_opt.plan import Plan
from tardos_opt.progress import working
from tardos_opt.requirement import Requirement
from tardos_opt.scheme import Scheme
from tardos_opt.search.chernoff.smoothing import Tail
from tardos_opt.search.chernoff.tails import Sum

_SAFETY = 1e-12  # relative; covers the float error of a threshold


@dataclass(frozen=True)
class TightWindow:
    """The thresholds that serve each length against c0, at fixed hints."""

    need: Requirement
    innocent: Tail
    coalition: Tail

    def __call__(self, m: float) -> tuple[float, float]:
        """The lowest and the highest threshold for length m."""
        low = self.innocent.reach(m, self.need.log1)
        high = -self.coalition.reach(m, self.need.log2) / self.need.c0
        return low + _SAFETY * abs(low), high - _SAFETY * abs(high)

    def opens(self, most: float) -> float:
        """The real length from which on there is a threshold, or `most` if that is less."""
        from scipy.optimize import brentq

        def width(m: float) -> float:
            low, high = self(m)
            return high - low

        if most <= 1 or not width(most) > 0:
            return most
        return 1.0 if width(1) >= 0 else float(brentq(width, 1, most, xtol=1e-9, rtol=1e-13))


class Tightener:
    """Finds the tight hints of one scheme."""

    def __init__(self, scheme: Scheme, need: Requirement) -> None:
        self._need = need
        self._innocent = Sum.of_innocent(scheme)
        self._coalition = Sum.of_coalition(scheme, need.c0, need.noise)

    def at(self, m: float, alpha: float, beta: float) -> TightWindow:
        """The window at given rates, with the smoothing that suits length m."""
        return TightWindow(
            self._need, self._innocent.tight(alpha, m), self._coalition.tight(beta, m)
        )

    def widest(self, m: float, rates: tuple[float, float] | None = None) -> TightWindow:
        """The hints that open the window widest at length m, searched from `rates`."""
        alpha, beta = rates or (None, None)
        return TightWindow(
            self._need,
            self._innocent.least_reach(m, self._need.log1, alpha),
            self._coalition.least_reach(m, self._need.log2, beta),
        )


def _tightened(plain: Plan, need: Requirement) -> Plan:
    """A first length from the plain rates, then the best hints at that length."""
    tightener = Tightener(plain.scheme, need)
    m = max(1.0, 0.87 * plain.length)
    if plain.rates:
        m = max(1.0, tightener.at(m, *plain.rates).opens(plain.length))
    window = tightener.widest(m, plain.rates)
    m = window.opens(plain.length)
    if m >= plain.length:
        return plain
    return replace(plain, length=m, thresholds=window, rivals=())


@working("tightening")
def tighten(plain: Plan, need: Requirement) -> Plan:
    """The shortest plan that the tight bound gives the scheme of a plain plan, or of a rival."""
    plans = [_tightened(plan, need) for plan in (plain, *plain.rivals)]
    best = min(plans, key=lambda plan: plan.length)
    return replace(best, plain=plain) if best.length < plain.length else plain
