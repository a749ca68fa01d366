"""Predicted hardness beside the 16MND5 cooling diagram of Code_Aster's test mtlp103a and a measured 4140 Jominy bar.

python studies/hardness.py [--picture docs/images/hardness.png]
"""

import argparse
from itertools import pairwise
from pathlib import Path

import numpy as np

import weldfem as wf
from weldfem.materials.metallurgy.microstructure import advance, austenitised, hardness
from weldfem.materials.metallurgy.steel import Steel
from weldfem.records import Array

# ASTM grain number 11. The test gives no composition, so this is a typical one.
MND5 = Steel(wf.Composition(C=0.17, Mn=1.35, Si=0.22, Ni=0.7, Cr=0.2, Mo=0.5, grain_size=0.00794))
RATES = np.array([0.1, 0.3, 1, 3, 10, 20, 30, 50, 100])
MND5_HARDNESS = np.array([224, 247, 272, 294, 322, 360, 382, 412, 450])

# ASTM grain number 8. Read from figure 10 of Li and others, Metall. Mater. Trans. B 29 (1998) 661.
AISI_4140 = Steel(wf.Composition(C=0.38, Mn=0.81, Si=0.28, Ni=0.11, Cr=0.98, Mo=0.22, grain_size=0.02245))
DISTANCES = np.array([1.6, 4.8, 12.7, 15.9, 19, 22.2, 25.4, 31.8, 38.1, 50.8, 63.5])
JOMINY_HARDNESS = np.array([633, 595, 595, 577, 544, 513, 471, 412, 402, 372, 363])


def cooled_steadily(rates: Array) -> Array:
    return hardness(MND5, advance(MND5, austenitised(MND5, len(rates)), 900, 20, 880 / rates))


def jominy_cooling(distances: Array) -> tuple[Array, Array]:
    """Times, and temperatures at each distance from the quenched end, by conduction along the bar.

    The properties are round values for austenite, without latent heat, and are not fitted to any hardness.
    """
    conductivity, capacity, water, air, emissivity = 26, 7850 * 620, 12_000, 10, 0.8  # SI
    length, radius, cells, step = 0.1016, 0.0127, 100, 0.05
    width = length / cells
    centres, bar = 1000 * width * (np.arange(cells) + 0.5), np.full(cells, 845.0)
    times, rows, flux = [0.0], [np.full(len(distances), 845.0)], np.zeros(cells + 1)
    for count in range(1, 12_001):  # ten minutes, which takes all of it below Ms
        flux[0] = (20 - bar[0]) / (1 / water + width / 2 / conductivity)
        flux[1:-1] = conductivity * (bar[:-1] - bar[1:]) / width
        sides = 2 / radius * (air * (bar - 20) + emissivity * 5.67e-8 * ((bar + 273.15) ** 4 - 293.15**4))
        bar += step / capacity * ((flux[:-1] - flux[1:]) / width - sides)
        if count * step >= 1.03 * times[-1]:
            times.append(count * step)
            rows.append(np.interp(distances, centres, bar))
    return np.array(times), np.array(rows)


def jominy(distances: Array) -> Array:
    times, temperatures = jominy_cooling(distances)
    state = austenitised(AISI_4140, len(distances))
    for seconds, (before, after) in zip(np.diff(times), pairwise(temperatures), strict=True):
        state = advance(AISI_4140, state, before, after, seconds)
    return hardness(AISI_4140, advance(AISI_4140, state, temperatures[-1], 20, 0))


def draw(path: Path) -> None:
    from weldfem.output import figures

    rates, distances = np.geomspace(0.1, 100, 60), np.linspace(1.6, 63.5, 60)
    with figures.style():
        figure, (left, right) = figures.panels(2, 2, 3.6)
        left.plot(rates, cooled_steadily(rates), label="weldfem")
        left.errorbar(RATES, MND5_HARDNESS, 60, fmt="o", color="#222", ecolor="#bbb", label="Code_Aster, ± 60 HV")
        left.set(title="16MND5", xscale="log", xlabel="cooling rate, K/s")
        left.xaxis.set_major_formatter("{x:g}")
        right.plot(distances, jominy(distances), label="weldfem")
        right.errorbar(DISTANCES, JOMINY_HARDNESS, 60, fmt="o", color="#222", ecolor="#bbb", label="measured, ± 60 HV")
        right.set(title="4140 Jominy bar", xlabel="distance from the quenched end, mm")
        for axes in (left, right):
            axes.set(ylabel="hardness, HV")
            axes.grid()
            axes.legend(loc="upper left" if axes is left else "upper right")
        figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--picture", type=Path)
    picture = parser.parse_args().picture
    for title, places, published, ours in (
        ("16MND5, K/s", RATES, MND5_HARDNESS, cooled_steadily(RATES)),
        ("4140, mm", DISTANCES, JOMINY_HARDNESS, jominy(DISTANCES)),
    ):
        print(f"{title:>12} published  weldfem  difference")
        for place, theirs, found in zip(places, published, ours, strict=True):
            print(f"{place:12g} {theirs:9d} {found:8.0f} {found - theirs:+11.0f}")
    if picture:
        draw(picture)


if __name__ == "__main__":
    main()
