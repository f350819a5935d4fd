"""What a code is: a distribution of biases and a score."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, ClassVar

from msgspec import Struct, structs

from tardos_opt.arguments.coverage import EVERYTHING
from tardos_opt.errors import InputError
from tardos_opt.support import limits
from tardos_opt.support.messages import number, quoted
from tardos_opt.support.rounding import exact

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


def spell_probability(value: float) -> str:
    """A bias or weight, with every digit of the number that it stands for."""
    return str(Decimal(value)) if probability(value) == value else number(value)


def require_list(argument: str, values: object, is_ordered: bool = True) -> tuple[Any, ...]:
    """The entries of a list, tuple or array. Raises InputError for anything else.

    A set will do only where the entries' order has no meaning.
    """
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise InputError(argument, f"must be a list, not {quoted(values)}")
    if not isinstance(values, list | tuple):
        limits.refuse_labelled(argument, values)
    if is_ordered:
        limits.refuse_unordered(argument, values)
    return tuple(values)


class _Tagged(Struct, frozen=True, tag_field="kind"):
    """Every kind stores plain Python numbers, so the certifier and `Code` read the same ones."""

    def __post_init__(self) -> None:
        """A kind without fields has nothing to check."""

    @property
    def kind(self) -> str:
        """The name that a recipe file gives it."""
        return str(self.__struct_config__.tag)


class _StoredLaw(_Tagged, frozen=True):
    """A law of biases as a recipe stores it. What it can do is in `laws/`.

    Attributes:
        first_format: The earliest recipe format that can hold it.
    """

    first_format: ClassVar[int] = 1

    @property
    def q(self) -> int:
        """How many symbols a position can hold."""
        return 2

    @property
    def cutoff(self) -> float | None:
        """t, if it has one."""
        return getattr(self, "t", None)

    @property
    def is_fair(self) -> bool:
        """Whether every bias is 1/2."""
        return False

    @property
    def kinds_of_position(self) -> float:
        """How many biases, or lists of them, a position can draw."""
        return math.inf

    def for_recipe(self) -> "_StoredLaw":
        """The same law, as a recipe must name it. Raises InputError if none may hold it."""
        return self

    def exact_fields(self) -> dict[str, object]:
        """The fields that need more digits in a file than a float prints."""
        return {}


class Arcsine(_StoredLaw, frozen=True, tag="arcsine"):
    """p = sin^2(theta), with theta uniform and p between t and 1 - t."""

    t: float
    shape: ClassVar[float] = 0.5
    clipped: ClassVar[bool] = False

    def __post_init__(self) -> None:
        structs.force_setattr(self, "t", limits.CUTOFF.check("t", self.t))


class RationalArcsine(Arcsine, frozen=True):
    """For the certifier only: t is a Fraction that no decimal equals, such as 1/300."""

    def __post_init__(self) -> None:
        limits.CUTOFF.check("t", self.t)


class Beta(_StoredLaw, frozen=True, tag="beta"):
    """Beta(shape, shape) between t and 1 - t. Shape 1/2 is the arcsine, and 1 is uniform.

    If `clipped`, a draw outside that range is moved to its nearer end; else it is drawn again.
    """

    shape: float
    t: float
    clipped: bool = False
    first_format = 2

    def __post_init__(self) -> None:
        structs.force_setattr(self, "shape", limits.SHAPE.check("shape", self.shape))
        structs.force_setattr(self, "t", limits.CUTOFF.check("t", self.t))
        structs.force_setattr(self, "clipped", limits.yes_or_no("clipped", self.clipped))

    def for_recipe(self) -> "Bias":
        return beta_biases(self.shape, self.t, self.clipped)


class Discrete(_StoredLaw, frozen=True, tag="discrete"):
    """The bias is p[k] with chance weight[k]."""

    p: tuple[float, ...]
    weight: tuple[float, ...]

    def __post_init__(self) -> None:
        for name, span in (("p", limits.BIAS), ("weight", limits.Span(0, 1))):
            entries = require_list(name, getattr(self, name))
            if name == "p":
                limits.BIASES.check("the number of biases in p", len(entries))
            structs.force_setattr(self, name, tuple(span.check(name, entry) for entry in entries))
        if len(self.weight) != len(self.p):
            raise InputError("weight", f"must have one entry per bias, {len(self.p)} in all")
        if abs(math.fsum(self.weight) - 1) > 1e-12:
            raise InputError("weight", f"must sum to 1, not {math.fsum(self.weight)}")

    @property
    def is_fair(self) -> bool:
        return set(self.p) == {0.5}

    @property
    def kinds_of_position(self) -> float:
        return len(self.p)

    def exact_fields(self) -> dict[str, object]:
        def in_full(values: tuple[float, ...]) -> list[Decimal | float]:
            return [Decimal(value) if probability(value) == value else value for value in values]

        return {"p": in_full(self.p), "weight": in_full(self.weight)}


class Asymmetric(_Tagged, frozen=True, tag="asymmetric"):
    """Tardos's score, which counts only the positions where 1 was read."""


