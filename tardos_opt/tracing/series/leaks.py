"""What can be done with a leak of a series: it is recorded, withdrawn, or traced by itself."""

import shlex
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from tardos_opt.arguments.users import canonical
from tardos_opt.errors import InputError
from tardos_opt.readers.leaks.clips import WHAT
from tardos_opt.support import limits
from tardos_opt.support.flags import Wording, flag
from tardos_opt.support.messages import counted, enumerated, public, quoted
from tardos_opt.tracing import doubts
from tardos_opt.tracing.cases import Case, WorkCase
from tardos_opt.tracing.code import Code
from tardos_opt.tracing.dry_run import how_read, start_doubts, without_scores
from tardos_opt.tracing.given_leaks import GivenLeaks
from tardos_opt.tracing.inputs import Inputs
from tardos_opt.tracing.leak import Leak
from tardos_opt.tracing.series.copies import require_issued
from tardos_opt.tracing.series.mistakes import against_earlier, better_work, fit_to_biases, in_words
from tardos_opt.tracing.series.recording import (
    final_positions,
    require_something_readable,
    to_record,
)
from tardos_opt.tracing.series.records import (
    SeriesRecord,
    add_correction,
    add_leak,
    holders_of,
    with_new_leaks,
)
from tardos_opt.tracing.series.verdict import SeriesCase
from tardos_opt.tracing.starts import CLEAR
from tardos_opt.tracing.suspects import Doubt, RecordedLeak, Trace

_OUTSIDE_THE_PROMISE = (
    "it has more errors or gaps than the recipe allows, or readings that disagree, so its "
    "evidence counts, but with it the series never claims eps2"
)


def _read(inputs: Inputs, code: Code, leaks: GivenLeaks) -> None:
    """Raises InputError also for a leak whose file says that it is of another work."""
    leaks.read(inputs, [code.draw.chances])
    for work in (work for one in leaks.possible for work in one.clip.works):
        if canonical(work) != code.work:
            problem = f"is {quoted(code.work)}, but the leak's own column says {quoted(work)}"
            raise InputError("work", f"{problem}: give one work's leak at a time, under its name")


def _reading_doubts(
    inputs: Inputs, series: SeriesCase, code: Code, leaks: GivenLeaks, leak: Leak
) -> Iterator[Doubt]:
    """Raises InputError if the order of packed bits is in real doubt."""
    for doubt in leaks.bit_order_doubts(inputs, [(code, series.register)]):
        if fit_to_biases(leak, code) < CLEAR:
            problem = f"{doubt}, and it does not follow the work's biases"
            raise InputError(WHAT, f"{problem}: say its order with {flag('bit_order')}")
        yield Doubt(Wording(f"it {doubt}"))
    for text in start_doubts(leaks, [code.draw.chances]):
        if text != doubts.REMOVED:  # a short work may look so by chance; `to_record` judges that
            yield Doubt(text)


def _addition(
    code: Code, leak: Leak, record: SeriesRecord, doubted: Sequence[Doubt]
) -> tuple[RecordedLeak | None, tuple[Doubt, ...]]:
    """What a leak adds to a record, if anything; and all the doubts about it."""
    assert code.work is not None
    added = to_record(leak, code.draw.chances, code.recipe, code.work, record.evidence)
    found = [*doubted, *against_earlier(leak, code.work, record.leaks)]
    if added and added.contradiction:
        found.append(Doubt(_OUTSIDE_THE_PROMISE))
    return added, tuple(found)


def _unrecorded_doubts(doubted: Sequence[Doubt]) -> Iterator[str]:
    """For a leak that is not kept, so that the verdict does not show its doubts."""
    if doubted:
        better = next((doubt.work for doubt in doubted if doubt.work), None)
        remedy = f". If it is of that work, give --work {shlex.quote(better)}" if better else ""
        yield f"this leak is doubted: {in_words(doubted)}{remedy}"


