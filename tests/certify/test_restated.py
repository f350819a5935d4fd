"""Each formula of the certifier against docs/proofs.md, at fixed hints and from both sides.

A bound that lies above the truth on tiny codes can still have lost a factor. These tests see that.
"""

import itertools
import math
import random
from fractions import Fraction
from functools import cache, partial

import mpmath as mp
import oracle
import pytest
from common import DATA, approx
from enumeration import random_table
from flint import acb, arb, ctx

from tardos_opt import InputError, Recipe
from tardos_opt.certify import (
    Certificate,
    Hint,
    Smoothing,
    balls,
    bounds,
    budget,
    cells,
    certify,
    damping,
    fourier,
    holds_per_unit,
    joint,
    pvalues,
    quadrature,
    verdict,
)
from tardos_opt.certify.discrete import DiscreteEnclosure, atoms
from tardos_opt.certify.enclosures import enclosure_of
from tardos_opt.certify.theta import ThetaLaw
from tardos_opt.requirement import Bounds, Noise, Requirement
from tardos_opt.scheme import (
    FAIR,
    Arcsine,
    Asymmetric,
    Beta,
    Discrete,
    JointTest,
    Scheme,
    ScoreTable,
    Symmetric,
)

BASE = Recipe.from_json((DATA / "format1" / "symmetric.json").read_text()).replace(
    flip_rate=0.125, erasure_rate=0.25
)
BIAS = Discrete((0.25, 0.625), (0.375, 0.625))
TABLE = BASE.replace(bias=BIAS, score=random_table(random.Random(1), 2))
SMOOTH = Smoothing(0.75, 0.125, 0.5, 12)


@pytest.fixture(autouse=True)
def precision():
    with ctx.workprec(128):
        yield


def least_swing(low, high, gap):
    return float(cells.least_swings(low, high, [gap])[0])


def near(value, rel=1e-12):
    return approx(float(value), rel=rel, abs=0)


@cache
def M(code, alpha):
    return oracle.M(oracle.saved(code), alpha)


@cache
def N(code, beta, c):
    return oracle.N(oracle.saved(code), beta, c)


@pytest.mark.slow
@pytest.mark.parametrize(
    "code",
    [
        pytest.param(TABLE, id="table"),
        pytest.param(
            TABLE.replace(score=random_table(random.Random(2), 2), flip_rate=0.375),
            id="table with more flips",
        ),
        pytest.param(BASE.replace(bias=BIAS, score=Asymmetric()), id="discrete asymmetric"),
        pytest.param(BASE.replace(bias=BIAS), id="discrete symmetric"),
        pytest.param(BASE.replace(bias=Arcsine(0.05)), id="arcsine"),
        pytest.param(
            BASE.replace(bias=Beta(1.5, 0.1, True), score=Asymmetric()), id="clipped peaked beta"
        ),
        pytest.param(BASE.replace(bias=Beta(0.75, 0.1, True)), id="clipped beta"),
        pytest.param(BASE.replace(bias=Beta(0.25, 0.1), score=Asymmetric()), id="steep beta"),
    ],
)
def test_the_moments(code):
    assert float(enclosure_of(code.scheme).M(arb(0.25))) == near(M(code, 0.25))
    noise = code.requirement.noise
    assert float(enclosure_of(code.scheme).N(arb(0.25), 3, noise)) == near(N(code, 0.25, 3))


def test_weights_count_in_proportion():
    (_, first), _ = atoms(Discrete((0.5, 0.5), (0.5, 0.5000000000009)))
    assert float(first) == near(0.5 / 1.0000000000009, 1e-14)


def _rows(code, tilt):
    file = oracle.saved(code)
    return [
        sum(
            chance * mp.exp(tilt * oracle.score(file, y, x, p, k))
            for x, chance in enumerate((1 - p, p))
        )
        for y in oracle.SYMBOLS
        for k, p in enumerate(file["bias"]["p"])
    ]


