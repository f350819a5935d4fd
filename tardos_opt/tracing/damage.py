"""Whether a leak plainly contradicts the threat model.

Each test counts readings that come through whatever the colluders do. The tests can only withdraw
the claim of eps2, so no stated chance of error rests on them. Together they withdraw it from at
most about one honest leak in 1,000, under the attack that comes closest to failing them. One
leak ends the claim of a whole series, so there the leaks share about 1 in 200.
"""

import math
from collections.abc import Iterator

import numpy as np

from tardos_opt.certify.verdict import NoPromise
from tardos_opt.families import family_of
from tardos_opt.recipe import Recipe
from tardos_opt.search.chernoff.tilts import minimise
from tardos_opt.support.arrays import Array, Bits, Indices
from tardos_opt.tracing.leak import Leak

# The three tests' parts of that one leak in 1,000.
_FOR_ALL_SYMBOLS = 5e-5
_FOR_RARE_SYMBOLS = 9e-4
_FOR_GAPS = 5e-5

_FOR_A_SERIES = 5  # times as much, for all the positions that must leak together
_UNLIKE_A_COPY = 1e-3  # the chance below which a word of one symbol is nobody's codeword
_STRAY_SHARE = 0.01  # of other symbols, which a detector may still read where no mark is left
_MOSTLY = 0.75  # of a damaged leak: if one symbol fills so much, the mark was probably removed
_ORDINARY = 2  # standard deviations below the mean, within which no tail need be computed


def _commonest_symbol(leak: Leak) -> int:
    return int(np.bincount(leak.symbols[leak.readable], minlength=1).argmax())


def looks_removed(leak: Leak, chances: Array) -> bool:
    """Whether one symbol fills the leak, as it does once a text watermark has been stripped."""
    symbol = _commonest_symbol(leak)
    holds_it = leak.readable & (leak.symbols == symbol)
    if holds_it.sum() < (1 - _STRAY_SHARE) * leak.readable.sum():
        return False
    log_chance = np.log(np.maximum(chances[holds_it, symbol], 1e-300)).sum()
    return bool(log_chance < math.log(_UNLIKE_A_COPY))


def _lower_tail(chances: Array, weights: Array, found: float) -> float:
    """About the chance that a sum is at most `found`, and seldom less than that chance.

    Term i is weights[i, y] with chances[i, y], and else 0. The estimate is Chernoff's bound, times
    Bahadur and Rao's factor for a lattice whose step is the largest weight.
    """
    free = np.maximum(1 - chances.sum(axis=1), 0)

    def tilted(tilt: float) -> tuple[float, float, float]:
        """The log of Chernoff's bound, and the sum's mean and deviation under this tilt."""
        masses = chances * np.exp(-tilt * weights)
        totals = free + masses.sum(axis=1)
        means = (masses * weights).sum(axis=1) / totals
        variance = ((masses * weights**2).sum(axis=1) / totals - means**2).sum()
        return tilt * found + np.log(totals).sum(), means.sum(), math.sqrt(max(variance, 0))

    _, mean, deviation = tilted(0)
    if found >= mean - _ORDINARY * deviation:
        return 1.0
    step = float(weights.max())
    tilt = minimise(lambda tilt: tilted(tilt)[0], 1 / step, 1e-4 / step, 64 / step, 1e-3)
    log_bound, _, deviation = tilted(tilt)
    overshoot = math.sqrt(2 * math.pi) * deviation / step * -math.expm1(-tilt * step)
    return math.exp(min(log_bound, 0)) / max(overshoot, 1)


def _chance_of_so_few(forced: Array, weights: Array, word: Indices, budget: int) -> float:
    """How rarely an honest word has so few of the readings that the colluders cannot prevent.

    Args:
        forced: By [position, symbol], the least chance of such a reading.
        weights: Likewise, how much it counts.
        word: The symbol that was read at each position, or -1.
        budget: How many of them may be spoilt all the same, as by errors that colluders choose.
    """
    read = np.flatnonzero(word >= 0)
    spoilt = np.sort(weights.max(axis=1))[::-1][:budget].sum()
    return _lower_tail(forced, weights, float(weights[read, word[read]].sum() + spoilt))


def _chances_of_gaps(
    readable: Bits, least_chance: Array, spare: int, burst: float
) -> Iterator[float]:
    """For blocks of 2, 4, 8 and more positions: how rarely so many are unreadable throughout.

    Colluders can erase only where their copies differ, so long gaps are positions that were lost.

    Args:
        readable: Where the leak is.
        least_chance: Each position's least chance of being so.
        spare: How many positions the colluders may erase where they like.
        burst: The share that may be erased in one run.
    """
    size = 2
    while size <= len(readable):
        firsts = np.arange(0, len(readable), size)
        has_a_reading = np.logical_or.reduceat(readable, firsts)
        forced = 1 - np.multiply.reduceat(1 - least_chance, firsts)[:, None]
        excused = spare + math.ceil(burst * len(firsts))
        yield _lower_tail(forced, np.ones_like(forced), has_a_reading.sum() + excused)
        size *= 2


def _share_of(leak: Leak, recipe: Recipe) -> float:
    """The factor on the tests' significance levels."""
    if not recipe.works:
        return 1.0
    return min(1.0, _FOR_A_SERIES * int(leak.covered.sum()) / (recipe.leaked_count or 1))


def _is_too_damaged(leak: Leak, chances: Array, recipe: Recipe) -> bool:
    """Whether it has plainly more erasures or errors than the recipe allows.

    A damaged mark often reads as one symbol, so the other symbols are also tested by themselves.
    """
    requirement = recipe.requirement
    noise = requirement.noise
    share = _share_of(leak, recipe)
    word = np.where(leak.readable, leak.symbols, -1)[leak.covered]
    chances = chances[leak.covered]
    flips, erasures = noise.budgets(recipe.m)
    forced, weights = family_of(recipe.scheme).forced_readings(chances, requirement)
    if _chance_of_so_few(forced, weights, word, flips + erasures) < share * _FOR_ALL_SYMBOLS:
        return True

    rare = chances**requirement.c0
    rare[:, _commonest_symbol(leak)] = 0
    so_few = _chance_of_so_few(noise.least_kept * rare, rare, word, flips + erasures)
    if so_few < share * _FOR_RARE_SYMBOLS / recipe.q:
        return True

    if (word >= 0).all():
        return False
    burst = noise.erasure_rate if recipe.leaked_count else 0
    gaps = list(_chances_of_gaps(word >= 0, np.minimum(forced.sum(axis=1), 1), erasures, burst))
    return any(chance < share * _FOR_GAPS / len(gaps) for chance in gaps)


def contradiction_in(leak: Leak, chances: Array, recipe: Recipe) -> NoPromise | None:
    """How a leak plainly contradicts its recipe's threat model; None if it does not."""
    # Colluders who always write one symbol often fill a short work with it, within the model.
    if not recipe.works and looks_removed(leak, chances):
        return NoPromise.MARK_REMOVED
    if not (leak.readable.any() and _is_too_damaged(leak, chances, recipe)):
        return None
    commonest = leak.readable & (leak.symbols == _commonest_symbol(leak))
    is_mostly_one = commonest.sum() >= _MOSTLY * leak.covered.sum()
    return NoPromise.MARK_REMOVED if is_mostly_one else NoPromise.TOO_DAMAGED
