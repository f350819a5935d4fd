"""What users can say about their files, where the files do not say it themselves.

Each option is declared here once. The functions take it as a keyword, and the commands as a flag.
"""

import re
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, TypedDict, cast

from tardos_opt.arguments.options import Option, checked
from tardos_opt.errors import InputError
from tardos_opt.support import limits
from tardos_opt.support.flags import flag
from tardos_opt.support.messages import quoted

FILES = "How to read the files"
SPELLING = "How symbols are spelt"
LEAK = "The leak"
OWN_CODE = "A code of your own"


NO_HEADER = 0
"""The plain form of the header "none". Rows count from 1."""

_NAMED_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "none": ""}


def _header_row(name: str, value: object) -> int:
    text = str(value).strip().lower()
    if text == "none":
        return NO_HEADER
    if not (re.fullmatch("[0-9]{1,9}", text) and int(text)):
        raise InputError(name, f"must be a row's number from 1, or none; not {quoted(value)}")
    return int(text)


def _separator(name: str, value: object) -> str:
    """The character; empty for none."""
    if isinstance(value, str) and value.lower() in _NAMED_SEPARATORS:
        return _NAMED_SEPARATORS[value.lower()]
    if not (isinstance(value, str) and len(value) == 1) or value.isalnum() or value in '"\r\n\0':
        raise InputError(
            name, f"must be one character such as ';', tab or none; not {quoted(value)}"
        )
    return value


def _marks(name: str, value: object) -> tuple[str, ...]:
    """From a list, or from text with commas between them."""
    if isinstance(value, str | int):
        value = str(value).split(",")
    if not isinstance(value, Iterable):
        raise InputError(name, f"must be a list, not {quoted(value)}")
    limits.refuse_labelled(name, value)
    if name == "symbols":
        limits.refuse_unordered(name, value)
    return tuple(str(mark).strip() for mark in value)


PACKINGS = ("hex", "base64", "bytes")
BIT_ORDERS = ("big", "little", "reversed")


class SheetOptions(TypedDict, total=False):
    """The options of any file."""

    encoding: Annotated[
        str | None, Option("A text file's encoding, like cp1250, if it is misread.", FILES, "NAME")
    ]
    sheet: Annotated[str | None, Option("The worksheet to read in a workbook.", FILES, "NAME")]
    header: Annotated[
        int | str | None,
        Option(
            "The header's row, from 1, or none; for names, your own codewords and requests.",
            FILES,
            "N|none",
            parse=_header_row,
        ),
    ]
    separator: Annotated[
        str | None,
        Option(
            "What separates the cells of those files. With none, a line is one cell.",
            FILES,
            "C|tab|none",
            parse=_separator,
        ),
    ]


class ListOptions(SheetOptions, total=False):
    """Those of a list of recipients, and of their codewords."""

    name_column: Annotated[
        str | int | None,
        Option(
            "The title, or the number from 1, of the column of names. With none, your own "
            "codewords count from 0.",
            FILES,
            "TITLE",
        ),
    ]
    old_spellings: Annotated[
        bool, Option("Read names as releases before 0.3 did.", FILES, "", hidden=True)
    ]
    symbols: Annotated[
        str | Iterable[object] | None,
        Option(
            "The marks for the symbols 0, 1 and on, such as X,Y.", SPELLING, "LIST", parse=_marks
        ),
    ]
    packed: Annotated[
        str | None,
        Option(
            "Bits are packed into bytes; bytes means decimal numbers.", SPELLING, "NAME", PACKINGS
        ),
    ]
    bit_order: Annotated[
        str | None,
        Option(
            "Position 0 is the first byte's high bit (the default), its low bit, or the last "
            "byte's low bit.",
            SPELLING,
            "NAME",
            BIT_ORDERS,
        ),
    ]


class Options(ListOptions, total=False):
    """All the options, as `trace` takes them."""

    unreadable: Annotated[
        str | Iterable[object] | None,
        Option("Further marks for an unreadable position.", SPELLING, "LIST", parse=_marks),
    ]
    leak_column: Annotated[
        str | int | None,
        Option("The title, or the number from 1, of the leak's column.", FILES, "TITLE"),
    ]
    leak_header: Annotated[
        int | str | None,
        Option("The leak's header row, from 1, or none.", FILES, "N|none", parse=_header_row),
    ]
    soft: Annotated[
        str | None,
        Option(
            "The values' signs are the bits, or they are chances of a 1, or votes for each symbol.",
            LEAK,
            "NAME",
            ("signed", "probability", "votes"),
        ),
    ]
    take: Annotated[
        str | slice | tuple[int | None, int | None] | None,
        Option(
            "Keep only these of the detector's values, as in a Python slice; of each row, if "
            "there is one per frame.",
            LEAK,
            "START:STOP",
        ),
    ]
    adjacent: Annotated[
        int | None,
        Option("Each position was embedded N times in a row.", LEAK, "N", span=limits.ADJACENT),
    ]
    count_from: Annotated[
        int | None, Option("How a table's positions count.", LEAK, "0|1", span=limits.Count(0, 1))
    ]
    bias_scale: Annotated[
        float | None,
        Option("The biases are whole numbers over this.", OWN_CODE, "N", span=limits.BIAS_SCALE),
    ]


def marks(options: Mapping[str, object], name: str) -> tuple[str, ...]:
    """An option's list of marks; empty if it is not given."""
    return () if options.get(name) is None else _marks(name, options[name])


def parse_take(options: Options) -> slice | None:
    """The option `take` as a slice. Raises InputError if it is none."""
    given = options.get("take")
    if given is None:
        return None
    if isinstance(given, slice) and given.step in (None, 1):
        given = given.start, given.stop
    if isinstance(given, tuple | list):
        given = ":".join("" if end is None else str(end) for end in given)
    ends = re.fullmatch(r" *(-?\d{1,12})? *: *(-?\d{1,12})? *", str(given))
    if not ends:
        raise InputError("take", f"must be START:STOP, like 1: or 0:128; not {quoted(given)}")
    return slice(*(int(end) if end else None for end in ends.groups()))


def check_options(given: Mapping[str, Any]) -> Options:
    """The options in their plain form. Raises InputError if one has a value that it cannot take."""
    options = cast(Options, checked(Options, given))
    parse_take(options)
    if "bit_order" in options and "packed" not in options:
        raise InputError("bit_order", f"is for packed bits: give {flag('packed')} too, or drop it")
    spelt = [mark.casefold() for name in ("symbols", "unreadable") for mark in marks(options, name)]
    if "" in spelt or len(set(spelt)) < len(spelt):
        raise InputError("symbols", f"and {flag('unreadable')} must list each mark once, like A,B")
    return options
