"""From a certificate to a verdict, with notes, attacks and remedies."""

import math
from collections.abc import Iterator
from dataclasses import replace

from tardos_opt.auditing.outcome import Check
from tardos_opt.auditing.remedies import least_length, remedies_for
from tardos_opt.certify import Certificate
from tardos_opt.errors import InputError, UnmetError
from tardos_opt.families import family_of
from tardos_opt.families.own import solve_own
from tardos_opt.families.proofs import edge, prove
from tardos_opt.methods import name_of
from tardos_opt.paper.gaussian import erfcinv_twice
from tardos_opt.plan import Tuning
from tardos_opt.recipe import Recipe
from tardos_opt.requirement import Requirement
from tardos_opt.scheme import Asymmetric, Scheme, Symmetric
from tardos_opt.simulation.attempts import Attacker, Attempt
from tardos_opt.simulation.simulators import simulator_of
from tardos_opt.support import limits
from tardos_opt.support.messages import counted, number
from tardos_opt.tracing.misses import LeastClip, Misses

_USUAL_EPS2 = 0.1


def _unreachable(found: Certificate, requirement: Requirement) -> str:
    """Says that a threshold is out of reach, and what length would do."""
    note = f"Nobody can ever be accused: at m = {found.m:,}, no score is above Z."
    family = family_of(found.scheme)
    if requirement.eps1 is None:
        per_position = family.highest_score(1)
        if per_position <= 0:
            return note
        least = counted(math.floor(found.Z / per_position) + 1, family.alphabet.unit)
        return f"{note} That takes at least {least}."
    eps2 = requirement.eps2 or _USUAL_EPS2
    if (enough := least_length(found.scheme, replace(requirement, eps2=eps2))) is None:
        return note
    length = counted(enough.m, family.alphabet.unit)
    return f"{note} {length} would do, with Z = {number(enough.Z)}, for eps1 and eps2 = {eps2}."


def _notes(found: Certificate, requirement: Requirement) -> Iterator[str]:
    """The usual mistakes, where the numbers look like one."""
    scheme = found.scheme
    unproven = found.unproven(requirement)
    if family_of(scheme).highest_score(found.m) <= found.Z:
        yield _unreachable(found, requirement)
    if "eps1" in unproven and scheme.has_formula:
        gaussian = math.sqrt(2 * found.m) * erfcinv_twice(requirement.log1)
        if abs(found.Z - gaussian) <= 0.03 * gaussian:
            yield "Z is close to the Gaussian formula's threshold, which is only an estimate."
    if "eps2" in unproven and isinstance(scheme.score, Asymmetric):
        other = prove(replace(scheme, score=Symmetric()), found.m, found.Z, requirement)
        if "eps2" not in other.unproven(requirement):
            yield "The symmetric score would prove eps2: this length may be meant for it."


def _attacks(found: Certificate, requirement: Requirement) -> tuple[Attempt, ...]:
    family = family_of(found.scheme)
    try:
        family.require_traceable(1, found.m)
    except InputError:  # no simulation could run
        return ()
    attacker = Attacker(
        simulator_of(found.scheme), Recipe.of("custom", requirement, found.scheme, found.m, found.Z)
    )
    attempts = (
        attacker.frame() if target == "eps1" else attacker.escape(found.worst_c)
        for target in found.unproven(requirement)
    )
    return tuple(filter(None, attempts))


def _as_recipe(found: Certificate, requirement: Requirement, method: str) -> Recipe | None:
    """A target that was not given becomes the bound, if that says anything."""
    bounds = found.bounds(requirement)
    least = limits.RATE.low
    eps1 = requirement.eps1 or max(bounds.eps1, least)
    eps2 = requirement.eps2 or max(bounds.eps2, least)
    if max(eps1, eps2) > limits.RATE.high:
        return None
    recipe = Recipe.of(
        method, replace(requirement, eps1=eps1, eps2=eps2), found.scheme, found.m, found.Z
    )
    return None if found.unproven(recipe.requirement) else recipe.certified_by(found)


def lowest_threshold(scheme: Scheme, m: int, requirement: Requirement) -> float:
    if (lowest := edge(scheme, m, requirement, "eps1")) is None:
        raise UnmetError("no threshold was found that proves eps1: raise eps1, or the cutoff")
    return lowest.Z


def _clips(found: Certificate, requirement: Requirement) -> tuple[LeastClip, ...]:
    if requirement.eps1 is None or requirement.eps2 is None or found.unproven(requirement):
        return ()
    return Misses(found, requirement.eps1, requirement.eps2).least_clips()


def judge(
    found: Certificate, requirement: Requirement, method: str, attack: bool, with_clips: bool = True
) -> Check:
    unproven = found.unproven(requirement)
    remedies = list(remedies_for(found, requirement)) if unproven else []
    certificates = [found, *(certificate for _, certificate in remedies)]
    return Check(
        bounds=found.bounds(requirement),
        proven=not unproven if requirement.eps1 or requirement.eps2 else None,
        worst_c=found.worst_c,
        m=found.m,
        Z=found.Z,
        claim=requirement,
        unproven=unproven,
        remedies=tuple(remedy for remedy, _ in remedies),
        notes=tuple(_notes(found, requirement)),
        scheme=found.scheme,
        attacks=_attacks(found, requirement) if attack else (),
        recipe=_as_recipe(certificates[-1], requirement, method),
        clips=_clips(found, requirement) if with_clips else (),
    )


def judge_at_least_length(scheme: Scheme, requirement: Requirement) -> Check:
    if (found := least_length(scheme, requirement)) is None:
        if not scheme.second_test:
            solve_own(scheme, requirement, Tuning())  # raises with the reason, if it knows one
        raise UnmetError("no length was found for this scheme: ask length for a new one")
    note = f"m = {found.m:,} is the least length found to prove both targets."
    return replace(judge(found, requirement, name_of(scheme), attack=False), notes=(note,))
