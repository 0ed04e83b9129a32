"""Worker processes whose jobs can really be stopped."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, wait
from contextlib import suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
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
_IDLE_SECONDS = 60  # After which a process that need not be ready gives its memory back.
_NOTICED_SECONDS = 0.5  # A shorter wait for a process is not worth a word.


@dataclass(eq=False)
class Share:
    """A piece of work whose jobs take turns with those of others.

    While `result_of` waits, ``on_wait`` hears whether the job has yet to get a process.
    """

    on_wait: Callable[[bool], object] = bool
    running: int = 0
    served: float = field(default_factory=time.monotonic)


SHARE: ContextVar[Share | None] = ContextVar("share", default=None)
"""That of the jobs which this thread submits."""


class Job(Future[Any]):
    """A future whose `cancel` also ends a job that has started."""

    def __init__(
        self, call: Callable[[], Any], time_limit: float | None, prepare: Any = None
    ) -> None:
        super().__init__()
        self.call, self.time_limit, self.prepare = call, time_limit, prepare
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
    """Runs the jobs of each `Share` in order. A process has one BLAS thread and is killed alone.

    Parameters
    ----------
    size : int
        How many jobs run at once.
    background : bool
        Give the processes a low priority.
    ready : int, optional
        How many processes start at once and stay: by default ``size``. Others come when needed.
    spare : int
        How many more may start, each for a share that would otherwise have none.
    """

    def __init__(
        self, size: int, *, background: bool = False, ready: int | None = None, spare: int = 0
    ) -> None:
        self.size, self._background = size, background
        self._ready, self._most = size if ready is None else ready, size + spare
        self._changed = threading.Condition()
        self._waiting: dict[Job, Share] = {}
        self._unnamed, self._running, self._closing = Share(), 0, False
        self._threads: list[threading.Thread] = []
        # loky replaces a process that has grown, and suspects a leak. Ours grow by their caches.
        warnings.filterwarnings("ignore", "A worker (stopped|was restarted) while", module="loky")
        self._grow()

    def submit(
        self,
        call: Callable[[], Any],
        *,
        time_limit: float | None = None,
        prepare: Callable[[], Any] | None = None,
    ) -> Job:
        """Queue a picklable call. The time limit counts from when a process has run ``prepare``."""
        job = Job(call, time_limit, prepare)
        with self._changed:
            if self._closing:
                job.cancel()
            else:
                self._waiting[job] = SHARE.get() or self._unnamed
                self._grow()
                self._changed.notify_all()
        return job

    def close(self) -> None:
        """End every job and process."""
        with self._changed:
            self._closing = True
            self._changed.notify_all()
            threads, waiting, self._waiting = [*self._threads], self._waiting, {}
        for thread in threads:
            thread.join()
        for job in waiting:
            job.cancel()

    def _grow(self) -> None:
        shares = [share for job, share in self._waiting.items() if not job.cancelled()]
        useful = min(self.size, self._running + len(shares))
        fair = self._running + len({share for share in shares if not share.running})
        while len(self._threads) < min(max(self._ready, useful, fair), self._most):
            self._threads.append(threading.Thread(target=self._serve, daemon=True))
            self._threads[-1].start()

    def _take(self) -> tuple[Job, Share] | None:
        """Wait for a job of the share that has the fewest running, and was served longest ago."""
        idle_at = time.monotonic() + _IDLE_SECONDS
        with self._changed:
            while not self._closing:
                room = self._running < self.size
                if due := [(j, s) for j, s in self._waiting.items() if room or not s.running]:
                    job, share = min(due, key=lambda each: (each[1].running, each[1].served))
                    del self._waiting[job]
                    if job.set_running_or_notify_cancel():
                        share.running, share.served = share.running + 1, time.monotonic()
                        self._running += 1
                        return job, share
                elif time.monotonic() > idle_at and len(self._threads) > self._ready:
                    self._threads.remove(threading.current_thread())
                    break
                else:
                    self._changed.wait(_IDLE_SECONDS / 4)
        return None

    def _start_process(self) -> tuple[Any, Future[Any]]:
        # Only the initializer also runs in a process that loky starts in place of this one.
        process = loky.ProcessPoolExecutor(
            1, env=_ONE_THREAD, initializer=_prepare, initargs=(os.getpid(), self._background)
        )
        return process, process.submit(_load_kernels)

    def _serve(self) -> None:
        process, ready = self._start_process()
        while True:
            # Meanwhile a process that has started may come free, and take the job.
            while not (self._closing or wait([ready], timeout=0.05).done):
                pass
            if (taken := self._take()) is None:
                return process.shutdown(kill_workers=True)
            job, share = taken
            try:
                self._await(ready, job, None)
                if job.prepare:
                    self._await(process.submit(job.prepare), job, None)
                outcome = process.submit(job.call)
                self._await(outcome, job, job.time_limit)
            except (CancelledError, TimeLimitError, RuntimeError) as error:
                process.shutdown(kill_workers=True)
                self._release(share)
                died = isinstance(error, TerminatedWorkerError)
                job.set_exception(_lost(started=not ready.exception()) if died else error)
                if self._closing:
                    return
                process, ready = self._start_process()
            else:
                self._release(share)
                if failure := outcome.exception():
                    job.set_exception(failure)
                else:
                    job.set_result(outcome.result())

    def _release(self, share: Share) -> None:
        with self._changed:
            share.running -= 1
            self._running -= 1
            self._changed.notify_all()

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
    share, noticed = SHARE.get(), time.monotonic() + _NOTICED_SECONDS
    while not cancel.is_set():
        if share:
            late = isinstance(job, Job) and time.monotonic() > noticed
            share.on_wait(late and not (job.running() or job.done()))
        try:
            job.exception(timeout=0.05)  # On Dask, a timeout on `result` also bounds the download.
        except TimeoutError:
            continue
        if share:
            share.on_wait(False)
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
    end_with(parent)


def end_with(parent: int) -> None:
    """Have this process exit when its parent is gone, even if that was killed outright."""
    threading.Thread(target=_follow, args=(parent,), daemon=True).start()


def _lower_priority(process: psutil.Process) -> None:
    with suppress(psutil.AccessDenied):
        if psutil.WINDOWS:
            process.nice(psutil.BELOW_NORMAL_PRIORITY_CLASS)
        else:
            process.nice(min(19, process.nice() + 10))


def _follow(parent: int) -> None:
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    os._exit(1)


def _load_kernels() -> None:
    if is_compiled():
        warm_up()
