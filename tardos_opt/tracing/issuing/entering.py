"""Entering recipients in the register, and what whoever issues their copies must be told."""

from collections.abc import Iterator
from itertools import chain

from tardos_opt.arguments.users import User, identity
from tardos_opt.errors import InputError, WriteError
from tardos_opt.support import limits
from tardos_opt.support.messages import counted, quoted, some_of
from tardos_opt.tracing.code import Code
from tardos_opt.tracing.issuing.likeness import fold_name, may_share_codewords
from tardos_opt.tracing.issuing.recipients import Recipients
from tardos_opt.tracing.issuing.register import Entered, ReadOnlyError, Register
from tardos_opt.tracing.issuing.register_names import Issued, count_with
from tardos_opt.tracing.series.copies import WorkNews

_MOST_NAMED = 20
UNRECORDED = (
    "no register can be written beside the code file, so these recipients are not recorded: keep "
    "the list, and give it to trace"
)


def _look_alikes(before: Recipients, everyone: Recipients) -> Iterator[str]:
    """A warning about new names that are nearly someone else's."""
    first_spelling: dict[str, User] = {}
    pairs = []
    for name in everyone.names:  # those of `before` come first
        if not (key := fold_name(name)):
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


def _equal_codewords(
    code: Code, before: Recipients, everyone: Recipients, count: int
) -> Iterator[str]:
    """A warning about new recipients who share a codeword."""
    if not may_share_codewords(code, count):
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


def _issued_again(recipients: Recipients, issued: Issued, new: int) -> Iterator[str]:
    if again := len(recipients) - new:
        who = some_of(_earlier_copies(recipients, issued), again, most=_MOST_NAMED)
        yield (
            f"{counted(again, 'recipient was', 'recipients were')} already issued a copy, and the "
            f"codeword is the same again: {who}. Another customer needs a name of their own"
        )


def _work_warnings(work: str, news: WorkNews, recipients: int) -> Iterator[str]:
    if again := recipients - news.copies:
        who = counted(again, "recipient was", "recipients were")
        yield f"{who} already issued {quoted(work)}, and the codeword is the same again"
    if news.has_leaked:
        yield (
            f"{quoted(work)} has leaked already. Whoever is registered for it only now is not "
            "scored on that leak, so eps2 does not hold if one of them made it"
        )
    if news.looks_like:
        yield (
            f"the new work {quoted(work)} looks like {quoted(news.looks_like)}, but gets different "
            "codewords: if you meant that work, issue it by its own name"
        )


def _too_many(code: Code, count: int) -> Iterator[str]:
    served = code.recipe.users
    if served is None or count <= served:
        return
    outcome = "a trace will keep its eta, but not its bound on a miss"
    if code.recipe.works:
        outcome = (
            "each further recipient adds the recipe's eps1 to the series' eta. Those who have "
            "left count too, so plan the users of a series for its turnover"
        )
    yield f"the recipe is for {counted(served, 'user')}, not {count:,}: {outcome}"


def _enter(
    code: Code, register: Register, recipients: Recipients, dry_run: bool, bit_order: str | None
) -> tuple[Entered, bool]:
    """What the register held before, and whether the recipients are, or would be, recorded."""
    if dry_run:
        return register.preview(recipients, code.work), register.seems_writable
    try:
        return register.record(recipients, code.work, bit_order), True
    except ReadOnlyError:
        if code.work:
            problem = "cannot be written, and a series is traced by it alone: allow writing there"
            raise WriteError(f"the register {register.path.name!r}", problem) from None
        return register.preview(recipients), False


def issue(
    code: Code,
    register: Register | None,
    recipients: Recipients,
    dry_run: bool,
    bit_order: str | None,
) -> tuple[list[str], list[str]]:
    """Enter recipients in the register, if there is one and this is no dry run.

    `bit_order` is that of their codewords, if those are packed.

    Returns:
        What was done, in parts of a sentence; and the warnings, a line each.

    Raises:
        InputError: The register is damaged or another key's, or writing it failed.
    """
    done: list[str] = []
    warnings: list[str] = []
    entered = Entered(None)
    if register:
        misplaced = register.misplaced_note()
        if misplaced and code.work:
            raise InputError("the series", f"must have one register only, but {misplaced}")
        warnings += filter(None, [misplaced])
        entered, is_recorded = _enter(code, register, recipients, dry_run, bit_order)
        began = "would begin" if dry_run else "began"
        if not is_recorded:
            warnings.append(UNRECORDED)
        elif entered.before is None:
            done.append(f"{began} a new register, {register.path.name!r}")
        if entered.work and entered.work.is_new:
            done.append(f"{began} the work {quoted(code.work)}")

    before = entered.before.recipients if entered.before else Recipients()
    everyone = before | recipients
    new = len(everyone) - len(before)
    if register:
        done.append(f"{counted(new, 'recipient is', 'recipients are')} new, of {len(recipients):,}")
    if code.work and entered.work:
        warnings += _work_warnings(code.work, entered.work, len(recipients))
    elif entered.before:
        warnings += _issued_again(recipients, entered.before, new)
    count = count_with(entered.before, recipients)
    warnings += _look_alikes(before, everyone)
    warnings += _equal_codewords(code, before, everyone, count)
    warnings += _too_many(code, count)
    return done, warnings
