"""A leak that is given as a time is the whole positions that it holds."""

from datetime import timedelta

import pytest
from common import DATA, refused, said

import tardos_opt
from tardos_opt.arguments.playing_time import in_positions

ASK = {"eps1": 1e-3, "eps2": 0.1, "seconds_per_bit": 4}


@pytest.mark.parametrize(
    ("time", "positions"),
    [
        ("10min", 150),
        ("10 minutes", 150),
        ("1 h 30 min", 1350),
        ("0,5h", 450),
        ("603s", 150),
        (timedelta(minutes=10), 150),
    ],
    ids=str,
)
def test_a_time_is_rounded_down(time, positions):
    assert in_positions(time, 4) == positions


def test_a_time_needs_the_seconds_of_a_bit(cli):
    assert "--seconds-per-bit 4" in cli("fit --m 300 --eps1 1e-3 --eps2 0.1 --leaked 10min").err
    with refused("shorter than one bit"):
        in_positions("3s", 4)


@pytest.mark.slow
def test_every_command_takes_a_time(cli):
    by_count = tardos_opt.fit(300, leaked=150, **ASK)
    assert tardos_opt.fit(300, leaked="10min", **ASK) == by_count
    assert tardos_opt.table(m=300, leaked=["10min"], **ASK)[0].recipe == by_count
    saved = DATA / "format1" / "designed.json"
    assert "150 (10 min)" in cli(f"check {saved} --leaked 10min --seconds-per-bit 4").out
    assert "playing time" in cli(f"check {saved} --seconds-per-bit 4").out

    repeated = tardos_opt.length(2, leaked="10min", **ASK)
    assert repeated.leaked == repeated.m <= 150
    with pytest.raises(tardos_opt.UnmetError, match="holds 15 positions"):
        tardos_opt.length(2, leaked="1min", **ASK)


def test_a_table_over_c0_says_that_each_cell_is_another_code():
    assert "another code" in said(tardos_opt.table(c0=[1, 2], **ASK))
    assert "another code" not in said(tardos_opt.table(c0=2, flip_rate=[0, 0.01], **ASK))
