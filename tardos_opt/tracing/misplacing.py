"""Whether a clip may begin elsewhere, as told from the biases and no codeword.

Colluders can make a leak fit the biases best from a wrong start. So a doubt only ever adds a test.
It never takes the place of those at the start that was given, and rules out no reading of a file.
"""

from tardos_opt.readers.leaks.clips import Clip, OtherReading
from tardos_opt.support.arrays import Array
from tardos_opt.tracing.leak import pool_clips
from tardos_opt.tracing.starts import Slider, better_shift

_FAR_BETTER = 6.0  # in the log of a likelihood


def better_start(clip: Clip, start: int, other: OtherReading | None, chances: Array) -> int | None:
    """The start from which a clip fits the biases far better, if there is one.

    Args:
        clip: What was read.
        start: Where it is said to begin, or the likeliest of the starts that are searched.
        other: A second reading of its file. It was named beforehand, so it needs a smaller lead.
        chances: Each symbol's chance, by [position, symbol].
    """
    logs = Slider(pool_clips([(clip, start)], *chances.shape), chances).log_likelihoods()
    shift = better_shift(logs, _FAR_BETTER)
    if shift is None and other and logs[other.shift % len(logs)] - max(logs[0], 0) >= _FAR_BETTER:
        shift = other.shift
    return None if shift is None else (start + shift) % len(chances)
