"""The project's symbols and numbers, as text and as LaTeX."""

from tardos_opt.messages import number
from tardos_opt.options import list_options
from tardos_opt.report.layout import Formula
from tardos_opt.request import Request

_LATEX = {
    **{name: option.latex for name, option in list_options(Request).items() if option.latex},
    "t/tT": r"t/t_{\mathrm{T}}",
    **{name: name for name in ("A", "B", "R", "t", "Z")},
}


def symbol(name: str) -> str:
    """A name, which is set as mathematics if it is a symbol."""
    return Formula(name, f"${_LATEX[name]}$") if name in _LATEX else name


def figure(value: float | None, grouped: bool = False) -> str:
    """Every digit of a number; LaTeX sets its exponent as a power of ten."""
    text = f"{value:,}" if grouped and value is not None else number(value)
    digits, _, exponent = text.partition("e")
    if not exponent:
        return text
    times = "" if digits == "1" else digits + r" \times "
    return Formula(text, f"${times}10^{{{int(exponent)}}}$")
