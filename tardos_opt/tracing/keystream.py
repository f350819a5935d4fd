"""Everything that is derived from a key. This is a stored format: see docs/formats.md."""

import hmac
import re
from collections.abc import Sequence

import numpy as np
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from flint import arb, ctx
from numpy.typing import NDArray

from tardos_opt.certify.balls import ball
from tardos_opt.errors import InputError
from tardos_opt.files.names import canonical
from tardos_opt.progress import track
from tardos_opt.rounding import exact
from tardos_opt.scheme import UNIT, Arcsine, Beta, Bias, Discrete

Words = NDArray[np.unsignedinteger]
_NUMBER = re.compile("0|[1-9][0-9]{0,19}")


def whole_units(bias: Discrete) -> tuple[list[int], list[int]]:
    """The biases and the weights times 2^32."""
    p, weight = ([int(value * UNIT) for value in values] for values in (bias.p, bias.weight))
    if any(value * UNIT % 1 for value in bias.p + bias.weight) or sum(weight) != UNIT:
        raise InputError(
            "recipe", "cannot be sampled exactly: make p and weight multiples of 2^-32"
        )
    return p, weight


def _context(bias: Bias) -> str:
    if isinstance(bias, Beta):
        raise InputError(
            "recipe",
            "has Beta or clipped biases, which no key gives: trace your own code with --biases "
            "and --codewords, or take a new recipe from length",
        )
    if isinstance(bias, Arcsine):
        return f"arcsine {exact(bias.t).numerator}/{exact(bias.t).denominator}"
    return "discrete " + " ".join(f"{p}:{w}" for p, w in zip(*whole_units(bias), strict=True))


def subkey(key: bytes, purpose: str, bias: Bias) -> bytes:
    """32 bytes for one purpose, which reveal nothing of the key or of another purpose's."""
    return hmac.digest(key, f"tardos-opt/1/{purpose}/{_context(bias)}".encode("ascii"), "sha256")


class Keystream:
    """Numbered streams of m words: 32-bit for discrete biases, 64-bit for the arcsine."""

    def __init__(self, key: bytes, purpose: str, bias: Bias, m: int) -> None:
        self._cipher = algorithms.AES(subkey(key, purpose, bias))
        self._word = np.dtype("<u8" if isinstance(bias, Arcsine) else "<u4")
        self._m = m

    def words(self, numbers: Sequence[int]) -> Words:
        """A row for each stream number."""
        return self.from_counters([(number << 64).to_bytes(16, "big") for number in numbers])

    def from_counters(self, counters: Sequence[bytes]) -> Words:
        """A row for each first counter block."""
        size = self._m * self._word.itemsize
        zeros, data = bytes(size), np.empty(len(counters) * size + 15, np.uint8)
        view = memoryview(data.data)
        encryptor = Cipher(self._cipher, modes.CTR(bytes(16))).encryptor()
        for i, counter in enumerate(counters):
            encryptor.reset_nonce(counter)
            encryptor.update_into(zeros, view[i * size :])
        return data[:-15].view(self._word).reshape(len(counters), self._m)


class UserStreams:
    """The stream of a user, by number or by name."""

    def __init__(self, key: bytes, bias: Bias, m: int) -> None:
        self._numbered = Keystream(key, "codewords", bias, m)
        self._named = Keystream(key, "named-codewords", bias, m)
        self._names = hmac.new(subkey(key, "names", bias), digestmod="sha256")

    def _counter(self, name: str) -> bytes:
        mac = self._names.copy()
        mac.update(name.encode())
        return mac.digest()[:16]

    def words(self, users: Sequence[int | str]) -> Words:
        """A row for each user."""
        if isinstance(users, range):
            return self._numbered.words(users)
        known = [_identity(user) for user in users]
        numbers = [user for user in known if isinstance(user, int)]
        counters = [self._counter(user) for user in known if isinstance(user, str)]
        if not counters:
            return self._numbered.words(numbers)
        named = self._named.from_counters(counters)
        if not numbers:
            return named
        is_name = np.array([isinstance(user, str) for user in known])
        rows = np.empty((len(known), named.shape[1]), named.dtype)
        rows[is_name], rows[~is_name] = named, self._numbered.words(numbers)
        return rows


def _identity(user: int | str) -> int | str:
    """A name that spells a user's number is that user, so a list of numbers reads back alike."""
    if isinstance(user, int):
        return user
    name = canonical(user)
    return int(name) if _NUMBER.fullmatch(name) and int(name) < 2**64 else name


def discrete_classes(bias: Discrete, words: Words) -> NDArray[np.intp]:
    """For each word, the first k whose running sum of weights is above it."""
    return np.searchsorted(np.cumsum(whole_units(bias)[1]), words.astype(np.int64), side="right")


def arcsine_cuts(t: float, words: Words) -> Words:
    """floor(2^64 sin^2(theta)) for each word, decided in ball arithmetic and so on any platform."""
    result = np.empty(len(words), np.uint64)
    pending: Sequence[int] = range(len(words))
    precision = 128
    while pending:
        undecided = []
        with ctx.workprec(precision):
            start = ball(exact(t)).sqrt().asin()
            step, unit = (arb.pi() / 2 - 2 * start) / 2**65, arb(2**64)
            for i in track(pending, "deriving biases"):
                sine = (start + step * (2 * int(words[i]) + 1)).sin()
                cut = (sine * sine * unit).floor().unique_fmpz()
                if cut is None:
                    undecided.append(i)
                else:
                    result[i] = int(cut)
        pending, precision = undecided, 2 * precision
    return result
