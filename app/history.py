"""Undo and redo: a stack of models."""

from collections import deque
from collections.abc import Hashable

from scatterworks import Model

_DEPTH = 500


class History:
    """The present model, with those before and after it."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.past: deque[Model] = deque(maxlen=_DEPTH)
        self.future: list[Model] = []
        self._gesture: Hashable = None

    def push(self, model: Model, gesture: Hashable = None) -> None:
        """Record an edit. Edits of one gesture, such as a slider drag, undo as one."""
        if model == self.model:
            return
        if gesture is None or gesture != self._gesture:
            self.past.append(self.model)
        self.model, self._gesture = model, gesture
        self.future.clear()

    def undo(self) -> None:
        """Go back one edit."""
        if self.past:
            self.future.append(self.model)
            self.model, self._gesture = self.past.pop(), None

    def redo(self) -> None:
        """Go forward one edit."""
        if self.future:
            self.past.append(self.model)
            self.model, self._gesture = self.future.pop(), None
