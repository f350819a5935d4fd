"""A verdict on one claim."""

from dataclasses import dataclass
from typing import Literal

from tardos_opt.support.results import Report, Result, Rows

Standing = Literal["holds", "holds-with-limits", "fails"]
Flaw = Literal["misprint", "rounding", "conservative", "gap"]


@dataclass(frozen=True)
class Finding(Result):
    """The verdict on one of the paper's claims.

    Attributes:
        id: The name that `verify` takes.
        claim: What the paper says.
        verdict: holds, holds-with-limits or fails.
        evidence: What was found.
        flaw: What kind of thing keeps the claim from holding outright, if any.
        working: The steps behind the verdict.
    """

    id: str
    claim: str
    verdict: Standing
    evidence: str
    flaw: Flaw | None
    working: tuple[str, ...]

    def _report(self) -> Report["Finding"]:
        from tardos_opt.report import verification

        return verification.REPORT_OF_ONE


@dataclass(frozen=True)
class Findings(Rows[Finding]):
    """The verdicts, in the paper's order."""

    def _report(self) -> Report["Findings"]:
        from tardos_opt.report import verification

        return verification.REPORT


@dataclass(frozen=True)
class Ruling:
    """What a judge found: whether the claim holds `as_stated`, or at least `in_part`."""

    claim: str
    evidence: str
    working: list[str]
    as_stated: bool
    in_part: bool = False
    flaw: Flaw = "gap"

    def finding(self, id: str) -> Finding:
        """The verdict that follows, under this id."""
        verdict: Standing = "holds-with-limits" if self.in_part else "fails"
        if self.as_stated:
            return Finding(id, self.claim, "holds", self.evidence, None, tuple(self.working))
        return Finding(id, self.claim, verdict, self.evidence, self.flaw, tuple(self.working))
