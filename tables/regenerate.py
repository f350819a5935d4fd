"""Run the commands of README.md in this folder, or with --check, fail if a table is stale."""

import argparse
import csv
import math
import re
import shlex
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

HERE = Path(__file__).parent
TOLERANCE = 1e-3  # relative; the last printed digit can differ between platforms


def run_commands(folder: Path) -> None:
    readme = (HERE / "README.md").read_text(encoding="utf-8")
    for line in re.findall(r"^tardos-opt (.*)", readme, re.MULTILINE):
        command = [sys.executable, "-m", "tardos_opt", *shlex.split(line)]
        subprocess.run(command, cwd=folder, check=True)


def agree(stored: str, fresh: str) -> bool:
    """The same words, and numbers within the tolerance. Padding does not count."""
    number = r"(\d{1,3}(?:,\d{3})+(?= )|\d+(?:\.\d+)?(?:e-\d+)?)"
    old, new = (re.split(number, text) for text in (stored, fresh))
    if len(old) != len(new):
        return False
    words = [[re.sub(r"\s|-{2,}", "", part) for part in parts[::2]] for parts in (old, new)]
    values = ([float(part.replace(",", "")) for part in parts[1::2]] for parts in (old, new))
    close = (math.isclose(a, b, rel_tol=TOLERANCE) for a, b in zip(*values, strict=True))
    return words[0] == words[1] and all(close)


def comparable(path: Path) -> str:
    """A file's text, but for Z and t: another processor may find another scheme of that length."""
    text = path.read_text(encoding="utf-8")
    if not text.startswith("method,"):
        return text
    records = csv.DictReader(text.splitlines())
    return "\n".join(" ; ".join((record | {"Z": "", "t": ""}).values()) for record in records)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true")
    if not parser.parse_args().check:
        run_commands(HERE)
        return
    with TemporaryDirectory() as folder:
        run_commands(Path(folder))
        fresh = {path.name: comparable(path) for path in Path(folder).iterdir()}
    tables = [path for path in HERE.glob("*.*") if path.stem not in ("README", "regenerate")]
    stored = {path.name: comparable(path) for path in tables}
    names = sorted(stored.keys() | fresh.keys())
    if stale := [name for name in names if not agree(stored.get(name, ""), fresh.get(name, ""))]:
        sys.exit(f"stale: {', '.join(stale)}; run python tables/regenerate.py")


if __name__ == "__main__":
    main()
