"""The shape of the package, as docs/architecture.md and docs/glossary.md give it."""

import ast
import json
import re
import subprocess
import sys
from collections import Counter

import pytest
from common import DATA, ROOT

import tardos_opt

PACKAGE = ROOT / "tardos_opt"
TRACER = ("tardos_opt.readers", "tardos_opt.simulation", "tardos_opt.tracing")
HEAVY = {"jinja2", "loky", "matplotlib", "openpyxl", "optuna", "pandas", "rich", "scipy", "sympy"}
REQUEST = "--users 50 --eta 0.01 --eps2 0.1"
PROGRAM = """
import sys
from tardos_opt.cli.main import run
assert run(sys.argv[1:]) == 0
print(*sys.modules, file=sys.stderr)
"""


@pytest.mark.parametrize(
    "line",
    [
        "table --c0 10 --R 0.1 --beside-paper",
        pytest.param(f"length --c0 2 {REQUEST}", marks=pytest.mark.slow),
        pytest.param(f"length --c0 2 {REQUEST} --q 3 --json", marks=pytest.mark.slow),
        pytest.param(f"fit --m 128 {REQUEST} --fill", marks=pytest.mark.slow),
        pytest.param("verify", marks=pytest.mark.slow),
    ],
)
def test_the_optimizer_loads_no_heavy_package_and_none_of_the_tracer(line):
    command = [sys.executable, "-c", PROGRAM, *line.split()]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stderr.split()
    assert "tardos_opt.report.layout" in loaded
    assert [name for name in loaded if name.startswith(TRACER)] == []
    assert HEAVY.intersection(loaded) <= ({"scipy", "sympy"} if line == "verify" else {"scipy"})
    assert not (line.startswith("table") and "scipy" in loaded)


def test_no_class_name_is_used_twice():
    names = Counter(
        node.name.lstrip("_")
        for path in PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ClassDef)
    )
    assert names["Recipe"] == 1
    assert [name for name, count in names.items() if count > 1] == []


def test_each_query_module_is_one_public_function():
    names = [path.stem for path in (PACKAGE / "queries").glob("[!_]*.py")]
    assert "length" in names
    for name in names:
        assert getattr(tardos_opt, name).__module__ == f"tardos_opt.queries.{name}"


def test_each_folder_of_tests_is_one_of_the_package():
    tests = ROOT / "tests"
    folders = {path.parent.relative_to(tests) for path in tests.rglob("test_*.py")}
    assert len(folders) > 10
    assert folders <= {path.parent.relative_to(PACKAGE) for path in PACKAGE.rglob("__init__.py")}


def test_the_architecture_page_has_every_part_of_the_package():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    parts = [f"{path.parent.name}/" for path in PACKAGE.glob("*/__init__.py")]
    parts += [path.name for path in PACKAGE.glob("[!_]*.py")]
    assert [part for part in parts if f"`{part}`" not in page] == []
    for path in re.findall(r"`([\w/]+(?:\.py|/))`", page):
        assert (PACKAGE / path).exists() or (ROOT / path).exists(), path


def test_the_glossary_names_what_exists():
    released = json.loads((DATA / "released.json").read_text())
    in_api = {name for names in released["attributes"].values() for name in names}
    in_api |= {entry[0] for entries in released["signatures"].values() for entry in entries}
    in_api |= {*tardos_opt.__all__, *tardos_opt.Recipe.__struct_fields__}
    paths = (path for paths in released["json_fields"].values() for path in paths)
    in_json = {name for path in paths for name in re.findall(r"\w+", path)}
    in_json |= set(tardos_opt.Recipe.__struct_fields__)

    page = (ROOT / "docs" / "glossary.md").read_text(encoding="utf-8")
    rows = [line.split("|") for line in page.splitlines() if line.startswith("| **")]
    assert len(rows) > 30
    for row in rows:
        assert set(re.findall(r"`(\w+)`", row[4])) <= in_api | in_json
