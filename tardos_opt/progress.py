"""Progress: off unless asked for, and then one line on a terminal's standard error.

The line names every loop that is running, outermost first. A thread redraws it with the time
taken, so it moves even during one long step.
"""

import sys
import threading
from collections.abc import Iterable, Iterator, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from time import monotonic
from typing import TypeVar

from tardos_opt.support import limits

T = TypeVar("T")
_PERIOD = 0.5  # seconds


@dataclass(eq=False)
class _Task:
    label: str
    total: int | None = None
    done: int = 0

    def __str__(self) -> str:
        if self.total:
            return f"{self.label} {self.done:,}/{self.total:,}"
        return f"{self.label} {self.done:,}" if self.done else self.label


class _Line(threading.Thread):
    def __init__(self) -> None:
        super().__init__(daemon=True)
        self.tasks: list[_Task] = []
        self._lock = threading.Lock()
        self._ended = threading.Event()
        self._began = monotonic()
        self._drawn = 0

    def _draw(self, text: str) -> None:
        if text or self._drawn:
            sys.stderr.write("\r" + text.ljust(self._drawn) + ("" if text else "\r"))
            sys.stderr.flush()
        self._drawn = len(text)

    def run(self) -> None:
        while not self._ended.wait(_PERIOD):
            with self._lock:
                if self.tasks and not self._ended.is_set():
                    minutes, seconds = divmod(int(monotonic() - self._began), 60)
                    loops = " > ".join(map(str, self.tasks))
                    self._draw(f"[{minutes}:{seconds:02}] {loops}"[:79])

    @contextmanager
    def showing(self, task: _Task) -> Iterator[None]:
        with self._lock:
            self.tasks.append(task)
        try:
            yield
        finally:
            with self._lock:
                self.tasks.remove(task)
                if not self.tasks:  # whatever is printed next finds an empty line
                    self._draw("")

    def end(self) -> None:
        with self._lock:
            self._ended.set()
            self._draw("")


_line: ContextVar[_Line | None] = ContextVar("line", default=None)


@contextmanager
def show_progress(enabled: bool = True) -> Iterator[None]:
    """Show the progress of whatever long work runs inside the block.

    Args:
        enabled: False hides it again inside an outer block. It shows on a terminal only.

    Example:
        >>> import tardos_opt
        >>> with tardos_opt.show_progress():
        ...     cells = tardos_opt.table(c0=[10, 20], R=0.1)
    """
    enabled = limits.yes_or_no("enabled", enabled)
    if enabled and _line.get():
        yield
        return
    line = _Line() if enabled and sys.stderr is not None and sys.stderr.isatty() else None
    token = _line.set(line)
    if line:
        line.start()
    try:
        yield
    finally:
        end_progress()
        _line.reset(token)


def end_progress() -> None:
    """Clear the line for good, before printing."""
    if line := _line.get():
        line.end()


@contextmanager
def working(label: str) -> Iterator[None]:
    """Name a long step that has no loop to count."""
    if line := _line.get():
        with line.showing(_Task(label)):
            yield
    else:
        yield


def _counting(line: _Line, items: Iterable[T], task: _Task) -> Iterator[T]:
    with line.showing(task):
        for item in items:
            yield item
            task.done += 1


def track(items: Iterable[T], label: str) -> Iterable[T]:
    """The items, counted in the line if there is one."""
    if (line := _line.get()) is None:
        return items
    return _counting(line, items, _Task(label, len(items) if isinstance(items, Sized) else None))