def add_to_series(
    inputs: Inputs, series: SeriesCase, code: Code, leaks: GivenLeaks, dry_run: bool, jobs: int
) -> Trace:
    """Whatever can be refused is refused before the leak is recorded."""
    if leaks.is_searched:
        problem = "cannot be searched for in a series, where the first reading is final"
        raise InputError("start", f"{problem}: give the position")
    record = series.read()
    require_issued(code.work or "", record.works)
    chances = code.draw.chances
    _read(inputs, code, leaks)
    leaks.require_one_reading("and a series must know that before it records a leak")
    leak = leaks.pooled(chances)
    require_something_readable(leak, chances, code.recipe)
    doubted = [
        *better_work(leak, code, record),
        *_reading_doubts(inputs, series, code, leaks, leak),
    ]

    if dry_run:
        added, all_doubts = _addition(code, leak, record, doubted)
        new = len(added.reading) - added.reading.count("-") if added else 0
        inputs.report("series", public(f"this leak would add {counted(new, 'position')}"))
        warnings = list(_unrecorded_doubts(all_doubts))
        if warnings and added:
            command = series.how_to_withdraw(len(record.leaks) + 1)
            warnings[-1] += f". Once it is recorded, only `{command}` takes it out"
        return how_read(inputs, leaks, [chances], warnings)

    files = tuple((name, digest) for role, name, digest in inputs.digests if role == "leak")
    with series.changing() as (file, record):
        added, all_doubts = _addition(code, leak, record, doubted)
        if added:
            add_leak(file, code.recipe, replace(added, files=files, doubts=all_doubts))
            record = with_new_leaks(file, code.recipe, record)
        else:
            inputs.warnings += map(public, _unrecorded_doubts(all_doubts))
    verdict = series.verdict(record, jobs, is_new=added is not None)
    return leaks.described_in(verdict, leaks.likeliest_starts)


def _withdrawable(given: float | Iterable[float], record: SeriesRecord) -> list[int]:
    """The numbers of leaks that count. Raises InputError for any other."""
    if not record.leaks:
        raise InputError("withdraw", "needs a recorded leak, and this series has none: drop it")
    recorded = limits.Count(1, len(record.leaks))
    listed = limits.WORKS.listed("withdraw", given)
    numbers = sorted({recorded.check("withdraw", number) for number in listed})
    for number in numbers:
        if record.leaks[number - 1].withdrawn:
            raise InputError("withdraw", f"names leak {number}, which was withdrawn: leave it out")
    return numbers


def withdraw_leaks(
    inputs: Inputs,
    series: SeriesCase,
    code: Code,
    given: float | Iterable[float],
    dry_run: bool,
    jobs: int,
) -> Trace:
    """Make one correction, and give the verdict after it. Raises InputError."""
    if dry_run:
        record = series.read()
        leaks = {number: record.leaks[number - 1] for number in _withdrawable(given, record)}
        named = enumerated(
            [f"leak {number} of {quoted(one.work)}" for number, one in leaks.items()]
        )
        inputs.report("series", public(f"this would withdraw {named}, and spend eta once more"))
        readable = sum(leak.readable for leak in leaks.values())
        return without_scores(inputs, code.recipe.m * len(leaks), readable)
    with series.changing() as (file, record):
        add_correction(file, record, _withdrawable(given, record))
        record = with_new_leaks(file, code.recipe, record)
    return series.verdict(record, jobs, is_corrected=True)


def work_alone(
    inputs: Inputs, series: SeriesCase, code: Code, leaks: GivenLeaks, eta: float | None
) -> Case:
    """Only final positions may be scored, or the user could record just the leaks that convict."""
    record = series.read()
    holders = holders_of(record, code.work or "")
    _read(inputs, code, leaks)
    is_final = final_positions(record.evidence, code.work or "", code.recipe)
    scored = leaks.pooled(code.draw.chances).readable | leaks.is_searched
    if (scored & ~is_final).any():
        problem = "would score positions that the series has not recorded"
        raise InputError("alone", f"{problem}: trace the leak without it first")
    leaks.keep_within(is_final)
    return WorkCase(inputs, code, holders, eta, len(record.leaks))
