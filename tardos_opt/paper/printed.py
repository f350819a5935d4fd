"""The paper's Table 1 as printed, for comparison only."""

import csv
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

C0_GRID = (10, 15, 20, 30, 40, 60, 80)
R_GRID = (0.02, 0.04, 0.06, 0.08, 0.1)


@dataclass(frozen=True)
class PrintedCell:
    """A, B, and t over Tardos's cutoff."""

    A: float
    B: float
    t_ratio: float


@cache
def table1() -> dict[tuple[float, int], PrintedCell]:
    """The cells, by (R, c0)."""
    lines = files("tardos_opt.paper").joinpath("table1.csv").read_text("ascii").splitlines()
    return {
        (float(R), int(c0)): PrintedCell(*map(float, values))
        for R, c0, *values in csv.reader(lines[1:])
    }
