"""Rounding a candidate to the numbers that a program samples and sums.

An unreadable position needs a row of scores too, since colluders may make a position unreadable on
purpose.

- If the detector loses no bits, that row is the mean of the rows for 0 and 1, raised a little.
  Colluders then gain nothing by erasing.

- If the detector does lose bits, the row is designed like the other two. But the best such row
  gives nearly the same score to both bits, and the refined bound gains only where scores vary. So
  the search also tries six mixtures of it with the mean row, and keeps the one with the shortest
  code.
"""

import numpy as np

from tardos_opt.scheme import MIRROR, UNIT, Discrete, Scheme, ScoreTable
from tardos_opt.search.design.candidate import Candidate, log_ratio, sigmoid
from tardos_opt.support.arrays import Array

_MAX_SCORE = 2**31 - 1
_MAX_SUM = 2**62
_LIFT = 0.25  # of the room that the unreadable row has under M = 1


def _whole_scores(g: Array, p: Array, scale: float) -> Array:
    """g[y, x, k] * scale in integers, with each row's mean of e^g just below 1.

    The entry that weighs more in that mean is rounded down, and the other takes up the slack.
    """
    chance = np.array([1 - p, p])
    heavier_bit = (chance * np.exp(g)).argmax(axis=1, keepdims=True)
    heavy = heavier_bit == np.array([[0], [1]])
    floored = np.floor(g * scale)
    surplus = (heavy * chance * np.expm1(floored / scale)).sum(axis=1, keepdims=True)
    light = np.log1p(np.where(heavy, 0, -surplus / chance))
    return np.where(heavy, floored, np.floor(light * scale))


def _spare_row(score: Array, p: Array, scale: float) -> Array:
    """The row for unreadable positions, by [x, k], where the detector loses none.

    By Jensen, the mean of the two other rows helps neither error's attacker. It has almost no
    variance, which the refined bound needs, so it is lifted until it lies clearly below both
    maxima.
    """
    mean = score.mean(axis=0)
    room = -np.log1p((np.array([1 - p, p]) * np.expm1(mean / scale)).sum(axis=0))
    return np.asarray(np.ceil(mean + _LIFT * np.maximum(room, 0) * scale))


def steady_unreadable_row(scheme: Scheme, alpha: float, share: float) -> Scheme:
    """The scheme with its unreadable row moved by `share` of the way to the spare row.

    The row that is best under the Chernoff bound ties with the others and hardly varies. An
    attacker who picks it leaves the refined bound nothing to gain, however rare erasures are.
    """
    assert isinstance(scheme.bias, Discrete)
    assert isinstance(scheme.score, ScoreTable)
    *readable, unreadable = np.array(scheme.score.rows, dtype=float)
    spare = _spare_row(np.array(readable), np.array(scheme.bias.p), 1 / alpha)
    x0, x1 = np.floor((1 - share) * unreadable + share * spare).astype(np.int64).tolist()
    return Scheme(scheme.bias, ScoreTable(scheme.score.y0, scheme.score.y1, (tuple(x0), tuple(x1))))


def to_integers(candidate: Candidate, length: float) -> tuple[Scheme, float]:
    """The scheme with 32-bit probabilities and scores, and the alpha that undoes the scaling.

    The candidate's pairs must be named by their p <= 1/2, in rising order.
    """
    p = np.round(sigmoid(candidate.logit) * UNIT) / UNIT
    logit = np.log(p / (1 - p))
    g = np.stack([log_ratio(-logit, -candidate.shift), log_ratio(logit, candidate.shift)], axis=1)
    scale = 0.99 * min(_MAX_SCORE, _MAX_SUM / length) / float(np.abs(g).max())
    score = _whole_scores(g, p, scale)
    if len(score) == 2:
        score = np.concatenate([score, [_spare_row(score, p, scale)]])
    each = np.floor(candidate.weight * UNIT / 2)
    each[each.argmax()] += UNIT / 2 - each.sum()

    # Append the mirror images in rising order. A bias of 1/2 is its own, and weighs double.
    paired = np.flatnonzero(p < 0.5)[::-1]
    all_p = np.concatenate([p, 1 - p[paired]])
    weight = np.concatenate([np.where(p < 0.5, each, 2 * each), each[paired]]) / UNIT
    mirrored_score = score[MIRROR, ::-1]
    score = np.concatenate([score, mirrored_score[..., paired]], axis=-1)
    rows = [(tuple(x0), tuple(x1)) for x0, x1 in score.astype(np.int64).tolist()]
    bias = Discrete(tuple(all_p.tolist()), tuple(weight.tolist()))
    return Scheme(bias, ScoreTable(*rows)), 1 / scale
