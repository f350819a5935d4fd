"""Signs that a leak is about to be recorded wrongly. No codeword takes part.

Colluders can forge any of them, so they are kept and shown, and never stop a trace.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from tardos_opt.support.messages import counted, quoted
from tardos_opt.tracing.code import Code
from tardos_opt.tracing.leak import Leak
from tardos_opt.tracing.series.recording import MARKS
from tardos_opt.tracing.series.records import SeriesRecord
from tardos_opt.tracing.starts import Slider
from tardos_opt.tracing.suspects import Doubt, RecordedLeak

_TELLING = 40  # bits that two leaks of different works do not share by chance
# Both are logs of likelihood ratios. They doubt under 1 in 100 interleaved leaks of 16 bits.
_FITS = 1.0
_FAR_BETTER = 1.5  # and more, as more works are compared
_MOST_COMPARED = 1000  # of the latest works


def fit_to_biases(leak: Leak, code: Code) -> float:
    """The log of how much better a work's biases explain a leak than fair bits do."""
    return float(Slider(leak, code.draw.chances).log_likelihoods()[0])


def better_work(leak: Leak, code: Code, record: SeriesRecord) -> Iterator[Doubt]:
    """Another work whose biases the leak follows far better than those of this `code`."""
    others = [work for work in record.works if work != code.work][-_MOST_COMPARED:]
    fits = {work: fit_to_biases(leak, code.for_work(work)) for work in others}
    if not fits:
        return
    best = max(fits, key=fits.__getitem__)
    lead = fits[best] - fit_to_biases(leak, code)
    if fits[best] > _FITS and lead > _FAR_BETTER + math.log(len(fits)) / 2:
        yield Doubt(f"it fits the work {quoted(best)} far better", best)


def against_earlier(leak: Leak, work: str, leaks: Sequence[RecordedLeak]) -> Iterator[Doubt]:
    """How a leak compares with those that count already."""
    marks = MARKS[leak.word]
    for number, other in enumerate(leaks, 1):
        theirs = np.frombuffer(other.reading.encode(), np.uint8)
        both = leak.readable & np.isin(theirs, MARKS[:2]) & (not other.withdrawn)
        unlike = int((marks != theirs)[both].sum())
        if other.work == work and unlike:
            yield Doubt(
                f"it differs in {counted(unlike, 'position')} from leak {number} of the same "
                f"work, and there the first reading is final. If leak {number} was a mistake, "
                "withdraw it and give this one again; or trace this one by itself, with --alone"
            )
        elif other.work != work and not unlike and both.sum() >= _TELLING:
            yield Doubt(f"it is the same as leak {number}, of the work {quoted(other.work)}")


def in_words(doubts: Sequence[Doubt]) -> str:
    """All the doubts about one leak, as a part of a sentence."""
    return "; ".join(doubt.text for doubt in doubts)
