"""Users' values and counts, as a message shows them."""

import logging
import re
from collections.abc import Iterable, Sequence
from itertools import islice

_LINE_BREAKS = re.compile(r"[\t-\r\x85\u2028\u2029]+")
_STEERING = re.compile(
    "[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f"  # controls, but for tabs and line ends
    "\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069"  # marks of direction
    "\ud800-\udfff\ufffe\uffff]"  # what is no character
)


REMARKS = logging.getLogger("tardos_opt")


def remark(message: str) -> None:
    """Log a line beside a result. Unless a program sets up logging, it goes to standard error."""
    REMARKS.warning(one_line(message))


def quoted(value: object) -> str:
    """A user's value, short enough for a one-line message."""
    if isinstance(value, int) and abs(value) >= 10**40:
        return "a number of over 40 digits"
    text = " ".join(repr(value).split())
    return text if len(text) <= 44 else text[:40] + "..."


def counted(count: int, one: str, many: str = "") -> str:
    """A count with its noun: "1 bit", "2,048 bits"."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def number(value: float | None) -> str:
    """Every digit of a stored number."""
    return "" if value is None else str(value).removesuffix(".0")


class Message(str):
    """Text with a `public` form, for what is handed on or left on display.

    Users' files name their customers, in titles and comments too. So any other text counts as
    private, and only the functions below can give it a public form.
    """

    public: str

    def __new__(cls, text: str, public: str = "") -> "Message":
        """Keep both forms."""
        message = super().__new__(cls, text)
        message.public = public
        return message


def public(text: str) -> Message:
    """Mark our own words, which quote nothing from a user's files."""
    return Message(text, text)


def public_form(text: str, withheld: str = "") -> str:
    """What may be shown of a text to anyone; `withheld` if nothing may."""
    return (text.public if isinstance(text, Message) else "") or withheld


def some_of(entries: Iterable[str], count: int, most: int = 5) -> str:
    """The first few of `count` entries, and how many more there are."""
    shown = ", ".join(islice(entries, most))
    return f"{shown} and {count - most:,} more" if count > most else shown


def enumerated(entries: Sequence[str]) -> str:
    """Entries as a sentence lists them: "a, b and c"."""
    *others, last = entries
    return f"{', '.join(others)} and {last}" if others else last


def concatenate(parts: Iterable[str], between: str = "") -> Message:
    """Texts one after another. Empty ones are left out, and private ones of the public form."""
    parts = list(filter(None, parts))
    return Message(between.join(parts), between.join(filter(None, map(public_form, parts))))


def escaped(text: str) -> str:
    """Text in which whatever could steer a terminal or reorder a line is spelt out instead."""
    return _STEERING.sub(lambda char: char[0].encode("unicode_escape").decode(), text)


def one_line(text: str) -> str:
    """The text without line breaks, and with nothing that a terminal would obey."""
    return escaped(_LINE_BREAKS.sub(" ", text))
