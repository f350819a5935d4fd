"""Finding the biases that a candidate lacks.

Against one fixed attack, N is a weighted mean over the biases, and each can be priced on its
own. A bias that prices below the candidate's mean would shorten the code, however far it lies from
those in use. That is the way out of a local minimum.
"""

import math

import numpy as np

from tardos_opt.search.chernoff.tilts import dips
from tardos_opt.search.design.candidate import MAX_LOGIT, Candidate, sigmoid
from tardos_opt.search.design.objective import Objective
from tardos_opt.support.arrays import Array


def _best_shifts(objective: Objective, trial: Candidate, attack: Array) -> Candidate:
    """Newton on each shift alone: the log of its term is convex."""
    c = objective.c
    x = np.arange(objective.c + 1.0)
    for _ in range(12):
        mass = (
            np.maximum(attack, 0)[..., None] * np.maximum(objective.terms(trial).term, 0) + 1e-300
        )
        mass /= mass.sum(axis=1, keepdims=True)
        mean = x @ mass
        W = sigmoid(trial.logit + trial.shift)
        variance = np.maximum(x * x @ mass - mean * mean, 0)
        step = (mean - c * W) / (trial.beta * variance + c * W * (1 - W) + 1e-300)
        shift = np.clip(trial.shift + np.clip(step, -1, 1), -MAX_LOGIT, MAX_LOGIT)
        trial = Candidate(trial.logit, trial.weight, shift, trial.beta)
        if (np.abs(step) <= 1e-4 * np.abs(shift).max(axis=0)).all():
            break
    return trial


def with_missing_biases(
    objective: Objective, candidate: Candidate, tau: float, temperature: float
) -> Candidate:
    """The candidate plus a light pair at each dip of the price deeper than `temperature`."""
    attack = objective.attack(candidate, tau)

    def prices(of: Candidate) -> Array:
        """The mean of the terms under the attack, less 1. Only chosen errors leave a shortfall."""
        terms = objective.terms(of)
        shortfall = 1 - attack.sum(axis=0)
        chances = (terms.term - terms.excess)[0]
        return np.asarray(np.tensordot(attack, terms.excess, 2) - shortfall @ chances)

    count = 24 + math.ceil(6 * math.sqrt(objective.c))
    logit = 2 * np.log(np.tan(np.linspace(0, np.pi / 4, count + 1)[1:] - 0.1 / count))
    flat = Candidate(logit, np.ones(count), np.zeros((objective.rows, count)), candidate.beta)
    trial = _best_shifts(objective, flat, attack)
    price = prices(trial)
    mean = float(prices(candidate) @ candidate.weight)
    new = dips(price) & (price < mean - temperature * abs(mean))
    if not new.any():
        return candidate
    weight = np.r_[candidate.weight, np.full(new.sum(), temperature / 10)]
    shift = np.hstack([candidate.shift, trial.shift[:, new]])
    return Candidate(
        np.r_[candidate.logit, logit[new]], weight / weight.sum(), shift, candidate.beta
    )
