"""What `check` finds."""

import math
import os
import shlex
from dataclasses import dataclass, field
from typing import Literal

from tardos_opt.auditing.remedies import Remedy
from tardos_opt.families import family_of
from tardos_opt.recipe import Recipe
from tardos_opt.requirement import Bounds, Requirement
from tardos_opt.scheme import Scheme
from tardos_opt.simulation.attempts import Attempt
from tardos_opt.support.results import Report, Result, Rows
from tardos_opt.tracing.misses import LeastClip

Verdict = Literal["proven", "broken", "undecided"]
_UNSAVED = "recipe.json"


def source_of(recipe: object, pick: str | None = None) -> str:
    """How a command line names a recipe: by its file, or by a stand-in if it has none."""
    if not isinstance(recipe, str | os.PathLike) or recipe == "-":
        return _UNSAVED
    return shlex.join([str(recipe), "--pick", pick] if pick else [str(recipe)])


@dataclass(frozen=True)
class Check(Result):
    """What is proven of a code, and what attacks reach where that is not enough.

    Attributes:
        bounds: Certified bounds on both errors.
        proven: Whether they meet the targets; None if none was given.
        worst_c: The coalition size with the largest false-negative bound.
        m: The code length.
        Z: The threshold, as given or as found.
        claim: The requirement that was checked.
        unproven: The targets that the bounds do not meet.
        remedies: Thresholds and lengths that would meet them.
        notes: Likely mistakes.
        scheme: The biases and the score.
        attacks: The strongest attack found on each unproven target.
        recipe: This code as a certified recipe, or else its remedy; None if there is neither.
        sigmas: K, if the threshold was given as K standard deviations.
        source: How the commands that repeat an attack name the recipe's file.
        clips: If both targets are proven, the least clip for each size of coalition up to c0.
        seconds_per_bit: If lengths are also shown as playing time.
    """

    bounds: Bounds
    proven: bool | None
    worst_c: int
    m: int
    Z: float
    claim: Requirement
    unproven: tuple[str, ...]
    remedies: tuple[Remedy, ...]
    notes: tuple[str, ...]
    scheme: Scheme | None = None
    attacks: tuple[Attempt, ...] = ()
    recipe: Recipe | None = None
    sigmas: float | None = None
    source: str = field(default=_UNSAVED, compare=False, repr=False)
    clips: tuple[LeastClip, ...] = ()
    seconds_per_bit: float | None = None

    @property
    def gaussian(self) -> float | None:
        """With `sigmas`: an innocent's chance of that score if it were normal. It is no bound."""
        return None if self.sigmas is None else math.erfc(self.sigmas / math.sqrt(2)) / 2

    @property
    def matches(self) -> int | None:
        """If all m bits are readable, exactly those users are accused who match at least so many.

        It is None unless that is the whole rule: for biased bits, and beside a second test.
        """
        return family_of(self.scheme).least_matches(self.m, self.Z) if self.scheme else None

    @property
    def can_accuse(self) -> bool:
        """False if no score at all is above the threshold."""
        return self.scheme is None or family_of(self.scheme).highest_score(self.m) > self.Z

    @property
    def verdict(self) -> Verdict | None:
        """Broken if an attack exceeds a target beyond sampling doubt; None without targets."""
        if self.proven is None:
            return None
        if self.proven:
            return "proven"
        return "broken" if any(attempt.breaks for attempt in self.attacks) else "undecided"

    def _report(self) -> Report["Check"]:
        from tardos_opt.report import checks

        return checks.REPORT


@dataclass(frozen=True)
class Checks(Rows[Check]):
    """A `Check` for each number of positions that leaked, which is its `m`."""

    def _report(self) -> Report["Checks"]:
        from tardos_opt.report import leak_sizes

        return leak_sizes.REPORT
