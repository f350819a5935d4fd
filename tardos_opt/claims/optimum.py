"""Claims about the paper's constraints and their optimum."""

import math
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from itertools import product

import numpy as np

from tardos_opt.certify import holds_per_unit
from tardos_opt.claims.finding import Ruling
from tardos_opt.errors import InputError, UnmetError
from tardos_opt.paper import constraints as con
from tardos_opt.paper import exact_search, printed, tardos
from tardos_opt.paper.printed import C0_GRID, R_GRID, PrintedCell
from tardos_opt.paper.theorem1 import theorem1
from tardos_opt.queries.table import table
from tardos_opt.requirement import Noise
from tardos_opt.scheme import Arcsine, Asymmetric, Scheme


@cache
def optimum(c0: int, R: float) -> con.Point:
    """The least A under the paper's constraints, with its parameters."""
    return list(exact_search.improvements(c0, R))[-1][1]


def theorem_1(scale: float = 1) -> Ruling:
    """`scale` multiplies the theorem's A."""
    cases = []
    for c0, R, tau, omega in product(
        (10, 80, 1000, 10**6), (0.02, 0.1, 2.5), (1e-3, 1e-2, 0.1), (1e-3, 1e-2, 0.1)
    ):
        with suppress(InputError, UnmetError):  # outside the theorem's conditions
            found = theorem1(c0, R, tau, omega)
            A = scale * found.A
            t = found.t
            cases.append(
                {
                    "soundness": con.soundness(A, found.B, found.alpha1, c0),
                    "completeness": con.completeness(A, found.B, found.L, found.alpha2, c0, R),
                    "alpha1": con.alpha1_limit(found.alpha1, t),
                    "alpha2": con.alpha2_limit(found.alpha2, t),
                    "(A.14)": con.condition_a14(found.L, found.alpha2, t, c0),
                }
            )
    good = sum(min(margins.values()) > -1e-12 for margins in cases)  # soundness is an equality
    return Ruling(
        "Theorem 1's parameters satisfy the constraints of section 4.1.",
        f"They do in {good} of {len(cases)} cases that meet the theorem's conditions.",
        [
            "c0 from 10 to a million, R from 0.02 to 2.5, tau and omega from 0.001 to 0.1.",
            *(f"least margin of {name}: {min(m[name] for m in cases):.2e}" for name in cases[0]),
        ],
        good == len(cases),
        good >= 0.9 * len(cases),
    )


def soundness_sign(direction: str = "<") -> Ruling:
    """Whether the soundness constraint points in this direction."""
    c0 = 10
    best = optimum(10, 0.1)
    working = []
    wrong = []
    for B in (7.0, 10.0, 13.0, 14.0, 20.0):
        power = con.soundness(best.A, B, best.alpha1, c0) + 1  # section 3.2 proves eps1^power
        admitted = power < 1 if direction == "<" else power >= 1
        working.append(f"B = {B:g}: admitted {admitted}; section 3.2 proves eps1^{power:.3f}")
        if admitted != (power >= 1):
            wrong.append(B)
    return Ruling(
        f"Soundness needs B c0 alpha1 - A c0^2 alpha1^2 {direction} 1.",
        f"It misjudges {len(wrong)} of {len(working)} thresholds at c0 = {c0}, A = {best.A:.2f}. "
        "The bound of section 3.2 needs >= 1, which is what step 5 and Table 1 use.",
        working,
        not wrong,
        flaw="misprint",
    )


def _as_printed(R: float, c0: int, cell: PrintedCell) -> tuple[bool, bool]:
    """Whether the paper's constraints, and whether the certifier, accept the printed numbers."""
    t = cell.t_ratio * tardos.cutoff(c0)
    alpha1 = min(cell.B / (2 * cell.A * c0), float(con.alpha1_limit(0.0, t)))
    alpha2 = np.geomspace(1e-4, 0.1, 4000) / c0
    L = 1 / np.maximum(con.inverse_L(alpha2, t, c0), 1e-9)
    margins = con.completeness(cell.A, cell.B, L, alpha2, c0, R)
    margins[con.alpha2_limit(alpha2, t) <= 0] = -np.inf
    holds = con.soundness(cell.A, cell.B, alpha1, c0) >= 0 and margins.max() > 0
    scheme = Scheme(Arcsine(t), Asymmetric())
    beta = float(alpha2[margins.argmax()])
    return bool(holds), holds_per_unit(scheme, cell.A, cell.B, R, c0, Noise(), alpha1, beta)


