"""The reference implementation of a recipe."""

import copy
import warnings
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tardos_opt.arguments.users import distinct_names, work_name
from tardos_opt.certify.budget import BiasCount
from tardos_opt.certify.joint import log_ratio_bar
from tardos_opt.certify.verdict import Rule
from tardos_opt.errors import InputError
from tardos_opt.families.alphabets import alphabet_of
from tardos_opt.progress import show_progress
from tardos_opt.readers.leaks.leak import Word, read_word
from tardos_opt.scheme import UNREADABLE
from tardos_opt.storage.stored import RecipeSource, as_recipe
from tardos_opt.support import limits
from tardos_opt.support.arrays import Array, Indices, Symbols
from tardos_opt.support.flags import flag
from tardos_opt.support.messages import counted
from tardos_opt.support.rounding import exact
from tardos_opt.tracing.codebook import Keyed
from tardos_opt.tracing.keys import draw_code
from tardos_opt.tracing.keys.binary import BinaryDraw
from tardos_opt.tracing.keys.draw import Scores
from tardos_opt.tracing.leak import Leak, pool_clips
from tardos_opt.tracing.leak_scores import RecipeScores
from tardos_opt.tracing.tracer import accused_by_recipe

_USER = limits.Count(0, 2**64 - 1)


def _check_user(user: int | str) -> int | str:
    if isinstance(user, str):
        (name,) = distinct_names([(1, user)], "user", "entry")
        return name
    return _USER.check("user", user)


def _showing(progress: bool) -> AbstractContextManager[None]:
    return show_progress() if limits.yes_or_no("progress", progress) else nullcontext()


