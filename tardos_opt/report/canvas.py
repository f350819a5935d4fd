"""What every figure shares: a canvas that needs no display, safe colours, and saving."""

from __future__ import annotations

import io
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from tardos_opt.errors import InputError
from tardos_opt.storage.disk import check_writable, write_atomically

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#000000", "#56B4E9")
"""Okabe and Ito's palette, which stays distinct under colour blindness."""

C0_LABEL = "coalition size $c_0$"
A_LABEL = r"$A = m\,/\,(c_0^2 \ln(1/\varepsilon_1))$"
UNLISTED = "unlisted"
"""The gid of what a legend leaves out."""

_DPI = 130
_MARKERS = "os^DvPX"
_UNDATED: dict[str, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}


def style(index: int) -> dict[str, Any]:
    """A series' colour and marker, so that it can be told apart in grey too. Any index has one."""
    turn, place = divmod(index, len(COLOURS))
    marker = _MARKERS[(place + turn) % len(_MARKERS)]
    return {"color": COLOURS[place], "marker": marker, "markersize": 4.5}


def blank(width: float = 7, height: float = 4.4) -> Figure:
    """An empty figure of this size in inches."""
    from matplotlib.figure import Figure

    return Figure((width, height), dpi=_DPI, layout="constrained")


def add_playing_time(axes: Axes, seconds_per_bit: float, side: Literal["top", "right"]) -> None:
    """A second scale, in minutes, opposite the one that counts positions."""
    minutes = seconds_per_bit / 60
    scales: Any = (lambda positions: positions * minutes, lambda time: time / minutes)
    if side == "top":
        axis: Any = axes.secondary_xaxis(side, functions=scales).xaxis
    else:
        axis = axes.secondary_yaxis(side, functions=scales).yaxis
    axis.set_label_text("playing time (minutes)")
    axis.set_major_formatter("{x:,.6g}")
    axis.set_minor_formatter(lambda at, _: f"{at:,.6g}" if f"{at:e}"[0] in "25" else "")


def format_of(path: str | os.PathLike[str]) -> str:
    """The picture format that a path's ending names. Raises InputError if it cannot be written."""
    check_writable(path)
    format = Path(path).suffix.lower().lstrip(".")
    if format not in _UNDATED:
        raise InputError(f"file {os.fspath(path)!r}", "must end in .png, .svg or .pdf")
    return format


def save(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write atomically, the same bytes every time; a PDF embeds its fonts as TrueType."""
    from matplotlib import rc_context

    format = format_of(path)
    data = io.BytesIO()
    with rc_context({"svg.hashsalt": "tardos-opt", "pdf.fonttype": 42}):
        figure.savefig(data, format=format, dpi=_DPI, metadata=_UNDATED[format])
    write_atomically(path, data.getvalue())
