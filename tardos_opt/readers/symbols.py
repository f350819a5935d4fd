"""How symbols are spelt: digits, letters or other marks, or bits packed into bytes.

Symbols that were read are bytes, one each.
"""

import base64
import binascii
import math
import re
import string
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tardos_opt.arguments.file_options import PACKINGS, Options, marks
from tardos_opt.errors import InputError
from tardos_opt.families.alphabets import alphabet_of
from tardos_opt.readers.formats.cells import MISSING, SHORTENED, is_spaced_run, real, width_of
from tardos_opt.readers.formats.literals import NoLiteralError, ShortenedError, literal
from tardos_opt.support import limits
from tardos_opt.support.arrays import Symbols
from tardos_opt.support.flags import flag
from tardos_opt.support.messages import quoted

LOST = 255
"""Stands for an unreadable symbol."""

_STRAY = 254  # in a run, whose alphabet is never so large
_SHORT = 32  # characters: a longer cell is no single number
_GAP = re.compile(r"\s*[,;|]\s*|\s+")
_EMPTY_GROUP = re.compile(r"(^|[,:])\s*[,:]")
_PRINTED = re.compile(r"""[\[(]|b['"]|[\w.]+\(""")
_MANGLED = re.compile(r"\d([.,]\d+)?[eE]\+?0*[1-9]\d+")
_HEX = re.compile(r"[0-9a-fA-F]+")
_DECIMAL_BYTE = re.compile(r"[0-9]{1,3}(\.0*)?")
_BASE64 = re.compile(r"[A-Za-z0-9+/_-]+={0,2}")
_FROM_URL_SAFE = str.maketrans("-_", "+/")


class StrayError(ValueError):
    """A `piece` of a cell is no symbol. It is preceded by `offset` symbols."""

    def __init__(self, piece: str, offset: int = 0) -> None:
        super().__init__(piece, offset)
        self.piece = piece
        self.offset = offset


def printed_entries(cell: str) -> list[str] | None:
    """The entries of a list that was printed into a cell; None for any other cell."""
    if not _PRINTED.match(cell):
        return None
    try:
        value = literal(cell)
    except NoLiteralError:
        return None
    except ShortenedError:
        raise StrayError("...") from None
    while isinstance(value, list) and len(value) == 1:  # a batch of one
        value = value[0]
    entries = value if isinstance(value, list) else [value]
    is_flat = all(isinstance(entry, str) for entry in entries)
    return list(map(str, entries)) if is_flat and entries != [cell] else None


def _entries(cells: Sequence[str]) -> list[str]:
    return [entry for cell in cells for entry in printed_entries(cell) or [cell]]


class Spelling(ABC):
    """One way to write symbols."""

    @abstractmethod
    def read(self, cells: Sequence[str]) -> bytes:
        """The symbols in some cells. Raises StrayError."""

    @abstractmethod
    def write(self, symbols: Symbols) -> str:
        """Symbols as the text of one cell."""

    def count(self, cells: Sequence[str]) -> int:
        """How many symbols the cells hold; 0 if they hold anything else."""
        try:
            return len(self.read(cells))
        except StrayError:
            return 0

    def wrote(self, text: str) -> bool:
        """Whether a text is exactly what `write` makes of some symbols."""
        try:
            symbols = self.read([text])
        except StrayError:
            return False
        return LOST not in symbols and self.write(np.frombuffer(symbols, np.uint8)) == text


