"""Who leaked this?"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

from tardos_opt.arguments.file_options import Options, check_options
from tardos_opt.arguments.options import takes_options
from tardos_opt.errors import InputError, refuse_given, refuse_missing
from tardos_opt.readers.leaks.clips import WHAT
from tardos_opt.support import limits
from tardos_opt.support.flags import Wording, flag
from tardos_opt.support.messages import public
from tardos_opt.support.parallel import job_count
from tardos_opt.tracing import doubts
from tardos_opt.tracing.cases import Case, JoinedCase, KeyedCase, OwnCase
from tardos_opt.tracing.code import Code
from tardos_opt.tracing.dry_run import how_read, start_doubts
from tardos_opt.tracing.given_leaks import TRANSPOSED, GivenLeaks
from tardos_opt.tracing.inputs import File, Inputs
from tardos_opt.tracing.issuing.listing import Names
from tardos_opt.tracing.placing import joined_placings
from tardos_opt.tracing.series.leaks import add_to_series, withdraw_leaks, work_alone
from tardos_opt.tracing.series.verdict import SeriesCase
from tardos_opt.tracing.suspects import Trace
from tardos_opt.tracing.tracer import DECODERS
from tardos_opt.tracing.verdict import verdict

_OWN_CODE = {
    "biases": (
        "biases.txt",
        f"the chances that your codewords were drawn with, or {flag('biases', 0.5)} for fair bits",
    ),
    "codewords": ("codewords.csv", "each user's codeword"),
    "eta": (1e-3, "the chance of accusing any innocent"),
}
"""What a code of one's own needs: an example of each part, and what it is."""


def _first_that_accuses(verdicts: Iterator[Trace]) -> Trace:
    """Or else the very first."""
    first = next(verdicts)
    return first if first.accused else next((one for one in verdicts if one.accused), first)


def _require_inputs(has_leak: bool, has_code: bool, own: Mapping[str, object]) -> None:
    """Raise one InputError for all that is missing. `own` has the parts of a user's own code."""
    examples: dict[str, object] = {} if has_leak else {WHAT: "leak.txt"}
    remedies = [] if has_leak else ["what the detector read"]
    if not has_code and own["biases"] is None and own["codewords"] is None:
        examples["code"] = "film.code"
        remedies.append("a code file, or both biases and codewords")
    elif not has_code:
        for name, (example, meaning) in _OWN_CODE.items():
            if own[name] is None:
                examples[name] = example
                remedies.append(meaning)
    refuse_missing(examples, f"give {'; and '.join(remedies)}")


def _trace_once(inputs: Inputs, case: Case, leaks: GivenLeaks, decoder: str, jobs: int) -> Trace:
    """An ordinary trace of leaks that have been read."""
    result = _first_that_accuses(
        verdict(inputs, case, placed, decoder, jobs)
        for placed in joined_placings(leaks.possible, case.parts, jobs)
    )
    if not result.accused:  # that verdict must not rest on a file that may have been misread
        cost = doubts.cost_of_another_try(result.eta)
        leaks.require_one_reading(f"and accuses nobody as it was read. {cost} To try again")
        if leaks.may_be_transposed:
            result = replace(result, advice=(Wording(f"The leak {TRANSPOSED}."), *result.advice))
    return leaks.described_in(result, result.tested_starts[0])


