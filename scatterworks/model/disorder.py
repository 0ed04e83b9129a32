"""A sample's random numbers. They depend on the seed and the sample's number alone.

Saved results rely on these streams, so a change to one is a change of format.
"""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

Noise = Callable[[str], np.ndarray]
"""Gives a random name's value at every node."""

_RANDOM_NAME = re.compile(r"randn?[0-9]*")


def is_random(name: str) -> bool:
    """Whether a name in a matrix is a random number: ``rand``, ``randn``, ``rand2`` and so on."""
    return _RANDOM_NAME.fullmatch(name) is not None


def node_draw(rng: np.random.Generator, name: str, n_nodes: int) -> np.ndarray:
    """Draw ``randn…`` from the standard normal distribution, and ``rand…`` from [-1, 1)."""
    return rng.normal(size=n_nodes) if name.startswith("randn") else rng.uniform(-1, 1, n_nodes)


def node_noise(seed: int, sample: int, n_nodes: int) -> Noise:
    """Return the random names of one sample. Each name has a stream of its own."""
    return lambda name: node_draw(
        np.random.default_rng([seed, sample, *name.encode()]), name, n_nodes
    )


def random_phases(rng: np.random.Generator, strength: float, shape: Any) -> np.ndarray:
    """Draw phases that are uniform within ±π times the strength."""
    return strength * rng.uniform(-np.pi, np.pi, shape)


def random_signs(rng: np.random.Generator, share: float, shape: Any) -> np.ndarray:
    """Draw phases that are π with the given probability, and otherwise 0."""
    return np.pi * (rng.random(shape) < share)


def link_phases(seed: int, sample: int, n_links: int, strength: float, share: float) -> np.ndarray:
    """Return the random phase of each link in one sample."""
    phases = np.zeros(n_links)
    if strength:
        phases = random_phases(np.random.default_rng([seed, sample]), strength, n_links)
    if share:
        phases += random_signs(np.random.default_rng([seed, sample, 1]), share, n_links)
    return phases
