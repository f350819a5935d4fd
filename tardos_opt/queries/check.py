"""What can be proven of this recipe, or of a scheme that someone already runs?"""

from collections.abc import Iterable
from dataclasses import replace
from decimal import Context, Decimal
from typing import Unpack, overload

from tardos_opt.arguments.coverage import require_provable
from tardos_opt.arguments.options import checked, stated, takes_options
from tardos_opt.arguments.playing_time import Leaked
from tardos_opt.arguments.request import AuditedParts, CodeParts, PlayingTime, Targets
from tardos_opt.auditing.judging import judge, judge_at_least_length, lowest_threshold
from tardos_opt.auditing.outcome import Check, Checks, source_of
from tardos_opt.auditing.subject import Supplied, note_on_units, scored_sizes, subject_of
from tardos_opt.errors import InputError
from tardos_opt.families.proofs import prove, require_certifiable
from tardos_opt.methods import MethodSource
from tardos_opt.progress import track
from tardos_opt.requirement import Requirement
from tardos_opt.scheme import Scheme, Symmetric
from tardos_opt.storage.stored import RecipeSource
from tardos_opt.support import limits

_SIGMA_DIGITS = Context(15)


def _threshold_at(sigmas: float, m: int) -> float:
    """Z = sigmas sqrt(m), in decimal arithmetic so that it prints alike everywhere."""
    return float(_SIGMA_DIGITS.multiply(Decimal(str(sigmas)), Decimal(m).sqrt()))


class _CheckArguments(AuditedParts, total=False):
    attack: bool
    sigmas: float | None
    method: MethodSource | None


@overload
def check(
    recipe: RecipeSource | Scheme | None = None,
    requirement: Requirement | None = None,
    *,
    leaked: None = None,
    **arguments: Unpack[_CheckArguments],
) -> Check: ...
@overload
def check(
    recipe: RecipeSource | Scheme | None = None,
    requirement: Requirement | None = None,
    *,
    leaked: Leaked | Iterable[Leaked],
    **arguments: Unpack[_CheckArguments],
) -> Checks: ...
@takes_options(Targets, CodeParts, PlayingTime)
def check(
    recipe: RecipeSource | Scheme | None = None,
    requirement: Requirement | None = None,
    *,
    attack: bool = True,
    sigmas: float | None = None,
    leaked: Leaked | Iterable[Leaked] | None = None,
    method: MethodSource | None = None,
    **parts: Unpack[AuditedParts],
) -> Check | Checks:
    """Audit a recipe, or a scheme given by `score`, its biases, `m` and `c0`.

    Args:
        recipe: What to audit, or its path; its `guarantee` and `bounds` are ignored. Any number
            that is given replaces its own. Or a `Scheme`, whose m and Z are given or found.
        requirement: What to hold it to, likewise. Targets are optional.
        m: The code length. Without it, Z or a recipe, the least that proves both targets.
        Z: The threshold. Without it or a recipe, the lowest that proves eps1.
        attack: Spend a few seconds attacking each target that is not proven.
        sigmas: K, for the threshold Z = K sqrt(m) of the symmetric score.
        leaked: Numbers of positions, shares of m, or playing times. Each is audited as a code of
            its own, in which exactly so many are scored. They must be chosen without regard to the
            codewords, the biases or the detector's errors.
        method: In place of `recipe`: a scheme, or a recipe of which only the scheme is kept.
        **parts: The numbers of the code and of its claim.

    Returns:
        The certified bounds and the verdict, with attacks and remedies where it is not "proven".
        Where it is, `clips` has the least clip for each size of coalition.
        With `leaked`, a sequence of those.

    Raises:
        InputError: An argument is missing, out of range, or excludes another.
        UnmetError: c0 is past the certifier's limit.

    Example:
        >>> import tardos_opt
        >>> result = tardos_opt.check(score="symmetric", t=0.5, m=128, c0=1, eps1=1e-6)
        >>> result.verdict, result.matches
        ('proven', 92)
    """
    given = stated(parts)
    seconds_per_bit = checked(PlayingTime, given).get("seconds_per_bit")
    if sigmas is not None and recipe is None and method is None:
        given.setdefault("score", "symmetric")
    supplied = Supplied(
        length=leaked is not None, threshold=sigmas is not None, lowest_threshold=True
    )
    subject = subject_of(recipe, method, requirement, given, supplied)
    stored, scheme, length, threshold, claim = subject
    attack = limits.yes_or_no("attack", attack)
    if leaked is not None:
        require_provable(claim, also=["leaked"])
        claim = replace(claim, leaked=None)  # each size is audited as a whole code
    if sigmas is not None:
        sigmas = limits.SIGMAS.check("sigmas", sigmas)
        if "Z" in given or not isinstance(scheme.score, Symmetric):
            raise InputError("sigmas", "is for the symmetric score, in place of Z: drop one")
    require_certifiable(claim)

    def at(scored: int) -> Check:
        if sigmas is not None:
            tried = _threshold_at(sigmas, scored)
        else:
            tried = lowest_threshold(scheme, scored, claim) if threshold is None else threshold
        hints = stored.proof if stored else None
        found = prove(scheme, scored, limits.threshold(tried), claim, hints)
        outcome = judge(found, claim, subject.method, attack, with_clips=leaked is None)
        notes = (*outcome.notes, *note_on_units(given, scheme))
        return replace(
            outcome,
            sigmas=sigmas,
            source=source_of(recipe),
            notes=notes,
            seconds_per_bit=seconds_per_bit,
        )

    if leaked is not None:
        sizes = scored_sizes(leaked, length, seconds_per_bit)
        return Checks(tuple(map(at, track(sizes, "sizes"))))
    if length is None and threshold is None and sigmas is None:
        least = judge_at_least_length(scheme, claim)
        notes = [*least.notes, *note_on_units(given, scheme)]
        if "score" in given and not given.keys() & {"t", "p"}:
            notes.append(f"t = {scheme.bias.cutoff} is the best cutoff found.")
        return replace(least, notes=tuple(notes), seconds_per_bit=seconds_per_bit)
    return at(limits.LENGTH.check("m", length))
