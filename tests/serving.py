"""A real server of the app on loopback, for browser tests and benchmarks."""

import os
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path

ROOT = Path(__file__).parent.parent
# The server may run in another environment than the tests, such as one with a newer Bokeh.
PYTHON = os.environ.get("SCATTERWORKS_TEST_PYTHON", sys.executable)
PANEL_SERVE = [PYTHON, "-m", "panel", "serve", "app", "--address", "localhost"]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def serving(command=PANEL_SERVE, *, port=None, cwd=ROOT, **environment):
    """Yield the app's URL and its process; fail if the server logged a traceback."""
    port = port or free_port()
    url = f"http://localhost:{port}/app"
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with tempfile.TemporaryFile("w+", errors="replace") as log:
        process = subprocess.Popen(
            [*command, "--port", str(port)],
            cwd=cwd,
            stdout=log,
            stderr=log,
            env=os.environ | environment,
        )
        try:
            for _ in range(1200):
                with suppress(OSError), direct.open(url, timeout=60):
                    break
                if process.poll() is not None:
                    break
                time.sleep(0.1)
            if process.poll() is None:
                yield url, process
        finally:
            ended_by_itself = process.poll() is not None
            process.kill()
            process.wait()
            log.seek(0)
            output = log.read()
            if "Traceback" in output or ended_by_itself:
                start = output.find("Traceback")
                print(output[max(0, start - 1000) :][:9000] if start >= 0 else output[-6000:])
    assert "Traceback" not in output
