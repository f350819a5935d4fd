"""Work in several processes gives the same results, and leaves none behind."""

import errno
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from common import DATA

import tardos_opt
from tardos_opt.support import parallel

SLEEPING = """
import os, threading, time
from tardos_opt.support import parallel

def work(item):
    os.write(1, b"%d\\n" % os.getpid())  # one write, so that two workers do not share a line
    time.sleep(0.01 if item < 2 else 600)

parallel._LEAST_SECONDS_TO_SHARE = parallel._SECONDS_TO_TIME = 0.001
try:
    list(parallel.spread(work, range(99), 99, 3))
except KeyboardInterrupt:
    assert threading.active_count() == 1  # one that is left would race with the exit
    raise SystemExit(130)
"""


@pytest.mark.slow
def test_any_number_of_jobs_gives_the_same(recipe_for, monkeypatch):
    made, spread = recipe_for(2, users=40_000, eta=1e-3, eps2=0.1), []
    code, inner = tardos_opt.Code(made, bytes(32)), parallel._in_processes
    monkeypatch.setattr(parallel, "_LEAST_SECONDS_TO_SHARE", 0)
    monkeypatch.setattr(parallel, "_in_processes", lambda *given: spread.append(1) or inner(*given))
    jobs = [
        lambda **n: tardos_opt.trace(
            code.codeword(39_999)[9:99], code, users=4e4, start="auto", **n
        ),
        lambda **n: tardos_opt.table(c0=[10, 20], R=[0.1, 0.2], **n),
        lambda **n: tardos_opt.table(
            c0=range(2, 5), eps1=[1e-3, 1e-6], eps2=0.1, method="symmetric", **n
        ),
        lambda **n: tardos_opt.batch(DATA / "queries.csv", **n),
        lambda **n: tardos_opt.simulate(made.replace(m=500_000), "erase", trials=6, **n),
        lambda **n: tardos_opt.simulate(made, users=9, leaked=40, trials=4, **n),
        lambda **n: (
            tardos_opt.plot("lengths", c0=[2, 3, 4], method="paper", **n)
            .axes[0]
            .lines[0]
            .get_ydata()
            .tolist()
        ),
    ]
    for job in jobs:
        spread.clear()
        alone = job()
        assert not spread
        assert job(jobs=2) == alone
        assert spread


def test_a_small_job_starts_no_process(monkeypatch):
    monkeypatch.delattr(parallel, "_in_processes")
    assert list(parallel.spread(abs, range(-3, 0), 3, 8)) == [3, 2, 1]


@pytest.mark.slow
@pytest.mark.skipif(not Path("/proc/self").exists(), reason="looks for processes in /proc")
def test_ctrl_c_leaves_no_worker():
    with subprocess.Popen(
        [sys.executable, "-c", SLEEPING],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as child:
        workers = set()
        while len(workers) < 2:
            workers |= {int(child.stdout.readline())} - {child.pid}
        os.killpg(child.pid, signal.SIGINT)
        assert (child.communicate()[1], child.returncode) == (b"", 130)
    assert not [pid for pid in workers if Path(f"/proc/{pid}").exists()]


NEIGHBOURLY = """
import multiprocessing, joblib
from tardos_opt.support import parallel

def spread(_=None):
    return list(parallel.spread(abs, range(-9, 0), 9, 2, guess=1))

if __name__ == "__main__":
    assert spread() == list(range(9, 0, -1))
    assert joblib.Parallel(2)(joblib.delayed(abs)(i) for i in (-1, -2)) == [1, 2]
    with multiprocessing.get_context("spawn").Pool(1) as daemons:
        assert daemons.map(spread, [0]) == [spread()]
"""


@pytest.mark.slow
def test_the_callers_own_workers_are_left_alone(tmp_path):
    (tmp_path / "caller.py").write_text(NEIGHBOURLY)
    ran = subprocess.run([sys.executable, tmp_path / "caller.py"], capture_output=True, text=True)
    assert (ran.returncode, ran.stderr) == (0, "")


ORPHANING = """
import os, time
from tardos_opt.support import parallel

def work(item):
    os.write(1, b"%d\\n" % os.getpid())
    time.sleep(600)

list(parallel.spread(work, range(9), 9, 2, guess=1))
"""


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


@pytest.mark.slow
@pytest.mark.skipif(not Path("/proc/self").exists(), reason="looks for processes in /proc")
def test_a_worker_ends_with_a_parent_that_is_killed():
    command = [sys.executable, "-c", ORPHANING]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
        (worker,) = {int(child.stdout.readline()) for _ in range(2)} - {child.pid}
        child.kill()
    deadline = time.monotonic() + 60
    while is_running(worker) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not is_running(worker)


@pytest.mark.slow
def test_workers_import_nothing_from_the_current_folder(tmp_path):
    (tmp_path / "signal.py").write_text("raise SystemExit('a file of the user')")
    program = (
        "import os, time; from tardos_opt.support import parallel\n"
        "work = lambda _: time.sleep(0.05) or os.getpid()\n"
        "assert len(set(parallel.spread(work, range(9), 9, 2, guess=1))) == 2\n"
        "assert 'PYTHONSAFEPATH' not in os.environ"
    )
    ran = subprocess.run([sys.executable, "-P", "-c", program], cwd=tmp_path, capture_output=True)
    assert (ran.returncode, ran.stderr) == (0, b"")


def test_without_semaphores_the_job_is_done_in_one_process(monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr("loky.ProcessPoolExecutor", refuse)
    assert list(parallel.spread(abs, range(-9, 0), 9, 2, guess=1)) == list(range(9, 0, -1))


@pytest.mark.slow
def test_the_work_of_a_worker_that_dies_is_done_again():
    parent = os.getpid()

    def work(item):
        return item if os.getpid() == parent else os._exit(1)

    assert list(parallel.spread(work, range(9), 9, 2, guess=1)) == list(range(9))
