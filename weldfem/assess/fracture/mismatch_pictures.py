"""The pictures of a mismatch assessment."""

from collections.abc import Iterator
from typing import Any

from weldfem.output import maps
from weldfem.output.figures import embedded, panels
from weldfem.records import Solution


def pictures(result: dict[str, Any], solution: Solution) -> Iterator[tuple[str, str]]:
    figure, (axes,) = panels(1, 1, 3.6)
    curves, solved = dict(result["curves"]), result.get("finite_elements")
    psi = curves.pop("slenderness")
    for model, ratios in curves.items():
        axes.plot(psi, ratios, "-" if model == result["plate"]["model"] else "--", label=model.replace("_", " "))
    axes.plot(result["slenderness"], result["ratio"], "o", color="#222", label="this plate")
    if solved:
        ratio = solved["limit_load"] / result["base_limit_load"]
        axes.plot(result["slenderness"], ratio, "x", color="#b2182b", markersize=9, label="finite elements")
    axes.set(xscale="log", xlabel="ψ = (w − c) / h", ylabel="r")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.grid()
    axes.legend()
    yield (
        embedded(figure),
        f"The limit load over that of base metal alone, as the weld narrows, for M = {result['mismatch']:.3g}.",
    )
    if solved and (field := solution.steps[solved["step"]].fields):
        yield maps.mechanism(field, face_on=True), f"Where the plate flows at collapse: {solved['pattern']}."
