"""The shortest plan for a scheme that a user brings, or the reason why it has none."""

import numpy as np

from tardos_opt.errors import UnmetError
from tardos_opt.families import family_of
from tardos_opt.families.threshold import Thresholded
from tardos_opt.plan import Plan, Tuning
from tardos_opt.requirement import Requirement
from tardos_opt.scheme import UNIT, UNREADABLE, Discrete, Scheme, ScoreTable
from tardos_opt.search.chernoff.grid import grid_of
from tardos_opt.support import limits
from tardos_opt.support.flags import flag
from tardos_opt.support.messages import counted

_SMALL_TILT = 1e-7  # of a typical one; there each bound's slope is a mean score


def _worst_attack(scheme: Scheme, c: int) -> str:
    """The rule that leaves the coalition the lowest mean score, in words."""
    if scheme.q > 2:
        return "to write the symbol that scores the coalition lowest"
    grid = grid_of(scheme, c)
    totals = (np.exp(grid.log_chances(c)) * grid.totals(c)).sum(axis=-1)  # by [y, ones]
    mixed = totals[:, 1:-1]
    rule = ",".join(map(str, [0, *mixed[:UNREADABLE].argmin(axis=0), 1]))
    words = f"to write the bits {rule} where 0 to {c} of them hold a 1"
    margin = 1e-6 * np.abs(mixed).max(initial=0)
    erased = 1 + np.flatnonzero(mixed[UNREADABLE] < mixed[:UNREADABLE].min(axis=0) - margin)
    if len(erased):
        return f"{words}, but to erase where {', '.join(map(str, erased))} do"
    return f"{words}, which simulate takes as its {flag('attack')}"


def _centred(scheme: Scheme) -> Scheme | None:
    """The same binary table, less an innocent's mean score for each reading and bias."""
    if not (isinstance(scheme.score, ScoreTable) and isinstance(scheme.bias, Discrete)):
        return None
    p = np.array(scheme.bias.p)
    scores = np.array(scheme.score.rows, float)  # by [y, x, bias]
    means = (1 - p) * scores[:, 0] + p * scores[:, 1]
    centred = scores - means[:, None]
    unit = np.abs(centred).max() / UNIT or 1
    whole = np.round(centred / unit).astype(np.int64)
    return Scheme(scheme.bias, ScoreTable(*whole.tolist()))


def _shortest(scheme: Scheme, requirement: Requirement) -> Plan | None:
    family = family_of(scheme)
    assert isinstance(family, Thresholded)
    tilts = family.tuner(requirement).shortest()
    if tilts is None or tilts.window.opens > limits.LENGTH.high:
        return None
    return tilts.plan(scheme)


def _advice(scheme: Scheme, requirement: Requirement) -> str:
    centred = _centred(scheme)
    if centred is None or _shortest(centred, requirement) is None:
        return ""
    return (
        "; centring the score helps: from g(y, x, p), subtract an innocent's mean, "
        "p g(y, 1, p) + (1 - p) g(y, 0, p)"
    )


def _refusal(scheme: Scheme, requirement: Requirement) -> UnmetError:
    family = family_of(scheme)
    assert isinstance(family, Thresholded)
    unit_tilt = family.curves(requirement.c0, requirement.noise).typical_tilt(1)
    tilt = _SMALL_TILT * unit_tilt
    means = family.tuner(requirement).at(tilt, tilt).window
    innocent, colluder = (
        round(mean * unit_tilt, 5) + 0 for mean in (means.low_slope, means.high_slope)
    )
    reason = f"it would take over {limits.LENGTH.high:.0e} positions"
    if colluder <= innocent:
        reason = (
            f"they can hold their mean score to {colluder:.3g} standard deviations a position, "
            f"while an innocent's can reach {innocent:.3g}, so no threshold parts them"
        )
    return UnmetError(
        f"no length is proven for this scheme against {counted(requirement.c0, 'colluder')}: "
        f"{reason}; the most harmful attack is {_worst_attack(scheme, requirement.c0)}"
        f"{_advice(scheme, requirement)}"
    )


def solve_own(scheme: Scheme, requirement: Requirement, tuning: Tuning) -> Plan:
    """Keep the scheme, and find its length under the Chernoff bound. Raises UnmetError."""
    if (plan := _shortest(scheme, requirement)) is None:
        raise _refusal(scheme, requirement)
    return plan
