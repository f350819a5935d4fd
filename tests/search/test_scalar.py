"""The searches in one number, against scipy's."""

import math

import numpy as np
import pytest
from common import approx
from scipy.optimize import brentq, minimize_scalar

from tardos_opt.search.scalar import least_between, root_between


@pytest.mark.parametrize("seed", range(20))
def test_a_minimum_is_found_as_closely_and_as_soon_as_by_scipy(seed):
    centre, kink, slope = np.random.default_rng(seed).uniform([-3, 0, -1], [3, seed % 2, 1])
    calls = []

    def f(x):
        calls.append(x)
        return math.cosh(x - centre) + kink * abs(x - centre) + slope * x

    ours = least_between(f, -2, 2, 1e-6)
    count = len(calls)
    theirs = minimize_scalar(f, bounds=(-2, 2), options={"xatol": 1e-6})
    assert ours.x == approx(theirs.x, abs=2e-6)
    assert count <= theirs.nfev + 2


@pytest.mark.parametrize("power", [0.2, 1, 5])
def test_a_root_is_found_from_above(power):
    def f(x):
        return x**power - 7**power

    found = root_between(f, 1, 1000, 1e-9)
    assert f(found) >= 0
    assert found == approx(brentq(f, 1, 1000), abs=2e-9)
