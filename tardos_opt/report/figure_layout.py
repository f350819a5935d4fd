"""One axes with its title, legend and small print, laid out for a given width.

Text keeps its size in points. So a narrow figure wraps its text, puts its legend under the axes,
and grows as tall as it must. Lengths are in inches.
"""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any

import numpy as np

from tardos_opt.report.canvas import UNLISTED
from tardos_opt.support.messages import remark, some_of
from tardos_opt.support.rounding import round_up

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.legend import Legend
    from matplotlib.text import Text

_MARGIN = 0.06
_SMALL_PRINT = 7.5  # points
_NARROW = 5
_LEGEND_SHARE = 0.27  # of the width, the most that a legend takes beside the axes
_AXES_SHARE = 0.6  # of the height, what the axes keep unless they get too slender
_FEW_POINTS = 16
_WORD = re.compile(r"(?:(?<!\\)\$.*?(?<!\\)\$| = |\S)+")  # a formula is one word
_PLACES = (  # of a value beside its point: the offset in points, and the text's anchor
    ((0, 5), "center", "bottom"),
    ((-4, 3), "right", "bottom"),
    ((4, -3), "left", "top"),
    ((4, 3), "left", "bottom"),
    ((-4, -3), "right", "top"),
    ((0, -5), "center", "top"),
)


def _size(artist: Artist) -> tuple[float, float]:
    box = artist.get_window_extent()
    assert artist.figure is not None
    return box.width / artist.figure.dpi, box.height / artist.figure.dpi


