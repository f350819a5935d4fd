"""What can be proven of this recipe, or of a scheme that someone already runs?"""

from collections.abc import Iterable
from dataclasses import replace
from decimal import Context, Decimal
from typing import overload

from tardos_opt import limits
from tardos_opt.auditing.judging import judge, judge_at_least_length, lowest_threshold
from tardos_opt.auditing.outcome import Check, Checks, source_of
from tardos_opt.auditing.subject import SchemeParts, either, leaked_sizes, requirement_for
from tardos_opt.errors import InputError
from tardos_opt.families.proofs import prove, require_certifiable
from tardos_opt.progress import track
from tardos_opt.scheme import Symmetric
from tardos_opt.storage.stored import RecipeSource, as_recipe

_SIGMA_DIGITS = Context(15)


def _threshold_at(sigmas: float, m: int) -> float:
    """Z = sigmas sqrt(m), in decimal arithmetic so that it prints alike everywhere."""
    return float(_SIGMA_DIGITS.multiply(Decimal(str(sigmas)), Decimal(m).sqrt()))


@overload
def check(
    recipe: RecipeSource | None = None,
    *,
    score: str | None = None,
    m: float | None = None,
    Z: float | None = None,
    t: float | None = None,
    c0: float | None = None,
    eps1: float | None = None,
    eps2: float | None = None,
    users: float | None = None,
    eta: float | None = None,
    flip_rate: float | None = None,
    erasure_rate: float | None = None,
    bias: str | None = None,
    shape: float | None = None,
    clipped: bool = False,
    p: Iterable[float] | None = None,
    weight: Iterable[float] | None = None,
    attack: bool = True,
    sigmas: float | None = None,
    errors: str | None = None,
    leaked: None = None,
) -> Check: ...
@overload
def check(
    recipe: RecipeSource | None = None,
    *,
    score: str | None = None,
    m: float | None = None,
    Z: float | None = None,
    t: float | None = None,
    c0: float | None = None,
    eps1: float | None = None,
    eps2: float | None = None,
    users: float | None = None,
    eta: float | None = None,
    flip_rate: float | None = None,
    erasure_rate: float | None = None,
    bias: str | None = None,
    shape: float | None = None,
    clipped: bool = False,
    p: Iterable[float] | None = None,
    weight: Iterable[float] | None = None,
    attack: bool = True,
    sigmas: float | None = None,
    errors: str | None = None,
    leaked: float | Iterable[float],
) -> Checks: ...
def check(
    recipe: RecipeSource | None = None,
    *,
    score: str | None = None,
    m: float | None = None,
    Z: float | None = None,
    t: float | None = None,
    c0: float | None = None,
    eps1: float | None = None,
    eps2: float | None = None,
    users: float | None = None,
    eta: float | None = None,
    flip_rate: float | None = None,
    erasure_rate: float | None = None,
    bias: str | None = None,
    shape: float | None = None,
    clipped: bool = False,
    p: Iterable[float] | None = None,
    weight: Iterable[float] | None = None,
    attack: bool = True,
    sigmas: float | None = None,
    errors: str | None = None,
    leaked: float | Iterable[float] | None = None,
) -> Check | Checks:
    """Audit a recipe, or a scheme given by `score`, its biases, `m` and `c0`.

    Args:
        recipe: What to audit, or its path; its `guarantee` and `bounds` are ignored. Any of the
            next numbers that is given replaces its own.
        m: The code length. Without it, Z or a recipe, the least that proves both targets.
        Z: The threshold. Without it or a recipe, the lowest that proves eps1.
        c0: The largest coalition that must be caught.
        eps1: The target for accusing one given innocent. Give it, `users` with `eta`, or neither.
        eps2: The target for accusing no colluder, if any.
        users: The number of recipients.
        eta: The target for accusing any innocent among them.
        flip_rate: The largest chance that the detector flips a bit.
        erasure_rate: The largest chance that the detector loses a bit.
        score: "symmetric" or "asymmetric".
        bias: "arcsine" (the default), "uniform" or "beta".
        shape: For "beta": the biases follow Beta(shape, shape).
        t: The cutoff: biases lie between t and 1 - t. With 0.5, they are all 1/2.
        clipped: A draw outside that range is moved to its end, not drawn again.
        p: A list of biases, in place of the four above.
        weight: Their chances; equal by default.
        attack: Spend a few seconds attacking each target that is not proven.
        sigmas: K, for the threshold Z = K sqrt(m) of the symmetric score.
        errors: "independent", or "chosen" if the colluders place the flips and erasures. The two
            rates are then shares of the code.
        leaked: Numbers of positions. Each is audited as m: exactly so many are scored, chosen
            without regard to the codewords, the biases or the detector's errors.

    Returns:
        The certified bounds and the verdict, with attacks and remedies where it is not "proven".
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
    attack = limits.yes_or_no("attack", attack)
    source = source_of(recipe)
    recipe = None if recipe is None else as_recipe(recipe)
    if sigmas is not None and score is None and recipe is None:
        score = "symmetric"
    scheme = SchemeParts(score, bias, shape, t, clipped, p, weight).scheme(recipe)
    targets = eps1, eps2, users, eta
    requirement = requirement_for(recipe, c0, flip_rate, erasure_rate, *targets, errors)
    if leaked is not None:  # each size is audited as a whole code
        requirement.noise.require_independent()
        requirement = replace(requirement, leaked=None)
    if sigmas is not None:
        sigmas = limits.SIGMAS.check("sigmas", sigmas)
        if Z is not None or not isinstance(scheme.score, Symmetric):
            raise InputError("sigmas", "is for the symmetric score, in place of Z: drop one")
    if recipe is not None:
        m = either(m, recipe.m)
        Z = either(Z, recipe.Z)
    require_certifiable(requirement)

    def at(length: int) -> Check:
        if sigmas is not None:
            threshold = _threshold_at(sigmas, length)
        elif Z is not None:
            threshold = Z
        else:
            threshold = lowest_threshold(scheme, length, requirement)
        hints = recipe.proof if recipe else None
        found = prove(scheme, length, limits.threshold(threshold), requirement, hints)
        outcome = judge(found, requirement, recipe.method if recipe else "custom", attack)
        return replace(outcome, sigmas=sigmas, source=source)

    if leaked is not None:
        return Checks(tuple(map(at, track(leaked_sizes(leaked, m), "sizes"))))
    if m is None and Z is None and sigmas is None:
        return judge_at_least_length(scheme, requirement)
    return at(limits.LENGTH.check("m", m))
