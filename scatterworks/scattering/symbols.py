"""Matrices of symbols that show which links each entry joins."""

from typing import Any

import numpy as np

from ..errors import InputError
from ..network import Network
from ..network.labels import link_labels_of
from ..network.ports import port_table
from ..phrases import reprs


def symbolic_scattering_matrices(
    network: Network, label_name: str | None = None, *, latex_strings: bool = False
) -> dict[int, Any]:
    """Give each connected node a matrix of symbols ``S_(out,in)`` over its current links.

    Rows and columns are in port order, without the ports that were cut away.

    Parameters
    ----------
    network : Network
    label_name : str, optional
        The link label that names the links. By default their ids do.
    latex_strings : bool
        Return LaTeX in place of SymPy matrices.

    Returns
    -------
    dict
        ``{node: matrix}``, in id order.
    """
    names = _link_names(network, label_name)
    outgoing, incoming = (
        [[names[link] for link in own if link >= 0] for own in np.split(links, starts[1:-1])]
        for starts, links in (port_table(network, 0), port_table(network, 1))
    )
    build = _latex if latex_strings else _symbols
    return {n: build(outgoing[n], incoming[n]) for n in network.connected_nodes().tolist()}


def _link_names(network: Network, label_name: str | None) -> list[Any]:
    if label_name is None:
        return list(range(network.n_links))
    table = link_labels_of(network)
    if table is None or label_name not in table:
        columns = [] if table is None else table.columns
        raise InputError(
            f"There is no link label {label_name!r}; the link labels are {reprs(columns, 20)}. "
            "Add it with add_link_label."
        )
    return table[label_name].tolist()


def _symbols(rows: list[Any], columns: list[Any]) -> Any:
    import sympy

    entries = [sympy.Symbol(f"S_({out},{in_})") for out in rows for in_ in columns]
    return sympy.Matrix(len(rows), len(columns), entries)


def _latex(rows: list[Any], columns: list[Any]) -> str:
    lines = [" & ".join(f"S_{{({out},{in_})}}" for in_ in columns) for out in rows]
    return r"\left[\begin{matrix}" + r"\\ ".join(filter(None, lines)) + r"\end{matrix}\right]"
