"""Claims that sympy derives from the paper's formulas."""

import math
from typing import Any

import sympy as sp

from tardos_opt.claims.finding import Ruling
from tardos_opt.claims.notation import written
from tardos_opt.claims.optimum import optimum
from tardos_opt.paper import constraints
from tardos_opt.paper.gaussian import corollary2_length, theorem2_length
from tardos_opt.paper.theorem1 import B_of, delta_of, delta_tail, xi_of

A, B, L, R, c0, t, p, tau, omega, nu = sp.symbols("A B L R c0 t p tau omega nu", positive=True)
alpha1, alpha2, log1, e1, e2 = sp.symbols("alpha1 alpha2 log1 e1 e2", positive=True)


def _same(left: Any, right: Any) -> bool:
    return bool(sp.simplify(left - right) == 0)


def limit_4pi2(constant: Any = 4 * sp.pi**2) -> Ruling:
    """The limit of Theorem 1's A."""
    u, decay, tail = sp.symbols("u decay tail", positive=True)
    term = delta_tail(u**2 + tau, tau, omega, sp.exp(-decay), sp)  # any D below 1
    tail_limit = sp.limit(sp.powsimp(term), u, sp.oo)
    delta = delta_of(tau, omega, tail, sp)
    closed_form = B_of(delta, xi_of(c0, R, omega, delta, sp), sp) ** 2 / 4
    large = sp.limit(closed_form.subs(tail, tail_limit), c0, sp.oo)
    limit = sp.limit(sp.limit(large, tau, 0), omega, 0)
    numeric = {size: optimum(size, 0.1).A for size in (10**k for k in range(1, 7))}
    gaps = [value / float(constant) - 1 for value in numeric.values()]
    approaches = gaps == sorted(gaps, reverse=True) and 0 < gaps[-1] < 0.005
    return Ruling(
        f"Theorem 1: A tends to {written(constant)} as c0 grows, and then tau and omega shrink.",
        f"The limit is {written(limit)} = {float(limit):.4f}. The least A at R = 0.1 falls from "
        f"{numeric[10]:.3f} at c0 = 10 to {numeric[10**6]:.3f} at a million.",
        [
            f"The last term of delta tends to {tail_limit} for any D < 1.",
            f"So A tends to {written(sp.factor(large))}, and then to {written(limit)}.",
            *(f"c0 = {size}: the least A is {value:.4f}" for size, value in numeric.items()),
        ],
        tail_limit == 0 and _same(limit, constant) and approaches,
    )


def limit_2pi2(constant: Any = 2 * sp.pi**2) -> Ruling:
    """The limit of A under the Gaussian assumption."""
    large = sp.limit(theorem2_length(c0, tau, e1, e2, sp) / c0**2, c0, sp.oo)
    # e1 = Erfcinv(2 eps1), so ln(1/eps1) = -ln(Erfc(e1)/2).
    # The Gruntz algorithm, since the heuristics of sympy's limit() get this one wrong.
    theorem = sp.gruntz(large / -sp.log(sp.erfc(e1) / 2), e1, sp.oo)
    corollary = sp.limit(corollary2_length(c0, tau, log1, sp) / (c0**2 * log1), log1, sp.oo)
    ends = [sp.limit(value, tau, 0) for value in (theorem, corollary)]
    return Ruling(
        "Theorem 2 and Corollary 2: under the Gaussian assumption, "
        f"A tends to {written(constant)}.",
        f"As c0 grows and eps1 and tau shrink, the theorem gives {written(ends[0])} and the "
        f"corollary {written(ends[1])}.",
        [
            f"As c0 grows, m/c0^2 tends to {written(sp.factor(large))}, with e1 = Erfcinv(2 eps1).",
            f"As eps1 shrinks, the theorem's A tends to {written(sp.factor(theorem))}.",
            f"The corollary's A tends to {written(sp.factor(corollary))}.",
        ],
        all(_same(end, constant) for end in ends),
    )


def coupled_gaussian(constant: Any = 9 * sp.pi**2 / 2) -> Ruling:
    """That limit for coupled error rates."""
    length = theorem2_length(c0, tau, sp.sqrt(log1), sp.sqrt(c0 * log1 / 4), sp)
    factor = sp.simplify(length / (c0**2 * log1))
    limit = sp.limit(factor, tau, 0)
    return Ruling(
        f"With eps2 = eps1^(c0/4), the Gaussian A tends to {written(constant)}.",
        f"The limit is {written(limit)}.",
        ["Erfcinv(2 eps)^2 tends to ln(1/eps): see limit-2pi2.", f"Then A = {written(factor)}."],
        _same(limit, constant),
    )


