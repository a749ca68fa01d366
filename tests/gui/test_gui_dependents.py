"""In the form, cuts, probes and passes follow the shape's dimensions."""

import tomllib

import pytest

from weldfem.gui.actions import Actions
from weldfem.shapes.starters import starter_text

NOZZLE = starter_text("nozzle")


@pytest.fixture
def typed(tmp_path):
    """The text once each (key, value) of the geometry has been typed in turn."""
    actions = Actions(tmp_path, None)

    def typed(text, *entries):
        held = {"text": text, "sound_geometry": None}
        for changes in [[], *([{"action": "set", "key": ["geometry", key], "value": value}] for key, value in entries)]:
            answer = actions.answer("edit", {"name": "case.toml", "changes": changes} | held)
            held = {key: answer[key] for key in held}
        return held["text"]

    yield typed
    actions.close()


def test_they_follow_even_through_half_typed_numbers(typed):
    text = typed(NOZZLE, ("bore_radius", "2 i"), ("bore_radius", "2 in"), ("wall", 0), ("wall", 34), ("passes", 4))
    case = tomllib.loads(text)
    assert case["probes"] == {"root": [50.8, 0]}
    assert case["cuts"]["weld"] == {"start": [50.8, 0], "end": [84.8, 0]}
    assert case["cuts"]["pipe"] == {"start": [50.8, 200], "end": [68.8, 200]}
    assert case["steps"][0]["passes"] == ["bead_1", "bead_2", "bead_3", "bead_4"]
    assert typed(text, ("bore_radius", 66), ("wall", 30), ("passes", 3)) == NOZZLE


def test_what_the_user_placed_otherwise_stays(typed):
    text = NOZZLE.replace("root = [66, 0]", "root = [70, 0]\nhead = [1100, -1300]").replace("[96, 0]", "[80, 0]")
    text = text.replace('"bead_1", "bead_2"', '"bead_2", "bead_1"')
    before, after = tomllib.loads(text), tomllib.loads(typed(text, ("bore_radius", 60), ("passes", 4)))
    assert after["probes"] == before["probes"]
    assert after["cuts"]["weld"] == before["cuts"]["weld"]
    assert after["steps"] == before["steps"]
