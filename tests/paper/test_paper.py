import math
import random
import tracemalloc

import mpmath as mp
import numpy as np
import oracle
import pytest
from common import approx, reference
from scipy.optimize import differential_evolution

import tardos_opt
from tardos_opt.paper import constraints, printed, searches
from tardos_opt.plan import Tuning

OPTIMA = {(row["R"], int(row["c0"])): row["A"] for row in reference("paper_optimum")}


def best(c0, R, **options):
    return list(searches.improvements(c0, R, Tuning(**options)))[-1][1]


@pytest.mark.slow
def test_the_table_is_just_above_the_true_minimum_and_holds_as_printed():
    cells = tardos_opt.table()
    assert [(cell.R, cell.c0) for cell in cells] == list(OPTIMA)
    for cell in cells:
        assert -5e-5 <= cell.A - OPTIMA[cell.R, cell.c0] <= 1e-3
        A, B, c0 = mp.mpf(str(cell.A)), mp.mpf(str(cell.B)), cell.c0
        t, alpha2 = mp.mpf(str(cell.t_ratio)) / (300 * c0), mp.mpf(best(c0, cell.R).alpha2)
        L = 1 / (oracle.a14_margin(mp.inf, alpha2, t, c0) - 1e-20)
        margins = oracle.paper_margins(
            c0, 1, cell.R, A * c0**2, B * c0, t, B / (2 * A * c0), alpha2, L, range(1, c0 + 1)
        )
        assert min(margins) >= 0


@pytest.mark.slow
@pytest.mark.parametrize("c0", [1, 2, 3, 7, 50, 10**4, 10**6])
@pytest.mark.parametrize("R", [1e-4, 0.1, 30, "coupled"])
def test_no_global_optimiser_beats_exact(c0, R):
    R = c0 / 4 if R == "coupled" else R

    def objective(x):
        return np.minimum(constraints.least_A(np.exp(x[1]), np.exp(x[0]), c0, R), 1e30)

    box = [(math.log(1e-4 / c0**2), math.log(0.4999 / c0)), (math.log(1e-8 / c0), -math.log(c0))]
    rival = differential_evolution(
        objective, box, seed=1, tol=1e-10, polish=False, vectorized=True, updating="deferred"
    )
    assert best(c0, R).A <= rival.fun * (1 + 1e-7)


def test_a14_covers_every_coalition_size():
    rng, smaller_was_worse = random.Random(0), 0
    for _ in range(300):
        c0 = rng.randint(1, 12)
        t, alpha2 = rng.uniform(0.01, 0.49) / c0, rng.uniform(0.05, 1.2) / c0
        if rng.random() < 0.5:  # the ceiling steps up between c0 - 1 and c0
            alpha2 = 1.7 * math.sqrt(t * (1 - t)) / (rng.randint(1, 4) - (c0 - 0.5) * t)
        margins = [oracle.a14_margin(4, alpha2, t, c) for c in range(1, c0 + 1)]
        assert constraints.condition_a14(4, alpha2, t, c0) == approx(float(min(margins)))
        smaller_was_worse += min(margins) < margins[-1]
    assert smaller_was_worse


def test_margins_take_arrays():
    L = np.array([3.0, 4.0])
    assert list(constraints.condition_a14(L, 0.005, 1 / 3000, 10) > 0) == [False, True]
    assert list(constraints.soundness(100, np.array([19.0, 21.0]), 0.01, 10) > 0) == [False, True]


