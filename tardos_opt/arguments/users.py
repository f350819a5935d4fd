"""Who a user is: a number, or a name in the one form that decides a codeword."""

import re
import unicodedata
from collections.abc import Iterable
from numbers import Integral

from tardos_opt.errors import InputError
from tardos_opt.support import limits
from tardos_opt.support.messages import quoted

User = int | str

# Spelt out, because this is part of a stored format: docs/formats.md.
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]")
_NUMBER = re.compile("0|[1-9][0-9]{0,19}")
_SPACES = re.compile("[\t-\r \x85\u1680\u2028\u2029]+")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


def canonical(name: str) -> str:
    """The name in Unicode's form NFKC, without invisible marks, padding or doubled spaces."""
    if name.isascii() and name.isprintable():  # the usual case, which needs no tables
        return " ".join(name.split())
    plain = unicodedata.normalize("NFKC", _INVISIBLE.sub("", name))
    return _SPACES.sub(" ", plain).strip(" ")


def is_malformed(key: str) -> bool:
    """Whether a canonical name is too long, or holds a control character."""
    return len(key) > limits.NAME_CHARACTERS or bool(_CONTROL.search(key))


def identity(user: User) -> User:
    """A name that spells a user's number is that user, so a list of numbers reads back alike."""
    if isinstance(user, int):
        return user
    name = canonical(user)
    return int(name) if _NUMBER.fullmatch(name) and int(name) < 2**64 else name


def work_name(work: object) -> str:
    """The cleaned name of a work of a series. Raises InputError if it is empty or malformed."""
    is_a_number = isinstance(work, Integral) and not isinstance(work, bool)
    name = canonical(str(work)) if isinstance(work, str) or is_a_number else ""
    if not name or is_malformed(name):
        raise InputError("work", f"must be a name of one line, like episode-1, not {quoted(work)}")
    return name


def distinct_names(numbered: Iterable[tuple[int, object]], what: str, unit: str) -> list[str]:
    """Names as they are shown: unpadded, and in form NFC.

    Raises:
        InputError: One is empty, malformed or a duplicate; `unit` is what the numbers count.
    """
    seen: dict[str, int] = {}
    names = []
    for number, name in numbered:
        if not isinstance(name, str) or not (key := canonical(name)):
            raise InputError(what, f"has no name in {unit} {number}: fill it in or remove it")
        if is_malformed(key):
            problem = f"has a control character or too long a name in {unit} {number}: fix it"
            raise InputError(what, problem)
        if seen.setdefault(key, number) != number:
            problem = f"has the duplicate {quoted(key)}, in {unit}s {seen[key]} and {number}"
            raise InputError(what, f"{problem}: give each recipient a name of their own")
        if len(seen) > limits.NAMES:
            raise InputError(what, f"has over {limits.NAMES:,} names: use numbered users")
        shown = " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", name)).split())
        names.append(key if shown == key else shown)
    if not names:
        raise InputError(what, "has no names: add one")
    return names
