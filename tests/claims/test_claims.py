import math
import re
from dataclasses import replace

import numpy as np
import pytest
import sympy as sp
from common import ROOT, approx

import tardos_opt
from tardos_opt.claims.families import family_drift
from tardos_opt.claims.gaussian import innocent_tail
from tardos_opt.claims.judges import JUDGES
from tardos_opt.paper import constraints, printed

LIMITED = "holds-with-limits"
WRONG_TABLE = {key: replace(cell, A=cell.A - 1) for key, cell in printed.table1().items()}

# The verdict on the paper's constant, and another constant that must change it.
CASES = {
    "limit-4pi2": ("holds", {"constant": 39}),
    "theorem-1": ("holds", {"scale": 1.01}),
    "lemma-1": (LIMITED, {"share": sp.S.Half}),
    "lemma-2": ("holds", {"exponent": 1}),
    "beta-family": ("holds", {"a": 0.6}),
    "a14-integrals": ("holds", {"factor": 3}),
    "soundness-sign": ("fails", {"direction": ">="}),
    "step-5": ("holds", {"formula": lambda *values: 2 * constraints.step5(*values)}),
    "table-1": (LIMITED, {"cells": WRONG_TABLE}),
    "range-L": ("holds", {"high": 1.02}),
    "range-alpha1": ("holds", {"low": 1.52}),
    "range-alpha2": ("holds", {"high": 0.25}),
    "below-46": (LIMITED, {"bound": 47}),
    "coupled-90": ("holds", {"about": 70}),
    "moment-mu": ("holds", {"loss": -2}),
    "moment-sigma-j": (LIMITED, {"k": 2}),
    "moment-sigma": ("holds", {"k": 1}),
    "all-ones-extremal": (LIMITED, {"symbol": 0}),
    "limit-2pi2": ("holds", {"constant": sp.pi**2}),
    "erfc-inequality": (LIMITED, {"constant": 1.1}),
    "corollary-2": (LIMITED, {"scale": 1.1}),
    "coupled-gaussian": ("holds", {"constant": 4 * sp.pi**2}),
    "five-times-shorter": ("holds", {"factor": 10}),
    "gaussian-8-sigma": (LIMITED, {"least_c0": 20}),
}


@pytest.mark.slow
@pytest.mark.parametrize("id", JUDGES)
def test_a_verdict_follows_its_constant(id):
    verdict, other = CASES[id]
    (finding,) = tardos_opt.verify(id)
    assert finding.verdict == verdict
    assert (finding.flaw is None) == (verdict == "holds")
    assert JUDGES[id](**other).finding(id).verdict != verdict


@pytest.mark.slow
def test_known_figures_appear_in_the_evidence():
    assert "7 lie below it, and 12 pairs" in tardos_opt.verify("table-1")[0].evidence
    assert "x = 0.76" in tardos_opt.verify("erfc-inequality")[0].evidence
    assert "1.9 times" in tardos_opt.verify("gaussian-8-sigma")[0].evidence


def test_the_beta_family_holds_the_arcsine():
    assert family_drift(0.5, 0.5, 1e-3, 10) == approx(constraints.drift(1e-3, 10), rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("colluders", [4, math.inf])
def test_the_saddle_point_agrees_with_a_tilted_convolution(recipe_for, colluders):
    code, step, size, alpha = recipe_for(4, 1e-15, 0.5, method="gaussian"), 0.005, 2**19, 0.08
    start = math.asin(math.sqrt(code.t))
    p = np.sin(start + (np.arange(10**6) + 0.5) / 10**6 * (math.pi / 2 - 2 * start)) ** 2
    one = 1 - (1 - p) ** colluders
    score = np.r_[np.sqrt((1 - p) / p), -np.sqrt(p / (1 - p)), 0 * p]
    mass = np.r_[one * p, one * (1 - p), 1 - one] * np.exp(alpha * score) / len(p)
    tilted = np.bincount(np.round(score / step).astype(int) % size, mass / mass.sum(), size)
    law, total = np.fft.irfft(np.fft.rfft(tilted) ** code.m), step * np.arange(size)
    tail = (law * np.exp(code.m * math.log(mass.sum()) - alpha * total))[total > code.Z].sum()
    assert innocent_tail(code, colluders) == approx(tail, rel=0.02, abs=0)


def test_the_manual_lists_the_computed_verdicts():
    page = (ROOT / "docs" / "paper.md").read_text(encoding="utf-8")
    listed = dict(re.findall(r"^\| `([\w-]+)` \| ([\w-]+) \|", page, re.M))
    assert dict.fromkeys(CASES, "holds") | listed == {id: case[0] for id, case in CASES.items()}
