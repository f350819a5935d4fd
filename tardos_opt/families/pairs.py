"""Fair bits against two colluders, with a test of each user beside their likeliest partners."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from msgspec import structs

from tardos_opt import limits
from tardos_opt.certify import Certificate
from tardos_opt.certify.pairs import certify_pairs
from tardos_opt.errors import InputError
from tardos_opt.families.binary import Binary
from tardos_opt.families.family import SchemeTable
from tardos_opt.messages import counted, number
from tardos_opt.plan import Plan
from tardos_opt.recipe import Recipe
from tardos_opt.requirement import Requirement
from tardos_opt.rounding import round_up
from tardos_opt.scheme import PairTest, Scheme
from tardos_opt.search.pairs.search import lowest_threshold, plan_at, plan_for


class Pairs(Binary):
    """A user is also accused if they explain too well what one of the best others does not."""

    tests_sets = True
    second_test = "pair test"

    @property
    def _test(self) -> PairTest:
        assert self.scheme.pairs is not None
        return self.scheme.pairs

    def prove(
        self, m: int, Z: float, requirement: Requirement, proof: Mapping[str, object], refined: bool
    ) -> Certificate:
        """Exact counts need no hints."""
        if requirement.users is None:
            raise InputError("users", "is missing: a pair test's bound on a miss depends on it")
        return certify_pairs(self.scheme, m, Z, requirement)

    def thresholds(self, m: int, requirement: Requirement) -> tuple[float, float] | None:
        """Z follows from what T leaves of eps1."""
        return None

    def shortest(self, requirement: Requirement, near: Certificate | None) -> Plan | None:
        return plan_for(self._test, requirement)

    def lengthen(
        self, recipe: Recipe, m: int, reached: Requirement
    ) -> Iterator[tuple[Scheme, float]]:
        """Both tests get stricter by one factor, which shrinks from try to try."""
        T = self._test.T
        threshold_rate = max((reached.eps1 or 0) - 1 / T, 1e-3 / T)
        log_factor = min(math.log(T) * (m / recipe.m - 1) / 2, 600 - math.log(T))
        for share in (1, 1 / 3, 1 / 9, 0):
            factor = math.exp(max(share * log_factor, 0))
            stricter = structs.replace(self._test, T=round_up(T * factor, 6))
            yield replace(self.scheme, pairs=stricter), lowest_threshold(m, threshold_rate / factor)
        fresh = plan_at(recipe.requirement, m)  # one test's bound need not fall with every bit
        yield fresh.scheme, fresh.threshold(m)

    def require_traceable(self, users: int, m: int) -> None:
        limits.PAIRS_LENGTH.check("m, with a pair test,", m)

    @property
    def name(self) -> str:
        return f"fair bits, with the recipe's pair test at T = {number(self._test.T)}"

    def tables(self) -> Iterator[SchemeTable]:
        rows = [[str(rank), str(weight)] for rank, weight in enumerate(self._test.weights, 1)]
        caption = (
            "The other users are ranked by their matches with the leak. Beside the partner of "
            "rank r, count a user's matches where the leak has the partner's bit, and add "
            f"{self._test.h} for each other position where the user differs from the partner. "
            "Accuse the user if an innocent reaches that count with a chance below the rank's "
            "share of the weights, divided by T."
        )
        yield SchemeTable(["rank", "weight"], rows, caption)

    def facts(self, recipe: Recipe) -> dict[str, str]:
        """The score, the second test, and its price."""
        partners = counted(len(self._test.weights), "best-matching user")
        return {
            "Score": "the bits that match the leak, less those that differ; all biases are 1/2",
            "Pair test": (
                f"T = {number(self._test.T)}; also accuse a user who explains too much of what one "
                f"of the {partners} leaves unexplained"
            ),
        }

    def tracing_cost(self, recipe: Recipe) -> str:
        return "tracing that takes up to twice as long"