def _wrap(text: Text, room: float) -> None:
    """Break a text's lines, so that none is longer than the room."""
    along = 1 if text.get_rotation() else 0

    def fits(line: str) -> bool:
        text.set_text(line)
        return _size(text)[along] <= 0.97 * room  # letters differ a little between formats

    def pieces(word: str) -> list[str]:
        if len(word) < 2 or "$" in word or fits(word):
            return [word]
        return pieces(word[: len(word) // 2]) + pieces(word[len(word) // 2 :])

    whole = text.get_text()
    if not whole or fits(whole):
        return
    lines: list[str] = []
    for word in (piece for one in _WORD.findall(whole) for piece in pieces(one)):
        if lines and fits(f"{lines[-1]} {word}"):
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    text.set_text("\n".join(lines))


def _with_known_letters(texts: list[str]) -> list[str]:
    """The texts, with a code point for each letter that the fonts lack."""
    from matplotlib import font_manager

    families = font_manager.FontProperties().get_family()
    paths = [font_manager.findfont(font_manager.FontProperties(family=[one])) for one in families]
    fonts = list(map(font_manager.get_font, paths))
    letters = dict.fromkeys("".join(texts).replace("\n", ""))
    lacking = [one for one in letters if not any(font.get_char_index(ord(one)) for font in fonts)]
    if lacking:
        remark(
            f"the figure's font lacks {some_of(lacking, len(lacking))}, so the figure has code "
            f"points such as U+{ord(lacking[0]):04X}: rename it, or set font.family in matplotlibrc"
        )
    spelt = {ord(one): f"[U+{ord(one):04X}]" for one in lacking}
    return [text.translate(spelt) for text in texts]


def _legend(figure: Figure, drawn: list[Any], labels: list[str]) -> tuple[Legend, bool]:
    """The legend, and whether it stands beside the axes. Under them, it fills the width."""
    width = figure.get_figwidth()
    look: dict[str, Any] = {"frameon": False, "fontsize": "small", "borderaxespad": 0}
    legend = figure.legend(drawn, labels, loc="center right", **look)
    is_small = _size(legend)[0] <= _LEGEND_SHARE * width and _size(legend)[1] <= width / 2
    if is_small and width > _NARROW:
        return legend, True
    look |= {"loc": "lower center", "columnspacing": 1, "handletextpad": 0.5, "labelspacing": 0.3}
    for columns in range(min(len(labels), 5), 0, -1):
        legend.remove()
        legend = figure.legend(drawn, labels, ncols=columns, **look)
        if _size(legend)[0] <= width - _MARGIN:
            break
    for text in legend.get_texts():
        _wrap(text, width - 0.5)
    return legend, False


def _write_values(figure: Figure, axes: Axes) -> None:
    """With few points, each gets its value, on a side where that covers nothing else."""
    from matplotlib.transforms import Bbox

    curves = [one for one in axes.lines if one.get_marker() != "None" and not one.get_markevery()]
    points = [(x, y, line) for line in curves for x, y in np.asarray(line.get_xydata()).tolist()]
    if not 0 < len(points) <= _FEW_POINTS:
        return
    axes.margins(x=0.08, y=0.1)
    figure.draw_without_rendering()
    radius = 2.5 * figure.dpi / 72
    centres = axes.transData.transform([(x, y) for x, y, _ in points])
    taken = [Bbox([centre - radius, centre + radius]) for centre in centres]
    paths = [line.get_transform().transform_path(line.get_path()) for line in axes.lines]
    for (x, y), line in {(x, y): line for x, y, line in points}.items():
        value = f"{y:,.0f}" if float(y).is_integer() else f"{round_up(float(y), 4):g}"
        note = axes.annotate(value, (x, y), (0, 0), textcoords="offset points", fontsize=8)
        note.set(color=line.get_color(), in_layout=False)
        costs = []
        for offset, across, down in _PLACES:
            note.set(position=offset, ha=across, va=down)
            box = note.get_window_extent()
            is_outside = not (axes.bbox.contains(*box.p0) and axes.bbox.contains(*box.p1))
            crossings = sum(path.intersects_bbox(box, filled=False) for path in paths)
            costs.append((box.count_overlaps(taken) + is_outside, crossings))
        offset, across, down = _PLACES[costs.index(min(costs))]
        note.set(position=offset, ha=across, va=down)
        taken.append(note.get_window_extent())


def lay_out(figure: Figure, axes: Axes, small_print: str) -> None:
    """Add the legend and the small print, and give the figure the height that they need."""
    width = figure.get_figwidth()
    # A line's label is given outright, since matplotlib would hide one that starts with "_".
    drawn = [*axes.lines, *(one for one in axes.collections if one.get_gid() != UNLISTED)]
    texts = [axes.get_title(), small_print, *(str(one.get_label()) for one in drawn)]
    title, small_print, *labels = _with_known_letters(texts)
    axes.title.set(text=title, fontsize="medium")

    legend, is_beside = _legend(figure, drawn, labels)
    legend.set_in_layout(False)
    beside, below = (_size(legend)[0] + _MARGIN, 0.0) if is_beside else (0.0, _size(legend)[1])
    footer = 0.0
    if small_print:
        place: dict[str, Any] = {"x": _MARGIN / width, "y": 0.005, "ha": "left", "va": "bottom"}
        note = figure.supxlabel(small_print, fontsize=_SMALL_PRINT, **place)
        _wrap(note, width - 3 * _MARGIN)
        footer = _size(note)[1] + _MARGIN

    axes_width = width - beside - 0.85 - 0.6 * len(axes.child_axes)
    _wrap(axes.title, axes_width)
    _wrap(axes.xaxis.label, axes_width)
    others = footer + below + _size(axes.title)[1] + _size(axes.xaxis.label)[1] + 0.45
    for_its_share = min(others * _AXES_SHARE / (1 - _AXES_SHARE), 1.4 * axes_width)
    axes_height = max(0.65 * axes_width, 2, for_its_share)
    _wrap(axes.yaxis.label, axes_height)

    height = axes_height + others
    figure.set_figheight(height)
    bottom = (footer + below) / height
    figure.set_layout_engine("constrained", rect=(0, bottom, 1 - beside / width, 1 - bottom))
    anchor = (1, (1 + bottom) / 2) if is_beside else (0.5, footer / height)
    legend.set_bbox_to_anchor(anchor, figure.transFigure)
    _write_values(figure, axes)
