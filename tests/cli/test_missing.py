"""A first try names all that is missing at once, with a command that works."""

import shlex
import shutil

import pytest
from common import DATA

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("line", "missing"),
    [
        ("length", "--c0 --eps1 --eps2"),
        ("length --c0 2 --users 9", "--eta --eps2"),
        ("length --c0 2 --method pairs", "--eps1 --eps2"),
        ("fit --c0 2", "--m --eps1 --eps2"),
        ("fit --m 100", "--c0 --eps1 --eps2"),
        ("fit --find works", "--m --c0 --eps1 --eps2"),
        ("table --eps2 0.1 --c0 2", "--eps1"),
        ("table --m 100", "--c0 --eps1 --eps2"),
        ("plot --method tardos", "name --out"),
        ("check", "--score --t --c0 --m --Z"),
        ("check --score symmetric --eta 0.1", "--t --c0 --m --users"),
        ("simulate --trials 2", "--score --t --c0 --m --Z"),
        ("keygen", "recipe --out"),
        ("codewords", "code --names"),
        ("trace --users 9", "leak --code"),
    ],
)
def test_one_message_names_all_that_is_missing(cli, tmp_path, line, missing):
    shutil.copy(DATA / "format1" / "designed.json", "recipe.json")
    (tmp_path / "names.csv").write_text("name\nAcme\n")
    if line != "keygen":
        cli("keygen recipe.json --out film.code")
        (tmp_path / "leak.txt").write_text(cli("codewords film.code --users 1").out.split(",")[-1])

    ran = cli(line)
    problem, _, command = ran.err.partition("For example: tardos-opt ")
    assert (ran.status, ran.err.count("\n")) == (2, 1)
    assert [word for word in missing.split() if word not in problem.split(": ")[1]] == []
    assert cli("", *shlex.split(command)).status == 0


def test_all_that_a_code_of_ones_own_lacks_is_named(cli):
    assert "leak is missing, and so are --codewords and --eta" in cli("trace --biases 0.5").err
