"""Whether a leak plainly contradicts the threat model.

These tests can only withdraw the claim of eps2, so no stated chance of error rests on them.
"""

import math

import numpy as np

from tardos_opt.arrays import Array, Indices
from tardos_opt.certify.verdict import NoPromise
from tardos_opt.families import family_of
from tardos_opt.recipe import Recipe
from tardos_opt.tracing.leak import Leak

_IMPLAUSIBLE = 1e-6  # the chance below which a leak is plainly outside the threat model
_UNLIKE_A_COPY = 1e-3  # the chance below which a word of one symbol is nobody's codeword
_STRAY_SHARE = 0.01  # of other symbols, which a detector may still read where no mark is left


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


def _has_too_few(forced: Array, weights: Array, word: Indices, budget: int) -> bool:
    """Whether a word plainly lacks readings that come through whatever the colluders do.

    Their weights sum to a lower bound on the word's, and a Chernoff bound says how rarely that
    sum is as low as what was found.

    Args:
        forced: By [position, symbol], the least chance of such a reading.
        weights: Likewise, how much it counts.
        word: The symbol that was read at each position, or -1.
        budget: How many of them the colluders may spoil all the same, by errors that they choose.
    """
    read = np.flatnonzero(word >= 0)
    spoilt = np.sort(weights.max(axis=1))[::-1][:budget].sum()
    found = float(weights[read, word[read]].sum() + spoilt)
    if found >= (forced * weights).sum():
        return False
    free = np.maximum(1 - forced.sum(axis=1), 0)
    for tilt in np.geomspace(1 / 64, 64, 13) / weights.max():
        means = free + (forced * np.exp(-tilt * weights)).sum(axis=1)
        if tilt * found + np.log(means).sum() < math.log(_IMPLAUSIBLE):
            return True
    return False


def _is_too_damaged(leak: Leak, chances: Array, recipe: Recipe) -> bool:
    """Whether it has plainly more erasures or errors than the recipe allows.

    A damaged mark often reads as one symbol, so the other symbols are also tested by themselves.
    """
    requirement = recipe.requirement
    word = np.where(leak.readable, leak.symbols, -1)[leak.covered]
    chances = chances[leak.covered]
    budget = sum(requirement.noise.budgets(recipe.m))
    if _has_too_few(*family_of(recipe.scheme).forced_readings(chances, requirement), word, budget):
        return True
    unanimous = chances**requirement.c0
    unanimous[:, _commonest_symbol(leak)] = 0
    return _has_too_few(requirement.noise.least_kept * unanimous, unanimous, word, budget)


def contradiction_in(leak: Leak, chances: Array, recipe: Recipe) -> NoPromise | None:
    """How a leak plainly contradicts its recipe's threat model; None if it does not."""
    if looks_removed(leak, chances):
        return NoPromise.MARK_REMOVED
    return NoPromise.TOO_DAMAGED if _is_too_damaged(leak, chances, recipe) else None
