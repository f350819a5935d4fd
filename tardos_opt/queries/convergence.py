"""How fast does each search of the method `paper` near the least A?"""

import copy
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from tardos_opt.arguments.request import SEARCHES
from tardos_opt.errors import InputError
from tardos_opt.paper.searches import improvements
from tardos_opt.plan import Tuning
from tardos_opt.progress import track
from tardos_opt.support import limits
from tardos_opt.support.parallel import job_count, spread
from tardos_opt.support.results import Report, Rows


@dataclass(frozen=True)
class Improvement:
    """In the run of a `search` with a `seed`, this `trial` found an A below all before it."""

    search: str
    seed: int
    trial: int
    A: float


@dataclass(frozen=True)
class Convergence(Rows[Improvement]):
    """Each `Improvement` of each run. The values of A are floats, and are not certified.

    Attributes:
        c0: The coalition size.
        R: ln eps2 / ln eps1.
        optimum: The least A.
        seeds: How many runs each search had.
        trials: How many trials each run had, by search.
    """

    c0: int
    R: float
    optimum: float
    seeds: int
    trials: Mapping[str, int] = field(hash=False)

    def _report(self) -> Report["Convergence"]:
        from tardos_opt.report import convergence

        return convergence.REPORT


def _run(c0: int, R: float, sampler: Any, tuning: Tuning) -> list[Improvement]:
    found: list[Improvement] = []
    for trial, point in improvements(c0, R, tuning, sampler):
        if (found[-1].A if found else math.inf) > point.A:
            found.append(Improvement(tuning.search or "", tuning.seed or 0, trial, float(point.A)))
    return found


def _trials_of(search: str, trials: float | Mapping[str, float] | None) -> int | None:
    given = trials.get(search) if isinstance(trials, Mapping) else trials
    if given is None or search not in limits.TRIALS:
        return None
    return limits.TRIALS[search].check(f"the number of trials of {search}", given)


def convergence(
    c0: float = 20,
    R: float = 0.06,
    *,
    searches: str | Iterable[str] = SEARCHES,
    trials: float | Mapping[str, float] | None = None,
    seeds: float = 10,
    sampler: Any = None,
    jobs: int | None = 1,
) -> Convergence:
    """Run the searches for the least A under the paper's constraints, over many seeds.

    Args:
        c0: The coalition size.
        R: ln eps2 / ln eps1.
        searches: Any of "exact", "optuna" and "random", which is the paper's.
        trials: For each run of optuna and random, or a dict by search; 300 and 1e6 by default.
        seeds: How many runs each search gets, with the seeds 0, 1 and on.
        sampler: For optuna: a sampler's class, a `functools.partial` of one, or a function from a
            seed to a sampler; CMA-ES by default. A sampler itself serves the runs one after
            another, in one process. A run ends early if its sampler runs out of points.
        jobs: How many processes may work; None for one per core.

    Returns:
        Every improvement of every run.

    Raises:
        InputError: An argument is out of range.

    Example:
        >>> import tardos_opt
        >>> runs = tardos_opt.convergence(20, 0.06, searches="random", trials=100, seeds=3)
        >>> round(runs.optimum, 2), min(row.A for row in runs) > runs.optimum
        (43.02, True)
    """
    c0 = limits.C0.check("c0", c0)
    R = limits.RATIO.check("R", R)
    seeds = limits.SEEDS.check("seeds", seeds)
    jobs = job_count(jobs)
    listed: list[object] = limits.SEEDS.listed("searches", searches)
    names = list(dict.fromkeys(limits.choice("searches", name, SEARCHES) for name in listed))
    for name in trials if isinstance(trials, Mapping) else ():
        limits.choice("each key of trials", name, limits.TRIALS)
    if sampler is not None and "optuna" not in names:
        raise InputError("sampler", "is for the search optuna: drop it, or name that search")
    if sampler is not None and not callable(sampler):  # its random stream runs through all seeds
        sampler = copy.deepcopy(sampler)
        jobs = 1

    runs = [Tuning(name, _trials_of(name, trials), seed) for name in names for seed in range(seeds)]
    found = spread(partial(_run, c0, R, sampler), track(runs, "runs"), len(runs), jobs)
    rows = tuple(improvement for run in found for improvement in run)
    exact = _run(c0, R, None, Tuning("exact"))
    optimum = min(row.A for row in (*rows, *exact))
    budgets = {run.search or "": run.run.get("trials", exact[-1].trial) for run in runs}
    return Convergence(rows, c0, R, optimum, seeds, budgets)
