"""The body's state as a checkpoint stores it: in whole arrays, by the mesh's own numbers of cells and nodes."""

from typing import Any

import numpy as np

from weldfem.body import state
from weldfem.body.body import Body
from weldfem.body.passes import Passes
from weldfem.fem.mechanics.transformation import Phases
from weldfem.fem.numbering import GlobalNumbering, global_indices
from weldfem.records import Stream

_PHASES = ("austenite", "strain", "strength_factor")  # the format's names
_EXTRA_FIELDS = "points/recorded/"


class Layout:
    """Turns this rank's arrays into whole ones and back. Every method is for all ranks together."""

    def __init__(self, body: Body) -> None:
        self._body, domain = body, body.domain
        self._rows = {
            "nodes": GlobalNumbering(domain.comm, domain.original_nodes),
            "cells": GlobalNumbering(domain.comm, domain.original_cells),
        }
        self._rows["points"] = self._rows["cells"]
        if body.metallurgy:
            self._rows["sites"] = GlobalNumbering(domain.comm, global_indices(domain.comm, body.metallurgy.sites.keys))

    def streams(self, passes: Passes | None) -> dict[str, Stream]:
        """Each name starts with what its rows are: nodes, cells, points (by cell), sites or shared."""
        found = {}
        for name, values in (self._state() | self._order() | self._of_step(passes)).items():
            place = name.partition("/")[0]
            if place == "points":
                values = values.reshape(
                    len(self._rows[place].numbers), self._body.equilibrium.rule.per_cell, *values.shape[1:]
                )
            found[name] = self._rows[place].stream(values) if place in self._rows else Stream.of(values)
        return found

    def _parts(self, name: str) -> dict[str, slice]:
        """The stored names of a declared array, with the rows of each. Rows of different kinds are stored apart."""
        body, (place, _, rest) = self._body, name.partition("/")
        if place == "unknowns":
            nodal = body.equilibrium.nodal
            return {f"nodes/{rest}": slice(nodal), f"shared/out_of_plane/{rest}": slice(nodal, None)}
        if place == "sites":
            assert body.metallurgy is not None
            sites = body.metallurgy.sites
            parts = {name: slice(len(sites.keys)), f"shared/{rest}": slice(len(sites.keys), sites.of_rule.start)}
            return parts | ({f"points/{rest}": sites.of_rule} if sites.has_rule else {})
        return {name: slice(None)}

    def _state(self) -> dict[str, Any]:
        stored = {}
        for name, values in state.arrays_of(self._body).items():
            for part, rows in self._parts(name).items():
                by_node = name.startswith("unknowns/") and part.startswith("nodes/")
                stored[part] = values[rows].reshape(-1, self._body.domain.dimension) if by_node else values[rows]
        return stored

    def _order(self) -> dict[str, Any]:
        """The values of a cell's points mean nothing unless its nodes, and they, are in the order of the writer's."""
        body, domain = self._body, self._body.domain
        order: dict[str, Any] = {"cells/nodes": domain.original_nodes[domain.cell_nodes]}
        return order | ({"shared/points_in_cell": body.mechanics.rule.reference} if body.has_mechanics else {})

    def _of_step(self, passes: Passes | None) -> dict[str, Any]:
        """What it takes, beside the state, to sample a finished step again or to go on with a weld."""
        if passes is None:
            return {_EXTRA_FIELDS + name: values for name, values in self._body.extra_fields.items()}
        thermal_cycles = np.array(self._body.recorder.thermal_cycles)
        arrays = {"nodes/weld/peak_temperature": passes.peak, "shared/weld/thermal_cycles": thermal_cycles}
        if passes.floor is not None:
            arrays["nodes/weld/floor"] = passes.floor
        return arrays | {f"points/weld/{name}": getattr(passes.felt, name) for name in _PHASES if passes.felt}

    def take(self, stored: dict[str, Stream]) -> dict[str, Any]:
        """This rank's part of the `stored` arrays. Raises ValueError on all ranks if they do not fit the body."""
        body, domain = self._body, self._body.domain
        state.make_room(body, stored)
        body.extra_fields = {}
        for name, stream in self.streams(None).items():
            if name not in stored or stored[name].shape != stream.shape:
                raise ValueError(f"{name} is missing, or does not fit the mesh")
        arrays = {}
        for name, stream in stored.items():
            place = name.partition("/")[0]
            values = self._rows[place].take(stream) if place in self._rows else stream.whole()
            arrays[name] = (
                values.reshape(len(values) * values.shape[1], *values.shape[2:]) if place == "points" else values
            )
        if domain.anywhere(
            not all(np.allclose(arrays[name], values, rtol=0) for name, values in self._order().items())
        ):
            raise ValueError("its cells have their nodes or integration points in another order")
        return arrays

    def restore(self, arrays: dict[str, Any]) -> None:
        """Put the body in the state that `take` gave."""
        body, joined = self._body, {}
        for name in state.arrays_of(body):
            if len(parts := self._parts(name)) > 1:
                joined[name] = np.concatenate([arrays[part].ravel() for part in parts])
        state.restore(body, arrays | joined)
        body.extra_fields = {
            name.removeprefix(_EXTRA_FIELDS): arrays[name] for name in arrays if name.startswith(_EXTRA_FIELDS)
        }

    def resume(self, arrays: dict[str, Any], accounts: list[dict[str, Any]], time: float) -> None:
        """Restore a body that is between two passes."""
        self.restore(arrays)
        body, felt = self._body, None
        if "points/weld/austenite" in arrays:
            felt = Phases(**{name: arrays[f"points/weld/{name}"] for name in _PHASES})
        body.recorder.thermal_cycles, body.clock = list(arrays["shared/weld/thermal_cycles"]), time
        body.resumed = Passes(
            accounts, time, arrays["nodes/weld/peak_temperature"], felt, arrays.get("nodes/weld/floor")
        )
