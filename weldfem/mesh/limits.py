"""How large a mesh may be. Ten million unknowns take at most 20 million cells, as linear tetrahedra."""

import os
from contextlib import suppress
from pathlib import Path

from weldfem.case.geometry import Geometry
from weldfem.mesh.mesh import Mesh

MOST_CELLS = 30_000_000
_MOST_FLAGS = 10**10  # every group has one for each node, and a byte to hold it


class SizeError(ValueError):
    pass


def check_cell_count(count: float, geometry: Geometry) -> None:
    """`count` is that before any subdivision: a float if it is an estimate."""
    if (total := count * 2 ** (geometry.dimension * geometry.subdivisions)) > MOST_CELLS:
        remedy = "Lower subdivisions" if count <= MOST_CELLS else "Make them larger, and check the unit of their size"
        said = f"{total:,}" if isinstance(total, int) else f"about {float(f'{total:.1g}'):,.0f}"
        raise SizeError(f"the mesh would have {said} cells, and {MOST_CELLS:,} are allowed. {remedy}")


def check_group_count(count: int, mesh: Mesh) -> None:
    if count > (most := _MOST_FLAGS // len(mesh.points)):
        raise SizeError(f"it has {count:,} names, and a mesh of its size may have {most:,}. Remove those not needed")


def memory_size() -> int:
    """In bytes: the machine's, or its container's if that is less."""
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    with suppress(OSError, ValueError):  # no container, or no limit
        return min(memory, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return memory
