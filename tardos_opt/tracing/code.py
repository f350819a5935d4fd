"""The reference implementation of a recipe."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import nullcontext
from typing import Any

import numpy as np
from msgspec import structs
from numpy.typing import NDArray

from tardos_opt import limits
from tardos_opt.arrays import Array
from tardos_opt.codes.scores import scores_at, strict_threshold
from tardos_opt.codes.sets import SetWeights, require_traceable
from tardos_opt.errors import InputError
from tardos_opt.files.names import distinct_names
from tardos_opt.messages import counted
from tardos_opt.progress import show_progress, track
from tardos_opt.recipe import Recipe, require_recipe
from tardos_opt.scheme import UNIT, Arcsine, Discrete, ScoreTable
from tardos_opt.tracing.keystream import (
    Keystream,
    UserStreams,
    Words,
    arcsine_cuts,
    discrete_classes,
    subkey,
    whole_units,
)
from tardos_opt.tracing.word import Word, read_word

_USER = limits.Count(0, 2**64 - 1)
BLOCK_WORDS = 2**17  # stays in cache


def _checked(user: int | str) -> int | str:
    if isinstance(user, str):
        return distinct_names([(1, user)], "user", "entry")[0]
    return _USER.check("user", user)


class Code:
    """The biases and codewords that a secret key gives a recipe. No matrix is stored.

    Args:
        recipe: Its biases must be arcsine, or multiples of 2^-32.
        key: At least 16 secret bytes. `keygen` makes one, and keeps it with its recipe.
        progress: Show it on a terminal, while a long arcsine recipe's biases are derived.

    Raises:
        InputError: The key is too short, or the recipe cannot be sampled or summed exactly.
    """

    def __init__(self, recipe: Recipe, key: bytes, *, progress: bool = False) -> None:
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
        self._users = UserStreams(key, bias, m)
        self.checksum = subkey(key, "checksum", bias)[:16].hex()
        """Tells this code from any other, and reveals nothing of its key."""
        words = Keystream(key, "biases", bias, m).words([0])[0]
        self._cuts: Words  # a user's bit is 1 where their word is below the cut
        if isinstance(bias, Arcsine):
            with show_progress() if progress else nullcontext():
                self._cuts = arcsine_cuts(bias.t, words)
        elif isinstance(bias, Discrete):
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

    def bias_counts(self) -> list[tuple[int, float, int]]:
        """(count, p, index in the recipe) for each bias that was drawn; as secret as the key."""
        if isinstance(bias := self.recipe.bias, Discrete):
            counts = np.bincount(self._classes, minlength=len(bias.p)).tolist()
            return [(count, bias.p[k], k) for k, count in enumerate(counts) if count]
        return [(1, p, 0) for p in self.biases.tolist()]

    def codeword(self, user: int | str) -> NDArray[np.uint8]:
        """The m bits of a user, by number from 0 or by name. Raises InputError for a bad one."""
        return self.bits([_checked(user)]).ravel().astype(np.uint8)

    def bits(self, users: Sequence[int | str]) -> NDArray[np.bool_]:
        """The codewords of many users, by [user, position]."""
        return self._users.words(users) < self._cuts

    def scores(self, symbols: NDArray[np.intp]) -> tuple[NDArray[Any], NDArray[Any]]:
        """What a 0 and what a 1 scores at each position, where 0, 1 or 2 (unreadable) was read."""
        if isinstance(self.recipe.score, ScoreTable):
            g0, g1 = self._table[symbols, :, self._classes].T
        else:
            q = (~self._cuts + 1.0) / self._unit  # 1 - p, without cancellation
            by_symbol = scores_at(self.recipe.score, self.biases, q)
            g0, g1 = by_symbol[symbols, :, np.arange(len(symbols))].T
        return g0, g1

    def jointly_accused(
        self, symbols: NDArray[np.intp], users: Sequence[int | str], T: float | None = None
    ) -> list[int]:
        """The indices in `users` whom the recipe's joint test accuses, at its own T by default.

        Raises:
            InputError: There are too many sets of users.
        """
        joint = self.recipe.joint
        if joint is None:
            return []
        require_traceable(len(users), joint.size, self.recipe.m)
        weights = SetWeights(
            joint if T is None else structs.replace(joint, T=T), self._classes, self.biases, symbols
        )
        size = max(1, BLOCK_WORDS // self.recipe.m)
        blocks = [self.bits(users[start : start + size]) for start in range(0, len(users), size)]
        # Too few users for one set are filled up with some who cannot have a copy.
        absent = [f"\0{i}" for i in range(joint.size - len(users))]
        ratios = weights.log_ratios(np.concatenate([*blocks, self.bits(absent)]))
        return [int(i) for i in np.flatnonzero(ratios[: len(users)] > weights.bar)]

    def _scorer(self, word: Word) -> Callable[[Sequence[int | str]], NDArray[Any]]:
        g0, g1 = self.scores(read_word(word, self.recipe.m))
        base, gain = g0.sum(), g1 - g0
        return lambda users: base + np.einsum("um,m->u", self.bits(users), gain)

    def score(self, word: Word, user: int | str) -> float:
        """One user's score on a word as in `trace`; an exact int for a score table."""
        result: float = self._scorer(word)([_checked(user)]).item()
        return result

    def trace(
        self, word: Word, users: int | Iterable[int], *, progress: bool = False
    ) -> dict[int, float]:
        """Accuse by the recipe's own tests alone. `tardos_opt.trace` also weighs the evidence.

        It warns if there are more users than the recipe was made for.

        Args:
            word: m symbols: 0, 1, and "?" or None where unreadable.
            users: How many there are, counting from 0, or a list of their numbers.
            progress: Show it on a terminal.

        Returns:
            {user: score} of the accused, highest first.

        Raises:
            InputError: The word has a wrong length or symbol, or a user is out of range.
        """
        suspects: Sequence[int]
        if isinstance(users, Iterable) and not isinstance(users, str | bytes):
            suspects = list(dict.fromkeys(_USER.check("users", user) for user in users))
        else:
            suspects = range(limits.TRACED_USERS.check("users", users))  # type: ignore[arg-type]
        word = list(word) if isinstance(word, Iterator) else word  # it is read twice
        score, Z = self._scorer(word), strict_threshold(self.recipe.score, self.recipe.Z)
        served = self.recipe.users
        if served is not None and len(suspects) > served:
            warnings.warn(
                f"tracing {counted(len(suspects), 'user')} with a recipe for {served:,}: eta = "
                f"{self.recipe.eta} no longer holds; use tardos_opt.trace, which keeps it",
                stacklevel=2,
            )
        size = max(1, BLOCK_WORDS // self.recipe.m)
        with show_progress() if progress else nullcontext():
            jointly = [
                suspects[i] for i in self.jointly_accused(read_word(word, self.recipe.m), suspects)
            ]
            accused: dict[int, float] = dict(zip(jointly, score(jointly).tolist(), strict=True))
            for start in track(range(0, len(suspects), size), "tracing"):
                block = suspects[start : start + size]
                scores = zip(block, score(block).tolist(), strict=True)
                accused |= {user: total for user, total in scores if total > Z}
        return dict(sorted(accused.items(), key=lambda entry: -entry[1]))
