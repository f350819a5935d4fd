"""Whether a clip may begin elsewhere, as told from the biases and no codeword.

Colluders can make a leak fit the biases best from a wrong start. So a doubt only ever adds a test,
and never takes the place of those at the start that was given.
"""

from typing import NamedTuple

from tardos_opt.arrays import Array
from tardos_opt.readers.clips import Clip, OtherReading, other_reading
from tardos_opt.tracing.leak import pool_clips
from tardos_opt.tracing.starts import CLEAR, Slider, better_shift

_FAR_BETTER = 6.0  # in the log of a likelihood


class StartDoubt(NamedTuple):
    """What speaks against a clip's start, if anything does.

    Attributes:
        better: The start from which it fits the biases far better.
        undecided: A second reading of its file, which the biases neither favour nor rule out.
    """

    better: int | None = None
    undecided: OtherReading | None = None


def start_doubt(clip: Clip, start: int, searched: bool, chances: Array) -> StartDoubt:
    """Compare a clip with the biases from every start.

    Args:
        clip: What was read.
        start: Where it is said to begin, or the likeliest of the starts that are searched.
        searched: Whether several starts are.
        chances: Each symbol's chance, by [position, symbol].
    """
    m = len(chances)
    logs = Slider(pool_clips([(clip, start)], *chances.shape), chances).log_likelihoods()
    shift = better_shift(logs, _FAR_BETTER)
    other = None if searched else other_reading(clip, m, start)
    if other and shift in (None, other.shift % m) and logs[0] < logs[other.shift] + CLEAR:
        lead = logs[other.shift] - max(logs[0], 0)
        if lead < _FAR_BETTER:
            return StartDoubt(undecided=other)
        shift = other.shift
    return StartDoubt(better=None if shift is None else (start + shift) % m)
