"""What the benchmarks of speed share."""

import os
import statistics
import subprocess
import sys
import time

COMMAND = [sys.executable, "-m", "tardos_opt"]
BASELINE = [sys.executable, "-c", "import scipy.optimize"]
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does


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


def medians(jobs: list[list[str]], runs: int = 5) -> list[float]:
    """Each process's median seconds. The runs are interleaved, against drift."""
    rounds = [[measure(job)[0] for job in jobs] for _ in range(runs)]
    return [statistics.median(column) for column in zip(*rounds, strict=True)]
