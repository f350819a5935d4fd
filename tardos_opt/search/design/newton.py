"""Damped Newton steps on the smoothed length, with the weights kept summing to 1."""

import numpy as np

from tardos_opt.arrays import Array
from tardos_opt.progress import track
from tardos_opt.search.design.draft import Draft
from tardos_opt.search.design.objective import Objective

_STEPS = 30


class _Stepper:
    """Steps from one draft, for any damping."""

    def __init__(self, objective: Objective, draft: Draft, tau: float, hold_beta: bool) -> None:
        self._draft, self._model = draft, objective.model(draft, tau)
        K = len(draft.weight)
        size = np.abs(draft.shift).max(axis=0) * np.ones_like(draft.shift)
        # Damping is relative to this scale, so a tiny entry holds its variable still.
        self._scale = np.r_[draft.weight, np.ones(K), size.ravel(), 1e-12 if hold_beta else 1]
        # A scaled step must be orthogonal to `normal`, or the weights would not sum to 1.
        normal = np.zeros(len(self._scale))
        normal[:K] = draft.weight / np.linalg.norm(draft.weight)
        across = np.outer(normal, normal)
        project = (np.eye(len(normal)) - across) * self._scale
        curvature, axes = np.linalg.eigh(project @ self._model.hessian @ project.T + across)
        # The problem is not convex. Absolute curvatures turn every step downhill.
        self._curvature, self._axes = np.abs(curvature), project.T @ axes

    def _against(self, gradient: Array, damping: float) -> Array:
        return np.asarray(-self._axes @ (gradient @ self._axes / (self._curvature + damping)))

    def _allowed(self, step: Array) -> bool:
        return bool(np.abs(step / self._scale).max() < 2) and self._after(step).usable

    def _after(self, step: Array) -> Draft:
        return self._draft.at(self._draft.vector() + step)

    def gain(self) -> float:
        """Twice the fall in ln m that an undamped step predicts."""
        return -float(self._model.gradient @ self._against(self._model.gradient, 1e-9))

    def moved(self, damping: float) -> Draft | None:
        """The step, corrected twice for the curvature of the ties; None if it goes too far."""
        step = straight = self._against(self._model.gradient, damping)
        if not self._allowed(straight):
            return None
        for _ in range(2):
            corrected = straight + self._against(self._model.tie_correction(step), damping)
            if not self._allowed(corrected):
                break
            step = corrected
        return self._after(step)


def descend(objective: Objective, draft: Draft, blur: float) -> Draft:
    """Step until the predicted gain in ln m is well below `blur`, the cost of the smoothing."""
    tau = objective.tau(draft, blur)
    value, damping = objective.value(draft, tau), 1e-4
    # A small beta changes the length by about its own size, so a larger blur would mislead it.
    hold_beta = draft.beta < blur
    for _ in track(range(_STEPS if value < np.inf else 0), "Newton steps"):
        stepper = _Stepper(objective, draft, tau, hold_beta)
        if stepper.gain() < blur / 100:
            break
        while damping < 1e12:
            moved = stepper.moved(damping)
            if moved and (lower := objective.value(moved, tau)) < value:
                draft, value, damping = moved, lower, max(damping / 5, 1e-10)
                break
            damping *= 4
        else:
            break
    return draft
