"""The outcome of `simulate`."""

from __future__ import annotations

import math
from dataclasses import fields
from typing import TYPE_CHECKING

import numpy as np

from tardos_opt.report.canvas import COLOURS, blank
from tardos_opt.report.layout import prose, render
from tardos_opt.report.phrases import interval, noise_in_words
from tardos_opt.report.recipes import length_of
from tardos_opt.report.symbols import playing_time
from tardos_opt.simulation.attacks import own_rule
from tardos_opt.simulation.outcome import Outcome, Simulation
from tardos_opt.simulation.simulators import simulator_of
from tardos_opt.support.messages import counted, number
from tardos_opt.support.results import Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def to_data(simulation: Simulation) -> list[dict[str, object]]:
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
    rate = outcome.false_accusation_estimate
    error = outcome.false_accusation_error
    return [
        outcome.attack,
        f"{outcome.misses:,}",
        interval(*outcome.miss_interval),
        number(miss_bound),
        f"{outcome.colluders_caught:.2f}",
        f"{rate:.1e} +- {error / rate:.0%}" if rate else "none seen",
    ]


def describe(simulation: Simulation, format: str) -> str:
    """A row per attack, beside the bounds."""
    recipe = simulation.recipe
    bounds = simulation.bounds
    noise = recipe.requirement.noise
    strongest = max(simulation, key=lambda outcome: outcome.misses)
    answer = "The colluders never escaped"
    if strongest.misses:
        times = counted(strongest.misses, "time")
        answer = f"The colluders escaped most under {strongest.attack}: {times}"
    head = (
        f"{answer} in "
        f"{counted(simulation[0].trials, 'trial')} of "
        f"{counted(simulation.colluders, 'colluder')} against the "
        f"{recipe.method} recipe with m = {recipe.m:,}, and {noise_in_words(noise, recipe.m)}."
    )
    if seconds := simulation.seconds_per_bit:
        head += f" The code plays for {playing_time(recipe.m, seconds)}."
    if recipe.leaked_count:
        head += f" In each trial, {counted(recipe.leaked_count, 'position')} leaked."
    if recipe.works:
        head += " Of the tests of a series, only the recipe's threshold is simulated."
    if simulation.colluders > recipe.c0:
        head += f" That is above c0 = {recipe.c0}, so the recipe's eps2 does not apply."
    covered = set(simulator_of(recipe.scheme).attacks)
    if noise.is_chosen or not noise:
        covered.add("chosen")
    attacks = [outcome.attack for outcome in simulation]
    for attack in attacks:
        if attack not in covered and not own_rule(attack):
            head += f" The bound on a miss does not cover {attack} for this kind of code."
    if recipe.q == 2 and "chosen" not in (*covered, *attacks):
        head += " To let the colluders place those errors, name the attack chosen."
    caption = (
        "The miss rate is an exact 95% interval, and caught is the number of colluders accused, "
        "on average. False accusation is an importance-sampling estimate with its standard "
        f"error; its proven bound is {number(bounds.eps1)}. The bounds lie above these rates "
        "because they hold against every attack, and count a miss whenever the colluders' "
        "average score is low, though one high score is enough to catch them."
    )
    headers = ["attack", "misses", "miss rate", "bound", "caught", "false accusation"]
    rows = [_row(outcome, bounds.eps2) for outcome in simulation]
    return prose(head, format) + "\n\n" + render(headers, rows, format, caption)


def draw(simulation: Simulation) -> Figure:
    """A panel per attack: the innocents' scores and the coalition's highest, against Z."""
    columns = min(3, len(simulation))
    rows = math.ceil(len(simulation) / columns)
    figure = blank(max(7, 3.4 * columns), 1.6 + 2.2 * rows)
    Z = simulation.recipe.Z
    first = None
    unit, label_of_axis = (Z, "score / Z") if Z > 0 else (1, "score")
    for i, outcome in enumerate(simulation, 1):
        axes = figure.add_subplot(rows, columns, i, sharex=first)
        first = first or axes
        for scores, label, colour, hatch in (
            (outcome.innocent_scores, "an innocent", COLOURS[0], None),
            (outcome.top_colluder_scores, "the highest colluder", COLOURS[1], "///"),
        ):
            axes.hist(
                np.divide(scores, float(unit)),
                25,
                histtype="stepfilled",
                color=colour,
                alpha=0.7,
                hatch=hatch,
                label=label,
            )
        axes.axvline(Z / unit, color="black", linestyle="--", label="threshold Z")
        axes.set(
            title=f"{outcome.attack}: {outcome.misses:,} missed",
            xlabel=label_of_axis,
            ylabel="trials",
        )
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    trials = simulation[0].trials
    shown = len(simulation[0].innocent_scores)
    figure.suptitle(
        f"{counted(simulation.colluders, 'colluder')} against "
        f"{length_of(simulation.recipe)}, "
        f"{counted(trials, 'trial')}"
        + (f" (the first {shown:,} are drawn)" if shown < trials else "")
    )
    return figure


REPORT = Report(describe, to_data)
