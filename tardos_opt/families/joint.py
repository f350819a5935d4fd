"""Binary codes that also test sets of users."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from msgspec import structs

from tardos_opt import limits
from tardos_opt.certify import Certificate
from tardos_opt.certify.bounds import edges
from tardos_opt.certify.joint import certify_joint, require_within_tolerance
from tardos_opt.errors import InputError
from tardos_opt.families.binary import Binary
from tardos_opt.families.family import SchemeTable
from tardos_opt.messages import counted, number
from tardos_opt.plan import Plan
from tardos_opt.recipe import Recipe
from tardos_opt.requirement import Requirement
from tardos_opt.rounding import round_up
from tardos_opt.scheme import JointTest, Scheme
from tardos_opt.search.chernoff.tails import Sum
from tardos_opt.search.joint.hints import FixedTables
from tardos_opt.search.joint.search import lowest_threshold, plan_for

_MULTIPLICATIONS_PER_SECOND = 1.5e10


class Joint(Binary):
    """A user is also accused if one set with them outweighs all the sets without them."""

    tests_sets = True
    second_test = "joint test"

    @property
    def _test(self) -> JointTest:
        assert self.scheme.joint is not None
        return self.scheme.joint

    def prove(
        self, m: int, Z: float, requirement: Requirement, proof: Mapping[str, object], refined: bool
    ) -> Certificate:
        """The stored hints are a start."""
        if requirement.users is None:
            raise InputError("users", "is missing: a joint test's bound on a miss depends on it")
        spared, accused = map(float, edges(self.scheme, Z))
        tables = FixedTables(self.scheme, spared, requirement.users, requirement.noise)
        hint = tables.space.hint(tables.best(m, proof), tables.unit)
        alpha = Sum.of_innocent(self.scheme).least_bound(m, accused).hint
        return certify_joint(self.scheme, m, Z, requirement, alpha, hint)

    def thresholds(self, m: int, requirement: Requirement) -> tuple[float, float] | None:
        """Z follows from what T leaves of eps1."""
        return None

    def shortest(self, requirement: Requirement, near: Certificate | None) -> Plan | None:
        """The same tables, searched from the length and the hints of `near`."""
        return plan_for(self.scheme, requirement, near.m, near.record) if near else None

    def lengthen(
        self, recipe: Recipe, m: int, reached: Requirement
    ) -> Iterator[tuple[Scheme, float]]:
        """Both tests get stricter by one factor, which shrinks from try to try."""
        T = self._test.T
        single_rate = max((reached.eps1 or 0) - 1 / T, 1e-3 / T)
        most = math.log(limits.JOINT_RATIO.high / T) - 20
        log_factor = min(math.log(T) * (m / recipe.m - 1) / 2, most)
        for _ in range(5):
            factor = math.exp(max(log_factor, 0))
            stricter = structs.replace(self._test, T=round_up(T * factor, 6))
            scheme = replace(self.scheme, joint=stricter)
            yield scheme, lowest_threshold(scheme, m, single_rate / factor)
            log_factor /= 3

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
