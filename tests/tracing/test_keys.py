"""Code files, and the step from a name to a codeword."""

import csv
import hashlib
import hmac
import json
import os
import subprocess
import unicodedata
from pathlib import Path

import numpy as np
import pytest
from common import COMMAND, DATA
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

import tardos_opt
from tardos_opt import InputError, codewords, load_code
from tardos_opt.tracing.keys.keystream import Places

PINNED = DATA / "codefile1" / "film.code"
RECIPE = DATA / "format1" / "designed.json"
FILE = json.loads(PINNED.read_text())
CODE = load_code(PINNED)
NAMES = ["Acme, Inc.", "Caf\u00e9 Zo\u00eb", 'The "Best" Ltd', "=1+1", "17"]


def text(bits):
    return "".join(map(str, bits))


@pytest.mark.parametrize(
    ("name", "digest"), json.loads((PINNED.parent / "names.json").read_text()).items()
)
def test_named_codewords_follow_the_manual_and_the_pinned_vectors(name, digest):
    assert hashlib.sha256(text(CODE.codeword(name)).encode()).hexdigest() == digest
    if name == "17":
        assert text(CODE.codeword(name)) == text(CODE.codeword(17))
        return
    P, W = ([int(v * 2**32) for v in FILE["recipe"]["bias"][part]] for part in ("p", "weight"))

    def subkey(purpose):
        context = "discrete " + " ".join(map("{}:{}".format, P, W))
        return hmac.digest(
            bytes.fromhex(FILE["key"]), f"tardos-opt/1/{purpose}/{context}".encode(), "sha256"
        )

    first = int.from_bytes(hmac.digest(subkey("names"), name.encode(), "sha256")[:16])
    aes = Cipher(algorithms.AES(subkey("named-codewords")), modes.ECB()).encryptor()
    data = b"".join(aes.update((first + j).to_bytes(16)) for j in range(CODE.recipe.m))
    bits = [
        int(int.from_bytes(data[4 * i : 4 * i + 4], "little") < p * 2**32)
        for i, p in enumerate(CODE.biases)
    ]
    assert text(bits) == text(CODE.codeword(name))
    assert FILE["checksum"] == subkey("checksum")[:16].hex()


@pytest.mark.parametrize("form", ["NFC", "NFD", "NFKC", "NFKD"])
def test_form_padding_and_company_change_no_codeword(form):
    name = "Caf\u00e9 \ufb01lms"
    edited = "\ufeff \t" + unicodedata.normalize(form, name).replace(" ", "\u00a0 ") + "\u200b "
    listed = codewords(CODE, ["3", "Other", edited])
    assert text(list(listed.values())[2]) == text(codewords(CODE, [name])[name])
    assert [text(row.astype(int)) for row in CODE.bits(list(listed))] == list(
        map(text, listed.values())
    )
    with pytest.raises(InputError, match=r"duplicate .* items 1 and 3"):
        codewords(CODE, [name, "Other", edited])


@pytest.mark.parametrize(
    "content",
    [
        pytest.param("\n".join(NAMES).encode(), id="plain"),
        pytest.param(("\r\n".join(NAMES) + "\r\n\r\n").encode("utf-16"), id="UTF-16"),
        pytest.param(("Name\r" + "\r".join(NAMES)).encode("cp1252"), id="code page"),
        pytest.param(
            ("Customers\n\nid; User ;town\n" + "".join(f"1;{name};x\n" for name in NAMES)).encode(),
            id="titled table",
        ),
        pytest.param(
            'name\n"Acme, Inc."\nCaf\u00e9 Zo\u00eb\n"The ""Best"" Ltd"\n\'=1+1\n17'.encode(
                "utf-8-sig"
            ),
            id="quoted",
        ),
    ],
)
def test_lists_read_alike_and_the_output_reads_back(cli, content):
    Path("names.txt").write_bytes(content)
    Path("film.code").write_bytes(PINNED.read_bytes())
    assert cli("codewords film.code --names names.txt --out words.csv").status == 0
    header, *rows = csv.reader(Path("words.csv").read_text().splitlines())
    assert header == ["user", "codeword"]
    assert rows == [[name.replace("=", "'="), text(CODE.codeword(name))] for name in NAMES]
    assert list(codewords(CODE, "words.csv")) == NAMES


