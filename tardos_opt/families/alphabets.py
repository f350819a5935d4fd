"""What differs between binary codes and those with more symbols, before any scheme is known."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

from numpy.typing import NDArray

from tardos_opt.errors import InputError
from tardos_opt.support.arrays import Symbols


@dataclass(frozen=True)
class Alphabet(ABC):
    """The q symbols that a position can hold.

    Attributes:
        unit: What a code's length counts.
        assumption: What the false-negative bound assumes beyond the marking assumption, if
            anything.
        caution: The same as a sentence.
        violation: What colluders did if they broke the assumption about the marks.
        past_the_certifier: What still serves a c0 above the certifier's limit.
        marked: The symbol that a user's bit stands for when they are scored; None if that is
            whichever was read.
        count_tells_column: Whether the number of colluders who hold the marked symbol says what
            all of them hold, so that any attack on one position is a function of it.
        signs: The symbols as detectors write their signs, if they have any.
    """

    q: int

    unit: ClassVar[str]
    assumption: ClassVar[str]
    caution: ClassVar[str]
    violation: ClassVar[str]
    past_the_certifier: ClassVar[str]
    marked: ClassVar[int | None]
    count_tells_column: ClassVar[bool]
    signs: ClassVar[tuple[str, ...]]

    @property
    @abstractmethod
    def in_request(self) -> str:
        """What a request's line must add to c0, eps1 and eps2."""

    @property
    @abstractmethod
    def length_label(self) -> str:
        """The unit of m on an axis."""

    @abstractmethod
    def require_bits(self, option: str, remedy: str) -> None:
        """Raise InputError, naming an option that is for bits, unless these are bits."""

    @abstractmethod
    def for_callers(self, symbols: Symbols) -> NDArray[Any]:
        """Symbols in the type that `Code.bits` returns."""


class BinaryAlphabet(Alphabet):
    unit = "bit"
    assumption = ""
    caution = ""
    violation = (
        "bits on which all their copies agree were changed, as by error correction or a stripped "
        "mark (the marking assumption)"
    )
    past_the_certifier = "paper without noise"
    marked = 1
    count_tells_column = True
    signs = ("-1", "1")
    in_request = ""
    length_label = "bits"

    def require_bits(self, option: str, remedy: str) -> None:
        return

    def for_callers(self, symbols: Symbols) -> NDArray[Any]:
        return symbols.view(bool)


class QaryAlphabet(Alphabet):
    """Three symbols or more, under the restricted digit model."""

    unit = "position"
    assumption = "that colluders write one of the symbols that they hold"
    caution = "Above two symbols, colluders must pick among those that they hold."
    violation = (
        "they destroyed marks, or wrote symbols that they do not hold (the marking assumption)"
    )
    past_the_certifier = "q = 2"
    marked = None
    count_tells_column = False
    signs = ()

    @property
    def in_request(self) -> str:
        return f", q = {self.q}"

    @property
    def length_label(self) -> str:
        return f"positions of {self.q} symbols"

    def require_bits(self, option: str, remedy: str) -> None:
        raise InputError(option, f"is for binary codes: {remedy}")

    def for_callers(self, symbols: Symbols) -> NDArray[Any]:
        return symbols


def alphabet_of(q: int) -> Alphabet:
    return BinaryAlphabet(q) if q == 2 else QaryAlphabet(q)
