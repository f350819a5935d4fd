"""What real detectors write: a value before the bits, a row per frame, a list of candidates."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from common import approx

import tardos_opt
from tardos_opt import Code, InputError, trace

CODE = Code(tardos_opt.length(2, 1e-6, 0.1), bytes(32))
M, BITS = CODE.recipe.m, CODE.codeword(7)
RNG = np.random.default_rng(0)
FRAMES = np.c_[np.full(30, 9.5), 2.0 * BITS - 1 + RNG.normal(0, 4, (30, M))].round(3)


def traced(leak, **options):
    return trace(leak, CODE, users=20, decoder="fixed", **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    "write",
    [
        pytest.param(lambda path: np.savetxt(path, FRAMES), id="savetxt"),
        pytest.param(
            lambda path: np.savetxt(path, FRAMES, "%g", ",", header="logits"),
            id="savetxt with a header",
        ),
        pytest.param(
            lambda path: (
                np.save(path.with_suffix(".npy"), FRAMES) or path.with_suffix(".npy").rename(path)
            ),
            id="npy",
        ),
        pytest.param(lambda path: path.write_text(json.dumps(FRAMES.tolist())), id="json"),
        pytest.param(lambda path: path.write_text(f"tensor({FRAMES.tolist()})"), id="tensor"),
        pytest.param(lambda path: pd.DataFrame(FRAMES).to_csv(path), id="frame with an index"),
        pytest.param(
            lambda path: pd.DataFrame(FRAMES, columns=["p", *range(M)]).to_csv(path, index=False),
            id="frame with titles",
        ),
    ],
)
def test_frames_are_added_up_without_their_detection_value(tmp_path, write):
    write(path := tmp_path / "frames")
    summed = traced(FRAMES[:, 1:].sum(axis=0), soft="signed")
    for take in ("1:", f"-{M}:", slice(1, M + 1), (1, None)):
        found = traced(path, soft="signed", take=take, repeats=True)
        assert (found.accused, found.readable) == ((7,), M)
        assert found.suspects[0].score == approx(summed.suspects[0].score)
    for options, flag in (
        ({"repeats": True}, "take"),
        ({}, "take"),
        ({"take": "2:", "repeats": True}, "take"),
        ({"take": "1:"}, "repeats"),
    ):
        with pytest.raises(InputError, match=flag):
            traced(path, soft="signed", **options)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        pytest.param("0.93\n" + "\n".join(map(str, BITS)), {"take": "1:"}, id="column"),
        pytest.param("0.93," + ",".join(map(str, BITS)), {"take": "1:"}, id="row"),
        pytest.param("".join(map(str, BITS)) + "0110", {"take": f":{M}"}, id="run of bits"),
        pytest.param(
            "bit,weight\n1,1\n" + "".join(f"{bit},1\n" for bit in BITS), {"take": "1:"}, id="table"
        ),
        pytest.param(
            np.packbits(BITS).tobytes().hex() + "beef", {"take": f":{M}", "packed": "hex"}, id="hex"
        ),
    ],
)
def test_values_are_taken_from_any_layout(tmp_path, text, options):
    (tmp_path / "leak").write_text(text)
    found = traced(tmp_path / "leak", **options)
    assert found.suspects[0].score == traced(BITS).suspects[0].score


def test_a_few_values_too_many_name_take_and_not_repeats():
    with pytest.raises(InputError, match="take") as caught:
        traced(np.r_[1, BITS])
    assert "repeats" not in str(caught.value)
    for take in ("5", "1:2:3", "a:", slice(0, 9, 2), "500:"):
        with pytest.raises(InputError, match=r"^take"):
            traced(BITS, take=take)


@pytest.mark.slow
@pytest.mark.parametrize("lines", [1, 2, 4, 9])
@pytest.mark.parametrize("flags", ["", "--packed hex", "--packed hex --repeats --start auto"])
def test_a_listing_of_candidates_is_asked_about(cli, lines, flags):
    rows = RNG.integers(2, size=(5, 128))
    pattern = np.packbits(rows[3]).tobytes().hex()
    listing = [f"pattern  {i}:57 {pattern} 1.32{i} 0.059 {'AB'[i % 2]}" for i in range(lines)]
    listing += [f"pattern   all {pattern} 1.350 0.054"] * (lines > 2)
    Path("get.txt").write_text("\n".join(listing))
    np.save("words.npy", rows)
    line = "trace get.txt --biases 0.5 --codewords words.npy --eta 1e-3 --decoder fixed"
    ran = cli(f"{line} {flags}")
    assert (ran.status, "--leak-column" in ran.err) == (2, True)
    assert "Accused: user 3." in cli(f"{line} --leak-column 3 --packed hex --repeats").out
    assert cli(f"{line} --leak-column 3 --packed hex").status == (0 if lines == 1 else 2)
