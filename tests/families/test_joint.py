"""The method joint: its bound, its tracer and its place among the others."""

import itertools
import json
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from common import DATA, approx, reference
from enumeration import INDEPENDENT_NOISE
from scipy.stats import binom, multinomial

import tardos_opt
from tardos_opt import Code, InputError, Recipe, UnmetError, check, simulate, trace
from tardos_opt.certify import Hint
from tardos_opt.certify.joint import JointHint, _false_negative, certify_joint, covers
from tardos_opt.requirement import Noise, Requirement
from tardos_opt.scheme import FAIR, Discrete, JointTest, ScoreTable
from tardos_opt.search.joint.descent import Descent
from tardos_opt.search.joint.parameters import Parameters
from tardos_opt.search.joint.search import most_users
from tardos_opt.tracing import sets

REQUEST = ["c0", "users", "eta", "eps2", "flip_rate", "erasure_rate"]
THREE = {"c0": 3, "users": 1000, "eta": 1e-3, "eps2": 0.1, "method": "joint"}


def is_proven(code):
    return not code.prove().unproven(code.requirement)


@pytest.mark.slow
@pytest.mark.parametrize("row", reference("joint_lengths"), ids=lambda row: f"{row['joint']:g}")
def test_reference_lengths_are_met_and_nothing_is_to_spare(recipe_for, row):
    code = recipe_for(**{name: row[name] for name in REQUEST}, method="joint")
    assert 0.9 * row["joint"] <= code.m <= 1.005 * row["joint"]
    assert is_proven(Recipe.from_json(code.to_json()))
    assert code.bounds.eps1 <= 0.951 * code.eps1
    assert not is_proven(code.replace(m=int(0.95 * code.m)))
    if row["flip_rate"] == 0.02:
        assert not is_proven(code.replace(users=10 * code.users))
        more = code.replace(users=10 * code.users, eta=10 * code.eta)  # the same eps1
        assert more.prove().eps2 > code.bounds.eps2


def test_the_covers():
    assert [(len(covers(c)), sum(n for _, n in covers(c))) for c in (2, 3, 4)] == [
        (2, 2),
        (4, 8),
        (9, 49),
    ]


def weight_of(joint, p, k, y, bits):
    """A set's weight at one position, in fractions: a smaller set's is the mean over a member."""
    if len(bits) == joint.size:
        return Fraction(joint.rows[y][sum(bits)][k])
    return p * weight_of(joint, p, k, y, [*bits, 1]) + (1 - p) * weight_of(
        joint, p, k, y, [*bits, 0]
    )


def by_the_rule(code, classes, word, rows):
    """Who is accused, and each user's largest ratio, straight from the definition."""
    joint, n, biases = code.joint, len(rows), [Fraction(p) for p in code.bias.p]
    L = {
        members: math.prod(
            weight_of(joint, biases[k], k, y, [int(rows[j][i]) for j in members])
            for i, (k, y) in enumerate(zip(classes, word, strict=True))
        )
        for size in (joint.size - 1, joint.size)
        for members in itertools.combinations(range(n), size)
    }
    ratios = [
        max(L[A] for A in L if len(A) == joint.size and j in A)
        / sum(L[B] for B in L if len(B) < joint.size and j not in B)
        for j in range(n)
    ]
    scores = [
        sum(code.score.rows[y][int(x)][k] for y, x, k in zip(word, row, classes, strict=True))
        for row in rows
    ]
    return {j for j in range(n) if ratios[j] > joint.T or scores[j] > code.Z}, ratios


@pytest.mark.slow
@pytest.mark.parametrize("c0", [2, 3, 4])
def test_the_tracer_accuses_whom_the_rule_accuses(recipe_for, c0, monkeypatch):
    monkeypatch.setattr(sets, "_TILE_NUMBERS", 1)
    code = recipe_for(c0, users=8, eta=0.5, eps2=0.5, flip_rate=0.02, method="joint")
    code, jointly = code.replace(m=min(code.m, 50), joint=JointTest(2, *code.joint.rows)), 0
    for seed in range(4):
        rng, keyed = np.random.default_rng(seed), Code(code, bytes([seed] * 16))
        rows = keyed.bits(range(8))
        word = np.where(
            rng.random(code.m) < 0.05, 2, rows[rng.integers(c0, size=code.m), range(code.m)]
        )
        classes = [code.bias.p.index(p) for p in keyed.biases]
        accused, ratios = by_the_rule(code, classes, word, rows)
        assert set(keyed.trace([None if y == 2 else y for y in word], 8)) == accused
        found = sets.SetWeights(code.joint, np.array(classes), keyed.biases, word).log_ratios(rows)
        logs = [math.log(r.numerator) - math.log(r.denominator) for r in ratios]
        assert found == approx(logs, abs=1e-8)
        jointly += sum(ratio > code.joint.T for ratio in ratios)
    assert jointly


