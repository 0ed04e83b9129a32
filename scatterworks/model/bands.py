"""Quasienergies of a model at one of its steps."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ..observables.flux import flux_phases
from ..observables.one_step import step_operator
from ..observables.spectrum import eigenphases
from .build import stage_at
from .errors import ModelError, counted
from .expressions import real
from .groups import blocks_of
from .limits import require_within

if TYPE_CHECKING:
    from .document import Model


def require_dense(n_links: int) -> None:
    """Refuse a full spectrum of too many links."""
    require_within(
        "dense_links",
        n_links,
        "A spectrum at this step diagonalises {} links",
        "Choose an earlier step or a smaller size",
    )


class Bands:
    """The one-step operator after a step, without disorder, ready to be diagonalised."""

    def __init__(self, model: Model, step: int = 0) -> None:
        stage = stage_at(model, step)
        self.network = network = stage.network
        flux = real(model.flux, model.values)
        field = flux_phases(network, flux) if flux else None
        self.operator = step_operator(network, blocks_of(model, stage), link_phases=field)

    def dense(self) -> Self:
        """Return these bands, if they are few enough to find all at once."""
        require_dense(self.network.n_links)
        return self

    def at(self, k: Any = None) -> np.ndarray:
        """Return sorted quasienergies for one ``k`` (default: zero) or for rows of them."""
        dim = self.network.dim
        points = np.zeros(dim) if k is None else np.atleast_1d(np.asarray(k, dtype=float))
        if dim == 1 and points.ndim == 1 and len(points) > 1:
            points = points[:, None]
        if points.ndim > 2 or points.shape[-1] != dim:
            raise ModelError(
                f"k needs {counted(dim, 'component')} here; got an array of shape {points.shape}."
            )
        energies = eigenphases(
            self.dense().operator.toarray(), self.network.shifts, np.atleast_2d(points)
        )
        return energies[0] if points.ndim == 1 else energies


def smallest_gap(energies: np.ndarray) -> tuple[float, int, float] | None:
    """Return the least distance between neighbouring bands, its row, and the energy there."""
    if energies.shape[1] < 2 or np.isnan(energies).any():
        return None
    gaps = np.diff(energies, append=energies[:, :1] + 2 * np.pi, axis=1)
    middles = np.angle(np.exp(1j * (energies + gaps / 2)))
    # Symmetry repeats a gap; name the copy at the least positive energy.
    rows, bands = np.nonzero(gaps < gaps.min() + 1e-7)
    best = np.argmin(np.round(middles[rows, bands], 6) % (2 * np.pi))
    return float(gaps.min()), int(rows[best]), float(middles[rows[best], bands[best]])
