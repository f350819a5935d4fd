"""Phrases that several reports share."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any

from tardos_opt.arguments.request import UNRELATED
from tardos_opt.families.alphabets import alphabet_of
from tardos_opt.requirement import Noise, Requirement
from tardos_opt.support import limits
from tardos_opt.support.messages import counted, number
from tardos_opt.support.rounding import exact, round_down, round_up

GUARANTEES = {
    "certified": "certified: proven in ball arithmetic for exactly these numbers",
    "published": (
        "published: the conditions of a published theorem hold, but c0 is above the "
        f"certifier's limit of {limits.CERTIFIED_C0.high}"
    ),
    "estimate": "estimate: not proven, and the true error rates can be higher",
}


CLAMPED = (
    "The Gaussian formula takes a rate above 1/2 as 1/2, so its cells with such a rate are alike."
)

TABULATED = (
    "A scheme of your own is a table of whole numbers: that table is what is certified, saved and "
    "drawn from a key, and its threshold is in the table's units."
)

_OF_A_SERIES = f"{UNRELATED}, and all from the same colluders, who are registered by then"
_MARKING = "that colluders cannot change a bit on which they all agree (the marking assumption)"


def _cap(rate: float, count: int | None, m: int | None) -> str:
    share = f"{number(float(100 * exact(rate)))}% of the bits"
    return f"at most {share}" if m is None else f"at most {count:,} of the {m:,} bits"


def _chosen_errors(noise: Noise, m: int | None) -> str:
    flips, erasures = noise.budgets(m) if m else (None, None)
    caps = []
    if noise.flip_rate:
        caps.append(f"{_cap(noise.flip_rate, flips, m)} flipped")
    if noise.erasure_rate:
        caps.append(f"{_cap(noise.erasure_rate, erasures, m)} erased")
    return (
        f"{' and '.join(caps)} where the colluders agree, by their choice or by the detector (a "
        "cap, which random errors at the same rate often exceed)"
    )


def noise_in_words(noise: Noise, m: int | None = None) -> str:
    """What is assumed of the watermark's detector. With the length m, a cap is given as a count."""
    if not noise:
        return "a detector that makes no errors"
    if noise.is_chosen:
        return _chosen_errors(noise, m)
    rates = f"flip rate {number(noise.flip_rate)} and erasure rate {number(noise.erasure_rate)}"
    return f"independent detector errors up to {rates}"


def least_leak(leaked: int, m: int) -> str:
    """What is assumed of a partial leak."""
    return f"at least {leaked:,} of the {m:,} positions, {UNRELATED}"


def miss_assumptions(requirement: Requirement, m: int) -> Iterator[str]:
    """All that the bound on a miss assumes of a code of m positions, beside c0."""
    yield "secret biases"
    if not requirement.noise.is_chosen:  # whose cap takes the place of the marking assumption
        yield alphabet_of(requirement.q).assumption or _MARKING
    yield noise_in_words(requirement.noise, m)
    if requirement.works:
        yield f"that at least {requirement.least_leak(m):,} positions leak, {_OF_A_SERIES}"
    elif requirement.leaked_share:
        yield f"a leak of {least_leak(requirement.least_leak(m), m)}"
    else:
        yield "a whole leak"


def _noises(noises: Collection[Noise]) -> Iterator[str]:
    if len(noises) == 1:
        yield from map(noise_in_words, noises)
        return
    if not all(noise.is_chosen for noise in noises):
        yield "independent detector errors up to the stated rates"
    if any(noise.is_chosen for noise in noises):
        yield "that the rates of chosen errors are caps, which random errors often exceed"


def assumptions_of(requirements: Collection[Requirement], counts_users: bool = False) -> str:
    """A sentence on all that the bounds on a miss in a table or a figure assume."""
    alphabets = {min(one.q, 3) for one in requirements if not one.noise.is_chosen}
    parts = ["secret biases"]
    for q in sorted(alphabets):
        where = "above two symbols, " if q > 2 and len(alphabets) > 1 else ""
        parts.append(where + (alphabet_of(q).assumption or "the marking assumption"))
    parts += _noises({one.noise for one in requirements})
    if counts_users:
        parts.append("no more users than stated")
    leaks = []
    if any(one.works for one in requirements):
        leaks.append(f"that the stated works leak, {_OF_A_SERIES}")
    if any(one.leaked_share for one in requirements):
        leaks.append(f"a leak of at least the stated part, {UNRELATED}")
    if not all(one.share for one in requirements):
        leaks.append("a whole leak")
    parts.append("; or else ".join(leaks))
    return f"The chance of a miss assumes {'; '.join(parts)}."


def matches(least: int | None, m: int) -> str:
    """A threshold as a count of matching bits; empty if it is none, or nobody can reach it."""
    if least is None or least > m:
        return ""
    if m == 1:
        return "the bit matches" if least else "the bit is either"
    return f"at least {least:,} of {m:,} bits match"


def counting_rule(least: int | None, m: int) -> str:
    """A threshold as a rule that counts matches, with its one condition; empty if it is none."""
    if not (rule := matches(least, m)):
        return ""
    return f"if all bits are readable: accuse when {rule}; if any is not, compare the score with Z"


def interval(low: float, high: float) -> str:
    """A range of rates, rounded outwards."""
    return f"{round_down(low, 2):g} to {round_up(high, 2):g}"


_POWERS = {15: "quadrillion", 12: "trillion", 9: "billion", 6: "million"}


def odds(bound: float) -> str:
    """A bound on a chance in words, rounded to the safe side: "1 in 3.2 million"."""
    if bound > 0.1:
        return f"{round_up(100 * exact(bound), 2):g} in 100"
    many = round_down(1 / exact(bound), 2)
    if many >= 1e18:
        return f"1 in 10^{Decimal(str(many)).adjusted()}"
    for power, name in _POWERS.items():
        if many >= 10**power:
            return f"1 in {many / 10**power:g} {name}"
    return f"1 in {many:,.0f}"


def searches_in_words(runs: Iterable[Mapping[str, Any]]) -> str:
    """Which randomized searches made some results, if any did. A run may come from a file."""
    seeds: dict[tuple[str, int], dict[int, None]] = {}
    for run in runs:
        search, trials, seed = map(run.get, ("search", "trials", "seed"))
        if search in list(limits.TRIALS) and isinstance(trials, int) and isinstance(seed, int):
            seeds.setdefault((str(search), trials), {})[seed] = None
    each = [
        f"{search} with {counted(trials, 'trial')} and seed {', '.join(map(str, used))}"
        for (search, trials), used in seeds.items()
    ]
    return f"Found by the search {'; '.join(each)}. That need not be the optimum." if each else ""