@pytest.mark.parametrize(("size", "n"), [(1, 70), (2, 2), (2, 131), (3, 45), (4, 12)])
def test_the_tiles_hold_every_set_once(size, n, monkeypatch):
    monkeypatch.setattr(sets, "_TILE_NUMBERS", 200)
    rng = np.random.default_rng(n)
    table, bits = rng.normal(size=(size + 1, 5)), rng.random((n, 5)) < 0.5
    found = np.concatenate([tile.logs.ravel() for tile in sets._tiles(table, bits)])
    every = [
        table[bits[list(A)].sum(axis=0), range(5)].sum()
        for A in itertools.combinations(range(n), size)
    ]
    assert np.sort(found[found > -np.inf]) == approx(sorted(every))


def tiny(c, m, T, Z):
    """Fair bits among c + 1 users, with weights and scores that count matches."""
    one, lost = np.array([1, *[40] * c])[:, None], np.array([1, *[40] * (c - 1), 1])[:, None]
    return Recipe.from_json((DATA / "format2" / "joint.json").read_text()).replace(
        **{"c0": c, "m": m, "Z": Z, "users": c + 1, "flip_rate": 0, "erasure_rate": 0},
        bias=FAIR,
        score=ScoreTable([[1], [-2]], [[-2], [1]], [[-1], [-1]]),
        joint=JointTest(T, one[::-1], one, lost),
        proof={},
    )


@pytest.mark.slow
@pytest.mark.parametrize(("c", "m", "T", "Z"), [(2, 4, 3, 4), (2, 4, 4, 1), (3, 3, 9, 2)])
def test_false_accusations_by_enumeration(c, m, T, Z):
    """The word may depend on all the others' codewords."""
    code, rows = tiny(c, m, T, Z), list(itertools.product((0, 1), repeat=m))
    words = np.array(list(itertools.product(range(3), repeat=m)))
    weights = np.array(code.joint.rows, float)[..., 0]
    lesser, g = (weights[:, 1:] + weights[:, :-1]) / 2, np.array(code.score.rows)[..., 0]
    matrices = np.array(list(itertools.product(rows, repeat=c + 1)))

    def L(table, members):
        return table[words[:, None], matrices[:, list(members)].sum(axis=1)].prod(axis=2)

    others = list(itertools.combinations(range(c), c - 1))
    best = np.max([L(weights, (*B, c)) for B in others], axis=0)
    single = g[words[:, None], matrices[:, c]].sum(axis=2) > Z
    accused = single | (best > T * sum(L(lesser, B) for B in others))
    framed = accused.reshape(len(words), -1, len(rows)).mean(axis=2).max(axis=0).mean()
    assert 0.1 * code.prove().eps1 < framed <= code.prove().eps1 < 0.8


def escape_chance(code, agreed, first, second, lost, flipped=0, erased=0):
    """Of two colluders beside one innocent, over the innocent's bits.

    The word has so many positions where both agree, that follow either, and that are unreadable.
    In further ones both agree, and the detector has flipped or erased their bit.
    """
    counts = np.array([agreed, first, second, lost, flipped, erased])
    alike = np.array(list(itertools.product(*(range(n + 1) for n in counts))))
    chance = binom.pmf(alike, counts, 0.5).prod(axis=1)
    held, symbols = np.array([[1, 1, 0, 1, 0, 1], [1, 0, 1, 0, 0, 1]]), [1, 1, 1, 2, 1, 2]
    weights = np.log(np.array(code.joint.rows, float)[symbols, :, 0])
    lesser, kinds = np.logaddexp(weights[:, 1:], weights[:, :-1]) - math.log(2), np.arange(6)
    pair = weights[kinds, held.sum(axis=0)] @ counts
    innocent = alike @ lesser[:, 1] + (counts - alike) @ lesser[:, 0]
    safe = np.ones(len(alike), bool)
    for mine, theirs in (held, held[::-1]):
        with_innocent = alike @ weights[kinds, mine + 1] + (counts - alike) @ weights[kinds, mine]
        bar = math.log(code.joint.T) + np.logaddexp(lesser[kinds, theirs] @ counts, innocent)
        single = np.array(code.score.rows)[symbols, mine, 0] @ counts
        safe &= (np.maximum(pair, with_innocent) <= bar) & (single <= code.Z)
    return chance @ safe


