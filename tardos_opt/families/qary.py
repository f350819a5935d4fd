"""Codes over more than two symbols."""

from collections.abc import Iterator

import numpy as np

from tardos_opt.certify import Certificate
from tardos_opt.certify.qary import places
from tardos_opt.families.family import SchemeTable
from tardos_opt.families.threshold import Thresholded
from tardos_opt.plan import Plan
from tardos_opt.recipe import Recipe
from tardos_opt.requirement import Noise, Requirement
from tardos_opt.scheme import Match, Permuted
from tardos_opt.search.chernoff.tails import Sum
from tardos_opt.search.chernoff.tilts import Curves
from tardos_opt.search.qary.curves import curves_of
from tardos_opt.support.arrays import Array
from tardos_opt.support.messages import counted


class Qary(Thresholded):
    """A user scores by whether they hold the symbol that was read. The bounds are Chernoff ones."""

    @property
    def _parts(self) -> tuple[Permuted, Match]:
        assert isinstance(self.scheme.bias, Permuted)
        assert isinstance(self.scheme.score, Match)
        return self.scheme.bias, self.scheme.score

    def curves(self, c: int, noise: Noise) -> Curves:
        return curves_of(*self._parts, c, noise)

    def innocent(self) -> Sum:
        curves = self.curves(1, Noise())
        return Sum.chernoff_only(curves.log_M, curves)

    def coalition(self, c: int, noise: Noise) -> Sum:
        curves = self.curves(c, noise)
        return Sum.chernoff_only(curves.log_N, curves)

    def shortest(self, requirement: Requirement, near: Certificate | None) -> Plan | None:
        tilts = self.tuner(requirement).shortest()
        return tilts.plan(self.scheme) if tilts else None

    def highest_score(self, m: int) -> float:
        _, score = self._parts
        return m * max(0, *(max(line) for row in score.rows for line in row))

    def forced_readings(self, chances: Array, requirement: Requirement) -> tuple[Array, Array]:
        """In the restricted digit model some symbol is always written, and any counts alike."""
        return (1 - requirement.noise.erasure_rate) * chances, np.ones_like(chances)

    @property
    def name(self) -> str:
        bias = self._parts[0]
        return f"the recipe's {counted(len(bias.p), 'kind')} of position over {bias.q} symbols"

    def tables(self) -> Iterator[SchemeTable]:
        """Symbols that are alike share a row."""
        bias, score = self._parts
        rows = [
            [
                *map(str, (k, bias.weight[k], times, share)),
                f"{share / sum(bias.p[k]):.4g}",
                str(same),
                str(other),
            ]
            for k, share, same, other, times in places(bias, score)
        ]
        yield SchemeTable(
            ["kind", "weight", "symbols", "p", "about", "same", "other"],
            rows,
            "A position draws a kind in proportion to the weights, and gives its symbols that "
            "kind's chances p, in random order and in proportion. Where a symbol of chance p was "
            "read, its holders score same and all others other. An unreadable position scores 0.",
        )

    def facts(self, recipe: Recipe) -> dict[str, str]:
        """The false-negative bound is weaker in kind."""
        return {
            "Symbols": f"q = {recipe.q} at each position",
            "Caution": (
                "the bound on a miss holds only if colluders must pick among the symbols that "
                "they hold; if they can destroy a mark wherever their copies differ, take a "
                "binary code. Innocents are protected either way"
            ),
        }
