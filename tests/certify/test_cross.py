"""What the proofs need of a trace, wherever its features meet.

Each case is a tiny code with uneven biases in no order, and a choice of every feature. One suspect
is given every codeword in turn, so each chance is exact. Every two features meet in some case.
"""

import itertools
import random
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import pytest
from scipy.stats import chisquare

import tardos_opt
from tardos_opt import Certificate, Code, trace
from tardos_opt.certify.verdict import NoPromise, Rule, Statistics
from tardos_opt.scheme import (
    FAIR,
    MATCHES,
    Arcsine,
    Discrete,
    JointTest,
    Match,
    PairTest,
    Permuted,
    ScoreTable,
    Symmetric,
)
from tardos_opt.support.rounding import round_up
from tardos_opt.tracing import decoder, placing, scoring, tracer

ALMOST = 1 + 1e-9
SHOWN = 1.011  # a p-value is rounded up to three digits
OTHERS = 2
UNEVEN = Discrete((0.625, 0.25, 0.4375), (0.25, 0.625, 0.125))
TABLE = ScoreTable(((7, 3, 4), (-4, -7, -5)), ((-6, -3, -4), (4, 9, 5)), ((0, 1, 0), (-1, -1, 0)))
HEAVY = ((1, 1, 2), (9, 14, 8), (60, 90, 50))
SCHEMES = {
    "table": {"m": 4, "Z": 13, "bias": UNEVEN, "score": TABLE},
    "arcsine": {"m": 4, "Z": 3.2, "bias": Arcsine(0.2), "score": Symmetric()},
    "joint": {
        "m": 4,
        "Z": 24,
        "bias": UNEVEN,
        "score": TABLE,
        "joint": JointTest(5, HEAVY[::-1], HEAVY, ((1, 1, 1),) * 3),
    },
    "symbols": {
        "m": 3,
        "Z": 12,
        "bias": Permuted(((5, 2, 3), (2, 5, 4)), (1, 3)),
        "score": Match(((3, 8, 5), (8, 3, 4)), ((-3, -2, -2), (-2, -3, -2))),
    },
}
SCHEMES |= {
    "clips": SCHEMES["table"] | {"leaked": 2, "Z": 17},
    "clips of symbols": SCHEMES["symbols"] | {"leaked": 2},
    "pairs": {"m": 4, "Z": 3, "bias": FAIR, "score": MATCHES, "pairs": PairTest(4.5, 2, (3, 1))},
    "chosen": SCHEMES["table"] | {"errors": "chosen", "flip_rate": 0.25},
}
LONGER = {
    "table": {"Z": 60},
    "arcsine": {"Z": 11},
    "joint": {"Z": 200, "joint": JointTest(25, HEAVY[::-1], HEAVY, ((1, 1, 1),) * 3)},
    "symbols": {"Z": 48},
    "clips": {"Z": 76},
    "clips of symbols": {"Z": 48},
    "chosen": {"Z": 60},
    "pairs": {"Z": 15, "pairs": PairTest(25, 2, (3, 1))},
}
FAMILIES = (*SCHEMES, "own bits", "own symbols")
FEATURES = {
    "decoder": ("learned", "fixed"),
    "searched": (False, True),
    "fragment": (False, True),
    "soft": (False, True),
    "pooled": (False, True),
    "crowded": (False, True),
    "doubted": (False, True),
}


def covering(seed):
    """Choices of all features, among which every two values meet."""
    rng = random.Random(seed)
    every = [dict(zip(FEATURES, one, strict=True)) for one in itertools.product(*FEATURES.values())]

    def meetings(choice):
        return set(itertools.combinations(choice.items(), 2))

    missing = set().union(*map(meetings, every))
    while missing:
        rng.shuffle(every)
        best = max(every, key=lambda choice: len(meetings(choice) & missing))
        missing -= meetings(best)
        yield best


@cache
def recipe_of(family, users=OTHERS + 1, **changes):
    """Its false-positive target is its own bound."""
    base = tardos_opt.length(1, 0.1, 0.1, method="tardos")
    made = base.replace(c0=1, users=users, eta=0.999, eps2=0.999999, proof={}, **SCHEMES[family])
    made = made.replace(**changes)
    eps1 = round_up(1.01 * made.prove().eps1, 3)
    return made.replace(eps1=eps1, eta=min(round_up(eps1 * users, 6), 0.999))


