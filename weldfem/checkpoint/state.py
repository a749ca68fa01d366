"""The body's state under the names that a checkpoint gives it, by the mesh's own numbers of cells and nodes."""

from typing import Any

import numpy as np

from weldfem.body.body import Body
from weldfem.body.metallurgy import Metallurgy
from weldfem.body.passes import Passes
from weldfem.fem.mechanics.increments import State
from weldfem.fem.mechanics.transformation import Phases
from weldfem.fem.numbering import GlobalNumbering, global_indices
from weldfem.materials.laws.plasticity import History
from weldfem.materials.metallurgy.microstructure import Microstructure
from weldfem.records import Array, Stream

# These names are the format's. If a class changes, translate here and keep them.
_AT_UNKNOWNS = {"displacement": "unknowns", "force": "force", "reactions": "reactions"}
_AT_POINTS = ("temperature", "strain", "thermal_strain", "stress")
_HISTORY = ("inelastic_strain", "plastic_strain", "back_strain")
_PHASES = ("austenite", "strain", "strength_factor")
_MICROSTRUCTURE = (
    *("ferrite", "pearlite", "bainite", "martensite", "austenite", "grain_size", "t85", "cooling_rate", "parent"),
    *("as_welded", "parent_hardness", "ferrite_hardness", "bainite_hardness", "martensite_hardness"),
    *("ferrite_progress", "pearlite_progress", "bainite_progress", "undercooling", "since_800", "first_cooling"),
)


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
        for name, values in self._arrays(passes).items():
            place = name.partition("/")[0]
            if place == "points":
                values = values.reshape(
                    len(self._rows[place].numbers), self._body.equilibrium.rule.per_cell, *values.shape[1:]
                )
            found[name] = self._rows[place].stream(values) if place in self._rows else Stream.of(values)
        return found

    def _arrays(self, passes: Passes | None) -> dict[str, Any]:
        body, domain = self._body, self._body.domain
        arrays: dict[str, Any] = {
            "nodes/temperature": body.heat.temperature,
            "nodes/peak_temperature": body.peak_temperature,
            "cells/born": body.born,
            "cells/weld_pass": body.weld_pass,
            "cells/nodes": domain.original_nodes[domain.cell_nodes],
        }
        if body.zone is not None:
            arrays["points/zone"] = body.zone
        if body.has_mechanics:
            mechanics, nodal = body.mechanics, body.equilibrium.nodal
            state = mechanics.state
            unknowns = {name: getattr(state, key) for name, key in _AT_UNKNOWNS.items()} | {"held": mechanics.held}
            for name, values in unknowns.items():
                arrays[f"nodes/{name}"] = values[:nodal].reshape(-1, domain.dimension)
                arrays[f"shared/out_of_plane/{name}"] = values[nodal:]
            arrays |= {f"points/{name}": getattr(state, name) for name in _AT_POINTS}
            arrays |= {f"points/{name}": getattr(state.history, name) for name in _HISTORY}
            arrays |= {"points/born": mechanics.born, "points/strength_factor": mechanics.strength_factor}
            arrays["shared/points_in_cell"] = mechanics.rule.reference
        if metallurgy := body.metallurgy:
            sites = metallurgy.sites
            for name, values in _at_sites(metallurgy).items():
                arrays[f"sites/microstructure/{name}"] = values[: len(sites.keys)]
                arrays[f"shared/microstructure/{name}"] = values[len(sites.keys) : sites.of_rule.start]
                if sites.has_rule:
                    arrays[f"points/microstructure/{name}"] = values[sites.of_rule]
            if sites.has_rule:
                arrays["points/governed"] = metallurgy.governed
        if passes is None:
            return arrays | {f"points/recorded/{name}": values for name, values in body.more.items()}
        arrays |= {"nodes/weld/peak_temperature": passes.peak, "shared/weld/thermal_cycles": np.array(body.history)}
        if passes.floor is not None:
            arrays["nodes/weld/floor"] = passes.floor
        return arrays | {f"points/weld/{name}": getattr(passes.felt, name) for name in _PHASES if passes.felt}

    def take(self, stored: dict[str, Stream]) -> dict[str, Any]:
        """This rank's part of the `stored` arrays. Raises ValueError on all ranks if they do not fit the body."""
        body, domain = self._body, self._body.domain
        if "points/stress" in stored:
            body.mechanics  # noqa: B018 - makes it
        else:
            vars(body).pop("mechanics", None)
        body.zone, body.more = None, {}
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
        # The values of a cell's points mean nothing unless its nodes, and they, are in the order of the writer's.
        if domain.anywhere(arrays["cells/nodes"] != domain.original_nodes[domain.cell_nodes]) or (
            body.has_mechanics and not np.allclose(arrays["shared/points_in_cell"], body.mechanics.rule.reference)
        ):
            raise ValueError("its cells have their nodes or integration points in another order")
        return arrays

    def restore(self, arrays: dict[str, Any]) -> None:
        body = self._body
        body.heat.temperature, body.peak_temperature = arrays["nodes/temperature"], arrays["nodes/peak_temperature"]
        body.born, body.weld_pass, body.zone = (
            arrays["cells/born"],
            arrays["cells/weld_pass"],
            arrays.get("points/zone"),
        )
        body.add(body.born)
        recorded = "points/recorded/"
        body.more = {name.removeprefix(recorded): arrays[name] for name in arrays if name.startswith(recorded)}

        def unknowns(name: str) -> Any:
            return np.concatenate([arrays[f"nodes/{name}"].ravel(), arrays[f"shared/out_of_plane/{name}"]])

        if body.has_mechanics:
            mechanics = body.mechanics
            mechanics.state = State(
                **{key: unknowns(name) for name, key in _AT_UNKNOWNS.items()},
                **{name: arrays[f"points/{name}"] for name in _AT_POINTS},
                history=History(**{name: arrays[f"points/{name}"] for name in _HISTORY}),
            )
            mechanics.born, mechanics.strength_factor = arrays["points/born"], arrays["points/strength_factor"]
            mechanics.held = unknowns("held")
        if metallurgy := body.metallurgy:
            places = ("sites", "shared", "points") if metallurgy.sites.has_rule else ("sites", "shared")

            def joined(name: str) -> Array:
                return np.concatenate([arrays[f"{place}/microstructure/{name}"] for place in places])

            metallurgy.temperature, metallurgy.austenitised = joined("temperature"), joined("austenitised")
            table = {name: joined(name) for name in _MICROSTRUCTURE}
            metallurgy.states = [Microstructure(**table).at(sites) for sites in metallurgy.members]
            metallurgy.governed = arrays.get("points/governed", metallurgy.governed)
        body.forget()

    def resume(self, arrays: dict[str, Any], accounts: list[dict[str, Any]], time: float) -> None:
        """Restore a body that is between two passes."""
        self.restore(arrays)
        body, felt = self._body, None
        if "points/weld/austenite" in arrays:
            felt = Phases(**{name: arrays[f"points/weld/{name}"] for name in _PHASES})
        body.history, body.clock = list(arrays["shared/weld/thermal_cycles"]), time
        body.resumed = Passes(
            accounts, time, arrays["nodes/weld/peak_temperature"], felt, arrays.get("nodes/weld/floor")
        )


def _at_sites(metallurgy: Metallurgy) -> dict[str, Array]:
    """Zero where there is no composition."""
    table = {name: np.zeros(len(metallurgy.born)) for name in _MICROSTRUCTURE}
    for sites, state in zip(metallurgy.members, metallurgy.states, strict=True):
        for name, values in table.items():
            values[sites] = getattr(state, name)
    return table | {"temperature": metallurgy.temperature, "austenitised": metallurgy.austenitised}
