"""The searches over many seeds, and what a result says of the search that made it."""

import json
from functools import partial
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np
import optuna
import pytest
from common import approx, refused, said

import tardos_opt
from tardos_opt import convergence, length, plot, table
from tardos_opt.paper.exact_search import search_box


def test_each_run_improves_and_ends_where_the_same_search_does():
    runs = convergence(10, 0.1, searches=["random", "exact"], trials=200, seeds=3)
    assert list(runs.to_dict()[0]) == ["search", "seed", "trial", "A"]
    assert runs.optimum == approx(table(c0=10, R=0.1)[0].A, abs=1e-3)
    for (search, seed), rows in groupby(runs, lambda row: (row.search, row.seed)):
        *_, last = run = list(rows)
        assert all(a.trial < b.trial and a.A > b.A for a, b in pairwise(run))
        if search == "random":
            (cell,) = table(c0=10, R=0.1, search=search, trials=200, seed=seed)
            assert approx(cell.A, rel=0.05) == last.A


@pytest.mark.slow
def test_any_sampler_is_taken_and_gives_the_same_runs_again():
    from optuna.samplers import RandomSampler, TPESampler

    for sampler in (RandomSampler, TPESampler(seed=1), lambda seed: TPESampler(seed=seed)):
        ask = {"searches": "optuna", "trials": 15, "seeds": 2, "sampler": sampler}
        runs = convergence(**ask)
        assert runs == convergence(**ask, jobs=2)
        assert len({row.A for row in runs}) == len(runs)
    with refused("Optuna sampler"):
        convergence(sampler="tpe", searches="optuna")


def test_the_figure_has_the_median_of_the_runs_and_a_band():
    ask = {"c0": 10, "R": 0.1, "trials": 500, "seeds": 5}
    runs = convergence(searches="random", **ask)
    ends = [min(row.A for row in runs if row.seed == seed) for seed in range(5)]
    (axes,) = plot("convergence", search="random", **ask).axes
    assert axes.lines[0].get_ydata()[-1] == approx(np.median(ends) - runs.optimum)
    assert len(axes.collections) == 1


def test_a_randomized_search_is_named_with_its_trials_and_seed(cli):
    told = "search random with 100 trials and seed 0"
    ask = "--search random --trials 100"
    request = f"--c0 5 --eps1 1e-6 --eps2 0.1 {ask}"
    Path("q.csv").write_text("c0,eps1,eps2,search,trials\n5,1e-6,0.1,random,100\n")
    for line in (
        f"table --c0 20 --R 0.06 {ask}",
        f"table {request} --method paper,tardos",
        f"length {request} --method paper --out r.json",
        "batch q.csv --method paper",
    ):
        assert told in said(cli(line).out)
    assert json.loads(Path("r.json").read_text())["proof"]["trials"] == 100
    assert cli(f"table --c0 20 --R 0.06 {ask} --format csv").out.endswith(",random,100,0\n")
    assert "search" not in said(length(5, 1e-6, 0.1, method="paper"))


@pytest.mark.slow
def test_a_partial_sampler_gets_each_runs_seed():
    def runs(sampler):
        return tardos_opt.convergence(searches="optuna", trials=15, seeds=2, sampler=sampler).rows

    tpe = optuna.samplers.TPESampler
    by_function = runs(lambda seed: tpe(n_startup_trials=5, seed=seed))
    assert runs(partial(tpe, n_startup_trials=5)) == by_function
    with refused("fixes its seed"):
        runs(partial(tpe, seed=1))
    with refused("calling it failed"):
        runs(optuna.samplers.GridSampler)


@pytest.mark.slow
def test_a_grid_that_runs_out_ends_its_run():
    t_range, alpha_range = search_box(20, 0.06)
    grid = {
        "ln t": np.linspace(*t_range, 4).tolist(),
        "ln alpha2": np.linspace(*alpha_range, 4).tolist(),
    }
    sampler = partial(optuna.samplers.GridSampler, grid)
    found = tardos_opt.convergence(searches="optuna", trials=99, seeds=2, sampler=sampler)
    assert {row.seed for row in found} == {0, 1}
    assert max(row.trial for row in found) <= 16