@takes_options(Options)
def trace(
    leak: File | Iterable[object] | None = None,
    code: Code | File | Sequence[Code | File] | None = None,
    *,
    names: Names = None,
    users: float | None = None,
    biases: File | float | Iterable[object] | None = None,
    codewords: File | Iterable[object] | None = None,
    eta: float | None = None,
    start: float | str | Sequence[float | str | None] | None = None,
    repeats: bool = False,
    pool: Iterable[File | Iterable[object]] = (),
    decoder: str = "learned",
    jobs: int | None = 1,
    trust_codewords: bool = False,
    trust_start: bool = False,
    work: str | int | None = None,
    alone: bool = False,
    dry_run: bool = False,
    withdraw: float | Iterable[float] | None = None,
    **options: Unpack[Options],
) -> Trace:
    """Find who leaked a copy, with certified p-values.

    Give `code`; a code file's register says whom to trace, with any `names` or `users`. For a
    code of your own, give `biases`, `codewords` and `eta`. Choose whom to trace without looking
    at scores.

    Args:
        leak: A path, an open file, a string of 0, 1 and ?, a sequence with None, NaN or a mask
            where unreadable, a mapping from positions to values, or a table. A list of files
            is pooled. For a series, None repeats the verdict so far.
        code: The path of a code file, or a code. Only one from `keygen` has a register. With a
            list of codes and a list of as many leaks, those codes are traced as one.
        names: A list of names, in which a `Path` stands for a file. Or a table: a path, an open
            file, a data frame, a dict of columns, or a list of records.
        users: The number of recipients, who count from 0.
        biases: A path or an array: each position's chance of a 1, or a row of probabilities.
            One number serves every position.
        codewords: A file, a table, an array with a row per user, or a mapping from names to rows.
        eta: The chance of accusing any innocent. By default the recipe's eps1 times the users
            traced, but no more than its eta.
        start: The position, from 0, at which the leak begins; it may then end early.
            "auto" searches for it, within the same eta. A list gives one for each leak.
        repeats: The pattern repeats, so the leak may wrap round and be longer than the code.
        pool: Further leaks from the same source, which are added to the first.
        decoder: "learned" also weighs each suspect in the light of the others; "fixed" does not.
        jobs: How many processes a large trace may use; None for one per core.
        trust_codewords: Trace codewords that fail the tests of randomness. Nothing is then
            certified.
        trust_start: Test the start that was given alone. By default, a start from which the leak
            fits the biases far better is tested too, within the same eta.
        work: For a series: the work that leaked. The leak is recorded, and the verdict is on
            all the leaks so far.
        alone: For a series: trace a recorded leak by itself. That spends eta again.
        dry_run: Only say how the leak is read. Nothing is scored or recorded.
        withdraw: For a series, in place of a leak: the numbers, from 1, of recorded leaks that
            were mistakes. They are taken out of the evidence, which spends eta once more.
        **options: How to read the files.

    Returns:
        The verdict. Read its `warnings` before acting on it.

    Raises:
        InputError: An input is missing, malformed or of the wrong length, or has two readings.

    Example:
        >>> import tardos_opt
        >>> recipe = tardos_opt.length(c0=2, users=100, eta=1e-3, eps2=0.1)
        >>> code = tardos_opt.Code(recipe, key=bytes(32))  # in real use: tardos_opt.keygen
        >>> tardos_opt.trace(code.codeword(17), code, users=100).accused
        (17,)
    """
    trust_codewords = limits.yes_or_no("trust_codewords", trust_codewords)
    dry_run = limits.yes_or_no("dry_run", dry_run)
    alone = limits.yes_or_no("alone", alone)
    inputs = Inputs(check_options(options))
    eta = None if eta is None else limits.RATE.check("eta", eta)
    decoder = limits.choice("decoder", decoder, DECODERS)
    processes = job_count(jobs)
    if code is not None and (biases is not None or codewords is not None):
        raise InputError("code", "excludes biases and codewords, which come from its key")
    limits.refuse_unordered("code", code)
    sources: list[Any] = [] if code is None else limits.LEAKS.listed("code", code)
    codes = [inputs.code(source) for source in sources]

    series = None
    if len(codes) == 1 and codes[0][0].recipe.works:
        refuse_given({"names": names, "users": users}, "is not for a series: its register says who")
        if not alone:
            refuse_given(
                {"eta": eta}, "is fixed by the recipe of a series, for every look: drop it"
            )
        series = SeriesCase(inputs, *codes[0])
        if withdraw is not None:
            others = {WHAT: leak, "work": work, "alone": alone or None, "start": start}
            refuse_given(others, f"excludes {flag('withdraw')}: withdraw first, and then trace")
            return withdraw_leaks(inputs, series, codes[0][0], withdraw, dry_run, processes)
        if leak is None and work is None and not (dry_run or alone):
            return series.verdict(series.read(), processes)
    else:
        remedy = f"plan one with fit and {flag('find', 'works')}, or drop it"
        refuse_given(
            {"work": work, "alone": alone or None, "withdraw": withdraw},
            f"is for the code of a series: {remedy}",
        )
    own = {"biases": biases, "codewords": codewords, "eta": eta}
    _require_inputs(leak is not None, bool(codes), own)
    leaks = GivenLeaks(leak, pool, len(codes), start, repeats, trust_start)

    case: Case
    if series:
        of_the_work = codes[0][0] if work is None else codes[0][0].for_work(work)
        of_the_work.require_one_work()
        if not alone:
            return add_to_series(inputs, series, of_the_work, leaks, dry_run, processes)
        case = work_alone(inputs, series, of_the_work, leaks, eta)
        codes = [(of_the_work, series.register)]
    else:
        if len(codes) > 1:
            case = JoinedCase(inputs, codes, names, users, eta)
        elif codes:
            case = KeyedCase(inputs, *codes[0], names, users, eta)
        else:
            if codewords is not None and (names is not None or users is not None):
                raise InputError("codewords", "excludes names and users, since it lists the users")
            assert eta is not None
            case = OwnCase(inputs, biases, codewords, eta, trust_codewords)
        rows = case.recipients if case.own_code else None
        leaks.read(inputs, [part.chances for part in case.parts], rows)
    if codes:
        inputs.warnings += (
            public(Wording(f"the leak {one}")) for one in leaks.bit_order_doubts(inputs, codes)
        )
    if dry_run:
        chances = [part.chances for part in case.parts]
        return how_read(inputs, leaks, chances, start_doubts(leaks, chances))
    return _trace_once(inputs, case, leaks, decoder, processes)
