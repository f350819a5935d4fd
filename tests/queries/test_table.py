import math

import pytest
from common import approx

import tardos_opt
from tardos_opt.certify import holds_per_unit
from tardos_opt.methods import METHODS
from tardos_opt.plan import Tuning
from tardos_opt.requirement import Noise
from tardos_opt.scheme import Arcsine, Asymmetric, Scheme


@pytest.mark.slow
@pytest.mark.parametrize("method", ["tardos", "paper", "sharp", "symmetric"])
@pytest.mark.parametrize("eps1", [1e-3, 1e-40])
def test_a_cell_used_as_its_caption_says_is_proven(method, eps1):
    score = "symmetric" if method == "symmetric" else "asymmetric"
    for cell in tardos_opt.table(method, [1, 2, 9], [0.03, 0.2]):
        m = math.ceil(cell.A * cell.c0**2 * -math.log(eps1))
        numbers = {"m": m, "Z": cell.B / cell.A * m / cell.c0, "t": cell.t_ratio / (300 * cell.c0)}
        assert tardos_opt.check(
            score=score, c0=cell.c0, eps1=eps1, eps2=eps1**cell.R, **numbers
        ).proven


@pytest.mark.slow
def test_a_designed_cell_agrees_with_length():
    (cell,) = tardos_opt.table("designed", 4, 0.1, flip_rate=0.05)
    found = tardos_opt.length(4, 1e-100, 1e-10, flip_rate=0.05)
    chernoff = METHODS["designed"].chernoff_plan(found.requirement, Tuning()).length
    assert chernoff / found.m * found.A == approx(cell.A, rel=2e-4)
    assert found.A < cell.A
    assert "the length command gives less" in " ".join(str(tardos_opt.table("sharp", 2, 1)).split())
    assert (cell.B, cell.t) == (None, None)


def test_cells_are_checked_by_a_proof_that_can_fail():
    scheme = Scheme(Arcsine(1 / 3000), Asymmetric())

    def holds(A, B, R):
        return holds_per_unit(scheme, A, B, R, 10, Noise(), 0.01, 0.005)

    assert [holds(100, 20, 2), holds(100, 14, 2), holds(100, 20, 9)] == [True, False, False]


def test_coupled_sets_R():
    cells = tardos_opt.table(c0=[10, 10**6], coupled=True)
    assert [(cell.R, cell.guarantee) for cell in cells] == [
        (2.5, "certified"),
        (250_000, "published"),
    ]
    assert all(85 < cell.A < 90 for cell in cells)


def test_a_gaussian_table_says_that_it_is_an_estimate():
    cells = tardos_opt.table("gaussian", 10, 0.1)
    assert cells[0].A == approx(tardos_opt.length(10, 1e-10, 0.1, method="gaussian").A, abs=2e-3)
    assert "Estimate: not proven" in str(cells)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"c0": range(1, 10**12)}, "number of (cells|values)"),
        ({"c0": []}, "values in c0"),
        ({"R": 0}, "R must be"),
        ({"R": 1, "coupled": True}, "excludes coupled"),
        ({"eps1": 0.1}, "no effect"),
    ],
)
def test_bad_grids_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        tardos_opt.table(**arguments)
