"""What all binary codes share, whichever tests accuse."""

from collections.abc import Iterator

from tardos_opt.families.family import Family, SchemeTable
from tardos_opt.laws import law_of
from tardos_opt.requirement import Requirement
from tardos_opt.scheme import ScoreTable
from tardos_opt.support.arrays import Array
from tardos_opt.support.messages import counted


class Binary(Family):
    """Bits under the marking assumption, with a law of biases and a score."""

    def forced_readings(self, chances: Array, requirement: Requirement) -> tuple[Array, Array]:
        """The marking assumption forces a bit that all the colluders hold."""
        unanimous = chances**requirement.c0
        return requirement.noise.least_kept * unanimous, unanimous

    @property
    def name(self) -> str:
        score = self.scheme.score
        if isinstance(score, ScoreTable):
            biases = counted(score.bias_count, "bias", "biases")
            return f"the recipe's {biases} and score table"
        return f"{law_of(self.scheme.bias).name}, {score.kind} score"

    def tables(self) -> Iterator[SchemeTable]:
        if columns := law_of(self.scheme.bias).table():
            yield SchemeTable(
                list(columns),
                [list(row) for row in zip(*columns.values(), strict=True)],
                "The biases. A position draws one in proportion to the weights.",
            )
        score = self.scheme.score
        if isinstance(score, ScoreTable):
            by_bias = zip(*score.y0, *score.y1, *score.unreadable, strict=True)
            yield SchemeTable(
                ["k", *(f"y={y} x={x}" for y in "01?" for x in "01")],
                [[str(k), *map(str, row)] for k, row in enumerate(by_bias)],
                "Scores at bias k, where y was read (? if unreadable) and the user's bit is x.",
            )
