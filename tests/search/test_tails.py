"""The search for a refined bound's tilt."""

import pytest
from common import approx

from tardos_opt import length
from tardos_opt.search.chernoff.tails import _best_share


def test_a_cost_that_only_rises_is_settled_in_a_few_looks():
    looked_at = set()

    def cost(share):
        looked_at.add(share)
        return share

    assert _best_share(cost) == 0
    assert len(looked_at) <= 10


@pytest.mark.parametrize("best", [0.002, 0.02, 0.3, 0.9])
def test_a_minimum_inside_is_found(best):
    assert _best_share(lambda share: (share - best) ** 2) == approx(best, abs=1e-3)


def test_a_dip_beyond_a_first_rise_is_found():
    def cost(share):
        return min(share, 4 * (share - 0.4) ** 2 - 0.2)

    assert _best_share(cost) == approx(0.4, abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("c0", "eps1", "eps2", "flip_rate", "released"),
    [
        (12, 0.0025965775959528974, 0.1, 0.15, 5785),
        (13, 0.008281829439367672, 0.01, 0.15, 6363),
        (20, 1e-7, 0.1, 0, 15722),
    ],
)
def test_a_narrow_dip_or_a_late_bias_is_not_missed(c0, eps1, eps2, flip_rate, released):
    assert length(c0, eps1, eps2, flip_rate=flip_rate).m <= released * 1.0005
