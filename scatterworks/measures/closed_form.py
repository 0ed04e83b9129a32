"""The lead matrix of a small model as exact formulas in its parameters."""

import ast
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import sympy

from ..errors import ModelError
from ..expressions.names import interpret, read
from ..expressions.numeric import ARITHMETIC, Scope, evaluate_tree, real
from ..expressions.operations import number, truth
from ..expressions.syntax import pretty_name
from ..expressions.tokens import plain_name
from ..limits import require_within
from ..model import Model
from ..model.build import stage_at
from ..model.groups import blocks_of, entries_of, groups_of, scope_of
from ..model.leads import find_leads
from ..phrases import quoted
from ..scattering import scattering_equations, solve_scattering_equations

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


def exact(text: str, symbols: Mapping[str, Any], scope: Scope, row: int = 0) -> Any:
    """Build the SymPy value of an expression.

    Names that are not in ``symbols`` take their numbers from the scope, and columns from a row.
    """
    expression = read(text, scope).expression
    known = {name: scope[name] for name in expression.words.values()}
    known = {name: value[row] if np.ndim(value) else value for name, value in known.items()}

    def build(node: ast.expr) -> Any:
        match node:
            case ast.Name(name) if name in symbols:
                return symbols[name]
            case ast.Call(ast.Name(name), []):
                return _CONSTANTS[name]
            case ast.Call(ast.Name("where"), [test, yes, no]):
                return build(yes if truth(evaluate_tree(test, known)) else no)
            # Above 1, SymPy takes the side of the cut that NumPy does not.
            case ast.Call(ast.Name("asin"), [argument]) if _above_one(argument, known):
                return sympy.pi - sympy.asin(build(argument))
            case ast.Call(ast.Name("acos"), [argument]) if _above_one(argument, known):
                return -sympy.acos(build(argument))
            case ast.Call(ast.Name(name), arguments):
                given = list(map(build, arguments))
                if name in ("arg", "atan2") and all(value == 0 for value in given):
                    return sympy.Integer(0)
                return getattr(sympy, _SYMPY_NAMES.get(name, name))(*given)
            case ast.BinOp(left, ast.Pow(), right):
                return _power(build(left), build(right), text)
            case ast.BinOp(left, ast.FloorDiv(), right):
                return sympy.floor(build(left) / build(right))
            case ast.BinOp(left, ast.Mod(), right):
                a, b = build(left), build(right)
                return a - b * sympy.floor(a / b)
            case ast.BinOp(left, op, right):
                return ARITHMETIC[type(op)](build(left), build(right))
            case ast.UnaryOp(ast.UAdd() | ast.USub() as sign, operand):
                return ARITHMETIC[type(sign)](build(operand))
        # A condition has no closed form: like a number, it is taken at the present values.
        return _exact_number(evaluate_tree(node, known))

    # The numerical route has passed, so these come from an infinity or a rounding inside.
    with suppress(TypeError, ArithmeticError), np.errstate(all="ignore"):
        try:
            formula = build(expression.tree)
        except ModelError:
            raise
        except ValueError:
            formula = sympy.nan
        if not formula.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.AccumBounds):
            return formula
    raise ModelError(
        f"{quoted(text)} has no exact value here. Look for a division by zero, "
        "a missing label, or a complex number where a real one belongs."
    )


def _above_one(node: ast.expr, known: Scope) -> bool:
    z = complex(number(evaluate_tree(node, known)))
    return z.real > 1 and abs(z.imag) <= 1e-12 * z.real


def _exact_number(value: Any) -> Any:
    z = complex(number(value))
    return sympy.Rational(repr(z.real)) + sympy.I * sympy.Rational(repr(z.imag))


def _power(base: Any, exponent: Any, text: str) -> Any:
    if exponent.is_number:
        bits = max((max(abs(n.p), n.q).bit_length() for n in base.atoms(sympy.Rational)), default=1)
        if abs(exponent) > MAX_EXPONENT or abs(exponent) * bits > _MAX_BITS:
            raise ModelError(f"A power in {quoted(text)} is too large to keep exact. Lower it.")
    return base**exponent


def symbolic_names(model: Model) -> set[str]:
    """Return the parameters that stay symbols: real ones that decide no geometry or condition."""
    values = model.values
    texts = [model.flux, *(text for step in model.steps for text in step.texts())]
    for terminal in model.leads.terminals.values():
        texts += [side for side in terminal.sides.values() if isinstance(side, str)]
    trees = [interpret(text, values).expression.tree for text in texts]
    entries = (text for matrix in model.matrices.groups.values() for row in matrix for text in row)
    for text in (*entries, model.energy):
        trees += _decisions(interpret(text, values).expression.tree, values)
    names = (node.id for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Name))
    return {p.name for p in model.parameters if not p.integer} - set(map(plain_name, names))


def _decisions(tree: ast.expr, values: Scope) -> Iterator[ast.expr]:
    """Yield the parts of a tree whose present value decides which formula holds."""
    for node in ast.walk(tree):
        match node:
            case ast.Compare() | ast.BoolOp() | ast.UnaryOp(ast.Not()):
                yield node
            case ast.Call(ast.Name("where"), [test, *_]):
                yield test
            case ast.Call(ast.Name("asin" | "acos"), [argument]):
                with suppress(KeyError, TypeError, ModelError), np.errstate(all="ignore"):
                    yield from [argument] * _above_one(argument, values)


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


def typeset(model: Model) -> list[tuple[str, str]]:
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
