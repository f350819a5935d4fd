"""A result as text, as HTML and as data. Only the report that is asked for gets loaded."""

from importlib import import_module
from typing import Any, Protocol, cast

from tardos_opt.storage import jsontext


class Report(Protocol):
    """What the module that reports one kind of result has."""

    def describe(self, result: Any, format: str) -> str:
        """The result for people, as "text" or "html"."""

    def to_data(self, result: Any) -> object:
        """The result for programs."""


_MODULES = {
    "Batch": "batches",
    "Catches": "catches",
    "Check": "checks",
    "Checks": "leak_sizes",
    "Codewords": "codewords",
    "Comparison": "comparisons",
    "Finding": "finding",
    "Findings": "findings",
    "Recipe": "recipes",
    "Simulation": "simulations",
    "Table": "tables",
    "Trace": "traces",
}


def _report_of(result: object) -> Report:
    known = (_MODULES[kind.__name__] for kind in type(result).__mro__ if kind.__name__ in _MODULES)
    return cast(Report, import_module(f"tardos_opt.report.{next(known, 'fields')}"))


def as_text(result: object, details: bool) -> str:
    report = _report_of(result)
    describe = (
        getattr(report, "describe_in_detail", report.describe) if details else report.describe
    )
    return str(describe(result, "text"))


def as_summary(result: object) -> str:
    """What a console displays: the text, unless its report has a summary that hides secrets."""
    report = _report_of(result)
    return str(getattr(report, "summary", report.describe)(result, "text"))


def as_html(result: object) -> str:
    """The classes keep a notebook from setting users' text between dollar signs as mathematics."""
    body = _report_of(result).describe(result, "html")
    return f'<div class="tex2jax_ignore mathjax_ignore" style="max-width: 60em">\n{body}\n</div>'


def as_data(result: object) -> Any:
    return jsontext.plain(_report_of(result).to_data(result))


def as_json(result: object) -> str:
    return jsontext.dumps(as_data(result))