@cache
def every_size(code, alpha, betas, smooth):
    """(eps1, eps2, the worst size, which bound covered the rest), as the proofs give them."""
    m, table = code.m, isinstance(code.score, ScoreTable)
    low, high = (math.floor(code.Z), math.floor(code.Z) + 1) if table else (code.Z, code.Z)
    eps1 = min(1, mp.exp(-alpha * high) * M(code, alpha) ** m)
    exceed = min(1, mp.exp(-alpha * low) * max(_rows(code, alpha)) ** m)
    exceed = exceed if table else m / mp.mpf(m + low**2) if low > 0 else 1
    misses, eps2, used = {}, 1, None
    for c in range(code.c0, 0, -1):
        beta = betas[c - 1]
        chernoff = mp.exp(beta * c * low) * N(code, beta, c) ** m
        bound = chernoff * smooth
        misses[c] = min(1, bound)
        smaller = {
            "sum": bound + (c - 1) * eps1,
            "ratio": bound / (1 - exceed) if exceed < 1 else 1,
        }
        if mp.exp(beta * low) * min(_rows(code, -beta)) ** m >= 1 if table else low >= 0:
            smaller["growth"] = chernoff
        worst = max(misses.values())
        if max(worst, min(smaller.values())) < eps2:
            eps2, used = max(worst, min(smaller.values())), min(smaller, key=smaller.get)
        if eps2 <= 1.0001 * worst:
            break
    return eps1, eps2, max(misses, key=misses.get), used


MATCHING = ScoreTable(((3, 3), (-4, -4)), ((-4, -4), (3, 3)), ((1, 1), (1, 1)))
SCORES = {"random": TABLE.score, "matching": MATCHING, "symmetric": Symmetric()}


def way_that_is_certified(monkeypatch, code, alpha, betas, smoothing):
    """Holds the certifier to `every_size`, and gives the bound that covered the smaller sizes."""
    monkeypatch.setattr(fourier, "factor", lambda *_: arb(0.25))
    hints = [Hint(beta, smoothing) for beta in betas]
    noise = code.requirement.noise
    found = certify(
        code.scheme, code.m, code.Z, code.c0, noise, Hint(alpha), lambda c: hints[c - 1]
    )
    eps1, eps2, worst_c, way = every_size(code, alpha, betas, 0.25 if smoothing else 1)
    assert (found.eps1, found.eps2) == (near(eps1, 1e-9), near(eps2, 1e-9))
    assert (found.worst_c, found.beta) == (worst_c, hints[code.c0 - 1])
    return way


def random_case(seed):
    rng = random.Random(seed)
    score = rng.choice(list(SCORES))
    m = rng.choice([20, 60, 200])
    low, high = (-0.05, 0.25) if score == "symmetric" else (-0.6, 0.4)
    numbers = {
        "score": score,
        "c0": rng.choice([2, 3]),
        "m": m,
        "Z": round(rng.uniform(low, high) * m, 2),
        "alpha": rng.choice([1 / 16, 1 / 4]),
        "betas": tuple(rng.choice([1 / 64, 1 / 16, 1 / 8]) for _ in range(3)),
        "is_refined": rng.choice([False, True]),
    }
    return pytest.param(*numbers.values(), id=" ".join(f"{k}={v}" for k, v in numbers.items()))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("score", "c0", "m", "Z", "alpha", "betas", "is_refined"), list(map(random_case, range(120)))
)
def test_every_size(monkeypatch, score, c0, m, Z, alpha, betas, is_refined):
    code = TABLE.replace(score=SCORES[score], c0=c0, m=m, Z=Z, flip_rate=0)
    way_that_is_certified(monkeypatch, code, alpha, betas, SMOOTH if is_refined else None)


@pytest.mark.parametrize(
    ("way", "score", "m", "Z", "beta"),
    [
        ("sum", "matching", 20, -10, 1 / 64),
        ("growth", "random", 20, 8, 1 / 8),
        ("growth", "symmetric", 20, 1, 1 / 64),
        (None, "symmetric", 20, 8, 1 / 64),
    ],
)
def test_each_way_to_cover_the_smaller_sizes(monkeypatch, way, score, m, Z, beta):
    code = TABLE.replace(score=SCORES[score], c0=2, m=m, Z=Z, flip_rate=0)
    smoothing = SMOOTH if way == "sum" else None
    assert way_that_is_certified(monkeypatch, code, 1 / 16, (beta, beta), smoothing) == way


def test_innocents_far_below_the_threshold_cover_the_smaller_sizes_by_the_ratio(monkeypatch):
    table = ScoreTable([[4], [-5]], [[-5], [4]], [[0], [0]])
    code = TABLE.replace(bias=FAIR, score=table, c0=2, m=200, Z=200, flip_rate=0, erasure_rate=0)
    assert way_that_is_certified(monkeypatch, code, 1 / 16, (1 / 64, 1 / 64), SMOOTH) == "ratio"


