"""What happens to a code under real attacks? Each trial draws a fresh one."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Unpack, overload

from tardos_opt.arguments.options import checked, stated, takes_options
from tardos_opt.arguments.playing_time import Leaked
from tardos_opt.arguments.request import AuditedParts, CodeParts, PlayingTime, Targets
from tardos_opt.auditing.subject import (
    Subject,
    Supplied,
    either,
    is_to_be_planned,
    scored_sizes,
    subject_of,
)
from tardos_opt.certify.budget import Budget
from tardos_opt.errors import InputError, refuse_given
from tardos_opt.families import family_of
from tardos_opt.families.proofs import prove
from tardos_opt.methods import MethodSource, method_named, name_of
from tardos_opt.plan import Tuning
from tardos_opt.recipe import Recipe
from tardos_opt.requirement import Bounds, Requirement, require_whole
from tardos_opt.scheme import Scheme
from tardos_opt.simulation.attacks import Attacks, attack_names, own_rule
from tardos_opt.simulation.catches import Catches, Setting, catches
from tardos_opt.simulation.outcome import Simulation
from tardos_opt.simulation.simulators import simulator_of
from tardos_opt.simulation.trials import run_trials, usual_trials
from tardos_opt.storage.stored import RecipeSource
from tardos_opt.support import limits
from tardos_opt.support.flags import flag
from tardos_opt.support.parallel import job_count
from tardos_opt.tracing.keys import draw_code
from tardos_opt.tracing.tracer import DECODERS

_USUAL_TRACES = 100
_USUAL_USERS = 1000
_USUAL_ETA = 1e-3


def _has_keys(recipe: Recipe) -> bool:
    try:
        draw_code(recipe.scheme, 1, bytes(32))
    except InputError:
        if not recipe.scheme.has_formula:
            raise
        return False
    return True


def _budget(
    claim: Requirement | None, users: float | None, eta: float | None
) -> tuple[int, Budget]:
    """How many users are traced, and at what risk: as `trace` would, where there is a claim."""
    planned_users = claim.users if claim else None
    count = limits.TRACED_USERS.check("users", either(users, planned_users or _USUAL_USERS))
    eta = None if eta is None else limits.RATE.check("eta", eta)
    if claim is None or claim.eps1 is None or (claim.eta is None and claim.eps1 * count >= 1):
        return count, Budget.divided(either(eta, _USUAL_ETA), count)
    return count, Budget.of_trace(claim, eta, count)


def _planned(subject: Subject) -> Subject:
    """The shortest code of a scheme whose length and threshold are open."""
    require_whole(subject.requirement.parts)
    recipe = method_named(subject.scheme).solve(subject.requirement, Tuning())
    return Subject(recipe, recipe.scheme, recipe.m, recipe.Z, recipe.requirement)


def _refuse_tracing_options(
    scheme: Scheme, users: float | None, eta: float | None, decoder: str | None
) -> None:
    problem = f"is for traces of clips: give {flag('leaked')} too, or drop it"
    refuse_given({"eta": eta, "decoder": decoder}, problem)
    if users is not None and not scheme.second_test:
        raise InputError(
            "users", f"matters only for a joint recipe, or with {flag('leaked')}: drop it"
        )


def _make_target(
    stored: Recipe | None,
    scheme: Scheme,
    requirement: Requirement,
    m: float | None,
    Z: float | None,
) -> Recipe:
    """The stored recipe if nothing was changed, and else one that claims nothing."""
    m = limits.SIMULATED_LENGTH.check("m", m)
    Z = limits.threshold(Z)
    if stored and (m, Z, requirement) == (stored.m, stored.Z, stored.requirement):
        return stored
    return Recipe.of(stored.method if stored else name_of(scheme), requirement, scheme, m, Z)


def _coalition_sizes(given: float | Iterable[float] | None, may_be_several: bool) -> list[int]:
    listed = [] if given is None else limits.LEAKED_SIZES.listed("colluders", given)
    if len(listed) > 1 and not may_be_several:
        raise InputError("colluders", f"is a list only with {flag('leaked')}: give one size")
    return list(dict.fromkeys(limits.SIMULATED_COLLUDERS.check("colluders", c) for c in listed))


def _sizes_for_own_attacks(coalitions: list[int], attacks: list[str]) -> list[int]:
    """An attack of one's own is for one size, which need then not be given."""
    for rule in filter(None, map(own_rule, attacks)):
        coalitions = coalitions or [limits.SIMULATED_COLLUDERS.check("colluders", len(rule) - 1)]
        if coalitions != [len(rule) - 1]:
            problem = f"lists {len(rule)} chances, so it is for {len(rule) - 1} colluders only"
            raise InputError("attack", f"{problem}: give one chance more than there are colluders")
    return coalitions


