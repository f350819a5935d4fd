"""Claims that rest on the Gaussian model."""

import math
from itertools import product

import numpy as np
from scipy.optimize import brentq
from scipy.special import erfcinv, ndtr

from tardos_opt.claims.finding import Ruling
from tardos_opt.paper.gaussian import DEFAULT_TAU, corollary2_length, erfcinv_twice, theorem2_length
from tardos_opt.queries.length import length
from tardos_opt.recipe import Recipe
from tardos_opt.search.chernoff.grid import grid_of

_CORNERS = list(product((1e-15, 1e-9), (0.1, 0.5)))  # of the paper's eps1 and eps2


def erfc_inequality(constant: float = math.sqrt(2 / math.pi)) -> Ruling:
    """Up to where the inequality behind Corollary 2 holds."""

    def margin(x: float) -> float:
        return math.log(constant / x) - float(erfcinv(x)) ** 2

    points = np.r_[np.geomspace(1e-300, 0.01, 300), np.linspace(0.02, 1, 99)].tolist()
    bad = next((i for i, x in enumerate(points) if margin(x) <= 0), None)
    if bad is None:
        edge = 1.0
    elif bad == 0:
        edge = 0.0
    else:
        edge = brentq(margin, points[bad - 1], points[bad])
    return Ruling(
        f"ln({constant:.4f}/x) > Erfcinv(x)^2, where x is twice an error rate.",
        f"It holds up to x = {edge:.4f}, that is for rates up to {edge / 2:.3f}. The paper "
        "applies it to eps1 up to 1e-9 and eps2 up to 0.5.",
        [f"x = {x:g}: margin {margin(x):+.4f}" for x in (2e-15, 2e-9, 0.2, 0.7, 0.8, 1)],
        bad is None,
        edge > 0.2,
    )


def corollary_2(scale: float = 1) -> Ruling:
    """`scale` multiplies the corollary's length."""
    sizes = np.unique(np.geomspace(10, 10**6, 3000).astype(int)).tolist()
    working = []
    ratios = []
    safe_from = []
    for eps1, eps2 in _CORNERS:
        e1, e2 = (erfcinv_twice(-math.log(eps)) for eps in (eps1, eps2))
        ratio = {
            c0: scale
            * corollary2_length(c0, DEFAULT_TAU, -math.log(eps1))
            / theorem2_length(c0, DEFAULT_TAU, e1, e2)
            for c0 in sizes
        }
        ratios.append(ratio[10])
        safe_from.append(next((c0 for c0 in sizes if ratio[c0] >= 1), math.inf))
        working.append(
            f"eps1 = {eps1}, eps2 = {eps2}: {ratio[10]:.3f} of the theorem's length at c0 = 10; "
            f"enough from c0 = {safe_from[-1]}"
        )
    return Ruling(
        "Corollary 2's length, which drops the eps2 term, is as long as Theorem 2 needs.",
        f"At c0 = 10 it is as little as {min(ratios):.1%} of that. Over the paper's range of "
        f"error rates it is enough from c0 = {max(safe_from)}.",
        working,
        min(ratios) >= 1,
        max(safe_from) < math.inf,
    )


def five_times_shorter(factor: float = 5) -> Ruling:
    """The saving over Tardos's constants, as estimated and as proven."""
    savings: dict[str, list[float]] = {"gaussian": [], "paper": [], "sharp": []}
    cases = list(product((10, 80), _CORNERS))
    for c0, (eps1, eps2) in cases:
        baseline = length(c0, eps1, eps2, method="tardos").m
        for method, found in savings.items():
            found.append(baseline / length(c0, eps1, eps2, method=method).m)
    spans = {name: f"{min(found):.1f} to {max(found):.1f}" for name, found in savings.items()}
    proven = min(savings["sharp"]) >= factor
    beaten = sum(a >= b for a, b in zip(savings["sharp"], savings["gaussian"], strict=True))
    return Ruling(
        f"Typical error rates need a code about {factor:g} times shorter than Tardos's.",
        f"The paper estimates {spans['gaussian']} times shorter, and proves {spans['paper']}. "
        f"The refined bound proves {spans['sharp']} for the same scheme"
        + (", which makes the claim a theorem." if proven else "."),
        [
            "c0 is 10 or 80, eps1 is 1e-15 or 1e-9, and eps2 is 0.1 or 0.5.",
            *(f"{name}: median saving {np.median(found):.2f}" for name, found in savings.items()),
            f"The certified code is as short as the estimate in {beaten} of {len(cases)} cases.",
            f"It holds outright if every certified saving is at least {factor:g}. An estimate "
            "whose median is within 15% of that holds with limits.",
        ],
        proven,
        bool(abs(np.median(savings["gaussian"]) / factor - 1) <= 0.15),
    )


def innocent_tail(recipe: Recipe, colluders: float) -> float:
    """P[an innocent is accused] under all-ones, by the Lugannani-Rice saddle-point formula.

    Infinitely many colluders give a pirate word of all ones.
    """
    grid = grid_of(recipe.scheme, recipe.c0)
    m = recipe.m
    Z = recipe.Z
    read_one = grid.weight * (1 - grid.q**colluders)
    chance = (read_one * np.array([grid.q, grid.p])).ravel()
    score = grid.score[1].ravel()

    def cumulants(alpha: float) -> tuple[float, float, float]:
        excess = chance @ np.expm1(alpha * score)
        tilted = chance * np.exp(alpha * score)
        mean, square = (tilted @ score**power / (1 + excess) for power in (1, 2))
        return m * math.log1p(excess), m * mean, m * (square - mean**2)

    def surplus(alpha: float) -> float:
        _, mean, _ = cumulants(alpha)
        return mean - Z

    alpha = brentq(surplus, 0, 10 * Z / m)
    log_mgf, _, variance = cumulants(alpha)
    w = math.sqrt(2 * (alpha * Z - log_mgf))
    u = alpha * math.sqrt(variance)
    return float(ndtr(-w)) + math.exp(-w * w / 2) / math.sqrt(2 * math.pi) * (1 / u - 1 / w)


def eight_sigma(least_c0: int = 4) -> Ruling:
    """The Gaussian tail against a saddle-point estimate, from `least_c0` on."""
    eps1 = 1e-15
    ratios = {}
    for c0 in (least_c0 * k for k in (1, 2, 5, 20)):
        recipe = length(c0, eps1, 0.5, method="gaussian")
        ratios[c0] = [innocent_tail(recipe, c) / eps1 for c in (c0, math.inf)]
    attack, word = ratios[least_c0]
    return Ruling(
        f"The Gaussian tail is accurate at 8 sigma, where eps1 = 1e-15, from c0 = {least_c0}.",
        f"At c0 = {least_c0} the true false-accusation rate, by a saddle-point estimate, is "
        f"{attack:.2g} times its target under the all-ones attack, and {word:.2g} times for a "
        "word of all ones, which a much larger coalition can make.",
        [
            *(
                f"c0 = {c0}: attack {a:.3g}, word {w:.3g} times eps1"
                for c0, (a, w) in ratios.items()
            ),
            "Soundness is claimed for any coalition. 'Accurate' allows 25% above the target.",
        ],
        max(word for _, word in ratios.values()) <= 1.25,
        max(attack for attack, _ in ratios.values()) <= 1,
    )
