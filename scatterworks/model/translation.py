"""Translate a model's expressions, selections and steps into Python source.

Text from the model reaches the source only through `repr` or a checked syntax tree.
"""

import ast
import builtins
import keyword
import re
import textwrap
from collections.abc import Iterator
from pprint import pformat

from .document import Model
from .expressions import NUMPY_NAMES
from .groups import Group, entries_of
from .selections import Columns, Kind, Selection
from .steps import (
    BaseStep,
    CloseBoundary,
    Cut,
    InsertNodes,
    Relink,
    SetLabel,
    SetShifts,
    Tile,
    Union,
)
from .syntax import parse

# The variables and functions of a script, which no parameter may shadow.
_OWN_NAMES = (
    "np pd sw S cell network networks nodes links kept sample leads lead phases matrices rows "
    "columns key k bands table title size result make_cell make_networks make_matrices batch "
    "conductance make_leads setup values"
)
_CONSTANTS = {"pi": "np.pi", "e": "np.e", "i": "1j"}


def _code(text: str) -> ast.expr:
    return ast.parse(text, mode="eval").body


class Translator:
    """Knows the variable that stands for each parameter."""

    def __init__(self, model: Model) -> None:
        self.model = model
        taken = {*_OWN_NAMES.split(), *keyword.kwlist, *dir(builtins)}
        self.names: dict[str, str] = {}
        for name in model.values:
            spelling = name
            while spelling in taken or re.fullmatch(r"(other_)*other", spelling):
                spelling += "_"
            self.names[name] = spelling
            taken.add(self.names[name])
        self.defaults = ", ".join(f"{name}={name}" for name in self.names.values())
        self.arguments = ", ".join(self.names.values())

    def expression(self, text: str, table: str = "", columns: Columns | None = None) -> str:
        """Translate an expression; names that are not parameters are columns of ``table``."""

        def walk(node: ast.expr) -> ast.expr:
            match node:
                case ast.Name(name) if name in self.names:
                    return ast.Name(self.names[name])
                case ast.Name(name):
                    column = columns.column_name(name) if columns and name in columns else name
                    return ast.Subscript(ast.Name(table), ast.Constant(column))
                case ast.Call(ast.Name(name), []):
                    return _code(_CONSTANTS[name])
                case ast.Call(ast.Name(name), arguments):
                    function = _code(f"np.{NUMPY_NAMES.get(name, name)}")
                    return ast.Call(function, list(map(walk, arguments)), [])
                case ast.BinOp(left, op, right):
                    return ast.BinOp(walk(left), op, walk(right))
                case ast.UnaryOp(ast.Not(), operand):
                    return ast.Call(_code("np.logical_not"), [walk(operand)], [])
                case ast.UnaryOp(sign, operand):
                    return ast.UnaryOp(sign, walk(operand))
                case ast.BoolOp(junction, [first, *rest]):
                    bit = ast.BitAnd() if isinstance(junction, ast.And) else ast.BitOr()
                    others = ast.BoolOp(junction, rest) if len(rest) > 1 else rest[0]
                    return ast.BinOp(walk(first), bit, walk(others))
                case ast.Compare(left, [ast.In() | ast.NotIn() as test], [members]):
                    items = ast.List(list(map(walk, members.elts)))  # type: ignore[attr-defined]
                    found = ast.Call(_code("np.isin"), [walk(left), items], [])
                    return found if isinstance(test, ast.In) else ast.UnaryOp(ast.Invert(), found)
                case ast.Compare(left, [test, *tests], [right, *rights]):
                    first = ast.Compare(walk(left), [test], [walk(right)])
                    if not tests:
                        return first
                    return ast.BinOp(first, ast.BitAnd(), walk(ast.Compare(right, tests, rights)))
            return node

        return ast.unparse(walk(parse(text).tree))

    def count(self, text: str) -> str:
        """Translate an expression that must give a whole number."""
        code = self.expression(text)
        is_integer = any(p.integer and self.names[p.name] == code for p in self.model.parameters)
        return code if is_integer or code.lstrip("-").isdigit() else f"round({code})"

    def selection(self, target: str, kind: Kind, selection: Selection) -> tuple[list[str], str]:
        """Return the lines that prepare a selection, and the code of its ids."""
        if not isinstance(selection, str):
            return [], pformat(list(selection), compact=True, width=80)
        source = "links_df(join_nodes=True)" if kind == "links" else "nodes_df()"
        condition = self.expression(selection, kind)
        if f"{kind}[" not in condition:
            condition = f"np.full(len({kind}), {condition})"
        return [f"{kind} = {target}.{source}"], f"np.flatnonzero({condition})"

    def step(self, step: BaseStep, target: str) -> Iterator[str]:
        """Yield the lines that apply a step to the variable ``target``."""
        ids = ""
        if isinstance(step, Cut | Relink | SetShifts | SetLabel | InsertNodes):
            lines, ids = self.selection(target, step.kind, step.select)
            yield from lines
        match step:
            case Tile():
                call = f"{target}.tile([{', '.join(map(self.count, step.size))}])"
            case Cut(keep=True):
                call = f"{target}.cut(keep_{step.of}={ids})"
            case Cut(of="links"):
                yield f"kept = np.delete(np.arange(len({target}.links)), {ids})"
                call = f"{target}.cut(keep_links=kept)"
            case Cut():
                yield f"kept = ~np.isin({target}.links[:, :2], {ids}).any(axis=1)"
                call = f"{target}.cut(keep_links=kept)"
            case Relink():
                call = f"{target}.relink({ids}, mode={step.mode!r})"
            case Union():
                other = "other" if target == "network" else f"other_{target}"
                yield f"{other} = make_cell({step.cell!r})"
                for inner in step.steps:
                    yield from self.step(inner, other) if inner.enabled else ()
                parts = (
                    f"sw.side_by_side([{target}, {other}])"
                    if step.beside
                    else f"[{target}, {other}]"
                )
                call = f"sw.Network.union({parts}, add_origin_label=True)"
            case SetShifts():
                shifts = (f"{a}: {self.count(text)}" for a, text in enumerate(step.shifts) if text)
                call = f"sw.set_shifts({target}, {ids}, {{{', '.join(shifts)}}})"
            case SetLabel():
                call = f"sw.set_label({target}, {step.name!r}, {step.value!r}, {step.of}={ids})"
            case InsertNodes():
                call = f"sw.insert_nodes({target}, {ids}, labels={step.labels or None!r})"
            case CloseBoundary():
                call = f"sw.close_boundary({target}, {list(step.axes)})"
        yield f"{target} = {call}"

    def matrix(self, group: Group, columns: Columns) -> str:
        """Return the code of a group's matrix, or of the function that gives one per node."""
        if group.is_open_end:
            return f"np.zeros({group.shape})"
        entries = entries_of(group, self.model.matrices)
        rows = [
            ", ".join(self.expression(text, "nodes", columns) for text in row) for row in entries
        ]
        code = "[\n" + "".join(f"    [{row}],\n" for row in rows) + "]"
        names = {name for row in entries for text in row for name in parse(text).names}
        return code if names <= self.names.keys() else f"lambda nodes: batch({code})"


def step_code(model: Model, number: int) -> str:
    """Return the library calls that step ``number`` stands for, shortened if it is long."""
    lines = Translator(model).step(model.steps[number - 1], "network")
    lines = (line.removeprefix("network = ") for line in lines)
    return "\n".join(textwrap.shorten(line, 140, placeholder=" …") for line in lines)
