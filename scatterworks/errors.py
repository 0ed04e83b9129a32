"""How the package refuses an input, and how it casts doubt on a result."""

import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType
from typing import TypeVar

T = TypeVar("T")


class InputError(ValueError):
    """Something that the user gave cannot be used. The message gives cause and remedy.

    The app and the command line show these as they are. Any other exception is a fault of ours.
    """


class ModelError(InputError):
    """A model, or an edit to one, that cannot be used."""


class ResultWarning(UserWarning):
    """A result may be wrong, or a part of the input had no effect on it."""


@contextmanager
def as_model_error(place: str = "") -> Iterator[None]:
    """Raise any refusal as a `ModelError`, after the words that say where it arose."""
    try:
        yield
    except InputError as error:
        raise ModelError(f"{place}{error}") from None


_heard: ContextVar[list[str] | None] = ContextVar("heard", default=None)


def warn(text: str) -> None:
    """Issue a `ResultWarning` at the user's own line, or hand it to `heard_warnings`."""
    if (heard := _heard.get()) is not None:
        if text not in heard:
            heard.append(text)
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(text, ResultWarning, stacklevel=level)


@contextmanager
def heard_warnings() -> Iterator[list[str]]:
    """Collect the distinct warnings of this thread, to show them or to send them elsewhere.

    Python's `catch_warnings` would also take those of other threads, and so of other visitors.
    """
    heard: list[str] = []
    token = _heard.set(heard)
    try:
        yield heard
    finally:
        _heard.reset(token)


def with_warnings(call: Callable[[], T]) -> tuple[T, list[str]]:
    """Return a call's result with its warnings, to keep them or to carry them out of a worker."""
    with heard_warnings() as heard:
        return call(), heard


def warned_again(result: T, heard: Iterable[str]) -> T:
    """Undo `with_warnings`: issue the warnings here, and return the result."""
    for text in heard:
        warn(text)
    return result
