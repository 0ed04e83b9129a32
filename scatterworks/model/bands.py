"""Quasienergies of a model at one of its steps."""

from contextlib import suppress
from typing import Any, Self

import numpy as np

from ..errors import ModelError, warn
from ..expressions.numeric import Scope, real
from ..limits import require_within
from ..network import Network
from ..observables.flux import flux_phases
from ..observables.one_step import step_operator
from ..observables.spectrum import eigenphases
from ..phrases import counted, quoted
from .build import stage_at
from .document import Document
from .groups import blocks_of
from .paths import read_point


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

    def __init__(self, model: Document, step: int = 0) -> None:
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
        points = np.zeros(dim) if k is None else _real_numbers(k)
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


def _real_numbers(k: Any) -> np.ndarray:
    with suppress(TypeError, ValueError, OverflowError):
        if not np.iscomplexobj(k) and np.isfinite(points := np.asarray(k, dtype=float)).all():
            return np.atleast_1d(points)
    raise ModelError(f"k needs finite real numbers, in rows of one length; got {quoted(k)}.")


def view_point(network: Network, text: str, values: Scope) -> np.ndarray:
    """Read a view's k point, which a finite network has no use for."""
    warn_if_finite(network, "k point", text)
    return read_point(network, text if network.dim else "", values)


def warn_if_finite(network: Network, what: str, text: str) -> None:
    """Say that a k point or path was given where no link crosses a periodic boundary."""
    if text.strip() and not network.shifts.any():
        warn(
            f"The {what} {quoted(text)} has no effect: at this step no link crosses a periodic "
            "boundary. Clear it, or choose an earlier step."
        )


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
