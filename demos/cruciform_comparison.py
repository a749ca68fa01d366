"""Sets the cruciform demo beside the study: tables, agreements and disagreements, and master_curve.png."""

import numpy as np
from matplotlib.figure import Figure
from mpi4py import MPI

FITS = {"ATOS70": (13.01, 3.48), "SM490A": (15.67, 4.56)}  # log N = a − b log Δσ, in nominal stress
LIVES = np.geomspace(1e5, 2e6, 20)  # ASSUMED to be the span of the tests
SITES = {"SS_1": "second pass's toe", "SS_2": "first pass's toe", "SS_3": "root, leg", "SS_4": "root, throat"}


def _per_nominal(run, assessment, key):
    """By site. Each mesh has its own stiffness, so its own nominal stress."""
    return {name: site[key] / run["nominal"] for name, site in run[assessment]["cuts"].items()}


def _tests_on_master_curve(steel, runs):
    """The fit as equivalent stress at the predicted site, and how many standard deviations it is from the mean."""
    (a, b), curve = FITS[steel], runs["quadratic"]["structural"]["master_curve"]
    factor = max(_per_nominal(runs["quadratic"], "structural", "equivalent_stress").values())
    stress, constants = factor * (10**a / LIVES) ** (1 / b), curve["constants"]
    over_mean = stress * LIVES ** curve["exponent"] / constants["mean"]
    return stress, np.log(over_mean) / np.log(constants["plus_1_sigma"] / constants["mean"])


def _report(steel, runs, nominal):
    columns = {
        mesh: _per_nominal(runs[mesh], "structural", "structural_stress") for mesh in ("1 mm", "2 mm", "quadratic")
    }
    columns["hot spot"] = _per_nominal(runs["quadratic"], "hot_spot", "hot_spot_stress")
    columns["notch"] = notch = _per_nominal(runs["rounded"], "notch", "notch_stress")
    print(f"\n{steel}: stress in MPa at a nominal {nominal} MPa, with ASSUMED welds")
    print(f"{'':24}{'structural stress':^33}\n{'':24}" + "".join(f"{title:>11}" for title in columns))
    for site, place in SITES.items():
        cells = (f"{nominal * column[site]:.1f}" if site in column else "" for column in columns.values())
        print(f"{site} {place:19}" + "".join(f"{cell:>11}" for cell in cells))
    for name in ("structural", "roots", "hot_spot"):
        print(f"{name}: {runs['quadratic'][name]['summary']}")
    print(f"notch: {runs['rounded']['notch']['summary']}")

    def judge(agrees, claim, found):
        print(f"{'AGREES ' if agrees else 'DIFFERS'} Study: {claim}. Here: {found}.")

    stress = columns["quadratic"]
    change = max(abs(columns["2 mm"][site] / columns["1 mm"][site] - 1) for site in SITES)
    judge(change < 0.05, "1 and 2 mm meshes differ by under 5 %", f"{change:.1%}")
    for method, found in (("structural", stress), ("notch", notch)):
        judge((highest := max(found, key=found.get)) == "SS_2", f"SS_2 has the highest {method} stress", highest)
    for site, published in (("SS_1", -0.1), ("SS_4", -0.2)) if steel == "ATOS70" else ():
        ours = stress[site] / stress["SS_2"] - 1
        judge(abs(ours - published) < 0.05, f"{site} is {published:+.0%} from SS_2, taken as ±5 points", f"{ours:+.1%}")
    _, deviations = _tests_on_master_curve(steel, runs)
    span = f"the fit runs from {deviations[0]:+.1f}σ to {deviations[-1]:+.1f}σ"
    judge(np.abs(deviations).max() <= 2, "the tests lie within 2σ of the master curve", span)
    toe = min(runs["quadratic"]["structural"]["cuts"][site]["life"]["mean"] for site in ("SS_1", "SS_2"))
    root = min(site["life"]["mean"] for site in runs["quadratic"]["roots"]["cuts"].values())
    lives = f"at its worst angle, the root has {root / toe:.2f} times the life of the toe"
    if steel == "ATOS70":
        judge(0.8 < root / toe < 1.25, "it broke from toe and root", lives)
    else:
        judge(root > toe, "it broke from the toe", lives)


def compare(steels, nominal, out):
    if MPI.COMM_WORLD.rank:
        return
    figure = Figure(figsize=(7, 4.4), layout="constrained")
    axes, cycles = figure.subplots(), np.array([3e4, 1e7])
    for (steel, runs), colour in zip(steels.items(), ("#b2182b", "#2166ac"), strict=False):
        _report(steel, runs, nominal)
        found = runs["quadratic"]["structural"]
        label = f"{steel}, fit to the tests, at {found['crack_site']}"
        axes.plot(LIVES, _tests_on_master_curve(steel, runs)[0], color=colour, linewidth=2.5, label=label)
    curve = found["master_curve"]
    for band, style, label in (
        ("mean", "-", "master curve"),
        ("plus_2_sigma", "--", "±2σ"),
        ("minus_2_sigma", "--", None),
    ):
        axes.plot(cycles, curve["constants"][band] / cycles ** curve["exponent"], style, color="#555", label=label)
    axes.set(xscale="log", yscale="log", xlabel="cycles", ylabel="equivalent structural stress range")
    axes.set(title="Published fits on the master curve, with assumed welds", xlim=cycles)
    axes.set_yticks([100, 200, 300, 500, 1000], ["100", "200", "300", "500", "1000"])
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(out / "master_curve.png", dpi=110)
    print(f"\nChart: {out / 'master_curve.png'}. Reports: {out}/*/report.html")
