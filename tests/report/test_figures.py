"""A figure draws what the table of the same request holds."""

import csv
from pathlib import Path

import pytest
from common import refused

import tardos_opt
from tardos_opt import Scheme, plot, table

pytestmark = pytest.mark.slow

ASKED = {"c0": [1, 2, 3], "users": 50, "eta": 0.01, "eps2": 0.1, "method": "designed"}


def points(figure):
    return figure.axes[0].lines[0].get_xydata().tolist()


@pytest.mark.parametrize("find", ["leaked", "works", "flip-rate", "erasure-rate"])
def test_what_is_found_is_drawn_as_the_table_has_it(find):
    cells = [cell for cell in table(m=120, find=find, **ASKED) if not cell.error]
    assert len(cells) >= 2
    expected = [[cell.c0, getattr(cell, find.replace("-", "_"))] for cell in cells]
    assert points(plot("lengths", m=120, find=find, **ASKED)) == expected


@pytest.mark.parametrize("y", ["m", "A", "leaked"])
def test_lengths_are_drawn_as_the_table_has_them(y):
    expected = [[cell.c0, getattr(cell, y)] for cell in table(leaked=0.5, **ASKED)]
    assert points(plot("lengths", y=y, leaked=0.5, **ASKED)) == expected


def test_a_whole_code_is_not_labelled_as_a_clip():
    clips = points(plot("lengths", m=120, find="leaked", **ASKED))
    assert points(plot("lengths", m=120, y="leaked", **ASKED)) == clips
    assert "whole code" in plot("lengths", y="leaked", **ASKED).axes[0].get_ylabel()
    with refused("excludes --find"):
        plot("lengths", m=120, find="works", y="A", **ASKED)


def test_fit_says_when_only_a_whole_leak_suffices():
    asked = ASKED | {"c0": 3}
    with pytest.raises(tardos_opt.UnmetError, match="only from a whole leak"):
        tardos_opt.fit(tardos_opt.length(**asked).m, find="leaked", **asked)


def test_the_data_keep_a_schemes_name(tmp_path):
    scheme = Scheme.of([0.5], "symmetric", name=r"$5 a\b$")
    plot("lengths", tmp_path / "data.csv", c0=1, method=[scheme, "symmetric"])
    rows = csv.DictReader(Path(tmp_path / "data.csv").read_text().splitlines())
    assert next(rows)["series"] == scheme.name
