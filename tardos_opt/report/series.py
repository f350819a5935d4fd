"""What a verdict says of a series."""

from collections.abc import Iterator

from tardos_opt.arguments.users import User
from tardos_opt.report.layout import render
from tardos_opt.support.messages import counted, enumerated, one_line
from tardos_opt.tracing.suspects import SeriesStanding


def to_data(series: SeriesStanding) -> dict[str, object]:
    leaks = [
        {
            "work": leak.work,
            "readable": leak.readable,
            "recorded": leak.recorded,
            "files": [list(file) for file in leak.files],
            "doubts": [doubt.text for doubt in leak.doubts],
            "withdrawn": leak.withdrawn,
        }
        for leak in series.leaks
    ]
    names = ("works_leaked", "works_needed", "corrections", "accusations", "newly_accused")
    fields = {name: getattr(series, name) for name in names}
    return fields | {"recorded": series.is_new, "leaks": leaks}


def _leaks_are(numbers: list[int]) -> str:
    listed = enumerated(list(map(str, numbers)))
    return f"Leak {listed} is" if len(numbers) == 1 else f"Leaks {listed} are"


def progress(series: SeriesStanding, positions: int) -> str:
    """What has leaked so far, and what became of the leak in hand."""
    works = counted(series.works_leaked, "work has", "works have")
    sentences = [f"{works} leaked, with {counted(positions, 'position')}."]
    if series.is_new:
        sentences.append(f"This leak is now recorded, as leak {len(series.leaks)}.")
    elif series.is_new is not None:
        sentences.append("This leak adds no position, so nothing was recorded.")
    leaks = list(enumerate(series.leaks, 1))
    if withdrawn := [number for number, leak in leaks if leak.withdrawn]:
        sentences.append(f"{_leaks_are(withdrawn)} withdrawn.")
    if doubted := [number for number, leak in leaks if leak.doubts and not leak.withdrawn]:
        sentences.append(f"{_leaks_are(doubted)} doubted: see the warnings.")
    if series.late_holders:
        who = counted(series.late_holders, "recipient was", "recipients were")
        sentences.append(f"{who} registered for a work after its leak, and not scored on that.")
    return " ".join(sentences)


def why_eta_grew(series: SeriesStanding, users: int, planned: int | None) -> Iterator[str]:
    """A sentence for each reason why eta is above the recipe's."""
    if planned is not None and users > planned:
        yield f"The recipe was planned for {planned:,} recipients, and each further one adds eps1."
    if series.corrections:
        yield (
            f"That is the sum for the series and its {counted(series.corrections, 'correction')}, "
            "each of which spent eta once more."
        )


def first_accused(series: SeriesStanding, user: User) -> str:
    """When an accused user first was."""
    (accusation,) = (one for one in series.accusations if one.user == user)
    if accusation.by_correction:
        return f"correction {accusation.by_correction}, after leak {accusation.after_leak}"
    return f"leak {accusation.after_leak}"


def leaks_table(series: SeriesStanding, format: str) -> str:
    rows = [
        [
            str(number),
            one_line(leak.work),
            f"{leak.readable:,}",
            leak.recorded,
            leak.withdrawn or "",
        ]
        for number, leak in enumerate(series.leaks, 1)
    ]
    return render(["leak", "work", "bits", "recorded", "withdrawn"], rows, format)
