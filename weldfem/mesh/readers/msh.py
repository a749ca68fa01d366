"""The sections of a .msh file, text or binary. Gmsh trusts their counts and may crash, so they are walked first."""

import re

import gmsh
import numpy as np

from weldfem.mesh.readers.listing import LineError, Numbering, check_finite, read_numbers, refuse, whole
from weldfem.records import Array, Indices

INT, SIZE, REAL = "<i4", "<i8", "<f8"
_HEADER = re.compile(rb"\$MeshFormat\s+(\d(?:\.\d)?)\s+([01])\s+(\d+)[ \r]*\n")
_NAME = re.compile(rb'^[ \t]*([0-3])[ \t]+(-?\d{1,9})[ \t]+"(.*)"', re.MULTILINE)


def header(data: bytes) -> tuple[float, bool]:
    """The version, and whether the file is binary."""
    if not (match := _HEADER.match(data)) or not 1 <= float(match[1]) <= 4.1:
        raise LineError(2, "this is no format that is read. Export the mesh in format 4.1 or 2.2")
    if match[2] == b"1" and not (match[3] == b"8" and data.startswith(b"\1\0\0\0\n", match.end())):
        raise LineError(
            0, "this binary mesh was changed on its way, or is of another kind of machine. Export it as text"
        )
    return float(match[1]), match[2] == b"1"


def _body(data: bytes, name: str) -> tuple[bytes, int]:
    """What lies within a section, and its first line."""
    if not (start := re.search(rb"\n\$%b[ \r]*\n" % name.encode(), data)):
        raise LineError(0, f"it is cut short, or has no ${name}. Export it again")
    line = data.count(b"\n", 0, start.end()) + 1
    if (end := data.find(b"$End" + name.encode(), start.end())) < 0:
        raise LineError(0, f"it is cut short: ${name} has no end. Export it again")
    return data[start.end() : end], line


def group_names(data: bytes) -> dict[tuple[int, int], str]:
    """By dimension and number."""
    if b"PhysicalNames" not in data:
        return {}
    found = _NAME.findall(_body(data, "PhysicalNames")[0])
    return {(int(dimension), int(number)): name.decode(errors="replace") for dimension, number, name in found}


class Section:
    """Hands out the numbers of a section in order. One that is `counted` opens with a count in text, even if binary."""

    def __init__(self, data: bytes, name: str, counted: bool = False) -> None:
        self._name, self._at, self.binary = name, 0, header(data)[1]
        self._bytes, self._first = _body(data, name)
        if not self.binary:
            self._values, self._lines = read_numbers(self._bytes, self._first)
            self.count = self.integers(1)[0] if counted else 0
        elif counted:
            if not (count := re.match(rb"(\d{1,15})[ \r]*\n", self._bytes)):
                raise self.error("does not open with a count")
            self.count, self._at = int(count[1]), count.end()

    def error(self, cause: str) -> LineError:
        line = 0 if self.binary else self._lines[self._at - 1] if self._at else self._first
        return LineError(line, f"${self._name} {cause}. Export the mesh again")

    @property
    def left(self) -> int:
        """How many more numbers there are, if they are of the type INT."""
        return (len(self._bytes) - self._at) // 4 if self.binary else len(self._values) - self._at

    def take(self, rows: int, *kinds: str) -> tuple[Array, Indices]:
        """Rows with one number of each kind, and the line of each number."""
        record = np.dtype([("", kind) for kind in kinds])
        size, there = (record.itemsize, len(self._bytes)) if self.binary else (len(kinds), len(self._values))
        if not 0 <= rows * size <= there - self._at:
            raise self.error(f"is cut short, or its count of {rows:,} is wrong")
        start, self._at = self._at, self._at + rows * size
        if not self.binary:
            return self._values[start : self._at].reshape(rows, size), self._lines[start : self._at].reshape(rows, size)
        records = np.frombuffer(self._bytes, record, rows, start)
        values = np.column_stack([records[name] for name in record.names or ()]).astype(float)
        return values, np.broadcast_to(0, values.shape)

    def integers(self, count: int, kind: str = INT) -> list[int]:
        return whole(*self.take(count, kind)).ravel().tolist()

    def finish(self) -> None:
        if self._bytes[self._at :].strip() if self.binary else self.left:
            raise self.error("has more entries than it says")


