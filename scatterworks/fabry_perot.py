"""A Fabry-Perot interferometer: two mirrors with a phase between them, and a lead at each end."""

from typing import Any

import numpy as np
import pandas as pd

from .errors import InputError
from .network import Network

__all__ = ["BOUNDARY_NODES", "lead_indices", "make_network", "symbolic_scattering_matrices"]

BOUNDARY_NODES = (4, 5, 6, 7)
"""The nodes at the outer ends of the leads."""


def make_network() -> Network:
    """Return the network, with the node labels ``node_id``, ``node_family``, ``x`` and ``y``.

    Nodes 0 and 1 are the mirrors, and 2 and 3 the phases between them. Links 5 and 7 come in
    from the left and the right; links 4 and 6 go out to the left and the right. The
    link label ``link_id`` keeps these numbers through a cut.
    """
    links = [[0, 2], [2, 1], [1, 3], [3, 0], [0, 4], [5, 0], [1, 6], [7, 1]]
    families = ["mirror"] * 2 + ["phase"] * 2 + ["boundary_sink", "boundary_source"] * 2
    x = [-1.0, 1.0, 0.0, 0.0, -2.0, -2.0, 2.0, 2.0]
    y = [0.0, 0.0, 0.5, -0.5, -0.5, 0.5, 0.5, -0.5]
    return Network(
        links,
        node_labels=pd.DataFrame({"node_id": range(8), "node_family": families, "x": x, "y": y}),
        link_labels=pd.DataFrame({"link_id": range(8)}),
    )


def symbolic_scattering_matrices(r: Any, t: Any, phi: Any) -> dict[str, Any]:
    """Return the SymPy matrix of each ``node_family``.

    Parameters
    ----------
    r, t : SymPy expression or number
        The reflection and transmission amplitudes of a mirror.
    phi : SymPy expression or number
        The phase of one passage between the mirrors.
    """
    import sympy

    return {
        "mirror": sympy.Matrix([[r, t], [t, -r]]),
        "phase": sympy.Matrix([[sympy.exp(sympy.I * phi)]]),
        "boundary_sink": sympy.zeros(0, 1),
        "boundary_source": sympy.zeros(1, 0),
    }


def lead_indices(network: Network) -> tuple[np.ndarray, np.ndarray]:
    """Return the sorted ids of the incoming and of the outgoing lead links."""
    if network.node_labels is None or "node_family" not in network.node_labels:
        raise InputError("The network has no node label 'node_family'. Start from make_network().")
    links = network.links_df(join_nodes=True)
    return (
        np.flatnonzero(links["source_node_family"] == "boundary_source"),
        np.flatnonzero(links["sink_node_family"] == "boundary_sink"),
    )
