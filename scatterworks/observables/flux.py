"""A uniform magnetic field, as phases on the links."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..errors import InputError
from ..network import Network
from ..network.chains import find_chains
from ..network.geometry import ORIGIN_LABEL, link_coordinates, node_positions, repeated_nodes
from ..network.graph import components
from ..network.ports import link_ends
from .one_step import as_real
from .transport_leads import Lead, lead_links


def flux_phases(
    network: Network, flux: float, *, leads: Mapping[str, Lead] | None = None
) -> np.ndarray:
    """Return the `link_phases` of a uniform field along ``z``, for straight links.

    A counterclockwise loop of area ``A`` gains the phase ``2π flux A``. The gauge is Landau's,
    along the periodic direction if there is one, and zero on the line through the middle of the
    sample. So no flux threads the middle of a cylinder. In a union with the link label
    ``network_id``, each connected part is a sample of its own, though the pieces of one tiled
    cell stay together. A straight link that was split by `insert_nodes` has its whole phase on
    its first piece.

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
    return phases_of_fluxes(network, np.array([as_real(flux, "flux")]), leads)[0]


def phases_of_fluxes(
    network: Network, fluxes: np.ndarray, leads: Mapping[str, Lead] | None
) -> np.ndarray:
    """Return a row of `flux_phases` for each flux."""
    positions = _positions(network)
    chains = find_chains(network, positions)
    whole = chains.joined(network)
    start, end = link_coordinates(whole, positions)[..., :2]
    axes = _periodic_axes(network, leads)
    vectors = network.lattice_vectors[axes, :2] if len(axes) else np.array([[1.0, 0.0]])
    along = vectors[0] / np.linalg.norm(vectors[0])
    across = np.array([-along[1], along[0]])
    sample = _samples(network)[chains.first]
    middles = (start + end) @ np.column_stack([along, across]) / 2
    samples = pd.DataFrame(middles).groupby(sample)
    centers = ((samples.max() + samples.min()) / 2).to_numpy()
    heights = middles[:, 1] - centers[sample, 1]
    # A = -B (r·across) along is linear in r, so the midpoint rule is exact.
    areas = -heights * ((end - start) @ along)
    if len(axes) == 2:
        period = np.linalg.norm(vectors[0])
        slant, rise = vectors[1] @ along, vectors[1] @ across
        for flux in fluxes.tolist():
            _require_whole_quanta(flux, abs(period * rise))
        # Moving by m times the second vector changes the gauge; this changes it back.
        m = whole.shifts[:, axes[1]]
        beside = centers[sample, 0] - centers[0, 0]
        areas += rise * m * (end @ along - beside - slant * (m + 1) / 2)
    phases = np.zeros((len(fluxes), network.n_links))
    phases[:, chains.first] = 2 * np.pi * fluxes[:, None] * areas
    return phases


def _samples(network: Network) -> np.ndarray:
    """Number the links by their sample: the connected parts of a union, or else the whole.

    Links that were cut still connect, and so does a common tiling.
    """
    if network.link_labels is None or ORIGIN_LABEL not in network.link_labels:
        return np.zeros(network.n_links, dtype=int)
    source, sink = link_ends(network)
    # A tiling numbers the copies of a node in a row, and then those of its cell's next node.
    copies = np.setdiff1d(np.union1d(repeated_nodes(network), _later_sites(network, source)), 0)
    canonical = network.canonical_links
    part = components(
        np.concatenate([source, canonical[:, 0], copies]),
        np.concatenate([sink, canonical[:, 1], copies - 1]),
        network.n_nodes,
    )
    return np.unique(part[source], return_inverse=True)[1]


def _later_sites(network: Network, source: np.ndarray) -> np.ndarray:
    """Return the nodes that follow another of the same tiled cell, and of the same part."""
    origin = np.full(network.n_nodes, -1)
    origin[source] = pd.factorize(network.link_labels[ORIGIN_LABEL])[0]
    site = pd.to_numeric(network.nodes_df().get("uc_node", 0 * origin), errors="coerce")
    return 1 + np.flatnonzero((np.diff(np.asarray(site, float)) == 1) & (np.diff(origin) == 0))


def _positions(network: Network) -> np.ndarray:
    """Return the positions of the nodes, if every link's ends have x and y."""
    if network.lattice_vectors is None and network.shifts.any():
        raise InputError(
            "A magnetic field needs to know where shifted links end. Set the lattice vectors."
        )
    positions = node_positions(network)
    if (
        positions is None
        or positions.shape[1] < 2
        or not np.isfinite(positions[network.connected_nodes(), :2]).all()
    ):
        raise InputError(
            "A magnetic field needs the areas of the loops. Give every node the columns x and y."
        )
    return positions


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
