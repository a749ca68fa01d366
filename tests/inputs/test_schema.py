"""What the form and the key reference are told about the keys."""

from typing import Annotated

import pytest
from pydantic import BeforeValidator, Field

import weldfem as wf
from weldfem.case.base import Count, Stated
from weldfem.case.schema import describe
from weldfem.case.units import TIME, Columns, Measure, NumberOrRows, measured, positive


def nodes(node, path="case"):
    yield path, node
    for field in node.get("fields", ()):
        yield from nodes(field, f"{path}.{field['key']}")
    for name, option in node.get("options", {}).items():
        yield from nodes(option, f"{path}({name})")
    if "item" in node:
        yield from nodes(node["item"], f"{path}[]")


def without_unit(model):
    return [
        path for path, node in nodes(describe(model)) if node["type"] == "value" and not {"unit", "table"} & {*node}
    ]


class Peening(Stated):
    depth: Annotated[float, measured(float, positive("mm", 2))] = Field(0.3, description="Of the groove.")
    force: Annotated[NumberOrRows, measured(float, Measure("N"), columns=Columns(TIME, Measure("N"), "step time"))]
    passes: Count = 1
    angle: Annotated[float, BeforeValidator(float)] = 60


def test_every_number_declares_its_unit_or_that_it_has_none():
    assert without_unit(Peening) == ["case.angle"]
    assert without_unit(wf.Case) == []


def test_a_key_tells_its_unit_bounds_columns_and_description():
    depth, force, passes, _ = describe(Peening)["fields"]
    assert (depth["unit"], depth["bounds"], depth["remark"]) == ("mm", "above 0 and at most 2 mm", "Of the groove.")
    assert force["table"] == [
        {"key": "step_time", "unit": "s", "bounds": "at least 0 s"},
        {"key": "value", "unit": "N"},
    ]
    assert "bounds" not in force
    assert (passes["unit"], passes["whole"], passes["bounds"]) == ("", True, "at least 1")


def test_every_key_has_a_description():
    bare = [path for path, node in nodes(describe(wf.Case)) if node.get("remark") == ""]
    assert [path for path in bare if not path.endswith((".kind", ".type", ".shape"))] == []


@pytest.mark.parametrize(
    "name",
    [
        name
        for name in wf.__all__
        if getattr(wf, name).__module__.startswith(("weldfem.case.", "weldfem.shapes.")) and name[0].isupper()
    ],
)
def test_the_example_in_a_docstring_makes_an_object_of_its_class(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "wall.geo").touch()
    example = getattr(wf, name).__doc__.partition("Example:")[2].strip()
    assert type(eval(example, dict(vars(wf)))) is getattr(wf, name)
