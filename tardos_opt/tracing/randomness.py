"""Whether someone's codewords look drawn independently from their biases.

Each test gives the log of a statistic whose mean is at most 1 for honest codewords. By Markov's
inequality it exceeds TESTS / REFUSAL with chance at most REFUSAL / TESTS, whatever the size of
the matrix (docs/proofs.md, "Tests of randomness"). Passing proves nothing.
"""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from tardos_opt.support.arrays import Array, Indices, Symbols, blocks
from tardos_opt.support.messages import Message, quoted
from tardos_opt.tracing.codebook import Codebook, Listed

REFUSAL = 1e-6
TESTS = 8  # six, and room for the rounding of floats
_TILTS = np.concatenate([-np.geomspace(64, 1 / 64, 25), [0], np.geomspace(1 / 64, 64, 25)])
_PAIR_WORK = 2 * 10**10  # multiplications

Sign = tuple[float, str]
"""The log of a statistic, and what a large one means."""


def _log_mean(logs: Array) -> Array:
    """Over the last axis."""
    top = logs.max(axis=-1)
    return np.asarray(top + np.log(np.exp(logs - top[..., None]).mean(axis=-1)))


def _log_ratios(sums: Array, chances: Array, values: Array) -> Array:
    """ln of e^(tilt sum) over its mean, by [sum, tilt], for sums of values[position, symbol].

    The tilts are in units of one over the sum's deviation.
    """
    means = (chances * values).sum(axis=1, keepdims=True)
    centred = np.where(chances > 0, values - means, 0)
    tilts = _TILTS / max(math.sqrt((chances * centred**2).sum()), 1e-3)
    with np.errstate(divide="ignore"):
        logs = np.log(chances)
    norms = [np.logaddexp.reduce(logs + tilt * centred, axis=1).sum() for tilt in tilts]
    return np.asarray(np.outer(sums - means.sum(), tilts) - norms)


def _columns(symbols: Symbols, chances: Array) -> Iterator[Sign]:
    """Each column's counts, against chances that are themselves drawn around the stated ones."""
    from scipy.special import gammaln, xlogy

    counts = np.column_stack([(symbols == y).sum(axis=0) for y in range(chances.shape[1])])
    stated = xlogy(counts, np.maximum(chances, 1e-300)).sum(axis=1)
    ratios = []
    for strength in 4.0 ** np.arange(-1, 8):
        prior = strength * np.maximum(chances, 1e-12)
        total = prior.sum(axis=1)
        rising = (gammaln(prior + counts) - gammaln(prior)).sum(axis=1)
        ratios.append(rising - gammaln(total + len(symbols)) + gammaln(total) - stated)
    each = np.array(ratios)
    statistic = _log_mean(np.array([_log_mean(each.sum(axis=1)), _log_mean(each.ravel())]))
    yield float(statistic), "the users' symbols at a position do not follow its bias"


def _rows(codebook: Listed, symbols: Symbols, chances: Array) -> Iterator[Sign]:
    """Two sums over each row: of its symbols, and of how likely they are."""
    positions = np.arange(len(chances))
    count = len(symbols)
    plain = np.broadcast_to(np.arange(chances.shape[1], dtype=float), chances.shape)
    for values in (plain, np.log(np.maximum(chances, 1e-3))):
        parts = blocks(range(count), len(positions))
        sums = np.concatenate([values[positions, symbols[part]].sum(axis=1) for part in parts])
        sums, first, repeats = np.unique(sums, return_index=True, return_counts=True)
        ratios = _log_ratios(sums, chances, values)
        each = _log_mean(ratios)
        worst = quoted(codebook.users[int(first[each.argmax()])])
        yield each.max() - math.log(count), f"the codeword of {worst} does not follow the biases"
        # All rows lean one way, or each leans its own way.
        both_ways = np.logaddexp(ratios, ratios[:, ::-1]) - math.log(2)
        together = _log_mean(np.concatenate([repeats @ ratios, repeats @ both_ways]))
        yield float(together), "the codewords together do not follow the biases"


def _agreements(symbols: Symbols, q: int) -> Iterator[tuple[Indices, Indices, Array]]:
    """(users, users, at how many positions they agree): the most and the least alike in a group.

    All pairs are compared if that is quick. Otherwise the groups are neighbours, in the list and
    in the order of their codewords.
    """
    n, m = symbols.shape
    spelt = np.ascontiguousarray(symbols).view(f"V{symbols.shape[1]}")
    size = max(2, min(2000, _PAIR_WORK // (n * (m + 100) * q), 2**24 // m))
    orders = [np.arange(n)] if n <= size else [np.arange(n), np.argsort(spelt.ravel())]
    for order in orders:
        for start, stop in pairwise([*range(0, n - 1, size - 1), n - 1]):
            group = order[start : stop + 1]
            rows = symbols[group]
            first, second = np.triu_indices(len(group), 1)
            held = ((rows == y).astype(np.float32) for y in range(q))
            agree = sum((part @ part.T for part in held), np.zeros(1))[first, second]
            ends = [agree.argmax(), agree.argmin()]
            yield group[first[ends]], group[second[ends]], agree[ends]


def _pairs(codebook: Listed, symbols: Symbols, chances: Array) -> Iterator[Sign]:
    """The statistic is the mean over all pairs, of which the largest term is a lower bound."""
    if (n := len(symbols)) < 2:
        return
    found = zip(*_agreements(symbols, chances.shape[1]), strict=True)
    first, second, agree = map(np.concatenate, found)
    alike = np.minimum((chances**2).sum(axis=1), 1)
    law = np.column_stack([1 - alike, alike])
    each = _log_mean(_log_ratios(agree, law, np.broadcast_to([0.0, 1.0], law.shape)))
    worst = int(each.argmax())
    one, other = (quoted(codebook.users[i]) for i in sorted((first[worst], second[worst])))
    meaning = f"{one} and {other} agree at {agree[worst]:,.0f} of {len(chances):,} positions"
    yield float(each[worst]) - math.log(math.comb(n, 2)), meaning


def signs(codebook: Listed) -> list[Sign]:
    """Every test's result."""
    telling = codebook.chances.max(axis=1) < 1  # no score looks at the other positions
    if not telling.any():
        return []
    symbols = codebook.symbols[:, telling]
    chances = codebook.chances[telling]
    return [
        *_columns(symbols, chances),
        *_rows(codebook, symbols, chances),
        *_pairs(codebook, symbols, chances),
    ]


def failure(codebook: Listed) -> str | None:
    """The clearest sign that the codewords are not random; None if they pass every test."""
    statistic, meaning = max(signs(codebook), default=(0, ""))
    return meaning if statistic > math.log(TESTS / REFUSAL) else None


def twins(codebook: Codebook) -> Iterator[str]:
    """A warning if two users have the same codeword, as in a very short code they may."""
    if not (pairs := codebook.duplicates()):
        return
    one, other = (quoted(codebook.users[i]) for i in pairs[0])
    more = f" ({len(pairs):,} in all repeat another)" if len(pairs) > 1 else ""
    problem = f"have duplicate codewords{more}: no trace can tell them apart"
    yield Message(f"{one} and {other} {problem}", f"two recipients {problem}")
