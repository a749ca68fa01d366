"""Design fatigue curves: ASME III, Appendix I, or the user's own."""

from dataclasses import dataclass

import numpy as np

from weldfem.records import Array

CODE_CURVES = ("I-9.1", "I-9.2")


# Cycles, then amplitudes in MPa: I-9.1 for tensile strengths up to 552 MPa, I-9.1 for 793 to 896 MPa, and I-9.2.
_TABLE = np.array(
    [
        (1e1, 3999, 2896, 6000),
        (2e1, 2827, 2206, 4300),
        (5e1, 1896, 1586, 2748),
        (1e2, 1413, 1207, 1978),
        (2e2, 1069, 931, 1440),
        (5e2, 724, 689, 974),
        (1e3, 572, 538, 745),
        (2e3, 441, 427, 590),
        (5e3, 331, 338, 450),
        (1e4, 262, 303, 368),
        (1.2e4, np.nan, 296, np.nan),
        (2e4, 214, 248, 300),
        (5e4, 159, 200, 235),
        (1e5, 138, 179, 196),
        (2e5, 114, 165, 168),
        (5e5, 93, 152, 142),
        (1e6, 86, 138, 126),
        (2e6, np.nan, np.nan, 113),
        (5e6, np.nan, np.nan, 102),
        (1e7, 77, 123, 99.0),
        (1e8, 68, 110, 97.1),
        (1e9, 61, 98, 95.8),
        (1e10, 54, 87, 94.4),
        (1e11, 48, 77, 93.7),
    ]
)
_MILD_UP_TO, _STRONG_FROM, _STRONG_UP_TO = 552, 793, 896


@dataclass(frozen=True)
class Curve:
    """Straight between its rows on logarithmic axes."""

    name: str
    cycles: Array
    amplitude: Array
    modulus: float
    highest_temperature: float | None = None
    highest_tensile_strength: float | None = None

    def allowed_cycles(self, amplitude: Array) -> Array:
        """Infinite below the curve. Above it nothing is defined: the first slope goes on, and the check says so."""
        log_cycles, log_curve = np.log(self.cycles), -np.log(self.amplitude)
        at = -np.log(np.maximum(amplitude, 1e-30))
        above = np.minimum(at - log_curve[0], 0) * (log_cycles[1] - log_cycles[0]) / (log_curve[1] - log_curve[0])
        return np.exp(np.interp(at, log_curve, log_cycles, right=np.inf) + above)

    def amplitude_at(self, cycles: Array) -> Array:
        """That of the nearer end, beyond the curve."""
        return np.exp(np.interp(np.log(cycles), np.log(self.cycles), np.log(self.amplitude)))


def code_curve(name: str, tensile_strength: float | None = None) -> Curve:
    """`tensile_strength` is that at room temperature, and matters to I-9.1 alone."""
    cycles, *columns = _TABLE.T
    mild, strong, austenitic = (_filled(cycles, column) for column in columns)
    if name == "I-9.2":
        return Curve(name, cycles, austenitic, 195_000, 425)
    share = np.interp(tensile_strength or 0, [_MILD_UP_TO, _STRONG_FROM], [0, 1])
    return Curve(name, cycles, (1 - share) * mild + share * strong, 207_000, 370, _STRONG_UP_TO)


def _filled(cycles: Array, amplitude: Array) -> Array:
    given = ~np.isnan(amplitude)
    return np.where(
        given, amplitude, np.exp(np.interp(np.log(cycles), np.log(cycles[given]), np.log(amplitude[given])))
    )
