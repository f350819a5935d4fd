"""Damped Newton steps on the smoothed length, with the weights kept summing to 1."""

import numpy as np

from tardos_opt.progress import track
from tardos_opt.search.design.candidate import Candidate
from tardos_opt.search.design.objective import Objective
from tardos_opt.support.arrays import Array

_STEPS = 30
_CLOSE_ENOUGH = 0.01  # of what the smoothing costs; a rougher descent finds worse local minima


class _Stepper:
    """Steps from one candidate, for any damping."""

    def __init__(
        self, objective: Objective, candidate: Candidate, tau: float, hold_beta: bool
    ) -> None:
        self._candidate = candidate
        self._model = objective.model(candidate, tau)
        K = len(candidate.weight)
        size = np.abs(candidate.shift).max(axis=0) * np.ones_like(candidate.shift)
        # Damping is relative to this scale, so a tiny entry holds its variable still.
        self._scale = np.r_[candidate.weight, np.ones(K), size.ravel(), 1e-12 if hold_beta else 1]
        # A scaled step must be orthogonal to `normal`, or the weights would not sum to 1.
        normal = np.zeros(len(self._scale))
        normal[:K] = candidate.weight / np.linalg.norm(candidate.weight)
        across = np.outer(normal, normal)
        project = (np.eye(len(normal)) - across) * self._scale
        curvature, axes = np.linalg.eigh(project @ self._model.hessian @ project.T + across)
        # The problem is not convex. Absolute curvatures turn every step downhill.
        self._curvature = np.abs(curvature)
        self._axes = project.T @ axes

    def _against(self, gradient: Array, damping: float) -> Array:
        return np.asarray(-self._axes @ (gradient @ self._axes / (self._curvature + damping)))

    def _allows(self, step: Array) -> bool:
        return bool(np.abs(step / self._scale).max() < 2) and self._after(step).usable

    def _after(self, step: Array) -> Candidate:
        return self._candidate.at(self._candidate.vector() + step)

    def gain(self) -> float:
        """Twice the fall in ln m that an undamped step predicts."""
        return -float(self._model.gradient @ self._against(self._model.gradient, 1e-9))

    def moved(self, damping: float) -> Candidate | None:
        """The step, corrected twice for the curvature of the ties; None if it goes too far."""
        step = straight = self._against(self._model.gradient, damping)
        if not self._allows(straight):
            return None
        for _ in range(2):
            corrected = straight + self._against(self._model.tie_correction(step), damping)
            if not self._allows(corrected):
                break
            step = corrected
        return self._after(step)


def descend(objective: Objective, candidate: Candidate, temperature: float) -> Candidate:
    """Step until the predicted gain in ln m is well below what the smoothing costs."""
    tau = objective.tau(candidate, temperature)
    value = objective.value(candidate, tau)
    damping = 1e-4
    # A small beta changes the length by about its own size, so more smoothing would mislead it.
    hold_beta = candidate.beta < temperature
    for _ in track(range(_STEPS if value < np.inf else 0), "Newton steps"):
        stepper = _Stepper(objective, candidate, tau, hold_beta)
        if stepper.gain() < _CLOSE_ENOUGH * temperature:
            break
        while damping < 1e12:
            moved = stepper.moved(damping)
            if moved and (lower := objective.value(moved, tau)) < value:
                candidate = moved
                value = lower
                damping = max(damping / 5, 1e-10)
                break
            damping *= 4
        else:
            break
    return candidate
