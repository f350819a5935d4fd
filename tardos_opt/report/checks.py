"""The outcome of `check`."""

from collections.abc import Iterator

import msgspec

from tardos_opt.queries.check import Check
from tardos_opt.report.layout import labelled
from tardos_opt.report.phrases import number, reader, scheme_name

_VERDICTS = {
    True: "proven: certified in ball arithmetic",
    False: "not proven. That does not mean broken: the true error rates lie below the bounds",
    None: "the bounds are certified; give eps1 and eps2 to judge them against targets",
}


def to_json_value(check: Check) -> object:
    names = ("bounds", "proven", "worst_c", "unproven", "remedies", "notes")
    return msgspec.to_builtins({name: getattr(check, name) for name in names})


def _facts(check: Check) -> Iterator[tuple[str, str]]:
    claim = check.claim
    scheme = f"{scheme_name(check.scheme)}, " if check.scheme else ""
    numbers = f"m = {check.m:,}, Z = {number(check.Z)}, c0 = {claim.c0}"
    yield "Checked", f"{numbers}, {scheme}{reader(claim.noise)}"
    for name, event in (
        ("eps1", "a given innocent is accused"),
        ("eps2", "no colluder is accused"),
    ):
        text = f"P({event}) <= {number(getattr(check.bounds, name))}"
        if target := getattr(claim, name):
            text += f"; target {target} {'not proven' if name in check.unproven else 'proven'}"
        yield name, text
    yield "Worst size", f"c = {check.worst_c} has the largest bound on a miss"
    yield "Verdict", _VERDICTS[check.proven]
    for remedy in check.remedies:
        length = "the same m" if remedy.m == check.m else f"m = {remedy.m:,}"
        yield (
            "Remedy",
            (
                f"{length} with Z = {number(remedy.Z)} proves {' and '.join(remedy.proves)} "
                f"(bounds {number(remedy.bounds.eps1)} and {number(remedy.bounds.eps2)})"
            ),
        )
    if check.unproven and not any(set(check.unproven) <= set(r.proves) for r in check.remedies):
        yield "Remedy", "no length was found for this scheme: ask the length command for a new one"
    for note in check.notes:
        yield "Note", note


def describe(check: Check) -> str:
    return labelled(_facts(check))
