"""A law of biases has the same moments by quadrature, by sampling, from a key and in balls."""

import numpy as np
import pytest
from common import approx
from flint import arb

from tardos_opt import InputError
from tardos_opt.certify.enclosures import enclosure_of
from tardos_opt.laws import _LAWS, law_of
from tardos_opt.scheme import Arcsine, Asymmetric, Beta, Discrete, Scheme

KEYED = [Arcsine(0.02), Discrete((0.125, 0.75), (0.25, 0.75))]
UNKEYED = [Beta(2, 0.1), Beta(1, 0.05), Beta(0.3, 0.05, True), Discrete((0.1, 0.6), (0.5, 0.5))]
ALPHA = 0.25
DRAWS = 4000


def moment(p):
    """Of an innocent's score where 1 was read."""
    odds = np.sqrt(p / (1 - p))
    return p * np.exp(ALPHA / odds) + (1 - p) * np.exp(-ALPHA * odds)


def mean_of(bias, function):
    p, _, weight = law_of(bias).nodes(1)
    return np.average(function(p), weights=weight)


def follows(p, bias):
    assert np.minimum(p, 1 - p).min() >= law_of(bias).least_chance * (1 - 1e-12)
    for function in (moment, np.square):
        error = function(p).std() / np.sqrt(len(p))
        assert abs(function(p).mean() - mean_of(bias, function)) < 4 * error
    return True


def test_every_law_is_tried():
    assert {bias.kind for bias in KEYED + UNKEYED} == set(_LAWS)


@pytest.mark.parametrize("bias", KEYED + UNKEYED, ids=repr)
def test_nodes_samples_and_the_enclosure_agree(bias):
    enclosed = enclosure_of(Scheme(bias, Asymmetric())).M(arb(ALPHA))
    assert float(enclosed) == approx(mean_of(bias, moment), rel=1e-9)
    values, classes = law_of(bias).sample(DRAWS, np.random.default_rng(0))
    assert follows(values[classes], bias)


@pytest.mark.parametrize("bias", KEYED, ids=repr)
def test_random_words_become_biases_of_the_law(bias):
    rule = law_of(bias).key_rule()
    words = np.frombuffer(np.random.default_rng(0).bytes(8 * DRAWS), rule.word)
    _, cuts = rule.cuts(words)
    assert follows(cuts / 2.0 ** (8 * words.itemsize), bias)


@pytest.mark.parametrize("bias", UNKEYED, ids=repr)
def test_a_law_that_no_key_draws_exactly_is_refused(bias):
    with pytest.raises(InputError, match=r"no key gives|sampled exactly"):
        law_of(bias).key_rule()
