"""Text as LaTeX that needs no package, and how wide it is. Users' text never becomes markup."""

import re
import sys
import unicodedata

from tardos_opt.support.messages import one_line

_ESCAPES = {char: "\\" + char for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r'\texttt{"}',
    # After a row's end, these would be read as arguments of the line break.
    "[": "{[}",
    "*": "{*}",
    "\N{NO-BREAK SPACE}": "~",
    "\N{HYPHEN}": "-",
    "\N{FRACTION SLASH}": "/",
    "\N{EN DASH}": "--",
    "\N{EM DASH}": "---",
    "\N{LEFT SINGLE QUOTATION MARK}": "`",
    "\N{RIGHT SINGLE QUOTATION MARK}": "'",
    "\N{LEFT DOUBLE QUOTATION MARK}": "``",
    "\N{RIGHT DOUBLE QUOTATION MARK}": "''",
    "\N{MINUS SIGN}": "$-$",
    "\N{MULTIPLICATION SIGN}": r"$\times$",
    "\N{MIDDLE DOT}": r"$\cdot$",
    "±": r"$\pm$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "≠": r"$\ne$",
    "≈": r"$\approx$",
    "→": r"$\to$",
    "∞": r"$\infty$",
    "√": r"$\surd$",
    "°": r"$^\circ$",
    "€": r"\texteuro{}",
    "£": r"\pounds{}",
    "§": r"\S{}",
    "©": r"\copyright{}",
    "®": r"\textregistered{}",
}
# In the order of Unicode, which has a final sigma.
_GREEK = (
    r"\alpha \beta \gamma \delta \varepsilon \zeta \eta \theta \iota \kappa \lambda \mu \nu \xi o "
    r"\pi \rho \varsigma \sigma \tau \upsilon \varphi \chi \psi \omega"
)
_GREEK_CAPITALS = (
    r"A B \Gamma \Delta E Z H \Theta I K \Lambda M N \Xi O \Pi P \Sigma \Sigma T \Upsilon \Phi X "
    r"\Psi \Omega"
)
_ESCAPES |= {chr(code): f"${name}$" for code, name in enumerate(_GREEK.split(), 0x3B1)}
_ESCAPES |= {chr(code): f"${name}$" for code, name in enumerate(_GREEK_CAPITALS.split(), 0x391)}

_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308", "`'^~=u.\"", strict=True)
) | dict(zip("\u030a\u030b\u030c\u0323\u0327\u0331", "rHvdcb", strict=True))
_OWN_LETTERS = "ßæÆœŒøØłŁ\N{LATIN SMALL LETTER DOTLESS I}¡¿"  # LaTeX's usual fonts have them
_END_OF_LATIN = "\u017f"  # up to here, pdflatex reads an accented letter as it is
_CODE_POINT = re.compile(r"\\texttt\{U\+([0-9A-F]+)\}")
_LONGEST_WORD = 24
_BREAK = r"\allowbreak{}"


class Formula(str):
    """Our own text, with the LaTeX that stands for it. Users' text never becomes one."""

    latex: str

    def __new__(cls, text: str, latex: str) -> "Formula":
        formula = super().__new__(cls, text)
        formula.latex = latex
        return formula


def join_formula(*parts: str) -> Formula:
    """Text and formulas, one after another."""
    return Formula("".join(parts), "".join(map(for_latex, parts)))


def _accented(char: str) -> str | None:
    """A Latin letter with accents that LaTeX has."""
    letter, *marks = list(unicodedata.normalize("NFD", char))
    if not (marks and letter.isascii() and letter.isalpha() and set(marks) <= _ACCENTS.keys()):
        return None
    if char < _END_OF_LATIN:
        return char
    for mark in marks:
        letter = f"\\{_ACCENTS[mark]}{{{letter}}}"
    return letter


def _character(char: str) -> str:
    """One that cannot be written is given by its code point."""
    if char in _ESCAPES:
        return _ESCAPES[char]
    if char.isascii() or char in _OWN_LETTERS:
        return char
    plain = unicodedata.normalize("NFKC", char)
    if plain == char:
        return _accented(char) or rf"\texttt{{U+{ord(char):04X}}}{_BREAK}"
    position = {"<super>": "^", "<sub>": "_"}.get(unicodedata.decomposition(char).split()[0])
    written = "".join(map(_character, plain))
    return rf"${position}{{\mbox{{\scriptsize {written}}}}}$" if position else written


def _word(word: str) -> str:
    """A line may break within a very long one."""
    step = 8 if len(word) > _LONGEST_WORD else sys.maxsize
    pieces = (word[start : start + step] for start in range(0, len(word), step))
    unjoined = (re.split(r"(?<=-)(?=-)|(?<=[!?])(?=`)", piece) for piece in pieces)  # no ligature
    return _BREAK.join(
        "{}".join("".join(map(_character, part)) for part in parts) for parts in unjoined
    )


def for_latex(text: str) -> str:
    """The LaTeX that prints a text."""
    if isinstance(text, Formula):
        return text.latex
    return " ".join(map(_word, unicodedata.normalize("NFC", one_line(text)).split(" ")))


def unwritten(latex: str) -> list[str]:
    """The characters that some LaTeX of ours gives by their code points."""
    return [chr(int(code, 16)) for code in dict.fromkeys(_CODE_POINT.findall(latex))]


# In points, for Computer Modern at 10 points, and rounded up.
_WIDTHS = {
    **dict.fromkeys("il.,:;'`![]", 2.8),
    **dict.fromkeys("fj ~", 3.4),
    **dict.fromkeys("rstI()-", 4.0),
    **dict.fromkeys("0123456789acegoz/*", 5.0),
    **dict.fromkeys("bdhknpquvxy", 5.6),
    **dict.fromkeys("MWÆŒ", 10.3),
    **dict.fromkeys(("=", "<", ">", "+", r"\le", r"\ge", r"\approx", r"\times", r"\to"), 12.3),
    **dict.fromkeys((r"\phantom", r"\mathrm", r"\emph", r"\texttt", r"\allowbreak", r"\strut"), 0),
    **dict.fromkeys("${}^_", 0),
}
_OTHER_WIDTH = 8.4


def width_of(latex: str) -> float:
    """About how many points some LaTeX takes on a line, in type of 10 points."""
    tight = re.sub(r" (=|\\times) ", r"\1{}", latex) if "$" in latex else latex  # as in a formula
    tokens = re.findall(r"\$-\$|\{=\}|\\[a-zA-Z]+|\\.|.", tight)
    return sum(_WIDTHS.get(token, _OTHER_WIDTH) for token in tokens)


def least_width_of(latex: str) -> float:
    """Likewise for its widest part that no line break can split."""
    return max(map(width_of, latex.replace(_BREAK, " ").split(" ")))
