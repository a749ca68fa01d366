"""What the server's own processes run: the weldfem command, or the mesher. Each ends when the server does."""

import json
import os
import signal
import sys
from pathlib import Path
from queue import SimpleQueue
from runpy import run_module
from threading import Thread

from weldfem.errors import InputError

_requests: SimpleQueue[bytes] = SimpleQueue()


def _listen() -> None:
    """Even a server that is killed outright closes this pipe."""
    for line in os.fdopen(os.dup(0), "rb"):
        _requests.put(line)
    try:
        os.killpg(os.getpid(), signal.SIGKILL)  # the server gave this process a group of its own
    finally:
        os._exit(1)


def _mesh_on_request() -> None:
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # whatever Gmsh prints is no answer
    while request := json.loads(_requests.get()):
        try:
            from weldfem.gui.picture import picture
            from weldfem.gui.review import read_key
            from weldfem.mesh.load import load_mesh

            geometry = read_key("geometry", request["geometry"], Path(request["file"]))
            answer = picture(load_mesh(geometry.model_copy(update={"subdivisions": 0})))
            answer["beads"] = geometry.beads
        except InputError as error:
            answer = {"error": str(error)}
        except (ImportError, OSError) as error:
            answer = {"error": f"The drawing needs Gmsh and Basix ({error}). Check says what to install."}
        print(json.dumps(answer), file=answers, flush=True)


if __name__ == "__main__":
    Thread(target=_listen, daemon=True).start()
    if sys.argv[1:] == ["mesh"]:
        _mesh_on_request()
    else:
        run_module("weldfem")
