"""The outcome of `check`."""

from collections.abc import Iterator

from tardos_opt.arguments.request import UNRELATED
from tardos_opt.auditing.outcome import Check
from tardos_opt.auditing.remedies import Remedy
from tardos_opt.families import family_of
from tardos_opt.laws import law_of
from tardos_opt.report.clips import clips_table, clips_to_data
from tardos_opt.report.layout import command_block, label_lines, prose
from tardos_opt.report.phrases import TABULATED, counting_rule, matches, miss_assumptions
from tardos_opt.report.recipes import is_tabulated
from tardos_opt.report.symbols import played
from tardos_opt.scheme import Scheme
from tardos_opt.simulation.attempts import Attempt
from tardos_opt.support.messages import counted, number
from tardos_opt.support.results import Report

_VERDICTS = {
    "proven": "proven: the targets hold against every attack",
    "broken": "broken: an attack exceeds a target beyond sampling doubt",
    "undecided": (
        "undecided: not proven, which does not mean broken; no attack found clearly "
        "exceeds a target"
    ),
    None: "the bounds are certified; give eps1 and eps2 to judge them against targets",
}
_BROKEN_ABOVE_C0 = (
    "broken, but only by a coalition above c0, as far as these attacks show; eps1 is meant to "
    "hold against any coalition"
)
SCORED = f"exactly so many positions are scored, {UNRELATED}"
EVENTS = {"eps1": "a given innocent is accused", "eps2": "no colluder is accused"}


def _depends_on_users(check: Check) -> bool:
    return check.scheme is not None and check.scheme.second_test is not None


def _scheme_flags(scheme: Scheme | None, source: str) -> str:
    if scheme is None or not scheme.has_formula:
        return source
    return f"--score {scheme.score.kind} {law_of(scheme.bias).flags}"


def _command(check: Check, attempt: Attempt) -> str:
    """The `simulate` command that repeats an attempt."""
    flags = {"m": check.m, "Z": check.Z, "c0": check.claim.c0, "colluders": attempt.colluders}
    if attempt.flip_rate or attempt.erasure_rate or (check.scheme and not check.scheme.has_formula):
        flags |= {"flip-rate": attempt.flip_rate, "erasure-rate": attempt.erasure_rate}
    numbers = " ".join(f"--{name} {number(value)}" for name, value in flags.items())
    if check.claim.noise.is_chosen:
        numbers += " --errors chosen"
    if _depends_on_users(check):
        numbers += f" --users {check.claim.users}"
    subject = _scheme_flags(check.scheme, check.source)
    return (
        f"tardos-opt simulate {subject} {numbers} --attack {attempt.attack} --trials "
        f"{attempt.trials}"
    )


def to_data(check: Check) -> dict[str, object]:
    names = ("verdict", "bounds", "proven", "m", "Z", "worst_c", "unproven", "remedies", "notes")
    more: tuple[str, ...] = ("sigmas", "gaussian") if check.sigmas else ()
    more += ("matches", "can_accuse")
    attacks = [vars(one) | {"command": _command(check, one)} for one in check.attacks]
    cutoff = check.scheme.bias.cutoff if check.scheme else None
    fields = {name: getattr(check, name) for name in (*names, *more)}
    return fields | {"t": cutoff, "attacks": attacks, "clips": clips_to_data(check)}


def attack_in_words(check: Check, attempt: Attempt) -> str:
    who = f"{attempt.attack} by {counted(attempt.colluders, 'colluder')}"
    trials = counted(attempt.trials, "trial")
    bound = number(getattr(check.bounds, attempt.target))
    reached = f"{who} reaches about {attempt.rate:.2g} (an estimate from {trials})"
    if within := attempt.within_c0:
        reached += (
            f"; within c0, {within.attack} by {counted(within.colluders, 'colluder')} reaches "
            f"about {within.rate:.2g}"
        )
    if attempt.breaks:
        return f"on {attempt.target}: {reached}"
    if not attempt.rate:
        reached = f"{who} never succeeded in {trials}"
    return (
        f"on {attempt.target}: {reached}; the true rate lies between about {attempt.rate:.2g} and "
        f"the bound {bound}"
    )


