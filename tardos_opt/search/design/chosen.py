"""What errors that the colluders choose add to ln N, with its derivatives.

Let K, F and E be the values of a unanimous column that is kept, flipped or erased. The prices
mu = ln(F / K) and nu = ln(E / K) make keeping its best option, and add mu f + nu e to ln N.
"""

import numpy as np

from tardos_opt.requirement import Noise
from tardos_opt.support.arrays import Array


class Budgets:
    """mu f + nu e, as a function of the values [K, F] or [K, F, E]."""

    def __init__(self, noise: Noise, rows: int) -> None:
        self._shares = np.array([0, noise.flip_rate, noise.erasure_rate])[:rows]

    def _powers(self, values: Array) -> Array:
        """The factor of each value's log. No price is below 0."""
        powers = np.where(values > values[0], self._shares, 0)
        powers[0] = -powers.sum()
        return powers

    def cost(self, values: Array) -> float:
        return float(self._powers(values) @ np.log(values))

    def slopes(self, values: Array) -> Array:
        return np.asarray(self._powers(values) / values)

    def curvatures(self, values: Array) -> Array:
        """The Hessian's diagonal, which is all of it."""
        return np.asarray(-self._powers(values) / values**2)
