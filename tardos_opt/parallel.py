"""Independent pieces of work, spread over processes once that pays."""

import gc
import math
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, nullcontext
from time import perf_counter, sleep
from typing import TypeVar

from tardos_opt import limits

T = TypeVar("T")
R = TypeVar("R")

_ONE_THREAD = dict.fromkeys(["OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"], "1")
_BACKLOG = 2  # items for each worker at a time, which is what the executor's queue holds
_WORTH_IT = 1.2  # seconds of work left; a worker takes about half of that to start
_PATIENCE = 2  # seconds
_SAMPLE = 0.08  # seconds of work that tell how long the rest will take


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def job_count(jobs: float | None) -> int:
    """How many processes may work: `jobs`, or one per core for None. Raises InputError."""
    if jobs is not None:
        return limits.JOBS.check("jobs", jobs)
    return min(_usable_cores(), limits.USUAL_JOBS)


@contextmanager
def _deaf_children() -> Iterator[None]:
    """Processes that start inside inherit deafness to Ctrl-C, so only their parent reports it."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _may_start_processes() -> bool:
    """A daemonic process, such as a worker of a `multiprocessing.Pool`, may have no children."""
    import multiprocessing

    return not multiprocessing.current_process().daemon


def _wait_until_taken(outcomes: list["Future[R]"]) -> None:
    """The executor cannot be killed cleanly while it has work that it has not yet queued."""
    deadline = perf_counter() + _PATIENCE
    while not all(one.running() or one.done() for one in outcomes) and perf_counter() < deadline:
        sleep(0.001)


def _done_here(work: Callable[[T], R], item: T) -> "Future[R]":
    """The result or the error, kept until its turn comes."""
    outcome: Future[R] = Future()
    try:
        outcome.set_result(work(item))
    except Exception as error:
        outcome.set_exception(error)
    return outcome


def _in_processes(work: Callable[[T], R], items: Iterable[T], count: int, jobs: int) -> Iterator[R]:
    """This process is one of the jobs: it takes each item for which the others are too busy.

    The executor is our own, since the one that joblib shares may be in the caller's use.
    """
    from joblib.externals.loky import ProcessPoolExecutor

    with _deaf_children():
        pool = ProcessPoolExecutor(
            jobs - 1, env=_ONE_THREAD, initializer=gc.set_threshold, initargs=gc.get_threshold()
        )
    outcomes: deque[Future[R]] = deque()
    handed_out: list[Future[R]] = []
    try:
        for done, item in enumerate(items):
            handed_out = [outcome for outcome in handed_out if not outcome.done()]
            backlog = min(_BACKLOG, math.ceil((count - done) / (2 * jobs)))
            if len(handed_out) < backlog * (jobs - 1):
                with nullcontext() if done else _deaf_children():  # the first item starts them
                    handed_out.append(pool.submit(work, item))
                outcomes.append(handed_out[-1])
            else:
                outcomes.append(_done_here(work, item))
            while outcomes and outcomes[0].done():
                yield outcomes.popleft().result()
        while outcomes:
            yield outcomes.popleft().result()
    finally:
        is_cut_short = not all(outcome.done() for outcome in handed_out)
        _wait_until_taken(handed_out)
        pool.shutdown(kill_workers=is_cut_short)


class _Pace:
    """Times items of work. The first stands apart, since it also pays for imports."""

    def __init__(self) -> None:
        self.done = 0
        self._began = perf_counter()
        self._first = 0.0
        self._later = 0.0

    def count_one(self) -> None:
        elapsed = perf_counter() - self._began
        if self.done:
            self._later = elapsed - self._first
        else:
            self._first = elapsed
        self.done += 1

    @property
    def seconds_each(self) -> float:
        """0 while that is not known."""
        if self._later > _SAMPLE:
            return self._later / (self.done - 1)
        return self._first if self._first > _WORTH_IT else 0


def spread(
    work: Callable[[T], R], items: Iterable[T], count: int, jobs: int, guess: float = 0
) -> Iterator[R]:
    """The results of `count` items, in their order. They are the same for any `jobs`.

    The work begins in this process, and only a long rest is shared with others. With one job, or
    little to do, none is started. `work` and the items must be fit for pickling. A `guess` at an
    item's seconds serves until some have been timed.
    """
    rest = iter(items)
    pace = _Pace()
    for left in range(count, 0, -1):
        is_long = left > 1 and left * (pace.seconds_each or guess) > _WORTH_IT
        if jobs > 1 and is_long and _may_start_processes():
            yield from _in_processes(work, rest, left, min(jobs, left))
            return
        yield work(next(rest))
        pace.count_one()
