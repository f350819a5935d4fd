"""The exact error rates of tiny codes, under the best of all attacks."""

import itertools

import numpy as np

from tardos_opt.scheme import Discrete, ScoreTable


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
        assert false_positive <= bounds.eps1 + 1e-12
        assert miss <= bounds.eps2 + 1e-12
    false_positive, miss = errors[-1]
    return 0 < false_positive < bounds.eps1 < 1, 0 < miss < bounds.eps2 < 1


def exact_errors(code, c):
    """The worst false-accusation chance, and the best attack over all strategies, enumerated.

    A strategy maps the coalition's whole matrix to a word, so each matrix is optimised alone.
    The pirate word of a false accusation may even depend on the biases. Chosen errors widen the
    words that the coalition may write, and take the place of the detector's.
    """
    m, Z, flip = code.m, code.Z, code.flip_rate
    flips = erasures = 0
    if code.errors == "chosen":
        flips, erasures, flip = int(flip * m + 1e-9), int(code.erasure_rate * m + 1e-9), 0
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

    symbol = np.array([[1 - flip, flip, 0], [flip, 1 - flip, 0], [0, 0, 1]])
    channel = symbol[words[:, None], words].prod(axis=2)  # [written, read]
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
