"""Turn the history of a network into a cell and steps, and check that they make that network."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError, ModelError, as_model_error, heard_warnings, warn
from ..limits import require_within
from ..network import Network, join
from ..network.checks import as_ids
from ..network.geometry import ORIGIN_LABEL
from ..network.history import History, Operation
from ..network.ports import link_ports, port_counts
from .cell import Cell
from .document import all_steps
from .importing import label_of, label_tables, label_values, network_fields, usual_leads
from .selections import Kind, Selection, select, size_of
from .steps import STEPS, BaseStep, Context, SelectingStep
from .steps.base import same_network
from .steps.list_labels import MOST_COLUMNS

Fields = dict[str, Any]

_FEW_VALUES = 3  # A label with more values than this is listed, and not set value by value.
# Each step of a union or a join numbers its two parts. These labels may stay in the model.
_OF_PARTS = re.compile(rf"{ORIGIN_LABEL}|part_\d+")


def history_fields(network: Network) -> Fields:
    """Return the fields of a model whose steps made the network, or warn and return its cell."""
    history, gaps = network._history, [network._history.gap]
    fields = None
    if history.operations:
        try:
            with heard_warnings():  # The operations have given theirs already.
                fields, gaps = _replayed(network)
        except InputError as error:
            warn(f"The network is opened as one cell, without its history. {error}")
            gaps = []
    for gap in filter(None, dict.fromkeys(gaps)):
        warn(f"The operations that made the cell are not shown as steps, because {gap}.")
    return fields or network_fields(network)


def _replayed(network: Network) -> tuple[Fields, list[str]]:
    recipe = _Recipe(network._history, {}, beside=False)
    _require_same_ports(recipe.network, network)
    edits = [*_edits(recipe.network, network)]
    # `side_by_side` only moves coordinates, so it shows in nothing but the labels.
    if edits and any(step.op == "union" for step in all_steps(recipe.steps)):
        other = _Recipe(network._history, {}, beside=True)
        if len(str(fewer := [*_edits(other.network, network)])) < len(str(edits)):
            recipe, edits = other, fewer
    for edit in edits:
        recipe.add(edit)
    n_steps = len([*all_steps(recipe.steps)])
    require_within("steps", n_steps, "It would take {} steps", "Use fewer operations")
    cells, leads = [*recipe.cells.values()], usual_leads(network)
    return {"cells": cells, "steps": recipe.steps, "leads": leads}, recipe.gaps


class _Recipe:
    """The steps of a history, and the network that they make. Its parts share ``cells``."""

    def __init__(self, history: History, cells: dict[str, Cell], *, beside: bool) -> None:
        if (first := history.cell) is None:
            raise ModelError(
                "Its first network was too large to copy, and is gone. Keep that in a variable."
            )
        fields = network_fields(first)
        cell = Cell.checked(fields["cells"][0])
        known = (name for name, other in cells.items() if other.replace(name=cell.name) == cell)
        self.name = next(known, f"cell {len(cells) + 1}" if cells else cell.name)
        cells.setdefault(self.name, cell.replace(name=self.name))
        self.cells, self._beside, self.gaps = cells, beside, [history.gap]
        self.steps: list[BaseStep] = []
        self.network = cell.network()
        for step in fields["steps"]:
            self.add(step)
        for operation in history.operations:
            with as_model_error(f"Its {operation.name} cannot be made a step: "):
                for step in self._steps_of(operation):
                    self.add(step)

    def add(self, fields: Fields) -> None:
        """Append a step, with a record of what its ids mean, and take it."""
        require_within("steps", len(self.steps) + 1, "That is {} steps", "Use fewer operations")
        step, context = STEPS[fields["op"]].checked(fields), Context({}, self.cells)
        if isinstance(step, SelectingStep):
            step = step.replace(basis=step.basis_in(self.network, context))
        self.network = step.apply(self.network, context)
        self.steps.append(step)

    def _steps_of(self, operation: Operation) -> Iterator[Fields]:
        op, given, network = operation.name, operation.arguments, self.network
        match op:
            case "tile":
                yield {"op": op, "size": given["size"]}
            case "with_channels":
                yield {"op": op, "count": int(given["count"])}
            case "cut":
                yield {"op": op, **_cut(network, **given)}
            case "relink":
                yield {"op": op, "select": given["links"].tolist(), "mode": given["mode"]}
            case "set_shifts":
                links = _ids(given["links"])
                yield from _shift_steps(network, links, given["axes"], given["values"])
            case "set_label":
                rows = _ids(given["chosen"])
                yield _label_step(network, given["of"], rows, given["name"], given["value"])
            case "insert_nodes":
                labels = _labels(given["labels"])
                yield {"op": op, "select": given["links"].tolist(), "labels": labels}
            case "close_boundary":
                axes = range(network.dim) if given["axis"] is None else np.ravel(given["axis"])
                yield {"op": op, "axes": [*map(int, axes)], **_wall(given)}
            case "carve":
                of: Kind = "nodes" if given["links"] is None else "links"
                ids = np.unique(as_ids(given[of], size_of(network, of), of, of[:-1]))
                yield {"op": op, "of": of, "select": ids.tolist(), **_wall(given)}
            case "union":
                for part in self._parts(operation):
                    yield {"op": op, "cell": part.name, "steps": part.steps, "beside": self._beside}
            case "join":
                parts, way = self._parts(operation), {"axis": int(given["axis"]), **_wall(given)}
                between = len(parts) == 2 and same_network(parts[1].network, network)
                step = {"op": op, "between": between, **way}
                for part in parts[:1] if between else parts:
                    yield step | {"cell": part.name, "steps": part.steps}
                if len(parts) != 1:
                    # Joined one by one, a narrow part leaves walls between the last and the first.
                    at_once = join([network, *(part.network for part in parts)], **way)
                    yield from _relinks(self.network, at_once)
                    yield from _edits(self.network, at_once)
            case _:
                raise ModelError("a model has no such step.")

    def _parts(self, operation: Operation) -> list["_Recipe"]:
        parts = [_Recipe(history, self.cells, beside=self._beside) for history in operation.others]
        self.gaps += (gap for part in parts for gap in part.gaps)
        return parts


def _ids(chosen: np.ndarray) -> np.ndarray:
    return np.flatnonzero(chosen) if chosen.dtype == bool else chosen


def _labels(labels: Mapping[Any, Any]) -> Fields:
    """Keep the labels that new nodes share. The others are found by comparing, at the end."""
    return {str(name): label_of(v) for name, v in labels.items() if pd.api.types.is_scalar(v)}


def _wall(given: Fields) -> Fields:
    labels = given.get("scatterers")
    scatterers = {} if labels is None else {"scatterers": True, "labels": _labels(labels)}
    return {"circulation": given["circulation"], **scatterers}


def _selection(network: Network, of: Kind, ids: np.ndarray) -> Selection:
    """Write ids; or, for all of them in order, a query, which follows a change of size."""
    is_all = np.array_equal(ids, np.arange(size_of(network, of)))
    return f"{of[:-1]}_id >= 0" if is_all else tuple(ids.tolist())


def _cut(network: Network, of: Kind, chosen: np.ndarray, query: str | None) -> Fields:
    ids = _ids(chosen)
    if query:
        # Our queries are not those of pandas, so one is kept only if it selects the same here.
        with suppress(InputError):
            if np.array_equal(select(network, of, query, {}), ids):
                return {"select": query}
    if of == "links" and chosen.dtype == bool and len(chosen) / 2 < len(ids) < len(chosen):
        return {"select": _ids(~chosen).tolist(), "keep": False}
    return {"of": of, "select": _selection(network, of, ids)}


def _shift_steps(
    network: Network, links: np.ndarray, axes: np.ndarray, values: np.ndarray
) -> Iterator[Fields]:
    """Yield a step for each distinct row of values, which are the links' shifts along the axes."""
    rows, kinds = np.unique(values, axis=0, return_inverse=True) if values.size else ((), ())
    for kind, row in enumerate(rows):
        given = dict(zip(axes.tolist(), row.tolist(), strict=True))
        yield {
            "op": "set_shifts",
            "select": _selection(network, "links", links[np.ravel(kinds) == kind]),
            "shifts": [given.get(axis) for axis in range(network.dim)],
        }


