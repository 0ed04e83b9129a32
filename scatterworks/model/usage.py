"""Where a model uses its parameters."""

from collections.abc import Iterable, Iterator

from ..expressions.names import Scope, interpret
from .document import Document


def formulas_of(model: Document) -> Iterator[tuple[str, str]]:
    """Yield each expression that can bring in a parameter, with the part it stands in."""
    for step in model.steps:
        yield from (("step", text) for text in step.formulas())
    for matrix in (*model.matrices.definitions.values(), *model.matrices.groups.values()):
        yield from (("matrix", text) for row in matrix for text in row)
    yield from model.disorder.formulas().items()
    yield from model.propagation.formulas().items()
    yield "energy", model.energy
    yield "flux", model.flux


def names_in_use(model: Document) -> set[str]:
    """Return every name that an expression or a query of the model mentions."""
    texts = [text for _, text in formulas_of(model)]
    texts += [text for step in model.steps for text in step.queries()]
    texts += model.leads.queries()
    values = model.values
    return {name for text in texts for name in names_in(text, values)}


def names_in(text: str, scope: Scope) -> Iterable[str]:
    """Return the names that a text stands for, given those in a scope."""
    return interpret(text, scope).expression.words.values()
