"""Keep BLAS to one thread during a solve.

On small matrices its threads cost more than they gain, and their number changes the last bits of
a result. The dissection solver runs as many threads of its own instead.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import scipy.linalg  # noqa: F401  (loads SciPy's BLAS, for `_libraries` to find)
from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_users = 0
_previous: list[int] = []


@cache
def _libraries() -> list[Any]:
    return ThreadpoolController().select(user_api="blas").lib_controllers


def _threads_without_blas() -> int:
    """Choose a number where threadpoolctl sees no BLAS, as with Apple's Accelerate."""
    for variable in ("VECLIB_MAXIMUM_THREADS", "OMP_NUM_THREADS"):
        if (text := os.environ.get(variable, "").partition(",")[0].strip()).isdecimal():
            return max(1, int(text))
    return _cores()


@cache
def _cores() -> int:
    import loky

    return int(loky.cpu_count())


@contextmanager
def single_threaded_blas() -> Iterator[int]:
    """Limit BLAS to one thread until the last user leaves, and yield the number it had."""
    global _users
    with _lock:
        if _users == 0:
            _previous[:] = [library.get_num_threads() or 1 for library in _libraries()]
            _set_threads([1] * len(_previous))
        _users += 1
        n_threads = min(_previous) if _previous else _threads_without_blas()
    try:
        yield n_threads
    finally:
        with _lock:
            _users -= 1
            if _users == 0:
                _set_threads(_previous)


def _set_threads(counts: list[int]) -> None:
    for library, count, previous in zip(_libraries(), counts, _previous, strict=True):
        if previous > 1:
            library.set_num_threads(count)
