"""The log of a candidate's length, smoothed, with its exact gradient and Hessian.

With M = 1 the length is (beta c ln(1/eps1) + ln(1/eps2)) / -ln N. Each maximum in N, and the
positivity of the weights, is smoothed by a logarithmic barrier of strength tau.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tardos_opt.requirement import Noise, Requirement
from tardos_opt.scheme import MIRROR
from tardos_opt.search.chernoff.bound import reader_mixtures
from tardos_opt.search.chernoff.grid import log_binomial
from tardos_opt.search.design.candidate import Candidate, log_ratio, sigmoid
from tardos_opt.support.arrays import Array

# The least ln of a term. Smaller ones multiply to subnormal floats, which slow some processors.
_NEGLIGIBLE = -200


def _lift(gaps: Array) -> Array:
    """Per column, what must be added to the gaps, of which one is 0, for 1 / gap to sum to 1."""
    if len(gaps) == 2:  # the root of a quadratic
        gap = gaps[0] + gaps[1]
        return np.asarray(1 + 2 / (gap + np.hypot(gap, 2)))
    lift = np.ones(gaps.shape[1])
    for _ in range(5):  # Newton on 1 / sum(shares) = 1, which is nearly linear
        shares = 1 / (gaps + lift)
        total = shares.sum(axis=0)
        lift = lift + (total - 1) * total / (shares * shares).sum(axis=0)
    return lift


def _barrier_max(options: Array, tau: float) -> tuple[Array, Array]:
    """Per column, the least s - tau sum ln(s - option) over s, and each option's share.

    A constant is added so that n equal options give their value plus tau. Without it the
    search could gain by shrinking beta until all options are equal.
    """
    n = len(options)
    if n == 1:
        return options[0] + tau, np.ones_like(options)
    top = options.max(axis=0)
    gaps = (top - options) / tau
    lift = _lift(gaps)
    barrier = lift + 1 - n - np.log((gaps + lift) / n).sum(axis=0)
    return top + tau * barrier, 1 / (gaps + lift)


@dataclass(frozen=True)
class _Terms:
    """By [y, x, k]: z = -beta * (summed score), term = P[x] e^z, and excess = term - P[x]."""

    z: Array
    term: Array
    excess: Array

    def unanimous(self) -> "_Terms":
        """Those of x = 0 and x = c, with the whole term in place of its excess."""
        term = np.maximum(self.term[:, [0, -1]], 1e-100)
        return _Terms(self.z[:, [0, -1]], term, term)


@dataclass(frozen=True)
class LocalModel:
    """The objective near a candidate, by `candidate.vector()`.

    `tie_correction(step)` is the part of the gradient after `step` that the Hessian misses,
    because ties between the coalition's options lie on curved surfaces.
    """

    gradient: Array
    hessian: Array
    tie_correction: Callable[[Array], Array]


class Objective:
    """ln m as a function of a candidate, for one requirement."""

    def __init__(self, requirement: Requirement) -> None:
        self.requirement = requirement
        self.c = requirement.c0
        self.rows = 3 if requirement.noise.erasure_rate else 2
        self._x = np.arange(self.c + 1.0)[:, None]
        # By symmetry x <= c/2 suffices. Each group: its x, and its options as mixtures of rows.
        half = self.c // 2
        noise = requirement.noise
        self._budgets = None
        if noise.is_chosen:
            from tardos_opt.search.design.chosen import Budgets

            self._budgets = Budgets(noise, self.rows)
        independent = Noise() if noise.is_chosen else noise
        self._groups = [
            (slice(0, 1), reader_mixtures(independent)[:, : self.rows]),
            (slice(1, half + 1), np.eye(self.rows)),
        ]
        # Each x stands for c - x too, unless that is the same x.
        self._multiplicity = np.where(2 * np.arange(half + 1) == self.c, 1.0, 2.0)

        self._latest: tuple[Candidate, _Terms] | None = None

    def terms(self, candidate: Candidate) -> _Terms:
        """The terms of N for each bias, before they are weighted."""
        if self._latest is None or self._latest[0] is not candidate:  # a model follows a value
            self._latest = candidate, self._new_terms(candidate)
        return self._latest[1]

    def _new_terms(self, candidate: Candidate) -> _Terms:
        logit = candidate.logit
        x = self._x
        c = self.c
        log_chance = log_binomial(c, -np.logaddexp(0, -logit), -np.logaddexp(0, logit))
        g1 = log_ratio(logit, candidate.shift)
        g0 = log_ratio(-logit, -candidate.shift)
        z = -candidate.beta * (x * g1[:, None] + (c - x) * g0[:, None])
        chance = np.exp(np.maximum(log_chance, _NEGLIGIBLE))
        excess = chance * np.expm1(np.minimum(z, 100))
        if (large := z > 100).any():  # there the chance alone may have underflowed
            excess[large] = np.exp(np.clip((log_chance + z)[large], _NEGLIGIBLE, 100))
        return _Terms(z, excess + chance, excess)

    def _mirror_average(self, values: Array) -> Array:
        """Average [y, x, ...] with its mirror image, and keep x <= c/2."""
        half = self.c // 2 + 1
        return (values[:, :half] + self._mirror(values)[:, :half]) / 2

    def _mirror(self, values: Array) -> Array:
        """Values by [y, x, ...] with 0 and 1 swapped, so that x becomes c - x."""
        return values[MIRROR[: self.rows], ::-1]

    def _excess(self, candidate: Candidate, terms: _Terms, tau: float) -> tuple[float, list[Array]]:
        """N - 1, smoothed unless tau is 0, and the shares of each group's options."""
        a = self._mirror_average(terms.excess @ candidate.weight)
        total = 0.0
        shares = []
        for where, mixtures in self._groups:
            options = mixtures @ a[:, where]
            if tau:
                best, share = _barrier_max(options, tau)
                shares.append(share)
            else:
                best = options.max(axis=0)
            total += float(self._multiplicity[where] @ best)
        return total - tau * float(np.log(candidate.weight * len(candidate.weight)).sum()), shares

    def _unanimous_values(self, by_column: Array) -> Array:
        """From [y, zeros or ones, ...] to [kept or flipped or erased, ...]."""
        return self._mirror_average(by_column)[:, 0]

    def _budget_slopes(self, values: Array) -> Array:
        """The derivative of the budgets' cost by each unanimous term, by [y, zeros or ones]."""
        assert self._budgets is not None
        slopes = self._budgets.slopes(values) / 2
        return np.column_stack([slopes, slopes[MIRROR[: self.rows]]])

    def _log_N(self, candidate: Candidate, terms: _Terms, excess: float) -> float:
        if self._budgets is None:
            return math.log1p(excess)
        values = self._unanimous_values(terms.unanimous().term @ candidate.weight)
        return math.log1p(excess) + self._budgets.cost(values)

    def tau(self, candidate: Candidate, temperature: float) -> float:
        """The smoothing that costs about the share `temperature` of the candidate's length."""
        terms = self.terms(candidate)
        excess, _ = self._excess(candidate, terms, 0)
        if self._budgets:
            excess = (1 + excess) * max(self._log_N(candidate, terms, excess), -1)
        return -temperature * excess / (self.c + 1)

    def _numerator(self, beta: float) -> float:
        return beta * self.c * self.requirement.log1 + self.requirement.log2

    def value(self, candidate: Candidate, tau: float = 0) -> float:
        """ln m, or infinity if the candidate gives no code."""
        if not candidate.usable:
            return math.inf
        terms = self.terms(candidate)
        excess, _ = self._excess(candidate, terms, tau)
        if not (-1 < excess < 0 and (ln_N := self._log_N(candidate, terms, excess)) < 0):
            return math.inf
        return math.log(self._numerator(candidate.beta) / -ln_N)

    def _strategy(self, shares: list[Array]) -> Array:
        """The derivative of the smoothed N by each single term, by [y, x]."""
        half = np.zeros((self.rows, self.c + 1))
        for (where, mixtures), share in zip(self._groups, shares, strict=True):
            half[:, where] = mixtures.T @ share * self._multiplicity[where] / 2
        return half + self._mirror(half)

    def attack(self, candidate: Candidate, tau: float) -> Array:
        """The coalition's smoothed best reply: the chance that y is read given x, by [y, x].

        Chosen errors count at their prices, so there a column's entries sum to less than 1.
        """
        terms = self.terms(candidate)
        excess, shares = self._excess(candidate, terms, tau)
        strategy = self._strategy(shares)
        if self._budgets:
            values = self._unanimous_values(terms.unanimous().term @ candidate.weight)
            strategy[:, [0, -1]] += (1 + excess) * self._budget_slopes(values)
        return strategy

    def _budget_derivatives(self, candidate: Candidate, terms: _Terms) -> tuple[Array, Array]:
        """The gradient and the Hessian of what chosen errors add to ln N."""
        assert self._budgets is not None
        unanimous = terms.unanimous()
        values = self._unanimous_values(unanimous.term @ candidate.weight)
        slopes = self._budget_slopes(values)
        jacobian, hessian = self._term_derivatives(candidate, unanimous, slopes, self._x[[0, -1]])
        by_value = self._unanimous_values(jacobian)
        hessian += by_value.T * self._budgets.curvatures(values) @ by_value
        return self._budgets.slopes(values) @ by_value, hessian

    def model(self, candidate: Candidate, tau: float) -> LocalModel:
        """The gradient and Hessian of the smoothed ln m."""
        terms = self.terms(candidate)
        excess, shares = self._excess(candidate, terms, tau)
        strategy = self._strategy(shares)
        jacobian, hessian = self._term_derivatives(candidate, terms, strategy, self._x)
        gradient = np.tensordot(strategy, jacobian, 2)
        averaged = self._mirror_average(jacobian)
        response = self._response(averaged, shares, tau)
        hessian += np.tensordot(averaged, response, ((0, 1), (0, 1)))
        k = np.arange(len(candidate.weight))
        gradient[k] -= tau / candidate.weight
        hessian[k, k] += tau / candidate.weight**2
        # So far these are derivatives of the excess. The chain rule takes them to ln N,
        gradient /= 1 + excess
        hessian = hessian / (1 + excess) - np.outer(gradient, gradient)
        if self._budgets:
            budget_gradient, budget_hessian = self._budget_derivatives(candidate, terms)
            gradient += budget_gradient
            hessian += budget_hessian
        # then to -ln(-ln N), and the numerator has its own dependence on ln beta.
        ln_N = self._log_N(candidate, terms, excess)
        gradient /= -ln_N
        hessian = hessian / -ln_N + np.outer(gradient, gradient)
        outer = -1 / ((1 + excess) * ln_N)
        rest = self.requirement.log2 / self._numerator(candidate.beta)
        gradient[-1] += 1 - rest
        hessian[-1, -1] += rest * (1 - rest)

        def tie_correction(step: Array) -> Array:
            moved = candidate.at(candidate.vector() + step)
            change = self.terms(moved).excess @ moved.weight - terms.excess @ candidate.weight
            return outer * np.tensordot(self._mirror_average(change) - averaged @ step, response, 2)

        return LocalModel(gradient, hessian, tie_correction)

    def _response(self, slopes: Array, shares: list[Array], tau: float) -> Array:
        """How the gradient answers a change in each term, as the coalition shifts its choice.

        `slopes` is the Jacobian of the mirror-averaged terms, by [y, x, variable].
        """
        response = np.zeros_like(slopes)
        for (where, mixtures), share in zip(self._groups, shares, strict=True):
            option_slopes = np.tensordot(mixtures, slopes[:, where], 1)
            share_squared = share[..., None] ** 2
            mean_slope = (share_squared * option_slopes).sum(axis=0) / share_squared.sum(axis=0)
            stiffness = share_squared * self._multiplicity[where, None] / tau
            response[:, where] = np.tensordot(
                mixtures.T, (option_slopes - mean_slope) * stiffness, 1
            )
        return response

    def _term_derivatives(
        self, candidate: Candidate, terms: _Terms, strategy: Array, x: Array
    ) -> tuple[Array, Array]:
        """The Jacobian of the terms of N by [y, x], and their Hessian summed under `strategy`.

        Suffixes name the variable: l the logit, d the shift, b ln beta (so z_b = z).
        """
        c = self.c
        beta = candidate.beta
        weight = candidate.weight
        K = len(candidate.weight)
        z = terms.z
        T = terms.term
        e = terms.excess
        p = sigmoid(candidate.logit)
        moved = (candidate.logit + candidate.shift)[:, None]
        W = sigmoid(moved)
        r = x - c * p  # the derivative of ln P[x] by the logit
        var_p = c * p * (1 - p)  # of x, under p
        var_W = c * W * sigmoid(-moved)  # and under W
        z_l = beta * c * (W - p)
        z_d = -beta * (x - c * W)
        e_l = r * e + T * z_l
        e_d = T * z_d
        e_b = T * z

        jacobian = np.zeros((self.rows, len(x), (2 + self.rows) * K + 1))
        jacobian[..., :K] = e
        jacobian[..., K : 2 * K] = e_l * weight
        jacobian[..., -1] = e_b @ weight
        for y in range(self.rows):
            jacobian[y, :, (2 + y) * K : (3 + y) * K] = e_d[y] * weight

        def mean(values: Array) -> Array:
            return np.asarray(np.einsum("yx,yxk->yk", strategy, values))

        e_ll = (r * r - var_p) * e + T * (z_l * (2 * r + z_l) + beta * (var_W - var_p))
        # Where the weights, the logits and the shifts stand in the vector; ln beta is last.
        w = np.arange(K)
        logit = K + w
        shift = 2 * K + np.arange(self.rows * K).reshape(-1, K)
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