def test_where_the_chernoff_bound_starts_to_grow_and_bystanders_to_count():
    edge = float(-7 * mp.log(min(_rows(TABLE, -0.25))) / 0.25)
    grows = partial(bounds.chernoff_grows_with_size, TABLE.scheme, 7, beta=arb(0.25))
    assert (grows(Z=arb(edge + 1e-9)), grows(Z=arb(edge - 1e-9))) == (True, False)
    grows = partial(bounds.chernoff_grows_with_size, BASE.scheme, 7, beta=arb(0.25))
    assert (grows(Z=arb(0)), grows(Z=arb(-1e-9))) == (True, False)
    exceed = [
        float(bounds.bystanders_exceed(BASE.scheme, 7, arb(Z), arb(1))) for Z in (-3, -0.5, 0.5)
    ]
    assert exceed == [1, 1, near(7 / 7.25)]


@pytest.mark.parametrize("code", [TABLE, BASE.replace(bias=BIAS)], ids=["table", "root"])
def test_a_tables_cell_holds_just_where_its_formula_does(code):
    noise, A, alpha, beta = Noise(), 1000, 1 / 32, 1 / 128
    code, k = code.replace(flip_rate=0, erasure_rate=0), mp.mpf(1) / (A * 9)
    B = float((k + mp.log(M(code, alpha))) / alpha / (3 * k))

    def holds(B, R):
        return holds_per_unit(code.scheme, A, B, R, 3, noise, alpha, beta)

    more = B + 1e-7 * abs(B)
    R = float(min(-(mp.log(N(code, beta, c)) + beta * c * more * 3 * k) / k for c in (1, 2, 3)))
    less_R, more_R = R - 1e-6 * abs(R), R + 1e-6 * abs(R)
    assert (holds(more, less_R), holds(more, more_R), holds(B - 1e-7 * abs(B), -1e9)) == (
        True,
        False,
        False,
    )


def test_a_cell_checks_smaller_coalitions_where_they_are_the_worst():
    row = ((0,), (1,))
    blind = Scheme(FAIR, ScoreTable(row, row, row))  # ln N_c = c ln((1 + e^-beta) / 2)
    R = -math.log((1 + math.exp(-1)) / 2) * 9000 - 0.3 * 9000
    holds = partial(holds_per_unit, blind, 1000, 900, c0=3, noise=Noise(), beta=1.0)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(DiscreteEnclosure, "M", lambda *_: arb(1))
        assert (holds(R=0.999 * R, alpha=1.0), holds(R=1.001 * R, alpha=1.0)) == (True, False)


def test_rounding_is_to_the_safe_side():
    for value in (0.1, 0.3, 1 / 3, 2.0**-40, 0.7):
        for ball in (arb(value), arb(value) * (1 + arb(2) ** -80), arb(value, 1e-9)):
            found = balls.chance(ball)
            assert balls.ball(found) >= ball.upper()
            assert arb(found) >= ball.upper()
            assert found == near(ball.upper(), 1e-15)
    assert [balls.chance(x) for x in (arb(2), arb(1, 0.5), arb("nan"), arb(0))] == [1, 1, 1, 1e-305]
    found = Certificate(TABLE.scheme, 1, 0, 1, Noise(), 0.123401, 0.20001, 1, Hint(1), None)
    assert found.bounds(Requirement(1, 0.12341, 0.2)) == Bounds(0.12341, 0.2001)
    assert found.bounds(Requirement(1, None, 0.5)) == Bounds(0.1235, 0.2001)
    assert found.unproven(Requirement(1, 0.123401, 0.2)) == ("eps2",)
    assert found.unproven(Requirement(1, 0.1234, None)) == ("eps1",)
    assert [bounds.edges(TABLE.scheme, Z) for Z in (2, -2.5)] == [(2, 3), (-3, -2)]
    assert bounds.edges(BASE.scheme, 0.1) == (Fraction(1, 10),) * 2
    for hint in (0.0, -1.0, math.nan, math.inf):
        with pytest.raises(ValueError, match="positive"):
            balls.positive(hint)


@pytest.mark.parametrize("terms", [1, 5, 12, 16, 37])
def test_the_fourier_factor(terms):
    s, omega, k, alpha = 0.75, 0.125, 0.5, 0.875
    smoothing, last = Smoothing(s, omega, k, terms), terms * omega

    def falling(i, j):  # with a peak at node 7, which a block must not overlook
        return arb(0.5 if i <= 7 <= j else 0.5**i)

    nodes = [0.5 if j == 7 else 0.5**j for j in range(1, terms + 1)]
    front = oracle.smoothed(alpha, s, omega, k, []) * alpha
    truth = oracle.smoothed(alpha, s, omega, k, nodes)
    truth += 2 * front * mp.exp(-((s * last) ** 2) / 2) / (s * last) ** 2 / omega
    assert float(fourier.factor(arb(alpha), smoothing, falling, 0)) == near(min(1, truth))
    for spare in (0.01, 0.3, 100):
        assert float(fourier.factor(arb(alpha), smoothing, falling, spare)) >= min(1, truth) - 1e-15
    weights = [arb(1), arb(2), arb(4)]
    assert fourier._sum_over_nodes(weights, lambda i, j: arb("nan"), 0) == 6
    assert fourier._sum_over_nodes(weights, lambda i, j: arb(0.5, 0.25), 0) > 4.4


