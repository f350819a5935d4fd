"""A, B and t over a grid of R and c0, as in the paper's Table 1."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial

from tardos_opt import limits
from tardos_opt.certify import holds_per_unit
from tardos_opt.errors import InputError, UnmetError
from tardos_opt.methods import METHODS, method_named
from tardos_opt.options import explains
from tardos_opt.paper import printed, tardos
from tardos_opt.parallel import job_count, spread
from tardos_opt.plan import Plan, Tuning
from tardos_opt.progress import track
from tardos_opt.recipe import Guarantee
from tardos_opt.request import Request
from tardos_opt.requirement import Noise, Requirement, log_inverse
from tardos_opt.results import Report, Rows
from tardos_opt.rounding import exact
from tardos_opt.scheme import RationalArcsine, Scheme
from tardos_opt.search.chernoff.tilts import Tuner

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
    """

    R: float
    c0: int
    A: float
    B: float | None
    t: float | None
    guarantee: Guarantee

    @property
    def t_ratio(self) -> float | None:
        """t over Tardos's cutoff, 1 / (300 c0)."""
        return None if self.t is None else _over_tardos(self.t, self.c0)


@dataclass(frozen=True)
class Table(Rows[Cell]):
    """A sequence of `Cell`.

    Attributes:
        method: The one that gave the cells.
        noise: The detector's errors that they allow.
        coupled: Whether R is c0/4 in each.
        eps1: Set only for an estimate, whose A depends on more than R.
    """

    method: str
    noise: Noise
    coupled: bool
    eps1: float | None

    def _report(self) -> Report["Table"]:
        from tardos_opt.report import tables

        return tables.REPORT


def _rising_values(least: float, tries: int) -> Iterator[float]:
    """Printable values from `least` on, in steps that grow."""
    units = math.ceil(least * _UNIT)
    for attempt in range(tries):
        yield units / _UNIT
        units += 2 ** max(0, attempt // 2 - 4)


def _cell(name: str, tuning: Tuning, task: tuple[Requirement, float]) -> Cell:
    method = METHODS[name]
    requirement, R = task
    c0 = requirement.c0
    guarantee = method.guarantee(requirement)
    plan = method.chernoff_plan(requirement, tuning)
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
            return Cell(R, c0, A, None if t is None else B, t, guarantee)
    raise UnmetError(f"{method.name} is not proven at R = {R:g}, c0 = {c0}: use another method")


def _is_proven(plan: Plan, A: float, B: float, R: float, requirement: Requirement) -> bool:
    tilts = plan.tilts
    if tilts is None or plan.fixed:  # nothing has tuned the tilts to this requirement
        best = Tuner.of(plan.scheme, requirement).widest(plan.length)
        tilts = best.alpha, best.beta
    schemes = [plan.scheme]
    t = plan.scheme.bias.cutoff
    if t is not None:  # both t and t/tT are printed, so both are proven
        from_ratio = exact(_over_tardos(t, requirement.c0)) / (300 * requirement.c0)
        if from_ratio != exact(t):
            schemes.append(Scheme(RationalArcsine(from_ratio), plan.scheme.score))  # type: ignore[arg-type]
    return all(
        holds_per_unit(one, A, B, R, requirement.c0, requirement.noise, *tilts) for one in schemes
    )


def _grid(
    c0: float | Iterable[float] | None, R: float | Iterable[float] | None, coupled: bool
) -> list[tuple[float, int]]:
    """Each cell's R and c0."""
    listed = limits.TABLE_CELLS.listed
    sizes = [limits.C0.check("c0", c) for c in listed("c0", printed.C0_GRID if c0 is None else c0)]
    ratios = [limits.RATIO.check("R", r) for r in listed("R", printed.R_GRID if R is None else R)]
    limits.TABLE_CELLS.check("the number of cells", len(sizes) * (1 if coupled else len(ratios)))
    if coupled:
        return [(c / 4, c) for c in sizes]
    return [(r, c) for r in ratios for c in sizes]


@explains(Request)
def table(
    method: str = "paper",
    c0: float | Iterable[float] | None = None,
    R: float | Iterable[float] | None = None,
    *,
    coupled: bool = False,
    flip_rate: float = 0,
    erasure_rate: float = 0,
    eps1: float | None = None,
    search: str | None = None,
    trials: int | None = None,
    seed: int | None = None,
    tau: float | None = None,
    jobs: int | None = 1,
    q: float = 2,
) -> Table:
    """A table of A, B and t, whose cells hold for every eps1.

    Args:
        method: tardos, paper, gaussian, sharp, symmetric or designed.
        c0: One coalition size or several; by default those of the paper's Table 1.
        R: One value of ln eps2 / ln eps1 or several; by default those of Table 1.
        coupled: Set R = c0/4, as Tardos did.
        eps1: For the method gaussian only, whose A depends on it.
        jobs: How many processes may work; None for one per core.
        q: Only 2: tables are binary.

    Returns:
        A `Cell` for each R and c0.

    Raises:
        InputError: An argument is out of range, or excludes another.
        UnmetError: The method cannot serve one of the cells.

    Example:
        >>> import tardos_opt
        >>> [cell.c0 for cell in tardos_opt.table(c0=[10, 80], R=0.1) if cell.A < 46]
        [10, 80]
    """
    coupled = limits.yes_or_no("coupled", coupled)
    tuning = Tuning.of(locals())
    chosen = method_named(method, tuning)
    noise = Noise.of(flip_rate, erasure_rate)
    if limits.SYMBOLS.check("q", q) > 2:
        raise UnmetError(f"tables are binary: for q = {q}, use length, batch or plot lengths")
    if chosen.most_users:
        problem = f"{chosen.name} depends on the users, so it has no table: use length"
        raise InputError("method", problem)
    if coupled and R is not None:
        raise InputError("R", "excludes coupled, which sets R = c0/4: give one of them")
    if chosen.estimate:
        eps1 = limits.RATE.check("eps1", ESTIMATE_EPS1 if eps1 is None else eps1)
    elif eps1 is not None:
        raise InputError("eps1", f"has no effect on the table of {method}: drop it")
    grid = _grid(c0, R, coupled)

    log1 = 1.0 if eps1 is None else log_inverse(eps1)
    requirements = {(r, c): Requirement.in_logs(c, log1, r * log1, noise) for r, c in grid}
    for requirement in requirements.values():
        chosen.guarantee(requirement)  # refuses before any search
    tasks = [(requirement, r) for (r, _), requirement in requirements.items()]
    work = partial(_cell, chosen.name, tuning)
    cells = spread(work, track(tasks, "cells"), len(tasks), job_count(jobs))
    return Table(tuple(cells), chosen.name, noise, coupled, eps1)
