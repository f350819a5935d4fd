"""A table of constants in Table 1's layout; and any table in any format."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from tardos_opt.errors import InputError
from tardos_opt.methods import method_named
from tardos_opt.paper.printed import table1
from tardos_opt.report import length_tables
from tardos_opt.report.latex import Formula, join_formula
from tardos_opt.report.layout import format_named, render
from tardos_opt.report.phrases import CLAMPED, TABULATED, assumptions_of, searches_in_words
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
from tardos_opt.report.symbols import PAPER, figure, in_symbols, parameter
from tardos_opt.requirement import Noise, Requirement
from tardos_opt.storage import jsontext
from tardos_opt.support import limits
from tardos_opt.support.results import Report
from tardos_opt.tabulating.constants import Cell, Table
from tardos_opt.tabulating.lengths import Lengths

_PRINTED = {"paper_A": "A", "paper_B": "B", "paper_t_over_tT": "t_ratio"}
_RATIO = Formula("R = ln eps2 / ln eps1", r"$R = \ln\varepsilon_2 / \ln\varepsilon_1$")
_LENGTH = Formula("m = A c0^2 ln(1/eps1)", r"$m = A\,c_0^2 \ln(1/\varepsilon_1)$")
_THRESHOLD = Formula("Z = (B/A) m / c0", r"$Z = (B/A)\,m / c_0$")
_UNIT = Formula("tT = 1/(300 c0)", r"$t_{\mathrm{T}} = 1/(300\,c_0)$")


def _inputs(table: Table, cell: Cell) -> dict[str, Any]:
    usual = {"method": table.method, **({"eps1": table.eps1} if table.eps1 else {})}
    return usual | {name: value for name, value in cell.inputs if name not in ("R", "c0")}


def _record(cell: Cell, beside_paper: bool) -> dict[str, object]:
    record: dict[str, object] = {"R": cell.R, "c0": cell.c0, "A": cell.A, "B": cell.B, "t": cell.t}
    record |= {"t_over_tT": cell.t_ratio, "guarantee": cell.guarantee}
    if cell.error:
        record |= {"A": None, "guarantee": None}
    if beside_paper:
        printed = table1().get((cell.R, cell.c0))
        record |= {name: getattr(printed, field, None) for name, field in _PRINTED.items()}
    return record


def to_data(table: Table, beside_paper: bool = False) -> list[dict[str, object]]:
    """Where more than R and c0 vary, a record also has those parameters, and an error."""
    inputs = [_inputs(table, cell) for cell in table]
    more = [name for name in inputs[0] if any(one[name] != inputs[0][name] for one in inputs)]
    records = []
    for cell, given in zip(table, inputs, strict=True):
        given["method"] = method_named(given["method"]).name
        extra = {name: given[name] for name in more} | ({"error": cell.error} if more else {})
        records.append(_record(cell, beside_paper) | extra | length_tables.run_of(cell.inputs))
    return records


def _figures(cell: Cell, beside_paper: bool) -> Iterator[tuple[str, str]]:
    if cell.error:
        return
    printed = table1().get((cell.R, cell.c0))
    ours = {"A": f"{cell.A:.4f}"}
    if cell.B is not None:
        ours |= {"B": f"{cell.B:.4f}", "t/tT": figure(cell.t_ratio)}
    for (name, text), field in zip(ours.items(), _PRINTED.values(), strict=False):
        yield parameter(name), text
        if beside_paper:
            title = join_formula("paper ", parameter(name))
            yield title, f"{getattr(printed, field):.2f}" if printed else "-"


def _shown(table: Table, cell: Cell, beside_paper: bool) -> ShownCell:
    inputs = (*_inputs(table, cell).items(), ("R", cell.R), ("c0", cell.c0))
    labels = length_tables.labels_of(inputs) | {"c0": str(cell.c0)}
    guarantee = None if cell.error else cell.guarantee
    return ShownCell(labels, dict(_figures(cell, beside_paper)), guarantee, cell.error)


def _caption(table: Table, cells: Sequence[ShownCell], beside_paper: bool) -> Formula:
    fixed = shared_labels(cells)
    method = f" of the method {fixed.pop('method')}" if "method" in fixed else ""
    told = ("R", "c0", "eps1", "search", "trials", "seed")
    more = [setting(name, fixed[name]) for name in fixed if name not in told]
    parts = [qualified("constants", cells), method, ", with ", listed([*more, _RATIO]), "."]
    if beside_paper:
        parts += [
            " The values marked paper are from Table 1 of ",
            PAPER,
            ", and are not certified.",
        ]
    return join_formula(*parts)


def _how_to_use(table: Table, cells: Sequence[ShownCell], format: str) -> Iterator[str]:
    if eps1 := shared_labels(cells).get("eps1"):
        yield join_formula("An estimate is for ", setting("eps1", eps1), " only.")
    if any(cell.B is not None for cell in table):
        yield join_formula("Take ", _LENGTH, ", rounded up, and ", _THRESHOLD, ".")
        yield join_formula(in_symbols("The cutoff t is in units of "), _UNIT, ".")
    else:
        yield join_formula("Take ", _LENGTH, ", rounded up.")
    met = [_inputs(table, cell) for cell in table if not cell.error]
    if any(method_named(given["method"]).refined for given in met):
        yield in_symbols("A cell holds for every eps1.")
        if format != "latex":
            yield "For a given eps1, the length command gives less, and gives the whole scheme."


def _cautions(table: Table) -> Iterator[str]:
    met = [(cell, _inputs(table, cell)) for cell in table if not cell.error]
    if met:
        noises = {Noise.of(*map(given.get, ("flip_rate", "erasure_rate"))) for _, given in met}
        yield in_symbols(assumptions_of([Requirement(1, None, None, one) for one in noises]))
    if any(method_named(given["method"]).scheme and cell.B is None for cell, given in met):
        yield TABULATED
    if searches := searches_in_words(length_tables.run_of(cell.inputs) for cell, _ in met):
        yield searches
    estimates = [(cell, given) for cell, given in met if cell.guarantee == "estimate"]
    if clamped := [cell.R for cell, given in estimates if given["eps1"] ** cell.R > 0.5]:
        yield in_symbols(f"Up to R = {max(clamped):g}, eps2 is above 1/2. {CLAMPED}")


def describe(table: Table, format: str, beside_paper: bool = False, bare: bool = False) -> str:
    """The table for people."""
    cells = [_shown(table, cell, beside_paper) for cell in table]
    sentences = [*guarantees_in_words(cells), *_how_to_use(table, cells, format), *_cautions(table)]
    usual = () if table.coupled else ("c0",)
    across = usual if table.columns is None else table.columns
    others = [name for name in varying(cells) if name not in ("R", "c0")]
    last = ("c0", "R") if table.coupled else ("R", "c0")
    down = [name for name in (*others, *last) if name not in across]
    name = "-".join(re.findall(r"[A-Za-z0-9]+", table.method))
    label = f"tab:tardos-{name}" + ("-coupled" if table.coupled else "")
    caption = _caption(table, cells, beside_paper)
    return pivot(cells, down, across, format, caption, listed(sentences, " "), label, bare)


def _as_csv(records: Sequence[Mapping[str, object]]) -> str:
    lines = [["" if value is None else str(value) for value in one.values()] for one in records]
    return render(list(records[0]), lines, "csv")


def format_table(
    table: Table | Lengths, format: str = "text", beside_paper: bool = False, *, bare: bool = False
) -> str:
    """Write a table out.

    Args:
        table: A result of `table`.
        format: text, markdown (or md), latex (or tex), csv or json.
        beside_paper: For constants: add the values that the paper prints in its Table 1.
        bare: Write only the table. Its caption and notes are logged, and in LaTeX are comments.

    Returns:
        The text, without a final line end.

    Raises:
        InputError: The format is unknown.

    Example:
        >>> import tardos_opt
        >>> table = tardos_opt.table(c0=10, R=0.1)
        >>> print(tardos_opt.format_table(table, "csv").splitlines()[0])
        R,c0,A,B,t,t_over_tT,guarantee
    """
    format = format_named(format)
    beside_paper = limits.yes_or_no("beside_paper", beside_paper)
    bare = limits.yes_or_no("bare", bare)
    is_for_people = format not in ("csv", "json")
    if isinstance(table, Lengths):
        if beside_paper:
            raise InputError("beside_paper", "is for a table of A, B and t: drop it")
        if is_for_people:
            return length_tables.describe(table, format, bare)
        records = length_tables.to_data(table)
    elif is_for_people:
        return describe(table, format, beside_paper, bare)
    else:
        records = to_data(table, beside_paper)
    return _as_csv(records) if format == "csv" else jsontext.dumps(records)


REPORT = Report(describe, to_data)
