"""M and N_c for finitely many biases, where every mean is a finite sum."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

from flint import arb

from tardos_opt.certify.balls import Ball, Node, ball, binomial_sums
from tardos_opt.certify.damping import Choices, choice_damping
from tardos_opt.certify.fourier import Damping
from tardos_opt.certify.moments import BinaryEnclosure, BitScore, root_scores, sum_of_maxima
from tardos_opt.scheme import Discrete, Score, ScoreTable, probability


@lru_cache(maxsize=4)
def atoms(bias: Discrete) -> list[tuple[arb, arb]]:
    """Each bias with its chance."""
    weights = [probability(weight) for weight in bias.weight]
    whole = sum(weights)
    return [(ball(probability(p)), ball(w / whole)) for p, w in zip(bias.p, weights, strict=True)]


def _laws_at(bias: Discrete, score: ScoreTable, k: int) -> frozenset[object]:
    """An innocent's two scores and their chances, for each reading. A mirror image shares them."""
    p = probability(bias.p[k])
    return frozenset(tuple(sorted([(g0[k], 1 - p), (g1[k], p)])) for g0, g1 in score.rows)


@dataclass(frozen=True)
class DiscreteEnclosure(BinaryEnclosure):
    bias: Discrete
    score: Score

    def scores_at(self, k: int, p: arb) -> list[BitScore]:
        if isinstance(self.score, ScoreTable):
            return [BitScore(p, arb(g0[k]), arb(g1[k])) for g0, g1 in self.score.rows]
        return root_scores(self.score, p)

    def all_scores(self) -> list[BitScore]:
        biases = (p for p, _ in atoms(self.bias))
        return [score for k, p in enumerate(biases) for score in self.scores_at(k, p)]

    def _tilt_nodes(self, tilt: Ball) -> list[list[Node]]:
        """By [y][k]: the bias's weight, p e^(tilt g1) and (1 - p) e^(tilt g0)."""
        rows: list[list[Node]] = [[], [], []]
        for k, (p, weight) in enumerate(atoms(self.bias)):
            for row, score in zip(rows, self.scores_at(k, p), strict=True):
                u = p * (tilt * score.g1).exp()
                v = (1 - p) * (tilt * score.g0).exp()
                row.append((weight, u, v))
        return rows

    @cached_property
    def _innocent_summands(self) -> list[tuple[arb, list[BitScore]]]:
        """Each bias's chance and scores. Biases that offer the same laws of a score are merged."""
        merged: dict[object, tuple[arb, list[BitScore]]] = {}
        for k, (p, weight) in enumerate(atoms(self.bias)):
            laws = _laws_at(self.bias, self.score, k) if isinstance(self.score, ScoreTable) else k
            earlier = merged[laws][0] if laws in merged else 0
            merged[laws] = earlier + weight, self.scores_at(k, p)
        return list(merged.values())

    def innocent_choices(self, alpha: Ball) -> Choices:
        """The summands of M: one per bias, with a value per symbol read."""
        return [
            [weight * score.moment(alpha) for score in scores]
            for weight, scores in self._innocent_summands
        ]

    def M(self, alpha: arb) -> arb:
        return sum_of_maxima(self.innocent_choices(alpha))

    def innocent_damping(self, alpha: arb, omega: arb, M: arb, m: int) -> Damping:
        return choice_damping(self.innocent_choices, alpha, omega, M, m)

    def a(self, beta: Ball, c: int) -> list[list[Ball]]:
        return [binomial_sums(row, c) for row in self._tilt_nodes(-beta)]
