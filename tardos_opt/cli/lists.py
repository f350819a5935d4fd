"""Flags that take lists, in which a comma may also be a decimal mark or group digits."""

import re
from collections.abc import Collection
from typing import Any

from tardos_opt.arguments.numerals import read_numbers, split_list
from tardos_opt.arguments.options import Option
from tardos_opt.cli.output import complain
from tardos_opt.errors import InputError
from tardos_opt.support.flags import as_flag
from tardos_opt.support.messages import number, quoted

_ALWAYS_LISTS = ("c0", "R")
_GROUPED = re.compile(r"[1-9]\d{0,2}(,\d{3})+")
_PERCENTAGES = re.compile(r"\d+(,\d+)+ ?%")


def _one_value(name: str, option: Option, text: str) -> Any:
    """The one value that a text spells, or None if the option could not take it."""
    try:
        return option.check(name, option.read(name, text))
    except InputError:
        return None


def _tell_of_one_value(name: str, text: str, value: float) -> None:
    items = [item.strip(" %") for item in text.split(",")]
    how = f'put a space after each comma, like "{items[0]}, {items[0]}0"'
    if text.endswith("%"):
        how = "write " + ",".join(f"{item}%" for item in items)
    elif items[0] == "0":
        how = f"write 0,{number(value)}"
    elif not any(item.startswith("0") for item in items):
        how = f'write "{", ".join(items)}"'
    complain(f"{as_flag(name)} {text} is read as the one number {number(value)}; for a list, {how}")


def _read_without_spaces(name: str, option: Option, text: str) -> list[Any]:
    """A list if the text can be one, and else one number."""
    whole = _one_value(name, option, text) if "," in text else None
    try:
        values = [option.read(name, item) for item in split_list(name, text)]
        for value in values:
            if not isinstance(value, str):  # a playing time is checked once it is a count
                option.check(name, value)
    except InputError:
        if whole is None or not (_GROUPED.fullmatch(text) or text.count(",") == 1):
            raise
        if not _GROUPED.fullmatch(text):
            _tell_of_one_value(name, text, whole)
        return [whole]
    if whole is not None and _PERCENTAGES.fullmatch(text):
        readings = f"{text.replace(',', '.')} or {text.replace(',', '%,')}"
        raise InputError(name, f"{quoted(text)} has two readings: write {readings}")
    return values


def read_list(
    name: str, option: Option, text: str, numbers_first: Collection[str] = ()
) -> list[Any]:
    """The values that a flag lists. Raises InputError.

    For the flags in `numbers_first`, a text that spells one number is that number, with a note.
    A comma with a space after it always separates.
    """
    text = text.strip()
    if not option.is_number:
        return [item.strip() for item in text.split(",")]
    if name in _ALWAYS_LISTS:
        return read_numbers(name, text)
    if (
        name in numbers_first
        and "," in text
        and (one := _one_value(name, option, text)) is not None
    ):
        _tell_of_one_value(name, text, one)
        return [one]
    parts = re.split(r",\s+", text)
    return [value for part in parts for value in _read_without_spaces(name, option, part)]
