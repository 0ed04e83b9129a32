"""How shapes and places are written, and the calls of `sample` that they stand for.

Their words have a meaning only before a bracket, or inside a shape or a cell. No other text is
read differently because of them.
"""

import ast
from collections.abc import Iterable
from typing import Any

from .tokens import Unreadable

SHAPES = ("box", "circle", "polygon")
EXTENT = ("left", "bottom", "width", "height")
_ANCHORS = ("last", "middle", "any")
_ENDS = ("out_of", "into")
_CONDITIONS = (*SHAPES, "node", "link", *_ENDS, "inserted_in")
_FORMS = {
    "box": "box(x, y, width, height), with its centre first",
    "circle": "circle(x, y, radius)",
    "polygon": "polygon(x0, y0, x1, y1, x2, y2, …)",
    "node": "node(site, cell(…), part(…)), where the last two are optional",
    "link": "link(site, output, cell(…), part(…)), where the last two are optional",
    **{name: f"{name}(…) round shapes and places of nodes" for name in _ENDS},
    "inserted_in": "inserted_in(…) round shapes and places of links",
    **{name: f"{name}(…) inside node(…) or link(…)" for name in ("cell", "part")},
    **{name: f"{name}() with nothing in the brackets" for name in EXTENT},
    **{name: f"{name} inside cell(…)" for name in _ANCHORS[:2]},
    "any": "any alone for an axis of cell(…)",
}
SAMPLE_WORDS = tuple(_FORMS)
NETWORK, KIND = "the_network", "the_kind"
"""Calls without arguments that stand for the network of a query, and for what it selects."""


def is_sample_word(word: str, inside: Iterable[str]) -> bool:
    """Whether a bare word belongs to one of the functions whose brackets are open round it."""
    return any(
        word in (EXTENT if name in SHAPES else _ANCHORS if name == "cell" else ())
        for name in inside
    )


def name_of(node: ast.AST) -> str:
    """Return the function that a node calls, if any."""
    return getattr(getattr(node, "func", None), "id", "")


def call(name: str, *arguments: Any) -> ast.Call:
    """Return the call of a function on nodes or constants."""
    given = [a if isinstance(a, ast.expr) else ast.Constant(a) for a in arguments]
    return ast.Call(ast.Name(name, ast.Load()), given, [])


def _require(fits: object, name: str) -> None:
    if not fits:
        raise Unreadable(f"{name} is written as {_FORMS[name]}.")


def _is_condition(node: ast.expr) -> bool:
    if isinstance(node, ast.BoolOp):
        return all(map(_is_condition, node.values))
    if isinstance(node, ast.UnaryOp):
        return isinstance(node.op, ast.Not) and _is_condition(node.operand)
    return name_of(node) in _CONDITIONS


class SampleCalls(ast.NodeTransformer):
    """Check shapes and places, and put in calls. ``count`` is that of the cells along an axis."""

    def __init__(self, kind: str = "", count: ast.expr | None = None) -> None:
        self._kind, self._count = kind or call(KIND), count

    def visit_Call(self, node: ast.Call) -> ast.AST:
        """Return the call that one stands for."""
        name, given = name_of(node), node.args
        start = call(NETWORK), self._kind
        if name not in _FORMS:
            return self.generic_visit(node)
        if name in SHAPES:
            corners = len(given) >= 6 and len(given) % 2 == 0
            _require({"box": len(given) == 4, "circle": len(given) == 3}.get(name, corners), name)
            return call(f"in_{name}", *start, *map(self.visit, given))
        if name in ("node", "link"):
            return call(f"{name}_at", *start, *self._place(name, list(given)))
        if name in _CONDITIONS:
            _require(len(given) == 1 and _is_condition(given[0]), name)
            if name in _ENDS:
                nodes = SampleCalls("nodes").visit(given[0])
                return call("crossing", *start, nodes, _ENDS.index(name))
            return call(name, *start, SampleCalls("links").visit(given[0]))
        _require(not given and (name in EXTENT or (name in _ANCHORS[:2] and self._count)), name)
        if name in EXTENT:
            return ast.Subscript(call("extent", call(NETWORK)), ast.Constant(name), ast.Load())
        assert self._count
        if name == "last":
            return ast.BinOp(self._count, ast.Sub(), ast.Constant(1))
        return ast.BinOp(self._count, ast.FloorDiv(), ast.Constant(2))

    def _place(self, name: str, given: list[Any]) -> list[Any]:
        part = given.pop().args if given and name_of(given[-1]) == "part" else [ast.Constant(0)]
        cell = given.pop().args if given and name_of(given[-1]) == "cell" else []
        # The part is repeated for each `last`, so it must hold no place that would repeat it again.
        plain = len(part) == 1 and not any(name_of(n) in _FORMS for n in ast.walk(part[0]))
        _require(len(given) == 1 + (name == "link") and plain, name)
        indices = (
            None
            if name_of(index) == "any"
            else SampleCalls(count=call("cell_count", call(NETWORK), *part, axis)).visit(index)
            for axis, index in enumerate(cell)
        )
        return [*map(self.visit, given), *part, *indices]
