"""Who leaked this?"""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, Unpack, cast

import numpy as np

from tardos_opt import limits
from tardos_opt.errors import InputError
from tardos_opt.file_options import Options, check_options
from tardos_opt.flags import flag
from tardos_opt.messages import concatenate, counted, public
from tardos_opt.options import takes_options
from tardos_opt.parallel import job_count
from tardos_opt.readers.clips import WHAT, Clip
from tardos_opt.readers.leak import read_clip
from tardos_opt.readers.symbols import written_spelling
from tardos_opt.scheme import require_list
from tardos_opt.storage.disk import is_file
from tardos_opt.tracing.cases import Case, KeyedCase, OwnCase
from tardos_opt.tracing.code import Code
from tardos_opt.tracing.doubts import cost_of_another_try
from tardos_opt.tracing.inputs import File, Inputs
from tardos_opt.tracing.listing import Names
from tardos_opt.tracing.placing import Start, Starts, placings
from tardos_opt.tracing.suspects import Trace
from tardos_opt.tracing.tracer import DECODERS
from tardos_opt.tracing.verdict import verdict

_SPELT_OUT = re.compile(r"[01?\s,]+|[\d?\s,]{256,}")


def _is_spelt_out(source: object, m: int, q: int, options: Options) -> bool:
    """Whether a text is the leak itself, and not its path."""
    if not isinstance(source, str):
        return False
    if _SPELT_OUT.fullmatch(source):
        return True
    return not os.path.lexists(source) and written_spelling(q, m, options).count([source]) == m


def _clip(inputs: Inputs, source: Any, case: Case, whole: bool) -> Clip:
    (m, q) = case.codebook.chances.shape
    spelt_out = _is_spelt_out(source, m * (inputs.options.get("adjacent") or 1), q, inputs.options)
    content = source if spelt_out else inputs.content("leak", source)
    clip = read_clip(content, m, q, inputs.options, whole)
    if content is source:
        values = [clip.symbols, clip.confidence, *([] if clip.votes is None else clip.votes.T)]
        inputs.record("leak", None, np.array(values, "<f8").tobytes())
    return clip


def _names_a_file(entry: object) -> bool:
    if isinstance(entry, str):
        return len(entry) > 3 and os.path.isfile(entry)
    return is_file(entry)


def _leaks(leak: object, pool: Iterable[object]) -> list[object]:
    """A list of files is several leaks."""
    several = isinstance(leak, list | tuple) and leak and all(map(_names_a_file, leak))
    leaks = [*(require_list("leak", leak) if several else [leak]), *require_list("pool", pool)]
    limits.LEAKS.check("the number of leaks", len(leaks))
    return leaks


def _starts(start: object, count: int) -> list[Any]:
    """One for each leak: a number, "auto" or None."""
    given = list(start) if isinstance(start, list | tuple) else [start]
    if len(given) not in (1, count):
        problem = f"has {len(given)} entries for {counted(count, 'leak')}: give one, or one each"
        raise InputError("start", problem)
    starts = [
        limits.choice("start", one, ["auto"]) if isinstance(one, str) else one for one in given
    ]
    return starts if len(starts) == count else starts * count


def _checked_start(start: Any, m: int) -> Start:
    if start is None or start == "auto":
        return cast(Start, start)
    return limits.Count(0, m - 1).check("start", start)


def _reading(clip: Clip, asked: Start, start: int, repeats: bool) -> str:
    placing = ""
    if start or asked is not None:
        placing += f", {'found to begin' if asked == 'auto' else 'beginning'} at position {start:,}"
    if repeats:
        placing += ", with repeats"
    return concatenate([concatenate([clip.reading, public(placing)]), clip.account], "; ")


def _first_that_accuses(verdicts: Iterator[Trace]) -> Trace:
    """Or else the very first."""
    first = next(verdicts)
    return first if first.accused else next((one for one in verdicts if one.accused), first)