@pytest.mark.slow
@pytest.mark.parametrize("noise", INDEPENDENT_NOISE)
@pytest.mark.parametrize(("m", "T", "Z"), [(22, 4, 22), (24, 10, 2)])
def test_misses_by_enumeration(m, T, Z, noise):
    """Under noise, only even splits and up to two errors are counted, which takes less time."""
    f, e = noise["flip_rate"] / 20, noise["erasure_rate"] / 20
    code, missed = tiny(2, m, T, Z).replace(flip_rate=f, erasure_rate=e), 0
    chances = [(1 - e) * (1 - f), (1 - e) * f, e]
    for differ in range(m + 1):
        splits = [(a, b) for a in range(differ + 1) for b in range(min(a, differ - a) + 1)]
        splits = [(a, b) for a, b in splits if a - b < 2 or not (f or e)]
        kinds = [(m - differ - i - j, i, j) for i in range(3) for j in range(3 - i)]
        law = {k: multinomial.pmf(k, m - differ, chances) for k in kinds if min(k) >= 0}
        best = max(
            sum(
                chance * escape_chance(code, kept, a, b, differ - a - b, *errors)
                for (kept, *errors), chance in law.items()
                if chance
            )
            for a, b in splits
        )
        missed += binom.pmf(differ, m, 0.5) * best
    hint = JointHint(**code.prove().joint_hints)
    bound = float(_false_negative(code.scheme, m, Z, code.requirement, 3, hint))
    assert 0 < missed <= bound < 0.9


@pytest.mark.slow
def test_the_miss_bound_is_close_where_it_can_be_computed(recipe_for):
    """Two users and no others: both escape only if their codewords differ in few positions."""
    one = [[1], [2**39], [2**40]]
    code = recipe_for(2, users=8, eta=0.5, eps2=0.5, flip_rate=0.02, method="joint").replace(
        m=40,
        Z=10**9,
        users=2,
        flip_rate=0,
        bias=FAIR,
        proof={},
        score=ScoreTable([[1], [-1]], [[-1], [1]], [[0], [0]]),
        joint=JointTest(1000, one[::-1], one, [[1], [2**40], [1]]),
    )
    (outcome,) = simulate(code.replace(m=24), "coin-flip", colluders=2, trials=400)
    assert 0 < outcome.miss_interval[0] <= code.replace(m=24).prove().eps2
    assert code.prove().eps2 < 1


@pytest.mark.slow
def test_exponents_are_held_to_what_jensen_allows(recipe_for):
    code = recipe_for(**THREE)
    hint = JointHint(**code.prove().joint_hints)

    def bound(lambdas):
        changed = JointHint(hint.shares, lambdas, hint.mus)
        return certify_joint(
            code.scheme, code.m, code.Z, code.requirement, Hint(code.proof["alpha"]), changed
        ).eps2

    assert bound([*hint.lambdas[:-1], [1.0]]) == bound([*hint.lambdas[:-1], [7.0]]) < 1
    with pytest.raises(ValueError, match="not negative"):
        bound([*hint.lambdas[:-1], [-0.1]])


