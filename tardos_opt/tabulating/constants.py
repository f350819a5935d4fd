"""A, B and t over a grid of R and c0, as in the paper's Table 1."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from tardos_opt.certify import holds_per_unit
from tardos_opt.errors import InputError, UnmetError, marked_message, refuse_given
from tardos_opt.methods import SHORTEST, method_named
from tardos_opt.paper import tardos
from tardos_opt.plan import Plan, Tuning
from tardos_opt.progress import track
from tardos_opt.recipe import Guarantee
from tardos_opt.requirement import Noise, Requirement, log_inverse
from tardos_opt.scheme import Arcsine, RationalArcsine, Scheme
from tardos_opt.search.chernoff.tilts import Tuner
from tardos_opt.support.flags import flag
from tardos_opt.support.parallel import spread
from tardos_opt.support.results import Report, Rows
from tardos_opt.support.rounding import exact
from tardos_opt.tabulating.grid import Inputs, ParameterGrid, arguments_of

DECIMALS = 4
_UNIT: int = 10**DECIMALS
ESTIMATE_EPS1 = 1e-10
_REDESIGN = 1e-5
"""A designed cell's spare share of A: `length` designs and rounds its scheme anew for each eps1."""


def _over_tardos(t: float, c0: int) -> float:
    """t / tT, which is exact for a t of four digits."""
    return float(f"{t / tardos.cutoff(c0):.13g}")


@dataclass(frozen=True)
class Cell:
    """For any eps1, and eps2 = eps1^R: m >= A c0^2 ln(1/eps1), and Z = (B/A) m / c0.

    Attributes:
        R: ln eps2 / ln eps1.
        c0: The largest coalition that must be caught.
        A: The constant of the length.
        B: The constant of the threshold; None for a designed scheme.
        t: The cutoff; None likewise.
        guarantee: "certified", "published" or "estimate".
        inputs: The (name, value) of each parameter that was given for it.
        error: Why it cannot be met, if so. A is then NaN.
        marked_error: The error with both spellings of each option, for use in another message.
    """

    R: float
    c0: int
    A: float
    B: float | None
    t: float | None
    guarantee: Guarantee
    inputs: Inputs = field(default=(), repr=False, compare=False)
    error: str | None = field(default=None, repr=False)
    marked_error: str = field(default="", repr=False, compare=False)

    @property
    def t_ratio(self) -> float | None:
        """t over Tardos's cutoff, 1 / (300 c0)."""
        return None if self.t is None else _over_tardos(self.t, self.c0)


@dataclass(frozen=True)
class Table(Rows[Cell]):
    """A sequence of `Cell`.

    Attributes:
        method: The one that gave the cells, or several with commas between them.
        noise: The detector's errors that the first cell allows.
        coupled: Whether R is c0/4 in each.
        eps1: Set only for an estimate, whose A depends on more than R.
        columns: The parameters that were asked to vary across the page.
    """

    method: str
    noise: Noise
    coupled: bool
    eps1: float | None
    columns: tuple[str, ...] | None = None

    def _report(self) -> Report["Table"]:
        from tardos_opt.report import tables

        return tables.REPORT


