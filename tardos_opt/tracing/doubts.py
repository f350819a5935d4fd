"""Doubts about whether a leak belongs to its code. These are tests, not proofs."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from tardos_opt.certify.verdict import NoPromise
from tardos_opt.families.alphabets import alphabet_of
from tardos_opt.support.arrays import Array
from tardos_opt.support.flags import flag
from tardos_opt.support.messages import number
from tardos_opt.support.rounding import exact, round_up
from tardos_opt.tracing.damage import looks_removed
from tardos_opt.tracing.leak import Leak
from tardos_opt.tracing.placing import Placed
from tardos_opt.tracing.starts import CLEAR, Slider, better_shift

INVERTED = (
    "the leak looks inverted, with 0 for 1: the code or the bit order may be wrong, "
    "or the detector's polarity, unless many colluders wrote their rarer bit"
)
REMOVED = "the mark looks removed, since one and the same symbol fills most of the leak"


def _log_chances(chances: Array) -> Array:
    return np.asarray(np.log(np.maximum(chances, 1e-4)))  # so that no one position decides


def _moments(law: Array, values: Array) -> tuple[float, float]:
    """The mean and the deviation of a sum of values[i, y], with y drawn from law[i]."""
    means = (law * values).sum(axis=1, keepdims=True)
    return float(means.sum()), math.sqrt((law * (values - means) ** 2).sum())


def _leak_doubts(leak: Leak, chances: Array) -> Iterator[str]:
    """A leak favours each position's likelier symbol; a shuffled or a foreign one does not."""
    readable = leak.confidence > 0
    if not readable.any():
        return
    symbols = leak.symbols[readable]
    chances = chances[readable]
    logs = _log_chances(chances)
    logs -= logs.mean(axis=0)  # what a symbol's overall share explains is no sign of order
    shares = np.bincount(symbols, minlength=chances.shape[1]) / len(symbols)
    _, deviation = _moments(shares[None], logs)
    if deviation < 1e-9:
        return
    found = logs[np.arange(len(symbols)), symbols].sum() / deviation
    mean_of_a_copy, _ = _moments(chances, logs)
    of_a_copy = mean_of_a_copy / deviation
    if found < -3.5 and alphabet_of(chances.shape[1]).signs:
        yield INVERTED
    elif found < min(3, of_a_copy - 3):
        yield (
            "the leak does not follow this code's biases: the code or the bit order may be "
            "wrong, or the start, unless many colluders mixed it"
        )


def warnings(leak: Leak, chances: Array, far_below: bool, damage: NoPromise | None) -> list[str]:
    """Why nobody may be accused. `far_below` says that someone scores too low for chance."""
    if damage is NoPromise.MARK_REMOVED or looks_removed(leak, chances):
        return [REMOVED]
    # Fair bits have no biases to follow, but an inverted copy scores far too low.
    is_fair = bool((chances == 0.5).all())
    inverted_copy = far_below and is_fair
    return list(_leak_doubts(leak, chances)) or ([INVERTED] if inverted_copy else [])


def advice(placed: Placed, chances: Array, warned: Sequence[str]) -> Iterator[str]:
    """What to try when nobody is accused, given the `warnings`. The likeliest comes first."""
    if REMOVED in warned:
        yield "Another copy of the leak: this one seems to have lost its mark."
        return
    leak = placed.leak
    m = len(chances)
    readable = int(leak.readable.sum())
    searched = any(len(choice.prior) > 1 for choice in placed.choices)
    logs = Slider(leak, chances).log_likelihoods()
    if (shift := better_shift(logs, CLEAR)) is not None:
        start = (placed.starts[0] + shift) % m
        flags = (
            f"{flag('repeats', True)} {flag('start', 'auto')}"
            if start + leak.covered.sum() > m
            else f"{flag('start', 'auto')}"
        )
        yield (
            f"Another start: the leak follows the biases from position {start:,}, though "
            f"colluders can fake that. If you doubt your start, give {flags}."
        )
    elif INVERTED in warned:
        yield "Inverted bits: swap 0 and 1 in the leak, or the signs of soft values."
    elif warned:
        yield "The wrong key: check that this is the work's own code, and the order of the bits."
    elif readable and logs[0] <= CLEAR:
        if not searched and not leak.covered.all():
            yield (
                "Another start: nothing in the leak confirms where "
                f"it begins. Give {flag('start', 'auto')}."
            )
        elif not searched and not np.ptp(chances):
            yield (
                "Another start: fair bits do not show where a leak begins. If the pattern repeats "
                f"along the work, give {flag('repeats', True)} {flag('start', 'auto')}."
            )
        yield "Inverted bits, or the wrong key: the leak rules out neither."
    if readable < m:
        yield (
            f"A longer clip: {readable:,} of {m:,} positions were read. Further leaks from the "
            "same source can be pooled with it."
        )


def cost_of_another_try(eta: float) -> str:
    """What a trace has spent, and what the next one adds."""
    both = min(1.0, round_up(2 * exact(eta), 15))
    return (
        f"This trace has spent eta = {number(eta)}. Each further try spends as much again, so "
        f"after one more the chance of having accused an innocent is at most {number(both)}."
    )
