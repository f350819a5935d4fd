"""The cells of a table of lengths, against one of their parameters."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from tardos_opt.errors import UnmetError
from tardos_opt.families.alphabets import alphabet_of
from tardos_opt.methods import METHODS
from tardos_opt.report.canvas import A_LABEL, add_playing_time, style
from tardos_opt.report.length_tables import asks_for_shortest, assumptions, shown_cells, unit_of
from tardos_opt.report.pivot import shared_labels, varying
from tardos_opt.report.symbols import for_figure, in_symbols, parameter
from tardos_opt.support.messages import some_of
from tardos_opt.tabulating.grid import PARAMETERS
from tardos_opt.tabulating.lengths import LengthCell, Lengths

if TYPE_CHECKING:
    from matplotlib.axes import Axes

QUANTITIES = ("m", "A", "leaked")
_FOUND = {
    "works": "works that must leak",
    "flip_rate": "highest flip rate",
    "erasure_rate": "highest erasure rate",
}
_LINES = {"certified": "-", "published": "-.", "estimate": ":"}
_LOGARITHMIC = 10  # an axis whose ends differ by this factor
_MOST_TICKS = 12


def _setting(name: str, value: str) -> str:
    if name == "method":
        return for_figure(value)
    return for_figure(in_symbols(f"{parameter(name)} = {value}"))


def _height(cell: LengthCell, y: str) -> float:
    """A cell's quantity. Of a code that covers no clips, all must leak."""
    is_whole = y == "leaked" and cell.leaked is None
    return float(getattr(cell, "m" if is_whole else y))


def _draw_curves(axes: Axes, table: Lengths, x: str, y: str) -> None:
    """A curve for each other combination. The line and the marker say whether it is certified."""
    shown = shown_cells(table)
    naming = [name for name in varying(shown) if name != x] or ["method"]
    curves: dict[tuple[str, str], list[tuple[float, float]]] = {}
    for cell, as_shown in zip(table, shown, strict=True):
        if cell.guarantee:
            name = ", ".join(_setting(one, as_shown.labels[one]) for one in naming)
            point = float(dict(cell.inputs)[x]), _height(cell, y)
            curves.setdefault((name, cell.guarantee), []).append(point)
    if not curves:
        raise UnmetError(f"no point can be drawn: {table[-1].marked_error}")

    names = list(dict.fromkeys(name for name, _ in curves))
    order = list(METHODS) if set(names) <= set(METHODS) else names  # a method keeps its colour
    for (name, guarantee), points in curves.items():
        look: dict[str, Any] = style(order.index(name)) | {"linestyle": _LINES[guarantee]}
        if guarantee != "certified":
            name = f"{name} ({guarantee})"
            look["markerfacecolor"] = "white"
        axes.plot(*zip(*sorted(points), strict=True), label=name, **look)


def _set_x_axis(axes: Axes, x: str, values: Sequence[float]) -> None:
    option = PARAMETERS[x]
    words = option.label or x.replace("_", " ")
    axes.set_xlabel(f"{words} ${option.latex}$" if option.latex else words)
    if min(values) > 0 and max(values) >= _LOGARITHMIC * min(values):
        axes.set_xscale("log")
        axes.locator_params("x", numticks=7)
    if len(values) <= _MOST_TICKS and x in ("c0", "q", "leaked"):
        spelling = "{:.3g}%" if x == "leaked" else "{:,.0f}"
        scale = 100 if x == "leaked" else 1
        axes.set_xticks(values, [spelling.format(scale * value) for value in values])
        axes.set_xticks([], minor=True)


def _set_y_axis(axes: Axes, table: Lengths, y: str) -> None:
    sizes = {cell.q for cell in table}
    unit = alphabet_of(*sizes).length_label if len(sizes) == 1 else unit_of(table)
    titles = {"m": f"code length $m$ ({unit})", "leaked": f"{unit} that must leak", "A": A_LABEL}
    if not any(cell.leaked for cell in table):
        titles["leaked"] += " (the whole code)"
    axes.set_ylabel(titles.get(y) or _FOUND[y])
    if 0 < _LOGARITHMIC * axes.dataLim.ymin <= axes.dataLim.ymax:
        axes.set_yscale("log")
        low, high = axes.get_ylim()
        axes.yaxis.set_minor_formatter(
            lambda at, _: f"{at:,.12g}" if high < 100 * low and f"{at:e}"[0] in "235" else ""
        )
    elif all(float(at).is_integer() for line in axes.lines for at in np.ravel(line.get_ydata())):
        axes.locator_params("y", integer=True)
    axes.yaxis.set_major_formatter("{x:,.12g}")
    if table.seconds_per_bit and y != "A":
        add_playing_time(axes, table.seconds_per_bit, "right")


def _winners(table: Lengths) -> Iterator[str]:
    """A sentence on which methods gave the points of `shortest`."""
    shown = shown_cells(table)
    changing = [name for name in varying(shown) if name != "method"]
    points: dict[str, list[str]] = {}
    for cell, as_shown in zip(table, shown, strict=True):
        if cell.m and asks_for_shortest(cell):
            place = ", ".join(f"{parameter(name)} = {as_shown.labels[name]}" for name in changing)
            points.setdefault(cell.method, []).append(f"({place})" if changing[1:] else place)
    if not points:
        return
    usual = max(points, key=lambda method: (method == "designed", len(points[method])))
    del points[usual]
    others = [f"{method} at {some_of(at, len(at))}" for method, at in points.items()]
    yield f"The shortest code is by {'; '.join([*others, usual + ' elsewhere' * bool(others)])}."


def _explain(axes: Axes, table: Lengths, x: str) -> str:
    """The fixed parameters go in the title. The assumptions are the small print."""
    shown = shown_cells(table)
    fixed = shared_labels(shown)
    axes.set_title(", ".join(_setting(name, fixed[name]) for name in fixed if name != x))
    sentences = ["Solid lines are certified.", *_winners(table), *assumptions(table)]
    drawn = {cell.labels["method"] for cell in shown if cell.figures}
    if any(cell.error and cell.labels["method"] in drawn for cell in shown):
        sentences.append("A missing point cannot be met.")
    return for_figure(in_symbols(" ".join(sentences)))


def lengths(axes: Axes, table: Lengths, x: str, y: str, payloads: Sequence[int]) -> str:
    """Draw y against x, with a line at each payload, and give the small print.

    Raises:
        UnmetError: No cell is met.
    """
    _draw_curves(axes, table, x, y)
    for m in payloads:
        axes.axhline(m, color="grey", linestyle="--", label=f"your m = {m:,}")
    if y == "A":
        for factor, dashes in ((4, (6, 3)), (2, (2, 2))):
            label = rf"${factor}\pi^2$"
            axes.axhline(factor * math.pi**2, color="grey", dashes=dashes, label=label)
    _set_x_axis(axes, x, sorted({float(dict(cell.inputs)[x]) for cell in table}))
    _set_y_axis(axes, table, y)
    return _explain(axes, table, x)
