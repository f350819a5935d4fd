"""A clip that is given by how long it plays, as a count of positions."""

import math
from collections.abc import Iterable, Mapping
from datetime import timedelta
from fractions import Fraction
from typing import Any

from tardos_opt.arguments.numerals import read_seconds
from tardos_opt.errors import InputError, missing_error
from tardos_opt.support import limits
from tardos_opt.support.messages import quoted
from tardos_opt.support.rounding import exact

Leaked = float | str | timedelta
"""A share of the code, a count of positions, or a playing time such as "10min"."""


class PlayedPositions(int):
    """A count that was given as a time. Unlike any other count, it needs no code length."""


def _in_positions(leaked: Any, seconds_per_bit: float | None) -> Any:
    seconds: Fraction | None = None
    if isinstance(leaked, timedelta):
        seconds = exact(leaked.total_seconds())
    elif isinstance(leaked, str):
        seconds = read_seconds("leaked", leaked)
    if seconds is None:
        return leaked
    if seconds_per_bit is None:
        remedy = "a leak that is given as a time needs the seconds that one bit plays"
        raise missing_error({"seconds_per_bit": 4}, remedy)
    each = limits.SECONDS_PER_BIT.check("seconds_per_bit", seconds_per_bit)
    if (positions := math.floor(seconds / exact(each))) < 1:
        raise InputError("leaked", f"{quoted(leaked)} is shorter than one bit plays: raise it")
    return PlayedPositions(positions)


def in_positions(leaked: Any, seconds_per_bit: float | None) -> Any:
    """A value of `leaked`, or a list of them, with each time as the whole positions that it holds.

    Raises:
        InputError: A time is too short, or the seconds that a bit plays are not given.

    Example:
        >>> in_positions(["10min", 0.5], seconds_per_bit=7)
        [85, 0.5]
    """
    if isinstance(leaked, str) or not isinstance(leaked, Iterable):
        return _in_positions(leaked, seconds_per_bit)
    listed: list[object] = limits.TABLE_CELLS.listed("leaked", leaked)
    return [_in_positions(one, seconds_per_bit) for one in listed]


def with_positions(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The same arguments, with `leaked` as `in_positions` gives it."""
    if (seconds_per_bit := arguments.get("seconds_per_bit")) is not None:
        limits.SECONDS_PER_BIT.check("seconds_per_bit", seconds_per_bit)
    if arguments.get("leaked") is None:
        return dict(arguments)
    return {**arguments, "leaked": in_positions(arguments["leaked"], seconds_per_bit)}
