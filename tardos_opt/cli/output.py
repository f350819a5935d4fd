"""Where results and messages go."""

import io
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from tardos_opt.errors import WriteError
from tardos_opt.progress import end_progress
from tardos_opt.support.messages import REMARKS, escaped
from tardos_opt.support.results import Result


def complain(message: str) -> None:
    """Print one line to standard error."""
    end_progress()
    with suppress(OSError):  # nowhere is left to say so, and the exit status must stay true
        print("tardos-opt:", escaped(" ".join(message.splitlines())), file=sys.stderr)


class _Complaints(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        complain(record.getMessage())


@contextmanager
def showing_remarks() -> Iterator[None]:
    """Within this, the library's remarks are printed as the command's own messages."""
    handler = _Complaints()
    REMARKS.addHandler(handler)
    try:
        yield
    finally:
        REMARKS.removeHandler(handler)


def print_in_utf8() -> None:
    """From here on, whatever the locale. In CSV, a name that was escaped would be another name."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")


def show_result(result: Result, as_json: bool, details: bool = False) -> None:
    show(result.to_json() if as_json else result.to_text(details))


def show(result: object) -> None:
    """Print a result. Raises WriteError if the output cannot take it."""
    text = str(result)
    end_progress()
    try:
        print(text, flush=True)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the exit fails too
        raise WriteError(
            "the output", f"cannot be written ({error.strerror}): send it elsewhere"
        ) from None
