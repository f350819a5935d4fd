"""A series through the real tracer, and issuing on demand. Prints tables of the manual."""

import csv
import statistics
import sys
import time
import tracemalloc
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from timing import COMMAND, measure

import tardos_opt
from tardos_opt.report.layout import render
from tardos_opt.simulation.binary import BinarySimulator
from tardos_opt.support.parallel import job_count, spread

REFERENCE = Path(__file__).parent.parent / "tests" / "data" / "series.csv"
TRIALS = 200
FILL = """
import sys
import tardos_opt
folder = sys.argv[1]
names = [f"Customer {i}" for i in range(100_000)]
request = {"c0": 5, "users": 100_000, "eta": 1e-3, "eps2": 0.1, "flip_rate": 0.04}
series = tardos_opt.keygen(tardos_opt.fit(128, find="works", **request), f"{folder}/series.code")
for work in range(50):
    copies = tardos_opt.codewords(series, names, work=work)
    tardos_opt.trace(copies[names[work % 5]], series, work=work)
film = tardos_opt.keygen(tardos_opt.fit(6400, fill=True, **request), f"{folder}/film.code")
copies = tardos_opt.codewords(film, names)
with open(f"{folder}/leak.txt", "w") as leak:
    print(*copies[names[0]], sep="", file=leak)
"""


def works_until_accused(recipe: tardos_opt.Recipe, c: int, attack: str, seed: int) -> int:
    """One series with a fresh key, from issuing to the first accusation of a colluder."""
    rng = np.random.default_rng(seed)
    with TemporaryDirectory() as folder:
        code = tardos_opt.keygen(recipe, Path(folder, "series.code"))
        for work in range(1, 1000):
            copies = tardos_opt.codewords(code, users=recipe.users, work=work)
            members = [work % c] if attack == "take-turns" else range(c)
            rows = np.array([copies[member] for member in members])
            rule = "interleave" if attack == "take-turns" else attack
            (leak,) = BinarySimulator(recipe, len(rows)).forge(rule, rows[None], rng)
            if any(user in range(c) for user in tardos_opt.trace(leak, code, work=work).accused):
                return work
    raise RuntimeError("nobody was ever accused")


def first_accusations() -> str:
    rows = []
    for row in csv.DictReader(REFERENCE.read_text().splitlines()):
        parts = ("c0", "users", "eta", "eps2", "flip_rate")
        request: dict[str, Any] = {name: float(row[name]) for name in parts}
        recipe = tardos_opt.fit(int(row["payload"]), find="works", **request)
        trial = partial(works_until_accused, recipe, int(row["colluders"]), row["attack"])
        mean = statistics.mean(spread(trial, range(TRIALS), TRIALS, job_count(None)))
        inputs = [row[name] for name in ("payload", "c0", "colluders", "attack")]
        rows.append([*inputs, str(recipe.works), f"{mean:.1f}"])
        print(f"{mean / float(row['first']):.2f} times the reference", file=sys.stderr)
    headers = ["bits", "c0", "colluders", "attack", "certified", "first accusation"]
    return render(headers, rows, "markdown")


def large_series() -> str:
    with TemporaryDirectory() as folder:
        measure([sys.executable, "-c", FILL, folder])
        ordinary = f"trace {folder}/leak.txt --code {folder}/film.code"
        jobs = {
            "one leak of 6,400 bits": ordinary,
            "the same, fixed decoder": f"{ordinary} --decoder fixed",
            "a series of 50 leaks of 128 bits": f"trace --code {folder}/series.code",
        }
        found = {
            name: measure([*COMMAND, *line.split(), "--jobs=1"]) for name, line in jobs.items()
        }
    unit, _ = found["one leak of 6,400 bits"]
    rows = [[name, f"{t:.1f}", f"{t / unit:.2f}", f"{mb:.0f}"] for name, (t, mb) in found.items()]
    return render(["among 100,000 names", "seconds", "ratio", "peak MB"], rows, "markdown")


def one_more_name(names: int, work: str | None) -> tuple[float, float]:
    """The median seconds and the peak bytes of issuing one codeword."""
    find: dict[str, Any] = {"find": "works", "c0": 2} if work else {}
    recipe = tardos_opt.fit(64, users=2e6, eta=1e-3, eps2=0.1, fill=not work, **find)
    with TemporaryDirectory() as folder:
        path = Path(folder, "film.code")
        tardos_opt.keygen(recipe, path)
        tardos_opt.codewords(path, [f"Customer {i}" for i in range(names)], work=work)
        seconds = []
        for number in range(51):
            start = time.perf_counter()
            tardos_opt.codewords(path, name=f"Newcomer {number}", work=work)
            seconds.append(time.perf_counter() - start)
        tracemalloc.start()
        tardos_opt.codewords(path, name="The last", work=work)
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
    return statistics.median(seconds), peak


def on_demand() -> str:
    rows = []
    for label, work in (("a single work", None), ("a work of a series", "episode")):
        few, many = (one_more_name(names, work) for names in (10_000, 1_000_000))
        ratios = (f"{large / small:.2f}" for small, large in zip(few, many, strict=True))
        rows.append([label, f"{1e3 * many[0]:.1f}", *ratios])
    headers = ["among a million names", "milliseconds", "time over 10,000's", "memory likewise"]
    return render(headers, rows, "markdown")


if __name__ == "__main__":
    # Children first: a child's peak memory starts from that of this process.
    for benchmark in (large_series, first_accusations, on_demand):
        print(benchmark(), end="\n\n", flush=True)
