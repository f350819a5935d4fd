"""The named figures, and their data."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tardos_opt import limits
from tardos_opt.coverage import gap_in
from tardos_opt.errors import InputError
from tardos_opt.messages import number
from tardos_opt.methods import METHODS
from tardos_opt.options import explains, list_options
from tardos_opt.parallel import job_count
from tardos_opt.report import canvas, paper_plots
from tardos_opt.report.layout import render
from tardos_opt.report.length_plot import lengths
from tardos_opt.request import Needs
from tardos_opt.requirement import Requirement
from tardos_opt.storage.disk import check_writable, write_atomically

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FIXED: dict[str, Callable[..., None]] = {
    "a-vs-c0": paper_plots.a_vs_c0,
    "a-vs-r": paper_plots.a_vs_r,
    "coupled": paper_plots.coupled,
    "densities": paper_plots.densities,
    "convergence": paper_plots.convergence,
}
PLOTS = (*_FIXED, "lengths")
_WIDE_SIZES = (2, 3, 5, 10, 20, 40, 80)
_USUAL_SIZES = (2, 3, 4, 5, 6, 8, 10)


def _data_of(axes: Axes) -> str:
    """CSV with a row per point. A level line has no x, and an upright one no y."""
    rows = []
    for line in axes.lines:
        series = str(line.get_label()).translate(str.maketrans("", "", "$\\"))
        points = np.asarray(line.get_xydata()).tolist()
        if line.get_transform() == axes.get_yaxis_transform():
            points = [[None, y] for _, y in points[:1]]
        elif line.get_transform() == axes.get_xaxis_transform():
            points = [[x, None] for x, _ in points[:1]]
        rows += [[series, number(x), number(y)] for x, y in points]
    return render(["series", "x", "y"], rows, "csv") + "\n"


def _lengths_drawer(
    sizes: list[int] | None,
    m: float | None,
    method: str | Iterable[str] | None,
    request: dict[str, Any],
    jobs: int,
) -> Callable[[Axes], None]:
    stated = any(request[part] is not None for part in ("eps1", "users", "eta"))
    request = request | {"eps2": 0.1 if request["eps2"] is None else request["eps2"]}
    if not stated:
        request["eps1"] = 1e-10
    reaches_wide = Requirement.of(1, **request).most_c0 >= max(_WIDE_SIZES)
    usual = _WIDE_SIZES if reaches_wide and not stated else _USUAL_SIZES
    requirements = [Requirement.of(size, **request) for size in sizes or usual]
    named = [method] if isinstance(method, str) else method or METHODS
    methods = list(dict.fromkeys(limits.choice("method", name, METHODS) for name in named))
    if method:  # one that was named must say that it is binary
        for name in methods:
            if gap_in(METHODS[name].for_symbols(requirements[0].q).covers, requirements[0]):
                METHODS[name].guarantee(requirements[0])
    bits = None if m is None else limits.LENGTH.check("m", m)
    return partial(lengths, requirements=requirements, m=bits, methods=methods, jobs=jobs)


@explains(Needs)
def plot(
    name: str,
    out: str | os.PathLike[str] | None = None,
    *,
    title: bool = True,
    data: str | os.PathLike[str] | None = None,
    c0: float | Iterable[float] | None = None,
    eps1: float | None = None,
    eps2: float | None = None,
    users: float | None = None,
    eta: float | None = None,
    flip_rate: float | None = None,
    erasure_rate: float | None = None,
    m: float | None = None,
    q: float | None = None,
    method: str | Iterable[str] | None = None,
    jobs: int | None = 1,
    leaked: float | None = None,
    errors: str | None = None,
) -> Figure:
    """Draw a figure. Only "lengths" takes the arguments from `eps1` on.

    Args:
        name: "lengths"; "a-vs-c0", "a-vs-r", "coupled" or "densities", which redraw the paper's
            Figures 1 to 4; or "convergence".
        out: Where to save it, as PNG, SVG or PDF; a name ending in .csv gets its data.
        title: Whether it has one.
        data: Where to save its data as CSV too.
        c0: The coalition sizes to show.
        eps1: The chance of accusing one given innocent; 1e-10 unless it, or `users`, is given.
        eps2: The chance of accusing no colluder; 0.1 by default.
        m: The bits that you have, drawn as a line.
        method: The methods to draw; by default all.
        jobs: How many processes may work; None for one per core.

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
    title = limits.yes_or_no("title", title)
    request = {part: value for part, value in locals().items() if part in list_options(Needs)}
    del request["c0"]
    name = limits.choice("the figure's name", name, PLOTS)
    given = [] if c0 is None else limits.PLOT_SIZES.listed("c0", c0)
    sizes = sorted({limits.C0.check("c0", size) for size in given})
    if name in _FIXED:
        for argument, value in ({"m": m, "method": method} | request).items():
            if value is not None:
                raise InputError(argument, f"is for the figure lengths, not {name}: drop it")
        draw = partial(_FIXED[name], sizes=sizes) if sizes else _FIXED[name]
    else:
        draw = _lengths_drawer(sizes, m, method, request, job_count(jobs))
    tables = [] if data is None else [data]
    if out is not None and Path(out).suffix.lower() == ".csv":
        tables = [*tables, out]
        out = None
    for path in tables:
        check_writable(path)
    if out is not None:
        canvas.format_of(out)

    figure = canvas.blank()
    axes = figure.add_subplot()
    draw(axes)
    axes.grid(alpha=0.25)
    if not title:
        axes.set_title("")
    figure.legend(loc="outside right center", frameon=False)
    if out is not None:
        canvas.save(figure, out)
    for path in tables:
        write_atomically(path, _data_of(axes).encode())
    return figure
