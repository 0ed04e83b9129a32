"""Local worker processes: how they are stopped, replaced and orphaned."""

import os
import subprocess
import sys
import threading
import time
from concurrent.futures import CancelledError
from contextlib import closing
from functools import partial
from unittest.mock import Mock

import psutil
import pytest

import scatterworks as sw
from scatterworks.sweeps import workers
from scatterworks.sweeps.workers import Job, TimeLimitError, WorkerLost, WorkerPool, result_of

# Makes loky replace the process after this job, as it does one that has grown by 300 MB.
OUTGROW = (
    "import loky.process_executor as p; p._MAX_MEMORY_LEAK_SIZE = -1e15; "
    "p._MEMORY_LEAK_CHECK_DELAY = -1"
)
SERVER = f"""
import os, signal, sys, psutil
from functools import partial
from scatterworks.sweeps.workers import WorkerPool
pool = WorkerPool(1, background=True)
jobs = [os.getpid, partial(exec, {OUTGROW!r}), os.getpid, partial(signal.getsignal, signal.SIGINT)]
first, _, second, handler = (job.result() for job in [*map(pool.submit, jobs)])
print(first, second, psutil.Process(second).nice(), handler == signal.SIG_IGN, flush=True)
sys.stdin.read()
os._exit(1)
"""


def test_a_pool_outlives_a_time_limit_a_cancellation_and_a_death():
    with closing(WorkerPool(1)) as pool:
        assert pool.submit(partial(os.getenv, "OPENBLAS_NUM_THREADS")).result() == "1"
        first = psutil.Process(pool.submit(os.getpid).result())
        with pytest.raises(TimeLimitError, match=r"0\.2 s"):
            pool.submit(partial(time.sleep, 600), time_limit=0.2).result()
        second = psutil.Process(pool.submit(os.getpid).result())
        job = pool.submit(partial(time.sleep, 600))
        while not job.running():
            time.sleep(0.01)
        job.cancel()
        with pytest.raises(CancelledError):
            job.result()
        assert not first.is_running()
        assert not second.is_running()
        with pytest.raises(WorkerLost, match="worker process died"):
            pool.submit(partial(os._exit, 1)).result()
        with pytest.raises(ZeroDivisionError):
            pool.submit(partial(divmod, 1, 0)).result()
        assert pool.submit(partial(divmod, 7, 2)).result() == (3, 1)


def test_a_replaced_worker_has_low_priority_ignores_ctrl_c_and_follows_its_parent():
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", SERVER], text=True, **pipes) as server:
        first, second, priority, ignores = server.stdout.readline().split()
        # The pipes close only when the worker has gone too.
        _, err = server.communicate(timeout=60)
    assert first != second
    assert ignores == "True"
    assert "A worker" not in err
    if psutil.WINDOWS:
        assert int(priority) == psutil.BELOW_NORMAL_PRIORITY_CLASS
    else:
        assert int(priority) == min(19, psutil.Process().nice() + 10)


def test_low_priority_on_windows_is_a_class(monkeypatch):
    monkeypatch.setattr(psutil, "WINDOWS", True)
    monkeypatch.setattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 0x4000, raising=False)
    workers._lower_priority(process := Mock())
    process.nice.assert_called_once_with(0x4000)


def test_a_pool_that_closes_under_a_sweep_gives_no_short_table():
    pool, model = WorkerPool(1), sw.load_model("chalker-coddington")
    with pytest.raises(WorkerLost, match="stopped in mid-sweep"):
        sw.sweep(model, samples=5000, client=pool, on_rows=lambda _: pool.close())


def test_a_timeout_error_of_the_job_itself_is_not_waited_out():
    job = Job(print, None)
    job.set_exception(TimeoutError("of the job"))
    with pytest.raises(TimeoutError, match="of the job"):
        result_of(job, threading.Event())
