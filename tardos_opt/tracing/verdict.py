"""From a placed leak to a `Trace`: the rule's verdict, with its warnings and advice."""

import math
from collections.abc import Iterator
from dataclasses import replace

from tardos_opt.arguments.users import User
from tardos_opt.certify.budget import Budget
from tardos_opt.certify.verdict import NoPromise, Rule
from tardos_opt.families.proofs import certificate_of
from tardos_opt.recipe import Recipe
from tardos_opt.support.flags import Wording
from tardos_opt.support.messages import counted, public
from tardos_opt.support.rounding import round_up
from tardos_opt.tracing import doubts
from tardos_opt.tracing.cases import Case
from tardos_opt.tracing.codebook import Codebook, Keyed
from tardos_opt.tracing.inputs import Inputs
from tardos_opt.tracing.leak import Leak
from tardos_opt.tracing.leak_scores import choose_tests, tests_for
from tardos_opt.tracing.misses import MissBound, misses_of
from tardos_opt.tracing.placing import Placed
from tardos_opt.tracing.second_tests import second_test_of
from tardos_opt.tracing.suspects import Suspect, Trace
from tardos_opt.tracing.tracer import Accusations, Tests, accuse, strongest

_SLACK = 1.1  # the bound for one leak may lie this far above a recipe's, with an ordinary key


def _rule_warnings(rule: Rule, budget: Budget) -> Iterator[str]:
    if rule.no_promise is NoPromise.UNPROVEN_RECIPE:
        yield "the recipe is not proven, so nothing is promised about misses"
    if rule.no_promise is NoPromise.BEYOND_RECIPE:
        yield (
            f"eta = {budget.eta} over {counted(budget.users, 'user')} asks more than the recipe "
            "was made for: eta holds, but the bound on a miss does not"
        )
    if rule.threshold_error > _SLACK * budget.each:
        yield (
            "with this key and this leak, the recipe's threshold may accuse a given innocent with "
            f"a chance of up to {round_up(rule.threshold_error, 2):g}, above eps1 = "
            f"{round_up(budget.each, 2):g}. eta is over the drawing of the key, and holds on "
            "average: rely on each suspect's evidence"
        )


def _proven_recipe(codebook: Codebook, rule: Rule) -> Recipe | None:
    if not isinstance(codebook, Keyed) or not rule.is_within_recipe:
        return None
    certificate = certificate_of(codebook.recipe)
    assert certificate is not None
    return codebook.recipe.certified_by(certificate)


def _miss_bounds(
    recipe: Recipe | None, rule: Rule, budget: Budget, leak: Leak
) -> tuple[MissBound, ...]:
    if recipe is None or not rule.bounded_positions:
        return ()
    return misses_of(recipe, budget.each).bounds(rule.bounded_positions, leak.is_weighted)


def _accuse_at(placed: Placed, codebook: Codebook, tests: Tests, jobs: int) -> Accusations:
    found = accuse(codebook, tests, jobs)
    suspects = tuple(replace(suspect, starts=placed.starts) for suspect in found.suspects)
    return replace(found, suspects=suspects)


def _at_either_start(first: Accusations, second: Accusations) -> tuple[Suspect, ...]:
    """Each user once: where they are accused, or else where their p-value is lower."""
    both = sorted(first.suspects + second.suspects, key=lambda one: (not one.accused, one.evidence))
    by_user: dict[User, Suspect] = {}
    for suspect in both:
        by_user.setdefault(suspect.user, suspect)
    return strongest(by_user.values())


def verdict(inputs: Inputs, case: Case, placed: Placed, decoder: str, jobs: int) -> Trace:
    """Trace a leak. The caller fills in how its clips were given."""
    second_test = second_test_of(case.codebook)
    codebook = second_test.for_scanning(jobs) if second_test else case.codebook
    tests = choose_tests(codebook, placed, case.budget, decoder)
    rule = tests.rule
    found = _accuse_at(placed, codebook, tests, jobs)
    tested_starts = [placed.starts]
    no_promise = rule.no_promise
    if (second := placed.second) and rule.level:
        there = tests_for(rule.for_second_start(second.choices), codebook, second.leak)
        found_there = _accuse_at(second, codebook, there, jobs)
        tested_starts.append(second.starts)
        suspects = _at_either_start(found, found_there)
        if found_there.suspects[0].accused and not found.suspects[0].accused:
            placed, found, no_promise = second, found_there, there.rule.no_promise
        found = replace(found, suspects=suspects)
    accused = sum(suspect.accused for suspect in found.suspects)

    warnings: list[str] = []
    advice: list[str] = []
    colluders = None
    if not accused:
        spread = tests.fixed.spread
        too_low = spread.mean - math.sqrt(2 * math.log(1e6 * case.recipients)) * spread.deviation
        warnings = doubts.warnings(
            placed.leak, codebook.chances, found.lowest < too_low, no_promise
        )
        advice = [*doubts.advice(placed, codebook.chances, warnings), *case.advice]
        if advice:
            advice.append(doubts.cost_of_another_try(case.budget.eta))
    elif found.learned:
        colluders = max(found.learned.size, accused)

    recipe = _proven_recipe(codebook, rule)
    is_from_the_given_start = placed.starts == tested_starts[0]
    miss_bounds = (
        _miss_bounds(recipe, rule, case.budget, placed.leak) if is_from_the_given_start else ()
    )
    return Trace(
        suspects=found.suspects,
        users=case.recipients,
        eta=case.budget.eta,
        m=len(codebook.chances),
        readable=int(placed.leak.readable.sum()),
        level=rule.level,
        threshold=found.threshold,
        recipe=recipe,
        joint=rule.T is not None,
        start=None,
        soft=None,
        warnings=(*inputs.warnings, *map(public, [*_rule_warnings(rule, case.budget), *warnings])),
        digests=tuple(inputs.digests),
        histogram=found.histogram,
        convicts_a_copy=found.convicts_a_copy,
        own_code=case.own_code,
        certified=case.certified,
        readings=tuple(inputs.readings),
        decoder="learned" if found.learned else "fixed",
        colluders=colluders,
        starts=placed.starts,
        advice=tuple(map(Wording, advice)),
        by_threshold=rule.Z is not None,
        no_promise=case.no_promise or no_promise,
        covered=int(placed.leak.covered.sum()),
        tested_starts=tuple(tested_starts),
        Z=None if rule.Z is None else tests.Z,
        joint_level=rule.joint_level,
        second_test=second_test.name if second_test else "",
        miss_bounds=miss_bounds,
        is_weighted=placed.leak.is_weighted,
    )