@dataclass
class Case:
    """A code, a leak, and every codeword that the suspect can have."""

    family: str
    features: dict
    seed: int
    code: Code | None = None
    options: dict = field(default_factory=dict)

    def __post_init__(self):
        self.rng = np.random.default_rng(self.seed)
        if self.family in SCHEMES:
            # A crowded recipe was made for fewer users than are traced.
            made = recipe_of(self.family, OTHERS + 1 - self.features["crowded"])
            self.code = Code(made, self.rng.bytes(16))
            self.chances = self.code.draw.chances
            self.words, self.holders = np.unique(
                self.code.bits(range(4000)).astype(int), axis=0, return_index=True
            )
        else:
            m, q = (4, 2) if self.family == "own bits" else (3, 3)
            self.chances = self.rng.dirichlet(np.full(q, 4), m)
            self.words = np.array(list(itertools.product(range(q), repeat=m)))
            self.others = self.rng.choice(self.words, OTHERS)
        self.m, self.q = self.chances.shape
        assert len(self.words) == self.q**self.m
        self.law = self.chances[range(self.m), self.words].prod(axis=1)
        self.word = self.rng.choice(self.words)
        self._choose_clips()

    @property
    def is_within_recipe(self):
        return not (self.features["searched"] or self.features["crowded"])

    def _clip(self, start):
        columns = {"symbol": self.word[start:].tolist()}
        if self.features["soft"] and self.q > 2:
            votes = self.rng.poisson(0.5 + 2 * np.eye(self.q)[self.word[start:]])
            return {f"votes{symbol}": counts.tolist() for symbol, counts in enumerate(votes.T)}
        if self.features["soft"]:
            columns["confidence"] = self.rng.uniform(0.1, 2, self.m - start).tolist()
        return columns

    def _choose_clips(self):
        starts = [int(self.features["fragment"])] + [self.m - 2] * self.features["pooled"]
        self.leak, *pool = map(self._clip, starts)
        if self.features["searched"]:
            starts[0] = "auto"
        self.options = {"pool": pool, "start": starts, "decoder": self.features["decoder"]}
        self.options["repeats"] = self.features["searched"] and not self.features["fragment"]

    def traced(self, index):
        """The trace in which the suspect has this codeword, and the suspect in it."""
        if self.code:
            suspect = str(self.holders[index])
            given = {"code": self.code, "names": [suspect, *map(str, range(5000, 5000 + OTHERS))]}
        else:
            suspect = 0
            given = {"biases": self.chances, "codewords": [self.words[index], *self.others]}
            given |= {"eta": 0.6, "trust_codewords": True}
        found = trace(self.leak, **given, **self.options)
        return found, next(one for one in found.suspects if one.user == suspect)


def label(family, features):
    chosen = (name for name, value in features.items() if value is True)
    return "-".join([family, features["decoder"], *chosen])


CASES = [
    pytest.param((family, features, 100 * i + j), id=label(family, features))
    for i, family in enumerate(FAMILIES)
    for j, features in enumerate(covering(i))
]


@pytest.fixture(autouse=True)
def any_miss_rate_will_do(monkeypatch):
    """Codes this short prove no eps2, but a recipe's own tests must run on them all the same."""
    unproven = Certificate.unproven
    monkeypatch.setattr(
        Certificate, "unproven", lambda it, need: unproven(it, replace(need, eps2=None))
    )


@pytest.fixture(params=CASES)
def case(request, monkeypatch):
    """A code this short never shows its start, so the doubt is put there."""
    made = Case(*request.param)
    better = made.m - 1 if made.features["doubted"] else None
    monkeypatch.setattr(placing, "better_start", lambda *_: better)
    return made


@pytest.fixture
def spy(monkeypatch):
    """Records (the arguments, the result) of each call of a method."""

    def watch(owner, name):
        calls = []
        method = getattr(owner, name)

        def recording(*arguments):
            calls.append((arguments, method(*arguments)))
            return calls[-1][1]

        monkeypatch.setattr(owner, name, recording)
        return calls

    return watch


