"""A quiet, private Gmsh session, and the built-in shapes in it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike, fspath

import gmsh

from weldfem.case.geometry import Geometry
from weldfem.kinds.shape import Shape
from weldfem.mesh import discrete
from weldfem.mesh.extract import extract
from weldfem.mesh.limits import check_cell_count
from weldfem.mesh.mesh import Mesh


@contextmanager
def gmsh_session() -> Iterator[None]:
    # The user's Gmsh preferences must not change a mesh.
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.clear()  # an error in an earlier session outlives it, and would silently stop a change of order
        yield
    finally:
        gmsh.finalize()


def build(shape: Shape) -> None:
    """Draw and mesh a built-in shape in the open session."""
    shape.draw()
    gmsh.model.mesh.generate(shape.dimension)


def mesh_of(shape: Shape) -> Mesh:
    """A built-in shape's mesh, made in the open session."""
    if not shape.is_swept:
        build(shape)
        return extract(shape, 1)
    return shape.solid_from(mesh_of(shape.model_copy(update={"model": "plane_strain"})))


def apply_subdivisions(mesh: Mesh, geometry: Geometry) -> Mesh:
    check_cell_count(len(mesh.cells), geometry)
    if not geometry.subdivisions:
        return mesh
    from weldfem.mesh.subdivision import subdivided  # late: a refusal should not wait for SciPy

    finer = mesh
    for _ in range(geometry.subdivisions):
        finer = subdivided(finer)
    return replace(finer, groups=type(mesh.groups)(finer.groups), warnings=mesh.warnings)


def write_mesh(shape: Shape, path: str | PathLike[str]) -> None:
    """Mesh a built-in shape and save it, with its named groups, as a .msh file."""
    with gmsh_session():
        if shape.is_swept or shape.subdivisions:
            mesh = apply_subdivisions(mesh_of(shape), shape)
            gmsh.clear()
            discrete.add_to_model(mesh)
        else:
            build(shape)
            gmsh.option.setNumber("Mesh.SecondOrderIncomplete", 1)
            gmsh.model.mesh.setOrder(shape.order)
        gmsh.write(fspath(path))
