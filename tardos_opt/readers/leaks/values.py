"""What a leak's cells say: a symbol and a confidence each."""

import re
from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from tardos_opt.arguments.file_options import Options, marks, parse_take
from tardos_opt.errors import InputError
from tardos_opt.families.alphabets import alphabet_of
from tardos_opt.readers.formats.cells import is_word, real
from tardos_opt.readers.leaks.clips import WHAT, Clip
from tardos_opt.readers.sequences import Series
from tardos_opt.readers.symbols import (
    LOST,
    Marks,
    Packing,
    StrayError,
    packing_advice,
    packing_of,
    plain_spellings,
    stray_error,
)
from tardos_opt.support import limits
from tardos_opt.support.arrays import Array
from tardos_opt.support.flags import flag

_LEAST_CONFIDENCE = 1e-100  # a smaller one would underflow in the sums
_SURELY_SIGNED = 16  # so many values without a negative one are no signed values
_IF_UNREADABLE = "fix it, or write ? where unreadable"
_IF_BLANK = "remove it, or if bits were lost, give the leak as 0 and 1 with ? for each lost bit"
_SOFT_CHOICES = (
    f"for soft values, give {flag('soft', 'signed')} (the sign is the bit) "
    f"or {flag('soft', 'probability')} (the chance of a 1)"
)
_IF_MINUS_ONE = (
    f"if -1 marks an unreadable position beside the bits 0 and 1, give {flag('unreadable', '-1')}; "
    f"if -1 is the bit 0 and +1 the bit 1, give {flag('soft', 'signed')}, which takes each 0 for "
    "an unreadable position"
)
_TELLING_VALUES = 12  # so many that are 0, 1 or one other number are no packed bits
_NUMBER = re.compile(r"-?\d+(\.\d*)?")
_RUN_OF_SIGNS = re.compile(r"(-?1|0){8,}")
_SOFT_NAMES = {
    "signed": "signed values",
    "probability": "chances of a 1",
    "votes": "pairs of votes",
}


def _require_length(count: int) -> None:
    limits.LEAK_LENGTH.check("the leak's length", count)


def _stray(series: Series, spelling: Marks, if_packed: str | None) -> InputError:
    """The error for the first entry that a spelling cannot read."""
    position = 0
    for i, cell in enumerate(series.texts):
        try:
            position += len(spelling.read([cell]))
        except StrayError as error:
            place = series.place(i)
            if error.piece != cell:
                place += f", character {error.offset + 1}"
            number = real(error.piece)
            remedy = f"use the {spelling}, or ? where unreadable"
            remedy += f"; for other marks give {flag('symbols')} or {flag('unreadable')}"
            if i == 0 and is_word(cell):
                remedy += f", and for a header {flag('leak_header')}"
            if number is not None and (number < 0 or number % 1):
                remedy = _IF_MINUS_ONE if number == -1 else _SOFT_CHOICES
            where = f"position {position + error.offset} ({place})"
            return stray_error(WHAT, cell, error.piece, where, if_packed or remedy)
    return InputError(WHAT, f"holds something other than the {spelling}: check it")


def _are_numbers(texts: Sequence[str], packing: Packing, fills_the_code: bool) -> bool:
    """Whether cells that a packing can read are a list of numbers all the same.

    The packing may be meant for the codewords alone. Hex digits and bytes are numbers too, so for
    those it takes bits with one further mark, which do not unpack to the code's length.
    """
    entries = re.findall(r"[^\s,;\[\]()']+", " ".join(texts[:1000])[:4000])
    if packing.kind == "base64":
        is_list = len(entries) > 1 and all(map(_NUMBER.fullmatch, entries))
        if is_list or ("-" in entries[0] and _RUN_OF_SIGNS.fullmatch(entries[0])):
            return True
    values = entries if len(entries) > 1 else list(entries[0])
    marks = set(values) - {"0", "1"}
    are_bits = len(marks) == 1 and marks.pop().isdecimal() and {"0", "1"} <= set(values)
    return are_bits and len(values) >= _TELLING_VALUES and not fills_the_code


