import json
import math
from fractions import Fraction

import numpy as np
import pytest
from common import approx, random_request

import tardos_opt
from tardos_opt.requirement import Noise, Requirement
from tardos_opt.search.design import search
from tardos_opt.search.design.objective import Objective


@pytest.mark.parametrize(("c0", "noise"), [(2, Noise()), (7, Noise(0.05)), (6, Noise(0.1, 0.3))])
def test_derivatives_match_finite_differences(c0, noise):
    objective = Objective(Requirement.in_logs(c0, 20, 2, noise))
    candidate = search.start(objective, 3)
    point = candidate.vector() * (
        1 + 0.01 * np.random.default_rng(0).standard_normal(len(candidate.vector()))
    )
    tau, h = objective.tau(candidate, 0.1), 1e-6
    model = objective.model(candidate.at(point), tau)
    for i, step in enumerate(h * np.eye(len(point))):
        up, down = candidate.at(point + step), candidate.at(point - step)
        slope = (objective.value(up, tau) - objective.value(down, tau)) / (2 * h)
        bend = (objective.model(up, tau).gradient - objective.model(down, tau).gradient) / (2 * h)
        assert model.gradient[i] == approx(slope, rel=1e-5, abs=1e-6)
        assert model.hessian[i] == approx(bend, rel=1e-4, abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(("c0", "most_biases"), [(1, 1), (2, 1), (5, 3), (10, 5), (20, 10)])
def test_a_recipe_is_small_and_exact_to_implement(recipe_for, c0, most_biases):
    file = json.loads(recipe_for(c0, 1e-10, 0.1).to_json(), parse_float=Fraction)
    p, weight = file["bias"]["p"], file["bias"]["weight"]
    assert len(set(p)) == len(p) <= most_biases
    assert all(value > 0 and value * 2**32 % 1 == 0 for value in p + weight)
    assert sum(weight) == 1
    scores = [g for row in ("y0", "y1", "unreadable") for line in file["score"][row] for g in line]
    assert {type(value) for value in [*scores, file["Z"]]} == {int}
    assert max(map(abs, scores)) < 2**31
    assert file["m"] * max(map(abs, scores)) < 2**63


def test_one_leaker_needs_34_bits(recipe_for):
    assert recipe_for(1, 1e-10, 0.1).m == 34


@pytest.mark.slow
@pytest.mark.parametrize(
    ("c0", "capacity"), [(2, 1.91), (3, 2.43), (5, 2.56), (10, 2.56), (20, 2.48)]
)
def test_small_R_approaches_the_simple_decoders_capacity(c0, capacity):
    assert tardos_opt.table("designed", c0, 1e-7)[0].A == approx(capacity, abs=0.011)


@pytest.mark.slow
@pytest.mark.parametrize(
    "asked",
    [
        *(random_request(seed) | {"c0": 3 + seed} for seed in range(6)),
        {"c0": 8, "eps1": 0.99, "eps2": 1e-11, "erasure_rate": 0.99},
        {"c0": 9, "eps1": 2e-17, "eps2": 0.04, "flip_rate": 0.08, "erasure_rate": 0.8},
        {"c0": 8, "eps1": 1e-300, "eps2": 0.999999, "erasure_rate": 0.06},
    ],
)
def test_another_start_finds_nothing_shorter(asked):
    requirement = Requirement.of(**asked)
    usual, other = (
        Objective(requirement).value(search.optimise(requirement, pairs)) for pairs in (None, 9)
    )
    assert usual <= other + 1e-4


@pytest.mark.slow
def test_neighbouring_requests_give_neighbouring_lengths(recipe_for):
    lengths = [recipe_for(6, math.exp(-log1), 0.1).m for log1 in range(20, 26)]
    assert np.abs(np.diff(lengths, 2)).max() <= 2


@pytest.mark.slow
def test_the_same_request_gives_the_same_recipe():
    assert tardos_opt.length(7, 1e-8, 0.2) == tardos_opt.length(7, 1e-8, 0.2)
