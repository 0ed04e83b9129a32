"""Keep a model's parameters in step with the names that its expressions use."""

import ast
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..errors import ModelError
from ..expressions.columns import Columns
from ..expressions.definitions import defined_in, with_names
from ..expressions.grammar import FUNCTIONS
from ..expressions.names import Namespace, Scope, interpret, meanings
from ..expressions.syntax import parse
from ..expressions.tokens import GREEK, plain_name
from ..model import Model
from ..model.build import stages
from ..model.disorder import ON_LINKS, ON_NODES, is_random
from ..model.propagation import LinkColumns
from ..model.settings import Parameter
from ..model.usage import formulas_of, names_in, names_in_use
from ..phrases import quoted
from .clashes import hidden_names

_TAKES_ANGLE = {"sin", "cos", "tan", "exp"}
_ALONG_LINKS: dict[str, dict[str, float]] = {
    "length": {"value": 1, "max": 4},
    "loss": {"value": 0.05, "max": 0.5},
    "phase": {"value": 0, "min": -np.pi, "max": np.pi},
}


def _new_parameter(name: str, place: str, text: str) -> Parameter:
    fields: dict[str, Any] = {"value": 0.5}
    in_angle = any(
        isinstance(call, ast.Call)
        and getattr(call.func, "id", "") in _TAKES_ANGLE
        and any(getattr(node, "id", "") == name for node in ast.walk(call))
        for call in ast.walk(interpret(text, {name: 0}).expression.tree)
    )
    drawn = [kind for key, kind in ON_NODES.items() if key in text]
    if place == "step":
        fields = {"value": 4, "min": 1, "max": 32, "integer": True}
    elif place == "energy":
        fields = {"value": 0, "min": -np.pi, "max": np.pi}
    elif place == "flux":
        fields = {"value": 0}
    elif place in _ALONG_LINKS:
        fields = {**_ALONG_LINKS[place]}
    elif place in ON_LINKS and ON_LINKS[place].slider:
        fields = {**ON_LINKS[place].slider}
    elif place == "matrix" and name not in GREEK.values() and drawn:
        fields = {**drawn[0].slider}
    elif in_angle or (place == "matrix" and name in GREEK.values()):
        fields = {"value": np.pi / 4, "max": 2 * np.pi}
    return Parameter.checked({"name": name, **fields})


def _refuse_run_together(name: str, text: str) -> None:
    """In ``exp(ik)`` nobody means a real parameter called ik, nor in ``Rᵀ`` one called RT."""
    if name[:-1] and name.endswith("T") and "ᵀ" in text:
        raise ModelError(f"{name[:-1]} is no matrix yet. Define it before you transpose it.")
    if "T" in name and re.search(r"ᵀ[A-Za-z]", text):
        raise ModelError(f"{name} would be one new parameter. For a product, write * after ᵀ.")
    exponent = rf"(?:exp|\be\s*(?:\^|\*\*))\s*\(?[-+\d.*\s]*{re.escape(name)}\b"
    if name[0] in "iI" and re.search(exponent, text, re.IGNORECASE):
        raise ModelError(
            f"{name} would be one new, real parameter. For a phase, write {name[0]}*{name[1:]}."
        )


def _new_names_in(text: str, scope: Scope) -> list[str]:
    """Return the names that a scope lacks. Unless Δ is known, Δφ is one name, and so is θmax."""
    parsed = parse(text)
    joined = {
        word: plain_name(word)
        for word, factors in parsed.homonyms.items()
        if len(factors) == 2
        and not meanings(factors[0], scope)
        and (factors[0] in ("Δ", "δ") or factors[1] in (*FUNCTIONS, "in"))
    }
    reading = interpret(text, scope)
    expression = parse(text, tuple((joined | reading.meant).items()))
    if expression.flaw:
        raise ModelError(f"Cannot read {quoted(text)}: {expression.flaw}")
    unknown = (word for word in expression.words if not meanings(word, scope))
    return list(dict.fromkeys(plain_name(word.strip("`")) for word in unknown))


def require_nothing_hidden(model: Model, added: Iterable[Parameter]) -> None:
    """Refuse new parameters that would take the place of a column or of a random number."""
    if new := [p for p in added if p.name not in model.values]:
        hidden = hidden_names(model.replace(parameters=[*model.parameters, *new]))
        for name in (p.name for p in new if p.name in hidden):
            raise ModelError(
                f"A new parameter {name} would hide {hidden[name]}. Give it another name."
            )


def with_sliders(model: Model, before: Model) -> Model:
    """Give each new name a parameter, and drop an untouched one that a typing slip left behind."""
    used, parameters = names_in_use(model), {p.name: p for p in model.parameters}
    for place, text in formulas_of(before):
        for name in set(names_in(text, before.values)) & parameters.keys() - used:
            if parameters[name] == _new_parameter(name, place, text):
                del parameters[name]
    columns: Columns | None = None
    known = set(formulas_of(before))
    for place, text in formulas_of(model):
        if (place, text) in known:
            continue
        scope: Scope = parameters
        if place == "matrix":
            columns = columns or Columns(list(stages(model))[-1].network, "nodes")
            scope = Namespace(parameters, columns)
            scope = with_names(scope, defined_in(text, model.matrices.definitions, scope))
        elif place in _ALONG_LINKS:
            scope = Namespace(parameters, LinkColumns(list(stages(model))[-1].network))
        for name in _new_names_in(text, scope):
            if not is_random(name):
                if place == "matrix":
                    _refuse_run_together(name, text)
                parameters[name] = _new_parameter(name, place, text)
            elif place != "matrix":
                raise ModelError(
                    f"{name} is a random number for each node, so only a matrix can use it. "
                    "For a parameter, choose another name."
                )
    require_nothing_hidden(model, parameters.values())
    return model.replace(parameters=list(parameters.values()))


def with_length_sliders(model: Model, shape: str, value: float) -> Model:
    """Give each new name in a shape a parameter, which starts at the length that it replaces."""
    value = float(f"{value:.4g}")
    ends = {"min": min(0.0, 2 * value), "max": max(1.0, 2 * value)}
    names = _new_names_in(shape, model.values)
    added = [Parameter.checked({"name": name, "value": value, **ends}) for name in names]
    require_nothing_hidden(model, added)
    return model.replace(parameters=[*model.parameters, *added]) if added else model
