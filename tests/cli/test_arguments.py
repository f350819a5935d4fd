"""No argument is dropped in silence, and no output replaces another."""

import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from common import COMMAND, DATA

from tardos_opt import keygen
from tardos_opt.arguments.numerals import read_number
from tardos_opt.cli import saving

CODE = DATA / "labels" / "bits.code"
ASK = "length --eps1 1e-6 --eps2 0.1 --method tardos"


def test_a_flag_that_is_given_twice_says_what_was_dropped(cli):
    ran = cli(f"{ASK} --c0 3 --c0=4")
    assert (ran.status, ran.out) == (0, cli(f"{ASK} --c0 4").out)
    assert "'3' was dropped, and '4' is used" in ran.err
    assert cli(f"{ASK} --c0 4 --c0 4").err == ""


@pytest.mark.parametrize(
    "flags", ["--start 0 --start 9", "--take 1: --take 2:", "--work a --work b"]
)
def test_a_flag_that_seems_meant_for_each_leak_is_refused(cli, flags):
    ran = cli(f"trace a.txt b.txt --code {CODE} {flags}")
    assert (ran.status, "more than once" in ran.err) == (2, True)


def test_a_list_is_no_coalition_size(cli):
    for line in (f"{ASK} --c0 10,100", "fit --m 99 --eps2 0.1 --c0 2,3"):
        ran = cli(line)
        assert (ran.status, "looks like a list" in ran.err) == (2, True)
    texts = {"c0": "1,000", "users": "10,500", "eta": "0,001"}
    assert [read_number(*one) for one in texts.items()] == [1000, 10500, 0.001]


@pytest.mark.skipif(os.name != "posix", reason="needs a lock on a folder")
def test_writers_of_one_file_lose_no_list(tmp_path):
    def write(name):
        saving.save_codewords(["user,codeword", f"{name},01"], [name], tmp_path / "w.csv")

    names = [f"n{i}" for i in range(24)]
    with ThreadPoolExecutor(8) as threads:
        list(threads.map(write, names))
    kept = {path.read_text().split()[1].split(",")[0] for path in tmp_path.iterdir()}
    assert kept == set(names)


@pytest.mark.slow
@pytest.mark.skipif(not Path("/dev/stdout").exists(), reason="needs /dev/stdout")
def test_standard_output_is_appended_to(tmp_path):
    (tmp_path / "log").write_text("earlier\n")
    line = "table --c0 10 --R 0.1 --format csv --out /dev/stdout"
    with open(tmp_path / "log", "a") as log:
        subprocess.run([*COMMAND, *line.split()], stdout=log, check=True)
    assert (tmp_path / "log").read_text().startswith("earlier\nR,c0,A")


@pytest.mark.skipif(os.name != "posix", reason="only there can a folder be synced")
def test_a_keys_folder_is_synced(tmp_path, monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append(os.fstat(descriptor).st_ino))
    keygen(CODE, tmp_path / "a.code")
    assert synced == [(tmp_path / "a.code").stat().st_ino, tmp_path.stat().st_ino]
