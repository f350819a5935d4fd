"""The outcome of `verify`: all verdicts briefly, or one with its working."""

from collections import Counter
from dataclasses import asdict

from tardos_opt.claims.finding import Finding, Findings
from tardos_opt.report.layout import bullets, label_lines, paragraph, render
from tardos_opt.results import Report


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


def describe(findings: Findings, format: str) -> str:
    counts = Counter(finding.verdict for finding in findings)
    counted = ", ".join(f"{verdict}: {count}" for verdict, count in counts.items())
    summary = f"The paper's claims, by verdict: {counted}. Name an id to see its working."
    if format == "html":
        rows = [[one.id, _verdict_of(one), one.claim, one.evidence] for one in findings]
        return render(["id", "verdict", "claim", "found"], rows, format, summary)
    return "\n\n".join([paragraph(summary), *map(_entry, findings)])


REPORT = Report(describe, to_data)
REPORT_OF_ONE = Report(describe_one, asdict)
