"""Bounded reads and atomic writes."""

import os
import secrets
import shutil
import sys
from pathlib import Path

from tardos_opt.errors import InputError


def read_bytes(path: str | os.PathLike[str], limit: int) -> bytes:
    """The content of a file, or of standard input for "-"."""
    name = "standard input" if path == "-" else f"file {os.fspath(path)!r}"
    try:
        if path == "-":
            data = sys.stdin.buffer.read(limit + 1)
        else:
            with Path(path).open("rb") as stream:
                data = stream.read(limit + 1)
    except OSError as error:
        raise InputError(name, f"cannot be read ({error.strerror}): check the path") from None
    if len(data) > limit:
        raise InputError(name, f"is over the limit of {limit:,} bytes: make it smaller")
    return data


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse a hopeless destination before the work, not after it."""
    target = Path(path)
    if os.path.isdir(target) or not os.path.isdir(target.parent):
        raise InputError(
            f"file {str(target)!r}", "cannot be written: name a file in a folder that exists"
        )


def write_atomically(path: str | os.PathLike[str], data: bytes) -> None:
    """Replace the file whole, or leave it as it was."""
    check_writable(path)
    try:
        if Path(path).exists() and not Path(path).is_file():  # a device or a pipe
            Path(path).write_bytes(data)
            return
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".tardos-opt-{secrets.token_hex(6)}.tmp")
        try:
            with draft.open("xb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        problem = f"cannot be written ({error.strerror}): choose another path"
        raise InputError(f"file {os.fspath(path)!r}", problem) from None
