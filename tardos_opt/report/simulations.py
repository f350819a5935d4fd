"""The outcome of `simulate`."""

from __future__ import annotations

from dataclasses import fields
from typing import TYPE_CHECKING

from tardos_opt.report.canvas import COLOURS, blank
from tardos_opt.report.layout import paragraph, render
from tardos_opt.report.phrases import number, reader
from tardos_opt.rounding import round_down, round_up
from tardos_opt.simulation.trials import Outcome, Simulation

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def to_json_value(simulation: Simulation) -> list[dict[str, object]]:
    bounds = {
        "miss_bound": simulation.bounds.eps2,
        "false_accusation_bound": simulation.bounds.eps1,
    }
    return [
        {field.name: getattr(outcome, field.name) for field in fields(outcome) if field.repr}
        | {"colluders": simulation.colluders}
        | bounds
        for outcome in simulation
    ]


def _row(outcome: Outcome, miss_bound: float) -> list[str]:
    low, high = outcome.miss_interval
    rate, error = outcome.false_accusation_estimate, outcome.false_accusation_error
    return [
        outcome.attack,
        f"{outcome.misses:,}",
        f"{round_down(low, 2):g} to {round_up(high, 2):g}",
        number(miss_bound),
        f"{rate:.1e} +- {error / rate:.0%}" if rate else "none seen",
    ]


def describe(simulation: Simulation) -> str:
    recipe, bounds = simulation.recipe, simulation.bounds
    head = (
        f"{simulation[0].trials:,} trials of {simulation.colluders} colluders against the "
        f"{recipe.method} recipe with m = {recipe.m:,}, and {reader(recipe.requirement.noise)}."
    )
    if simulation.colluders > recipe.c0:
        head += f" That is above c0 = {recipe.c0}, so the recipe's eps2 does not apply."
    caption = (
        "The miss rate is an exact 95% interval. False accusation is an importance-sampling "
        f"estimate with its standard error; its proven bound is {number(bounds.eps1)}."
    )
    headers = ["attack", "misses", "miss rate", "proven bound", "false accusation"]
    rows = [_row(outcome, bounds.eps2) for outcome in simulation]
    return paragraph(head) + "\n\n" + render(headers, rows, caption=caption)


def draw(simulation: Simulation) -> Figure:
    """A panel per attack: the innocents' scores and the coalition's highest, against Z."""
    columns = min(3, len(simulation))
    rows = -(-len(simulation) // columns)
    figure = blank(max(7, 3.4 * columns), 1.6 + 2.2 * rows)
    Z, first = simulation.recipe.Z, None
    for i, outcome in enumerate(simulation, 1):
        axes = figure.add_subplot(rows, columns, i, sharex=first)
        first = first or axes
        for scores, label, colour, hatch in (
            (outcome.innocent_scores, "an innocent", COLOURS[0], None),
            (outcome.top_colluder_scores, "the highest colluder", COLOURS[1], "///"),
        ):
            axes.hist(
                scores, 25, histtype="stepfilled", color=colour, alpha=0.7, hatch=hatch, label=label
            )
        axes.axvline(Z, color="black", linestyle="--", label="threshold Z")
        axes.set(
            title=f"{outcome.attack}: {outcome.misses:,} missed", xlabel="score", ylabel="trials"
        )
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.suptitle(f"{simulation.colluders} colluders against m = {simulation.recipe.m:,} bits")
    return figure
