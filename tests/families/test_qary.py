"""Codes over more than two symbols."""

import hashlib
import hmac
import itertools
import json
import math
import random
from pathlib import Path

import numpy as np
import pytest
from common import DATA, REQUEST, approx, reference, said
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from enumeration import INDEPENDENT_NOISE, assert_below
from flint import arb, ctx

import tardos_opt
from tardos_opt import Code, InputError, Recipe, UnmetError, check, simulate, trace
from tardos_opt.certify.enclosures import enclosure_of
from tardos_opt.requirement import Noise, Requirement
from tardos_opt.scheme import Discrete, Match, Permuted, Scheme, ScoreTable
from tardos_opt.search.qary.candidate import PositionKind, QaryCandidate
from tardos_opt.search.qary.curves import curves_of

PINNED = DATA / "format3"
STORED = tardos_opt.load_recipe(PINNED / "designed.json")
KEY = bytes(range(16))
# The row for c0 = 20 takes ten seconds.
ROWS = [row for row in reference("qary_lengths") if row["c0"] < 20]


@pytest.mark.slow
@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['m']:g}")
def test_reference_lengths_are_met(recipe_for, row):
    found = recipe_for(**{name: row[name] for name in REQUEST}, q=row["q"])
    assert 0.85 * row["m"] <= found.m <= 1.002 * row["m"]
    assert (found.guarantee, found.format, found.q) == ("certified", 3, row["q"])


@pytest.mark.slow
def test_more_symbols_never_cost_more(recipe_for):
    lengths = [recipe_for(3, 1e-10, 0.1, q=q).m for q in (2, 3, 4, 5, 6, 7, 10, 11, 254, 255)]
    assert lengths == sorted(lengths, reverse=True)


def tiny(rng, q):
    p = [[rng.randint(1, 5) for _ in range(q)] for _ in range(2)]
    same, other = (
        [[rng.randint(*span) for _ in range(q)] for _ in p] for span in ((2, 6), (-3, 0))
    )
    return Permuted(p, (rng.randint(1, 3), 2)), Match(same, other)


def positions(bias, score):
    """(chance, p, same, other) by symbol, for every kind and order."""
    orders = list(itertools.permutations(range(bias.q)))
    for k, order in itertools.product(range(len(bias.p)), map(list, orders)):
        p, same, other = (np.array(table[k])[order] for table in (bias.p, score.same, score.other))
        yield bias.weight[k] / sum(bias.weight) / len(orders), p / p.sum(), same, other


@pytest.mark.parametrize(("q", "c"), [(3, 1), (3, 4), (4, 3), (5, 2)])
@pytest.mark.parametrize("noise", [Noise(), Noise(0.25, 0.375)], ids=["clean", "noisy"])
@pytest.mark.parametrize("swapped", [False, True], ids=["rarest is best", "commonest is best"])
def test_both_moments_over_every_column_and_order(q, c, noise, swapped):
    (bias, score), tilt, N = tiny(random.Random(q * c), q), 0.375, 0
    other = [[g + 4 * (i == 0) for i, g in enumerate(row)] for row in score.other]
    score = Match(other, score.same) if swapped else Match(score.same, other)
    every = list(positions(bias, score))
    for column in itertools.product(range(q), repeat=c):
        counts = np.bincount(column, minlength=q)
        chances = [w * (p**counts).prod() for w, p, _, _ in every]
        a = chances @ np.exp([-tilt * (counts * s + (c - counts) * o) for _, _, s, o in every])
        read = (1 - noise.flip_rate) * a[counts > 0].max() + noise.flip_rate * a.max()
        N += max(read, (1 - noise.erasure_rate) * read + noise.erasure_rate * sum(chances))
    means = [p * np.exp(tilt * s) + (1 - p) * np.exp(tilt * o) for _, p, s, o in every]
    M = sum(w * max(1, *mean) for (w, *_), mean in zip(every, means, strict=True))
    scheme, curves = Scheme(bias, score), curves_of(bias, score, c, noise)
    with ctx.workprec(128):
        found = enclosure_of(scheme).M(arb(tilt)), enclosure_of(scheme).N(arb(tilt), c, noise)
        rows = [one.moment(arb(tilt)) for one in enclosure_of(scheme).all_scores()]
        wide = arb(tilt, 2**-8)
        assert enclosure_of(scheme).M(wide) > found[0]
        assert enclosure_of(scheme).N(wide, c, noise) > found[1]
    assert list(map(float, found)) == approx([M, N], rel=1e-12)
    assert [curves.log_M(tilt), curves.log_N(tilt)] == approx(np.log([M, N]))
    assert {round(float(x), 9) for x in rows} == {1, *np.round(means, 9).ravel()}


