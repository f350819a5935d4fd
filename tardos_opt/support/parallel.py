"""Independent pieces of work, spread over processes once that pays."""

import math
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future
from time import perf_counter
from typing import TypeVar

from tardos_opt.support import limits

T = TypeVar("T")
R = TypeVar("R")

_QUEUED_PER_WORKER = 2  # items, which is what the executor's queue holds
_LEAST_SECONDS_TO_SHARE = 1.2  # a worker takes about half of that to start
_SECONDS_TO_TIME = 0.08  # of work, which tell how long the rest will take


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def job_count(jobs: float | None) -> int:
    """How many processes may work: `jobs`, or one per core for None. Raises InputError."""
    if jobs is not None:
        return limits.JOBS.check("jobs", jobs)
    return min(_usable_cores(), limits.USUAL_JOBS)


def _may_start_processes() -> bool:
    """A daemonic process, such as a worker of a `multiprocessing.Pool`, may have no children."""
    import multiprocessing

    return not multiprocessing.current_process().daemon


def _run_in_this_process(work: Callable[[T], R], item: T) -> "Future[R]":
    """The result or the error, kept until its turn comes."""
    outcome: Future[R] = Future()
    try:
        outcome.set_result(work(item))
    except Exception as error:
        outcome.set_exception(error)
    return outcome


def _result_or_rerun(work: Callable[[T], R], item: T, outcome: "Future[R]") -> R:
    """An item whose worker has died is done again in this process."""
    try:
        return outcome.result()
    except BrokenExecutor:
        return work(item)


def _in_processes(work: Callable[[T], R], items: Iterable[T], count: int, jobs: int) -> Iterator[R]:
    """This process is one of the jobs: it takes each item that the others cannot take."""
    from tardos_opt.support.workers import workers

    waiting: deque[tuple[T, Future[R]]] = deque()
    with workers(jobs - 1) as pool:
        for done, item in enumerate(items):
            queue_length = min(_QUEUED_PER_WORKER, math.ceil((count - done) / (2 * jobs)))
            outcome = None
            if pool and pool.unfinished < queue_length * (jobs - 1):
                outcome = pool.submit(work, item)
            waiting.append((item, outcome or _run_in_this_process(work, item)))
            while waiting and waiting[0][1].done():
                yield _result_or_rerun(work, *waiting.popleft())
        while waiting:
            yield _result_or_rerun(work, *waiting.popleft())


class _ItemTimer:
    """Times items of work. The first stands apart, since it also pays for imports."""

    def __init__(self) -> None:
        self.done = 0
        self._began = perf_counter()
        self._first_seconds = 0.0
        self._later_seconds = 0.0

    def count_one(self) -> None:
        elapsed = perf_counter() - self._began
        if self.done:
            self._later_seconds = elapsed - self._first_seconds
        else:
            self._first_seconds = elapsed
        self.done += 1

    @property
    def seconds_each(self) -> float:
        """How long an item takes, or 0 while too few have been timed."""
        if self._later_seconds > _SECONDS_TO_TIME:
            return self._later_seconds / (self.done - 1)
        return self._first_seconds if self._first_seconds > _LEAST_SECONDS_TO_SHARE else 0


def spread(
    work: Callable[[T], R], items: Iterable[T], count: int, jobs: int, guess: float = 0
) -> Iterator[R]:
    """The results of `count` items, in their order. They are the same for any `jobs`.

    The work begins in this process, and only a long rest is shared with others. With one job, or
    little to do, none is started. `work` and the items must be fit for pickling. A `guess` at an
    item's seconds serves until some have been timed.
    """
    rest = iter(items)
    timer = _ItemTimer()
    for left in range(count, 0, -1):
        seconds_left = left * (timer.seconds_each or guess)
        is_worth_sharing = left > 1 and seconds_left > _LEAST_SECONDS_TO_SHARE
        if jobs > 1 and is_worth_sharing and _may_start_processes():
            yield from _in_processes(work, rest, left, min(jobs, left))
            return
        yield work(next(rest))
        timer.count_one()
