"""Puts clips in their places, and searches for those that nobody knows."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from tardos_opt.certify.verdict import EVEN_WEIGHT, StartChoice
from tardos_opt.progress import track
from tardos_opt.readers.leaks.clips import Clip, other_reading, require_fit, start_of
from tardos_opt.support.arrays import Array, blocks
from tardos_opt.support.parallel import spread
from tardos_opt.tracing.codebook import Codebook
from tardos_opt.tracing.leak import Leak, pool_clips
from tardos_opt.tracing.misplacing import better_start
from tardos_opt.tracing.ranking import batches
from tardos_opt.tracing.starts import Slider, whole_weights

Start = int | Literal["auto"] | None

_SETTLED = 0.999  # of a clip's prior on one start: that start is then tried first
_COPIED = (0.4, 0.1)  # one user's share of a clip, in a small coalition and in a large one
_VAGUE = 0.2  # below this, the biases hardly favour their likeliest start


@dataclass(frozen=True)
class Placed:
    """The pooled `leak`, the position at which each clip `starts`, and how that was chosen.

    If the biases point to other starts, the same clips are placed there as well, in `second`.
    """

    leak: Leak
    starts: tuple[int, ...]
    choices: tuple[StartChoice, ...]
    second: "Placed | None" = None


class Starts:
    """The starts that one clip may have, with a prior that rests on no codeword.

    Attributes:
        likeliest: The one that was given, or that the biases favour.
        better: Another start, from which it fits the biases far better, unless its own is trusted.
        other_reading: A second reading that its file and the flags leave open.

    Raises:
        InputError: The clip does not fit, or its start is neither given nor "auto".
    """

    def __init__(
        self, clip: Clip, start: Start, chances: Array, repeats: bool, trusted: bool
    ) -> None:
        m = len(chances)
        self.clip = clip
        self._chances = chances
        if start == "auto":
            require_fit(clip, m, 0, repeats)
            self.positions = range(m if repeats else m - clip.span + 1)
            self.prior = whole_weights(self.slider().log_likelihoods()[: len(self.positions)])
        else:
            first = start_of(clip, m, start, repeats)
            self.positions = range(first, first + 1)
            self.prior = np.ones(1, np.int64)
        self.chances = self.prior / self.prior.sum()
        self.likeliest = self.positions[int(self.prior.argmax())]
        self.other_reading = other_reading(clip, m, start, repeats)
        named = None if start == "auto" else self.other_reading
        self.better = None if trusted else better_start(clip, self.likeliest, named, chances)

    def slider(self) -> Slider:
        return Slider(pool_clips([(self.clip, 0)], *self._chances.shape), self._chances)

    @property
    def log_weights(self) -> Array:
        """About the log of each start's Bonferroni weight, which a match there must make up."""
        even = float(EVEN_WEIGHT)
        return np.asarray(np.log(even / len(self.positions) + (1 - even) * self.chances))


class _Alignment(NamedTuple):
    """A user's score on all the clips, at the start of each that suits them best, by index."""

    score: float
    chosen: list[int]


def _best_match(clips: Sequence[Starts], copied: float, codebook: Codebook) -> _Alignment:
    m = len(codebook.chances)
    sliders = [clip.slider() for clip in clips]
    log_weights = [clip.log_weights for clip in clips]
    read = codebook.reader(np.arange(m))
    matches = []
    for block in blocks(range(len(codebook.users)), m):
        rows = read(block)
        scores = []  # for each clip, by [user, start]
        for clip, slider, logs in zip(clips, sliders, log_weights, strict=True):
            allowed = slice(clip.positions.start, clip.positions.stop)
            scores.append(slider.user_scores(rows, copied)[:, allowed] + logs)
        totals = np.sum([by_start.max(axis=1) for by_start in scores], axis=0)
        user = totals.argmax()
        chosen = [int(by_start[user].argmax()) for by_start in scores]
        matches.append(_Alignment(float(totals[user]), chosen))
    return max(matches)


