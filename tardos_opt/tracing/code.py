"""The reference implementation of a recipe."""

import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tardos_opt import limits
from tardos_opt.errors import InputError
from tardos_opt.progress import show_progress, track
from tardos_opt.recipe import Recipe, require_recipe
from tardos_opt.rounding import exact
from tardos_opt.scheme import UNIT, Arcsine, ScoreTable
from tardos_opt.search.chernoff.grid import Array, scores_at
from tardos_opt.tracing.keystream import (
    Keystream,
    Words,
    arcsine_cuts,
    discrete_classes,
    whole_units,
)
from tardos_opt.tracing.word import Word, read_word

_USER = limits.Count(0, 2**64 - 1)
_BLOCK_WORDS = 2**17  # stays in cache


def strict_threshold(recipe: Recipe) -> float:
    """The number that a computed score must exceed, for it to exceed the decimal Z.

    That is an int for a score table, whose sums are exact, and else a float.
    """
    Z = exact(recipe.Z)
    if isinstance(recipe.score, ScoreTable):
        return math.floor(Z)
    return float(Z) if float(Z) <= Z else math.nextafter(float(Z), -math.inf)


class Code:
    """The biases and codewords that a secret key gives a recipe. No matrix is stored."""

    def __init__(self, recipe: Recipe, key: bytes) -> None:
        self.recipe = require_recipe(recipe)
        if not isinstance(key, bytes | bytearray | memoryview):
            raise InputError(
                "key", f"must be bytes, not {type(key).__name__}: see secrets.token_bytes"
            )
        if len(key := bytes(key)) < limits.KEY_BYTES:
            raise InputError(
                "key", f"must have at least {limits.KEY_BYTES} bytes: see secrets.token_bytes"
            )
        m, bias = limits.CODE_LENGTH.check("the recipe's m", recipe.m), recipe.bias
        self._users = Keystream(key, "codewords", bias, m)
        words = Keystream(key, "biases", bias, m).words([0])[0]
        self._cuts: Words  # a user's bit is 1 where their word is below the cut
        if isinstance(bias, Arcsine):
            self._cuts = arcsine_cuts(bias.t, words)
        else:
            self._classes = discrete_classes(bias, words)
            self._cuts = np.array(whole_units(bias)[0], np.uint32)[self._classes]
        if isinstance(recipe.score, ScoreTable):
            self._table = np.array(recipe.score.rows, np.int64)
            if m * int(np.abs(self._table).max()) >= 2**62:
                raise InputError("recipe", "has score sums beyond 64 bits: scale the table down")

    def __repr__(self) -> str:
        return f"Code(method={self.recipe.method!r}, m={self.recipe.m}, key=<hidden>)"

    @property
    def _unit(self) -> float:
        return 2.0**64 if isinstance(self.recipe.bias, Arcsine) else float(UNIT)

    @property
    def biases(self) -> Array:
        """Each position's chance of a 1. Keep them as secret as the key."""
        return np.asarray(self._cuts / self._unit)

    def codeword(self, user: int) -> NDArray[np.uint8]:
        """The m bits of a user. Users count from 0."""
        return self._bits([_USER.check("user", user)]).ravel().astype(np.uint8)

    def _bits(self, users: Sequence[int]) -> NDArray[np.bool_]:
        return self._users.words(users) < self._cuts

    def _scorer(self, word: Word) -> Callable[[Sequence[int]], NDArray[Any]]:
        y = read_word(word, self.recipe.m)
        if isinstance(self.recipe.score, ScoreTable):
            g0, g1 = self._table[y, :, self._classes].T
        else:
            q = (~self._cuts + 1.0) / self._unit  # 1 - p, without cancellation
            g0, g1 = scores_at(self.recipe.score, self.biases, q)[y, :, np.arange(len(y))].T
        base, gain = g0.sum(), g1 - g0
        return lambda users: base + np.einsum("um,m->u", self._bits(users), gain)

    def score(self, word: Word, user: int) -> float:
        """One user's score; an exact int for a score table."""
        result: float = self._scorer(word)([_USER.check("user", user)]).item()
        return result

    def trace(
        self, word: Word, users: int | Iterable[int], *, progress: bool = False
    ) -> dict[int, float]:
        """{user: score} of the accused, highest first, among so many users, or those listed.

        The word has m symbols: 0, 1, and "?" or None where unreadable.
        """
        suspects: Sequence[int]
        if isinstance(users, Iterable) and not isinstance(users, str | bytes):
            suspects = [_USER.check("users", user) for user in users]
        else:
            suspects = range(limits.TRACED_USERS.check("users", users))  # type: ignore[arg-type]
        score, Z = self._scorer(word), strict_threshold(self.recipe)
        served = self.recipe.users
        if served is not None and len(suspects) > served:
            warnings.warn(
                f"tracing {len(suspects):,} users with a recipe for {served:,}: eta = "
                f"{self.recipe.eta} no longer holds; make a recipe for that many, or use trace",
                stacklevel=2,
            )
        size = max(1, _BLOCK_WORDS // self.recipe.m)
        accused: dict[int, float] = {}
        with show_progress() if progress else nullcontext():
            for start in track(range(0, len(suspects), size), "tracing"):
                block = suspects[start : start + size]
                scores = zip(block, score(block).tolist(), strict=True)
                accused |= {user: total for user, total in scores if total > Z}
        return dict(sorted(accused.items(), key=lambda entry: -entry[1]))
