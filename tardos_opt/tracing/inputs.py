"""The inputs of `codewords` and `trace`, from files or from Python, each with its digest."""

import hashlib
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from tardos_opt.arguments.file_options import Options
from tardos_opt.errors import InputError
from tardos_opt.storage.disk import as_bytes, is_file, read_bytes, read_input
from tardos_opt.support import limits
from tardos_opt.tracing.code import Code
from tardos_opt.tracing.codefile import code_in
from tardos_opt.tracing.issuing.register import Register

File = str | os.PathLike[str]


class Inputs:
    """Reads inputs, and collects what is to be said of them.

    Attributes:
        options: How files are to be read.
        warnings: Doubts about them.
        readings: (its role, how it was read) for each input.
        digests: (its role, its file's name, its SHA-256) for each.
    """

    def __init__(self, options: Options) -> None:
        self.options = options
        self.warnings: list[str] = []
        self.readings: list[tuple[str, str]] = []
        self.digests: list[tuple[str, str, str]] = []

    def record(self, role: str, source: object, data: bytes) -> None:
        """Keep the SHA-256 of a file, or of what stands for a value given in Python."""
        name = "(given in Python)"
        if isinstance(source, str | os.PathLike):
            name = "(standard input)" if os.fspath(source) == "-" else Path(source).name
        self.digests.append((role, name, hashlib.sha256(data).hexdigest()))

    def content(self, role: str, source: Any) -> Any:
        """The content of a path or of an open file; anything else as it is."""
        if not is_file(source):
            return source
        data = read_input(source, limits.TRACE_FILE_BYTES)
        self.record(role, source, as_bytes(data))
        return data

    def report(self, role: str, reading: str, notes: Iterable[str] = ()) -> None:
        """Keep how an input was read, and the doubts about that."""
        self.readings.append((role, reading))
        self.warnings += notes

    def code(self, source: Code | File) -> tuple[Code, Register | None]:
        """A code, or the one in a code file; and that file's register, if it can have one."""
        if isinstance(source, Code):
            self.record("code", source, source.checksum.encode())
            path = source.registered_at
            return source, Register(path, source) if path and path.is_file() else None
        if not isinstance(source, str | os.PathLike):
            problem = f"must be a Code or a code file's path, not {type(source).__name__}"
            raise InputError("code", f"{problem}: see keygen")
        data = read_bytes(source, limits.CODE_FILE_BYTES)
        self.record("code", source, data)
        code = code_in(data)
        has_folder = source != "-" and os.path.isfile(source)
        return code, Register(source, code) if has_folder else None