@pytest.mark.slow
def test_keygen_makes_a_private_file_and_overwrites_nothing(cli):
    made = cli(f"keygen {RECIPE} --out a.code")
    saved = Path("a.code").read_text()
    key = json.loads(saved)["key"]
    assert made.status == 0
    assert os.name != "posix" or Path("a.code").stat().st_mode & 0o777 == 0o600
    assert cli(f"keygen {RECIPE} --out b.code").status == 0
    assert json.loads(Path("b.code").read_text())["key"] != key
    Path("leak.txt").write_text(text(load_code("a.code").codeword(1)))
    said = made.out
    for line in (
        f"keygen {RECIPE} --out a.code",
        f"keygen {RECIPE} --out leak.txt",
        "length --c0 2 --eps1 0.1 --eps2 0.1 --out a.code",
        "table --out a.code",
        "codewords b.code --users 2 --out a.code",
        "codewords a.code --names a.code",
        "trace a.code --code a.code --users 2",
        "trace leak.txt --code b.code --users 2 --report a.code",
        "trace leak.txt --code b.code --users 2 --report leak.txt",
        "trace leak.txt --biases a.code --codewords a.code --eta 0.1",
        "batch a.code",
    ):
        ran = cli(line)
        assert (ran.status, len(ran.err.splitlines())) == (2, 1), line
        said += ran.out + ran.err
    said += cli("trace leak.txt --code a.code --users 2 --json --report r.html").out
    assert cli("check a.code").status == 0
    assert Path("a.code").read_text() == saved
    assert key[:12] not in said + Path("r.html").read_text()


@pytest.mark.slow
def test_each_run_of_keygen_draws_another_key(tmp_path):
    """It runs in new processes, where the tests' seeded keys do not apply."""
    files = [tmp_path / "a.code", tmp_path / "b.code"]
    for file in files:
        command = [*COMMAND, "keygen", RECIPE, "--out", file]
        subprocess.run(command, capture_output=True, check=True)
    first, second = (json.loads(file.read_text())["key"] for file in files)
    assert first != second
    assert len(bytes.fromhex(first)) == 32


def test_keygen_proves_afresh(cli):
    file = json.loads(RECIPE.read_text())
    Path("short.json").write_text(json.dumps(file | {"m": 900}))
    assert (cli("keygen short.json --out a.code").status, Path("a.code").exists()) == (1, False)
    humble = tardos_opt.Recipe.from_dict(file).replace()
    assert tardos_opt.keygen(humble, "a.code").recipe.guarantee == "certified"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"key": FILE["key"][:-1] + "0"}, "damaged key"),
        ({"key": FILE["key"][:-1]}, "damaged key"),
        ({"format": 2}, "upgrade"),
        ({"recipe": None}, "recipe"),
        ({"kind": "other"}, "keygen"),
        (
            {
                "recipe": FILE["recipe"]
                | {"bias": FILE["recipe"]["bias"] | {"p": [0.25, 0.5, 0.75]}}
            },
            "changed biases",
        ),
    ],
)
def test_a_damaged_code_file_is_refused(tmp_path, change, message):
    (tmp_path / "a.code").write_text(json.dumps(FILE | change))
    with pytest.raises(InputError, match=message) as caught:
        load_code(tmp_path / "a.code")
    assert FILE["key"][:12] not in str(caught.value)


def test_short_runs_are_the_same_bytes_as_long_ones_even_where_a_counter_wraps():
    counters = np.array([[5, 2**64 - 3], [2**64 - 1, 2**64 - 1], [0, 0]], np.uint64)
    whole = Places(np.arange(600), "<u4").read(bytes(32), counters)
    assert np.array_equal(Places(np.arange(3, 70), "<u4").read(bytes(32), counters), whole[:, 3:70])
