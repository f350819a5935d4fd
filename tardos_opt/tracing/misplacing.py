"""Whether a clip seems to be in the wrong place, as told from the biases and no codeword."""

from typing import NamedTuple

from tardos_opt.arrays import Array
from tardos_opt.flags import flag
from tardos_opt.readers.clips import Clip, other_reading
from tardos_opt.tracing.leak import pool_clips
from tardos_opt.tracing.starts import CLEAR, Slider, better_shift

_FAR_BETTER = 6.0  # in the log of a likelihood


class StartDoubt(NamedTuple):
    """A reason to think that a clip begins elsewhere.

    Attributes:
        cause: What was seen, as it follows "the leak" in a message.
        remedy: The flag that settles it.
        is_plain: Whether the biases speak for another start, and not for the one in hand.
    """

    cause: str
    remedy: str
    is_plain: bool


def _remedy(clip: Clip, shift: int, better: int, m: int, searched: bool) -> str:
    remedy = f"give {flag('start', better)}"
    if searched:
        remedy = f"give {flag('start', 'auto')}"
    elif clip.numbers is not None and clip.numbers.min() > 0:
        by_shift = {1: f"give {flag('count_from', 0)}", m - 1: f"give {flag('count_from', 1)}"}
        remedy = by_shift.get(shift, f"give {flag('start', 'auto')}")
    if better + clip.span > m:
        remedy += f" with {flag('repeats', True)}, since it then runs past the code's end"
    return remedy


def start_doubt(clip: Clip, start: int, searched: bool, chances: Array) -> StartDoubt | None:
    """None unless the clip fits far better elsewhere, or its file has a second reading.

    Args:
        clip: What was read.
        start: Where it is said to begin, or the likeliest of the starts that are searched.
        searched: Whether several starts are.
        chances: Each symbol's chance, by [position, symbol].
    """
    m = len(chances)
    logs = Slider(pool_clips([(clip, start)], *chances.shape), chances).log_likelihoods()
    shift = better_shift(logs, _FAR_BETTER)
    is_unconfirmed = bool(logs[0] < _FAR_BETTER)
    other = None if searched else other_reading(clip, m, start)
    if other and shift in (None, other.shift % m) and logs[0] < logs[other.shift] + CLEAR:
        lead = logs[other.shift] - max(logs[0], 0)
        if lead < _FAR_BETTER:
            return StartDoubt(other.cause, other.remedy, is_plain=False)
        better = (start + other.shift) % m
        fit = f"it fits the code's biases far better from position {better:,}, not {start:,}"
        return StartDoubt(f"{other.cause} ({fit})", other.remedy, is_unconfirmed)
    if shift is None:
        return None
    better = (start + shift) % m
    fit = f"fits the code's biases far better from position {better:,} than from {start:,}"
    return StartDoubt(fit, _remedy(clip, shift, better, m, searched), is_unconfirmed)
