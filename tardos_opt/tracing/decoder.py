"""The side-informed decoder: a suspect's score is learned from the leak and the others' codewords.

The p-value stays certified because `Decoder.scoring_for` never sees the suspect's own codeword
(docs/proofs.md, "Bonferroni weights"). All else here only chooses whom to examine.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from tardos_opt.certify.shortlist import Shortlist
from tardos_opt.certify.verdict import Statistics
from tardos_opt.support.arrays import blocks
from tardos_opt.tracing.codebook import Codebook
from tardos_opt.tracing.leak import View
from tardos_opt.tracing.learning.coalitions import Learned, learn
from tardos_opt.tracing.learning.model import LeakModel
from tardos_opt.tracing.ranking import Watch, rank
from tardos_opt.tracing.scoring import Scoring

_MOST_LEADERS = 700  # under each first score
_LEAST_LEADERS = 8
_MOST_NUMBERS = 2**22  # in the rows of those leaders
_MOST_EXAMINED = 32
_ALIKE = 0.97  # a correlation above which a second score gains less than its weight costs
_NEAR = 1.5  # deviations below what a normal score would need: a lower one is not examined


def shortlist_size(view: View) -> int:
    """How many leaders under each first score are learned from. A long leak allows fewer."""
    affordable = _MOST_NUMBERS // max(len(view.p), 1)
    return max(_LEAST_LEADERS, min(_MOST_LEADERS, affordable))


def _scoring(view: View, learned: Learned) -> Scoring:
    telling = (view.p > 0) & (view.p < 1)
    g0, g1 = np.where(telling, learned.scores, 0)
    return Scoring(view.p, g0, g1)


def first_scoring(view: View, model: LeakModel) -> Scoring:
    """What the leak alone suggests."""
    no_rows = np.zeros((0, len(view.p)), np.float32)
    return _scoring(view, learn(model, no_rows, first=None, users=1))


class Decoder:
    """Learns from a shortlist of the users in a codebook.

    Attributes:
        overall: What the whole shortlist suggests. It is an estimate, and accuses nobody.
    """

    def __init__(
        self, codebook: Codebook, view: View, model: LeakModel, shortlist: Shortlist
    ) -> None:
        self._codebook = codebook
        self._view = view
        self._model = model
        self._shortlist = shortlist
        self._read = view.reader(codebook)
        self._listed = shortlist.everyone
        parts = blocks(self._listed, len(view.p))
        self._rows = np.concatenate([self._read(part) for part in parts])
        self.overall = self._learned_without(None)

    def _rows_of(self, users: Sequence[int]) -> NDArray[np.float32]:
        """A copy, through which no other row can be reached."""
        return self._rows[np.searchsorted(self._listed, users)].astype(np.float32)

    def _learned_without(self, suspect: int | None) -> Learned:
        others, best = self._shortlist.without(suspect)
        first = None if best is None else others.index(best)
        return learn(self._model, self._rows_of(others), first, self._shortlist.users)

    def scoring_for(self, suspect: int) -> Scoring:
        """A score that does not depend on this user's codeword in any way."""
        return _scoring(self._view, self._learned_without(suspect))

    def examine(self, suspect: int, fixed: Scoring) -> Statistics:
        """A suspect's p-value under their learned score, unless that is like the `fixed` one."""
        scoring = self.scoring_for(suspect)
        if scoring.correlation(fixed) > _ALIKE:
            return Statistics(scores_alike=True)
        (row,) = self._read([suspect])
        return Statistics(learned_p_value=scoring.p_value(scoring.score(row)))

    def _promising(self, level: float, jobs: int) -> list[int]:
        """Those whom the overall score puts near the level, best first."""
        scoring = _scoring(self._view, self.overall)
        candidates = self._listed
        rows = self._rows
        if self.overall.members and len(candidates) < self._shortlist.users:
            watch = Watch(scoring, leaders=_MOST_EXAMINED)
            ranking, _ = rank(self._codebook, self._view, [watch], jobs)
            candidates = ranking.leading(0)
            rows = self._read(candidates)

        log_odds = -math.log(max(level, 1e-300))
        deviations = math.sqrt(2 * log_odds) - _NEAR
        bar = min(log_odds / 2, scoring.spread.mean + deviations * scoring.spread.deviation)
        scores = scoring.base + rows @ scoring.gain
        return [candidates[i] for i in np.argsort(-scores, kind="stable") if scores[i] > bar]

    def worth_examining(self, near: Sequence[int], level: float, jobs: int) -> list[int]:
        """Likely members, whoever looks promising, and those `near` the level already.

        The choice may rest on anything, since leaving someone out only spares them.
        """
        learned_from, _ = self._shortlist.without(None)
        members = sorted(learned_from[i] for i in self.overall.members)
        in_order = dict.fromkeys([*members, *self._promising(level, jobs), *near])
        return list(in_order)[:_MOST_EXAMINED]