class Marks(Spelling):
    """A mark for each of the symbols 0, 1 and on, and further ones for an unreadable position."""

    def __init__(self, symbols: Sequence[str], unreadable: Sequence[str] = ()) -> None:
        self._marks = list(symbols)
        self._values = dict.fromkeys(MISSING, LOST)
        self._values |= {mark.casefold(): i for i, mark in enumerate(symbols)}
        self._values |= {mark.casefold(): LOST for mark in unreadable}
        self._numbers = {real(mark): value for mark, value in self._values.items()}
        self._numbers.pop(None, None)
        self._makes_runs = all(len(mark) == 1 for mark in symbols)
        self._ascii = bytes(self._values.get(chr(code).lower(), _STRAY) for code in range(256))
        self._cell = lru_cache(maxsize=1024)(self._read_cell)

    def __str__(self) -> str:
        between = "and" if len(self._marks) == 2 else "to"
        first, *_, last = (mark if mark.isprintable() else ascii(mark) for mark in self._marks)
        return f"symbols {first} {between} {last}"

    def _run(self, text: str) -> bytes:
        """A symbol per character."""
        if text.isascii():
            symbols = text.encode().translate(self._ascii)
        else:
            symbols = bytes(self._values.get(char.casefold(), _STRAY) for char in text)
        if (offset := symbols.find(_STRAY)) >= 0:
            raise StrayError(text[offset], offset)
        return symbols

    def _read_cell(self, cell: str) -> bytes:
        """One symbol, a run of them, or a list."""
        if self._makes_runs and len(cell) >= _SHORT and is_spaced_run(cell):
            return self._run(cell[::2])
        if cell.casefold() in self._values:
            return bytes([self._values[cell.casefold()]])
        cell = cell.strip("'")
        if cell and self._makes_runs:  # marks come first, even if they spell a number or a list
            with suppress(StrayError):
                return self._run(cell)
        elif len(words := cell.split()) > 1 and self._values.keys() >= set(
            map(str.casefold, words)
        ):
            return self.read(words)
        is_run = self._makes_runs and cell.isdigit()
        if len(cell) < _SHORT and not is_run and (number := real(cell)) is not None:
            if math.isnan(number):
                return bytes([LOST])
            if number not in self._numbers:
                raise StrayError(cell)
            return bytes([self._numbers[number]])
        if entries := printed_entries(cell):
            return self.read(entries)
        if len(pieces := _GAP.split(cell, limits.LEAK_LENGTH.high)) > 1:
            return self.read(pieces)
        if not self._makes_runs:
            raise StrayError(cell)
        return self._run(cell)

    def read(self, cells: Sequence[str]) -> bytes:
        if self._makes_runs and all(cells) and len(joined := "".join(cells)) == len(cells):
            return self._run(joined)
        symbols = bytearray()
        try:
            for cell in cells:
                symbols += self._cell(cell)
        except StrayError as error:
            raise StrayError(error.piece, len(symbols) + error.offset) from None
        return bytes(symbols)

    def read_numbers(self, numbers: NDArray[Any]) -> bytes:
        """The symbols that an array holds; NaN is unreadable. Raises StrayError."""
        is_known = numbers != numbers
        symbols = np.full(numbers.shape, LOST, np.uint8)
        for number, value in self._numbers.items():
            is_this = numbers == number
            symbols[is_this] = value
            is_known |= is_this
        if not is_known.all():
            offset = int(is_known.argmin())
            raise StrayError(f"{numbers.flat[offset]:g}", offset)
        return symbols.tobytes()

    def write(self, symbols: Symbols) -> str:
        if all(mark.isascii() for mark in self._marks) and self._makes_runs:
            return symbols.tobytes().translate("".join(self._marks).encode().ljust(256)).decode()
        between = "" if self._makes_runs else " "
        return between.join(self._marks[symbol] for symbol in symbols.tolist())


def _listed(entry: str) -> list[str]:
    """The numbers that a text lists. A comma after the last one adds no blank."""
    return _GAP.split(entry.strip("' \n").removesuffix(","))


def _decimal_bytes(text: str) -> bytes:
    """The bytes that a text lists as decimal numbers; none if it holds anything else."""
    numbers = _GAP.split(text.strip("' "))
    if not all(_DECIMAL_BYTE.fullmatch(number) and float(number) < 256 for number in numbers):
        return b""
    return bytes(int(float(number)) for number in numbers)