def test_two_symbols_are_the_binary_certifiers():
    """Unless colluders may erase, which the large unreadable row keeps them from."""
    bias, score = Permuted([[1, 3], [1, 1]], [1, 3]), Match([[5, 2], [3, 3]], [[-1, -4], [-2, -2]])
    rows = [[[2, 5, 3], [-4, -1, -2]], [[-1, -4, -2], [5, 2, 3]]]
    biases = Discrete((0.25, 0.75, 0.5), (0.125, 0.125, 0.75))
    for c, noise in itertools.product((1, 2, 5), (Noise(), Noise(0.125))):
        ours = Scheme(bias, score)
        theirs = Scheme(biases, ScoreTable(*rows, [[99] * 3] * 2))
        assert float(enclosure_of(ours).N(arb(0.25), c, noise)) == approx(
            float(enclosure_of(theirs).N(arb(0.25), c, noise))
        )
    theirs = Scheme(biases, ScoreTable(*rows, [[0] * 3] * 2))
    assert float(enclosure_of(ours).M(arb(0.25))) == approx(
        float(enclosure_of(theirs).M(arb(0.25)))
    )


def exact_errors(code, c):
    """Against the best of all attacks, which may look at the coalition's whole matrix.

    The detector flips to any other symbol alike. The symbol q is unreadable.
    """
    m, q, every = code.m, code.q, list(positions(code.bias, code.score))
    w, p, same, other = map(np.array, zip(*every, strict=True))
    same, other = (np.pad(table, [(0, 0), (0, 1)]) for table in (same, other))
    draws = np.array(list(itertools.product(range(len(w)), repeat=m)))
    rows = np.array(list(itertools.product(range(q), repeat=m)))
    words = np.array(list(itertools.product(range(q + 1), repeat=m)))
    chance, prior = p[draws, rows[:, None]].prod(axis=2), w[draws].prod(axis=1)  # [row, draw]
    held = words[:, None, None] == rows[None, :, None]  # [word, row, 1, position]
    scores = np.where(
        held, same[draws, words[:, None]][:, None], other[draws, words[:, None]][:, None]
    )
    f, e = code.flip_rate, code.erasure_rate
    symbol = np.c_[(1 - e) * np.where(np.eye(q), 1 - f, f / (q - 1)), np.full(q, e)]
    channel = symbol[rows[:, None], words].prod(axis=2)  # [written, read]
    accused, miss = scores.sum(axis=3) > code.Z, 0.0
    for members in map(list, itertools.product(range(len(rows)), repeat=c)):
        allowed = (rows[:, None] == rows[members]).any(axis=1).all(axis=1)
        safe = ~accused[:, members].any(axis=1) @ (prior * chance[members].prod(axis=0))
        miss += (channel[allowed] @ safe).max()
    return (accused * chance).sum(axis=1).max(axis=0) @ prior, miss


@pytest.mark.slow
def test_tiny_codes_stay_below_their_bounds():
    rng, telling = random.Random(0), np.zeros(2, int)
    for noise in INDEPENDENT_NOISE * 4:
        (bias, score), c0 = tiny(rng, 3), rng.choice([1, 2, 2])
        code = STORED.replace(c0=c0, m=3, Z=rng.randint(-3, 8), bias=bias, score=score, **noise)
        errors = [exact_errors(code, c) for c in range(1, c0 + 1)]
        telling += assert_below(code.prove(), errors)
    assert min(telling) >= 3


def test_the_gradient_matches_finite_differences():
    kinds = [
        PositionKind((1, 2, 2), np.array([0, -1.0, -2]), np.array([0.4, 0.6, 1])),
        PositionKind((5,), np.zeros(1), np.ones(1)),
    ]
    candidate = QaryCandidate(Requirement(3, 1e-4, 0.1, Noise(0.1, 0.2), q=5), kinds, 0.3)
    x = candidate._free
    steps = 1e-6 * np.eye(len(x))
    slopes = [(candidate._rate(x + h, 20)[0] - candidate._rate(x - h, 20)[0]) / 2e-6 for h in steps]
    assert candidate._rate(x, 20)[1] == approx(slopes, rel=1e-5, abs=1e-10)


