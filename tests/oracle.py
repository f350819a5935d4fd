"""The mathematics again in mpmath, straight from the definitions. It shares no product code."""

import itertools
import json

import mpmath as mp

mp.mp.dps = 30
SYMBOLS = (0, 1, "?")


def saved(recipe):
    """A recipe's file, with every number exactly as written."""
    return json.loads(recipe.to_json(), parse_float=mp.mpf)


def score(file, y, x, p, k=None):
    kind = file["score"]["kind"]
    if kind == "table":
        return file["score"][{0: "y0", 1: "y1", "?": "unreadable"}[y]][x][k]
    sign = {1: 1, 0: -(kind == "symmetric"), "?": 0}[y]
    return sign * (mp.sqrt((1 - p) / p) if x else -mp.sqrt(p / (1 - p)))


def mean(file, f):
    """The mean of f(p, k) over the biases."""
    bias = file["bias"]
    if bias["kind"] == "discrete":
        pairs = zip(bias["p"], bias["weight"], strict=True)
        return mp.fsum(w * f(p, k) for k, (p, w) in enumerate(pairs))
    start = mp.asin(mp.sqrt(bias["t"]))
    low = [start * (mp.pi / 4 / start) ** (mp.mpf(i) / 4) for i in range(5)]
    edges = low + [mp.pi / 2 - edge for edge in reversed(low[:-1])]
    shape, t = bias.get("shape", mp.mpf(0.5)), bias["t"]
    scale = 2 / mp.beta(shape, shape)

    def weighted(theta):
        p = mp.sin(theta) ** 2
        return f(p, None) * (p * (1 - p)) ** (shape - 0.5) * scale

    total = mp.quad(weighted, edges, method="gauss-legendre", maxdegree=4)
    outside = mp.betainc(shape, shape, 0, t, regularized=True)
    if bias.get("clipped"):
        return total + outside * (f(t, None) + f(1 - t, None))
    return total / (1 - 2 * outside)


def M(file, alpha):
    def row(y, p, k):
        return sum((p if x else 1 - p) * mp.exp(alpha * score(file, y, x, p, k)) for x in (0, 1))

    return mean(file, lambda p, k: max(abs(row(y, p, k)) for y in SYMBOLS))


def N(file, beta, c):
    def a(x, y):
        def term(p, k):
            total = x * score(file, y, 1, p, k) + (c - x) * score(file, y, 0, p, k)
            return p**x * (1 - p) ** (c - x) * mp.exp(-beta * total)

        return mp.binomial(c, x) * mean(file, term)

    def unanimous(x, y):
        kept, flipped, lost = a(x, y), a(x, 1 - y), a(x, "?")
        corners = itertools.product((0, file["flip_rate"]), (0, file["erasure_rate"]))
        return max(abs((1 - e) * ((1 - f) * kept + f * flipped) + e * lost) for f, e in corners)

    mixed = mp.fsum(max(abs(a(x, y)) for y in SYMBOLS) for x in range(1, c))
    return unanimous(0, 0) + unanimous(c, 1) + mixed


def tail(F, m, r, proof, name):
    """The tight bound on P[U >= r] at a recipe's hints, but for its small terms past node 5."""
    rate, number = proof[name], {"alpha": 1, "beta": 2}[name]
    if f"s{number}" not in proof:  # the plain bound
        return mp.exp(-rate * r) * F(rate) ** m
    s, omega, k = (proof[f"{part}{number}"] for part in ("s", "omega", "k"))
    nodes = [mp.mpc(rate, j * omega) for j in range(6)]
    terms = [mp.exp(-((s * z.imag) ** 2) / 2) * F(z) ** m / abs(z) for z in nodes]
    front = mp.exp(-rate * r + rate * k * s + (rate * s) ** 2 / 2) / mp.ncdf(k)
    return front * omega / (2 * mp.pi) * (2 * mp.fsum(terms) - terms[0])


def paper_margins(c0, log1, log2, m, Z, t, alpha1, alpha2, L, sizes):
    """Section 4.1 of the paper, as margins that must be positive."""
    yield alpha1 * Z - m * alpha1**2 - log1
    yield alpha2 * (m / L - c0 * Z) - log2
    yield mp.mpf("1.7") * mp.sqrt(t / (1 - t)) - alpha1
    yield 2 * mp.sqrt(t) - alpha2
    for c in sizes:
        yield a14_margin(L, alpha2, t, c)


def a14_margin(L, alpha2, t, c):
    u = mp.mpf("1.7")
    D = mp.e * (c * alpha2 / u) ** 2
    if D >= 1:
        return -mp.inf
    drift = (2 * (1 - t) ** c - 1) / (mp.pi - 4 * mp.asin(mp.sqrt(t)))
    tail = mp.exp(u) * D ** mp.ceil(c * t + u * mp.sqrt(t * (1 - t)) / alpha2) / (1 - D)
    return drift - c * alpha2 - tail / alpha2 - 1 / L
