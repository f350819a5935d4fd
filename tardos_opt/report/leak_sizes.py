"""The outcome of `check --leaked`."""

from tardos_opt.auditing.outcome import Checks
from tardos_opt.families import family_of
from tardos_opt.report.checks import EVENTS, SCORED, attack_in_words, gaussian_figure
from tardos_opt.report.layout import prose, render
from tardos_opt.report.phrases import miss_assumptions
from tardos_opt.report.symbols import played
from tardos_opt.support.messages import number
from tardos_opt.support.results import Report


def to_data(checks: Checks) -> list[dict[str, object]]:
    return [check.to_dict() | {"scored": check.m} for check in checks]


def _head(checks: Checks) -> str:
    first = checks[0]
    requirement = first.claim
    parts = [f"c0 = {requirement.c0}"]
    if first.sigmas:
        parts.append(f"Z = {number(first.sigmas)} sqrt(leaked)")
    parts += [f"{name} = {value}" for name in EVENTS if (value := getattr(requirement, name))]
    if first.scheme:
        parts.append(family_of(first.scheme).name)
    return f"Checked {', '.join(parts)}."


def _columns(checks: Checks) -> dict[str, list[str]]:
    first = checks[0]
    columns = {
        "exactly leaked": [
            f"{check.m:,}{played(check.m, check.seconds_per_bit)}" for check in checks
        ],
        "Z": [number(check.Z) for check in checks],
    }
    if first.sigmas:
        columns["Gaussian"] = list(map(gaussian_figure, checks))
    columns["eps1 at most"] = [number(check.bounds.eps1) for check in checks]
    columns["eps2 at most"] = [number(check.bounds.eps2) for check in checks]
    if first.matches is not None:
        columns["matches"] = [str(check.matches) if check.can_accuse else "-" for check in checks]
    if first.verdict:
        columns["verdict"] = [str(check.verdict) for check in checks]
    return columns


def _caption(checks: Checks) -> str:
    *of_the_attack, _ = miss_assumptions(checks[0].claim, checks[0].m)
    assumed = "; ".join(of_the_attack)
    caption = (
        "The certified bounds are on accusing a given innocent (eps1), and on accusing no "
        f"colluder (eps2). They assume that {SCORED}. "
        f"The second also assumes {assumed}."
    )
    if checks[0].sigmas:
        caption += " Gaussian is eps1 if scores were normal: an estimate, and no bound."
    if checks[0].matches is not None:
        caption += (
            " If all bits are readable, a user is accused when at least so many match; if any is "
            "not, compare the score with Z."
        )
    for check in checks:
        if not check.can_accuse:
            caption += f" At {check.m:,}, nobody can ever be accused."
    return caption


def describe(checks: Checks, format: str) -> str:
    """A row for each size of leak."""
    columns = _columns(checks)
    rows = list(zip(*columns.values(), strict=True))
    table = render(list(columns), rows, format, _caption(checks))
    attacks = [
        prose(f"Attack at {check.m:,}, {attack_in_words(check, attempt)}.", format)
        for check in checks
        for attempt in check.attacks
    ]
    return "\n\n".join([prose(_head(checks), format), table, *attacks])


REPORT = Report(describe, to_data)
