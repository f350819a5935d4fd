"""What a code is: a distribution of biases and a score."""

import math
from dataclasses import dataclass
from fractions import Fraction

from msgspec import Struct

from tardos_opt import limits
from tardos_opt.errors import InputError
from tardos_opt.rounding import exact

UNIT = 2**32
"""A designed scheme's probabilities are multiples of 1 / UNIT."""

UNREADABLE = 2
"""The index of an unreadable symbol, after 0 and 1."""

MIRROR = [1, 0, UNREADABLE]
"""The symbol that 0, 1 and unreadable become when 0 and 1 are swapped."""

Row = tuple[tuple[int, ...], tuple[int, ...]]


def probability(value: float) -> Fraction:
    """A stored bias or weight: a multiple of 2^-32 if it is one, else the printed decimal."""
    return Fraction(value) if value * UNIT % 1 == 0 else exact(value)


class _Kind(Struct, frozen=True, tag_field="kind"):
    @property
    def kind(self) -> str:
        return str(self.__struct_config__.tag)


class Arcsine(_Kind, frozen=True, tag="arcsine"):
    """p = sin^2(theta), with theta uniform and p between t and 1 - t."""

    t: float

    def __post_init__(self) -> None:
        limits.CUTOFF.check("t", self.t)


class Discrete(_Kind, frozen=True, tag="discrete"):
    """The bias is p[k] with chance weight[k]."""

    p: tuple[float, ...]
    weight: tuple[float, ...]

    def __post_init__(self) -> None:
        limits.BIASES.check("the number of biases in p", len(self.p))
        if len(self.weight) != len(self.p):
            raise InputError("weight", f"must have one entry per bias, {len(self.p)} in all")
        for p, weight in zip(self.p, self.weight, strict=True):
            limits.BIAS.check("p", p)
            limits.Span(0, 1).check("weight", weight)
        if abs(math.fsum(self.weight) - 1) > 1e-12:
            raise InputError("weight", f"must sum to 1, not {math.fsum(self.weight)}")


class Asymmetric(_Kind, frozen=True, tag="asymmetric"):
    """Tardos's score, which counts only the positions where 1 was read."""


class Symmetric(_Kind, frozen=True, tag="symmetric"):
    """The score of Skoric, Katzenbeisser and Celik, which counts zeros as well."""


class ScoreTable(_Kind, frozen=True, tag="table"):
    """y1[x][k] scores a user whose bit is x where 1 was read and the bias is p[k]."""

    y0: Row
    y1: Row
    unreadable: Row

    @property
    def rows(self) -> tuple[Row, Row, Row]:
        return self.y0, self.y1, self.unreadable


Bias = Arcsine | Discrete
Score = Asymmetric | Symmetric | ScoreTable
NAMED_SCORES: dict[str, Score] = {"asymmetric": Asymmetric(), "symmetric": Symmetric()}


@dataclass(frozen=True)
class Scheme:
    bias: Bias
    score: Score

    def __post_init__(self) -> None:
        if not isinstance(self.score, ScoreTable):
            return
        if not isinstance(self.bias, Discrete):
            raise InputError("score", "is a table, so bias must be of kind discrete")
        for name, row in zip(self.score.__struct_fields__, self.score.rows, strict=True):
            for entries in row:
                if len(entries) != len(self.bias.p):
                    raise InputError(f"score.{name}", "must have one entry per bias in each list")
                limits.SCORE.check(f"the size of each score.{name}", max(map(abs, entries)))
