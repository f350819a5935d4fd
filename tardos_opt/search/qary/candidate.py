"""A scheme over q symbols while it is still in floats, and its descent to a shorter code."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tardos_opt.requirement import Requirement
from tardos_opt.search.qary.bound import QaryFalseNegativeBound, Shape
from tardos_opt.support.arrays import Array

_REACH = 14.0  # of a logit, or of ln beta, either way


@dataclass(frozen=True)
class PositionKind:
    """Groups of symbols, and for each the log of a symbol's chance p, but for a constant.

    A match scores ln(r / p) and a mismatch ln((1 - r) / (1 - p)), so that M(1) = 1. The logit of r
    lies `shift` above that of p.
    """

    shape: Shape
    log_p: Array
    shift: Array
    log_weight: float = 0.0


class Groups(NamedTuple):
    """By group: a symbol's chance, its scores, r, and the chance of its kind."""

    p: Array
    same: Array
    other: Array
    r: Array
    weight: Array


class _Free(NamedTuple):
    """The numbers that a descent moves: two for each group, one for each kind, and one more."""

    log_p: Array
    shift: Array
    log_weight: Array
    log_beta: Array

    @property
    def beta(self) -> float:
        return math.exp(self.log_beta.item())


class QaryCandidate:
    """Some kinds and beta, and the length that they need."""

    def __init__(
        self, requirement: Requirement, kinds: Sequence[PositionKind], beta: float
    ) -> None:
        self.requirement = requirement
        self._kinds = kinds
        self._bound = QaryFalseNegativeBound(
            [kind.shape for kind in kinds], requirement.c0, requirement.noise
        )
        self._sizes = np.concatenate([kind.shape for kind in kinds])
        self._kind = np.repeat(np.arange(len(kinds)), [len(kind.shape) for kind in kinds])
        start = _Free(
            log_p=np.concatenate([kind.log_p - kind.log_p.max() for kind in kinds]),
            shift=np.concatenate([kind.shift for kind in kinds]),
            log_weight=np.array([kind.log_weight for kind in kinds]),
            log_beta=np.array([math.log(beta)]),
        )
        self._free = np.concatenate(start)
        self._curvature = np.eye(len(self._free))

    def _split(self, free: Array) -> _Free:
        groups = len(self._kind)
        return _Free(*np.split(np.clip(free, -_REACH, _REACH), [groups, 2 * groups, -1]))

    def _groups(self, free: Array) -> Groups:
        log_p, shift, log_weight, _ = self._split(free)
        p = np.exp(log_p)
        weight = np.exp(log_weight)
        p /= np.bincount(self._kind, self._sizes * p)[self._kind]
        other = -np.log1p(p * np.expm1(shift))
        r = p * np.exp(shift + other)
        return Groups(p, shift + other, other, r, (weight / weight.sum())[self._kind])

    @property
    def beta(self) -> float:
        """The tilt of the false-negative bound."""
        return self._split(self._free).beta

    @property
    def kinds(self) -> list[tuple[PositionKind, Groups]]:
        """Each kind as it now stands."""
        groups = self._groups(self._free)
        shift = self._split(self._free).shift
        found = []
        for k, kind in enumerate(self._kinds):
            own = Groups(*(values[self._kind == k] for values in groups))
            moved = PositionKind(
                kind.shape, np.log(own.p), shift[self._kind == k], math.log(own.weight[0])
            )
            found.append((moved, own))
        return found

    def _rate(self, free: Array, sharpness: float) -> tuple[float, Array]:
        """Minus one over the length, which stays smooth where no length serves; and its slope."""
        p, same, other, r, weight = self._groups(free)
        beta = self._split(free).beta
        logs = np.column_stack([np.log(p), -beta * same, -beta * other, np.log(weight)])
        N, slopes = self._bound.N(logs, sharpness)
        cost = self.requirement.log2 + beta * self.requirement.c0 * self.requirement.log1
        rate = math.log(N) / cost

        # Backwards: each name is the derivative of the tilt by that quantity.
        by_log_p, by_holder, by_another, by_log_weight = slopes.T / (N * cost)
        by_other = -beta * (by_holder + by_another)  # `same` moves with it
        by_shift = -beta * by_holder - r * by_other
        by_log_p = by_log_p + by_other * (p - r) / (1 - p)
        by_log_p -= self._sizes * p * np.bincount(self._kind, by_log_p)[self._kind]
        by_weight = np.bincount(self._kind, by_log_weight)
        by_weight -= by_weight.sum() * np.bincount(self._kind, weight) / np.bincount(self._kind)
        by_beta = (
            logs[:, 1] @ by_holder
            + logs[:, 2] @ by_another
            - rate * (1 - self.requirement.log2 / cost)
        )
        slope = np.concatenate([by_log_p, by_shift, by_weight, [by_beta]])
        return rate, np.where((abs(free) < _REACH) | (free * slope > 0), slope, 0)

    @property
    def length(self) -> float:
        """The real m at which both Chernoff bounds meet their targets; inf if there is none."""
        with np.errstate(all="ignore"):
            rate, _ = self._rate(self._free, 1e15)
        return -1 / rate if rate < 0 else math.inf

    def descend(self, scale: float, temperature: float, steps: int) -> None:
        """BFGS, for a length near `scale`, under a softmax of this relative `temperature`."""
        from scipy.optimize import minimize

        cost = self.requirement.log2 + self.beta * self.requirement.c0 * self.requirement.log1
        sharpness = max(scale / cost, 1) / temperature

        def objective(free: Array) -> tuple[float, Array]:
            rate, slope = self._rate(free, sharpness)
            return (scale * rate, scale * slope) if np.isfinite(slope).all() else (1e9, 0 * free)

        options = {"maxiter": steps, "gtol": temperature * 3e-3, "hess_inv0": self._curvature}
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            found = minimize(objective, self._free, method="BFGS", jac=True, options=options)  # type: ignore[call-overload]
        self._free = np.clip(found.x, -_REACH, _REACH)
        curvatures, axes = np.linalg.eigh(np.nan_to_num(found.hess_inv))
        kept = axes * np.clip(curvatures, 1e-6, 1e3) @ axes.T
        self._curvature = (kept + kept.T) / 2
