"""The outcome of `simulate --leaked`."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from tardos_opt.arguments.request import UNRELATED
from tardos_opt.report.canvas import add_playing_time, blank, style
from tardos_opt.report.layout import prose, render
from tardos_opt.report.phrases import interval, miss_assumptions, noise_in_words
from tardos_opt.report.symbols import played, playing_time
from tardos_opt.simulation.catches import Catch, Catches
from tardos_opt.support.messages import counted, enumerated, number
from tardos_opt.support.results import Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def to_data(catches: Catches) -> list[dict[str, object]]:
    shared = {name: getattr(catches, name) for name in ("users", "eta", "decoder")}
    records = []
    for catch in catches:
        is_covered = catch.colluders <= catches.recipe.c0
        record = vars(catch) | shared | {"guarantee": "estimate"}
        record["certified_leak"] = catches.certified_leak if is_covered else None
        if catches.seconds_per_bit:
            record["seconds"] = catch.leaked * catches.seconds_per_bit
        records.append(record)
    return records


def _coalitions(catches: Catches) -> list[int]:
    return list(dict.fromkeys(catch.colluders for catch in catches))


def _who(catches: Catches) -> str:
    *others, last = _coalitions(catches)
    more = f"{', '.join(map(str, others))} or " if others else ""
    return f"{more}{counted(last, 'colluder')} among {counted(catches.users, 'user')}"


def _certified(catches: Catches) -> str:
    """What the recipe proves, if anything."""
    recipe = catches.recipe
    if not catches.certified_leak:
        return ""
    seconds = catches.seconds_per_bit
    time = played(catches.certified_leak, seconds)
    shorter = [
        f"{clip:,}{played(clip, seconds)} for {counted(c, 'colluder')}"
        for c, clip in {catch.colluders: catch.certified_clip for catch in catches}.items()
        if clip and clip < catches.certified_leak
    ]
    fewer = f" Fewer positions, {UNRELATED}, do too: {enumerated(shorter)}." if shorter else ""
    assumed = "; ".join(miss_assumptions(recipe.requirement, recipe.m))
    return (
        f"Certified: from {counted(catches.certified_leak, 'position')}{time} on, up to "
        f"{counted(recipe.c0, 'colluder')} escape with chance at most {number(recipe.eps2)} under "
        f"any attack, assuming {assumed}.{fewer}"
    )


def _resolution(users: int, catch: Catch) -> float:
    """The false accusations a trace that one accused innocent in all its trials stands for."""
    return (users - catch.colluders) / max(catch.innocents_scored, 1) / catch.trials


def _false_accusations(catches: Catches) -> str:
    count = sum(catch.false_accusations_counted for catch in catches)
    framed = counted(count, "trace") if count else "no trace"
    if all(catch.innocents_scored + catch.colluders >= catches.users for catch in catches):
        least = f"1 in {catches[0].trials:,}"
        return f"An innocent was accused in {framed}; a row cannot show a chance below {least}."
    estimate = max(catch.false_accusation_estimate for catch in catches)
    resolution = max(map(partial(_resolution, catches.users), catches))
    found = (
        f"Scaled to all users, that estimates up to {estimate:.2g} false accusations a trace, in "
        f"steps of {resolution:.2g}."
        if count
        else f"A row's trials cannot show fewer than {resolution:.2g} false accusations a trace "
        "among all users, so they say nothing of a lower rate."
    )
    return (
        f"Each trace scored a sample of {catches[0].innocents_scored:,} innocents, at the "
        f"significance level for all {catches.users:,} users, and accused one in {framed}. {found} "
        "The proof bounds that rate by eta."
    )


def _columns(catches: Catches) -> dict[str, list[str]]:
    columns = {"attack": [catch.attack for catch in catches]}
    if len(_coalitions(catches)) > 1:
        columns = {"size": [str(catch.colluders) for catch in catches]} | columns
    columns["leaked"] = [f"{catch.leaked:,}" for catch in catches]
    if seconds := catches.seconds_per_bit:
        columns["clip"] = [playing_time(catch.leaked, seconds) for catch in catches]
    return columns | {
        "catch rate": [f"{catch.catch_rate:.2f}" for catch in catches],
        "95% interval": [interval(*catch.catch_interval) for catch in catches],
        "caught": [f"{catch.colluders_caught:.2f}" for catch in catches],
    }


def describe(catches: Catches, format: str) -> str:
    """A row for each coalition, attack and size."""
    recipe = catches.recipe
    head = (
        f"An estimate from {counted(catches[0].trials, 'trace')} a row, of {_who(catches)}, with "
        f"m = {recipe.m:,}, eta = {number(catches.eta)}, the {catches.decoder} decoder, and "
        f"{noise_in_words(recipe.requirement.noise, recipe.m)}."
    )
    columns = _columns(catches)
    caption = (
        "Each clip is a run of exactly so many positions from a known start. A catch accuses at "
        "least one colluder, and caught is their number on average. "
        f"{_false_accusations(catches)} No row is proven, and another attack may do better."
    )
    rows = list(zip(*columns.values(), strict=True))
    parts = [prose(head, format), render(list(columns), rows, format, caption, keys=None)]
    if certified := _certified(catches):
        parts.append(prose(certified, format))
    return "\n\n".join(parts)


def draw(catches: Catches) -> Figure:
    """The chance of a catch, and the number caught, against the size of the clip."""
    figure = blank(9, 4.6)
    chance, caught = figure.subplots(1, 2)
    for i, curve in enumerate(dict.fromkeys((one.colluders, one.attack) for one in catches)):
        rows = [catch for catch in catches if (catch.colluders, catch.attack) == curve]
        rows.sort(key=lambda catch: catch.leaked)
        sizes = [catch.leaked for catch in rows]
        look = style(i)
        label = f"{counted(curve[0], 'colluder')}, {curve[1]}"
        chance.plot(sizes, [catch.catch_rate for catch in rows], label=label, **look)
        low, high = np.transpose([catch.catch_interval for catch in rows])
        chance.fill_between(sizes, low, high, color=look["color"], alpha=0.12, linewidth=0)
        caught.plot(sizes, [catch.colluders_caught for catch in rows], **look)
        if clip := rows[0].certified_clip:
            for axes in (chance, caught):
                axes.axvline(clip, color=look["color"], linestyle="--")
    if any(catch.certified_clip for catch in catches):
        chance.plot([], [], color="black", linestyle="--", label="certified clip")
    chance.set(ylabel="chance of a catch, with its 95% interval", ylim=(-0.03, 1.03))
    caught.set(
        ylabel="colluders caught, on average", ylim=np.multiply((-0.03, 1.03), catches.colluders)
    )
    for axes in (chance, caught):
        axes.set(xlabel="positions that leaked", xlim=(0, None))
        axes.grid(alpha=0.25)
        if catches.seconds_per_bit:
            add_playing_time(axes, catches.seconds_per_bit, "top")
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    figure.suptitle(f"An estimate: {_who(catches)}, {counted(catches[0].trials, 'trace')} a point")
    return figure


REPORT = Report(describe, to_data)