class Symmetric(_Tagged, frozen=True, tag="symmetric"):
    """The score of Skoric, Katzenbeisser and Celik, which counts zeros as well."""


def _whole_row(argument: str, row: object, limit: limits.Count) -> tuple[tuple[int, ...], ...]:
    lines = (require_list(argument, line) for line in require_list(argument, row))
    each = f"each entry of {argument}"
    return tuple(tuple(limit.check(each, entry) for entry in line) for line in lines)


class ScoreTable(_Tagged, frozen=True, tag="table"):
    """y1[x][k] scores a user whose bit is x where 1 was read and the bias is p[k]."""

    y0: Row
    y1: Row
    unreadable: Row

    def __post_init__(self) -> None:
        for name in self.__struct_fields__:
            row = _whole_row(f"score.{name}", getattr(self, name), limits.SCORE)
            if len(row) != 2:
                raise InputError(f"score.{name}", "must hold two lists, for a user's 0 and 1")
            structs.force_setattr(self, name, row)

    @property
    def bias_count(self) -> int:
        return len(self.y1[0])

    @property
    def rows(self) -> tuple[Row, Row, Row]:
        """The scores by [y][x][k]."""
        return self.y0, self.y1, self.unreadable


class Permuted(_StoredLaw, frozen=True, tag="permuted"):
    """A position is of kind k with weight[k], and its q symbols take p[k] in random order.

    Both count in proportion.
    """

    p: tuple[tuple[int, ...], ...]
    weight: tuple[int, ...]
    first_format = 3

    def __post_init__(self) -> None:
        structs.force_setattr(self, "p", _whole_row("bias.p", self.p, limits.SHARE))
        (weight,) = _whole_row("bias.weight", [self.weight], limits.SHARE)
        structs.force_setattr(self, "weight", weight)
        limits.BIASES.check("the number of kinds in bias.p", len(self.p))
        if len({len(kind) for kind in self.p}) > 1 or len(weight) != len(self.p):
            raise InputError("bias", "must have one weight, and q entries of p, for each kind")
        limits.SYMBOLS.check("the number of symbols in bias.p", self.q)
        for shares in (*self.p, weight):
            limits.SHARE.check("the sum of each list in bias", sum(shares))

    @property
    def q(self) -> int:
        return len(self.p[0])

    @property
    def kinds_of_position(self) -> float:
        return len(self.p)

    def for_recipe(self) -> "Bias":
        limits.QARY_SYMBOLS.check("q", self.q)
        return self


class Match(_Tagged, frozen=True, tag="match"):
    """Where the symbol of p[k][i] was read, its holders score same[k][i], others other[k][i]."""

    same: tuple[tuple[int, ...], ...]
    other: tuple[tuple[int, ...], ...]

    def __post_init__(self) -> None:
        for name in self.__struct_fields__:
            structs.force_setattr(
                self, name, _whole_row(f"score.{name}", getattr(self, name), limits.SCORE)
            )

    @property
    def rows(self) -> tuple[tuple[tuple[int, ...], ...], ...]:
        """The scores by [same or other][k][i]."""
        return self.same, self.other


class JointTest(Struct, frozen=True):
    """A second test, on sets of users: docs/proofs.md, "The joint test".

    y1[x][k] weighs a set of whom x hold a 1, where 1 was read and the bias is p[k]. A user is
    accused if one set with them outweighs T times all the sets without them.
    """

    T: int | float
    y0: tuple[tuple[int, ...], ...]
    y1: tuple[tuple[int, ...], ...]
    unreadable: tuple[tuple[int, ...], ...]
    covers: ClassVar = frozenset({"noise"})

    def __post_init__(self) -> None:
        T = limits.JOINT_RATIO.check("joint.T", self.T)
        structs.force_setattr(self, "T", self.T if type(self.T) is int else T)
        for name in self.__struct_fields__[1:]:
            row = _whole_row(f"joint.{name}", getattr(self, name), limits.JOINT_WEIGHT)
            structs.force_setattr(self, name, row)
        if len({len(row) for row in self.rows}) > 1 or not 2 <= self.size <= limits.JOINT_C0.high:
            raise InputError(
                "joint", f"must have c0 + 1 lists in each row, for c0 {limits.JOINT_C0}"
            )

    @property
    def rows(self) -> tuple[tuple[tuple[int, ...], ...], ...]:
        """The weights by [y][x][k]."""
        return self.y0, self.y1, self.unreadable

    @property
    def size(self) -> int:
        """How many users are in a set."""
        return len(self.y1) - 1

    def sets(self, users: int) -> int:
        """How many sets a trace of so many users weighs."""
        return math.comb(max(users, self.size), self.size)

    def require_length(self, m: int) -> None:
        """A recipe may have any length. Its limit is the tracer's."""


