"""The recipe file. It is a stored format: docs/recipe.md."""

from typing import Any

import msgspec

from tardos_opt.errors import InputError
from tardos_opt.recipe import Recipe
from tardos_opt.storage import jsontext
from tardos_opt.support import limits
from tardos_opt.support.flags import flag
from tardos_opt.support.messages import quoted

FORMAT = 6
"""The latest format. A recipe is written in the earliest one that can hold it."""


_LATER_FIELDS = {"joint": 2, "leaked": 4, "errors": 4, "pairs": 5, "works": 6, "tilt": 6}
"""The format that brought each of these. In an earlier one, the field is an unknown one."""


def _unused_fields(recipe: Recipe) -> set[str]:
    """The later fields that have their defaults, and so are left out of the file."""
    return {name for name in _LATER_FIELDS if getattr(recipe, name) in (None, "independent")}


def format_of(recipe: Recipe) -> int:
    used = _LATER_FIELDS.keys() - _unused_fields(recipe)
    return max([recipe.bias.first_format, *(_LATER_FIELDS[name] for name in used)])


def to_fields(recipe: Recipe) -> dict[str, Any]:
    """The file's fields. The caller has proven what the recipe claims."""
    data: dict[str, Any] = {"format": format_of(recipe)}
    for name, value in msgspec.to_builtins(recipe).items():
        if name == "bounds" or not (value is None or name in _unused_fields(recipe)):
            data[name] = value
        if name == "m" and data["format"] >= 3:
            data["q"] = recipe.q
        if name == "Z":
            data |= {"A": recipe.A, "B": recipe.B}
    if recipe.sets:
        data["tracing"] = {"sets": recipe.sets, "multiplications": recipe.sets * recipe.m}
    data["bias"] |= recipe.bias.exact_fields()
    return data


def from_fields(data: object, kind: type[Recipe] = Recipe) -> Recipe:
    """The recipe in parsed JSON. Raises InputError, naming the field."""
    if not isinstance(data, dict):
        raise InputError("recipe", "must be one JSON object, with a field `format`")
    data = dict(data)
    for name in data.keys() & {"format", "c0", "users", "m", "q", "bias", "score", *_LATER_FIELDS}:
        data[name] = jsontext.wholes(data[name])
    version = data.get("format")
    if type(version) is int and version > FORMAT:
        problem = f"is {quoted(version)}, and this release reads {FORMAT}: upgrade tardos-opt"
        raise InputError("recipe field `format`", problem)
    if type(version) is not int or version < 1:
        problem = f"must be from 1 to {FORMAT}, not {quoted(version)}"
        raise InputError("recipe field `format`", problem)
    for name, first_format in _LATER_FIELDS.items():
        if version < first_format:
            data.pop(name, None)
    if data.get("proof") is None:
        data["proof"] = {}
    try:
        recipe = msgspec.convert(data, kind)
    except msgspec.ValidationError as error:
        reason = str(error).replace("`$.", "field `")
        raise InputError("recipe", f"is malformed: {reason}; fix that field") from None
    if (needed := format_of(recipe)) > version:
        raise InputError("recipe field `format`", f"must be {needed} for this bias.kind")
    if version >= 3 and data.get("q", 2) != recipe.q:
        raise InputError("recipe field `q`", f"must be {recipe.q}, the number of symbols in `bias`")
    return recipe


def _pick_entry(entries: list[object], pick: int | str | None) -> object:
    """One entry of a list that `length --json` or `batch --json` wrote."""
    methods = [entry.get("method") if isinstance(entry, dict) else None for entry in entries]
    name = str(pick).lower()
    if methods.count(name) == 1:
        index = methods.index(name)
    elif name in map(str, range(1, len(entries) + 1)):
        index = int(name) - 1
    elif pick is None and len(entries) == 1:
        index = 0
    else:
        how = (
            f"pick one with {flag('pick')} and its number, from 1 to {len(entries)}, or its method"
        )
        raise InputError("recipe", f"is a list of {len(entries)}: {how}")
    entry = entries[index]
    if isinstance(entry, dict) and "error" in entry and "format" not in entry:
        raise InputError(
            "recipe", f"is missing from entry {index + 1}, whose request failed: fix it"
        )
    return entry


def from_text(text: str | bytes, pick: int | str | None, kind: type[Recipe] = Recipe) -> Recipe:
    """The recipe in a file's content, or the picked one of a list. Raises InputError."""
    if len(text) > limits.RECIPE_BYTES:
        raise InputError("recipe", f"is over the limit of {limits.RECIPE_BYTES:,} bytes")
    data = jsontext.loads(text, "recipe")
    return from_fields(_pick_entry(data, pick) if isinstance(data, list) and data else data, kind)
