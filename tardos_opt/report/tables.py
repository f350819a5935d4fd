"""A parameter table in Table 1's layout."""

from tardos_opt import limits
from tardos_opt.methods import METHODS
from tardos_opt.paper.printed import table1
from tardos_opt.queries.table import Cell, Table
from tardos_opt.report.layout import Formula, format_named, join_formula, render
from tardos_opt.report.phrases import GUARANTEES, noise_in_words
from tardos_opt.report.symbols import figure, symbol
from tardos_opt.results import Report
from tardos_opt.storage import jsontext

PAPER = "Tardos fingerprinting is better than we thought"
_PRINTED = {"paper_A": "A", "paper_B": "B", "paper_t_over_tT": "t_ratio"}


def _record(cell: Cell, beside_paper: bool) -> dict[str, object]:
    record: dict[str, object] = {"R": cell.R, "c0": cell.c0, "A": cell.A, "B": cell.B, "t": cell.t}
    record |= {"t_over_tT": cell.t_ratio, "guarantee": cell.guarantee}
    if beside_paper:
        printed = table1().get((cell.R, cell.c0))
        record |= {name: getattr(printed, field, None) for name, field in _PRINTED.items()}
    return record


def _show_cell(cell: Cell, beside_paper: bool) -> dict[str, str]:
    printed = table1().get((cell.R, cell.c0))
    ours = {"A": f"{cell.A:.4f}"}
    if cell.B is not None:
        ours |= {"B": f"{cell.B:.4f}", "t/tT": figure(cell.t_ratio)}
    shown = {}
    for (label, text), field in zip(ours.items(), _PRINTED.values(), strict=False):
        shown[symbol(label)] = text
        if beside_paper:
            shown[join_formula(symbol(label), " (paper)")] = (
                f"{getattr(printed, field):.2f}" if printed else "-"
            )
    return shown


def _caption(table: Table, beside_paper: bool) -> str:
    ratio = Formula("R = ln eps2 / ln eps1", r"$R = \ln\varepsilon_2 / \ln\varepsilon_1$")
    length = Formula("m = A c0^2 ln(1/eps1)", r"$m = A\,c_0^2 \ln(1/\varepsilon_1)$")
    threshold = Formula("Z = (B/A) m / c0", r"$Z = (B/A)\,m / c_0$")
    unit = Formula("tT = 1/(300 c0)", r"$t_{\mathrm{T}} = 1/(300\,c_0)$")
    eps1 = symbol("eps1")
    parts = [f"Method {table.method}, with ", ratio, ". "]
    if table.noise:
        parts += [f"For {noise_in_words(table.noise)}. "]
    if table.eps1:
        parts += ["For ", eps1, " = ", figure(table.eps1), " only. "]
    parts += ["Take ", length, ", rounded up"]
    if table[0].B is None:
        parts += ["; the length command gives the scheme and its threshold."]
    else:
        parts += [", and ", threshold, ". The cutoff ", symbol("t"), " is in units of ", unit, "."]
    if METHODS[table.method].refined:
        parts += [" A cell holds for every ", eps1, "; for a given ", eps1]
        parts += [", the length command gives less."]
    for guarantee in dict.fromkeys(cell.guarantee for cell in table):
        parts += [" " + GUARANTEES[guarantee][0].upper() + GUARANTEES[guarantee][1:] + "."]
    if beside_paper:
        parts += [" Values marked (paper) are as printed, and not certified here, in Table 1 of "]
        parts += [Formula(PAPER, rf"\emph{{{PAPER}}}"), ", arXiv cs/0607131."]
    return join_formula(*parts)


def format_table(table: Table, format: str = "text", beside_paper: bool = False) -> str:
    """Write a table out.

    Args:
        table: A result of `table`.
        format: text, markdown (or md), latex (or tex), csv or json.
        beside_paper: Add the values that the paper prints in its Table 1.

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
    return describe(table, format, limits.yes_or_no("beside_paper", beside_paper))


def to_data(table: Table, beside_paper: bool = False) -> list[dict[str, object]]:
    return [_record(cell, beside_paper) for cell in table]


def describe(table: Table, format: str, beside_paper: bool = False) -> str:
    if format == "json":
        return jsontext.dumps(to_data(table, beside_paper))
    if format == "csv":
        records = to_data(table, beside_paper)
        lines = [["" if value is None else str(value) for value in r.values()] for r in records]
        return render(list(records[0]), lines, format)
    shown = {(cell.R, cell.c0): _show_cell(cell, beside_paper) for cell in table}
    labels = list(next(iter(shown.values())))
    caption = _caption(table, beside_paper)
    name = f"tab:tardos-{table.method}" + ("-coupled" if table.coupled else "")
    if table.coupled:
        rows = [[str(c0), figure(R), *texts.values()] for (R, c0), texts in shown.items()]
        return render([symbol("c0"), symbol("R"), *labels], rows, format, caption, label=name)
    ratios, sizes = (list(dict.fromkeys(part)) for part in zip(*shown, strict=True))
    rows = [
        [figure(R) if label == "A" else "", label, *(shown[R, c0][label] for c0 in sizes)]
        for R in ratios
        for label in labels
    ]
    headers = [symbol("R"), Formula("c0", ""), *(Formula(str(c), f"$c_0 = {c}$") for c in sizes)]
    return render(headers, rows, format, caption, keys=2, label=name)


REPORT = Report(describe, to_data)
