"""A uniformly random matrix of a group on the channels of each link."""

import numpy as np

from ...errors import ModelError
from .base import LinkDisorder


class _Haar(LinkDisorder):
    mixes = True

    @staticmethod
    def check(amount: float) -> None:
        if not 0 <= amount <= 1:
            raise ModelError(
                f"Random matrices on links need a probability from 0 to 1; got {amount:g}."
            )


class SpinRotations(_Haar, key="su2"):
    title = "Random SU(2)"
    tip = "The chance that a link turns the spin of its two channels at random"

    @staticmethod
    def draw(rng: np.random.Generator, shape: tuple[int, ...], amount: float) -> np.ndarray:
        """Draw Haar SU(2) matrices with the given probability, and otherwise the identity."""
        if amount and shape[-1] != 2:
            raise ModelError(
                f"Random SU(2) matrices need links with 2 channels, but some have {shape[-1]}. "
                "Add a step that gives them 2, or choose other disorder."
            )
        if not amount:
            return np.zeros(shape)
        vectors = rng.normal(size=(*shape[:-1], 4)).reshape(-1, 4)
        vectors[rng.random(len(vectors)) >= amount] = 1, 0, 0, 0
        w, x, y, z = vectors.T
        norms = np.sqrt(w * w + x * x + y * y + z * z)
        w, x, y, z = (part / norms for part in (w, x, y, z))
        return np.column_stack([w, x, y, z, -y, z, w, -x]).view(complex).reshape(*shape, 2)


class Orthogonal(_Haar, key="orthogonal"):
    title = "Random O(n)"
    tip = "The chance that a link mixes its n channels by a random real matrix"

    @staticmethod
    def draw(rng: np.random.Generator, shape: tuple[int, ...], amount: float) -> np.ndarray:
        """Draw Haar O(n) matrices with the given probability, and otherwise the identity."""
        q, r = np.linalg.qr(rng.normal(size=(*shape, shape[-1])))
        q *= np.sign(r.diagonal(0, -2, -1))[..., None, :]
        q[rng.random(shape[:-1]) >= amount] = np.eye(shape[-1])
        return q


class Unitary(_Haar, key="unitary"):
    title = "Random U(n)"
    tip = "The chance that a link mixes its n channels by a random complex matrix"

    @staticmethod
    def draw(rng: np.random.Generator, shape: tuple[int, ...], amount: float) -> np.ndarray:
        """Draw Haar U(n) matrices with the given probability, and otherwise the identity."""
        q, r = np.linalg.qr(rng.normal(size=(*shape, 2 * shape[-1])).view(complex))
        q *= np.sign(r.diagonal(0, -2, -1))[..., None, :]
        q[rng.random(shape[:-1]) >= amount] = np.eye(shape[-1])
        return q
