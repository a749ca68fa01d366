"""Meshes in Gmsh's old format, 2.2, which many other programs write.

It gives each element one group, and repeats the element for every further group. Gmsh's own reader keeps the repeats,
which doubles the stiffness, and gives a group to every element of an entity, which merges groups that share one.
"""

from collections import defaultdict
from collections.abc import Iterator

import gmsh
import numpy as np

from weldfem.mesh.readers.listing import LineError, whole
from weldfem.mesh.readers.msh import INT, REAL, Section, checked_nodes, group_names, properties

type _Element = tuple[int, int, list[int], int]  # Gmsh's type, the group's number (0 for none), the nodes, the line


def add_to_model(data: bytes) -> None:
    """Put the mesh into the open Gmsh session, with one entity for each combination of groups."""
    section = Section(data, "Nodes", counted=True)
    rows, lines = section.take(section.count, INT, REAL, REAL, REAL)
    section.finish()
    numbering = checked_nodes(rows[:, 0], rows[:, 1:], lines[:, 0])
    unique: dict[tuple[int, frozenset[int]], tuple[list[int], int, list[int]]] = {}
    for kind, group, nodes, line in _elements(Section(data, "Elements", counted=True)):
        unique.setdefault((kind, frozenset(nodes)), (nodes, line, []))[2].append(group)
    blocks: dict[tuple[int, frozenset[int]], list[int]] = defaultdict(list)
    places = defaultdict(list)
    for (kind, _), (nodes, line, groups) in unique.items():
        blocks[key := (kind, frozenset(groups) - {0})] += nodes
        places[key].append(line)
    for key, nodes in blocks.items():
        numbering.find(np.reshape(nodes, (len(places[key]), -1)), np.c_[places[key]])

    members: dict[tuple[int, int], list[int]] = defaultdict(list)
    for index, ((kind, numbers), nodes) in enumerate(blocks.items()):
        dimension = gmsh.model.mesh.getElementProperties(kind)[1]
        entity = gmsh.model.addDiscreteEntity(dimension)
        if index == 0:
            gmsh.model.mesh.addNodes(dimension, entity, rows[:, 0].astype(int), rows[:, 1:].ravel())
        gmsh.model.mesh.addElementsByType(entity, kind, [], nodes)
        for number in numbers:
            members[dimension, number].append(entity)
    gmsh.model.mesh.reclassifyNodes()
    names = group_names(data)
    for (dimension, number), entities in members.items():
        gmsh.model.addPhysicalGroup(dimension, entities, number, names.get((dimension, number), ""))


def _elements(section: Section) -> Iterator[_Element]:
    values, lines = section.take(section.left, INT)
    numbers = whole(values, lines).ravel().tolist()
    sizes: dict[int, int] = {}
    at = left = 0
    for _ in range(section.count):
        if at + (3 if left == 0 or not section.binary else 1) >= len(numbers):
            raise section.error(f"is cut short, or its count of {section.count:,} is wrong")
        line = lines[at, 0]
        if not section.binary:
            kind, labels = numbers[at + 1 : at + 3]
            at += 2
        elif left == 0:
            kind, left, labels = numbers[at : at + 3]
            at += 3
        if kind not in sizes:
            sizes[kind] = properties(kind, line)[1]
        first = at + 1 + labels
        if labels < 0 or (end := first + sizes[kind]) > len(numbers):
            raise LineError(line, "an element is cut short. Export the mesh again")
        yield kind, abs(numbers[at + 1]) if labels else 0, numbers[first:end], line
        at, left = end, left - 1
    if at != len(numbers):
        raise section.error("has more entries than it says")
