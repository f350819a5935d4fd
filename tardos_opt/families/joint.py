"""Binary codes that also test sets of users."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from msgspec import structs

from tardos_opt.certify import Certificate
from tardos_opt.certify.bounds import edges
from tardos_opt.certify.joint import certify_joint, require_within_tolerance
from tardos_opt.families.family import SchemeTable
from tardos_opt.families.second import SecondTested
from tardos_opt.plan import Plan
from tardos_opt.recipe import Recipe
from tardos_opt.requirement import Requirement
from tardos_opt.scheme import JointTest, Scheme
from tardos_opt.search.chernoff.tails import Sum
from tardos_opt.search.joint.hints import FixedTables
from tardos_opt.search.joint.search import lowest_threshold, plan_for
from tardos_opt.support.messages import counted, number

_MULTIPLICATIONS_PER_SECOND = 1.5e10


class Joint(SecondTested):
    """A user is also accused if one set with them outweighs all the sets without them."""

    strictness = (1, 1 / 3, 1 / 9, 1 / 27, 1 / 81)
    second_test = "joint test"

    @property
    def _test(self) -> JointTest:
        assert self.scheme.joint is not None
        return self.scheme.joint

    def _certify(
        self, m: int, Z: float, requirement: Requirement, users: int, proof: Mapping[str, object]
    ) -> Certificate:
        """The stored hints are a start."""
        spared, accused = map(float, edges(self.scheme, Z))
        tables = FixedTables(self.scheme, spared, users, requirement.noise)
        hint = tables.space.hint(tables.best(m, proof), tables.unit)
        alpha = Sum.of_innocent(self.scheme).least_bound(m, accused).hint
        return certify_joint(self.scheme, m, Z, requirement, alpha, hint)

    def shortest(self, requirement: Requirement, near: Certificate | None) -> Plan | None:
        """The same tables, searched from the length and the hints of `near`."""
        return plan_for(self.scheme, requirement, near.m, near.record) if near else None

    def _stricter(self, T: float, m: int, threshold_rate: float) -> tuple[Scheme, float]:
        scheme = replace(self.scheme, joint=structs.replace(self._test, T=T))
        return scheme, lowest_threshold(scheme, m, threshold_rate)

    def require_traceable(self, users: int, m: int) -> None:
        require_within_tolerance(self._test, users, m)

    @property
    def name(self) -> str:
        return f"{super().name}, and its joint test with T = {number(self._test.T)}"

    def tables(self) -> Iterator[SchemeTable]:
        yield from super().tables()
        rows = [
            [str(k), str(x), *(str(row[x][k]) for row in self._test.rows)]
            for k in range(len(self._test.y1[0]))
            for x in range(self._test.size + 1)
        ]
        caption = "Joint weights at bias k, of a set of whom x hold a 1, where y was read."
        yield SchemeTable(["k", "x", "y=0", "y=1", "y=?"], rows, caption, keys=2)

    def facts(self, recipe: Recipe) -> dict[str, str]:
        """The second test, and its price."""
        seconds = recipe.sets * recipe.m / _MULTIPLICATIONS_PER_SECOND
        time = f"about {seconds / 60:.0f} minutes" if seconds >= 90 else f"about {seconds:.0f} s"
        return {
            "Joint test": (
                f"T = {number(self._test.T)}; also accuse a user if one set of {self._test.size} "
                "with them outweighs T times all the sets without them"
            ),
            "Tracing": (
                f"{counted(recipe.sets, 'set')} of users to weigh; an estimate for one core is "
                f"{time if seconds >= 1 else 'under a second'}"
            ),
        }

    def tracing_cost(self, recipe: Recipe) -> str:
        return f"slower tracing ({self.facts(recipe)['Tracing']})"
