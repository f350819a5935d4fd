"""What was released keeps working. tests/data/released.json only ever gains entries."""

import importlib
import json

import pytest
import surface
from common import DATA

import tardos_opt
from tardos_opt import InputError, Noise

RELEASED = json.loads((DATA / "released.json").read_text())


@pytest.mark.slow
@pytest.mark.parametrize("part", ["attributes", "flags", "json_fields"])
def test_nothing_released_is_gone(part):
    today = getattr(surface, part)()
    gone = {name: set(entries) - set(today[name]) for name, entries in RELEASED[part].items()}
    assert {name: entries for name, entries in gone.items() if entries} == {}


def test_released_calls_still_bind_alike():
    def positional(arguments):
        return [argument for argument in arguments if argument[1] == "POSITIONAL_OR_KEYWORD"]

    today = surface.signatures()
    for name, old in RELEASED["signatures"].items():
        new = {argument[0]: argument for argument in today[name]}
        order = [argument[0] for argument in positional(old)]
        assert [argument[0] for argument in positional(today[name])][: len(order)] == order, name
        for argument, _, default in old:
            now = new.pop(argument)[2]
            assert default in (None, now), (name, argument)
        assert all(default is not None for _, _, default in new.values()), name


@pytest.mark.parametrize(("name", "module"), RELEASED["modules"].items())
def test_a_public_name_can_be_imported_from_where_it_was_released(name, module):
    assert getattr(importlib.import_module(module), name) is getattr(tardos_opt, name)


def test_noise_can_still_require_independent_errors():
    assert Noise(0.1).require_independent() is None
    with pytest.raises(InputError, match="chosen"):
        Noise(0.1, errors="chosen").require_independent()
