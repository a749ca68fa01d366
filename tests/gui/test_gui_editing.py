"""The form changes what it is asked to in a case's text, and takes its fields from the schema."""

import random
import tomllib
from copy import deepcopy
from typing import Annotated, Literal

import pytest

import weldfem as wf
from weldfem.case.schema import describe
from weldfem.case.units import Measure, NumberOrRows, constant, with_time
from weldfem.gui.editing import edited
from weldfem.gui.sections import join, split
from weldfem.kinds.step import STEPS, Step
from weldfem.shapes.starters import starter_text, starters

AWKWARD = '''\
# Job 4711
format = 1
note = """
[not.a.header]
# nor a comment"""
[ geometry ]   # spaced
wall   = "0.5 in"    # as built
odd = [
  [1]
]
when = 2024-01-01

# The first.
[[steps]]
name = 'one'
rate = 1_000.0

# Between the steps.
[cuts."A.1"]  # at the toe
start = [0, 0]

[[steps]]
name = "two"

# Air.
[[steps.loads]]
on = "a"

[probes]
root = [1, 2]  # deep
toe = [nan, 4]
odd.one = 1  # dotted
odd.two = 2
'''


@pytest.mark.parametrize(
    ("change", "before", "after"),
    [
        (("set", ("geometry", "wall"), 13), '"0.5 in"', "13"),
        (("set", ("geometry", "passes"), 3), "2024-01-01\n", "2024-01-01\npasses = 3\n"),
        (("set", ("title",), 'a "b"'), 'comment"""\n', 'comment"""\ntitle = "a \\"b\\""\n'),
        (("set", ("steps", 1, "loads", 0, "on"), "b"), 'on = "a"', 'on = "b"'),
        (("set", ("steps", 0, "loads", 0), {"on": "c"}), "000.0\n\n", '000.0\n\n[[steps.loads]]\non = "c"\n\n'),
        (("set", ("probes", "root", 1), "2 cm"), "[1, 2]", '[1, "2 cm"]'),
        (("remove", ("steps", 0)), "# The first.\n[[steps]]\nname = 'one'\nrate = 1_000.0\n\n", ""),
        (("remove", ("steps", 0, "rate")), "rate = 1_000.0\n", ""),
        (("rename", ("cuts", "A.1"), "B"), '"A.1"', "B"),
        (("rename", ("probes", "odd"), "even"), "odd.", "even."),
        (("rename", ("probes", "root"), "the root"), "root =", '"the root" ='),
    ],
)
def test_a_change_touches_nothing_else(change, before, after):
    assert edited(AWKWARD, *change) == AWKWARD.replace(before, after)


def test_a_step_moves_with_its_comments_and_its_loads():
    lowered = edited(AWKWARD, "lower", ("steps", 0))
    assert tomllib.loads(lowered)["steps"] == tomllib.loads(AWKWARD)["steps"][::-1]
    assert edited(lowered, "lower", ("steps", 0)) == AWKWARD


def test_a_name_is_not_given_twice():
    with pytest.raises(wf.InputError, match="'toe' already"):
        edited(AWKWARD, "rename", ("probes", "root"), "toe")


def places(value, key=()):
    for name, item in value.items() if isinstance(value, dict) else enumerate(value):
        yield (*key, name), value
        if isinstance(item, dict | list):
            yield from places(item, (*key, name))


@pytest.mark.parametrize("shape", starters())
def test_any_key_of_a_starter_can_be_changed(shape):
    text, chance = starter_text(shape), random.Random(1)
    assert join(split(text)) == text
    given = tomllib.loads(text)
    for key, _ in chance.sample(list(places(given)), 12):
        expected = deepcopy(given)
        holder = dict(places(expected))[key]
        old = holder[key[-1]]
        if isinstance(old, dict):
            old["new"], change = [1, "2 mm"], ((*key, "new"), [1, "2 mm"])
        elif isinstance(old, list):
            change = (*key, len(old)), old[0]
            old.append(old[0])
        else:
            holder[key[-1]], change = "7 °C", (key, "7 °C")
        changed = edited(text, "set", *change)
        assert tomllib.loads(changed) == expected
        assert changed.count("#") == text.count("#")
        assert len(list(places(tomllib.loads(edited(text, "remove", key))))) < len(list(places(given)))


def later_case(monkeypatch):
    """A case with a new key, and a new kind of step that no other test meets."""
    monkeypatch.setattr(STEPS, "_classes", STEPS.classes())

    class Peening(Step):
        """Hammers the toe."""

        kind: Literal["peening"] = "peening"
        depth: Annotated[float, constant(Measure("mm", 0))] = 0.3
        force: Annotated[NumberOrRows, with_time(Measure("N"))]
        tool: Literal["needle", "hammer"] = "needle"

        def run(self, *_):
            pytest.fail("the form solves nothing")

    class LaterCase(wf.Case):
        operator: str | None = None

    return LaterCase


def fields(node):
    return {field["key"]: field for field in node["fields"]}


def test_a_new_kind_of_step_is_described_with_its_units_defaults_and_choices(monkeypatch):
    peening = fields(fields(describe(later_case(monkeypatch)))["steps"]["item"]["options"]["peening"])
    assert (peening["depth"]["unit"], peening["depth"]["default"]) == ("mm", 0.3)
    assert peening["force"]["required"]
    assert [(column["key"], column["unit"]) for column in peening["force"]["table"]] == [("time", "s"), ("value", "N")]
    assert peening["tool"]["choices"] == ["needle", "hammer"]


@pytest.mark.parametrize(
    ("model", "key", "unit"),
    [
        (wf.Nozzle, "bevel_angle", "degree"),
        (wf.Material, "conductivity", "W/(m K)"),
        (wf.Material, "young_modulus", "MPa"),
        (wf.HeatTreatmentStep, "heating_rate", "K/s"),
        (wf.FailureAssessment, "toughness", "MPa√m"),
        (wf.PipingLoad, "moment", "N mm"),
        (wf.History, "flow_rate", "kg/s"),
        (wf.ButtJoint, "reinforcement", "mm"),
    ],
)
def test_the_unit_shown_is_that_of_a_bare_number(model, key, unit):
    field = fields(describe(model))[key]
    assert field.get("item", field)["unit"] == unit
