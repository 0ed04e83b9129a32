"""A uniform magnetic field, as phases on the links."""

from collections.abc import Mapping

import numpy as np

from ..errors import InputError
from ..network import Network
from ..network.geometry import link_coordinates, node_positions
from .one_step import as_real
from .transport_leads import Lead, lead_links

__all__ = ["flux_phases"]


def flux_phases(
    network: Network, flux: float, *, leads: Mapping[str, Lead] | None = None
) -> np.ndarray:
    """Return the `link_phases` of a uniform field along ``z``, for straight links.

    A counterclockwise loop of area ``A`` gains the phase ``2π flux A``. The gauge is Landau's,
    along the periodic direction if there is one, and zero on the line through the middle of the
    sample. So no flux threads the middle of a cylinder.

    Parameters
    ----------
    network : Network
        With the coordinates x and y. Finite, a ribbon, a cylinder between leads, or a torus that
        holds a whole number of flux quanta.
    flux : float
        Flux quanta per unit area.
    leads : dict, optional
        ``{name: Lead}``. A boundary that only lead links cross is open, not periodic.

    Returns
    -------
    ndarray of shape (n_links,)
    """
    flux = as_real(flux, "flux")
    start, end = _ends(network)
    axes = _periodic_axes(network, leads)
    vectors = network.lattice_vectors[axes, :2] if len(axes) else np.array([[1.0, 0.0]])
    along = vectors[0] / np.linalg.norm(vectors[0])
    across = np.array([-along[1], along[0]])
    heights = (start + end) @ across / 2
    if len(heights):
        heights -= (heights.max() + heights.min()) / 2
    # A = -B (r·across) along is linear in r, so the midpoint rule is exact.
    areas = -heights * ((end - start) @ along)
    if len(axes) == 2:
        period, (slant, rise) = (
            np.linalg.norm(vectors[0]),
            (vectors[1] @ along, vectors[1] @ across),
        )
        _require_whole_quanta(flux, abs(period * rise))
        # Moving by m times the second vector changes the gauge; this changes it back.
        m = network.shifts[:, axes[1]]
        areas += rise * m * (end @ along - slant * (m + 1) / 2)
    return 2 * np.pi * flux * areas


def _ends(network: Network) -> np.ndarray:
    """Return where the links start and end, seen along ``z``."""
    if network.lattice_vectors is None and network.shifts.any():
        raise InputError(
            "A magnetic field needs to know where shifted links end. Set the lattice vectors."
        )
    positions = node_positions(network)
    ends = None if positions is None else link_coordinates(network, positions)[..., :2]
    if ends is None or ends.shape[-1] < 2 or not np.isfinite(ends).all():
        raise InputError(
            "A magnetic field needs the areas of the loops. Give every node the columns x and y."
        )
    return ends


def _periodic_axes(network: Network, leads: Mapping[str, Lead] | None) -> np.ndarray:
    """Return the axes that bulk links cross, except any along the field."""
    shifts = network.shifts
    if leads:
        shifts[np.concatenate(lead_links(leads, network.n_links))] = 0
    axes = np.flatnonzero(shifts.any(axis=0))
    if len(axes):
        axes = axes[network.lattice_vectors[axes, :2].any(axis=1)]
    if len(axes) > 2:
        raise InputError(
            f"A magnetic field allows two periodic directions across it; got {len(axes)}. "
            "Close a boundary, or open it into leads."
        )
    return axes


def _require_whole_quanta(flux: float, area: float) -> None:
    quanta = flux * area
    if abs(quanta - round(quanta)) > 1e-9:
        raise InputError(
            f"The network is a torus, which holds only a whole number of flux quanta; got "
            f"{quanta:.6g}. Use a multiple of 1/{area:.10g} for the flux (the area is "
            f"{area:.10g}), a larger tiling, or a boundary with walls or leads."
        )
