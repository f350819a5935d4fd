"""Codes that are traced as one pay for every start, and keep the strictest budget."""

from fractions import Fraction

import pytest

from tardos_opt import Code, trace
from tardos_opt.certify.verdict import Rule


@pytest.fixture
def codes(recipe_for):
    made = recipe_for(5, 1e-6, 0.1)
    return [Code(made, bytes([i]) * 32) for i in range(2)]


@pytest.fixture
def rules(monkeypatch):
    """Each rule that decides on anyone."""
    seen = set()
    decide = Rule.decide
    monkeypatch.setattr(Rule, "decide", lambda rule, it: seen.add(rule) or decide(rule, it))
    return seen


@pytest.mark.parametrize("starts", [(0, "auto"), ("auto", 0), ("auto", "auto")], ids=str)
def test_each_codes_search_for_a_start_is_paid_for(recipe_for, rules, starts):
    fair = recipe_for(1, 1e-12, 0.1)
    codes = [Code(fair, bytes([i]) * 32) for i in range(2)]
    clips = [code.codeword(1)[:-4] for code in codes]
    assert trace(clips, codes, users=3, start=starts, decoder="fixed").accused == (1,)
    assert {rule.start_weight for rule in rules} == {Fraction(1, 5) ** starts.count("auto")}


@pytest.mark.slow
@pytest.mark.parametrize("misplaced", [0, 1])
def test_a_second_start_in_any_code_is_tested_and_paid_for(codes, rules, misplaced):
    clips = [code.codeword(7)[41:341] if i == misplaced else "?" for i, code in enumerate(codes)]
    found = trace(clips, codes, users=9, start=40, decoder="fixed")
    assert found.accused == (7,)
    assert found.starts[misplaced] == 41
    assert [rule.start_weight for rule in rules] == [Fraction(1, 2)] * 2


@pytest.mark.parametrize("rates", [(1e-3, 1e-9), (1e-9, 1e-3)], ids=str)
def test_the_strictest_budget_counts(recipe_for, rates):
    codes = [Code(recipe_for(1, eps1, 0.1), bytes([i]) * 32) for i, eps1 in enumerate(rates)]
    found = trace([code.codeword(1) for code in codes], codes, users=5, decoder="fixed")
    assert (found.level, found.eta) == (1e-9, 5e-9)
