"""What one code withstands: the least clips of a check, and whom a leak would have caught."""

from collections.abc import Sequence

from tardos_opt.arguments.request import UNRELATED
from tardos_opt.auditing.outcome import Check
from tardos_opt.report.layout import prose, render
from tardos_opt.report.phrases import odds
from tardos_opt.report.symbols import playing_time
from tardos_opt.requirement import Noise
from tardos_opt.scheme import Discrete, Scheme
from tardos_opt.support.messages import counted, number
from tardos_opt.tracing.misses import LeastClip, MissBound

_NEGLIGIBLE = 1e-15  # a sentence need not tell smaller chances apart


def why_not_covered(scheme: Scheme, noise: Noise) -> str:
    """The kind of code whose shorter leaks have no bound on a miss; empty if they have one."""
    if scheme.q > 2:
        return "more than two symbols"
    if not isinstance(scheme.bias, Discrete):
        return "continuous biases, such as the arcsine"
    return "errors that the colluders choose" if noise.is_chosen else ""


def clips_to_data(check: Check) -> list[dict[str, object]]:
    records: list[dict[str, object]] = [dict(vars(clip)) for clip in check.clips]
    if seconds := check.seconds_per_bit:
        for record, clip in zip(records, check.clips, strict=True):
            record["seconds"] = (clip.leaked or check.m) * seconds
    return records


def _columns(check: Check) -> dict[str, list[str]]:
    def positions(clip: LeastClip) -> int:
        return clip.leaked or check.m

    def spelt(clip: LeastClip) -> str:
        return f"{positions(clip):,}" + ("" if clip.leaked else " (all)")

    columns = {"colluders": [f"{clip.colluders:,}" for clip in check.clips]}
    if check.claim.works:
        columns["works"] = [f"{-(-positions(clip) // check.m):,}" for clip in check.clips]
    columns["positions"] = list(map(spelt, check.clips))
    if seconds := check.seconds_per_bit:
        columns["playing time"] = [playing_time(positions(clip), seconds) for clip in check.clips]
    return columns


def clips_table(check: Check, format: str) -> str:
    """The least clips, with all that they assume; or one line on why there are none."""
    if not check.clips or check.scheme is None:
        return ""
    if kind := why_not_covered(check.scheme, check.claim.noise):
        return prose(f"Shorter clips are not covered for {kind}.", format)
    lead = (
        "So much must leak to catch one of up to so many colluders, but for a chance of "
        f"{number(check.claim.eps2)}."
    )
    if not check.claim.works:
        lead += (
            " That assumes the same of the colluders and the detector, whose errors must not come "
            "in bursts; bits without soft values or repeats, from a known start; positions "
            f"{UNRELATED}; and a trace within the recipe's eps1 and users."
        )
    columns = _columns(check)
    rows = list(zip(*columns.values(), strict=True))
    return f"{prose(lead, format)}\n\n{render(list(columns), rows, format)}"


def whom_it_catches(bounds: Sequence[MissBound]) -> str:
    """Sentences on the bounds for a leak in hand, of which there is at least one."""
    by_chance: dict[str, int] = {}  # the largest size that has each
    for bound in bounds:
        if bound.eps2 < 1:
            by_chance[odds(max(bound.eps2, _NEGLIGIBLE))] = bound.colluders

    def caught(chance: str, colluders: int) -> str:
        who = "a lone leaker" if colluders == 1 else f"one of up to {colluders:,} colluders"
        chances, _, among = chance.partition(" in ")
        return (
            f"{who} but for {'one chance' if chances == '1' else f'{chances} chances'} in {among}"
        )

    most = max(by_chance.values())
    each = "; ".join(caught(*entry) for entry in by_chance.items())
    return (
        f"A leak of this size would catch {each}. Nothing is promised for more than "
        f"{counted(most, 'colluder')}."
    )