def test_each_error_gets_its_own_factor(monkeypatch):
    monkeypatch.setattr(damping, "DOUBT", -1)
    code, m, smoothing = TABLE, 30, Smoothing(2, 1 / 64, 0.5, 128)
    monkeypatch.setattr(fourier, "_sum_over_nodes", lambda w, fall, _: w[1] * fall(1, 1))
    beyond = oracle.smoothed(0.125, 2, 1 / 64, 0.5, []) * 0.125 * 2 * mp.exp(-8) / 16 * 64

    def factor(F):
        first = (F(mp.mpc(0.125, 1 / 64)) / F(0.125)) ** m
        return oracle.smoothed(0.125, 2, 1 / 64, 0.5, [first]) + beyond

    hint, noise = Hint(0.125, smoothing), code.requirement.noise
    chernoff, found = (bounds.false_positive(code.scheme, m, 9, h) for h in (Hint(0.125), hint))
    assert float(found / chernoff) == near(factor(partial(M, code)))
    chernoff, found = bounds._low_total(code.scheme, {m}, arb(9), 2, noise, hint)
    assert float(found / chernoff) == near(factor(lambda z: N(code, z, 2)))


@pytest.mark.parametrize(("i", "j"), [(0, 1), (1, 1), (2, 5), (3, 30), (9, 10)])
@pytest.mark.parametrize("doubt", [-1, 1e9], ids=["evaluated", "expanded"])
def test_the_damping_of_a_sum_of_maxima(i, j, doubt, monkeypatch):
    monkeypatch.setattr(damping, "DOUBT", doubt)
    groups = [[[(0.3, 2), (0.2, -1)], [(0.25, 1), (0.25, -4)]], [[(0.1, 5), (0.4, -3), (0.1, 0)]]]
    tilt, omega, step = 0.125, 1 / 64, damping.STEP

    def square(atoms):
        tilted = [(w * mp.exp(tilt * g), g) for w, g in atoms]
        pairs = [(u * v, g - h) for (u, g), (v, h) in itertools.product(tilted, repeat=2)]
        W, W2 = (sum(w * (mp.cosh(step * omega * v) - 1) ** n for w, v in pairs) for n in (1, 2))
        if doubt < 0:
            ends = (sum(w * mp.cos(n * omega * v) for w, v in pairs) for n in (i, j))
            return max(ends) + W * ((j - i) / (2 * step)) ** 2
        ends = ((n / step) ** 2 for n in (i, j))
        return sum(w for w, _ in pairs) + max(r * r * W2 / 6 - r * (W - W2 / 6) for r in ends)

    def choices(z):
        return [[sum(w * (z * g).exp() for w, g in atoms) for atoms in group] for group in groups]

    found = damping.choice_damping(choices, arb(tilt), arb(omega), arb(1.25), 3)(i, j)
    assert float(found) == near((sum(mp.sqrt(max(map(square, g))) for g in groups) / 1.25) ** 3)