def properties(kind: int, line: int) -> tuple[int, int]:
    """The dimension of one of Gmsh's types of element, and its number of nodes."""
    try:
        if 0 < kind < 200 and (found := gmsh.model.mesh.getElementProperties(kind))[3]:
            return found[1], found[3]
    except Exception:  # Gmsh raises nothing more specific
        pass
    raise LineError(line, f"{kind} is no type of element. Export the mesh again")


def checked_nodes(tags: Array, points: Array, lines: Indices) -> Numbering:
    check_finite(points, lines[:, None])
    refuse(tags < 1, lines, "a node has the number {}. Count them from 1", tags)
    return Numbering("node", whole(tags, lines), lines)


def checked_msh4(data: bytes) -> bytes:
    """A file of format 4.1 with only what the mesh needs: results stored beside it are left out."""
    names = group_names(data)
    sections = [name for name in ("Entities", "PartitionedEntities") if re.search(rf"\$(End)?{name}".encode(), data)]
    entities = _entities(data) if sections == ["Entities"] else None
    _check_elements(data, _nodes(data, entities), entities)
    listed = "".join(f'{dimension} {number} "{name}"\n' for (dimension, number), name in names.items())
    kept = {
        "MeshFormat": b"4.1 1 8\n\1\0\0\0\n" if header(data)[1] else b"4.1 0 8\n",
        "PhysicalNames": f"{len(names)}\n{listed}".encode(),
        **{name: _body(data, name)[0] for name in (*sections, "Nodes", "Elements")},
    }
    return b"".join(b"$%b\n%b$End%b\n" % (name.encode(), body, name.encode()) for name, body in kept.items())


def _entities(data: bytes) -> set[tuple[int, int]]:
    section, entities = Section(data, "Entities"), set()
    for dimension, count in enumerate(section.integers(4, SIZE)):
        for _ in range(count):
            if (entity := (dimension, section.integers(1)[0])) in entities:
                raise section.error(f"lists the entity {entity[1]} twice")
            entities.add(entity)
            section.take(6 if dimension else 3, REAL)
            for _ in range(2 if dimension else 1):  # its groups, and its boundary
                section.integers(section.integers(1, SIZE)[0])
    section.finish()
    return entities


def _block(section: Section) -> tuple[int, int, int, int]:
    dimension, entity, third = section.integers(3)
    if not 0 <= dimension <= 3 or not 0 <= entity < 2**31:
        raise section.error(f"has a block of dimension {dimension} on the entity {entity}")
    return dimension, entity, third, section.integers(1, SIZE)[0]


def _nodes(data: bytes, entities: set[tuple[int, int]] | None) -> Numbering:
    section, rows = Section(data, "Nodes"), [np.zeros((0, 5))]
    blocks, total, *_ = section.integers(4, SIZE)
    for _ in range(blocks):
        dimension, entity, parametric, count = _block(section)
        if entities is not None:
            entities.add((dimension, entity))  # as Gmsh does
        tags, lines = section.take(count, SIZE)
        points, point_lines = section.take(count, *[REAL] * (3 + dimension * bool(parametric)))
        check_finite(points[:, :3], point_lines[:, :3])
        rows.append(np.c_[tags, points[:, :3], lines])
    section.finish()
    if len(nodes := np.vstack(rows)) != total:
        raise section.error(f"has {len(nodes):,} nodes, but says {total:,}")
    return checked_nodes(nodes[:, 0], nodes[:, 1:4], nodes[:, 4].astype(int))


def _check_elements(data: bytes, nodes: Numbering, entities: set[tuple[int, int]] | None) -> None:
    section, found = Section(data, "Elements"), 0
    blocks, total, *_ = section.integers(4, SIZE)
    for _ in range(blocks):
        dimension, entity, kind, count = _block(section)
        own, size = properties(kind, section.error("").line)
        if own != dimension or (entities is not None and (dimension, entity) not in entities):
            raise section.error(
                f"has a block of {own}D elements on the {dimension}D entity {entity}, which does not fit"
            )
        values, lines = section.take(count, *[SIZE] * (1 + size))
        refuse(values[:, 0] < 0, lines[:, 0], "an element has the number {}. Count them from 1", values[:, 0])
        nodes.find(whole(values, lines)[:, 1:], lines[:, 1:])
        found += count
    section.finish()
    if found != total:
        raise section.error(f"has {found:,} elements, but says {total:,}")
