"""Undo and redo: a stack of models."""

from collections import deque
from collections.abc import Hashable
from typing import NamedTuple

from scatterworks import Model

_DEPTH = 500


class _Entry(NamedTuple):
    model: Model
    opens: bool  # Whether another model lies across this edit.
    renumbers: bool  # Whether the edit moved the step that the spectrum is of.


class History:
    """The present model, with those before and after it. Within one model the view stays put."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.past: deque[_Entry] = deque(maxlen=_DEPTH)
        self.future: deque[_Entry] = deque()
        self.gesture: Hashable = None

    def push(self, model: Model, gesture: Hashable = None, *, opens: bool = False) -> None:
        """Record an edit. Edits of one gesture, such as a slider drag, undo as one."""
        if model == self.model:
            return
        if gesture is None or gesture != self.gesture:
            renumbers = model.view.spectrum.step != self.model.view.spectrum.step
            self.past.append(_Entry(self.model, opens, renumbers))
        self.model, self.gesture = model, gesture
        self.future.clear()

    def undo(self) -> bool:
        """Go back one edit, and return whether that leads to another model."""
        return self._move(self.past, self.future)

    def redo(self) -> bool:
        """Go forward one edit, and return whether that leads to another model."""
        return self._move(self.future, self.past)

    def _move(self, source: deque[_Entry], target: deque[_Entry]) -> bool:
        if not source:
            return False
        entry, view = source.pop(), self.model.view
        target.append(entry._replace(model=self.model))
        if entry.renumbers:
            view = view.replace(spectrum=view.spectrum.replace(step=entry.model.view.spectrum.step))
        self.model = entry.model if entry.opens else entry.model.replace(view=view)
        self.gesture = None
        return entry.opens
