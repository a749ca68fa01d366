"""The mesh of a built-in shape, kept in the first step's checkpoint.

Gmsh breaks ties by where things lie in memory, so it may not make the same mesh twice, and nor need its next version.
"""

from contextlib import suppress
from typing import Any

from weldfem.case.geometry import Geometry
from weldfem.checkpoint.archive import Archive, reading
from weldfem.checkpoint.chain import Checkpointing
from weldfem.checkpoint.description import Description, split
from weldfem.errors import InputError
from weldfem.mesh.cells import cell
from weldfem.mesh.mesh import Group, Mesh
from weldfem.records import Stream

type Packed = tuple[dict[str, Any], dict[str, Stream]]  # for the header, and the arrays

_OF_A_GROUP = ("nodes", "cells", "faces", "share")


def packed(mesh: Mesh) -> Packed:
    arrays = {"points": mesh.points, "cells": mesh.cells}
    for number, group in enumerate(mesh.groups.values()):
        arrays |= {f"{number}/{key}": values for key in _OF_A_GROUP if (values := getattr(group, key)) is not None}
    groups = [[name, group.dimension] for name, group in mesh.groups.items()]
    header = {"cell": [mesh.cell.name, mesh.cell.order], "groups": groups, "warnings": mesh.warnings}
    return {"mesh": header}, {f"mesh/{name}": Stream.of(values) for name, values in arrays.items()}


def stored_mesh(where: Checkpointing, geometry: Geometry) -> Mesh | None:
    """The latest one of this very shape among the checkpoints that a run may go on from."""
    shape, found = Description(), []
    shape.add("geometry", geometry)
    shape.add("geometry.included", {})
    # A damaged checkpoint is reported when the steps are looked up.
    with suppress(InputError):
        for archive in map(Archive, where.offered()):
            with reading(archive.path):
                if "mesh" in archive.header and not shape.differences(split(archive.header["model"], "geometry")[0]):
                    found.append((archive.header["written"], archive))
        if found:
            return _unpacked(max(found, key=lambda one: one[0])[1])
    return None


def _unpacked(archive: Archive) -> Mesh:
    with reading(archive.path):
        header = archive.header["mesh"]
        arrays = {name: stream.whole() for name, stream in archive.streams("mesh/").items()}
        groups = {
            name: Group(dimension, arrays[f"{at}/nodes"], *(arrays.get(f"{at}/{key}") for key in _OF_A_GROUP[1:]))
            for at, (name, dimension) in enumerate(header["groups"])
        }
        return Mesh(cell(*header["cell"]), arrays["points"], arrays["cells"], groups, tuple(header["warnings"]))
