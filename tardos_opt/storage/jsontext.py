"""JSON in and out, with errors that name the place."""

import json
import math
import re
from collections import Counter
from decimal import Decimal
from typing import Any

import msgspec

from tardos_opt.errors import InputError
from tardos_opt.support.messages import quoted


def _as_text(value: object) -> str:
    if isinstance(value, str):  # a message that carries more than its text
        return str(value)
    raise NotImplementedError(f"JSON cannot hold a {type(value).__name__}")


_ENCODER = msgspec.json.Encoder(decimal_format="number", enc_hook=_as_text)


def _with_lists(value: object) -> object:
    if isinstance(value, dict):
        return {name: _with_lists(entry) for name, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_with_lists(entry) for entry in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def plain(value: object) -> Any:
    """The value in the types of parsed JSON. Decimals stay, since they keep every digit."""
    return _with_lists(msgspec.to_builtins(value, builtin_types=[Decimal], enc_hook=_as_text))


def dumps(value: object) -> str:
    """Indented JSON in ASCII, which any terminal can carry. Decimals keep every digit."""
    text = msgspec.json.format(_ENCODER.encode(value), indent=2).decode()
    return re.sub(r"[^\x00-\x7e]+", lambda run: json.dumps(run[0])[1:-1], text)


def unique_fields(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """An object's fields. Raises ValueError if one stands twice."""
    for name, count in Counter(name for name, _ in pairs).items():
        if count > 1:
            raise ValueError(f"field {quoted(name)} stands twice; keep one")
    return dict(pairs)


def loads(text: str | bytes, what: str) -> object:
    """Parsed JSON, in any Unicode encoding. Raises InputError, naming the text `what`."""
    if isinstance(text, bytes):
        # Only a free-text field can hold a byte that does not decode.
        text = text.decode(json.detect_encoding(text), errors="replace")
    text = text.lstrip("\ufeff")
    try:
        return json.loads(text, object_pairs_hook=unique_fields)
    except json.JSONDecodeError as error:
        fields = re.findall(r'"(\w{1,40})"\s*:', text[: error.pos])
        place = f"at or after field `{fields[-1]}`" if fields else "before field `format`"
        problem = f"is cut short or not JSON {place} (line {error.lineno}): fix it or save it anew"
        raise InputError(what, problem) from None
    except RecursionError:
        raise InputError(what, "is nested too deeply: save it anew") from None
    except ValueError as error:
        raise InputError(what, f"is malformed: {error}") from None


def wholes(value: Any, depth: int = 3) -> Any:
    """Turn 5.0 back into 5, since some tools write every number as a float."""
    if depth and isinstance(value, dict):
        return {name: wholes(entry, depth - 1) for name, entry in value.items()}
    if depth and isinstance(value, list):
        return [wholes(entry, depth - 1) for entry in value]
    exact = isinstance(value, float) and value.is_integer() and abs(value) < 2**53
    return int(value) if exact else value
