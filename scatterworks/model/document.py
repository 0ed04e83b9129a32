"""One immutable document from which every result follows."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Annotated, Self

from pydantic import Field, model_validator

from ..errors import ModelError
from ..expressions.syntax import plain_name
from ..limits import require_within
from ..observables.propagation import DEFAULTS
from ..phrases import choices, quoted
from .cell import Cell
from .disorder import Disorder
from .parts import Formula, Part, Text
from .settings import Index, Leads, Matrices, Parameter, View
from .steps import BaseStep, Step


def all_steps(steps: Iterable[BaseStep]) -> Iterator[BaseStep]:
    """Yield the steps, each followed by those inside it."""
    for step in steps:
        yield step
        if part := step.part:
            yield from all_steps(part.steps)


def cells_used(steps: Iterable[BaseStep]) -> set[str]:
    """Return the names of the cells that some steps bring in."""
    return {step.part.cell for step in all_steps(steps) if step.part}


class LinkFormulas(Part):
    """A link's factor is ``exp(i phase - (iE + loss) length)``. Each can use its columns."""

    length: Formula = "1"
    loss: Formula = "0"
    phase: Formula = "0"

    def formulas(self) -> dict[str, str]:
        """Return the formulas that are not the number that they are by default, by key."""
        return {key: text for key, text in self if text.removesuffix(".0") != str(DEFAULTS[key])}


class Document(Part):
    """The fields of a model file. `Model` adds what is computed from them."""

    title: Text = "Untitled"
    lesson: Text = ""
    cells: Annotated[tuple[Cell, ...], Field(min_length=1)] = (Cell(),)
    steps: tuple[Step, ...] = ()
    parameters: Annotated[tuple[Parameter, ...], Field(max_length=500)] = ()
    matrices: Matrices = Matrices()
    leads: Leads = Leads()
    disorder: Disorder = Disorder()
    energy: Formula = "0"
    flux: Formula = "0"
    propagation: LinkFormulas = LinkFormulas()
    seed: Index = 0
    view: View = View()

    @model_validator(mode="after")
    def _check(self) -> Self:
        n_steps = len([*all_steps(self.steps)])
        require_within("steps", n_steps, "The model has {} steps", "Remove some")
        for noun, parts in (("cells", self.cells), ("parameters", self.parameters)):
            seen: set[str] = set()
            for part in parts:
                if part.name in seen:
                    raise ModelError(f"Two {noun} are named {quoted(part.name)}. Rename one.")
                seen.add(part.name)
        return self

    @property
    def values(self) -> dict[str, float]:
        """The value of each parameter, by name."""
        return {p.name: int(p.value) if p.integer else p.value for p in self.parameters}

    def parameter(self, name: str) -> Parameter:
        """Return a parameter by name; ``θ`` and ``theta`` are the same."""
        for parameter in self.parameters:
            if parameter.name == plain_name(name):
                return parameter
        raise ModelError(
            f"The model has no parameter {quoted(name)}. {choices(name, self.values, 'parameters')}"
        )

    def with_values(self, values: Mapping[str, float] | None = None, /, **named: float) -> Self:
        """Return the model with other parameter values, as in ``model.with_values(L=32)``."""
        changed = {}
        for name, value in {**(values or {}), **named}.items():
            parameter = self.parameter(name)
            changed[parameter.name] = parameter.replace(value=parameter.admitted(value))
        parameters = [changed.get(p.name, p) for p in self.parameters]
        return self.replace(parameters=parameters) if changed else self
