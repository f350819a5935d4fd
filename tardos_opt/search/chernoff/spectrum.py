"""The moduli of M and N_c at complex tilts, in floats."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from tardos_opt.requirement import Noise
from tardos_opt.scheme import MIRROR
from tardos_opt.search.chernoff.bound import reader_mixtures
from tardos_opt.search.chernoff.grid import BiasGrid
from tardos_opt.support.arrays import Array

_MOST_PHASES = 60_000  # atoms times the nodes that are summed directly; many atoms mean a long code
_NO_SPREAD = 1e-60  # of the largest squared score; with less, the tilted sum is one point
_LONG_CODE = 1e8  # from here on a direct sum would lose its deficit to rounding


def coalition_options(c: int, noise: Noise) -> Array:
    """The chance that y is read, by [option, y, ones]. An option that is not open has zeros."""
    corners = reader_mixtures(noise)
    mix = np.zeros((max(3, len(corners)), 3, c + 1))
    mix[:3, :, 1:c] = np.eye(3)[..., None]
    mix[: len(corners), :, 0] = corners
    mix[: len(corners), :, c] = corners[:, MIRROR]
    return mix


def _power_sums(mass: Array, step: Array, count: int) -> Array:
    """For j = 1..count along a new last axis, the sum of mass * step^j over the old one.

    As in the certifier's `binomial_sums`, these are the entries of one product of matrices.
    """
    side = math.isqrt(count) + 1
    small = np.cumprod(np.repeat(step[..., None], side, axis=-1), axis=-1)
    large = np.repeat(small[..., -1:], side, axis=-1)
    large[..., 0] = mass
    sums = np.cumprod(large, axis=-1).swapaxes(-1, -2) @ small
    return np.asarray(sums.reshape(*mass.shape[:-1], side * side)[..., :count])


@dataclass(frozen=True)
class Spectrum:
    """F(z) = the sum over groups g of the largest |sum over y, i of mix * mass * e^(z value)|.

    `log_mass` and `value` are by [y, g, i], and `mix` is by [option, y, g].
    """

    log_mass: Array
    value: Array
    mix: Array

    @classmethod
    def of_innocent(cls, grid: BiasGrid) -> "Spectrum":
        """M: a group per bias, whose atoms are the user's two bits."""
        value = grid.score.transpose(0, 2, 1)
        log_mass = np.log(grid.weight[:, None] * np.column_stack([grid.q, grid.p]))
        mix = np.repeat(np.eye(3)[..., None], len(grid.p), axis=2)
        return cls(log_mass, value, mix)

    @classmethod
    def of_coalition(cls, grid: BiasGrid, c: int, noise: Noise) -> "Spectrum":
        """N_c: a group per number of ones, whose atoms are the biases."""
        return cls(grid.log_chances(c), -grid.totals(c), coalition_options(c, noise))

    def tilted(self, tilt: float, log_F: float, m: float) -> tuple[float, Callable[[Array], Array]]:
        """One term's effective variance, and ln |F(tilt + i xi) / F(tilt)| as a function of xi."""
        tilted = _TiltedSpectrum(self, tilt, log_F)
        return tilted.effective_variance(m), partial(tilted.fall, m=m)

    def mixed(self, rows: Array) -> Array:
        """Values by [y, g, node] as values by [option, g, node]."""
        if len(self.mix) == 3 and (self.mix == np.eye(3)[..., None]).all():
            return rows
        return np.asarray(self.mix.transpose(2, 0, 1) @ rows.swapaxes(0, 1)).swapaxes(0, 1)


class _TiltedSpectrum:
    """A spectrum at one real tilt, in units of F there."""

    def __init__(self, spectrum: Spectrum, tilt: float, log_F: float) -> None:
        self._spectrum = spectrum
        self._scoring = spectrum.value.any(axis=(1, 2))  # a row of zeros needs no arithmetic
        self._value = spectrum.value[self._scoring]
        # Only a row that no option uses can be far larger than F.
        self._mass = np.exp(np.minimum(spectrum.log_mass + tilt * self._value - log_F, 300))
        self._blank = np.exp(np.minimum(spectrum.log_mass - log_F, 300)).sum(axis=-1)

        # From here on, by [option, group].
        self._a, *sums = np.einsum("oyg,nyg->nog", spectrum.mix, self._raw_moments())
        mean, second, third, fourth = (total / np.maximum(self._a, 1e-300) for total in sums)
        self._variance = np.maximum(second - mean**2, 0)
        central = fourth - 4 * third * mean + 6 * second * mean**2 - 3 * mean**4
        self._fourth_cumulant = np.maximum(central - 3 * self._variance**2, 1e-300)
        self._F = max(float(self._a.max(axis=0).sum()), 1e-300)

    def _raw_moments(self) -> Array:
        """Of the orders 0 to 4, by [order, y, group]."""
        raw = np.zeros((5, *self._spectrum.value.shape[:2]))
        raw[0] = self._blank
        power = self._mass
        for order in range(5):
            raw[order, self._scoring] = power.sum(axis=-1)
            power = power * self._value
        return raw

    def _sum_fall(self, xi: Array) -> Array:
        """The fall at the first multiples of xi[0], term by term."""
        rows = np.empty((*self._spectrum.value.shape[:2], len(xi)), complex)
        rows[~self._scoring] = self._blank[:, None]
        rows[self._scoring] = _power_sums(self._mass, np.exp(1j * xi[0] * self._value), len(xi))
        moduli = np.abs(self._spectrum.mixed(rows)).max(axis=0).sum(axis=0)
        return np.asarray(np.log(np.maximum(moduli / self._F, 1e-300)))

    def _expand_fall(self, xi: Array) -> Array:
        """The fall by two even cumulants of each value, held where they stop falling."""
        a = self._a
        with np.errstate(over="ignore"):
            square = np.minimum(xi[:, None, None] ** 2, 6 * self._variance / self._fourth_cumulant)
        log_moduli = square * (square * self._fourth_cumulant / 24 - self._variance / 2)
        change = (a * np.expm1(log_moduli) + (a - a.max(axis=0))).max(axis=1).sum(axis=1)
        return np.asarray(np.log1p(np.maximum(change / self._F, -1 + 1e-15)))

    def effective_variance(self, m: float) -> float:
        """Among tied options the one of least variance soon leads, so measure what is left."""
        variance = float((self._a * self._variance).max(axis=0).sum()) / self._F
        largest_square = float(np.abs(self._spectrum.value).max()) ** 2
        if not variance or variance < _NO_SPREAD * largest_square:
            return 0.0
        for _ in range(3):
            xi = 1 / math.sqrt(m * variance)
            fall = self._expand_fall(np.array([xi])).item()
            variance = max(-2 * fall / xi**2, variance / 100)
        return variance

    def fall(self, xi: Array, m: float) -> Array:
        """Summed at as many nodes as that is quick and accurate, and expanded beyond."""
        direct = _MOST_PHASES // max(self._mass.size, 1) if m < _LONG_CODE else 0
        near = xi[:direct]
        far = xi[direct:]
        parts = [self._sum_fall(near)] if len(near) else []
        if len(far):  # there the fall is smooth in xi^2, so a few nodes stand for all
            few = np.concatenate([xi[:11], np.geomspace(xi[11], xi[-1], 24)])
            parts.append(np.interp(far**2, few**2, self._expand_fall(few)))
        return np.concatenate(parts)
