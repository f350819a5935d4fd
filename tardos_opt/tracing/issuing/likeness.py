"""What makes two recipients easy to confuse: nearly the same name, or the same codeword."""

import hashlib
import math
import re
import unicodedata
from collections.abc import Iterator, Sequence

import numpy as np

from tardos_opt.arguments.users import canonical
from tardos_opt.support import limits
from tardos_opt.support.arrays import blocks
from tardos_opt.tracing.code import Code

_NEGLIGIBLE = 1e-12  # an expected number of equal codewords that is not worth a search
_ACCENTS = re.compile("[\u0300-\u036f]")
_NOT_ALPHANUMERIC = re.compile(r"[^a-z0-9]+")
_STROKES = str.maketrans("\u00f8\u0142\u0111\u0127\u0131", "oldhi")  # which do not decompose


def fold_name(name: str) -> str:
    """A name without its letter case, accents, punctuation and spaces."""
    if name.isascii():
        return _NOT_ALPHANUMERIC.sub("", name.lower())
    letters = _ACCENTS.sub("", unicodedata.normalize("NFKD", name).casefold()).translate(_STROKES)
    return "".join(char for char in letters if unicodedata.category(char)[0] not in "PSZ")


def may_share_codewords(code: Code, recipients: int) -> bool:
    """Whether two of so many may get the same codeword. In a series, the next work parts them."""
    if code.recipe.works:
        return False
    log_chance = float(np.log((code.draw.chances**2).sum(axis=1)).sum())
    return 2 * math.log(recipients) + log_chance >= math.log(_NEGLIGIBLE)


def _digest(kind: bytes, data: bytes) -> int:
    return int.from_bytes(hashlib.sha256(kind + data).digest()[:8], signed=True)


def digests(code: Code, names: Sequence[str]) -> Iterator[tuple[int, int]]:
    """(a digest, a name's index). Names that are easy to confuse share a digest.

    Registers are searched by them, so they must not change from one release to the next.
    """
    for index, name in enumerate(names):
        yield _digest(b"n", fold_name(canonical(name)).encode()), index
    if may_share_codewords(code, limits.ISSUED_NAMES):
        read = code.draw.whole_reader()
        for block in blocks(range(len(names)), code.recipe.m):
            for index, row in zip(block, read([names[i] for i in block]), strict=True):
                yield _digest(b"c", code.draw.keystream.conceal(row.tobytes())), index
