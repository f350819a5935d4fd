"""Who leaked this?"""

import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from tardos_opt import limits
from tardos_opt.errors import InputError
from tardos_opt.files.clips import Clip, pooled, start_of
from tardos_opt.files.leak import read_clip
from tardos_opt.files.options import Options, marks
from tardos_opt.queries.cases import Case, KeyedCase, OwnCase
from tardos_opt.queries.inputs import File, Inputs
from tardos_opt.queries.listing import Names
from tardos_opt.tracing import doubts
from tardos_opt.tracing.code import Code
from tardos_opt.tracing.suspects import Trace
from tardos_opt.tracing.tracer import accuse

_SPELT_OUT = re.compile(r"[01?\s,]+|[\d?\s,]{256,}")


def _clip(inputs: Inputs, source: Any, case: Case, whole: bool) -> Clip:
    spelt_out = isinstance(source, str) and _SPELT_OUT.fullmatch(source)
    content = source if spelt_out else inputs.content("leak", source)
    (m, q) = case.book.chances.shape
    clip = read_clip(content, m, q, inputs.options, whole)
    if content is source:
        inputs.record("leak", None, np.array([clip.symbols, clip.confidence], "<f8").tobytes())
    return clip


def trace(
    leak: File | Iterable[object],
    code: Code | File | None = None,
    *,
    names: Names = None,
    users: float | None = None,
    biases: File | float | Iterable[object] | None = None,
    codewords: File | Iterable[object] | None = None,
    eta: float | None = None,
    start: float | None = None,
    soft: str | None = None,
    encoding: str | None = None,
    repeats: bool = False,
    decoder: str = "learned",
    trust_codewords: bool = False,
    name_column: str | int | None = None,
    leak_column: str | int | None = None,
    sheet: str | None = None,
    old_spellings: bool = False,
    symbols: str | Iterable[object] | None = None,
    unreadable: str | Iterable[object] | None = None,
    packed: str | None = None,
    bit_order: str | None = None,
    bias_scale: float | None = None,
) -> Trace:
    """Find who leaked a copy, with certified evidence.

    Give `code`; a code file's register says whom to trace, with any `names` or `users`. For a
    code of your own, give `biases`, `codewords` and `eta`. Choose whom to trace without looking
    at scores.

    Args:
        leak: A path, a string of 0, 1 and ?, a sequence with None or NaN where unreadable, or a
            mapping from positions to values.
        code: The path of a code file; or a code, which has no register.
        names: The path of a list; or a list of names, in which a `Path` stands for a file.
        users: The number of recipients, who count from 0.
        biases: A path or an array: each position's chance of a 1, or a row of probabilities.
            One number serves every position.
        codewords: A path, an array with a row per user, or a mapping from names to rows.
        eta: The chance of accusing any innocent. By default the recipe's eps1 times the users
            traced, but no more than its eta.
        start: The position, from 0, at which the leak begins; it may then end early.
        soft: "signed" if the sign is the bit and the size the confidence, "probability" if the
            values are chances of a 1, or "votes" for pairs of votes for 0 and for 1.
        encoding: That of a text file, where it cannot be detected.
        repeats: The pattern repeats, so the leak may wrap round and be longer than the code.
        trust_codewords: Trace codewords that fail the tests of randomness. Nothing is then
            certified.
        name_column: The title, or the number from 1, of the column of names.
        leak_column: Likewise, of the leak's values.
        sheet: The worksheet to read, in a workbook with several.
        old_spellings: Read the list of names as releases before 0.3 did.
        symbols: The marks for the symbols 0, 1 and on, such as "X,Y".
        unreadable: Further marks for an unreadable position.
        packed: "hex" or "base64", for a leak or codewords that are not plain bits.
        bit_order: Position 0 is the first byte's high bit ("big"), its low bit ("little"), or
            the last byte's low bit ("reversed").
        bias_scale: The biases are whole numbers over this one.

    Returns:
        The verdict. Read its `warnings` before acting on it.

    Raises:
        InputError: An input is missing, malformed or of the wrong length, or has two readings.
    """
    spelling = marks("symbols", symbols), marks("unreadable", unreadable)
    inputs = Inputs(
        Options(
            encoding,
            sheet,
            name_column,
            leak_column,
            *spelling,
            soft,
            packed,
            bit_order,
            bias_scale,
            old_spellings,
        )
    )
    eta = None if eta is None else limits.RATE.check("eta", eta)
    case: Case
    if code is not None:
        if biases is not None or codewords is not None:
            raise InputError("code", "excludes biases and codewords, which come from its key")
        case = KeyedCase(inputs, code, names, users, eta)
    elif biases is None or codewords is None:
        raise InputError("code", "is missing: give a code file, or both biases and codewords")
    elif names is not None or users is not None:
        raise InputError("codewords", "excludes names and users, since it lists the users itself")
    elif eta is None:
        raise InputError("eta", "is missing: give the chance of accusing any innocent, like 1e-3")
    else:
        case = OwnCase(inputs, biases, codewords, eta, trust_codewords)
    return _traced(inputs, case, leak, start, repeats, decoder)


def _traced(
    inputs: Inputs, case: Case, source: object, start: float | None, repeats: bool, decoder: str
) -> Trace:
    book, (m, q) = case.book, case.book.chances.shape
    first = None if start is None else limits.Count(0, m - 1).check("start", start)
    clip = _clip(inputs, source, case, whole=first is None and not repeats)
    leak = pooled([(clip, start_of(clip, m, first, repeats))], m, q)
    inputs.report("leak", clip.reading, clip.notes)
    terms = case.terms(leak, False)
    found, hints = accuse(book, terms.tests, decoder), []
    if not any(suspect.accused for suspect in found.suspects):
        hints = list(doubts.leak_doubts(leak, book.chances))
        mean, deviation, _ = terms.tests.fixed.spread
        # Fair bits have no biases to follow, but an inverted copy scores far too low.
        far = math.sqrt(2 * math.log(1e6 * case.recipients)) * deviation
        if not hints and np.ptp(book.chances) == 0 and found.lowest < mean - far:
            hints = [doubts.INVERTED]
    return Trace(
        suspects=found.suspects,
        users=case.recipients,
        eta=case.budget.eta,
        m=m,
        readable=int((leak.confidence > 0).sum()),
        level=terms.tests.level,
        threshold=found.threshold,
        recipe=terms.recipe,
        joint=terms.in_sets,
        start=first,
        soft=clip.soft,
        warnings=(*inputs.warnings, *terms.warnings, *hints),
        digests=tuple(inputs.digests),
        histogram=found.histogram,
        convicts_a_copy=found.convicts_a_copy,
        own_code=case.own_code,
        certified=case.certified,
        readings=tuple(inputs.readings),
    )
