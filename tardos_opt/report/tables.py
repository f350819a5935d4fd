"""A parameter table in Table 1's layout."""

from tardos_opt import limits
from tardos_opt.methods import METHODS
from tardos_opt.paper.printed import table1
from tardos_opt.queries.table import Cell, Table
from tardos_opt.reading import jsontext
from tardos_opt.report.layout import FORMATS, render
from tardos_opt.report.phrases import GUARANTEES, number, reader

_PRINTED = {"paper_A": "A", "paper_B": "B", "paper_t_over_tT": "t_ratio"}


def _record(cell: Cell, beside_paper: bool) -> dict[str, object]:
    record: dict[str, object] = {"R": cell.R, "c0": cell.c0, "A": cell.A, "B": cell.B, "t": cell.t}
    record |= {"t_over_tT": cell.t_ratio, "guarantee": cell.guarantee}
    if beside_paper:
        printed = table1().get((cell.R, cell.c0))
        record |= {name: getattr(printed, field, None) for name, field in _PRINTED.items()}
    return record


def _shown(cell: Cell, beside_paper: bool) -> dict[str, str]:
    printed = table1().get((cell.R, cell.c0))
    ours = {"A": f"{cell.A:.4f}"}
    if cell.B is not None:
        ours |= {"B": f"{cell.B:.4f}", "t/tT": number(cell.t_ratio)}
    shown = {}
    for (label, text), field in zip(ours.items(), _PRINTED.values(), strict=False):
        shown[label] = text
        if beside_paper:
            shown[f"{label} [1]"] = f"{getattr(printed, field):.2f}" if printed else "-"
    return shown


def _caption(table: Table, beside_paper: bool) -> str:
    parts = [f"Method {table.method}, with R = ln eps2 / ln eps1."]
    if table.noise:
        parts.append(f"For {reader(table.noise)}.")
    if table.eps1:
        parts.append(f"For eps1 = {table.eps1} only.")
    parts.append("Take m = A c0^2 ln(1/eps1), rounded up")
    if table[0].B is None:
        parts[-1] += "; the length command gives the scheme and its threshold."
    else:
        parts[-1] += ", and Z = (B/A) m / c0. The cutoff t is in units of tT = 1/(300 c0)."
    if METHODS[table.method].tight:
        parts.append(
            "A cell holds for every eps1; for a given eps1, the length command gives less."
        )
    for guarantee in dict.fromkeys(cell.guarantee for cell in table):
        parts.append(GUARANTEES[guarantee][0].upper() + GUARANTEES[guarantee][1:] + ".")
    if beside_paper:
        parts.append("[1] As printed, and not certified here, in Table 1 of")
        parts.append("Tardos fingerprinting is better than we thought, arXiv cs/0607131.")
    return " ".join(parts)


def format_table(table: Table, format: str = "text", beside_paper: bool = False) -> str:
    """Write a table out.

    Args:
        table: A result of `table`.
        format: text, markdown, latex, csv or json.
        beside_paper: Add the values that the paper prints in its Table 1.

    Returns:
        The text, without a final line end.

    Raises:
        InputError: The format is unknown.
    """
    if limits.choice("format", format, FORMATS) in ("json", "csv"):
        records = [_record(cell, beside_paper) for cell in table]
        if format == "json":
            return jsontext.dumps(records)
        lines = [["" if value is None else str(value) for value in r.values()] for r in records]
        return render(list(records[0]), lines, format)
    shown = {(cell.R, cell.c0): _shown(cell, beside_paper) for cell in table}
    labels, caption = list(next(iter(shown.values()))), _caption(table, beside_paper)
    if table.coupled:
        rows = [[str(c0), number(R), *texts.values()] for (R, c0), texts in shown.items()]
        return render(["c0", "R", *labels], rows, format, caption)
    ratios, sizes = (list(dict.fromkeys(part)) for part in zip(*shown, strict=True))
    rows = [
        [number(R) if label == "A" else "", label, *(shown[R, c0][label] for c0 in sizes)]
        for R in ratios
        for label in labels
    ]
    return render(["R", "c0", *map(str, sizes)], rows, format, caption, keys=2)