class Packing(Spelling):
    """Bits in hex, base64 or decimal. Zeros that only fill the last byte of m bits are dropped."""

    def __init__(self, kind: str, order: str | None, m: int | None) -> None:
        self.kind = kind
        self._order = order or "big"
        self._m = m

    def __str__(self) -> str:
        return f"bits packed as {self.kind}, in {self._order} order"

    def is_in_groups(self, cells: Sequence[str]) -> bool:
        """Whether these are groups of digits, which are alike in length, or single bytes."""
        if self.kind == "bytes":
            return self.count(cells) > 0
        *full, last = (len(cell.removeprefix("0x")) for cell in cells)
        longest = max(full, default=last)
        are_alike = longest - min(full, default=last) <= 1 and last <= longest + 1
        return self.kind == "hex" and are_alike and self.count(cells) > 0

    def skips_blank(self, cells: Sequence[str]) -> bool:
        """Whether `read` passes over a blank before some digits, which may stand for lost bits."""
        if self.kind == "bytes":
            return False
        entries = _entries(cells)
        in_order = entries[::-1] if self._order == "reversed" else entries
        has_blank_entry = not all(in_order[: width_of(in_order)])
        return has_blank_entry or any(map(_EMPTY_GROUP.search, entries))

    def _hex_bits(self, entries: Sequence[str]) -> Symbols:
        text = " ".join(entries)
        groups = text.split()
        if (
            _decimal_bytes(text) and len(set(map(len, groups[:-1]))) > 1
        ):  # hex comes in equal groups
            raise StrayError(text)
        # Python prints the byte 0x0a in a list as 0xa.
        padded = re.sub(r"\b0[xX](?=\w\b)", "0", text) if " " in text else text
        digits = re.sub(r"\b0[xX]|[\s:,']", "", padded)
        is_odd = len(digits) % 2 == 1
        if not _HEX.fullmatch(digits) or (is_odd and self._order == "little"):
            raise StrayError(text)
        if not is_odd:
            return self._bits(bytes.fromhex(digits))
        whole = f"0{digits}" if self._order == "reversed" else f"{digits}0"
        return self._bits(bytes.fromhex(whole))[:-4]

    def _base64_bits(self, entries: Sequence[str]) -> Symbols:
        text = " ".join(entries)
        digits = re.sub(r"[\s']", "", text)
        if not _BASE64.fullmatch(digits):
            raise StrayError(text)
        try:
            return self._bits(base64.b64decode(digits.rstrip("=").translate(_FROM_URL_SAFE) + "=="))
        except binascii.Error:
            raise StrayError(text) from None

    def _byte_bits(self, entries: Sequence[str]) -> Symbols:
        """A missing byte is eight unreadable positions."""
        numbers = [number for entry in entries for number in _listed(entry)]
        is_missing = [number.lower() in MISSING for number in numbers]
        filled = ("0" if gap else number for number, gap in zip(numbers, is_missing, strict=True))
        if all(is_missing) or not (data := _decimal_bytes(" ".join(filled))):
            raise StrayError(" ".join(entries))
        bits = self._bits(data)
        is_lost = self._bits(bytes(0xFF if gap else 0 for gap in is_missing)) == 1
        bits[is_lost] = LOST
        return bits

    def _bits(self, data: bytes) -> Symbols:
        limits.LEAK_LENGTH.check("the number of packed bits", 8 * len(data))
        in_order = np.frombuffer(data[::-1] if self._order == "reversed" else data, np.uint8)
        return np.unpackbits(in_order, bitorder="big" if self._order == "big" else "little")

    def read(self, cells: Sequence[str]) -> bytes:
        unpack = {"hex": self._hex_bits, "base64": self._base64_bits, "bytes": self._byte_bits}
        bits = unpack[self.kind](_entries(cells))
        m = self._m
        if m is not None and m < len(bits) < m + 8 and 1 not in bits[m:]:
            return bits[:m].tobytes()
        return bits.tobytes()

    def write(self, symbols: Symbols) -> str:
        data = np.packbits(symbols, bitorder="big" if self._order == "big" else "little").tobytes()
        if self._order == "reversed":
            data = data[::-1]
        if self.kind == "bytes":
            return " ".join(map(str, data))
        return data.hex() if self.kind == "hex" else base64.b64encode(data).decode()


