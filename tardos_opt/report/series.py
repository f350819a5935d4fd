"""What a verdict says of a series."""

from tardos_opt.messages import counted, one_line
from tardos_opt.report.layout import render
from tardos_opt.tracing.suspects import SeriesStanding


def to_data(series: SeriesStanding) -> dict[str, object]:
    leaks = [
        {
            "work": leak.work,
            "readable": leak.readable,
            "recorded": leak.recorded,
            "files": [list(file) for file in leak.files],
        }
        for leak in series.leaks
    ]
    counts = {"works_leaked": series.works_leaked, "works_needed": series.works_needed}
    return counts | {"recorded": series.is_new, "leaks": leaks}


def progress(series: SeriesStanding, positions: int) -> str:
    """What has leaked so far, and what became of the leak in hand."""
    works = counted(series.works_leaked, "work has", "works have")
    outcome = {
        True: " This leak is now recorded.",
        False: " This leak adds no position, so nothing was recorded.",
        None: "",
    }
    return f"{works} leaked, with {counted(positions, 'position')}.{outcome[series.is_new]}"


def leaks_table(series: SeriesStanding, format: str) -> str:
    rows = [
        [str(number), one_line(leak.work), f"{leak.readable:,}", leak.recorded]
        for number, leak in enumerate(series.leaks, 1)
    ]
    return render(["leak", "work", "bits", "recorded"], rows, format)
