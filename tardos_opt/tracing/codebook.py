"""Everyone's codewords, whether they follow from a key or were handed over as a matrix."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tardos_opt.arguments.users import User
from tardos_opt.recipe import Recipe
from tardos_opt.support.arrays import Array, Indices, Symbols, blocks
from tardos_opt.tracing.keys.draw import Draw


class Codebook(ABC):
    """The users to trace, and their symbols."""

    users: Sequence[User]

    @property
    @abstractmethod
    def chances(self) -> Array:
        """Each symbol's chance, by [position, symbol]."""

    @abstractmethod
    def part(self, span: slice) -> "Codebook":
        """Only those users."""

    @abstractmethod
    def reader(self, positions: Indices) -> Callable[[Sequence[int]], Symbols]:
        """From indices of users to their symbols at these positions, by [user, position]."""

    def duplicates(self) -> list[tuple[int, int]]:
        """The indices of (an earlier user, a later one) for each codeword that stands again."""
        m = len(self.chances)
        read = self.reader(np.arange(m))
        first_holder: dict[bytes, int] = {}
        pairs = []
        for block in blocks(range(len(self.users)), m):
            for index, row in zip(block, read(block), strict=True):
                digest = hashlib.blake2b(row.tobytes(), digest_size=16).digest()
                if first_holder.setdefault(digest, index) != index:
                    pairs.append((first_holder[digest], index))
        return pairs


@dataclass(frozen=True)
class Keyed(Codebook):
    """Codewords that are derived when they are needed."""

    users: Sequence[User]
    recipe: Recipe
    draw: Draw

    @cached_property
    def chances(self) -> Array:
        return self.draw.chances

    def part(self, span: slice) -> Codebook:
        return Keyed(self.users[span], self.recipe, self.draw)

    def reader(self, positions: Indices) -> Callable[[Sequence[int]], Symbols]:
        """A range of numbered users stays one, which is the quickest."""
        read = self.draw.reader(positions)
        users = self.users

        def rows(indices: Sequence[int]) -> Symbols:
            if isinstance(indices, range):
                return read(users[indices.start : indices.stop])
            return read([users[i] for i in indices])

        return rows


@dataclass(frozen=True)
class Packed(Keyed):
    """A binary code's codewords, derived once and kept at eight bits to the byte."""

    packed: Symbols

    def part(self, span: slice) -> Codebook:
        return Packed(self.users[span], self.recipe, self.draw, self.packed[span])

    def reader(self, positions: Indices) -> Callable[[Sequence[int]], Symbols]:
        m = self.recipe.m

        def rows(indices: Sequence[int]) -> Symbols:
            is_run = isinstance(indices, range)
            chosen = slice(indices[0], indices[-1] + 1) if is_run and indices else list(indices)
            bits = np.unpackbits(self.packed[chosen], axis=1, count=m)
            return bits if len(positions) == m else bits[:, positions]

        return rows


@dataclass(frozen=True)
class Listed(Codebook):
    """Someone's own matrix, and the biases that it is said to be drawn from."""

    users: Sequence[User]
    symbols: Symbols
    biases: Array

    @property
    def chances(self) -> Array:
        return self.biases

    def part(self, span: slice) -> Codebook:
        return replace(self, users=self.users[span], symbols=self.symbols[span])

    def reader(self, positions: Indices) -> Callable[[Sequence[int]], Symbols]:
        return lambda indices: self.symbols.take(indices, axis=0).take(positions, axis=1)


@dataclass(frozen=True)
class Joined(Codebook):
    """The codewords of the same users in several codes, end to end."""

    users: Sequence[User]
    parts: Sequence[Codebook]

    @cached_property
    def chances(self) -> Array:
        return np.concatenate([part.chances for part in self.parts])

    def part(self, span: slice) -> Codebook:
        return Joined(self.users[span], [part.part(span) for part in self.parts])

    def reader(self, positions: Indices) -> Callable[[Sequence[int]], Symbols]:
        readers = []
        first = 0
        for part in self.parts:
            end = first + len(part.chances)
            readers.append(part.reader(positions[(first <= positions) & (positions < end)] - first))
            first = end
        return lambda indices: np.hstack([read(indices) for read in readers])
