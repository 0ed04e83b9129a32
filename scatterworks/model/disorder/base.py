"""What a kind of disorder declares.

A kind's ``draw`` is copied into exported scripts, so it may use nothing but its arguments, ``np``
and `ModelError`. Saved results rely on what it draws, so a change to it is a change of format.
"""

from collections.abc import Callable, Mapping
from typing import ClassVar

import numpy as np


class DisorderKind:
    """A subclass that gives a ``key`` is a kind of disorder."""

    key: ClassVar[str]
    title: ClassVar[str]
    draw: ClassVar[Callable[..., np.ndarray]]
    slider: ClassVar[Mapping[str, float]] = {}
    """The value and range of a new parameter that sets its strength, if not the usual ones."""

    def __init_subclass__(cls, key: str = "") -> None:
        cls.key = key

    @classmethod
    def stream(cls, name: str) -> list[int]:
        """Return what follows the seed and the sample in the seed of a name's own stream."""
        return [*name.encode()]


class LinkDisorder(DisorderKind):
    """A key of ``disorder``. ``draw(rng, shape, amount)`` gives phases, which are 0 at amount 0."""

    tip: ClassVar[str]
    mixes: ClassVar[bool] = False
    """Whether it gives matrices instead, on the channels that the last axis of `shape` counts."""

    @staticmethod
    def check(amount: float) -> None:
        """Refuse an amount that has no meaning."""


class NodeDisorder(DisorderKind):
    """A name in matrices, which digits may follow. ``draw(rng, shape)`` gives its values."""

    slider: ClassVar[Mapping[str, float]] = {"value": 0.25}
