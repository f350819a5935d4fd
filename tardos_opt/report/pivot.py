"""Cells on a page: the parameters that vary label its rows and columns, and the rest are fixed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain

from tardos_opt.report.latex import Formula, join_formula
from tardos_opt.report.layout import render
from tardos_opt.report.mathematics import SYMBOLS
from tardos_opt.report.phrases import GUARANTEES
from tardos_opt.report.reasons import distinct_reasons
from tardos_opt.report.symbols import in_symbols, parameter

_MARKS = {"estimate": "~", "published": "*"}
_ADJECTIVES = {"certified": "Certified", "estimate": "Estimated", "published": "Published"}
_WORDS = ("method", "errors", "search")


@dataclass(frozen=True)
class ShownCell:
    """One cell.

    Attributes:
        labels: The value of each of its parameters, as it is shown.
        figures: What it holds, by the name of each quantity; nothing if it cannot be met.
        guarantee: That of the figures.
        error: Why it cannot be met, if so.
    """

    labels: Mapping[str, str]
    figures: Mapping[str, str]
    guarantee: str | None
    error: str | None


def setting(name: str, value: str) -> Formula:
    """A parameter with its value, as in a sentence."""
    return join_formula(parameter(name), " " if name in _WORDS else " = ", value)


def listed(parts: Sequence[str], between: str = ", ") -> Formula:
    """Texts and formulas, with something between them."""
    return join_formula(*list(chain.from_iterable((between, part) for part in parts))[1:])


def shared_labels(cells: Sequence[ShownCell]) -> dict[str, str]:
    """The parameters that all these cells have in common."""
    first = cells[0].labels
    return {
        name: value
        for name, value in first.items()
        if all(cell.labels[name] == value for cell in cells)
    }


def varying(cells: Sequence[ShownCell]) -> list[str]:
    """The other parameters."""
    shared = shared_labels(cells)
    return [name for name in cells[0].labels if name not in shared]


def _guarantees(cells: Sequence[ShownCell]) -> list[str]:
    return list(dict.fromkeys(cell.guarantee for cell in cells if cell.guarantee))


def qualified(subject: str, cells: Sequence[ShownCell]) -> Formula:
    """The start of a caption: what the cells hold, after their guarantee if they share one."""
    kinds = _guarantees(cells)
    start = _ADJECTIVES[kinds[0]] if len(kinds) == 1 else "The"
    return in_symbols(f"{start} {subject}")


def guarantees_in_words(cells: Sequence[ShownCell]) -> Iterator[str]:
    """A sentence for each guarantee. Where the cells differ in it, a mark tells them apart."""
    kinds = _guarantees(cells)
    for kind in kinds:
        name, _, meaning = GUARANTEES[kind].partition(":")
        mark = ""
        if len(kinds) > 1:
            sign = _MARKS.get(kind)
            symbol = r"$\approx$" if sign == "~" else "$^{*}$"
            mark = Formula(f" (marked {sign})", f" (marked {symbol})") if sign else " (unmarked)"
        yield join_formula(name.capitalize(), mark, in_symbols(f":{meaning}."))


def _dash_notes(cells: Sequence[ShownCell], format: str) -> Iterator[str]:
    """Each reason for a dash once, with what its cells have in common."""
    changing = varying(cells)
    unmet = [cell for cell in cells if cell.error]
    errors = [str(cell.error) for cell in unmet]
    for reason, places in distinct_reasons(errors, with_advice=format != "latex"):
        shared = shared_labels([unmet[place] for place in places])
        where = listed([setting(name, shared[name]) for name in changing if name in shared])
        yield join_formula("A dash", " for " if where else "", where, ": ", in_symbols(reason), ".")


def _titled(name: str, value: str) -> str:
    """A value, after its parameter's name unless it speaks for itself."""
    return value if name in _WORDS else setting(name, value)


def _titles(
    across: Sequence[str], columns: Sequence[Sequence[str]], format: str, is_named: bool
) -> list[list[str]]:
    """Each column's titles, from the top spanner to its header. No name stands in every column.

    The table `is_named` if a key column's header has the names of the parameters.
    """
    *outer, inner = across
    if format == "markdown" and outer:  # it has one row of headers, so the first explains the rest
        first, *others = columns
        headers = [listed(list(map(_titled, across, first))), *map(listed, others)]
        return [[header] for header in headers]
    titles: list[list[str]] = []
    for *above, value in columns:
        spanners = list(map(_titled, outer, above))
        if inner in _WORDS or is_named:
            titles.append([*spanners, value])
        elif outer or (format == "latex" and inner not in SYMBOLS):
            titles.append([*spanners, parameter(inner), value])
        else:
            titles.append([Formula(f"{parameter(inner)} =\n{value}", setting(inner, value).latex)])
    return titles


def _figure(cell: ShownCell, quantity: str, is_marked: bool) -> str:
    text = cell.figures.get(quantity, "-")
    mark = _MARKS.get(cell.guarantee or "", "") if is_marked else ""
    return mark + text if mark and text[0].isdigit() else text


def pivot(
    cells: Sequence[ShownCell],
    down: Sequence[str],
    across: Sequence[str],
    format: str,
    caption: str,
    note: str,
    label: str,
    bare: bool,
) -> str:
    """A row for each value of the parameters `down`, and a column for each of those `across`.

    Several quantities get a row each, or a column each if no parameter varies across.
    """
    quantities = list(dict.fromkeys(name for cell in cells for name in cell.figures)) or [""]
    is_marked = len(_guarantees(cells)) > 1
    placed: dict[tuple[str, ...], dict[tuple[str, ...], ShownCell]] = {}
    for cell in cells:
        row, column = (tuple(cell.labels[name] for name in names) for names in (down, across))
        placed.setdefault(row, {})[column] = cell
    columns = list(dict.fromkeys(chain.from_iterable(placed.values())))

    headers: list[str] = [parameter(name) for name in down]
    is_stacked = bool(across) and len(quantities) > 1
    is_named = is_stacked and len(across) == 1 and across[0] in SYMBOLS and format != "latex"
    if is_stacked:
        headers.append(parameter(across[0]) if is_named else "")
    keys = len(headers)
    spanners: list[list[str]] = []
    if across:
        *above_all, lowest = zip(*_titles(across, columns, format, is_named), strict=True)
        spanners = [[*[""] * keys, *level] for level in above_all]
        headers += lowest
    else:
        headers += quantities

    rows: list[list[str]] = []
    groups = []
    above: tuple[str, ...] = ()
    for row, line in placed.items():
        is_new_group = row[:-1] != above[:-1]
        if is_stacked or is_new_group:
            groups.append(len(rows))
        start = [*(row[:-1] if is_new_group else [""] * len(row[:-1])), *row[-1:]]
        above = row
        if not across:
            rows.append([*start, *(_figure(line[()], name, is_marked) for name in quantities)])
            continue
        for name in quantities:
            figures = [
                _figure(line[one], name, is_marked) if one in line else "" for one in columns
            ]
            rows.append([*start, *([name] if is_stacked else []), *figures])
            start = [""] * len(start)
    if len(groups) == len(rows):  # rules between all rows would group nothing
        groups = []
    notes = list(filter(None, [note, *_dash_notes(cells, format)]))
    return render(headers, rows, format, caption, keys, label, groups, notes, spanners, bare)
