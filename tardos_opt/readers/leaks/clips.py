"""What one file of a leak holds, and where in the code that begins."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from tardos_opt.errors import InputError
from tardos_opt.support.arrays import Array, Bits, Indices
from tardos_opt.support.flags import flag
from tardos_opt.support.messages import concatenate, counted, public

WHAT = "the leak"
OMITTED = "mark each position of an omitted segment with ?, or all that follows it is shifted"
_FEW = 16  # so many values too many are a detector's own, and no repeat
_TELLING = 24  # positions that are read twice, from which on a repeat must show


class OtherReading(NamedTuple):
    """A second way to read a clip, under which it would begin `shift` positions later."""

    shift: int
    cause: str
    remedy: str


@dataclass(frozen=True)
class Clip:
    """What one file holds.

    Attributes:
        symbols: What was read.
        confidence: How surely; 0 where nothing was.
        numbers: The positions that the file gives them, if it does.
        count_from: How those count, if the user has said so.
        votes: With more than two symbols, a count for each by [entry, symbol], if it has those.
        lost: Which entries only hold the place of a segment that did not leak, if any do.
        adjacent: How many entries in a row are readings of one position.
        frames: How many rows of the whole code it has, if it has several.
        soft: How soft values were meant, if it has any.
        reading: How it was read, in words.
        account: What was set aside, likewise.
        notes: Doubts about that.
        first_may_be_header: Whether its first row is also what pandas heads columns with.
        is_packed: Whether its bits were unpacked from bytes.
        works: Those that its file says it is of.
    """

    symbols: Indices
    confidence: Array
    numbers: Indices | None = None
    count_from: int | None = None
    votes: Array | None = None
    lost: Bits | None = None
    adjacent: int = 1
    frames: int = 1
    soft: str | None = None
    reading: str = ""
    account: str = ""
    notes: tuple[str, ...] = ()
    first_may_be_header: bool = False
    is_packed: bool = False
    works: tuple[str, ...] = ()

    @property
    def is_numbered(self) -> bool:
        """Whether its rows may have had numbers, of positions or of segments."""
        return self.numbers is not None or self.lost is not None

    @property
    def offsets(self) -> Indices:
        """How far each entry lies past the first position that the clip has."""
        if self.numbers is None:
            return np.arange(len(self.symbols)) // self.adjacent
        return self.numbers - int(self.numbers.min())

    @property
    def span(self) -> int:
        """How many positions it reaches over."""
        if self.numbers is None:
            return len(self.symbols) // self.adjacent
        return int(np.ptp(self.numbers)) + 1


_NO_REPEAT = "it does not repeat after so many, so check that the files belong together"
_IF_REPEATED = f"if the pattern repeats, give {flag('repeats', True)}"
_IF_HEADER = (
    f"if its first row is a header, give {flag('leak_header', 1)} or {flag('leak_column', 0)}"
)


def take_advice(count: int, m: int) -> str:
    """How to keep m of a few more values. Cutting an end off does not undo a shift."""
    return (
        "if anything was inserted, all that follows it is shifted, so align the leak with the "
        "original and delete what was added; only if the detector adds values of its own, give "
        f"{flag('take', f'{count - m}:')} if they come first, or {flag('take', f':{m}')} if last"
    )


def in_groups(clip: Clip, size: int) -> Clip:
    """The clip, with each `size` entries in a row as readings of one position.

    Raises:
        InputError: Its entries do not come in such groups.
    """
    count = len(clip.symbols)
    numbers = clip.numbers
    if numbers is not None and not (numbers[0] <= 1 and (np.diff(numbers) == 1).all()):
        problem = "excludes a column of positions, unless that only counts the rows"
        raise InputError("adjacent", f"{problem}: drop one of them")
    if count % size:
        problem = f"is {size}, which does not divide the leak's {counted(count, 'value')}"
        raise InputError("adjacent", f"{problem}: cut off an incomplete group with {flag('take')}")
    reading = concatenate([clip.reading, public(f", {size} in a row for each position")])
    return replace(clip, numbers=None, adjacent=size, reading=reading, first_may_be_header=False)


def _agreement(clip: Clip, earlier: Indices, later: Indices) -> float | None:
    """By how many deviations pairs of entries agree more than by chance; None for too few."""
    read_twice = (clip.confidence[earlier] > 0) & (clip.confidence[later] > 0)
    if read_twice.sum() < _TELLING:
        return None
    shares = np.bincount(clip.symbols) / len(clip.symbols)
    by_chance = shares @ shares
    agreement = (clip.symbols[earlier] == clip.symbols[later])[read_twice].mean()
    return float((agreement - by_chance) * np.sqrt(read_twice.sum()) / max(1 - by_chance, 1e-9))


def _ways_to_repeat(clip: Clip, m: int) -> list[str]:
    """The flags under which the readings of a clip that is longer than the code agree best."""
    count = len(clip.symbols)
    if count != clip.span or (clip.numbers is not None and (np.diff(clip.numbers) != 1).any()):
        return [_IF_REPEATED]
    entries = np.arange(count)
    agreements = {_IF_REPEATED: _agreement(clip, entries[:-m], entries[m:])}
    size, rest = divmod(count, m)
    if size > 1 and not rest:
        advice = (
            f"if each position was embedded {size} times in a row, give {flag('adjacent', size)}"
        )
        followers = entries[entries % size > 0]
        agreements[advice] = _agreement(clip, followers - 1, followers)
    known = {advice: value for advice, value in agreements.items() if value is not None}
    if len(known) < len(agreements):
        return list(agreements)
    best = max(known, key=known.__getitem__)
    return [best] if known[best] >= 1 else []


def _overrun(clip: Clip, m: int, start: int) -> InputError:
    """A flag is only suggested if the reading that follows would account for every value."""
    count = counted(clip.span, "symbol") + (f" from position {start:,}" if start else "")
    problem = f"has {count}, but the code has only {counted(m, 'position')}"
    readings, extra = divmod(clip.span, m)
    few = min(_FEW, m // 2) if readings == 1 else readings  # several readings may have a label each
    has_a_few_more = 0 < extra <= few
    remedies = []
    if clip.span == m + 1 and clip.first_may_be_header:
        remedies.append(_IF_HEADER)
    if has_a_few_more and readings > 1 and clip.numbers is None:
        stray = counted(extra, "stray value")
        remedies.append(f"that is {readings} readings and {stray}; delete what is no symbol")
    elif readings and not has_a_few_more and (ways := _ways_to_repeat(clip, m)):
        remedies += ways
    elif readings == 1:
        remedies.append(take_advice(clip.span, m))
    elif not readings:
        remedies.append(_IF_REPEATED)
    if start:
        remedies.append(f"check {flag('start')}")
    return InputError(WHAT, f"{problem}: {'; '.join(remedies) or _NO_REPEAT}")


def require_fit(clip: Clip, m: int, start: int, repeats: bool) -> None:
    """Raise InputError if a clip overruns the code, or itself, though nothing repeats."""
    if repeats:
        return
    if clip.frames > 1:
        problem = f"has {clip.frames:,} rows that each hold the whole code"
        raise InputError(
            WHAT, f"{problem}: keep one, or give {flag('repeats', True)} to add them up"
        )
    if start + clip.span > m:
        raise _overrun(clip, m, start)
    if clip.numbers is not None and len(np.unique(clip.numbers)) < len(clip.numbers):
        raise InputError(
            WHAT, f"gives a position twice: to add those up, give {flag('repeats', True)}"
        )


def _counts_rows_from_one(numbers: Indices) -> bool:
    return np.array_equal(np.sort(numbers), np.arange(1, len(numbers) + 1))


def _must_count_from_one(numbers: Indices, m: int, repeats: bool) -> bool:
    """Counted from 0, the position m would lie past the end of the code."""
    return bool(numbers.min() > 0 and numbers.max() == m and not repeats)


def _numbered_start(
    clip: Clip, numbers: Indices, m: int, start: int | None, repeats: bool
) -> int | None:
    """Numbers from 0 begin at the start that was given, and so do those that only count rows."""
    first = int(numbers.min())
    if clip.count_from is None and _counts_rows_from_one(numbers):
        return start
    usual = int(_must_count_from_one(numbers, m, repeats))
    own = first - (usual if clip.count_from is None else clip.count_from)
    if own < 0:
        raise InputError("count_from", "is 1, but the leak has a position 0: drop it")
    if own == 0:
        return start or 0
    is_confirmed = clip.count_from is not None and start == own
    if start and not is_confirmed:
        problem = f"excludes the leak's own positions, from {first:,}"
        raise InputError(
            "start", f"{problem}: drop it, and say how they count with {flag('count_from')}"
        )
    return own


def start_of(clip: Clip, m: int, start: int | None, repeats: bool) -> int:
    """Where a clip begins: as was said, by its own positions, or at 0 if it is whole.

    Raises:
        InputError: That is unknown, or it does not fit there.
    """
    if clip.numbers is not None:
        start = _numbered_start(clip, clip.numbers, m, start, repeats)
    if start is None and clip.span < m:
        problem = f"has {counted(clip.span, 'symbol')}, but the code has {counted(m, 'position')}"
        remedy = (
            f"{OMITTED}; only if it is one unbroken part, "
            f"give {flag('start', 'I')} or {flag('start', 'auto')}"
        )
        raise InputError(WHAT, f"{problem}: {remedy}")
    require_fit(clip, m, start or 0, repeats)
    return (start or 0) % m


def other_reading(
    clip: Clip, m: int, start: int | Literal["auto"] | None, repeats: bool
) -> OtherReading | None:
    """The second reading of a clip, if its file's layout and the flags leave one.

    Colluders write the symbols, so those never settle the matter. `start` is as it was given.
    """
    is_searched = start == "auto"
    if is_searched and repeats:  # every start is tested
        return None
    is_whole = start is None and not repeats and clip.span == m
    if clip.first_may_be_header and not is_whole:
        remedy = f"{_IF_HEADER}; if not, {flag('leak_header', 'none')}"
        return OtherReading(-1, "starts with a 0 that may be no value", remedy)
    if is_searched or clip.numbers is None or clip.count_from is not None:
        return None

    cause = "has positions that may count from 0 or from 1"
    remedy = f"give {flag('count_from', 0)} or 1"
    if _counts_rows_from_one(clip.numbers):  # they begin at the start that was given, or at 0
        if start is None and repeats:
            return OtherReading(1, cause, remedy)
        return OtherReading(-1, cause, remedy) if start == 1 else None
    if clip.numbers.min() == 0 or _must_count_from_one(clip.numbers, m, repeats):
        return None
    return OtherReading(-1, cause, remedy)
