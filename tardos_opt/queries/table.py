"""A table of lengths, of what payloads allow, or of the constants A, B and t."""

from typing import Unpack, overload

from tardos_opt.arguments.options import checked, takes_options
from tardos_opt.arguments.request import Needs, Payload, PlayingTime, TuningParts
from tardos_opt.errors import InputError, refuse_given
from tardos_opt.paper import printed
from tardos_opt.requirement import Requirement
from tardos_opt.support import limits
from tardos_opt.support.flags import flag
from tardos_opt.support.parallel import job_count
from tardos_opt.tabulating.constants import Table, table_of_constants
from tardos_opt.tabulating.grid import (
    ListedParts,
    Methods,
    Numbers,
    ParameterGrid,
    Words,
    parameters_of,
)
from tardos_opt.tabulating.lengths import USUAL_SIZES, Lengths, length_cells


class _Parts(ListedParts, total=False):
    eps2: Numbers
    m: Numbers
    fill: bool


class _TableArguments(ListedParts, total=False):
    coupled: bool
    fill: bool
    jobs: int | None
    columns: Words


@overload
def table(
    method: Methods = ...,
    c0: Numbers = None,
    R: Numbers = None,
    *,
    eps2: None = None,
    m: None = None,
    requirement: None = None,
    **arguments: Unpack[_TableArguments],
) -> Table: ...
@overload
def table(
    method: Methods | Requirement = ...,
    c0: Numbers | Requirement = None,
    R: None = None,
    *,
    eps2: Numbers = None,
    m: Numbers = None,
    requirement: Requirement | None = None,
    **arguments: Unpack[_TableArguments],
) -> Lengths: ...
@takes_options(
    Needs, TuningParts, Payload, PlayingTime, method="paper", flip_rate=0, erasure_rate=0, q=2
)
def table(
    method: Methods | Requirement = None,
    c0: Numbers | Requirement = None,
    R: Numbers = None,
    *,
    requirement: Requirement | None = None,
    coupled: bool = False,
    jobs: int | None = 1,
    columns: Words = None,
    **parts: Unpack[_Parts],
) -> Table | Lengths:
    """A cell for each combination of the parameters, each of which may be one value or a list.

    With `m`, the cells are what `fit` answers. Otherwise, with `eps2`, they are what `length`
    does. With neither, they are the constants A, B and t, which hold for every eps1.

    Args:
        method: Methods or schemes, as in `length`, or "all". By default paper for constants,
            and else designed.
        c0: The coalition sizes. By default 2 to 10 for lengths, and Table 1's for constants.
        R: For constants: values of ln eps2 / ln eps1; by default those of the paper's Table 1.
        requirement: A `Requirement`, whose parts the other arguments replace. It may also stand in
            the place of `method` or `c0`.
        coupled: For constants: set R = c0/4, as Tardos did.
        jobs: How many processes may work; None for one per core.
        columns: The parameter that varies across the page, or several.
        **parts: The other parameters.

    Returns:
        `Lengths`, or a `Table` of constants. A cell that cannot be met holds its `error`.

    Raises:
        InputError: An argument is out of range or excludes another, or there are too many cells.
        UnmetError: A table of constants over R and c0 alone has a cell that cannot be met.

    Example:
        >>> import tardos_opt
        >>> [cell.m for cell in tardos_opt.table(c0=[2, 3], eps1=1e-10, eps2=0.1)]
        [220, 567]
        >>> [cell.c0 for cell in tardos_opt.table(c0=[10, 80], R=0.1) if cell.A < 46]
        [10, 80]
    """
    given = parameters_of({"method": method, "c0": c0, "R": R, "requirement": requirement, **parts})
    seconds_per_bit = checked(PlayingTime, given).get("seconds_per_bit")
    coupled = limits.yes_or_no("coupled", coupled)
    given["fill"] = limits.yes_or_no("fill", given.get("fill"))
    has_payload = "m" in given
    is_of_constants = "eps2" not in given and not has_payload

    if is_of_constants:
        if coupled and R is not None:
            raise InputError("R", "excludes coupled, which sets R = c0/4: give one of them")
        if seconds_per_bit:
            raise InputError("seconds_per_bit", f"is for lengths: give {flag('eps2')} too")
        ratios = None if coupled else printed.R_GRID
        grid = ParameterGrid({"method": "paper", "c0": printed.C0_GRID, "R": ratios} | given)
    else:
        if coupled or R is not None:
            problem = f"is for A, B and t: drop it, or drop {flag('eps2')} and {flag('m')}"
            raise InputError("coupled" if coupled else "R", problem)
        sizes = None if has_payload else USUAL_SIZES
        grid = ParameterGrid({"method": "designed", "c0": sizes} | given)
    if not has_payload:
        problem = f"is for a payload: give {flag('m')} too"
        refuse_given(grid.values, problem, among=("find", "fill"))

    across = grid.columns(columns)
    if is_of_constants:
        return table_of_constants(grid, across, job_count(jobs))
    return Lengths(length_cells(grid, job_count(jobs)), across, seconds_per_bit)
