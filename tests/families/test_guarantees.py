"""What is called certified is what runs, what is printed and what is saved."""

import copy
import json
import math
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import msgspec
import numpy as np
import pytest
from common import DATA

import tardos_opt
from tardos_opt import Code, InputError, Recipe, check
from tardos_opt.families.proofs import prove
from tardos_opt.scheme import Arcsine, Discrete, ScoreTable
from tardos_opt.support.rounding import exact
from tardos_opt.tabulating import constants as tables

FILE = json.loads((DATA / "format1" / "designed.json").read_text())
STORED = Recipe.from_json(json.dumps(FILE))
FAIR = Discrete((0.5,), (1.0,))
SENTENCE = "certified: proven"
ASK = "--users 50 --eta 1e-3 --eps2 0.1"


@pytest.mark.parametrize("entry", [0.9, math.nan, "1", True, None, 10**16, -(10**16)])
def test_every_score_must_be_whole(entry):
    good = ((1, 1), (1, 1))
    with pytest.raises(InputError, match=r"score\.y1"):
        ScoreTable(good, ((1, entry), (5, 5)), good)


@pytest.mark.parametrize("row", [((1,),), ((1,), (1,), (1,)), (1, 1), 5])
def test_a_row_has_two_lists(row):
    with pytest.raises(InputError, match=r"score\.y0"):
        ScoreTable(row, ((1,), (1,)), ((1,), (1,)))


@pytest.mark.slow
def test_code_compares_with_the_decimal_that_was_proven():
    row, Z = ((999999999969,), (999999999969,)), 1.000000999969e18
    code = STORED.replace(m=1_000_001, Z=Z, c0=1, bias=FAIR, score=ScoreTable(row, row, row))
    assert int(Z) < 1_000_001 * 999999999969 < exact(Z)
    assert Code(code, bytes(16)).trace("0" * code.m, 3) == {}


@pytest.mark.slow
@pytest.mark.parametrize(
    "edit",
    [
        lambda **changes: Recipe.from_json(json.dumps(FILE | changes)),
        lambda **changes: msgspec.structs.replace(STORED, **changes),
        lambda **changes: STORED.__replace__(**changes),
        lambda **changes: STORED.replace(guarantee="certified", **changes),
    ],
)
@pytest.mark.parametrize("changes", [{"m": 10}, {"Z": 5}, {"c0": 5000}, {"users": 10**9}])
def test_an_edited_recipe_is_neither_printed_nor_saved_as_certified(edit, changes):
    assert SENTENCE in str(STORED)
    edited = edit(**changes)
    assert SENTENCE not in str(edited)
    saved = json.loads(edited.to_json())
    assert (saved["guarantee"], saved["bounds"]) == ("estimate", None)


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes", [{"m": 1185}, {"Z": 5}, {"c0": 4}, {"flip_rate": 0.1}, {"eps2": 1e-9}]
)
def test_a_certificate_certifies_only_its_own_numbers(changes):
    found = prove(STORED.scheme, STORED.m, STORED.Z, STORED.requirement)
    assert STORED.certified_by(found).guarantee == "certified"
    with pytest.raises(tardos_opt.UnmetError):
        STORED.replace(**changes).certified_by(found)


@pytest.mark.slow
def test_understated_bounds_are_replaced_by_proven_ones():
    edited = Recipe.from_json(json.dumps(FILE | {"bounds": {"eps1": 1e-99, "eps2": 1e-99}}))
    assert "1e-99" not in str(edited) + edited.to_json()
    assert SENTENCE in str(edited)
    assert SENTENCE in str(copy.deepcopy(STORED))


