"""The named figures, and their data."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from tardos_opt.arguments.options import checked, takes_options
from tardos_opt.arguments.request import SEARCHES, Needs, Payload, PlayingTime, Sought, TuningParts
from tardos_opt.errors import InputError, refuse_missing
from tardos_opt.methods import method_named
from tardos_opt.queries.convergence import convergence
from tardos_opt.report import canvas, paper_plots
from tardos_opt.report.convergence import draw as draw_convergence
from tardos_opt.report.figure_layout import lay_out
from tardos_opt.report.layout import render, say_left_out
from tardos_opt.report.length_plot import QUANTITIES, lengths
from tardos_opt.report.symbols import as_typed, from_figure
from tardos_opt.requirement import Requirement, examples_of
from tardos_opt.storage.disk import check_writable, write_atomically
from tardos_opt.support import limits
from tardos_opt.support.flags import command, flag
from tardos_opt.support.messages import number
from tardos_opt.support.parallel import job_count
from tardos_opt.tabulating.grid import (
    PARAMETERS,
    ListedParts,
    Methods,
    Numbers,
    ParameterGrid,
    parameter_named,
    parameters_of,
)
from tardos_opt.tabulating.lengths import USUAL_SIZES, Lengths, length_cells

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Drawer = Callable[["Axes"], str | None]
"""Draws on the axes, and gives the figure's small print, if it has any."""

_FIXED: dict[str, Callable[..., None]] = {
    "a-vs-c0": paper_plots.a_vs_c0,
    "a-vs-r": paper_plots.a_vs_r,
    "coupled": paper_plots.coupled,
    "densities": paper_plots.densities,
}
PLOTS = (*_FIXED, "convergence", "lengths")
_WIDE_SIZES = (2, 3, 5, 10, 20, 40, 80)


def _data_of(axes: "Axes") -> str:
    """CSV with a row per point. A level line has no x, and an upright one no y."""
    rows = []
    for line in axes.lines:
        series = from_figure(str(line.get_label()))
        points = np.asarray(line.get_xydata()).tolist()
        if line.get_transform() == axes.get_yaxis_transform():
            points = [[None, y] for _, y in points[:1]]
        elif line.get_transform() == axes.get_xaxis_transform():
            points = [[x, None] for x, _ in points[:1]]
        rows += [[series, number(x), number(y)] for x, y in points]
    return render(["series", "x", "y"], rows, "csv") + "\n"


def _horizontal(grid: ParameterGrid, x: str | None) -> str:
    numeric = [name for name in grid.values if PARAMETERS[name].is_number]
    if x is not None:
        return parameter_named("x", x, numeric)
    return next((name for name in numeric if name in grid.varying), "c0")


def _quantity(given: dict[str, Any]) -> str:
    """What the vertical axis shows. With `find`, that is what is found."""
    y = limits.choice("y", given["y"], QUANTITIES) if "y" in given else None
    if y == "leaked" and "m" in given and not given.keys() & {"find", "leaked", "works"}:
        given["find"] = "leaked"  # the least that must leak of those bits
    if "find" not in given:
        return y or "m"
    found: str = checked(Payload, {"find": given["find"]})["find"].replace("-", "_")
    if y not in (None, found):
        raise InputError("y", f"excludes {flag('find')}, whose answers are drawn: drop it")
    if "m" not in given:
        refuse_missing(examples_of(["m"]), f"{flag('find')} needs the bits that you have")
    return found


def _payload_lines(given: dict[str, Any], y: str) -> list[int]:
    """The lengths that are drawn as lines. With `find`, m is a parameter of the cells instead."""
    if "find" in given or "m" not in given:
        return []
    if y == "A":
        raise InputError("m", f"is for lengths: drop it, or {flag('y')}")
    return [limits.LENGTH.check("m", m) for m in limits.PLOT_SIZES.listed("m", given.pop("m"))]


def _lengths_drawer(given: dict[str, Any], jobs: int) -> Drawer:
    y = _quantity(given)
    payloads = _payload_lines(given, y)
    seconds_per_bit = checked(PlayingTime, given).get("seconds_per_bit")
    if seconds_per_bit and y not in ("m", "leaked"):
        raise InputError("seconds_per_bit", "is for a figure of lengths or clips: drop it")
    usual: dict[str, Any] = {"method": "all", "eps2": 0.1}
    if not given.keys() & {"eps1", "users", "eta"}:
        usual["eps1"] = 1e-10
    if str(given.get("x", "c0")).lower() == "c0":
        is_wide = "eps1" in usual and "q" not in given
        usual["c0"] = _WIDE_SIZES if is_wide else USUAL_SIZES
    grid = ParameterGrid(usual | given)
    x = _horizontal(grid, given.get("x"))
    if "method" in given:
        for method in grid.values["method"]:  # one that was named must say that it is binary
            method_named(method).require_symbols(min(grid.values.get("q", [2])))
    table = Lengths(length_cells(grid, jobs), seconds_per_bit=seconds_per_bit)
    return partial(lengths, table=table, x=x, y=y, payloads=payloads)


