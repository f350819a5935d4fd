"""Bounded reads and atomic writes."""

import errno
import json
import os
import re
import secrets
import shutil
import stat
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import IO, Any

from tardos_opt.errors import InputError, WriteError
from tardos_opt.support import limits

CODE_FILE_KIND = "tardos-opt code file"
REGISTER_ID = int.from_bytes(b"Trdo")
"""SQLite's application id, which stands at byte 68 of a register."""

_DESCRIPTOR = re.compile(r"/dev/(stdout|stderr)|/(?:dev|proc/self)/fd/(\d+)")


def read_bytes(path: str | os.PathLike[str], limit: int) -> bytes:
    """The content of a file, or of standard input for "-"."""
    name = "standard input" if os.fspath(path) == "-" else f"file {os.fspath(path)!r}"
    try:
        if os.fspath(path) == "-":
            data = sys.stdin.buffer.read(limit + 1)
        else:
            with Path(path).open("rb") as stream:
                data = stream.read(limit + 1)
    except OSError as error:
        remedy = "check the path"
        if isinstance(error, PermissionError):
            remedy = "close it in any other program, and check its permissions"
        raise InputError(name, f"cannot be read ({error.strerror}): {remedy}") from None
    if len(data) > limit:
        raise InputError(name, f"is over the limit of {limit:,} bytes: make it smaller")
    return data


def holds_key(data: bytes) -> bool:
    """Whether this is a code file, even one that an editor has saved again."""
    if len(data) > limits.CODE_FILE_BYTES:
        return False
    return f'"{CODE_FILE_KIND}"' in data.decode(json.detect_encoding(data), errors="replace")


def is_file(source: object) -> bool:
    """Whether a value is a path, or a file that is open."""
    return isinstance(source, str | os.PathLike) or callable(getattr(source, "read", None))


def _parts_of(stream: IO[Any], limit: int) -> Iterator[Any]:
    """To its end, or past the limit. An unbuffered pipe gives only what it has at the moment."""
    size = 0
    while size <= limit:
        part = stream.read(limit + 1 - size)
        if not isinstance(part, bytes | str):
            problem = f"gives {type(part).__name__}, and no text or bytes"
            remedy = "give its path, or for a reader of chunks, the whole table (pandas.concat)"
            raise InputError("the open file", f"{problem}: {remedy}")
        yield part
        if not part:
            return
        size += len(part)


def _read_open_file(stream: IO[Any], limit: int) -> bytes | str:
    try:
        parts = list(_parts_of(stream, limit))
    except InputError:
        raise
    except UnicodeError:
        raise InputError("the open file", "is not text in its encoding: give its path") from None
    except (OSError, TypeError, ValueError, RuntimeError) as error:
        raise InputError("the open file", f"cannot be read ({error}): give its path") from None
    data: bytes | str = parts[0][:0].join(parts)
    if len(data) > limit:
        raise InputError("the open file", f"is over the limit of {limit:,} bytes: make it smaller")
    return data


def as_bytes(content: bytes | str) -> bytes:
    return content if isinstance(content, bytes) else content.encode(errors="replace")


def read_input(source: str | os.PathLike[str] | IO[Any], limit: int) -> bytes | str:
    """The content of a file that may be quoted in messages, and so must hold no key.

    A file that is open in text mode gives text.
    """
    if isinstance(source, str | os.PathLike):
        name = f"file {os.fspath(source)!r}"
        data: bytes | str = read_bytes(source, limit)
    else:
        name = "the open file"
        data = _read_open_file(source, limit)
    if holds_key(as_bytes(data)):
        problem = "is a code file, and its key must stay secret: name another file here"
        raise InputError(name, problem)
    return data