def table_1(cells: Mapping[tuple[float, int], PrintedCell] | None = None) -> Ruling:
    """The printed cells against the true optimum and the certifier."""
    cells = cells or printed.table1()
    gaps = {(R, c0): cell.A - optimum(c0, R).A for (R, c0), cell in cells.items()}
    accepted = {key: _as_printed(*key, cell) for key, cell in cells.items()}
    holds, certified = (sum(column) for column in zip(*accepted.values(), strict=True))
    largest = max(map(abs, gaps.values()))
    close = largest <= 0.02  # two units of the last printed digit
    return Ruling(
        "Table 1 gives the least A, with a B and t that meet the constraints.",
        f"Every A is within {largest:.4f} of the true minimum; "
        f"{sum(gap < 0 for gap in gaps.values())} lie below it, and "
        f"{sum(cell.B**2 < 4 * cell.A for cell in cells.values())} pairs have B^2 < 4A. Of "
        f"{len(cells)} cells, {holds} meet the constraints as printed, and the plain bound "
        f"certifies {certified}.",
        [
            f"R = {R}, c0 = {c0}: A = {cells[R, c0].A:.2f}, {gap:+.4f} from the least; "
            f"{'meets' if accepted[R, c0][0] else 'misses'} the constraints"
            for (R, c0), gap in gaps.items()
        ],
        close and holds == len(cells),
        close and certified == len(cells),
        "rounding",
    )


def stated_range(name: str, low: float, high: float, digit: float = 0.01) -> Ruling:
    """`digit` is the unit of the last printed digit."""
    values = {}
    for R, c0 in product(R_GRID, C0_GRID):
        best = optimum(c0, R)
        alpha1, alpha2 = tardos.tilts(c0)
        values[f"R = {R}, c0 = {c0}"] = {
            "L/pi": best.L / math.pi,
            "alpha1/alpha1T": best.alpha1 / alpha1,
            "alpha2/alpha2T": best.alpha2 / alpha2,
        }[name]
    ends = [pick(values, key=values.__getitem__) for pick in (min, max)]
    least, most = (values[end] for end in ends)
    outside = max(low - least, most - high)
    return Ruling(
        f"Over Table 1, {name} lies between {low} and {high}.",
        f"At the true optima it runs from {least:.4f} to {most:.4f}.",
        [
            *(f"{values[end]:.5f} at {end}" for end in ends),
            f"Half a unit of the last digit, {digit / 2:g}, is allowed for rounding.",
        ],
        outside <= digit / 2,
        outside <= 2 * digit,
        "rounding",
    )


def below_46(bound: float = 46) -> Ruling:
    """Whether A stays below `bound` over the stated range."""
    corner = math.log(0.1) / math.log(1e-9)
    at_corner = {c0: optimum(c0, corner).A for c0 in (10, 11, 12, 15, 20, 80, 1000)}
    on_grid = max(optimum(c0, R).A for R, c0 in product(R_GRID, C0_GRID))
    over = [c0 for c0, A in at_corner.items() if A >= bound]
    return Ruling(
        f"A < {bound:g} for c0 > 9, with eps1 <= 1e-9 and eps2 >= 0.1.",
        f"Table 1's grid, which stops at R = 0.1, reaches {on_grid:.3f}. The corner eps1 = 1e-9, "
        f"eps2 = 0.1 has R = {corner:.4f} and needs {at_corner[10]:.3f} at c0 = 10. Sizes over "
        f"the bound there: {', '.join(map(str, over)) or 'none'}.",
        [
            *(f"c0 = {c0} at the corner: A = {A:.4f}" for c0, A in at_corner.items()),
            f"The Chernoff bound proves A = {table('sharp', 10, corner)[0].A} there for c0 = 10.",
        ],
        not over,
        on_grid < bound,
        "rounding",
    )


def coupled_90(about: float = 90) -> Ruling:
    """The least A for coupled error rates."""
    values = {c0: optimum(c0, c0 / 4).A for c0 in (*C0_GRID, 10**6)}
    errors = [abs(A - about) for A in values.values()]
    return Ruling(
        f"With eps2 = eps1^(c0/4), A can be reduced only to about {about:g}.",
        f"The least A runs from {min(values.values()):.2f} to {max(values.values()):.2f}.",
        [
            *(f"c0 = {c0}: A = {A:.3f}" for c0, A in values.items()),
            "'About' is read as: to the nearest ten.",
        ],
        max(errors) <= 5,
        min(errors) <= 5,
    )
