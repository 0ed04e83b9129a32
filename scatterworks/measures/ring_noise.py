"""The random numbers of many slices at once, in the order of one slice after another."""

from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any

import numpy as np

Draw = Callable[[Any, tuple[int, ...]], np.ndarray]


class _Dealer:
    """Stands in for a generator. It notes what is asked of it, or deals out columns of numbers."""

    def __init__(self, numbers: np.ndarray | None = None) -> None:
        self.is_normal: list[bool] = []
        self._numbers, self._dealt = numbers, 0

    def _next(self, size: tuple[int, ...], *, is_normal: bool) -> np.ndarray:
        if self._numbers is None:
            self.is_normal += [is_normal] * int(np.prod(size))
            return np.full(size, 0.5)
        first, self._dealt = self._dealt, self._dealt + int(np.prod(size[1:]))
        return self._numbers[:, first : self._dealt].reshape(size)

    def random(self, size: tuple[int, ...]) -> np.ndarray:
        return self._next(size, is_normal=False)

    def uniform(self, low: float, high: float, size: tuple[int, ...]) -> np.ndarray:
        return low + (high - low) * self.random(size)

    def normal(self, *, size: tuple[int, ...]) -> np.ndarray:
        return self._next(size, is_normal=True)


def in_turns(
    draws: Sequence[tuple[Draw, int]], used: int
) -> Callable[[np.random.Generator, int], list[np.ndarray]]:
    """Return what makes some draws, each of a size, take turns for a number of slices.

    It gives a row for each slice from the first `used` of them. The others only use up numbers.
    """

    def one_by_one(rng: np.random.Generator, count: int) -> list[np.ndarray]:
        rows = [[draw(rng, (size,)) for draw, size in draws] for _ in range(count)]
        return [*map(np.array, zip(*rows, strict=True))][:used]

    asked = _Dealer()
    try:
        for draw, size in draws:
            draw(asked, (size,))
    except (AttributeError, TypeError):  # A kind of disorder with another distribution.
        return one_by_one
    runs = [(is_normal, len([*run])) for is_normal, run in groupby(asked.is_normal)]
    ends = np.cumsum([size for _, size in runs])

    def at_once(rng: np.random.Generator, count: int) -> list[np.ndarray]:
        numbers = np.empty((count, len(asked.is_normal)))
        fills = [
            (rng.standard_normal if is_normal else rng.random, numbers[:, end - size : end])
            for (is_normal, size), end in zip(runs, ends, strict=True)
        ]
        for row in range(count) if len(runs) > 1 else [slice(None)]:
            for fill, columns in fills:
                fill(out=columns[row])
        dealer = _Dealer(numbers)
        return [draw(dealer, (count, size)) for draw, size in draws[:used]]

    return at_once
