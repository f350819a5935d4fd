"""Time and peak memory of designing codes. Gives figures of docs/performance.md."""

import statistics
import sys
import time
import timeit
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from timing import BASELINE, COMMAND, measure, medians

from tardos_opt.report.layout import render

RATES = "--eps1 1e-10 --eps2 0.1"
NOISE = "--flip-rate 0.05 --erasure-rate 0.2"
QUICK = [
    "--help",
    "table",
    f"length --method paper --c0 20 {RATES}",
    f"length --c0 20 {RATES}",
    f"length --method designed --c0 80 {RATES}",
    f"length --q 3 --c0 10 {RATES}",
    "fit --m 840 --c0 3 --users 5000 --eta 1%",
    "length --method pairs --c0 2 --users 1000 --eta 1e-3 --eps2 0.1 --flip-rate 4%",
    "length --method joint --c0 2 --users 1000 --eta 1e-3 --eps2 0.1 --flip-rate 4%",
    "fit --m 128 --users 1000 --eta 1e-3 --eps2 0.1 --flip-rate 3%",
    "fit --m 512 --users 1000 --eta 1e-3 --eps2 0.1",
    "fit --m 512 --users 500 --eta 1e-3 --eps2 0.1",
    "fit --m 256 --c0 2 --users 1000 --eta 1e-3",
]
JOINT = "--method joint --eta 1e-3 --eps2 0.1"
TRACE = """
import tardos_opt
code = tardos_opt.Code(tardos_opt.length({}), bytes(32))
assert tardos_opt.trace(code.codeword(7), code, users={}).accused == (7,)
"""


def whole_process() -> tuple[str, float]:
    jobs = [BASELINE, *([*COMMAND, *line.split()] for line in QUICK)]
    unit, *times = medians(jobs)
    rows = [
        [line.removesuffix(" " + RATES), f"{t:.2f}", f"{t / unit:.2f}"]
        for line, t in zip(QUICK, times, strict=True)
    ]
    caption = f"Medians of 5 runs. One unit was {unit:.2f} s."
    return render(["command", "seconds", "units"], rows, "markdown", caption), unit


def scaling(unit: float) -> str:
    jobs = {
        f"{method}, c0 = {c0}": [
            *COMMAND,
            *f"length --method {method} --c0 {c0} {RATES}".split(),
        ]
        for method in ("symmetric", "designed")
        for c0 in (50, 500)
    }
    jobs |= {
        f"designed, c0 = {c0}, noisy": [*jobs[f"designed, c0 = {c0}"], *NOISE.split()]
        for c0 in (50, 500)
    }
    for c0, users in ((2, 30_000), (3, 1000), (4, 300)):
        line = f"length {JOINT} --c0 {c0} --users {users}"
        jobs[f"joint, c0 = {c0}, {users:,} users"] = [*COMMAND, *line.split()]
        request = f"{c0}, users={users}, eta=1e-3, eps2=0.1, method='joint'"
        jobs[f"joint, c0 = {c0}, and its trace"] = [
            sys.executable,
            "-c",
            TRACE.format(request, users),
        ]
    results = {name: measure(job) for name, job in jobs.items()}
    memory = measure(BASELINE)[1]
    rows = [
        [name, f"{t:.1f}", f"{t / unit:.1f}", f"{peak:.0f}", f"{peak / memory:.2f}"]
        for name, (t, peak) in results.items()
    ]
    return render(["job", "seconds", "units", "peak MB", "over the import's"], rows, "markdown")


def threats() -> str:
    """What --leaked and --errors chosen add to the time of the same request."""
    rows = []
    for request in ("--c0 2", "--c0 3", "--c0 20", "--c0 20 --erasure-rate 0.2", "--c0 3 --q 4"):
        line = f"length --method designed {request} --flip-rate 0.01 {RATES}"
        options = ["", "--leaked 25%", *([] if "--q" in request else ["--errors chosen"])]
        jobs = [[*COMMAND, *f"{line} {option}".split()] for option in options]
        plain, *others = medians(jobs)
        ratios = [f"{seconds / plain:.2f}" for seconds in others]
        rows.append([request, *ratios, "-"][:3])
    return render(["request, with 1 % flips", "--leaked 25%", "--errors chosen"], rows, "markdown")


