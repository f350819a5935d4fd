"""A score table for each guess at the attack on a series.

A verdict is computed anew from all the leaks, and must come out as it did before. So these tables
are a stored format: docs/formats.md. The rule itself tests that each is a likelihood ratio.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache

from flint import arb

from tardos_opt.certify.balls import ball, precise
from tardos_opt.scheme import Discrete, Scheme, ScoreTable, probability
from tardos_opt.support.rounding import exact

_UNIT = 2**20  # of a score, in one unit of the natural logarithm
_LEAST_FLIP_RATE = Fraction(1, 100)

Attack = Callable[[int, int], Fraction]
"""The chance of writing a 1 where so many of so many colluders hold one, and not all agree."""


def _majority(ones: int, size: int) -> Fraction:
    return Fraction(1, 2) if 2 * ones == size else Fraction(2 * ones > size)


_INTERLEAVING: Attack = Fraction
_OTHER_ATTACKS: tuple[Attack, ...] = (
    _majority,
    lambda ones, size: 1 - _majority(ones, size),
    lambda ones, size: Fraction(1, 2),
)


def _chances_of_a_one(attack: Attack, size: int, p: arb, flip: arb) -> list[arb]:
    """That a 1 is read, given that one member holds a 0, and given that they hold a 1."""
    written = [arb(0), *(ball(attack(ones, size)) for ones in range(1, size)), arb(1)]
    others = [math.comb(size - 1, j) * p**j * (1 - p) ** (size - 1 - j) for j in range(size)]
    given = (
        sum((chance * written[j + x] for j, chance in enumerate(others)), arb(0)) for x in (0, 1)
    )
    return [flip + (1 - 2 * flip) * chance for chance in given]


def _whole_score(ratio: arb) -> int:
    """Half a unit is taken off, so that no true value lies where the floor jumps."""
    whole = (ratio.log() * _UNIT - 0.5).lower().floor().unique_fmpz()
    assert whole is not None
    return int(whole)


def _table(attack: Attack, size: int, bias: Discrete, flip_rate: Fraction) -> Scheme:
    """The log of how much likelier a reading is if the user is a member."""
    columns = []  # by [bias, y, x]
    for p in (ball(probability(value)) for value in bias.p):
        one = _chances_of_a_one(attack, size, p, ball(flip_rate))
        readings = ([1 - chance for chance in one], one)
        means = ((1 - p) * given[0] + p * given[1] for given in readings)
        columns.append(
            [
                [_whole_score(chance / mean) for chance in given]
                for given, mean in zip(readings, means, strict=True)
            ]
        )

    def line(y: int, x: int) -> tuple[int, ...]:
        return tuple(column[y][x] for column in columns)

    zeros = (0,) * len(bias.p)
    rows = (line(0, 0), line(0, 1)), (line(1, 0), line(1, 1)), (zeros, zeros)
    return Scheme(bias, ScoreTable(*rows), tilt=1 / _UNIT)


@lru_cache(maxsize=4)
def guesses_for(bias: Discrete, c0: int, flip_rate: float) -> tuple[Scheme, ...]:
    """Interleaving by five sizes; and majority, minority and coin flips by two."""
    planned = max(c0, 3)
    larger = math.ceil(5 * planned / 3)
    sizes = (1, 2, planned, larger, math.ceil(8 * planned / 3))
    guesses = [(_INTERLEAVING, size) for size in sizes]
    guesses += [(attack, size) for size in (planned, larger) for attack in _OTHER_ATTACKS]
    flips = max(exact(flip_rate), _LEAST_FLIP_RATE)
    with precise():
        return tuple(_table(attack, size, bias, flips) for attack, size in guesses)
