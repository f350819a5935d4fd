"""Write every table in this folder, or with --check, fail if one is stale."""

import argparse
import math
import re
import sys
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import tardos_opt
from tardos_opt.report.layout import render
from tardos_opt.storage.disk import write_atomically

HERE = Path(__file__).parent
TOLERANCE = 1e-3  # relative; the last printed digit can differ between platforms
FORMATS = {"csv": "csv", "md": "markdown"}
DOCUMENT = r"""\documentclass{article}
\usepackage[margin=2cm]{geometry}
\begin{document}
%s
\end{document}"""


def deployments() -> Iterator[tuple[str, str]]:
    sizes = (2, 3, 4, 5, 6, 8, 10, 15, 20)
    powers = range(2, 10)
    eta = 1e-3
    eps2 = 0.1
    methods = ("designed", "symmetric", "sharp", "paper")
    m = {
        (method, c0, power): tardos_opt.length(
            c0, users=10**power, eta=eta, eps2=eps2, method=method
        ).m
        for method, c0, power in product(methods, sizes, powers)
    }
    rows = [
        [
            str(value)
            for value in (c0, 10**power, eta, eps2, *(m[name, c0, power] for name in methods))
        ]
        for c0, power in product(sizes, powers)
    ]
    yield "deployments.csv", render(["c0", "users", "eta", "eps2", *methods], rows, "csv")
    rows = [
        [method, str(c0), *(f"{m[method, c0, power]:,}" for power in powers)]
        for method, c0 in product(methods, sizes)
    ]
    headers = ["method", "c0", *(f"1e{power} users" for power in powers)]
    caption = f"Certified code lengths in bits, for eta = {eta} and eps2 = {eps2}, without noise."
    yield "deployments.md", render(headers, rows, "markdown", caption)


def symbols() -> Iterator[tuple[str, str]]:
    sizes = (2, 3, 5, 10)
    alphabets = (2, 3, 4, 10, 100)
    rows = [
        [str(c0), *(str(tardos_opt.length(c0, 1e-10, 0.1, q=q).m) for q in alphabets)]
        for c0 in sizes
    ]
    caption = "Certified lengths of designed codes in positions, for eps1 = 1e-10 and eps2 = 0.1."
    for suffix, format in FORMATS.items():
        headers = ["c0", *(f"q = {q}" for q in alphabets)]
        yield f"symbols.{suffix}", render(headers, rows, format, caption)


def _most_colluders(bits: int, flip_rate: float, method: str) -> str:
    try:
        recipe = tardos_opt.fit(
            bits, users=1000, eta=1e-3, eps2=0.1, flip_rate=flip_rate, method=method
        )
        return str(recipe.c0)
    except tardos_opt.UnmetError:
        return "-"


def payloads() -> Iterator[tuple[str, str]]:
    columns = list(product((0, 0.04), ("designed", "pairs", "joint")))
    headers = ["bits", *(f"{method}, {flips:.0%} flips" for flips, method in columns)]
    rows = [
        [str(bits), *(_most_colluders(bits, flips, method) for flips, method in columns)]
        for bits in (16, 32, 64, 100, 128, 256, 512)
    ]
    for suffix, format in FORMATS.items():
        yield f"payloads.{suffix}", render(headers, rows, format)


def contents() -> Iterator[tuple[str, str]]:
    tables = {name: tardos_opt.table(name) for name in ("sharp", "symmetric", "designed")}
    tables |= {"table1": tardos_opt.table(), "coupled": tardos_opt.table(coupled=True)}
    for (name, table), (suffix, format) in product(tables.items(), FORMATS.items()):
        yield f"{name}.{suffix}", tardos_opt.format_table(table, format, name == "table1")
    yield "table1.tex", DOCUMENT % tardos_opt.format_table(tables["table1"], "latex", True)
    yield from deployments()
    yield from symbols()
    yield from payloads()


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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true")
    check = parser.parse_args().check
    stale = []
    for name, text in contents():
        path = HERE / name
        if not check:
            write_atomically(path, f"{text}\n".encode())
        elif not (path.exists() and agree(path.read_text(), text)):
            stale.append(name)
    if stale:
        sys.exit(f"stale: {', '.join(stale)}; run python tables/regenerate.py")


if __name__ == "__main__":
    main()
