"""The lead matrix of a small model as exact formulas in its parameters."""

import ast
import re
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import sympy

from ..errors import ModelError
from ..expressions.names import interpret
from ..expressions.numeric import real
from ..expressions.symbolic import decisions, exact
from ..expressions.syntax import pretty_name
from ..expressions.tokens import plain_name
from ..limits import require_within
from ..scattering import scattering_equations, solve_scattering_equations
from .build import stage_at
from .document import Document
from .groups import blocks_of, entries_of, groups_of, scope_of
from .leads import find_leads


@dataclass(frozen=True)
class ClosedForm:
    """The lead matrix, and the lead and link of each of its rows and columns."""

    matrix: Any
    outgoing: list[tuple[str, int]]
    incoming: list[tuple[str, int]]


def symbolic_names(model: Document) -> set[str]:
    """Return the parameters that stay symbols: real ones that decide no geometry or condition."""
    values = model.values
    texts = [model.flux, *(text for step in model.steps for text in step.texts())]
    for terminal in model.leads.terminals.values():
        texts += [side for side in terminal.sides.values() if isinstance(side, str)]
    trees = [interpret(text, values).expression.tree for text in texts]
    entries = (text for matrix in model.matrices.groups.values() for row in matrix for text in row)
    for text in (*entries, model.energy):
        trees += decisions(interpret(text, values).expression.tree, values)
    names = (node.id for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Name))
    return {p.name for p in model.parameters if not p.integer} - set(map(plain_name, names))


def closed_form(model: Document) -> ClosedForm:
    """Solve the model without disorder, keeping real-valued parameters as symbols."""
    stage = stage_at(model)
    network, values = stage.network, model.values
    require_small(network.n_links)
    if real(model.flux, values):
        raise ModelError("A closed form is found without a field. Set the flux to 0.")
    blocks_of(model, stage)  # The numerical route words the errors of every entry.
    symbols = {name: sympy.Symbol(name, real=True) for name in symbolic_names(model)}
    assigned = []
    for group in groups_of(stage, model.matrices.by):
        entries = entries_of(group, model.matrices)
        scope = scope_of(network, group, entries, values)
        texts = [text for row in entries for text in row]
        for row, node in enumerate(group.nodes):
            flat = [exact(text, symbols, scope, row) for text in texts]
            assigned.append(([int(node)], sympy.Matrix(*group.shape, flat)))
    real(model.energy, values)
    step = sympy.exp(-sympy.I * exact(model.energy, symbols, values))
    leads = find_leads(stage, model.leads, values)
    outgoing = [(name, int(link)) for name, lead in leads.items() for link in lead.outgoing]
    incoming = [(name, int(link)) for name, lead in leads.items() for link in lead.incoming]
    out_ids, in_ids = ([link for _, link in side] for side in (outgoing, incoming))
    matrix, rows, cols = solve_scattering_equations(
        step * scattering_equations(network, assigned), incoming_ind=in_ids, outgoing_ind=out_ids
    )
    order = np.searchsorted(rows, out_ids).tolist(), np.searchsorted(cols, in_ids).tolist()
    return ClosedForm(matrix.extract(*order), outgoing, incoming)


def require_small(n_links: int) -> None:
    """Refuse a network too large for a closed form."""
    require_within(
        "symbolic_links",
        n_links,
        "A closed form needs a small network, and this one has {} links",
        "Tile it smaller",
    )


def typeset(model: Document) -> list[tuple[str, str]]:
    """Return a caption and the LaTeX for each entry of the closed form, column by column."""
    form = closed_form(model)
    # SymPy knows theta, but not that Deltaphi is Δφ.
    names = {
        symbol: " ".join(sympy.latex(sympy.Symbol(plain_name(part))) for part in (s[0], s[1:]))
        for symbol in form.matrix.free_symbols
        if re.match(r"[Δδ][^\W\d_]", s := pretty_name(symbol.name))
    }
    latex = partial(sympy.latex, symbol_names=names)
    return [
        (f"{source} → {drain}", rf"S_{{{out},{into}}} = {latex(form.matrix[row, column])}")
        for column, (source, into) in enumerate(form.incoming)
        for row, (drain, out) in enumerate(form.outgoing)
    ]
