"""Shows the cracked plate demo's finite element points on the formulas' curves: ratios.png and points.csv."""

import csv

from matplotlib.figure import Figure
from mpi4py import MPI


def _solved_ratio(found):
    return found["finite_elements"]["limit_load"] / found["base_limit_load"]


def _row(found):
    plate = found["plate"]
    return {
        "model": plate["model"],
        "w/t": plate["width"] / 2 / plate["thickness"],
        "a/t": plate["crack_depth"] / plate["thickness"],
        "M": found["mismatch"],
        "ψ": found["slenderness"],
        "r by formula": round(found["ratio"], 3),
        "r by finite elements": round(_solved_ratio(found), 3),
        "pattern": found["finite_elements"]["pattern"],
    }


def say(found):
    """Print a line for this mismatch assessment, and hand it on."""
    if MPI.COMM_WORLD.rank == 0:
        print(", ".join(f"{key} {value}" for key, value in _row(found).items()), flush=True)
    return found


def chart(plane, solids, surface, out):
    if MPI.COMM_WORLD.rank:
        return
    figure = Figure(figsize=(11, 3.8), layout="constrained")
    left, middle, right = figure.subplots(1, 3)

    def draw(axes, results, label, colour):
        curves = results[0]["curves"]
        axes.plot(curves["slenderness"], curves[results[0]["plate"]["model"]], color=colour, label=label)
        axes.plot([one["slenderness"] for one in results], list(map(_solved_ratio, results)), "o", color=colour)

    for model, colour in (("plane_stress", "#2166ac"), ("plane_strain", "#b2182b")):
        for mismatch in (0.5, 2):
            results = [one for one in plane if (one["plate"]["model"], one["mismatch"]) == (model, mismatch)]
            draw(left, results, model.replace("_", " ") if mismatch == 2 else None, colour)
        for axes, found in ((middle, solids[0]), (right, surface)):
            axes.plot(found["curves"]["slenderness"], found["curves"][model], ":", color=colour)
    for found, colour in zip(solids, ("#a6dba0", "#5aae61", "#1b7837", "#00441b"), strict=False):
        draw(middle, [found], f"w/t = {_row(found)['w/t']:g}", colour)
    draw(right, [surface], f"a/t = {_row(surface)['a/t']:g}, w/t = {_row(surface)['w/t']:g}", "#762a83")
    titles = ("Plane plates, M = 0.5 and 2", "Thickness, M = 0.5", f"Surface crack, M = {surface['mismatch']:g}")
    for axes, title in zip((left, middle, right), titles, strict=True):
        axes.set(title=title, xscale="log", xlabel="ψ = (w − c) / h", ylabel="r", xlim=(0.45, 25))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.grid(alpha=0.3)
        axes.legend()
    figure.supxlabel("Lines are formulas, the plane ones dotted. Points are finite elements.", fontsize=10)
    figure.savefig(out / "ratios.png", dpi=110)

    rows = [_row(found) for found in (*plane, *solids, surface)]
    with (out / "points.csv").open("w", newline="", encoding="utf-8-sig") as file:
        csv.writer(file).writerows([rows[0], *(row.values() for row in rows)])
    print(f"Chart: {out / 'ratios.png'}")
