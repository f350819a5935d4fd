"""Enclosures of integrals over the arcsine distribution.

With p = sin^2(theta), theta is uniform, and the integrands are C(c, x) u^x v^(c-x) for

    u = sin^2(theta) e^(rate cot(theta)),    v = cos^2(theta) e^(-rate tan(theta)),

at a real or complex rate.

Each panel gets an n-point Gauss-Legendre rule. If f is analytic and |f| <= F inside the
Bernstein ellipse rho of a panel of half-width h, the rule errs by at most

    h (64/15) F / ((rho^2 - 1) rho^(2n-2))

(Fungrim, topic "Gaussian quadrature", where the constant is rearranged). With |u| <= U and
|v| <= V there, F = C(c, x) U^x V^(c-x): the error is bounded by one more node, (U, V).
"""

from collections import deque
from functools import cache

from flint import acb, arb, ctx

from tardos_opt.certify.balls import PRECISION, Ball, Node, binomial_sums

POINTS = 28
RHO = 4
# These two set how tight the bound is. It is a bound for any values.
GROWTH = 1e13
MAX_PANELS = 2000


@cache
def _rule(points: int) -> list[tuple[arb, arb]]:
    with ctx.workprec(PRECISION):
        return [arb.legendre_p_root(points, k, weight=True) for k in range(points)]


def _at(theta: arb, rate: Ball) -> tuple[Ball, Ball]:
    sin, cos = theta.sin_cos()
    return sin * sin * (rate * cos / sin).exp(), cos * cos * (-rate * sin / cos).exp()


def _on_ellipse(middle: arb, half: arb, rate: Ball) -> tuple[arb, arb]:
    """U and V, over a box around the ellipse. They are finite only if it holds no pole."""
    wide, tall = (RHO + 1 / arb(RHO)) / 2, (RHO - 1 / arb(RHO)) / 2
    either_way = arb(0, 1)
    sin, cos = acb(middle + half * wide * either_way, half * tall * either_way).sin_cos()
    U = sin.abs_upper() ** 2 * (rate * cos / sin).real.upper().exp()
    V = cos.abs_upper() ** 2 * (-rate * sin / cos).real.upper().exp()
    return U.upper(), V.upper()


def _nodes(t: arb, rate: Ball, c: int, lower_half: bool) -> tuple[list[Node], list[Node]]:
    """The nodes of the rule, and those whose sums bound its error."""
    start = t.sqrt().asin()
    end = arb.pi() / 4 if lower_half else arb.pi() / 2 - start
    error = arb(64) / 15 / (RHO**2 - 1) / RHO ** (2 * POINTS - 2)
    rule: list[Node] = []
    errors: list[Node] = []
    panels, count = deque([((start + end) / 2, (end - start) / 2)]), 1
    while panels:
        middle, half = panels.popleft()
        (u, v), (U, V) = _at(middle, rate.real), _on_ellipse(middle, half, rate)
        tame = ((U + V) / (u + v)) ** c * (U / u) * (V / v) < GROWTH
        if not tame and count < MAX_PANELS:
            panels += [(middle - half / 2, half / 2), (middle + half / 2, half / 2)]
            count += 1
            continue
        share = half / (end - start)
        rule += [(share * w, *_at(middle + half * x, rate)) for x, w in _rule(POINTS)]
        errors.append((share * error, U, V))
    return rule, errors


def means(t: arb, rate: Ball, c: int, *, lower_half: bool = False) -> list[Ball]:
    """For x = 0..c, a ball that holds the mean of C(c, x) u^x v^(c-x) over p, or over p <= 1/2."""
    rule, errors = _nodes(t, rate, c, lower_half)
    unit = acb(arb(0, 1), arb(0, 1)) if isinstance(rate, acb) else arb(0, 1)
    pairs = zip(binomial_sums(rule, c), binomial_sums(errors, c), strict=True)
    return [value + unit * error for value, error in pairs]
