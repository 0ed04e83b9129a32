"""Place the matrices of the nodes in the basis of all links."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ..errors import InputError
from ..network import Network
from ..network.ports import port_table
from .assign import NodeBlock, assign_matrices

_ENTRIES_PER_CHUNK = 2**17


def scattering_equations(
    network: Network, s_matrices: Any, *, sparse: bool = False, by: str | None = None
) -> Any:
    """Build the one-step operator ``S[out, in]`` over the current links.

    Parameters
    ----------
    network : Network
    s_matrices
        One of

        1. a value for all connected nodes;
        2. ``{label: value}``, with `by`;
        3. ``[(node_ids, value), ...]``, covering each connected node once;
        4. a numeric 3-D array, or a sequence of them, covering all nodes in id order.

        A value is a matrix (NumPy, nested list, SciPy sparse or SymPy), a batch
        ``(n_selected, n_out, n_in)``, or a callable. A callable is called once, with the
        ``nodes_df()`` rows of its connected nodes, and returns a matrix or a batch. After
        `with_channels`, a matrix of the earlier size acts on each channel alike.
    sparse : bool
        Return a ``csr_array`` without stored zeros. Numeric matrices only.
    by : str, optional
        The node column that the keys of a mapping refer to.

    Returns
    -------
    ndarray, csr_array or sympy.Matrix
        Of shape ``(n_links, n_links)``, with the result type of the inputs.

    Warns
    -----
    UserWarning
        Once, if a numeric matrix is not unitary. Ports that were cut away count too.
    """
    return assemble(network, assign_matrices(network, s_matrices, by), sparse=sparse)


def assemble(network: Network, blocks: Sequence[NodeBlock], *, sparse: bool) -> Any:
    """Build ``S[out, in]`` from the result of `assign_matrices`."""
    shape = (network.n_links, network.n_links)
    if any(block.symbolic for block in blocks):
        if sparse:
            raise InputError("Symbolic matrices cannot be sparse. Use sparse=False, or numbers.")
        return _symbolic(network, blocks)
    dtype = np.result_type(*{block.matrices.dtype for block in blocks} or {np.dtype(float)})
    if sparse:
        rows, columns, values = _all_entries(network, blocks, dtype)
        return csr_array((values, (rows, columns)), shape=shape)
    operator = np.zeros(shape, dtype=dtype)
    for rows, columns, values in _entries(network, blocks):
        operator[rows, columns] = values
    return operator


def _entries(network: Network, blocks: Sequence[NodeBlock]) -> Iterator[tuple[np.ndarray, ...]]:
    """Yield the rows, columns and values of the non-zero entries, a cache-sized chunk at a time."""
    outgoing, incoming = port_table(network, 0), port_table(network, 1)
    for block in blocks:
        _, n_out, n_in = block.matrices.shape
        step = max(1, _ENTRIES_PER_CHUNK // max(1, n_out * n_in))
        for start in range(0, len(block.nodes), step):
            nodes = block.nodes[start : start + step]
            rows = outgoing.of(nodes, n_out).repeat(n_in)
            columns = incoming.of(nodes, n_in).repeat(n_out, axis=0).ravel()
            values = block.matrices[start : start + step].ravel()
            keep = (rows >= 0) & (columns >= 0) & (values != 0)
            yield (
                (rows, columns, values) if keep.all() else (rows[keep], columns[keep], values[keep])
            )


def _all_entries(
    network: Network, blocks: Sequence[NodeBlock], dtype: np.dtype
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    most = sum(block.matrices.size for block in blocks)
    rows, columns = np.empty((2, most), dtype=np.int32 if network.n_links < 2**31 else np.int64)
    values, end = np.empty(most, dtype=dtype), 0
    for chunk in _entries(network, blocks):
        start, end = end, end + len(chunk[0])
        rows[start:end], columns[start:end], values[start:end] = chunk
    return rows[:end], columns[:end], values[:end]


def _symbolic(network: Network, blocks: Sequence[NodeBlock]) -> Any:
    import sympy

    operator = sympy.zeros(network.n_links)
    for rows, columns, values in _entries(network, blocks):
        for row, column, value in zip(rows.tolist(), columns.tolist(), values, strict=True):
            operator[row, column] = value
    return operator
