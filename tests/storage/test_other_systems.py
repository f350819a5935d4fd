"""What Windows and other builds of Python do differently, imitated here."""

import errno
import os
import shutil
import sqlite3
import subprocess
from pathlib import Path

import pytest
from common import COMMAND, DATA, refused

import tardos_opt
from tardos_opt.storage.disk import write_atomically


def test_a_register_is_begun_without_serialize(cli, monkeypatch):
    class Plain(sqlite3.Connection):
        serialize = None

    connect = sqlite3.connect
    monkeypatch.setattr(sqlite3, "connect", lambda *a, **k: connect(*a, **k, factory=Plain))
    shutil.copy(DATA / "codefile1" / "film.code", ".")
    assert cli("codewords film.code --name Ann").status == 0
    assert list(tardos_opt.codewords("film.code")) == ["Ann"]
    assert sorted(os.listdir()) == ["film.code", "film.code.issued"]


def test_a_file_that_cannot_be_replaced_is_named_and_no_draft_is_left(tmp_path, monkeypatch):
    def deny(*_, **__):
        raise PermissionError(errno.EACCES, "Access is denied")

    def unlink_unless_read_only(path, missing_ok=False):
        return os.unlink(path) if path.stat().st_mode & 0o200 else deny()

    target = tmp_path / "table.md"
    target.write_text("old")
    target.chmod(0o444)
    monkeypatch.setattr(Path, "replace", deny)
    monkeypatch.setattr(Path, "unlink", unlink_unless_read_only)
    with refused("table.md.*close it in any other program, and allow writing"):
        write_atomically(target, b"new")
    assert (os.listdir(tmp_path), target.read_text()) == (["table.md"], "old")


@pytest.mark.slow
def test_a_piped_verdict_is_in_utf8(tmp_path):
    code = DATA / "codefile1" / "film.code"
    name = "\u0141ukasz"
    (tmp_path / "names.txt").write_text(name, encoding="utf-8")
    leak = "".join(map(str, tardos_opt.load_code(code).codeword(name))).encode()
    command = [*COMMAND, "trace", "-", "--code", code]
    ran = subprocess.run(
        [*command, "--names", tmp_path / "names.txt"],
        input=leak,
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
    )
    assert name in ran.stdout.decode("utf-8")
