"""A sympy expression as a person would write it on one line."""

from collections.abc import Sequence
from typing import Any

import sympy as sp

_FUNCTIONS = {"asin": "arcsin", "log": "ln"}


def _sum(expression: Any) -> str:
    """Positive terms come first."""
    terms = sorted(expression.as_ordered_terms(), key=lambda term: term.could_extract_minus_sign())
    text = written(terms[0])
    for term in terms[1:]:
        text += f" - {written(-term)}" if term.could_extract_minus_sign() else f" + {written(term)}"
    return text


def _factor(expression: Any) -> str:
    return f"({written(expression)})" if expression.is_Add else written(expression)


def _tight(expression: Any) -> str:
    """A base or an exponent."""
    is_simple = expression.is_Atom and (expression.is_Integer or not expression.is_Rational)
    return written(expression) if is_simple else f"({written(expression)})"


def _factors(product: Any) -> list[str]:
    """Numbers come first, and sums last."""
    factors = [factor for factor in product.as_ordered_factors() if factor != 1]
    return list(map(_factor, sorted(factors, key=lambda factor: factor.as_base_exp()[0].is_Add)))


def _fraction(above: Sequence[str], below: Sequence[str]) -> str:
    numerator = " ".join(above) or "1"
    if not below:
        return numerator
    return f"{numerator}/{below[0]}" if len(below) == 1 else f"{numerator}/({' '.join(below)})"


def _product(expression: Any) -> str:
    """All square roots share one sign."""
    if expression.could_extract_minus_sign():
        return "-" + _factor(-expression)
    radicand = rest = sp.S.One
    for factor in sp.Mul.make_args(expression):
        base, exponent = factor.as_base_exp()
        if abs(exponent) == sp.S.Half:
            radicand *= base ** (2 * exponent)
        else:
            rest *= factor
    above, below = map(_factors, sp.fraction(rest))
    if radicand != 1:
        above.append(f"sqrt({written(radicand)})")
    return _fraction(above, below)


def written(expression: Any) -> str:
    """Such as "sqrt(2 lambda q/p)/(4 L)". A space multiplies, and ^ raises to a power."""
    expression = sp.sympify(expression)
    if expression.is_Add:
        return _sum(expression)
    if expression.is_Pow and not expression.exp.is_negative and expression.exp != sp.S.Half:
        return f"{_tight(expression.base)}^{_tight(expression.exp)}"
    if expression.is_Mul or expression.is_Pow:
        return _product(expression)
    if expression.is_Function:
        name = str(expression.func)
        return f"{_FUNCTIONS.get(name, name)}({', '.join(map(written, expression.args))})"
    return str(expression)
