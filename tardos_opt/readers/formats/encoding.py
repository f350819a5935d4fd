"""A file's bytes as text, whatever its encoding."""

import json
import re

from tardos_opt.errors import InputError
from tardos_opt.support.messages import counted, public, quoted

_BYTE_ORDER_MARK = "\ufeff"
_COMMON_PAGES = ["cp1252", "cp1250", "cp1251"]
_CODE_PAGES = _COMMON_PAGES + [f"cp{n}" for n in (1253, 1254, 1255, 1256, 1257, 932, 936, 949, 950)]


def _guess_code_page(data: bytes) -> str:
    from charset_normalizer import from_bytes

    # Only the words with a foreign letter tell code pages apart.
    words = b" ".join(
        word for word in re.split(rb"[,;\t\r\n]", data[: 2**18]) if not word.isascii()
    )
    matches = list(from_bytes(words or data, cp_isolation=_CODE_PAGES, threshold=1.0))
    for page in _COMMON_PAGES:  # short text fits many pages, so the common ones win a close call
        for match in matches:
            if page in match.could_be_from_charset and match.chaos <= matches[0].chaos + 0.1:
                return page
    return matches[0].encoding if matches else "latin-1"


def _decode_bytes(data: bytes, what: str, encoding: str | None) -> tuple[str, list[str]]:
    marked = encoding or json.detect_encoding(data)  # byte-order marks, and UTF-16 without one
    try:
        return data.decode(marked), []
    except LookupError:
        raise InputError("encoding", f"{quoted(encoding)} is unknown: try cp1252") from None
    except UnicodeError:
        if encoding or marked != "utf-8":
            raise InputError(what, f"is not valid {marked}: save it as UTF-8") from None
    text = data.decode(errors="replace")
    damaged = text.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", text)) > 2 * damaged:
        stray = counted(damaged, "stray byte")
        return text, [public(f"{what} is UTF-8 but for {stray}, read as the replacement character")]
    guess = _guess_code_page(data)
    note = f"{what} is not UTF-8 and was read as {guess}; if names look wrong, set --encoding"
    return data.decode(guess, errors="replace"), [public(note)]


def decode(
    data: bytes | str, what: str, encoding: str | None = None, kept: str = ""
) -> tuple[str, list[str]]:
    """The text, and a note if its encoding was guessed.

    A byte-order mark is dropped, unless it is among the characters that are `kept`.

    Raises:
        InputError: It is not in the encoding that it claims. It is called `what`.
    """
    keeps_mark = _BYTE_ORDER_MARK in kept
    if isinstance(data, bytes) and keeps_mark and data.startswith(_BYTE_ORDER_MARK.encode()):
        encoding = "utf-8"
    text, notes = (data, []) if isinstance(data, str) else _decode_bytes(data, what, encoding)
    return (text if keeps_mark else text.lstrip(_BYTE_ORDER_MARK)).rstrip("\x1a\0"), notes
