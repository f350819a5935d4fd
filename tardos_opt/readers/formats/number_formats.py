"""What a spreadsheet shows of a whole number or a text, under its number format.

The rules are those of ECMA-376, part 1, 18.8.31. Whatever is not known to be shown exactly so gives
None: exponents, fractions, dates, fill characters, other scripts' digits, and signs that depend on
the reader's language.
"""

import operator
import re

_SECTION = re.compile(r'((?:"[^"]*"|[\\_*].|\[[^\]]*\]|[^;])*);')
_TOKEN = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]|general|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) *(-?\d+(?:\.\d*)?(?:[eE][+-]?\d+)?)\]")
_COLOUR = re.compile(r"\[(black|blue|cyan|green|magenta|red|white|yellow|color ?\d+)\]", re.I)
_CURRENCY = re.compile(r"\[\$([^-\]]*)(-[0-9A-Fa-f]{1,6}|-[a-z]{2,3}(-\w+)*)?\]")
_PLAIN_NUMBER = re.compile(r"general|@|([#0?]+(,[#0?]+)*)?(\.[#0?]*)?%?", re.IGNORECASE)
_SHOWN_AS_IS = "$-+():!^&'~{}<>= \u20ac\u00a3\u00a5"
_PLACES = {"0": "0", "#": "", "?": " "}
"""What each place for a digit shows if the number has none for it."""
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}


def _sections(number_format: str) -> list[list[str]]:
    """The tokens of each section, without its colour."""
    sections = map(_TOKEN.findall, _SECTION.findall(number_format + ";"))
    return [[token for token in tokens if not _COLOUR.fullmatch(token)] for tokens in sections]


def _section_for(value: float, number_format: str) -> list[str] | None:
    """The tokens of the first section that applies to a number, without its condition."""
    sections = _sections(number_format)[:3]
    if len(sections) > 1 and "@" in sections[-1]:  # that one is for text
        sections.pop()
    has_conditions = any(_CONDITION.fullmatch(token) for tokens in sections for token in tokens)
    first = value >= 0 if len(sections) == 2 and not has_conditions else value > 0
    usual = [*[first, value < 0][: len(sections) - 1], True]  # the last takes all that is left
    for tokens, applies in zip(sections, usual, strict=False):
        conditions = [found for token in tokens if (found := _CONDITION.fullmatch(token))]
        for condition in conditions:
            applies = _COMPARISONS[condition[1]](value, float(condition[2]))
        if applies:
            return [token for token in tokens if not _CONDITION.fullmatch(token)]
    return None


def _literal(token: str) -> str | None:
    """The text that a token shows, if it is one that shows the same everywhere."""
    if currency := _CURRENCY.fullmatch(token):
        return currency[1]
    if len(token) == 1:
        return token if token in _SHOWN_AS_IS else None
    if token[0] == "_" or token == "* ":  # padding
        return " "
    return {'"': token[1:-1], "\\": token[1]}.get(token[0])


def _joined(parts: list[str | None]) -> str | None:
    return None if None in parts else " ".join("".join(filter(None, parts)).split()) or None


def shows_only_the_number(value: float, number_format: str) -> bool:
    """Whether a format adds no more than separators of thousands, decimals or a percent sign."""
    tokens = _section_for(value, number_format)
    signs = ("", " ", "-", "(", ")") if value < 0 else ("", " ")
    first_digit = next((i for i, token in enumerate(tokens or ()) if token in _PLACES), 0)
    last_digit = max((i for i, token in enumerate(tokens or ()) if token in _PLACES), default=0)
    shown = [
        token
        for i, token in enumerate(tokens or ())
        if first_digit < i < last_digit or _literal(token) not in signs
    ]
    return bool(shown) and bool(_PLAIN_NUMBER.fullmatch("".join(shown)))


def shown_number(value: int, number_format: str) -> str | None:
    """A whole number that is not negative, as it is shown.

    Example:
        >>> shown_number(5551234567, "[<=9999999]###-####;(###) ###-####")
        '(555) 123-4567'
    """
    tokens = _section_for(value, number_format)
    if tokens is None:
        return None
    general = str(value) if value < 10**11 else None  # a longer one is shown with an exponent
    parts = [general if token.lower() == "general" else _literal(token) for token in tokens]
    places = [i for i, token in enumerate(tokens) if token in _PLACES]
    left = str(value).lstrip("0")
    for i in reversed(places):
        taken = left if i == places[0] else left[-1:]
        left = left[: len(left) - len(taken)]
        parts[i] = taken or _PLACES[tokens[i]]
    return _joined(parts)


def shown_text(text: str, number_format: str) -> str | None:
    """A text as it is shown. Only a section with @, or a fourth one, applies to it."""
    sections = _sections(number_format)
    if not sections or (len(sections) < 4 and "@" not in sections[-1]):
        return text
    tokens = sections[-1]
    return _joined(
        [text if token.lower() in ("@", "general") else _literal(token) for token in tokens]
    )