@pytest.mark.slow
def test_a_suspects_bits_change_their_own_statistic_alone(case, spy, monkeypatch):
    """So a p-value is at most x with chance at most x, and the level keeps eta."""
    monkeypatch.setattr(decoder.Decoder, "worth_examining", lambda *_: [0])
    learned = spy(decoder.Decoder, "scoring_for")
    correlations = spy(scoring.Scoring, "correlation")
    shared_by_starts = {}
    suspects = []
    for index in range(len(case.words)):
        found, suspect = case.traced(index)
        suspects.append(suspect)
        shared = (
            *(found.level, found.by_threshold, found.joint),
            found.keeps_promise if not case.features["doubted"] else None,
            [result.gain.tobytes() for _, result in learned],
            [result for _, result in correlations],
        )
        has_threshold = bool(case.code) and case.is_within_recipe
        if has_threshold and found.no_promise is NoPromise.PARTIAL_LEAK:
            has_threshold = found.by_threshold  # a short clip may leave it out
        assert found.by_threshold == has_threshold
        assert shared_by_starts.setdefault(found.tested_starts, shared) == shared
        learned.clear()
        correlations.clear()

    p_values = np.array([suspect.evidence for suspect in suspects])
    for x in p_values:
        assert case.law[p_values <= x].sum() <= ALMOST * x
    by_p_value = [bool({"evidence", "learned"} & set(suspect.grounds)) for suspect in suspects]
    assert case.law @ by_p_value <= ALMOST * found.level <= ALMOST**2 * found.eta / found.users
    if found.by_threshold:
        assert case.code.recipe.prove().eps1 <= ALMOST * found.eta / found.users


def weight_of(rule, **tiny):
    """A test's Bonferroni weight, as the rule's own decision shows it."""
    return 1e-9 / replace(rule, level=rule.level or 1e-20).decide(Statistics(**tiny)).p_value


@pytest.mark.slow
def test_the_weights_of_all_scores_and_starts_sum_to_one(case, spy, monkeypatch):
    counts = [1]

    def choose(clips, *_):
        counts[0] = len(clips[0].positions)
        yield [chosen] + [0] * (len(clips) - 1)

    monkeypatch.setattr(placing, "_choose_starts", choose)
    decisions = spy(Rule, "decide")
    total = chosen = 0
    while chosen < counts[0]:
        case.traced(0)
        rules = {rule for (rule, _), _ in decisions}
        for rule in rules:
            # The second start is the same test, whichever first one is chosen.
            if rule.no_promise is not NoPromise.SECOND_START or chosen == 0:
                total += weight_of(rule, fixed_p_value=1e-9)
                total += weight_of(rule, learned_p_value=1e-9) if rule.learns else 0
        decisions.clear()
        chosen += 1
    assert (chosen > 1) == case.features["searched"]
    assert 1 / SHOWN <= total <= ALMOST


@pytest.mark.slow
@pytest.mark.parametrize("decoder_name", FEATURES["decoder"])
@pytest.mark.parametrize("soft", FEATURES["soft"])
@pytest.mark.parametrize("family", SCHEMES)
def test_trace_accuses_whomever_the_recipes_own_tests_do(family, soft, decoder_name, monkeypatch):
    """Even those who trail many who are spared, as soft values and the joint test allow."""
    monkeypatch.setattr(tracer, "RUNNERS_UP", 1)
    monkeypatch.setattr(decoder, "_MOST_EXAMINED", 1)
    users = 20
    made = recipe_of(family, users, m=20, **LONGER[family])
    rng = np.random.default_rng(FAMILIES.index(family))
    accused = 0
    for _ in range(12):
        code = Code(made, rng.bytes(16))
        word = np.where(rng.random(made.m) < 0.8, *code.bits([1, 2])).astype(int).tolist()
        confidence = rng.lognormal(0, 2 * soft, made.m).tolist()
        leak = {"symbol": word, "confidence": confidence}
        found = trace(leak, code, users=users, decoder=decoder_name, trust_start=True)
        assert found.by_threshold
        by_recipe = [s.user for s in found.suspects if {"threshold", "joint"} & set(s.grounds)]
        assert sorted(by_recipe) == sorted(code.trace(word, users))
        accused += len(by_recipe)
    assert accused


