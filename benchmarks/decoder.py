"""Colluders caught per leak by each decoder. Gives the figures of docs/decoder.md.

Usage: python benchmarks/decoder.py [reference | robustness | soft] [trials]
"""

import csv
import math
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import tardos_opt
from tardos_opt.report.layout import render
from tardos_opt.simulation.simulators import simulator_of
from tardos_opt.support.arrays import Array
from tardos_opt.support.parallel import job_count, spread
from tardos_opt.tracing.learning.model import LeakModel
from tardos_opt.tracing.scoring import Scoring

REFERENCE = Path(__file__).parent.parent / "tests" / "data" / "decoder.csv"
Case = Callable[[int], list[int]]


def mixed(copies: Any, attack: str, noise: float, rng: np.random.Generator) -> Array:
    """A leak of these copies, as signed values."""
    c, m = copies.shape
    share = copies.mean(axis=0)
    if attack == "average":
        return np.asarray(2 * share - 1 + rng.normal(0, noise, m))
    lean = np.sign(share - 0.5)
    if attack == "negative":  # minimum + maximum - median, read by a detector that prefers zeros
        mix = copies.min(axis=0) + copies.max(axis=0).astype(float) - (1 + lean) / 2
        return np.asarray(1.55 * mix - 0.87 + rng.normal(0, noise, m))
    unequal = 0.6 ** np.arange(c)
    chance = {
        "interleave": share,
        "majority": (1 + lean) / 2,
        "minority": (1 - lean) / 2,
        "all-ones": 1,
        "coin-flip": 0.5,
        "changing": np.where(np.arange(m) < m / 2, 1 + lean, 1 - lean) / 2,
        "unequal": unequal @ copies / unequal.sum(),
    }[attack]
    bits = rng.random(m) < np.where(share % 1 == 0, share, chance)
    return np.where(bits ^ (rng.random(m) < noise), 1.0, -1.0)


def informed(p: Array, leak: Array, copies: Any, level: float) -> int:
    """How many are caught if each is weighed with all the other colluders known."""
    model = LeakModel(p, leak, 2)
    caught = 0
    for row in copies:
        kinds = model.kinds(copies.sum(axis=0) - row)
        scoring = Scoring(p, *np.log(model.fit(len(copies) - 1, kinds).ratios[:, kinds]))
        caught += scoring.p_value(scoring.score(row)) <= level
    return caught


def caught(leak: Array, c: int, **given: Any) -> list[int]:
    """Of the users 0 to c - 1, by the fixed and the learned decoder."""
    traces = (tardos_opt.trace(leak, decoder=name, **given) for name in ("fixed", "learned"))
    return [len(set(trace.accused) & set(range(c))) for trace in traces]


def own_code(row: dict[str, str], seed: int) -> list[int]:
    rng = np.random.default_rng(seed)
    m, users, c = (int(row[name]) for name in ("m", "users", "colluders"))
    t = float(row["t"])
    eta = float(row["eta"])
    edge = math.asin(math.sqrt(t))
    if row["biases"] == "arcsine":
        p = np.sin(rng.uniform(edge, math.pi / 2 - edge, m)) ** 2
    else:
        p = rng.uniform(t, 1 - t, m)
    rows = rng.random((users, m), np.float32) < p
    leak = mixed(rows[:c], row["attack"], float(row["noise"]), rng)
    found = caught(leak, c, biases=p, codewords=rows, eta=eta, soft="signed")
    return [*found, informed(p, leak, rows[:c], eta / users)]


def keyed_code(
    recipe: tardos_opt.Recipe, c: int, attack: str, share: float, seed: int
) -> list[int]:
    rng = np.random.default_rng(seed)
    code = tardos_opt.Code(recipe, rng.bytes(32))
    leaked = round(share * recipe.m)
    copies = code.bits(range(c))
    if attack in ("changing", "unequal"):
        word = (mixed(copies, attack, recipe.flip_rate, rng) > 0).astype(float)
    else:
        word = (
            simulator_of(recipe.scheme)(recipe, c).forge(attack, copies[None], rng)[0].astype(float)
        )
    leak = np.where(word == recipe.q, np.nan, word)[:leaked]
    return caught(leak, c, code=code, users=recipe.users, start=0)


def means(case: Case, trials: int) -> list[str]:
    counts = np.array(list(spread(case, range(trials), trials, job_count(None))))
    errors = counts.std(axis=0) / math.sqrt(trials)
    return [
        f"{mean:.2f}\u00b1{error:.2f}"
        for mean, error in zip(counts.mean(axis=0), errors, strict=True)
    ]


def reference(trials: int) -> Iterator[list[str]]:
    yield ["bits", "users", "attack", "noise", "fixed", "learned", "informed"]
    for row in csv.DictReader(REFERENCE.read_text().splitlines()):
        found = means(partial(own_code, row), trials * int(row["trials"]) // 100)
        attack = f"{row['colluders']} {row['attack']}"
        yield [row["m"], row["users"], attack, row["noise"], *found]


def soft_and_signs(recipe: tardos_opt.Recipe, c: int, attack: str, seed: int) -> list[int]:
    """How many the learned decoder catches from soft values, and from their signs alone."""
    rng = np.random.default_rng(seed)
    code = tardos_opt.Code(recipe, rng.bytes(32))
    leak = mixed(code.bits(range(c)), attack, 0.1, rng)
    traces = (
        tardos_opt.trace(one, code, users=500, soft="signed") for one in (leak, np.sign(leak))
    )
    return [len(set(trace.accused) & set(range(c))) for trace in traces]


def soft(trials: int) -> Iterator[list[str]]:
    yield ["attack", "soft values", "their signs"]
    recipe = tardos_opt.length(3, users=1000, eta=1e-3, eps2=0.1, flip_rate=0.04)
    for attack in ("average", "negative"):
        for c in (5, 6):
            yield [f"{c} {attack}", *means(partial(soft_and_signs, recipe, c, attack), trials)]


def robustness(trials: int) -> Iterator[list[str]]:
    yield ["c0", "flips", "attack", "share leaked", "fixed", "learned"]
    cases = [(1, 0.2, 1, "interleave", 0.7), (2, 0, 2, "worst", 0.6), (2, 0, 4, "interleave", 1)]
    cases += [
        (3, 0.02, c, attack, 1) for c in (4, 6) for attack in ("worst", "balance", "interleave")
    ]
    cases += [(3, 0.02, 3, attack, 0.6) for attack in ("worst", "balance", "erase")]
    cases += [(3, 0.02, 5, "changing", 1), (3, 0.02, 6, "unequal", 0.5), (3, 0.02, 1, "erase", 0.1)]
    cases += [(6, 0, c, attack, 1) for c in (8, 12) for attack in ("worst", "balance")]
    for c0, flips, c, attack, share in cases:
        recipe = tardos_opt.length(c0, users=1000, eta=1e-3, eps2=0.1, flip_rate=flips)
        found = means(partial(keyed_code, recipe, c, attack, share), trials)
        yield [str(c0), str(flips), f"{c} {attack}", str(share), *found]


if __name__ == "__main__":
    tables = {"reference": reference, "robustness": robustness, "soft": soft}
    for name in sys.argv[1:2] or tables:
        headers, *rows = tables[name](int(sys.argv[2]) if sys.argv[2:] else 50)
        print(render(headers, rows, "markdown"), end="\n\n")
