"""Carry a call to a Dask worker in a form that any worker, of any release, can answer.

Workers of other releases look for `call_if_same_release` here, so its name and arguments stay.
"""

import pickle
import socket
from collections.abc import Callable
from typing import Any

import cloudpickle

from ..errors import ModelError
from ..version import __version__

SAME_RELEASE = "Install the same release on every machine, and restart the workers."


class _Parcel:
    def __init__(self, call: Callable[[], Any]) -> None:
        self._call = call

    def __reduce__(self) -> tuple[Any, ...]:
        return call_if_same_release, (__version__, cloudpickle.dumps(self._call))


def packed(call: Callable[[], Any]) -> bytes:
    """Return bytes on which `pickle.loads` makes the call and returns its result.

    The scheduler passes them on unopened, so it needs no package of ours. A worker that lacks this
    module raises an `ImportError` inside the task, from where it reaches the client.
    """
    return pickle.dumps(_Parcel(call))


def call_if_same_release(release: str, call: bytes) -> Any:
    """Make a pickled call, unless this release might give other numbers than the sender's."""
    if release != __version__:
        raise ModelError(
            f"A Dask worker on {socket.gethostname()} has scatterworks {__version__}, but the "
            f"sweep comes from {release}. {SAME_RELEASE}"
        )
    return pickle.loads(call)()