@pytest.mark.parametrize("family", ["table", "arcsine", "joint", "symbols"])
def test_a_fragments_symbols_are_the_codewords(family):
    code = Code(recipe_of(family).replace(m=3000), bytes(16))
    users = [0, 7, "Acme"]
    rng = np.random.default_rng(0)
    for positions in (np.arange(1100, 1300), np.sort(rng.choice(3000, 40, replace=False))):
        fragment = code.codebook(users).reader(positions)(range(len(users)))
        assert np.array_equal(fragment, code.bits(users)[:, positions])


def stated_law(bias):
    """From a position's chances to the index of their kind, and each kind's stated chance."""
    if isinstance(bias, Discrete):
        return (lambda chances: bias.p.index(chances[1])), bias.weight
    if isinstance(bias, Permuted):
        kinds = [sorted(np.divide(shares, sum(shares))) for shares in bias.p]
        return (lambda chances: kinds.index(sorted(chances))), bias.weight
    least = np.arcsin(np.sqrt(bias.t))
    edges = np.sin(np.linspace(least, np.pi / 2 - least, 5)[1:-1]) ** 2
    return (lambda chances: np.searchsorted(edges, chances[1])), [1] * 4


@pytest.mark.parametrize("family", ["table", "arcsine", "joint", "symbols"])
def test_a_key_draws_the_stated_frequencies(family):
    made = recipe_of(family).replace(m=4000)
    code = Code(made, bytes(16))
    chances = code.draw.chances
    kind_of, weights = stated_law(made.bias)
    kinds = np.array([kind_of(row) for row in chances.tolist()])
    assert (
        len(weights) == 1
        or chisquare(np.bincount(kinds), np.divide(weights, sum(weights)) * made.m).pvalue > 1e-4
    )
    if not made.scheme.has_formula:  # the scores are looked up by this index
        assert np.array_equal(kinds, code.draw.classes)

    symbols = code.bits(range(50)).astype(int)
    for value in np.unique(chances.round(1)):
        places, symbol = np.nonzero(chances.round(1) == value)
        p = chances[places, symbol]
        surplus = (symbols[:, places] == symbol).sum() - 50 * p.sum()
        assert abs(surplus) < 6 * np.sqrt(50 * (p * (1 - p)).sum())


@pytest.mark.slow
@pytest.mark.parametrize("features", list(itertools.product((False, True), repeat=4)), ids=str)
def test_a_series_keeps_its_level_over_every_look(tmp_path, features):
    """Someone holds each pair of codewords of two works, so each chance is exact."""
    soft, in_parts, adaptive, corrected = features
    m = 3
    recipe = tardos_opt.fit(m, c0=3, eps1=0.3, eps2=0.9, flip_rate=0.05, find="works")
    code = tardos_opt.keygen(recipe, tmp_path / "series.code")
    works = [code.for_work(name) for name in "ab"]
    names = [f"user {i}" for i in range(40_000)]
    bits = np.hstack([work.bits(names) for work in works])
    _, firsts = np.unique(np.packbits(bits, axis=1), return_index=True)
    biases = np.concatenate([work.biases for work in works])
    chance = {names[i]: np.prod(np.where(bits[i], biases, 1 - biases)) for i in firsts}
    assert sum(chance.values()) > 0.99

    accused = set()
    for work in works:
        tardos_opt.codewords(code, list(chance), work=work.work)
        word = (work.biases < 0.5) ^ (adaptive and not accused)
        leak = np.where(word, 1, -1) * [0.2, 3, 1] if soft else word.astype(int)
        options = {"work": work.work, "soft": "signed" if soft else None}
        if corrected:  # first the opposite leak, so that each position is scored both ways
            wrong = trace((~word).astype(int), code, work=work.work)
            accused = set(wrong.accused)
            assert accused <= set(trace(None, code, withdraw=len(wrong.series.leaks)).accused)
        for start, end in [(1, m), (0, 2), (0, m)] if in_parts else [(0, m)]:
            found = trace(leak[start:end], code, start=start, **options)
            assert accused <= set(found.accused)
            accused = set(found.accused)
        assert found.readable == m * len({leak.work for leak in found.series.leaks})
    assert sum(chance[name] for name in accused) <= found.level
    assert found.level <= ALMOST * 0.3 * (found.series.corrections + 1)
    assert found.series.corrections == 2 * corrected
    for suspect in found.suspects:
        as_low = [one.user for one in found.suspects if one.evidence <= suspect.evidence]
        assert sum(chance[name] for name in as_low) <= suspect.evidence * ALMOST
