"""A random sign on each link."""

import numpy as np

from ...errors import ModelError
from .base import LinkDisorder


class Signs(LinkDisorder, key="signs"):
    title = "Sign flips"
    tip = "The chance that a link changes sign"

    @staticmethod
    def draw(rng: np.random.Generator, shape: tuple[int, ...], amount: float) -> np.ndarray:
        """Draw phases that are π with the given probability, and otherwise 0."""
        return np.pi * (rng.random(shape) < amount)

    @staticmethod
    def check(amount: float) -> None:
        if not 0 <= amount <= 1:
            raise ModelError(f"Random signs need a probability from 0 to 1; got {amount:g}.")

    @classmethod
    def stream(cls, name: str) -> list[int]:
        return [1]  # As in version 1 of the format.
