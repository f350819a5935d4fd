"""A table of lengths, or of what payloads allow."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

from tardos_opt.families.alphabets import alphabet_of
from tardos_opt.methods import SHORTEST, method_named
from tardos_opt.plan import Tuning
from tardos_opt.report.latex import Formula, join_formula
from tardos_opt.report.pivot import (
    ShownCell,
    guarantees_in_words,
    listed,
    pivot,
    qualified,
    setting,
    shared_labels,
    varying,
)
from tardos_opt.report.recipes import rests_on
from tardos_opt.report.symbols import in_symbols, parameter, playing_time, value_of
from tardos_opt.support.results import Report
from tardos_opt.tabulating.grid import Inputs, arguments_of
from tardos_opt.tabulating.lengths import RECORD, LengthCell, Lengths

_FOUND = {
    "c0": "largest coalition c0",
    "users": "largest number of users",
    "eps1": "least eps1",
    "eps2": "least eps2",
    "eta": "least eta",
    "flip_rate": "highest flip rate",
    "erasure_rate": "highest erasure rate",
    "leaked": "smallest leak, in positions,",
    "works": "least number of leaked works",
}
_ANOTHER_CODE = "Each c0 is another code"
_SEE_CHECK = "; the command check says what one code withstands from fewer colluders"


def run_of(inputs: Inputs) -> dict[str, object]:
    """The search, trials and seed of a cell, in a table that names a search."""
    if "search" not in dict(inputs):
        return {}
    arguments = arguments_of(inputs)
    usual = {"search": arguments.get("search"), "trials": None, "seed": None}
    return usual | Tuning.of(arguments).run


def _record(cell: LengthCell, seconds_per_bit: float | None) -> dict[str, object]:
    """The usual fields, and the inputs that those do not hold."""
    record: dict[str, object] = {name: getattr(cell, name) for name in RECORD}
    if isinstance(cell.leaked, Fraction):
        record["leaked"] = float(cell.leaked)
    read = arguments_of(cell.inputs)
    for name, value in cell.inputs:
        if name == "m":
            record |= {"bits": value, "solved_for": cell.solved_for}
        elif name == "leaked":
            record["leaked_share"] = None if isinstance(value, int) else float(value)
        elif name == "works" or (name, value) == ("find", "works"):
            record["works"] = cell.works and math.ceil(cell.works)
        elif name not in (*RECORD, "find", "fill"):
            record[name] = read.get(name)
    record |= run_of(cell.inputs)
    if seconds_per_bit:
        record["seconds"] = cell.m and cell.m * seconds_per_bit
        record["leaked_seconds"] = cell.m and (cell.leaked or cell.m) * seconds_per_bit
    return record


def to_data(table: Lengths) -> list[dict[str, object]]:
    return [_record(cell, table.seconds_per_bit) for cell in table]


def labels_of(inputs: Inputs, seconds_per_bit: float | None = None) -> dict[str, str]:
    """A cell's parameters, as they are shown."""
    labels = {}
    for name, value in inputs:
        if name == "method":
            labels[name] = method_named(value).name
        elif seconds_per_bit and name in ("m", "leaked") and isinstance(value, int):
            labels[name] = f"{value:,} ({playing_time(value, seconds_per_bit)})"
        elif name not in ("find", "fill"):
            labels[name] = value_of(name, value)
    return labels


def _figures(cell: LengthCell, seconds_per_bit: float | None) -> Iterator[tuple[str, str]]:
    if cell.recipe is None:
        return
    names = [cell.solved_for] if cell.solved_for else ["m", *(["leaked"] if cell.leaked else [])]
    for name in names:
        value = getattr(cell.recipe, name)
        is_a_leak = name == "leaked"
        yield "must leak" if is_a_leak else parameter(name), value_of(name, value)
        if seconds_per_bit and name in ("m", "leaked"):
            yield "clip" if is_a_leak else "playing time", playing_time(value, seconds_per_bit)


def asks_for_shortest(cell: LengthCell) -> bool:
    return bool(dict(cell.inputs)["method"] == SHORTEST.name)


def shown_cells(table: Lengths) -> list[ShownCell]:
    """Where the method is not known beforehand, each cell names its own."""
    seconds = table.seconds_per_bit
    names_methods = any(map(asks_for_shortest, table))
    shown = []
    for cell in table:
        figures = dict(_figures(cell, seconds))
        if figures and names_methods:
            figures["found by"] = cell.method
        labels = labels_of(cell.inputs, seconds)
        shown.append(ShownCell(labels, figures, cell.guarantee, cell.error))
    return shown


def unit_of(cells: Sequence[LengthCell]) -> str:
    """What their lengths count."""
    return alphabet_of(max(cell.q for cell in cells)).unit + "s"


def assumptions(cells: Sequence[LengthCell], is_for_print: bool = False) -> Iterator[Formula]:
    """Sentences on what the cells rest on. In print, none names a command."""
    yield from map(in_symbols, rests_on([cell.recipe for cell in cells if cell.recipe]))
    if len({dict(cell.inputs).get("c0") for cell in cells}) > 1:
        yield in_symbols(f"{_ANOTHER_CODE}{'' if is_for_print else _SEE_CHECK}.")


def _caption(table: Lengths, cells: Sequence[ShownCell], labelled: Sequence[str]) -> str:
    unit = unit_of(table)
    found = next((cell.solved_for for cell in table if cell.solved_for), None)
    subject = f"code length m in {unit}"
    if "m" in cells[0].labels:
        each = " a work" if found == "works" or "works" in cells[0].labels else ""
        subject = f"{_FOUND.get(found or '', 'most')} that m {unit}{each} allow"
    told = (*labelled, "search", "trials", "seed")
    fixed = [setting(*one) for one in shared_labels(cells).items() if one[0] not in told]
    sentences = [
        join_formula(qualified(subject, cells), ", for " if fixed else "", listed(fixed), ".")
    ]
    if table.seconds_per_bit:
        sentences.append(in_symbols(f"A position plays for {table.seconds_per_bit:g} s."))
    return listed(sentences, " ")


def _usual_columns(changing: list[str]) -> list[str]:
    if len(changing) < 2:
        return []
    return ["method"] if "method" in changing else changing[-1:]


def describe(table: Lengths, format: str, bare: bool = False) -> str:
    """The table for people."""
    cells = shown_cells(table)
    changing = varying(cells)
    across = _usual_columns(changing) if table.columns is None else list(table.columns)
    across = [name for name in across if name in cells[0].labels]
    down = [name for name in changing if name not in across]
    if not down and "method" not in across:
        down = ["method"]
    caption = _caption(table, cells, [*down, *across])
    label = "-".join(["tab:tardos-lengths", *down, *across]).replace("_", "-")
    note = listed([*guarantees_in_words(cells), *assumptions(table, format == "latex")], " ")
    return pivot(cells, down, across, format, caption, note, label, bare)


REPORT = Report(describe, to_data)
