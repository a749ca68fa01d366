"""CalculiX's output in the shape of results.json, read as the export's closing message tells a user to."""

import math
import re
from pathlib import Path

_BLOCK = re.compile(r"^ (\w[\w ]*?) (?:\(.*\) )?for set (\S+) and time +(\S+)\s+(.+)$", re.MULTILINE)


def read_results(folder: Path, said: str) -> dict:
    factor = float((re.findall(r"multiply its reactions by (\S+)\.", said) or [1])[0])
    probes = re.findall(r"^Probe (.+?) (?:is|lies on no node.* is) node (\d+), set (\w+)\.", said, re.MULTILINE)
    steps: dict = {}
    for name, time, job, more in re.findall(
        r"^Step (.+) ends at time (\S+) in (\w+).*((?:\n  .*)*)", said, re.MULTILINE
    ):
        printed = {key: values for at, key, values in _printed(folder, job) if _same(at, time)}
        stresses = _stresses(folder / f"{job}.frd", time)
        step = steps[name] = {"probes": {}, "reactions": _reactions(printed, factor)}
        for label, axis, load in re.findall(r"force on N_(\w+) in (\w) includes (\S+) N", more):
            step["reactions"][label.lower()][axis] -= float(load)
        for probe, node, label in probes:
            step["probes"][probe] = {
                "temperature": printed["temperatures", label][1],
                "displacement": dict(zip("xyz", printed.get(("displacements", label), [])[1:], strict=False)),
                "stress": stresses.get(int(node)),
            }
    for name, result, job in re.findall(r"^Step (.+): the (.*) in (\w+)\.dat", said, re.MULTILINE):
        last = {key: values for _, key, values in _printed(folder, job)}
        steps[name] = {"reactions": _reactions(last, factor)}
        for unit in re.findall(r"fx on JACK, as printed, over (\S+),", result):
            steps[name]["load_factor"] = last["forces", "JACK"][1] / float(unit)
    return {"steps": steps}


def _same(one: str, other: str) -> bool:
    return math.isclose(float(one), float(other), rel_tol=1e-6)


def _printed(folder: Path, job: str) -> list:
    blocks = _BLOCK.findall((folder / f"{job}.dat").read_text())
    return [(time, (what, label), [_number(word) for word in line.split()]) for what, label, time, line in blocks]


def _number(word: str) -> float:
    return float(re.sub(r"(?<=\d)(?=[+-]\d{3}$)", "E", word))  # Fortran drops the E of a long exponent


def _reactions(printed: dict, factor: float) -> dict:
    totals = {label[2:].lower(): values for (what, label), values in printed.items() if what == "total force"}
    return {name: {axis: factor * v for axis, v in zip("xyz", values, strict=True)} for name, values in totals.items()}


def _stresses(file: Path, time: str) -> dict:
    found, now, wanted = {}, "0", False
    for line in file.read_text().splitlines():
        if line.startswith("  100CL"):
            now = line[12:24]
        elif line.startswith(" -4"):
            wanted = line.split()[1] == "STRESS" and _same(now, time)
        elif wanted and line.startswith(" -1"):
            values = [float(line[start : start + 12]) for start in range(13, 85, 12)]
            found[int(line[3:13])] = dict(zip(("xx", "yy", "zz", "xy", "yz", "xz"), values, strict=True))
    return found