def tables() -> str:
    """A table against `batch` on the same 40 rows, and a simulation among ever more users."""
    sizes = range(2, 12)
    rates = ("1e-3", "1e-6", "1e-9", "1e-12")
    table = f"table --c0 {','.join(map(str, sizes))} --eps1 {','.join(rates)} --eps2 0.1"
    with TemporaryDirectory() as folder:
        sheet = Path(folder, "rows.csv")
        sheet.write_text("c0,eps1,eps2\n" + "".join(f"{c},{r},0.1\n" for c in sizes for r in rates))
        recipe = Path(folder, "recipe.json")
        measure([*COMMAND, *f"length --c0 3 {RATES} --method designed --out {recipe}".split()])
        simulate = f"simulate {recipe} --leaked 300 --decoder fixed --users"
        pairs = {
            "table of 40 cells, over batch on the same rows": (table, f"batch {sheet}"),
            "that table on one core, over two": (f"{table} --jobs 1", f"{table} --jobs 2"),
            "simulated clips among a million users, over 1,000": (
                f"{simulate} 1e6",
                f"{simulate} 1000",
            ),
        }
        rows = []
        for name, lines in pairs.items():
            ours, other = medians([[*COMMAND, *line.split()] for line in lines], runs=3)
            rows.append([name, f"{ours:.1f}", f"{ours / other:.2f}"])
    return render(["job", "seconds", "ratio"], rows, "markdown")


def own_schemes() -> str:
    """One trial of a study over Beta biases and a power in the score, in one process."""
    import numpy as np
    from scipy.stats import beta

    import tardos_opt

    def own(c0: int, points: int) -> None:
        law = beta(0.5, 0.5)
        edge = law.cdf(0.05 / c0)
        biases = law.ppf(edge + (1 - 2 * edge) * (np.arange(points) + 0.5) / points)
        scheme = tardos_opt.Scheme.of(
            biases, lambda y, x, p: (2 * y - 1) * (x - p) / (p * (1 - p)) ** 0.45
        )
        tardos_opt.length(c0, 1e-10, 0.1, method=scheme)

    def seconds(job: Callable[[], object]) -> float:
        return min(timeit.repeat(job, number=1, repeat=5))

    rows = []
    for c0 in (2, 3, 5, 10, 20):
        unit = seconds(partial(tardos_opt.length, c0, 1e-10, 0.1, method="symmetric"))
        ratios = (seconds(partial(own, c0, points)) / unit for points in (16, 64))
        rows.append([str(c0), f"{unit:.2f}", *(f"{ratio:.2f}" for ratio in ratios)])
    return render(["c0", "seconds of symmetric", "16 biases", "64 biases"], rows, "markdown")


def searches() -> str:
    import numpy as np
    from scipy.optimize import differential_evolution

    from tardos_opt.paper.constraints import least_A
    from tardos_opt.paper.exact_search import search_box
    from tardos_opt.paper.searches import improvements
    from tardos_opt.plan import Tuning

    c0 = 20
    R = 0.06
    enough = list(improvements(c0, R, Tuning()))[-1][1].A + 1e-3

    def ours(name: str, trials: int | None, seed: int) -> bool:
        run: Iterator[Any] = improvements(c0, R, Tuning(name, trials, seed))
        if name == "exact":  # charged for its whole run, not only until it is close
            run = iter(list(run))
        return any(point.A <= enough for _, point in run)

    def evolution(seed: int) -> bool:
        def objective(x: Any) -> float:
            return min(float(least_A(np.exp(x[1]), np.exp(x[0]), c0, R)), 1e30)

        def stop_when_close(intermediate_result: Any) -> None:
            if intermediate_result.fun <= enough:
                raise StopIteration

        found = differential_evolution(
            objective, search_box(c0, R), rng=seed, tol=0, polish=False, callback=stop_when_close
        )
        return bool(found.fun <= enough)

    runs: dict[str, Callable[[int], bool]] = {
        "exact": partial(ours, "exact", None),
        "optuna": partial(ours, "optuna", 300),
        "differential_evolution": evolution,
        "random": partial(ours, "random", 10**8),
    }
    ours("optuna", 1, 0)  # its import is not part of the search
    results = {}
    for name, run in runs.items():
        samples = []
        for seed in range(3 if name == "random" else 15):
            start = time.perf_counter()
            samples.append((run(seed), time.perf_counter() - start))
        reached, seconds = zip(*samples, strict=True)
        results[name] = statistics.median(seconds), reached
    unit = results["exact"][0]
    rows = [
        [name, f"{t / unit:,.1f}" + ("" if all(got) else " or more"), f"{sum(got)} of {len(got)}"]
        for name, (t, got) in results.items()
    ]
    caption = (
        f"Medians over seeds, at c0 = {c0} and R = {R}. The exact search took {1e3 * unit:.1f} ms."
    )
    return render(
        ["search", "time over exact's", "seeds that got there"], rows, "markdown", caption
    )


if __name__ == "__main__":
    # Children first: a child's peak memory starts from that of this process.
    first, seconds_per_unit = whole_process()
    print(
        first, scaling(seconds_per_unit), threats(), tables(), own_schemes(), searches(), sep="\n\n"
    )
