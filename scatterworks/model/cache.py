"""A small cache for networks and solver plans, shared by threads and bounded by size."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar
from weakref import WeakValueDictionary

T = TypeVar("T")


class Cache(Generic[T]):
    """Keeps the most recently used values. Whoever gets one must not change it."""

    def __init__(self, *, entries: int, links: int) -> None:
        self._entries, self._links = entries, links
        self._items: OrderedDict[Hashable, tuple[T, int]] = OrderedDict()
        self._held = 0
        self._lock = threading.Lock()
        self._turns: WeakValueDictionary[Hashable, threading.Lock] = WeakValueDictionary()

    def get(self, key: Hashable, make: Callable[[], tuple[T, int]]) -> T:
        """Return the value for a key; on a miss, ``make`` gives it and its number of links.

        A thread that asks for a value which another is making waits for that.
        """
        with self._lock:
            if key in self._items:
                self._items.move_to_end(key)
                return self._items[key][0]
            turn = self._turns.setdefault(key, threading.Lock())
        with turn:
            item = self._items.get(key) or self._keep(key, make())
        return item[0]

    def _keep(self, key: Hashable, item: tuple[T, int]) -> tuple[T, int]:
        with self._lock:
            self._held += item[1]
            self._items[key] = item
            while len(self._items) > 1 and (
                len(self._items) > self._entries or self._held > self._links
            ):
                self._held -= self._items.popitem(last=False)[1][1]
        return item