def _choose_starts(clips: Sequence[Starts], codebook: Codebook, jobs: int) -> Iterator[list[int]]:
    """The index of each clip's start, to be tried in turn until someone is accused.

    Any choice is sound, since every start has its weight. Colluders can steer the prior, so the
    codewords have the last word.
    """
    likeliest = [int(clip.chances.argmax()) for clip in clips]
    least_sure = min(clip.chances.max() for clip in clips)
    is_settled = least_sure > _SETTLED
    if is_settled:
        yield likeliest
    if all(len(clip.positions) == 1 for clip in clips):
        return
    tried = [likeliest] if is_settled else []
    for copied in _COPIED:
        spans = batches(codebook, 8 * len(codebook.chances))
        parts = map(codebook.part, track(spans, "searching for the start"))
        best = max(spread(partial(_best_match, clips, copied), parts, len(spans), jobs))
        stands_out = best.score > math.log(len(codebook.users)) + 2
        chosen = best.chosen if stands_out or least_sure < _VAGUE else likeliest
        if chosen not in tried:
            tried.append(chosen)
            yield chosen


def _pooled(
    options: Sequence[Starts],
    starts: Sequence[int],
    choices: Sequence[StartChoice],
    shape: tuple[int, ...],
) -> Placed:
    clips = [option.clip for option in options]
    leak = pool_clips(zip(clips, starts, strict=True), *shape)
    return Placed(leak, tuple(starts), tuple(choices))


def _where_the_biases_point(
    options: Sequence[Starts], first: Placed, shape: tuple[int, ...]
) -> Placed | None:
    """With every clip moved that fits them far better elsewhere; None if there is none."""
    if all(option.better is None for option in options):
        return None
    starts = list(first.starts)
    choices = list(first.choices)
    for i, option in enumerate(options):
        if option.better is not None:
            starts[i] = option.better
            choices[i] = StartChoice([1], 0)
    return _pooled(options, starts, choices, shape)


def placings(options: Sequence[Starts], codebook: Codebook, jobs: int = 1) -> Iterator[Placed]:
    """The clips in their places. A further placing is for when the last accused nobody."""
    shape = codebook.chances.shape
    for indices in _choose_starts(options, codebook, jobs):
        chosen = list(zip(options, indices, strict=True))
        starts = [option.positions[index] for option, index in chosen]
        choices = [StartChoice(option.prior.tolist(), index) for option, index in chosen]
        first = _pooled(options, starts, choices, shape)
        yield replace(first, second=_where_the_biases_point(options, first, shape))


def _end_to_end(parts: Sequence[Placed]) -> Placed:
    leaks = [part.leak for part in parts]
    leak = Leak(
        strongest=np.concatenate([one.strongest for one in leaks]),
        confidence=np.concatenate([one.confidence for one in leaks]),
        covered=np.concatenate([one.covered for one in leaks]),
        conflicting=any(one.conflicting for one in leaks),
    )
    starts = tuple(start for part in parts for start in part.starts)
    choices = tuple(choice for part in parts for choice in part.choices)
    has_second = any(part.second for part in parts)
    second = [replace(part.second or part, second=None) for part in parts]
    return Placed(leak, starts, choices, _end_to_end(second) if has_second else None)


def joined_placings(
    options: Sequence[Starts], codebooks: Sequence[Codebook], jobs: int
) -> Iterator[Placed]:
    """All the clips in one code, or each in a code of its own, with those joined end to end."""
    if len(codebooks) == 1:
        yield from placings(options, codebooks[0], jobs)
        return
    each = [placings([one], code, jobs) for one, code in zip(options, codebooks, strict=True)]
    parts = [next(tries) for tries in each]
    yield _end_to_end(parts)
    while any(further := [next(tries, None) for tries in each]):
        parts = [new or old for new, old in zip(further, parts, strict=True)]
        yield _end_to_end(parts)