@pytest.mark.parametrize("score", [Asymmetric(), Symmetric()])
@pytest.mark.parametrize("bias", [Arcsine(0.05), Beta(1.5, 0.1, True), Beta(2, 0.4)], ids=str)
@pytest.mark.parametrize("omega", [0.0625, 0.375])
def test_the_damping_of_continuous_biases(bias, score, omega, monkeypatch):
    monkeypatch.setattr(cells, "CELL_RATIO", 1.3)
    alpha, start = 0.375, mp.asin(mp.sqrt(bias.t))
    count = math.ceil(math.log(math.pi / 4 / start) / math.log(1.3)) + 1
    edges = [start * (mp.pi / 4 / start) ** (mp.mpf(n) / count) for n in range(count + 1)]

    def below(theta):
        return mp.betainc(bias.shape, bias.shape, 0, mp.sin(theta) ** 2, regularized=True)

    def row(theta, a):
        return mp.sin(theta) ** 2 * mp.exp(a * mp.cot(theta)) + mp.cos(theta) ** 2 * mp.exp(
            -a * mp.tan(theta)
        )

    def loss(low, high):
        gap = arb(float(2 / mp.sin(2 * low))).union(float(2 / mp.sin(2 * high)))
        swing, top = least_swing(arb(2 * omega), arb(3 * omega), gap), row(high, alpha)
        rows = [top - 1, 2 * mp.exp(2 * alpha * mp.cot(2 * high)) / row(low, alpha) * swing]
        if score == Symmetric():
            most = row(high, -alpha)
            rows.append(top - most + 2 * mp.exp(-2 * alpha * mp.cot(2 * low)) / most * swing)
        return min(rows)

    kept = 1 if bias.clipped else 1 - 2 * below(start)
    parts = [((below(b) - below(a)) / kept, a, b) for a, b in itertools.pairwise(edges)]
    parts += [(below(start), start, start)] if bias.clipped else []
    mirrored = (
        parts if score == Symmetric() else [(w, mp.pi / 2 - b, mp.pi / 2 - a) for w, a, b in parts]
    )
    deficit = sum(w * loss(a, b) for w, a, b in parts + mirrored)
    found = cells.cell_damping(bias, score, arb(alpha), arb(omega), arb(1.25), 3)(2, 3)
    assert 1 - float(found) == near(1 - (1 - deficit / 1.25) ** 3, 1e-6)


@pytest.mark.parametrize(("low", "high", "gap"), [(0.5, 0.5, 3), (0.25, 0.75, 2), (1, 4, 2)])
def test_the_least_swing(low, high, gap):
    least = min(
        (math.sin((low + (high - low) * n / 999) * gap / 2) / gap) ** 2 for n in range(1000)
    )
    found = least_swing(arb(low), arb(high), arb(gap))
    assert found <= least * (1 + 1e-12)
    assert found >= 0.6 * least or high > math.pi


@pytest.mark.parametrize("tilt", [0.5, 0.5 + 0.25j])
@pytest.mark.parametrize("shape", [0.5, 0.25, 2])
def test_the_quadratures_error(shape, tilt, monkeypatch):
    monkeypatch.setattr(quadrature, "POINTS", 3)
    monkeypatch.setattr(quadrature, "MAX_PANELS", 1)
    law, z = ThetaLaw.of(Beta(shape, 0.4)), acb(tilt) if tilt.imag else arb(tilt)
    half = float(mp.pi / 4 - mp.asin(mp.sqrt(0.4)))
    ((error, U, V),) = quadrature._nodes(law, z, 1, False)[1]
    D = quadrature._on_ellipse(law, arb.pi() / 4, arb(half), z)[0]
    assert float(error / D) == near(half * 64 / 15 / (4**2 - 1) / 4 ** (2 * 3 - 2), 1e-6)
    for n in range(64):  # the ellipse
        w = 4 * mp.expjpi(mp.mpf(n) / 32)
        theta = mp.pi / 4 + half * (w + 1 / w) / 2
        sin, cos = mp.sin(theta), mp.cos(theta)
        assert abs(sin**2 * mp.exp(tilt * cos / sin)) <= float(U)
        assert abs(cos**2 * mp.exp(-tilt * sin / cos)) <= float(V)
        assert float(law.scale) * abs(sin * cos) ** (2 * shape - 1) <= float(D) * (1 + 1e-12)
    rule = balls.binomial_sums(quadrature._nodes(law, z, 1, False)[0], 1)
    for part, factor in zip(quadrature.integrals(law, z, 1), (V, U), strict=True):
        assert abs(complex(part.mid())) == near(abs(complex(rule.pop(0))))
        radii = [part.real.rad(), part.imag.rad()] if tilt.imag else [part.rad()]
        assert [float(radius) for radius in radii] == [near(error * factor, 1e-6)] * len(radii)


def test_the_box_holds_the_whole_ellipse():
    _, U, V = quadrature._on_ellipse(ThetaLaw.of(Arcsine(0.1)), arb(0.75), arb(1 / 1024), arb(0))
    for found, f, end in ((U, math.sin, 1), (V, math.cos, -1)):
        reach = 0.75 + end * (4 + 1 / 4) / 2 / 1024
        assert float(found) >= f(reach) ** 2 + math.sinh((4 - 1 / 4) / 2 / 1024) ** 2
    for sign in (1, -1):
        tilt = acb(0, sign * 2**18)
        _, U, _ = quadrature._on_ellipse(ThetaLaw.of(Arcsine(0.1)), arb(0.75), arb(2**-20), tilt)
        assert float(U) >= math.sin(0.75) ** 2 * math.exp((4 - 1 / 4) / 2 / 4 / math.sin(0.75) ** 2)
    law, (sin, cos) = ThetaLaw.of(Beta(2, 0.1)), (math.sin(0.5), math.cos(0.5))
    found = quadrature._on_ellipse(law, arb(0.5), arb(2**-60), arb(3))
    u, v = sin**2 * math.exp(3 * cos / sin), cos**2 * math.exp(-3 * sin / cos)
    assert list(map(float, found)) == [near(law.scale * (sin * cos) ** 3), near(u), near(v)]


