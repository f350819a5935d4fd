"""The outcome of `verify`: all verdicts briefly, or one with its working."""

from collections import Counter
from dataclasses import asdict

from tardos_opt.claims.finding import Finding, Findings
from tardos_opt.report.latex import join_formula
from tardos_opt.report.layout import bullets, label_lines, paragraph, render
from tardos_opt.report.symbols import PAPER, in_symbols
from tardos_opt.support.results import Report

_COLUMNS = ("id", "claim", "verdict", "flaw", "evidence")


def _verdict_of(finding: Finding) -> str:
    return f"{finding.verdict} ({finding.flaw})" if finding.flaw else finding.verdict


def describe_one(finding: Finding, format: str) -> str:
    facts = {
        "Id": finding.id,
        "Claim": finding.claim,
        "Verdict": _verdict_of(finding),
        "Evidence": finding.evidence,
    }
    return f"{label_lines(facts.items(), format)}\n{bullets('Working', finding.working, format)}"


def to_data(findings: Findings) -> list[dict[str, object]]:
    return [finding.to_dict() for finding in findings]


def _entry(finding: Finding) -> str:
    lines = [
        f"{finding.id}: {_verdict_of(finding)}",
        paragraph(finding.claim, "  Claim: "),
        paragraph(finding.evidence, "  Found: "),
    ]
    return "\n".join(lines)


def _counts(findings: Findings) -> str:
    counts = Counter(finding.verdict for finding in findings)
    return ", ".join(f"{verdict}: {count}" for verdict, count in counts.items())


def _table(findings: Findings, format: str, bare: bool = False) -> str:
    rows = [
        [one.id, _verdict_of(one), in_symbols(one.claim), in_symbols(one.evidence)]
        for one in findings
    ]
    caption = join_formula("Verdicts on the claims of ", PAPER, ".")
    headers = ["id", "verdict", "claim", "found"]
    notes = [f"The claims by verdict are {_counts(findings)}."]
    return render(headers, rows, format, caption, label="tab:tardos-claims", notes=notes, bare=bare)


def describe(findings: Findings, format: str) -> str:
    if format == "html":
        return _table(findings, format)
    summary = f"The paper's claims, by verdict: {_counts(findings)}. Name an id to see its working."
    return "\n\n".join([paragraph(summary), *map(_entry, findings)])


def written(findings: Findings, format: str, bare: bool = False) -> str:
    """A row for each claim, in any format. Only JSON has the working."""
    if format == "json":
        return findings.to_json()
    if format == "csv":
        rows = [[getattr(one, name) or "" for name in _COLUMNS] for one in findings]
        return render(_COLUMNS, rows, format)
    if format != "text":
        return _table(findings, format, bare)
    rows = [[one.id, _verdict_of(one)] for one in findings]
    caption = f"The paper's claims, by verdict: {_counts(findings)}. Name an id to see its claim."
    return render(["id", "verdict"], rows, format, caption, bare=bare)


REPORT = Report(describe, to_data)
REPORT_OF_ONE = Report(describe_one, asdict)
