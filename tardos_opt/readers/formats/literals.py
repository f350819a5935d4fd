"""Values as JSON, Python, numpy and torch print them. They are parsed, and never evaluated.

A list becomes a list, a dict a dict, and all else text, so that numbers keep their spelling.
"""

import ast
import re
import warnings

from tardos_opt.readers.formats.cells import ELLIPSES, is_word

Value = str | list["Value"] | dict[str, "Value"]

_STRING = r"""b?(?:"[^"\\\n]*(?:\\.[^"\\\n]*)*"|'[^'\\\n]*(?:\\.[^'\\\n]*)*')"""
_TOKEN = re.compile(rf"""\s*({_STRING}|[\w.]*\(|[][{{}}),;:=]|[^][{{}}(),;:=\s"']+|\S|$)""")
_CLOSERS = {"[": "]", "(": ")", "{": "}"}
_WRAPPER = re.compile(
    r"(\w+\.)?(array|tensor|Array|Tensor|matrix|bytearray|(u?int|float)\d+|\w+_)\("
)
_TEXT_BYTES = re.compile(rb"[\w+/=?\s-]+")
_NOTHING = ("None", "null")


class NoLiteralError(ValueError):
    """The text is not such a value."""


class ShortenedError(ValueError):
    """It is one, but some of its entries were left out."""


def _of_bytes(data: bytes) -> Value:
    """Bytes hold text, or a bit each, or eight bits each."""
    if _TEXT_BYTES.fullmatch(data):
        return data.decode()
    if set(data) <= {0, 1}:
        return "".join(map(str, data))
    return f"0x{data.hex()}"


def _of_string(token: str) -> Value:
    try:
        with warnings.catch_warnings(action="ignore"):  # about unknown escapes
            value = ast.literal_eval(token)
    except (SyntaxError, ValueError):
        raise NoLiteralError from None
    return _of_bytes(value) if isinstance(value, bytes) else str(value)


class Parser:
    """Reads values from a text, one after another.

    Attributes:
        position: Where in the text it stands.
    """

    def __init__(self, text: str, position: int = 0) -> None:
        self._text = text
        self.position = position

    def _next(self, move: bool = True) -> str:
        match = _TOKEN.match(self._text, self.position)
        assert match is not None
        if move:
            self.position = match.end()
        return match[1]

    def _entries(self, closer: str) -> list[Value]:
        """Up to the closing bracket. One kind of separator is used: comma, semicolon or space."""
        entries: list[Value] = []
        separators = set()
        while self._next(move=False) != closer:
            entries.append(self.value())
            following = self._next(move=False)
            if following in (",", ";"):
                separators.add(self._next())
            elif following != closer:
                separators.add(" ")
        self._next()
        is_number_in_brackets = closer == ")" and len(entries) == 1 and not separators
        if len(separators) > 1 or is_number_in_brackets:
            raise NoLiteralError
        return entries

    def _fields(self) -> Value:
        fields: dict[str, Value] = {}
        while self._next(move=False) != "}":
            key = self.value()
            if not isinstance(key, str) or key in fields or self._next() != ":":
                raise NoLiteralError
            fields[key] = self.value()
            if self._next(move=False) == ",":
                self._next()
        self._next()
        return fields

    def _parse_call(self) -> Value:
        """The first argument of a call such as array(...). The others say only how it is stored."""
        value = self.value()
        depth = 1
        while depth:
            token = self._next()
            if not token:
                raise NoLiteralError
            depth += token.endswith("(") - (token == ")")
        return value

    def value(self) -> Value:
        """The next value.

        Raises:
            NoLiteralError: There is none.
            ShortenedError: It holds an ellipsis.
        """
        token = self._next()
        if token in ELLIPSES:
            raise ShortenedError
        if token == "{":
            return self._fields()
        if token in ("[", "(", "c("):  # the last is R's
            return self._entries(_CLOSERS[token[-1]])
        if _WRAPPER.fullmatch(token):
            return self._parse_call()
        if re.fullmatch(_STRING, token):
            return _of_string(token)
        if token in _NOTHING:
            return ""
        token = re.sub(r"(?<=\d)L$", "", token)  # R's mark of an integer
        is_mark = len(token) == 1 and token not in "]}),;:=\"'"
        if is_mark or (len(token) > 1 and (token.startswith("0x") or not is_word(token))):
            return token
        raise NoLiteralError


def literal(text: str) -> Value:
    """The one value that a text is. It raises as `Parser.value` does."""
    parser = Parser(text)
    try:
        value = parser.value()
    except RecursionError:
        raise NoLiteralError from None
    if text[parser.position :].strip():
        raise NoLiteralError
    return value
