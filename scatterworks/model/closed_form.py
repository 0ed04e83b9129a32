"""The lead matrix of a small model as exact formulas in its parameters."""

import ast
import re
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import sympy

from ..errors import ModelError
from ..expressions.definitions import sheet_of, texts_of
from ..expressions.names import interpret
from ..expressions.numeric import real
from ..expressions.symbolic import decisions, exact_matrix
from ..expressions.syntax import pretty_name
from ..expressions.tokens import plain_name
from ..limits import require_within
from ..scattering import scattering_equations, solve_scattering_equations
from .build import stage_at
from .document import Document
from .exact_propagation import exact_factors
from .groups import blocks_of, entries_of, groups_of, scope_of
from .leads import find_leads
from .usage import names_in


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
    texts += model.leads.queries()
    trees = [interpret(text, values).expression.tree for text in texts]
    defined = model.matrices.definitions
    scope = {**values, **defined}
    others = model.energy, *model.propagation.formulas().values()
    for text in (*texts_of(model.matrices.groups), *texts_of(defined), *others):
        trees += decisions(interpret(text, scope).expression.tree, values)
    nodes = (node for tree in trees for node in ast.walk(tree))
    names = {plain_name(node.id) for node in nodes if isinstance(node, ast.Name)}
    for name in names & defined.keys():
        inner = texts_of(sheet_of(defined[name], defined, values))
        names.update(word for text in inner for word in names_in(text, scope))
    return {p.name for p in model.parameters if not p.integer} - names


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
        sheet, scope = scope_of(network, group, entries_of(group, model.matrices), model)
        for row, node in enumerate(group.nodes):
            rows = None if group.is_open_end else exact_matrix(sheet, symbols, scope, row)
            matrix = sympy.zeros(*group.shape) if rows is None else sympy.Matrix(rows)
            assigned.append(([int(node)], matrix))
    real(model.energy, values)
    leads = find_leads(stage, model.leads, values)
    step = exact_factors(model, stage, leads, symbols)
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
