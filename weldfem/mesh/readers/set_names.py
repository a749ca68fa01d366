"""The names of a deck: of any letter case, and each shared by a node set, an element set and a surface."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from weldfem.mesh.mesh import Group

# A node set falls into `nodes`, which are whole cells or faces if they can be, and any further `edges` and `points`.
KINDS = ("elements", "surface", "nodes", "edges", "points")


class SetNames(dict[str, Group]):
    """Holds plain groups, as NAME or, where several share a name, as NAME:KIND. An instance's are INSTANCE.NAME.

    Looked up by NAME alone, they act as in the deck: cells are the element set's, faces are the surface's, and nodes
    are the node set's. It is filled once, when it is made.
    """

    @cached_property
    def _meant(self) -> dict[str, dict[str, str]]:
        """For every way to write a name, the key of each kind."""
        meant: dict[str, dict[str, str]] = {}
        for key in self:
            name, _, kind = key.rpartition(":")
            if kind in KINDS:
                meant.setdefault(name.casefold(), {})[kind] = key
        meant |= {key.casefold(): {"nodes": key} for key in self}
        short: dict[str, set[str]] = {}
        for name in meant:
            short.setdefault(name.partition(".")[2], set()).add(name)
        return {name: meant[full.pop()] for name, full in short.items() if name and len(full) == 1} | meant

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and name.casefold() in self._meant

    def __missing__(self, name: str) -> Group:
        groups = {kind: self[key] for kind, key in self._meant[name.casefold()].items()}
        if len(groups) == 1:
            return groups.popitem()[1]
        of_nodes = [groups[kind] for kind in KINDS[2:] if kind in groups] or [groups["surface"]]
        return replace(
            groups.get("surface", of_nodes[0]),
            nodes=np.logical_or.reduce([group.nodes for group in of_nodes]),
            cells=groups.get("elements", of_nodes[0]).cells,
        )
