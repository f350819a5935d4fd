"""Fair bits against two colluders, with a test of each user beside their likeliest partners."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from msgspec import structs

from tardos_opt.certify import Certificate
from tardos_opt.certify.pairs import certify_pairs
from tardos_opt.families.family import SchemeTable
from tardos_opt.families.second import SecondTested
from tardos_opt.plan import Plan
from tardos_opt.recipe import Recipe
from tardos_opt.requirement import Requirement
from tardos_opt.scheme import PairTest, Scheme
from tardos_opt.search.pairs.search import lowest_threshold, plan_at, plan_for
from tardos_opt.support.messages import counted, number


class Pairs(SecondTested):
    """A user is also accused if they explain too well what one of the best others does not."""

    strictness = (1, 1 / 3, 1 / 9, 0)
    second_test = "pair test"

    @property
    def _test(self) -> PairTest:
        assert self.scheme.pairs is not None
        return self.scheme.pairs

    def _certify(
        self, m: int, Z: float, requirement: Requirement, users: int, proof: Mapping[str, object]
    ) -> Certificate:
        """Exact counts need no hints."""
        return certify_pairs(self.scheme, m, Z, requirement)

    def shortest(self, requirement: Requirement, near: Certificate | None) -> Plan | None:
        return plan_for(self._test, requirement)

    def _stricter(self, T: float, m: int, threshold_rate: float) -> tuple[Scheme, float]:
        scheme = replace(self.scheme, pairs=structs.replace(self._test, T=T))
        return scheme, lowest_threshold(m, threshold_rate)

    def lengthen(
        self, recipe: Recipe, m: int, reached: Requirement
    ) -> Iterator[tuple[Scheme, float]]:
        yield from super().lengthen(recipe, m, reached)
        fresh = plan_at(recipe.requirement, m)  # one test's bound need not fall with every bit
        yield fresh.scheme, fresh.threshold(m)

    def require_traceable(self, users: int, m: int) -> None:
        self._test.require_length(m)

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