def test_a_cell_checks_every_size_unless_the_bound_grows(monkeypatch):
    asked = []
    monkeypatch.setattr(bounds, "chernoff_grows_with_size", lambda _, m, *rest: asked.append(m))
    monkeypatch.setattr(DiscreteEnclosure, "M", lambda *_: arb(0.5))
    monkeypatch.setattr(DiscreteEnclosure, "N", lambda *given: asked.append(given[2]) or arb(0.5))
    assert holds_per_unit(TABLE.scheme, 1000, 1, 1, 4, Noise(), 0.1, 0.1)
    assert asked == [1, 4, 3, 2, 1]


def test_a_wide_ball_counts_at_its_worse_end(monkeypatch):
    """At 128 bits the two ends look alike, so here the arithmetic is coarse."""
    wide, arcsine, noise = arb(0.25, 2**-8), BASE.replace(bias=Arcsine(0.05)), Noise(0.125, 0.25)
    code = TABLE.replace(
        c0=2, users=9, eta=0.5, joint=JointTest(40, *[[[1, 2], [9, 5], [7, 30]]] * 3)
    )
    parts, requirement = (code.bias, code.score, code.joint), code.requirement
    hint = joint.JointHint([1, 1], [[0.3, 0.3], [0.3]], [[0.1, 0.1]] * 2)
    choices = DiscreteEnclosure(BIAS, TABLE.score).innocent_choices
    monkeypatch.setattr(damping, "DOUBT", -1)
    results = [
        lambda x: bounds._chernoff(x, 3, arb(1), arb(1)),
        lambda x: bounds.bystanders_exceed(TABLE.scheme, 9, arb(0), x),
        lambda x: enclosure_of(TABLE.scheme).M(x),
        lambda x: enclosure_of(arcsine.scheme).M(x),
        lambda x: enclosure_of(TABLE.scheme).N(x, 2, noise),
        lambda x: joint._one_position(parts, requirement, {(0,): x}, [arb(0)] * 2),
        lambda x: damping.choice_damping(choices, x, arb(2**-6), arb(1), 1)(1, 1),
        lambda x: damping._Expansion.of(arb(9), arb(2), x, arb(2), arb(9)).square,
        lambda x: -damping._Expansion.of(arb(9), arb(2), x, arb(2), arb(9)).fall,
        lambda x: damping._Expansion.of(arb(9), arb(2), x, arb(2), arb(9)).rise,
        lambda x: damping._Expansion.of(arb(9), arb(2), x, arb(2), arb(9)).bend,
        *(
            lambda x, i=i: quadrature._on_ellipse(ThetaLaw.of(Arcsine(0.1)), arb(0.5), arb(0), x)[i]
            for i in (1, 2)
        ),
    ]
    for result in results:
        assert result(wide).mid() >= max(
            result(end).lower() for end in (wide.lower(), wide.upper())
        )
    peaked = ThetaLaw.of(Beta(2, 0.1))
    for result in (
        lambda: joint._false_negative(code.scheme, 9, 1, requirement, 9, hint),
        *(
            lambda i=i: quadrature._on_ellipse(peaked, arb(0.5), arb(0), arb(0))[i]
            for i in range(3)
        ),
    ):
        with ctx.workprec(14):
            coarse = result()
        assert coarse.mid() >= result()
    found = Certificate(TABLE.scheme, 8, 20, 1, Noise(), 0.25, 1, 1, Hint(0.25), None)
    for H in (arb(0.125, 2**-8), arb(0.125) - arb(2) ** -90):
        monkeypatch.setattr(budget, "_bound_at_own_biases", lambda *_, H=H: H)
        assert balls.ball(budget.significance_level(0.25, found, [], 0.0)) <= H.lower()


TERMS = [(3, 0.25, 1.0), (2, 0.5, 1.015625), (4, 0.125, 2.5), (1, 0.75, 0.5)]


