import os

# Before numpy loads: its threads would fight those of the other test workers.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import random
from dataclasses import dataclass
from functools import cache
from types import SimpleNamespace

import pytest

import tardos_opt
from tardos_opt.cli.main import run

pytest.register_assert_rewrite("enumeration")


@pytest.fixture(scope="session")
def recipe_for():
    """`tardos_opt.length`, which searches once for each request: recipes are frozen values."""
    return cache(tardos_opt.length)


@pytest.fixture(autouse=True)
def seeded_keys():
    """`keygen` gives each test the same keys in every run, since a verdict depends on the key."""
    seeded = SimpleNamespace(token_bytes=random.Random(0).randbytes)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("tardos_opt.tracing.codefile.secrets", seeded)
        yield


@dataclass
class Ran:
    status: int
    out: str
    err: str


@pytest.fixture
def one_runner_up(monkeypatch):
    """Weighing those who are not accused takes much of a small trace's time."""
    monkeypatch.setattr("tardos_opt.tracing.tracer.RUNNERS_UP", 1)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a command line in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(line, *more):
        status = run([*line.split(), *map(str, more)])
        ran = Ran(status, *capsys.readouterr())
        assert "\ufdd0" not in ran.out + ran.err  # an option in a message lacks its `Wording`
        return ran

    return call