def _require_within_reach(recipe: Recipe, requirement: Requirement, c: int) -> None:
    if recipe.m * c > limits.SIMULATED_BITS:
        raise InputError("colluders", f"times m is over {limits.SIMULATED_BITS:,}: simulate fewer")
    family_of(recipe.scheme).require_traceable(max(requirement.users or 0, c + 1), recipe.m)


def _bounds(recipe: Recipe, requirement: Requirement, c: int, stored: Recipe | None) -> Bounds:
    """Certified for the simulated coalition. Past the certifier's limit, only eps1 is."""
    provable = replace(requirement, c0=min(c, requirement.most_c0))
    hints = stored.proof if stored else None
    bounds = prove(recipe.scheme, recipe.m, recipe.Z, provable, hints).bounds(provable)
    return bounds if c == provable.c0 else Bounds(bounds.eps1, 1)


class _SimulateArguments(AuditedParts, total=False):
    requirement: Requirement | None
    colluders: float | Iterable[float] | None
    trials: float | None
    seed: float
    decoder: str | None
    jobs: int | None
    method: MethodSource | None


@overload
def simulate(
    recipe: RecipeSource | Scheme | None = None,
    attack: Attacks = None,
    *,
    leaked: None = None,
    **arguments: Unpack[_SimulateArguments],
) -> Simulation: ...
@overload
def simulate(
    recipe: RecipeSource | Scheme | None = None,
    attack: Attacks = None,
    *,
    leaked: Leaked | Iterable[Leaked],
    **arguments: Unpack[_SimulateArguments],
) -> Catches: ...
@takes_options(Targets, CodeParts, PlayingTime)
def simulate(
    recipe: RecipeSource | Scheme | None = None,
    attack: Attacks = None,
    *,
    colluders: float | Iterable[float] | None = None,
    trials: float | None = None,
    seed: float = 0,
    leaked: Leaked | Iterable[Leaked] | None = None,
    decoder: str | None = None,
    jobs: int | None = 1,
    requirement: Requirement | None = None,
    method: MethodSource | None = None,
    **parts: Unpack[AuditedParts],
) -> Simulation | Catches:
    """Attack a recipe, or a scheme given by `score`, its biases, `m` and `Z`.

    Args:
        recipe: What to attack, or its path. Any of the next numbers that is given replaces its own.
            Or a `Scheme`, with `m` and `Z`, or with both targets to find those.
        method: In place of `recipe`: a scheme, or a recipe of which only the scheme is kept.
        attack: One attack's name, or several; by default all of them, or "interleave" with
            `leaked`. An attack of your own is a list: the chance of writing a 1 where 0, 1 and up
            to all of the colluders hold one.
        colluders: The coalition's size, which may exceed c0. By default c0. With `leaked`,
            it may be a list.
        trials: How many codes to draw. By default 1,000, or fewer if they are slow; 100
            with `leaked`.
        seed: The random seed.
        users: For a joint recipe, or with `leaked`: among how many users the coalition hides.
            By default the recipe's, or 1,000.
        leaked: Sizes of clips, as counts, shares of m or times. The real tracer then runs on a
            clip of exactly each size.
        eta: For those traces: the chance of accusing any innocent. By default as in `trace`, or
            0.001 without a recipe.
        decoder: For those traces: "learned", the default, or "fixed".
        jobs: How many processes may work; None for one per core.
        errors: "independent", or "chosen": every attack then places the flips and erasures
            itself. The attack "chosen" does so in any case.
        requirement: In place of the recipe's. The other arguments replace its parts.
        **parts: The numbers of the code and of its claim.

    Returns:
        An outcome per attack, all of them estimates, beside certified bounds. With `leaked`,
        the chance of a catch for each coalition, attack and size.

    Raises:
        InputError: An argument is missing or out of range, or the code is too long.

    Example:
        >>> import tardos_opt
        >>> recipe = tardos_opt.length(c0=2, users=100, eta=1e-3, eps2=0.1)
        >>> (outcome,) = tardos_opt.simulate(recipe, "majority", trials=100)
        >>> outcome.miss_rate <= recipe.eps2
        True
    """
    given = stated(parts)
    seconds_per_bit = checked(PlayingTime, given).get("seconds_per_bit")
    coalitions = _coalition_sizes(colluders, may_be_several=leaked is not None)
    named = attack_names(attack)
    coalitions = _sizes_for_own_attacks(coalitions, named)
    is_a_scheme = recipe is None or isinstance(recipe, Scheme)
    if is_a_scheme and requirement is None and coalitions:
        given.setdefault("c0", max(coalitions))

    # Unless users and eta are a part of the claim, they only describe the traces.
    claimed = requirement.parts if isinstance(requirement, Requirement) else {}
    is_planned = is_a_scheme and is_to_be_planned({*given, *claimed})
    has_users = "users" in claimed or given.keys() >= {"users", "eta"}
    users_are_a_target = is_planned or (requirement is not None and has_users)
    users = None if users_are_a_target else given.pop("users", None)
    eta = None if users_are_a_target else given.pop("eta", None)
    traces_clips = leaked is not None and not is_planned
    supplied = Supplied(length=traces_clips, threshold=traces_clips)
    subject = subject_of(recipe, method, requirement, given, supplied)
    if is_planned:
        subject = _planned(subject)
    has_own_budget = subject.stored is not None or requirement is not None

    stored, scheme, m, Z, requirement = subject
    if leaked is None:
        _refuse_tracing_options(scheme, users, eta, decoder)
        if users is not None:
            requirement = replace(requirement, users=limits.USERS.check("users", users))
    else:
        if requirement.works:
            raise InputError("leaked", "is for clips of one work, and not for a series: drop it")
        sizes = scored_sizes(leaked, m, seconds_per_bit)
        m = either(m, max(sizes))
        Z = either(Z, 0)  # the tracer needs no threshold
    attacked = _make_target(stored, scheme, requirement, m, Z)
    coalitions = coalitions or [limits.SIMULATED_COLLUDERS.check("colluders", requirement.c0)]
    c = max(coalitions)
    _require_within_reach(attacked, requirement, c)

    simulator = simulator_of(scheme)
    usual = usual_trials(simulator, attacked) if leaked is None else _USUAL_TRACES
    trials = limits.SIMULATED_TRIALS.check("trials", either(trials, usual))
    seed = limits.SEED.check("seed", seed)
    jobs = job_count(jobs)
    usual_attacks = simulator.attacks if leaked is None else ("interleave",)
    names = list(simulator.attacks) if named == ["all"] else named or list(usual_attacks)
    if "chosen" in names or any(map(own_rule, names)):
        family_of(scheme).alphabet.require_bits("attack", "chosen and your own ones need q = 2")

    if leaked is None:
        outcomes = run_trials(simulator, attacked, names, c, trials, seed, jobs=jobs)
        bounds = _bounds(attacked, requirement, c, stored)
        return Simulation(outcomes, attacked, c, bounds, seconds_per_bit)
    keyed = (stored is not None or not scheme.has_formula) and _has_keys(attacked)
    count, budget = _budget(requirement if has_own_budget else None, users, eta)
    decoder = limits.choice("decoder", either(decoder, DECODERS[0]), DECODERS)
    setting = Setting(attacked, keyed, count, budget, decoder, seed)
    found = catches(setting, coalitions, sizes, names, trials, jobs)
    return replace(found, seconds_per_bit=seconds_per_bit)
