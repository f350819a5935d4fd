"""One more leak of a series: recorded, or traced by itself."""

from tardos_opt.errors import InputError
from tardos_opt.messages import counted, public
from tardos_opt.tracing.cases import Case, WorkCase
from tardos_opt.tracing.code import Code
from tardos_opt.tracing.dry_run import how_read, start_doubts
from tardos_opt.tracing.given_leaks import GivenLeaks
from tardos_opt.tracing.inputs import Inputs
from tardos_opt.tracing.series.recording import final_positions, require_something_readable
from tardos_opt.tracing.series.records import holders_of
from tardos_opt.tracing.series.verdict import SeriesCase
from tardos_opt.tracing.suspects import Trace


def add_to_series(
    inputs: Inputs, series: SeriesCase, code: Code, leaks: GivenLeaks, dry_run: bool, jobs: int
) -> Trace:
    """Whatever can be refused is refused before the leak is recorded."""
    if leaks.is_searched:
        problem = "cannot be searched for in a series, where the first reading is final"
        raise InputError("start", f"{problem}: give the position")
    earlier = series.earlier_leaks(code.work or "")
    chances = code.draw.chances
    leaks.read(inputs, [chances])
    leaks.require_one_reading("and a series must know that before it records a leak")
    leak = leaks.pooled(chances)
    require_something_readable(leak, chances, code.recipe)
    if dry_run:
        added = series.addition(code, leak, earlier)
        new = len(added.reading) - added.reading.count("-") if added else 0
        inputs.report("series", public(f"this leak would add {counted(new, 'position')}"))
        return how_read(inputs, leaks, [chances])
    inputs.warnings += map(public, start_doubts(leaks, [chances]))
    record, is_new = series.record(code, leak)
    return leaks.described_in(series.verdict(record, jobs, is_new), leaks.likeliest_starts)


def work_alone(
    inputs: Inputs, series: SeriesCase, code: Code, leaks: GivenLeaks, eta: float | None
) -> Case:
    """Only final positions may be scored, or the user could record just the leaks that convict."""
    record = series.read()
    case = WorkCase(inputs, code, holders_of(record, code.work or ""), eta)
    leaks.read(inputs, [code.draw.chances])
    is_open = ~final_positions(record.leaks, code.work or "", code.recipe)
    if (is_open if leaks.is_searched else is_open & leaks.pooled(code.draw.chances).readable).any():
        problem = "would score positions that the series has not recorded"
        raise InputError("alone", f"{problem}: trace the leak without it first")
    return case
