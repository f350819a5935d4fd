"""What the table of least clips adds to the time of `check`: python benchmarks/clips.py."""

import sys
import tempfile
from pathlib import Path

from tabulate import tabulate
from timing import medians

import tardos_opt

COMMAND = "from tardos_opt.cli.main import main; main()"
WITHOUT_CLIPS = "from tardos_opt.auditing import judging; judging._clips = lambda *_: (); "
RUNS = 7


def ratio(c0: int, folder: Path) -> float:
    recipe = folder / f"{c0}.json"
    recipe.write_text(
        tardos_opt.length(c0, users=1e6, eta=1e-3, eps2=0.1, flip_rate=0.02).to_json()
    )
    programs = COMMAND, WITHOUT_CLIPS + COMMAND
    jobs = [[sys.executable, "-c", program, "check", str(recipe)] for program in programs]
    with_clips, without = medians(jobs, RUNS)
    return with_clips / without


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        rows = [(c0, ratio(c0, Path(folder))) for c0 in (2, 3, 5, 10, 20, 40, 80)]
    print(tabulate(rows, ["c0", "check, over its time without clips"], "pipe", floatfmt=".2f"))


if __name__ == "__main__":
    main()
