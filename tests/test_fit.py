import pytest
from common import CERTIFIED, recipe

import tardos_opt
from tardos_opt import fit


@pytest.mark.parametrize("method", CERTIFIED)
def test_the_fitted_c0_fits_and_the_next_does_not(method):
    request = {"users": 10_000, "eta": 1e-3, "eps2": 0.1, "method": method}
    bits = 2048 if method == "designed" else 30_000
    found = fit(bits, **request)
    assert found == recipe(found.c0, **request)
    assert found.m <= bits < recipe(found.c0 + 1, **request).m


@pytest.mark.parametrize("method", ["paper", "symmetric", "designed"])
def test_the_most_users(method):
    request = {"c0": 3, "eta": 1e-3, "eps2": 0.1, "method": method}
    bits = recipe(users=5000, **request).m
    found = fit(bits, **request)
    assert found.users >= 5000
    assert found.m <= bits < recipe(users=found.users + 1, **request).m


@pytest.mark.parametrize("method", ["sharp", "designed"])
@pytest.mark.parametrize(
    ("name", "rest"),
    [("eps1", {"eps2": 0.1}), ("eps2", {"eps1": 1e-6}), ("eta", {"users": 50, "eps2": 0.1})],
)
def test_the_smallest_rate(method, name, rest):
    request = {"c0": 3, "method": method, "flip_rate": 0.01} | rest
    bits = {"sharp": 4000, "designed": 1500}[method]
    found = fit(bits, **request)
    assert found.m <= bits < recipe(**request, **{name: 0.998 * getattr(found, name)}).m
    assert tardos_opt.check(found).proven


def test_tardos_has_one_length_so_the_certifier_sets_eps2():
    found = fit(10**5, c0=3, eps1=1e-6, method="tardos")
    assert found.eps2 == pytest.approx(
        recipe(3, 1e-6, 0.1, method="tardos").bounds.eps2, rel=2e-3, abs=0
    )


def test_ample_bits_stop_at_the_limits():
    assert fit(10**7, c0=2, eps2=0.1).eps1 == 1e-300
    assert fit(10**7, c0=2, eps2=0.1, eta=0.1).users == 10**15
    assert fit(10**12, eps1=1e-6, eps2=0.1, method="paper").c0 == 1000


def test_too_few_bits_name_the_least_need():
    with pytest.raises(tardos_opt.UnmetError, match="c0 = 1, needs 34 bits"):
        fit(33, eps1=1e-10, eps2=0.1)
    assert fit(34, eps1=1e-10, eps2=0.1).c0 == 1


@pytest.mark.parametrize(
    "request_",
    [{"c0": 3}, {"c0": 3, "eps1": 0.1, "eps2": 0.1}, {"c0": 3, "eps2": 0.1, "method": "gaussian"}],
)
def test_exactly_one_part_is_open_and_the_method_certifies(request_):
    with pytest.raises(ValueError, match="fit needs"):
        fit(1000, **request_)
