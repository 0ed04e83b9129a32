"""Translate a model's selections, steps and matrices into Python source.

Text from the model reaches the source only through `repr` or a checked syntax tree.
"""

import builtins
import keyword
import re
import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pprint import pformat
from typing import Any

from ...expressions.columns import Columns, Kind
from ...expressions.definitions import sheet_of, texts_of, with_names
from ...expressions.names import Namespace, Scope, read
from ...expressions.source import Source
from ...expressions.syntax import parse
from ...model import Model
from ...model.build import context_of, network_at, part_of
from ...model.disorder import is_random
from ...model.disorder.base import DisorderKind
from ...model.selections import Selection
from ...model.settings import Entries
from ...model.steps import SelectingStep
from ...model.steps.calls import NETWORK, Call, Ids, Number, Recipe, value_of
from ...network import Network
from .helpers import HELPERS

# The variables and functions of a script, which no parameter may shadow. A test keeps it complete.
_OWN_NAMES = (
    "__builtins__ hashlib lru_cache np pd sw network networks nodes links sample leads phases "
    "matrices rows columns key k table title size result make_cell make_networks make_matrices "
    "conductance make_leads make_system setup step system values drawn make_propagation"
)
_MOST_SHOWN = 70  # More ids than fit on a line of a preview.


def _is_picked(item: Any) -> bool:
    """Whether an argument stands for ids that come from shapes or places."""
    if isinstance(item, Call):
        return bool(item.arguments) and all(map(_is_picked, item.arguments))
    query = item.selection if isinstance(item, Ids) else None
    return isinstance(query, str) and parse(query).uses_sample


