"""Who leaked this?"""

import math
import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from tardos_opt import limits
from tardos_opt.arrays import Array
from tardos_opt.certify.budget import Budget
from tardos_opt.errors import InputError
from tardos_opt.files.biases import read_biases
from tardos_opt.files.codewords import read_codewords
from tardos_opt.files.leak import SOFT, Leak, read_leak
from tardos_opt.queries.inputs import File, Inputs
from tardos_opt.tracing import doubts, randomness
from tardos_opt.tracing.code import Code
from tardos_opt.tracing.codebook import Codebook, Keyed, Listed, View
from tardos_opt.tracing.keyed import Terms, terms_for
from tardos_opt.tracing.suspects import Trace
from tardos_opt.tracing.tracer import Tests, accuse


def _leak(
    inputs: Inputs, source: object, chances: Array, start: float | None, soft: str | None
) -> Leak:
    spelt_out = isinstance(source, str) and re.fullmatch(r"[01?\s,]+|[\d?\s,]{256,}", source)
    content = source if spelt_out else inputs.content("leak", source)
    leak = read_leak(content, len(chances), chances.shape[1], start, soft)  # type: ignore[arg-type]
    if content is source:
        inputs.record("leak", None, np.array([leak.symbols, leak.confidence], "<f8").tobytes())
    return leak


def _verdict(inputs: Inputs, book: Codebook, leak: Leak, terms: Terms, budget: Budget) -> Trace:
    found, count, hints = accuse(book, terms.tests), len(book.users), []
    if not any(suspect.accused for suspect in found.suspects):
        hints = list(doubts.leak_doubts(leak, book.chances))
        mean, deviation, _ = terms.tests.fixed.spread
        # Fair bits have no biases to follow, but an inverted copy scores far too low.
        far = math.sqrt(2 * math.log(1e6 * count)) * deviation
        if not hints and np.ptp(book.chances) == 0 and found.lowest < mean - far:
            hints = [doubts.INVERTED]
    return Trace(
        suspects=found.suspects,
        users=count,
        eta=budget.eta,
        m=len(book.chances),
        readable=int((leak.confidence > 0).sum()),
        level=terms.tests.level,
        threshold=found.threshold,
        recipe=terms.recipe,
        joint=terms.in_sets,
        start=None,
        soft=None,
        warnings=(*inputs.notes, *terms.warnings, *hints),
        digests=tuple(inputs.digests),
        histogram=found.histogram,
        convicts_a_copy=found.convicts_a_copy,
    )


def _trace_own(
    inputs: Inputs, codewords: object, leak: Leak, chances: Array, eta: float, trust: bool
) -> Trace:
    content = inputs.content("codewords", codewords)
    matrix = read_codewords(content, len(chances), chances.shape[1], inputs.encoding)
    if content is codewords:
        inputs.record("codewords", None, matrix.symbols.tobytes())
    book = Listed(matrix.users, matrix.symbols, chances)
    if (failure := randomness.failure(book)) and not trust:
        raise InputError(
            "the codewords",
            f"do not look drawn at random from these biases ({failure}), so no verdict can be "
            "certified: check that the files belong together, or give --trust-codewords",
        )
    inputs.notes += [*matrix.notes, *randomness.twins(book)]
    budget, view = (
        Budget.divided(eta, len(book.users)),
        View(leak, chances, np.arange(len(chances))),
    )
    terms = Terms(Tests(view, view.symmetric_scoring(), budget.each))
    return replace(
        _verdict(inputs, book, leak, terms, budget), own_code=True, certified=not failure
    )


def trace(
    leak: File | Iterable[object],
    code: Code | File | None = None,
    *,
    names: File | Iterable[str] | None = None,
    users: float | None = None,
    biases: File | Iterable[object] | None = None,
    codewords: File | Iterable[object] | None = None,
    eta: float | None = None,
    start: float | None = None,
    soft: str | None = None,
    encoding: str | None = None,
    trust_codewords: bool = False,
) -> Trace:
    """Find who leaked a copy, with certified evidence.

    Give `code` with `names` or `users`. For a code of your own, give `biases`, `codewords`
    and `eta`.

    Args:
        leak: A path, a string of 0, 1 and ?, or a sequence with None or NaN where unreadable.
        code: A code, or the path of its code file.
        names: The recipients: a list of names, or the path of one.
        users: The number of recipients, who count from 0.
        biases: A path or an array: each position's chance of a 1, or a row of probabilities.
        codewords: A path, an array with a row per user, or a mapping from names to rows.
        eta: The chance of accusing any innocent. By default the recipe's own, or else its eps1
            times the users traced.
        start: The position, from 0, at which the leak begins; it may then end early.
        soft: "signed" if the sign is the bit and the size the confidence, or "probability" if
            the values are chances of a 1.
        encoding: That of a file of names or codewords, where it cannot be detected.

    Returns:
        The verdict. Read its `warnings` before acting on it.

    Raises:
        InputError: An input is missing, malformed or of the wrong length.
    """
    inputs = Inputs(encoding)
    eta = None if eta is None else limits.RATE.check("eta", eta)
    first = (
        None if start is None else limits.Count(0, limits.CODE_LENGTH.high).check("start", start)
    )
    soft = None if soft is None else limits.choice("soft", soft, SOFT)
    if code is not None:
        if biases is not None or codewords is not None:
            raise InputError("code", "excludes biases and codewords, which come from its key")
        recipients, keyed = inputs.recipients(names, users), inputs.code(code)
        book, need = Keyed(recipients, keyed.draw), keyed.recipe.requirement
        read, count = _leak(inputs, leak, book.chances, start, soft), len(recipients)
        budget = (
            Budget.divided(eta, count) if eta else Budget.of_recipe(need.eps1 or 0, need.eta, count)
        )
        found = _verdict(inputs, book, read, terms_for(keyed.recipe, book, read, budget), budget)
        return replace(found, start=first, soft=soft)
    if biases is None or codewords is None:
        raise InputError("code", "is missing: give a code file, or both biases and codewords")
    if names is not None or users is not None:
        raise InputError("codewords", "excludes names and users, since it lists the users itself")
    if eta is None:
        raise InputError("eta", "is missing: give the chance of accusing any innocent, like 1e-3")
    chances = read_biases(content := inputs.content("biases", biases))
    if content is biases:
        inputs.record("biases", None, chances.astype("<f8").tobytes())
    read = _leak(inputs, leak, chances, start, soft)
    return replace(
        _trace_own(inputs, codewords, read, chances, eta, trust_codewords), start=first, soft=soft
    )
