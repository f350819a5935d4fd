"""What users can say about their files, where the files do not say it themselves.

Each option is declared here once. The functions take it as a keyword, and the commands as a flag.
"""

import inspect
import re
import textwrap
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import wraps
from typing import Annotated, Any, ParamSpec, TypedDict, TypeVar, cast, get_type_hints

from tardos_opt import limits
from tardos_opt.errors import InputError
from tardos_opt.flags import flag
from tardos_opt.messages import quoted

P = ParamSpec("P")
R = TypeVar("R")

FILES = "How to read the files"
SPELLING = "How symbols are spelt"
LEAK = "The leak"
OWN_CODE = "A code of your own"


@dataclass(frozen=True)
class Option:
    """How an option is explained and checked.

    Attributes:
        help: For the docstring and for --help.
        group: Its heading in --help.
        metavar: What stands for its value there; none for a yes or no.
        choices: The names that it takes, if it takes only those.
        span: The numbers that it takes, likewise.
        parse: For any other kind of value: from the option's name and value to its plain form.
    """

    help: str
    group: str
    metavar: str = ""
    choices: tuple[str, ...] = ()
    span: limits.Count | None = None
    parse: Callable[[str, object], object] | None = None

    @property
    def default(self) -> bool | None:
        """None leaves the matter to the file."""
        return None if self.metavar else False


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
    old_spellings: Annotated[bool, Option("Read names as releases before 0.3 did.", FILES)]
    symbols: Annotated[
        str | Iterable[object] | None,
        Option("The marks for the symbols 0, 1 and on, such as X,Y.", SPELLING, "LIST"),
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
        Option("Further marks for an unreadable position.", SPELLING, "LIST"),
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
        int | None,
        Option("How a table's positions count.", LEAK, "0|1", span=limits.Count(0, 1)),
    ]
    bias_scale: Annotated[
        float | None,
        Option("The biases are whole numbers over this.", OWN_CODE, "N", span=limits.BIAS_SCALE),
    ]


def list_options(kind: type) -> dict[str, Option]:
    """The options of one of the classes above, by name."""
    hints = get_type_hints(kind, include_extras=True)
    return {name: hint.__metadata__[0] for name, hint in hints.items()}


def marks(options: Mapping[str, object], name: str) -> tuple[str, ...]:
    """An option's list of marks, which may be text with commas between them."""
    given = options.get(name)
    if given is None:
        return ()
    if isinstance(given, str | int):
        given = str(given).split(",")
    if not isinstance(given, Iterable):
        raise InputError(name, f"must be a list, not {quoted(given)}")
    return tuple(str(mark).strip() for mark in given)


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
    plain: dict[str, Any] = {}
    for name, option in list_options(Options).items():
        value = given.get(name)
        if value is None:
            continue
        if option.choices:
            value = limits.choice(name, value, option.choices)
        elif option.span:
            value = option.span.check(name, value)
        elif option.parse:
            value = option.parse(name, value)
        elif option.metavar == "LIST":
            value = marks(given, name)
        elif not option.metavar:
            value = limits.yes_or_no(name, value)
        plain[name] = value

    options = cast(Options, plain)
    parse_take(options)
    if "bit_order" in options and "packed" not in options:
        raise InputError("bit_order", f"is for packed bits: give {flag('packed')} too, or drop it")
    spelt = [mark.casefold() for name in ("symbols", "unreadable") for mark in marks(options, name)]
    if "" in spelt or len(set(spelt)) < len(spelt):
        raise InputError("symbols", f"and {flag('unreadable')} must list each mark once, like A,B")
    return options


def with_keywords(function: Callable[..., Any], more: Iterable[inspect.Parameter]) -> Any:
    """A function's signature, with these parameters in the place of its `**options`."""
    signature = inspect.signature(function)
    own = [one for one in signature.parameters.values() if one.kind is not one.VAR_KEYWORD]
    return signature.replace(parameters=[*own, *more])


def _document(name: str, option: Option) -> str:
    choices = f"One of {', '.join(option.choices)}. " if option.choices else ""
    return textwrap.fill(f"{name}: {choices}{option.help}", 88, subsequent_indent="    ")


def takes_options(kind: type) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Spell out a function's `**options` in its signature and its docstring."""
    options = list_options(kind)
    hints = get_type_hints(kind)
    keywords = [
        inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=option.default, annotation=hints[name]
        )
        for name, option in options.items()
    ]
    explained = "\n".join(_document(name, option) for name, option in options.items())

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        signature = with_keywords(function, keywords)

        @wraps(function)
        def call(*args: P.args, **kwargs: P.kwargs) -> R:
            signature.bind(*args, **kwargs)  # raises TypeError for an unknown keyword
            return function(*args, **kwargs)

        call.__signature__ = signature  # type: ignore[attr-defined]
        call.__doc__ = re.sub(
            r"( +)\*\*options:.*",
            lambda line: textwrap.indent(explained, line[1]),
            function.__doc__ or "",
        )
        return call

    return decorate
