"""What a trace found."""

from dataclasses import dataclass
from typing import NamedTuple

from tardos_opt.arguments.users import User
from tardos_opt.certify.verdict import Ground, NoPromise
from tardos_opt.recipe import Recipe
from tardos_opt.support.flags import Wording
from tardos_opt.support.results import Report, Result
from tardos_opt.tracing.misses import MissBound


@dataclass(frozen=True)
class Suspect:
    """One user's standing against a leak.

    Attributes:
        user: Their name or number.
        score: Their fixed score over the readable positions.
        evidence: Their p-value: a certified bound on the chance that one given innocent looks as
            guilty, under the fixed and the learned score together.
        accused: Whether any of the tests accuses them.
        grounds: Those tests: the fixed score's p-value, the learned score's, the recipe's
            threshold, or its joint test.
        fixed_evidence: The same bound from the fixed score alone, without the others' codewords.
        joint_evidence: Their p-value in the recipe's joint test or pair test, if that accuses them.
        recipe_score: The score that the recipe's threshold was applied to, if it was.
        starts: Where the leaks were taken to begin for these figures.
    """

    user: User
    score: float
    evidence: float
    accused: bool
    grounds: tuple[Ground, ...] = ()
    fixed_evidence: float = 1.0
    joint_evidence: float | None = None
    recipe_score: float | None = None
    starts: tuple[int, ...] = ()


@dataclass(frozen=True)
class Histogram:
    """How many users scored between each edge and the next. The outer bins hold all beyond."""

    edges: tuple[float, ...]
    counts: tuple[int, ...]


class Doubt(NamedTuple):
    """What spoke against a leak when it was recorded, and any `work` that it fits far better."""

    text: str
    work: str | None = None


@dataclass(frozen=True)
class RecordedLeak:
    """One leak of a series.

    Attributes:
        work: The work's name.
        reading: For each position: 0 or 1, ? if it is unreadable, or - if this leak adds nothing.
        contradiction: How the leak plainly contradicts the threat model, if it does.
        files: The name of each of its files, with its SHA-256.
        recorded: When it was, in ISO 8601.
        doubts: What spoke against it then.
        withdrawn: When it was taken out of the evidence, if it was.
    """

    work: str
    reading: str
    contradiction: NoPromise | None
    files: tuple[tuple[str, str], ...]
    recorded: str = ""
    doubts: tuple[Doubt, ...] = ()
    withdrawn: str | None = None

    @property
    def readable(self) -> int:
        """How many bits it added."""
        return self.reading.count("0") + self.reading.count("1")


@dataclass(frozen=True)
class Accusation:
    """When a user was first accused in a series.

    Attributes:
        user: Their name or number.
        after_leak: How many leaks had been recorded by then.
        by_correction: The number of the correction that brought it about, from 1, if one did.
    """

    user: User
    after_leak: int
    by_correction: int | None = None


@dataclass(frozen=True)
class SeriesStanding:
    """How far a series has come.

    Attributes:
        leaks: Each one that is recorded, in order, even if it was withdrawn.
        works_leaked: How many works those that count are of.
        works_needed: How many more whole works must leak until eps2 is claimed; None if it never
            will be.
        is_new: Whether the leak that was given added anything; None if none was given.
        corrections: How often leaks were withdrawn. Each time spent eta again.
        accusations: When each of the accused was first accused.
        newly_accused: Those who were by the leak or the correction in hand.
        late_holders: How many were registered for a work only after a leak of it was recorded.
    """

    leaks: tuple[RecordedLeak, ...]
    works_leaked: int
    works_needed: int | None
    is_new: bool | None
    corrections: int = 0
    accusations: tuple[Accusation, ...] = ()
    newly_accused: tuple[User, ...] = ()
    late_holders: int = 0


@dataclass(frozen=True)
class Trace(Result):
    """The verdict on one leak.

    Attributes:
        suspects: The accused and the next five, strongest first.
        users: How many were traced.
        eta: A certified bound on the chance that a trace like this accuses any innocent.
        m: The code's length.
        readable: At how many positions the leak could be read.
        level: The significance level: a p-value at or below it accuses.
        threshold: About the fixed score from which on a user is accused; None if none does.
        recipe: The code's recipe, if it is proven and this trace is within what it was made for.
        joint: Whether sets of users were tested too.
        start: Where the leak, or the first of several, began; None if it simply began at 0.
        soft: How soft values were read, if they were.
        warnings: Doubts about the inputs.
        digests: What identifies each input: (its role, its file's name, its SHA-256).
        histogram: Every user's fixed score.
        convicts_a_copy: False if so little is readable that no score could accuse.
        own_code: Whether the codewords were handed over, and did not follow from a key.
        certified: False if those failed the tests of randomness, and were trusted anyway.
        readings: (its role, how it was read) for the leak, the list and any biases.
        decoder: "learned" if suspects were also weighed in the light of the others.
        colluders: An estimate of how many took part, if that decoder ran and anyone is accused.
        starts: Where each of the pooled leaks began.
        advice: What to try, if nobody is accused.
        by_threshold: Whether the recipe's threshold was applied too.
        no_promise: Why the recipe's eps2 is not claimed of this trace; None if it is.
        covered: How many positions leaked, readable or not.
        tested_starts: The starts that were given or found, and then any that the biases point to.
        Z: The recipe's threshold, if it was applied.
        joint_level: A p-value at or below it accuses in the recipe's second test, if that ran.
        second_test: That test's name.
        series: In a series, how far it has come. The verdict is then on all its leaks.
        dry_run: Whether the leak was only read. Nobody was scored then, and this is no verdict.
        miss_bounds: For each size of coalition up to c0, how often a leak of as many positions
            catches none of them; nothing if that has no bound.
        is_weighted: Whether some readings count more than others, as soft values and repeats do.
    """

    suspects: tuple[Suspect, ...]
    users: int
    eta: float
    m: int
    readable: int
    level: float
    threshold: float | None
    recipe: Recipe | None
    joint: bool
    start: int | None
    soft: str | None
    warnings: tuple[str, ...]
    digests: tuple[tuple[str, str, str], ...]
    histogram: Histogram
    convicts_a_copy: bool = True
    own_code: bool = False
    certified: bool = True
    readings: tuple[tuple[str, str], ...] = ()
    decoder: str = "fixed"
    colluders: int | None = None
    starts: tuple[int, ...] = ()
    advice: tuple[Wording, ...] = ()
    by_threshold: bool = False
    no_promise: NoPromise | None = None
    covered: int | None = None
    tested_starts: tuple[tuple[int, ...], ...] = ()
    Z: float | None = None
    joint_level: float | None = None
    second_test: str = ""
    series: SeriesStanding | None = None
    dry_run: bool = False
    miss_bounds: tuple[MissBound, ...] = ()
    is_weighted: bool = False

    def __repr__(self) -> str:
        """It names the accused alone, since the p-values of innocents are secret."""
        return f"Trace(accused={self.accused!r}, users={self.users}, eta={self.eta}, m={self.m})"

    @property
    def keeps_promise(self) -> bool:
        """Whether eps2 applies under the stated assumptions, and the leak does not contradict them.

        No test can prove that a leak obeyed those assumptions.
        """
        return self.recipe is not None and self.no_promise is None

    @property
    def accused(self) -> tuple[User, ...]:
        """The accused, strongest first."""
        return tuple(suspect.user for suspect in self.suspects if suspect.accused)

    def _report(self) -> Report["Trace"]:
        from tardos_opt.report import traces

        return traces.REPORT
