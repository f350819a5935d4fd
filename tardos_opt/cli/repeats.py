"""Flags that are given more than once. The last value counts, but never in silence."""

from collections.abc import Iterable, Sequence
from typing import Any

from tardos_opt.cli.output import complain
from tardos_opt.errors import InputError
from tardos_opt.support.messages import quoted

_FOR_THE_WHOLE_TRACE = ("--eta", "--report", "--decoder", "--jobs", "--users")


def _values(parameters: Iterable[Any], words: Sequence[str]) -> tuple[dict[str, list[str]], int]:
    """The values of each flag that takes only one; and how many words belong to no flag."""
    flags = [one for one in parameters if one.param_type_name == "option" and not one.is_flag]
    by_name = {name: one for one in flags for name in one.opts}
    values: dict[str, list[str]] = {}
    arguments = 0
    rest = iter(words)
    for word in rest:
        name, has_value, value = word.partition("=")
        if word == "--":
            arguments += len(list(rest))
        elif name in by_name:
            value = value if has_value else next(rest, "")
            if not by_name[name].multiple:
                values.setdefault(name, []).append(value)
        elif not word.startswith("--"):
            arguments += 1
    return values, arguments


def report_dropped(name: str, values: Sequence[str]) -> None:
    """Say which of a flag's values give way to the last."""
    if dropped := [value for value in dict.fromkeys(values) if value != values[-1]]:
        shown = ", ".join(map(quoted, dropped))
        used = quoted(values[-1])
        complain(f"{name} is given more than once: {shown} was dropped, and {used} is used")


def report_repeats(command: str | None, parameters: Iterable[Any], words: Sequence[str]) -> None:
    """Say which values are dropped. Raises InputError where that could give a false verdict."""
    values, leaks = _values(parameters, words)
    for name, given in values.items():
        seems_per_leak = leaks > 1 and name not in _FOR_THE_WHOLE_TRACE
        is_permanent = name == "--work"
        if len(set(given)) > 1 and (is_permanent or (command == "trace" and seems_per_leak)):
            remedy = "list the starts with commas" if name == "--start" else "give it once"
            problem = "is given more than once, but its one value serves the whole command"
            raise InputError(name, f"{problem}: {remedy}")
        report_dropped(name, given)
