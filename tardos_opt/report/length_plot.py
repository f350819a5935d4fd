"""Length against c0 for each method: the picture that a planner wants."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING

from tardos_opt.errors import UnmetError
from tardos_opt.messages import number
from tardos_opt.methods import METHODS
from tardos_opt.plan import Tuning
from tardos_opt.progress import track
from tardos_opt.queries.length import solve
from tardos_opt.report.canvas import C0_LABEL, style
from tardos_opt.requirement import Requirement

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _title(need: Requirement) -> str:
    budget = (
        rf"{need.users:,} users, $\eta$ = {need.eta}"
        if need.users
        else rf"$\varepsilon_1$ = {need.eps1}"
    )
    title = rf"Code length for {budget}, $\varepsilon_2$ = {need.eps2}"
    flips, erasures = number(need.noise.flip_rate), number(need.noise.erasure_rate)
    return f"{title},\nflip rate {flips}, erasure rate {erasures}" if need.noise else title


def lengths(axes: Axes, needs: list[Requirement], m: int | None) -> None:
    """A line per method, and one at m. Raises UnmetError if no method serves any size."""
    for i, (name, method) in enumerate(track(METHODS.items(), "methods")):
        found = {}
        for need in track(needs, "sizes"):
            with suppress(UnmetError):
                found[need.c0] = solve(need, method, Tuning()).m
        label, line = (f"{name} (estimate)", ":") if method.estimate else (name, "-")
        if found:
            axes.plot(list(found), list(found.values()), label=label, linestyle=line, **style(i))
    if not axes.lines:
        raise UnmetError("no method can serve this request: ask length for the reasons")
    if m is not None:
        axes.axhline(m, color="grey", linestyle="--", label=f"your m = {m:,}")
    sizes = [need.c0 for need in needs]
    axes.set(xscale="log", yscale="log", xlabel=C0_LABEL, ylabel="code length m (bits)")
    axes.set_title(_title(needs[0]))
    axes.set_xticks(sizes, [str(c0) for c0 in sizes])
    axes.set_xticks([], minor=True)
    axes.yaxis.set_major_formatter("{x:,.0f}")