class PairTest(Struct, frozen=True):
    """A second test, of a user beside one partner: docs/proofs.md, "The pair test".

    The other users are ranked by their matches with the leak. Beside the partner of rank r, a user
    is accused if their p-value is below that rank's share of 1 / T. The shares are in proportion
    to `weights`. A position that the partner does not explain counts h times.
    """

    T: int | float
    h: int
    weights: tuple[int, ...]
    covers: ClassVar = frozenset({"noise", "errors"})

    def __post_init__(self) -> None:
        T = limits.JOINT_RATIO.check("pairs.T", self.T)
        structs.force_setattr(self, "T", self.T if type(self.T) is int else T)
        structs.force_setattr(self, "h", limits.PAIRS_FACTOR.check("pairs.h", self.h))
        (weights,) = _whole_row("pairs.weights", [self.weights], limits.JOINT_WEIGHT)
        structs.force_setattr(self, "weights", weights)
        limits.PAIRS_RANKS.check("the number of pairs.weights", len(weights))
        if list(weights) != sorted(weights, reverse=True):
            raise InputError("pairs.weights", "must not rise from one rank to the next")

    def sets(self, users: int) -> int:
        """It weighs no sets."""
        return 0

    def require_length(self, m: int) -> None:
        """Raise InputError for a code that is too long for exact counts."""
        limits.PAIRS_LENGTH.check("m, with a pair test,", m)


Continuous = Arcsine | Beta
Bias = Arcsine | Beta | Discrete | Permuted
FAIR = Discrete((0.5,), (1.0,))
Score = Asymmetric | Symmetric | ScoreTable | Match
MATCHES = ScoreTable(((1,), (-1,)), ((-1,), (1,)), ((0,), (0,)))
"""For fair bits: the positions that match the leak, less those that differ from it."""

NAMED_SCORES: dict[str, Score] = {"asymmetric": Asymmetric(), "symmetric": Symmetric()}


def beta_biases(shape: float, t: float, clipped: bool) -> Bias:
    """Beta biases under their simplest name, which is the one that format 1 can store."""
    if t == 0.5:
        return FAIR
    return Arcsine(t) if shape == 0.5 and not clipped else Beta(shape, t, clipped)


