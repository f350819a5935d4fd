"""The log of a draft's length, smoothed, with its exact gradient and Hessian.

With M = 1 the length is (beta c ln(1/eps1) + ln(1/eps2)) / -ln N. Each maximum in N, and the
positivity of the weights, is smoothed by a logarithmic barrier of strength tau.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tardos_opt.requirement import Requirement
from tardos_opt.search.chernoff.bound import reader_mixtures
from tardos_opt.search.chernoff.grid import Array, log_binomial
from tardos_opt.search.design.draft import MIRROR, Draft, log_ratio, sigmoid


def _soft_max(options: Array, tau: float) -> tuple[Array, Array]:
    """Per column, the least s - tau sum ln(s - option) over s, and each option's share.

    A constant is added so that n equal options give their value plus tau. Without it the
    search could gain by shrinking beta until all options are equal.
    """
    top, n = options.max(axis=0), len(options)
    gaps, lift = (top - options) / tau, np.ones_like(top)
    for _ in range(5):  # Newton on 1 / sum(shares) = 1, which is nearly linear
        shares = 1 / (gaps + lift)
        total = shares.sum(axis=0)
        lift = lift + (total - 1) * total / (shares * shares).sum(axis=0)
    barrier = lift + 1 - n - np.log((gaps + lift) / n).sum(axis=0)
    return top + tau * barrier, 1 / (gaps + lift)


@dataclass(frozen=True)
class _Terms:
    """By [y, x, k]: z = -beta * (summed score), term = P[x] e^z, and excess = term - P[x]."""

    z: Array
    term: Array
    excess: Array


@dataclass(frozen=True)
class Model:
    """The objective near a draft, by `draft.vector()`.

    `bend(step)` is the part of the gradient after `step` that the Hessian misses because ties
    between the coalition's options lie on curved surfaces.
    """

    gradient: Array
    hessian: Array
    bend: Callable[[Array], Array]


class Objective:
    def __init__(self, need: Requirement) -> None:
        self.need, self.c = need, need.c0
        self.rows = 3 if need.noise.erasure_rate else 2
        self._x = np.arange(self.c + 1.0)[:, None]
        # By symmetry x <= c/2 suffices. Each group: its x, and its options as mixtures of rows.
        half = self.c // 2
        self._groups = [
            (slice(0, 1), reader_mixtures(need.noise)[:, : self.rows]),
            (slice(1, half + 1), np.eye(self.rows)),
        ]
        self._count = np.where(2 * np.arange(half + 1) == self.c, 1.0, 2.0)

    def terms(self, draft: Draft) -> _Terms:
        logit, x, c = draft.logit, self._x, self.c
        log_chance = log_binomial(c, -np.logaddexp(0, -logit), -np.logaddexp(0, logit))
        g1, g0 = log_ratio(logit, draft.shift), log_ratio(-logit, -draft.shift)
        z = -draft.beta * (x * g1[:, None] + (c - x) * g0[:, None])
        chance = np.exp(log_chance)
        large = np.exp(np.minimum(log_chance + z, 100)) - chance
        excess = np.where(z < 1, chance * np.expm1(np.minimum(z, 1)), large)
        return _Terms(z, excess + chance, excess)

    def _fold(self, values: Array) -> Array:
        """Average [y, x, ...] with its mirror image, and keep x <= c/2."""
        half = self.c // 2 + 1
        return (values[:, :half] + values[MIRROR[: self.rows], ::-1][:, :half]) / 2

    def _excess(self, draft: Draft, terms: _Terms, tau: float) -> tuple[float, list[Array]]:
        """N - 1, smoothed unless tau is 0, and the shares of each group's options."""
        a = self._fold(terms.excess @ draft.weight)
        total, shares = 0.0, []
        for where, mixtures in self._groups:
            options = mixtures @ a[:, where]
            if tau:
                best, share = _soft_max(options, tau)
                shares.append(share)
            else:
                best = options.max(axis=0)
            total += float(self._count[where] @ best)
        return total - tau * float(np.log(draft.weight * len(draft.weight)).sum()), shares

    def tau(self, draft: Draft, blur: float) -> float:
        """The smoothing that costs about the share `blur` of the draft's length."""
        return -blur * self._excess(draft, self.terms(draft), 0)[0] / (self.c + 1)

    def _numerator(self, beta: float) -> float:
        return beta * self.c * self.need.log1 + self.need.log2

    def value(self, draft: Draft, tau: float = 0) -> float:
        """ln m, or infinity if the draft gives no code."""
        if not draft.usable:
            return math.inf
        excess = self._excess(draft, self.terms(draft), tau)[0]
        if not -1 < excess < 0:
            return math.inf
        return math.log(self._numerator(draft.beta) / -math.log1p(excess))

    def _strategy(self, shares: list[Array]) -> Array:
        """The derivative of the smoothed N by each unfolded term, by [y, x]."""
        half = np.zeros((self.rows, self.c + 1))
        for (where, mixtures), share in zip(self._groups, shares, strict=True):
            half[:, where] = mixtures.T @ share * self._count[where] / 2
        return half + half[MIRROR[: self.rows], ::-1]

    def attack(self, draft: Draft, tau: float) -> Array:
        """The coalition's smoothed best reply: the chance that y is read given x, by [y, x]."""
        return self._strategy(self._excess(draft, self.terms(draft), tau)[1])

    def model(self, draft: Draft, tau: float) -> Model:
        terms = self.terms(draft)
        excess, shares = self._excess(draft, terms, tau)
        strategy = self._strategy(shares)
        jacobian, hessian = self._term_derivatives(draft, terms, strategy)
        gradient = np.tensordot(strategy, jacobian, 2)
        folded = self._fold(jacobian)
        pull = np.zeros_like(folded)  # how the gradient answers a change in each folded term
        for (where, mixtures), share in zip(self._groups, shares, strict=True):
            slopes, square = np.tensordot(mixtures, folded[:, where], 1), share[..., None] ** 2
            centred = slopes - (square * slopes).sum(axis=0) / square.sum(axis=0)
            stiffness = square * self._count[where, None] / tau
            pull[:, where] = np.tensordot(mixtures.T, centred * stiffness, 1)
        hessian += np.tensordot(folded, pull, ((0, 1), (0, 1)))
        k = np.arange(len(draft.weight))
        gradient[k] -= tau / draft.weight
        hessian[k, k] += tau / draft.weight**2
        # The chain rule through -ln(-ln N), then the numerator's own dependence on ln beta.
        ln_N = math.log1p(excess)
        outer = -1 / ((1 + excess) * ln_N)
        hessian = outer * hessian + (1 + ln_N) * outer**2 * np.outer(gradient, gradient)
        gradient *= outer
        rest = self.need.log2 / self._numerator(draft.beta)
        gradient[-1] += 1 - rest
        hessian[-1, -1] += rest * (1 - rest)

        def bend(step: Array) -> Array:
            moved = draft.at(draft.vector() + step)
            change = self.terms(moved).excess @ moved.weight - terms.excess @ draft.weight
            return outer * np.tensordot(self._fold(change) - folded @ step, pull, 2)

        return Model(gradient, hessian, bend)

    def _term_derivatives(
        self, draft: Draft, terms: _Terms, strategy: Array
    ) -> tuple[Array, Array]:
        """The Jacobian of the terms of N by [y, x], and their Hessian summed under `strategy`.

        Suffixes name the variable: l the logit, d the shift, b ln beta (so z_b = z).
        """
        c, beta, weight, K = self.c, draft.beta, draft.weight, len(draft.weight)
        z, T, e = terms.z, terms.term, terms.excess
        p, moved = sigmoid(draft.logit), (draft.logit + draft.shift)[:, None]
        W = sigmoid(moved)
        r, var_p, var_W = self._x - c * p, c * p * (1 - p), c * W * sigmoid(-moved)
        z_l, z_d = beta * c * (W - p), -beta * (self._x - c * W)
        e_l, e_d, e_b = r * e + T * z_l, T * z_d, T * z

        jacobian = np.zeros((self.rows, c + 1, (2 + self.rows) * K + 1))
        jacobian[..., :K], jacobian[..., K : 2 * K] = e, e_l * weight
        jacobian[..., -1] = e_b @ weight
        for y in range(self.rows):
            jacobian[y, :, (2 + y) * K : (3 + y) * K] = e_d[y] * weight

        def mean(values: Array) -> Array:
            return np.asarray(np.einsum("yx,yxk->yk", strategy, values))

        e_ll = (r * r - var_p) * e + T * (z_l * (2 * r + z_l) + beta * (var_W - var_p))
        w = np.arange(K)
        logit, shift = K + w, 2 * K + np.arange(self.rows * K).reshape(-1, K)
        upper = np.zeros((jacobian.shape[-1],) * 2)
        upper[w, logit] = mean(e_l).sum(axis=0)
        upper[w, shift] = mean(e_d)
        upper[w, -1] = mean(e_b).sum(axis=0)
        upper[logit, logit] = weight * mean(e_ll).sum(axis=0)
        upper[logit, shift] = weight * mean((r + z_l) * e_d + T * beta * var_W)
        upper[logit, -1] = weight * mean((r + z_l) * e_b + T * z_l).sum(axis=0)
        upper[shift, shift] = weight * mean(e_d * z_d + T * beta * var_W)
        upper[shift, -1] = weight * mean(e_d * (z + 1))
        upper[-1, -1] = weight @ mean(e_b * (z + 1)).sum(axis=0)
        return jacobian, upper + np.triu(upper, 1).T