def _is_register(path: Path) -> bool:
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return False
    try:
        with path.open("rb") as stream:
            start = stream.read(72)
    except OSError as error:
        raise _unwritable(path, error) from None
    return start.startswith(b"SQLite format 3") and int.from_bytes(start[68:]) == REGISTER_ID


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse a hopeless destination before the work, not after it."""
    target = Path(path)
    if os.path.isdir(target) or not os.path.isdir(target.parent):
        raise InputError(
            f"file {str(target)!r}", "cannot be written: name a file in a folder that exists"
        )
    if target.suffix == ".issued" or _is_register(target):
        problem = "names a register, which is never overwritten: choose another name"
        raise InputError(f"file {str(target)!r}", problem)
    if sys.platform == "win32" and os.path.isfile(target) and not os.access(target, os.W_OK):
        problem = "is read-only: allow writing to it, or choose another name"
        raise InputError(f"file {str(target)!r}", problem)
    small = os.path.isfile(target) and target.stat().st_size <= limits.CODE_FILE_BYTES
    if small and holds_key(read_bytes(target, limits.CODE_FILE_BYTES)):
        raise InputError(
            f"file {str(target)!r}", "holds a key, which is never overwritten: choose another name"
        )


def _remove(draft: Path) -> None:
    """A failure here must not hide how the write itself went."""
    with suppress(OSError):
        try:
            draft.unlink(missing_ok=True)
        except PermissionError:  # Windows removes no file that is read-only
            draft.chmod(stat.S_IWRITE | stat.S_IREAD)
            draft.unlink()


@contextmanager
def _draft(target: Path, chunks: Iterable[bytes], mode: int) -> Iterator[Path]:
    """A complete file beside `target`, which is gone afterwards unless it was moved."""
    draft = target.with_name(f".tardos-opt-{secrets.token_hex(6)}.tmp")
    try:
        with open(draft, "xb", opener=partial(os.open, mode=mode)) as stream:
            stream.writelines(chunks)
            stream.flush()
            os.fsync(stream.fileno())
        yield draft
    finally:
        _remove(draft)


def _chunks(data: bytes | Iterable[bytes]) -> Iterable[bytes]:
    return [data] if isinstance(data, bytes) else data


def remedy_for(error: OSError) -> str:
    """What to do about a write that failed."""
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return "make room"
    if error.errno in (errno.EACCES, errno.EPERM, errno.EROFS, errno.EBUSY, errno.ETXTBSY):
        return "close it in any other program, and allow writing to it and its folder"
    return "try again"


def _unwritable(path: str | os.PathLike[str], error: OSError) -> WriteError:
    problem = f"cannot be written ({error.strerror}): {remedy_for(error)}, or choose another path"
    return WriteError(f"file {os.fspath(path)!r}", problem)


@contextmanager
def _open_folder(path: Path) -> Iterator[int | None]:
    """The descriptor of a file's folder; None where folders cannot be opened, as on Windows."""
    try:
        descriptor = os.open(path.parent, os.O_RDONLY)
    except OSError:
        yield None
        return
    try:
        yield descriptor
    finally:
        os.close(descriptor)


def _sync_folder(path: Path) -> None:
    """A new name survives a loss of power only once its folder is on the disk."""
    with _open_folder(path) as folder, suppress(OSError):  # some file systems refuse this
        if folder is not None:
            os.fsync(folder)


@contextmanager
def _alone_in_folder(path: Path) -> Iterator[None]:
    """Wait until no other process of ours is replacing a file there, if the system can tell."""
    with _open_folder(path) as folder:
        if folder is not None and sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                fcntl.flock(folder, fcntl.LOCK_EX)
        yield


def _open_stream(path: str | os.PathLike[str]) -> IO[bytes] | None:
    """A device, a pipe, or a file that this process has open already; None for any other."""
    if named := _DESCRIPTOR.fullmatch(os.path.abspath(path)):
        standard = {"stdout": 1, "stderr": 2}
        return os.fdopen(os.dup(standard.get(named[1]) or int(named[2])), "wb")
    return open(path, "wb") if os.path.exists(path) and not os.path.isfile(path) else None


def write_atomically(
    path: str | os.PathLike[str],
    data: bytes | Iterable[bytes],
    private: bool = False,
    keep_old: Callable[[], None] = lambda: None,
) -> None:
    """Replace the file whole, or leave it as it was and raise InputError.

    A `private` file is for its owner alone. Any other keeps the permissions that it had.
    `keep_old` is called just before the old file goes, while no other writer can come between.
    """
    check_writable(path)
    chunks = _chunks(data)
    try:
        if stream := _open_stream(path):
            with stream:
                stream.writelines(chunks)
            return
        target = Path(os.path.realpath(path))
        mode = 0o600 if private or target.exists() else 0o666
        with _draft(target, chunks, mode) as draft, _alone_in_folder(target):
            keep_old()
            if target.exists() and not private:
                shutil.copymode(target, draft)
            draft.replace(target)
    except OSError as error:
        raise _unwritable(path, error) from None
    _sync_folder(target)


@contextmanager
def creating(path: Path, data: bytes | Iterable[bytes], mode: int) -> Iterator[Path]:
    """A draft with this content, which the block may add to. It then becomes the file, whole.

    Raises:
        OSError: Writing failed, or the file exists.
    """
    with _draft(path, _chunks(data), mode) as draft:
        yield draft
        try:
            os.link(draft, path)
        except FileExistsError:
            raise
        except OSError:  # a file system without links: claim the name, then fill it
            path.touch(mode, exist_ok=False)
            draft.replace(path)
    _sync_folder(path)


def write_new(path: str | os.PathLike[str], data: bytes | Iterable[bytes], mode: int) -> None:
    """Create the file whole, with these permissions. Raises InputError, also if it exists."""
    try:
        with creating(Path(path), data, mode):
            pass
    except FileExistsError:
        problem = "exists, and is never overwritten: choose another name"
        raise InputError(f"file {os.fspath(path)!r}", problem) from None
    except OSError as error:
        raise _unwritable(path, error) from None
