"""Finding the biases that a draft lacks.

Against one fixed attack, N is a weighted mean over the biases, and each can be priced on its
own. A bias that prices below the draft's mean would shorten the code, however far it lies from
those in use. That is the way out of a local minimum.
"""

import math

import numpy as np

from tardos_opt.arrays import Array
from tardos_opt.search.chernoff.rates import dips
from tardos_opt.search.design.draft import MAX_LOGIT, Draft, sigmoid
from tardos_opt.search.design.objective import Objective


def _best_shifts(objective: Objective, trial: Draft, attack: Array) -> Draft:
    """Newton on each shift alone: the log of its term is convex."""
    c, x = objective.c, np.arange(objective.c + 1.0)
    for _ in range(12):
        mass = attack[..., None] * np.maximum(objective.terms(trial).term, 0) + 1e-300
        mass /= mass.sum(axis=1, keepdims=True)
        mean, W = x @ mass, sigmoid(trial.logit + trial.shift)
        variance = np.maximum(x * x @ mass - mean * mean, 0)
        step = (mean - c * W) / (trial.beta * variance + c * W * (1 - W) + 1e-300)
        shift = np.clip(trial.shift + np.clip(step, -1, 1), -MAX_LOGIT, MAX_LOGIT)
        trial = Draft(trial.logit, trial.weight, shift, trial.beta)
        if (np.abs(step) <= 1e-4 * np.abs(shift).max(axis=0)).all():
            break
    return trial


def with_missing_biases(objective: Objective, draft: Draft, tau: float, blur: float) -> Draft:
    """The draft plus a light pair at each dip of the price that is deeper than `blur`."""
    attack = objective.attack(draft, tau)

    def prices(of: Draft) -> Array:
        return np.asarray(np.tensordot(attack, objective.terms(of).excess, 2))

    count = 24 + math.ceil(6 * math.sqrt(objective.c))
    logit = 2 * np.log(np.tan(np.linspace(0, np.pi / 4, count + 1)[1:] - 0.1 / count))
    flat = Draft(logit, np.ones(count), np.zeros((objective.rows, count)), draft.beta)
    trial = _best_shifts(objective, flat, attack)
    price, mean = prices(trial), float(prices(draft) @ draft.weight)
    new = dips(price) & (price < mean - blur * abs(mean))
    if not new.any():
        return draft
    weight = np.r_[draft.weight, np.full(new.sum(), blur / 10)]
    shift = np.hstack([draft.shift, trial.shift[:, new]])
    return Draft(np.r_[draft.logit, logit[new]], weight / weight.sum(), shift, draft.beta)