def plain_spellings(q: int, options: Options) -> list[Marks]:
    """The marks that were given, digits, and letters from A.

    Raises:
        InputError: Other than q marks were given.
    """
    given = marks(options, "symbols")
    if given and len(given) != q:
        raise InputError("symbols", f"lists {len(given)}, but the code has {q}: list them all")
    digits = [str(symbol) for symbol in range(q)]
    letters = string.ascii_uppercase[:q] if q <= 6 else ""
    return [Marks(one, marks(options, "unreadable")) for one in (given, digits, letters) if one]


def packing_of(options: Options, q: int, m: int | None) -> Packing | None:
    """How bits are packed, if they are. Raises InputError if the symbols are no bits."""
    if not (kind := options.get("packed")):
        return None
    alphabet_of(q).require_bits("packed", "give the symbols as they are")
    return Packing(kind, options.get("bit_order"), m)


def written_spelling(q: int, m: int | None, options: Options) -> Spelling:
    """How `codewords` spells symbols under these options. Raises InputError for wrong ones."""
    usual, *_ = plain_spellings(q, options)
    return packing_of(options, q, m) or usual


def packing_seen(cell: str) -> str | None:
    """The packing that a cell looks like, if any."""
    digits = re.sub(r"\b0[xX]|[\s:']", "", cell[:4000])
    if len(digits) >= 8 and _HEX.fullmatch(digits) and len(set(digits)) > 4:
        return "hex"
    is_mixed = len(set(digits)) > 6 and digits not in (digits.lower(), digits.upper())
    return "base64" if is_mixed and _BASE64.fullmatch(digits) else None


def packing_advice(cells: Sequence[str], m: int | None, whole: bool) -> str | None:
    """What to do with cells that look like packed bits; None if they do not.

    A packing is only suggested if it reads every cell, and gives as many bits as there can be.

    Args:
        cells: All of a leak, or of one codeword.
        m: The code's length, if it is known.
        whole: Whether the cells must cover the code.
    """
    try:
        text = " ".join(_entries(cells))
    except StrayError:
        return None
    looks = {packing_seen(text), "bytes" if max(_decimal_bytes(text), default=0) > 15 else None}
    counts = {kind: Packing(kind, None, None).count(cells) for kind in PACKINGS if kind in looks}
    counts = {kind: count for kind, count in counts.items() if count > 8}

    def fits(count: int) -> bool:
        return m is None or m <= count < m + 8 or count % m == 0 or (count < m and not whole)

    if kinds := [kind for kind, count in counts.items() if fits(count)]:
        flags = " or ".join(f"{flag('packed', kind)}" for kind in kinds)
        return f"it looks like {' or '.join(kinds)}; if it packs bits, give {flags}"
    for kind, count in counts.items():
        return (
            f"it looks like {kind}, but that would be {count:,} bits, and the code has {m:,}; "
            "check that the files belong together"
        )
    return None


def stray_error(what: str, cell: str, piece: str, place: str, remedy: str) -> InputError:
    """Name what was seen in a cell that holds no symbols."""
    if piece == "...":
        return InputError(what, SHORTENED)
    if _MANGLED.fullmatch(cell):
        problem = f"has {quoted(cell)} at {place}: a spreadsheet made the symbols a number"
        return InputError(what, f"{problem} and lost them; use the original file")
    return InputError(what, f"has the stray symbol {quoted(piece)} at {place}: {remedy}")
