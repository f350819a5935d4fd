"""Every limit on input, and the checks that apply them. docs/limits.md lists them."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice
from numbers import Real
from typing import TypeVar, cast

from tardos_opt.errors import InputError
from tardos_opt.support.messages import quoted

Name = TypeVar("Name", bound=str)
Value = TypeVar("Value")


def _within(argument: str, value: object, low: float, high: float) -> bool:
    if value is None:
        raise InputError(argument, "is missing: give it a value")
    if isinstance(value, Decimal):
        return value.is_finite() and low <= float(value) <= high
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(argument, f"must be a number, not {quoted(value)}")
    return not value < low and bool(value <= high)


def refuse_labelled(argument: str, values: object) -> None:
    """Raise InputError for a dict or a data frame, since iterating gives only its labels."""
    if isinstance(values, Mapping) or hasattr(values, "columns"):
        problem = f"is a {type(values).__name__}, which has both labels and values"
        raise InputError(argument, f"{problem}: give a list of those that you mean")


def refuse_unordered(argument: str, values: object) -> None:
    """Raise InputError for a set of several entries, where their order has a meaning."""
    if isinstance(values, set | frozenset) and len(values) > 1:
        raise InputError(argument, "is a set, whose order is arbitrary: give a list")


@dataclass(frozen=True)
class Count:
    """A range of whole numbers."""

    low: int
    high: int

    def check(self, argument: str, value: float | None) -> int:
        """The value as an int. Raises InputError if it is none in this range."""
        if not _within(argument, value, self.low, self.high) or value is None or value % 1:
            raise InputError(argument, f"must be a whole number {self}, not {quoted(value)}")
        return int(value)

    def listed(self, argument: str, values: Value | Iterable[Value]) -> list[Value]:
        """One value or several, as a list. Raises InputError if their number is out of range."""
        refuse_labelled(argument, values)
        is_list = isinstance(values, Iterable) and not isinstance(values, str | bytes)
        entries = list(
            islice(cast(Iterable[Value], values if is_list else [values]), self.high + 1)
        )
        self.check(f"the number of values in {argument}", len(entries))
        return entries

    def __str__(self) -> str:
        low, high = (
            f"{end:,}" if abs(end) < 10**12 else f"{end:.0e}".replace("+", "")
            for end in (self.low, self.high)
        )
        return f"from {low} to {high}"


@dataclass(frozen=True)
class Span:
    """A range of real numbers."""

    low: float
    high: float

    def check(self, argument: str, value: float | None) -> float:
        """The value as a float. Raises InputError if it is none in this range."""
        if not _within(argument, value, self.low, self.high) or value is None:
            raise InputError(argument, f"must be a number {self}, not {quoted(value)}")
        return float(value) + 0.0  # the sum turns -0.0 into 0.0

    def __str__(self) -> str:
        return f"from {self.low:.12g} to {self.high:.12g}".replace("e+", "e").replace("e-0", "e-")


def choice(argument: str, value: object, names: Collection[Name]) -> Name:
    """The name that `value` spells, in any letter case. Raises InputError if there is none."""
    for name in names:
        if isinstance(value, str) and value.strip().lower() == name.lower():
            return name
    raise InputError(argument, f"must be one of {', '.join(names)}; not {quoted(value)}")


def _is_truth_value(value: object) -> bool:
    """numpy gives one as an array without dimensions."""
    return getattr(value, "ndim", None) == 0 and not isinstance(value, str | bytes)


def yes_or_no(argument: str, value: object) -> bool:
    """The value as a bool. Raises InputError for text or a list, which would count as yes."""
    if isinstance(value, Collection) and not _is_truth_value(value):
        raise InputError(argument, f"must be True or False, not {quoted(value)}")
    return bool(value)


C0 = Count(1, 10**6)
CERTIFIED_C0 = Count(1, 1000)
USERS = Count(1, 10**15)
RATE = Span(1e-300, 0.999999)
FLIP_RATE = Span(0, 0.49)
ERASURE_RATE = Span(0, 0.99)
LENGTH = Count(1, 10**18)
THRESHOLD = Span(-1e30, 1e30)
CUTOFF = Span(1e-18, 0.4999999999)
SHAPE = Span(0.05, 50)
TAU = Span(1e-9, 0.49)
RATIO = Span(1e-9, 1e9)
SEED = Count(0, 2**32 - 1)
TRIALS = {"optuna": Count(1, 10**4), "random": Count(1, 10**9)}
SEEDS = Count(1, 1000)
TABLE_CELLS = Count(1, 1000)
SECONDS_PER_BIT = Span(1e-9, 1e9)
PLOT_SIZES = Count(1, 50)
FIGURE_WIDTH = Span(2, 30)
BIASES = Count(1, 256)
BIAS = Span(1e-18, 0.999999999999)
SCORE = Count(-(10**15), 10**15)
JOINT_C0 = Count(2, 4)
JOINT_WEIGHT = Count(1, 10**15)
JOINT_RATIO = Span(1, 1e305)
JOINT_LENGTH = Count(1, 20_000)
JOINT_SETS = 25 * 10**9
PAIRS_LENGTH = Count(1, 512)
PAIRS_RANKS = Count(1, 256)
PAIRS_FACTOR = Count(1, 32)
QARY_SYMBOLS = Count(3, 255)
QARY_C0 = Count(1, 20)
SHARE = Count(1, 2**32)
PLACES = Count(1, 1000)
CODE_ENTRIES = Count(1, 4 * 10**7)
RECIPE_BYTES = 2**20
KEPT_BYTES = 2**28
SHEET_BYTES = 2**23
SHEET_ROWS = 10_000
WORKBOOK_BYTES = 2**27
SHEET_COLUMNS = 16_384
GRID_ROWS = 4_000_000
GRID_CELLS = 32_000_000
HEADER_ROW = 100
NUMBER_CHARACTERS = 400
NUMBER_EXPONENT = 1100
CODE_LENGTH = Count(1, 2 * 10**7)
TRACED_USERS = Count(1, 10**10)
KEY_BYTES = 16
CODE_FILE_BYTES = 2**21
TRACE_FILE_BYTES = 2**28
NAMES = 2_000_000
ISSUED_NAMES = 4_000_000
LISTED_COPIES = 10**7
LEAKS = Count(1, 100)
ADJACENT = Count(1, 10_000)
NAME_CHARACTERS = 1000
LEAK_LENGTH = Count(1, 2 * 10**7)
BIAS_ENTRIES = Count(1, 2 * 10**7)
BIAS_SCALE = Count(2, 2**64)
SYMBOLS = Count(2, 255)
CONFIDENCE = Span(-1e100, 1e100)
WRITTEN_BITS = 10**10
LEAKED = Span(1e-6, 1e18)
WORKS = Count(1, 10**6)
LEAKED_SIZES = Count(1, 50)
SIGMAS = Span(0.01, 1000)
JOBS = Count(1, 256)
USUAL_JOBS = 8
SIMULATED_TRIALS = Count(1, 10**7)
SIMULATED_COLLUDERS = Count(1, 1000)
SIMULATED_LENGTH = Count(1, 10**7)
SIMULATED_BITS = 2 * 10**8


def threshold(value: float | None) -> int | float:
    """Z, checked. A whole number stays an int, since a float cannot hold every 64-bit one."""
    rounded = THRESHOLD.check("Z", value)
    if value is not None and not isinstance(value, float) and value == int(value):
        return int(value)
    return rounded
