"""What happens to a code under real attacks? Each trial draws a fresh one."""

from collections.abc import Iterable
from dataclasses import replace

from tardos_opt import limits
from tardos_opt.errors import InputError
from tardos_opt.families import family_of
from tardos_opt.families.proofs import prove
from tardos_opt.queries.subject import Parts, either, requirement_for
from tardos_opt.recipe import Recipe
from tardos_opt.simulation.attacks import ATTACKS
from tardos_opt.simulation.outcome import Simulation
from tardos_opt.simulation.trials import run_trials, usual_trials


def simulate(
    recipe: Recipe | None = None,
    attack: str | Iterable[str] | None = None,
    *,
    colluders: float | None = None,
    trials: float | None = None,
    seed: float = 0,
    m: float | None = None,
    Z: float | None = None,
    c0: float | None = None,
    flip_rate: float | None = None,
    erasure_rate: float | None = None,
    users: float | None = None,
    score: str | None = None,
    t: float | None = None,
    bias: str | None = None,
    shape: float | None = None,
    clipped: bool = False,
    p: Iterable[float] | None = None,
    weight: Iterable[float] | None = None,
) -> Simulation:
    """Attack a recipe, or a scheme given by `score`, its biases, `m` and `Z`.

    Args:
        recipe: What to attack. Any of the next numbers that is given replaces its own.
        attack: One attack's name, or several; by default all of them.
        colluders: The coalition's size, which may exceed c0. By default c0.
        trials: How many codes to draw. By default 1,000, or fewer if they are slow.
        seed: The random seed.
        m: The code length.
        Z: The threshold.
        c0: The largest coalition that the code is meant to catch.
        flip_rate: The chance that the reader flips a bit.
        erasure_rate: The chance that the reader loses a bit.
        users: For a joint recipe: among how many users the coalition hides.
        score: "symmetric" or "asymmetric".
        bias: "arcsine" (the default), "uniform" or "beta".
        shape: For "beta": the biases follow Beta(shape, shape).
        t: The cutoff: biases lie between t and 1 - t. With 0.5, they are all 1/2.
        clipped: A draw outside that range is moved to its end, not drawn again.
        p: A list of biases, in place of the four above.
        weight: Their chances; equal by default.

    Returns:
        An outcome per attack, all of them estimates, beside certified bounds.

    Raises:
        InputError: An argument is missing or out of range, or the code is too long.
    """
    scheme = Parts(score, bias, shape, t, clipped, p, weight).scheme(recipe)
    family = family_of(scheme)
    if colluders is not None:
        colluders = limits.SIMULATED_COLLUDERS.check("colluders", colluders)
    need = requirement_for(recipe, c0 if recipe else either(c0, colluders), flip_rate, erasure_rate)
    if users is not None:
        if not family.tests_sets:
            raise InputError("users", "matters only for a joint recipe: drop it")
        need = replace(need, users=limits.USERS.check("users", users))
    m = limits.SIMULATED_LENGTH.check("m", either(m, recipe.m if recipe else None))
    Z = limits.threshold(either(Z, recipe.Z if recipe else None))
    proof = recipe.proof if recipe else None
    if recipe is None or (m, Z, need) != (recipe.m, recipe.Z, recipe.requirement):
        recipe = Recipe.of(recipe.method if recipe else "custom", need, scheme, m, Z)
    c = limits.SIMULATED_COLLUDERS.check("colluders", either(colluders, need.c0))
    if m * c > limits.SIMULATED_BITS:
        raise InputError("colluders", f"times m is over {limits.SIMULATED_BITS:,}: simulate fewer")
    family.require_traceable(max(need.users or 0, c + 1), m)
    trials = limits.SIMULATED_TRIALS.check(
        "trials", either(trials, usual_trials(family.arena, recipe))
    )
    seed = limits.SEED.check("seed", seed)
    named = [attack] if isinstance(attack, str) else list(attack or ATTACKS)
    names = dict.fromkeys(limits.choice("attack", name, ATTACKS) for name in named)

    outcomes = run_trials(family.arena, recipe, names, c, trials, seed)
    simulated = replace(need, c0=c)
    return Simulation(outcomes, recipe, c, prove(scheme, m, Z, simulated, proof).bounds(simulated))
