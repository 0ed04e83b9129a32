"""Networks with several channels, made from networks with one."""

import numpy as np
import pandas as pd
from hypothesis import strategies as st

import scatterworks as sw
from tests.strategies import networks, sizes

LAYOUTS = ["interleaved", "blocks"]
PLANAR = ["chalker-coddington", "kagome", "honeycomb-circulators", "twisted-bilayer-graphene"]
ONE_WAY = [name for name in PLANAR if name != "honeycomb-circulators"]


def gallery_cell(name, *, coordinates=True):
    cell = sw.load_model(name).network(0)
    return cell if coordinates else sw.Network(cell.links)


def _stacked(cell, layers, layout):
    """List the links of several layers. The labels `copy` and `base` say what each link was."""
    copy, base = np.indices((len(layers), cell.n_links)).reshape(2, -1)
    order = np.lexsort((copy, base) if layout == "interleaved" else (base, copy))
    return sw.Network(
        np.vstack(layers)[order],
        node_labels=cell.node_labels,
        link_labels=pd.DataFrame({"copy": copy[order], "base": base[order]}),
        lattice_vectors=cell.lattice_vectors,
    )


def copies(cell, count, layout):
    """Return the cell with each link `count` times."""
    return _stacked(cell, [cell.links] * count, layout)


def reversed_links(links):
    return np.hstack([links[:, 1::-1], -links[:, 2:]])


def with_reverses(cell, layout):
    """Return the cell with its links as copy 0, and their reverses as copy 1."""
    return _stacked(cell, [cell.links, reversed_links(cell.links)], layout)


def copied_matrices(matrices, count, layout):
    """Return ``{node: matrix}`` for uncoupled `copies`."""
    one = np.eye(count)
    return {
        node: np.kron(matrix, one) if layout == "interleaved" else np.kron(one, matrix)
        for node, matrix in matrices.items()
    }


@st.composite
def closable_cells(draw, *, dim=None, coordinates=None):
    """Draw a periodic cell without net flow. Short shifts make parallel links common."""
    dim = draw(st.integers(1, 3)) if dim is None else dim
    cell = draw(networks(dim=dim))
    shifts = cell.shifts // draw(st.sampled_from([1, 2]))
    shifts[0] -= shifts.sum(axis=0)
    cell.shifts = shifts
    keep = draw(st.booleans()) if coordinates is None else coordinates
    return cell if keep else sw.Network(cell.links)


@st.composite
def tilings(draw, cell):
    """Draw a size for the cell, and some of its axes."""
    axes = draw(st.lists(st.integers(0, cell.dim - 1), min_size=1, unique=True))
    return draw(sizes(cell.dim, 3 if cell.dim < 3 else 2)), axes
