"""Length against c0 for each method: the picture that a planner wants."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from tardos_opt.errors import UnmetError
from tardos_opt.families.alphabets import alphabet_of
from tardos_opt.methods import METHODS
from tardos_opt.parallel import spread
from tardos_opt.plan import Tuning
from tardos_opt.progress import track
from tardos_opt.report.canvas import C0_LABEL, style
from tardos_opt.report.phrases import noise_in_words
from tardos_opt.report.recipes import request_line
from tardos_opt.requirement import Requirement

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _length(task: tuple[str, Requirement]) -> int | None:
    name, requirement = task
    with suppress(UnmetError):
        return METHODS[name].solve(requirement, Tuning()).m
    return None


def lengths(
    axes: Axes, requirements: list[Requirement], m: int | None, methods: list[str], jobs: int
) -> None:
    """A line per method, and one at m. Raises UnmetError if no method serves any size."""
    # The slow methods come first, so that no process is left alone with a long task.
    tasks = [(name, requirement) for name in reversed(methods) for requirement in requirements]
    found = dict(
        zip(tasks, spread(_length, track(tasks, "lengths"), len(tasks), jobs), strict=True)
    )
    for name in methods:
        label, line = (f"{name} (estimate)", ":") if METHODS[name].estimate else (name, "-")
        if points := [
            (requirement.c0, found[name, requirement])
            for requirement in requirements
            if found[name, requirement]
        ]:
            axes.plot(
                *np.array(points).T, label=label, linestyle=line, **style(list(METHODS).index(name))
            )
    if not axes.lines:
        raise UnmetError("no method can serve this request: ask length for the reasons")
    if m is not None:
        axes.axhline(m, color="grey", linestyle="--", label=f"your m = {m:,}")
    unit = alphabet_of(requirements[0].q).length_label
    sizes = [requirement.c0 for requirement in requirements]
    axes.set(xscale="log", yscale="log", xlabel=C0_LABEL, ylabel=f"code length m ({unit})")
    first = requirements[0]
    axes.set_title(f"{request_line(first).partition(', ')[2]},\n{noise_in_words(first.noise)}")
    axes.set_xticks(sizes, [str(c0) for c0 in sizes])
    axes.set_xticks([], minor=True)
    low, high = axes.get_ylim()
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.yaxis.set_minor_formatter(
        lambda y, _: f"{y:,.0f}" if high < 100 * low and f"{y:e}"[0] in "235" else ""
    )
