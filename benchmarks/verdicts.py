"""How often `trace` errs, counted over fresh keys. Prints the table of docs/tracing.md."""

from typing import Any

import numpy as np

import tardos_opt
from tardos_opt.report.layout import render

LEAKS = ("whole", "fragment", "soft", "crowd")
TRACES = 1000


def count_errors(recipe: tardos_opt.Recipe, kind: str, traces: int) -> tuple[int, int]:
    """In how many traces an innocent was accused, and in how many no colluder."""
    rng, m = np.random.default_rng(LEAKS.index(kind)), recipe.m
    c = 10 * recipe.c0 if kind == "crowd" else recipe.c0
    # A crowd is not among those traced, so that every listed user is an innocent to frame.
    colluders = range(10**6, 10**6 + c) if kind == "crowd" else range(c)
    framed = missed = 0
    for _ in range(traces):
        code = tardos_opt.Code(recipe, rng.bytes(32))
        share = code.bits(colluders).mean(axis=0)
        minority = (
            np.where(share % 1 == 0, share, np.where(share == 0.5, rng.random(m), 1 - share)) > 0.5
        )
        leak: Any = minority ^ (rng.random(m) < recipe.flip_rate)
        options: dict[str, Any] = {}
        if kind == "fragment":
            leak, options = leak[m // 3 : 2 * m // 3], {"start": m // 3}
        elif kind == "soft":
            leak, options = 2 * share - 1 + rng.normal(0, 0.7, m), {"soft": "signed"}
        accused = set(tardos_opt.trace(leak, code, users=recipe.users, **options).accused)
        framed += bool(accused - set(colluders))
        missed += not accused & set(colluders)
    return framed, missed


if __name__ == "__main__":
    lax = tardos_opt.length(3, users=50, eta=0.2, eps2=0.2, flip_rate=0.05)
    rows = []
    for leak_kind in LEAKS:
        innocents, misses = count_errors(lax, leak_kind, TRACES)
        shown = "-" if leak_kind == "crowd" else f"{misses / TRACES:.3f}"
        rows.append([leak_kind, f"{innocents / TRACES:.3f}", shown])
    print(render(["leak", "an innocent accused", "no colluder accused"], rows, "markdown"))