def test_the_curve_of_one_leak(monkeypatch):
    alpha, (s, omega, k) = 0.5, (2, 0.125, 0.5)
    means = [p * mp.exp(alpha * g) + 1 - p for _, p, g in TERMS]
    chernoff = mp.fprod(mean**n for mean, (n, _, _) in zip(means, TERMS, strict=True)) * mp.exp(-6)
    assert pvalues.curve(TERMS, Hint(alpha)).at(Fraction(12)) == near(chernoff)
    assert pvalues.curve(TERMS, Hint(alpha)).reach(float(chernoff)) == near(12)
    seen = []
    monkeypatch.setattr(fourier, "factor", lambda *given: seen.append(given) or arb(0.25))
    found = pvalues.curve(TERMS, Hint(alpha, Smoothing(s, omega, k, 9)))
    assert found.at(Fraction(12)) == near(chernoff / 4)
    exponent = 0
    for mean, (n, p, g) in zip(means, TERMS, strict=True):
        tilted, gap = p * mp.exp(alpha * g) / mean, arb(1).union(1.015625) if 1 <= g < 2 else arb(g)
        swing = least_swing(arb(2 * omega), arb(3 * omega), gap)
        exponent += 2 * n * tilted * (1 - tilted) * g * g * swing
    assert float(seen[0][2](2, 3)) == near(mp.exp(-exponent), 1e-6)


def test_the_counted_tail(monkeypatch):
    steps = [(p, Fraction(g)) for n, p, g in TERMS for _ in range(n)]
    law = {}
    for won in itertools.product((0, 1), repeat=len(steps)):
        total = sum(g for (_, g), x in zip(steps, won, strict=True) if x)
        chance = math.prod(p if x else 1 - p for (p, _), x in zip(steps, won, strict=True))
        law[total] = law.get(total, 0) + chance
    for r in [edge + shift for edge in sorted(law)[:-1] for shift in (0, Fraction(1, 1000))]:
        assert pvalues.exact_tail(TERMS, r) == near(sum(v for x, v in law.items() if x >= r))
    assert pvalues.exact_tail([(65, 0.5, 1.0)], Fraction(60)) == 1
    monkeypatch.setattr(pvalues, "MOST_STATES", 3)
    assert pvalues.exact_tail(TERMS, Fraction(9)) == 1


def test_the_allowance_for_floats():
    assert pvalues.sum_error(84, 3.0) == 600 * 2.0**-52
    assert pvalues.CHANCE_ERROR == 2.0**-51
    law, curve = (
        pvalues.NullDistribution(TERMS, Fraction(-4), 0.25),
        pvalues.curve(TERMS, Hint(0.5)),
    )
    assert law.reached(8.5) == 12
    assert law.p_value(8.5, [curve], False) == curve.at(Fraction(12))
    assert law.p_value(8.5, [curve], True) == pvalues.exact_tail(TERMS, Fraction(12))
    assert law.p_value(8.5, [], False) == 1
    blank = pvalues.NullDistribution([], Fraction(3), 0)
    assert [blank.p_value(score, [], True) for score in (2, 3, 3.5)] == [1, 1, 0]


@pytest.mark.parametrize(
    "smoothing", [None, Smoothing(1, 0.125, 0.5, 2), SMOOTH, Smoothing(9, 2, 0.5, 9)]
)
@pytest.mark.parametrize("code", [TABLE, BASE.replace(bias=BIAS)], ids=["table", "root"])
def test_the_level_beside_the_recipes_tests(code, smoothing):
    drawn, Z = [(3, 0.25, 0), (5, 0.625, 1)], 20
    found = Certificate(code.scheme, 8, Z, 1, Noise(), 0.25, 1, 1, Hint(0.25, smoothing), None)

    def product(z):
        return mp.fprod(max(map(abs, _rows(code, z)[k::2])) ** n for n, _, k in drawn)

    H = product(0.25) * mp.exp(-0.25 * (Z + 1 if code is TABLE else Z))
    if smoothing:
        nodes = range(1, min(4, smoothing.terms) + 1)
        ratios = [product(mp.mpc(0.25, j * smoothing.omega)) / product(0.25) for j in nodes]
        H *= min(1, oracle.smoothed(0.25, smoothing.s, smoothing.omega, smoothing.k, ratios))
    products_at = partial(budget._product_of_moduli, code.scheme, drawn)
    assert float(budget._bound_at_own_biases(found, products_at)) == near(H)
    for b, left in ((float(H / 4), 0.01 + 3 * H / 4), (float(2 * H), 0.01)):
        assert (
            0.999 * min(left, 0.26)
            <= budget.significance_level(0.26, found, drawn, b)
            <= min(left, 0.26)
        )
    assert budget.significance_level(0.25, found, drawn, float(2 * H)) == 0


