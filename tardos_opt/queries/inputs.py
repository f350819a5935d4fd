"""The inputs of `codewords` and `trace`, from files or from Python, each with its digest."""

import hashlib
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from tardos_opt import limits
from tardos_opt.codes.keystream import User
from tardos_opt.errors import InputError
from tardos_opt.files.disk import read_bytes, read_input
from tardos_opt.files.names import distinct_names, read_names
from tardos_opt.messages import quoted
from tardos_opt.tracing.code import Code
from tardos_opt.tracing.codefile import code_in

File = str | os.PathLike[str]


class Inputs:
    """Reads inputs, and collects the notes on them and their digests."""

    def __init__(self, encoding: str | None = None) -> None:
        self.encoding = encoding
        self.notes: list[str] = []
        self.digests: list[tuple[str, str, str]] = []

    def record(self, role: str, source: object, data: bytes) -> None:
        """Keep the SHA-256 of a file, or of what stands for a value given in Python."""
        name = "(given in Python)"
        if isinstance(source, str | os.PathLike):
            name = "(standard input)" if source == "-" else Path(source).name
        self.digests.append((role, name, hashlib.sha256(data).hexdigest()))

    def content(self, role: str, source: Any) -> Any:
        """The bytes of a path; anything else as it is."""
        if not isinstance(source, str | os.PathLike):
            return source
        data = read_input(source, limits.TRACE_FILE_BYTES)
        self.record(role, source, data)
        return data

    def code(self, source: Code | File) -> Code:
        """A code, or the one in a code file."""
        if isinstance(source, Code):
            self.record("code", source, source.checksum.encode())
            return source
        if not isinstance(source, str | os.PathLike):
            kind = type(source).__name__
            raise InputError(
                "code", f"must be a Code or a code file's path, not {kind}: see keygen"
            )
        data = read_bytes(source, limits.CODE_FILE_BYTES)
        self.record("code", source, data)
        return code_in(data)

    def recipients(self, names: File | Iterable[str] | None, users: float | None) -> Sequence[User]:
        """The names, or so many numbers from 0."""
        if (names is None) == (users is None):
            problem = "is missing" if names is None else "excludes users"
            raise InputError("names", f"{problem}: give the recipients' names, or their number")
        if names is None:
            return range(limits.TRACED_USERS.check("users", users))
        if isinstance(names, str | os.PathLike):
            found, notes = read_names(self.content("names", names), self.encoding)
            self.notes += notes
            return found
        if not isinstance(names, Iterable):
            raise InputError("names", f"must be a path or a list of names, not {quoted(names)}")
        found = distinct_names(enumerate(names, 1), "the list of names", "item")
        self.record("names", None, "\n".join(found).encode())
        return found
