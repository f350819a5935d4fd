"""Opening what was saved: a recipe file, or the fields of a code file (docs/formats.md)."""

import os

from tardos_opt.errors import InputError
from tardos_opt.recipe import Recipe, require_recipe
from tardos_opt.storage import jsontext
from tardos_opt.storage.disk import CODE_FILE_KIND, holds_key, read_bytes
from tardos_opt.storage.recipes import from_fields, from_text
from tardos_opt.support import limits

CODE_FILE_FORMAT = 1
RecipeSource = Recipe | str | os.PathLike[str]


def code_file_fields(data: bytes) -> dict[str, object]:
    """Raises InputError if this is no code file that can be read."""
    fields = jsontext.loads(data, "the code file") if holds_key(data) else None
    if not isinstance(fields, dict) or fields.get("kind") != CODE_FILE_KIND:
        raise InputError("the code file", "is none: make one from a recipe with keygen")
    if fields.get("format") != CODE_FILE_FORMAT:
        problem = f"is not of format {CODE_FILE_FORMAT}, the one that this release reads"
        raise InputError("the code file", f"{problem}: upgrade tardos-opt")
    return fields


def load_recipe(path: str | os.PathLike[str], pick: int | str | None = None) -> Recipe:
    """Open a recipe file, or the recipe in a code file. `check` proves what it claims.

    Args:
        path: The file, or "-" for standard input.
        pick: In a list of recipes, the one with this number from 1, or this method.

    Returns:
        The recipe.

    Raises:
        InputError: The file cannot be read, or holds no recipe; the message names the field.

    Example:
        >>> import tardos_opt
        >>> recipe = tardos_opt.length(c0=2, users=100, eta=1e-3, eps2=0.1)
        >>> with open("recipe.json", "w") as file:
        ...     print(recipe.to_json(), file=file)
        >>> tardos_opt.load_recipe("recipe.json").m == recipe.m
        True
    """
    if holds_key(data := read_bytes(path, limits.CODE_FILE_BYTES)):
        return from_fields(code_file_fields(data).get("recipe"))
    return from_text(data, pick)


def as_recipe(source: RecipeSource) -> Recipe:
    """A recipe, or the one at a path. Raises InputError for anything else."""
    return load_recipe(source) if isinstance(source, str | os.PathLike) else require_recipe(source)
