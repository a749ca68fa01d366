"""The fatigue notch factor Kf of a steel, from Kt, the notch's radius in mm and the tensile strength in MPa."""

import math

# The tensile strengths that Neuber's length is fitted over: 50 to 250 ksi.
STEELS = (345, 1724)


def peterson(kt: float, radius: float, tensile_strength: float) -> float:
    length: float = 0.0254 * (2070 / tensile_strength) ** 1.8
    return 1 + (kt - 1) / (1 + length / radius)


def neuber(kt: float, radius: float, tensile_strength: float) -> float:
    ksi = tensile_strength / 6.895
    # Shigley's fit, in √inch. It turns negative just past its range.
    root_length = max(0.0, 0.246 - 3.08e-3 * ksi + 1.51e-5 * ksi**2 - 2.67e-8 * ksi**3)
    return 1 + (kt - 1) / (1 + root_length * math.sqrt(25.4 / radius))


NOTCH_FACTORS = {"peterson": peterson, "neuber": neuber}
