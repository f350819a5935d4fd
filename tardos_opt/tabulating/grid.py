"""Every combination of the values that were listed for some parameters."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain, count, product
from typing import Any, TypedDict

from tardos_opt.arguments.options import Option, list_options, stated
from tardos_opt.arguments.playing_time import Leaked, with_positions
from tardos_opt.arguments.request import Request, TuningParts
from tardos_opt.errors import InputError
from tardos_opt.methods import METHODS, MethodSource, method_named, require_options
from tardos_opt.plan import Tuning
from tardos_opt.requirement import Requirement, with_changes
from tardos_opt.scheme import Scheme
from tardos_opt.support import limits

Inputs = tuple[tuple[str, Any], ...]
"""The (name, value) of each parameter of one cell."""

Numbers = float | Iterable[float] | None
Words = str | Iterable[str] | None
Methods = MethodSource | Iterable[MethodSource] | None


class ListedParts(TypedDict, total=False):
    """The parts that a table and a figure both take by keyword, each as a value or a list."""

    users: Numbers
    eta: Numbers
    flip_rate: Numbers
    erasure_rate: Numbers
    errors: Words
    eps1: Numbers
    leaked: Leaked | Iterable[Leaked] | None
    works: Numbers
    q: Numbers
    search: Words
    trials: Numbers
    seed: Numbers
    tau: Numbers
    find: str | None
    seconds_per_bit: float | None


_RATIO = Option("ln eps2 / ln eps1.", span=limits.RATIO, latex="R")
_DECLARED = list_options(Request) | {"R": _RATIO}
PARAMETERS = {name: _DECLARED[name] for name in ("method", "m", "R", *_DECLARED)}
"""What a table may vary, from the slowest to the fastest."""


def parameters_of(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The passed arguments, and the other parts of a `Requirement` that is among them.

    One may stand in the place of `method` or `c0`, or be the argument `requirement`.
    """
    given = with_positions(stated(arguments))
    places = [name for name in ("method", "c0") if isinstance(given.get(name), Requirement)]
    places += given.keys() & {"requirement"}
    if not places:
        return given
    if len(places) > 1:
        raise InputError("the requirement", "is given twice: give one, and lists for its parts")
    requirement = given.pop(places[0])
    parts = stated(with_changes(requirement, given))
    asked = requirement.parts.keys() | given.keys()
    if given.keys() & {"users", "eta"}:
        asked |= {"users", "eta"}
    return {name: part for name, part in parts.items() if name in asked}


def _methods(given: list[Any]) -> list[str | Scheme]:
    """Each once, as its name or its scheme. Different schemes get different names."""
    if given == ["all"]:
        return list(METHODS)
    distinct: dict[str, str | Scheme] = {}
    for method in map(method_named, given):
        source = method.scheme or method.name
        names = chain([method.name], (f"{method.name} {number}" for number in count(2)))
        name = next(one for one in names if distinct.get(one, source) == source)
        distinct[name] = replace(method.scheme, name=name) if method.scheme else name
    return list(distinct.values())


def _distinct_values(name: str, given: Any) -> list[Any]:
    listed = limits.TABLE_CELLS.listed(name, given)
    if name == "method":
        return _methods(listed)
    values = [PARAMETERS[name].check(name, value) for value in listed]
    # The type tells a leak of 1 position from the share 1.0.
    return list({(type(value), value): value for value in values}.values())


def parameter_named(argument: str, text: object, among: Iterable[str]) -> str:
    """The parameter that a name or a flag spells. Raises InputError if it is not `among` these."""
    return limits.choice(argument, str(text).removeprefix("--").replace("-", "_"), list(among))


class ParameterGrid:
    """The checked `values` of each parameter that was given, and is not as usual.

    Raises:
        InputError: A value is out of range, or there are too many combinations.
    """

    def __init__(self, arguments: Mapping[str, Any]) -> None:
        given = (name for name in PARAMETERS if arguments.get(name) is not None)
        values = {name: _distinct_values(name, arguments[name]) for name in given}
        self.values = {name: one for name, one in values.items() if one != [PARAMETERS[name].usual]}
        limits.TABLE_CELLS.check("the number of cells", math.prod(map(len, self.values.values())))
        require_options([method_named(one) for one in self.values["method"]], self.values)
        searches = [one for one in self.values.get("search", ()) if one in limits.TRIALS]
        for search, trials in product(searches or [None], self.values.get("trials", ())):
            Tuning(search, trials)  # raises for trials past the limit, or without such a search

    @property
    def varying(self) -> list[str]:
        return [name for name, values in self.values.items() if len(values) > 1]

    def __iter__(self) -> Iterator[Inputs]:
        for values in product(*self.values.values()):
            yield tuple(zip(self.values, values, strict=True))

    def columns(self, names: Words) -> tuple[str, ...] | None:
        """The parameters that were named to vary across the page. Raises InputError."""
        if names is None:
            return None
        listed: list[object] = limits.TABLE_CELLS.listed("columns", names)
        return tuple(dict.fromkeys(parameter_named("columns", one, self.values) for one in listed))


def arguments_of(inputs: Inputs) -> dict[str, Any]:
    """A cell's request. An option of a single method reaches only the cells of that method."""
    arguments = dict(inputs)
    unread = list_options(TuningParts).keys() - set(method_named(arguments["method"]).options)
    if arguments.get("search") not in limits.TRIALS:
        unread.add("trials")
    return {name: value for name, value in arguments.items() if name not in unread}
