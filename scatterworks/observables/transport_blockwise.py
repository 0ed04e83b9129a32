"""Transport region by region."""

import numpy as np
from numpy.typing import ArrayLike

from ..network import partition
from ..solvers import Reducer, Wiring
from ..solvers.wiring import ranks, starts
from .released import also_takes
from .system import System
from .transport_matrix import SMatrix
from .transport_problem import node_values, wiring_of, with_rounding_loss
from .waves import factors_of


@also_takes("network s_matrices leads", "by energy solver")
def blockwise_smatrix(system: System, region_indices: ArrayLike) -> SMatrix:
    """Reduce each region of a `partition` to one node, then solve the coarse network of those.

    The result is that of `smatrix`, which chooses regions of its own and is faster as a rule.
    Here, only one region is being solved at any time. Near a bound state the rounded matrices
    of the regions do not determine the result, so then the network is solved whole.

    Parameters
    ----------
    region_indices : array of shape (n_nodes,)
        The region of each node, as for `partition`.

    Raises
    ------
    SingularNetworkError
        As for `smatrix`.
    """
    network, leads, solver = system.network, system.leads, system.solver
    whole = wiring_of(network, leads)
    regions = partition(network, region_indices)[0].nodes_df()["region"].to_numpy()
    region_of = np.searchsorted(regions, np.asarray(region_indices))
    row_factors = np.ones(whole.n_out.sum(), dtype=complex)
    row_factors[starts(whole.n_out)[whole.source] + whole.row] = factors_of(system)
    values = node_values(whole, system.blocks) * row_factors.repeat(whole.n_in.repeat(whole.n_out))
    matrix = _by_regions(whole, values, region_of, len(regions), solver)
    result = SMatrix(Reducer(whole, solver).solve(values) if matrix is None else matrix, leads)
    return with_rounding_loss([result], system.blocks)[0]


def _by_regions(
    whole: Wiring, values: np.ndarray, region_of: np.ndarray, n_regions: int, solver: str
) -> np.ndarray | None:
    """Return the lead matrix, or None if a region or the coarse network is nearly singular."""
    # A lead's link stays open even where both of its ends are in one region.
    crossing = region_of[whole.source] != region_of[whole.sink]
    crossing[whole.incoming] = crossing[whole.outgoing] = True
    matrices = [np.empty(0)]
    for region in range(n_regions):
        part, part_values = _part(whole, values, region_of == region, crossing)
        if (matrix := Reducer(part, solver).solve_regular(part_values)) is None:
            return None
        matrices.append(matrix.ravel())
    links = np.flatnonzero(crossing)
    source, sink = region_of[whole.source[links]], region_of[whole.sink[links]]
    (n_out, row), (n_in, column) = ranks(source, n_regions), ranks(sink, n_regions)
    ends = np.searchsorted(links, whole.incoming), np.searchsorted(links, whole.outgoing)
    coarse = Wiring(n_out, n_in, source, row, sink, column, *ends)
    return Reducer(coarse, solver).solve_regular(np.concatenate(matrices))


def _part(
    whole: Wiring, values: np.ndarray, inside: np.ndarray, crossing: np.ndarray
) -> tuple[Wiring, np.ndarray]:
    """Return the wiring and the values of the region with the nodes `inside`."""
    links = np.flatnonzero(inside[whole.source] | inside[whole.sink])
    source, sink = whole.source[links], whole.sink[links]
    incoming = np.flatnonzero(crossing[links] & inside[sink])
    outgoing = np.flatnonzero(crossing[links] & inside[source])
    # Links from outside start at one more node, without inputs; links to it end at another.
    renamed, n_nodes = np.cumsum(inside) - 1, np.count_nonzero(inside)
    entering, leaving = ~inside[source], ~inside[sink]
    part = Wiring(
        n_out=np.append(whole.n_out[inside], [entering.sum(), 0]),
        n_in=np.append(whole.n_in[inside], [0, leaving.sum()]),
        source=np.where(entering, n_nodes, renamed[source]),
        row=np.where(entering, np.cumsum(entering) - 1, whole.row[links]),
        sink=np.where(leaving, n_nodes + 1, renamed[sink]),
        column=np.where(leaving, np.cumsum(leaving) - 1, whole.column[links]),
        incoming=incoming,
        outgoing=outgoing,
    )
    return part, values[np.repeat(inside, np.diff(whole.offsets))]
