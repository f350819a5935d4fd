"""How often `trace` errs, counted over fresh keys. Gives the figures of docs/attacks.md."""

import sys
from typing import Any

import numpy as np

import tardos_opt
from tardos_opt.report.layout import render
from tardos_opt.support.parallel import job_count, spread

LEAKS = ("whole", "fragment", "soft", "large coalition")
CLIPS = ("unknown start", "repeats", "pooled", "all three, soft")


def _as_read(
    kind: str, bits: Any, soft: Any, rng: np.random.Generator
) -> tuple[Any, dict[str, Any]]:
    """The leak, and the options that trace it."""
    m = len(bits)
    start = int(rng.integers(len(bits) // 2))
    film = np.tile(soft, 3) + rng.normal(0, 0.5, 3 * m)
    scraps = {"pool": [film[m : m + m // 2]], "start": "auto", "repeats": True, "soft": "signed"}
    readings: dict[str, tuple[Any, dict[str, Any]]] = {
        "fragment": (bits[m // 3 : 2 * m // 3], {"start": m // 3}),
        "soft": (soft, {"soft": "signed"}),
        "unknown start": (bits[start : start + m // 2], {"start": "auto"}),
        "repeats": (np.tile(bits, 3)[start : start + 2 * m], {"start": start, "repeats": True}),
        "pooled": (bits[: m // 2], {"pool": [bits[m // 3 :]], "start": [0, m // 3]}),
        "all three, soft": (film[start : start + m + 9], scraps),
    }
    return readings.get(kind, (bits, {}))


def count_errors(recipe: tardos_opt.Recipe, kind: str, traces: int) -> tuple[int, int]:
    """In how many traces an innocent was accused, and in how many no colluder."""
    rng = np.random.default_rng((*LEAKS, *CLIPS).index(kind))
    m = recipe.m
    c = 10 * recipe.c0 if kind == "large coalition" else recipe.c0
    # A large coalition is not traced, so that every listed user is an innocent to frame.
    colluders = range(10**6, 10**6 + c) if kind == "large coalition" else range(c)
    framed = missed = 0
    for _ in range(traces):
        code = tardos_opt.Code(recipe, rng.bytes(32))
        share = code.bits(colluders).mean(axis=0)
        minority = np.where(share % 1 == 0, share, np.where(share == 0.5, rng.random(m), 1 - share))
        bits = (minority > 0.5) ^ (rng.random(m) < recipe.flip_rate)
        leak, options = _as_read(kind, bits, 2 * share - 1 + rng.normal(0, 0.7, m), rng)
        accused = set(tardos_opt.trace(leak, code, users=recipe.users, **options).accused)
        framed += bool(accused - set(colluders))
        missed += not accused & set(colluders)
    return framed, missed


def row(task: tuple[str, int]) -> list[str]:
    kind, traces = task
    lax = tardos_opt.length(3, users=50, eta=0.2, eps2=0.2, flip_rate=0.05)
    framed, missed = count_errors(lax, kind, traces)
    return [
        kind,
        f"{framed / traces:.3f}",
        "-" if kind == "large coalition" else f"{missed / traces:.3f}",
    ]


if __name__ == "__main__":
    tasks = [(kind, int(sys.argv[1]) if sys.argv[1:] else 200) for kind in (*LEAKS, *CLIPS)]
    rows = list(spread(row, tasks, len(tasks), job_count(None)))
    print(render(["leak", "an innocent accused", "no colluder accused"], rows, "markdown"))
