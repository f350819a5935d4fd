"""The searches side by side: how far each is from the optimum, over its seeds."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from tardos_opt.queries.convergence import Convergence
from tardos_opt.report.canvas import UNLISTED, style
from tardos_opt.report.layout import render
from tardos_opt.support.arrays import Array
from tardos_opt.support.messages import counted
from tardos_opt.support.results import Report

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FLOOR = 1e-8


def to_data(runs: Convergence) -> list[dict[str, object]]:
    return [dict(vars(row)) for row in runs]


def _quartiles(runs: Convergence, search: str, trials: list[int]) -> Array:
    """The distance to the optimum after so many trials, by [quartile, trials]. It may be inf."""
    best = np.full((runs.seeds, len(trials)), np.inf)
    for row in runs:
        if row.search == search:
            best[row.seed, np.searchsorted(trials, row.trial) :] = row.A
    return np.asarray(np.quantile(best - runs.optimum, [0.25, 0.5, 0.75], 0, method="inverted_cdf"))


def describe(runs: Convergence, format: str) -> str:
    """A row for each search, at the end of its runs."""
    rows = [
        [search, f"{trials:,}", *(f"{gap:.2g}" for gap in _quartiles(runs, search, [trials])[:, 0])]
        for search, trials in runs.trials.items()
    ]
    caption = (
        f"How far A stays above its minimum of {runs.optimum:.4f}, over "
        f"{counted(runs.seeds, 'seed')}, for c0 = {runs.c0} and R = {runs.R}. These are floats, "
        "and are not certified."
    )
    headers = ["search", "trials", "lower quartile", "median", "upper quartile"]
    return render(headers, rows, format, caption)


def draw(axes: Axes, runs: Convergence) -> None:
    """The median distance to the optimum, with a band between the quartiles."""
    for i, (search, last) in enumerate(runs.trials.items()):
        trials = sorted({last, *(row.trial for row in runs if row.search == search)})
        low, median, high = np.maximum(_quartiles(runs, search, trials), _FLOOR)
        look: dict[str, Any] = style(i) | {"markevery": 0.1}
        is_found = np.isfinite(median)
        axes.step(np.array(trials)[is_found], median[is_found], where="post", label=search, **look)
        band: dict[str, Any] = {
            "color": look["color"],
            "alpha": 0.2,
            "linewidth": 0,
            "gid": UNLISTED,
        }
        axes.fill_between(trials, low, high, np.isfinite(high), step="post", **band)
    axes.axhline(1e-3, color="grey", linestyle="--", label="0.001")
    title = (
        f"Median and quartiles of {counted(runs.seeds, 'seed')} ($c_0$ = {runs.c0}, R = {runs.R})"
    )
    axes.set(xscale="log", yscale="log", title=title)
    axes.set(xlabel="points tried", ylabel="A above its minimum (shown down to $10^{-8}$)")


REPORT = Report(describe, to_data)
