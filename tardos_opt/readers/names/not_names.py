"""Signs that a list's lines are a printout or another format, and so no names.

Entries in a register are permanent. A list that shows such a sign is refused, and never repaired.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple


class _Sign(NamedTuple):
    """What a line shows, and in what share of the lines that tells. A share of 0 is any line."""

    what: str
    pattern: re.Pattern[str]
    share: float = 0.0


_OPENING = "'\"`<\u2018\u201c\u201e\u00ab"
_CLOSING = "'\"`>\u2019\u201d\u201c\u00bb"
_SIGNS = (
    _Sign("box-drawing characters", re.compile("[\u2500-\u257f]")),
    _Sign("no letter or digit", re.compile(r"^[\W_]+$")),
    _Sign("a comment", re.compile(r"^(#+\s|#[^\W\d]\S* |//|/\*|<!--|--\s|[;%]\s)|\s#\s+\D")),
    _Sign("the start of another format", re.compile(r"^(BEGIN:V|<\?xml|<!DOCTYPE|\\begin\{)")),
    _Sign("a key with a value", re.compile(r"^(- )?[\w .\"'-]{1,40}?(:\s| ?= ?[^=])"), 0.6),
    _Sign(
        "a bullet", re.compile("^([-*+>\u2013\u2014]\\s|[\u00b7\u2022\u2023\u25a0-\u25ff])"), 0.6
    ),
    _Sign("quoting", re.compile(f"^[{_OPENING}].*[{_CLOSING}][,;]?$"), 0.6),
    _Sign("columns that spaces align", re.compile(r"\S {2,}\S"), 1.0),
)
_FEWEST_TO_SHARE = 2


def sign_of_printout(cells: Sequence[str]) -> tuple[int, str] | None:
    """The index of a cell that shows a list to hold no names, and what it shows; if any does."""
    unusual = [i for i, cell in enumerate(cells) if not _is_plain(cell)]
    for what, pattern, share in _SIGNS:
        found = [i for i in unusual if pattern.search(cells[i])]
        needed = max(share * len(cells), _FEWEST_TO_SHARE) if share else 1
        if len(found) >= needed:
            return found[0], what
    return None


def _is_plain(cell: str) -> bool:
    """Words of letters and digits, as most names are. This is far quicker than the patterns."""
    return cell.replace(" ", "").isalnum() and "  " not in cell
