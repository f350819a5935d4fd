"""Time and peak memory of large traces, and the gain from a second core.

Gives figures of docs/performance.md. Usage: python benchmarks/large.py [NAME OF A TABLE]
"""

import os
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable
from pathlib import Path

import numpy as np
from timing import BASELINE, COMMAND, measure, medians

from tardos_opt.readers.codes.codewords import read_codewords
from tardos_opt.report.layout import render

# In a process of its own: a child's peak memory starts from that of its parent.
INPUTS = """
from pathlib import Path
import numpy as np, tardos_opt

rng = np.random.default_rng(0)
code = tardos_opt.keygen(tardos_opt.length(10, 1e-10, 0.1), "film.code")
Path("recipe.json").write_text(code.recipe.to_json())
m = code.recipe.m
np.savetxt("whole.txt", code.bits(range(10))[rng.integers(10, size=m), range(m)], "%d")
np.savetxt("clip.txt", code.codeword(7)[:300], "%d")
pairs = tardos_opt.length(2, users=1e7, eta=1e-3, eps2=0.01, flip_rate=0.01, method="pairs")
alone = tardos_opt.check(pairs.replace(pairs=None, c0=1)).recipe
for name, recipe in {"pairs": pairs, "alone": alone}.items():
    two = tardos_opt.keygen(recipe, f"{name}.code").bits([7, 8])
    np.savetxt(f"{name}.txt", np.where(np.arange(pairs.m) % 2, *two), "%d")
p = np.sin(rng.uniform(0.05, 1.52, 2048)) ** 2
rows = rng.random((10_000, 2048)) < p
np.save("biases.npy", p)
np.save("codewords.npy", rows)
np.savetxt("own.txt", rows[:5].sum(axis=0) > 2, "%d")
"""
OWN = "trace own.txt --biases biases.npy --codewords codewords.npy --eta 1e-3"
WHOLE = "trace whole.txt --code film.code --users 1e6"
CLIP = "trace clip.txt --code film.code --users 1e6 --start 0"


def _write_inputs() -> None:
    subprocess.run([sys.executable, "-c", INPUTS], check=True)
    methods = ("paper", "sharp", "symmetric", "designed")
    lines = [f"{2 + i % 5},{1000 + i},0.001,0.1,{methods[i % 4]}" for i in range(40)]
    Path("sheet.csv").write_text("\n".join(["c0,users,eta,eps2,method", *lines]))


def _run(line: str, jobs: int = 1) -> tuple[float, float]:
    return measure([*COMMAND, *line.split(), "--jobs", str(jobs)])


def traces() -> str:
    unit = min(measure(BASELINE)[0] for _ in range(5))
    rows = []
    for name, line in {
        "10,000 codewords of 2,048 bits": OWN,
        "a million users, whole leak": WHOLE,
        "a million users, 300 bits": CLIP,
    }.items():
        for decoder in ("fixed", "learned"):
            seconds, peak = _run(f"{line} --decoder {decoder}")
            rows.append([name, decoder, f"{seconds:.1f}", f"{seconds / unit:.1f}", f"{peak:.0f}"])
    return render(["trace", "decoder", "seconds", "units", "peak MB"], rows, "markdown")


def pairs() -> str:
    """The method pairs, against the fixed decoder alone on the same bits."""
    rows = []
    for users in ("1e6", "1e7"):
        (alone, _), (seconds, peak) = (
            min(
                _run(f"trace {name}.txt --code {name}.code --users {users} --decoder fixed")
                for _ in range(2)
            )
            for name in ("alone", "pairs")
        )
        rows.append(
            [f"{float(users):,.0f}", f"{seconds:.1f}", f"{seconds / alone:.2f}", f"{peak:.0f}"]
        )
    return render(["users", "seconds", "over the fixed decoder's", "peak MB"], rows, "markdown")


def cores() -> str:
    rows = []
    for name, line in {
        "trace, a million users": WHOLE,
        "batch, 40 rows": "batch sheet.csv",
        "table, designed": "table --method designed",
        "plot lengths": "plot lengths --out lengths.png",
        "plot lengths, with erasures": "plot lengths --erasure-rate 0.2 --out lengths.png",
        "simulate, 10,000 trials": "simulate recipe.json --attack worst --trials 10000",
    }.items():
        one, two = medians([[*COMMAND, *line.split(), "--jobs", jobs] for jobs in "12"], runs=3)
        rows.append([name, f"{one:.1f}", f"{two:.1f}", f"{one / two:.2f}"])
    return render(["job", "seconds, one job", "two jobs", "gain"], rows, "markdown")


def _least_seconds(work: Callable[[], object]) -> float:
    return min(timeit.repeat(work, number=1, repeat=3))


def reading() -> str:
    """In this process, against numpy on the same file."""
    bits = np.load("codewords.npy")
    np.savetxt("codewords.csv", bits, "%d", ",")
    theirs = _least_seconds(lambda: np.loadtxt("codewords.csv", np.uint8, delimiter=","))
    ours = _least_seconds(lambda: read_codewords(Path("codewords.csv").read_bytes(), 2048, 2, {}))
    row = ["10,000 codewords of 2,048 bits", f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.2f}"]
    return render(["CSV, one bit a cell", "seconds", "numpy.loadtxt", "ratio"], [row], "markdown")


if __name__ == "__main__":
    tables = {"traces": traces, "pairs": pairs, "cores": cores, "reading": reading}
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        _write_inputs()
        for name in sys.argv[1:] or tables:
            print(tables[name](), end="\n\n", flush=True)
