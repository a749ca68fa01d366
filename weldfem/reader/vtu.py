"""Reads back the ParaView files that weldfem writes: inline base 64, each array after its length in eight bytes."""

from base64 import b64decode
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import iterparse

import numpy as np
from numpy.typing import NDArray

_SECTIONS = ("Points", "Cells", "PointData", "CellData")


def read(path: Path) -> dict[str, NDArray[Any]]:
    """Its arrays, read-only, and named as in `Field.streams`."""
    sections: dict[str, dict[str, NDArray[Any]]] = {}
    arrays: dict[str, NDArray[Any]] = {}
    with path.open("rb") as file:
        for _, element in iterparse(file):
            if element.tag == "DataArray":
                name, data = element.attrib["Name"], b64decode(element.text or "")
                if int.from_bytes(data[:8], "little") != len(data) - 8:
                    raise ValueError(f"{name} is not as weldfem writes it")
                values = np.frombuffer(data, np.dtype(element.attrib["type"].lower()).newbyteorder("<"), offset=8)
                components = element.get("NumberOfComponents")
                arrays[name] = values.reshape(-1, int(components)) if components else values
                element.clear()  # the text is larger than the array
            elif element.tag in _SECTIONS:
                sections[element.tag], arrays = arrays, {}
    cells = sections["Cells"]
    return {
        "points": sections["Points"]["Points"],
        "cells": cells["connectivity"].reshape(len(cells["types"]), -1),
        **{f"point_data/{name}": values for name, values in sections["PointData"].items()},
        **{f"cell_data/{name}": values for name, values in sections["CellData"].items()},
    }