def lemma_1(share: Any = 1) -> Ruling:
    """The lemma prints B = 4 nu L (1 + share * psi)."""
    psi = sp.Symbol("psi", positive=True)
    ratio = ((1 + psi) ** 2 - 1) * nu * L * alpha2 * c0**2  # psi's definition, solved for R
    left = sp.solve(constraints.completeness(A, B, L, alpha2, c0, ratio), A)[0]
    width = sp.expand(B**2 / (4 * nu) - left)
    least = sp.factor(next(root for root in sp.solve(width, B) if root.is_positive))
    stated = 4 * nu * L * (1 + share * psi)
    slack = sp.factor(width.subs(B, stated))
    return Ruling(
        f"Lemma 1: B = {written(stated)} is the least for which the window of A exists.",
        f"The least is B = {written(least)}. "
        f"At the stated B the window has width {written(slack)}.",
        [
            f"The window runs from {written(sp.expand(left))} to B^2/(4 nu).",
            "A positive width keeps the lemma and Theorem 1 valid, with a longer code than needed.",
        ],
        _same(least, stated),
        bool(slack.is_nonnegative),
        "conservative",
    )


def step_5(formula: Any = constraints.step5) -> Ruling:
    """Whether `formula` solves soundness and completeness as equalities."""
    tight = [
        constraints.soundness(A, B, alpha1, c0),
        constraints.completeness(A, B, L, alpha2, c0, R),
    ]
    solved = sp.solve(tight, [A, B])[A]
    difference = sp.simplify(solved - formula(L, alpha1, alpha2, c0, R))
    return Ruling(
        "Step 5 gives the A at which soundness and completeness are both tight.",
        f"Solving the two for A and B, and subtracting step 5, leaves {written(difference)}.",
        [*(f"{written(margin)} = 0" for margin in tight), f"A = {written(sp.factor(solved))}"],
        difference == 0,
    )


def lemma_2(exponent: Any = sp.S.Half, stated_nu: Any = 1) -> Ruling:
    """The best score function, and its variance."""
    s, f, q, multiplier = sp.symbols("s f q lambda", positive=True)
    lagrangian = 8 * L**2 * s**2 / (p * q * f) + multiplier * f
    best_f = sp.solve(sp.diff(lagrangian, f), f)[0]
    g1 = sp.simplify(s / (p * best_f))
    stated = (q / p) ** exponent
    proportional = not sp.simplify(g1 / stated).free_symbols & {p, q, s}
    convex = bool(sp.diff(lagrangian, f, 2).is_positive)
    variance = sp.simplify(sp.simplify(p * stated**2 + q * (stated * p / q) ** 2).subs(q, 1 - p))
    return Ruling(
        f"Lemma 2: the best g1 is ((1-p)/p)^({exponent}), and it gives nu = {stated_nu}.",
        f"The minimiser is g1 = {written(g1)}, with q = 1 - p. "
        f"The stated g1 has variance {written(variance)}.",
        [
            f"With s = p f g1 held fixed, minimise {written(lagrangian)} over f at each p.",
            f"It is stationary at f = {written(best_f)}. Convex in f: {convex}.",
            "Like the paper, this keeps only the first-order terms of (A.14) in L.",
        ],
        proportional and convex and _same(variance, stated_nu),
    )


def a14_integrals(factor: int = 2) -> Ruling:
    """The first-order term of (A.14), integrated for Tardos's functions."""
    c = sp.Symbol("c", positive=True, integer=True)
    q = sp.Symbol("q", positive=True)
    theta = sp.Symbol("theta", positive=True)
    # In theta, the density 1/sqrt(p q) dp is 2 dtheta.
    norm = sp.integrate(2, (theta, sp.asin(sp.sqrt(t)), sp.pi / 2 - sp.asin(sp.sqrt(t))))
    f_g1 = sp.simplify(sp.sqrt(q / p) / sp.sqrt(p * q))
    primitive = sp.integrate(sp.powsimp(c * p**c * f_g1), p)
    gain = sp.simplify(primitive.subs(p, 1 - t) - primitive.subs(p, t))
    sizes = range(2, 9)
    bounded = True
    for size in sizes:
        loss = 0
        for x in range(1, size):
            integrand = sp.cancel(p**x * (1 - p) ** (size - x) * f_g1 * (size * p - x) / (1 - p))
            K = sp.integrate(integrand, (p, t, 1 - t))
            bound = t**x * (1 - t) ** (size - x)
            bounded &= sp.expand(bound - K - (1 - t) ** x * t ** (size - x)) == 0
            loss += sp.binomial(size, x) * bound
        bounded &= sp.expand(loss - 1 + (1 - t) ** size + t**size) == 0
    drift = sp.simplify(gain - (1 - (1 - t) ** c - t**c)) / norm
    stated = (factor * (1 - t) ** c - 1) / (sp.pi - 4 * sp.asin(sp.sqrt(t)))
    in_use = math.isclose(drift.subs({t: 0.001, c: 10}), constraints.drift(0.001, 10))
    return Ruling(
        f"For Tardos's functions, the first-order term of (A.14) is {written(stated)}.",
        f"Integration gives {written(drift)}.",
        [
            f"The density's norm is {written(norm)}, and f g1 times that norm is {written(f_g1)}.",
            f"c E[p^c g1] times the norm is {written(gain)}.",
            f"For c = 2 to {sizes[-1]}, each K(1,x) is below t^x (1-t)^(c-x), and these sum to "
            f"1 - (1-t)^c - t^c: {bounded}.",
            f"The searches use the same term: {in_use}.",
        ],
        bounded and in_use and _same(drift, stated),
    )
