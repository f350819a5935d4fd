"""From a placed leak to what a series records of it. No codeword takes part."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from tardos_opt.certify.verdict import NoPromise
from tardos_opt.errors import InputError
from tardos_opt.families import family_of
from tardos_opt.readers.leaks.clips import WHAT
from tardos_opt.recipe import Recipe
from tardos_opt.support.arrays import Array, Bits
from tardos_opt.tracing.damage import contradiction_in
from tardos_opt.tracing.leak import Leak
from tardos_opt.tracing.suspects import RecordedLeak

MARKS = np.frombuffer(b"01?", np.uint8)
_UNLIKELY = 1e-3


def _marked(leaks: Iterable[RecordedLeak], work: str, marks: str, m: int) -> Bits:
    """Where some leak of a work has one of these marks."""
    found = np.zeros(m, bool)
    for leak in leaks:
        if leak.work == work:
            found |= np.isin(np.frombuffer(leak.reading.encode(), np.uint8), list(marks.encode()))
    return found


def final_positions(leaks: Iterable[RecordedLeak], work: str, recipe: Recipe) -> Bits:
    """Those of a work that were scored. An unreadable one that scores 0 may still be read."""
    return _marked(leaks, work, "01" if recipe.scheme.ignores_unreadable else "01?", recipe.m)


def leaked_positions(leaks: Sequence[RecordedLeak], m: int) -> int:
    """How many have leaked in all, each counted once."""
    works = {leak.work for leak in leaks}
    return sum(int(_marked(leaks, work, "01?", m).sum()) for work in works)


def _as_counted(leak: Leak, chances: Array, recipe: Recipe) -> tuple[Leak, NoPromise | None]:
    """Unreadable positions count as lost if they are too many to have been erased.

    That keeps them open for a later leak. Unless they score 0 anyway, it costs the claim of eps2.
    """
    contradiction = contradiction_in(leak, chances, recipe)
    if contradiction:
        leak = replace(leak, covered=leak.readable)
        if recipe.scheme.ignores_unreadable:
            contradiction = contradiction_in(leak, chances, recipe)
    return leak, NoPromise.CONFLICTING_READINGS if leak.conflicting else contradiction


def require_something_readable(leak: Leak, chances: Array, recipe: Recipe) -> None:
    """Raise InputError for a blank leak, unless the colluders may well have erased all of it."""
    forced, _ = family_of(recipe.scheme).forced_readings(chances[leak.covered], recipe.requirement)
    if not leak.readable.any() and np.prod(1 - np.minimum(forced.sum(axis=1), 1)) < _UNLIKELY:
        raise InputError(WHAT, "has no readable position, so it was not recorded: read it again")


def to_record(
    leak: Leak, chances: Array, recipe: Recipe, work: str, earlier: Sequence[RecordedLeak]
) -> RecordedLeak | None:
    """What a leak adds to the earlier ones, if anything. Soft values count by their signs."""
    leak, contradiction = _as_counted(leak, chances, recipe)
    has_leaked = _marked(earlier, work, "01?", recipe.m)
    is_open = ~final_positions(earlier, work, recipe)
    is_new = leak.covered & (~has_leaked | (is_open & leak.readable))
    if not is_new.any():
        return None
    marks = np.where(is_new, MARKS[leak.word], ord("-")).astype(np.uint8)
    return RecordedLeak(work, marks.tobytes().decode(), contradiction, ())
