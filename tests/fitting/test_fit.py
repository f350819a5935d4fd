import json
import random
import shlex

import pytest
from common import CERTIFIED, approx

import tardos_opt
from tardos_opt import check, fit


@pytest.mark.slow
@pytest.mark.parametrize("method", CERTIFIED)
def test_the_fitted_c0_fits_and_the_next_does_not(recipe_for, method):
    request = {"users": 10_000, "eta": 1e-3, "eps2": 0.1, "method": method}
    bits = 2048 if method == "designed" else 30_000
    found = fit(bits, **request)
    assert found == recipe_for(found.c0, **request)
    assert found.m <= bits < recipe_for(found.c0 + 1, **request).m


@pytest.mark.slow
@pytest.mark.parametrize("method", ["paper", "symmetric", "designed"])
def test_the_most_users(recipe_for, method):
    request = {"c0": 3, "eta": 1e-3, "eps2": 0.1, "method": method}
    bits = recipe_for(users=5000, **request).m
    found = fit(bits, **request)
    assert found.users >= 5000
    assert found.m <= bits < recipe_for(users=found.users + 1, **request).m


@pytest.mark.slow
@pytest.mark.parametrize("method", ["sharp", "designed"])
@pytest.mark.parametrize(
    ("name", "rest"),
    [("eps1", {"eps2": 0.1}), ("eps2", {"eps1": 1e-6}), ("eta", {"users": 50, "eps2": 0.1})],
)
def test_the_smallest_rate(recipe_for, method, name, rest):
    request = {"c0": 3, "method": method, "flip_rate": 0.01} | rest
    bits = {"sharp": 4000, "designed": 1500}[method]
    found = fit(bits, **request)
    assert found.m <= bits < recipe_for(**request, **{name: 0.998 * getattr(found, name)}).m
    assert tardos_opt.check(found).proven


@pytest.mark.slow
def test_tardos_has_one_length_so_the_certifier_sets_eps2(recipe_for):
    found = fit(10**5, c0=3, eps1=1e-6, method="tardos")
    assert found.eps2 == approx(
        recipe_for(3, 1e-6, 0.1, method="tardos").bounds.eps2, rel=2e-3, abs=0
    )


@pytest.mark.slow
def test_ample_bits_stop_at_the_limits():
    assert fit(10**7, c0=2, eps2=0.1).eps1 == 1e-300
    assert fit(10**7, c0=2, eps2=0.1, eta=0.1).users == 10**15
    assert fit(10**12, eps1=1e-6, eps2=0.1, method="paper").c0 == 1000


def test_too_few_bits_name_the_least_need():
    with pytest.raises(tardos_opt.UnmetError, match="even one leaker: that takes at least 34 bits"):
        fit(33, eps1=1e-10, eps2=0.1)
    assert fit(34, eps1=1e-10, eps2=0.1).c0 == 1


@pytest.mark.parametrize(
    "request_",
    [{"c0": 3}, {"c0": 3, "eps1": 0.1, "eps2": 0.1}, {"c0": 3, "eps2": 0.1, "method": "gaussian"}],
)
def test_exactly_one_part_is_open_and_the_method_certifies(request_):
    with pytest.raises(ValueError, match=r"fit needs|is missing, and so"):
        fit(1000, **request_)


