import copy
import json
import pickle

import pytest
from common import DATA, approx

import tardos_opt
from tardos_opt import Recipe
from tardos_opt.storage.recipes import FORMAT

TEXT = (DATA / "format1" / "designed.json").read_text()
FILE = json.loads(TEXT)


STORED = sorted(path for path in DATA.glob("format*/*.json") if path.stem != "codewords")


@pytest.mark.slow
@pytest.mark.parametrize("path", STORED, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_stored_recipe_opens_whole_and_is_still_proven(path):
    stored = json.loads(path.read_text())
    written = json.loads(tardos_opt.load_recipe(path).to_json())
    for derived in ("A", "B"):  # they pass through the platform's logarithm
        assert written.pop(derived) == approx(stored.pop(derived))
    assert written == stored
    assert f"format{stored['format']}" == path.parent.name
    assert tardos_opt.check(path, attack=False).proven == (stored["guarantee"] == "certified")


def test_every_format_has_a_stored_recipe():
    assert {path.parent.name for path in STORED} == {f"format{n + 1}" for n in range(FORMAT)}


@pytest.mark.parametrize("method", ["gaussian", "paper", "designed"])
def test_a_recipe_is_a_frozen_value(recipe_for, method):
    found = recipe_for(3, 1e-6, 0.1, method=method)
    copies = {
        found,
        Recipe.from_json(found.to_json()),
        pickle.loads(pickle.dumps(found)),
        copy.deepcopy(found),
    }
    assert len(copies) == 1
    with pytest.raises(AttributeError):
        found.m = 1
    with pytest.raises(TypeError):
        found.proof["alpha"] = 1


def test_whole_numbers_may_be_written_with_a_point():
    assert Recipe.from_json(json.dumps(json.loads(TEXT, parse_int=float))) == Recipe.from_json(TEXT)


def test_an_edited_recipe_no_longer_claims_a_proof():
    edited = Recipe.from_json(TEXT).replace(m=10)
    assert (edited.m, edited.guarantee, edited.bounds) == (10, "estimate", None)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_any_unicode_encoding_opens(encoding):
    assert Recipe.from_json(TEXT.replace("\n", "\r\n").encode(encoding)) == Recipe.from_json(TEXT)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"format": 99}, "format.*upgrade"),
        ({"format": True}, "format"),
        ({"m": -5}, "m must"),
        ({"m": 2.5}, "`m`"),
        ({"m": "9"}, "`m`"),
        ({"Z": float("nan")}, "Z must"),
        ({"Z": 10**400}, "Z"),
        ({"c0": 0}, "c0 must"),
        ({"eps1": 2}, "eps1 must"),
        ({"flip_rate": -0.1}, "flip_rate must"),
        ({"users": 5, "eta": None}, "eta is missing"),
        ({"guarantee": "sure"}, "guarantee"),
        ({"bias": {"kind": "arcsine", "t": 0.5}}, "t must"),
        ({"bias": {"kind": "arcsine", "t": 0.1}}, "score is a table"),
        ({"bias": {"kind": "gamma"}}, "bias.kind"),
        ({"bias": {"kind": "beta", "shape": 1, "t": 0.1}, "score": {"kind": "symmetric"}}, "be 2"),
        ({"bias": {"p": [0.5], "weight": [1]}}, "kind"),
        ({"bias": FILE["bias"] | {"weight": [0.3, 0.3, 0.3]}}, "weight must sum to 1"),
        ({"bias": FILE["bias"] | {"weight": [0.7, 0.7, -0.4]}}, "weight must"),
        ({"bias": FILE["bias"] | {"p": [0, 0.5, 1]}}, "p must"),
        ({"bias": FILE["bias"] | {"p": [0.5] * 300}}, "number of biases"),
        ({"score": FILE["score"] | {"y1": [[1], [2]]}}, "score.y1"),
        ({"score": FILE["score"] | {"y0": [[1, 2, 0.5], [1, 2, 3]]}}, "score.y0"),
    ],
)
def test_a_malformed_field_is_named(change, named):
    with pytest.raises(tardos_opt.InputError, match=named):
        Recipe.from_json(json.dumps(FILE | change))


@pytest.mark.parametrize("name", ["format", "c0", "eps2", "flip_rate", "m", "Z", "bias", "score"])
def test_a_missing_field_is_named(name):
    with pytest.raises(tardos_opt.InputError, match=f"`{name}`"):
        Recipe.from_json(json.dumps({key: FILE[key] for key in FILE if key != name}))


def test_every_truncation_names_a_field():
    for end in range(len(TEXT.rstrip())):
        with pytest.raises(tardos_opt.InputError, match="field `"):
            Recipe.from_json(TEXT[:end])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        pytest.param("[" * 10**5, "nested", id="deeply nested"),
        pytest.param("[]", "one JSON object", id="list"),
        pytest.param(TEXT.replace('"m":', '"m": 1, "m":'), "twice", id="field twice"),
        pytest.param(" " * 2**21, "limit", id="too large"),
        pytest.param('{"m": ' + "9" * 5000 + "}", "malformed", id="huge number"),
    ],
)
def test_hostile_files_get_a_message(text, message):
    with pytest.raises(tardos_opt.InputError, match=message):
        Recipe.from_json(text)
