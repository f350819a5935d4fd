"""Our lengths beside proven ones from the literature. Gives the figures of docs/methods.md.

A published total error covers both errors together, so ours is split between eta and eps2.
"""

import csv
import re
from contextlib import suppress
from pathlib import Path

import tardos_opt
from tardos_opt.report.layout import render

PUBLISHED = Path(__file__).parent.parent / "tests" / "data" / "published.csv"
METHODS = ("designed", "joint", "pairs")
SHARES = (0.3, 0.5, 0.7)


def shortest(method: str, row: dict[str, str]) -> int | None:
    total = float(row["total_error"])
    lengths = []
    for share in (0.5,) if "each" in row["rule"] else SHARES:
        eta, eps2 = (float(f"{part * total:.3g}") for part in (share, 1 - share))
        with suppress(tardos_opt.UnmetError):
            request = {"users": int(row["users"]), "eta": eta, "eps2": eps2, "method": method}
            lengths.append(tardos_opt.length(int(row["c0"]), **request).m)  # type: ignore[arg-type]
    return min(lengths, default=None)


def line(row: dict[str, str]) -> list[str]:
    ours = [shortest(method, row) for method in METHODS]
    theirs = int(row["bits"])
    source = re.sub(r",.*?(\d{4})[ )].*", r" \1", row["source"])
    lengths = [f"{m:,}" if m else "-" for m in (theirs, *ours)]
    request = [row["c0"], f"{int(row['users']):,}", row["total_error"]]
    return [source, *request, *lengths]


if __name__ == "__main__":
    headers = ["source", "c0", "users", "total error", "theirs", *METHODS]
    rows = csv.DictReader(PUBLISHED.read_text().splitlines())
    print(render(headers, [line(row) for row in rows], "markdown"))
