"""Finitely many biases, each with a weight."""

from dataclasses import dataclass

import numpy as np

from tardos_opt.errors import InputError
from tardos_opt.laws.law import BiasLaw, KeyRule, Nodes
from tardos_opt.scheme import UNIT, Discrete, spell_probability
from tardos_opt.support.arrays import Array, Indices, Words
from tardos_opt.support.messages import number


def _spell_list(values: tuple[float, ...], separator: str) -> str:
    return separator.join(map(spell_probability, values))


@dataclass(frozen=True)
class DiscreteLaw(BiasLaw):
    bias: Discrete
    is_continuous = False

    @property
    def _in_whole_units(self) -> bool:
        return not any(value * UNIT % 1 for value in self.bias.p + self.bias.weight)

    @property
    def name(self) -> str:
        p = _spell_list(self.bias.p, ", ")
        if len(self.bias.p) == 1:
            return f"bias p = {p} throughout"
        return f"biases p = {p} with weights {_spell_list(self.bias.weight, ', ')}"

    @property
    def flags(self) -> str:
        return f"--p {_spell_list(self.bias.p, ',')} --weight {_spell_list(self.bias.weight, ',')}"

    def table(self) -> dict[str, list[str]]:
        fields = {"p": self.bias.p, "weight": self.bias.weight}
        columns = {"k": [str(k) for k in range(len(self.bias.p))]}
        if not self._in_whole_units:
            return columns | {
                name: list(map(spell_probability, values)) for name, values in fields.items()
            }
        for name, values in fields.items():
            columns[f"{name} * 2^32"] = [number(value * UNIT) for value in values]
        for name, values in fields.items():
            columns[f"about {name}"] = [f"{value:.4g}" for value in values]
        return columns

    @property
    def least_chance(self) -> float:
        return min(min(p, 1 - p) for p in self.bias.p)

    def nodes(self, c: int) -> Nodes:
        p = np.array(self.bias.p, float)
        return Nodes(p, 1 - p, np.array(self.bias.weight, float))

    def sample(self, count: int, rng: np.random.Generator) -> tuple[Array, Indices]:
        weight = np.array(self.bias.weight)
        return np.array(self.bias.p), rng.choice(len(weight), count, p=weight / weight.sum())

    def key_rule(self) -> KeyRule:
        p = [int(value * UNIT) for value in self.bias.p]
        weight = [int(value * UNIT) for value in self.bias.weight]
        if not self._in_whole_units or sum(weight) != UNIT:
            problem = "cannot be sampled exactly: make p and weight multiples of 2^-32"
            raise InputError("recipe", problem)

        def cuts(words: Words) -> tuple[Indices, Words]:
            classes = np.searchsorted(np.cumsum(weight), words.astype(np.int64), side="right")
            return classes, np.array(p, np.uint32)[classes]

        return KeyRule("discrete " + " ".join(map("{}:{}".format, p, weight)), "<u4", cuts)

    def counts(self, classes: Indices, biases: Array) -> list[tuple[int, float, int]]:
        counts = np.bincount(classes).tolist()
        return [(count, self.bias.p[k], k) for k, count in enumerate(counts) if count]
