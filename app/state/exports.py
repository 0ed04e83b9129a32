"""Files for the visitor. They are made in the background, and reach the browser in pieces."""

import base64
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

from .tasks import Task

Files = Sequence[tuple[str, str | bytes]]  # Each file's suffix and content.

_PIECE = 3 * 2**18  # Whole groups of base64. Sending so many bytes takes a few milliseconds.


class Exports:
    """``jobs`` holds the exports under way, by their names. They outlive a change of the model."""

    def __init__(self, schedule: Callable[[Callable[[], None]], None]) -> None:
        self._schedule = schedule
        self.jobs: dict[str, Task[Files]] = {}
        self._ready: deque[tuple[str, memoryview]] = deque()

    @property
    def sending(self) -> bool:
        """Whether a file has yet to reach the browser."""
        return bool(self._ready)

    def begin(self, what: str, stem: str, make: Callable[[], Files], *, light: bool) -> None:
        """Have files made, in a worker process unless that is ``light`` work."""

        def named() -> Files:
            return [(stem + suffix, content) for suffix, content in make()]

        task: Task[Any] = Task(self._schedule, [*self.jobs.values()])
        if what not in self.jobs:  # Or else it was a double click.
            task.want(what, lambda run: run.compute(named, light=light), solve=not light)
            self.jobs[what] = task

    def hand_over(self, name: str, content: str | bytes) -> None:
        """Send a file that is made already."""
        self._ready.append((name, memoryview(_encoded(content))))

    def update(self, say: Callable[[str, str], None]) -> None:
        """Pass on the files that are done, or ``say`` why there are none."""
        for what in [what for what, task in self.jobs.items() if not task.running]:
            task = self.jobs.pop(what)
            for file in task.value or ():
                self.hand_over(*file)
            if reason := task.error or task.waiting.removeprefix("Cancelled."):
                say(reason, "error")
            elif task.warnings:
                say(" ".join(task.warnings), "warning")

    def pieces(self) -> list[tuple[str, str, bool]]:
        """Take what one message can carry: names, contents in base64, and whether they end."""
        pieces, room = [], _PIECE
        while self._ready and room > 0:
            name, rest = self._ready.popleft()
            pieces.append((name, base64.b64encode(rest[:_PIECE]).decode(), len(rest) <= _PIECE))
            room -= len(rest)
            if len(rest) > _PIECE:
                self._ready.appendleft((name, rest[_PIECE:]))
        return pieces


def _encoded(content: str | bytes) -> bytes:
    return content.encode() if isinstance(content, str) else content