def _thresholds(low: str, high: str) -> str:
    """An empty end is open."""
    if low == high:
        return f"Z = {low}"
    if low and high:
        return f"any Z from {low} to {high}"
    return f"any Z from {low} up" if low else f"any Z up to {high}"


def _remedy(check: Check, remedy: Remedy) -> str:
    length = "the same m" if remedy.m == check.m else f"m = {remedy.m:,}"
    if check.claim.share and remedy.m != check.m:
        length += f", where {check.claim.least_leak(remedy.m):,} positions leak,"
    low = number(remedy.Z_min)
    high = number(remedy.Z_max)
    thresholds = _thresholds(low, high)
    bounds = f"{number(remedy.bounds.eps1)} and {number(remedy.bounds.eps2)}"
    at = f"Z = {number(remedy.Z)}"
    least = family_of(check.scheme).least_matches(remedy.m, remedy.Z) if check.scheme else None
    if rule := matches(least, remedy.m):
        at += f", where {rule} if all are readable"
    return (
        f"{length} with {thresholds} proves {' and '.join(remedy.proves)} (bounds {bounds} at {at})"
    )


def gaussian_figure(check: Check) -> str:
    return f"{check.gaussian:.3g}"


def _proven_facts(check: Check) -> Iterator[tuple[str, str]]:
    requirement = check.claim
    scheme = f"{family_of(check.scheme).name}, " if check.scheme else ""
    time = played(check.m, check.seconds_per_bit)
    numbers = f"m = {check.m:,}{time}, Z = {number(check.Z)}, c0 = {requirement.c0}"
    yield "Checked", f"{numbers}, {scheme}".removesuffix(", ")
    if rule := counting_rule(check.matches, check.m):
        yield "Threshold", rule
    for name, event in EVENTS.items():
        text = f"at most {number(getattr(check.bounds, name))} that {event}"
        if target := getattr(requirement, name):
            text += f"; target {target} {'not proven' if name in check.unproven else 'proven'}"
        yield name, text
    if check.gaussian is not None:
        yield (
            "Gaussian",
            f"{gaussian_figure(check)} at {number(check.sigmas)} sigmas: an estimate, no bound",
        )
        yield "Assuming", SCORED
    yield "Assuming", "for eps2: " + "; ".join(miss_assumptions(requirement, check.m))
    if _depends_on_users(check):
        yield "Users", f"the bound on a miss holds among at most {requirement.users:,}"
    if check.worst_c != requirement.c0:
        yield "Worst size", f"c = {check.worst_c} has the largest bound on a miss"


def _verdict(check: Check) -> str:
    breaking = [attempt for attempt in check.attacks if attempt.breaks]
    if breaking and all(attempt.colluders > check.claim.c0 for attempt in breaking):
        return _BROKEN_ABOVE_C0
    if check.proven and not check.can_accuse:
        return "proven, but useless: nobody can ever be accused"
    return _VERDICTS[check.verdict]


def _follow_up(check: Check) -> Iterator[tuple[str, str]]:
    for attempt in check.attacks:
        yield "Attack", attack_in_words(check, attempt)
    for name in sorted(set(check.unproven) - {attempt.target for attempt in check.attacks}):
        yield "Attack", f"on {name}: none was run; the true rate lies between 0 and the bound"
    for remedy in check.remedies:
        yield "Remedy", _remedy(check, remedy)
    if check.unproven and not any(set(check.unproven) <= set(r.proves) for r in check.remedies):
        yield "Remedy", "no length was found for this scheme: ask the length command for a new one"
    if check.recipe and is_tabulated(check.recipe):
        yield "Note", TABULATED
    for note in check.notes:
        yield "Note", note


def describe(check: Check, format: str) -> str:
    """The bounds and the verdict, and the commands that show a break."""
    facts = [("Verdict", _verdict(check)), *_proven_facts(check), *_follow_up(check)]
    parts = [label_lines(facts, format)]
    if breaking := [attempt for attempt in check.attacks if attempt.breaks]:
        parts.append(prose("To see it:", format))
        parts += [command_block(_command(check, attempt), format) for attempt in breaking]
    return "\n\n".join(filter(None, [*parts, clips_table(check, format)]))


REPORT = Report(describe, to_data)
