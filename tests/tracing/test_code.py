import bisect
import hashlib
import hmac
import itertools
import json
import tracemalloc
from fractions import Fraction

import mpmath as mp
import numpy as np
import oracle
import pytest
from common import CERTIFIED, DATA, approx
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from tardos_opt import Code, Recipe
from tardos_opt.scheme import Discrete

KEY = bytes(range(16))


def stored(name):
    return Recipe.from_json((DATA / "format1" / f"{name}.json").read_text())


def by_the_manual(file, user):
    """docs/tracing.md in plain integers, from single AES blocks: (biases, classes, codeword)."""
    bias, m = file["bias"], file["m"]
    if bias["kind"] == "arcsine":
        t = Fraction(str(bias["t"]))
        context, size = f"arcsine {t.numerator}/{t.denominator}", 8
    else:
        P, W = ([int(value * 2**32) for value in bias[name]] for name in ("p", "weight"))
        context, size = "discrete " + " ".join(map("{}:{}".format, P, W)), 4

    def words(purpose, number):
        subkey = hmac.digest(KEY, f"tardos-opt/1/{purpose}/{context}".encode(), "sha256")
        aes = Cipher(algorithms.AES(subkey), modes.ECB()).encryptor()
        data = b"".join(aes.update(number.to_bytes(8) + j.to_bytes(8)) for j in range(m))
        return [int.from_bytes(data[i * size : (i + 1) * size], "little") for i in range(m)]

    if bias["kind"] == "arcsine":
        with mp.workdps(60):
            start = mp.asin(mp.sqrt(mp.mpf(t.numerator) / t.denominator))
            angles = (
                start + (mp.pi / 2 - 2 * start) * (2 * u + 1) / 2**65 for u in words("biases", 0)
            )
            cuts, classes = [int(mp.sin(a) ** 2 * 2**64) for a in angles], [None] * m
    else:
        classes = [
            bisect.bisect_right(list(itertools.accumulate(W)), u) for u in words("biases", 0)
        ]
        cuts = [P[k] for k in classes]
    bits = [int(u < cut) for u, cut in zip(words("codewords", user), cuts, strict=True)]
    return [mp.mpf(cut) / 2 ** (8 * size) for cut in cuts], classes, bits


@pytest.mark.slow
@pytest.mark.parametrize("name", ["designed", "symmetric", "paper"])
@pytest.mark.parametrize("user", [0, 17, 2**64 - 1])
def test_codewords_and_scores_follow_the_manual_and_the_pinned_vectors(name, user):
    code, file = Code(stored(name), KEY), json.loads(stored(name).to_json())
    biases, classes, bits = by_the_manual(file, user)
    assert code.codeword(user).tolist() == bits
    vectors = json.loads((DATA / "format1" / "codewords.json").read_text())
    assert hashlib.sha256("".join(map(str, bits)).encode()).hexdigest() == vectors[name][str(user)]

    word = [(0, 1, "?", 1)[i % 4] for i in range(file["m"])]
    total = sum(
        itertools.starmap(
            lambda *at: oracle.score(file, *at), zip(word, bits, biases, classes, strict=True)
        )
    )
    assert code.score(word, user) == (
        total if name == "designed" else approx(float(total), abs=1e-9)
    )


@pytest.mark.slow
@pytest.mark.parametrize("method", CERTIFIED)
def test_a_coalition_is_traced_end_to_end(recipe_for, method):
    code, guilty = (
        Code(recipe_for(3, users=300, eta=1e-4, eps2=1e-3, method=method), KEY),
        [5, 77, 299],
    )
    copies = np.array([code.codeword(user) for user in guilty])
    interleaved = copies[
        np.random.default_rng(0).integers(3, size=copies.shape[1]), range(copies.shape[1])
    ]
    erased = [int(a) if a == b == c else None for a, b, c in copies.T]
    for word in (
        interleaved,
        erased,
        1 - np.round(copies.mean(axis=0)).astype(int) ^ (np.ptp(copies, axis=0) == 0),
    ):
        accused = code.trace(word, users=300)
        assert accused
        assert set(accused) <= set(guilty)
        assert all(score > code.recipe.Z for score in accused.values())


def test_biases_and_bits_have_the_stated_laws():
    code = Code(stored("designed").replace(m=200_000), KEY)
    for p, weight in zip(code.recipe.bias.p, code.recipe.bias.weight, strict=True):
        assert (code.biases == p).mean() == approx(weight, abs=0.005)
        assert code.codeword(3)[code.biases == p].mean() == approx(p, abs=0.008)


def test_codewords_depend_on_key_and_user_but_not_on_threshold_or_length():
    base = stored("designed")
    word = Code(base, KEY).codeword(1).tolist()
    assert Code(base.replace(Z=1, m=100, c0=2), KEY).codeword(1).tolist() == word[:100]
    assert (
        Code(base, KEY).codeword(2).tolist() != word != Code(base, KEY[::-1]).codeword(1).tolist()
    )


def test_a_score_equal_to_the_threshold_is_not_accused():
    base = stored("designed")
    word = Code(base, KEY).codeword(4)
    score = Code(base, KEY).score(word, 4)
    assert Code(base.replace(Z=score), KEY).trace(word, [4]) == {}
    assert Code(base.replace(Z=score - 1), KEY).trace(word, [4]) == {4: score}


def test_every_form_of_a_word_reads_alike():
    code = Code(stored("designed"), KEY)
    bits = code.codeword(2)
    forms = [
        "?" + "".join(map(str, bits[1:])) + "\n",
        [None, *bits[1:]],
        ["?", *bits[1:].astype(bool)],
        np.ma.array(bits, mask=np.arange(len(bits)) == 0),
    ]
    assert len({code.trace(form, 10)[2] for form in forms}) == 1


@pytest.mark.parametrize("symbol", [2, -1, "x", 0.5, [1]])
def test_a_wrong_symbol_or_length_is_named(symbol):
    code = Code(stored("designed"), KEY)
    with pytest.raises(ValueError, match="position 1"):
        code.trace([0, symbol, *code.codeword(0)[2:]], 5)
    with pytest.raises(ValueError, match="has 2 symbols"):
        code.trace([0, symbol], 5)


def test_a_key_never_shows():
    for key in (b"hunter2-hunter2", "hunter2" * 5, 16):
        with pytest.raises(ValueError, match="key must") as caught:
            Code(stored("designed"), key)
        assert "hunter2" not in repr(caught.value)
    code = Code(stored("designed"), b"hunter2" * 5)
    assert "hunter2" not in repr(code) + repr(vars(code))


def test_biases_that_cannot_be_sampled_exactly_are_refused():
    with pytest.raises(ValueError, match="multiples of 2"):
        Code(stored("designed").replace(bias=Discrete((0.1, 0.5, 0.9), (0.25, 0.5, 0.25))), KEY)


@pytest.mark.slow
def test_memory_is_flat_in_the_number_of_users():
    code, peaks = Code(stored("designed").replace(users=40_000), KEY), []
    for users in (2000, 40_000):
        tracemalloc.start()
        assert list(code.trace(code.codeword(users - 1), users)) == [users - 1]
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]