@pytest.mark.slow
def test_the_default_points_to_pairs_or_joint_where_that_allows_more(cli):
    ask = "fit --m 128 --users 1000 --eta 1e-3 --eps2 0.1"
    text = cli(ask).out
    assert "pairs resists c0 = 2" in " ".join(text.split())
    command = text.split("tardos-opt ")[1].split("\n\n")[0].replace("\\\n", "")
    assert json.loads(cli(command, "--json").out)["c0"] == 2
    as_json = cli(ask, "--json")
    assert json.loads(as_json.out)["method"] == "designed"
    assert "--method pairs" in as_json.err
    assert "--method" not in cli("fit --m 56 --users 1000 --eta 1e-3 --eps2 0.1").out
    assert "joint resists c0 = 3" in cli("fit --m 256 --users 500 --eta 1e-3 --eps2 0.1").out
    with pytest.raises(tardos_opt.UnmetError, match="pairs allows eps2"):
        fit(80, c0=2, users=1000, eta=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("left_out", ["c0", "eps2", "eta", "users", "flip_rate"])
@pytest.mark.parametrize("method", [*CERTIFIED, "joint", "q = 4"])
def test_fit_is_never_worse_than_length(recipe_for, method, left_out):
    rng = random.Random(method + left_out)
    request = {"c0": rng.choice([2, 2, 3]), "users": rng.randint(5, 900), "flip_rate": 0}
    request |= {"eta": 10.0 ** -rng.randint(1, 6), "eps2": rng.choice([0.9, 0.1, 1e-3, 1e-6])}
    request |= {"q": 4} if method == "q = 4" else {"method": method}
    if method not in ("tardos", "paper"):
        request["flip_rate"] = rng.choice([0.01, 0.05])
    elif left_out == "flip_rate":
        with pytest.raises(ValueError, match="noise"):
            fit(999, find="flip-rate", **request)
        return
    bits = recipe_for(**request).m + (method == "joint")  # its designs jitter by a bit
    asked = request.pop(left_out)
    found = fit(bits, find="flip-rate" if left_out == "flip_rate" else None, **request)
    assert (found.m <= bits, found.guarantee) == (True, "certified")
    if left_out in ("eps2", "eta"):
        assert getattr(found, left_out) <= 1.005 * asked
    else:
        assert getattr(found, left_out) >= 0.995 * asked


@pytest.mark.slow
def test_joint_serves_a_miss_rate_next_to_one(recipe_for):
    request = {"c0": 2, "users": 1000, "eta": 1e-3, "method": "joint"}
    assert recipe_for(eps2=0.999999, **request).m < 70
    assert fit(128, **request).eps2 < 1e-6


@pytest.mark.slow
@pytest.mark.parametrize(("users", "eps2"), [(990, 0.999999), (991, 0.95), (1007, 0.999999)])
def test_a_laxer_joint_request_is_never_longer(recipe_for, users, eps2):
    """A descent that aims at these rates themselves can end at a bound that says nothing."""
    request = {"c0": 2, "users": users, "eta": 1e-3, "method": "joint"}
    assert recipe_for(eps2=eps2, **request).m <= 68


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "q", "sizes"),
    [
        ("tardos", 2, [10_000]),
        ("paper", 2, [4000]),
        ("sharp", 2, [1000]),
        ("symmetric", 2, [64, 256]),
        ("designed", 2, [32, 128, 256, 512]),
        ("designed", 4, [100]),
        ("joint", 2, [76, 128]),
    ],
)
def test_a_filled_code_has_the_payloads_length_and_lower_bounds(tmp_path, method, q, sizes):
    request = {"users": 1000, "eta": 1e-3, "eps2": 0.1, "method": method, "q": q}
    for m in sizes:
        short, full = fit(m, **request), fit(m, fill=True, **request)
        assert (full.m, full.requirement, short.m < m) == (m, short.requirement, True)
        assert full.bounds.eps1 < short.bounds.eps1
        assert full.bounds.eps2 < max(short.bounds.eps2, 1e-300)
    code = tardos_opt.keygen(tardos_opt.Recipe.from_json(full.to_json()), tmp_path / "a.code")
    assert tardos_opt.trace(code.codeword(7), code, users=20).accused == (7,)


@pytest.mark.slow
def test_a_whole_requirement_fills_a_payload(cli):
    ask = "fit --c0 2 --eps2 0.1 --users 1000 --eta 1e-3 --fill"
    assert cli(f"{ask} --m 858 --out r.json").status == 0
    recipe = tardos_opt.load_recipe("r.json").as_proven()
    assert (recipe.m, recipe.c0, recipe.guarantee) == (858, 2, "certified")
    refusal = cli(f"{ask} --m 100")
    assert (refusal.status, "pairs" in refusal.err) == (1, True)


@pytest.mark.slow
def test_spare_bits_come_with_commands_that_spend_them(cli):
    text = cli("fit --m 300 --users 400 --eta 1e-3 --eps2 10% --flip-rate 2% --details").out
    commands = text.replace("\\\n", "").split("tardos-opt ")[1:]
    assert ("uses 137 of the 300" in text, len(commands)) == (True, 3)
    for command in commands:
        spent = json.loads(cli("", *shlex.split(command.split("\n")[0]), "--json").out)
        assert 290 <= spent["m"] <= 300


@pytest.mark.slow
def test_fit_keeps_what_the_certifier_proves_when_the_floats_promise_more():
    found = tardos_opt.fit(840, c0=3, users=5000, eta=0.01)
    assert (found.m, found.guarantee, found.eps2 <= 1.167e-19) == (840, "certified", True)
    assert check(found.replace(proof={})).proven


@pytest.mark.slow
@pytest.mark.parametrize(("find", "method"), [("flip-rate", "designed"), ("erasure-rate", "sharp")])
def test_the_most_noise(recipe_for, find, method):
    request, name = {"c0": 2, "eps1": 1e-5, "eps2": 0.1, "method": method}, find.replace("-", "_")
    found = fit(900, find=find, **request)
    assert 0 < getattr(found, name)
    assert found.m <= 900 < recipe_for(**request, **{name: getattr(found, name) + 1e-4}).m