def _convergence_drawer(given: dict[str, Any], jobs: int) -> Drawer:
    searches = given.pop("search", SEARCHES)
    for argument, listed in given.items():
        given[argument], *others = limits.PLOT_SIZES.listed(argument, listed)
        if others:
            raise InputError(argument, "takes one value for this figure: give only one")
    return partial(draw_convergence, runs=convergence(searches=searches, jobs=jobs, **given))


def _drawer(name: str, given: dict[str, Any], jobs: int) -> Drawer:
    taken = {"c0", "R", "search", "trials", "seeds"} if name == "convergence" else {"c0"}
    unused = given.keys() & {"R", "seeds"} if name == "lengths" else given.keys() - taken
    if "method" in unused and name in _FIXED:
        instead = command("plot", {"y": "A"}, first="lengths")
        raise InputError("method", f"is not for the paper's figures: drop it, or use {instead}")
    if unused:
        raise InputError(min(unused), f"is not for the figure {name}: drop it")
    if name == "lengths":
        return _lengths_drawer(given, jobs)
    if name == "convergence":
        return _convergence_drawer(given, jobs)
    sizes = limits.PLOT_SIZES.listed("c0", given["c0"]) if "c0" in given else []
    sizes = sorted({limits.C0.check("c0", size) for size in sizes})
    return partial(_FIXED[name], sizes=sizes) if sizes else _FIXED[name]


class _PlotParts(ListedParts, total=False):
    c0: Numbers | Requirement
    eps2: Numbers
    m: Numbers


@takes_options(Needs, TuningParts, Sought, PlayingTime)
def plot(
    name: str,
    out: str | os.PathLike[str] | None = None,
    *,
    title: bool = True,
    bare: bool = False,
    width: float = 7,
    data: str | os.PathLike[str] | None = None,
    method: Methods = None,
    requirement: Requirement | None = None,
    jobs: int | None = 1,
    x: str | None = None,
    y: str | None = None,
    R: float | None = None,
    seeds: float | None = None,
    **parts: Unpack[_PlotParts],
) -> "Figure":
    """Draw a figure. "lengths" takes the parameters of `table`, as values or lists.

    Args:
        name: "lengths"; "a-vs-c0", "a-vs-r", "coupled" or "densities", which redraw the paper's
            Figures 1 to 4; or "convergence".
        out: Where to save it, as PNG, SVG or PDF; a name ending in .csv gets its data.
        title: Whether it has one.
        bare: Leave out the title and the small print, and log them.
        width: In inches. Text keeps its size in points.
        data: Where to save its data as CSV too.
        c0: The coalition sizes to show.
        eps1: The chance of accusing one given innocent; 1e-10 unless it, or `users`, is given.
        eps2: The chance of accusing no colluder; 0.1 by default.
        m: The bits that you have, drawn as a line. With `find`, they are a parameter as in `table`.
        requirement: A `Requirement`, whose parts the other arguments replace.
        method: The methods to draw; by default all.
        x: The parameter on the horizontal axis; by default the first that varies. Each other
            combination is a curve.
        y: What is drawn: "m", the constant "A", or the positions that must be "leaked". With
            `m`, those are the smallest clips of so many bits, as `find="leaked"` gives them.
        R: For "convergence", which also takes `search` and `trials`: ln eps2 / ln eps1.
        seeds: For "convergence": how many runs each search gets.
        jobs: How many processes may work; None for one per core.
        **parts: The other parameters.

    Returns:
        The matplotlib figure.

    Raises:
        InputError: An argument is out of range, or a file cannot be written.
        UnmetError: No method can serve the request.

    Example:
        >>> import tardos_opt
        >>> figure = tardos_opt.plot("lengths", "lengths.png", c0=[2, 3], method="tardos")
        >>> len(figure.axes)
        1
    """
    own = {"method": method, "requirement": requirement, "x": x, "y": y, "R": R, "seeds": seeds}
    given = parameters_of({**own, **parts})
    title = limits.yes_or_no("title", title)
    bare = limits.yes_or_no("bare", bare)
    width = limits.FIGURE_WIDTH.check("width", width)
    name = limits.choice("the figure's name", name, PLOTS)
    tables = [] if data is None else [data]
    if out is not None and Path(out).suffix.lower() == ".csv":
        tables = [*tables, out]
        out = None
    for path in tables:
        check_writable(path)
    if out is not None:
        canvas.format_of(out)

    draw = _drawer(name, given, job_count(jobs))
    figure = canvas.blank(width)
    axes = figure.add_subplot()
    small_print = draw(axes) or ""
    axes.grid(alpha=0.25)
    if bare:
        say_left_out(map(as_typed, (axes.get_title(), small_print)))
    if bare or not title:
        axes.set_title("")
    lay_out(figure, axes, "" if bare else small_print)
    if out is not None:
        canvas.save(figure, out)
    for path in tables:
        write_atomically(path, _data_of(axes).encode())
    return figure
