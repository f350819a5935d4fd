"""What the text of a cell is: a number, a word, or a column's title."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

from tardos_opt.arguments.numerals import read_number
from tardos_opt.errors import InputError

MISSING = ("", "?", "nan", "-nan", "na", "<na>", "n/a", "#n/a", "none", "null", "*", "\u22a5")
"""The marks for a value that could not be read, in lower case."""

FAULT = re.compile(r"#(N/A|NAME\?|[A-Z/0]+!)|Err:\d{3}")
"""What a spreadsheet shows where a formula failed."""

ELLIPSES = ("..", "...", "\u2026")
SHORTENED = "is a printout that was shortened with ...: save the values themselves, or print all"

_CONSTANTS = {"true": 1.0, "false": 0.0} | dict.fromkeys(MISSING, math.nan)
_REAL = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_OWING = re.compile(r"\( *([\d.,][\d.,eE+%-]*) *\)")
_INFINITE = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE)
_LETTER = re.compile(r"[^\W\d]")
_RUN = re.compile(r"[\d?]{12}|[01?][01? ,]{23}")
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u2212\u2013", "-")
    | dict.fromkeys("\u201c\u201d\u201e", '"')
    | dict.fromkeys("\u2018\u2019", "'")
    | dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060", "")
)


class Respelt(str):
    """A cell that is spelt otherwise as a name, as the float 101.0 is the name 101.

    Attributes:
        name: The name that it stands for.
        former: The names that earlier releases took it for, which a trace tries too.
        flaw: Why it must not be issued a codeword, with the remedy, if its name is uncertain.
    """

    name: str
    former: tuple[str, ...]
    flaw: str

    def __new__(cls, text: str, name: str, *former: str, flaw: str = "") -> "Respelt":
        """The first releases took the cell's own text for the name."""
        cell = super().__new__(cls, text)
        cell.name = name
        cell.former = tuple(one for one in (text, *former) if one != name)
        cell.flaw = flaw
        return cell


def as_name(cell: str) -> str:
    """The name that a cell stands for."""
    return cell.name if isinstance(cell, Respelt) else cell


def without_typography(text: str, kept: str = "") -> str:
    """Text about numbers as a keyboard would type it, but for the characters that are `kept`."""
    if text.isascii():
        return text.replace(" %", "%")
    parts = re.split(f"([{re.escape(kept)}]+)", text) if kept else [text]
    parts[::2] = (unicodedata.normalize("NFKC", part).translate(_TYPOGRAPHY) for part in parts[::2])
    return "".join(parts).replace(" %", "%")


def real(text: str) -> float | None:
    """The number that a cell spells; NaN for a mark of a missing value; else None.

    An accountant's (0.61) is negative, and a leading apostrophe is a spreadsheet's.
    """
    if _REAL.fullmatch(text):
        return float(text.replace(",", "."))
    if text.lower() in _CONSTANTS:
        return _CONSTANTS[text.lower()]
    if owing := _OWING.fullmatch(text):
        return real("-" + owing[1])
    if text.startswith("'"):
        return real(text.strip("'"))
    try:
        return float(read_number("value", text)) if re.search("[%/]", text) else None
    except InputError:
        return None


def has_run(cell: str) -> bool:
    """Whether a cell holds a long run of digits, as no title does."""
    return bool(_RUN.search(cell, 0, 200))


def is_spaced_run(text: str) -> bool:
    """Whether some text is single letters or digits, with one and the same separator between."""
    if len(text) < 3 or len(text) % 2 == 0 or text[1] not in ",;|\t " or not text.isascii():
        return False
    return text[1::2] == text[1] * (len(text) // 2) and text[::2].encode().isalnum()


def is_word(cell: str) -> bool:
    """Whether a cell is text for people: it has a letter, and is no value, fault or long run."""
    if not _LETTER.search(cell, 0, 200) or has_run(cell):
        return False
    start = cell[:200]
    return real(start) is None and not (FAULT.fullmatch(start) or _INFINITE.fullmatch(start))


def is_prose(line: str) -> bool:
    """Whether a line of text is mostly words."""
    tokens = re.findall(r"[^\s,;|]+", line[:2000])
    return 2 * sum(map(is_word, tokens)) >= len(tokens) and not has_run(line)


def is_comment(cells: Sequence[str]) -> bool:
    return bool(cells) and cells[0].startswith("#") and not FAULT.fullmatch(cells[0])


def width_of(cells: Sequence[str]) -> int:
    """How many cells there are, up to the last that holds something."""
    width = len(cells)
    while width and not cells[width - 1]:
        width -= 1
    return width


def is_whole(cell: str) -> bool:
    """Whether a cell is a whole number that could count rows."""
    return cell.isdecimal() and len(cell) < 16


def counts_up(cells: Sequence[str], least: int) -> bool:
    """Whether these are at least so many row or column numbers, from 0 or 1."""
    if len(cells) < max(least, 1) or cells[0] not in ("0", "1"):
        return False
    return all(cell == str(number) for number, cell in enumerate(cells, int(cells[0])))


def column_key(title: str) -> str:
    """A column's title without its case, padding and punctuation: "--Flip rate" is "fliprate"."""
    plain = unicodedata.normalize("NFKC", title[:200]).casefold()
    spelt_out = plain.replace("\u03b5", "eps").replace("\u03b7", "eta")
    return re.sub(r"[^\w%()/]|_", "", spelt_out)


def distinct(names: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    """The names, with a number after each one that was used before."""
    uses = dict.fromkeys(taken, 1)
    result = []
    for name in names:
        fresh = name
        while fresh in uses:
            uses[name] += 1
            fresh = f"{name} ({uses[name]})"
        uses[fresh] = 1
        result.append(fresh)
    return result
