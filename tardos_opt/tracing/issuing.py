"""Entering recipients in the register, and what whoever issues their copies must be told."""

import math
import re
import unicodedata
from collections.abc import Iterator
from itertools import chain

import numpy as np

from tardos_opt import limits
from tardos_opt.messages import counted, quoted, some_of
from tardos_opt.tracing.code import Code
from tardos_opt.tracing.recipients import Recipients
from tardos_opt.tracing.register import Issued, ReadOnlyError, Register
from tardos_opt.users import User, identity

_NEGLIGIBLE = 1e-12  # an expected number of equal codewords that is not worth a search
_MOST_NAMED = 20
_ACCENTS = re.compile("[\u0300-\u036f]")
_NOT_ALPHANUMERIC = re.compile(r"[^a-z0-9]+")
_STROKES = str.maketrans("\u00f8\u0142\u0111\u0127\u0131", "oldhi")  # which do not decompose
UNRECORDED = (
    "no register can be written beside the code file, so these recipients are not recorded: keep "
    "the list, and give it to trace"
)


def _fold_name(name: str) -> str:
    """A name without its letter case, accents, punctuation and spaces."""
    if name.isascii():
        return _NOT_ALPHANUMERIC.sub("", name.lower())
    letters = _ACCENTS.sub("", unicodedata.normalize("NFKD", name).casefold()).translate(_STROKES)
    return "".join(char for char in letters if unicodedata.category(char)[0] not in "PSZ")


def _look_alikes(before: Recipients, everyone: Recipients) -> Iterator[str]:
    """A warning about new names that are nearly someone else's."""
    first_spelling: dict[str, User] = {}
    pairs = []
    for name in everyone.names:  # those of `before` come first
        if not (key := _fold_name(name)):
            continue
        number = identity(key)
        is_numbered = isinstance(number, int) and number < everyone.numbered
        other = first_spelling.setdefault(key, number if is_numbered else name)
        if other != name and not (name in before and other in before):
            pairs.append(f"{quoted(name)} and {quoted(other)}")
    if pairs:
        yield (
            "these names differ only in case, accents or punctuation, and get different "
            f"codewords: {some_of(pairs, len(pairs))}"
        )


def _equal_codewords(code: Code, before: Recipients, everyone: Recipients) -> Iterator[str]:
    """A warning about new recipients who share a codeword."""
    log_chance = float(np.log((code.draw.chances**2).sum(axis=1)).sum())
    if 2 * math.log(len(everyone)) + log_chance < math.log(_NEGLIGIBLE):
        return
    compared = everyone[-limits.ISSUED_NAMES :]
    pairs = []
    for i, j in code.codebook(compared).duplicates():
        if not (compared[i] in before and compared[j] in before):
            pairs.append(f"{quoted(compared[i])} and {quoted(compared[j])}")
    if pairs:
        yield (
            "these recipients get the same codeword, so no trace can tell them apart: "
            f"{some_of(pairs, len(pairs))}; use a longer code"
        )
    if len(compared) < len(everyone):
        yield f"only the last {len(compared):,} recipients were searched for equal codewords"


def _earlier_copies(recipients: Recipients, issued: Issued) -> Iterator[str]:
    """Each recipient who has a copy already, with its time."""
    known = issued.recipients
    numbers = range(min(recipients.numbered, known.numbered))
    for user in chain[User](numbers, recipients.names or known.names):
        if user in recipients and (time := issued.time_of(user)):
            yield f"{quoted(user)} on {time[:10]} at {time[11:16]} UTC"


def _news(recipients: Recipients, issued: Issued | None) -> Iterator[str]:
    before = issued.recipients if issued else Recipients()
    new = len(before | recipients) - len(before)
    again = len(recipients) - new
    yield f"{counted(new, 'recipient is', 'recipients are')} new, of {len(recipients):,}"
    if issued and again:
        who = some_of(_earlier_copies(recipients, issued), again, most=_MOST_NAMED)
        yield (
            f"{counted(again, 'recipient was', 'recipients were')} already issued a copy, and the "
            f"codeword is the same again: {who}. Another customer needs a name of their own"
        )


def _enter(register: Register, recipients: Recipients, dry_run: bool) -> tuple[Issued | None, bool]:
    """What the register held before, and whether the recipients are, or would be, recorded."""
    try:
        if dry_run:
            return register.read(), register.seems_writable
        return register.record(recipients), True
    except ReadOnlyError:
        return register.read(), False


def issue(
    code: Code, register: Register | None, recipients: Recipients, dry_run: bool
) -> list[str]:
    """Enter recipients in the register, if there is one and this is no dry run.

    Returns:
        What to tell the user, a line each.

    Raises:
        InputError: The register is damaged or another key's, or writing it failed.
    """
    notes: list[str] = []
    issued = None
    if register:
        notes += filter(None, [register.misplaced_note()])
        issued, recorded = _enter(register, recipients, dry_run)
        if not recorded:
            notes.append(UNRECORDED)
        elif issued is None:
            verb = "would begin" if dry_run else "began"
            notes.append(f"{verb} a new register, {register.path.name!r}")
        notes += _news(recipients, issued)

    before = issued.recipients if issued else Recipients()
    everyone = before | recipients
    notes += _look_alikes(before, everyone)
    notes += _equal_codewords(code, before, everyone)
    served = code.recipe.users
    if served is not None and len(everyone) > served:
        notes.append(
            f"the recipe is for {counted(served, 'user')}, not {len(everyone):,}: a trace will "
            "keep its eta, but not its bound on a miss"
        )
    return notes