class Code:
    """The biases and codewords that a secret key gives a recipe. No matrix is stored.

    Args:
        recipe: A recipe, or its path. Binary biases must be arcsine, or multiples of 2^-32.
        key: At least 16 secret bytes. `keygen` makes one, and keeps it with its recipe.
        progress: Show it on a terminal, while a long arcsine recipe's biases are derived.

    Raises:
        InputError: The key is too short, or the recipe cannot be sampled or summed exactly.

    Example:
        >>> import tardos_opt
        >>> recipe = tardos_opt.length(c0=2, users=100, eta=1e-3, eps2=0.1)
        >>> code = tardos_opt.Code(recipe, key=bytes(32))  # in real use: tardos_opt.keygen
        >>> len(code.codeword("Acme Ltd")) == recipe.m
        True
    """

    def __init__(self, recipe: RecipeSource, key: bytes, *, progress: bool = False) -> None:
        self.recipe = recipe = as_recipe(recipe)
        if not isinstance(key, bytes | bytearray | memoryview):
            raise InputError(
                "key", f"must be bytes, not {type(key).__name__}: see secrets.token_bytes"
            )
        if len(key := bytes(key)) < limits.KEY_BYTES:
            raise InputError(
                "key", f"must have at least {limits.KEY_BYTES} bytes: see secrets.token_bytes"
            )
        m = limits.CODE_LENGTH.check("the recipe's m", recipe.m)
        with _showing(progress):
            self.draw = draw_code(recipe.scheme, m, key)
        self.checksum = self.draw.keystream.checksum
        """Tells this code from any other, and reveals nothing of its key."""
        self.registered_at: Path | None = None
        """The code file beside which its register is kept, if `keygen` gave it."""
        self.work: str | None = None
        """In a series: the work whose code this is."""
        self._key = key if recipe.works else None

    def for_work(self, work: str | int) -> "Code":
        """The code of one work of a series. It records nobody: `codewords` does that.

        Args:
            work: Its name.

        Returns:
            A code with that work's own biases and codewords.

        Raises:
            InputError: The recipe is not for a series, or the name is empty.

        Example:
            >>> import tardos_opt
            >>> recipe = tardos_opt.fit(64, c0=2, users=100, eta=1e-3, eps2=0.1, find="works")
            >>> series = tardos_opt.Code(recipe, key=bytes(32))  # in real use: tardos_opt.keygen
            >>> len(series.for_work("week 1").codeword("Acme Ltd"))
            64
        """
        if self._key is None:
            remedy = f"plan one with fit and {flag('find', 'works')}, or drop it"
            raise InputError("work", f"is for a series, and this code serves one work: {remedy}")
        code = copy.copy(self)
        code.work = work_name(work)
        code.draw = BinaryDraw(self.recipe.scheme, self.recipe.m, self._key, code.work)
        return code

    def require_one_work(self) -> None:
        """Raise InputError for the code of a whole series, which has no codewords of its own."""
        if self.recipe.works and self.work is None:
            raise InputError(
                "work", "is missing: this code is for a series, so name one of its works"
            )

    def __repr__(self) -> str:
        return f"Code(method={self.recipe.method!r}, m={self.recipe.m}, key=<hidden>)"

    @property
    def biases(self) -> Array:
        """Each position's chance of a 1, or its row of q chances. As secret as the key."""
        self.require_one_work()
        return self.draw.biases

    def bias_counts(self) -> list[BiasCount]:
        """(count, p, index in the recipe) for each bias that was drawn; as secret as the key."""
        return self.draw.bias_counts()

    def codeword(self, user: int | str) -> Symbols:
        """The m symbols of a user, by number from 0 or by name. Raises InputError for a bad one."""
        return self.bits([_check_user(user)]).ravel().astype(np.uint8)

    def bits(self, users: Sequence[int | str]) -> NDArray[Any]:
        """The codewords of many users, by [user, position]; as truth values if they are binary."""
        self.require_one_work()
        rows = self.draw.whole_reader()(users)
        return alphabet_of(self.recipe.q).for_callers(rows)

    def scores(self, symbols: Indices) -> Scores:
        """What a 0 and what a 1 scores at each position, where 0, 1 or 2 (unreadable) was read.

        With q symbols, q stands for unreadable, and a 1 for holding the symbol that was read.
        """
        return self.draw.scores(symbols)

    def jointly_accused(
        self, symbols: Indices, users: Sequence[int | str], T: float | None = None
    ) -> list[int]:
        """The indices in `users` whom the recipe's joint test accuses, at its own T by default.

        Raises:
            InputError: There are too many sets of users.
        """
        own_T = self.recipe.scheme.T
        if own_T is None:
            return []
        T = own_T if T is None else limits.JOINT_RATIO.check("T", T)
        word = [None if symbol == UNREADABLE else int(symbol) for symbol in symbols]
        log_ratios = RecipeScores(self.codebook(users), self._leak(word)).log_ratios(T)
        return list(map(int, np.flatnonzero(log_ratios > log_ratio_bar(T))))

    def _leak(self, word: Word) -> Leak:
        m = self.recipe.m
        q = self.recipe.q
        return pool_clips([(read_word(word, m, q), 0)], m, q)

    def codebook(self, users: Sequence[int | str]) -> Keyed:
        """The codewords of these users, which are derived when they are needed."""
        self.require_one_work()
        return Keyed(users, self.recipe, self.draw)

    def score(self, word: Word, user: int | str) -> float:
        """One user's score on a word as in `trace`; an exact int for a score table."""
        codebook = self.codebook([_check_user(user)])
        scores = RecipeScores(codebook, self._leak(word))
        (row,) = scores.own_view.reader(codebook)([0])
        return scores.own.score(row)

    def trace(
        self, word: Word, users: int | Iterable[int], *, progress: bool = False
    ) -> dict[int, float]:
        """Accuse by the recipe's own tests alone. `tardos_opt.trace` also uses p-values.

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
            limits.refuse_labelled("users", users)
            suspects = list(dict.fromkeys(_USER.check("users", user) for user in users))
        else:
            suspects = range(limits.TRACED_USERS.check("users", users))  # type: ignore[arg-type]
        leak = self._leak(word)
        served = self.recipe.users
        if served is not None and len(suspects) > served:
            warnings.warn(
                f"tracing {counted(len(suspects), 'user')} with a recipe for {served:,}: eta = "
                f"{self.recipe.eta} no longer holds; use tardos_opt.trace, which keeps it",
                stacklevel=2,
            )
        if not suspects:
            return {}
        rule = Rule(level=0.0, Z=exact(self.recipe.Z), T=self.recipe.scheme.T)
        codebook = self.codebook(suspects)
        with _showing(progress):
            scores = RecipeScores(codebook, leak)
            tests = replace(scores.tests(rule), fixed=scores.own)
            accused = accused_by_recipe(codebook, tests)
        return {suspects[user.place]: user.score for user in accused}
