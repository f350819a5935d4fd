"""The random words that follow from a key. This is a stored format: see docs/formats.md."""

import hmac
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from numpy.typing import NDArray

from tardos_opt.arguments.users import User, identity
from tardos_opt.support.arrays import Bits, Indices, Symbols, Words

_BLOCK = 16  # bytes
_WORTH_SKIPPING = 1024  # words that take as long as starting a stream anew
_SHORT_RUN = 1024  # bytes, up to which starting a stream costs more than deriving it

Counters = NDArray[np.uint64]
"""Numbers of 128 bits, by [stream, high or low half]."""


def _one_by_one(subkey: bytes, counters: Counters, block: int, size: int) -> Symbols:
    """`size` bytes of each stream from this block on, by AES in counter mode."""
    encryptor = Cipher(algorithms.AES(subkey), modes.CTR(bytes(_BLOCK))).encryptor()
    zeros = bytes(size)
    data = np.empty(len(counters) * size + _BLOCK - 1, np.uint8)
    view = memoryview(data.data)
    for i, (high, low) in enumerate(counters.tolist()):
        encryptor.reset_nonce((((high << 64) + low + block) % 2**128).to_bytes(_BLOCK))
        encryptor.update_into(zeros, view[i * size :])
    return data[: 1 - _BLOCK].reshape(len(counters), size)


def _side_by_side(subkey: bytes, counters: Counters, block: int, size: int) -> Symbols:
    """The same bytes, up to a whole block, from all the counters in one call of AES."""
    count = -(-size // _BLOCK)
    high, low = counters.T[:, :, None]
    lows = low + np.arange(block, block + count, dtype=np.uint64)  # it wraps round
    numbers = np.empty((len(counters), count, 2), ">u8")
    numbers[..., 0] = high + (lows < low)
    numbers[..., 1] = lows
    encryptor = Cipher(algorithms.AES(subkey), modes.ECB()).encryptor()
    data = encryptor.update(numbers.tobytes())
    return np.frombuffer(data, np.uint8).reshape(len(counters), count * _BLOCK)


class Places:
    """Which words of a stream are wanted, as runs that are each derived in one go.

    Args:
        places: Their numbers in the stream, rising.
        word: Their type.
    """

    def __init__(self, places: Indices, word: str) -> None:
        self.word = np.dtype(word)
        per_block = _BLOCK // np.dtype(word).itemsize
        self._runs: list[tuple[int, int, slice | Indices]] = []
        for run in np.split(places, np.flatnonzero(np.diff(places) > _WORTH_SKIPPING) + 1):
            block = int(run[0]) // per_block if len(run) else 0
            kept = run - block * per_block
            count = int(kept.max(initial=-1)) + 1
            unbroken = not len(run) or run[-1] - run[0] + 1 == len(run)
            self._runs.append((block, count, slice(count - len(run), count) if unbroken else kept))

    def read(self, subkey: bytes, counters: Counters) -> Words:
        """A row for each stream, which is given by its first counter."""
        parts = []
        for block, count, kept in self._runs:
            size = count * self.word.itemsize
            derive = _side_by_side if size <= _SHORT_RUN else _one_by_one
            parts.append(derive(subkey, counters, block, size).view(self.word)[:, :count][:, kept])
        return parts[0] if len(parts) == 1 else np.hstack(parts)


class Streams(NamedTuple):
    """Where some users' streams begin. That is the same in every work of a series."""

    counters: Counters
    is_name: Bits

    def of(self, chosen: Indices) -> "Streams":
        return Streams(self.counters[chosen], self.is_name[chosen])


def _numbered(numbers: Sequence[int]) -> Counters:
    counters = np.zeros((len(numbers), 2), np.uint64)
    counters[:, 0] = np.fromiter(numbers, np.uint64, len(numbers))
    return counters


def work_key(key: bytes, work: str) -> bytes:
    """The key of one work of a series, from its cleaned name."""
    return hmac.digest(key, f"tardos-opt/1/work/{work}".encode(), "sha256")


class Keystream:
    """The streams of one key, for the biases that `context` spells; or of one `work` under it."""

    def __init__(self, key: bytes, context: str, work: str | None = None) -> None:
        def subkey(parent: bytes, purpose: str) -> bytes:
            return hmac.digest(parent, f"tardos-opt/1/{purpose}/{context}".encode(), "sha256")

        own_key = key if work is None else work_key(key, work)
        self._biases = subkey(own_key, "biases")
        self._numbered = subkey(own_key, "codewords")
        self._named = subkey(own_key, "named-codewords")
        self._names = subkey(key, "names")
        self._digests = subkey(key, "digests")
        self.checksum = subkey(own_key, "checksum")[:16].hex()

    def conceal(self, codeword: bytes) -> bytes:
        """A digest that tells codewords apart. Without the key, none can be guessed from it."""
        return hmac.digest(self._digests, codeword, "sha256")

    def of_biases(self, streams: Sequence[int], places: Places) -> Words:
        """A row for each of the numbered streams that draw the biases."""
        return places.read(self._biases, _numbered(streams))

    def locate(self, users: Sequence[User]) -> Streams:
        """The streams of users, by number or by name."""
        if isinstance(users, range):
            return Streams(_numbered(users), np.zeros(len(users), bool))
        known = [identity(user) for user in users]
        firsts = b"".join(
            hmac.digest(self._names, user.encode(), "sha256")[:_BLOCK]
            if isinstance(user, str)
            else (int(user) << 64).to_bytes(_BLOCK)
            for user in known
        )
        counters = np.frombuffer(firsts, ">u8").reshape(-1, 2).astype(np.uint64)
        return Streams(counters, np.array([isinstance(user, str) for user in known], bool))

    def of_streams(self, streams: Streams, places: Places) -> Words:
        """A row for each stream."""
        counters, is_name = streams
        if not is_name.any():
            return places.read(self._numbered, counters)
        named = places.read(self._named, counters[is_name])
        if is_name.all():
            return named
        rows = np.empty((len(counters), named.shape[1]), named.dtype)
        rows[is_name] = named
        rows[~is_name] = places.read(self._numbered, counters[~is_name])
        return rows

    def of_users(self, users: Sequence[User], places: Places) -> Words:
        """A row for each user, by number or by name."""
        return self.of_streams(self.locate(users), places)
