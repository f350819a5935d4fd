"""The paper's four figures recomputed, the searches' convergence, and all methods compared."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from tardos_opt import limits
from tardos_opt.methods import METHODS
from tardos_opt.paper import printed, searches, tardos
from tardos_opt.plan import Tuning
from tardos_opt.progress import track
from tardos_opt.queries.length import length
from tardos_opt.queries.table import table
from tardos_opt.report import canvas
from tardos_opt.report.canvas import COLOURS, style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_A = r"$A = m\,/\,(c_0^2 \ln(1/\varepsilon_1))$"
_C0 = "coalition size $c_0$"
_R = r"$R = \ln\varepsilon_2\,/\,\ln\varepsilon_1$"


def _level(axes: Axes, value: float, label: str) -> None:
    axes.axhline(value, color="grey", linestyle="--", label=label)


def _a_vs_c0(axes: Axes) -> None:
    for i, R in enumerate(printed.R_GRID):
        axes.plot(printed.C0_GRID, [cell.A for cell in table(R=R)], label=f"R = {R}", **style(i))
    _level(axes, 4 * math.pi**2, r"$4\pi^2$")
    axes.set(xlabel=_C0, ylabel=_A, title="The least A under the paper's constraints")


def _a_vs_r(axes: Axes) -> None:
    for i, c0 in enumerate(printed.C0_GRID):
        axes.plot(
            printed.R_GRID, [cell.A for cell in table(c0=c0)], label=f"$c_0$ = {c0}", **style(i)
        )
    _level(axes, 4 * math.pi**2, r"$4\pi^2$")
    axes.set(xlabel=_R, ylabel=_A, title="The least A under the paper's constraints")


def _coupled(axes: Axes) -> None:
    cells = table(coupled=True)
    axes.plot(printed.C0_GRID, [cell.A for cell in cells], label="the least A", **style(0))
    _level(axes, tardos.A, "Tardos's A")
    axes.set(xlabel=_C0, ylabel=_A, title="Coupled error rates, $R = c_0/4$")


def _densities(axes: Axes) -> None:
    """Lax targets, so that both error areas are large enough to see."""
    recipe = length(c0=4, eps1=0.03, eps2=0.1, method="gaussian")
    root, tau = math.sqrt(recipe.m), recipe.proof["tau"]
    Z, mean = recipe.Z / root, (1 - 2 * tau) * root / (math.pi * recipe.c0)
    s = np.union1d(np.linspace(-3.5, mean + 2.2, 600), [Z])
    for i, (centre, width, wrong, label, error, hatch) in enumerate(
        [
            (0, 1, s >= Z, "an innocent", r"$\varepsilon_1$ = 0.03", "///"),
            (mean, recipe.c0**-0.5, s <= Z, "colluders' mean", r"$\varepsilon_2$ = 0.1", "\\\\\\"),
        ]
    ):
        density = np.exp(-(((s - centre) / width) ** 2) / 2) / (width * math.sqrt(2 * math.pi))
        axes.plot(s, density, color=COLOURS[i], linestyle=("-", "-.")[i], label=label)
        axes.fill_between(
            s[wrong], density[wrong], color=COLOURS[i], alpha=0.4, hatch=hatch, label=error
        )
    axes.axvline(Z, color="black", linestyle="--", label="threshold")
    title = f"The Gaussian model, an estimate ($c_0$ = {recipe.c0}, m = {recipe.m:,})"
    axes.set(
        xlabel=r"score / $\sqrt{m}$", ylabel="probability density", title=title, ylim=(0, None)
    )


def _convergence(axes: Axes) -> None:
    c0, R, floor = 20, 0.06, 1e-8
    budgets = {"exact": None, "optuna": 300, "random": 10**6}
    runs = {
        name: list(searches.improvements(c0, R, Tuning(name, n))) for name, n in budgets.items()
    }
    best = min(run[-1][1].A for run in runs.values())
    for i, (name, run) in enumerate(runs.items()):
        gaps = [max(point.A - best, floor) for _, point in run]
        axes.step([trial for trial, _ in run], gaps, where="post", label=name, **style(i))
    _level(axes, 1e-3, "0.001")
    axes.set(xscale="log", yscale="log", title=f"The three searches ($c_0$ = {c0}, R = {R})")
    axes.set(xlabel="points tried", ylabel="A above its minimum (shown down to $10^{-8}$)")


def _lengths(axes: Axes) -> None:
    sizes = (2, 3, 5, 10, 20, 40, 80)
    for i, (name, method) in enumerate(track(list(METHODS.items())[:-1], "methods")):
        lengths = [length(c0, 1e-10, 0.1, method=name).m for c0 in sizes]
        label, line = (f"{name} (estimate)", ":") if method.estimate else (name, "-")
        axes.plot(sizes, lengths, label=label, linestyle=line, **style(i))
    title = r"Code length for $\varepsilon_1 = 10^{-10}$, $\varepsilon_2 = 0.1$"
    axes.set(xscale="log", yscale="log", xlabel=_C0, ylabel="code length m (bits)", title=title)
    axes.set_xticks(sizes, [str(c0) for c0 in sizes])
    axes.set_xticks([], minor=True)


PLOTS: dict[str, Callable[[Axes], None]] = {
    "a-vs-c0": _a_vs_c0,
    "a-vs-r": _a_vs_r,
    "coupled": _coupled,
    "densities": _densities,
    "convergence": _convergence,
    "lengths": _lengths,
}


def plot(name: str, out: str | os.PathLike[str] | None = None) -> Figure:
    """The named figure; also saved as PNG, SVG or PDF if `out` is given."""
    draw = PLOTS[limits.choice("the figure's name", str(name).lower(), PLOTS)]
    if out is not None:
        canvas.format_of(out)
    figure = canvas.blank()
    axes = figure.add_subplot()
    draw(axes)
    axes.grid(alpha=0.25)
    figure.legend(loc="outside right center", frameon=False)
    if out is not None:
        canvas.save(figure, out)
    return figure