@pytest.mark.parametrize("radius", [0, 2**-20], ids=["a hair below", "a wide ball"])
def test_the_level_is_never_rounded_up(radius, monkeypatch):
    found = Certificate(TABLE.scheme, 8, 20, 1, Noise(), 0.25, 1, 1, Hint(0.25, None), None)
    with ctx.workprec(128):
        H = arb(0.125, radius) - 2.0**-80
    monkeypatch.setattr(budget, "_bound_at_own_biases", lambda *_: H)
    assert budget.significance_level(0.25, found, [], 0) == 0.1249


def test_the_split_of_the_budget():
    of_recipe, Budget = budget.Budget.of_recipe, budget.Budget
    assert of_recipe(1e-5, 0.01, 1) == Budget(1e-5, 1e-5, 1)
    assert of_recipe(1e-5, 0.01, 1000) == Budget(0.01, 1e-5, 1000)
    assert of_recipe(1e-5, 0.01, 4000) == Budget.divided(0.01, 4000) == Budget(0.01, 2.5e-6, 4000)
    assert of_recipe(1e-5, None, 4000) == Budget(0.04, 1e-5, 4000)
    assert of_recipe(0.1234567890123, None, 2).eta == 0.246913578025
    with pytest.raises(InputError, match="too lax"):
        of_recipe(0.1, None, 10)
    unproven = verdict.RecipeFacts(None, None, is_joint=True, biases=(), tail=None)
    halved = verdict.rule_for(
        Budget(0.1, 0.0123456, 8), verdict.LeakFacts(9, 9, 9), unproven, False
    )
    assert (halved.level, halved.T) == (0.006172, 162.1)


@pytest.mark.slow
@pytest.mark.parametrize(("c", "users"), [(2, 50), (2, 3), (3, 9), (4, 11)])
def test_the_joint_bound(c, users):
    rng = random.Random(c)
    rows = [[[rng.randint(1, 60) for _ in range(2)] for _ in range(c + 1)] for _ in range(3)]
    code = TABLE.replace(c0=c, users=users, eta=0.5, m=9, Z=-60.5, joint=JointTest(40, *rows))
    shares = [rng.choice([0.5, 1, 3]) for _ in range(c)]

    def exponents(cover):
        """Alike for covers of one kind, and now and then above what Jensen's inequality allows."""
        holders = [sum(len(R) for R in cover if j in R) for j in range(c)]
        return {R: len(R) / 4 + (len(R) == 1) / 8 for R in cover}, [n / 32 for n in holders]

    given = [exponents(cover) for cover, _ in joint.covers(c)]
    hint = joint.JointHint(
        shares, [list(powers.values()) for powers, _ in given], [mu for _, mu in given]
    )
    truth, requirement = oracle.joint_miss(oracle.saved(code), shares, exponents), code.requirement
    assert float(joint._false_negative(code.scheme, 9, code.Z, requirement, users, hint)) == near(
        truth
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(joint, "_false_negative", lambda *_: arb(0.125))
        found = joint.certify_joint(code.scheme, 9, 60, requirement, Hint(0.25), hint)
        eps1 = mp.exp(-0.25 * 61) * M(TABLE, 0.25) ** 9 + 1 / mp.mpf(40)
        assert (found.eps1, found.eps2, found.users) == (
            near(eps1),
            near(0.125 + (c - 1) * eps1),
            users,
        )
        larger = code.replace(c0=c + 1).requirement
        assert joint.certify_joint(code.scheme, 9, 60, larger, Hint(0.25), hint).eps2 == 1
    for wrong in (-0.1, math.inf):
        with pytest.raises(ValueError, match="not negative"):
            joint._exponents([0, wrong])
    assert joint._exponents([0]) == [0]


def test_bonferroni_weights():
    assert verdict.adjust_p_value(0.1, Fraction(1)) == 0.1
    assert verdict.adjust_p_value(0.1, verdict.FIXED_WEIGHT) == 0.333333333333334
    assert verdict.adjust_p_value(0.5, Fraction(1, 3)) == 1
    shares = [verdict.StartChoice([0, 1, 3], start).weight for start in range(3)]
    assert (sum(shares), shares[0], shares[2]) == (1, Fraction(1, 30), Fraction(17, 24))
    for wrong in (0, -0.5, 1.01):
        with pytest.raises(ValueError, match="weight"):
            verdict.adjust_p_value(0.1, Fraction(wrong))
    with pytest.raises(ValueError, match="not negative"):
        _ = verdict.StartChoice([2, -1], 0).weight