@pytest.mark.parametrize("method", ["tardos", "paper"])
@pytest.mark.parametrize("c0", [1001, 10**6])
def test_a_published_guarantee_is_checked_too(recipe_for, method, c0):
    file = json.loads(recipe_for(c0, 1e-10, 0.1, method=method).to_json())
    assert "published: " in str(Recipe.from_json(json.dumps(file)))
    for change in ({"m": file["m"] * 9 // 10}, {"Z": file["Z"] * 0.9}, {"flip_rate": 0.1}):
        assert "published: " not in str(Recipe.from_json(json.dumps(file | change)))


@pytest.mark.parametrize("kind", [np.int64, np.float32, float, Decimal, Fraction])
def test_any_kind_of_number_becomes_a_plain_one(kind):
    table = ScoreTable(*([[kind(g) for g in line] for line in [[1], [2]]] for _ in range(3)))
    bias = Discrete(np.array([0.5]), [kind(1)])
    edited = STORED.replace(
        m=kind(700), c0=kind(3), users=kind(9), Z=kind(5), flip_rate=kind(0), bias=bias, score=table
    ).replace(proof={"alpha": np.float64(0.5)}, eps2=np.float64(0.1))
    assert Recipe.from_json(edited.to_json()) == edited
    assert len(Code(edited, bytes(16)).codeword(0)) == 700


@pytest.mark.parametrize(
    "changes", [{"m": 7.5}, {"bias": 0.1}, {"score": "table"}, {"proof": 5}, {"guarantee": "sure"}]
)
def test_a_bad_edit_names_its_field(changes):
    with pytest.raises(InputError, match=next(iter(changes))):
        STORED.replace(**changes)


@pytest.mark.parametrize("method", ["tardos", "paper", "sharp", "symmetric"])
def test_a_table_proves_the_cutoff_that_it_prints(method, monkeypatch):
    proven, holds = set(), tables.holds_per_unit

    def recording(scheme, *rest):
        return holds(scheme, *rest) and not proven.add(exact(scheme.bias.t))

    monkeypatch.setattr(tables, "holds_per_unit", recording)
    table = tardos_opt.table(method, 7, 0.1)
    printed = next(line for line in str(table).splitlines() if "t/tT" in line).split()[-1]
    assert {Fraction(printed) / 2100, exact(table[0].t)} <= proven


@pytest.mark.slow
@pytest.mark.parametrize("eps", [0.9, 1e-3, 1e-300])
def test_a_designed_cell_is_not_below_what_length_returns(recipe_for, eps):
    noise = {"flip_rate": 0.49, "erasure_rate": 0.99}
    (cell,) = tardos_opt.table("designed", 4, 1, **noise)
    assert recipe_for(4, eps, eps, **noise).m <= math.ceil(cell.A * 16 * -math.log(eps))


@pytest.mark.slow
def test_check_shows_the_whole_scheme():
    text = " ".join(str(check(score="symmetric", m=512, Z=111, t=1 / 600, c0=2)).split())
    assert f"t = {1 / 600}, symmetric score" in text
    assert Arcsine(np.float64(0.25)).t.__class__ is float


def test_tracing_more_users_than_the_recipe_serves_warns():
    code = Code(STORED, bytes(16))
    assert list(code.trace(code.codeword(1), 1000)) == [1]
    for users in (1001, range(1001)):
        with pytest.warns(UserWarning, match="eta = 0.001 no longer holds"):
            code.trace(code.codeword(1), users)


@pytest.mark.slow
def test_a_replaced_recipe_is_kept(cli):
    assert cli(f"length --c0 2 {ASK} --method designed --out r.json").err == ""
    first = Path("r.json").read_text()
    assert cli(f"length --c0 2 {ASK} --method designed --out r.json").err == ""
    assert "kept as r.old1.json" in cli(f"fit --m 400 {ASK} --out r.json").err
    second = Path("r.json").read_text()
    assert "kept as r.old2.json" in cli("table --c0 10 --R 0.1 --out r.json").err
    assert [Path(f"r.old{n}.json").read_text() for n in (1, 2)] == [first, second]
    assert len(list(Path().iterdir())) == 3


@pytest.mark.parametrize(
    "line",
    [
        "table --out t.pdf",
        "table --format csv --out t.DOCX",
        "batch q.csv --out t.html",
        f"length --c0 2 {ASK} --out r.csv",
        f"fit --m 400 {ASK} --out r.yaml",
    ],
)
def test_an_ending_that_would_mislead_is_refused(cli, line):
    ran = cli(line)
    assert (ran.status, "not written here" in ran.err, list(Path().iterdir())) == (2, True, [])
