"""Every demo takes `--coarse`, for a quick first look. The tests run the demos that way.

A coarse run has fewer cells, and fewer events or cases, so do not quote its figures. It writes to out/coarse/.
"""

import sys
from pathlib import Path

if sys.argv[1:] not in ([], ["--coarse"]):
    print(f"usage: python {sys.argv[0]} [--coarse]", file=sys.stderr)
    sys.exit(2)


def sized(full, *, coarse):
    """The value for this run."""
    return coarse if "--coarse" in sys.argv else full


OUTPUT = Path(sized("out", coarse="out/coarse"))