@pytest.mark.parametrize("target", [None, 2.0])
def test_the_gradient_matches_finite_differences(target):
    design = Parameters(Requirement(3, 1e-4, 0.1, Noise(0.02, 0.1)), 50, 1e-4)
    descent = Descent(design.space.bound, design.unpack, design.start())
    descent.run(600, 1, 15)
    x, steps = descent.free, 1e-6 * np.eye(len(descent.free))

    def objective(free):
        return descent._objective(free, 600, 1, target)

    slopes = [(objective(x + step)[0] - objective(x - step)[0]) / 2e-6 for step in steps]
    assert objective(x)[1] == approx(slopes, rel=1e-4, abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("c0", "noise"),
    [(2, {}), (2, {"flip_rate": 0.05, "erasure_rate": 0.1}), (3, {"flip_rate": 0.02})],
)
def test_counted_errors_stay_below_both_bounds(recipe_for, c0, noise):
    code = recipe_for(c0, users=12, eta=0.6, eps2=0.4, method="joint", **noise)
    for colluders in sorted({1, c0 - 1, c0, 11}):  # fewer than c0: the others are silent
        attacks = None if colluders == c0 else ["minority", "interleave"]
        for outcome in simulate(code, attacks, colluders=colluders, trials=120):
            assert colluders > c0 or outcome.miss_interval[0] <= code.bounds.eps2
            assert binom.sf(outcome.false_accusations_counted - 1, 120, code.bounds.eps1) > 0.01
            assert outcome.false_accusation_estimate <= code.bounds.eps1
    assert simulate(code.replace(m=code.m // 4), "interleave", trials=60)[0].misses > 10


@pytest.mark.slow
def test_from_a_request_to_a_verdict(cli):
    ask = "length --c0 3 --users 60 --eta 1e-3 --eps2 0.01"
    text = " ".join(cli(ask, "--out", "usual.json").out.split())
    assert "joint gives the shortest" in text
    assert "only up to 60 users" in text
    assert json.loads(Path("usual.json").read_text())["format"] == 1
    assert "34,220 sets" in cli(ask, "--method", "joint", "--out", "r.json").out
    assert json.loads(Path("r.json").read_text())["format"] == 2
    assert [cli(line).status for line in ("check r.json", "keygen r.json --out a.code")] == [0, 0]
    code = Code(tardos_opt.load_code("a.code").recipe, bytes(32))
    rows = code.bits([5, 17, 40])
    leak = np.where(rows.sum(axis=0) % 3 == 0, rows[0], rows.sum(axis=0) == 1)
    found = trace(leak, code, users=60)
    assert set() < set(found.accused) <= {5, 17, 40}
    assert found.keeps_promise
    assert any("joint" in suspect.grounds for suspect in found.suspects)
    assert trace(rows[0][:70], code, users=60, start=0).accused == (5,)
    assert trace(code.codeword("Acme"), code, names=["Acme"]).accused == ("Acme",)
    more = trace(rows[0], code, users=200)
    assert (more.accused, more.keeps_promise) == ((5,), False)
    with pytest.raises(InputError, match="limit"):
        trace(leak, code, users=10**5)


@pytest.mark.slow
def test_a_remedy_lengthens_the_same_tables(recipe_for):
    code = recipe_for(**THREE)
    found = check(code, m=int(0.9 * code.m), attack=False)
    assert found.recipe.joint == code.joint
    assert found.remedies[0].m == approx(code.m, abs=2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"c0": 5}, "from 2 to 4"),
        ({"users": 5315}, "5,314 users"),
        ({"users": None, "eta": None, "eps1": 0.1}, "needs the number"),
    ],
)
def test_what_it_cannot_serve_is_refused(change, message):
    with pytest.raises(UnmetError, match=message):
        tardos_opt.length(**THREE | change)
    assert all(math.comb(most_users(c), c) > 2e10 for c in (2, 3, 4))


@pytest.mark.slow
def test_fit(recipe_for):
    request = {"users": 300, "eta": 1e-3, "eps2": 0.1, "method": "joint"}
    found = tardos_opt.fit(300, **request)
    assert (found.c0, found.m <= 300 < recipe_for(4, **request).m) == (3, True)
    request = {"c0": 2, "eta": 1e-3, "eps2": 0.1, "flip_rate": 0.02, "method": "joint"}
    found = tardos_opt.fit(100, **request)
    assert found.m <= 100 < recipe_for(users=found.users + 1, **request).m


def test_a_malformed_joint_test_is_refused_and_a_malformed_hint_ignored():
    text = (DATA / "format2" / "joint.json").read_text()
    stored, file = Recipe.from_json(text), json.loads(text)
    assert is_proven(stored.replace(proof={"shares": "x"}))
    assert isinstance(stored.bias, Discrete)
    assert Recipe.from_dict(file | {"format": 1}).joint is None
    for change, message in [
        ({"users": None, "eta": None}, "users"),
        ({"joint": file["joint"] | {"y0": [[0, 1]] * 4}}, "joint.y0"),
        ({"joint": file["joint"] | {"y1": [[1, 1]] * 3}}, "c0 \\+ 1 lists"),
        ({"joint": file["joint"] | {"T": 0.5}}, "joint.T"),
    ]:
        with pytest.raises(InputError, match=message):
            Recipe.from_dict(file | change)


@pytest.mark.slow
def test_a_lax_request_falls_back_on_a_stricter_ones_answer(monkeypatch, recipe_for):
    request = {"c0": 2, "users": 1000, "eta": 1e-3, "method": "joint"}
    stricter = recipe_for(eps2=0.5, **request)
    collapsed = property(lambda run: run.requirement.eps2 > 0.5)
    monkeypatch.setattr("tardos_opt.search.joint.search._Run.has_collapsed", collapsed)
    lax = tardos_opt.length(eps2=0.999999, **request)
    assert (lax.m, lax.eps2, lax.guarantee) == (stricter.m, 0.999999, "certified")


@pytest.mark.slow
def test_no_count_of_matches_is_given_as_a_joint_recipes_rule(recipe_for):
    """The count alone lets two colluders escape who split their bits evenly."""
    made = recipe_for(2, users=100, eta=1e-3, eps2=0.01, method="joint")
    results = [made, check(made), check(made, m=made.m - 8, attack=False)]
    results.append(check(made, leaked=[made.m], attack=False))
    assert results[2].remedies
    assert not [result for result in results if "match" in str(result)]
    assert (results[1].matches, results[1].to_dict()["matches"]) == (None, None)
