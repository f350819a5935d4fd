"""The leaks that a trace is given: each one read, with the starts that it may have."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from tardos_opt.arguments.file_options import Options
from tardos_opt.errors import InputError
from tardos_opt.readers.leaks.clips import WHAT, Clip, OtherReading
from tardos_opt.readers.leaks.leak import read_clip
from tardos_opt.readers.symbols import written_spelling
from tardos_opt.scheme import require_list
from tardos_opt.storage.disk import is_file
from tardos_opt.support import limits
from tardos_opt.support.arrays import Array, Bits
from tardos_opt.support.flags import flag
from tardos_opt.support.messages import concatenate, counted, public
from tardos_opt.tracing.code import Code
from tardos_opt.tracing.inputs import Inputs
from tardos_opt.tracing.issuing.register import Register
from tardos_opt.tracing.leak import Leak, pool_clips
from tardos_opt.tracing.placing import Start, Starts
from tardos_opt.tracing.suspects import Trace

TRANSPOSED = (
    "has as many values as the codewords' file has rows, so that file may need transposing: give "
    "a row for each user, or a bias for each position"
)
_SPELT_OUT = re.compile(r"[01?\s,]+|[\d?\s,]{256,}")


def _is_spelt_out(source: object, m: int, q: int, options: Options) -> bool:
    """Whether a text is the leak itself, and not its path."""
    if not isinstance(source, str):
        return False
    if _SPELT_OUT.fullmatch(source):
        return True
    return not os.path.lexists(source) and written_spelling(q, m, options).count([source]) == m


def _clip(inputs: Inputs, source: Any, chances: Array, whole: bool) -> Clip:
    m, q = chances.shape
    spelt_out = _is_spelt_out(source, m * (inputs.options.get("adjacent") or 1), q, inputs.options)
    content = source if spelt_out else inputs.content("leak", source)
    clip = read_clip(content, m, q, inputs.options, whole)
    if content is source:
        values = [clip.symbols, clip.confidence, *([] if clip.votes is None else clip.votes.T)]
        inputs.record("leak", None, np.array(values, "<f8").tobytes())
    return clip


def _names_a_file(entry: object) -> bool:
    if isinstance(entry, str):
        return len(entry) > 3 and os.path.isfile(entry)
    return is_file(entry)


def _leaks(leak: object, pool: Iterable[object], codes: int) -> list[object]:
    """A list of files is several leaks, and so is any list beside several codes."""
    is_list = isinstance(leak, list | tuple) and bool(leak)
    several = is_list and (codes > 1 or all(map(_names_a_file, cast(list[object], leak))))
    leaks = [*(require_list("leak", leak) if several else [leak]), *require_list("pool", pool)]
    if codes > 1 and len(leaks) != codes:
        problem = f"is given {codes} times for {counted(len(leaks), 'leak')}"
        raise InputError("code", f"{problem}: give one for each leak, or one for all")
    limits.LEAKS.check("the number of leaks", len(leaks))
    return leaks


def _starts(start: object, count: int) -> list[Any]:
    """One for each leak: a number, "auto" or None."""
    given = list(start) if isinstance(start, list | tuple) else [start]
    if len(given) not in (1, count):
        problem = f"has {len(given)} entries for {counted(count, 'leak')}: give one, or one each"
        raise InputError("start", problem)
    starts = [
        limits.choice("start", one, ["auto"]) if isinstance(one, str) else one for one in given
    ]
    return starts if len(starts) == count else starts * count


def _checked_start(start: Any, m: int) -> Start:
    if start is None or start == "auto":
        return cast(Start, start)
    return limits.Count(0, m - 1).check("start", start)


def _reading(clip: Clip, asked: Start, start: int, repeats: bool) -> str:
    placing = ""
    if start or asked is not None:
        placing += f", {'found to begin' if asked == 'auto' else 'beginning'} at position {start:,}"
    if repeats:
        placing += ", with repeats"
    return concatenate([concatenate([clip.reading, public(placing)]), clip.account], "; ")


class GivenLeaks:
    """One leak or several, which are not read until `read` is given their code.

    Attributes:
        possible: The starts that each may have, once it is read.
        may_be_transposed: Whether one has as many values as there are codewords.

    Raises:
        InputError: There are too many, or not as many as their starts or their codes.
    """

    def __init__(
        self,
        leak: object,
        pool: Iterable[object],
        codes: int,
        start: object,
        repeats: bool,
        trust_start: bool,
    ) -> None:
        self._sources = _leaks(leak, pool, codes)
        self._asked = _starts(start, len(self._sources))
        self._repeats = limits.yes_or_no("repeats", repeats)
        self._trust_start = limits.yes_or_no("trust_start", trust_start)
        self.possible: list[Starts] = []
        self.may_be_transposed = False

    @property
    def is_searched(self) -> bool:
        return "auto" in self._asked

    def read(self, inputs: Inputs, chances: Sequence[Array], rows: int | None = None) -> None:
        """For the chances of one code, or of a code for each leak. Raises InputError.

        `rows` is the number of codewords, if they came from a file that may need transposing.
        """
        each = list(chances) * (len(self._sources) // len(chances))
        asked = [
            _checked_start(one, len(code)) for one, code in zip(self._asked, each, strict=True)
        ]
        clips = [
            _clip(inputs, source, code, whole=start is None and not self._repeats)
            for source, code, start in zip(self._sources, each, asked, strict=True)
        ]
        if "count_from" in inputs.options and not any(clip.is_numbered for clip in clips):
            problem = f"is for a table of positions: give {flag('start')}, which is from 0"
            raise InputError("count_from", problem)
        self.may_be_transposed = rows != len(each[0]) and any(clip.span == rows for clip in clips)
        try:
            self.possible = [
                Starts(clip, start, code, self._repeats, self._trust_start)
                for clip, code, start in zip(clips, each, asked, strict=True)
            ]
        except InputError as error:
            if self.may_be_transposed:
                raise InputError(WHAT, f"{TRANSPOSED}. Otherwise, it {error.marked}") from None
            raise
        inputs.warnings += (note for clip in clips for note in clip.notes)

    @property
    def likeliest_starts(self) -> tuple[int, ...]:
        """As they were given, or as the biases suggest."""
        return tuple(one.likeliest for one in self.possible)

    def pooled(self, chances: Array) -> Leak:
        """All of them in one code, from those starts."""
        clips = [one.clip for one in self.possible]
        return pool_clips(zip(clips, self.likeliest_starts, strict=True), *chances.shape)

    def keep_within(self, positions: Bits) -> None:
        """Leave out all other positions, and any second start, which would move onto them."""
        if positions.all():
            return
        for one in self.possible:
            is_outside = ~positions[(one.clip.offsets + one.likeliest) % len(positions)]
            lost = is_outside if one.clip.lost is None else is_outside | one.clip.lost
            one.clip = replace(one.clip, lost=lost)
            one.better = None

    def bit_order_doubts(
        self, inputs: Inputs, codes: Sequence[tuple[Code, Register | None]]
    ) -> list[str]:
        """For a leak that was unpacked in the default order, where its code had another."""
        each = list(codes) * (len(self.possible) // len(codes))
        orders: dict[str, None] = {}
        for one, (code, register) in zip(self.possible, each, strict=True):
            if register and one.clip.is_packed and "bit_order" not in inputs.options:
                orders |= dict.fromkeys(register.bit_orders(code.work))
        return [
            f"was unpacked in big order, but codewords were issued with {flag('bit_order', order)}"
            for order in orders
            if order != "big"
        ]

    @property
    def other_readings(self) -> list[OtherReading]:
        """Each second reading that a file leaves open."""
        return [one.other_reading for one in self.possible if one.other_reading]

    def require_one_reading(self, outcome: str) -> None:
        """Raise InputError for a file that has a second reading, whatever its symbols are."""
        for other in self.other_readings:
            raise InputError(WHAT, f"{other.cause}, {outcome}: {other.remedy}")

    def described_in(self, trace: Trace, starts: Sequence[int]) -> Trace:
        """The trace, with how each leak was read and placed at these starts."""
        clips = [one.clip for one in self.possible]
        placed = zip(clips, self._asked, starts, strict=True)
        readings = [("leak", _reading(*one, self._repeats)) for one in placed]
        found = trace.starts or tuple(starts)
        return replace(
            trace,
            start=None if self._asked[0] is None and found[0] == 0 else found[0],
            starts=found,
            soft=next((clip.soft for clip in clips if clip.soft), None),
            readings=(*readings, *trace.readings),
        )
