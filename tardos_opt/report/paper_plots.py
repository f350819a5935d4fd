"""The paper's four figures recomputed."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from tardos_opt.errors import InputError
from tardos_opt.paper import printed, tardos
from tardos_opt.queries.length import length
from tardos_opt.queries.table import table
from tardos_opt.report.canvas import A_LABEL, C0_LABEL, COLOURS, style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_R = r"$R = \ln\varepsilon_2\,/\,\ln\varepsilon_1$"


def _level(axes: Axes, value: float, label: str) -> None:
    axes.axhline(value, color="grey", linestyle="--", label=label)


def _one(sizes: Sequence[int]) -> int:
    if len(sizes) > 1:
        raise InputError("c0", "takes one size for this figure: give only one")
    return sizes[0]


def a_vs_c0(axes: Axes, sizes: Sequence[int] = printed.C0_GRID) -> None:
    """The paper's Figure 1."""
    for i, R in enumerate(printed.R_GRID):
        axes.plot(sizes, [cell.A for cell in table(c0=sizes, R=R)], label=f"R = {R}", **style(i))
    _level(axes, 4 * math.pi**2, r"$4\pi^2$")
    axes.set(xlabel=C0_LABEL, ylabel=A_LABEL, title="The paper's Figure 1, redrawn: the least A")


def a_vs_r(axes: Axes, sizes: Sequence[int] = printed.C0_GRID) -> None:
    """The paper's Figure 2."""
    for i, c0 in enumerate(sizes):
        axes.plot(
            printed.R_GRID, [cell.A for cell in table(c0=c0)], label=f"$c_0$ = {c0}", **style(i)
        )
    _level(axes, 4 * math.pi**2, r"$4\pi^2$")
    axes.set(xlabel=_R, ylabel=A_LABEL, title="The paper's Figure 2, redrawn: the least A")


def coupled(axes: Axes, sizes: Sequence[int] = printed.C0_GRID) -> None:
    """The paper's Figure 3."""
    cells = table(c0=sizes, coupled=True)
    axes.plot(sizes, [cell.A for cell in cells], label="the least A", **style(0))
    _level(axes, tardos.A, "Tardos's A")
    axes.set(
        xlabel=C0_LABEL,
        ylabel=A_LABEL,
        title="The paper's Figure 3, redrawn: coupled rates, $R = c_0/4$",
    )


def densities(axes: Axes, sizes: Sequence[int] = (4,)) -> None:
    """The paper's Figure 4, for lax targets, so that both error areas are large enough to see."""
    recipe = length(c0=_one(sizes), eps1=0.03, eps2=0.1, method="gaussian")
    root = math.sqrt(recipe.m)
    tau = recipe.proof["tau"]
    Z = recipe.Z / root
    mean = (1 - 2 * tau) * root / (math.pi * recipe.c0)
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
    title = (
        f"The paper's Figure 4, redrawn: the Gaussian model (an estimate; $c_0$ = {recipe.c0}, m "
        f"= {recipe.m:,})"
    )
    axes.set(
        xlabel=r"score / $\sqrt{m}$", ylabel="probability density", title=title, ylim=(0, None)
    )
