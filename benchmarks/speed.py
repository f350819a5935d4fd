"""Time and peak memory, as ratios within one run. Prints the tables of docs/performance.md."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from tardos_opt.report.layout import render

COMMAND = [sys.executable, "-m", "tardos_opt"]
BASELINE = [sys.executable, "-c", "import scipy.optimize"]
RATES = "--eps1 1e-10 --eps2 0.1"
NOISE = "--flip-rate 0.05 --erasure-rate 0.2"
QUICK = [
    "--help",
    "table",
    f"length --method paper --c0 20 {RATES}",
    f"length --c0 20 {RATES}",
    f"length --method designed --c0 80 {RATES}",
]
JOINT = "--method joint --eta 1e-3 --eps2 0.1"
TRACE = """
import tardos_opt
code = tardos_opt.Code(tardos_opt.length({}), bytes(32))
assert tardos_opt.trace(code.codeword(7), code, users={}).accused == (7,)
"""


def measure(arguments: list[str]) -> tuple[float, float]:
    """A process's seconds and peak megabytes."""
    start = time.perf_counter()
    with subprocess.Popen(arguments, stdout=subprocess.DEVNULL) as child:
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"failed: {arguments}")
    return time.perf_counter() - start, usage.ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )


def whole_process() -> tuple[str, float]:
    jobs = [BASELINE, *([*COMMAND, *line.split()] for line in QUICK)]
    rounds = [[measure(job)[0] for job in jobs] for _ in range(7)]  # interleaved, against drift
    unit, *times = (statistics.median(column) for column in zip(*rounds, strict=True))
    rows = [
        [line.removesuffix(" " + RATES), f"{t:.2f}", f"{t / unit:.2f}"]
        for line, t in zip(QUICK, times, strict=True)
    ]
    caption = f"Medians of 7 runs. One unit was {unit:.2f} s."
    return render(["command", "seconds", "units"], rows, "markdown", caption), unit


def _sheet(folder: str, rows: int) -> str:
    """Rows that all differ, so that no answer is reused."""
    methods = ("paper", "sharp", "symmetric", "designed")
    lines = [f"{2 + i % 5},{1000 + i},0.001,0.1,{methods[i % 4]}" for i in range(rows)]
    path = Path(folder, f"{rows}.csv")
    path.write_text("\n".join(["c0,users,eta,eps2,method", *lines]))
    return str(path)


def scaling(unit: float) -> str:
    with tempfile.TemporaryDirectory() as folder:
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
        jobs["batch, 100 rows"] = [*COMMAND, "batch", _sheet(folder, 100)]
        for users in (10**4, 10**6):
            program = TRACE.format("10, 1e-10, 0.1", users)
            jobs[f"designed, c0 = 10, and a trace of {users:,}"] = [sys.executable, "-c", program]
        results = {name: measure(job) for name, job in jobs.items()}
    memory = measure(BASELINE)[1]
    rows = [
        [name, f"{t:.1f}", f"{t / unit:.1f}", f"{peak:.0f}", f"{peak / memory:.2f}"]
        for name, (t, peak) in results.items()
    ]
    return render(["job", "seconds", "units", "peak MB", "over the import's"], rows, "markdown")


def _seconds(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def tracing() -> str:
    import numpy as np

    import tardos_opt
    from tardos_opt.arrays import blocks
    from tardos_opt.codes.keystream import Places

    code, users = tardos_opt.Code(tardos_opt.length(10, 1e-10, 0.1), bytes(32)), 10**6
    places, leak = Places(np.arange(code.recipe.m), "<u4"), code.codeword(7)

    def keystream() -> None:
        for block in blocks(range(users), code.recipe.m):
            code.draw.keystream.of_users(block, places)

    times = {
        "the keystream of a million users": _seconds(keystream),
        "their trace, on a whole leak": _seconds(lambda: tardos_opt.trace(leak, code, users=users)),
        "their trace, on 300 bits": _seconds(
            lambda: tardos_opt.trace(leak[:300], code, users=users, start=0)
        ),
    }
    rng = np.random.default_rng(0)
    for m in (5000, 50_000):
        p = np.sin(rng.uniform(0.03, 1.54, m)) ** 2
        rows = rng.random((100, m)) < p
        job = partial(tardos_opt.trace, rows[:5].mean(axis=0), biases=p, codewords=rows, eta=1e-3)
        times[f"evidence for ten suspects, m = {m:,}"] = _seconds(partial(job, soft="probability"))
    unit = next(iter(times.values()))
    lines = [[name, f"{t:.1f}", f"{t / unit:.2f}"] for name, t in times.items()]
    return render(["job", "seconds", "over the keystream's"], lines, "markdown")


def searches() -> str:
    import numpy as np
    from scipy.optimize import differential_evolution

    from tardos_opt.paper.constraints import least_A
    from tardos_opt.paper.exact_search import search_box
    from tardos_opt.paper.searches import improvements
    from tardos_opt.plan import Tuning

    c0, R = 20, 0.06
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
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # one core, as the command uses
    # Children first: a child's peak memory starts from that of this process.
    first, seconds_per_unit = whole_process()
    print(first, scaling(seconds_per_unit), tracing(), searches(), sep="\n\n")
