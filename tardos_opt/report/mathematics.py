"""The formulas in our own sentences, found and set as LaTeX. matplotlib reads that too."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby

from tardos_opt.arguments.options import list_options
from tardos_opt.arguments.request import Request

_GREEK = ("pi", "nu", "mu", "psi", "omega", "lambda", "sigma")
SYMBOLS = {
    **{name: option.latex for name, option in list_options(Request).items() if option.latex},
    **{name: name for name in "ABLORTZabckprtxy"},
    **{name: "\\" + name for name in _GREEK},
    "tT": r"t_{\mathrm{T}}",
    "g1": "g_1",
    "alpha1": r"\alpha_1",
    "alpha2": r"\alpha_2",
    "alpha1T": r"\alpha_1^{\mathrm{T}}",
    "alpha2T": r"\alpha_2^{\mathrm{T}}",
    "sigma_j": r"\sigma_j",
    "Z_min": r"Z_{\min}",
    "Z_max": r"Z_{\max}",
}
_FUNCTIONS = {
    "ln": r"\ln",
    "arcsin": r"\arcsin",
    "Erfcinv": r"\mathrm{Erfc}^{-1}",
    "sqrt": r"\sqrt",
}
_OPERATORS = {"<=": r"\le", ">=": r"\ge", **{sign: sign for sign in "=<>+-/^()?"}}
_NAMES = SYMBOLS | _FUNCTIONS
_TOKEN = re.compile(r"\d+(?:,\d{3})*(?:\.\d+)?(?:e[+-]?\d+)?|[A-Za-z]\w*|[<>]=|\S")
_WORD = re.compile(r"\s+|[.,;:]+(?=\s|$)|(?:[^\s.,;:]|[.,;:]+(?=[^\s.,;:]))+")
_ARTICLE = re.compile(r"(?:(?<![^.] )(?<!\S)A|(?<!\S)a)(?= [\w])")


def _is_power(token: str) -> bool:
    return token == "^" or (token[0].isdigit() and "e" in token)


def _is_mathematics(word: str) -> bool:
    tokens = _TOKEN.findall(word)
    known = (token in _NAMES or token in _OPERATORS or token[0].isdigit() for token in tokens)
    return bool(tokens) and all(known)


def _number(text: str) -> str:
    digits, _, exponent = text.replace(",", "{,}").partition("e")
    if not exponent:
        return digits
    times = "" if digits == "1" else digits + r" \times "
    return f"{times}10^{{{int(exponent)}}}"


def _as_latex(formula: str) -> str:
    """The brackets of an exponent or a root become braces."""
    braced = re.sub(r"\^(-?\d+(?:\.\d+)?)", r"^(\1)", formula)
    latex = ""
    closers = []
    previous = ""
    for token in re.findall(rf"{_TOKEN.pattern}|\s", braced):
        if token == "(":
            opener, closer = "{}" if previous in ("^", "sqrt") else "()"
            latex += opener
            closers.append(closer)
        elif token == ")":
            latex += closers.pop() if closers else ")"
        else:
            latex += _number(token) if token[0].isdigit() else (_NAMES | _OPERATORS).get(token, " ")
        previous = token
    if closers:  # the bracket opens a remark, and no factor
        latex = latex.replace(" (", r"\ (")
    parted = re.sub(r" (?=\w=)", r",\\ ", latex)  # as between y=0 and x=1
    return re.sub(r"(?<=\w)=", "{=}", parted)


def _runs(text: str) -> Iterator[tuple[bool, str]]:
    """The text in stretches, and whether each has only words that a formula may have."""
    articles = {found.start() for found in _ARTICLE.finditer(text)}
    words = list(_WORD.finditer(text))
    kinds = [_is_mathematics(word[0]) and word.start() not in articles for word in words]
    for i in range(1, len(words) - 1):
        kinds[i] |= words[i][0] == " " and kinds[i - 1] and kinds[i + 1]
    for kind, run in groupby(zip(kinds, words, strict=True), lambda pair: pair[0]):
        yield kind, "".join(word[0] for _, word in run)


def _needs_setting(tokens: Sequence[str]) -> bool:
    """Plain numbers stay as they are."""
    return any(token in (*_NAMES, "<=", ">=") or _is_power(token) for token in tokens)


def with_mathematics(text: str, escape: Callable[[str], str]) -> str:
    """The text with its formulas between dollar signs, and its words escaped."""
    parts = []
    for may_be_formula, run in _runs(text):
        is_formula = may_be_formula and _needs_setting(_TOKEN.findall(run))
        parts.append(f"${_as_latex(run)}$" if is_formula else escape(run))
    return "".join(parts)
