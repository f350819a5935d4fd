"""The outcome of `issued`."""

from tardos_opt.queries.issued import Copies
from tardos_opt.report.layout import format_named, prose, render
from tardos_opt.support.messages import counted, one_line, quoted
from tardos_opt.support.results import Report

_FIELDS = ("name", "work", "issued")


def to_data(copies: Copies) -> list[dict[str, object]]:
    return [{name: getattr(copy, name) for name in _FIELDS} for copy in copies]


def _minute(time: str) -> str:
    return f"{time[:10]} {time[11:16]}"


def _by_work(copies: Copies, format: str, bare: bool) -> str:
    rows = [
        [
            one_line(one.work),
            f"{one.holders:,}",
            _minute(one.first),
            _minute(one.last),
            ", ".join(map(str, one.leaks)),
        ]
        for one in copies.works
    ]
    caption = f"The series has {counted(len(rows), 'work')}. Times are in UTC."
    headers = ["work", "holders", "first issued", "last issued", "leak no."]
    return render(headers, rows, format, caption, keys=None, bare=bare)


def describe(copies: Copies, format: str, bare: bool = False) -> str:
    """A row for each work of a whole series, and else for each copy."""
    if copies.works:
        return _by_work(copies, format, bare)
    notes = [f"No such copy was issued to {quoted(name)}." for name in copies.unknown]
    if not copies and format in ("text", "html"):
        return prose(" ".join(notes) or "No copy has been issued.", format)
    columns = {"name": [one_line(str(copy.name)) for copy in copies]}
    if any(copy.work for copy in copies):
        columns["work"] = [one_line(copy.work or "") for copy in copies]
    columns["issued"] = [_minute(copy.issued) for copy in copies]
    caption = f"{counted(len(copies), 'copy', 'copies')}. Times are in UTC."
    rows = list(zip(*columns.values(), strict=True))
    return render(list(columns), rows, format, caption, keys=None, notes=notes, bare=bare)


def written(copies: Copies, format: str, bare: bool = False) -> str:
    """In any format. CSV and JSON always have a record for each copy."""
    format = format_named(format)
    if format == "json":
        return copies.to_json()
    if format == "csv":
        rows = [[str(copy.name), copy.work or "", copy.issued] for copy in copies]
        return render(_FIELDS, rows, format)
    return describe(copies, format, bare)


REPORT = Report(describe, to_data)
