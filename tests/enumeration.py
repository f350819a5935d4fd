"""The exact error rates of tiny codes, under the best of all attacks."""

import itertools

import numpy as np

from tardos_opt.scheme import Discrete, ScoreTable

NOISE_MODELS = [
    {"flip_rate": flips, "erasure_rate": erasures, "errors": errors}
    for errors, rate in (("independent", 0.08), ("chosen", 0.34))
    for flips, erasures in itertools.product((0, rate), repeat=2)
    if flips or erasures or errors == "independent"
]
"""Every family's enumeration runs over these, or over those of them that it covers."""

INDEPENDENT_NOISE = [noise for noise in NOISE_MODELS if noise["errors"] == "independent"]


def channel_and_budgets(code, words):
    """The detector's chances by [word written, word read]; and the two budgets of errors."""
    f, e = code.flip_rate, code.erasure_rate
    budgets = 0, 0
    if code.errors == "chosen":
        budgets, f, e = (int(f * code.m + 1e-9), int(e * code.m + 1e-9)), 0, 0
    kept, flipped = (1 - e) * (1 - f), (1 - e) * f
    symbol = np.array([[kept, flipped, e], [flipped, kept, e], [0, 0, 1]])
    return symbol[words[:, None], words].prod(axis=2), *budgets


def random_table(rng, biases):
    """Scores that roughly reward a match, so that the bounds are not all trivial."""

    def row(y):
        return tuple(
            tuple(rng.randint(-2, 2) + {x: 4, 1 - x: -5}.get(y, 0) for _ in range(biases))
            for x in (0, 1)
        )

    return ScoreTable(row(0), row(1), row(None))


def random_tiny_code(rng, base, flip_rates):
    """A copy of the recipe `base`, with two biases and few enough bits to enumerate."""
    c0, m = rng.choice([(1, 5), (2, 4), (2, 4), (3, 3)])
    return base.replace(
        c0=c0,
        m=m,
        Z=rng.randint(-m, 3 * m),
        flip_rate=rng.choice(flip_rates),
        bias=Discrete((rng.uniform(0.2, 0.5), rng.uniform(0.5, 0.8)), (0.375, 0.625)),
        score=random_table(rng, 2),
    )


def assert_below(bounds, errors):
    """Hold each size's exact errors to the bounds.

    Returns, for eps1 and eps2, whether the last size tells anything: neither side is trivial.
    """
    for false_positive, miss in errors:
        assert false_positive <= bounds.eps1 * (1 + 1e-11)
        assert miss <= bounds.eps2 * (1 + 1e-11)
    false_positive, miss = errors[-1]
    return 0 < false_positive < bounds.eps1 < 1, 0 < miss < bounds.eps2 < 1


def exact_errors(code, c):
    """The worst false-accusation chance, and the best attack over all strategies, enumerated.

    A strategy maps the coalition's whole matrix to a word, so each matrix is optimised alone.
    The pirate word of a false accusation may even depend on the biases. Chosen errors widen the
    words that the coalition may write, and take the place of the detector's.
    """
    m, Z = code.m, code.Z
    p, weight, g = np.array(code.bias.p), np.array(code.bias.weight), np.array(code.score.rows)
    classes = np.array(list(itertools.product(range(len(p)), repeat=m)))
    words = np.array(list(itertools.product(range(3), repeat=m)))
    rows = np.array(list(itertools.product((0, 1), repeat=m)))
    prior = weight[classes].prod(axis=1)
    chance = np.where(rows[:, None], p[classes], 1 - p[classes]).prod(axis=2)  # [row, classes]
    accused = (
        g[words[:, None, None], rows[:, None], classes].sum(axis=3) > Z
    )  # [word, row, classes]
    false_positive = (accused * chance).sum(axis=1).max(axis=0) @ prior

    channel, flips, erasures = channel_and_budgets(code, words)
    miss = 0.0
    for members in map(list, itertools.product(range(len(rows)), repeat=c)):
        safe = ~accused[:, members].any(axis=1) @ (prior * chance[members].prod(axis=0))
        held = rows[members]
        marked = words[:, (held == held[0]).all(axis=0)]
        agreed = held[0][(held == held[0]).all(axis=0)]
        allowed = (marked == 1 - agreed).sum(axis=1) <= flips
        allowed &= (marked == 2).sum(axis=1) <= erasures
        miss += (channel @ safe)[allowed].max()
    return false_positive, miss
