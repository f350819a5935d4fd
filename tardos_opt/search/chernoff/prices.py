"""N_c where the colluders choose the errors, with the prices that make it least."""

import numpy as np

from tardos_opt.requirement import Noise
from tardos_opt.support.arrays import Array

_NEVER = -1e300  # the log of an option that has no budget


def _levels(log_kept: Array, log_mixed: float, noise: Noise) -> Array:
    """The logs of the values to which the best prices may bring a unanimous column's options.

    That is mostly the value of keeping its bit. It is higher where a budget could cover all the
    unanimous columns of a likely escape, and then makes their tilted share equal the budget.
    """
    f = noise.flip_rate
    e = noise.erasure_rate
    shares = np.array([share for share in {f, e, f + e} if 0 < share < 1])
    log_wanted = log_mixed + np.log(shares / (1 - shares))
    lifts = np.maximum(log_wanted - np.logaddexp(*log_kept), 0)
    return np.asarray(np.add.outer([0, *lifts[lifts > 0]], log_kept))


def least_priced(unanimous: Array, log_mixed: float, noise: Noise) -> tuple[float, float, float]:
    """ln N_c at nearly the best prices, and those prices mu and nu.

    Args:
        unanimous: ln a(x, y) by [kept or flipped or erased, column of zeros or of ones].
        log_mixed: The log of what all the mixed columns add to N_c.
        noise: The budgets.
    """
    kept, flipped, erased = unanimous
    levels = _levels(kept, log_mixed, noise)
    if not noise.flip_rate:
        flipped = np.full(2, _NEVER)
    if not noise.erasure_rate:
        erased = np.full(2, _NEVER)
    # An option that costs nothing sets a level too.
    levels = np.vstack([levels, np.maximum(flipped, kept), np.maximum(erased, kept)])
    mu = np.maximum(flipped - levels, 0).reshape(-1, 1, 1)
    nu = np.maximum(erased - levels, 0).reshape(1, -1, 1)

    best_option = np.maximum(kept, np.maximum(flipped - mu, erased - nu))  # by [mu, nu, column]
    log_sum = np.logaddexp(np.logaddexp.reduce(best_option, axis=-1), log_mixed)
    log_N = log_sum + (noise.flip_rate * mu + noise.erasure_rate * nu)[..., 0]
    i, j = divmod(int(log_N.argmin()), nu.size)
    return float(log_N[i, j]), mu.item(i), nu.item(j)