@dataclass(frozen=True)
class Scheme:
    """How biases are drawn, and how a user is scored. `Scheme.of` makes one from a formula.

    In a series of works, e^(`tilt` times the score) is a likelihood ratio.
    """

    bias: Bias
    score: Score
    joint: JointTest | None = None
    pairs: PairTest | None = None
    name: str | None = field(default=None, compare=False)
    tilt: float | None = None

    @classmethod
    def of(
        cls,
        biases: Any,
        score: str | Callable[[int, int, float], float],
        weights: Iterable[float] | None = None,
        name: str | None = None,
        *,
        points: int | None = None,
        unreadable: float | Callable[[int, float], float] | None = None,
    ) -> "Scheme":
        """Your own binary scheme, as a table of whole numbers. It goes wherever a method does.

        What is certified, saved and drawn from a key is that table: probabilities in units of
        2^-32, and your scores times one factor, rounded to 30 bits.

        Args:
            biases: A list of chances of a 1, a dict from each to its weight, or a frozen
                distribution of `scipy.stats`. A discrete one must list its values.
            score: "symmetric", "asymmetric" or "interleaving"; or a function g(y, x, p) of the bit
                that was read, the user's bit and the bias.
            weights: For a list: how often each bias is drawn, in proportion. By default equally.
            name: What tables and recipes call it; "custom" by default.
            points: For a continuous distribution: it is cut into so many equally likely parts, 64
                by default, and each stands for its median.
            unreadable: What an unreadable position scores: a number, or a function of x and p. By
                default the mean of the two readings.

        Returns:
            The scheme.

        Raises:
            InputError: A bias or weight is out of range, or a score cannot be computed.

        Example:
            >>> import tardos_opt
            >>> mine = tardos_opt.Scheme.of([0.2, 0.8], lambda y, x, p: (x - p) * (y - p))
            >>> tardos_opt.length(3, 1e-6, 0.1, method=mine).guarantee
            'certified'
        """
        from tardos_opt.laws.own_scheme import tabulate_biases, tabulate_score

        bias = tabulate_biases(biases, weights, points)
        table, _ = tabulate_score(score, unreadable, bias.p)
        return cls(bias, table, name=name)

    @property
    def second_test(self) -> JointTest | PairTest | None:
        """The test that accuses beside the threshold, if there is one."""
        return self.joint or self.pairs

    @property
    def covers(self) -> frozenset[str]:
        """What a proof for this kind of scheme can cover, as `arguments/coverage.py` names it."""
        if self.second_test:
            return self.second_test.covers
        if self.tilt:
            return frozenset({"noise", "works"})
        return EVERYTHING - ({"works", "leaked"} if self.has_formula else {"works"})

    @property
    def T(self) -> float | None:
        """If there is a second test, it accuses a given innocent with chance at most 1 / T."""
        return self.second_test.T if self.second_test else None

    @property
    def q(self) -> int:
        """How many symbols a position can hold."""
        return self.bias.q

    @property
    def has_formula(self) -> bool:
        """True for a square-root score, and False for one that is listed in whole numbers."""
        return isinstance(self.score, Asymmetric | Symmetric)

    @property
    def has_whole_scores(self) -> bool:
        """True for a table, and for a square-root score with p = 1/2 throughout."""
        return self.is_fair or not self.has_formula

    @property
    def is_fair(self) -> bool:
        """Whether every bias is 1/2."""
        return self.bias.is_fair

    @property
    def ignores_unreadable(self) -> bool:
        """Whether an unreadable position adds 0 to every score."""
        return not (isinstance(self.score, ScoreTable) and any(map(any, self.score.unreadable)))

    def __post_init__(self) -> None:
        if not (self.name is None or (isinstance(self.name, str) and self.name.strip())):
            raise InputError("name", f"must be some text, not {quoted(self.name)}")
        for name, kind in (("bias", Bias), ("score", Score)):
            if not isinstance(value := getattr(self, name), kind):
                raise InputError(name, f"must be one of tardos_opt.scheme's, not {quoted(value)}")
            value.__post_init__()  # some releases of msgspec skip this in a copy
        if self.joint is not None and not (
            isinstance(self.joint, JointTest) and isinstance(self.score, ScoreTable)
        ):
            raise InputError("joint", "must be a JointTest, beside a score table")
        if self.tilt is not None:
            limits.Span(1e-30, 1e30).check("the tilt", self.tilt)
            if self.second_test or not isinstance(self.score, ScoreTable):
                raise InputError("the tilt", "needs a score table, and excludes joint and pairs")
        if self.pairs is not None:
            self._check_pairs()
        if isinstance(self.bias, Permuted) or isinstance(self.score, Match):
            self._check_matching()
        if isinstance(self.score, ScoreTable):
            self._check_tables(self.score)

    def _check_pairs(self) -> None:
        if not isinstance(self.pairs, PairTest) or self.joint:
            raise InputError("pairs", "must be a PairTest, and excludes joint")
        if (self.bias, self.score) != (FAIR, MATCHES):
            raise InputError(
                "pairs", "needs the bias 0.5, and the scores 1, -1 and 0 if unreadable"
            )
        self.pairs.__post_init__()

    def _check_tables(self, score: ScoreTable) -> None:
        if not isinstance(self.bias, Discrete):
            raise InputError("score", "is a table, so bias must be of kind discrete")
        tables: dict[str, Any] = {"score": score.rows}
        if self.joint:
            tables["joint"] = self.joint.rows
        for table, rows in tables.items():
            for name, row in zip(ScoreTable.__struct_fields__, rows, strict=True):
                if any(len(entries) != len(self.bias.p) for entries in row):
                    raise InputError(f"{table}.{name}", "must have one entry per bias in each list")

    def _check_matching(self) -> None:
        bias = self.bias
        score = self.score
        if not (isinstance(bias, Permuted) and isinstance(score, Match)):
            raise InputError("score", "of kind match goes with bias of kind permuted, and no other")
        for name, rows in zip(Match.__struct_fields__, score.rows, strict=True):
            if list(map(len, rows)) != list(map(len, bias.p)):
                raise InputError(f"score.{name}", "must have the shape of bias.p")
        kinds = zip(bias.p, *score.rows, strict=True)
        distinct = sum(len(set(zip(*kind, strict=True))) for kind in kinds)
        limits.PLACES.check("the number of distinct entries in bias.p", distinct)
