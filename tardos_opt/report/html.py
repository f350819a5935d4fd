"""The report of a trace: one page that needs no other file and runs no script."""

import io
import os
import re
import shlex
from datetime import UTC, datetime
from importlib.resources import files

import numpy as np

from tardos_opt import __version__
from tardos_opt.certify.balls import SMALLEST
from tardos_opt.certify.verdict import NoPromise
from tardos_opt.errors import InputError
from tardos_opt.report import canvas, promises, series, traces
from tardos_opt.report.canvas import COLOURS
from tardos_opt.report.phrases import odds
from tardos_opt.storage.disk import write_atomically
from tardos_opt.support.messages import counted, escaped, number, quoted
from tardos_opt.tracing.suspects import Trace

_DRAWN = 25  # suspects


def _figure(trace: Trace) -> str:
    """The p-values of the accused as inline SVG. They go by number, so it holds no user's text."""
    from matplotlib import rc_context

    accused = [suspect for suspect in trace.suspects if suspect.accused][:_DRAWN]
    ranks = np.arange(1, len(accused) + 1)
    convictions = [traces.conviction(trace, suspect) for suspect in accused]
    p_values = np.array([one.p_value for one in convictions], float)  # NaN is not drawn
    levels = np.array([one.level for one in convictions], float)
    figure = canvas.blank(7, 1.2 + 0.24 * len(accused))
    axes = figure.add_subplot()
    strengths = -np.log10(np.maximum(p_values, SMALLEST))
    axes.scatter(strengths, ranks, 26, COLOURS[1], marker="D", label="accused", clip_on=False)
    axes.scatter(-np.log10(levels), ranks, 200, "black", marker="|", label="level that accuses")
    axes.set(
        yticks=ranks, ylim=(len(ranks) + 0.6, 0.4), ylabel="No.", xlabel="p-value", xlim=(0, None)
    )
    axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    axes.xaxis.set_major_formatter(lambda zeros, _: f"1e-{zeros:.0f}" if zeros else "1")
    axes.grid(axis="x", alpha=0.25)
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    text = io.StringIO()
    with rc_context({"svg.hashsalt": "tardos-opt", "svg.fonttype": "path"}):
        figure.savefig(text, format="svg")
    svg = text.getvalue()
    # Inside HTML, an SVG needs neither its prologue nor the addresses of its namespaces.
    return re.sub(
        r'<metadata>.*?</metadata>| xmlns(:\w+)?="[^"]*"', "", svg[svg.index("<svg") :], flags=re.S
    )


def _repeating_command(trace: Trace) -> str | None:
    """What gives the verdict of a series again."""
    if trace.series is None:
        return None
    (register,) = (name for role, name, _ in trace.digests if role == "register")
    code_file = register.removesuffix(".issued")
    return shlex.join(["tardos-opt", "trace", "--code", code_file, "--report", "again.html"])


def _harmless(value: object) -> object:
    is_plain_text = isinstance(value, str) and not hasattr(value, "__html__")
    return escaped(str(value)) if is_plain_text else value


def html_report(trace: Trace, out: str | os.PathLike[str] | None = None) -> str:
    """A report of a trace that a reader without mathematics can follow and print.

    Args:
        trace: A result of `trace`.
        out: Where to save the page, if anywhere. Only its owner can read the file.

    Returns:
        The page. It holds no key, bias or codeword, and nothing of those who are not accused.

    Raises:
        InputError: The file cannot be written.

    Example:
        >>> import tardos_opt
        >>> recipe = tardos_opt.length(c0=2, users=100, eta=1e-3, eps2=0.1)
        >>> code = tardos_opt.Code(recipe, key=bytes(32))  # in real use: tardos_opt.keygen
        >>> found = tardos_opt.trace(code.codeword(17), code, users=100)
        >>> "Accused: user 17" in tardos_opt.html_report(found, "report.html")
        True
    """
    import jinja2
    from markupsafe import Markup, escape

    if not isinstance(trace, Trace):
        raise InputError("trace", f"must be a result of trace, not {quoted(trace)}")
    if trace.dry_run:
        raise InputError("trace", "is a dry run, which gives no verdict: trace the leak in earnest")

    def raised(text: str) -> Markup:
        """Our own sentences, with their powers of ten set as such."""
        return Markup(re.sub(r"(?<=1 in 10)\^(\d+)", r"<sup>\1</sup>", str(escape(text))))

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, finalize=_harmless
    )
    environment.filters |= {"odds": odds, "number": number, "counted": counted, "raised": raised}
    has_p_values = any(set(suspect.grounds) - {"threshold"} for suspect in trace.suspects)
    template = files("tardos_opt.report").joinpath("trace.html").read_text("utf-8")
    page = environment.from_string(template).render(
        trace=trace,
        words=traces,
        promises=promises,
        series=series,
        is_alone=trace.no_promise is NoPromise.ONE_OF_A_SERIES,
        command=_repeating_command(trace),
        learned=trace.decoder == "learned",
        figure=Markup(_figure(trace)) if has_p_values else None,
        readings=traces.public_readings(trace),
        warnings=traces.public_warnings(trace),
        version=__version__,
        date=datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
    )
    if out is not None:
        write_atomically(out, page.encode(errors="backslashreplace"), private=True)
    return page
