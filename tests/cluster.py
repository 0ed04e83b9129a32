"""Dask for tests."""

import queue
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress

import pytest


@contextmanager
def cluster(tmp_path, n_workers=2):
    """A real scheduler and its worker processes on loopback."""
    distributed = pytest.importorskip("distributed", reason="needs Dask: pip install '.[dask]'")
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    local += ["--scheduler-file", str(tmp_path / "scheduler.json")]
    worker = ["worker", "--nthreads", "1", "--no-nanny"]
    commands = [["scheduler", "--port", "0"], *[worker] * n_workers]
    processes = [
        subprocess.Popen(
            [sys.executable, "-m", "dask", *command, *local],
            stderr=subprocess.DEVNULL,
            cwd=tmp_path,
        )
        for command in commands
    ]
    try:
        with distributed.Client(
            scheduler_file=local[-1], timeout=60, set_as_default=False
        ) as client:
            if n_workers:
                client.wait_for_workers(n_workers, timeout=60)
            yield client, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@contextmanager
def slow_line(address, round_trip):
    """Yield an address on loopback that reaches a scheduler on loopback, with a delay."""
    target, connections = ("127.0.0.1", int(address.rpartition(":")[2])), []

    def start(job, *arguments):
        threading.Thread(target=job, args=arguments, daemon=True).start()

    def receive(source, line):
        with suppress(OSError):
            while data := source.recv(1 << 16):
                line.put((time.monotonic() + round_trip / 2, data))
        line.put(None)

    def deliver(line, sink):
        with suppress(OSError):
            for due, data in iter(line.get, None):
                time.sleep(max(0, due - time.monotonic()))
                sink.sendall(data)
            sink.shutdown(socket.SHUT_WR)

    def accept():
        with suppress(OSError):
            while True:
                connections.append(near := listener.accept()[0])
                connections.append(far := socket.create_connection(target))
                for source, sink in ((near, far), (far, near)):
                    start(receive, source, line := queue.SimpleQueue())
                    start(deliver, line, sink)

    listener = socket.create_server(("127.0.0.1", 0))
    start(accept)
    try:
        yield f"tcp://127.0.0.1:{listener.getsockname()[1]}"
    finally:
        for connection in (listener, *connections):
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)
            connection.close()
