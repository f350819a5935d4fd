"""BFGS on the smoothed false-negative bound, over any free parameters that give a `JointPoint`."""

import warnings
from collections.abc import Callable

import numpy as np

from tardos_opt.search.joint.bound import JointFalseNegativeBound, JointPoint
from tardos_opt.support.arrays import Array

_STEP = 1e-30


class Descent:
    """`unpack` must be analytic and take a batch, since complex steps give its derivatives."""

    def __init__(
        self, bound: JointFalseNegativeBound, unpack: Callable[[Array], JointPoint], start: Array
    ) -> None:
        self._bound = bound
        self.unpack = unpack
        self.free = start
        self._inverse_hessian = 0.01 * np.eye(len(start))

    def take_over(self, other: "Descent") -> None:
        """Go on from where another stands, with the curvature that it has learned."""
        self.free = other.free
        self._inverse_hessian = other._inverse_hessian

    @property
    def point(self) -> JointPoint:
        """Where the descent stands."""
        return self.unpack(self.free)

    def _objective(
        self, free: Array, m: float, temperature: float, log_inverse: float | None
    ) -> tuple[float, Array]:
        nudged = vars(self.unpack(free + 1j * _STEP * np.eye(len(free)))).values()
        value, slopes = self._bound.smoothed(
            JointPoint(*(part[0].real for part in nudged)), m, temperature, log_inverse
        )
        gradient = sum(
            part.imag.reshape(len(free), -1) @ slope.ravel()
            for part, slope in zip(nudged, vars(slopes).values(), strict=True)
        )
        return (value if np.isfinite(value) else 1e6), np.nan_to_num(gradient / _STEP)

    def run(
        self, m: float, temperature: float, steps: int, log_inverse: float | None = None
    ) -> None:
        """Lower the bound at length m or, given its target, the length; keep the curvature."""
        from scipy.optimize import minimize

        options = {"maxiter": steps, "gtol": temperature * 1e-3, "hess_inv0": self._inverse_hessian}
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            given = m, temperature, log_inverse
            found = minimize(self._objective, self.free, given, "BFGS", True, options=options)  # type: ignore[call-overload]
        self.free = found.x
        curvatures, axes = np.linalg.eigh(np.nan_to_num(found.hess_inv))
        kept = axes * np.clip(curvatures, 1e-9, 1e2) @ axes.T
        self._inverse_hessian = (kept + kept.T) / 2
