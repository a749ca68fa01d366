"""The groups that a case names, looked up in its mesh. `key` is where the name stands in the case."""

from collections.abc import Iterable, Sequence

import numpy as np

from weldfem.case.loads import EXPOSED
from weldfem.errors import Mistakes, suggest
from weldfem.mesh.mesh import Mesh
from weldfem.records import Mask


class Names:
    """Each look-up notes the names that will not do."""

    def __init__(self, mesh: Mesh, mistakes: Mistakes) -> None:
        self._mesh, self._mistakes = mesh, mistakes

    def known(self, names: Sequence[str], key: str) -> tuple[str, ...]:
        groups = self._mesh.groups
        for name in (name for name in names if name not in groups):
            self._mistakes.add(f"{key}: the mesh has no group '{name}'. {suggest(name, self._written(groups))}")
        return tuple(name for name in names if name in groups)

    def _written(self, keys: Iterable[str]) -> set[str]:
        """As the user knows them: a deck's "Bore:nodes" and "Bore:elements" are both "Bore"."""
        return {name if (name := key.rpartition(":")[0]) in self._mesh.groups else key for key in keys}

    def _groups_with(self, part: str, what: str, names: Sequence[str], key: str) -> list[str]:
        groups, known = self._mesh.groups, self.known(names, key)
        for name in (name for name in known if getattr(groups[name], part) is None):
            fitting = self._written(other for other, group in groups.items() if getattr(group, part) is not None)
            self._mistakes.add(f"{key}: '{name}' is not {what}. {suggest(name, fitting)}")
        return [name for name in known if getattr(groups[name], part) is not None]

    def cells(self, names: Sequence[str], key: str) -> Mask | None:
        """None unless all are regions."""
        if len(self._groups_with("cells", "a region of cells", names, key)) < len(names):
            return None
        return np.logical_or.reduce([np.asarray(self._mesh.groups[name].cells) for name in names])

    def check_faces(self, names: Sequence[str], born: Mask | None, key: str) -> None:
        """Each name is a boundary and, if `born` is given, no face of it has metal on both sides."""
        mesh = self._mesh
        names = [name for name in names if name != EXPOSED or name in mesh.groups]
        for name in self._groups_with("faces", "a boundary with an area", names, key):
            if born is not None and (self.sides(name, born) > 1).any():
                self._mistakes.add(
                    f"{key}: '{name}' lies inside the metal, where nothing can act on it. Name a surface."
                )

    def sides(self, boundary: str, born: Mask) -> np.ndarray:
        """For each of its faces, the number of sides that have metal."""
        numbers = self._mesh.face_numbers
        sides = np.bincount(numbers[born].ravel(), minlength=numbers.max() + 1)
        return sides[numbers[self._mesh.groups[boundary].faces]]
