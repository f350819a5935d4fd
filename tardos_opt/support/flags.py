"""Flags and arguments: one option, spelt for the command line or for Python.

A message names an option through `flag`, which puts both spellings into the text, between marks.
`Wording` then keeps the one that suits the message's reader.
"""

from collections.abc import Mapping

# These are not characters in Unicode, and `messages.quoted` spells them out in users' text.
_OPENS = "\ufdd0"
_DIVIDES = "\ufdd1"
_CLOSES = "\ufdd2"

_PLACEHOLDERS = ("I", "N")
_NO_FLAGS = (
    *("recipe", "word", "key", "user", "fit", "trace", "proof", "joint", "pairs", "enabled"),
    *("progress", "title", "pool", "leak", "T", "id", "omega", "weights", "points", "sampler"),
    *("guarantee", "solved_for", "searches"),
)
"""The single words that an error may start with, and that are no flags."""


def as_flag(argument: str) -> str:
    """The flag for an argument; what is no argument, such as "the leak", stays as it is."""
    is_flag = argument.isidentifier() and argument not in _NO_FLAGS
    return "--" + argument.replace("_", "-") if is_flag else argument


def _spell_both(name: str, value: object) -> tuple[str, str]:
    if value is None:
        return as_flag(name), name
    if value is True:
        return as_flag(name), f"{name}=True"
    text = str(value).removesuffix(".0")
    is_word = isinstance(value, str) and value not in _PLACEHOLDERS
    return f"{as_flag(name)} {text}", f'{name}="{text}"' if is_word else f"{name}={text}"


def _mark(for_command: str, for_python: str) -> str:
    return f"{_OPENS}{for_command}{_DIVIDES}{for_python}{_CLOSES}"


def flag(name: str, value: object = None) -> str:
    """An option in a message: by its name, with a value, or with True for a switch that is on."""
    return _mark(*_spell_both(name, value))


def command(name: str, arguments: Mapping[str, object], first: str | None = None) -> str:
    """A whole command in a message, or the call that does the same. `first` has no flag."""
    flags, keywords = zip(*(_spell_both(*argument) for argument in arguments.items()), strict=True)
    if first:
        flags, keywords = (first, *flags), (f'"{first}"', *keywords)
    return _mark(" ".join(["tardos-opt", name, *flags]), f"{name}({', '.join(keywords)})")


class Wording(str):
    """A message as the command prints it, made from one that names options through `flag`.

    Attributes:
        for_python: The same message, with arguments in place of flags.
    """

    for_python: str

    def __new__(cls, marked: str) -> "Wording":
        """Keep both spellings."""
        start, *rests = marked.split(_OPENS)
        for_command = for_python = start
        for rest in rests:
            spellings, _, after = rest.partition(_CLOSES)
            as_typed, _, as_called = spellings.partition(_DIVIDES)
            for_command += as_typed + after
            for_python += as_called + after
        wording = super().__new__(cls, for_command)
        wording.for_python = for_python
        return wording