def by_the_manual(bias, m, user):
    """docs/formats.md in plain integers, from single AES blocks."""
    context = " ".join(
        f"{','.join(map(str, p))}:{w}" for p, w in zip(bias.p, bias.weight, strict=True)
    )

    def choice(purpose, stream, i, shares):
        subkey = hmac.digest(KEY, f"tardos-opt/1/{purpose}/permuted {context}".encode(), "sha256")
        aes = Cipher(algorithms.AES(subkey), modes.ECB()).encryptor()
        for place in itertools.count(i, 2**32):
            block = aes.update(stream.to_bytes(8) + (place // 4).to_bytes(8))
            u = int.from_bytes(block[place % 4 * 4 :][:4], "little") // (2**32 // sum(shares))
            if u < sum(shares):
                return next(n for n, end in enumerate(itertools.accumulate(shares)) if u < end)

    for i in range(m):
        k, places = choice("biases", 0, i, bias.weight), list(range(bias.q))
        for s in range(1, bias.q):
            j = choice("biases", s, i, [1] * (s + 1))
            places[s], places[j] = places[j], places[s]
        yield choice("codewords", user, i, [bias.p[k][place] for place in places])


@pytest.mark.parametrize("name", ["designed", "refusing"])
def test_the_codewords_of_format_3_are_pinned(name):
    """The shares of the second recipe have almost half of all words refused."""
    text = (PINNED / f"{name}.json").read_text()
    stored, vectors = Recipe.from_json(text), json.loads((PINNED / "codewords.json").read_text())
    file = json.loads(text)
    code = Code(stored, KEY)
    for user, digest in vectors[name].items():
        word = "".join(map(str, code.codeword(user)))
        assert hashlib.sha256(word.encode()).hexdigest() == digest
    assert code.codeword(17).tolist() == list(by_the_manual(stored.bias, stored.m, 17))
    for change, message in (
        ({"q": 9}, "`q`"),
        ({"format": 2}, "must be 3"),
        ({"score": {"kind": "symmetric"}}, "match"),
    ):
        with pytest.raises(InputError, match=message):
            Recipe.from_dict(file | change)


@pytest.mark.slow
def test_symbols_have_the_stated_chances():
    code = Code(tardos_opt.load_recipe(PINNED / "refusing.json").replace(m=40), KEY)
    rows = code.bits(range(3000))
    shares = np.array([(rows == y).mean(axis=0) for y in range(3)]).T
    assert shares == approx(code.biases, abs=4.5 * math.sqrt(0.25 / 3000))


@pytest.mark.slow
def test_attacks_stay_under_the_bounds(recipe_for):
    code = recipe_for(3, 0.2, 0.4, q=4, flip_rate=0.05, erasure_rate=0.1)
    for outcome in simulate(code, trials=1000):
        assert outcome.miss_interval[1] <= code.bounds.eps2
        assert 0 < outcome.false_accusation_estimate <= code.bounds.eps1
    assert check(code, m=code.m // 3).verdict == "broken"
    assert "does not cover erase" in said(simulate(code, "erase", trials=9))


@pytest.mark.slow
@pytest.mark.parametrize("q", [4, 12])
def test_from_a_request_to_a_verdict(cli, q):
    ask = f"--users 50 --eta 1e-3 --eps2 0.1 --q {q}"
    assert "sharp is binary" in cli(f"length --c0 3 {ask} --out r.json").out
    assert "must pick among the symbols" in said(tardos_opt.load_recipe("r.json"))
    assert [cli(line).status for line in ("check r.json", "keygen r.json --out a.code")] == [0, 0]
    lines = cli("codewords a.code --name A --name B --name C").out.splitlines()
    first, second = (row[2:].split() if q > 10 else list(row[2:]) for row in lines[1:3])
    half = len(first) // 2
    Path("leak.txt").write_text(" ".join(["?", *first[1:half], *second[half:]]))
    assert sorted(json.loads(cli("trace leak.txt --code a.code --json").out)["accused"]) == [
        "A",
        "B",
    ]
    code = Code("r.json", KEY)
    assert list(code.trace(code.codeword(5), 50)) == [5]
    assert trace(code.codeword(5)[9:49], code, users=50, start="auto").start == 9


@pytest.mark.slow
def test_the_other_queries(recipe_for, cli):
    found = tardos_opt.fit(120, eps1=1e-10, eps2=0.1, q=4)
    assert found == recipe_for(2, 1e-10, 0.1, q=4)
    Path("q.csv").write_text("c0,eps1,eps2,q\n2,1e-10,0.1,4\n2,1e-10,0.1,\n")
    cli("batch q.csv --out out.csv")
    assert [answer.recipe.m for answer in tardos_opt.batch("out.csv")] == [95, 220]
    (curve,) = tardos_opt.plot("lengths", c0=[1, 2], q=4).axes[0].lines
    assert curve.get_ydata()[1] == 95
    assert "binary" in cli("table --q 3").err
    with pytest.raises(UnmetError, match="c0 = 20"):
        recipe_for(21, 0.1, 0.1, q=3)
