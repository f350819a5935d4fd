"""Numbers as people type them, for flags and spreadsheet cells alike."""

import operator
import re
import unicodedata
from fractions import Fraction
from typing import Literal

from tardos_opt.errors import InputError
from tardos_opt.support import limits
from tardos_opt.support.messages import quoted

Mark = Literal[".", ","]

COUNTS = (
    "colluders",
    "start",
    "jobs",
    "trials",
    "seed",
    "seeds",
    "users",
    "leaked",
    "bits",
    "works",
    "withdraw",
)
"""Names that are read as whole numbers even where their reader is given only the name."""

_COALITION_SIZES = ("c0", "colluders")
_LIKE_A_LIST = re.compile(r"[1-9]\d*(, ?[1-9]\d*)+")
_SUPERSCRIPTS = re.compile("[\u207a\u207b\u2070\u00b9\u00b2\u00b3\u2074-\u2079]+")
_SIGNS = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u00d7": "*", "\u00b7": "*", "x": "*", "\u2044": "/"}
    | {"\u2019": " ", "'": " ", "_": " "}
)
_DECIMAL = r"(?:\d[\d., ]*|[.,]\d+)"
_POWER = r"(?P<base>\d{1,4})\^\(?(?P<power>[+-]?\d+)\)?"
_PLAIN = rf"(?P<digits>{_DECIMAL})(?:e(?P<exponent>[+-]?\d+))?"
_MULTIPLES = {"k": 10**3, "thousand": 10**3, "million": 10**6, "billion": 10**9}
_TIME = re.compile(r"([\d.,]+) ?(h(?:ours?)?|min(?:utes?|s)?|s(?:econds?|ecs?)?) ?")
_SECONDS = {"h": 3600, "m": 60, "s": 1}
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")


class _UnreadableError(ValueError):
    """The text is no number; the message says why."""


_NO_NUMBER = "is not a number: write it like 1e-10, 2^-40, 1/600, 10%, 10k or 1,000,000"


def _normalise(text: str) -> str:
    # Superscripts first: NFKC alone would read a million, written as 10 to the 6, as 106.
    text = _SUPERSCRIPTS.sub(lambda run: "^" + unicodedata.normalize("NFKC", run[0]), text)
    # Invisible marks go. Other numerals, like a half or a subscript, must not join the digits.
    text = "".join({"Cf": "", "No": "?"}.get(unicodedata.category(c), c) for c in text)
    text = re.sub(r"(?<=[\d ])M\b", "million", unicodedata.normalize("NFKC", text))  # m is milli
    text = text.lower().translate(_SIGNS).replace("**", "^")
    text = re.sub(r" (?:in|out of) (?:an? (?=[a-z]))?", "/", " ".join(text.split()))
    return re.sub(r" ?([*/^%]) ?", r"\1", text)


def _ungroup(digits: str) -> str:
    grouped = re.fullmatch(r"[1-9]\d{0,2}([., ])(?:\d{2,3}\1)*\d{3}", digits)
    if not (grouped or re.fullmatch(r"\d*", digits)):
        raise _UnreadableError(_NO_NUMBER)
    return re.sub(r"\D", "", digits)


def _decimal(digits: str, mark: Mark | None, scaled: bool) -> Fraction:
    """Digits with separators. `scaled` says that a percent sign or an exponent follows."""
    if either := _EITHER_WAY.fullmatch(digits):
        if mark is not None and either[1] != mark and not scaled:
            return Fraction(_ungroup(digits))
        if not scaled:
            options = f"{_ungroup(digits)} or {float(digits.replace(',', '.')):g}"
            raise _UnreadableError(f"is ambiguous ({options}?): write it without a separator")
    last = max(digits.rfind("."), digits.rfind(","))
    if last < 0 or digits.count(digits[last]) > 1:
        return Fraction(_ungroup(digits))
    whole = _ungroup(digits[:last])
    part = digits[last + 1 :]
    if not re.fullmatch(r"\d*", part):
        raise _UnreadableError(_NO_NUMBER)
    return Fraction(int(whole + part), 10 ** len(part))


def _power(base: int, exponent: str) -> Fraction:
    if abs(int(exponent)) > limits.NUMBER_EXPONENT:
        raise _UnreadableError("is out of range: use a smaller exponent")
    return Fraction(base) ** int(exponent)


