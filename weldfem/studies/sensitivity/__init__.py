"""A case repeated with a finer mesh, finer steps and each rule of hardening, and the spread of its results."""

from weldfem.studies.sensitivity.comparison import spread
from weldfem.studies.sensitivity.repeats import repeat

__all__ = ["repeat", "spread"]
