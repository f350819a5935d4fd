"""How far a proven length is above the one at which the strongest attack reaches eps2.

The scheme stays fixed. Each shorter length gets the lowest threshold that still proves eps1.
Prints the table of docs/tracing.md.
"""

import tardos_opt
from tardos_opt.report.layout import render
from tardos_opt.search.chernoff.rates import Tuner

CASES = [
    ("designed", 3),
    ("designed", 5),
    ("designed", 10),
    ("designed", 20),
    ("symmetric", 10),
    ("sharp", 5),
]
EPS1, EPS2 = 1e-10, 0.1


def misses(
    recipe: tardos_opt.Recipe, m: int, attacks: list[str] | None, trials: int
) -> dict[str, float]:
    lowest = Tuner(recipe.scheme, recipe.requirement).widest(m).window(m)[0]
    outcomes = tardos_opt.simulate(recipe.replace(m=m, Z=lowest), attacks, trials=trials)
    return {outcome.attack: outcome.miss_rate for outcome in outcomes}


def breaking_length(recipe: tardos_opt.Recipe, attack: str, trials: int) -> int:
    low, high = recipe.m // 3, recipe.m
    for _ in range(8):
        middle = (low + high) // 2
        missed = misses(recipe, middle, [attack], trials)[attack] > EPS2
        low, high = (middle, high) if missed else (low, middle)
    return (low + high) // 2


def row(method: str, c0: int) -> list[str]:
    recipe = tardos_opt.length(c0, EPS1, EPS2, method=method)
    lengths = {attack: breaking_length(recipe, attack, 1000) for attack in ("worst", "balance")}
    # Any other attack that does as well at that length gets a search of its own.
    for attack, rate in misses(recipe, max(lengths.values()), None, 300).items():
        if rate > EPS2 / 2 and attack not in lengths:
            lengths[attack] = breaking_length(recipe, attack, 1000)
    strongest = max(lengths, key=lengths.__getitem__)
    ratios = (f"{recipe.m / lengths[attack]:.2f}" for attack in (strongest, "worst"))
    return [method, str(c0), f"{recipe.m:,}", strongest, f"{lengths[strongest]:,}", *ratios]


if __name__ == "__main__":
    headers = ["method", "c0", "proven m", "strongest attack", "its m", "slack", "slack of worst"]
    print(render(headers, [row(*case) for case in CASES], "markdown"))
