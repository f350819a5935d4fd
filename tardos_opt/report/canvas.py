"""What every figure shares: a canvas that needs no display, safe colours, and saving."""

from __future__ import annotations

import io
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tardos_opt.errors import InputError
from tardos_opt.reading.files import check_writable, write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#000000", "#56B4E9")
"""Okabe and Ito's palette, which stays distinct under colour blindness."""

_MARKERS = "os^DvPX"
_UNDATED: dict[str, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}


def style(index: int) -> dict[str, Any]:
    """A series' colour and marker, so that it can be told apart in grey too."""
    return {"color": COLOURS[index], "marker": _MARKERS[index], "markersize": 4.5}


def blank(width: float = 7, height: float = 4.4) -> Figure:
    from matplotlib.figure import Figure

    return Figure((width, height), layout="constrained")


def format_of(path: str | os.PathLike[str]) -> str:
    check_writable(path)
    format = Path(path).suffix.lower().lstrip(".")
    if format not in _UNDATED:
        raise InputError(f"file {os.fspath(path)!r}", "must end in .png, .svg or .pdf")
    return format


def save(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write atomically, and the same bytes every time."""
    from matplotlib import rc_context

    format, data = format_of(path), io.BytesIO()
    with rc_context({"svg.hashsalt": "tardos-opt"}):
        figure.savefig(data, format=format, dpi=130, metadata=_UNDATED[format])
    write_atomically(path, data.getvalue())
