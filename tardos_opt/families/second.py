"""What the families share in which a second test accuses beside the threshold."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from typing import ClassVar

from tardos_opt.certify import Certificate
from tardos_opt.errors import InputError
from tardos_opt.families.binary import Binary
from tardos_opt.recipe import Recipe
from tardos_opt.requirement import Requirement
from tardos_opt.scheme import Scheme
from tardos_opt.support import limits
from tardos_opt.support.rounding import round_up


class SecondTested(Binary):
    """The second test errs with chance at most 1 / T. Its bound on a miss counts the users.

    Attributes:
        strictness: The shares of the longer code's gain that `lengthen` tries to spend on eps1.
    """

    strictness: ClassVar[tuple[float, ...]]

    @abstractmethod
    def _certify(
        self, m: int, Z: float, requirement: Requirement, users: int, proof: Mapping[str, object]
    ) -> Certificate: ...

    @abstractmethod
    def _stricter(self, T: float, m: int, threshold_rate: float) -> tuple[Scheme, float]:
        """The scheme with this T, and the lowest Z that errs so rarely at length m."""

    def prove(
        self, m: int, Z: float, requirement: Requirement, proof: Mapping[str, object], refined: bool
    ) -> Certificate:
        if requirement.users is None:
            problem = f"is missing: a {self.second_test}'s bound on a miss depends on it"
            raise InputError("users", problem)
        return self._certify(m, Z, requirement, requirement.users, proof)

    def thresholds(self, m: int, requirement: Requirement) -> tuple[float, float] | None:
        """Z follows from what T leaves of eps1."""
        return None

    def lengthen(
        self, recipe: Recipe, m: int, reached: Requirement
    ) -> Iterator[tuple[Scheme, float]]:
        """Both tests get stricter by one factor, which shrinks from try to try."""
        T = self.scheme.T or 1
        threshold_rate = max((reached.eps1 or 0) - 1 / T, 1e-3 / T)
        most = math.log(limits.JOINT_RATIO.high / T) - 20
        log_factor = min(math.log(T) * (m / recipe.m - 1) / 2, most)
        for share in self.strictness:
            factor = math.exp(max(share * log_factor, 0))
            yield self._stricter(round_up(T * factor, 6), m, threshold_rate / factor)
