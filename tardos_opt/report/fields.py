"""A result that no command prints: it shows as its fields."""

from dataclasses import asdict
from typing import Any

from tardos_opt.report.layout import label_lines
from tardos_opt.support.results import Report


def to_data(result: Any) -> dict[str, object]:
    return asdict(result)


def describe(result: object, format: str) -> str:
    if format == "text":
        return repr(result)
    return label_lines(((name, str(value)) for name, value in to_data(result).items()), format)


REPORT = Report(describe, to_data)
