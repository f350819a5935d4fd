"""The test that a recipe has beside its threshold, behind one interface for the tracer."""

import math
from abc import ABC, abstractmethod

import numpy as np

from tardos_opt.families import Family, family_of
from tardos_opt.families.joint import Joint
from tardos_opt.families.pairs import Pairs
from tardos_opt.progress import track
from tardos_opt.support.arrays import Array, Symbols, blocks
from tardos_opt.support.parallel import spread
from tardos_opt.tracing.codebook import Codebook, Keyed, Packed
from tardos_opt.tracing.leak import Leak
from tardos_opt.tracing.partners import pair_log_ratios
from tardos_opt.tracing.ranking import batches
from tardos_opt.tracing.sets import joint_log_ratios

_MOST_PACKED = 2**28  # bytes


class SecondTest(ABC):
    """Weighs the users of one codebook beside each other."""

    def __init__(self, codebook: Keyed) -> None:
        self._codebook = codebook
        self.name = family_of(codebook.recipe.scheme).second_test

    @abstractmethod
    def log_ratios(self, leak: Leak, T: float) -> Array:
        """Each user's statistic, at least wherever it is above ln T."""

    def for_scanning(self, jobs: int) -> Codebook:
        """The codebook, in the form in which this test reads it quickest."""
        return self._codebook


class _OfSets(SecondTest):
    def log_ratios(self, leak: Leak, T: float) -> Array:
        codebook = self._codebook
        return joint_log_ratios(codebook.recipe.scheme, codebook.draw, leak.word, codebook.users)


def _packed_rows(codebook: Codebook) -> Symbols:
    m = len(codebook.chances)
    read = codebook.reader(np.arange(m))
    rows = (read(block) for block in blocks(range(len(codebook.users)), m))
    return np.concatenate([np.packbits(block, axis=1) for block in rows])


class _OfPairs(SecondTest):
    def log_ratios(self, leak: Leak, T: float) -> Array:
        codebook = self._codebook
        assert codebook.recipe.pairs is not None
        leaked = np.flatnonzero(leak.covered)
        read = codebook.reader(leaked)
        return pair_log_ratios(
            codebook.recipe.pairs, T, read, len(codebook.users), leak.word[leaked]
        )

    def for_scanning(self, jobs: int) -> Codebook:
        """It is scanned three times, so it is kept in memory if it is small enough."""
        codebook = self._codebook
        shape = len(codebook.users), math.ceil(codebook.recipe.m / 8)
        if math.prod(shape) > _MOST_PACKED:
            return codebook
        packed = np.empty(shape, np.uint8)
        spans = batches(codebook, codebook.recipe.m)
        parts = map(codebook.part, track(spans, "deriving codewords"))
        for span, rows in zip(spans, spread(_packed_rows, parts, len(spans), jobs), strict=True):
            packed[span] = rows
        return Packed(codebook.users, codebook.recipe, codebook.draw, packed)


_TESTS: dict[type[Family], type[SecondTest]] = {Joint: _OfSets, Pairs: _OfPairs}


def second_test_of(codebook: Codebook) -> SecondTest | None:
    """That of a codebook's recipe, if it has both."""
    if not isinstance(codebook, Keyed):
        return None
    kind = _TESTS.get(type(family_of(codebook.recipe.scheme)))
    return kind(codebook) if kind else None
