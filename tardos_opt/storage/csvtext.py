"""Text in a CSV cell, guarded so that no spreadsheet runs it."""

import re

CODEWORD_HEADER = "user,codeword"
PLAIN_NUMBER = re.compile(r"[+-]?\d[\d,]*(\.\d+)?([eE][+-]?\d+)?", re.ASCII)


def _is_risky(text: str) -> bool:
    bare = text.lstrip("'")
    starts = bare.lstrip().startswith(("=", "+", "-", "@")) or bare.startswith(("\t", "\r"))
    return starts and not PLAIN_NUMBER.fullmatch(bare)


def guard(text: str) -> str:
    """A cell for a CSV file. A spreadsheet runs a formula, unless an apostrophe leads."""
    return "'" + text if _is_risky(text) else text


def unguard(cell: str) -> str:
    """The text that `guarded` was given."""
    return cell[1:] if cell.startswith("'") and _is_risky(cell) else cell
