"""The name and the unit in a column's heading."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

from weldfem.case.units import Measure

type Known = Mapping[str, Measure | None]  # a column without a measure holds text

_LONGEST = 200  # characters
_BRACKETED = re.compile(r"(.*?)[\s,/]*(?:\((.*)\)|\[(.*)\])")
# Temperature, °F; Time / min; Time in min; and one word, as in pressure_MPa.
_APPENDED = (
    re.compile(r"(.*?)(?:\s*[,/]|\sin\s)\s*(.+)"),
    re.compile(r"(.*)[\s_]([^\s_]{2,}|[shmKFCfc])"),
    re.compile(r"(.*?)(°.*)"),
)
_ALIASES = {
    "temp": "temperature",
    "number_of_cycles": "cycles",
    "heat_transfer_coefficient": "film_coefficient",
    "mass_flow_rate": "flow_rate",
    "youngs_modulus": "young_modulus",
    "elastic_modulus": "young_modulus",
    "modulus_of_elasticity": "young_modulus",
    "poissons_ratio": "poisson_ratio",
    "mean_expansion": "expansion",
    "thermal_expansion": "expansion",
    "thermal_conductivity": "conductivity",
    "specific_heat_capacity": "specific_heat",
    "yield_stress": "yield_strength",
    "htc": "film_coefficient",
    # Stresses, as Abaqus, Ansys and CalculiX head them.
    **{f"s{axis}": axis * 2 for axis in "xyz"},
    **{
        name: min(a, b) + max(a, b)
        for (i, a), (j, b) in product(enumerate("xyz", 1), repeat=2)
        for name in (a + b, f"s{a}{b}", f"s{i}{j}")
    },
}
_OTHER_HEAT = r"(?i:Btu|kcal)/[^,;\]]*[CF]"
# What a title may say in place of each bare unit.
_OTHER_UNITS = {
    "MPa": r"(?i:psi[ag]?|ksi|[kG]Pa|bar[ag]?|atm|(?:(?:kgf?|daN|kN)/[cm]m|k?N/c?m|lbf?/in)\^?2g?)|Pa",
    "degC": r"(?i:(?:°|deg(?:rees?|\.)? ?)F|fahrenheit|kelvin)|[FK]",
    "s": r"mins?|(?i:minutes|hours|hrs|days|msec)|hr?|ms",
    "mm": r"(?i:inch(?:es)?|met(?:re|er)s)|in|c?m",
    "kg/s": r"(?i:(?:lbm?|kg|t|tonne)/(?:hr?|min)|lbm?/s(?:ec)?)",
    "W/(m^2 K)": rf"{_OTHER_HEAT}|(?:kW/\(?m|W/\(?[cm]m)\^?2[^,;\]]*?[CK]",
    "W/(m K)": rf"{_OTHER_HEAT}|W/\(?[cm]m(?!\^?2)[^,;\]]*?[CK]",
}
# These are units wherever they stand. Other words are so only in brackets, in a list, or after "in".
_SURELY = r"(?i:\b(?:psi[ag]?|ksi)|°F)\b"
_OF_UNITS = r"(?i)temp|time|position|distance|length|units|\bin .\b"


def heading(cell: Any, known: Known) -> tuple[str, str]:
    """`Film coefficient (W/m2/K)` gives the name film_coefficient and its unit."""
    text = _plain(cell).removeprefix("#").rstrip(":").strip() or _plain(cell)
    match = _BRACKETED.fullmatch(text)
    name, unit = (_name(match[1], known), (match[2] or match[3] or "").strip()) if match else (_name(text, known), "")
    for form in _APPENDED if name not in known else ():
        if (match := form.fullmatch(text)) and known.get(found := _name(match[1], known)):
            return found, match[2]
    return name, unit


def _plain(cell: Any) -> str:
    text = str(cell)[:_LONGEST].replace("º", "°").replace("˚", "°")
    text = re.sub(r"(?<=10)(?=[⁻²³⁴-⁹¹])", "^", text)
    return " ".join(unicodedata.normalize("NFKC", text).split())


def _name(text: str, known: Known) -> str:
    name = "_".join(re.sub(r"['’.]", "", text).lower().replace("-", " ").split())
    return alias if (alias := _ALIASES.get(name, name)) in known else name


def units_in(row: list[Any], measures: list[Measure | None]) -> list[str] | None:
    """The units of these columns, if the row under the header gives them."""
    texts = [re.sub(r"^\((.*)\)$|^\[(.*)\]$", r"\1\2", _plain(cell)).strip() for cell in row]
    units = ["" if text in ("-", "–", "—") else text for text in texts]
    if any(not isinstance(cell, str) or re.fullmatch(r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?", cell) for cell in row):
        return None
    if any(unit for unit, measure in zip(units, measures, strict=True) if not measure):
        return None
    return units if any(re.match(r"[^-+−.#\d]|-$", text) for text in texts) else None


def unit_in_title(cells: Iterable[Any], measure: Measure) -> str | None:
    """Another unit than the bare one, as in "Stresses in ksi". That of a number, as in "at 550 °F", does not count."""
    if not (others := _OTHER_UNITS.get(measure.unit)):
        return None
    # A slash sets a unit off in "Time/min", but not in "°F/hr" or "max/min".
    before = r"^|[(\[:,=]| /|(?i:time|temperature|pressure|stress(?:es)?|position)/|\b(?i:in|units?) "
    set_off = rf"(?:{before}) ?({others}) ?(?:$|[)\],;]|\.(?! ?[a-z])|\band\b)"
    alone = rf"(?<![\d°])(?<!\d )(?<!from )(?={_SURELY})({others})"
    for text in (re.sub(r"(?i)\bconverted from .*? (?:in)?to ", "in ", _plain(cell)) for cell in cells):
        for unit in (match[1] or match[2] for match in re.finditer(f"{set_off}|{alone}", text)):
            # One letter is as likely an appendix or a revision.
            if len(unit) > 1 or text.strip("()[]") == unit or re.search(_OF_UNITS, text):
                return unit
    return None