def _require_one_reading(possible: Iterable[Starts], eta: float) -> None:
    """That nobody is accused must not rest on a file that may have been misread."""
    for other in filter(None, (starts.doubt.undecided for starts in possible)):
        outcome = f"and accuses nobody as it was read. {cost_of_another_try(eta)} To try again"
        raise InputError(WHAT, f"{other.cause}, {outcome}: {other.remedy}")


def _case(
    inputs: Inputs,
    code: Code | File | None,
    names: Names,
    users: float | None,
    biases: object,
    codewords: object,
    eta: float | None,
    trust_codewords: bool,
) -> Case:
    if code is not None:
        if biases is not None or codewords is not None:
            raise InputError("code", "excludes biases and codewords, which come from its key")
        return KeyedCase(inputs, code, names, users, eta)
    if biases is None and codewords is None:
        raise InputError("code", "is missing: give a code file, or both biases and codewords")
    if biases is None:
        remedy = f"give the chances that your codewords were drawn with, or {flag('biases', 0.5)}"
        raise InputError("biases", f"is missing: {remedy} for fair bits")
    if codewords is None:
        raise InputError("codewords", "is missing: give each user's codeword beside the biases")
    if names is not None or users is not None:
        raise InputError("codewords", "excludes names and users, since it lists the users itself")
    if eta is None:
        raise InputError("eta", "is missing: give the chance of accusing any innocent, like 1e-3")
    return OwnCase(inputs, biases, codewords, eta, trust_codewords)


@takes_options(Options)
def trace(
    leak: File | Iterable[object],
    code: Code | File | None = None,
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
    **options: Unpack[Options],
) -> Trace:
    """Find who leaked a copy, with certified p-values.

    Give `code`; a code file's register says whom to trace, with any `names` or `users`. For a
    code of your own, give `biases`, `codewords` and `eta`. Choose whom to trace without looking
    at scores.

    Args:
        leak: A path, an open file, a string of 0, 1 and ?, a sequence with None, NaN or a mask
            where unreadable, a mapping from positions to values, or a table. A list of files
            is pooled.
        code: The path of a code file, or a code. Only one from `keygen` has a register.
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
    repeats = limits.yes_or_no("repeats", repeats)
    trust_codewords = limits.yes_or_no("trust_codewords", trust_codewords)
    trust_start = limits.yes_or_no("trust_start", trust_start)
    inputs = Inputs(check_options(options))
    eta = None if eta is None else limits.RATE.check("eta", eta)
    decoder = limits.choice("decoder", decoder, DECODERS)
    processes = job_count(jobs)
    leaks = _leaks(leak, pool)
    starts = _starts(start, len(leaks))
    case = _case(inputs, code, names, users, biases, codewords, eta, trust_codewords)
    m = len(case.codebook.chances)
    starts = [_checked_start(one, m) for one in starts]
    clips = [
        _clip(inputs, one, case, whole=first is None and not repeats)
        for one, first in zip(leaks, starts, strict=True)
    ]
    if "count_from" in inputs.options and not any(clip.is_numbered for clip in clips):
        raise InputError(
            "count_from", f"is for a table of positions: give {flag('start')}, which is from 0"
        )
    chances = case.codebook.chances
    possible = [
        Starts(clip, asked, chances, repeats, trust_start)
        for clip, asked in zip(clips, starts, strict=True)
    ]
    inputs.warnings += (note for clip in clips for note in clip.notes)
    result = _first_that_accuses(
        verdict(inputs, case, placed, decoder, processes)
        for placed in placings(possible, case.codebook, processes)
    )
    if not result.accused:
        _require_one_reading(possible, result.eta)

    placed_as_asked = zip(clips, starts, result.tested_starts[0], strict=True)
    readings = [("leak", _reading(*one, repeats)) for one in placed_as_asked]
    is_plainly_at_0 = starts[0] is None and result.starts[0] == 0
    return replace(
        result,
        start=None if is_plainly_at_0 else result.starts[0],
        soft=next((clip.soft for clip in clips if clip.soft), None),
        readings=(*readings, *result.readings),
    )
