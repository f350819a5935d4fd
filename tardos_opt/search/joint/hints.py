"""The exponents and shares that give a joint scheme its least false-negative bound."""

import math
from collections.abc import Mapping

import numpy as np

from tardos_opt.certify.joint import TOLERANCE, JointHint, covers
from tardos_opt.laws.score_tables import scores_at
from tardos_opt.requirement import Noise
from tardos_opt.scheme import Discrete, Scheme
from tardos_opt.search.joint.bound import JointFalseNegativeBound, JointPoint, entries_of
from tardos_opt.search.joint.descent import Descent
from tardos_opt.support.arrays import Array

_NEARLY_PROVING = 0.5  # the log of a bound. From a cold start, one near 1 leads to no exponents.
_COLD_STAGES = ((0.3, 250), (0.03, 250), (0.003, 250))  # (softmax temperature, steps)
_WARM_STAGES = ((0.005, 60),)


class HintSpace:
    """Hints as free numbers: logs of the shares, and square roots of the exponents.

    Each cover has one more, for what its concave exponents leave of 1.
    """

    def __init__(self, c: int, users: int, noise: Noise) -> None:
        self.c = c
        self.bound = JointFalseNegativeBound(c, noise)
        self._shape = len(covers(c)), 2 * c + 1
        self.size = c + math.prod(self._shape)
        innocents = max(users - c, c)
        self._log_sets = np.log([float(math.comb(innocents, r)) for r in range(c)]) + TOLERANCE
        self._subsets = np.array([math.comb(c - 1, r) for r in range(c)])

    def start(self, single: bool = True) -> Array:
        """Equal shares and small exponents. Without `single` the mus are 0, and stay so."""
        roots = np.full(self._shape, 0.3)
        roots[:, self.c : -1] = 0.15 if single else 0
        roots[:, -1] = 1
        return np.concatenate([np.zeros(self.c), roots.ravel()])

    def _parts(self, free: Array) -> tuple[Array, Array]:
        shares = np.exp(free[..., : self.c])
        squares = free[..., self.c :].reshape(*free.shape[:-1], *self._shape) ** 2
        exponents = squares[..., :-1]
        spare = squares[..., -1:]
        concave = self.bound.concave
        whole = spare + (concave * exponents).sum(axis=-1, keepdims=True)
        used = (shares @ self._subsets)[..., None]
        return shares / used, np.where(concave, exponents / whole, exponents)

    def point(self, free: Array, entries: Array, log_T: Array, Z: Array) -> JointPoint:
        """The bound's arguments; log_T and Z have a last axis of length 1."""
        shares, exponents = self._parts(free)
        costs = np.concatenate([log_T + self._log_sets - np.log(shares), Z], axis=-1)
        return JointPoint(entries, costs, exponents)

    def hint(self, free: Array, unit: float) -> JointHint:
        """For the certifier, where one of our scores is `unit` of the table's."""
        shares, exponents = self._parts(free)

        def short(values: Array) -> list[float]:
            return [float(f"{value:.7g}") if value > 1e-40 else 0.0 for value in values]

        lambdas = [
            short(row[: len(cover)])
            for row, (cover, _) in zip(exponents, covers(self.c), strict=True)
        ]
        mus = [short(row[self.c :] / unit) for row in exponents]
        return JointHint(short(np.maximum(shares, 1e-30)), lambdas, mus)

    def stored(self, proof: Mapping[str, object], unit: float) -> Array | None:
        """The hints in a recipe's `proof`, if they are well formed."""
        try:
            shares, mus = (np.array(proof[name], float) for name in ("shares", "mus"))
            exponents = np.zeros(self._shape)
            exponents[:, self.c : -1] = mus * unit
            for row, given in zip(exponents, proof["lambdas"], strict=True):  # type: ignore[call-overload]
                row[: len(given)] = given
        except (KeyError, TypeError, ValueError, OverflowError):
            return None
        exponents[:, -1] = np.maximum(
            1 - (self.bound.concave * exponents[:, :-1]).sum(axis=1), 1e-9
        )
        numbers = np.concatenate([shares.ravel(), exponents.ravel()])
        if len(numbers) != self.size or not ((numbers >= 0) & (numbers < 1e6)).all():
            return None
        return np.concatenate(
            [np.log(np.maximum(shares.ravel(), 1e-30)), np.sqrt(exponents).ravel()]
        )


class FixedTables:
    """The false-negative bound of one stored scheme and threshold, as a function of the hints."""

    def __init__(self, scheme: Scheme, Z: float, users: int, noise: Noise) -> None:
        bias = scheme.bias
        joint = scheme.joint
        if joint is None or not isinstance(bias, Discrete):
            raise ValueError("the scheme has no joint test")
        self.space = HintSpace(joint.size, users, noise)
        p = np.array(bias.p)
        scores = scores_at(scheme.score, p, 1 - p).transpose(0, 2, 1)
        self.unit = float(np.abs(scores[:2]).mean()) or 1.0
        weights = np.array(joint.rows, float).transpose(0, 2, 1)
        chances = np.maximum(bias.weight, 1e-300)
        self._entries = entries_of(p, chances, weights, scores / self.unit)
        self._log_T = math.log(joint.T)
        self._Z = Z / self.unit

    def unpack(self, free: Array) -> JointPoint:
        """The bound's arguments at these hints."""
        ones = np.ones((*free.shape[:-1], 1))
        entries = np.broadcast_to(self._entries, free.shape[:-1] + self._entries.shape)
        return self.space.point(free, entries, self._log_T * ones, self._Z * ones)

    def best(self, m: float, proof: Mapping[str, object]) -> Array:
        """The best hints at length m, from the stored ones if they nearly prove something."""
        bound = self.space.bound
        stored = self.space.stored(proof, self.unit)

        def value(free: Array) -> float:
            with np.errstate(all="ignore"):
                return float(np.nan_to_num(bound.value(self.unpack(free), m), nan=math.inf))

        warm = stored is not None and value(stored) < _NEARLY_PROVING
        start = stored if warm and stored is not None else self.space.start()
        descent = Descent(bound, self.unpack, start)
        found = [start]
        for temperature, steps in _WARM_STAGES if warm else _COLD_STAGES:
            descent.run(m, temperature, steps)
            found.append(descent.free)
        return min(found, key=value)