def _term(text: str, mark: Mark | None, scaled: bool) -> Fraction:
    if found := re.fullmatch(rf"(?:({_DECIMAL})|(?=..))({'|'.join(_MULTIPLES)})", text):
        factor, multiple = found.group(1, 2)
        return _decimal((factor or "1").strip(), mark, False) * _MULTIPLES[multiple]
    if found := re.fullmatch(_PLAIN, text):
        exponent = found["exponent"]
        return _decimal(found["digits"], mark, scaled or bool(exponent)) * _power(
            10, exponent or "0"
        )
    if found := re.fullmatch(rf"(?:(?P<digits>{_DECIMAL})\*)?{_POWER}", text):
        return _decimal(found["digits"] or "1", mark, True) * _power(
            int(found["base"]), found["power"]
        )
    raise _UnreadableError(_NO_NUMBER)


def read_number(argument: str, text: str, mark: Mark | None = ".", whole: bool = False) -> float:
    """The number that `text` spells; an int if it is whole.

    `mark` is the decimal mark, or None if unknown. It matters only for a form like 5,000 or
    5.000, which is refused as ambiguous unless its separator is known to group thousands or,
    for an argument that is no count, to be the decimal mark.
    """
    whole = whole or argument in COUNTS
    try:
        if len(text) > limits.NUMBER_CHARACTERS:
            raise _UnreadableError(
                f"is over {limits.NUMBER_CHARACTERS} characters: use an exponent"
            )
        if argument in _COALITION_SIZES and _LIKE_A_LIST.fullmatch(text.strip()):
            raise _UnreadableError(
                "looks like a list: give one size, without a comma, or ask table"
            )
        found = re.fullmatch(r"([+-]?)([^/%]+)(?:/([^/%]+))?(%?)", _normalise(text), re.ASCII)
        if not found:
            raise _UnreadableError(_NO_NUMBER)
        sign, top, bottom, percent = found.groups()
        plainly_decimal = not whole and mark is not None and mark in top
        value = _term(top, mark, bool(percent) or plainly_decimal) / _term(
            bottom or "1", mark, False
        )
        value *= Fraction(-1 if sign == "-" else 1, 100 if percent else 1)
        rounded = float(value)
        if value and not rounded:
            raise OverflowError
        if whole and value.denominator != 1 and rounded.is_integer():
            raise _UnreadableError("is not a whole number: round it")
    except _UnreadableError as error:
        raise InputError(argument, f"{quoted(text)} {error}") from None
    except (OverflowError, ZeroDivisionError):
        raise InputError(argument, f"{quoted(text)} is out of range: see the limits") from None
    return int(value) if value.denominator == 1 else rounded


def decimal_mark_shown(text: str) -> Mark | None:
    """The decimal mark that `text` cannot be read without, if any."""
    found = re.fullmatch(r"[+-]?(\d*([.,])\d+)(.*)", _normalise(text[: limits.NUMBER_CHARACTERS]))
    if not found:
        return None
    digits, mark, rest = found.groups()
    if re.match(r"[.,]", rest):
        return None
    if _EITHER_WAY.fullmatch(digits) and not re.match(r"[e%*]", rest):
        return None
    return "." if mark == "." else ","


def read_seconds(argument: str, text: str, mark: Mark | None = ".") -> Fraction | None:
    """The seconds that a text such as 10min or "1 h 30 min" spells; None if it is no time."""
    text = text.strip().lower()
    if len(text) > limits.NUMBER_CHARACTERS or not re.fullmatch(f"(?:{_TIME.pattern})+", text):
        return None
    parts = _TIME.findall(text)
    amounts = (Fraction(str(read_number(argument, amount, mark))) for amount, _ in parts)
    units = (_SECONDS[unit[0]] for _, unit in parts)
    return sum(map(operator.mul, amounts, units), Fraction(0))


def read_leaked(argument: str, text: str, mark: Mark | None = ".") -> float | str:
    """How much leaks: a float for a share such as 25% or 100%, and an int for a count.

    A playing time stays text, since only the seconds that a bit plays make it a count.
    """
    if (seconds := read_seconds(argument, text, mark)) is not None:
        return f"{float(seconds)}s"
    value = read_number(argument, text, mark)
    if not _normalise(text).endswith("%"):
        return value
    if not 0 < value <= 1:
        raise InputError(argument, f"must be above 0% and at most 100%, not {quoted(text)}")
    return float(value)


def split_list(argument: str, text: str) -> list[str]:
    """In a list a comma always separates, so 10,100 is two values. Raises InputError for 1,000."""
    items = [item.strip() for item in text.split(",")]
    if any(len(item) > 1 and item.isdigit() and item.startswith("0") for item in items):
        remedy = "write its numbers with no comma inside, like 1000 or 0.5"
        raise InputError(argument, f"is a list: {remedy}")
    return items


def read_numbers(argument: str, text: str, mark: Mark | None = ".") -> list[float]:
    """The numbers that a text lists."""
    return [read_number(argument, item, mark) for item in split_list(argument, text)]
