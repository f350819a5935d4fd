"""How far a proven length is above the one at which attacks reach both error rates.

The scheme stays fixed. Each shorter length gets the lowest threshold at which the importance-
sampling estimate of a false accusation stays within eps1, under the strongest attack of any size
tried. Gives the figures of docs/attacks.md.
"""

import math

import tardos_opt
from tardos_opt.report.layout import render
from tardos_opt.search.chernoff.tails import Sum

CASES = [
    ("designed", 3),
    ("designed", 5),
    ("designed", 10),
    ("designed", 20),
    ("symmetric", 10),
    ("sharp", 5),
]
EPS1 = 1e-10
EPS2 = 0.1
FRAMING = ["minority", "majority", "all-ones", "interleave"]


def lowest_threshold(recipe: tardos_opt.Recipe, m: int) -> float:
    """From the proven threshold, Newton steps on the log of the estimated rate."""
    tail = Sum.of_innocent(recipe.scheme).least_reach(m, -math.log(EPS1))
    Z = tail.reach(m, -math.log(EPS1))
    for _ in range(2):
        shorter = recipe.replace(m=m, Z=Z)
        rate = max(
            outcome.false_accusation_estimate
            for colluders in (recipe.c0, 10 * recipe.c0)
            for outcome in tardos_opt.simulate(shorter, FRAMING, colluders=colluders, trials=150)
        )
        Z += math.log(rate / EPS1) / tail.hint.rate
    return Z


def row(method: str, c0: int) -> list[str]:
    recipe = tardos_opt.length(c0, EPS1, EPS2, method=method)
    anchor = int(0.85 * recipe.m)
    Z_at_anchor = lowest_threshold(recipe, anchor)
    innocent = Sum.of_innocent(recipe.scheme)

    def proven_threshold(m: int) -> float:
        return innocent.least_reach(m, -math.log(EPS1)).reach(m, -math.log(EPS1))

    # Its share of the proven threshold hardly changes with m, so it is measured once.
    share = Z_at_anchor / proven_threshold(anchor)

    def misses(m: int, attacks: list[str] | None, trials: int) -> dict[str, float]:
        shorter = recipe.replace(m=m, Z=share * proven_threshold(m))
        outcomes = tardos_opt.simulate(shorter, attacks, trials=trials)
        return {outcome.attack: outcome.miss_rate for outcome in outcomes}

    def breaking_length(attack: str) -> int:
        low = recipe.m // 2
        high = recipe.m
        for _ in range(7):
            middle = (low + high) // 2
            missed = misses(middle, [attack], 1000)[attack] > EPS2
            low, high = (middle, high) if missed else (low, middle)
        return (low + high) // 2

    lengths = {attack: breaking_length(attack) for attack in ("worst", "balance")}
    # Any other attack that does as well at that length gets a search of its own.
    for attack, rate in misses(max(lengths.values()), None, 300).items():
        if rate > EPS2 and attack not in lengths:
            lengths[attack] = breaking_length(attack)
    strongest = max(lengths, key=lengths.__getitem__)
    slack = f"{recipe.m / lengths[strongest]:.2f}"
    return [
        method,
        str(c0),
        f"{recipe.m:,}",
        f"{share:.3f}",
        strongest,
        f"{lengths[strongest]:,}",
        slack,
    ]


if __name__ == "__main__":
    headers = [
        "method",
        "c0",
        "proven m",
        "Z over the proven",
        "strongest attack",
        "its m",
        "slack",
    ]
    print(render(headers, [row(*case) for case in CASES], "markdown"))