def read_positions(cells: Series) -> NDArray[np.intp]:
    """The numbers of positions or segments. Raises InputError for a cell that is none."""
    values = cells.reals(WHAT, "a position is a whole number")
    is_position = (values >= 0) & (values < 2**53) & (values == np.floor(values))
    cells.refuse(WHAT, values, ~is_position, "a position is a whole number, from 0")
    return values.astype(np.intp)


class ValueReader:
    """Reads the values of a leak of a code with m positions and q symbols.

    With `whole`, it must cover all positions.

    Raises:
        InputError: The options do not suit such a code.
    """

    def __init__(self, m: int, q: int, options: Options, whole: bool) -> None:
        self._m = m
        self._q = q
        self._whole = whole
        self._prefers_packing = False
        self._unreadable = marks(options, "unreadable")
        self._spellings = plain_spellings(q, options)
        self.take = parse_take(options)
        self.packing = packing_of(options, q, None if self.take else m)

    def for_numbers(self) -> "ValueReader":
        """A reader of a list of numbers, which is never hex or base64."""
        reader = copy(self)
        if self.packing and self.packing.kind != "bytes":
            reader.packing = None
        return reader

    def is_plain(self, cell: str) -> bool:
        """Whether a cell starts with symbols that are not packed."""
        return any(spelling.count([cell[:200]]) for spelling in self._spellings)

    def count(self, cells: Sequence[str]) -> int:
        """How many values a row holds, before any is dropped."""
        counts = (
            spelling.count(cells) for spelling in (*self._spellings, self.packing) if spelling
        )
        return next(filter(None, counts), len(cells))

    def _take_values(self, series: Series) -> Series:
        kept = series[self.take] if self.take else series
        if self.take and not len(kept):
            raise InputError("take", f"keeps none of the {len(series):,} values: widen it")
        _require_length(len(kept))
        return kept

    def for_rows(self, rows: Sequence[Series]) -> "ValueReader":
        """A reader that takes all of some rows as packed, unless all are plain symbols."""
        reader = copy(self)
        if self.packing:
            packed = sum(self.packing.count(row.texts) for row in rows)
            are_plain = all(self.is_plain(cell) for row in rows for cell in row.texts)
            reader._prefers_packing = packed == self._m or not are_plain
        return reader

    def _packing_advice(self, series: Series) -> str | None:
        if not alphabet_of(self._q).signs:
            return None
        return packing_advice(series.texts, None if self.take else self._m, self._whole)

    def _read_symbols(self, series: Series) -> tuple[bytes, str]:
        """The symbols, and what they were spelt in. Packed bits may look like plain symbols."""
        cells = series.cells
        packed = b""
        if self.packing:
            with suppress(StrayError):
                packed = self.packing.read(series.texts)
        are_numbers = False
        if self.packing and packed:
            are_numbers = _are_numbers(series.texts, self.packing, len(packed) == self._m)
        if are_numbers:
            packed = b""
        if not (packed and (self._prefers_packing or len(packed) == self._m)):
            for spelling in self._spellings:
                with suppress(StrayError):
                    if isinstance(cells, np.ndarray):
                        return spelling.read_numbers(cells), str(spelling)
                    return spelling.read(cells), str(spelling)
        if self.packing and packed:
            if len(packed) != self._m and self.packing.skips_blank(series.texts):
                problem = f"has a blank among its {self.packing.kind} digits"
                raise InputError(WHAT, f"{problem}, so the rest has no place: {_IF_BLANK}")
            return packed, str(self.packing)
        advice = self._packing_advice(series)
        if self.packing is None or are_numbers or "-1" in series.texts[:1000]:
            raise _stray(series, self._spellings[0], None if self.packing else advice)
        problem = f"holds neither the {self._spellings[0]} nor {self.packing.kind}"
        raise InputError(WHAT, f"{problem}: {advice or 'check it'}")

    def _symbols(self, series: Series) -> Clip:
        # A value that is not taken need be no symbol, so single values are dropped unread.
        may_hold_runs = self.packing or not isinstance(series.cells, np.ndarray)
        if self.take and may_hold_runs and self.count(series.texts) > len(series):
            spelt, name = self._read_symbols(series)
            spelt = spelt[self.take]
        else:
            spelt, name = self._read_symbols(self._take_values(series))
        _require_length(len(spelt))
        symbols = np.frombuffer(spelt, np.uint8)
        is_read = symbols != LOST
        read = np.where(is_read, symbols, 0).astype(np.intp)
        return Clip(read, is_read * 1.0, reading=name, is_packed=name == str(self.packing))

    def _reals(self, series: Series) -> tuple[Series, Array]:
        kept = self._take_values(series)
        return kept, kept.reals(WHAT, _IF_UNREADABLE, self._unreadable)

    def _not_negative(self, series: Series, remedy: str) -> Array:
        kept, values = self._reals(series)
        kept.refuse(WHAT, values, (values < 0) | (values > limits.CONFIDENCE.high), remedy)
        return values

    def _votes(self, series: Series) -> Array:
        """Counts, or any other scores, such as correlations. A blank one is 0."""
        kept, values = self._reals(series)
        too_large = abs(values) > limits.CONFIDENCE.high
        kept.refuse(WHAT, values, too_large, f"use values {limits.CONFIDENCE}")
        return np.nan_to_num(values)

    def _read_signed(self, columns: Sequence[Series], soft: str) -> Array:
        """Soft values whose sign is the bit; NaN where unreadable."""
        if soft == "votes":
            zeros, ones = map(self._votes, columns)
            return ones - zeros
        series, values = self._reals(columns[0])
        if soft == "probability":
            remedy = (
                f"a probability lies from 0 to 1; for other values give {flag('soft', 'signed')}"
            )
            series.refuse(WHAT, values, (values < 0) | (values > 1), remedy)
            return 2 * values - 1
        too_large = abs(values) > limits.CONFIDENCE.high
        series.refuse(WHAT, values, too_large, f"use values {limits.CONFIDENCE}")
        if not (values < 0).any() and (values > 0).any() and (values >= 0).sum() >= _SURELY_SIGNED:
            raise InputError(
                WHAT,
                "has no negative value, so as signed values it would be all ones: for chances of "
                f"a 1 give {flag('soft', 'probability')}, and for plain bits drop {flag('soft')}",
            )
        return values

    def _of_votes(self, columns: Sequence[Series]) -> Clip:
        """A score for each of more than two symbols. Only their differences count."""
        votes = np.column_stack([self._votes(series) for series in columns])
        votes -= np.minimum(votes.min(axis=1, keepdims=True), 0)
        votes[votes < _LEAST_CONFIDENCE] = 0
        reading = f"rows of votes for {self._q} symbols"
        return Clip(
            votes.argmax(axis=1), votes.max(axis=1), votes=votes, soft="votes", reading=reading
        )

    def read(self, columns: Sequence[Series], soft: str | None) -> Clip:
        """The values that are taken. `columns` is one series, or one of votes for each symbol.

        Raises:
            InputError: A value is stray or out of range, or there are too many.
        """
        if soft is None:
            return self._symbols(columns[0])
        if len(columns) > 2:
            return self._of_votes(columns)
        if not alphabet_of(self._q).signs:
            problem = f"has {_SOFT_NAMES[soft]}, which are for binary codes"
            remedy = "give symbols, with ? where unsure, or a column of votes for each symbol"
            raise InputError(WHAT, f"{problem}: {remedy}")
        signed = np.nan_to_num(self._read_signed(columns, soft))
        confidence = np.where(abs(signed) >= _LEAST_CONFIDENCE, abs(signed), 0)
        return Clip((signed > 0).astype(np.intp), confidence, soft=soft, reading=_SOFT_NAMES[soft])

    def weighted(self, clip: Clip, weights: Series) -> Clip:
        """A clip whose confidences are multiplied by a column of them."""
        factors = np.nan_to_num(self._not_negative(weights, "a confidence is 0 or more"))
        confidence = np.minimum(clip.confidence * factors, limits.CONFIDENCE.high)
        confidence[confidence < _LEAST_CONFIDENCE] = 0
        votes = None
        if clip.votes is not None:
            votes = np.minimum(clip.votes * factors[:, None], limits.CONFIDENCE.high)
            votes[votes < _LEAST_CONFIDENCE] = 0
        return replace(clip, confidence=confidence, votes=votes, soft=clip.soft or "confidence")

    def numbered(self, clip: Clip, positions: Series) -> Clip:
        """A clip whose positions a column gives."""
        return replace(clip, numbers=read_positions(self._take_values(positions)))
