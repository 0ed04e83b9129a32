"""Words of a model that have a meaning by rule, where their author may have meant another."""

import ast
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache

from ..errors import ModelError
from ..expressions.columns import Columns
from ..expressions.definitions import sheet_of, texts_of
from ..expressions.names import Namespace, interpret, meanings
from ..expressions.sample_syntax import EXTENT
from ..expressions.syntax import parse
from ..expressions.tokens import tokens_of
from ..model import Model
from ..model.build import part_of, stages
from ..model.disorder import is_random
from ..model.groups import groups_of, key_in
from ..model.propagation import LinkColumns
from ..model.steps import SelectingStep
from ..phrases import quoted
from .shapes import bare_words


def _places(model: Model, *, whole: bool = True) -> Iterator[tuple[str, str, Namespace]]:
    """Yield each text that can use columns, after the part that it stands in."""
    values, built = model.values, list(stages(model))
    for number, (step, before) in enumerate(zip(model.steps, built, strict=False), 1):
        if not (step.enabled and before.ok):
            continue
        if isinstance(step, SelectingStep):
            for text in step.queries():
                yield f"step {number}", text, Namespace(values, Columns(before.network, step.kind))
        elif step.part and any(step.queries()):
            for _, text, scope in _places(part_of(model, step.part), whole=False):
                yield f"step {number}", text, scope
    if not whole:
        return
    links, nodes = (Columns(built[-1].network, kind) for kind in ("links", "nodes"))
    for name, terminal in model.leads.terminals.items() if model.leads.kind == "query" else ():
        for side in terminal.sides.values():
            if isinstance(side, str):
                yield f"lead {quoted(name)}", side, Namespace(values, links)
    for key, text in model.propagation.formulas().items():
        yield f"the {key} of links", text, Namespace(values, LinkColumns(built[-1].network))
    if isinstance(start := model.view.waves.start, str):
        yield "the start of the pulse", start, Namespace(values, links)
    with suppress(ModelError):
        keys = {key_in(group, model.matrices) for group in groups_of(built[-1], model.matrices.by)}
        for key, entries in model.matrices.groups.items():
            if key in keys:
                sheet = sheet_of(entries, model.matrices.definitions, Namespace(values, nodes))
                for text in dict.fromkeys(texts_of(sheet)):
                    drawn = dict.fromkeys(filter(is_random, parse(text).names))
                    yield f"group {quoted(key)}", text, Namespace(values, nodes, drawn)


def _hidden(place: str, text: str, scope: Namespace) -> Iterator[tuple[str, str]]:
    for word in interpret(text, scope).expression.words:
        name = next(iter(meanings(word, scope)), "")
        if name in scope.parameters and (columns := scope.columns.named(word)):
            yield name, f"the column {quoted(columns[0].name)} in {place}"
        elif name in scope.parameters and name in scope.drawn:
            yield name, f"the random number {name} in {place}"


def hidden_names(model: Model) -> dict[str, str]:
    """Return what each parameter hides, where a text uses its name."""
    return dict(pair for place in _places(model) for pair in _hidden(*place))


@lru_cache(maxsize=4096)
def _slips(text: str) -> tuple[tuple[str, str], ...]:
    """Return remarks on a notation, each after the name that makes it matter, if one does."""
    found = []
    for node in ast.walk(parse(text).tree):
        if isinstance(node, ast.BoolOp) and any(
            type(getattr(operand, "value", None)) in (int, float) for operand in node.values
        ):
            advice = "They are logic: write x in [1, 2], n % 2 for a bit, and abs(x) for |x|."
            found.append(("", f"a number stands beside 'and', 'or', & or |. {advice}"))
    if re.search(r"\d%\s+[-+]", text):
        found.append(("", "% is the remainder of a division. Write 0.5 for 50%."))
    for token in tokens_of(text):
        if token.kind == "number" and (match := re.match(r"(?!1[eE]).*([eE])[-+]", token.word)):
            advice = f"For a product with the name {match[1]}, write *{match[1]}."
            found.append((match[1], f"{token.word} is one number. {advice}"))
    return tuple(found)


def name_clashes(model: Model) -> list[str]:
    """Say where a model's results rest on a reading that its author may not have meant.

    Other ambiguous text is refused where it is evaluated, and is left out here.
    """
    values, places = model.values, list(_places(model))
    found: list[str] = []
    for place, text, scope in places:
        found += (
            f"The parameter {name} hides {hidden}. If that is not meant, rename the parameter."
            for name, hidden in _hidden(place, text, scope)
        )
        found += (
            f"In {place}, {doubt.sentence}"
            for doubt in interpret(text, scope).doubts
            if doubt.imaginary and place.startswith("group")
        )
        found += (
            f"In {place}, {word} in a shape is that of the sample, and not the parameter. "
            f"Write `{word}` in backticks for the parameter, or {word}() for the sample."
            for word in sorted(values.keys() & EXTENT)
            if word in bare_words(text)
        )
    others = [model.energy, model.flux, *model.disorder.formulas().values()]
    others += (text for step in model.steps if step.enabled for text in step.formulas())
    for text, known in [*(place[1:] for place in places), *((text, values) for text in others)]:
        found += (
            f"In {quoted(text)}, {remark}"
            for name, remark in _slips(text)
            if not name or meanings(name, known)
        )
    return list(dict.fromkeys(found))
