"""Decks of a block 2 × 1 (× 1), with nodes and faces in the order that Abaqus and CalculiX give them."""

from itertools import permutations, product

import numpy as np

SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
CUBE = [(*corner, z) for z in (0, 1) for corner in SQUARE]
# By dimension and number of corners: the edges in the order of their middle nodes, and the faces S1, S2…
EDGES = {(2, 3): "12 23 31", (2, 4): "12 23 34 41", (3, 4): "12 23 31 14 24 34"}
EDGES[3, 8] = "12 23 34 41 56 67 78 85 15 26 37 48"
FACES = EDGES | {(3, 4): "123 142 243 341", (3, 8): "1234 5876 1562 2673 3784 4851"}
SIZES = {(2, 3): 3, (2, 6): 3, (2, 4): 4, (2, 8): 4, (3, 4): 4, (3, 10): 4, (3, 8): 8, (3, 20): 8}
SIDES = {"left": (0, 0), "right": (0, 2), "bottom": (1, 0), "top": (1, 1), "back": (2, 0), "front": (2, 1)}


def _turned(corners, random):
    """The same cell, of the same hand, starting from any corner."""
    corners = np.array(corners)
    count, dimension = corners.shape
    while True:
        if count == dimension + 1:
            turned = random.permutation(corners)
            if np.linalg.det(turned[1:] - turned[0]) > 0:
                return turned
        else:
            turn = random.permutation(np.eye(dimension)) * random.choice([-1, 1], dimension)
            if np.linalg.det(turn) > 0:
                return (corners - 0.5) @ turn + 0.5


def block_deck(*kinds, seed=0, mirrored=0.0, shift=0, unit=1):
    """Cells of the `kinds` in turn, such as ("CPS", 8), with numbers in any order and with gaps.

    It has the element set BODY and, on each side, a surface and a node set: RIGHT and N_RIGHT. `mirrored` is the part
    of the cells that are left-handed, and `shift` moves it along x.
    """
    random, dimension = np.random.default_rng(seed), 3 if "3D" in kinds[0][0] else 2
    numbers, nodes, elements = iter(random.permutation(5000) * 7 + 1), {}, {kind: [] for kind in kinds}
    faces = {name: [] for name, (axis, _) in SIDES.items() if axis < dimension}
    for index, origin in enumerate(product(range(3), *[range(2)] * (dimension - 1))):
        kind = kinds[index % len(kinds)]
        count = SIZES[dimension, kind[1]]
        paths = [np.tril(np.ones((dimension + 1, dimension)), -1)[:, axes] for axes in permutations(range(dimension))]
        for corners in paths if count == dimension + 1 else [CUBE if dimension == 3 else SQUARE]:
            corners = _turned(corners, random)
            if random.random() < mirrored:
                corners = corners[[*range(4, 8), *range(4)] if count == 8 else [0, *range(count - 1, 0, -1)]]
            points = (corners + origin) * [2 / 3, 0.5, 0.5][:dimension]
            middles = [(points[int(a) - 1] + points[int(b) - 1]) / 2 for a, b in EDGES[dimension, count].split()]
            own = [nodes.setdefault(tuple(point.round(14)), next(numbers)) for point in [*points, *middles][: kind[1]]]
            elements[kind].append([number := next(numbers), *own])
            for (label, face), name in product(enumerate(FACES[dimension, count].split(), 1), faces):
                axis, at = SIDES[name]
                if all(abs(points[int(n) - 1, axis] - at) < 1e-9 for n in face):
                    faces[name].append(f"{number}, S{label}")
    lines = ["*NODE, NSET=NALL"]
    for point, number in sorted(nodes.items(), key=lambda node: node[1] % 11):
        lines.append(", ".join([str(number), *(f"{x / unit:.13g}" for x in (point[0] + shift, *point[1:]))]))
    for (family, count, *suffix), rows in elements.items():
        lines.append(f"*ELEMENT, TYPE={family}{count}{''.join(suffix)}, ELSET=BODY")
        lines += [",\n".join(", ".join(map(str, part)) for part in (row[:16], row[16:]) if part) for row in rows]
    for name, sides in faces.items():
        axis, at = SIDES[name]
        lines += [f"*NSET, NSET=N_{name.upper()}", *(str(n) for x, n in nodes.items() if abs(x[axis] - at) < 1e-9)]
        lines += [f"*SURFACE, NAME={name.upper()}", *sides]
    return "\n".join([*lines, ""])


def outline(mesh):
    """A mesh by its places alone, whatever its numbering, orientation and the case of its names."""

    def places(rows):
        return sorted(sorted(map(tuple, mesh.points[row].round(9).tolist())) for row in rows)

    def of(group):
        cells = [] if group.cells is None else mesh.cells[group.cells]
        faces = [] if group.faces is None else mesh.cells[:, mesh.cell.face_nodes][group.faces]
        return group.dimension, places([group.nodes]), places(cells), places(faces)

    return {name.lower(): of(group) for name, group in mesh.groups.items()}
