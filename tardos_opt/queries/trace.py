"""Who leaked this?"""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

import numpy as np

from tardos_opt import limits
from tardos_opt.arrays import Array
from tardos_opt.certify import Certificate
from tardos_opt.codes.sets import require_traceable
from tardos_opt.errors import InputError
from tardos_opt.files.biases import read_biases
from tardos_opt.files.codewords import read_codewords
from tardos_opt.files.leak import SOFT, Leak, read_leak
from tardos_opt.messages import counted
from tardos_opt.queries.inputs import File, Inputs
from tardos_opt.recipe import Recipe
from tardos_opt.requirement import share_of_budget
from tardos_opt.rounding import exact, round_down, round_up
from tardos_opt.tracing import plausibility, tracer
from tardos_opt.tracing.code import Code
from tardos_opt.tracing.suspects import Trace, User
from tardos_opt.tracing.tracer import Judgement, Tests, judge


def _leak(
    inputs: Inputs, source: object, chances: Array, start: float | None, soft: str | None
) -> Leak:
    spelt_out = isinstance(source, str) and re.fullmatch(r"[01?\s,]+|[\d?\s,]{256,}", source)
    content = source if spelt_out else inputs.content("leak", source)
    leak = read_leak(content, len(chances), chances.shape[1], start, soft)  # type: ignore[arg-type]
    if content is source:
        inputs.record("leak", None, np.array([leak.symbols, leak.confidence], "<f8").tobytes())
    return leak


def _default_eta(recipe: Recipe, users: int) -> float:
    if recipe.eta is not None:
        return recipe.eta
    if (eta := round_up(exact(recipe.eps1) * users, 15)) > limits.RATE.high:
        raise InputError(
            "eta", f"is missing: the recipe's eps1 is too lax for {counted(users, 'user')}"
        )
    return eta


def _verdict(
    inputs: Inputs,
    leak: Leak,
    chances: Array,
    tests: Tests,
    found: Judgement,
    users: int,
    eta: float,
) -> Trace:
    """What a keyed code's trace and a foreign code's have in common."""
    doubts = []
    if not any(suspect.accused for suspect in found.suspects):
        doubts = list(plausibility.leak_doubts(leak, chances))
        mean, deviation, _ = tests.scoring.spread
        # Fair bits have no biases to follow, but an inverted copy scores far too low.
        far = math.sqrt(2 * math.log(1e6 * users)) * deviation
        if not doubts and np.ptp(chances) == 0 and found.ranking.lowest < mean - far:
            doubts = [plausibility.INVERTED]
    return Trace(
        suspects=found.suspects,
        users=users,
        eta=eta,
        m=len(chances),
        readable=int((leak.confidence > 0).sum()),
        level=tests.level,
        threshold=found.threshold,
        recipe=None,
        joint=False,
        start=None,
        soft=None,
        warnings=(*inputs.notes, *doubts),
        digests=tuple(inputs.digests),
        histogram=found.ranking.histogram,
    )


@lru_cache(maxsize=4)
def _certificate(recipe: Recipe, Z: Fraction) -> Certificate:
    """One proof for many leaks. Z is in the key, since equal numbers can print differently."""
    return recipe.prove()


def _trace_keyed(
    inputs: Inputs, code: Code, users: Sequence[User], leak: Leak, chances: Array, eta: float
) -> Trace:
    recipe, eps1 = code.recipe, share_of_budget(len(users), eta)
    if recipe.joint:
        require_traceable(len(users), recipe.joint.size, recipe.m)
    within_reach = recipe.c0 <= limits.CERTIFIED_C0.high
    certificate = _certificate(recipe, exact(recipe.Z)) if within_reach else None
    proven, raised_T = None, None
    if certificate is None or certificate.unproven(recipe.requirement):
        inputs.notes.append("the recipe is not proven, so nothing is promised about misses")
    elif certificate.eps1 > eps1 or (recipe.joint and len(users) > (recipe.users or 0)):
        inputs.notes.append(
            f"eta = {eta} over {counted(len(users), 'user')} asks more than the recipe "
            "was made for: "
            "eta holds, but the promise on misses does not"
        )
    else:
        proven = recipe.certified_by(certificate)
    if proven and certificate:
        tests = tracer.with_recipe_test(code, leak, certificate, eps1)
    else:
        level = round_down(exact(eps1) / 2, 4) if recipe.joint else eps1  # half for a joint test
        tests, raised_T = (
            Tests(tracer.keyed_scoring(code, leak), level),
            round_up(1 / exact(level), 4),
        )
    jointly = code.jointly_accused(tracer.word_of(leak), users, raised_T)
    found = judge(users, lambda part: code.bits(users[part]), tests, set(jointly))
    verdict = _verdict(inputs, leak, chances, tests, found, len(users), eta)
    return replace(verdict, recipe=proven, joint=recipe.joint is not None)


def _trace_own(inputs: Inputs, codewords: object, leak: Leak, chances: Array, eta: float) -> Trace:
    content = inputs.content("codewords", codewords)
    matrix = read_codewords(content, len(chances), chances.shape[1], inputs.encoding)
    if content is codewords:
        inputs.record("codewords", None, matrix.symbols.tobytes())
    inputs.notes += [*matrix.notes, *plausibility.matrix_doubts(matrix, chances)]
    count = len(matrix.users)
    tests = Tests(tracer.own_scoring(chances, leak), share_of_budget(count, eta))
    found = judge(matrix.users, lambda part: matrix.symbols[part] == leak.symbols, tests)
    return _verdict(inputs, leak, chances, tests, found, count, eta)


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
        chances = np.column_stack([1 - keyed.biases, keyed.biases])
        read = _leak(inputs, leak, chances, start, soft)
        eta = eta or _default_eta(keyed.recipe, len(recipients))
        return replace(
            _trace_keyed(inputs, keyed, recipients, read, chances, eta), start=first, soft=soft
        )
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
    return replace(_trace_own(inputs, codewords, read, chances, eta), start=first, soft=soft)