def _label_step(network: Network, of: Kind, rows: np.ndarray, name: Any, value: Any) -> Fields:
    chosen = {"of": of, "select": _selection(network, of, rows)}
    return {"op": "set_label", **chosen, "name": str(name), "value": label_of(value)}


def _require_same_ports(replayed: Network, network: Network) -> None:
    def facts(of: Network) -> Iterator[tuple[str, Any]]:
        yield "nodes", of.n_nodes
        yield "periodic directions", of.dim
        yield "links", of.links[:, :2]
        yield "ports", link_ports(of)
        yield "ports", np.array(port_counts(of))[:, of.connected_nodes()]
        yield "lattice vectors", np.ravel(() if of.lattice_vectors is None else of.lattice_vectors)

    for (noun, ours), (_, theirs) in zip(facts(replayed), facts(network), strict=True):
        if not np.array_equal(ours, theirs):
            raise ModelError(
                f"Its operations would give other {noun}, most likely because those were edited "
                "in place. Edit the first cell instead, or use relink."
            )


def _relinks(replayed: Network, network: Network) -> Iterator[Fields]:
    """Yield the step that exchanges sinks, if two networks differ in the order of those."""
    old, new = replayed.link_map[:, 1], network.link_map[:, 1]
    if np.array_equal(np.sort(old), np.sort(new)) and (old != new).any():
        donors = pd.Index(old).get_indexer(new[old != new])
        yield {"op": "relink", "select": donors.tolist(), "mode": "sinks"}


