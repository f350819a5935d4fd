"""Reference figures and helpers that several test modules share."""

import csv
import random
import re
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from tardos_opt.arguments.file_options import check_options
from tardos_opt.errors import InputError
from tardos_opt.readers.codes import biases, codewords
from tardos_opt.readers.leaks import clips, leak
from tardos_opt.tracing.leak import pool_clips

DATA = Path(__file__).parent / "data"
LAYOUTS = DATA / "layouts"
ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "tardos_opt"]
CERTIFIED = ["tardos", "paper", "sharp", "symmetric", "designed"]
REQUEST = ["c0", "eps1", "eps2", "flip_rate", "erasure_rate"]


def _cell(text):
    try:
        return float(text) if text else None
    except ValueError:
        return text


def reference(name):
    """The rows of a file in tests/data, with numbers read as floats and blanks as None."""
    lines = (DATA / f"{name}.csv").read_text().splitlines()
    return [{key: _cell(text) for key, text in row.items()} for row in csv.DictReader(lines)]


def random_request(seed, most_c0=12):
    """A request from anywhere in the input range, often on an edge of it."""
    rng = random.Random(seed)

    def rate():
        exponent = rng.choice([rng.uniform(0.01, 3), rng.uniform(3, 20), rng.uniform(20, 300)])
        return rng.choice([1e-300, 0.99, *[10**-exponent] * 5])

    request = {"c0": rng.choice([1, 2, rng.randint(3, most_c0), rng.randint(3, most_c0)])}
    request |= {"eps1": rate(), "eps2": rate(), "flip_rate": 0, "erasure_rate": 0}
    if seed % 3 == 0:
        request |= {"flip_rate": rng.uniform(0, 0.2), "erasure_rate": rng.uniform(0, 0.6)}
    return request


def approx(expected, rel=None, abs=0):
    """`pytest.approx` without its absolute tolerance, within which all tiny chances are equal."""
    if expected is None:
        return None
    if rel is None:
        rel = 0 if abs else 1e-6
    return pytest.approx(expected, rel=rel, abs=abs)  # noqa: TID251


def said(result):
    """A result's text, without its line breaks."""
    return " ".join(str(result).split())


def read_leak(source, m, q=2, start=None, **options):
    clip = leak.read_clip(source, m, q, check_options(options), start is None)
    return pool_clips([(clip, clips.start_of(clip, m, start, False))], m, q)


def read_biases(source, **options):
    return biases.read_biases(source, check_options(options)).chances


def read_codewords(source, m, q=2, **options):
    return codewords.read_codewords(source, m, q, check_options(options))


@contextmanager
def refused(pattern):
    """Expect an InputError whose message, as the command words it, has this pattern."""
    with pytest.raises(InputError) as caught:
        yield
    assert re.search(pattern, caught.value.for_command)
    assert not re.search(r" --[a-z]", str(caught.value))


def layout_command(file, flags="", folder=LAYOUTS):
    """The command for the clean files, with one of them replaced by `file` in `folder`."""
    fair = "fair-" if file.startswith("fair-") else ""
    files = {"leak": "leak.txt", "biases": "biases.txt", "codewords": "codewords.csv"}
    first_word = file.removeprefix(fair).split("-")[0].split(".")[0]
    role = "leak" if first_word == "clip" else first_word
    leak, biases, words = (
        folder / file if key == role else LAYOUTS / (fair + name) for key, name in files.items()
    )
    return f"trace {leak} --biases {biases} --codewords {words} --eta 1e-3 --json {flags}"
