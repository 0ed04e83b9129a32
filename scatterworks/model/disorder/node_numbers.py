"""The random numbers that a matrix may name."""

import numpy as np

from .base import NodeDisorder


class Uniform(NodeDisorder, key="rand"):
    title = "−1 to 1"

    @staticmethod
    def draw(rng: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
        """Draw numbers that are uniform from -1 to 1."""
        return rng.uniform(-1, 1, shape)


class Normal(NodeDisorder, key="randn"):
    title = "normal"

    @staticmethod
    def draw(rng: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
        """Draw numbers from the standard normal distribution."""
        return rng.normal(size=shape)