def _edits(replayed: Network, network: Network) -> Iterator[Fields]:
    """Yield the steps that stand for edits of shifts and labels in place."""
    changed = replayed.shifts != network.shifts
    links, axes = (np.flatnonzero(changed.any(axis=axis)) for axis in (1, 0))
    yield from _shift_steps(network, links, axes, network.shifts[links][:, axes])
    tables = label_tables(network)
    for of, old in label_tables(replayed).items():
        listed, listed_rows = {}, np.zeros(len(old), dtype=bool)
        for name, values, differs in _changed_labels(old, tables[of]):
            kinds, distinct = pd.factorize(values[differs], use_na_sentinel=False)
            if len(distinct) > _FEW_VALUES:
                listed[name], listed_rows = values, listed_rows | differs
                continue
            for kind, value in enumerate(distinct):
                yield _label_step(network, of, _ids(differs)[kinds == kind], name, value)
        names, chosen = [*listed], _selection(network, of, _ids(listed_rows))
        for start in range(0, len(names), MOST_COLUMNS):
            labels = {n: listed[n][listed_rows].tolist() for n in names[start:][:MOST_COLUMNS]}
            yield {"op": "list_labels", "of": of, "select": chosen, "labels": labels}


def _changed_labels(
    old: pd.DataFrame, new: pd.DataFrame
) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """Yield each label that differs, with its new values and the mask of those that differ."""
    for name in dict.fromkeys([*new, *(name for name in old if not _OF_PARTS.fullmatch(name))]):
        if name in old and name in new and old[name].equals(new[name]):
            continue
        before, after = (
            np.array(label_values(table[name]) if name in table else [None] * len(table), object)
            for table in (old, new)
        )
        if (differs := before != after).any():
            yield name, after, differs
