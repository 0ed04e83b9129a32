"""The lead matrix of a small model as exact formulas in its parameters."""

import ast
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from ..scattering import scattering_equations, solve_scattering_equations
from .build import stage_at
from .document import Model
from .errors import ModelError, quoted
from .expressions import ARITHMETIC, evaluate_tree, real
from .groups import blocks_of, entries_of, groups_of, scope_of
from .leads import find_leads
from .limits import require_within
from .syntax import parse

MAX_EXPONENT = 1000
_MAX_BITS = 100_000
_CONSTANTS = {"pi": sympy.pi, "e": sympy.E, "i": sympy.I}
_SYMPY_NAMES = {"abs": "Abs", "conj": "conjugate", "ceil": "ceiling", "min": "Min", "max": "Max"}


@dataclass(frozen=True)
class ClosedForm:
    """The lead matrix, and the lead and link of each of its rows and columns."""

    matrix: Any
    outgoing: list[tuple[str, int]]
    incoming: list[tuple[str, int]]


def exact(text: str, symbols: Mapping[str, Any], known: Mapping[str, Any]) -> Any:
    """Build the SymPy value of an expression; names not in ``symbols`` take known numbers."""

    def build(node: ast.expr) -> Any:
        match node:
            case ast.Constant(value):
                return _exact_number(value)
            case ast.Name(name):
                return symbols[name] if name in symbols else _exact_number(known[name])
            case ast.Call(ast.Name(name), []):
                return _CONSTANTS[name]
            case ast.Call(ast.Name("where"), [test, yes, no]):
                return build(yes) if build(test) != 0 else build(no)
            case ast.Call(ast.Name(name), arguments):
                return getattr(sympy, _SYMPY_NAMES.get(name, name))(*map(build, arguments))
            case ast.BinOp(left, ast.Pow(), right):
                return _power(build(left), build(right), text)
            case ast.BinOp(left, op, right):
                return ARITHMETIC[type(op)](build(left), build(right))
            case ast.UnaryOp(ast.UAdd() | ast.USub() as sign, operand):
                return ARITHMETIC[type(sign)](build(operand))
        # A condition has no closed form: it is decided at the present values.
        return _exact_number(evaluate_tree(node, known))

    return build(parse(text).tree)


def _exact_number(value: Any) -> Any:
    number = complex(value)
    return sympy.Rational(repr(number.real)) + sympy.I * sympy.Rational(repr(number.imag))


def _power(base: Any, exponent: Any, text: str) -> Any:
    if exponent.is_number:
        bits = max((max(abs(n.p), n.q).bit_length() for n in base.atoms(sympy.Rational)), default=1)
        if abs(exponent) > MAX_EXPONENT or abs(exponent) * bits > _MAX_BITS:
            raise ModelError(f"A power in {quoted(text)} is too large to keep exact. Lower it.")
    return base**exponent


def symbolic_names(model: Model) -> set[str]:
    """Return the parameters that stay symbols: real ones that decide no geometry or condition."""
    texts = [text for step in model.steps for text in step.texts()]
    for terminal in model.leads.terminals.values():
        texts += [side for side in terminal.sides.values() if isinstance(side, str)]
    trees: list[Any] = [parse(text).tree for text in texts]
    entries = (text for matrix in model.matrices.groups.values() for row in matrix for text in row)
    for text in (*entries, model.energy):
        trees += filter(_is_condition, ast.walk(parse(text).tree))
    decisive = {node.id for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Name)}
    return {p.name for p in model.parameters if not p.integer} - decisive


def _is_condition(node: Any) -> bool:
    if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "where":
        return not isinstance(node.args[0], ast.Compare | ast.BoolOp)
    negation = isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not)
    return negation or isinstance(node, ast.Compare | ast.BoolOp)


def closed_form(model: Model) -> ClosedForm:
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
        columns = {name for text in texts for name in parse(text).names} - set(values)
        for position, node in enumerate(group.nodes):
            known = values | {name: scope[name][position] for name in columns}
            flat = [exact(text, symbols, known) for text in texts]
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


def typeset(model: Model) -> list[tuple[str, str]]:
    """Return a caption and the LaTeX for each entry of the closed form, column by column."""
    form = closed_form(model)
    return [
        (f"{source} → {drain}", rf"S_{{{out},{into}}} = {sympy.latex(form.matrix[row, column])}")
        for column, (source, into) in enumerate(form.incoming)
        for row, (drain, out) in enumerate(form.outgoing)
    ]
