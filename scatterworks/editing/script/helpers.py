"""The small functions that an exported script defines for itself.

Those that the library has too are copied from its source, so the two cannot disagree.
"""

import ast
import inspect
import textwrap
from collections.abc import Iterable
from functools import cache
from typing import Any

from ...expressions import algebra, operations, sample
from ...model.cell import label_text
from ...model.disorder import ON_LINKS, ON_NODES
from ...model.selections import meaning
from ...model.steps import STEPS

_WRITTEN = {
    "batch": '''
def batch(rows):
    """Stack entries that are numbers or columns into one matrix per node."""
    entries = np.broadcast_arrays(*(np.asarray(x, dtype=complex) for row in rows for x in row))
    return np.stack(entries, axis=-1).reshape(-1, len(rows), len(rows[0]))
''',
    "whole": '''
def whole(x):
    """A number that must be whole, apart from rounding."""
    if not abs(x - np.round(x)) <= 1e-9:
        raise sw.ModelError(f"A size or a shift is {x:.10g}. Give a whole number.")
    return round(x)
''',
    "require_same_ids": '''
def require_same_ids(owner, network, kind, ids, basis):
    """Refuse listed ids that mean something else than when they were chosen."""
    count = network.n_links if kind == "links" else network.n_nodes
    if max(ids, default=-1) >= count or meaning(network, kind, np.array(ids, int)) != basis:
        raise sw.ModelError(
            f"{owner} lists {kind} by id, and here those ids mean other {kind} than were chosen. "
            "Select them by a query, which follows the size."
        )
''',
}
_MODULES: list[Any] = [operations, algebra, sample, *map(inspect.getmodule, STEPS.values())]
_COPIED: dict[str, Any] = {
    name: function
    for module in _MODULES
    for name, function in inspect.getmembers(module, inspect.isfunction)
    if function.__module__ == module.__name__ and not name.startswith("_")
}
_COPIED |= {"label_text": label_text, "meaning": meaning}
_COPIED |= {f"draw_{key}": kind.draw for key, kind in (ON_LINKS | ON_NODES).items()}
HELPERS = (*_WRITTEN, *_COPIED)


@cache
def _source(name: str) -> str:
    if name in _WRITTEN:
        return _WRITTEN[name].strip()
    function: Any = ast.parse(textwrap.dedent(inspect.getsource(_COPIED[name]))).body[0]
    is_kept = _COPIED[name].__module__ == sample.__name__ and function.decorator_list
    function.name, function.returns = name, None
    function.decorator_list = [ast.Name("lru_cache(maxsize=2)")] if is_kept else []
    for node in ast.walk(function):
        if isinstance(node, ast.arg):
            node.annotation = None
        elif isinstance(node, ast.Name) and node.id == "ModelError":
            node.id = "sw.ModelError"
    return ast.unparse(function)


def helpers(used: Iterable[str]) -> list[str]:
    """Return the source of some helpers, and of those that they call."""
    needed, waiting = set(), list(used)
    while waiting:
        if (name := waiting.pop()) in HELPERS and name not in needed:
            needed.add(name)
            nodes = ast.walk(ast.parse(_source(name)))
            waiting += (node.id for node in nodes if isinstance(node, ast.Name))
    sources = [_source(name) for name in HELPERS if name in needed]
    is_cached = any(source.startswith("@lru_cache") for source in sources)
    return ["from functools import lru_cache"] * is_cached + sources
