"""The code file: a recipe and its secret key together. It is a stored format: docs/formats.md."""

import os
import re
import secrets
from pathlib import Path

from tardos_opt.errors import InputError, UnmetError
from tardos_opt.families import family_of
from tardos_opt.recipe import Recipe
from tardos_opt.storage import jsontext
from tardos_opt.storage.disk import CODE_FILE_KIND, read_bytes, write_new
from tardos_opt.storage.stored import CODE_FILE_FORMAT, RecipeSource, as_recipe, code_file_fields
from tardos_opt.support import limits
from tardos_opt.tracing.code import Code

_WHAT = "the code file"


def keygen(recipe: RecipeSource, out: str | os.PathLike[str]) -> Code:
    """Prove a recipe afresh, and save it with a new key in a file that only its owner can read.

    Args:
        recipe: What `length` or `fit` gave, or its path. What it claims of itself is ignored.
        out: A file that does not exist yet.

    Returns:
        The code. `codewords` and `trace` keep its register beside the file, as for its path.

    Raises:
        InputError: The file exists or cannot be written, or the recipe cannot be sampled.
        UnmetError: The recipe is not proven to meet its own targets.

    Example:
        >>> import tardos_opt
        >>> recipe = tardos_opt.length(c0=2, users=100, eta=1e-3, eps2=0.1)
        >>> tardos_opt.keygen(recipe, "film.code").recipe.guarantee
        'certified'
    """
    if os.path.lexists(out):
        problem = "exists, and is never overwritten: choose another name"
        raise InputError(f"file {os.fspath(out)!r}", problem)
    recipe = as_recipe(recipe)
    limits.CODE_LENGTH.check("the recipe's m", recipe.m)
    family_of(recipe.scheme).require_traceable(recipe.users or 1, recipe.m)
    certificate = recipe.prove()
    if unproven := certificate.unproven(recipe.requirement):
        raise UnmetError(
            f"the recipe is not proven to meet {' and '.join(unproven)}, so no key was made: "
            "run check on it for a remedy"
        )
    key = secrets.token_bytes(32)
    code = Code(recipe.certified_by(certificate), key)
    fields = {
        "kind": CODE_FILE_KIND,
        "format": CODE_FILE_FORMAT,
        "key": key.hex(),
        "checksum": code.checksum,
    }
    write_new(
        out, (jsontext.dumps(fields | {"recipe": code.recipe.to_dict()}) + "\n").encode(), 0o600
    )
    code.registered_at = Path(out).resolve()
    return code


def code_in(data: bytes) -> Code:
    """The code that a code file's content stands for. Raises InputError, never naming the key."""
    fields = code_file_fields(data)
    key = fields.get("key")
    if isinstance(key, str) and re.fullmatch("[0-9a-fA-F]{64}", key):
        code = Code(Recipe.from_dict(fields.get("recipe")), bytes.fromhex(key))
        if code.checksum == str(fields.get("checksum")).lower():
            return code
    raise InputError(_WHAT, "has a damaged key or changed biases: restore it from a backup")


def load_code(path: str | os.PathLike[str]) -> Code:
    """Open a code file.

    Args:
        path: A file that `keygen` wrote.

    Returns:
        The code, whose codewords are those of the day it was made. It has no register: to have
        recipients recorded, give the path itself to `codewords`.

    Raises:
        InputError: The file cannot be read, is no code file, or is damaged.

    Example:
        >>> import tardos_opt
        >>> recipe = tardos_opt.length(c0=2, users=100, eta=1e-3, eps2=0.1)
        >>> made = tardos_opt.keygen(recipe, "book.code")
        >>> tardos_opt.load_code("book.code").checksum == made.checksum
        True
    """
    return code_in(read_bytes(path, limits.CODE_FILE_BYTES))
