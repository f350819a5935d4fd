"""The project's symbols and numbers, as text and as LaTeX."""

import math
import re
from fractions import Fraction
from itertools import chain, zip_longest

from tardos_opt.report.latex import Formula, for_latex
from tardos_opt.report.mathematics import SYMBOLS, with_mathematics
from tardos_opt.support.messages import number
from tardos_opt.support.rounding import exact

_TITLE = "Tardos fingerprinting is better than we thought"
PAPER = Formula(f'"{_TITLE}" (arXiv cs/0607131)', rf"\emph{{{_TITLE}}} (arXiv cs/0607131)")


def in_symbols(text: str) -> Formula:
    """Our own words, in which LaTeX sets the symbols and the powers of ten as mathematics."""
    return Formula(text, with_mathematics(text, for_latex))


def for_figure(text: str) -> str:
    """The same for matplotlib. Any other text than a Formula is a user's, and stays as it is."""

    def escape(words: str) -> str:
        return words.replace("$", r"\$")

    return with_mathematics(text, escape) if isinstance(text, Formula) else escape(text)


def from_figure(label: str) -> str:
    """A label from `for_figure` as plain text. A user's dollar signs and backslashes stay."""
    parts = re.split(r"(?<!\\)\$", label)
    words = [part.replace("\\$", "$") for part in parts[::2]]
    mathematics = [part.replace("\\", "") for part in parts[1::2]]
    return "".join(chain.from_iterable(zip_longest(words, mathematics, fillvalue="")))


def as_typed(label: str) -> str:
    """A label from `for_figure` in the spelling of our messages."""
    text = from_figure(label).replace("varepsilon_", "eps").replace("c_0", "c0").replace("{,}", ",")
    return re.sub(r"(?:(?<=\d) times )?10\^\{(-?\d+)\}", _exponent, text)


def _exponent(power: re.Match[str]) -> str:
    return f"{'' if 'times' in power[0] else '1'}e{power[1]}"


def figure(value: float | None, grouped: bool = False) -> str:
    """Every digit of a number; LaTeX sets its exponent as a power of ten."""
    text = f"{value:,}" if grouped and value is not None else number(value)
    return in_symbols(text) if "e" in text else text


def parameter(name: str) -> Formula:
    """A parameter's name, in a header or a sentence."""
    return in_symbols(name if name in SYMBOLS else name.replace("_", " "))


def value_of(name: str, value: object) -> str:
    """A parameter's value, with every digit. A share of the code is in percent."""
    if isinstance(value, str):
        return value
    assert isinstance(value, int | float | Fraction)
    if name == "leaked" and not isinstance(value, int):
        percent = 100 * (value if isinstance(value, Fraction) else exact(value))
        return f"{number(float(percent))}%"
    if name == "users" and value >= 100 and str(value).rstrip("0") == "1":
        return Formula(f"{value:,}", f"$10^{{{round(math.log10(value))}}}$")
    return figure(float(value)) if not isinstance(value, int) else figure(value, name != "seed")


def playing_time(positions: float, seconds_per_bit: float) -> str:
    """How long so many positions play, rounded up."""
    seconds = math.ceil(exact(positions) * exact(seconds_per_bit))
    if seconds < 600:
        minutes, seconds = divmod(seconds, 60)
        units = {"min": minutes, "s": seconds}
    else:
        hours, minutes = divmod(-(-seconds // 60), 60)
        units = {"h": hours, "min": minutes}
    return " ".join(f"{count:,} {unit}" for unit, count in units.items() if count)


def played(positions: int, seconds_per_bit: float | None) -> str:
    """Their playing time in brackets, to follow a count; empty if it is not known."""
    return f" ({playing_time(positions, seconds_per_bit)})" if seconds_per_bit else ""
