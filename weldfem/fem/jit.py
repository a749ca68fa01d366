"""The just-in-time compilation of forms: the C compiler's flags, and the cache of what it has built."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

# Not -ffast-math: loading such a library would flush small numbers to zero in the whole process.
_FLAGS = ["-O3", "-g0", "-fno-math-errno", "-fassociative-math", "-fno-signed-zeros", "-fno-trapping-math"]
_WIDE = {"avx2", "fma"}


def cache() -> Path:
    """Where DOLFINx keeps compiled forms."""
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "fenics"


def has_compiled_forms() -> bool:
    return any(cache().glob("libffcx_forms*"))


def compiler_flags(comm: Any) -> list[str]:
    """The flags for forms, with only those vector instructions that the processor of every rank has.

    The flags are hashed into a compiled form's name, so different processors can share one cache.
    """
    offered: set[str] = set()
    with suppress(OSError):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        offered = set(next((line for line in lines if line.startswith("flags")), "").split())
    return _FLAGS + sorted(f"-m{name}" for name in _WIDE if all(comm.allgather(name in offered)))