def _rising_values(least: float, tries: int) -> Iterator[float]:
    """Printable values from `least` on, in steps that grow."""
    units = math.ceil(least * _UNIT)
    for attempt in range(tries):
        yield units / _UNIT
        units += 2 ** max(0, attempt // 2 - 4)


def _requirement(arguments: dict[str, Any]) -> Requirement:
    is_estimate = method_named(arguments["method"]).estimate
    log1 = log_inverse(arguments.get("eps1", ESTIMATE_EPS1)) if is_estimate else 1.0
    noise = Noise.of(arguments.get("flip_rate"), arguments.get("erasure_rate"))
    return Requirement.in_logs(arguments["c0"], log1, arguments["R"] * log1, noise)


def _proven_cell(inputs: Inputs) -> Cell:
    arguments = arguments_of(inputs)
    method = method_named(arguments["method"])
    requirement = _requirement(arguments)
    R = arguments["R"]
    c0 = requirement.c0
    guarantee = method.guarantee(requirement)
    plan = method.chernoff_plan(requirement, Tuning.of(arguments))
    t = plan.scheme.bias.cutoff
    least_A = plan.length / (c0**2 * requirement.log1)
    if not plan.scheme.has_formula:
        least_A *= 1 + _REDESIGN

    for A in _rising_values(least_A, tries=1 if plan.fixed else 80):
        thresholds = plan.thresholds(A * c0**2 * requirement.log1)
        least_B, most_B = (Z / (c0 * requirement.log1) for Z in thresholds)
        B = math.ceil(least_B * _UNIT) / _UNIT
        if B > most_B:
            continue
        if guarantee != "certified" or _is_proven(plan, A, B, R, requirement):
            return Cell(R, c0, A, None if t is None else B, t, guarantee, inputs)
    raise UnmetError(f"{method.name} is not proven at R = {R:g}, c0 = {c0}: use another method")


def _is_proven(plan: Plan, A: float, B: float, R: float, requirement: Requirement) -> bool:
    tilts = plan.tilts
    if tilts is None or plan.fixed:  # nothing has tuned the tilts to this requirement
        best = Tuner.of(plan.scheme, requirement).widest(plan.length)
        tilts = best.alpha, best.beta
    schemes = [plan.scheme]
    t = plan.scheme.bias.cutoff
    if t is not None and isinstance(plan.scheme.bias, Arcsine):  # t and t/tT are both printed
        from_ratio = exact(_over_tardos(t, requirement.c0)) / (300 * requirement.c0)
        if from_ratio != exact(t):
            schemes.append(Scheme(RationalArcsine(from_ratio), plan.scheme.score))  # type: ignore[arg-type]
    return all(
        holds_per_unit(one, A, B, R, requirement.c0, requirement.noise, *tilts) for one in schemes
    )


def _cell_or_reason(inputs: Inputs) -> Cell:
    try:
        return _proven_cell(inputs)
    except (InputError, UnmetError) as error:
        given = dict(inputs)
        unmet = Cell(given["R"], given["c0"], math.nan, None, None, "estimate", inputs)
        return replace(unmet, error=str(error), marked_error=marked_message(error))


def _require_constants(grid: ParameterGrid) -> None:
    """Refuse what has no table of constants."""
    remedy = f"give {flag('eps2')} for a table of lengths"
    if any(q > 2 for q in grid.values.get("q", ())):
        raise UnmetError(f"tables of A, B and t are binary: {remedy}")
    for_lengths = ("users", "eta", "leaked", "errors", "works")
    refuse_given(grid.values, f"has no table of A, B and t: {remedy}", among=for_lengths)
    methods = [method_named(name) for name in grid.values["method"]]
    for method in methods:
        if method.most_users:
            raise InputError("method", f"{method.name} depends on the users: {remedy}")
    if not any(method.estimate for method in methods):
        problem = f"has no effect on A, B and t: drop it, or {remedy}"
        refuse_given(grid.values, problem, among=["eps1"])


def table_of_constants(grid: ParameterGrid, columns: tuple[str, ...] | None, jobs: int) -> Table:
    """A grid without R is coupled. Where only R and c0 vary, an unmet cell raises its error."""
    _require_constants(grid)
    # Only methods that depend on the users are ever shorter than designed.
    named = ("designed" if one == SHORTEST.name else one for one in grid.values["method"])
    grid.values["method"] = list(dict.fromkeys(named))
    coupled = "R" not in grid.values
    tasks = [(*one, ("R", dict(one)["c0"] / 4)) if coupled else one for one in grid]
    is_strict = set(grid.varying) <= {"R", "c0"}
    if is_strict:  # it refuses before any search
        for arguments in map(dict, tasks):
            method_named(arguments["method"]).guarantee(_requirement(arguments))
    work = _proven_cell if is_strict else _cell_or_reason
    cells = tuple(spread(work, track(tasks, "cells"), len(tasks), jobs))

    first = dict(tasks[0])
    methods = [method_named(name) for name in grid.values["method"]]
    eps1 = first.get("eps1", ESTIMATE_EPS1) if any(one.estimate for one in methods) else None
    names = ", ".join(method.name for method in methods)
    return Table(cells, names, _requirement(first).noise, coupled, eps1, columns)
