"""The report of a trace: one page that needs no other file and runs no script."""

import io
import os
import re
from datetime import UTC, datetime
from importlib.metadata import version
from importlib.resources import files

import numpy as np

from tardos_opt.errors import InputError
from tardos_opt.files.disk import write_atomically
from tardos_opt.messages import counted, number, quoted
from tardos_opt.report import canvas, traces
from tardos_opt.report.canvas import COLOURS
from tardos_opt.report.phrases import odds
from tardos_opt.tracing.suspects import Trace

_LABELLED = 12  # suspects whose mark carries their number


def _figure(trace: Trace) -> str:
    """All scores as inline SVG. Suspects go by their number, so it holds no user's text."""
    from matplotlib import rc_context

    edges, counts = np.array(trace.histogram.edges), np.array(trace.histogram.counts)
    centre, unit = edges.mean(), (edges[-1] - edges[0]) / 12
    figure = canvas.blank(7, 3.1)
    axes = figure.add_subplot()
    scores = (np.array([suspect.score for suspect in trace.suspects], float) - centre) / unit
    inside = counts.copy()  # the outer bins also hold those far out, who get a mark instead
    inside[-1] = max(0, inside[-1] - (scores > 6).sum())
    axes.stairs(
        inside, (edges - centre) / unit, fill=True, color=COLOURS[0], label="all recipients"
    )
    top = max(inside.max(), 1)
    for accused, label, style in (
        (True, "accused", {"color": COLOURS[1], "marker": "v"}),
        (False, "next closest", {"color": "dimgrey", "marker": "o", "markerfacecolor": "white"}),
    ):
        ranks = [i for i, suspect in enumerate(trace.suspects) if suspect.accused == accused]
        heights = [top * (0.25 + 0.14 * (i % 6)) for i in ranks]
        if ranks:
            axes.vlines(scores[ranks], 0, heights, color=style["color"], linewidth=0.6)
            axes.plot(scores[ranks], heights, linestyle="", label=label, **style)  # type: ignore[arg-type]
        for i, height in zip(ranks[:_LABELLED], heights, strict=False):
            axes.annotate(str(i + 1), (scores[i], height), (5, 0), textcoords="offset points")
    if trace.threshold is not None:
        line = (trace.threshold - centre) / unit
        axes.axvline(line, color="black", linestyle="--", label="threshold")
    axes.set(ylabel="recipients", ylim=(0, 1.1 * top))
    axes.set_xlabel("score, in standard deviations above an innocent's average")
    axes.locator_params(axis="y", integer=True)
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    text = io.StringIO()
    with rc_context({"svg.hashsalt": "tardos-opt", "svg.fonttype": "path"}):
        figure.savefig(text, format="svg")
    svg = text.getvalue()
    # Inside HTML, an SVG needs neither its prologue nor the addresses of its namespaces.
    return re.sub(
        r'<metadata>.*?</metadata>| xmlns(:\w+)?="[^"]*"', "", svg[svg.index("<svg") :], flags=re.S
    )


def html_report(trace: Trace, out: str | os.PathLike[str] | None = None) -> str:
    """A report of a trace that a reader without mathematics can follow and print.

    Args:
        trace: A result of `trace`.
        out: Where to save the page, if anywhere.

    Returns:
        The page. It holds no key, bias or codeword.

    Raises:
        InputError: The file cannot be written.
    """
    import jinja2
    from markupsafe import Markup, escape

    if not isinstance(trace, Trace):
        raise InputError("trace", f"must be a result of trace, not {quoted(trace)}")

    def raised(text: str) -> Markup:
        """Our own sentences, with their powers of ten set as such."""
        return Markup(re.sub(r"(?<=1 in 10)\^(\d+)", r"<sup>\1</sup>", str(escape(text))))

    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters |= {"odds": odds, "number": number, "counted": counted, "raised": raised}
    template = files("tardos_opt.report").joinpath("trace.html").read_text("utf-8")
    page = environment.from_string(template).render(
        trace=trace,
        words=traces,
        figure=Markup(_figure(trace)),
        version=version("tardos-opt"),
        date=datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
    )
    if out is not None:
        write_atomically(out, page.encode(errors="backslashreplace"))
    return page
