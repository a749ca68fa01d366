"""A shape that weldfem has never heard of needs only its keys and `draw`."""

from pathlib import Path
from typing import Literal

import numpy as np
import pytest

import weldfem as wf
from weldfem.case.schema import describe
from weldfem.case.units import Length
from weldfem.gui.review import read_key
from weldfem.kinds.shape import SHAPES, Shape
from weldfem.mesh.load import load_mesh
from weldfem.shapes.starters import starters


@pytest.fixture
def slab(monkeypatch):
    monkeypatch.setattr(SHAPES, "_classes", SHAPES.classes())  # a copy, so that no other test meets the slab

    class Slab(Shape):
        shape: Literal["slab"] = "slab"
        width: Length = 30

        def draw(self):
            import gmsh

            gmsh.model.occ.addRectangle(0, 0, 0, self.width, 10)
            gmsh.model.occ.synchronize()
            gmsh.model.addPhysicalGroup(2, [1], name="plate")


def test_it_is_read_meshed_and_offered_in_the_form(slab):
    geometry = read_key("geometry", {"shape": "slab", "model": "plane_stress", "width": "2 in"}, Path("case.toml"))
    mesh = load_mesh(geometry)
    assert np.ptp(mesh.points, axis=0) == pytest.approx([50.8, 10])
    assert mesh.groups["plate"].cells.all()
    (offered,) = (field["options"] for field in describe(wf.Case)["fields"] if field["key"] == "geometry")
    assert list(offered)[-1] == "slab"
    assert "slab" not in starters()


def test_it_gets_no_credit_for_a_joint_that_it_does_not_declare(slab):
    geometry = read_key("geometry", {"shape": "slab", "model": "plane_stress"}, Path("case.toml"))
    assert (geometry.least_km, geometry.has_flush_welds) == (wf.Cruciform().least_km, False)
    assert geometry.least_km > wf.ButtJoint().least_km


def test_one_that_cannot_be_drawn_is_refused_where_it_is_defined():
    with pytest.raises(TypeError, match="must define draw"):

        class Blank(Shape):
            shape: Literal["blank"] = "blank"
