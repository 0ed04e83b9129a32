"""Worker processes whose jobs can really be stopped."""

import os
import queue
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, wait
from typing import Any

import loky

from ..solvers.dissection.compilation import is_compiled, warm_up
from .errors import ModelError

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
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


def cpu_count() -> int:
    """Count the cores that this process may use."""
    return int(loky.cpu_count())


class WorkerPool:
    """Runs jobs in order of arrival. Each process has one BLAS thread and can be killed alone."""

    def __init__(self, size: int, *, background: bool = False) -> None:
        self.size, self._background = size, background
        self._queue: queue.SimpleQueue[Job | None] = queue.SimpleQueue()
        self._closing = False
        self._threads = [threading.Thread(target=self._serve, daemon=True) for _ in range(size)]
        for thread in self._threads:
            thread.start()

    def submit(self, call: Callable[[], Any], *, time_limit: float | None = None) -> Job:
        """Queue a picklable call. The time limit counts from when a process takes it up."""
        job = Job(call, time_limit)
        self._queue.put(job)
        return job

    def close(self) -> None:
        """End every job and process."""
        self._closing = True
        for _ in self._threads:
            self._queue.put(None)
        for thread in self._threads:
            thread.join()

    def _start_process(self) -> tuple[Any, Future[Any]]:
        process = loky.ProcessPoolExecutor(1, env=_ONE_THREAD)
        return process, process.submit(_prepare, os.getpid(), self._background)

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
                job.set_exception(_died() if isinstance(error, RuntimeError) else error)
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
            return job.result(timeout=0.05)
        except TimeoutError:
            continue
    job.cancel()
    raise CancelledError


def _died() -> ModelError:
    return ModelError(
        "The worker process died, most likely for lack of memory. Try again with a smaller size."
    )


def _prepare(parent: int, background: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle.
    if background and hasattr(os, "nice"):
        os.nice(10)
    threading.Thread(target=_follow, args=(parent,), daemon=True).start()
    if is_compiled():
        warm_up()


def _follow(parent: int) -> None:
    """Exit when the parent is gone, even if it was killed outright."""
    while os.getppid() == parent or os.name == "nt":
        time.sleep(0.5)
    os._exit(1)
