"""Worker processes whose jobs can really be stopped."""

import os
import queue
import signal
import threading
import time
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, wait
from contextlib import suppress
from typing import Any

import loky
import psutil  # type: ignore[import-untyped]
from loky.process_executor import TerminatedWorkerError

from ..errors import ModelError
from ..solvers.dissection.compilation import is_compiled, warm_up

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# A job that ends this soon after its cancellation spares us starting a new process.
_GRACE_SECONDS = 0.5


class Job(Future[Any]):
    """A future whose `cancel` also ends a job that has started."""

    def __init__(self, call: Callable[[], Any], time_limit: float | None) -> None:
        super().__init__()
        self.call, self.time_limit = call, time_limit
        self.stop_at = float("inf")

    def cancel(self) -> bool:
        self.stop_at = min(self.stop_at, time.monotonic() + _GRACE_SECONDS)
        return super().cancel()


class TimeLimitError(ModelError):
    """A job ran past its time limit."""


class WorkerLost(ModelError):
    """The process or the cluster that had a job is gone. The same job may succeed next time."""


def cpu_count() -> int:
    """Count the cores that this process may use."""
    return int(loky.cpu_count())


class WorkerPool:
    """Runs jobs in order of arrival. Each process has one BLAS thread and can be killed alone."""

    def __init__(self, size: int, *, background: bool = False) -> None:
        self.size, self._background = size, background
        self._queue: queue.SimpleQueue[Job | None] = queue.SimpleQueue()
        self._closing = False
        # loky replaces a process that has grown, and suspects a leak. Ours grow by their caches.
        warnings.filterwarnings("ignore", "A worker (stopped|was restarted) while", module="loky")
        self._threads = [threading.Thread(target=self._serve, daemon=True) for _ in range(size)]
        for thread in self._threads:
            thread.start()

    def submit(self, call: Callable[[], Any], *, time_limit: float | None = None) -> Job:
        """Queue a picklable call. The time limit counts from when a process takes it up."""
        job = Job(call, time_limit)
        self._queue.put(job)
        if self._closing:
            job.cancel()
        return job

    def close(self) -> None:
        """End every job and process."""
        self._closing = True
        for _ in self._threads:
            self._queue.put(None)
        for thread in self._threads:
            thread.join()
        with suppress(queue.Empty):
            while True:
                if (job := self._queue.get_nowait()) is not None:
                    job.cancel()

    def _start_process(self) -> tuple[Any, Future[Any]]:
        # Only the initializer also runs in a process that loky starts in place of this one.
        process = loky.ProcessPoolExecutor(
            1, env=_ONE_THREAD, initializer=_prepare, initargs=(os.getpid(), self._background)
        )
        return process, process.submit(_load_kernels)

    def _serve(self) -> None:
        process, ready = self._start_process()
        while (job := self._queue.get()) is not None:
            if not job.set_running_or_notify_cancel():
                continue
            try:
                self._await(ready, job, None)
                outcome = process.submit(job.call)
                self._await(outcome, job, job.time_limit)
            except (CancelledError, TimeLimitError, RuntimeError) as error:
                process.shutdown(kill_workers=True)
                died = isinstance(error, TerminatedWorkerError)
                job.set_exception(_lost(started=not ready.exception()) if died else error)
                if self._closing:
                    return
                process, ready = self._start_process()
            else:
                if failure := outcome.exception():
                    job.set_exception(failure)
                else:
                    job.set_result(outcome.result())
        process.shutdown(kill_workers=True)

    def _await(self, future: Future[Any], job: Job, time_limit: float | None) -> None:
        started = time.monotonic()
        while not wait([future], timeout=0.05).done:
            if self._closing or time.monotonic() > job.stop_at:
                raise CancelledError
            if time_limit is not None and time.monotonic() - started > time_limit:
                raise TimeLimitError(f"No result within the time limit of {time_limit:g} s.")
        if isinstance(failure := future.exception(), loky.BrokenProcessPool):
            raise failure


def result_of(job: Any, cancel: threading.Event) -> Any:
    """Wait for a job of ours or of Dask; if ``cancel`` is set first, cancel it and raise."""
    while not cancel.is_set():
        try:
            job.exception(timeout=0.05)  # On Dask, a timeout on `result` also bounds the download.
        except TimeoutError:
            continue
        return job.result()
    job.cancel()
    raise CancelledError


def _lost(*, started: bool) -> WorkerLost:
    if not started:
        return WorkerLost("A worker process died as it started. Its own output gives the cause.")
    return WorkerLost(
        "The worker process died, most likely for lack of memory. Try again with a smaller size."
    )


def _prepare(parent: int, background: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle.
    if background:
        _lower_priority(psutil.Process())
    threading.Thread(target=_follow, args=(parent,), daemon=True).start()


def _lower_priority(process: psutil.Process) -> None:
    with suppress(psutil.AccessDenied):
        if psutil.WINDOWS:
            process.nice(psutil.BELOW_NORMAL_PRIORITY_CLASS)
        else:
            process.nice(min(19, process.nice() + 10))


def _follow(parent: int) -> None:
    """Exit when the parent is gone, even if it was killed outright."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    os._exit(1)


def _load_kernels() -> None:
    if is_compiled():
        warm_up()
