"""The connection to a Dask scheduler, and calls made through it."""

import asyncio
import pickle
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError, Future, wait
from itertools import islice, takewhile
from typing import Any

from ..errors import ModelError, warn
from ..version import __version__
from .remote import SAME_RELEASE, packed
from .workers import WorkerLost

SCHEDULER_VARIABLE = "SCATTERWORKS_SCHEDULER"
# Enough to keep a thread busy while results and new calls cross a slow line.
_CALLS_PER_THREAD = 8
_SECONDS_BETWEEN_COUNTS = 1.0


def connect(address: str) -> Any:
    """Return a Dask client, or raise with what to do."""
    try:
        from distributed import Client
    except ImportError:
        raise ModelError(
            "A scheduler needs Dask. In the checkout, run: pip install '.[dask]'"
        ) from None
    try:
        return Client(address, timeout=5, set_as_default=False)
    except (OSError, ValueError):
        raise ModelError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, "
            "and give the address that it prints."
        ) from None


class Cluster:
    """Makes calls through a Dask client. No wait for it outlasts ``cancel`` or the scheduler."""

    def __init__(self, client: Any, cancel: threading.Event) -> None:
        if client.status != "running":
            raise WorkerLost(f"The Dask client is {client.status}. Connect a new one.")
        self._client, self._cancel, self._address = client, cancel, client.scheduler.address
        self._n_threads, self._has_warned = 0, False
        self._count, self._counted = self._ask(client.nthreads), time.monotonic()

    def results(self, calls: Iterator[Callable[[], Any]]) -> Generator[Any, None, None]:
        """Yield the result of each call in order, or raise `CancelledError` once cancelled."""
        from distributed.scheduler import KilledWorker, NoWorkerError

        running: deque[Any] = deque()
        try:
            self._await(self._count)
            while True:
                self._follow_workers()
                room = max(2, _CALLS_PER_THREAD * self._n_threads) - len(running)
                running.extend(map(self._submit, islice(calls, max(0, room))))
                if not running:
                    return
                # All that is ready comes in one round trip.
                ready = list(takewhile(lambda job: job.status == "finished", running))
                for result in self._await(self._ask(self._client.gather, ready or [running[0]])):
                    running.popleft()
                    yield result
        except KilledWorker as error:
            raise WorkerLost(
                f"Each Dask worker that took one task died, last {error.last_worker.address}, most "
                "likely for lack of memory. Give the workers more, or try a smaller size."
            ) from None
        except NoWorkerError:  # The scheduler may be set to give up waiting.
            raise WorkerLost(f"No Dask worker has come to {self._address}. Start one.") from None
        except ImportError as error:
            raise ModelError(
                f"A Dask worker cannot load scatterworks {__version__} ({error}). {SAME_RELEASE}"
            ) from None
        finally:
            self._count.cancel()
            for job in running:
                job.release()  # Unlike `cancel`, this needs no living scheduler.

    def _submit(self, call: Callable[[], Any]) -> Any:
        parcel, key = packed(call), f"scatterworks-{uuid.uuid4().hex}"
        self._require_scheduler()
        return self._client.submit(pickle.loads, parcel, key=key)

    def _ask(self, method: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """Start a method of the client on its event loop, where it can be abandoned."""

        async def request() -> Any:
            try:
                return await method(*arguments, asynchronous=True)
            except (OSError, CancelledError):
                raise self._lost() from None

        self._require_scheduler()
        return asyncio.run_coroutine_threadsafe(request(), self._client.loop.asyncio_loop)

    def _await(self, request: Future[Any]) -> Any:
        try:
            while not wait([request], timeout=0.05).done and not request.cancelled():
                if self._cancel.is_set():
                    raise CancelledError
                self._require_scheduler()
                self._follow_workers()
            if request.cancelled():
                raise self._lost()
            return request.result()
        finally:
            request.cancel()

    def _follow_workers(self) -> None:
        """Count the threads now and then, since a cluster may grow, shrink or vanish."""
        if not self._count.done():
            return
        self._n_threads = sum(self._await(self._count).values())
        if time.monotonic() - self._counted > _SECONDS_BETWEEN_COUNTS:
            self._count, self._counted = self._ask(self._client.nthreads), time.monotonic()
        # No error, because an adaptive cluster starts its workers only when there are tasks.
        if not (self._n_threads or self._has_warned):
            self._has_warned = True
            warn(
                "The Dask scheduler has no workers, so the sweep waits. Start one with "
                f"`dask worker {self._address}`."
            )

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            raise self._lost()

    def _lost(self) -> WorkerLost:
        return WorkerLost(
            f"The Dask scheduler at {self._address} was lost, or dropped its tasks, before the "
            "sweep ended. Check that it runs, and try again."
        )
