"""A form's server in a thread, and small cases for it."""

import json
import signal
from contextlib import chdir, contextmanager
from http.client import HTTPConnection
from threading import Thread

from weldfem.gui.server import Server

CASE = """\
# Job 4711, checked by J. Ödön
format = 1
title = "<b>Spray</b> line"

[geometry]
shape = "pipe"
bore_radius = "2 in"  # as built
wall = 10  # nominal
passes = 2
pipe_length = 40
refinement = 0.25

[materials.steel]
regions = "all"
library = "304"

[[supports]]
on = "bottom"
fix = ["y"]

[cuts]
A = { start = ["2 in", 20], end = [60.8, 20] }

# Service.
[[steps]]
name = "service"
kind = "transients"
wetted = "bore"

[[steps.transients]]
name = "test"
cycles = 10
history.time = [0, 100]  # s
history.temperature = 20
history.pressure = [0, 10]
history.film_coefficient = 5000

[[assessments]]
name = "fatigue"
kind = "asme_fatigue"
step = "service"
cuts = ["A"]
"""


@contextmanager
def serving(server):
    # PETSc, if an earlier test has loaded it, would end the process when a browser hangs up.
    signal.signal(signal.SIGPIPE, signal.SIG_IGN)
    with server:
        Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        yield server
        server.shutdown()


def form_in(folder, case=None):
    with chdir(folder):
        return serving(Server(case, 0))


def request(server, method, path, body=None, headers=None):
    connection = HTTPConnection("127.0.0.1", server.server_port, timeout=300)
    connection.request(method, path, body, {"Content-Type": "application/json"} | (headers or {}))
    response = connection.getresponse()
    return response.status, response.read().decode(), response.headers


def ask(server, action, **arguments):
    """The answer, or the words of the refusal."""
    status, text, _ = request(server, "POST", f"/{server.secret}/{action}", json.dumps(arguments))
    return json.loads(text) if status == 200 else text
