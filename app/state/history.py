"""Undo and redo: a stack of models."""

from collections import deque
from collections.abc import Hashable
from typing import NamedTuple

from scatterworks import Model

DEPTH = 500


class Entry(NamedTuple):
    """A model, and the kind of edit that lies between it and its neighbour towards the present."""

    model: Model
    opens: bool  # Whether another model lies across this edit.
    renumbers: bool  # Whether the edit moved the step that the spectrum is of.


class History:
    """The present model, with those before and after it. Within one model the view stays put."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.past: deque[Entry] = deque(maxlen=DEPTH)
        self.future: deque[Entry] = deque()
        self.gesture: Hashable = None

    def push(self, model: Model, gesture: Hashable = None, *, opens: bool = False) -> None:
        """Record an edit. Edits of one gesture, such as a slider drag, undo as one."""
        if model == self.model:
            return
        if gesture is None or gesture != self.gesture:
            renumbers = model.view.spectrum.step != self.model.view.spectrum.step
            self.past.append(Entry(self.model, opens, renumbers))
        self.model, self.gesture = model, gesture
        self.future.clear()

    def line(self) -> list[Entry]:
        """Return all models in the order of their making. The present one follows the past."""
        return [*self.past, Entry(self.model, False, False), *reversed(self.future)]

    def restore(self, line: list[Entry], at: int) -> None:
        """Take over another history's `line`, of which entry ``at`` is the present."""
        self.past, self.future = deque(line[:at], maxlen=DEPTH), deque(line[:at:-1])
        self.model, self.gesture = line[at].model, None

    def undo(self) -> bool:
        """Go back one edit, and return whether that leads to another model."""
        return self._move(self.past, self.future)

    def redo(self) -> bool:
        """Go forward one edit, and return whether that leads to another model."""
        return self._move(self.future, self.past)

    def _move(self, source: deque[Entry], target: deque[Entry]) -> bool:
        if not source:
            return False
        entry, view = source.pop(), self.model.view
        target.append(entry._replace(model=self.model))
        if entry.renumbers:
            view = view.replace(spectrum=view.spectrum.replace(step=entry.model.view.spectrum.step))
        self.model = entry.model if entry.opens else entry.model.replace(view=view)
        self.gesture = None
        return entry.opens
