"""The verdicts of `verify`."""

from collections import Counter

from tardos_opt.claims.finding import Finding, Findings
from tardos_opt.report.layout import labelled, paragraph


def _verdict(finding: Finding) -> str:
    return f"{finding.verdict} ({finding.flaw})" if finding.flaw else finding.verdict


def describe(finding: Finding) -> str:
    """One verdict with its working."""
    head = [("Id", finding.id), ("Claim", finding.claim), ("Verdict", _verdict(finding))]
    steps = [paragraph(step, "  - ") for step in finding.working]
    return "\n".join([labelled([*head, ("Evidence", finding.evidence)]), "Working", *steps])


def describe_all(findings: Findings) -> str:
    """Every verdict, briefly."""
    entries = [
        "\n".join(
            [
                f"{finding.id}: {_verdict(finding)}",
                paragraph(finding.claim, "  Claim: "),
                paragraph(finding.evidence, "  Found: "),
            ]
        )
        for finding in findings
    ]
    counts = Counter(finding.verdict for finding in findings)
    summary = ", ".join(f"{verdict}: {count}" for verdict, count in counts.items())
    return "\n\n".join([*entries, paragraph(f"{summary}. Name an id to see its working.")])
