"""Writing to --out, so that nothing is lost and no file's ending misleads."""

import csv
import filecmp
import json
import re
from collections.abc import Collection, Container, Iterable
from itertools import count
from pathlib import Path
from typing import Any

from tardos_opt.cli.output import complain, print_in_utf8, show
from tardos_opt.errors import InputError
from tardos_opt.storage.csvtext import CODEWORD_HEADER, unguard
from tardos_opt.storage.disk import read_bytes, write_atomically, write_new
from tardos_opt.support import limits
from tardos_opt.support.messages import counted

_FORMAT_ENDINGS = re.compile(
    r"\.(md|markdown|tex|csv|json|pdf|e?ps|png|svg|jpe?g|gif|bmp|tiff?|webp|html?|xml|ya?ml|toml"
    r"|ini|tsv|jsonl|rst|rtf|docx?|odt|xls[xmb]?|ods|numbers|pptx?|np[yz]|mat|h5|pkl|pickle"
    r"|parquet|feather|sqlite|db|ipynb|py|c|h|zip|gz|bz2|xz|tar|7z)"
)


def check_ending(path: Path | None, written: Collection[str]) -> None:
    """Refuse a name whose ending names a format other than those `written` here."""
    ending = path.suffix.lower() if path else ""
    if _FORMAT_ENDINGS.fullmatch(ending) and ending not in written:
        problem = f"ends in {ending}, a format that is not written here: use {', '.join(written)}"
        raise InputError(f"file {str(path)!r}", problem)


def _recipes_in(data: bytes) -> object:
    """What a file of recipes holds, even if it is damaged; None for any other file."""
    text = data.decode(json.detect_encoding(data), errors="replace")
    if not text.lstrip().startswith(("{", "[")) or '"bias"' not in text:
        return None
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return text


def _keep(path: Path, held: str) -> None:
    """Copy a file that is about to be replaced, and say so. `held` is what would be lost."""
    for number in count(1):
        kept = path.with_name(f"{path.stem}.old{number}{path.suffix}")
        if not (kept.exists() or kept.is_symlink()):
            with path.open("rb") as old:
                write_new(kept, old, path.stat().st_mode & 0o777)
        elif not (kept.is_file() and filecmp.cmp(kept, path, shallow=False)):
            continue
        complain(f"{path} held {held}, which is kept as {kept}")
        return


def _keep_old_recipe(path: Path, new: bytes) -> None:
    """Copies that are out trace only with their own recipe, so it must survive."""
    if not path.is_file() or path.stat().st_size > limits.KEPT_BYTES:
        return
    if _recipes_in(read_bytes(path, limits.KEPT_BYTES)) not in (None, _recipes_in(new)):
        _keep(path, "a different recipe")


def _keep_old_codewords(path: Path, recipients: Container[str]) -> None:
    """A file of codewords is kept if it lists anyone whom the new one does not."""
    _keep_old_recipe(path, b"")
    if not path.is_file():
        return
    with path.open(encoding="utf-8-sig", errors="replace") as old:
        if old.readline(100).strip() != CODEWORD_HEADER:
            return
        # A name is far shorter than this, and a codeword may be too long for the csv module.
        starts = (line[: 4 * limits.NAME_CHARACTERS] for line in old if line.strip())
        users = (unguard(next(csv.reader([start]))[0]) for start in starts)
        lost = sum(user not in recipients for user in users)
    if lost:
        _keep(path, f"a list with {counted(lost, 'codeword')} that the new one lacks")


def save(content: str | bytes, path: Path, private: bool = False) -> None:
    """Write text or bytes atomically, keeping a recipe that they would replace."""
    data = (
        content
        if isinstance(content, bytes)
        else (content + "\n").encode(errors="backslashreplace")
    )
    write_atomically(path, data, private, keep_old=lambda: _keep_old_recipe(path, data))


def show_or_save(text: str, path: Path | None) -> None:
    """Print the text, unless a path is given."""
    if path:
        save(text, path)
    else:
        show(text)


def save_codewords(lines: Iterable[str], recipients: Container[Any], path: Path | None) -> None:
    """Stream secret lines in UTF-8: to a file that only its owner can read, or to the output."""
    if path:
        chunks = (f"{line}\n".encode() for line in lines)
        write_atomically(path, chunks, True, lambda: _keep_old_codewords(path, recipients))
        return
    print_in_utf8()
    for line in lines:
        show(line)
