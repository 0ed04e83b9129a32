"""Problems of a model's cells. A table with most of these is refused; a saved model must open."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...errors import InputError
from ...model import Model
from ...model.cell import Cell
from ...model.document import cells_used
from ...network.geometry import node_positions, require_all_coordinates_or_none
from ...phrases import named, quoted
from .problem import Problem


def cell_problems(model: Model) -> Iterator[Problem]:
    """Yield the problems of the first cell, and of those that a union brings in."""
    yield from _faults(model.cells[0])
    used = cells_used(model.steps)
    for index, cell in enumerate(model.cells[1:], 1):
        if cell.name not in used:
            text = f"The cell {quoted(cell.name)} has no effect: no union step brings it in."
            yield Problem("warning", text, 0, key=f"cells.{index}")
            continue
        for fault in _faults(cell):
            yield Problem(fault.level, f"In the cell {quoted(cell.name)}: {fault.text}", 0)


def _faults(cell: Cell) -> Iterator[Problem]:
    network = cell.network()
    lone = np.setdiff1d(np.arange(network.n_nodes), network.connected_nodes())
    if network.n_nodes == 0:
        yield Problem("note", "The cell is empty. Choose Node and click to add one.", 0)
    elif len(lone):
        yield Problem("warning", f"No link touches {named('node', lone)} yet.", 0, nodes=lone)
    for end, ports in enumerate(np.transpose(cell.ports)):
        places = pd.DataFrame({"node": cell.link_array()[:, end], "port": ports})
        if len(links := np.flatnonzero(places.duplicated(keep=False) | (ports < 0))):
            text = (
                f"The {('row', 'column')[end]} in 'ports' is negative, or the same as another at "
                f"that node, for {named('link', links)}. Give each link its own, from 0."
            )
            yield Problem("warning", text, 0, links=links, key="cells.0.ports")
    vectors = np.array(cell.lattice_vectors)
    if len(vectors) and (not vectors.size or np.linalg.matrix_rank(vectors) < len(vectors)):
        text = "The lattice vectors are not independent, so different cells lie on each other."
        yield Problem("warning", text, 0)
    try:
        if cell.node_labels:
            require_all_coordinates_or_none(network)
            node_positions(network)
    except InputError as error:
        yield Problem("warning", str(error), 0)