@pytest.mark.parametrize(
    ("c0", "eps1", "eps2", "options"),
    [
        (1, 0.99, 1e-300, {}),
        (2, 1e-10, 0.99, {}),
        (20, 1e-10, 0.1, {}),
        (10**6, 1e-300, 0.1, {}),
        (7, 1e-6, 1e-3, {"search": "random", "trials": 3}),
        (7, 1e-6, 1e-3, {"search": "optuna", "trials": 10}),
    ],
)
def test_the_constraints_hold_as_saved(recipe_for, c0, eps1, eps2, options):
    file = oracle.saved(recipe_for(c0, eps1, eps2, method="paper", **options))
    auxiliary = (file["proof"][name] for name in ("alpha1", "alpha2", "L"))
    sizes = {*range(1, min(c0, 20) + 1), c0 // 2 + 1, c0}
    logs = -mp.log(file["eps1"]), -mp.log(file["eps2"])
    margins = oracle.paper_margins(
        c0, *logs, file["m"], file["Z"], file["bias"]["t"], *auxiliary, sizes
    )
    assert min(margins) > 0
    assert file["guarantee"] == ("certified" if c0 <= 1000 else "published")


@pytest.mark.slow
@pytest.mark.parametrize(("R", "c0"), [(0.02, 10), (0.06, 30), (0.1, 80)])
def test_optuna_comes_close_and_keeps_quiet(R, c0, capfd):
    assert -5e-5 <= best(c0, R, search="optuna").A - OPTIMA[R, c0] <= 0.002
    assert capfd.readouterr() == ("", "")


@pytest.mark.slow
def test_random_search_reproduces_table_1():
    gaps = [best(c0, R, search="random").A - cell.A for (R, c0), cell in printed.table1().items()]
    assert -0.012 < min(gaps)
    assert np.mean(gaps) < 0.1
    assert max(gaps) < 0.2


@pytest.mark.parametrize("search", ["optuna", "random"])
def test_a_seed_repeats_and_matters(search):
    first, again, other = (best(10, 0.1, search=search, trials=40, seed=s) for s in (1, 1, 2))
    assert first == again != other


def test_random_search_has_bounded_memory():
    tracemalloc.start()
    best(10, 0.1, search="random", trials=2 * 10**6)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * 10**6


def test_tardos_uses_his_constants_or_says_that_they_fall_short(recipe_for):
    found = recipe_for(7, 1e-6, 0.1, method="tardos")
    assert (found.m, found.Z, found.t) == (100 * 49 * 14, 20 * 7 * 14, 1 / 2100)
    with pytest.raises(tardos_opt.UnmetError, match="prove only eps2"):
        recipe_for(2, 0.1, 1e-200, method="tardos")


@pytest.mark.parametrize(("eps2", "sized_for"), [(0.1, 0.1), (0.9, 0.5)])
def test_gaussian_is_theorem_2(recipe_for, eps2, sized_for):
    found = recipe_for(10, 1e-10, eps2, method="gaussian", tau=0.01)
    e1, e2 = (mp.erfinv(1 - 2 * mp.mpf(eps)) for eps in (1e-10, sized_for))
    assert found.m == mp.ceil(2 * mp.pi**2 / 0.98**2 * 100 * (e1 + e2 / mp.sqrt(10)) ** 2)
    low = mp.sqrt(2 * found.m) * e1
    high = 0.98 * found.m / (10 * mp.pi) - mp.sqrt(found.m / 5) * e2
    assert low <= found.Z <= high
    assert (found.proof["Z_min"], found.proof["Z_max"]) == approx((float(low), float(high)))
    assert (found.guarantee, found.bounds) == ("estimate", None)


def test_theorem_1():
    found = tardos_opt.theorem1(c0=1000, R=0.1, tau=0.01, omega=0.01)
    delta = 0.02 + 0.01 * math.pi  # its last term is below 1e-1000 here
    xi = math.sqrt(1 + (1 - delta) / (10 * math.pi) * 0.1) - 1
    assert found.A == approx(4 * math.pi**2 * (1 + xi) ** 2 / (1 - delta) ** 2)
    with pytest.raises(ValueError, match="c0 must be at least 9"):
        tardos_opt.theorem1(c0=8, R=0.1, tau=0.001, omega=0.01)
    with pytest.raises(tardos_opt.UnmetError, match="delta"):
        tardos_opt.theorem1(c0=10, R=0.1, tau=0.1, omega=0.5)
