"""Enclosures of integrals over continuous biases.

With p = sin^2(theta), the integrands are theta's density times C(c, x) u^x v^(c-x), for

    u = sin^2(theta) e^(tilt cot(theta)),    v = cos^2(theta) e^(-tilt tan(theta)),

at a real or complex tilt.

Each panel gets an n-point Gauss-Legendre rule. If f is analytic and |f| <= F inside the
Bernstein ellipse rho of a panel of half-width h, the rule errs by at most

    h (64/15) F / ((rho^2 - 1) rho^(2n-2))

(Fungrim, topic "Gaussian quadrature", where the constant is rearranged). With |u| <= U,
|v| <= V and a density of modulus at most D there, F = D C(c, x) U^x V^(c-x): the error is bounded
by one more node, (D, U, V).
"""

from collections import deque
from collections.abc import Iterator
from functools import cache

from flint import acb, arb

from tardos_opt.certify.balls import Ball, Node, binomial_sums, precise
from tardos_opt.certify.theta import ThetaLaw

POINTS = 28
RHO = 4
# These two set how tight the bound is. It is a bound for any values.
GROWTH = 1e13
MAX_PANELS = 2000


@cache
def _rule(points: int) -> list[tuple[arb, arb]]:
    with precise():
        return [arb.legendre_p_root(points, k, weight=True) for k in range(points)]


def _at(law: ThetaLaw, theta: arb, tilt: Ball) -> Node:
    sin, cos = theta.sin_cos()
    u = sin * sin * (tilt * cos / sin).exp()
    v = cos * cos * (-tilt * sin / cos).exp()
    return law.density(sin * cos), u, v


def _on_ellipse(law: ThetaLaw, middle: arb, half: arb, tilt: Ball) -> Node:
    """D, U and V over a box around the ellipse.

    They are finite only if neither sin nor cos has a zero there. The box is convex, so the
    density then has an analytic branch in it.
    """
    wide = (RHO + 1 / arb(RHO)) / 2
    tall = (RHO - 1 / arb(RHO)) / 2
    either_way = arb(0, 1)
    sin, cos = acb(middle + half * wide * either_way, half * tall * either_way).sin_cos()
    U = sin.abs_upper() ** 2 * (tilt * cos / sin).real.upper().exp()
    V = cos.abs_upper() ** 2 * (-tilt * sin / cos).real.upper().exp()
    least = sin.abs_lower() * cos.abs_lower()
    most = sin.abs_upper() * cos.abs_upper()
    return law.density(least).max(law.density(most)).upper(), U.upper(), V.upper()


def _is_tame(law: ThetaLaw, middle: arb, tilt: Ball, c: int, on_ellipse: Node) -> bool:
    """Whether the integrand is not much larger around a panel than at its middle."""
    d, u, v = _at(law, middle, tilt.real)
    D, U, V = on_ellipse
    return bool(((U + V) / (u + v)) ** c * (U / u) * (V / v) * (D / d) < GROWTH)


def _panels(law: ThetaLaw, end: arb, tilt: Ball, c: int) -> Iterator[tuple[arb, arb, Node]]:
    """Panels that cover theta up to `end`: each one's middle, half-width and (D, U, V)."""
    pending = deque([((law.start + end) / 2, (end - law.start) / 2)])
    count = 1
    while pending:
        middle, half = pending.popleft()
        on_ellipse = _on_ellipse(law, middle, half, tilt)
        if count >= MAX_PANELS or _is_tame(law, middle, tilt, c, on_ellipse):
            yield middle, half, on_ellipse
        else:
            pending += [(middle - half / 2, half / 2), (middle + half / 2, half / 2)]
            count += 1


def _nodes(law: ThetaLaw, tilt: Ball, c: int, lower_half: bool) -> tuple[list[Node], list[Node]]:
    """The nodes of the rule and the atoms, and those whose sums bound the rule's error."""
    end = arb.pi() / 4 if lower_half else arb.pi() / 2 - law.start
    rule: list[Node] = []
    if not law.atom.is_zero():
        for theta in [law.start] if lower_half else [law.start, end]:
            _, u, v = _at(law, theta, tilt)
            rule.append((law.atom, u, v))

    error = arb(64) / 15 / (RHO**2 - 1) / RHO ** (2 * POINTS - 2)
    errors: list[Node] = []
    for middle, half, (D, U, V) in _panels(law, end, tilt, c):
        for x, w in _rule(POINTS):
            d, u, v = _at(law, middle + half * x, tilt)
            rule.append((half * w * d, u, v))
        errors.append((half * error * D, U, V))
    return rule, errors


def integrals(law: ThetaLaw, tilt: Ball, c: int, *, lower_half: bool = False) -> list[Ball]:
    """For x = 0..c, a ball around the mean of C(c, x) u^x v^(c-x), or its part with p <= 1/2."""
    rule, errors = _nodes(law, tilt, c, lower_half)
    unit = acb(arb(0, 1), arb(0, 1)) if isinstance(tilt, acb) else arb(0, 1)
    pairs = zip(binomial_sums(rule, c), binomial_sums(errors, c), strict=True)
    return [value + unit * error for value, error in pairs]
