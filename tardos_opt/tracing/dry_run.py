"""What can be said of leaks without any codeword."""

from collections.abc import Iterable, Iterator, Sequence

from tardos_opt.support.arrays import Array
from tardos_opt.support.flags import Wording
from tardos_opt.support.messages import public
from tardos_opt.tracing import doubts
from tardos_opt.tracing.given_leaks import GivenLeaks
from tardos_opt.tracing.inputs import Inputs
from tardos_opt.tracing.suspects import Histogram, Trace


def start_doubts(leaks: GivenLeaks, chances: Sequence[Array]) -> Iterator[str]:
    """What the biases alone say against the leaks, where they are placed."""
    for one in leaks.possible:
        if one.better is not None:
            yield f"the leak fits the biases far better from position {one.better:,}"
    if len(chances) == 1:
        yield from doubts.warnings(leaks.pooled(chances[0]), chances[0], False, None)


def how_read(
    inputs: Inputs, leaks: GivenLeaks, chances: Sequence[Array], doubted: Iterable[str]
) -> Trace:
    """The result of a dry run, with these doubts about the leaks."""
    readable = sum(int((one.clip.confidence > 0).sum()) for one in leaks.possible)
    if len(chances) == 1:
        readable = int(leaks.pooled(chances[0]).readable.sum())
    for other in leaks.other_readings:
        inputs.warnings.append(public(Wording(f"the leak {other.cause}: {other.remedy}")))
    inputs.warnings += map(public, doubted)
    unscored = without_scores(inputs, sum(map(len, chances)), readable)
    return leaks.described_in(unscored, leaks.likeliest_starts)


def without_scores(inputs: Inputs, m: int, readable: int) -> Trace:
    """What a dry run has read, and no verdict."""
    return Trace(
        suspects=(),
        users=0,
        eta=0,
        m=m,
        readable=readable,
        level=0,
        threshold=None,
        recipe=None,
        joint=False,
        start=None,
        soft=None,
        warnings=tuple(inputs.warnings),
        digests=tuple(inputs.digests),
        histogram=Histogram((), ()),
        readings=tuple(inputs.readings),
        dry_run=True,
    )
