"""Worker processes that never outlive their parent, and whose failure loses no work."""

import gc
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager, suppress
from multiprocessing import Pipe
from time import perf_counter, sleep
from typing import Any, TypeVar

T = TypeVar("T")
R = TypeVar("R")

_ONE_THREAD = dict.fromkeys(["OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"], "1")
_SECONDS_TO_QUEUE = 2
_SECONDS_TO_FEED = 2
_FEEDER = "QueueFeederThread"
_SAFE_PATH = "PYTHONSAFEPATH"
_ENVIRONMENT_LOCK = threading.Lock()

CANNOT_START = (OSError, ImportError, NotImplementedError, BrokenExecutor)
"""What a system raises that lacks semaphores or forbids processes, or whose workers have died."""


@contextmanager
def _ignoring(name: str) -> Iterator[None]:
    """Ignore a signal, if this system has it and this thread may."""
    if not hasattr(signal, name) or threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(getattr(signal, name), signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(getattr(signal, name), handler)


@contextmanager
def _starting_processes() -> Iterator[None]:
    """Processes that start inside import nothing from the current folder, and ignore Ctrl-C.

    Only their parent then reports an interruption. The variable is set in this process, because
    the executor starts its helper processes without the environment that it gives the workers.
    """
    with _ENVIRONMENT_LOCK, _ignoring("SIGINT"):
        was_set = _SAFE_PATH in os.environ
        os.environ.setdefault(_SAFE_PATH, "1")
        try:
            yield
        finally:
            if not was_set:
                del os.environ[_SAFE_PATH]


def _exit_when_closed(parent: Any) -> None:
    with suppress(EOFError, OSError):
        parent.recv()
    os._exit(1)


def _prepare_worker(parent: Any, gc_thresholds: tuple[int, int, int]) -> None:
    """`parent` is a pipe to which nothing is written. It closes when the parent is gone."""
    gc.set_threshold(*gc_thresholds)
    threading.Thread(target=_exit_when_closed, args=(parent,), daemon=True).start()


class Workers:
    """A pool of our own, since the one that loky shares may be in the caller's use."""

    def __init__(self, executor: Any) -> None:
        self._executor = executor
        self._has_started = False
        self._handed_out: list[Future[Any]] = []
        self._older_threads = set(threading.enumerate())

    @property
    def unfinished(self) -> int:
        """How many items the workers still have."""
        self._handed_out = [one for one in self._handed_out if not one.done()]
        return len(self._handed_out)

    def submit(self, work: Callable[[T], R], item: T) -> "Future[R] | None":
        """The item's outcome, or None if the workers cannot take it."""
        try:
            if self._has_started:
                outcome: Future[R] = self._executor.submit(work, item)
            else:
                with _starting_processes():
                    outcome = self._executor.submit(work, item)
        except CANNOT_START:
            return None
        self._has_started = True
        self._handed_out.append(outcome)
        return outcome

    def stop(self) -> None:
        """The executor cannot be killed cleanly while it has work that it has not yet queued."""
        is_cut_short = self.unfinished > 0
        deadline = perf_counter() + _SECONDS_TO_QUEUE
        while perf_counter() < deadline:
            if all(one.running() or one.done() for one in self._handed_out):
                break
            sleep(0.001)
        self._executor.shutdown(kill_workers=is_cut_short)
        if is_cut_short:
            self._wait_for_feeder()

    def _wait_for_feeder(self) -> None:
        """The executor leaves the thread that feeds its queue to end by itself.

        That thread frees the queue's semaphores. If the program exits meanwhile, loky warns of a
        leak. The wait is limited, since a thread of that name may belong to another pool.
        """
        for thread in set(threading.enumerate()) - self._older_threads:
            if thread.name == _FEEDER and thread.is_alive():
                thread.join(_SECONDS_TO_FEED)


@contextmanager
def workers(count: int) -> Iterator[Workers | None]:
    """So many workers, or None where this system cannot have any."""
    listening, held = Pipe(duplex=False)
    # A worker that dies would otherwise end the command, as a closed output does.
    with listening, held, _ignoring("SIGPIPE"):
        try:
            from loky import ProcessPoolExecutor

            with _starting_processes():
                executor = ProcessPoolExecutor(
                    count,
                    env=_ONE_THREAD,
                    initializer=_prepare_worker,
                    initargs=(listening, gc.get_threshold()),
                )
        except CANNOT_START:
            yield None
            return
        pool = Workers(executor)
        try:
            yield pool
        finally:
            pool.stop()