class Translator:
    """Knows the variable that stands for each parameter, and the helpers ``used`` so far.

    A ``preview`` has no checks, and gives shapes and places as the ids that they mean now.
    """

    def __init__(self, model: Model, *, preview: bool = False) -> None:
        self.model, self._preview = model, preview
        self.used: set[str] = set()
        self._taken = {*_OWN_NAMES.split(), *HELPERS, *keyword.kwlist, *dir(builtins)}
        self._spellings: dict[str, str] = {}
        self.names = {name: self._spelling(name) for name in model.values}
        self.defaults = ", ".join(f"{name}={name}" for name in self.names.values())
        self.arguments = ", ".join(self.names.values())

    def _spelling(self, name: str) -> str:
        """Return the variable of a parameter or a definition."""
        if name not in self._spellings:
            spelling = name
            while spelling in self._taken or re.fullmatch(r"(other_)*other", spelling):
                spelling += "_"
            self._spellings[name] = spelling
            self._taken.add(spelling)
        return self._spellings[name]

    def use(self, helper: str) -> str:
        """Return the name of a helper, which the script will then define."""
        self.used.add(helper)
        return helper

    def _source(
        self, text: str, scope: Scope, target: str = "network", names: Any = None
    ) -> Source:
        return Source(
            read(text, scope).expression.tree, scope, names or self.names, self.use, target
        )

    def real(self, text: str) -> str:
        """Translate an expression of the parameters that must give a real number."""
        return self._source(text, self.model.values).real()

    def count(self, text: str) -> str:
        """Translate an expression that must give a whole number."""
        code = self.real(text)
        is_integer = any(p.integer and self.names[p.name] == code for p in self.model.parameters)
        return code if is_integer or code.lstrip("-").isdigit() else f"{self.use('whole')}({code})"

    def draw(self, kind: type[DisorderKind], name: str, size: str, *amount: str) -> str:
        """Return the code of one sample's random numbers, under a key or a random name."""
        seed = ", ".join(map(str, [self.model.seed, "sample", *kind.stream(name)]))
        arguments = [f"np.random.default_rng([{seed}])", f"({size},)", *map(self.real, amount)]
        return f"{self.use(f'draw_{kind.key}')}({', '.join(arguments)})"

    def selection(
        self, target: str, network: Network, kind: Kind, selection: Selection
    ) -> tuple[list[str], str]:
        """Return the lines that prepare a selection, and the code of its ids."""
        if not isinstance(selection, str):
            return [], pformat(list(selection), compact=True, width=80)
        table = "links_df(join_nodes=True)" if kind == "links" else "nodes_df()"
        scope = Namespace(self.model.values, Columns(network, kind))
        source = self._source(selection, scope, target)
        condition = source.condition()
        if not source.per_row:
            condition = f"np.full({target}.n_{kind}, {condition})"
        return [f"{kind} = {target}.{table}"] * source.uses_table, f"np.flatnonzero({condition})"

    def same_ids(self, target: str, kind: Kind, ids: Iterable[Any], basis: str, owner: str) -> str:
        """Return the line that refuses listed ids once they mean something else."""
        listed = pformat(list(ids), compact=True, width=80)
        return f"{self.use('require_same_ids')}({owner!r}, {target}, {kind!r}, {listed}, {basis!r})"

    def step(self, model: Model, number: int, target: str = "network") -> Iterator[str]:
        """Yield the lines that apply a step of a model, or of a part of it, to ``target``."""
        step, lines = model.steps[number - 1], []
        if not self._preview and isinstance(step, SelectingStep) and step.is_pinned:
            owner = f"Step {number}" + " of an added part" * (target != "network")
            listed = tuple(item for each in step.selections for item in each)
            lines.append(self.same_ids(target, step.kind, listed, step.basis, owner))

        def code(item: Any) -> str:
            if self._preview and _is_picked(item):
                ids = value_of(item, network_at(model, number - 1), context_of(model))
                return repr(ids[:_MOST_SHOWN].tolist())
            match item:
                case Number():
                    return (self.count if item.whole else self.real)(item.text)
                case Ids():
                    before = network_at(model, number - 1)
                    preparation, chosen = self.selection(target, before, item.kind, item.selection)
                    lines.extend(line for line in preparation if line not in lines[-1:])
                    return chosen
                case list() | tuple():
                    return f"[{', '.join(map(code, item))}]"
                case dict():
                    return f"{{{', '.join(f'{key!r}: {code(x)}' for key, x in item.items())}}}"
                case Call():
                    name, given = item.function.__qualname__, [*map(code, item.arguments)]
                    given += (f"{key}={code(value)}" for key, value in item.keywords.items())
                    if name.startswith("Network.") and item.arguments[0] is NETWORK:
                        name = name.replace("Network", given.pop(0), 1)
                    else:
                        name = self.use(name) if name in HELPERS else f"sw.{name}"
                    return f"{name}({', '.join(given)})"
                case Recipe():
                    other = "other" if target == "network" else f"other_{target}"
                    lines.append(f"{other} = make_cell({item.cell!r})")
                    part = part_of(model, item)
                    for index, inner in enumerate(item.steps, 1):
                        lines.extend(self.step(part, index, other) if inner.enabled else ())
                    return other
            return target if item is NETWORK else repr(item)

        call = code(step.call())
        yield from (*lines, f"{target} = {call}")

    def matrix(self, entries: Entries, columns: Columns | None) -> str:
        """Return the code of a matrix, or of the function that gives one per node."""
        scope: Scope = Namespace(self.model.values, columns) if columns else {}
        sheet = sheet_of(entries, self.model.matrices.definitions, scope)
        if isinstance(scope, Namespace):
            names = (name for text in texts_of(sheet) for name in parse(text).names)
            scope = replace(scope, drawn=dict.fromkeys(filter(is_random, names)))
        variables: dict[str, Any] = dict(self.names)
        lines, per_row = [], False
        for name, rows in sheet.items():
            grid = [[self._source(text, scope, names=variables) for text in row] for row in rows]
            flat = [source for row in grid for source in row]
            per_row |= any(source.per_row for source in flat)
            texts = (", ".join(source.number() for source in row) for row in grid)
            code = "[\n" + "".join(f"    [{text}],\n" for text in texts) + "]"
            if len(flat) == 1 and (name or flat[0].is_matrix):
                code = flat[0].number()
            elif name or any(source.is_matrix for source in flat):
                code = f"{self.use('block_matrix')}({code})"
            elif per_row:
                code = f"{self.use('batch')}({code})"
            if name:
                variable = self._spelling(name)
                variables[name] = flat[0].stored(variable, joined=len(flat) > 1)
                scope, code = with_names(scope, {name: rows}), f"{variable} := {code}"
            lines.append(code)
        if len(lines) > 1:
            return "lambda nodes: (\n" + textwrap.indent(",\n".join(lines), "    ") + ",\n)[-1]"
        return "lambda nodes: " * per_row + lines[0]


def step_code(model: Model, number: int) -> str:
    """Return the library calls that step ``number`` stands for, shortened if it is long."""
    lines = Translator(model, preview=True).step(model, number)
    lines = (line.removeprefix("network = ") for line in lines)
    return "\n".join(textwrap.shorten(line, 140, placeholder=" …") for line in lines)
