"""The outcome of `simulate --leaked`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from tardos_opt.messages import counted, number
from tardos_opt.report.canvas import blank, style
from tardos_opt.report.layout import prose, render
from tardos_opt.report.phrases import interval, noise_in_words
from tardos_opt.results import Report
from tardos_opt.simulation.catches import Catches

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def to_data(catches: Catches) -> list[dict[str, object]]:
    shared = {name: getattr(catches, name) for name in ("colluders", "users", "eta", "decoder")}
    return [vars(catch) | shared | {"guarantee": "estimate"} for catch in catches]


def _who(catches: Catches) -> str:
    return f"{counted(catches.colluders, 'colluder')} among {counted(catches.users, 'user')}"


def describe(catches: Catches, format: str) -> str:
    """A row for each attack and size."""
    recipe = catches.recipe
    head = (
        f"An estimate from {counted(catches[0].trials, 'trace')} a row, of {_who(catches)}, with "
        f"m = {recipe.m:,}, eta = {number(catches.eta)}, the {catches.decoder} decoder, and "
        f"{noise_in_words(recipe.requirement.noise, recipe.m)}."
    )
    rows = [
        [
            catch.attack,
            f"{catch.leaked:,}",
            f"{catch.catch_rate:.2f}",
            interval(*catch.catch_interval),
            f"{catch.colluders_caught:.2f}",
        ]
        for catch in catches
    ]
    framed = sum(catch.false_accusations_counted for catch in catches)
    caption = (
        "Each clip is a run of exactly so many positions from a known start. A catch accuses at "
        f"least one colluder. An innocent was accused in {counted(framed, 'trace')}. "
        "Nothing here is proven, and another attack may do better."
    )
    headers = ["attack", "leaked", "chance of a catch", "95% interval", "colluders caught"]
    return prose(head, format) + "\n\n" + render(headers, rows, format, caption)


def draw(catches: Catches) -> Figure:
    """The chance of a catch, and the number caught, against the size of the clip."""
    figure = blank(9, 4.2)
    chance, caught = figure.subplots(1, 2)
    for i, attack in enumerate(dict.fromkeys(catch.attack for catch in catches)):
        rows = sorted((c for c in catches if c.attack == attack), key=lambda catch: catch.leaked)
        sizes = [catch.leaked for catch in rows]
        look = style(i)
        chance.plot(sizes, [catch.catch_rate for catch in rows], label=attack, **look)
        low, high = np.transpose([catch.catch_interval for catch in rows])
        chance.fill_between(sizes, low, high, color=look["color"], alpha=0.12, linewidth=0)
        caught.plot(sizes, [catch.colluders_caught for catch in rows], **look)
    chance.set(ylabel="chance of a catch, with its 95% interval", ylim=(-0.03, 1.03))
    caught.set(
        ylabel="colluders caught, on average", ylim=np.multiply((-0.03, 1.03), catches.colluders)
    )
    for axes in (chance, caught):
        axes.set(xlabel="positions that leaked", xlim=(0, None))
        axes.grid(alpha=0.25)
    figure.legend(loc="outside lower center", ncols=5, frameon=False)
    figure.suptitle(f"An estimate: {_who(catches)}, {counted(catches[0].trials, 'trace')} a point")
    return figure


REPORT = Report(describe, to_data)
